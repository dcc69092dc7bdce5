// Up to four rows of a sequence of complex matrices: the left operand of a product.
//
// A block is one column of one matrix. A digit position of a block is one Octet: the real and
// imaginary digits of its rows, side by side. Blocks store only the positions that they use, so
// short or zero coefficients cost little or nothing.

constexpr int STRIP_ROWS = 4;

struct Block {
    int lag, input;  // It multiplies row `input` of the panel `lag` terms back.
    Span span;
    long start;  // Index of its lowest Octet.
};

struct Strip {
    int first_row = 0, rows = 0;
    std::vector<Block> blocks;  // All of them, by lag and then by input.
    std::vector<double> digits;

    Octet* octets(const Block& block) { return (Octet*)(digits.data() + 8 * block.start); }
    const Octet* octets(const Block& block) const {
        return (const Octet*)(digits.data() + 8 * block.start);
    }

    // Lay out the blocks, whose spans are set, and make room for their digits.
    void allocate() {
        long total = 0;
        for (Block& block : blocks) {
            block.start = total;
            total += block.span.length();
        }
        if (long(digits.size()) < 8 * total) digits.resize(8 * total);
    }

    void copy_layout(const Strip& other) {
        first_row = other.first_row;
        rows = other.rows;
        blocks = other.blocks;
    }

    void trim(Block& block) {
        while (!block.span.empty() &&
               is_zero((const double*)(octets(block) + block.span.length() - 1), 8))
            block.span.high--;
    }
};

// Cut `lags` matrices (or their transposes) into strips; a missing matrix is zero. Without
// `fill`, only the spans are set.
inline std::vector<Strip> make_strips(const DyadicMatrix* matrices, int count, int lags, int size,
                                      bool transpose, int bits, long lowest, bool fill) {
    std::vector<Strip> strips(ceil_div(size, STRIP_ROWS));
    for (int s = 0, row = 0; s < int(strips.size()); row += strips[s++].rows) {
        Strip& strip = strips[s];
        strip.first_row = row;
        strip.rows = ceil_div(size - row, strips.size() - s);
        auto for_each_number = [&](Block& block, auto visit) {
            if (block.lag >= count) return;
            const DyadicMatrix& matrix = matrices[block.lag];
            for (int lane = 0; lane < 2 * strip.rows; lane++) {
                int i = row + lane / 2;
                long e = transpose ? block.input * size + i : i * size + block.input;
                visit(lane, (lane % 2 ? matrix.imag : matrix.real)[e], matrix.exponent[e]);
            }
        };
        for (int lag = 0; lag < lags; lag++)
            for (int input = 0; input < size; input++) {
                Block block{lag, input, {}, 0};
                for_each_number(block, [&](int, const Integer& x, long exponent) {
                    block.span.include(span_of(x, exponent, bits, lowest));
                });
                strip.blocks.push_back(block);
            }
        if (!fill) continue;
        strip.allocate();
        for (Block& block : strip.blocks) {
            for_each_number(block, [&](int lane, const Integer& x, long exponent) {
                if (!block.span.empty())
                    write_digits(x, exponent, bits, block.span,
                                 (double*)strip.octets(block) + lane, 8);
            });
            strip.trim(block);
        }
    }
    return strips;
}

// The positions that a * x + b * y can occupy, for |a| <= 1 and |b| < base - 1.
inline Span combined_span(Span x, Span y) {
    x.include(y);
    x.high += !x.empty();
    return x;
}

// out = sign * x + multiplier(lag) * y, from the digits at positions >= lowest(lag).
template <class Multiplier, class Lowest>
void combine(Strip& out, double sign, const Strip& x, Multiplier multiplier, const Strip& y,
             Lowest lowest, Radix radix) {
    out.copy_layout(x);
    for (size_t i = 0; i < out.blocks.size(); i++) {
        Block& block = out.blocks[i];
        block.span = combined_span(block.span, y.blocks[i].span);
        block.span.low = std::max(block.span.low, lowest(block.lag));
    }
    out.allocate();
    for (size_t i = 0; i < out.blocks.size(); i++) {
        Block& block = out.blocks[i];
        if (block.span.empty()) continue;
        const Span xs = x.blocks[i].span, ys = y.blocks[i].span;
        const Octet *xd = x.octets(x.blocks[i]), *yd = y.octets(y.blocks[i]);
        const double m = multiplier(block.lag);
        Octet* digit = out.octets(block);
        Octet carry = {};
        for (long p = block.span.low; p < block.span.high; p++) {
            Octet sum = {};
            if (p >= xs.low && p < xs.high) sum = sign * xd[p - xs.low];
            if (p >= ys.low && p < ys.high) sum += m * yd[p - ys.low];
            sum += carry;
            carry = nearest(sum * radix.inverse);
            *digit++ = sum - carry * radix.base;
        }
        out.trim(block);
    }
}

// out is x / divisor at the positions >= lowest, with digits below the base.
inline void divide(Strip& out, const Strip& x, double divisor, long lowest, Radix radix) {
    out.copy_layout(x);
    for (Block& block : out.blocks)
        if (!block.span.empty()) block.span.low = lowest;
    out.allocate();
    const double reciprocal = 1 / divisor;
    for (size_t i = 0; i < out.blocks.size(); i++) {
        Block& block = out.blocks[i];
        const Span xs = x.blocks[i].span;
        const Octet* xd = x.octets(x.blocks[i]);
        Octet* digits = out.octets(block);
        Octet remainder = {};
        for (long p = block.span.high - 1; p >= block.span.low; p--) {
            remainder *= radix.base;
            if (p >= xs.low) remainder += xd[p - xs.low];
            const Octet quotient = nearest(remainder * reciprocal);
            remainder -= quotient * divisor;
            digits[p - block.span.low] = quotient;
        }
        out.trim(block);
    }
}

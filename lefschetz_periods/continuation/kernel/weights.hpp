// An exact product of Gaussian integer matrices: weights times the stored sums of a series.
//
// It is here because turning the sums into FLINT's integers would cost more than the product.

inline Integer read_bytes(const unsigned char* bytes, long width) {
    Integer x;
    x.negative = bytes[width - 1] >= 128;
    x.words.assign(width / 4 + 1, 0);
    unsigned carry = x.negative;
    for (long i = 0; i < width; i++) {
        const unsigned byte = (x.negative ? 255 - bytes[i] : bytes[i]) + carry;
        x.words[i / 4] |= (byte & 255) << 8 * (i % 4);
        carry = byte >> 8;
    }
    while (!x.words.empty() && x.words.back() == 0) x.words.pop_back();
    return x;
}

inline Chunk weigh(const Weighing& job) {
    const long inputs = job.ports * job.size, columns = job.moments * job.size;
    // Long sums need a carry after every few inputs.
    const int slice = std::max(1L, 2000 / job.width);
    auto products = [&](int bits) { return 2 * slice * (8 * job.width / bits + 2); };
    const Radix radix = choose_radix(products, 0);

    Panel sums, out;
    sums.reset(inputs, columns, {0, ceil_div(8 * job.width + 2, radix.bits)});
    const unsigned char* bytes = job.bytes;
    for (long port = 0; port < job.ports; port++) {
        bytes += 2 * job.size * job.size * job.width;  // The values, which precede the moments.
        for (long array = 0; array < 2 * job.moments; array++)
            for (long row = 0; row < job.size; row++)
                for (long column = 0; column < job.size; column++, bytes += job.width)
                    write_digits(read_bytes(bytes, job.width), 0, radix.bits, sums.span,
                                 sums.at(2 * (port * job.size + column) + array % 2, 0) +
                                     array / 2 * job.size + row,
                                 columns);
    }

    const Source source{&job.weights, 1, job.count, int(inputs), false};
    auto span_of_block = [&](const Strip& strip, const Block& block) {
        return source.span(strip, block, radix.bits, 0, 0);
    };
    const auto strips = make_strips(source, 1, span_of_block, slice);
    const Panel* panels[] = {&sums};
    const Span span{0, product_span(strips, panels).high};
    out.reset(job.count, columns, {0, span.high + 6});
    out.span.high = 0;
    std::vector<Reach> reaches;
    for (const Strip& strip : strips) {
        if (strip.first_row == 0) out.extend(span);
        const Digits<float> stored = source.digits(strip, radix.bits);
        const Digits<double> digits(stored.begin(), stored.end());
        const double* data = digits.data();
        multiply(&strip, &data, 1, panels, span, out, reaches);
        if (strip.first_row + strip.rows == job.count) out.carry(radix, 0);
    }

    Chunk chunk{0, 0, (out.span.high * radix.bits) / 8 + 2, {}};
    chunk.bytes.resize(2 * job.count * columns * chunk.width);
    for (long i = 0; i < 2 * job.count * columns; i++)
        write_bytes(out.at(i / columns, 0) + i % columns, out.span.high, columns, radix.bits,
                    &chunk.bytes[i * chunk.width], chunk.width);
    return chunk;
}

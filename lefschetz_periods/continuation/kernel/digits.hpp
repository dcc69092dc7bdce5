// Long numbers as signed digits held in doubles.
//
// Digit p of a number has weight base^p, where p may be negative. Every operation here is exact:
// all values are integers below 2^53, which choose_radix() guarantees. So the fused
// multiply-add units serve as integer multipliers, and all instruction sets agree bit for bit.

// The including file sets LANES, the doubles in a vector register.
typedef double Vector __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef double Octet __attribute__((vector_size(64), aligned(8), may_alias));
// Digits at rest fit in floats, which halves the traffic to memory.
typedef float StoredOctet __attribute__((vector_size(32), aligned(4), may_alias));

// Vector loads that straddle cache lines cost double, so arrays of digits start on one.
template <class T>
struct LineAllocator {
    using value_type = T;
    LineAllocator() = default;
    template <class U>
    LineAllocator(const LineAllocator<U>&) {}
    T* allocate(size_t count) {
        return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t(64)));
    }
    void deallocate(T* memory, size_t) { ::operator delete(memory, std::align_val_t(64)); }
    bool operator==(const LineAllocator&) const { return true; }
    bool operator!=(const LineAllocator&) const { return false; }
};

template <class T>
using Digits = std::vector<T, LineAllocator<T>>;

inline Octet widen(const float* digits) {
    return __builtin_convertvector(*(const StoredOctet*)digits, Octet);
}

// Adding and subtracting this rounds a double below 2^51 to the nearest integer.
constexpr double ROUNDER = 6755399441055744.0;

template <class T>
inline T nearest(T x) {
    return (x + ROUNDER) - ROUNDER;
}

// The integer nearest to value / divisor, for a quotient below 2^25 and a divisor below 2^20. The
// quarter keeps it off ties, which fused and separate multiplications would break differently.
inline Octet nearest_quotient(Octet value, double reciprocal) {
    return nearest((value + 0.25) * reciprocal);
}

struct Radix {
    int bits;
    double base, inverse;
    // The largest digit that two parallel carry passes leave of sums below 2^53.
    double largest;
    double capacity = 0;  // The products that may fall on one digit between two carries.

    explicit Radix(int b)
        : bits(b),
          base(std::ldexp(1.0, b)),
          inverse(1 / base),
          largest(base / 2 + std::ldexp(1.0, 53 - 2 * b) + 2) {}
};

constexpr int MIN_RADIX = 19, MAX_RADIX = 23;

// The widest digits for which a sum of `products(bits)` products stays exact. In each, one digit
// is at most radix.largest, and the other at most (base + excess) / 2.
template <class Count>
Radix choose_radix(Count products, double excess) {
    // Narrower digits only make more products, so the last count rules some widths out.
    double count = 0;
    for (int bits = MAX_RADIX; bits >= MIN_RADIX; bits--) {
        Radix radix(bits);
        radix.capacity = std::ldexp(1.0, 53) / ((radix.base + excess) / 2 * radix.largest) - 2;
        if (count <= radix.capacity && (count = products(bits)) <= radix.capacity) return radix;
    }
    throw std::length_error("the system has too many long coefficients for the kernel");
}

// The digit positions [low, high).
struct Span {
    long low = 0, high = 0;

    bool empty() const { return low >= high; }
    long length() const { return std::max(0L, high - low); }
    void include(Span other) {
        if (other.empty()) return;
        *this = empty() ? other : Span{std::min(low, other.low), std::max(high, other.high)};
    }
};

// The positions >= lowest that hold x * 2^exponent, or 2^headroom times as much.
inline Span span_of(const Integer& x, long exponent, int bits, long lowest, int headroom = 0) {
    if (x.words.empty()) return {};
    long first = 0;
    while (x.words[first] == 0) first++;
    long trailing = 32 * first + __builtin_ctz(x.words[first]);
    long length = 32 * long(x.words.size()) - __builtin_clz(x.words.back());
    // Two spare bits keep the top digit within base / 2 after the last carry.
    return {std::max(lowest, floor_div(trailing + exponent, bits)),
            ceil_div(length + exponent + 2 + headroom, bits)};
}

// Write the digits of x * 2^exponent, truncated below span.low, to out[(p - span.low) * stride].
template <class Digit>
void write_digits(const Integer& x, long exponent, int bits, Span span, Digit* out, long stride) {
    auto word = [&](long i) -> uint64_t {
        return i >= 0 && i < long(x.words.size()) ? x.words[i] : 0;
    };
    const long base = 1L << bits;
    long carry = 0;
    for (long p = span.low; p < span.high; p++, out += stride) {
        long start = p * bits - exponent, index = floor_div(start, 32);
        uint64_t pair = word(index) | word(index + 1) << 32;
        long digit = long((pair >> (start - 32 * index)) & (base - 1)) + carry;
        carry = digit > base / 2;
        digit -= carry * base;
        *out = Digit(x.negative ? -digit : digit);
    }
}

// Write sum(digits[p * stride] * base^p) in two's complement, in `width` bytes that hold it.
inline void write_bytes(const double* digits, long count, long stride, int bits, unsigned char* out,
                        long width) {
    int64_t pending = 0;
    int filled = 0;
    for (long p = 0; width > 0; p++) {
        if (p < count) pending += int64_t(digits[p * stride]) * (int64_t(1) << filled);
        for (filled += bits; filled >= 8 && width > 0; filled -= 8, width--) {
            *out++ = static_cast<unsigned char>(pending & 255);
            pending >>= 8;
        }
    }
}

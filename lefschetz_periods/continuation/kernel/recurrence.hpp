// The Taylor series of M y' = C y, term by term, with its residual.
//
// Term n + 1 solves (n + 1) M_0 y_(n+1) = s, where s = sum over k of (C_k - (n - k) M_(k+1)) y_(n-k).
// For the adjoint, all matrices are transposed and the factor is -C_k - (n + 1) M_(k+1).
// What the solution leaves of s is the coefficient of u^n in the residual. It is measured, so
// no bound depends on how well the solve went.

class Recurrence {
  public:
    explicit Recurrence(const Problem& problem)
        : problem_(problem),
          depth_(std::max<int>({1, int(problem.right.size()), int(problem.left.size()) - 1})),
          radix_(choose_radix([&](int bits) { return count_products(bits); })),
          right_(right_strips(radix_.bits, true)), left_(left_strips(radix_.bits, true)),
          leading_(leading_strips(radix_.bits, true)), inverse_(inverse_strips(radix_.bits, true)),
          scaled_leading_(leading_.size()), scaled_inverse_(leading_.size()), history_(depth_ + 1),
          evaluator_(problem, radix_) {
        for (const Strip& strip : inverse_)
            for (const Block& block : strip.blocks) inverse_span_.include(block.span);
        for (Panel& panel : history_) clear(panel);
    }

    Answer run() {
        start();
        StoppingRule rule(problem_, depth_);
        long terms = MAX_TERMS;
        for (long n = 0; n < terms + depth_ - 1; n++) {
            form_right_side(n);
            if (n + 1 < terms && rule.stops(n, weighted_size(rest_, n + 1))) terms = n + 1;
            if (n + 1 < terms) {
                solve(n + 1, n + 1);
                record(n + 1);
            } else {
                clear(term(n + 1));
            }
            answer_.residuals.push_back(residual_size(n + 1, n));
        }
        evaluator_.flush(answer_.chunks);
        return std::move(answer_);
    }

  private:
    const Problem& problem_;
    const int depth_;
    const Radix radix_;
    const std::vector<Strip> right_, left_, leading_, inverse_;
    std::vector<Strip> scaled_leading_, scaled_inverse_;
    Span inverse_span_;
    Strip scratch_;
    std::vector<Panel> history_;
    Panel rest_, correction_, image_;
    std::vector<Reach> reaches_;
    Evaluator evaluator_;
    Answer answer_;
    long products_ = 0;  // Truncated products that went into rest_.

    std::vector<Strip> strips(const DyadicMatrix* matrices, int count, int lags, int bits,
                              long lowest, bool fill) const {
        return make_strips(matrices, count, lags, problem_.size, problem_.adjoint, bits,
                           floor_div(lowest, bits), fill);
    }
    std::vector<Strip> right_strips(int bits, bool fill) const {
        return strips(problem_.right.data(), problem_.right.size(), depth_, bits, problem_.cut, fill);
    }
    std::vector<Strip> left_strips(int bits, bool fill) const {
        return strips(problem_.left.data() + 1, problem_.left.size() - 1, depth_, bits,
                      problem_.cut, fill);
    }
    std::vector<Strip> leading_strips(int bits, bool fill) const {
        return strips(problem_.left.data(), 1, 1, bits, problem_.cut, fill);
    }
    std::vector<Strip> inverse_strips(int bits, bool fill) const {
        return strips(&problem_.inverse, 1, 1, bits, ZERO_SIZE, fill);
    }

    long window(int bits) const { return ceil_div(problem_.window, bits); }

    // The most products of digits that one output digit of any product here can receive.
    long count_products(int bits) const {
        const auto right = right_strips(bits, false), left = left_strips(bits, false);
        const auto leading = leading_strips(bits, false);
        // The divided inverse has digits of up to the base, hence the factor 2.
        long most = 2 * problem_.size * (window(bits) + 3);
        for (size_t s = 0; s < right.size(); s++) {
            long history = 0, solve = 0;
            for (size_t i = 0; i < right[s].blocks.size(); i++)
                history += combined_span(right[s].blocks[i].span, left[s].blocks[i].span).length();
            for (const Block& block : leading[s].blocks) solve += block.span.length() + 1;
            most = std::max({most, history, solve});
        }
        return 2 * most;
    }

    Panel& term(long n) { return history_[(n + depth_ + 1) % (depth_ + 1)]; }
    void clear(Panel& panel, Span capacity = {}) const {
        panel.reset(problem_.size, problem_.columns, capacity);
    }

    // The position of the last digit of term n. Later terms need fewer, as the radius is below 1.
    long floor(long n) const {
        return floor_div(n * problem_.slope / SLOPE_UNIT - problem_.bits, radix_.bits);
    }
    long weighted(long exponent, long n) const { return exponent - n * problem_.slope / SLOPE_UNIT; }

    // An e such that radius^n times every entry is at most 2^e in modulus.
    long weighted_size(const Panel& panel, long n) const {
        if (panel.span.empty()) return ZERO_SIZE;
        return weighted(std::ilogb(panel.leading()) + 1 + (panel.span.high - 1) * radix_.bits, n);
    }

    // The weighted size of what term n leaves of its right side, with the dropped products.
    //
    // A product drops what falls two positions below the floor or lower. A position receives less
    // than 2^53 in each part, so one product drops less than 2^54 base^(floor - 2) in modulus.
    long residual_size(long n, long power) {
        const long dropped = 54 + std::ilogb(2.0 * products_ + 1) + (floor(n) - 2) * radix_.bits;
        products_ = 0;
        return std::max(weighted_size(rest_, power), weighted(dropped, power)) + 1;
    }

    void record(long n) {
        answer_.sizes.push_back(weighted_size(term(n), n));
        evaluator_.push(term(n), floor(n), answer_.chunks);
    }

    void start() {
        (problem_.adjoint ? rest_ : term(0))
            .load(problem_.initial, problem_.size, problem_.columns, radix_, floor(0));
        long defect = floor(0) * radix_.bits + 1;  // Of truncating the initial value.
        if (problem_.adjoint) {
            solve(0, 1);
            defect = std::max(defect, residual_size(0, 0)) + 1;
        }
        answer_.residuals.push_back(defect);
        record(0);
    }

    void form_right_side(long n) {
        std::vector<const Panel*> panels;
        for (int lag = 0; lag < depth_; lag++) panels.push_back(&term(n - lag));
        const long low = floor(n + 1) - 1;
        Span span;
        for (size_t s = 0; s < right_.size(); s++) {
            span.include(product_span(right_[s], panels.data()));
            span.include(product_span(left_[s], panels.data()));
        }
        // One position for the multiplier, two for carries, and room for the solve to work in.
        clear(rest_, span.empty() ? Span{} : Span{low, span.high + 6});
        auto multiplier = [&](int lag) { return -double(problem_.adjoint ? n + 1 : n - lag); };
        // Digits below this one, even times the multiplier, act three positions below `low`.
        auto lowest = [&](int lag) { return low - panels[lag]->span.high - 3; };
        for (size_t s = 0; s < right_.size() && !rest_.span.empty(); s++) {
            poll(problem_);
            combine(scratch_, problem_.adjoint ? -1 : 1, right_[s], multiplier, left_[s], lowest,
                    radix_);
            multiply(scratch_, panels.data(), depth_, rest_, reaches_);
        }
        if (!rest_.span.empty()) rest_.span.high = std::max(low, span.high + 3);
        rest_.carry(radix_, low);
        products_++;
    }

    // out = strips * panel, at the positions >= low, with two free positions on top.
    void apply(const std::vector<Strip>& matrix, const Panel& panel, long low, Panel& out) {
        const Panel* panels[] = {&panel};
        Span span;
        for (const Strip& strip : matrix) span.include(product_span(strip, panels));
        clear(out, span.empty() ? Span{} : Span{std::max(low, span.low), span.high + 2});
        for (const Strip& strip : matrix) {
            poll(problem_);
            multiply(strip, panels, 1, out, reaches_);
        }
    }

    // Find term n from divisor * M_0 * term = rest_, a window of digits at a time, and subtract
    // its image from rest_. With a short inverse, the cost is linear in the length of the term.
    void solve(long n, long divisor) {
        Panel& result = term(n);
        const long bottom = floor(n), width = window(radix_.bits);
        long low = rest_.span.high + inverse_span_.high;
        if (rest_.span.empty() || inverse_span_.empty() || low < bottom) return clear(result);
        const long needed = std::max(inverse_span_.high - width - 3, bottom - 2 - rest_.span.high);
        for (size_t s = 0; s < leading_.size(); s++) {
            divide(scaled_inverse_[s], inverse_[s], divisor, needed, radix_);
            combine(scaled_leading_[s], 0, leading_[s], [&](int) { return -double(divisor); },
                    leading_[s], [&](int) { return ZERO_SIZE; }, radix_);
        }
        clear(result, {bottom, low + 4});
        result.span.high = bottom;
        while (low > bottom && !rest_.span.empty()) {
            low = std::max(bottom, std::min(low - 1, rest_.span.high + inverse_span_.high - width));
            apply(scaled_inverse_, rest_, low - 2, correction_);
            correction_.carry(radix_, low - 2);
            correction_.drop_below(low);
            result.add(correction_, radix_);
            apply(scaled_leading_, correction_, bottom - 1, image_);
            rest_.add(image_, radix_);
            products_++;
        }
    }
};

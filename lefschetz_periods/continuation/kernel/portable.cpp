// The kernel, compiled for any processor.
#include <algorithm>
#include <cmath>

#include "problem.hpp"

namespace kernel::portable {
constexpr int LANES = 2, TILE = 1;
#include "body.hpp"
}  // namespace kernel::portable

kernel::Answer kernel::sum_portable(const Problem& problem) { return portable::Recurrence(problem).run(); }

"""From residuals to errors. ``docs/bounds.rst`` proves the inequalities used here.

All norms are the largest row sum of moduli, at its worst over the closed disc.
"""

from collections.abc import Iterable
from typing import NamedTuple

from lefschetz_periods.continuation.series import SLOPE_UNIT, Series, SeriesProblem


class Norms(NamedTuple):
    """Binary exponents of bounds for one series, valid for the untruncated coefficients."""

    value: int
    residual: int
    defect: int
    """Of the initial condition."""
    terms: int
    """Their number, not its exponent."""


def _sum_exponent(exponents: Iterable[int]) -> int:
    """Return an ``e`` with ``sum(2^x for x in exponents) <= 2^e``."""
    values = list(exponents)
    low = max(values) - 32
    return low + (len(values) + sum(1 << x - low for x in values if x > low)).bit_length()


def norms(problem: SeriesProblem, series: Series) -> Norms:
    """Bound a series and its residual, for coefficients known within ``2^cut`` in each part.

    The adjoint series is measured after transposing, so that it multiplies from the left.
    """
    row = (max(problem.size, problem.columns) - 1).bit_length()
    value = _sum_exponent(series.sizes)
    # The caller's error and the kernel's truncation move a coefficient by less than 2^(cut + 2).
    coefficient = problem.cut + 2 + row
    # Terms of M Y' or of (M^T Y)' carry an index below `index`, and one power of rho less.
    index = len(series.sizes) + len(problem.left)
    count = index * len(problem.left) + len(problem.right)
    perturbation = coefficient + count.bit_length() - (-problem.slope // SLOPE_UNIT) + value
    residual = _sum_exponent([perturbation, *(e + row for e in series.residuals[1:])])
    defect = _sum_exponent([series.residuals[0] + row, coefficient + value])
    return Norms(value, residual, defect, len(series.sizes))


def join(groups: list[Norms]) -> Norms:
    """Bound the matrix whose groups of columns have these bounds."""
    if len(groups) == 1:
        return groups[0]
    values, residuals, defects, terms = zip(*groups, strict=True)
    return Norms(
        _sum_exponent(values), _sum_exponent(residuals), _sum_exponent(defects), max(terms)
    )


def adjoint_is_close(forward_value: int, adjoint: Norms) -> bool:
    """Tell whether the adjoint's own errors leave ``Z M Y`` within 1/4 of the identity."""
    return max(adjoint.defect, adjoint.residual) + forward_value <= -3


def error_exponent(problem: SeriesProblem, forward: Norms, adjoint: Norms) -> int | None:
    """Bound the error in every entry of the sums of a series, or return None.

    Its initial value must be the inverse of the adjoint's, transposed. Success proves that ``M``
    is invertible on the disc. The bound also holds for the sums that give the moments.
    """
    drift = adjoint.value + forward.residual
    start = forward.defect + max(forward.value, forward.defect) + 1
    if not adjoint_is_close(forward.value, adjoint) or max(drift, start) > -3:
        return None
    # With |Z M Y - 1| <= 1/2, the true solution is Y W with |W - 1| <= exp(2^(drift + 1)) - 1.
    propagated = forward.value + drift + 2
    rounding = (forward.terms * (1 + problem.moments)).bit_length() + 2 - problem.bits
    return max(propagated, rounding) + 1

"""The singular points of a system, rounded to a grid on which they stay well apart."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

from flint import acb, acb_poly, arb

from lefschetz_periods.balls import exponent_above, power_of_two, scaled_floor, square, working_precision
from lefschetz_periods.continuation.disc import Point
from lefschetz_periods.errors import PrecisionError, SizeLimitError

_ATTEMPTS = 10
_GAP_BITS = 24
_MAX_SPREAD_BITS = 960  # The planner measures distances with doubles.


@dataclass(frozen=True)
class Sites:
    """Points within 2 of the singular points, in units of ``2^exponent``.

    They are some ``2^24`` apart, from each other and from the base point 0. When ``symmetric``
    is set, the system is real and complex conjugation permutes the points.
    """

    points: tuple[Point, ...]
    exponent: int
    symmetric: bool


def isolate(polynomial: Callable[[], acb_poly], bits: int) -> list[acb]:
    """Return the simple roots of a polynomial, within ``2^-bits`` times the distances between them.

    ``polynomial()`` encloses it at the working precision.
    """
    working = 2 * bits + 64
    for _ in range(_ATTEMPTS):
        with working_precision(working), suppress(PrecisionError):
            roots = _roots(polynomial(), working)
            gap = _least_gap(roots)
            if gap > 0 and all(root.rad() < gap * power_of_two(-bits) for root in roots):
                return roots
        working *= 2
    raise PrecisionError("the roots of a polynomial could not be told apart")


def _roots(polynomial: acb_poly, bits: int) -> list[acb]:
    """Return balls that each hold a root: one lies within ``degree * |p / p'|`` of any point."""
    if not polynomial.coeffs()[-1].abs_lower() > 0:
        raise PrecisionError("the leading coefficient may vanish")
    middle = acb_poly([c.mid() for c in polynomial.coeffs()])
    try:
        guesses = middle.roots(maxprec=4 * bits)
    except ValueError:
        raise PrecisionError("the roots did not separate") from None
    slope, roots = polynomial.derivative(), []
    for guess in guesses:
        z = guess.mid()
        for _ in range(bits.bit_length() + 2):
            step = (polynomial(z) / slope(z))
            if step.contains(0):
                break
            z = (z - step).mid()
        roots.append(z + square(abs(polynomial(z) / slope(z)) * polynomial.degree()))
    return roots


def _least_gap(roots: list[acb]) -> arb:
    with working_precision(64):
        distances = [(p - q).abs_lower() for p, q in combinations(roots, 2)]
        return min(distances, default=arb(1))


def round_roots(roots: list[acb]) -> tuple[list[Point], int]:
    """Round roots, known within ``2^-64`` of their least distance, to a grid that suits them."""
    # Exact inputs tend to sit on round thresholds. Off them, every machine decides alike.
    offset = arb(0.7390851332151607)
    with working_precision(64):
        exponent = exponent_above(_least_gap(roots) * offset) - _GAP_BITS
        spread = max(exponent_above(abs(root)) for root in roots) - exponent
    with working_precision(spread + 64):

        def rounded(x: arb) -> int:
            size = scaled_floor(abs(x) + offset * power_of_two(exponent), exponent)
            return -size if x < 0 else size

        return [(rounded(root.real), rounded(root.imag)) for root in roots], exponent


def find_sites(polynomial: Callable[[], acb_poly], symmetric: bool) -> Sites:
    """Return the sites for a squarefree polynomial that does not vanish at 0."""
    roots = isolate(lambda: polynomial() * acb_poly([0, 1]), 64)
    rounded, exponent = round_roots(roots)
    points = sorted(set(rounded) - {(0, 0)})
    if max(abs(x) + abs(y) for x, y in points).bit_length() > _MAX_SPREAD_BITS:
        raise SizeLimitError(
            f"the critical values span more than 2^{_MAX_SPREAD_BITS - _GAP_BITS} times their least"
            " distance; rescale the variables, or move the variety away from the singular ones"
        )
    return Sites(tuple(points), exponent, symmetric and set(points) == {(x, -y) for x, y in points})

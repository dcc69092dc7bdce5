"""Isolate the roots of a polynomial of balls. PARI proposes them, and balls decide."""

from collections.abc import Callable
from contextlib import suppress
from itertools import combinations

from flint import acb, acb_poly, arb
from sage.libs.pari import pari

from lefschetz_periods.balls import (
    exponent_above,
    power_of_two,
    scaled_floor,
    square,
    working_precision,
)
from lefschetz_periods.errors import PrecisionError

_ATTEMPTS = 10


def isolate(polynomial: Callable[[], acb_poly], degree: int, bits: int) -> list[acb]:
    """Return the simple roots of a polynomial, within ``2^-bits`` times their least distance.

    ``polynomial()`` encloses it at the working precision.
    """
    extra = 64 + 4 * degree
    for _ in range(_ATTEMPTS):
        with working_precision(bits + extra), suppress(PrecisionError):
            enclosure = polynomial()
            guesses = _guesses(enclosure, extra, extra // 4)
            roots = [_refine(enclosure, guess, bits + extra) for guess in guesses]
            # Disjoint balls, each with a root, have one root each.
            limit = least_gap(roots) * power_of_two(-bits)
            if len(roots) == degree == enclosure.degree() and all(z.rad() < limit for z in roots):
                return roots
        extra *= 2
    raise PrecisionError("the roots of a polynomial could not be told apart")


def least_gap(roots: list[acb]) -> arb:
    """Return a lower bound on the distance between any two balls."""
    with working_precision(64):
        return min(((p - q).abs_lower() for p, q in combinations(roots, 2)), default=arb(1))


def _guesses(polynomial: acb_poly, coefficient_bits: int, root_bits: int) -> list[acb]:
    if polynomial.coeffs()[-1].contains(0):
        raise PrecisionError("the leading coefficient may vanish")
    coefficients, two = [], pari(2)
    for c in polynomial.coeffs():
        unit = exponent_above(abs(c)) - coefficient_bits if not c.is_zero() else 0
        parts = scaled_floor(c.real, unit), scaled_floor(c.imag, unit)
        coefficients.append((parts[0] + parts[1] * pari("I")) * two**unit)
    guesses = []
    for root in pari.Polrev(coefficients).polroots(precision=root_bits + 64):
        unit = int(root.exponent()) - root_bits - 48 if root else 0
        parts = tuple(int((x * two**-unit).round(estimate=True)[0]) for x in (root.real(), root.imag()))
        guesses.append(acb(arb((parts[0], unit)), arb((parts[1], unit))))
    return guesses


def _refine(polynomial: acb_poly, z: acb, bits: int) -> acb:
    """Run Newton's method. Any point has a root within ``degree * |p / p'|`` of it."""
    slope = polynomial.derivative()
    for _ in range(bits.bit_length()):
        step = polynomial(z) / slope(z)
        if not step.is_finite():
            raise PrecisionError("a root may be multiple")
        if step.contains(0):
            break
        z = (z - step).mid()
    return z + square(abs(polynomial(z) / slope(z)) * polynomial.degree())

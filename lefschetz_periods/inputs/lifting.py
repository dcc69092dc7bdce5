"""Lift isolated solutions of a polynomial system from modulo p to modulo p^2, p^4, ...

This only proposes solutions. The caller checks them in exact arithmetic.
"""

from collections.abc import Iterator
from random import Random
from typing import Any

from sage.libs.pari import pari
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

from lefschetz_periods.inputs.modular_locus import Orbit

# Deflation doubles the system, so deep singularities are left to Chinese remaindering.
_MAX_TERMS = 20_000
_MAX_UNKNOWNS = 40


def lift(
    system: list[Any], parameter: Any, orbit: Orbit, prime: Any, random: Random
) -> Iterator[Orbit]:
    """Yield ``orbit`` modulo ``prime^2``, ``prime^4``, ..., or nothing if it is too degenerate.

    INPUT:

    - ``system`` -- polynomials with integer coefficients, which vanish on the orbit
    - ``parameter`` -- the linear form whose value is the ``x`` of the orbit
    """
    count = len(orbit.coordinates)
    regular = _deflate(system, _in_quotient(orbit.coordinates, orbit.modulus), random)
    if regular is None:
        return
    system, point = regular
    modulus, power = orbit.modulus, prime
    inverse = _jacobian(system, point) ** -1
    while True:
        power = power**2
        one = pari.Mod(1, power)
        modulus = modulus.liftall() * one
        point = _in_quotient(point.liftall() * one, modulus)
        point -= _in_quotient(inverse.liftall() * one, modulus) * evaluate(system, point)
        # Newton's step moves the value of the parameter; a first-order shift makes it x again.
        shift = evaluate([parameter], point[:count])[0] - pari("x")
        point = (point - point.liftpol().deriv("x") * shift).liftpol()
        modulus -= (modulus.deriv("x") * shift).liftpol()
        yield Orbit(modulus, point[:count])
        inverse = _in_quotient(inverse.liftall() * one, modulus)
        inverse += inverse * (1 - _jacobian(system, _in_quotient(point, modulus)) * inverse)


def evaluate(polynomials: list[Any], point: Any) -> Any:
    """Return the PARI column of the values of Sage polynomials at a PARI vector."""
    one = point[0] ** 0
    monomials = {(0,) * len(point): one}

    def monomial(exponents: tuple[int, ...]) -> Any:
        if exponents not in monomials:
            i = next(i for i, exponent in enumerate(exponents) if exponent)
            lower = (*exponents[:i], exponents[i] - 1, *exponents[i + 1 :])
            monomials[exponents] = monomial(lower) * point[i]
        return monomials[exponents]

    values = [
        sum((monomial(tuple(key)) * pari(value) for key, value in each.dict().items()), 0 * one)
        for each in polynomials
    ]
    return pari(values).Col()


def _in_quotient(entries: Any, modulus: Any) -> Any:
    return entries * pari.Mod(modulus.pollead(), modulus)


def _jacobian(system: list[Any], point: Any) -> Any:
    entries = evaluate([partial for each in system for partial in each.gradient()], point)
    return pari.matrix(len(system), len(point), list(entries))


def _deflate(system: list[Any], point: Any, random: Random) -> tuple[list[Any], Any] | None:
    """Return a square system with a simple solution whose first coordinates are ``point``."""
    point = point.Col()
    while len(point) <= _MAX_UNKNOWNS and sum(f.number_of_terms() for f in system) <= _MAX_TERMS:
        jacobian = _jacobian(system, point)
        rows, columns = ([int(i) - 1 for i in indices] for indices in jacobian.matindexrank())
        if len(rows) == len(point):
            return [system[i] for i in rows], point

        # An equation that is singular at the point can give way to its derivatives, at no cost.
        flat = [all(entry == 0 for entry in row) for row in jacobian.mattranspose()]
        if any(flat):
            groups = (f.gradient() if flat[i] else [f] for i, f in enumerate(system))
            system = list(dict.fromkeys(f for group in groups for f in group if f))
            continue

        # Adjoin a vector of the kernel of the Jacobian matrix, which lowers the multiplicity.
        direction = [0 if j in columns else random.randrange(1, 100) for j in range(len(point))]
        pivots = pari.matrix(len(rows), len(rows), [jacobian[i, j] for i in rows for j in columns])
        image = jacobian * pari(direction).Col()
        unknowns = pivots.matsolve(pari([-image[i] for i in rows]).Col())
        ring = PolynomialRing(QQ, len(point) + len(columns), "v")
        for j, variable in zip(columns, ring.gens()[len(point) :], strict=True):
            direction[j] = variable
        embedding = system[0].parent().hom(ring.gens()[: len(point)], ring)
        system = [embedding(f) for f in system]
        system += [
            sum(f.derivative(ring.gen(j)) * step for j, step in enumerate(direction))
            for f in system
        ]
        point = point.concat(unknowns * point[0] ** 0)
    return None

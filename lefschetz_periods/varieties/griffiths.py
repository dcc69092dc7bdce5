"""The Griffiths–Dwork basis of a smooth hypersurface, in the user's coordinates."""

from typing import Any

from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing

from lefschetz_periods.errors import CertificationError

_PRIME_BOUND = 2**29


def primitive_hodge_numbers(dimension: int, degree: int) -> list[int]:
    """Return the dimensions of the Jacobian ring in the degrees ``k d - n - 2``.

    EXAMPLES::

        >>> primitive_hodge_numbers(3, 5)
        [1, 101, 101, 1]
    """
    series = ZZ["t"]([1] * (degree - 1)) ** (dimension + 2)
    return [int(series[k * degree - dimension - 2]) for k in range(1, dimension + 2)]


def griffiths_basis(polynomial: Any) -> list[Any]:
    """Return the standard monomials of the Jacobian ideal whose degrees are ``k d - n - 2``.

    The order is degree reverse lexicographic, and the Gröbner basis is taken modulo the largest
    prime below ``2^29`` of smooth reduction. Monomials that are a basis there are one over ``Q``.
    """
    ring, degree = polynomial.parent(), polynomial.degree()
    count = ring.ngens()
    if degree == 1:
        return []
    integral = polynomial * polynomial.denominator()
    integral /= ZZ.ideal([ZZ(c) for c in integral.coefficients()]).gen()
    prime = ZZ(_PRIME_BOUND)
    # Each prime of singular reduction divides the discriminant, so few are skipped.
    for _ in range(1000):
        prime = prime.previous_prime()
        modular = PolynomialRing(GF(prime), count, "x", order="degrevlex")
        ideal = modular(integral.dict()).jacobian_ideal()
        if ideal.dimension() == 0:
            degrees = [k * degree - count for k in range(1, count) if k * degree >= count]
            return [
                ring.monomial(*monomial.exponents()[0])
                for e in degrees
                for monomial in sorted(ideal.normal_basis(e), reverse=True)
                if monomial
            ]
    raise CertificationError("a smooth variety has no prime of smooth reduction")

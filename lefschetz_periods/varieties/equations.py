"""An affine equation, seen in each of the arithmetics that the layers below work in."""

from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq, nmod

from lefschetz_periods.cohomology.scalars import Polynomial
from lefschetz_periods.errors import PencilError


def exact_terms(polynomial: Any) -> Polynomial:
    """Convert a Sage polynomial over ``QQ``, and drop the exponent of its first variable."""
    return {
        tuple(exponents)[1:]: fmpq(int(c.numerator()), int(c.denominator()))
        for exponents, c in polynomial.dict().items()
    }


def ball_terms(terms: Polynomial) -> Polynomial:
    """Enclose exact coefficients at the working precision."""
    return {monomial: arb(c) for monomial, c in terms.items()}


@dataclass(frozen=True)
class AffineEquation:
    """A polynomial ``f(x_1, ..., x_(n+1))`` of a weighted degree, and a prime to test it at."""

    terms: Polynomial
    weights: tuple[int, ...]
    degree: int
    prime: int

    def section(self) -> "AffineEquation":
        """Set the last variable to 0."""
        terms = {m[:-1]: c for m, c in self.terms.items() if m[-1] == 0}
        return AffineEquation(terms, self.weights[:-1], self.degree, self.prime)

    def modular_terms(self) -> Polynomial:
        """Reduce the coefficients modulo the prime."""
        if any(c.q % self.prime == 0 for c in self.terms.values()):
            raise PencilError("the prime divides a denominator")
        return {m: nmod(c.p, self.prime) / nmod(c.q, self.prime) for m, c in self.terms.items()}

    def modular_top_form(self) -> Polynomial:
        """Return the part of top degree, modulo the prime."""
        return {
            m: c
            for m, c in self.modular_terms().items()
            if sum(k * w for k, w in zip(m, self.weights, strict=True)) == self.degree
        }

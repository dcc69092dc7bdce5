"""The singular locus of a hypersurface modulo a prime: its dimension and its points."""

from random import Random
from typing import Any, NamedTuple

from sage.libs.pari import pari
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer import Integer


class Orbit(NamedTuple):
    """Conjugate points, over Q or modulo an integer: ``coordinates`` at the roots of ``modulus``.

    Both are PARI objects, a polynomial in ``x`` and a vector of polynomials in ``x``.
    """

    modulus: Any
    coordinates: Any


class ModularLocus:
    """The zeros of the gradient of an integral polynomial, modulo a random prime.

    ``dimension`` is their projective dimension, and -1 if there are none.

    EXAMPLES::

        >>> from lefschetz_periods.inputs import read_equation
        >>> ModularLocus(read_equation("x^2 z + y^2 w"), Random(0)).dimension
        1
    """

    def __init__(self, polynomial: Any, random: Random) -> None:
        # Singular's prime fields stop at 2^29.
        self.prime = Integer(random.randrange(2**28, 2**29 - 1000)).next_prime()
        self._ring = polynomial.parent().change_ring(GF(self.prime))
        self._ideal = self._ring.ideal(self._ring(polynomial).gradient())
        self._basis = self._ideal.groebner_basis("libsingular:std")
        leading = self._ring.ideal([element.lm() for element in self._basis])
        self.dimension = int(leading.dimension()) - 1

    def orbits(self, section: list[Any], parameter: Any) -> list[Orbit] | None:
        """Return the points of the affine cone on a linear section that cuts out finitely many.

        INPUT:

        - ``section`` -- polynomials of degree 1
        - ``parameter`` -- a linear form, whose value is the ``x`` of the orbits

        OUTPUT: a list of orbits, or ``None`` if the section or the form is too special
        """
        ideal = self._ring.ideal([*self._basis, *map(self._ring, section)])
        if ideal.dimension() != 0:
            return None
        monomials = ideal.normal_basis()
        one = pari.Mod(1, self.prime)

        def multiplication_by(form: Any) -> Any:
            images = [ideal.reduce(form * monomial).dict() for monomial in monomials]
            keys = [monomial.exponents()[0] for monomial in monomials]
            entries = [int(image.get(key, 0)) for key in keys for image in images]
            return pari.matrix(len(keys), len(keys), entries) * one

        by_parameter = multiplication_by(self._ring(parameter))
        by_variables = [multiplication_by(variable) for variable in self._ring.gens()]
        unit = pari([int(monomial == 1) for monomial in monomials]).Col() * one
        powers = _krylov(by_parameter, unit, len(monomials) + 1)
        minimal = powers.matker()[0].Polrev()

        orbits = []
        for factor in minimal.factor()[0]:
            # For a general parameter, this element of the quotient ring is killed by the maximal
            # ideal of one orbit, so that the variables act on it through their values there.
            socle = powers * (minimal / factor).Colrev(len(monomials) + 1)
            basis = _krylov(by_parameter, socle, int(factor.poldegree()))
            values = [basis.matinverseimage(action * socle) for action in by_variables]
            if not all(len(value) for value in values):
                return None
            orbits.append(Orbit(factor * one, pari([value.Polrev() for value in values]) * one))
        return orbits


def _krylov(matrix: Any, vector: Any, count: int) -> Any:
    columns = [vector]
    while len(columns) < count:
        columns.append(matrix * columns[-1])
    return pari(columns).matconcat()

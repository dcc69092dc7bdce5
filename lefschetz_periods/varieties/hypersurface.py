"""Smooth projective hypersurfaces and their periods.

EXAMPLES::

    >>> from lefschetz_periods import Hypersurface
    >>> E = Hypersurface("y^2 z = x^3 - x z^2"); E
    Smooth curve of degree 3 in P^2 defined by -x^3 + y^2*z + x*z^2
    >>> a, b = E.holomorphic_periods(100)[0]
    >>> area = abs((a * b.conjugate()).imag())
    >>> lemniscate = area.parent()(1).agm(area.parent()(2).sqrt())
    >>> area.overlaps((area.parent().pi() / lemniscate) ** 2)
    True
"""

from functools import cached_property
from math import comb
from typing import TYPE_CHECKING, Any

from flint import acb_mat
from sage.misc.latex import latex
from sage.structure.sage_object import SageObject

from lefschetz_periods.errors import FormError, InputError, SizeLimitError
from lefschetz_periods.inputs import (
    read_equation,
    read_ncpus,
    read_polynomial,
    read_precision,
    require_smooth,
)
from lefschetz_periods.varieties.accuracy import Refinable
from lefschetz_periods.varieties.conversions import SPARE_BITS, ball_matrix, integer_matrix
from lefschetz_periods.varieties.flags import Flag, choose_flag, read_pencil
from lefschetz_periods.varieties.griffiths import griffiths_basis, primitive_hodge_numbers
from lefschetz_periods.varieties.residues import Residues
from lefschetz_periods.varieties.tower import Level

if TYPE_CHECKING:
    from lefschetz_periods.varieties.fibration import LefschetzFibration

_KINDS = {0: "set of points", 1: "curve", 2: "surface", 3: "threefold", 4: "fourfold"}
_MAX_FORM_MONOMIALS = 1000
_MAX_POLE_ORDER = 16


class Hypersurface(SageObject):
    """The smooth hypersurface ``X = V(P)``, of dimension ``n`` and degree ``d``.

    INPUT:

    - ``equation`` -- a homogeneous polynomial over ``QQ``, as a Sage polynomial or a string
    - ``variables`` -- (optional) the coordinates, in order
    - ``pencil`` -- (optional) linear forms ``(l, m)`` for the pencil of sections ``l = t m``
    - ``ncpus`` -- (optional) the number of threads; by default ``SAGE_NUM_THREADS``, or else
      the number of CPUs that the process may use

    All methods use one basis of ``H_n(X, Z)``. It depends on the equation and the pencil only.

    EXAMPLES::

        >>> X = Hypersurface("x^3 + y^3 + z^3 + w^3"); X
        Smooth surface of degree 3 in P^3 defined by x^3 + y^3 + z^3 + w^3
        >>> Hypersurface("y^2 z - x^3")
        Traceback (most recent call last):
        ...
        lefschetz_periods.errors.SingularVarietyError: ...(0 : 0 : 1)...
    """

    def __init__(
        self, equation: Any, variables: Any = None, pencil: Any = None, ncpus: int | None = None
    ) -> None:
        self._polynomial = read_equation(equation, variables)
        self._given_ncpus, self._ncpus = ncpus, read_ncpus(ncpus)
        self._pencil = None if pencil is None else read_pencil(pencil, self._polynomial.parent())
        self._flag: Flag | None = None
        require_smooth(self._polynomial)
        if pencil is not None:
            _ = self._residues  # A pencil that is not Lefschetz is reported at once.

    @classmethod
    def _with_flag(
        cls, polynomial: Any, flag: Flag, ncpus: int | None, level: Level | None = None
    ) -> "Hypersurface":
        """Return the hypersurface with given coordinates, and their tower if it is at hand."""
        variety = cls(polynomial, ncpus=ncpus)
        variety._flag = flag
        if level is not None:
            variety._residues = Residues(flag, level)
        return variety

    def __reduce__(self) -> tuple[Any, ...]:
        return self._with_flag, (self._polynomial, self._residues.flag, self._given_ncpus)

    def _repr_(self) -> str:
        n = self.dimension()
        kind = _KINDS.get(n, f"{n}-fold")
        return f"Smooth {kind} of degree {self.degree()} in P^{n + 1} defined by {self._polynomial}"

    def _latex_(self) -> str:
        space = rf"\mathbf{{P}}^{{{self.dimension() + 1}}}"
        return rf"V\left({latex(self._polynomial)}\right) \subset {space}"

    def _repr_latex_(self) -> str:
        return f"${self._latex_()}$"

    def defining_polynomial(self) -> Any:
        """Return ``P``."""
        return self._polynomial

    def dimension(self) -> int:
        """Return the complex dimension ``n``."""
        return int(self._polynomial.parent().ngens()) - 2

    def degree(self) -> int:
        """Return the degree ``d``."""
        return int(self._polynomial.degree())

    def hodge_numbers(self) -> list[int]:
        """Return ``h^(n,0), ..., h^(0,n)``, with the hyperplane class counted.

        EXAMPLES::

            >>> Hypersurface("x^4 + y^4 + z^4 + w^4").hodge_numbers()
            [1, 20, 1]
        """
        n = self.dimension()
        primitive = primitive_hodge_numbers(n, self.degree())
        return [number + (2 * q == n) for q, number in enumerate(primitive)]

    def cohomology_basis(self) -> list[Any]:
        """Return the numerators ``A`` of the forms ``Res(A Omega / P^k)``, by rising pole order.

        They are standard monomials of the Jacobian ideal, of degree ``k d - n - 2``. The forms
        are a basis of the primitive cohomology.

        EXAMPLES::

            >>> Hypersurface("x^3 + y^3 + z^3").cohomology_basis()
            [1, x*y*z]
        """
        return list(self._basis)

    def period_matrix(self, prec: int = 53) -> Any:
        """Return the square matrix of periods, as proven complex balls.

        INPUT:

        - ``prec`` -- in each row, every radius is at most ``2^-prec`` times the largest entry

        OUTPUT: a matrix with a column for each cycle, and a row for each form of
        :meth:`cohomology_basis`. In even dimension, a last row holds the intersection numbers
        with the hyperplane class.

        EXAMPLES::

            >>> periods = Hypersurface("x^2 - 2y^2").period_matrix(100)
            >>> (2 * periods[0, 0] ** 2 - 1).contains_zero(), periods[0, 0].rad() < 2**-100
            (True, True)
        """
        prec = read_precision(prec)
        rows = self._all_periods(prec + SPARE_BITS).tolist() if self._basis else []
        if self.dimension() % 2 == 0:
            homology = self._residues.homology
            rows += (homology.hyperplane_class * homology.gram).tolist()
        return ball_matrix(acb_mat(rows) if rows else acb_mat(0, 0), prec)

    def holomorphic_periods(self, prec: int = 53) -> Any:
        """Return the rows of :meth:`period_matrix` for the monomials of degree ``d - n - 2``.

        EXAMPLES::

            >>> Hypersurface("x^3 y + y^3 z + z^3 x").holomorphic_periods(100).dimensions()
            (3, 6)
        """
        prec = read_precision(prec)
        if self.degree() < self.dimension() + 2:
            return ball_matrix(acb_mat(0, sum(self.hodge_numbers())), prec)
        return ball_matrix(self._holomorphic_periods(prec + SPARE_BITS), prec)

    def periods(self, numerator: Any, prec: int = 53) -> Any:
        """Return the vector of periods of ``Res(A Omega / P^k)``.

        INPUT:

        - ``numerator`` -- a homogeneous polynomial ``A``, whose degree ``k d - n - 2`` fixes ``k``
        - ``prec`` -- as for :meth:`period_matrix`; an exact form gives exact zeros

        EXAMPLES::

            >>> E = Hypersurface("x^3 + y^3 + z^3")
            >>> E.periods("x^2 y")
            (0, 0)
            >>> pairs = zip(3 * E.periods("x^3"), E.periods(1))
            >>> all(a.overlaps(b) for a, b in pairs)
            True
        """
        prec = read_precision(prec)
        numerator = self._read_numerator(numerator)
        if numerator == 0 or self._residues.is_exact(numerator):
            return ball_matrix(acb_mat(1, sum(self.hodge_numbers())), prec)[0]
        return ball_matrix(self._residues.periods([numerator])(prec + SPARE_BITS), prec)[0]

    def intersection_matrix(self) -> Any:
        """Return the intersection numbers of the basis of cycles: a unimodular matrix over ``ZZ``.

        EXAMPLES::

            >>> Hypersurface("x y - z w").intersection_matrix().det()
            -1
        """
        return integer_matrix(self._residues.homology.gram)

    def hyperplane_class(self) -> Any:
        """Return the coordinates of a linear section of dimension ``n / 2``; zero if ``n`` is odd.

        EXAMPLES::

            >>> X = Hypersurface("x^3 + y^3 + z^3 + w^3")
            >>> h = X.hyperplane_class()
            >>> h * X.intersection_matrix() * h
            3
        """
        return integer_matrix(self._residues.homology.hyperplane_class)[0]

    def fibration(self) -> "LefschetzFibration":
        """Return the Lefschetz pencil from which the cycles are built.

        EXAMPLES::

            >>> Hypersurface("x^3 + y^3 + z^3", pencil=("x + 2z", "y + 3z")).fibration()
            Lefschetz pencil x + 2*z = t*(y + 3*z) with 6 critical values
        """
        if self.dimension() == 0:
            raise InputError("a variety of dimension 0 has no fibration")
        return self._fibration

    @cached_property
    def _fibration(self) -> "LefschetzFibration":
        from lefschetz_periods.varieties.fibration import LefschetzFibration

        return LefschetzFibration(self)

    @cached_property
    def _residues(self) -> Residues:
        if self._flag is not None:
            return Residues(self._flag, self._flag.tower(self._polynomial, self._ncpus))
        return Residues(*choose_flag(self._polynomial, self._pencil, self._ncpus))

    @cached_property
    def _basis(self) -> list[Any]:
        return griffiths_basis(self._polynomial)

    @cached_property
    def _all_periods(self) -> Refinable:
        return self._residues.periods(self._basis)

    @cached_property
    def _holomorphic_periods(self) -> Refinable:
        degree = self.degree() - self.dimension() - 2
        return self._residues.periods([a for a in self._basis if a.degree() == degree])

    def _read_numerator(self, value: Any) -> Any:
        ring, n, d = self._polynomial.parent(), self.dimension(), self.degree()
        numerator = ring(read_polynomial(value, ring.variable_names()))
        if numerator == 0:
            return numerator
        degree = int(numerator.degree())
        if not numerator.is_homogeneous():
            raise FormError(f"the numerator {numerator} is not homogeneous")
        if (degree + n + 2) % d:
            raise FormError(
                f"a numerator must have degree {d}*k - {n + 2} for some k, not {degree}"
            )
        order, count = (degree + n + 2) // d, comb(degree + n, n)
        beyond_the_basis = degree > (n + 2) * (d - 2)
        if beyond_the_basis and (order > _MAX_POLE_ORDER or count > _MAX_FORM_MONOMIALS):
            raise SizeLimitError(
                f"a numerator of degree {degree} is past the limits: a pole of order"
                f" {_MAX_POLE_ORDER}, and {_MAX_FORM_MONOMIALS} monomials in {n + 1} variables"
            )
        return numerator

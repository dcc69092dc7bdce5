"""The recursion: an affine hypersurface, fibred by its last coordinate over its section at 0.

Each level knows its homology, and its periods on the basis ``m_a dx/df`` of its staircase. These
are the initial values of the next level's differential system.
"""

from functools import cached_property

from flint import acb, acb_mat, acb_poly, arb_mat, arb_poly, fmpz_mat, nmod_poly

from lefschetz_periods.balls import power_of_two, square, working_precision
from lefschetz_periods.cohomology.connection import (
    clear_denominators,
    determinant,
    gauss_manin,
    multiplication_by_f,
)
from lefschetz_periods.cohomology.reduction import Reducer
from lefschetz_periods.cohomology.scalars import RATIONALS, modulo
from lefschetz_periods.cohomology.staircase import Staircase
from lefschetz_periods.continuation.atlas import Atlas, plan
from lefschetz_periods.continuation.disc import to_ball
from lefschetz_periods.continuation.integrals import loop_integrals
from lefschetz_periods.continuation.monodromy import IntegralMonodromy
from lefschetz_periods.continuation.polynomials import taylor_polynomial
from lefschetz_periods.continuation.pricing import excess_condition, expected_loss, relative_price
from lefschetz_periods.continuation.roots import isolate, match
from lefschetz_periods.continuation.sites import Sites, find_sites, round_roots
from lefschetz_periods.continuation.system import LinearSystem
from lefschetz_periods.continuation.transport import transport
from lefschetz_periods.continuation.words import certify
from lefschetz_periods.errors import PencilError
from lefschetz_periods.homology.affine import AffineHomology, points
from lefschetz_periods.homology.lattices import identity
from lefschetz_periods.homology.thimbles import Thimbles
from lefschetz_periods.varieties.accuracy import Refinable
from lefschetz_periods.varieties.equations import AffineEquation, ball_terms

_HOMOLOGY_BITS = 8


class DegenerateLevelError(PencilError):
    """The level with that many affine variables fails, while those below it are Lefschetz."""

    def __init__(self, reason: str, variables: int) -> None:
        super().__init__(reason)
        self.variables = variables


class Points:
    """The bottom of the tower: the roots of a polynomial in one variable."""

    def __init__(self, equation: AffineEquation) -> None:
        self.equation = equation
        self.staircase = _staircase(equation, None)
        count = equation.degree // equation.weights[0]
        terms = equation.modular_terms()
        _require_simple_roots(
            nmod_poly([terms.get((k,), 0) for k in range(count + 1)], equation.prime),
            count,
            "the fibre over the base point is singular",
        )
        self.homology: AffineHomology = points(count)
        self.periods = Refinable(self._periods, 32, "points")

    def price(self) -> float:
        """Return 0, as no choice of coordinates makes roots much cheaper."""
        return 0.0

    def _polynomial(self) -> acb_poly:
        terms = ball_terms(self.equation.terms)
        return acb_poly([terms.get((k,), 0) for k in range(self.homology.degree + 1)])

    @cached_property
    def _ordered_roots(self) -> list[acb]:
        """Rough roots, sorted once, so that the basis cannot change with the precision."""
        roots = isolate(self._polynomial, self.homology.degree, 64)
        places = round_roots(roots)[0]
        return [roots[places.index(place)] for place in sorted(places)]

    def _periods(self, bits: int) -> acb_mat:
        roots = isolate(self._polynomial, self.homology.degree, max(64, bits))
        roots = match(roots, self._ordered_roots)
        with working_precision(2 * bits):
            slope = self._polynomial().derivative()
            residues = [[root**k / slope(root) for root in roots] for (k,) in self.staircase.basis]
            differences = [row[i] - row[i + 1] for row in residues for i in range(len(residues))]
            return acb_mat(len(residues), len(residues), differences)


class Pencil:
    """A level of positive dimension. Building it proves that the pencil is Lefschetz."""

    def __init__(self, equation: AffineEquation, fibre: "Level", ncpus: int) -> None:
        self.equation, self.fibre, self._ncpus = equation, fibre, ncpus
        self.size = len(fibre.staircase.basis)
        self.critical_count = equation.degree * self.size
        if self.size:
            # det M has one simple root for each nondegenerate critical point of distinct value,
            # and its degree falls short unless the fibre at infinity is smooth.
            terms = equation.modular_terms()
            m, _ = multiplication_by_f(Reducer(terms, fibre.staircase, modulo(equation.prime)))
            _require_simple_roots(
                determinant(m, self.critical_count, lambda c: nmod_poly(c, equation.prime)),
                self.critical_count,
                "a fibre has a singularity worse than one node",
            )
        self._topology: tuple[IntegralMonodromy, Thimbles] | None = None

    @cached_property
    def staircase(self) -> Staircase:
        """The basis of the cohomology: monomials ``m_a t^k``, with ``m_a`` from the fibre's."""
        return _staircase(self.equation, self.fibre.staircase)

    @cached_property
    def system(self) -> LinearSystem:
        """The Gauss–Manin system of the fibres."""
        reducer = Reducer(self.equation.terms, self.fibre.staircase, RATIONALS)
        return LinearSystem(*clear_denominators(*gauss_manin(reducer)))

    def discriminant(self) -> acb_poly:
        """Enclose ``det M`` at the working precision."""
        m = {k: arb_mat(coefficient) for k, coefficient in enumerate(self.system.left)}
        return acb_poly(determinant(m, self.critical_count, arb_poly))

    @cached_property
    def sites(self) -> Sites:
        """The critical values, rounded."""
        return find_sites(self.discriminant, self.critical_count, symmetric=True)

    def price(self) -> float:
        """Return the expected cost of the periods, as a multiple of the typical one."""
        return relative_price(self.sites, self._excess_condition) if self.size else 0.0

    @cached_property
    def _excess_condition(self) -> float:
        return excess_condition(self.system, self.sites) if self.size else 0.0

    @cached_property
    def periods(self) -> Refinable:
        """The periods of the staircase's forms on the basis of the homology."""
        guard = expected_loss(self.size, self._excess_condition)
        return Refinable(self._periods, guard, f"pencil of rank {self.size}")

    @cached_property
    def atlas(self) -> Atlas:
        """A distinguished system of loops, covered by discs."""
        atlas = plan(self.sites)
        certify(atlas, self.sites)
        return atlas

    @cached_property
    def thimbles(self) -> Thimbles:
        """The thimbles of the atlas's loops."""
        if self._monodromy_is_blind():
            cycles = fmpz_mat(self.critical_count, self.size, [1] * self.critical_count)
            return Thimbles(self.fibre.homology, cycles)
        while self._topology is None:
            self.periods(_HOMOLOGY_BITS)
        return self._topology[1]

    @property
    def homology(self) -> AffineHomology:
        """The middle homology, in the basis of the columns of ``periods``."""
        return self.thimbles.total_space

    def _monodromy_is_blind(self) -> bool:
        """Whether the fibre is a linear space or a quadric of odd dimension, which has no form."""
        return self.size == 0 or (self.equation.degree == 2 and len(self.equation.weights) % 2 == 1)

    def _periods(self, bits: int) -> acb_mat:
        if self.size == 0:
            return acb_mat(0, 0)
        if self._monodromy_is_blind():
            moments = self._quadric_moments(bits)
        else:
            moments = self._thimble_moments(bits)
        position = {m: a for a, m in enumerate(self.fibre.staircase.basis)}
        table = moments.tolist()
        rows = [table[m[-1] * self.size + position[m[:-1]]] for m in self.staircase.basis]
        with working_precision(bits):
            return acb_mat(rows) * acb_mat(self.thimbles.cycles.transpose())

    def _thimble_moments(self, bits: int) -> acb_mat:
        """Return the integrals of ``t^k m_a dx dt/df`` over the thimbles."""
        moments = 1 + max(m[-1] for m in self.staircase.basis)
        initial = self.fibre.periods(bits)
        system = self._system_with_hint(initial, bits)
        frames = transport(system, self.atlas, initial, bits, moments, self._ncpus)
        if self._topology is None:
            monodromy = IntegralMonodromy(frames)
            matrices = [monodromy.carry(loop, identity(self.size))[-1] for loop in self.atlas.loops]
            self._topology = monodromy, Thimbles.from_monodromy(self.fibre.homology, matrices)
        monodromy, thimbles = self._topology
        # Along loop i, a cycle that meets the vanishing cycle sweeps a multiple of thimble i.
        cycles, scale = [], acb_mat(thimbles.count, thimbles.count)
        with working_precision(frames.bits):
            for i, row in enumerate(thimbles.multipliers.tolist()):
                _, j = min((abs(x), j) for j, x in enumerate(row) if x)
                cycles.append(fmpz_mat(self.size, 1, [int(k == j) for k in range(self.size)]))
                scale[i, i] = 1 / acb(row[j])
            return loop_integrals(frames, monodromy, cycles) * scale

    def _system_with_hint(self, initial: acb_mat, bits: int) -> LinearSystem:
        """Tell the system that the periods of the fibre's cycles at infinity are polynomials."""
        system, radical = self.system, self.fibre.homology.radical
        if radical.nrows() == 0:
            return system
        with working_precision(2 * bits):
            values = initial * acb_mat(radical.transpose())
        return LinearSystem(system.left, system.right, taylor_polynomial(system, values, 2 * bits))

    def _quadric_moments(self, bits: int) -> acb_mat:
        """Integrate the one period of the fibre, which is a power of the discriminant."""
        initial = self.fibre.periods(bits)[0, 0]
        unit = self.sites.exponent
        with working_precision(2 * bits + 1024):
            boxes = [
                to_ball(p, unit) + square(power_of_two(unit + 1)) for p in self.atlas.encircled
            ]
        values = match(isolate(self.discriminant, 2, bits + 64), boxes)
        with working_precision(2 * bits):
            q = self.discriminant()
            primitive = ((q * (1 / q[0])) ** ((len(self.equation.weights) - 3) // 2)).integral()
            return acb_mat([[-initial * primitive(value) for value in values]])


Level = Points | Pencil


def build_tower(equation: AffineEquation, ncpus: int) -> Level:
    """Return the top level, or raise :class:`DegenerateLevelError`."""
    variables = len(equation.weights)
    fibre = build_tower(equation.section(), ncpus) if variables > 1 else None
    try:
        return Points(equation) if fibre is None else Pencil(equation, fibre, ncpus)
    except PencilError as error:
        raise DegenerateLevelError(str(error), variables) from None


def _staircase(equation: AffineEquation, lower: Staircase | None) -> Staircase:
    form = equation.modular_top_form()
    return Staircase(form, equation.weights, equation.degree, equation.prime, lower)


def _require_simple_roots(polynomial: nmod_poly, count: int, reason: str) -> None:
    if polynomial.degree() != count:
        raise PencilError("the axis or the fibre at infinity is tangent to the variety")
    if polynomial.gcd(polynomial.derivative()).degree() > 0:
        raise PencilError(reason)

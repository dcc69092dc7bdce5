"""A certified fundamental matrix on one disc.

This is the seam for back ends: one is a function of a system, a disc, an accuracy and a number
of moments, that returns a :class:`LocalSolution`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from flint import acb, acb_mat, arb, fmpz_mat

from lefschetz_periods.balls import (
    complex_matrix,
    diagonal,
    exponent_above,
    filled,
    power_of_two,
    row_norm,
    scaled_floor,
    square,
    working_precision,
)
from lefschetz_periods.continuation import bounds
from lefschetz_periods.continuation.disc import Disc, to_ball
from lefschetz_periods.continuation.series import (
    PORT_BITS,
    DyadicMatrix,
    Series,
    SeriesProblem,
    Summation,
    compiled_sum,
)
from lefschetz_periods.continuation.system import Expansion, LinearSystem
from lefschetz_periods.errors import PrecisionError

_ATTEMPTS = 10
_WINDOW = 400


class LocalSolution(Protocol):
    """A fundamental matrix ``diag(2^scales) * Y`` on a disc, in its local coordinate ``u``."""

    scales: list[int]

    def value(self, port: int) -> acb_mat:
        """Return ``Y`` at a port."""

    def integrals(self, port: int) -> list[acb_mat]:
        """Return the integrals of ``u^k Y du`` from the centre to a port, for each ``k``."""


Backend = Callable[[LinearSystem, Disc, int, int, bytearray], LocalSolution]
"""The arguments: system, disc, bits of accuracy, moments, and a flag that asks to give up."""


class SummedSolution:
    """A :class:`LocalSolution` that keeps the kernel's bytes, and makes balls on demand."""

    def __init__(self, problem: SeriesProblem, series: Series, error: int, scales: list[int]):
        self.scales, self.error = scales, error
        self._size, self._moments = problem.size, problem.moments
        self._ports, self._chunks = problem.ports, series.chunks

    def value(self, port: int) -> acb_mat:
        """Return ``Y`` at a port."""
        return self._sum(port, 0)

    def integrals(self, port: int) -> list[acb_mat]:
        """Return the integrals of ``u^k Y du`` from the centre to a port, for each ``k``."""
        u = to_ball(self._ports[port], -PORT_BITS)
        return [self._sum(port, k) * u**k for k in range(1, self._moments + 1)]

    def _sum(self, port: int, variant: int) -> acb_mat:
        size, u = self._size, to_ball(self._ports[port], -PORT_BITS)
        start = (port * (self._moments + 1) + variant) * 2 * size**2
        total = filled(size, size, square(power_of_two(self.error)))
        for chunk in self._chunks:
            real, imag = (
                fmpz_mat(size, size, chunk.integers(start + offset, size**2))
                for offset in (0, size**2)
            )
            total += complex_matrix(real, imag) * (u**chunk.first * power_of_two(chunk.exponent))
        return total


def solve_on_disc(
    system: LinearSystem,
    disc: Disc,
    bits: int,
    moments: int,
    cancelled: bytearray,
    summation: Summation = compiled_sum,
) -> SummedSolution:
    """Return the solution that is the identity at the centre, within about ``2^-bits``."""
    expansion = system.expand(disc)
    inverse, condition = _approximate_inverse(expansion, system.size, bits)
    template = SeriesProblem(
        size=system.size,
        columns=system.size,
        left=expansion.left,
        right=expansion.right,
        inverse=inverse,
        initial=DyadicMatrix.identity(system.size),
        adjoint=True,
        bits=0,
        cut=0,
        window=_WINDOW + condition,
        slope=disc.slope,
        decay=disc.decay,
    )
    growth = 16
    for _ in range(_ATTEMPTS):
        dual = replace(template, bits=growth + 30, cut=-2 * growth - condition - 40)
        adjoint = bounds.norms(dual, summation(dual, cancelled))
        working = bits + adjoint.value + growth + 24
        problem = replace(
            template,
            adjoint=False,
            bits=working,
            cut=-working - growth,
            ports=disc.local_ports,
            moments=moments,
        )
        series = summation(problem, cancelled)
        error = bounds.error_exponent(problem, series, adjoint)
        if DEBUG:
            print(condition, dual.bits, adjoint, working, bounds.norms(problem, series), error, len(series.sizes), round(disc.decay,2), len(disc.ports))
        if error is not None:
            return SummedSolution(problem, series, error, expansion.scales)
        growth *= 2
    raise PrecisionError("no bound could be proved on a disc; it may hold a singular point")
DEBUG = False

def _approximate_inverse(expansion: Expansion, size: int, bits: int) -> tuple[DyadicMatrix, int]:
    """Return a good enough inverse of ``M(0)``, and the binary size of its norm."""
    entries = zip(*expansion.left[0], strict=True)
    leading = acb_mat(size, size, [acb(arb((x, e)), arb((y, e))) for x, y, e in entries])
    identity = diagonal([arb(1)] * size)
    allowance = 128
    for _ in range(_ATTEMPTS):
        accuracy = min(_WINDOW, bits + 128) + 2 * allowance
        with working_precision(accuracy + allowance):
            inverse = leading.solve(identity, nonstop=True, algorithm="approx")
            if inverse[0, 0].is_finite():
                condition = max(0, exponent_above(row_norm(inverse)))
                if condition <= allowance:
                    unit, values = condition - accuracy, inverse.entries()
                    real = [scaled_floor(z.real, unit) for z in values]
                    imag = [scaled_floor(z.imag, unit) for z in values]
                    return DyadicMatrix(real, imag, [unit] * size**2), condition
        allowance *= 2
    raise PrecisionError("the centre of a disc is a singular point, or too near one")

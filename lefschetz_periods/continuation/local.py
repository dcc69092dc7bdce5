"""The default back end: a certified fundamental matrix on one disc, by the kernel's series."""

from flint import acb, acb_mat, arb

from lefschetz_periods.balls import (
    diagonal,
    exponent_above,
    row_norm,
    scaled_floor,
    working_precision,
)
from lefschetz_periods.continuation import bounds
from lefschetz_periods.continuation.disc import Disc, to_ball
from lefschetz_periods.continuation.series import (
    PORT_BITS,
    Chunk,
    DyadicMatrix,
    Series,
    SeriesProblem,
    Summation,
    compiled_sum,
)
from lefschetz_periods.continuation.solution import LocalSolution
from lefschetz_periods.continuation.system import Expansion, LinearSystem
from lefschetz_periods.errors import PrecisionError

_ATTEMPTS = 10
_TOLERANCE = 8  # The bits that a disc may fall short by before it is done again.
_WINDOW = 400


def solve_on_disc(
    system: LinearSystem,
    disc: Disc,
    bits: int,
    moments: int,
    cancelled: bytearray,
    summation: Summation = compiled_sum,
) -> LocalSolution:
    """Return the solution that is the identity at the centre, within about ``2^-bits``."""
    expansion = system.expand(disc)
    inverse, condition = _approximate_inverse(expansion, system.size, bits)

    def pose(adjoint: bool, working: int, cut: int) -> SeriesProblem:
        short = expansion.truncated(cut)
        return SeriesProblem(
            size=system.size,
            columns=system.size,
            left=short.left,
            right=short.right,
            inverse=inverse,
            initial=DyadicMatrix.identity(system.size),
            adjoint=adjoint,
            bits=working,
            cut=cut,
            window=_window(bits, condition),
            slope=disc.slope,
            decay=disc.decay,
            ports=() if adjoint else disc.local_ports,
            moments=moments,
        )

    # `growth` guesses the binary size of the solution, and `slack` the rounding noise.
    growth, slack = 6, 18 + 2 * system.size.bit_length()
    for _ in range(_ATTEMPTS):
        growth = max(growth, condition - 4)
        dual = pose(True, growth + slack + 6, -2 * growth - condition - slack - 24)
        adjoint = bounds.norms(dual, summation(dual, cancelled))
        growth = max(growth, adjoint.value - condition + 1)
        if not bounds.adjoint_is_close(growth, adjoint):
            slack += slack // 2
            continue
        working = bits + adjoint.value + growth + slack
        problem = pose(False, working, -working - growth - 8)
        series = summation(problem, cancelled)
        forward = bounds.norms(problem, series)
        error, size = bounds.error_exponent(problem, forward, adjoint), forward.value
        if error is not None and error <= _TOLERANCE - bits:
            sums, merging = _merge(problem, series)
            return LocalSolution(sums, max(error, merging) + 1, size + 1, moments, expansion.scales)
        growth, slack = max(growth, size + 2), slack + slack // 2
    raise PrecisionError("no bound could be proved on a disc; it may hold a singular point")


def condition_bits(system: LinearSystem, disc: Disc) -> int:
    """Return about how many bits it costs to solve for ``y'`` at the centre of a disc."""
    return _approximate_inverse(system.expand(disc), system.size, 0)[1]


def _merge(problem: SeriesProblem, series: Series) -> tuple[Chunk, int]:
    """Add up the chunks of a long series. Also return the binary size of the error in this."""
    if len(series.chunks) == 1:
        return series.chunks[0], -problem.bits
    area, unit = problem.size**2, -problem.bits
    per_port = 2 * area * (problem.moments + 1)
    integers, radius = [], arb(0)
    with working_precision(problem.bits + max(series.sizes) + 64):
        for index, port in enumerate(problem.ports):
            totals = [acb(0)] * (per_port // 2)
            for chunk in series.chunks:
                factor = to_ball(port, -PORT_BITS) ** chunk.first
                parts = chunk.integers(index * per_port, per_port)
                for i in range(len(totals)):
                    at = i + i // area * area
                    totals[i] += factor * to_ball((parts[at], parts[at + area]), chunk.exponent)
            for start in range(0, len(totals), area):
                block = totals[start : start + area]
                integers += [scaled_floor(z.real, unit) for z in block]
                integers += [scaled_floor(z.imag, unit) for z in block]
            radius = max(radius, *(z.rad() for z in totals))
    return Chunk.pack(integers, unit), max(unit + 1, exponent_above(radius) + 1) + 1


def _window(bits: int, condition: int) -> int:
    """Return the bits that one product with the inverse is to give: all, unless they are many."""
    return min(_WINDOW, bits + 2 * condition + 128) + condition


def _approximate_inverse(expansion: Expansion, size: int, bits: int) -> tuple[DyadicMatrix, int]:
    """Return a good enough inverse of ``M(0)``, and the binary size of its norm."""
    entries = zip(*expansion.left[0], strict=True)
    leading = acb_mat(size, size, [acb(arb((x, e)), arb((y, e))) for x, y, e in entries])
    identity = diagonal([arb(1)] * size)
    allowance = 48
    for _ in range(_ATTEMPTS):
        with working_precision(_window(bits, allowance // 2) + 2 * allowance):
            inverse = leading.solve(identity, nonstop=True, algorithm="approx")
            if inverse[0, 0].is_finite():
                condition = max(0, exponent_above(row_norm(inverse)))
                if condition <= allowance:
                    unit, values = -_window(bits, condition) - 16, inverse.entries()
                    real = [scaled_floor(z.real, unit) for z in values]
                    imag = [scaled_floor(z.imag, unit) for z in values]
                    return DyadicMatrix(real, imag, [unit] * size**2), condition
        allowance *= 2
    raise PrecisionError("the centre of a disc is a singular point, or too near one")

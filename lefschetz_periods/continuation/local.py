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
from lefschetz_periods.continuation.disc import Disc
from lefschetz_periods.continuation.polynomials import initial_values
from lefschetz_periods.continuation.series import (
    DyadicMatrix,
    SeriesProblem,
    Summation,
    compiled_sum,
)
from lefschetz_periods.continuation.solution import LocalSolution
from lefschetz_periods.continuation.sums import merge, side_by_side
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
    """Return a fundamental matrix of moderate size, within about ``2^-bits``."""
    expansion = system.expand(disc)
    inverse, condition = _approximate_inverse(expansion, system.size, bits)
    start = initial_values(system, disc, expansion.scales, bits + 2 * condition + 64)

    def pose(adjoint: bool, working: int, cut: int) -> list[SeriesProblem]:
        short = expansion.truncated(cut)
        return [
            SeriesProblem(
                size=system.size,
                columns=len(initial.real) // system.size,
                left=short.left,
                right=short.right,
                inverse=inverse,
                initial=initial,
                adjoint=adjoint,
                bits=working,
                cut=cut,
                window=_window(bits, condition),
                slope=disc.slope,
                decay=disc.decay,
                ports=() if adjoint else disc.local_ports,
                moments=moments,
            )
            for initial in ([start.dual] if adjoint else start.groups)
        ]

    # `growth` guesses the binary size of the solution, and `slack` the rounding noise.
    growth, slack = 6, 18 + 2 * system.size.bit_length()
    for _ in range(_ATTEMPTS):
        growth = max(growth, condition - 4)
        (dual,) = pose(True, growth + slack + 6, -2 * growth - condition - slack - 24)
        adjoint = bounds.norms(dual, summation(dual, cancelled))
        growth = max(growth, adjoint.value - condition + 1)
        if not bounds.adjoint_is_close(growth, adjoint):
            slack += slack // 2
            continue
        working = bits + adjoint.value + growth + slack
        problems = pose(False, working, -working - growth - 8)
        runs = [(problem, summation(problem, cancelled)) for problem in problems]
        forward = bounds.join([bounds.norms(*run) for run in runs])
        error, size = bounds.error_exponent(problems[0], forward, adjoint), forward.value
        if error is not None and error <= _TOLERANCE - bits:
            chunks, errors = zip(*(merge(*run) for run in runs), strict=True)
            sums = side_by_side(chunks, [problem.columns for problem in problems])
            return LocalSolution(sums, max(error, *errors) + 1, size + 1, moments, expansion.scales)
        growth, slack = max(growth, size + 2), slack + slack // 2
    raise PrecisionError("no bound could be proved on a disc; it may hold a singular point")


def condition_bits(system: LinearSystem, disc: Disc) -> int:
    """Return about how many bits it costs to solve for ``y'`` at the centre of a disc."""
    return _approximate_inverse(system.expand(disc), system.size, 0)[1]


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

"""Carry a basis of solutions over an atlas, and integrate it along loops.

Each disc gets a *frame*: the basis, continued along a spanning tree. A mirrored chart has the
conjugate frame. Products of balls along the tree would lose bits at every disc (the wrapping
effect). So a frame is held as ``Y F (1 + E)``, where ``Y`` is the local solution, ``F`` is an
exact matrix and only the norm of ``E`` is kept. These norms merely add up.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import comb

from flint import acb, acb_mat, arb, fmpz_mat

from lefschetz_periods.balls import (
    diagonal,
    filled,
    power_of_two,
    row_norm,
    solve,
    square,
    working_precision,
)
from lefschetz_periods.continuation.atlas import Atlas
from lefschetz_periods.continuation.disc import to_ball
from lefschetz_periods.continuation.local import Backend, LocalSolution, solve_on_disc
from lefschetz_periods.continuation.system import LinearSystem
from lefschetz_periods.continuation.workers import threaded_map
from lefschetz_periods.progress import progress

Loads = Mapping[int, Mapping[int, Mapping[int, fmpz_mat]]]
"""``loads[disc][port][column]`` is the solution, as a column of coordinates in the disc's frame,
to integrate from the centre to that port and to add to that column of the result."""


@dataclass(frozen=True)
class _Frame:
    solution: LocalSolution
    matrix: acb_mat
    drift: arb

    def ball(self) -> acb_mat:
        """Return an enclosure of ``F (1 + E)``: entry (i, j) of ``F E`` is within this radius."""
        size = self.matrix.nrows()
        sums = [row_norm(acb_mat([row])) for row in self.matrix.tolist()]
        radii = [square(total * self.drift) for total in sums]
        return self.matrix + acb_mat([[radius] * size for radius in radii])


def solve_atlas(
    system: LinearSystem,
    atlas: Atlas,
    bits: int,
    moments: int,
    ncpus: int,
    backend: Backend = solve_on_disc,
) -> list[LocalSolution]:
    """Solve the system on every disc."""
    solutions = []
    with (
        progress(len(atlas.discs), f"rank {system.size}, {bits} bits") as advance,
        threaded_map(
            lambda disc, cancelled: backend(system, disc, bits, moments, cancelled),
            atlas.discs,
            ncpus,
        ) as results,
    ):
        for solution in results:
            solutions.append(solution)
            advance()
    return solutions


class Transport:
    """The frames that continue the matrix ``initial``, given at the base point."""

    def __init__(
        self, atlas: Atlas, solutions: list[LocalSolution], initial: acb_mat, bits: int
    ) -> None:
        self._atlas, self._bits = atlas, bits
        self._size = initial.nrows()
        self._identity = diagonal([arb(1)] * self._size)
        self._frames: list[_Frame] = []
        self.parents = [min(links) for links in atlas.ports]
        with working_precision(bits):
            self._attach(solutions[0], 0, initial, arb(0))
            for disc, parent in enumerate(self.parents):
                if disc > 0:
                    incoming = self._midpoint_value(parent, disc)
                    drift = self._frames[parent].drift
                    self._attach(solutions[disc], atlas.ports[disc][parent], incoming, drift)

    def _attach(self, solution: LocalSolution, port: int, incoming: acb_mat, drift: arb) -> None:
        """Add the frame that equals ``incoming (1 + E)`` at a port, where ``|E| <= drift``."""
        target = diagonal([power_of_two(-e) for e in solution.scales]) * incoming
        value = solution.value(port)
        matrix = value.mid().solve(target.mid(), nonstop=True, algorithm="approx").mid()
        image = value * matrix
        step = row_norm(solve(image, target - image))
        self._frames.append(_Frame(solution, matrix, (drift + step + drift * step).upper()))

    def _midpoint_value(self, disc: int, neighbour: int) -> acb_mat:
        """Return ``Y F`` at the port that faces a neighbour."""
        frame = self._frames[disc]
        scales = diagonal([power_of_two(e) for e in frame.solution.scales])
        return scales * (frame.solution.value(self._atlas.ports[disc][neighbour]) * frame.matrix)

    def transition(self, start: int, end: int) -> acb_mat:
        """Return the matrix that takes coordinates in one frame to those in an adjacent one.

        When the two discs are the same, it leads to the mirror image, and also back.
        """
        with working_precision(self._bits):
            before = self._midpoint_value(start, end)
            after = before.conjugate() if start == end else self._midpoint_value(end, start)
            first, last = (
                self._identity + filled(self._size, self._size, square(self._frames[disc].drift))
                for disc in (start, end)
            )
            return solve(last, solve(after, before) * first)

    def integrate(self, loads: Loads, moments: int, columns: int) -> list[list[acb]]:
        """Return the integrals of ``t^k y_a dt``, by column and then at index ``k * size + a``."""
        totals = [[acb(0)] * (moments * self._size) for _ in range(columns)]
        with working_precision(self._bits):
            for disc, ports in loads.items():
                used = sorted({column for load in ports.values() for column in load})
                blocks = self._integrate_disc(disc, ports, used, moments)
                rows = [row for block in blocks for row in block.tolist()]
                for column, values in zip(used, zip(*rows, strict=True), strict=True):
                    totals[column] = [x + y for x, y in zip(totals[column], values, strict=True)]
        return totals

    def _integrate_disc(
        self, index: int, ports: Mapping[int, Mapping[int, fmpz_mat]], used: list[int], moments: int
    ) -> list[acb_mat]:
        frame, disc = self._frames[index], self._atlas.discs[index]
        basis, zero = frame.ball(), [0] * self._size
        local = [acb_mat(self._size, len(used))] * moments
        for port, load in ports.items():
            weights = fmpz_mat([load[c].entries() if c in load else zero for c in used])
            vectors = basis * acb_mat(weights.transpose())
            integrals = frame.solution.integrals(port)
            local = [x + block * vectors for x, block in zip(local, integrals, strict=True)]
        # t = centre + step * u, by the binomial theorem.
        centre, step = to_ball(disc.centre, disc.exponent), power_of_two(disc.scale + disc.exponent)
        scales = diagonal([power_of_two(e) for e in frame.solution.scales])
        local = [scales * block * step ** (j + 1) for j, block in enumerate(local)]
        return [
            sum((local[j] * (comb(k, j) * centre ** (k - j)) for j in range(k)), local[k])
            for k in range(moments)
        ]

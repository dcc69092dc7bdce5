"""Carry a basis of solutions over an atlas.

Each disc gets a *frame*: the basis, continued along a spanning tree. A mirrored chart has the
conjugate frame. Products of balls along the tree would lose bits at every disc (the wrapping
effect). So a frame is held as ``Y F (1 + E)``, where ``Y`` is the local solution, ``F`` is an
exact matrix and only the norm of ``E`` is kept. These norms merely add up.
"""

from collections.abc import Iterable
from typing import NamedTuple

from flint import acb_mat, arb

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
from lefschetz_periods.continuation.local import solve_on_disc
from lefschetz_periods.continuation.solution import Backend, LocalSolution
from lefschetz_periods.continuation.system import LinearSystem
from lefschetz_periods.continuation.workers import threaded_map
from lefschetz_periods.progress import progress

_SPARE_BITS = 32


class Frame(NamedTuple):
    """The solutions ``Y F (1 + E)`` on a disc: ``Y``, ``F``, and a bound on the norm of ``E``."""

    solution: LocalSolution
    matrix: acb_mat
    drift: arb


def transport(
    system: LinearSystem,
    atlas: Atlas,
    initial: acb_mat,
    bits: int,
    moments: int,
    ncpus: int,
    backend: Backend = solve_on_disc,
) -> "Transport":
    """Solve the system on every disc, and continue ``initial`` from the base point."""

    def task(index: int, cancelled: bytearray) -> LocalSolution:
        solution = backend(system, atlas.discs[index], bits, moments, cancelled)
        advance()
        return solution

    with (
        progress(len(atlas.discs), f"System of rank {system.size} at {bits} bits") as advance,
        threaded_map(task, range(len(atlas.discs)), ncpus) as solutions,
    ):
        return Transport(atlas, solutions, initial, bits + _SPARE_BITS)


class Transport:
    """The frames that continue the matrix ``initial``, given at the base point."""

    def __init__(
        self, atlas: Atlas, solutions: Iterable[LocalSolution], initial: acb_mat, bits: int
    ) -> None:
        self.atlas, self.bits = atlas, bits
        self.frames: list[Frame] = []
        self.parents = [min(links) for links in atlas.ports]
        """The spanning tree. The entry of disc 0, its root, means nothing."""
        for disc, solution in enumerate(solutions):
            parent = self.parents[disc]
            with working_precision(bits):
                if disc == 0:
                    self._attach(solution, 0, initial, arb(0))
                else:
                    incoming, drift = self._value(parent, disc), self.frames[parent].drift
                    self._attach(solution, atlas.ports[disc][parent], incoming, drift)

    def _attach(self, solution: LocalSolution, port: int, incoming: acb_mat, drift: arb) -> None:
        """Add the frame that equals ``incoming (1 + E)`` at a port, where ``|E| <= drift``."""
        target = diagonal([power_of_two(-e) for e in solution.scales]) * incoming
        value = solution.value(port)
        matrix = value.mid().solve(target.mid(), nonstop=True, algorithm="approx").mid()
        image = value * matrix
        step = row_norm(solve(image, target - image))
        self.frames.append(Frame(solution, matrix, (drift + step + drift * step).upper()))

    def _value(self, disc: int, neighbour: int) -> acb_mat:
        """Return ``Y F`` at the port that faces a neighbour."""
        frame = self.frames[disc]
        scales = diagonal([power_of_two(e) for e in frame.solution.scales])
        return scales * (frame.solution.value(self.atlas.ports[disc][neighbour]) * frame.matrix)

    def transition(self, start: int, end: int) -> acb_mat:
        """Return the matrix that takes coordinates in one frame to those in an adjacent one.

        When the two discs are the same, it leads to the mirror image, and also back.
        """
        with working_precision(self.bits):
            before = self._value(start, end)
            after = before.conjugate() if start == end else self._value(end, start)
            size = before.nrows()
            first, last = (
                diagonal([arb(1)] * size) + filled(size, size, square(self.frames[disc].drift))
                for disc in (start, end)
            )
            return solve(last, solve(after, before) * first)

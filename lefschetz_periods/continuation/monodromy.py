"""Solutions with integer monodromy: their coordinates along loops, and their integrals."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from flint import acb_mat, fmpz_mat

from lefschetz_periods.balls import unique_integers, working_precision
from lefschetz_periods.continuation.atlas import Atlas, Path
from lefschetz_periods.continuation.transport import Transport


class IntegralMonodromy:
    """The transitions between frames, as exact matrices.

    The caller vouches that the frames span a lattice which the monodromy preserves, and complex
    conjugation too if the atlas is folded. Frames do not depend on the precision, so one
    instance serves every later :class:`Transport` of the same initial matrix.
    """

    def __init__(self, atlas: Atlas, transport: Transport) -> None:
        self._atlas = atlas
        self._transitions: dict[tuple[int, int], fmpz_mat] = {}  # The others are the identity.
        for end, links in enumerate(atlas.ports):
            for start in links:
                if start == end or (start < end and start != transport.parents[end]):
                    matrix = unique_integers(transport.transition(start, end))
                    self._transitions[start, end] = matrix
                    self._transitions[end, start] = matrix.inv().numer_denom()[0]

    def carry(self, path: Path, coordinates: fmpz_mat) -> list[fmpz_mat]:
        """Return the coordinates, in each chart of a path, of the solutions given in the first."""
        carried = [coordinates]
        for start, end in pairwise(path):
            matrix = self._transitions.get((start.disc, end.disc))
            carried.append(carried[-1] if matrix is None else matrix * carried[-1])
        return carried

    def integrals(
        self, transport: Transport, solutions: Sequence[fmpz_mat], moments: int, bits: int
    ) -> acb_mat:
        """Integrate ``t^k y_a dt`` along each loop of the atlas, for one solution ``y`` each.

        The result has a column for each loop, and ``t^k y_a`` in row ``k * size + a``.
        """
        loads: dict[int, dict[int, dict[int, fmpz_mat]]] = defaultdict(lambda: defaultdict(dict))
        ports = self._atlas.ports
        for i, (path, solution) in enumerate(zip(self._atlas.loops, solutions, strict=True)):
            entries = [0] + [ports[end.disc][start.disc] for start, end in pairwise(path)]
            exits = [ports[start.disc][end.disc] for start, end in pairwise(path)] + [0]
            for chart, vector, *ends in zip(
                path, self.carry(path, solution), entries, exits, strict=True
            ):
                # The mirrored part is integrated on the disc itself, and conjugated afterwards.
                column = 2 * i + chart.mirrored
                for port, signed in zip(ends, (-vector, vector), strict=True):
                    load = loads[chart.disc][port]
                    load[column] = load[column] + signed if column in load else signed
        parts = transport.integrate(loads, moments, 2 * len(solutions))
        with working_precision(bits):
            return (acb_mat(parts[::2]) + acb_mat(parts[1::2]).conjugate()).transpose()

"""Solutions with integer monodromy, and their coordinates along loops."""

from itertools import pairwise

from flint import fmpz_mat

from lefschetz_periods.balls import unique_integers
from lefschetz_periods.continuation.atlas import Path
from lefschetz_periods.continuation.transport import Transport


class IntegralMonodromy:
    """The transitions between frames, as exact matrices.

    The caller vouches that the frames span a lattice which the monodromy preserves, and complex
    conjugation too if the atlas is folded. Frames do not depend on the precision, so one
    instance serves every later :class:`Transport` of the same initial matrix.
    """

    def __init__(self, transport: Transport) -> None:
        self._transitions: dict[tuple[int, int], fmpz_mat] = {}  # The others are the identity.
        for end, links in enumerate(transport.atlas.ports):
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

"""Linear differential systems ``M(t) y' = C(t) y``, and their expansions on discs."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb
from operator import add, rshift

import numpy as np
from flint import acb_mat, fmpz, fmpz_mat

from lefschetz_periods.continuation.disc import Disc
from lefschetz_periods.continuation.series import DyadicMatrix


@dataclass(frozen=True)
class Expansion:
    """The system in the local coordinate of a disc, with entries scaled to be near 1.

    Component ``j`` of a solution of the original system is ``2^scales[j]`` times that of this one.
    """

    left: list[DyadicMatrix]
    right: list[DyadicMatrix]
    scales: list[int]

    def truncated(self, cut: int) -> "Expansion":
        """Return Python's integers, which the kernel reads fastest, cut at ``2^cut`` or below."""
        worthwhile = min(self.left[0].exponents) < cut - 64

        def truncate(matrix: DyadicMatrix) -> DyadicMatrix:
            real, imag, exponents = matrix
            if worthwhile:
                shifts = [max(0, cut - exponent) for exponent in exponents]
                real, imag = (list(map(rshift, part, shifts)) for part in (real, imag))
                exponents = list(map(add, exponents, shifts))
            return DyadicMatrix(list(map(int, real)), list(map(int, imag)), exponents)

        left, right = ([truncate(matrix) for matrix in side] for side in (self.left, self.right))
        return Expansion(left, right, self.scales)


class LinearSystem:
    """The system ``M(t) y' = C(t) y``, from the integer coefficients of ``M`` and ``C``.

    ``polynomial_solutions`` may hold the coefficients of some solutions, as columns, but not of
    a whole basis. They are a hint that saves time, and need not be exact.
    """

    def __init__(
        self,
        left: Sequence[fmpz_mat],
        right: Sequence[fmpz_mat],
        polynomial_solutions: Sequence[acb_mat] = (),
    ) -> None:
        self.polynomial_solutions = tuple(polynomial_solutions)
        self.left, self.right = tuple(left), tuple(right)
        self.size: int = left[0].nrows()
        self._degree = max(len(left), len(right)) - 1
        zeros = [0] * self.size**2
        self._stacked = fmpz_mat(
            [
                [
                    x
                    for side in (left, right)
                    for x in (side[k].entries() if k < len(side) else zeros)
                ]
                for k in range(self._degree + 1)
            ]
        )

    def expand(self, disc: Disc) -> Expansion:
        """Return the exact expansion on a disc."""
        count, area = self._degree + 1, self.size**2
        # One product shifts every entry. Its axes: real or imaginary, power of u, M or C, entry.
        shifted = (self._shift_matrix(disc) * self._stacked).entries()
        lengths = np.fromiter(map(fmpz.bit_length, shifted), np.int64, len(shifted))
        lengths = lengths.reshape(2 * count, 2, self.size, self.size).max(axis=0)
        step = disc.scale + disc.exponent  # dt = 2^step du
        present = (lengths > 0).any(axis=0)
        offsets = np.array([0, step]).reshape(2, 1, 1)
        rows, columns = _equilibrate(
            np.where(lengths > 0, lengths + offsets, -(1 << 40)).max(axis=0), present
        )
        exponents = (rows[:, None] + columns).ravel()

        def side(index: int, length: int, shifts: list[int]) -> list[DyadicMatrix]:
            starts = [(2 * k + index) * area for k in range(length)]
            imag = 2 * count * area
            return [
                DyadicMatrix(shifted[s : s + area], shifted[imag + s : imag + s + area], shifts)
                for s in starts
            ]

        return Expansion(
            side(0, len(self.left), exponents.tolist()),
            side(1, len(self.right), (exponents + step).tolist()),
            columns.tolist(),
        )

    def _shift_matrix(self, disc: Disc) -> fmpz_mat:
        """Return the coefficients of each ``u^k`` in each ``t^j``, times a common power of 2."""
        a, b = disc.centre
        bits = a | b | 1 << disc.scale
        common = (bits & -bits).bit_length() - 1
        up, down = max(0, common + disc.exponent), max(0, -common - disc.exponent)
        a, b, step = a >> common << up, b >> common << up, disc.scale - common + up
        powers = [(1, 0)]
        for _ in range(self._degree):
            x, y = powers[-1]
            powers.append((x * a - y * b, x * b + y * a))
        degrees = range(self._degree + 1)
        return fmpz_mat(
            [
                [
                    comb(j, k) * powers[j - k][part] << step * k + down * (self._degree - j)
                    if k <= j
                    else 0
                    for j in degrees
                ]
                for part in (0, 1)
                for k in degrees
            ]
        )


def _equilibrate(sizes: np.ndarray, present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return row and column exponents that bring entries of the given binary sizes near 1."""
    columns = np.zeros(len(sizes), np.int64)
    for _ in range(1 if present.all() else 8):
        rows = -((sizes + columns) * present).sum(axis=1) // np.maximum(1, present.sum(axis=1))
        columns = -((sizes.T + rows) * present.T).sum(axis=1) // np.maximum(1, present.sum(axis=0))
    return -(sizes + columns).max(axis=1), columns

"""The arithmetics in which the same reductions run: exact, modular, or in balls."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import acb_mat, arb_mat, fmpq_mat, nmod_mat

from lefschetz_periods.errors import PrecisionError

Matrix = Any
"""One of python-flint's matrices."""
Monomial = tuple[int, ...]
Polynomial = dict[Monomial, Any]
"""Its coefficients are scalars that the matrices of the arithmetic accept."""


@dataclass(frozen=True)
class Arithmetic:
    """How to make matrices, and to solve systems that are known to be regular."""

    zeros: Callable[[int, int], Matrix]
    solve: Callable[[Matrix, Matrix], Matrix]

    def identity(self, size: int) -> Matrix:
        """Return the identity matrix."""
        matrix = self.zeros(size, size)
        for i in range(size):
            matrix[i, i] = 1
        return matrix

    def divide(self, rows: Matrix, matrix: Matrix) -> Matrix:
        """Return ``rows * matrix^-1``."""
        return self.solve(matrix.transpose(), rows.transpose()).transpose()


def _solve_in_balls(matrix: Matrix, right_side: Matrix) -> Matrix:
    try:
        return matrix.solve(right_side)
    except ZeroDivisionError:
        raise PrecisionError("a matrix of balls is too wide to invert") from None


RATIONALS = Arithmetic(fmpq_mat, fmpq_mat.solve)
REAL_BALLS = Arithmetic(arb_mat, _solve_in_balls)
COMPLEX_BALLS = Arithmetic(acb_mat, _solve_in_balls)


def modulo(prime: int) -> Arithmetic:
    """Return the arithmetic of a prime field."""
    return Arithmetic(lambda rows, columns: nmod_mat(rows, columns, prime), nmod_mat.solve)

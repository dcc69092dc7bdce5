"""The contract of the kernel: a Taylor series with a bound on its residual.

The kernel gets polynomial matrices ``M(u)`` and ``C(u)``, truncates their coefficients by less
than ``2^cut`` in each part, and finds a polynomial ``Y(u) = sum(Y_n u^n)`` with a small residual

- ``M Y' - C Y``, where ``Y(0)`` is close to ``initial``; or, for the adjoint,
- ``(M^T Y)' + C^T Y``, where ``M(0)^T Y(0)`` is close to ``initial``.

It proves nothing about the true solution. It reports how large ``Y`` and the residual are on
the disc of radius ``rho = 2^(-slope / 1024)``, and :mod:`.bounds` draws the conclusion.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpz

from lefschetz_periods.continuation import _kernel
from lefschetz_periods.errors import SizeLimitError

PORT_BITS = 18
SLOPE_UNIT = 1024
MIN_SLOPE = 64


class DyadicMatrix(NamedTuple):
    """The entries ``(real + I * imag) * 2^exponent`` of a matrix, row by row."""

    real: Sequence[int | fmpz]
    imag: Sequence[int | fmpz]
    exponents: Sequence[int]

    @classmethod
    def identity(cls, size: int) -> "DyadicMatrix":
        """Return the identity matrix."""
        zeros = [0] * size**2
        return cls([int(i == j) for i in range(size) for j in range(size)], zeros, zeros)


@dataclass(frozen=True)
class SeriesProblem:
    """The input of the kernel."""

    size: int
    columns: int
    left: Sequence[DyadicMatrix]
    """The Taylor coefficients of ``M``."""
    right: Sequence[DyadicMatrix]
    """The Taylor coefficients of ``C``."""
    inverse: DyadicMatrix
    """Roughly ``M(0)^-1``. A poor one makes the residual large, but no bound wrong."""
    initial: DyadicMatrix
    adjoint: bool
    bits: int
    """``rho^n Y_n`` is rounded at ``2^-bits`` or below."""
    cut: int
    window: int
    """The bits of a term that one product with ``inverse`` can be trusted to give."""
    slope: int
    decay: float
    """The bits by which ``rho^n Y_n`` should shrink at each term. It only says when to stop."""
    ports: Sequence[tuple[int, int]] = ()
    """The points ``(a + b I) / 2^18`` of the disc at which to sum the series."""
    moments: int = 0
    memory: int = 1 << 27
    """The bytes of terms to hold before summing them into a chunk."""


class Chunk(NamedTuple):
    """Sums over a range of ``n`` that starts at ``first``, each divided by ``u^first``.

    For each port ``u`` come the sum of ``Y_n u^n``, and for ``k = 1, ..., moments`` that of
    ``Y_n u^(n + k) / (n + k)``. Each sum is its real and then its imaginary part, row by row, as
    integers of ``width`` bytes in units of ``2^exponent``.
    """

    first: int
    exponent: int
    width: int
    data: bytes

    @classmethod
    def pack(cls, integers: Sequence[int], exponent: int) -> "Chunk":
        """Return the chunk of a whole series with these sums."""
        width = max((x.bit_length() for x in integers), default=0) // 8 + 1
        data = b"".join(x.to_bytes(width, "little", signed=True) for x in integers)
        return cls(0, exponent, width, data)

    def integers(self, start: int = 0, count: int | None = None) -> list[int]:
        """Return ``count`` of the integers from number ``start`` on; by default, all."""
        data, width, read = self.data, self.width, int.from_bytes
        end = len(data) if count is None else (start + count) * width
        places = range(start * width, end, width)
        return [read(data[i : i + width], "little", signed=True) for i in places]


class Series(NamedTuple):
    """The output of the kernel.

    Rounding moves the sums that the chunks assemble by less than ``2^(2 - bits)`` times the
    number of terms times ``1 + moments``.
    """

    sizes: list[int]
    """The moduli along a row or a column of ``rho^n Y_n`` add up to at most ``2^sizes[n]``."""
    residuals: list[int]
    """Binary exponents that bound every entry: first of the defect in the initial condition,
    then of each coefficient of the residual, times its power of ``rho``."""
    chunks: list[Chunk]


Summation = Callable[[SeriesProblem, bytearray], Series]
"""A kernel. It gives up, with ``InterruptedError``, once the byte that it was given is set."""


def instruction_sets() -> list[str]:
    """Return the variants of the compiled kernel that this processor can run, fastest first.

    EXAMPLES::

        >>> instruction_sets()[-1]
        'portable'
    """
    return _kernel.instruction_sets()


def compiled_sum(
    problem: SeriesProblem, cancelled: bytearray, instruction_set: str | None = None
) -> Series:
    """Run the compiled kernel, which releases the GIL."""
    try:
        sizes, residuals, chunks = _kernel.sum_series(
            problem, instruction_set or instruction_sets()[0], cancelled
        )
    except OverflowError as error:
        raise SizeLimitError(f"{error}, at {problem.bits} bits") from None
    return Series(sizes, residuals, [Chunk(*chunk) for chunk in chunks])

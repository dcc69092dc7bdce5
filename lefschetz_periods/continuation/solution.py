"""What is known of a fundamental matrix on one disc. This is the seam for back ends."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from flint import acb_mat, fmpz_mat

from lefschetz_periods.balls import complex_matrix, filled, power_of_two, square
from lefschetz_periods.continuation import _kernel
from lefschetz_periods.continuation.disc import Disc
from lefschetz_periods.continuation.series import Chunk, DyadicMatrix, instruction_sets
from lefschetz_periods.continuation.system import LinearSystem


@dataclass(frozen=True)
class LocalSolution:
    """A fundamental matrix ``diag(2^scales) * Y`` on a disc, in its local coordinate ``u``."""

    sums: Chunk
    """At each port: ``Y``, and its first ``moments`` integrals ``u^k Y du`` from the centre."""
    error: int
    """Every entry of those matrices is right within ``2^error``."""
    norm: int
    """The rows of the true integrals have sums of moduli of at most ``2^norm``."""
    moments: int
    scales: list[int]

    def value(self, port: int) -> acb_mat:
        """Return ``Y`` at a port."""
        size = len(self.scales)
        start = port * (self.moments + 1) * 2 * size**2
        real, imag = (
            fmpz_mat(size, size, self.sums.integers(start + offset, size**2))
            for offset in (0, size**2)
        )
        middle = complex_matrix(real, imag) * power_of_two(self.sums.exponent)
        return middle + filled(size, size, square(power_of_two(self.error)))

    def weigh(self, weights: np.ndarray, instruction_set: str | None = None) -> np.ndarray:
        """Multiply the integers of the integrals by vectors, and add over the ports, exactly.

        The axes of ``weights`` are: real or imaginary part, vector, port, component. Those of the
        result are: part, vector, ``k``, component.
        """
        _, count, ports, size = weights.shape
        real, imag = (part.ravel().tolist() for part in weights)
        width, data = _kernel.weigh(
            self.sums.data,
            (self.sums.width, size, ports, self.moments),
            DyadicMatrix(real, imag, [0] * len(real)),
            count,
            instruction_set or instruction_sets()[0],
        )
        products = np.array(Chunk(0, 0, width, data).integers(), dtype=object)
        return products.reshape(count, 2, self.moments, size).swapaxes(0, 1)


Backend = Callable[[LinearSystem, Disc, int, int, bytearray], LocalSolution]
"""Its arguments: system, disc, bits of accuracy, moments, and a byte that is set to cancel."""

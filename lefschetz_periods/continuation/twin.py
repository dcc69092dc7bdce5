"""The kernel in plain Python: the same contract, with exact fractions in place of digits."""

from dataclasses import dataclass

from flint import fmpq, fmpq_mat

from lefschetz_periods.continuation.series import (
    PORT_BITS,
    SLOPE_UNIT,
    Chunk,
    DyadicMatrix,
    Series,
    SeriesProblem,
)

_ZERO_SIZE = -(1 << 30)


@dataclass(frozen=True)
class GaussianMatrix:
    """An exact matrix over ``Q(I)``."""

    real: fmpq_mat
    imag: fmpq_mat

    @classmethod
    def read(cls, matrix: DyadicMatrix, rows: int) -> "GaussianMatrix":
        """Convert from the kernel's format."""
        units = [fmpq(2) ** exponent for exponent in matrix.exponents]
        real, imag = (
            fmpq_mat(rows, len(units) // rows, [x * u for x, u in zip(part, units, strict=True)])
            for part in (matrix.real, matrix.imag)
        )
        return cls(real, imag)

    def __add__(self, other: "GaussianMatrix") -> "GaussianMatrix":
        return GaussianMatrix(self.real + other.real, self.imag + other.imag)

    def __matmul__(self, other: "GaussianMatrix") -> "GaussianMatrix":
        return GaussianMatrix(
            self.real * other.real - self.imag * other.imag,
            self.real * other.imag + self.imag * other.real,
        )

    def times(self, a: fmpq | int, b: fmpq | int = 0) -> "GaussianMatrix":
        """Multiply by ``a + b I``."""
        return GaussianMatrix(self.real * a - self.imag * b, self.real * b + self.imag * a)

    def transpose(self) -> "GaussianMatrix":
        """Transpose, without conjugating."""
        return GaussianMatrix(self.real.transpose(), self.imag.transpose())

    def entries(self) -> list[fmpq]:
        """Return the real parts, then the imaginary parts."""
        return [*self.real.entries(), *self.imag.entries()]

    def rounded(self, exponent: int) -> "GaussianMatrix":
        """Round to multiples of ``2^exponent``."""
        unit, shape = fmpq(2) ** exponent, (self.real.nrows(), self.real.ncols())
        real, imag = (
            fmpq_mat(*shape, [(x / unit).round() * unit for x in part.entries()])
            for part in (self.real, self.imag)
        )
        return GaussianMatrix(real, imag)

    def size(self) -> int:
        """Return an ``e`` such that every entry is at most ``2^e`` in modulus."""
        largest = max(abs(x) for x in self.entries())
        return largest.p.bit_length() - largest.q.bit_length() + 2 if largest else _ZERO_SIZE


def residual(problem: SeriesProblem, terms: list[GaussianMatrix], n: int) -> GaussianMatrix:
    """Return the coefficient of ``u^n`` in the residual of ``sum(terms[k] u^k)``, exactly."""

    def coefficient(matrix: DyadicMatrix) -> GaussianMatrix:
        exact = GaussianMatrix.read(matrix, problem.size)
        return exact.transpose() if problem.adjoint else exact

    total = terms[0].times(0)
    for k, matrix in enumerate(problem.left):
        if 0 <= n + 1 - k < len(terms):
            multiplier = n + 1 if problem.adjoint else n + 1 - k
            total += (coefficient(matrix) @ terms[n + 1 - k]).times(multiplier)
    for k, matrix in enumerate(problem.right):
        if 0 <= n - k < len(terms):
            total += (coefficient(matrix) @ terms[n - k]).times(1 if problem.adjoint else -1)
    return total


def python_sum(problem: SeriesProblem, cancelled: bytearray) -> Series:
    """Do what :func:`.series.compiled_sum` does, slowly."""
    leading, inverse = (
        GaussianMatrix.read(matrix, problem.size) for matrix in (problem.left[0], problem.inverse)
    )
    if problem.adjoint:
        leading, inverse = leading.transpose(), inverse.transpose()
    depth = max(1, len(problem.right), len(problem.left) - 1)

    def weight(n: int) -> int:
        return n * problem.slope // SLOPE_UNIT

    def solve(target: GaussianMatrix, n: int) -> GaussianMatrix:
        # Iterative refinement: each pass gains a window of bits.
        solution = target.times(0)
        for _ in range(
            (problem.bits + max(0, target.size() + inverse.size())) // problem.window + 2
        ):
            solution += inverse @ (target + (leading @ solution).times(-1))
            solution = solution.rounded(weight(n) - problem.bits)
        return solution

    initial = GaussianMatrix.read(problem.initial, problem.size)
    terms = [solve(initial, 0) if problem.adjoint else initial.rounded(-problem.bits)]
    defect = (leading @ terms[0] if problem.adjoint else terms[0]) + initial.times(-1)
    sizes = [terms[0].size()]
    for n in range(int(2 * (problem.bits + max(0, sizes[0])) / problem.decay) + 2 * depth):
        if cancelled[0]:
            raise InterruptedError("the summation was cancelled")
        if n >= depth and max(sizes[-depth:]) < 8 - problem.bits:
            break
        terms.append(solve(residual(problem, terms, n).times(fmpq(-1, n + 1)), n + 1))
        sizes.append(terms[-1].size() - weight(n + 1))
    residuals = [residual(problem, terms, n).size() - weight(n) for n in range(len(terms) + depth)]
    line = (max(problem.size, problem.columns) - 1).bit_length()
    return Series([e + line for e in sizes], [defect.size(), *residuals], [_sums(problem, terms)])


def _sums(problem: SeriesProblem, terms: list[GaussianMatrix]) -> Chunk:
    integers = []
    for a, b in problem.ports:
        for k in range(problem.moments + 1):
            total = terms[0].times(0)
            u = fmpq(a, 2**PORT_BITS), fmpq(b, 2**PORT_BITS)
            quotients = [term.times(fmpq(1, n + k if k else 1)) for n, term in enumerate(terms)]
            for coefficient in reversed([total] * k + quotients):
                total = (total.times(*u) + coefficient).rounded(-problem.bits)
            integers += [int(x * 2**problem.bits) for x in total.entries()]
    return Chunk.pack(integers, -problem.bits)

"""The compiled kernel against its contract and its Python twin. Nothing here needs Sage."""

from dataclasses import replace
from functools import partial
from random import Random

import numpy as np
import pytest
from flint import fmpq
from systems import disc, posed_problems, random_system

from lefschetz_periods.balls import working_precision
from lefschetz_periods.continuation import bounds, twin
from lefschetz_periods.continuation.local import solve_on_disc
from lefschetz_periods.continuation.series import (
    SLOPE_UNIT,
    Chunk,
    DyadicMatrix,
    compiled_sum,
    instruction_sets,
)
from lefschetz_periods.continuation.solution import LocalSolution

# Size, degree, bits of the coefficients, bits of accuracy. Past 400 bits a term takes several
# windows, and past size 12 the factors are sliced.
SHAPES = [(1, 1, 3, 40), (2, 3, 5, 700), (3, 2, 400, 90), (5, 2, 30, 120), (14, 1, 8, 20)]
each_variant = pytest.mark.parametrize("variant", instruction_sets())
each_shape = pytest.mark.parametrize("shape", SHAPES, ids=str)


def problems(shape):
    size, degree, height, bits = shape
    return posed_problems(random_system(sum(shape), size, degree, height), bits)


def terms_of(problem, variant):
    """With no memory, each term makes a chunk of its own."""
    probe = replace(problem, ports=[(0, 0)], moments=0, memory=-1)
    series = compiled_sum(probe, bytearray(1), variant)
    area, terms = problem.size * problem.columns, []
    for chunk in series.chunks:
        values = chunk.integers()
        matrix = DyadicMatrix(values[:area], values[area:], [chunk.exponent] * area)
        terms.append(twin.GaussianMatrix.read(matrix, problem.size))
    return series, terms


def squared_moduli(matrix):
    return [
        x * x + y * y for x, y in zip(matrix.real.entries(), matrix.imag.entries(), strict=True)
    ]


def within(matrix, exponent, power, slope):
    """Whether rho^power times each entry is at most 2^exponent."""
    largest = max(squared_moduli(matrix))
    return largest == 0 or largest <= fmpq(4) ** (exponent + power * slope // SLOPE_UNIT)


def check_claims(problem, variant):
    series, terms = terms_of(problem, variant)
    assert len(terms) == len(series.sizes)
    depth = max(len(problem.right), len(problem.left) - 1)
    assert len(series.residuals) == len(terms) + depth
    for n, exponent in enumerate(series.residuals[1:]):
        assert within(twin.residual(problem, terms, n), exponent, n, problem.slope)
    for n, (term, exponent) in enumerate(zip(terms, series.sizes, strict=True)):
        if exponent > -(2**20):
            unit = fmpq(4) ** (exponent + n * problem.slope // SLOPE_UNIT)
            moduli = np.sqrt([float(x / unit) for x in squared_moduli(term)])
            moduli = moduli.reshape(problem.size, problem.columns)
            assert max(moduli.sum(axis=0).max(), moduli.sum(axis=1).max()) <= 1
        else:
            assert max(squared_moduli(term)) == 0
    start = terms[0]
    if problem.adjoint:
        start = twin.GaussianMatrix.read(problem.left[0], problem.size).transpose() @ start
    defect = start + twin.GaussianMatrix.read(problem.initial, problem.size).times(-1)
    assert within(defect, series.residuals[0], 0, 0)
    return series


@each_variant
@each_shape
def test_sizes_and_residuals_are_true_bounds(shape, variant):
    for problem in problems(shape):
        series = check_claims(replace(problem, cut=-(2**14)), variant)
        assert max(series.residuals) < 24 - problem.bits


@each_variant
def test_a_useless_inverse_gives_a_large_residual_and_no_bound(variant):
    dual, problem = problems((3, 2, 6, 60))
    zeros = [0] * 9
    problem = replace(problem, inverse=DyadicMatrix([1, 5, -2] * 3, zeros, [-3] * 9), cut=-999)
    series = check_claims(problem, variant)
    adjoint = bounds.norms(dual, compiled_sum(dual, bytearray(1)))
    assert bounds.error_exponent(problem, bounds.norms(problem, series), adjoint) is None


@each_variant
def test_digits_of_the_worst_size_and_sign_do_not_overflow(variant):
    # All digits are near base / 2 for some base in use, so the sums of products do not cancel.
    _, problem = problems((4, 2, 6, 300))
    for bits in range(19, 24):
        digits = sum((2 ** (bits - 1) - 1) << bits * k for k in range(14))
        heavy = DyadicMatrix([digits] * 16, [digits] * 16, [-14 * bits] * 16)
        check_claims(replace(problem, right=[heavy] * 2, initial=heavy, cut=-999), variant)


@each_variant
def test_a_large_factor_is_carried_between_its_slices(variant):
    _, problem = problems((14, 1, 8, 250))
    digits = sum((2**21 - 1) << 22 * k for k in range(14))
    heavy = DyadicMatrix([digits] * 196, [digits] * 196, [-14 * 22] * 196)
    column = DyadicMatrix([digits] * 14, [digits] * 14, [-14 * 22] * 14)
    changes = {"right": [heavy] * 16, "initial": column, "columns": 1, "cut": -999, "decay": 50.0}
    check_claims(replace(problem, **changes), variant)


@each_shape
def test_variants_agree_bit_for_bit(shape):
    for problem in problems(shape):
        first, *others = (compiled_sum(problem, bytearray(1), v) for v in instruction_sets())
        assert first.sizes
        assert all(other == first for other in others)


@each_variant
@pytest.mark.parametrize("shape", [(1, 1, 3, 40), (2, 3, 5, 450), (3, 2, 400, 50)], ids=str)
def test_kernel_and_twin_enclose_the_same_numbers(shape, variant):
    size, degree, height, bits = shape
    system, where = random_system(7, size, degree, height), disc(0.125j, [0.125, 0.25j], 0.8)
    ours, theirs = (
        solve_on_disc(system, where, bits, 2, bytearray(1), summation)
        for summation in (partial(compiled_sum, instruction_set=variant), twin.python_sum)
    )
    assert max(ours.error, theirs.error) <= 9 - bits
    tolerance = fmpq(2) ** ours.error + fmpq(2) ** theirs.error
    for x, y in zip(ours.sums.integers(), theirs.sums.integers(), strict=True):
        assert (
            abs(x * fmpq(2) ** ours.sums.exponent - y * fmpq(2) ** theirs.sums.exponent)
            <= tolerance
        )


def test_a_series_summed_in_chunks_gives_the_same_numbers():
    system, where = random_system(3, 3, 2, 10), disc(0, [0.375, 0.25j], 1)

    def chunked(problem, cancelled):
        series = compiled_sum(replace(problem, memory=5000), cancelled)
        assert problem.adjoint or len(series.chunks) > 5
        return series

    whole = solve_on_disc(system, where, 200, 2, bytearray(1))
    parts = solve_on_disc(system, where, 200, 2, bytearray(1), chunked)
    assert parts.error <= -190
    for x, y in zip(whole.sums.integers(), parts.sums.integers(), strict=True):
        difference = x * fmpq(2) ** whole.sums.exponent - y * fmpq(2) ** parts.sums.exponent
        assert abs(difference) <= fmpq(2) ** whole.error + fmpq(2) ** parts.error
    with working_precision(300):
        assert whole.value(1).overlaps(parts.value(1))


@each_variant
@pytest.mark.parametrize(("size", "count"), [(1, 1), (3, 5), (5, 14)])
def test_weighing_is_an_exact_product(size, count, variant):
    solution = solve_on_disc(
        random_system(1, size, 2, 9), disc(0, [0.25, 0.25j], 1), 150, 3, bytearray(1)
    )
    random = Random(size)
    draws = [random.choice([0, 1, -1]) * random.getrandbits(170) for _ in range(4 * count * size)]
    a, b = weights = np.array(draws, dtype=object).reshape(2, count, 2, size)
    sums = np.array(solution.sums.integers(), dtype=object).reshape(2, 4, 2, size, size)[:, 1:]

    def apply(part, vectors):
        return np.tensordot(vectors, sums[:, :, part], axes=([1, 2], [0, 3]))

    expected = [apply(0, a) - apply(1, b), apply(0, b) + apply(1, a)]
    assert solution.weigh(weights, variant).tolist() == np.array(expected).tolist()
    assert not solution.weigh(0 * weights, variant).any()


def test_weighing_carries_in_time_at_the_highest_precision():
    digit = 2**18 - 1
    x = sum(digit << 19 * k for k in range(5400))
    solution = LocalSolution(Chunk.pack([x] * (4 * 2 * 2 * 9), 0), 0, 0, 1, [0] * 3)
    weights = np.array([x] * 12 + [-x] * 12, dtype=object).reshape(2, 1, 4, 3)
    assert solution.weigh(weights).ravel().tolist() == [24 * x * x] * 3 + [0] * 3


@pytest.mark.parametrize("summation", [compiled_sum, twin.python_sum])
def test_a_set_flag_cancels(summation):
    with pytest.raises(InterruptedError):
        summation(problems(SHAPES[0])[1], bytearray(b"\1"))


@pytest.mark.parametrize(
    "change",
    [
        {"size": 3},
        {"columns": 0},
        {"slope": 1},
        {"ports": [(2**18, 0)]},
        {"left": []},
        {"decay": 0.0},
    ],
    ids=str,
)
def test_malformed_problems_are_refused(change):
    with pytest.raises(ValueError, match=r"\w+"):
        compiled_sum(replace(problems(SHAPES[0])[1], **change), bytearray(1))


def test_an_unknown_instruction_set_is_refused():
    with pytest.raises(ValueError, match="does not offer"):
        compiled_sum(problems(SHAPES[0])[1], bytearray(1), "abacus")

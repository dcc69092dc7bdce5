"""Discs, atlases and frames, on systems whose solutions are known."""

import gc
import threading
from dataclasses import replace
from random import Random

import pytest
from flint import acb, acb_mat, acb_poly, arb, fmpq, fmpz_mat
from systems import disc, sites_of

from lefschetz_periods.balls import diagonal, power_of_two, working_precision
from lefschetz_periods.continuation.atlas import plan
from lefschetz_periods.continuation.integrals import loop_integrals
from lefschetz_periods.continuation.local import solve_on_disc
from lefschetz_periods.continuation.monodromy import IntegralMonodromy
from lefschetz_periods.continuation.polynomials import taylor_polynomial
from lefschetz_periods.continuation.roots import isolate
from lefschetz_periods.continuation.series import compiled_sum
from lefschetz_periods.continuation.system import LinearSystem
from lefschetz_periods.continuation.transport import transport
from lefschetz_periods.continuation.words import certify
from lefschetz_periods.continuation.workers import threaded_map
from lefschetz_periods.errors import CertificationError, PrecisionError


def scalar_system(left, right):
    return LinearSystem(*([fmpz_mat([[c]]) for c in side] for side in (left, right)))


@pytest.mark.parametrize("bits", [10, 100, 2000])
@pytest.mark.parametrize("exponent", [fmpq(1, 2), fmpq(-7, 3), fmpq(-81, 2)], ids=str)
def test_a_power_is_enclosed(exponent, bits):
    system = scalar_system([-exponent.q, exponent.q], [exponent.p])  # y = (1 - t)^exponent
    solution = solve_on_disc(system, disc(0, [0.5, 0.25 - 0.375j], 1), bits, 0, bytearray(1))
    assert solution.error <= 9 - bits
    with working_precision(bits + 300):
        for port, t in enumerate([acb(0.5), acb(0.25, -0.375)]):
            assert solution.value(port)[0, 0].contains((1 - t) ** exponent)


@pytest.mark.parametrize(("hint", "is_right"), [([[1], [2]], True), ([[5], [-1]], False)])
def test_a_polynomial_solution_ends_early_and_a_wrong_one_does_no_harm(hint, is_right):
    # The solutions are spanned by (1 + t) * (1, 2) and sqrt(1 - t) * (0, 1).
    left = [fmpz_mat([[1, 0], [-4, 2]]), fmpz_mat([[1, 0], [4, -2]])]
    right = [fmpz_mat([[1, 0], [2, -1]])]
    polynomial = taylor_polynomial(LinearSystem(left, right), acb_mat(hint), 500)
    lengths = []

    def record(problem, cancelled):
        series = compiled_sum(problem, cancelled)
        lengths.append(len(series.sizes))
        return series

    system, where = LinearSystem(left, right, polynomial), disc(0.25j, [0.25j, 0.375], 1)
    solution = solve_on_disc(system, where, 200, 0, bytearray(1), record)
    assert (lengths[-1] < 10) == is_right
    with working_precision(500):
        scales = diagonal([power_of_two(e) for e in solution.scales])
        ours = [scales * solution.value(port) for port in (0, 1)]
        true = [
            acb_mat([[1 + t, 0], [2 + 2 * t, (1 - t).sqrt()]]) for t in (acb(0.25j), acb(0.375))
        ]
        transition = ours[1] * ours[0].inv()
        assert transition.contains(true[1] * true[0].inv())
        assert all(z.rad() < power_of_two(-180) for z in transition.entries())


def test_a_disc_that_holds_a_singular_point_gets_no_bound():
    lying = disc(0, [1.25j], clearance=4)
    with pytest.raises(PrecisionError, match="singular point"):
        solve_on_disc(scalar_system([-2, 2], [1]), lying, 20, 0, bytearray(1))


def test_a_singular_centre_is_refused():
    with pytest.raises(PrecisionError, match="singular point"):
        solve_on_disc(scalar_system([-2, 2], [1]), disc(1, [1.25], 1), 20, 0, bytearray(1))


def configurations():
    random, tiny = Random(5), fmpq(1, 10**40)
    yield [(1, 0)], True
    yield [(k, 0) for k in (-3, -1, 1, 2, 7)], True
    yield [(0, k) for k in (-2, -1, 1, 2)], True
    yield [(x, y) for x in range(-2, 3) for y in range(-2, 3) if x or y], True
    yield [(1, 0), (1 + tiny, 0), (1, tiny), (1, -tiny), (10**30, 0), (tiny, 0)], True
    yield [(10**9 + k, 0) for k in range(3)], True
    for count in (1, 2, 5, 20):
        points = {(random.randint(-99, 99), random.randint(1, 99)) for _ in range(count)}
        yield [*points, *((x, -y) for x, y in points)], True
        yield [(x, y - 50) for x, y in points], False


@pytest.mark.parametrize(("points", "symmetric"), list(configurations()))
def test_planned_loops_are_distinguished(points, symmetric):
    sites = sites_of(points, symmetric)
    assert sites.symmetric == symmetric
    atlas = plan(sites)
    certify(atlas, sites)
    assert sorted(atlas.encircled) == sorted(sites.points)
    assert min(d.decay for d in atlas.discs) > 0.25


def test_the_certificate_rejects_wrong_loops():
    sites = sites_of([(1, 1), (1, -1), (-2, 0), (3, 0)], True)
    atlas = plan(sites)
    a, b, *rest = atlas.loops
    p, q, *others = atlas.encircled
    swollen = replace(atlas.discs[1], ports=(*atlas.discs[1].ports, sites.points[0]))
    for wrong in (
        replace(atlas, loops=(b, a, *rest), encircled=(q, p, *others)),
        replace(atlas, loops=(a[::-1], b, *rest)),
        replace(atlas, loops=(a[1:], b, *rest)),
        replace(atlas, encircled=(q, p, *others)),
        replace(atlas, discs=(atlas.discs[0], swollen, *atlas.discs[2:])),
    ):
        with pytest.raises(CertificationError):
            certify(wrong, sites)


@pytest.mark.parametrize("symmetric", [True, False])
def test_integrals_along_loops_give_a_beta_function(symmetric):
    # y = (1 - t^2)^(-1/2) changes sign around each root, so a loop gives twice the integral of
    # t^k y from 0 to the root.
    system, bits = scalar_system([1, 0, -1], [0, 1]), 150
    sites = sites_of([(-1, 0), (1, 0)], symmetric)
    atlas = plan(sites)
    frames = transport(system, atlas, acb_mat([[1]]), bits, 3, ncpus=2)
    monodromy, one = IntegralMonodromy(frames), fmpz_mat([[1]])
    assert [monodromy.carry(loop, one)[-1] for loop in atlas.loops] == [-one, -one]
    integrals = loop_integrals(frames, monodromy, [one, 5 * one])
    with working_precision(400):
        for loop, (scale, (x, _)) in enumerate(zip((1, 5), atlas.encircled, strict=True)):
            sign = 1 if x > 0 else -1
            for k, value in enumerate([sign * arb.pi(), arb(2), sign * arb.pi() / 2]):
                assert integrals[k, loop].contains(scale * value)
                assert integrals[k, loop].rad() < power_of_two(30 - bits)


def test_workers_never_collect_garbage():
    # Freeing a PARI object outside the main thread crashes the process.
    threads = set()

    def record(phase, info):
        threads.add(threading.current_thread())

    def allocate(count, cancelled):
        return len([[] for _ in range(count)])

    gc.callbacks.append(record)
    try:
        with threaded_map(allocate, [50_000] * 4, 2) as results:
            assert sum(results) == 200_000
        allocate(50_000, None)
    finally:
        gc.callbacks.remove(record)
    assert threads == {threading.main_thread()}


def test_a_double_root_is_never_isolated():
    with pytest.raises(PrecisionError):
        isolate(lambda: acb_poly([1, -2, 1]), 2, 64)

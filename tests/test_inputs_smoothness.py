"""Smoothness and singularity are both proved."""

import re
from random import Random

import pytest
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

from lefschetz_periods.errors import SingularVarietyError, SizeLimitError
from lefschetz_periods.inputs import lifting, limits, read_equation, require_smooth, smoothness


def verdict(equation):
    try:
        require_smooth(read_equation(equation))
    except SingularVarietyError as error:
        return str(error)
    return "smooth"


def dense(ring, degree, bound, random, keep=lambda exponents: True):
    support = (sum(ring.gens()) ** degree).exponents()
    return ring({key: random.randint(-bound, bound) for key in support if keep(key)})


def named_point(message):
    return [QQ(entry) for entry in re.search(r"= \((.*)\)$", message)[1].split(" : ")]


@pytest.mark.parametrize(
    "equation",
    [
        "x + y",
        "xy",
        "xy - zw",
        "x^257 + y^257",
        "xy(x + y)",
        "x^3y + y^3z + z^3x",
        "y^2 z = x^3 + x^2 z + 10^-12 z^3",
        "x^4 + y^4 + z^4 + w^4 - (4 + 10^-30)xyzw",
        "x^5 + y^5 + z^5 + w^5 + u^5 + xyzwu",
    ],
)
def test_smooth(equation):
    assert verdict(equation) == "smooth"


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        ("y^2z = x^3", "(x : y : z) = (0 : 0 : 1)"),
        ("x^3 + y^3 + z^3 + 0w", "(0 : 0 : 0 : 1)"),
        ("(x + 2y)^2 + z^2", "(-2 : 1 : 0)"),
        ("x^5 + y^5 + z^5 + w^5 + u^5 - 5xyzwu", "(1 : 1 : 1 : 1 : 1)"),
        ("y^2z = (x - 10^30z)^3", f"({10**30} : 0 : 1)"),
        ("(x - 12345z)^9 + (y - 54321z)^8z", "(12345 : 54321 : 1)"),
        ("(x^2 - 2z^2)^2 + y^3z + y^4", "(a : 0 : 1), where a^2 - 2 = 0"),
        ("(a^2 - 2c^2)^2 + b^3c + b^4", "(a_ : 0 : 1), where a_^2 - 2 = 0"),
        ("(x - 7y)^2(x^99 + 2y^99)", "repeated factor x - 7*y"),
        ("(x^2 + 2y^2 + 5z^2 + 11w^2)(x + 20y + 400z + 8000w)", "locus of dimension 1"),
    ],
)
def test_singular(equation, message):
    assert message in verdict(equation)


def test_point_on_a_singular_line():
    equation = read_equation("(x - 3z)^2(z + 5w) + (y - 7w)^2w")
    x, y, z, w = named_point(verdict(equation))
    assert (x, y) == (3 * z, 7 * w)


@pytest.mark.parametrize("newton", [True, False])
@pytest.mark.parametrize("cusp", [True, False])
def test_hidden_point(monkeypatch, newton, cusp):
    if not newton:
        monkeypatch.setattr(lifting, "_MAX_UNKNOWNS", 0)
    random = Random(2)
    ring = PolynomialRing(QQ, 4, "x")
    surface = dense(ring, 4, 99, random, lambda e: e[0] < 3 and not (cusp and e[0] == 2 and e[1]))
    surface = surface(*(dense(ring, 1, 10**7, random) for _ in range(4)))
    point = named_point(verdict(surface))
    assert any(point)
    assert [partial(*point) for partial in surface.gradient()] == [0] * 4


@pytest.mark.parametrize(
    ("count", "degree", "nodes"), [(4, 4, None), pytest.param(5, 5, 16, marks=pytest.mark.slow)]
)
def test_conjugate_nodes_with_long_coefficients(count, degree, nodes):
    random = Random(3)
    ring = PolynomialRing(QQ, count, "x")
    if nodes:
        equation = sum(x * dense(ring, degree - 1, 10**30, random) for x in ring.gens()[:2])
    else:
        a, b, c = (dense(ring, 2, 10**15, random) for _ in range(3))
        equation, nodes = a * b - c**2, 8
    assert verdict(equation).endswith(
        f"degree {nodes} over Q, and its singular locus has dimension 0"
    )


def test_agreement_with_groebner_bases_over_the_rationals():
    random = Random(4)
    outcomes = set()
    for count, degree in [(2, 4), (3, 3), (3, 4), (4, 2), (4, 3)] * 12:
        ring = PolynomialRing(QQ, count, "x")
        equation = dense(ring, degree, 2, random, lambda _: random.random() < 0.6)
        if equation:
            smooth = ring.ideal(equation.gradient()).dimension() == 0
            assert (verdict(equation) == "smooth") == smooth
            outcomes.add(smooth)
    assert outcomes == {True, False}


def test_bad_reduction_is_not_taken_for_a_singularity(monkeypatch):
    locus = smoothness.ModularLocus(read_equation("xyz"), Random(0))
    monkeypatch.setattr(smoothness, "Random", lambda _: Random(0))
    monkeypatch.setattr(limits, "SINGULAR_SEARCH_SECONDS", 1)
    equation = read_equation(f"y^2z = x^3 + x^2z + {locus.prime}z^3")
    assert smoothness.ModularLocus(equation, Random(0)).dimension == 0
    assert verdict(equation) == "smooth"


def test_unproved_singularity_is_not_claimed(monkeypatch):
    monkeypatch.setattr(limits, "SINGULAR_SEARCH_SECONDS", -1)
    with pytest.raises(SizeLimitError, match="almost certainly singular"):
        verdict("y^2z = (x - 10^30z)^3")

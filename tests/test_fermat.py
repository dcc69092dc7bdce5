"""Fermat hypersurfaces: Gamma values on the Pham cycles, and the classes of linear spaces."""

from itertools import product
from math import prod

import numpy as np
import pytest
from sage.matrix.constructor import matrix
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ
from truths import (
    check_accuracy,
    check_bilinear_relations,
    check_fermat,
    check_hodge_riemann,
    check_overlap,
    fermat_equation,
    finer_field,
    integer_coordinates,
    linear_space_period,
    pham_intersections,
    pham_periods,
    pole_order,
    shifted_exponents,
)

from lefschetz_periods import Hypersurface

PREC = 100
DEGREES = {0: (2, 3, 4, 7), 1: (3, 4, 5, 6), 2: (2, 3, 4), 3: (3,), 4: (2, 3)}


def fermat(n, d):
    return Hypersurface(fermat_equation(n, d), variables=[f"x{i}" for i in range(n + 2)])


def monomial(exponents):
    return PolynomialRing(QQ, "x", len(exponents)).monomial(*exponents)


@pytest.mark.parametrize(
    ("n", "d", "prec"),
    [
        *((n, d, PREC) for n, degrees in DEGREES.items() for d in degrees),
        pytest.param(2, 5, PREC, marks=pytest.mark.slow),
        pytest.param(3, 4, PREC, marks=pytest.mark.slow),
        pytest.param(3, 5, 64, marks=pytest.mark.huge),
    ],
)
def test_period_matrix_matches_gamma_values(n, d, prec):
    X = fermat(n, d)
    check_fermat(X, prec)
    check_bilinear_relations(X, prec)


@pytest.mark.parametrize(("n", "d"), [(1, 1), (3, 1), (1, 2), (3, 2), (0, 1), (2, 1), (4, 1)])
def test_hyperplanes_and_odd_quadrics_have_no_primitive_homology(n, d):
    X = fermat(n, d)
    assert len(X.cohomology_basis()) == 0
    check_bilinear_relations(X, PREC)


@pytest.mark.parametrize(
    ("d", "exponents"),
    [
        (3, (4, 0)),
        (3, (3, 0, 0)),
        (3, (0, 6, 3)),
        (4, (1, 4, 0)),
        (4, (4, 4, 1)),
        (2, (2, 0, 2, 0)),
        (3, (0, 1, 0, 4)),
        (4, (0, 4, 0, 0)),
        (4, (5, 1, 2, 4)),
        (3, (1, 3, 0, 0, 0)),
    ],
)
def test_numerators_outside_the_basis(d, exponents):
    n = len(exponents) - 2
    X = fermat(n, d)
    cycles = check_fermat(X, PREC)
    A = X.defining_polynomial().parent().monomial(*exponents)
    periods = matrix([X.periods(A, PREC)])
    check_accuracy(periods, PREC)
    field = finer_field(PREC)
    check_overlap(
        periods.change_ring(field) * cycles.change_ring(field), pham_periods([A], n, d, field)
    )


@pytest.mark.parametrize(("n", "d"), [(0, 3), (0, 4), (2, 2), (2, 3), (2, 4), (2, 5), (4, 3)])
def test_classes_of_linear_spaces(n, d):
    X = fermat(n, d)
    periods, field = X.period_matrix(PREC), finer_field(PREC)
    spaces = list(product(range(1, 2 * d, 2), repeat=n // 2 + 1))
    rows = [[linear_space_period(A, L, d, field) for L in spaces] for A in X.cohomology_basis()]
    degrees = [1] * len(spaces)

    classes = integer_coordinates(periods, matrix(field, [*rows, degrees]))
    assert classes is not None
    # Two of the spaces meet in dimension s - 1 when s slopes agree; excess intersection gives:
    shared = [[sum(a == b for a, b in zip(L, M, strict=True)) for M in spaces] for L in spaces]
    expected = matrix(ZZ, [[(1 - (1 - d) ** s) // d for s in row] for row in shared])
    assert classes.transpose() * X.intersection_matrix() * classes == expected

    # The opposite periods belong to 2h/d - L, which is integral on a quadric only.
    opposite = matrix(field, [*([-row[0]] for row in rows), [1]])
    assert (integer_coordinates(periods, opposite) is not None) == (d == 2)


# The closed forms themselves, against the definitions.


def tube_integral(A, slopes, d):
    """The period of ``A`` on a linear space, by quadrature of ``A Ω / P^k`` over a tube.

    The space is ``u = 0``, with ``u_j = x_(2j+1) - c_j x_(2j)``, and its chart is
    ``x_(2j) = w_j`` with ``w_0 = 1``. The parameters are the angle around the space, then the
    modulus (as a tangent) and the argument of each other ``w_j``: this is the tube's orientation.
    """
    m = len(slopes) - 1
    c = np.exp(1j * np.pi * np.array(slopes) / d)[:, None]

    def tube(t):
        w = np.vstack([np.ones_like(t[:1]), np.tan(t[1::2]) * np.exp(1j * t[2::2])])
        gradient = d * (c * w) ** (d - 1)
        scale = np.linalg.norm(w, axis=0) ** d / np.linalg.norm(gradient, axis=0) ** 2
        u = 0.01 * np.exp(1j * t[0]) * scale * gradient.conj()
        return np.stack([w, c * w + u], axis=1).reshape(2 * m + 2, -1)

    nodes, weights = np.polynomial.legendre.leggauss(24)
    radial = ((nodes + 1) * np.pi / 4, weights * np.pi / 4)
    circle = (np.arange(5) * 2 * np.pi / 5, np.full(5, 2 * np.pi / 5))
    rules = [circle] + [radial, circle] * m
    t = np.array(list(product(*(rule[0] for rule in rules)))).T
    volume = np.array([prod(w) for w in product(*(rule[1] for rule in rules))])

    x, step = tube(t), 1e-6
    shifts = step * np.eye(2 * m + 1)[:, :, None]
    tangents = [(tube(t + shift) - tube(t - shift)) / (2 * step) for shift in shifts]
    omega = np.linalg.det(np.array([x, *tangents]).transpose(2, 0, 1))
    numerator = prod(x[i] ** (a - 1) for i, a in enumerate(shifted_exponents(A)))
    form = numerator * omega / (x**d).sum(axis=0) ** pole_order(A, d)
    return (form * volume).sum() / (2j * np.pi)


@pytest.mark.parametrize(
    ("d", "exponents", "slopes"),
    [
        (3, (1, 0), (1,)),
        (2, (0, 0, 0, 0), (1, 1)),
        (3, (1, 0, 0, 1), (1, 5)),
        (3, (1, 1, 0, 0), (1, 1)),
        (4, (1, 1, 2, 0), (3, 1)),
        (5, (1, 2, 3, 0), (1, 7)),
        (3, (1, 0, 0, 1, 1, 0), (1, 1, 5)),
    ],
)
def test_closed_form_on_a_linear_space_is_the_tube_integral(d, exponents, slopes):
    A = monomial(exponents)
    closed_form = complex(linear_space_period(A, slopes, d, finer_field(53)).mid())
    assert tube_integral(A, slopes, d) == pytest.approx(closed_form, abs=1e-3)


@pytest.mark.parametrize(("n", "d"), [(0, 4), (1, 3), (1, 4), (2, 3), (2, 4), (3, 3), (4, 3)])
def test_pham_intersections_polarise_the_closed_forms(n, d):
    exponents = (e for e in product(range(d - 1), repeat=n + 2) if (sum(e) + n + 2) % d == 0)
    basis = [monomial(e) for e in sorted(exponents, key=sum)]
    orders = [pole_order(A, d) for A in basis]
    field = finer_field(PREC)
    intersections = pham_intersections(n, d)
    independent = list(intersections.pivots())
    rows = pham_periods(basis, n, d, field)[:, independent]
    cup = (~intersections[independent, independent]).transpose().change_ring(field)
    check_hodge_riemann(rows, orders, n, cup)
    with pytest.raises(AssertionError, match="signed norm"):
        check_hodge_riemann(rows, orders, n, -cup)

"""Plane cubics against PARI's periods and quasi-periods of elliptic curves."""

import pytest
from sage.libs.pari import pari
from sage.matrix.constructor import matrix
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RealField
from truths import (
    check_accuracy,
    check_bilinear_relations,
    check_overlap,
    finer_field,
    integer_coordinates,
)

from lefschetz_periods import Hypersurface

PREC = 200
FIELD = finer_field(PREC)
RING = PolynomialRing(QQ, "x,y,z")

# The coefficients a1, a2, a3, a4, a6 of a Weierstrass equation.
CURVES = {
    "positive_discriminant": (0, 0, 1, -1, 0),
    "negative_discriminant": (0, -1, 1, -10, -20),
    "all_coefficients": (1, 2, 3, 4, 5),
    "j_0": (0, 0, 0, 0, 1),
    "j_1728": (0, 0, 0, -1, 0),
    "fractions": ("1/2", "-2/3", 0, "-7/5", "3/11"),
    "near_a_node": (0, 1, 0, 0, QQ(10) ** -12),
    "near_a_node_positive_discriminant": (0, 1, 0, 0, -(QQ(10) ** -12)),
    "near_a_cusp": (0, 0, 0, QQ(10) ** -12, QQ(10) ** -15),
    "thirty_digits": (0, 0, 0, 314159265358979323846264338327, 271828182845904523536028747135),
    "thirty_digits_positive_discriminant": (
        1,
        -141421356237309504880168872420,
        1,
        -173205080756887729352744634150,
        223606797749978969640917366873,
    ),
}


def weierstrass(coefficients):
    a1, a2, a3, a4, a6 = map(QQ, coefficients)
    x, y, z = RING.gens()
    return y * z * (y + a1 * x + a3 * z) - (x**3 + a2 * x**2 * z + a4 * x * z**2 + a6 * z**3)


def pari_curve(coefficients):
    return pari.ellinit([QQ(a) for a in coefficients])


def pari_periods(coefficients):
    """Rows of the periods of ``dx/(2y + a1 x + a3)`` and of their quasi-periods.

    PARI gives no bounds, so it works with many more bits than the balls keep.
    """
    bits = 8 * FIELD.precision()
    real = RealField(bits)
    rows = pari_curve(coefficients).ellperiods(1, precision=bits)
    balls = matrix(FIELD, [[FIELD(real(w.real()), real(w.imag())) for w in row] for row in rows])
    return balls.apply_map(lambda w: w.add_error(abs(w) >> FIELD.precision()))


def lattice_basis(holomorphic, omega):
    """The coordinates, in columns, of the cycles whose periods are ``omega``."""

    def real_and_imaginary(row):
        return matrix(FIELD, [[w.real() for w in row[0]], [w.imag() for w in row[0]]])

    check_accuracy(holomorphic, PREC)
    cycles = integer_coordinates(real_and_imaginary(holomorphic), real_and_imaginary(omega))
    assert cycles is not None
    assert abs(cycles.determinant()) == 1
    return cycles


@pytest.mark.parametrize("name", CURVES)
def test_period_lattice_and_its_orientation(name):
    # In the chart z = 1, the residue of Ω/P is -dx/(2y + a1 x + a3).
    X = Hypersurface(weierstrass(CURVES[name]))
    omega = pari_periods(CURVES[name])[:1, :]
    cycles = lattice_basis(X.holomorphic_periods(PREC), omega)
    # In C/Λ, the segments towards ω_0 and ω_1 meet positively when Im(ω_1/ω_0) > 0.
    sign = (omega[0, 1] / omega[0, 0]).imag().mid().sign()
    expected = matrix(ZZ, [[0, sign], [-sign, 0]])
    assert cycles.transpose() * X.intersection_matrix() * cycles == expected
    check_bilinear_relations(X, PREC)


@pytest.mark.parametrize("name", CURVES)
def test_double_poles_give_the_quasi_periods(name):
    # With u = x + b2 z/12, the equation is v^2 z = u^3 - g2 u z^2/4 - g3 z^3/4. So u z^2 Ω/P^2
    # and z^3 Ω/P^2 are -4 times the derivatives of Ω/P in g2 and in g3.
    X = Hypersurface(weierstrass(CURVES[name]))
    curve, reference = pari_curve(CURVES[name]), pari_periods(CURVES[name])
    b2, g2, g3 = QQ(curve[5]), QQ(curve[9]) / 12, QQ(curve[10]) / 216
    connection = matrix(QQ, [[-(g2**2) / 4, 9 * g3 / 2], [9 * g3 / 2, -3 * g2]])
    expected = (-4 * connection / (g2**3 - 27 * g3**2)).change_ring(FIELD) * reference

    cycles = lattice_basis(X.holomorphic_periods(PREC), reference[:1, :])
    x, _, z = X.defining_polynomial().parent().gens()
    periods = matrix([X.periods(A, PREC) for A in ((x + b2 * z / 12) * z**2, z**3)])
    check_accuracy(periods, PREC)
    check_overlap(periods.change_ring(FIELD) * cycles.change_ring(FIELD), expected)


def test_a_change_of_coordinates_divides_periods_by_its_determinant():
    coefficients = CURVES["all_coefficients"]
    change = matrix(ZZ, [[2, 1, -1], [0, 3, 1], [1, -2, 4]])
    forms = [sum(c * x for c, x in zip(row, RING.gens(), strict=True)) for row in change]
    X = Hypersurface(5 * weierstrass(coefficients)(*forms))
    omega = pari_periods(coefficients)[:1, :] / (5 * change.determinant())
    cycles = lattice_basis(X.holomorphic_periods(PREC), omega)
    check_overlap(X.period_matrix(PREC)[:1, :].change_ring(FIELD) * cycles, omega)

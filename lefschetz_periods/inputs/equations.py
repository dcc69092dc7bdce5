"""Check that a polynomial defines a projective hypersurface within the size limits."""

from typing import Any

from lefschetz_periods.errors import EquationError, SizeLimitError
from lefschetz_periods.inputs import limits
from lefschetz_periods.inputs.polynomials import read_polynomial


def read_equation(value: Any, variables: Any = None) -> Any:
    """Return the equation of a projective hypersurface, as a polynomial over ``QQ``.

    INPUT: as for :func:`read_polynomial`

    OUTPUT: a homogeneous polynomial of positive degree, in two variables or more and within the
    size limits. Smoothness is left to :func:`require_smooth`.

    EXAMPLES::

        >>> read_equation("x0^3 + x1^3 = x2^3")
        x0^3 + x1^3 - x2^3
        >>> read_equation("y^2 = x^3 + 1")
        Traceback (most recent call last):
        ...
        lefschetz_periods.errors.EquationError: the polynomial in x, y is not homogeneous: it has
        terms of degrees 0 and 3
    """
    polynomial = read_polynomial(value, variables)
    names = polynomial.parent().variable_names()
    if polynomial.is_zero():
        raise EquationError("the polynomial is zero")
    if polynomial.is_constant():
        raise EquationError("the polynomial is constant")
    degrees = {sum(exponents) for exponents in polynomial.exponents()}
    if len(degrees) > 1:
        raise EquationError(
            f"the polynomial in {', '.join(names)} is not homogeneous: it has terms of degrees "
            f"{min(degrees)} and {max(degrees)}"
        )
    if len(names) < 2:
        raise EquationError(
            f"a hypersurface needs at least 2 variables, and there is only {names[0]}"
        )
    _check_shape(len(names) - 2, int(polynomial.degree()))
    _check_coefficients(polynomial)
    return polynomial


def _check_shape(dimension: int, degree: int) -> None:
    if dimension > limits.MAX_DIMENSION:
        raise SizeLimitError(f"dimension {dimension} is past the limit of {limits.MAX_DIMENSION}")
    largest = limits.MAX_DEGREE if dimension else limits.MAX_DEGREE_OF_POINTS
    while (largest - 1) ** (dimension + 1) > limits.MAX_AFFINE_RANK:
        largest -= 1
    if degree > largest:
        raise SizeLimitError(
            f"degree {degree} is past the limit of {largest} in dimension {dimension}"
        )


def _check_coefficients(polynomial: Any) -> None:
    bits = max(
        max(coefficient.numerator().nbits(), coefficient.denominator().nbits())
        for coefficient in polynomial.coefficients()
    )
    if bits > limits.MAX_COEFFICIENT_BITS:
        raise SizeLimitError(
            f"a coefficient of {bits} bits is past the limit of {limits.MAX_COEFFICIENT_BITS}"
        )

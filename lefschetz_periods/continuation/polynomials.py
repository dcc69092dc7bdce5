"""Spare the kernel the solutions that are polynomials.

Cycles at infinity have polynomial periods, and make up a fifth to a half of all. When they are
among the initial values on a disc, their series end after a few terms. They only guide the choice
of those values, which is free: a wrong polynomial would cost time, and nothing else.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat

from lefschetz_periods.balls import diagonal, power_of_two, scaled_floor, solve, working_precision
from lefschetz_periods.continuation.disc import Disc, to_ball
from lefschetz_periods.continuation.series import DyadicMatrix
from lefschetz_periods.continuation.system import LinearSystem

_MAX_ENTRY = 2**8


class Start(NamedTuple):
    """Initial values for a fundamental matrix, and the transpose of their exact inverse."""

    groups: list[DyadicMatrix]
    """Its columns, in groups that the kernel sums apart."""
    dual: DyadicMatrix


def taylor_polynomial(system: LinearSystem, values: acb_mat, bits: int) -> list[acb_mat]:
    """Return the coefficients of polynomial solutions, from their values at 0."""
    with working_precision(bits):
        left, right = ([acb_mat(c) for c in side] for side in (system.left, system.right))
        terms = [values]
        for n in range(len(left) - 1):
            total = sum((c * terms[n - k] for k, c in enumerate(right[: n + 1])), 0 * values)
            for k, c in enumerate(left[1 : n + 1], 1):
                total -= c * terms[n + 1 - k] * (n + 1 - k)
            terms.append(solve(left[0], total) / (n + 1))
    # Noise in the place of a zero would swamp the values far from 0.
    return [
        acb_mat([[0 if z.contains(0) else z.mid() for z in row] for row in term.tolist()])
        for term in terms
    ]


def initial_values(system: LinearSystem, disc: Disc, scales: Sequence[int], bits: int) -> Start:
    """Return unit vectors, and the polynomial solutions in echelon form, at the centre."""
    size = system.size
    echelon = _echelon_form(system.polynomial_solutions, disc, scales, bits)
    if echelon is None:
        return Start([DyadicMatrix.identity(size)], DyadicMatrix.identity(size))
    pivots, table = echelon
    others = [i for i in range(size) if i not in pivots]
    count, one = len(others), 1 << bits
    values, dual = np.zeros((2, 2, size, size), dtype=object)
    for column, row in enumerate(others + pivots):
        values[0, row, column] = dual[0, row, column] = one
    for column, row in enumerate(others):
        for j, z in enumerate(table[row]):
            entry = np.array([scaled_floor(x, -bits) for x in (z.real, z.imag)], dtype=object)
            values[:, row, count + j], dual[:, pivots[j], column] = entry, -entry

    def dyadic(parts: np.ndarray) -> DyadicMatrix:
        real, imag = (part.ravel().tolist() for part in parts)
        return DyadicMatrix(real, imag, [-bits] * len(real))

    return Start([dyadic(values[:, :, :count]), dyadic(values[:, :, count:])], dyadic(dual))


def _echelon_form(
    polynomial: Sequence[acb_mat], disc: Disc, scales: Sequence[int], bits: int
) -> tuple[list[int], list[list[acb]]] | None:
    """Return some rows, and a basis of the solutions at the centre that is the identity there."""
    if not polynomial:
        return None
    with working_precision(bits + 64):
        value, centre = polynomial[-1], to_ball(disc.centre, disc.exponent)
        for coefficient in reversed(polynomial[:-1]):
            value = value * centre + coefficient
        value = (diagonal([power_of_two(-e) for e in scales]) * value).mid()
        table = value.tolist()
        work, pivots = np.array([list(map(complex, row)) for row in table]), []
        with np.errstate(all="ignore"):
            for column in work.T:
                pivots.append(int(np.abs(column).argmax()))
                work -= np.outer(column / column[pivots[-1]], work[pivots[-1]])
        minor = acb_mat([table[i] for i in pivots]).transpose()
        basis = minor.solve(value.transpose(), nonstop=True, algorithm="approx").transpose()
        if len(set(pivots)) < len(pivots) or not all(abs(z) < _MAX_ENTRY for z in basis.entries()):
            return None
    return pivots, basis.tolist()

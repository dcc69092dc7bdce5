"""Integrals of ``t^k y dt`` along the loops of an atlas.

The midpoints are added up in exact integers, and the radii on the side.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from math import comb

import numpy as np
from flint import acb_mat, arb, arb_mat, fmpz_mat

from lefschetz_periods.balls import (
    exponent_above,
    power_of_two,
    row_norm,
    scaled_floor,
    square,
    working_precision,
)
from lefschetz_periods.continuation.atlas import Atlas
from lefschetz_periods.continuation.disc import Disc, to_ball
from lefschetz_periods.continuation.monodromy import IntegralMonodromy
from lefschetz_periods.continuation.transport import Frame, Transport

_Loads = dict[int, np.ndarray]
"""For one disc, and some columns of the result: the coordinates, in the disc's frame, of the
solution to integrate from the centre to each port."""


def loop_integrals(
    transport: Transport, monodromy: IntegralMonodromy, solutions: Sequence[fmpz_mat]
) -> acb_mat:
    """Integrate one solution along each loop, given by integer coordinates at the base point.

    The result has a column for each loop, and ``t^k y_a dt`` in row ``k * size + a``.
    """
    atlas, frames = transport.atlas, transport.frames
    size, moments = len(frames[0].solution.scales), frames[0].solution.moments
    norms = [row_norm(frame.matrix) for frame in frames]
    units = [exponent_above(norm) - transport.bits for norm in norms]
    exponents = np.array(
        [
            np.array(frame.solution.scales) + frame.solution.sums.exponent + unit
            for frame, unit in zip(frames, units, strict=True)
        ]
    )
    common = exponents.min(axis=0)
    totals = np.zeros((2, 2 * len(solutions), moments, size), dtype=object)
    errors, lengths = [], arb_mat(len(frames), len(solutions))
    for index, loads in enumerate(_loads(atlas, monodromy, solutions)):
        frame, disc = frames[index], atlas.discs[index]
        errors.append(_error(frame, disc, norms[index], units[index]))
        if not loads:
            continue
        coordinates = np.array(list(loads.values()))
        local = frame.solution.weigh(_vectors(frame.matrix, units[index], coordinates))
        shifts = (exponents[index] - common).astype(object)
        totals[:, list(loads)] += _to_powers_of_t(local, disc) << shifts
        with working_precision(32):
            for column, load in loads.items():
                lengths[index, column // 2] += abs(load).max(axis=1).sum()

    real, imag = totals[0, ::2] + totals[0, 1::2], totals[1, ::2] - totals[1, 1::2]
    with working_precision(32):
        radii = arb_mat(errors).transpose() * lengths
    unit = atlas.discs[0].exponent
    result = acb_mat(moments * size, len(solutions))
    with working_precision(transport.bits):
        for (loop, k, a), x in np.ndenumerate(real):
            middle = to_ball((x, int(imag[loop, k, a])), int(common[a]) + (k + 1) * unit)
            result[k * size + a, loop] = middle + square(radii[k * size + a, loop])
    return result


def _loads(
    atlas: Atlas, monodromy: IntegralMonodromy, solutions: Sequence[fmpz_mat]
) -> list[_Loads]:
    """Column ``2 i`` gets loop ``i``; column ``2 i + 1`` the conjugate of its mirrored part."""
    size, ports = solutions[0].nrows(), atlas.ports
    loads: list[_Loads] = [
        defaultdict(partial(np.zeros, (len(disc.ports), size), object)) for disc in atlas.discs
    ]
    for i, (path, solution) in enumerate(zip(atlas.loops, solutions, strict=True)):
        entries = [0] + [ports[end.disc][start.disc] for start, end in pairwise(path)]
        exits = [ports[start.disc][end.disc] for start, end in pairwise(path)] + [0]
        carried = monodromy.carry(path, solution)
        for chart, column, entry, leave in zip(path, carried, entries, exits, strict=True):
            vector = [int(x) for x in column.entries()]
            load = loads[chart.disc][2 * i + chart.mirrored]
            load[entry] -= np.array(vector, dtype=object)
            load[leave] += np.array(vector, dtype=object)
    return loads


def _vectors(matrix: acb_mat, unit: int, coordinates: np.ndarray) -> np.ndarray:
    """Apply a matrix, rounded to integer multiples of ``2^unit``, to the last axis of an array."""
    columns = matrix.transpose().tolist()
    parts = [
        [[scaled_floor(z.real, unit) for z in column] for column in columns],
        [[scaled_floor(z.imag, unit) for z in column] for column in columns],
    ]
    return np.array([coordinates.dot(np.array(part, dtype=object)) for part in parts])


def _to_powers_of_t(local: np.ndarray, disc: Disc) -> np.ndarray:
    """Turn the integrals of ``u^k du`` into those of ``t^k dt``, with ``t`` in the disc's units."""
    (a, b), result = disc.centre, np.zeros_like(local)
    for j in range(local.shape[2]):
        real, imag = local[:, :, j] << disc.scale * (j + 1)
        for k in range(j, local.shape[2]):
            if k > j:
                real, imag = a * real - b * imag, a * imag + b * real
            result[0, :, k] += comb(k, j) * real
            result[1, :, k] += comb(k, j) * imag
    return result


def _error(frame: Frame, disc: Disc, norm: arb, unit: int) -> list[arb]:
    """Bound the error in each integral, from the centre to a port, for coordinates at most 1."""
    solution, size = frame.solution, len(frame.solution.scales)
    with working_precision(32):
        # Rounding F adds less than `rounding` to its norm. The true integral J, the computed one
        # K and the rounded G have J F (1 + E) - K G = J (F E + F - G) + (J - K) G.
        rounding = 2 * size * power_of_two(unit)
        local = power_of_two(solution.norm) * (norm * frame.drift + rounding)
        local += size * power_of_two(solution.error) * (norm + rounding)
        step = power_of_two(disc.scale + disc.exponent)
        reach = abs(to_ball(disc.centre, disc.exponent)) + step
        return [
            (local * step * reach**k * power_of_two(scale)).upper()
            for k in range(solution.moments)
            for scale in solution.scales
        ]

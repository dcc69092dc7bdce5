"""Assemble the kernel's chunks into the sums of a whole fundamental matrix."""

from collections.abc import Sequence

import numpy as np
from flint import acb, arb

from lefschetz_periods.balls import exponent_above, scaled_floor, working_precision
from lefschetz_periods.continuation.disc import to_ball
from lefschetz_periods.continuation.series import PORT_BITS, Chunk, Series, SeriesProblem
from lefschetz_periods.errors import CertificationError


def merge(problem: SeriesProblem, series: Series) -> tuple[Chunk, int]:
    """Add up the chunks of a long series. Also return the binary size of the error in this."""
    if len(series.chunks) == 1:
        return series.chunks[0], -problem.bits
    area, unit = problem.size * problem.columns, series.chunks[0].exponent
    per_port = 2 * area * (problem.moments + 1)
    integers, radius = [], arb(0)
    with working_precision(max(series.sizes) - unit + 64):
        for index, port in enumerate(problem.ports):
            totals = [acb(0)] * (per_port // 2)
            for chunk in series.chunks:
                factor = to_ball(port, -PORT_BITS) ** chunk.first
                parts = chunk.integers(index * per_port, per_port)
                for i in range(len(totals)):
                    at = i + i // area * area
                    totals[i] += factor * to_ball((parts[at], parts[at + area]), chunk.exponent)
            for start in range(0, len(totals), area):
                block = totals[start : start + area]
                integers += [scaled_floor(z.real, unit) for z in block]
                integers += [scaled_floor(z.imag, unit) for z in block]
            radius = max(radius, *(z.rad() for z in totals))
    return Chunk.pack(integers, unit), max(unit + 1, exponent_above(radius) + 1) + 1


def side_by_side(chunks: Sequence[Chunk], columns: Sequence[int]) -> Chunk:
    """Join the sums of groups of columns."""
    if len({chunk.exponent for chunk in chunks}) > 1:
        raise CertificationError("groups of columns were summed in different units")
    width, parts = max(chunk.width for chunk in chunks), []
    for chunk, count in zip(chunks, columns, strict=True):
        digits = np.frombuffer(chunk.data, np.int8).reshape(-1, count, chunk.width)
        signs = np.repeat(digits[:, :, -1:] >> 7, width - chunk.width, axis=2)
        parts.append(np.concatenate([digits, signs], axis=2))
    return Chunk(0, chunks[0].exponent, width, np.concatenate(parts, axis=1).tobytes())

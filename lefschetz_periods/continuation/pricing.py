"""Estimate the cost of continuing a system around its singular points, without doing it."""

from math import log

from lefschetz_periods.continuation.disc import Disc, squared_distance
from lefschetz_periods.continuation.local import condition_bits
from lefschetz_periods.continuation.mesh import snap
from lefschetz_periods.continuation.sites import Sites
from lefschetz_periods.continuation.system import LinearSystem
from lefschetz_periods.continuation.voronoi import edges, voronoi_cell

# Measured on dense equations with random coefficients in [-20, 20].
_TYPICAL_LENGTH = 4.4
_TYPICAL_BITS = 300
_SAMPLES = 4


def relative_price(system: LinearSystem, sites: Sites) -> float:
    """Return the expected cost, over that of a typical system with as many singular points.

    The number of discs follows the length of the Voronoi diagram, where each step is divided by
    its distance to the nearest site. The cost of a disc follows the square of the working
    precision, which a badly conditioned system raises.
    """
    length, conditions = 0.0, []
    for index, (p, q) in enumerate(sites.points):
        vertices = voronoi_cell((p, q), sites.points)
        corners = [complex((x - p * z) / z, (y - q * z) / z) for x, y, z in vertices]
        for u, v in edges(corners):
            # The integral of ds / |x| over a segment. Two cells share it.
            reach, span = abs(u) + abs(v), abs(u - v)
            length += log((reach + span) / max(reach - span, reach * 2**-50)) / 2
        if index % -(-len(sites.points) // _SAMPLES) == 0:
            points = [(x // z, y // z) for x, y, z in vertices]
            corner = min(points, key=lambda point: squared_distance(point, (p, q)))
            clearance = int(min(map(abs, corners)))
            x, y = snap(corner, clearance / 4)
            disc = Disc((x, y), ((x + clearance // 2, y),), sites.exponent, clearance)
            conditions.append(condition_bits(system, disc))
    excess = sum(conditions) / len(conditions) - (3 + system.size / 3)
    return length / (_TYPICAL_LENGTH * len(sites.points)) * (1 + 4 * excess / _TYPICAL_BITS) ** 2

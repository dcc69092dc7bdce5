"""Estimate the cost of continuing a system around its singular points, without doing it."""

from math import log

from lefschetz_periods.continuation.disc import Disc, Point
from lefschetz_periods.continuation.local import condition_bits
from lefschetz_periods.continuation.mesh import snap
from lefschetz_periods.continuation.sites import Sites
from lefschetz_periods.continuation.system import LinearSystem
from lefschetz_periods.continuation.voronoi import edges, voronoi_cell

# Measured on dense equations with random coefficients in [-20, 20].
_TYPICAL_LENGTH = 4.4
_TYPICAL_BITS = 300
_SAMPLES = 4


def _corners(site: Point, sites: Sites) -> list[complex]:
    """Return the vertices of a site's Voronoi cell, relative to the site."""
    p, q = site
    return [
        complex((x - p * z) / z, (y - q * z) / z) for x, y, z in voronoi_cell(site, sites.points)
    ]


def excess_condition(system: LinearSystem, sites: Sites) -> float:
    """Return the bits by which the system is worse conditioned than is typical of its size."""
    conditions = []
    for p, q in sites.points[:: -(-len(sites.points) // _SAMPLES)]:
        corner = min(_corners((p, q), sites), key=abs)
        clearance = int(abs(corner))
        x, y = snap((p + int(corner.real), q + int(corner.imag)), clearance / 4)
        disc = Disc((x, y), ((x + clearance // 2, y),), sites.exponent, clearance)
        conditions.append(condition_bits(system, disc))
    return sum(conditions) / len(conditions) - (3 + system.size / 3)


def expected_loss(size: int, excess: float) -> int:
    """Return a little more than the bits that continuing and integrating a system tends to lose."""
    return 14 + int(10.5 * size**0.5 + 1.25 * max(0, excess))


def relative_price(sites: Sites, excess: float) -> float:
    """Return the expected cost, over that of a typical system with as many singular points.

    The number of discs follows the length of the Voronoi diagram, where each step is divided by
    its distance to the nearest site. The cost of a disc follows the square of the working
    precision, which a badly conditioned system raises.
    """
    length = 0.0
    for site in sites.points:
        for u, v in edges(_corners(site, sites)):
            # The integral of ds / |x| over a segment. Two cells share it.
            reach, span = abs(u) + abs(v), abs(u - v)
            length += log((reach + span) / max(reach - span, reach * 2**-50)) / 2
    return length / (_TYPICAL_LENGTH * len(sites.points)) * (1 + 4 * excess / _TYPICAL_BITS) ** 2

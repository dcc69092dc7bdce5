"""The proof that the loops of an atlas form a distinguished system.

Cut the plane along parallel rays that go up from the sites. A loop spells a word in the free
group by the cuts that it crosses. By Artin's theorem on braids, loops form a distinguished system
exactly when each is conjugate to a positive generator, and their product goes once around all.
"""

from bisect import bisect_left
from collections.abc import Iterable
from functools import cache
from itertools import pairwise

from lefschetz_periods.continuation.atlas import Atlas, Chart
from lefschetz_periods.continuation.disc import Point, squared_distance
from lefschetz_periods.continuation.sites import Sites
from lefschetz_periods.errors import CertificationError


def certify(atlas: Atlas, sites: Sites) -> None:
    """Check the loops of an atlas exactly, or raise :class:`CertificationError`."""
    _check_joints(atlas, sites.symmetric)
    # The paths stay in the discs, so they cannot pass between a site and its singular point.
    for disc in atlas.discs:
        if any(squared_distance(disc.centre, p) <= (disc.radius + 2) ** 2 for p in sites.points):
            raise CertificationError("a disc of the atlas holds a singular point")

    # A shear gives the sites distinct abscissae.
    stretch = 2 * max(abs(y) for _, y in sites.points) + 1

    def sheared(point: Point) -> Point:
        return point[0] * stretch + point[1], point[1]

    feet = sorted(map(sheared, sites.points))
    abscissae = [x for x, _ in feet]

    @cache
    def letters(start: Point, end: Point) -> list[int]:
        # Crossing cut k leftward, which is counterclockwise about its site, spells k + 1.
        (a, b), (c, d) = sheared(start), sheared(end)
        if a > c:
            return [-letter for letter in reversed(letters(end, start))]
        spanned = range(bisect_left(abscissae, a), bisect_left(abscissae, c))
        return [-k - 1 for k in spanned if (c - a) * (feet[k][1] - b) < (d - b) * (feet[k][0] - a)]

    words = [
        _reduce(letter for edge in pairwise(atlas.polygon(path)) for letter in letters(*edge))
        for path in atlas.loops
    ]
    for word, site in zip(words, atlas.encircled, strict=True):
        if _core(word) != [feet.index(sheared(site)) + 1]:
            raise CertificationError("a loop does not turn once around its singular point alone")
    product = _core(_reduce(letter for word in words for letter in word))
    boundary = list(range(len(feet), 0, -1))
    if not any(product == boundary[k:] + boundary[:k] for k in range(len(feet))):
        raise CertificationError("the product of the loops does not go around all singular points")


def _check_joints(atlas: Atlas, symmetric: bool) -> None:
    """Check that charts meet where the paths pass from one to the next."""
    discs, ports, home = atlas.discs, atlas.ports, Chart(0, False)
    joined = discs[0].ports[0] == (0, 0)
    for i, links in enumerate(ports):
        for j, port in links.items():
            point = discs[i].ports[port]
            joined &= (
                (symmetric and point[1] == 0) if i == j else point == discs[j].ports[ports[j][i]]
            )
    for path in atlas.loops:
        joined &= path[0] == path[-1] == home
        joined &= all((a.disc == b.disc) == (a.mirrored != b.mirrored) for a, b in pairwise(path))
    if not joined:
        raise CertificationError("two charts of the atlas do not meet")


def _reduce(letters: Iterable[int]) -> list[int]:
    word: list[int] = []
    for letter in letters:
        if word and word[-1] == -letter:
            word.pop()
        else:
            word.append(letter)
    return word


def _core(word: list[int]) -> list[int]:
    """Return the cyclic reduction of a reduced word."""
    k = 0
    while 2 * k + 1 < len(word) and word[k] == -word[-1 - k]:
        k += 1
    return word[k : len(word) - k]

"""Loops around the sites, along the edges of their Voronoi diagram.

The arithmetic is exact, so that the homotopy classes of the loops, on which all homology bases
depend, are the same on every machine.
"""

from collections import deque
from dataclasses import dataclass
from math import gcd
from typing import TypeVar

from lefschetz_periods.continuation.disc import Point, squared_distance
from lefschetz_periods.continuation.sites import Sites

Vertex = tuple[int, int, int]
"""The point ``(x / z, y / z)``, in lowest terms with ``z > 0``."""
_Line = tuple[int, int, int]
"""The half-plane ``a x + b y + c >= 0``."""

Item = TypeVar("Item")

ORIGIN: Vertex = (0, 0, 1)


@dataclass(frozen=True)
class Lasso:
    """A closed polygonal path from the origin that turns once around one site."""

    site: int
    vertices: list[Vertex]


def lassos(sites: Sites) -> list[Lasso]:
    """Return a distinguished system of loops, in counterclockwise order.

    For symmetric sites, no edge crosses the real axis except at a vertex.
    """
    cells = [voronoi_cell(site, sites.points) for site in sites.points]
    if sites.symmetric:
        cells = [_split_at_axis(cell) for cell in cells]
    # Half-edges, each with its face on the left; the face outside the box is number -1.
    faces = {edge: i for i, cell in enumerate(cells) for edge in edges(cell)}
    successor = {(u, v): w for cell in cells for (u, v), (_, w) in edges(edges(cell))}
    outside = {v: u for u, v in faces if (v, u) not in faces}
    for v, u in outside.items():
        faces[v, u], successor[v, u] = -1, outside[u]

    root = _nearest_vertex(sites, cells)
    tails = _shortest_paths(root, sorted(faces))
    # Walking around the tree meets each corner of each face once, clockwise.
    corners = []
    u, v = next(edge for edge in sorted(faces) if edge[0] == root)
    for _ in faces:
        corners.append((faces[u, v], u))
        in_tree = tails[v][-2:-1] == [u] or tails[u][-2:-1] == [v]
        u, v = (v, successor[u, v]) if in_tree else (u, successor[v, u])
    nearest: dict[int, int] = {}
    for position, (face, vertex) in enumerate(corners):
        if face not in nearest or len(tails[vertex]) < len(tails[corners[nearest[face]][1]]):
            nearest[face] = position
    infinity = nearest.pop(-1)

    loops = []
    for face in sorted(nearest, key=lambda face: (infinity - nearest[face]) % len(corners)):
        cell, vertex = cells[face], corners[nearest[face]][1]
        tail, start = [ORIGIN, *tails[vertex]], cell.index(vertex)
        loops.append(Lasso(face, tail + cell[start + 1 :] + cell[:start] + tail[::-1]))
    return loops


def edges(cycle: list[Item]) -> list[tuple[Item, Item]]:
    """Return the pairs of consecutive items of a cyclic list."""
    return list(zip(cycle, cycle[1:] + cycle[:1], strict=True))


def _meet(first: _Line, second: _Line) -> Vertex:
    """Return the common point of two lines, or the line through two points."""
    (a, b, c), (d, e, f) = first, second
    x, y, z = b * f - c * e, c * d - a * f, a * e - b * d
    divisor = gcd(x, y, z) * (-1 if z < 0 else 1)
    return x // divisor, y // divisor, z // divisor


def voronoi_cell(site: Point, points: tuple[Point, ...]) -> list[Vertex]:
    """Return the counterclockwise boundary of a cell, within a box around all points and 0."""
    xs, ys = zip((0, 0), *points, strict=True)
    margin = max(max(xs) - min(xs), max(ys) - min(ys)) // 2
    lines = [
        (0, 1, margin - min(ys)),
        (-1, 0, margin + max(xs)),
        (0, -1, margin + max(ys)),
        (1, 0, margin - min(xs)),
    ]
    # Each side is a line, with the vertex at which it starts.
    sides = [(line, _meet(before, line)) for before, line in edges(lines)]
    p, q = site
    for other in sorted(points, key=lambda point: squared_distance(point, site))[1:]:
        line = (
            2 * (p - other[0]),
            2 * (q - other[1]),
            other[0] ** 2 + other[1] ** 2 - p * p - q * q,
        )
        inside = [line[0] * x + line[1] * y + line[2] * z >= 0 for _, (x, y, z) in sides]
        if all(inside):
            continue
        clipped = []
        for (side, start), (starts_in, ends_in) in zip(sides, edges(inside), strict=True):
            if starts_in or ends_in:
                clipped.append((side, start if starts_in else _meet(line, side)))
            if starts_in and not ends_in:
                clipped.append((line, _meet(side, line)))
        sides = [side for side, after in edges(clipped) if side[1] != after[1]]
    return [start for _, start in sides]


def _split_at_axis(cell: list[Vertex]) -> list[Vertex]:
    vertices = []
    for u, v in edges(cell):
        vertices.append(u)
        if u[1] * v[1] < 0:
            vertices.append(_meet(_meet(u, v), (0, 1, 0)))
    return vertices


def _nearest_vertex(sites: Sites, cells: list[list[Vertex]]) -> Vertex:
    """Return a vertex of the origin's cell that a segment reaches without nearing the site."""
    (p, q), cell = min(
        zip(sites.points, cells, strict=True),
        key=lambda pair: (squared_distance(pair[0], (0, 0)), -pair[0][1]),
    )
    ahead = [
        (x, y, z) for x, y, z in cell if x * p + y * q <= 0 and (y >= 0 or not sites.symmetric)
    ]
    return min(ahead, key=lambda v: (v[0] ** 2 + v[1] ** 2) // v[2] ** 2)


def _shortest_paths(root: Vertex, links: list[tuple[Vertex, Vertex]]) -> dict[Vertex, list[Vertex]]:
    neighbours: dict[Vertex, list[Vertex]] = {}
    for u, v in links:
        neighbours.setdefault(u, []).append(v)
    paths, queue = {root: [root]}, deque([root])
    while queue:
        u = queue.popleft()
        for v in neighbours[u]:
            if v not in paths:
                paths[v] = [*paths[u], v]
                queue.append(v)
    return paths

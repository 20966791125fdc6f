"""The polygon that the segments of SECTION=ARBITRARY cover."""

from itertools import pairwise

import numpy as np

import fem_core as fem

_Walls = dict[tuple[int, int], float]
"""The thickness between two vertices, for each way along a wall."""


def rings_of(points: fem.Array, thicknesses: fem.Array) -> list[fem.Array]:
    """The outline, and then the holes. A segment of no thickness only leads to the next branch.

    Each ring follows the right-hand sides of the walls, and turns as far right as it can.
    """
    if thicknesses.min() < 0 or not thicknesses.any():
        raise fem.ModelError("The thicknesses of the segments must be positive, or zero for some.")
    walls = _walls(points, thicknesses)
    left, rings = set(walls), []
    while left:
        way, ring = min(left), []
        while way in left:
            left.remove(way)
            after = _next(points, walls, way)
            ring += _corner(points[[*way, after[1]]], walls[way], walls[after])
            way = after
        rings.append(np.array(ring))
    if sum(_area(ring) > 0 for ring in rings) != 1:
        raise fem.ModelError("The segments of the section must all be joined. Add the missing one.")
    return sorted(rings, key=_area, reverse=True)


def _walls(points: fem.Array, thicknesses: fem.Array) -> _Walls:
    """Points that coincide are one vertex, and a wall is divided where another ends on it."""
    close, walls = 1e-6 * np.ptp(points, axis=0).max(), {}
    vertex = (np.abs(points[:, None] - points).max(axis=2) <= close).argmax(axis=1)
    solid = np.flatnonzero((thicknesses > 0) & (vertex[:-1] != vertex[1:]))
    ends = np.unique(vertex[[solid, solid + 1]])
    for k in solid:
        chord, arms = points[k + 1] - points[k], points[ends] - points[k]
        length = float(np.linalg.norm(chord))
        along, aside = arms @ chord / length, arms @ _right(chord) / length
        on = (np.abs(aside) <= 2 * close) & (np.abs(along - length / 2) <= length / 2 + 2 * close)
        for a, b in pairwise(ends[on][along[on].argsort()].tolist()):
            if (a, b) in walls:
                raise fem.ModelError(
                    "Two segments of the section lie on each other. Give the way back a thickness "
                    "of zero."
                )
            walls[a, b] = walls[b, a] = thicknesses[k]
    return walls


def _next(points: fem.Array, walls: _Walls, way: tuple[int, int]) -> tuple[int, int]:
    before, at = way
    back = complex(*(points[before] - points[at]))

    def angle(onward: tuple[int, int]) -> float:
        turn = np.angle(complex(*(points[onward[1]] - points[at])) / back) % (2 * np.pi)
        return 2 * np.pi if onward[1] == before else turn

    return min((onward for onward in walls if onward[0] == at), key=angle)


def _corner(three: fem.Array, first: float, second: float) -> list[fem.Array]:
    """Where the sides of two walls meet. At a free end, or at a step, they have an end each."""
    chords = np.diff(three, axis=0)
    normals = _right(chords / np.linalg.norm(chords, axis=1, keepdims=True))
    halves = np.array([first, second]) / 2
    sine, cosine = np.linalg.det(normals), normals[0] @ normals[1]
    if abs(sine) < 1e-9 or (cosine > 0 and abs(first - second) > 2 * abs(sine) * halves.max()):
        return [*(three[1] + normals * halves[:, None])]
    return [three[1] + np.linalg.solve(normals, halves)]


def _right(vectors: fem.Array) -> fem.Array:
    return vectors[..., ::-1] * [1, -1]


def _area(ring: fem.Array) -> float:
    """It is positive anticlockwise."""
    return float((ring * _right(np.roll(ring, -1, axis=0))).sum() / 2)

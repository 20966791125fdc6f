"""The geometry of a polygon with holes.

It is a list of rings, each (corners, 2): the outline, and then the holes. The material lies to the
left of each edge, so the outline turns anticlockwise and the holes clockwise.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

import fem_core as fem

from ...sections.imposed_strains import Piece

Rings = Sequence[fem.Array]
SHARP = 0.6
"""A corner that turns by less, in radians, is taken as part of a curve."""


def cross(a: fem.Array, b: fem.Array) -> fem.Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def edges(rings: Rings) -> tuple[fem.Array, fem.Array]:
    """Their starts and their ends."""
    return np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])


def turns(rings: Rings) -> fem.Array:
    """The angle by which the boundary turns at each corner. At a re-entrant one it is negative."""
    after = [np.roll(ring, -1, axis=0) - ring for ring in rings]
    a, b = np.vstack([np.roll(own, 1, axis=0) for own in after]), np.vstack(after)
    return np.arctan2(cross(a, b), (a * b).sum(axis=1))


def following(rings: Rings) -> fem.Array:
    """For each corner, the number of the next in its ring."""
    firsts = np.cumsum([0, *map(len, rings)])
    return np.concatenate([np.roll(np.arange(a, b), -1) for a, b in pairwise(firsts)])


def moments(rings: Rings) -> tuple[float, fem.Array, fem.Array]:
    """The area, the centroid, and ∫ xᵀ x dA about that."""
    a, b = edges(rings)
    twice = cross(a - a[0], b - a[0])
    centroid = a[0] + twice @ (a + b - 2 * a[0]) / (3 * twice.sum())
    a, b = a - centroid, b - centroid
    twice = cross(a, b)
    inertia = np.sum([(v.T * twice) @ v for v in (a, b, a + b)], axis=0) / 24
    return twice.sum() / 2, centroid, inertia


def contains(rings: Rings, places: fem.Array) -> fem.Array:
    """Marks the places that an odd number of the rings enclose."""
    found, (y, z) = np.zeros(len(places), dtype=bool), places.T
    for a, b in zip(*edges(rings), strict=True):
        if a[1] != b[1]:
            crossing = a[0] + (z - a[1]) * ((b[0] - a[0]) / (b[1] - a[1]))
            found ^= ((a[1] > z) != (b[1] > z)) & (y < crossing)
    return found


def distances(ring: fem.Array, places: fem.Array) -> fem.Array:
    """From each place to the nearest point of a ring."""
    found, (y, z) = np.full(len(places), np.inf), places.T.copy()
    for a, b in zip(*edges([ring]), strict=True):
        (dy, dz), from_y, from_z = b - a, y - a[0], z - a[1]
        along = np.clip((from_y * dy + from_z * dz) / (dy**2 + dz**2), 0, 1)
        np.minimum(found, (from_y - along * dy) ** 2 + (from_z - along * dz) ** 2, out=found)
    return np.sqrt(found)


def depths(rings: Rings, places: fem.Array, inwards: fem.Array) -> fem.Array:
    """How far the material reaches from places on the boundary, in those unit directions."""
    a, b = edges(rings)
    offsets, slant = a - places[:, None], cross(inwards[:, None], b - a)
    leaving = slant > 0  # The ray crosses such an edge from the material's side.
    slant = np.where(leaving, slant, 1.0)
    reach, along = cross(offsets, b - a) / slant, cross(offsets, inwards[:, None]) / slant
    return np.where(leaving & (reach > 0) & (np.abs(along - 0.5) < 0.500001), reach, np.inf).min(1)


def sand_heap(rings: Rings, places: fem.Array, areas: fem.Array) -> float:
    """The limit torque at a unit yield stress in shear, by a rule with these points (Nádai).

    It is twice the volume of the highest heap of unit slope that is level over each hole.
    """
    gaps = np.zeros((len(rings), len(rings)))
    for k, ring in enumerate(rings):
        gaps[k] = [distances(ring, other).min() for other in rings]
    gaps = np.minimum(gaps, gaps.T)
    levels = gaps[0]
    for _ in rings:
        levels = (levels + gaps).min(axis=1)
    heights = np.min(
        [h + distances(ring, places) for h, ring in zip(levels, rings, strict=True)], 0
    )
    holes = [-cross(*edges([ring - ring[0]])).sum() / 2 for ring in rings[1:]]
    return float(2 * (areas @ heights + levels[1:] @ holes))


def trapezoids(rings: Rings) -> list[Piece]:
    """Pieces with a level top and bottom, each between two edges."""
    a, b = edges(rings)
    a, b = a[a[:, 1] != b[:, 1]], b[a[:, 1] != b[:, 1]]
    low, high = np.minimum(a[:, 1], b[:, 1]), np.maximum(a[:, 1], b[:, 1])
    slopes = (b[:, 0] - a[:, 0]) / (b[:, 1] - a[:, 1])
    spans: list[tuple[int, int, float, float]] = []
    growing: dict[tuple[int, int], int] = {}
    for bottom, top in pairwise(np.unique(np.append(low, high))):
        cut = np.flatnonzero((low <= bottom) & (high >= top))
        cut = cut[np.argsort(a[cut, 0] + slopes[cut] * ((bottom + top) / 2 - a[cut, 1]))]
        for left, right in cut.reshape(-1, 2).tolist():
            row = growing.get((left, right))
            if row is not None and spans[row][3] == bottom:
                spans[row] = (*spans[row][:3], top)
            else:
                growing[left, right] = len(spans)
                spans.append((left, right, bottom, top))
    pieces = []
    for *sides, bottom, top in spans:
        z, half = (top + bottom) / 2, (top - bottom) / 2
        y, lean = a[sides, 0] + slopes[sides] * (z - a[sides, 1]), slopes[sides] * half
        middle, halves = np.array([y.mean(), z]), np.array([(y[1] - y[0]) / 2, half])
        pieces.append(Piece(middle, halves, skew=lean.mean(), taper=(lean[1] - lean[0]) / 2))
    return pieces

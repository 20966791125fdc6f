"""A mesh of well-shaped triangles in a polygon, by Ruppert's Delaunay refinement (1995).

Each round splits the segments of the boundary that a point encroaches on, or else puts a point at
the circumcentre of each triangle that is large or skinny.
"""

import numpy as np
import scipy

import fem_core as fem

from .rings import SHARP, Rings, contains, cross, edges, following, turns

_LARGEST = 0.09  # The circumradius, in a polygon of unit area.
_SKINNY = 1.3  # The circumradius over the shortest side.
_AT_CORNERS = 0.04  # The first side at a sharp re-entrant corner, over the mean thickness.
_MOST_POINTS, _MOST_ROUNDS = 40_000, 200


def triangulated(rings: Rings) -> tuple[fem.Array, fem.Array]:
    """The points and the triangles of a polygon of unit area round the origin."""
    points, ends = edges(rings)
    lengths = np.linalg.norm(ends - points, axis=1)
    corners, thickness = len(points), 2 / lengths.sum()
    segments = np.column_stack([np.arange(corners), following(rings)])
    sharp = turns(rings) < -SHARP
    # With these round it, no three points in a line lie on the hull.
    frame = 3 * np.abs(points).max() * np.array([[-1, -1.1], [1.2, -1], [1, 1.3], [-1.4, 1]])

    for _ in range(_MOST_ROUNDS):
        if len(points) > _MOST_POINTS:
            break
        a, b = points[segments.T]
        middles, radii = (a + b) / 2, np.linalg.norm(b - a, axis=1) / 2
        split = scipy.spatial.KDTree(points).query(middles)[0] < radii * (1 - 1e-7)
        at_sharp = np.isin(segments, np.flatnonzero(sharp)).any(axis=1)
        split |= (radii > _LARGEST) | (at_sharp & (2 * radii > _AT_CORNERS * thickness))
        if not split.any():
            triangles = scipy.spatial.Delaunay(np.vstack([points, frame])).simplices.astype(int)
            triangles = triangles[triangles.max(axis=1) < len(points)]
            split = ~_among_sides(segments, triangles)
        if not split.any():
            triangles = triangles[contains(rings, points[triangles].mean(axis=1))]
            centres = _wanted(points[triangles], thickness)
            if not len(centres):
                return points, triangles
            # A centre that would encroach on a segment splits that in its place.
            near = scipy.spatial.KDTree(centres).query_ball_point(middles, radii * (1 + 1e-7))
            split = np.array([len(own) > 0 for own in near])
            centres = np.delete(centres, np.concatenate(near).astype(int), axis=0)
            points = np.vstack([points, centres])
        points, segments = _split(points, segments, split, corners)
    raise fem.ModelError(
        "The polygon has a wall, a gap or an edge that is too thin for its size to be meshed. "
        "Check its corners, or give its constants to Section.general."
    )


def _among_sides(segments: fem.Array, triangles: fem.Array) -> fem.Array:
    sides = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2)
    wanted, known = (np.sort(own, axis=1) @ [2**31, 1] for own in (segments, sides))
    return np.isin(wanted, known)


def _wanted(corners: fem.Array, thickness: float) -> fem.Array:
    """The circumcentres of the bad triangles, but for those that crowd a larger one's."""
    u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    offsets = (u**2).sum(axis=1)[:, None] * v - (v**2).sum(axis=1)[:, None] * u
    offsets = offsets[:, ::-1] * [1, -1] / (2 * cross(u, v))[:, None]
    radii = np.linalg.norm(offsets, axis=1)
    shortest = np.linalg.norm([u, v, u - v], axis=2).min(axis=0)
    # In an acute corner some stay skinny, however small they get.
    bad = (radii > _LARGEST) | ((radii > _SKINNY * shortest) & (radii > 0.05 * thickness))
    order = np.flatnonzero(bad)[np.argsort(-radii[bad], kind="stable")]
    centres, free = (corners[:, 0] + offsets)[order], np.ones(len(order), dtype=bool)
    if not len(order):
        return centres
    taken = []
    for k, near in enumerate(scipy.spatial.KDTree(centres).query_ball_point(centres, radii[order])):
        if free[k]:
            taken.append(k)
            free[near] = False
    return centres[taken]


def _split(
    points: fem.Array, segments: fem.Array, marks: fem.Array, corners: int
) -> tuple[fem.Array, fem.Array]:
    """Next to a corner it cuts at a power of two from that, so that both edges are cut alike."""
    first, last = np.sort(segments[marks], axis=1).T
    along = points[last] - points[first]
    lengths = np.linalg.norm(along, axis=1)
    shell = 2 ** np.round(np.log2(lengths / 2)) / lengths
    shares = np.where((first < corners) & (last >= corners), shell, 0.5)
    new = len(points) + np.arange(len(first))
    halves = [np.column_stack([end, new]) for end in (first, last)]
    points = np.vstack([points, points[first] + shares[:, None] * along])
    return points, np.vstack([segments[~marks], *halves])

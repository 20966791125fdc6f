"""The faces that rain reaches, and the depth to which it fills their hollows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import Array, row_labels
from ..base.errors import ModelError
from ..mesh.faces import Faces
from ..mesh.orientation import areas, by_type, components, describe_face, sides_of
from ..mesh.selection import Selection
from ..solving.loading import Loading
from .liners import with_liners
from .mirrors import is_on_axis, mirror_normals
from .waterline import pieces_of

_UPRIGHT = 0.1  # A face whose normal rises or falls by less than this is a wall.
_ROUNDED = np.radians(30)  # Water runs round a ridge that turns by less than this.


@dataclass(frozen=True, eq=False)
class Catchment:
    """Faces with their normals out of the water.

    A site is a node as the water meets it: a node of a wall that is wet on both sides is two.
    """

    faces: list[Faces]
    sites: list[Array]
    """For each entry of `faces`: (faces, nodes)."""
    nodes: Array
    """(sites,)"""
    rim: Array
    """(sites,): marks those over which water leaves."""
    exposed: Array
    """(sites,): marks those that the sky sees."""

    @property
    def links(self) -> Array:
        return links_of([faces.cell_type.name for faces in self.faces], self.sites)


def catchment(loading: Loading, on: Selection | None, up: Array, points: Array) -> Catchment:
    """The selected faces that the sky sees in the shape `points`, and the walls of their basins."""
    faces = _both_sides(with_liners(loading, [loading.faces(on)])[0])
    air = -np.vstack([areas(own, points) for own in faces])
    air /= np.maximum(np.linalg.norm(air, axis=1, keepdims=True), 1e-300)
    rising = air @ up
    if rising.max() <= 1e-6:
        raise ModelError("no selected face looks upwards.")
    steepest = min(_UPRIGHT, rising.max() / 2)
    seen = _under_the_sky(loading, faces, rising > steepest, points, up)
    sides, owners = sides_of(faces)
    joined = _tied(loading)
    first, second, opening = _folds(faces, joined[sides], owners, air, points)
    a, b = owners[np.append(first, second)], owners[np.append(second, first)]
    ridge = np.tile(opening, 2) - np.pi
    runs = (
        (ridge < 1e-2)
        | ((ridge < _ROUNDED) & (rising[b] > -_UPRIGHT))
        | (np.minimum(rising[a], rising[b]) > steepest)
    )
    kept = reached(seen, a[runs], b[runs])
    inner = kept[owners[first]] & kept[owners[second]]
    ends = kept[owners] & ~mirror_normals(loading, sides, up).any(axis=1)
    ends &= ~is_on_axis(loading, sides[:, 0])
    ends[first[inner]] = ends[second[inner]] = False
    return _with_sites(faces, kept, seen, ends, (first[inner], second[inner]), joined)


def brimful_depths(heights: Array, links: Array, rim: Array, exposed: Array) -> Array:
    """(sites,): the depth of water in every hollow that is `exposed`, when it is about to spill.

    The level at a site is the highest point of the lowest way from there to the `rim`. All those
    ways lie in the minimum spanning tree, if a link weighs as much as its higher end.
    """
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

    count, outlets = len(heights), np.flatnonzero(rim)
    rank = np.argsort(np.argsort(heights)) + 1.0
    first, second = np.append(links[0], outlets), np.append(links[1], 0 * outlets + count)
    weights = np.maximum(rank[first], np.append(rank, 0)[second])
    tree = minimum_spanning_tree(sparse.csr_matrix((weights, (first, second)), (count + 1,) * 2))
    next_out = breadth_first_order(tree, count, directed=False)[1]
    next_out[next_out < 0] = count
    levels = np.append(heights, -np.inf)
    while (next_out != count).any():  # Each round doubles the way that has been looked along.
        levels, next_out = np.maximum(levels, levels[next_out]), next_out[next_out]
    depths = levels[:-1] - heights
    wet = depths > 0
    first, second = links[:, wet[links].all(axis=0)]
    pond = components(first, second, count)
    return depths * (np.bincount(pond, exposed & wet)[pond] > 0)


def links_of(cell_types: Sequence[str], sites: Sequence[Array]) -> Array:
    """(2, links): the pairs of neighbouring sites, each once."""
    pairs = np.hstack(
        [
            own[:, np.argwhere(np.triu(pieces_of(name).neighbours))].reshape(-1, 2).T
            for name, own in zip(cell_types, sites, strict=True)
        ]
    ).astype(np.int64)
    count = pairs.max() + 1
    return np.array(np.divmod(np.unique(pairs.min(axis=0) * count + pairs.max(axis=0)), count))


def reached(sources: Array, tails: Array, heads: Array) -> Array:
    """Marks all that the arrows (tails, heads) lead to from the marked `sources`."""
    from scipy.sparse.csgraph import breadth_first_order

    count, starts = len(sources), np.flatnonzero(sources)
    arrows = np.append(tails, 0 * starts + count), np.append(heads, starts)
    graph = sparse.csr_matrix((np.ones(len(arrows[0])), arrows), (count + 1,) * 2)
    return breadth_first_order(graph, count)[1][:-1] >= 0


def _both_sides(selected: list[Faces]) -> list[Faces]:
    """Each side that the air touches, as a face that points away from the air."""
    backs = [faces.turned(np.ones(len(faces.nodes), dtype=bool)) for faces in selected]
    return backs + [faces for faces in selected if not faces.bounds_solid]


def _tied(loading: Loading) -> Array:
    """(nodes,): the first of the nodes that ties make one."""
    first, second = loading.tied_nodes().T
    labels = components(first, second, len(loading.mesh.points))
    return np.unique(labels, return_index=True)[1][labels]


def _under_the_sky(
    loading: Loading, faces: list[Faces], upward: Array, points: Array, up: Array
) -> Array:
    """Marks the `upward` faces whose middle no other of them covers."""
    from scipy.spatial import KDTree

    flat = faces[0].cell_type.dimension == 1
    plan = np.cross(up, [0, 0, 1])[None] if flat else np.linalg.svd(up[None])[2][1:]
    placed = (points - points[faces[0].nodes[0, 0]]) @ np.vstack([plan, up]).T
    simplices, owners = [], []
    for own, rows in zip(faces, by_type(faces, np.arange(len(upward))), strict=True):
        fans = {2: [[0, 1]], 3: [[0, 1, 2]], 4: [[0, 1, 2], [0, 2, 3]]}[own.cell_type.corners]
        simplices.append(placed[own.nodes[upward[rows]][:, fans]].reshape(-1, *[len(plan) + 1] * 2))
        owners.append(np.repeat(rows[upward[rows]], len(fans)))
    corners, owner = np.concatenate(simplices), np.concatenate(owners)
    spans = corners[:, 1:] - corners[:, :1]
    middles = corners.mean(axis=1)
    radii = np.linalg.norm((corners - middles[:, None])[..., :-1], axis=2).max(axis=1)
    near = KDTree(middles[:, :-1]).query_ball_point(middles[:, :-1], radii)
    over = np.repeat(np.arange(len(near)), np.fromiter(map(len, near), int))
    under = np.concatenate(near).astype(int)
    offsets = middles[under] - corners[over, 0]
    shares = np.einsum("pi,pij->pj", offsets[:, :-1], np.linalg.pinv(spans[..., :-1])[over])
    hits = (shares >= -1e-9).all(axis=1) & (shares.sum(axis=1) <= 1 + 1e-9)
    hits &= owner[over] != owner[under]
    gaps = (shares * spans[over, :, -1]).sum(axis=1) - offsets[:, -1]
    above, level = (
        np.bincount(under[hits & (gaps > sign * 1e-9 * radii[over])], minlength=len(owner)) > 0
        for sign in (1, -1)
    )
    if (level & ~above).sum() > (~level).sum():  # A few may, as in the corner of a cushion.
        where = describe_face(faces, loading.mesh, owner[np.argmax(level & ~above)])
        raise ModelError(
            f"two sheets lie in one place at ({where}), so neither is on top. "
            "Select the upper one with on=, or part them in the start."
        )
    return np.bincount(owner, ~level, len(upward)) > 0


def _folds(
    faces: list[Faces], sides: Array, owners: Array, air: Array, points: Array
) -> tuple[Array, Array, Array]:
    """The pairs of sides that follow each other round an edge, and the angle of air between."""
    ends = points[np.sort(sides, axis=1)]
    axis = ends[:, -1] - ends[:, 0] if sides.shape[1] == 2 else 0 * ends[:, 0] + [0, 0, 1]
    axis /= np.maximum(np.linalg.norm(axis, axis=1, keepdims=True), 1e-300)
    across = np.cross(axis, np.eye(3)[np.abs(axis).argmin(axis=1)])
    # Sorted, so that both sides of a sheet get the very same middle.
    middles = np.vstack([points[np.sort(own.nodes, axis=1)].mean(axis=1) for own in faces])
    inwards = middles[owners] - ends[:, 0]
    angle = np.arctan2(*((inwards * way).sum(axis=1) for way in (np.cross(axis, across), across)))
    opens = (np.cross(axis, inwards) * air[owners]).sum(axis=1) > 0
    edge = row_labels(sides)
    order = np.lexsort((opens, angle, edge))
    last = np.append(np.diff(edge[order]) != 0, True)
    following = np.where(last, np.searchsorted(edge[order], edge[order]), np.arange(len(edge)) + 1)
    first, second = order, order[following]
    pairs = opens[first] & ~opens[second]
    return first[pairs], second[pairs], (angle[second] - angle[first] + 2 * np.pi * last)[pairs]


def _with_sites(
    faces: list[Faces],
    kept: Array,
    seen: Array,
    ends: Array,
    folds: tuple[Array, Array],
    joined: Array,
) -> Catchment:
    """`kept` and `seen` mark faces, `ends` marks sides, and `folds` pairs them."""
    nodes = np.concatenate([own.nodes.ravel() for own in faces])
    starts = np.cumsum([own.nodes.size for own in faces])[:-1]
    entries = [
        numbers.reshape(own.nodes.shape)
        for own, numbers in zip(faces, np.split(np.arange(len(nodes)), starts), strict=True)
    ]
    on_sides = np.vstack(
        [
            numbers[:, [np.resize(local, 3) for _, local in own.cell_type.sides]].reshape(-1, 3)
            for own, numbers in zip(faces, entries, strict=True)
        ]
    )
    a, b = np.broadcast_arrays(on_sides[folds[0], :, None], on_sides[folds[1], None])
    same = joined[nodes[a]] == joined[nodes[b]]
    site = components(a[same], b[same], len(nodes))
    masks = by_type(faces, kept)
    used = np.concatenate([own[mask].ravel() for own, mask in zip(entries, masks, strict=True)])
    _, firsts, numbers = np.unique(site[used], return_index=True, return_inverse=True)
    site[used] = numbers
    rim, exposed = np.zeros((2, len(firsts)), dtype=bool)
    rim[site[on_sides[ends]]] = True
    for own, mask in zip(entries, by_type(faces, seen), strict=True):
        exposed[site[own[mask]]] = True
    return Catchment(
        [own.rows(mask) for own, mask in zip(faces, masks, strict=True) if mask.any()],
        [site[own[mask]] for own, mask in zip(entries, masks, strict=True) if mask.any()],
        nodes[used[firsts]],
        rim,
        exposed,
    )

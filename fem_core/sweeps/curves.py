"""Brings points of a curve onto the cells that stand for it.

A chord of the length h lies κ h² / 8 from an arc of the curvature κ. That holds for a flat cell,
and for a leg of the polyline from which the points are taken.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy import sparse

from ..base.arrays import Array
from ..cells import CellType, cell_type
from ..locating import locate
from ..mesh.selection import Selected
from ..solving.loading import Loading

_SMOOTH = np.sin(np.radians(31))
"""Cells that meet at a smaller angle stand for a curve."""
_MARGIN = 1.5
"""For a curvature that varies, or has two directions."""
_Skin = list[tuple[CellType, Array]]


def onto_cells(
    loading: Loading, selected: Selected, shape: Array, points: Array, legs: Array
) -> Array:
    """Each point moves to the nearest cell, if curvature explains the gap. The others stay.

    `legs` (points, 2) has the length of each one's leg, and the angle by which the polyline turns
    there. A leg misses no more than both that angle and the cells' curvature allow.
    """
    moved, least = points.copy(), np.full(len(points), np.inf)
    explained = np.zeros(len(points), dtype=bool)
    length, turn = legs.T
    for dimension in (1, 2):
        skin = _skin(loading, selected, dimension)
        for (cell, nodes), sag, curvature in zip(skin, *_bends(skin, shape), strict=True):
            of_legs = np.minimum(curvature.max() * length, 2 * turn) * length / 8
            reach = _MARGIN * (sag.max() + of_legs.max())
            point, row, natural, gap = locate(cell, shape[nodes], points, reach)
            angle = np.minimum(curvature[row] * length[point], 2 * turn[point])
            explained[point[gap <= _MARGIN * (sag[row] + angle * length[point] / 8)]] = True
            np.minimum.at(least, point, gap)
            best = gap == least[point]
            weights = cell.shape(natural[best])
            moved[point[best]] = np.einsum("pa,pai->pi", weights, shape[nodes[row[best]]])
    return np.where((explained & (least > 0))[:, None], moved, points)


def _skin(loading: Loading, selected: Selected, dimension: int) -> _Skin:
    """By type, the nodes of the selected members, or of the surfaces and the faces of solids."""
    cells, sides = defaultdict[str, list[Array]](list), defaultdict[str, list[Array]](list)
    for block in loading.blocks_at(selected):
        if block.cells is None or block.ends is not None or not block.element.loaded_on:
            continue
        if block.cell_type.dimension == dimension:
            cells[block.cell_type.name].append(block.nodes)
        elif block.cell_type.dimension == 3 and dimension == 2:
            for name, local in block.cell_type.sides:
                sides[name].append(block.nodes[:, local])
    for name, own in sides.items():
        nodes = np.concatenate(own)
        _, first, counts = np.unique(np.sort(nodes), axis=0, return_index=True, return_counts=True)
        cells[name].append(nodes[first[counts == 1]])
    every = ((cell_type(name), np.concatenate(own)) for name, own in cells.items())
    chosen = ((cell, nodes[selected.has(nodes).all(axis=1)]) for cell, nodes in every)
    return [(cell, nodes) for cell, nodes in chosen if len(nodes)]


def _bends(skin: _Skin, shape: Array) -> tuple[list[Array], list[Array]]:
    """By type: how far the true shape may lie from each cell, and its curvature there."""
    if not skin:
        return [], []
    width, counts = max(own.shape[1] for _, own in skin), [len(own) for _, own in skin]
    nodes = np.vstack([np.pad(own, ((0, 0), (0, width - own.shape[1])), "edge") for _, own in skin])
    centres = np.vstack([shape[own].mean(axis=1) for _, own in skin])
    X = shape[nodes] - centres[:, None]
    sizes = 2 * np.linalg.norm(X, axis=2).max(axis=1)
    tangents = np.concatenate([_tangents(cell, shape[own]) for cell, own in skin])
    across = np.eye(3) - tangents @ tangents.swapaxes(1, 2)

    own, other = _neighbours(nodes)
    sine = np.linalg.norm(across[other] @ tangents[own], axis=(1, 2))
    apart = np.linalg.norm(centres[own] - centres[other], axis=1)
    smooth = (sine < _SMOOTH) & (apart > 1e-6 * sizes[own])
    if tangents.shape[2] == 1:  # A member goes on in its straightest neighbour, not in a brace.
        ahead = np.einsum("pi,pi->p", centres[other] - centres[own], tangents[own, :, 0]) > 0
        ends, straightest = 2 * own + ahead, np.ones(2 * len(nodes))
        np.minimum.at(straightest, ends[smooth], sine[smooth])
        smooth &= sine == straightest[ends]
    own, other, sine, apart = (values[smooth] for values in (own, other, sine, apart))

    # A cell that is curved itself shows it by how far its nodes lie from its tangent.
    curvature, sag = 8 * _spread(X @ across) / sizes**2, np.zeros(len(nodes))
    np.maximum.at(curvature, own, sine / apart)
    longer = np.maximum(2 * sizes[own] / (sizes[own] + sizes[other]), 1)
    np.maximum.at(sag, own, longer * _spread(X[own] @ across[other]) / 8)
    # A parabola follows the curve far more closely than a chord does.
    sag /= np.repeat([1 if cell.order == 1 else 16 for cell, _ in skin], counts)
    return np.split(sag, np.cumsum(counts)[:-1]), np.split(curvature, np.cumsum(counts)[:-1])


def _tangents(cell: CellType, X: Array) -> Array:
    """(cells, 3, dimension): orthonormal ones at the centre."""
    gradient = cell.gradient(cell.nodes.mean(axis=0, keepdims=True))[0]
    return np.linalg.qr((X - X[:, :1]).swapaxes(1, 2) @ gradient)[0]


def _neighbours(nodes: Array) -> tuple[Array, Array]:
    """The pairs of cells that share a node."""
    rows = np.repeat(np.arange(len(nodes)), nodes.shape[1])
    has = sparse.csr_array((np.ones(len(rows)), (rows, nodes.ravel())))
    own, other = (has @ has.T).nonzero()
    return own, other


def _spread(offsets: Array) -> Array:
    return np.linalg.norm(np.ptp(offsets, axis=1), axis=1)

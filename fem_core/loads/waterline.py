"""Integration over the wet part of a cell, which is cut into pieces with a straight waterline."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .. import cells
from ..arrays import Array

_PATCHES = {
    "line3": [(0, 2), (2, 1)],
    "triangle6": [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
    "quad8": [(0, 4, 7), (1, 5, 4), (2, 6, 5), (3, 7, 6), (4, 5, 6, 7)],
    "quad9": [(0, 4, 8, 7), (4, 1, 5, 8), (8, 5, 2, 6), (7, 8, 6, 3)],
}


@dataclass(frozen=True, eq=False)
class Pieces:
    """Lines or triangles that fill a cell. Each lies in a patch between neighbouring nodes."""

    corners: Array
    """(pieces, corners, dimension), in natural coordinates."""
    shape: Array
    """(pieces, corners, nodes)"""
    patch: Array
    """(pieces, nodes): marks the nodes of its patch."""

    @property
    def neighbours(self) -> Array:
        """(nodes, nodes): marks those between which water runs freely."""
        return (self.patch.T @ self.patch) & ~np.eye(self.patch.shape[1], dtype=bool)


@dataclass(frozen=True, eq=False)
class WetRule:
    """Points in the cells `rows`, each of which has its own."""

    rows: Array
    shape: Array
    gradient: Array
    weights: Array
    piece: Array
    """(points,): the piece whose level each has."""


@cache
def pieces_of(name: str) -> Pieces:
    cell, corners, patches = cells.cell_type(name), [], []
    for patch in _PATCHES.get(name, [tuple(range(cell.corners))]):
        at = cell.nodes[list(patch)]
        middle = np.broadcast_to(at.mean(axis=0), at.shape)
        own = np.stack([at, np.roll(at, -1, axis=0), middle], axis=1) if len(at) == 4 else at[None]
        corners.append(own)
        patches += [np.isin(np.arange(len(cell.nodes)), patch)] * len(own)
    found = np.concatenate(corners)
    shape = cell.shape(found.reshape(-1, cell.dimension)).reshape(*found.shape[:2], -1)
    return Pieces(found, shape, np.array(patches))


def wet_rules(cell: cells.CellType, depths: Array) -> list[WetRule]:
    """For the wet cells and for the cut ones, from `depths` (cells, pieces, corners)."""
    wet, rules = (depths >= 0).all(axis=(1, 2)), []
    if len(rows := np.flatnonzero(wet)):
        rule = cells.rule(
            cell.name,
            min(3 * cell.order + (cell.dimension == 1), 5 + 2 * (cell.linear != "triangle")),
        )
        tables = (rule.shape, rule.gradient, rule.weights)
        N, dN, weights = (np.broadcast_to(table, (len(rows), *table.shape)) for table in tables)
        rules.append(WetRule(rows, N, dN, weights, np.zeros(len(rule.weights), dtype=int)))
    if len(rows := np.flatnonzero(~wet & (depths > 0).any(axis=(1, 2)))):
        corners = _clipped(pieces_of(cell.name).corners, depths[rows])
        rule = cells.rule(
            "triangle" if cell.dimension == 2 else "line", 5 if cell.name != "triangle" else 2
        )
        points = (rule.shape @ corners).reshape(-1, cell.dimension)
        sizes = np.abs(np.linalg.det(rule.gradient[0].T @ corners))
        shape = (len(rows), -1, len(cell.nodes))
        N, dN = (
            cell.shape(points).reshape(shape),
            cell.gradient(points).reshape(*shape, cell.dimension),
        )
        weights = (sizes[..., None] * rule.weights).reshape(len(rows), -1)
        piece = np.arange(weights.shape[1]) // len(rule.weights) % depths.shape[1]
        rules.append(WetRule(rows, N, dN, weights, piece))
    return rules


def _clipped(pieces: Array, depths: Array) -> Array:
    """The wet part of each piece, with the depth linear in it, as one line or two triangles."""
    order = np.argsort(-depths, axis=2)
    d = np.take_along_axis(depths, order, axis=2)
    at = np.take_along_axis(pieces[None], order[..., None], axis=2)

    def edge(deep: int, shallow: int) -> Array:
        """As far from one corner towards the other as it is wet."""
        a, b = np.maximum(d[..., deep], 0), np.minimum(d[..., shallow], 0)
        share = np.divide(a, a - b, out=np.zeros_like(a), where=a > b)[..., None]
        return at[:, :, deep] + share * (at[:, :, shallow] - at[:, :, deep])

    if pieces.shape[1] == 2:
        return np.stack([at[:, :, 0], edge(0, 1)], axis=2)
    near, far = edge(0, 1), edge(0, 2)
    last = np.where(d[..., 1:2] > 0, edge(1, 2), near)
    halves = (
        np.stack(corners, axis=2) for corners in ([at[:, :, 0], near, far], [near, last, far])
    )
    return np.concatenate(list(halves), axis=1)

"""Which cells are averaged at a node: those of one element and law, on one side of any fold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .. import cells
from ..arrays import Array
from ..block import Block

_SMOOTH = np.cos(np.radians(31))
"""Cells that meet at a greater angle form a fold. Twelve round a circle do not."""


@dataclass(frozen=True, eq=False)
class Patch:
    """A field over some cells of a block, as values at sites within each cell."""

    block: Block
    rows: Array
    """(cells,): rising rows of the block."""
    sites: Array
    """(sites, dimension): their natural coordinates. They are the nodes, or points of a line."""
    slots: Array
    """(cells, sites): the rows of `source`. Cells that are averaged at a node share its slot."""
    source: Array
    derive: Callable[[Array], Array] = np.asarray
    """Takes rows of `source` to the field, as from stress to mises."""

    def at(self, cells: Array, natural: Array) -> Array:
        """The field at one point in each of `cells`, which index `rows`."""
        values = self.source[self.slots[cells]]
        if values.dtype.kind != "f":
            return values.max(axis=1)
        if self.sites is self.block.cell_type.nodes:
            weights = self.block.cell_type.shape(natural)
        else:
            weights = lagrange(self.sites[:, 0], natural[:, 0])
        return self.derive(np.einsum("ca,ca...->c...", weights, values))


def lagrange(knots: Array, at: Array) -> Array:
    """(at, knots): the weights of the polynomial through the knots."""
    return np.vander(at, len(knots)) @ np.linalg.inv(np.vander(knots))


def slots_of(parts: Sequence[tuple[Block, Array]], count: int) -> tuple[Array, Array]:
    """The slot of each node of each cell, in a row, and the node of each slot.

    Slot i is that of node i. A node on a fold has one more for each further side.
    """
    nodes = np.concatenate([block.nodes[rows].ravel() for block, rows in parts])
    first = parts[0][0]
    if not 0 < first.cell_type.dimension < (3 if first.space == "3d" else 2) or any(
        "ends" in block.data for block, _ in parts
    ):
        return nodes, np.arange(count)
    facing = np.concatenate([_facing(block, rows) for block, rows in parts])
    # What bends has a top, so it also matters which way a cell is turned.
    sided = "rz" in first.element.dofs
    slots, owners, left = nodes.copy(), [np.arange(count)], np.arange(len(nodes))
    while len(left):
        met, leaders, which = np.unique(nodes[left], return_index=True, return_inverse=True)
        cosines = np.einsum("ij,ij->i", facing[left], facing[left[leaders]][which])
        joins = (cosines if sided else np.abs(cosines)) > _SMOOTH
        joins[leaders] = True
        if len(left) < len(nodes):
            slots[left[joins]] = sum(map(len, owners)) + which[joins]
            owners.append(met)
        left = left[~joins]
    return slots, np.concatenate(owners)


def _facing(block: Block, rows: Array) -> Array:
    """(cells × nodes, 3): the unit normal of a surface, or the tangent of a line."""
    cell = block.cell_type
    at = cell.nodes if cell.order > 1 else cells.rule(cell.name, 1).points[:1]
    points = block.points[rows] - block.points[rows, :1]
    tangents = np.einsum("qad,cai->cqdi", cell.gradient(at), points)
    along = tangents[:, :, 0]
    facing = along if cell.dimension == 1 else np.cross(along, tangents[:, :, 1])
    facing = facing / np.maximum(np.linalg.norm(facing, axis=2, keepdims=True), 1e-300)
    return np.broadcast_to(facing, points.shape).reshape(-1, 3)

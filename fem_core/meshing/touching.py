"""Finds parts of a model that touch, but that nothing joins."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..cells import cell_type
from ..errors import warn
from ..runtime.jit import compiled

if TYPE_CHECKING:
    from ..block import Block
    from ..numbering.layout import Layout

LOOSE = "Two parts touch but share no nodes, so no force passes between them"
_MOST_PARTS = 50
"""With more, only coincident nodes are looked for."""


def warn_of_loose_parts(layout: Layout) -> None:
    """A connected model costs one pass over its cells."""
    mesh = layout.model.mesh
    blocks = [block for block in layout.blocks.values() if block.cells is not None]
    joints = [block.nodes for block in layout.blocks.values()]
    joints += [constraint.nodes for constraint in layout.model._constraints]
    part = _parts(joints, len(mesh.points))
    used = np.zeros(len(part), dtype=bool)
    for block in blocks:
        used[block.nodes] = True
    if not used.any() or not np.ptp(part[used]):
        return
    from scipy.spatial import KDTree

    points, nodes = mesh.points, np.flatnonzero(used)
    tolerance = 1e-6 * np.ptp(points[nodes], axis=0).max()
    held = _held(layout)
    a, b = nodes[KDTree(points[nodes]).query_pairs(tolerance, output_type="ndarray")].T
    loose = (part[a] != part[b]) & ~(held[a] & held[b])
    if loose.any():
        first = np.flatnonzero(loose)[a[loose].argmin()]
        warn(
            f"{LOOSE}: {mesh.describe_node(a[first])} coincides with node "
            f"{mesh.node_ids[b[first]]} (such pairs: {loose.sum()}). Join them with "
            "mesh.merged() or model.tie(), or move them apart."
        )
        return
    labels = np.unique(part[nodes])
    for label in labels if len(labels) <= _MOST_PARTS else ():
        own = points[nodes[part[nodes] == label]]
        others = nodes[(part[nodes] != label) & ~held[nodes]]
        low, high = own.min(axis=0) - tolerance, own.max(axis=0) + tolerance
        others = others[((points[others] >= low) & (points[others] <= high)).all(axis=1)]
        for block in blocks if len(others) else ():
            if found := _lying_on(block, part[block.nodes[:, 0]] == label, others, tolerance):
                warn(
                    f"{LOOSE}: {mesh.describe_node(found[0])} lies on "
                    f"{mesh.describe_cell(block.cell_type.name, found[1])}. Mesh them together, "
                    "join them with model.constrain() or model.link(), or move them apart."
                )
                return


def _parts(joints: list[Array], count: int) -> Array:
    """A label for each node, equal where rows of the `joints` lead from one to the other."""
    head = np.arange(count)
    for rows in joints:
        _unite(head, np.array(rows, dtype=np.int64, order="C"))
    while not np.array_equal(above := head[head], head):
        head = above
    return head


@compiled
def _unite(head: Array, rows: Array) -> None:
    """Union and find: each node points to a lower one of its part, and the lowest to itself."""
    for row in rows:
        first = -1
        for node in row:
            while head[node] != node:
                head[node] = head[head[node]]
                node = head[node]
            first = node if first < 0 else first
            low, high = min(first, node), max(first, node)
            head[high], first = low, low


def _held(layout: Layout) -> Array:
    """(nodes,): true where supports hold every translation, so that parts may well meet."""
    held = np.zeros((len(layout.model.mesh.points), len(layout.translations)), dtype=bool)
    for fix in layout.model._fixes:
        held[fix.nodes] |= [name in fix.dofs or not fix.dofs for name in layout.translations]
    return np.all(held, axis=1)


def _lying_on(block: Block, rows: Array, nodes: Array, tolerance: float) -> tuple[int, int] | None:
    """One of the `nodes` that lies on one of these cells or their faces, and that cell."""
    from scipy.spatial import KDTree

    assert block.cells is not None
    points, cells = block.mesh.points, block.cells[rows]
    corners = points[block.nodes[rows, : block.cell_type.corners]]
    centres = corners.mean(axis=1)
    reach = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1) + tolerance
    tree = KDTree(points[nodes])
    near = tree.query(centres, distance_upper_bound=reach.max(initial=0))[0] <= reach
    for local in simplices(block.cell_type.linear) if near.any() else ():
        simplex = corners[near][:, local]
        nearest = tree.query(simplex.mean(axis=1), k=[*range(1, min(len(nodes), 6) + 1)])[1]
        offsets, arms = points[nodes[nearest]] - simplex[:, :1], simplex[:, 1:] - simplex[:, :1]
        weights = np.maximum(offsets @ np.linalg.pinv(arms), 0)
        weights /= np.maximum(weights.sum(axis=2, keepdims=True), 1)
        on = np.argwhere(np.linalg.norm(offsets - weights @ arms, axis=2) <= tolerance)
        if len(on):
            return int(nodes[nearest[tuple(on[0])]]), int(cells[near][on[0, 0]])
    return None


def simplices(linear: str) -> Iterator[Array]:
    """The corners of the lines or triangles that cover a cell, or the faces of a volume."""
    cell = cell_type(linear)
    if cell.dimension == 3:
        yield from (local[own] for side, local in cell.sides for own in simplices(side))
    elif cell.dimension:
        yield np.arange(cell.dimension + 1)
        if cell.corners == 4:
            yield np.array([0, 2, 3])

"""Finds parts of a model that touch, but that nothing joins."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Array
from ..base.errors import warn
from ..base.graphs import lowest_nodes
from ..base.jit import compiled
from ..cells import CellType, cell_type
from ..contracts.block import Block
from ..dofs.layout import Layout
from ..mesh.mesh import Mesh
from ..mesh.nearness import lying_on_each

LOOSE = "Two parts touch but share no nodes, so no force passes between them"


def warn_of_loose_parts(layout: Layout) -> None:
    """Also of a seam between unlike meshes. Nodes that coincide within one part may be a slit."""
    mesh = layout.model.mesh
    blocks = [block for block in layout.blocks.values() if block.cells is not None]
    joints = [block.nodes for block in layout.blocks.values()]
    for staged in layout.model._at_all_times()._parts:  # What joins them for a time is meant.
        if np.isfinite([staged.joins, staged.leaves]).any():
            joints += [mesh.cells[kind][rows] for kind, rows in staged.cells.items()]
    constrained = [c.nodes for c in layout.model._constraints if c.kind != "support"]
    part = lowest_nodes(len(mesh.points), joints + constrained)
    used = np.zeros(len(part), dtype=bool)
    for block in blocks:
        used[block.nodes] = True
    if not used.any():
        return
    tolerance = 1e-6 * np.ptp(mesh.points[used], axis=0).max()
    fixed, several = _fixed(layout), bool(np.ptp(part[used]))
    if several and _warn_of_coincident(mesh, np.flatnonzero(used), part, fixed, tolerance):
        return
    free = _on_free_sides(blocks, len(part))
    seam, suspects = free.copy(), free.copy()
    for block in blocks:
        suspects[block.nodes] |= several and block.cell_type.dimension < 3
    for rows in constrained + [b.nodes for b in layout.blocks.values() if _is_connector(b)]:
        seam[rows] = False
    nodes = np.flatnonzero((suspects if several else seam) & ~fixed)
    reach = np.full(len(part), tolerance)
    touchable = list(_touchable(blocks, free)) if len(nodes) else []
    found = lying_on_each(mesh.points, [each[2:] for each in touchable], nodes, reach)
    for (block, own, cell, faces), (rows, on, at_node) in zip(touchable, found, strict=True):
        apart = part[on] != part[faces[rows, 0]]
        hanging = seam[on] & ~at_node.any(axis=1) & (cell.dimension > 1)
        for which in np.flatnonzero(apart | hanging)[:1]:
            warn(
                f"{LOOSE} there: {mesh.describe_node(on[which])} lies on "
                f"{block.describe(own[rows[which]])}. Mesh them together, "
                "join them with model.constrain() or model.link(), or move them apart."
            )
            return


def _warn_of_coincident(
    mesh: Mesh, nodes: Array, part: Array, fixed: Array, tolerance: float
) -> bool:
    from scipy.spatial import KDTree

    a, b = nodes[KDTree(mesh.points[nodes]).query_pairs(tolerance, output_type="ndarray")].T
    loose = (part[a] != part[b]) & ~(fixed[a] & fixed[b])
    if loose.any():
        first = np.flatnonzero(loose)[a[loose].argmin()]
        warn(
            f"{LOOSE}: {mesh.describe_node(a[first])} coincides with node "
            f"{mesh.node_ids[b[first]]} (such pairs: {loose.sum()}). Join them with "
            "mesh.merged() or model.tie(), or move them apart."
        )
    return bool(loose.any())


def _is_connector(block: Block) -> bool:
    return block.cell_type.dimension == 1 and not block.element.loaded_on


def _touchable(blocks: list[Block], free: Array) -> Iterator[tuple[Block, Array, CellType, Array]]:
    """Lines, surfaces and the outer faces of volumes: their block, rows, type and nodes."""
    for block in blocks:
        if block.cell_type.dimension < 3:
            yield block, np.arange(len(block)), block.cell_type, block.nodes
            continue
        outer = free[block.nodes]
        for name, local in block.cell_type.sides:
            side = cell_type(name)
            rows = np.flatnonzero(outer[:, local[: side.corners]].all(axis=1))
            yield block, rows, side, block.nodes[rows][:, local]


def _on_free_sides(blocks: list[Block], count: int) -> Array:
    """(nodes,): true at the corners of the edges of surfaces, and of the outer faces of volumes.

    A side that two cells share is listed twice, so its random mark cancels in an exclusive or at
    each of its corners. Only free sides leave something.
    """
    random = np.random.default_rng(0).integers(2**30, size=count)
    left = np.zeros((2, count), dtype=np.int64)
    seen: dict[str, Array] = {}
    for block in (block for block in blocks if block.cell_type.dimension > 1):
        cell = block.cell_type
        taken = seen.setdefault(cell.name, np.zeros(len(block.mesh.cells[cell.name]), dtype=bool))
        cells = np.asarray(block.nodes[~taken[block.cells]], dtype=np.int64)
        taken[block.cells] = True  # So that an overlay does not cancel what it lies on.
        for side, local in cell.sides:
            corners = np.array(local[: cell_type(side).corners], dtype=np.int64)
            _toggle(left[cell.dimension - 2], cells, corners, random)
    return np.any(left, axis=0)


@compiled
def _toggle(left: Array, cells: Array, corners: Array, random: Array) -> None:
    for row in cells:
        mark = 1
        for corner in corners:
            mark += random[row[corner]]
        for corner in corners:
            left[row[corner]] ^= mark


def _fixed(layout: Layout) -> Array:
    """(nodes,): true where supports hold every translation, so that parts may well meet."""
    fixed = np.zeros((len(layout.model.mesh.points), len(layout.translations)), dtype=bool)
    for fix in layout.model._fixes:
        fixed[fix.nodes] |= [name in fix.dofs or not fix.dofs for name in layout.translations]
    return np.all(fixed, axis=1)

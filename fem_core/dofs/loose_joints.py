"""Rotations that no member holds, at a joint where all are released. They are kept at zero.

An element tells of its releases by the optional method `hinges`, as in `loads.members`.
"""

import numpy as np

from ..base.arrays import Array
from ..contracts.element import ROTATIONS, dof_columns
from .layout import Layout


def loose_rotations(layout: Layout) -> tuple[Array, Array]:
    """Nodes, and for each entry a unit axis (entries, 3) about which nothing turns with it."""
    blocks, size = list(layout.blocks.values()), len(layout.dofs.index)
    hinged = {
        block: block.element.hinges(block)
        for block in blocks
        if getattr(block.element, "releases", None) and hasattr(block.element, "hinges")
    }
    if not hinged:
        return np.zeros(0, dtype=int), np.zeros((0, 3))
    held, is_hinge = np.zeros((size, 3, 3)), np.zeros(size, dtype=bool)
    for block in blocks:
        if block in hinged:
            np.add.at(held, block.nodes, np.eye(3) - hinged[block])
            is_hinge[block.nodes[hinged[block].any(axis=(2, 3))]] = True
        elif not (hasattr(block.element, "kinds_of_cells") or "host_cell" in block.data):
            for node, name in dof_columns(block):
                if name in ROTATIONS:
                    held[block.nodes[:, node], ROTATIONS.index(name), ROTATIONS.index(name)] += 1
    for fix in layout.model._fixes:
        held[fix.nodes] += np.diag([name in fix.dofs or not fix.dofs for name in ROTATIONS])
    for constraint in layout.model._constraints:
        if not constraint.dofs or set(constraint.dofs) & set(ROTATIONS):
            is_hinge[constraint.nodes] = False
    nodes = np.flatnonzero(is_hinge)
    amounts, axes = np.linalg.eigh(held[nodes])
    rows, columns = np.nonzero(amounts < _IN_LINE)
    return nodes[rows], axes[rows, :, columns].round(14)


_IN_LINE = 1e-8
"""The square of the angle up to which members count as in line, as rounded coordinates are."""

"""The multi-point constraints of a solve, as the rows of a matrix."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..base.arrays import Array
from ..base.errors import ModelError
from ..contracts.element import ROTATIONS
from ..model.constraints import Constraint
from .layout import Layout
from .loose_joints import loose_rotations


def constraint_matrix(layout: Layout) -> tuple[sparse.csr_array, Array]:
    """One row for each condition of a solve, and which of them are supports."""
    dofs = layout.dofs
    parts, is_support = [sparse.csr_array((0, dofs.size))], [np.zeros(0, dtype=bool)]
    for constraint in _conditions(layout):
        nodes = constraint.nodes
        terms = zip(constraint.dofs, nodes.T, strict=True)
        numbers = np.column_stack([dofs.numbers(name)[own] for name, own in terms])
        has = numbers >= 0
        if constraint.kind == "equation" and not has.all():
            row, term = np.argwhere(~has)[0]
            raise ModelError(
                f"A constraint names {constraint.dofs[term]} of "
                f"{dofs.mesh.describe_node(nodes[row, term])}, which has no such DOF."
            )
        if constraint.kind == "tie":
            has &= has.all(axis=1, keepdims=True)
        factors = np.broadcast_to(constraint.factors, has.shape)[has]
        rows = sparse.csr_array(
            (factors, (np.nonzero(has)[0], numbers[has])), (len(has), dofs.size)
        )
        rows.eliminate_zeros()
        parts.append(rows[np.diff(rows.indptr) > 0])
        is_support.append(np.full(parts[-1].shape[0], constraint.kind == "support"))
    return sparse.vstack(parts, format="csr"), np.concatenate(is_support)


def _conditions(layout: Layout) -> Iterator[Constraint]:
    for block in layout.blocks.values():
        for nodes, terms in block.element.constraints(block):
            table = np.tile(nodes[:, None], len(terms))
            yield Constraint("element", table, tuple(terms), np.array([*terms.values()], float))
    nodes, axes = loose_rotations(layout)
    if len(nodes):
        yield Constraint("support", np.tile(nodes[:, None], 3), ROTATIONS, axes)
    for constraint in layout.model._constraints:
        if constraint.kind != "tie":
            yield constraint
        for name in (constraint.dofs or layout.dofs.names) if constraint.kind == "tie" else ():
            yield Constraint("tie", constraint.nodes, (name, name), constraint.factors)

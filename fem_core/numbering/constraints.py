"""Linear conditions between DOFs: skew supports, equations and ties."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from .. import checks
from ..arrays import Array
from ..element import TRANSLATIONS
from ..errors import ModelError
from ..selection import Selected, select

if TYPE_CHECKING:
    from ..mesh import Mesh
    from .layout import Layout


@dataclass(frozen=True, eq=False)
class Constraint:
    """For each row, the sum over the terms of factor × DOF keeps its value."""

    kind: str
    """It is "support", "equation", "tie" or "element"."""
    nodes: Array
    """(rows, terms)"""
    dofs: tuple[str, ...]
    """One for each term. For a tie, the DOFs that it joins."""
    factors: Array
    joins: float = -math.inf
    leaves: float = math.inf


def skew(selected: Selected, along: checks.Varying) -> Constraint:
    nodes, mesh = selected.listed, selected.mesh
    along = checks.varying_vector("along", along)
    directions = checks.evaluate("along", along, mesh.points[nodes], vector=True)
    lengths = np.linalg.norm(directions, axis=1, keepdims=True)
    if not lengths.all():
        where = mesh.describe_node(nodes[lengths.argmin()])
        raise ModelError(f"along is a direction, but it is zero at {where}.")
    return Constraint("support", np.tile(nodes[:, None], 3), TRANSLATIONS, directions / lengths)


def equations(mesh: Mesh, terms: Sequence[Any]) -> Constraint:
    if not terms or not all(
        isinstance(term, tuple | list) and len(term) == 3 and isinstance(term[1], str)
        for term in terms
    ):
        raise ModelError(
            'constrain takes terms (nodes, DOF, factor), as in constrain(([1], "ux", 1), '
            '([2], "ux", -1)).'
        )
    nodes = [select(mesh, on).listed for on, _, _ in terms]
    if len({len(own) for own in nodes} - {1}) > 1:
        counts = ", ".join(str(len(own)) for own in nodes)
        raise ModelError(
            f"The terms select {counts} nodes. Each needs as many as the others, or one."
        )
    factors = np.array([checks.number("The factor of a term", term[2]) for term in terms])
    if not factors.any():
        raise ModelError("All the factors of a constraint are zero.")
    table = np.column_stack(np.broadcast_arrays(*nodes))
    return Constraint("equation", table, tuple(term[1] for term in terms), factors)


def ties(selected: Selected, dofs: tuple[str, ...], tolerance: float | None) -> Constraint:
    from scipy.spatial import KDTree

    points, nodes = selected.mesh.points, selected.nodes
    if tolerance is None:
        tolerance = 1e-6 * np.ptp(points, axis=0).max()
    tolerance = checks.number("tolerance", tolerance, at_least=0)
    pairs = KDTree(points[nodes]).query_pairs(tolerance, output_type="ndarray")
    if not len(pairs):
        raise ModelError(
            f"No two nodes of {selected.label} lie within {tolerance:.3g} of each other, so there "
            "is nothing to tie. Select both sides, or give a larger tolerance=."
        )
    return Constraint("tie", nodes[pairs], dofs, np.array([1.0, -1.0]))


def matrix(layout: Layout) -> tuple[sparse.csr_array, Array]:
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
    for constraint in layout.model._constraints:
        if constraint.kind != "tie":
            yield constraint
        for name in (constraint.dofs or layout.dofs.names) if constraint.kind == "tie" else ():
            yield Constraint("tie", constraint.nodes, (name, name), constraint.factors)

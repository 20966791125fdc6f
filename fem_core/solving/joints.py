"""Finds members and supports that end on a cell, where the mesh has no joint."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Array
from ..base.errors import ModelError, warn
from ..base.jit import compiled
from ..contracts.block import Block
from ..contracts.element import ROTATIONS
from ..dofs.layout import Layout
from ..mesh.nearness import NEAR, lying_on, lying_on_each
from ..model.links import Link
from .hinges import warn_of_hinges

_STRAIGHT = np.cos(np.radians(10))


def check_joints(layout: Layout, prescribed: Array) -> None:
    """`prescribed` marks the DOFs that are fixed or prescribed."""
    blocks = [block for block in layout.blocks.values() if block.cells is not None]
    _check_supports(layout, blocks)
    if any(block.cell_type.dimension == 1 for block in blocks):
        _check_members(layout, blocks, prescribed)
    warn_of_hinges(layout, prescribed)


def _check_supports(layout: Layout, blocks: list[Block]) -> None:
    """Refuse a support, spring or mass on a stray node, such as a point that was not meshed."""
    model, mesh = layout.model._at_all_times(), layout.model.mesh
    joined = np.zeros(len(mesh.points), dtype=bool)
    placed = [fix.nodes for fix in model._fixes]
    for constraint in model._constraints:
        if constraint.kind == "support":
            placed.append(constraint.nodes[:, 0])
        else:
            joined[constraint.nodes] = True
    for part in model._parts:
        placed += [part.selected.nodes] if part.element.placed_on == "nodes" else []
        for kind in part.cells.keys() - {"vertex"}:
            joined[mesh.cells[kind].take(part.cells[kind], axis=0)] = True
        for _, nodes, _ in part.places:
            joined[nodes] = True
    for nodes in (nodes for nodes in placed if not joined[nodes].all()):
        for host in (block for block in blocks if block.element.loaded_on):
            anywhere = np.broadcast_to(np.inf, len(joined))
            stray = nodes[~joined[nodes]]
            rows, on, _ = lying_on(mesh.points, host.cell_type, host.nodes, stray, anywhere)
            # A selection by position may take in a point of the drawing, such as a centre.
            alone = ~np.isin(on, on[np.isin(host.nodes[rows], nodes).any(axis=1)])
            for which in np.flatnonzero(alone)[:1]:
                raise ModelError(
                    f"A support, spring or mass is at {mesh.describe_node(on[which])}, which lies "
                    f"on {host.describe(rows[which])} but is no node of it, so it would act on "
                    "nothing. Embed that point in the mesh, or select a node of the cells."
                )


def _check_members(layout: Layout, blocks: list[Block], prescribed: Array) -> None:
    """Refuse an end with no joint. Warn of beams that cross or overlap, which may be meant."""
    members = _Members(layout, blocks, prescribed)
    hosts = [block for block in blocks if block.element.loaded_on]
    found = list(members.lying_on(hosts))
    overlapping = np.zeros(len(members.ends), dtype=bool)
    for host, rows, nodes, _ in found:
        overlapping[nodes[members.overlap(host, rows, nodes)]] = True
    mesh, warnings = layout.model.mesh, []
    for host, rows, nodes, at_node in found:
        ends = members.ends[nodes] & ~overlapping[nodes]
        bend = members.bend[nodes] & members.bend[host.nodes[rows]].all(axis=1)
        crossing = (
            bend
            & (members.ends[nodes] | ~(at_node | overlapping[nodes]))
            & (host.cell_type.dimension == 1)
        )
        for which in np.flatnonzero(ends if ends.any() else crossing)[:1]:
            node, cell = mesh.describe_node(nodes[which]), host.describe(rows[which])
            remedy = (
                "Join the nodes with mesh.merged()" if at_node[which] else "Put the node in both"
            )
            if ends.any():
                raise ModelError(
                    f"A member ends on another with no joint: {node} lies on {cell}, which lacks "
                    f"that node, so no force would pass there. {remedy}, or join them with "
                    "model.link(). If they are not to touch, move them apart."
                )
            warnings.append(
                f"Two members meet with no joint: {node} lies on {cell}, and no force passes "
                f"there. {remedy} if it should, or else move them apart."
            )
    for warning in warnings[:1]:
        warn(warning)


class _Members:
    """The nodes of the line cells. An arm is a cell, or a half of one, as a node sees it."""

    def __init__(self, layout: Layout, blocks: list[Block], prescribed: Array) -> None:
        points = self._points = layout.model.mesh.points
        members = [b for b in blocks if b.cell_type.dimension == 1]
        lines = np.vstack([(b.halves() if b.cell_type.order == 2 else b).nodes for b in members])
        arms = np.vstack([lines, lines[:, ::-1]])
        arms = arms[np.argsort(arms[:, 0], kind="stable")]
        self._first = np.searchsorted(arms[:, 0], np.arange(len(points) + 1))
        along = points[arms[:, 1]] - points[arms[:, 0]]
        lengths = np.linalg.norm(along, axis=1)
        self._along = along / np.maximum(lengths, 1e-300)[:, None]
        self._reach = np.full(len(points), np.inf)
        np.minimum.at(self._reach, arms[:, 0], NEAR * lengths)
        dofs = layout.dofs
        self.bend = np.any([dofs.numbers(name) >= 0 for name in ROTATIONS], axis=0)
        supported = dofs.at_nodes(prescribed, layout.translations) > 0
        # A frame that is kept in its plane has that support at every node, and it tells nothing.
        self._supported: Array = np.any(supported[:, ~supported[arms[:, 0]].all(axis=0)], axis=1)
        self._loose = np.isfinite(self._reach) & ~supported.all(axis=1)
        self._loose &= self._reach > 1e-9 * np.ptp(points[arms[:, 0]], axis=0).max()
        for part in layout.model._at_all_times()._parts:
            if "line" in part.cells and np.isfinite([part.joins, part.leaves]).any():
                # A connector of no length, which closes the joint for a time.
                pairs = layout.model.mesh.cells["line"][part.cells["line"]]
                gaps = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
                self._loose[pairs[gaps <= self._reach[pairs].min(axis=1)]] = False
        for constraint in layout.model._constraints:
            if constraint.kind == "support":
                self._supported[constraint.nodes] = True
            else:
                self._loose[constraint.nodes] = False
        for block in layout.blocks.values():
            if block.cell_type.dimension > 1 or isinstance(block.element, Link):
                self._loose[block.nodes] = False
        self.ends = self._loose.copy()
        if self.ends.any():
            self.ends &= ~_runs_through(self._first, self._along)

    def lying_on(self, hosts: list[Block]) -> Iterator[tuple[Block, Array, Array, Array]]:
        """A host, its rows, the nodes that lie on them, and whether they lie at a node of it."""
        found: dict[Block, tuple[Array, Array, Array]] = {}
        for lines in (True, False):
            some = [host for host in hosts if (host.cell_type.dimension == 1) == lines]
            nodes = np.flatnonzero(self.ends | (self._loose & self.bend & lines))
            cells = [(host.cell_type, host.nodes) for host in some]
            found |= zip(some, lying_on_each(self._points, cells, nodes, self._reach), strict=True)
        for host in hosts:
            rows, nodes, at_node = found[host]
            # Two spans that meet on a pier each have their own bearing.
            borne = (at_node & self._supported[host.nodes[rows]]).any(axis=1)
            if (on := ~(borne & self._supported[nodes])).any():
                yield host, rows[on], nodes[on], np.any(at_node[on], axis=1)

    def overlap(self, host: Block, rows: Array, nodes: Array) -> Array:
        """Whether a member of each node runs along its host, as in a model of one dimension."""
        found = np.zeros(len(rows), dtype=bool)
        counts = np.diff(self._first)[nodes]
        for arm in range(counts.max() if host.cell_type.dimension == 1 else 0):
            along = self._along[self._first[nodes] + np.minimum(arm, counts - 1)]
            for corner in host.nodes[rows, :2].T:
                towards = self._points[corner] - self._points[nodes]
                length = np.linalg.norm(towards, axis=1)
                parallel = np.einsum("ni,ni->n", along, towards) > (1 - NEAR**2) * length
                found |= parallel & (length > self._reach[nodes])
        return found


@compiled
def _runs_through(first: Array, along: Array) -> Array:
    """(nodes,): true where two arms point opposite ways."""
    found = np.zeros(len(first) - 1, dtype=np.bool_)
    for node in range(len(found)):
        for a in range(first[node], first[node + 1]):
            for b in range(first[node], a):
                x, y = along[a], along[b]
                found[node] |= x[0] * y[0] + x[1] * y[1] + x[2] * y[2] < -_STRAIGHT
    return found

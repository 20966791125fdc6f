"""Loads on nodes, and at points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..base.arrays import Array
from ..base.errors import ModelError, warn
from ..contracts.block import Batch, Block
from ..contracts.element import LINE_LOAD, ROTATIONS, TRANSLATIONS, Element
from ..contracts.spans import SpanLoads
from ..mesh.selection import Selection
from ..results.result import Result
from ..rotations import cross_matrices
from ..solving.loading import History, Load, Loading
from .eccentric import Offset, on_sections, refuse_offset, tell_offset
from .lines import equivalent_load
from .members import on_released_end, refuse_twins, tell_members
from .places import Hits, checked_points, find_points


class Force(Load):
    """A force of fixed direction on each selected node, or `at` a point that needs no node.

    `vector` is one vector, one for each node as `on` lists them, or a function of position.
    `at` is (x, y, z), or a list of points, on a line, on a surface or in a solid. `on` then chooses
    the part, where several lie there. On a beam it acts at the centroid, or at `offset`, (y, z)
    from there in the beam's axes, and that point turns with the section.
    """

    _dofs = TRANSLATIONS
    at: Array | None = None
    offset: Offset = None

    def __init__(
        self,
        vector: checks.Varying,
        on: Selection | None = None,
        *,
        at: ArrayLike | None = None,
        history: History = None,
        offset: Sequence[float] | None = None,
    ) -> None:
        super().__init__(history=history)
        if offset is not None and any(place := checks.offset(offset)):
            self.offset = place
        self.vector = checks.varying_vector("vector", vector)
        self.on = on if at is not None else _required(on, " Or give a point with at=(x, y, z).")
        self.at = None if at is None else checked_points("at", at)

    def apply(self, loading: Loading) -> None:
        if self.at is not None:
            return self._apply_at(loading, np.atleast_2d(self.at))
        nodes = loading.select(self.on).listed
        forces = checks.evaluate("vector", self.vector, loading.mesh.points[nodes], vector=True)
        _add(loading, nodes, self._dofs, forces)
        if self._dofs == TRANSLATIONS:
            on_sections(loading, self.on, nodes, forces, self.offset)
        else:
            loading.refuse_loose_moments(nodes, forces)
        if callable(self.on) and len(nodes) > 1:
            size = np.ptp(loading.mesh.points[nodes], axis=0).max()
            if size <= 1e-9 * np.abs(loading.mesh.points[nodes]).max():
                warn(
                    f"{self!r} acts {len(nodes)} times at {loading.mesh.describe_node(nodes[0])}, "
                    "since as many nodes coincide there. Give the indices of those that you mean."
                )

    def _apply_at(self, loading: Loading, at: Array) -> None:
        values = checks.evaluate("vector", self.vector, at, vector=True)
        self.spread(loading, values, *find_points(loading, self.on, at))

    def spread(self, loading: Loading, values: Array, found: list[Hits], nodes: Array) -> None:
        """For a procedure: apply `values` at points that have been `found` in cells, or at `nodes`.

        The shape functions share them out, which keeps their resultant force and moment.
        """
        _add(loading, nodes[nodes >= 0], self._dofs, values[nodes >= 0])
        if (nodes >= 0).any():
            refuse_offset(self.offset, "a node of no beam")
        for hits in found:
            block, own = hits.block, values[hits.points]
            shares = block.cell_type.shape(hits.natural).round(12)
            shares /= shares.sum(axis=1, keepdims=True)
            spread = (shares[..., None] * own[:, None]).reshape(-1, 3)
            in_solid = block.element.loaded_on == "boundary" and self._dofs == TRANSLATIONS
            cells = block.nodes[hits.rows]
            _add(loading, cells[:, None] if in_solid else cells.ravel(), self._dofs, spread)
            if block.cell_type.dimension == 1:
                both = np.hstack([own * (self._dofs == kind) for kind in (TRANSLATIONS, ROTATIONS)])
                tell_line(loading, self.on, hits, both)
            if self._dofs == TRANSLATIONS:
                self._on_sections(loading, hits, shares, own)

    def _on_sections(self, loading: Loading, hits: Hits, shares: Array, forces: Array) -> None:
        block, at_node = hits.block, np.abs(shares).sum(axis=1) - shares.max(axis=1) < 1e-9
        if block.cell_type.dimension > 1:
            return refuse_offset(self.offset, repr(block.element))
        nodes = block.nodes[hits.rows, shares.argmax(axis=1)]
        on_sections(loading, self.on, nodes[at_node], forces[at_node], self.offset)
        if self.offset is not None and not at_node.all():
            along, loads = (1 + hits.natural[:, 0]) / 2, np.pad(forces, ((0, 0), (0, 3)))
            spans = SpanLoads.concentrated(len(block), hits.rows, along.round(12), loads)
            tell_offset(loading, block, spans.only(~at_node), self.offset)


class Moment(Force):
    """A moment about fixed axes on each selected node, or `at` a point of a beam or a shell.

    `at` a hinge it needs `on`, and acts on the end of that member.
    """

    _dofs = ROTATIONS

    def __init__(
        self,
        vector: checks.Varying,
        on: Selection | None = None,
        *,
        at: ArrayLike | None = None,
        history: History = None,
    ) -> None:
        super().__init__(vector, on, at=at, history=history)


class NodalLoad(Load):
    """What acts along named DOFs of each selected node: `NodalLoad("top", rz=5e3, heat=20)`."""

    def __init__(self, on: Selection, *, history: History = None, **dofs: checks.Varying) -> None:
        super().__init__(history=history)
        self.dofs = {name: checks.varying(name, value) for name, value in dofs.items()}
        if not self.dofs:
            raise ModelError('NodalLoad needs a value, as in NodalLoad("top", rz=5e3).')
        self.on = _required(on)

    def saved_arguments(self) -> dict[str, Any]:
        """For a saved result: the value of each DOF."""
        return dict(self.dofs)

    def apply(self, loading: Loading) -> None:
        nodes = loading.select(self.on).listed
        values = [checks.evaluate(*pair, loading.mesh.points[nodes]) for pair in self.dofs.items()]
        _add(loading, nodes, [*self.dofs], np.column_stack(values))
        moments = np.column_stack(values) @ np.equal.outer([*self.dofs], ROTATIONS)
        loading.refuse_loose_moments(nodes, moments)


class Displacement(Load):
    """Brings DOFs of the selected nodes to total values: `Displacement("top", uz=-0.01)`.

    It overrides `fix`, and is released when a later analysis leaves it out. A value is a number,
    one for each node as `on` lists them, or a function of position. It moves no skew support.
    """

    def __init__(self, on: Selection, *, history: History = None, **dofs: checks.Varying) -> None:
        super().__init__(history=history)
        self.dofs = {name: checks.varying(name, v) for name, v in dofs.items() if v is not None}
        if not self.dofs:
            raise ModelError('Displacement needs a value, as in Displacement("top", uz=-0.01).')
        self.on = _required(on)

    def saved_arguments(self) -> dict[str, Any]:
        """For a saved result: the value of each DOF."""
        return dict(self.dofs)

    def apply(self, loading: Loading) -> None:
        nodes, start = loading.select(self.on).listed, loading.start
        moves = False
        for name, value in self.dofs.items():
            values = checks.evaluate(name, value, loading.mesh.points[nodes])
            loading.prescribe(nodes, name, values)
            moves |= name in TRANSLATIONS and bool(self.scale and values.any())
        if moves and start is not None and self._is_in_the_mesh_of(start):
            warn(
                f"{self!r} is already in the shape that was found, and now moves those nodes as "
                "far again. Leave it out of the solves that follow the form finding."
            )

    def _is_in_the_mesh_of(self, start: Result) -> bool:
        """Whether it has acted in full there, and yet nothing has moved."""
        acted = self.history is None and start.load_factor == 1 and self.describe() in start.loads
        return acted and not start.displacement.any()


def tell_line(loading: Loading, on: Selection | None, hits: Hits, loads: Array) -> None:
    """Tell line cells of the forces and moments (hits, 6) within them, which their nodes have."""
    block, shares = hits.block, ((1 + hits.natural[:, 0]) / 2).round(12)
    within = np.abs(shares - 0.5) < 0.5 - 1e-9
    shares = np.where(within, shares, shares.round())
    if (at_end := ~within & loads[:, 3:].any(axis=1)).any():
        nodes = block.nodes[hits.rows[at_end], shares[at_end].astype(int)]
        within[at_end] = on_released_end(loading, on, nodes, loads[at_end, 3:])
    if block.cell_type.order == 2 and hasattr(block.element, "hinges"):
        within &= np.abs(shares - 0.5) > 1e-9  # The middle node of a beam takes its own loads.
    spans = SpanLoads.concentrated(len(block), hits.rows, shares, loads)
    spans = spans.only(within & loads.any(axis=1))
    if not len(spans.rows):
        return
    if loads[:, 3:].any() and not set(ROTATIONS) & set(block.element.node_dofs(block)[0]):
        raise ModelError(
            f"{block.element!r} cannot carry a moment between its nodes. Put it at a node that "
            "can turn, or on a beam."
        )
    refuse_twins(loading, on, block.nodes[spans.rows])
    # An element may refuse what it cannot carry there.
    if check := getattr(block.element, "check_point_loads", None):
        check(block, spans)
    if SpanLoads.name in block.element.accepts:
        tell_members(loading, on, block, spans.rows[:0], block.points[:0], spans)
    elif LINE_LOAD[0] in block.element.accepts:
        cell, forces = block.cell_type, np.zeros_like(block.points)
        nodal = cell.shape(2 * spans.ends[:, :1] - 1)[..., None] * spans.integrals[:, :1, :3]
        np.add.at(forces, spans.rows, nodal)
        load = equivalent_load(cell, loading.mesh.points[block.nodes], forces)
        for axis, name in enumerate(LINE_LOAD):
            if name in block.element.accepts:
                loading.impose(block, name, load[..., axis])


def _add(loading: Loading, nodes: Array, names: Sequence[str], values: Array) -> None:
    if not len(nodes):
        return
    loading.add_forces(nodes, names, values)
    nodes = nodes.ravel()
    moments = values @ np.equal.outer(names, ROTATIONS)
    turning = moments.any(axis=1) & loading.has_finite_rotations(nodes)
    if turning.any():
        size = np.abs(moments).max()
        on = nodes[turning, None]
        loading.add_block(_FixedAxes(), "vertex", on, size, moment=moments[turning] / size)


class _FixedAxes(Element):
    """The skew stiffness that the elements leave out, where a moment M keeps it from cancelling."""

    dofs, symmetric = ROTATIONS, False

    def is_linear(self, block: Block) -> bool:
        return True

    def forces(self, batch: Batch) -> tuple[Array, Array]:
        return 0 * batch.u, -cross_matrices(batch.data["moment"]) / 2 * batch.block.large


def _required(on: Selection | None, other: str = "") -> Selection:
    if on is None:
        raise ModelError(
            f"on must select nodes: a group, node indices or a function of x, y, z.{other}"
        )
    return on

"""The contract of a load."""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..assembly.state import Applied, SomeRows
from ..base import late_binding
from ..base.arrays import Array
from ..base.errors import ModelError
from ..base.fingerprint import fingerprint
from ..cells import cell_type
from ..contracts.block import Block
from ..contracts.element import TRANSLATIONS, Element, translation_columns
from ..contracts.spans import SpanLoads
from ..dofs.layout import Layout, checked_rows
from ..dofs.loose_joints import loose_rotations
from ..mesh.faces import Faces
from ..mesh.indices import united
from ..mesh.selection import Selected, Selection, select
from ..model.surfaces import find_faces
from ..results.result import Result
from ..tables import read_record, read_table

History = Callable[[float], float] | ArrayLike | str | os.PathLike[str] | None
"""A factor over time: a function, (time, factor) pairs, their file, or a record.

A repeated time is a jump.
"""


class Load:
    """Something that acts on a model. Write `apply`. `1.5 * load` scales any load."""

    history: Callable[[float], float] | Array | None = None
    scale: float = 1.0

    def __init__(self, *, history: History = None) -> None:
        if history is None or callable(history):
            self.history = history
            return
        if isinstance(history, str | os.PathLike):
            peer = os.fspath(history).lower().endswith(".at2")
            history = read_record(history) if peer else read_table(history, 2)
        pairs = checks.numbers("history", history)
        if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
            raise ModelError("history must be a function of time, or a list of (time, factor).")
        falls = np.flatnonzero(np.diff(pairs[:, 0]) < 0)
        if len(falls):
            before, after = pairs[falls[0] : falls[0] + 2, 0]
            raise ModelError(f"The times of a history must rise, but {after:g} follows {before:g}.")
        self.history = pairs

    def __setattr__(self, name: str, value: Any) -> None:
        late_binding.note(value)
        super().__setattr__(name, value)

    def apply(self, loading: Loading) -> None:
        """Tell `loading` what this load is at a factor of 1."""
        raise ModelError(f"{self!r} must define apply(self, loading).")

    def factor(self, time: float, *, before: bool = False) -> float:
        """The factor at a time: after a jump at that time, or else `before` it."""
        if self.history is None:
            return self.scale
        if callable(self.history):
            value = self.history(float(np.nextafter(time, -np.inf)) if before else time)
            if isinstance(value, float) and math.isfinite(value):  # The words take long to make.
                return self.scale * float(value)
            return self.scale * checks.number(f"The history of {self!r} at {time:g}", value)
        times, factors = self.history.T
        end = int(np.searchsorted(times, time, side="left" if before else "right"))
        around = slice(max(end - 1, 0), end + 1)
        return self.scale * float(np.interp(time, times[around], factors[around]))

    def courses(self) -> list[Load]:
        """Loads whose histories the steps in time must follow: itself, and its own values."""
        return [self]

    @property
    def jumps(self) -> tuple[float, ...]:
        """The times that its history lists twice."""
        if self.history is None or callable(self.history):
            return ()
        times = self.history[:, 0]
        return tuple(times[1:][np.diff(times) == 0].tolist())

    def describe(self) -> str:
        """Its kind and its values, for a report."""
        given = {name: v for name, v in vars(self).items() if name[0] != "_" and v is not None}
        given |= given.pop("dofs") if isinstance(given.get("dofs"), dict) else {}
        values = ", ".join(f"{name}={_brief(value)}" for name, value in given.items())
        return f"{type(self).__name__}({values})"

    def __mul__(self, factor: float) -> Self:
        scaled = copy.copy(self)
        scaled.scale = self.scale * checks.number("The factor on a load", factor)
        return scaled

    __rmul__ = __mul__
    __array_ufunc__ = None  # so that a NumPy number times a load is a load

    def __truediv__(self, divisor: float) -> Self:
        return self * (1 / divisor)

    def __neg__(self) -> Self:
        return self * -1.0

    def __repr__(self) -> str:
        on = getattr(self, "on", None)
        return type(self).__name__ + (f" on {on!r}" if isinstance(on, str) else "")


def _brief(value: Any) -> str:
    if callable(value):
        return "a function"
    if isinstance(value, np.ndarray | list | tuple):
        items = value.tolist() if isinstance(value, np.ndarray) else value
        return f"({', '.join(map(_brief, items))})" if len(items) < 7 else f"{len(items)} entries"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


def as_loads(loads: Any) -> tuple[Load, ...]:
    """The `loads` argument of an analysis, checked: one load, or a list of them."""
    listed = (
        tuple(loads) if isinstance(loads, Iterable) and not isinstance(loads, str) else (loads,)
    )
    for load in listed:
        if not isinstance(load, Load):
            raise ModelError(f"loads must list loads, such as fem.Force(...), not {load!r:.60}.")
    return listed


class Loading:
    """What a load sees of the model, and where it leaves what it does."""

    def __init__(self, layout: Layout, start: Result | None, linear: bool = False) -> None:
        self.mesh = layout.model.mesh
        self.blocks = layout.reach.blocks
        """The blocks of the model's elements."""
        self.large = layout.large
        self.harmonic = layout.harmonic
        self.space = layout.space
        self.translations = layout.translations
        self.start = start
        self.linear = linear
        """Whether the solve keeps the stiffness of its start."""
        self._layout = layout
        self._applied = Applied(np.zeros(0))
        """All but the forces, which `_collected` adds."""
        self._pushes: list[tuple[Array, Array]] = []
        self._cuts: dict[Block, tuple[Block, Array]] = {}
        self._selections: dict[str, Selected] = {}
        self._blocks: dict[str, Block] = {}
        self._prescribed: list[tuple[Array, Array]] = []

    @property
    def events(self) -> tuple[float, ...]:
        """The times at which a part or a support joins or leaves, or an element changes."""
        return self._layout.model._at_all_times().events

    @property
    def has_absent_parts(self) -> bool:
        """Whether some parts have left, or are still to join."""
        model = self._layout.model
        return len(model._parts) != len(model._at_all_times()._parts)

    @property
    def has_twin_lines(self) -> bool:
        """Whether two line cells may run between the same nodes."""
        return self._layout.reach.has_twin_lines

    @property
    def is_empty(self) -> bool:
        """Whether the load has added neither a force nor a block so far."""
        return not self._collected().forces.any() and not self._blocks

    @property
    def shapes(self) -> tuple[Array, ...]:
        """The mesh's points: as they are, with no imperfection, and before any form finding."""
        return self.mesh.points, self.mesh.perfect_points, *self._layout.model._plans[:1]

    def has_dofs(self, nodes: Array) -> Array:
        """Marks the `nodes` that an element uses."""
        return np.any(self._layout.dofs.index[nodes] >= 0, axis=1)

    def refuse_loose_moments(self, nodes: Array, moments: Array) -> None:
        """A node at which every member is hinged can take no moment about the hinge."""
        loose, axes = loose_rotations(self._layout) if moments.any() else (nodes[:0], moments[:0])
        for which in np.flatnonzero(np.isin(loose, nodes)):
            own = moments[nodes == loose[which]].sum(axis=0)
            if abs(own @ axes[which]) > 1e-6 * np.linalg.norm(own):
                node = self.mesh.describe_node(loose[which])
                raise ModelError(
                    f"every member is hinged at {node}, so nothing would carry a moment there. "
                    "Give the point with at=, and a member with on=."
                )

    def has_finite_rotations(self, nodes: Array) -> Array:
        """Marks the `nodes` whose three rotations are large, and so do not add as vectors."""
        dofs = self._layout.dofs
        rotation = dofs.kinds.get("rotation")
        finite = bool(self.large and rotation and rotation.update)
        return np.all(dofs.index[nodes, 3:6] >= 0, axis=1) & finite

    def supported_directions(self) -> list[Array]:
        """Each is (nodes, 3): a direction in which a support fixes a node, or zero."""
        model = self._layout.model
        found = list(np.zeros((3, *self.mesh.points.shape)))
        for fix in model._fixes:
            for axis, name in enumerate(TRANSLATIONS):
                if name in fix.dofs or not fix.dofs:
                    found[axis][fix.nodes, axis] = 1.0
        for skew in (own for own in model._constraints if own.kind == "support"):
            found.append(np.zeros_like(found[0]))
            found[-1][skew.nodes[:, 0]] = skew.factors
        return found

    def tied_nodes(self) -> Array:
        """(pairs, 2): the nodes that `model.tie` has joined."""
        ties = [own.nodes for own in self._layout.model._constraints if own.kind == "tie"]
        return np.vstack([np.zeros((0, 2), dtype=int), *ties])

    def rows_near(self, block: Block, points: Array) -> Array:
        """The rows of one of `blocks` whose cells may hold any of the `points`."""
        return self._layout.reach.rows_near(block, points)

    def select(self, on: Selection | None) -> Selected:
        """A selection, resolved on the mesh."""
        if not isinstance(on, str):
            return select(self.mesh, on)
        if on not in self._selections:
            self._selections[on] = select(self.mesh, on)
        return self._selections[on]

    def blocks_at(self, selected: Selected) -> tuple[Block, ...]:
        """Of `blocks`, at least those that have a selected node. It is quick among thousands."""
        return self._layout.reach.touched_by(selected)

    def cut(self, block: Block, rows: Array) -> Block:
        """Some cells of one of `blocks`. What is imposed on them reaches those rows of it."""
        if len(rows) == len(block):
            return block
        self._cuts[some := block.cut(rows)] = block, rows
        return some

    def overlays_of(self, block: Block) -> list[Block]:
        """The other blocks on any of its cells."""
        return self._layout.reach.overlays.get(block, [])

    def faces(self, on: Selection | None, *, lines: bool = False) -> list[Faces]:
        """The selected surfaces that can take a load; with `lines`, bars and free edges too."""
        selected = self.select(on)
        blocks = self._layout.reach.narrowed_to(selected)
        return find_faces(blocks, selected, lines, self._layout.dofs.anchored)

    def add_forces(self, nodes: Array, dofs: Sequence[str], values: Array) -> None:
        """Add forces (..., `dofs`) of fixed direction at `nodes` (...)."""
        if np.ndim(nodes) in (2, 3) and tuple(dofs) == TRANSLATIONS:
            self.note_face_forces(nodes, values)
        nodes = np.ravel(nodes)
        for name, forces in zip(dofs, np.reshape(values, (len(nodes), -1)).T, strict=True):
            acts = forces != 0
            if acts.any():
                self._pushes.append((self._numbers(nodes[acts], name), forces[acts]))

    def add_cell_forces(self, block: Block, forces: Array) -> None:
        """Add forces (cells, DOFs) of fixed direction on the cells of one of `blocks`."""
        self._pushes.append((self._layout.dofs.of(block)[0].ravel(), forces.flatten()))
        if block.element.placed_on == "faces":
            columns, nodes, axes = translation_columns(block)
            by_node = np.zeros((*block.nodes.shape, 3))
            by_node[:, nodes, axes] = forces[:, columns]
            self.note_face_forces(block.nodes, by_node)

    def add_block(
        self, element: Element, cell: str, nodes: Array, factor: float = 1.0, **data: Array
    ) -> None:
        """Add a load that depends on the state, as an element whose forces are minus the load.

        `data` has one row for each row of `nodes`, and returns as `block.data`.
        """
        block = self.block(copy.deepcopy(element), cell, nodes)
        for node, names in enumerate(element.node_dofs(block)):
            for name in names:
                self._numbers(nodes[:, node], name)
        block = replace(block, data=checked_rows(block, data, "add_block"))
        data = block.data | checked_rows(block, element.prepare(block), "prepare")
        # Equal blocks get one key, so a pressure that only changes its size is evaluated once.
        key = "load " + fingerprint((element, cell, nodes, data, self.large, self.harmonic))
        self._blocks[key] = replace(block, data=data)
        self._applied.factors[key] = self._applied.factors.get(key, 0.0) + factor

    def block(self, element: Element, cell: str, nodes: Array) -> Block:
        """A block in this solve's setting, which is not added to it."""
        return Block(
            element,
            cell_type(cell),
            self.mesh,
            nodes,
            self.mesh.points[nodes] + self._layout.offsets[nodes],
            self.large,
            self.harmonic,
            space=self.space,
            translations=self.translations,
        )

    def impose(
        self, block: Block, name: str, values: Array | SpanLoads, rows: Array | None = None
    ) -> None:
        """Impose values (cells, nodes) on one of `blocks`, whose element `accepts` the name.

        With `rows`, the values are those of these cells, and the others get none.
        """
        block.element.check_imposed(name)
        if block in self._cuts:
            block, taken = self._cuts[block]
            rows = taken if rows is None else taken[rows]
        key = self._layout.reach.keys[block]
        imposed: dict[str, Any] = self._applied.imposed.setdefault(key, {})
        own: Any = values
        if rows is not None and isinstance(values, np.ndarray):
            own = SomeRows((len(block), *own.shape[1:]), rows, own)
        elif rows is not None:
            own = replace(own, cells=len(block), rows=rows[own.rows])
        imposed[name] = imposed.get(name, 0.0) + own
        for guest in self._layout.reach.guests if name == SpanLoads.name else ():
            if block.cells is not None and guest.cell_type is block.cell_type:
                count = len(self.mesh.cells[block.cell_type.name])
                told = replace(own, cells=count, rows=block.cells[own.rows])
                if len((told := told[guest.data["host_cell"]]).rows):
                    self.impose(guest, SpanLoads.of_hosts, told)

    def prescribe(self, nodes: Array, dof: str, values: Array) -> None:
        """Bring one DOF of `nodes` to total values. Nodes that no element uses are passed over."""
        used = self.has_dofs(nodes)
        used = used if used.any() else ~used
        self._prescribed.append((self._numbers(nodes[used], dof), values[used]))

    def zero_prescribed(self, dofs: Sequence[str]) -> None:
        """Keep what has been prescribed so far for these DOFs, but at values of zero."""
        zeroed = np.concatenate([self._layout.dofs.numbers(name) for name in dofs])
        self._prescribed = [
            (numbers, values * ~np.isin(numbers, zeroed)) for numbers, values in self._prescribed
        ]

    def note_face_forces(self, nodes: Array, forces: Array) -> None:
        """Say from which faces (faces, nodes) the nodal forces (faces, nodes, 3) have come.

        It adds no load. A section through a solid needs it, and `add_forces` calls it itself.
        """
        if self._layout.reach.has_solids:
            by_face = np.array(forces, dtype=float).reshape(*np.shape(nodes), 3)
            self._applied.faces.append((1.0, np.array(nodes), by_face))

    def with_absent_parts(self) -> Loading | None:
        """The same for the parts of all times together, if some are now away."""
        return None

    def fixed_loads(self) -> Applied:
        """For a procedure with a linear solve of its own: the forces, and what is imposed."""
        return self._collected().thinned()

    def _collected(self) -> Applied:
        """What the load has left, with forces only at the DOFs that have any."""
        size = self._layout.dofs.size
        if 20 * sum(len(numbers) for numbers, _ in self._pushes) > size:
            at, pushes = np.arange(size), self._pushes
        else:
            at = united([numbers for numbers, _ in self._pushes], size)
            pushes = [(at.searchsorted(numbers), forces) for numbers, forces in self._pushes]
        total = np.zeros(len(at))
        for places, forces in pushes:
            np.add.at(total, places, forces)
        return replace(self._applied, forces=total[total != 0], at=at[total != 0])

    def _numbers(self, nodes: Array, name: str) -> Array:
        dofs = self._layout.dofs
        numbers = dofs.numbers(name)[nodes]
        if (numbers < 0).any():
            node = nodes[np.argmax(numbers < 0)]
            has = [known for known, n in zip(dofs.names, dofs.index[node], strict=True) if n >= 0]
            where = self.mesh.describe_node(node)
            raise ModelError(
                f"it acts along {name} at {where}, which has only {', '.join(has)}. "
                "Act along those, or give the node an element that has this DOF."
                if has
                else f"it acts on {where}, which no element uses. "
                "Put an element there, or leave the node out of the selection."
            )
        return numbers


class Missed(ModelError):
    """The place is not on the model."""

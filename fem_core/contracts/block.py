"""What an element works on: a block of cells, and a batch of them at one state."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import checks, fitting
from ..base.arrays import Array, Arrays, spans_of
from ..base.errors import ModelError, suggest
from ..cells import CellType, Rule, cell_type, halves_of
from ..cells import rule as gauss_rule
from ..mesh.faces import Faces
from ..mesh.mesh import Mesh
from ..mesh.selection import Selected
from .scratch import Scratch

ON_JOINING = "_on joining: "
"""Begins the names in a block's data of what was imposed when it joined, and does not strain it."""


class BlockPart(NamedTuple):
    """A part in a pool, with the key, element and names that a block of its own would have."""

    key: str
    element: Any
    part: str
    name: str | None


@dataclass(frozen=True, eq=False)
class Block:
    """Cells of one type with one element. Every array has one row for each cell."""

    element: Any
    """Its `Element`. That contract stands on this class, and may offer optional protocols too."""
    cell_type: CellType
    mesh: Mesh
    nodes: Array
    """(cells, nodes): indices into `mesh.points`."""
    points: Array
    """(cells, nodes, 3): the stress-free positions of those nodes."""
    large: bool
    """Whether displacements are large."""
    harmonic: int = 0
    reference_temperature: float | None = None
    cells: Array | None = None
    """Indices into `mesh.cells[cell_type.name]`; None for nodes, faces and the cells of a load."""
    data: Arrays = field(default_factory=dict)
    """What the element's `prepare` returned."""
    space: str = "3d"
    """The model's: "3d", "plane" or "axisymmetric"."""
    translations: tuple[str, ...] = ("ux", "uy", "uz")
    """Those that the model has. An element that fits any space takes these as its DOFs."""
    faces: Faces | None = None
    """In `prepare`, the faces of an element that is placed on faces."""
    hosts: Sequence[Block] = ()
    """In `prepare`, the earlier blocks on the mesh's cells. Nodes and faces come last."""
    part: str = ""
    """A name that the blocks of one `model.add` share, and that is the same in every solve."""
    name: str | None = None
    """The name that `model.add` gave its part."""
    parts: tuple[BlockPart, ...] = ()
    """For a pool of several small parts, those."""
    part_of: Array | None = None
    """(cells,), rising: for a pool, the place of each cell's part among `parts`."""
    _rows: Array | None = None
    _selected: int = 0
    _joined_at: Arrays | None = None
    _kept: tuple[str, ...] = ()
    """The names in `data` that an earlier solve has left, and that `prepare` cannot make again."""
    _stands_in: bool = False
    _given: Any = None
    """The model's element, also where a stand-in has taken its place."""
    _joins: float = -np.inf
    _loaded: bool = False
    """Whether it comes from a file or has taken a found shape, and so must be prepared again."""

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def ends(self) -> Array | None:
        """(pieces, 2, nodes): for pieces of line within cells, the nodes' weights at their ends."""
        return self.data.get("ends")

    @property
    def end_points(self) -> Array:
        """(pieces, 2, 3): where those ends lie. "end_arms" in the data sets them off the cells."""
        return self.data["ends"] @ self.mesh.points[self.nodes] + self.data.get("end_arms", 0.0)

    @property
    def local_points(self) -> Array:
        """`points` from each cell's first node, so that survey coordinates cost no digits."""
        return self.points - self.points[:, :1]

    @property
    def standing(self) -> Array:
        """(cells, nodes, 3): where the nodes stood when the block joined, and so where `u` is 0.

        Under small displacements `points` stay those of the mesh, also for a block that joins late.
        """
        if self._joined_at is None:
            return self.points
        return self.mesh.points[self.nodes] + self.on_joining(("ux", "uy", "uz"))

    def on_joining(self, dofs: Sequence[str]) -> Array:
        """(cells, nodes, dofs): their values when the block joined, from which `u` is measured."""
        then, still = self._joined_at or {}, np.zeros(len(self.mesh.points))
        return np.stack([then.get(name, still)[self.nodes] for name in dofs], axis=2)

    def unknown_on_joining(self, unknown: Any) -> Array:
        """(cells, width): the same for an interior `Unknown` that it shares with another block."""
        then = (self._joined_at or {}).get(unknown.name)
        return np.zeros((len(self), unknown.width)) if then is None else then[unknown.index]

    @property
    def joins(self) -> float:
        """The time at which its part joins, by `model.add(joins=)`; else minus infinity."""
        return self._joins

    @property
    def joined_late(self) -> bool:
        """Whether it joined a model that had been solved before, so that `on_joining` applies."""
        return self._joined_at is not None

    @property
    def stands_in(self) -> bool:
        """Whether its element has taken the place of the model's, while a shape is found."""
        return self._stands_in

    @property
    def circle(self) -> float:
        """The integral of cos² nθ round the axis: 2π at harmonic 0, and π at the others."""
        return np.pi if self.harmonic else 2 * np.pi

    def positions(self, rule: Rule) -> Array:
        """(cells, points, 3): where the points of a rule lie."""
        return rule.shape @ self.points

    @property
    def _drawn(self) -> Array:
        """Where functions of position see the nodes: in the mesh, also if the part joins later."""
        return self.points if self._joins == -np.inf else self.mesh.points[self.nodes]

    def section(
        self, name: str, value: Any, rule: Rule, *, vector: bool = False, **bounds: float
    ) -> Array:
        """(cells, points): a number, an array per cell or a function of position, at a rule."""
        if callable(value):
            return checks.evaluate(name, value, rule.shape @ self._drawn, vector=vector, **bounds)
        if np.ndim(value) > vector:
            if len(value) != self._selected:
                raise ModelError(
                    f"{name} has {len(value)} values, but {self._selected} cells are selected. "
                    "Give one for each, in the order of the group, or else of the mesh."
                )
            value = value[self._rows]
        nowhere = np.broadcast_to(0.0, (len(self), len(rule.weights), 3))
        return checks.evaluate(name, value, nowhere, vector=vector, **bounds)

    def density(
        self, name: str, value: Any, rule: Rule, degree: int, **bounds: float
    ) -> tuple[Rule, Array]:
        """A rule, and values (cells, points) at it, for a `section` value that is integrated.

        A function of position keeps its jumps and patches: the values give its integral times any
        polynomial of up to `degree` in each direction. Other values come at `rule`.
        """
        values = self.section(name, value, rule, vector=False, **bounds)
        if not fitting.can_fit(value):
            return rule, values
        return fitting.fitted(name, value, self.cell_type, self._drawn, degree)

    def pieces(self, name: str, value: Any, **bounds: float) -> tuple[Array, Array, Array, Array]:
        """A `section` value along straight line cells, in pieces on which it is a polynomial.

        It gives the row of each piece, the two shares of the cell between which it lies, eight
        shares of a piece, and the values (pieces, 8) there.
        """
        rule = gauss_rule("line", 15)
        sites = (1 + rule.points[:, 0]) / 2
        if not fitting.can_fit(value):
            whole = np.tile([0.0, 1.0], (len(self), 1))
            values = self.section(name, value, rule, vector=False, **bounds)
            return np.arange(len(self)), whole, sites, values
        rows, *natural = fitting.pieces(name, value, self.cell_type, self._drawn)
        ends, points = (1 + np.column_stack(natural)) / 2, self._drawn[rows]
        shares = ends @ np.array([1 - sites, sites])
        at = points[:, :1] + shares[..., None] * (points[:, 1:2] - points[:, :1])
        return rows, ends, sites, checks.evaluate(name, value, at, vector=False, **bounds)

    def rows_in(self, selected: Selected) -> Array:
        """The rows of the cells that a selection takes.

        A group of cells takes a piece within a cell if it has that cell, the piece's "host_cell".
        """
        if selected.part is not None:
            if selected.part in self._part_numbers:
                return np.flatnonzero(self.part_of == self._part_numbers[selected.part])
            return np.arange(len(self) if selected.part == self.name else 0)
        cells = self.data.get("host_cell") if self.cells is None else self.cells
        if selected.group is None or cells is None:
            return np.flatnonzero(selected.has(self.nodes).all(axis=1))
        wanted = selected.cells(self.cell_type.name)
        if self.cells is None and self.cell_type.name == "line":
            wanted = np.append(wanted, halves_of(self.mesh.cells, selected.cells("line3")))
        if self.cells is None or len(wanted) > max(100, len(self) / 20):
            return np.flatnonzero(np.isin(cells, wanted))
        order, rising = self._sorted_cells
        places = np.minimum(rising.searchsorted(wanted), len(self) - 1)
        return np.sort(order[places[rising[places] == wanted]])

    def rows_at(self, nodes: Array) -> Array:
        """The rows of the cells that have any of these nodes, found without a look at the rest."""
        order, rising = self._sorted_nodes
        places = spans_of(rising.searchsorted(nodes), rising.searchsorted(nodes, "right"))
        return np.unique(order[places] // self.nodes.shape[1])

    @cached_property
    def _sorted_nodes(self) -> tuple[Array, Array]:
        return (order := self.nodes.argsort(axis=None)), self.nodes.ravel()[order]

    @cached_property
    def _sorted_cells(self) -> tuple[Array, Array]:
        assert self.cells is not None
        return (order := self.cells.argsort()), self.cells[order]

    @cached_property
    def _part_numbers(self) -> dict[str | None, int]:
        return {part.name: number for number, part in enumerate(self.parts)}

    def block_of(self, number: int) -> tuple[Block, slice]:
        """For a pool: the block that one of its `parts` would have alone, and its rows here."""
        assert self.part_of is not None
        first, last = self.part_of.searchsorted([number, number + 1]).tolist()
        rows, (_, element, part, name) = slice(first, last), self.parts[number]
        own: dict[str, Any] = {"_rows": np.arange(last - first), "_selected": last - first}
        own |= {"element": element, "_given": element, "part": part, "name": name}
        return replace(self.cut(rows), parts=(), part_of=None, **own), rows

    def apart(self) -> list[tuple[Block, slice]]:
        """A block for each part that it has cells of, with its rows here."""
        if self.part_of is None:
            return [(self, slice(0, len(self)))]
        return [self.block_of(number) for number in np.unique(self.part_of).tolist()]

    def part_at(self, row: int) -> Block:
        """The block of the part that has a cell, for a message."""
        return self if self.part_of is None else self.block_of(self.part_of[row])[0]

    def describe(self, row: int) -> str:
        """A cell as the user knows it, for a message."""
        name = self.cell_type.name
        if self.cells is None:
            return f"the {name} with {self.mesh.describe_corners(name, self.nodes[row])}"
        if self.is_halved:
            return self.mesh.describe_cell("line3", (self.cells[row] - self._lines) // 2)
        return self.mesh.describe_cell(name, self.cells[row])

    def halves(self) -> Block:
        """Its line3 cells as line cells, to the middle node and from it, with no data.

        Their `cells` are numbers among `cells.lines_of`, as the "host_cell" of a piece may be.
        """
        twice, ends = replace(self, data={}).cut(np.arange(len(self)).repeat(2)), [0, 2, 2, 1]
        cells = None if self.cells is None else halves_of(self.mesh.cells, self.cells).ravel()
        nodes, points = self.nodes[:, ends].reshape(-1, 2), self.points[:, ends].reshape(-1, 2, 3)
        line, faces = cell_type("line"), self.faces
        if faces is not None:
            thickness = faces.thickness[:, ends].reshape(-1, 2)
            faces = replace(faces, cell_type=line, nodes=nodes, thickness=thickness)
        return replace(twice, cell_type=line, nodes=nodes, points=points, cells=cells, faces=faces)

    @property
    def is_halved(self) -> bool:
        """Whether its cells are the `halves` of line3 cells."""
        is_line = self.cell_type.name == "line"
        return is_line and self.cells is not None and bool((self.cells[:1] >= self._lines).any())

    @property
    def _lines(self) -> int:
        return len(self.mesh.cells.get("line", ()))

    def refuse(self, faulty: Array, fault: str) -> None:
        """Raise `ModelError` for the first cell with a true entry in `faulty`, if there is one."""
        if faulty.any():
            rows = np.flatnonzero(faulty.reshape(len(self), -1).any(axis=1))
            more = f" The same holds for {len(rows) - 1} more." if len(rows) > 1 else ""
            raise ModelError(f"{self.describe(rows[0])} {fault}{more}")

    def cut(self, rows: slice | Array) -> Block:
        """Some of its cells."""
        names = ("nodes", "points", "cells", "part_of", "_rows")
        arrays: dict[str, Any] = {name: getattr(self, name) for name in names}
        cut = {name: array[rows] for name, array in arrays.items() if array is not None}
        return replace(self, data=cut_rows(self.data, rows), faces=None, **cut)


@dataclass(eq=False, slots=True)
class Batch:
    """Some cells of a block, at a trial state."""

    block: Block
    u: Array
    """(cells, DOFs): node by node in the order of the element's `dofs`, then its unknowns."""
    old: Arrays
    """The committed state. It is read-only."""
    new: Arrays
    """The trial state, to be written in place. It starts as a copy of `old`."""
    imposed: Arrays
    """(cells, nodes) for each name in the element's `accepts` that a load has set."""
    time: float
    """The time at the end of the step."""
    dt: float
    needs_stiffness: bool = False
    regularisation: float = 0.0
    """A fictitious strain, whose tension a slack element adds to its stiffness alone."""
    load_factor: float = 1.0
    """How far the loads have come from those of the start."""
    unloading: bool = False
    """Whether the stiffness is that of a small step back, as a linear analysis needs."""
    inertial: bool = False
    """Whether the model is in motion, so that this state need not be a static equilibrium."""
    origin: Batch | None = None
    """In a linear analysis, the state about which to linearise."""
    _warnings: list[str] = field(default_factory=list)
    velocity: Array | None = None
    """(cells, DOFs): for `fields`, the rates of `u`. It is None at rest."""
    scratch: Scratch | None = field(default=None, init=False)
    """During a nonlinear solve: room for what saves work. A changed copy of the batch has none."""

    @property
    def data(self) -> Arrays:
        """What the element's `prepare` returned, for these cells."""
        return self.block.data

    def cut(self, rows: Array) -> Batch:
        """Some of its cells, with a trial state of their own."""
        old, new, imposed = (cut_rows(own, rows) for own in (self.old, self.new, self.imposed))
        own: dict[str, Any] = {"old": old, "new": new, "imposed": imposed, "u": self.u[rows]}
        own["velocity"] = None if self.velocity is None else self.velocity[rows]
        origin = self.origin and self.origin.cut(rows)
        return replace(self, block=self.block.cut(rows), origin=origin, **own)

    def warn(self, message: str) -> None:
        """Raise a warning, which reaches the user only if this state is accepted."""
        self._warnings.append(message)

    def check_later(self, check: Callable[[], None]) -> None:
        """Put off a check that may `warn`, since most iterates are never accepted."""
        if self.scratch is None:
            return check()
        self.scratch.checks.append(check)


class Trial(dict[str, Array]):
    """A trial state. Assigning to a name writes into its array, so that no history is lost."""

    def __setitem__(self, name: str, value: Array) -> None:
        if name not in self:
            raise ModelError(f"The state {name!r} was never declared. {suggest(name, self)}")
        self[name][...] = value


def cut_rows(arrays: Arrays, rows: slice | Array) -> Arrays:
    return {name: array[rows] for name, array in arrays.items()}

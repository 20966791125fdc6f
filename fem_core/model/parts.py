"""The parts and supports of a model: which cells each takes, when, and under what name."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

import numpy as np

from ..base.arrays import Array, Arrays, read_only, row_labels
from ..base.errors import ModelError
from ..base.fingerprint import fingerprint
from ..base.growing import Growing
from ..cells import cell_type
from ..contracts.element import Element
from ..mesh.bare import BareMesh
from ..mesh.indices import united
from ..mesh.mesh import Mesh
from ..mesh.selection import Selected, select


@dataclass(frozen=True, eq=False)
class Part:
    """An element on some cells."""

    element: Element
    selected: Selected
    cells: Arrays
    overlay: bool
    joins: float = -math.inf
    leaves: float = math.inf
    places: tuple[tuple[str, Array, Arrays], ...] = ()
    placed_in: Array | None = None
    """The mesh's points when the places were found."""
    name: str | None = None

    def places_in_list(self, kind: str) -> Array:
        """Which entry of an array of section values belongs to each of its cells of one type."""
        listed = self._listed_cells
        before = sum(len(listed[other]) for other in [*listed][: [*listed].index(kind)])
        return before + np.argsort(listed[kind], kind="stable")

    def by_name(self, mesh: BareMesh) -> Selected:
        """What its name selects."""
        assert self.name is not None
        label = f"the part {self.name!r}"
        if self.name in mesh.groups:
            group = select(mesh, self.name, parts=False)
            if not _same_places(self, group):
                raise ModelError(
                    f"The mesh has a group {self.name!r}, and the part of that name lies "
                    "elsewhere, so on= could mean either. Give the part another name."
                )
            return replace(group, label=label, part=self.name)
        if self.element.placed_on in ("nodes", "faces"):
            return replace(self.selected, mesh=mesh, label=label, part=self.name)
        lists = [mesh.cells[kind][rows] for kind, rows in self.cells.items()]
        nodes = united([*lists, *(own for _, own, _ in self.places)], len(mesh.points))
        return Selected(mesh, label, nodes, self._listed_cells, part=self.name)

    @property
    def _listed_cells(self) -> Arrays:
        listed = self.selected.group or self.cells
        return {kind: rows for kind, rows in listed.items() if kind in self.cells}

    def __str__(self) -> str:
        if self.name is not None:
            return f"{self.element!r} {self.name!r}"
        return f"{self.element!r} on {self.selected.label}"


@dataclass(frozen=True, eq=False)
class Fix:
    nodes: Array
    dofs: tuple[str, ...]
    joins: float = -math.inf
    leaves: float = math.inf


class _Staged(Protocol):
    @property
    def joins(self) -> float: ...
    @property
    def leaves(self) -> float: ...


_Item = TypeVar("_Item", bound=_Staged)


def there_at(time: float, items: Sequence[_Item]) -> tuple[_Item, ...]:
    return tuple(item for item in items if item.joins <= time < item.leaves)


def fitting(element: Element, selected: Selected) -> Arrays:
    """The selected cells that an element fits."""
    mesh = selected.mesh
    if isinstance(element.cell_types, str) or not element.cell_types:
        raise ModelError(f'{element!r} must list its cells, as in cell_types = ("line",).')
    dimensions = {cell_type(name).dimension for name in element.cell_types}
    found = {name: selected.cells(name) for name in mesh.cells}
    found = {name: read_only(cells) for name, cells in found.items() if len(cells)}
    own = {name: cells for name, cells in found.items() if name in element.cell_types}
    fits = f"{element!r} fits {', '.join(element.cell_types)} cells"
    if not own:
        held = f"only {', '.join(found)} cells" if found else "no whole cell"
        raise ModelError(f"{fits}, but {selected.label} has {held}. {mesh.advice}".strip())
    for name in found.keys() - own.keys() if selected.group else ():
        if cell_type(name).dimension in dimensions:
            raise ModelError(f"{fits}, but {selected.label} has {name} cells too. Split it.")
    return own


def placed(part: Part, mesh: Mesh) -> Part:
    """With its places in the mesh as it is now, if it lies within the cells."""
    if part.element.placed_on != "within" or (
        part.placed_in is not None and np.array_equal(part.placed_in, mesh.points)
    ):
        return part
    places = part.element.places(mesh, fitting(part.element, part.selected))
    return replace(part, places=tuple(places), placed_in=mesh.points.copy())


def settled(parts: Sequence[Part], mesh: Mesh) -> tuple[Part, ...]:
    """With the places that depend on the other elements, which may have been added later.

    `places_among(mesh, cells, places, others)` gives an element's new `places`, or None to keep
    them. `others` has a pair (element, cells) for each part that lies on cells.
    """
    others, found = [(part.element, part.cells) for part in parts if part.cells], []
    for part in parts:
        among, places = getattr(part.element, "places_among", None), None
        if among is not None:
            places = among(mesh, fitting(part.element, part.selected), part.places, others)
        found.append(part if places is None else replace(part, places=tuple(places)))
    return tuple(found)


def named(parts: Sequence[Part]) -> dict[str, Part]:
    return {part.name: part for part in parts if part.name is not None}


class Roll:
    """A model's parts by their names and by their cells, so that adding one meets few others."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts, self.named = Growing(parts), named(parts)
        self._taken: Arrays = {}
        for part in parts:
            self._mark(part)

    def added(self, part: Part) -> Sequence[Part]:
        """The parts with one more, if its name and its cells are free."""
        check_name(part, self.named)
        if any(self._marks(part, kind)[rows].any() for kind, rows in part.cells.items()):
            check_room(part, self.parts)
        self._mark(part)
        self.named |= named([part])
        self.parts += (part,)
        return self.parts

    def _marks(self, part: Part, kind: str) -> Array:
        if kind not in self._taken:
            self._taken[kind] = np.zeros(len(part.selected.mesh.cells[kind]), dtype=bool)
        return self._taken[kind]

    def _mark(self, part: Part) -> None:
        for kind, rows in part.cells.items():
            self._marks(part, kind)[rows] = True


def check_name(part: Part, others: Mapping[str, Part]) -> None:
    if part.name is None:
        return
    if not isinstance(part.name, str) or not part.name.strip():
        raise ModelError(f'The name of a part is a word, as in name="wall", not {part.name!r:.60}.')
    if other := others.get(part.name):
        raise ModelError(f"There is a part {other} already. Give this one another name.")
    part.by_name(part.selected.mesh)


def _same_places(part: Part, group: Selected) -> bool:
    if not part.cells:
        return np.array_equal(part.selected.nodes, group.nodes)
    kinds = [kind for kind in group.mesh.cells if kind in part.element.cell_types]
    return all(np.array_equal(part.cells.get(kind, ()), group.cells(kind)) for kind in kinds)


def check_room(part: Part, others: Sequence[Part]) -> None:
    """Refuse two elements on one cell, unless one of them is an overlay."""
    for other in () if part.overlay else others:
        apart = other.overlay or other.leaves <= part.joins or part.leaves <= other.joins
        for kind in () if apart else part.cells.keys() & other.cells.keys():
            if len(shared := np.intersect1d(part.cells[kind], other.cells[kind])):
                raise ModelError(
                    f"{part} takes {part.selected.mesh.describe_cell(kind, shared[0])}, which has "
                    f"{other} already. Select other cells, or write overlay=True for both."
                )


def check_twins(mesh: Mesh, parts: Sequence[Part]) -> None:
    """Refuse a cell that is listed twice, unless the model says that two elements are meant.

    An overlay says so, and so do unlike members side by side, such as a spring and a dashpot.
    """
    for kind, cells in mesh.cells.items():
        having = [part for part in parts if kind in part.cells and not part.overlay]
        if not having:
            continue
        rows = np.concatenate([part.cells[kind] for part in having])
        owner = np.repeat(np.arange(len(having)), [len(part.cells[kind]) for part in having])
        twins = _twins(cells.take(rows, axis=0))
        for (a, b), first in zip(*np.unique(owner[twins], axis=0, return_index=True), strict=True):
            mark = type if cell_type(kind).dimension > 1 else fingerprint
            if mark(having[a].element) == mark(having[b].element):
                one, other = (mesh.describe_cell(kind, row) for row in rows[twins[first]])
                raise ModelError(
                    f"A cell is in the mesh twice, as {one} and as {other}, so {having[a]} would "
                    "count twice there. Remove one, or write overlay=True if two are meant."
                )


def _twins(cells: Array) -> Array:
    """(pairs, 2): rows that have the same nodes, in any order."""
    # Sums of random numbers tell nearly all cells apart, much faster than sorting their nodes.
    sums = np.random.default_rng(0).integers(2**58, size=cells.max() + 1)[cells].sum(axis=1)
    rising = np.sort(sums)
    suspects = np.flatnonzero(np.isin(sums, rising[1:][rising[1:] == rising[:-1]]))
    labels = row_labels(cells[suspects])
    order = np.argsort(labels, kind="stable")
    pairs = np.column_stack([order[:-1], order[1:]])
    return suspects[pairs[labels[pairs[:, 0]] == labels[pairs[:, 1]]]]

"""The model: a description of a structure, which solving never changes."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from . import checks, links, registry
from .analysis import Analysis
from .arrays import Array, Arrays, read_only
from .cells import cell_type
from .element import Element
from .errors import ConvergenceError, FemWarning, ModelError, gathered_doubts
from .mesh import Mesh
from .numbering import constraints
from .result import Result
from .runtime.threads import quiet_blas
from .selection import Selected, Selection, select
from .solving import reuse

_Result = TypeVar("_Result", bound=Result)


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

    def __str__(self) -> str:
        return f"{self.element!r} on {self.selected.label}"


@dataclass(frozen=True, eq=False)
class Fix:
    nodes: Array
    dofs: tuple[str, ...]
    joins: float = -math.inf


class Model:
    """A mesh with elements and supports.

    `reference_temperature` (°C) is the temperature at which a `Temperature` of zero leaves it.
    `solver` names a linear solver; the default is an automatic choice.
    """

    def __init__(
        self, mesh: Mesh, reference_temperature: float | None = None, *, solver: str | None = None
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise ModelError(f"Model needs a Mesh, not {mesh!r:.60}. Use fem.Mesh.read(path).")
        if reference_temperature is not None:
            reference_temperature = checks.number(
                "reference_temperature", reference_temperature, above=-273.15
            )
        if solver is not None:
            registry.get("solvers", solver)
        self.mesh = mesh
        self.reference_temperature = reference_temperature
        self.solver = solver
        self._plans: tuple[Array, ...] = ()
        """The points of the meshes from which this one's shape was found."""
        self._parts: tuple[Part, ...] = ()
        self._fixes: tuple[Fix, ...] = ()
        self._constraints: tuple[constraints.Constraint, ...] = ()
        self._all: tuple[tuple[Part, ...], tuple[Fix, ...]] | None = None
        """If this is the model at one time: its parts and supports at any time."""

    @property
    def axisymmetric(self) -> bool:
        """Whether it is a body of revolution."""
        return any(part.element.space == "axisymmetric" for part in self._parts)

    @property
    def events(self) -> tuple[float, ...]:
        """The times at which an element or a support joins or leaves, or an element changes."""
        times = {fix.joins for fix in self._fixes}
        for part in self._parts:
            times |= {part.joins, part.leaves, *part.element.events}
        return tuple(sorted(filter(math.isfinite, times)))

    def add(
        self,
        element: Element,
        on: Selection | None = None,
        *,
        overlay: bool = False,
        joins: float | None = None,
        leaves: float | None = None,
    ) -> None:
        """Put an element on the selected cells, or on every cell that it fits.

        A second element on a cell needs `overlay=True`. `joins` and `leaves` are times: it joins
        stress-free, where its nodes then stand.
        """
        if not isinstance(element, Element):
            raise ModelError(
                f"add needs an element, such as elements.Truss(steel, area=1e-4), not {element!r}."
            )
        selected = select(self.mesh, on)
        place = checks.choice("placed_on", element.placed_on, ("cells", "nodes", "faces", "within"))
        cells = self._fitting(element, selected) if place == "cells" else {}
        first = -math.inf if joins is None else checks.number("joins", joins)
        last = math.inf if leaves is None else checks.number("leaves", leaves, above=first)
        part = self._placed(Part(element, selected, cells, overlay, first, last))
        for other in () if overlay else self._parts:
            apart = other.overlay or other.leaves <= first or last <= other.joins
            for name in () if apart else part.cells.keys() & other.cells.keys():
                shared = np.intersect1d(part.cells[name], other.cells[name])
                if len(shared):
                    raise ModelError(
                        f"{part} takes {self.mesh.describe_cell(name, shared[0])}, which has "
                        f"{other} already. Select other cells, or write overlay=True for both."
                    )
        self._parts += (part,)

    def fix(
        self,
        on: Selection,
        *dofs: str,
        along: checks.Varying | None = None,
        joins: float | None = None,
    ) -> None:
        """Hold the named DOFs of the selected nodes. With no names, hold all that they have.

        `along` holds the movement along a direction instead: a vector, or a function of position.
        From the time `joins`, it holds the nodes where they then stand.
        """
        first = -math.inf if joins is None else checks.number("joins", joins)
        if along is not None and joins is not None:
            raise ModelError("A skew support cannot join later. Add it between two solves.")
        if on is None:
            raise ModelError("fix needs a selection: a group, node indices or a function.")
        selected = select(self.mesh, on)
        if along is not None:
            self._constraints += (constraints.skew(selected, along),)
        if dofs or along is None:
            self._fixes += (Fix(selected.nodes, _names(dofs), first),)

    def constrain(self, *terms: tuple[Selection, str, float]) -> None:
        """Keep a sum of terms (nodes, DOF, factor) at zero.

        Selections of several nodes make one equation for each node, in the order listed, and a
        single node joins them all: `constrain(("top", "uz", 1), ([0], "uz", -1))`.
        """
        self._constraints += (constraints.equations(self.mesh, terms),)

    def tie(self, on: Selection | None = None, *dofs: str, tolerance: float | None = None) -> None:
        """Make selected nodes that coincide move as one, in the named DOFs or in all they share.

        The default `tolerance` is a millionth of the mesh's size.
        """
        self._constraints += (constraints.ties(select(self.mesh, on), _names(dofs), tolerance),)

    def link(self, on: Selection, to: Selection) -> None:
        """Make the selected nodes follow the node `to` as one rigid body, through any rotation.

        If `to` selects as many nodes as `on`, they pair off in the order listed. A node that no
        element uses may lead or follow.
        """
        selected = select(self.mesh, on)
        pairs = links.pairs(self.mesh, selected.listed, select(self.mesh, to).listed)
        self._parts += (Part(links.Link(), selected, {}, True, places=(("line", pairs, {}),)),)

    def imperfect(self, offsets: checks.Varying) -> Model:
        """A copy that is stress-free with its nodes moved by (nodes, 3), or by a function.

        Selections by position still see the perfect shape.
        """
        mesh = self.mesh
        offsets = checks.varying_vector("offsets", offsets)
        shaped = copy.copy(self)
        shaped.mesh = copy.copy(mesh)
        shaped.mesh._perfect = mesh.perfect_points.copy()
        shaped.mesh.points = mesh.points + checks.evaluate(
            "offsets", offsets, mesh.points, vector=True
        )
        shaped._plans = ()
        return shaped._frozen()

    def solve(
        self, analysis: Analysis[_Result], start: Result | None = None, name: str | None = None
    ) -> _Result:
        """Run an analysis, from the unloaded model or from the result `start`."""
        if isinstance(analysis, type) or not callable(getattr(analysis, "run", None)):
            raise ModelError(
                f"solve needs an analysis, such as analyses.Static([load]), not {analysis!r:.60}."
            )
        if start is not None and not isinstance(start, Result):
            raise ModelError(f"start must be the result of an earlier solve, not {start!r:.60}.")
        name = type(analysis).__name__ if name is None else str(name)
        watchers = registry.manager().hook
        watchers.fem_solve_started(name=name, analysis=analysis)
        doubts: Sequence[str] = ()
        try:
            with gathered_doubts() as doubts, quiet_blas(), reuse.solving(self):
                result = analysis.run(self._frozen(), start)
        except (ConvergenceError, KeyboardInterrupt) as error:
            if (last := getattr(error, "result", None)) is not None:
                vars(error)["result"] = replace(last, name=name, warnings=tuple(doubts))
            raise
        if not isinstance(result, Result):
            raise ModelError(f"{type(analysis).__name__}.run must return a Result.")
        result = replace(result, name=name, warnings=tuple(doubts))
        for doubt in doubts:
            warnings.warn(doubt, FemWarning, stacklevel=2)
        watchers.fem_solve_done(result=result)
        return result

    def __repr__(self) -> str:
        return f"<Model: {'; '.join(map(str, self._parts)) or 'no elements'}>"

    def _frozen(self) -> Model:
        """A copy that no later change to this model, its mesh or its elements reaches."""
        frozen = copy.copy(self)
        frozen.mesh = self.mesh._frozen()
        elements = copy.deepcopy([part.element for part in self._parts])
        frozen._parts = tuple(
            frozen._placed(
                replace(part, element=element, selected=replace(part.selected, mesh=frozen.mesh))
            )
            for part, element in zip(self._parts, elements, strict=True)
        )
        return frozen

    def _reshaped(self, points: Array) -> Model:
        shaped = copy.copy(self)
        shaped.mesh, shaped._plans = copy.copy(self.mesh), (*self._plans[:1], self.mesh.points)
        shaped.mesh.points, shaped.mesh._perfect = points, None
        return shaped._frozen()

    def _in_shape_of(self, found: Model) -> Model:
        """With the shape that was found from this mesh, if there is one."""
        if not any(np.array_equal(self.mesh.points, plan) for plan in found._plans):
            return self
        return self._reshaped(found.mesh.points)

    def _placed(self, part: Part) -> Part:
        """With its places in the mesh as it is now, if it lies within the cells."""
        points = self.mesh.points
        if part.element.placed_on != "within" or (
            part.placed_in is not None and np.array_equal(part.placed_in, points)
        ):
            return part
        places = part.element.places(self.mesh, self._fitting(part.element, part.selected))
        return replace(part, places=tuple(places), placed_in=points.copy())

    def _at(self, time: float) -> Model:
        """With only the elements and supports that are there at a time."""
        stage = copy.copy(self)
        stage._all = self._all or (self._parts, self._fixes)
        stage._parts = tuple(part for part in self._parts if part.joins <= time < part.leaves)
        stage._fixes = tuple(fix for fix in self._fixes if fix.joins <= time)
        if self._parts and not stage._parts:
            raise ModelError(f"No element is there at the time {time:g}. Let some join sooner.")
        return stage

    def _at_all_times(self) -> Model:
        whole = copy.copy(self)
        whole._parts, whole._fixes = self._all or (self._parts, self._fixes)
        whole._all = None
        return whole

    def _fitting(self, element: Element, selected: Selected) -> Arrays:
        if isinstance(element.cell_types, str) or not element.cell_types:
            raise ModelError(f'{element!r} must list its cells, as in cell_types = ("line",).')
        dimensions = {cell_type(name).dimension for name in element.cell_types}
        found = {name: selected.cells(name) for name in self.mesh.cells}
        found = {name: read_only(cells) for name, cells in found.items() if len(cells)}
        fitting = {name: cells for name, cells in found.items() if name in element.cell_types}
        fits = f"{element!r} fits {', '.join(element.cell_types)} cells"
        if not fitting:
            held = f"only {', '.join(found)} cells" if found else "no whole cell"
            raise ModelError(f"{fits}, but {selected.label} has {held}. {self.mesh.advice}".strip())
        for name in found.keys() - fitting.keys() if selected.group else ():
            if cell_type(name).dimension in dimensions:
                raise ModelError(f"{fits}, but {selected.label} has {name} cells too. Split it.")
        return fitting


def _names(dofs: tuple[str, ...]) -> tuple[str, ...]:
    if not all(isinstance(name, str) for name in dofs):
        raise ModelError(f'Name the DOFs one by one, as in fix(on, "ux", "uy"), not {dofs!r}.')
    return dofs

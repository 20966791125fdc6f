"""The data of a model, and its copies: frozen, in a found shape, or at one time."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .. import checks, registry
from ..base.arrays import Array
from ..base.errors import ModelError
from ..contracts.element import Element
from ..mesh.mesh import Mesh
from . import links, parts, relations
from .constraints import Constraint
from .parts import Fix, Part


@dataclass(frozen=True, eq=False)
class Call:
    """What it added lies between `before` and `after` in the lists of the model."""

    before: tuple[int, ...]
    after: tuple[int, ...]
    fault: str
    """Why it fails on the model's own mesh, if it does."""
    repeat: Callable[[Any], None] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Call, (self.before, self.after, self.fault)  # A deck's functions do not pickle.

    def __deepcopy__(self, memo: object) -> Call:
        return self


class Description:
    """The base of `Model`."""

    _roll: parts.Roll | None = None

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
            registry.get("solvers", solver if isinstance(solver, str) else repr(solver))
        self.mesh = mesh
        self.reference_temperature = reference_temperature
        self.solver = solver
        self._plans: tuple[Array, ...] = ()
        """The points of the meshes from which this one's shape was found."""
        self._calls: tuple[Call, ...] = ()
        self._has_found_shape = False
        self._parts: Sequence[Part] = ()
        self._fixes: tuple[Fix, ...] = ()
        self._constraints: tuple[Constraint, ...] = ()
        self._all: tuple[Sequence[Part], tuple[Fix, ...], tuple[Constraint, ...]] | None = None
        """If this is the model at one time: its parts, supports and constraints at any time."""

    @property
    def axisymmetric(self) -> bool:
        """Whether it is a body of revolution."""
        return any(part.element.space == "axisymmetric" for part in self._parts)

    @property
    def elements(self) -> tuple[Element, ...]:
        """That of each part, in the order in which they were added."""
        return tuple(part.element for part in self._parts)

    @property
    def events(self) -> tuple[float, ...]:
        """The times at which an element or a support joins or leaves, or an element changes."""
        times = {time for fix in self._fixes for time in (fix.joins, fix.leaves)}
        times |= {time for skew in self._constraints for time in (skew.joins, skew.leaves)}
        for part in self._parts:
            times |= {part.joins, part.leaves, *part.element.events}
        return tuple(sorted(filter(math.isfinite, times)))

    def __repr__(self) -> str:
        return f"<Model: {'; '.join(map(str, self._parts)) or 'no elements'}>"

    def _frozen(self) -> Self:
        """A copy that no later change to this model, its mesh or its elements reaches."""
        frozen = copy.copy(self)
        frozen.mesh, frozen._calls, frozen._has_found_shape = self.mesh._frozen(), (), False
        frozen._roll = None
        elements = copy.deepcopy([part.element for part in self._parts])
        frozen._parts = tuple(
            parts.placed(
                replace(part, element=element, selected=replace(part.selected, mesh=frozen.mesh)),
                frozen.mesh,
            )
            for part, element in zip(self._parts, elements, strict=True)
        )
        frozen._parts = parts.settled(frozen._parts, frozen.mesh)
        frozen.mesh._named = parts.named(frozen._at_all_times()._parts)
        return frozen

    def _reshaped(self, points: Array) -> Self:
        shaped = copy.copy(self)
        shaped.mesh, shaped._plans = copy.copy(self.mesh), (*self._plans[:1], self.mesh.points)
        shaped.mesh.points, shaped.mesh._perfect = points, None
        return shaped._frozen()

    def _in_shape_of(self, found: Description) -> Self:
        """With the shape that was found from this mesh, if there is one."""
        return self._reshaped(found.mesh.points) if self._is_plan_of(found) else self

    def _is_plan_of(self, found: Description) -> bool:
        return any(np.array_equal(self.mesh.points, plan) for plan in found._plans)

    def _mesh_with_names(self) -> Mesh:
        """A view of the mesh on which the names of this model's parts select."""
        mesh = copy.copy(self.mesh)
        mesh._named = self._at_all_times()._rolled().named
        return mesh

    def _add(self, part: Part) -> None:
        self._parts = self._rolled().added(part)

    def _rolled(self) -> parts.Roll:
        """A copy of the model shares the roll until either of them gains a part."""
        if self._roll is None or self._roll.parts is not self._parts:
            self._roll = parts.Roll(self._parts)
            self._parts = self._roll.parts
        return self._roll

    def _at(self, time: float) -> Self:
        """With only the elements and supports that are there at a time."""
        stage = copy.copy(self)
        stage._all = self._all or (self._parts, self._fixes, self._constraints)
        tied = [c.nodes for c in self._constraints if c.kind != "support"]
        linked = links.staged(self._parts, self.mesh, tied)
        stage._parts = parts.there_at(time, relations.staged(linked))
        stage._fixes = parts.there_at(time, self._fixes)
        stage._constraints = parts.there_at(time, self._constraints)
        if self._parts and not stage._parts:
            raise ModelError(f"No element is there at the time {time:g}. Let some join sooner.")
        return stage

    def _at_all_times(self) -> Self:
        if self._all is None:
            return self
        whole = copy.copy(self)
        (whole._parts, whole._fixes, whole._constraints), whole._all = self._all, None
        return whole

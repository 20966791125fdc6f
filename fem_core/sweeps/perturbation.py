"""The stiffness of one state, factorised once, and the places at which it can be loaded."""

from __future__ import annotations

import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..assembly.state import Applied
from ..assembly.terms import Term, places_of
from ..base.arrays import Array
from ..base.errors import ModelError, SingularMatrix
from ..contracts.element import TRANSLATIONS
from ..loads.nodal import Force, tell_line
from ..loads.places import Hits, find_points
from ..mesh.selection import Selection
from ..model.model import Model
from ..results.result import Result
from ..solving.loading import Loading, Missed
from ..solving.system import System
from .curves import onto_cells
from .sides import just_inside


@dataclass(frozen=True, eq=False)
class PointLoads:
    """The forces of `count` load cases, each at a point that needs no node."""

    points: Array
    forces: Array
    cases: Array
    """The case of each force."""
    count: int
    on: Selection | None
    sides: Array | None = None
    """(forces, 2, 3): where each was just before, and will be just after, if it moves."""


class Perturbation:
    """Linear solves with the tangent of `start`. What a load prescribed there stays in place."""

    def __init__(self, model: Model, start: Result | None) -> None:
        self.system = System(model, start=start, linear=True, keep_prescribed=True)
        self.operators, self.about = self.system.operators, self.system.steps.first
        self.layout = self.about.layout
        self.still = self.about.departure()
        """The state of a case with no load."""
        if not (self.layout.large or self._has_forces()):
            # With nothing to be measured from, each case is an ordinary linear state.
            self.still = replace(self.about, load_factor=0.0)
        weakref.finalize(self, self.operators.factorisation.close)

    @cached_property
    def stiffness(self) -> sparse.csr_array:
        """Over all DOFs. Asking for it factorises it."""
        operators = self.operators
        K = operators.evaluator.stiffness(self.about.as_origin())
        try:
            operators.factorisation.factorise(
                operators.elimination.for_solver(K), operators.symmetric
            )
            operators.factorisation.probe()
        except SingularMatrix:
            raise operators.mechanism() from None
        return K

    def solve(self, forces: sparse.csc_array) -> Array:
        """(DOFs, cases): the displacements under forces of that shape."""
        self.stiffness  # noqa: B018
        factors, T = self.operators.factorisation, self.operators.elimination.T
        free = (T.T @ forces).toarray()
        if not free.any():
            return np.zeros(forces.shape)
        try:
            return T @ factors.solve_often(free)
        except SingularMatrix:
            raise self.operators.mechanism() from None

    def faults(
        self, points: Array, on: Selection | None, first: int = 0
    ) -> Iterator[tuple[int, ModelError]]:
        """In order, each point that can take no force, with the reason."""
        try:
            find_points(self._loading(), on, points)
        except ModelError as error:
            if len(points) == 1:
                yield first, error
            else:
                half = len(points) // 2
                yield from self.faults(points[:half], on, first)
                yield from self.faults(points[half:], on, first + half)

    def on_cells(self, points: Array, legs: Array, on: Selection | None) -> Array:
        """See `curves.onto_cells`. Points that all lie on the cells already stay as they are."""
        loading = self._loading()
        if not self._misses(points, on):
            return points
        tries = [
            onto_cells(loading, loading.select(on), own, points, legs) for own in loading.shapes
        ]
        return next((own for own in tries if not self._misses(own, on)), tries[0])

    def limits(self, loads: PointLoads, sides: Sequence[int]) -> list[Hits]:
        """For the moving loads on a node of a member, the places just inside the cells there."""
        members = (block for block in self.layout.blocks.values() if block.cell_type.dimension == 1)
        if loads.sides is None or not any(hasattr(own.element, "diagrams") for own in members):
            return []
        found, limits = find_points(self._loading(), loads.on, loads.points)[0], []
        for side in loads.sides.swapaxes(0, 1)[list(sides)]:
            steps = np.linalg.norm(side - loads.points, axis=1)
            beside = find_points(self._loading(), loads.on, side)[0]
            for hits, nodes, loaded in just_inside(found, beside, loads.points, steps):
                k = (nodes == loaded) | self._alike(loads.forces[hits.points], nodes, loaded)
                limits.append(Hits(hits.block, hits.points[k], hits.rows[k], hits.natural[k]))
        return [hits for hits in limits if len(hits.rows)]

    def applied(self, loads: PointLoads, limits: Sequence[Hits] = ()) -> list[Applied]:
        """What each case does, as `Force(at=)` would. All the points are looked for at once.

        The cells of the `limits` are told of those loads too, which changes no force on a node.
        """
        found, nodes = find_points(self._loading(), loads.on, loads.points)
        places, cases = places_of(self.layout.dofs), []
        for case in range(loads.count):
            own, loading = np.flatnonzero(loads.cases == case), self._loading()
            hits = [some for each in found if len((some := _among(each, own)).rows)]
            if len(own):
                force = Force(loads.forces[own], loads.on, at=loads.points[own])
                force.spread(loading, loads.forces[own], hits, nodes[own])
            for some in (some for each in limits if len((some := _among(each, own)).rows)):
                forces = np.pad(loads.forces[own[some.points]], ((0, 0), (0, 3)))
                tell_line(loading, loads.on, some, forces)
            fixed = loading.fixed_loads()
            where = places[fixed.at]
            term = Term("the axles", where[where >= 0], fixed.forces[where >= 0], faces=fixed.faces)
            cases.append(replace(fixed, terms={term: 1.0}))
        return cases

    def _misses(self, points: Array, on: Selection | None) -> bool:
        try:
            find_points(self._loading(), on, points)
        except Missed:
            return True
        except ModelError:  # A point on a joint hides whether another one misses.
            return any(isinstance(error, Missed) for _, error in self.faults(points, on))
        return False

    def _alike(self, forces: Array, first: Array, second: Array) -> Array:
        """Whether each force does the same on two nodes, as where both are supported or tied."""
        T = sparse.csr_array(self.operators.elimination.T)
        difference = sparse.csr_array((len(forces), T.shape[1]))
        for name, force in zip(TRANSLATIONS, forces.T, strict=True):
            for sign, nodes in ((1, first), (-1, second)):
                numbers = self.layout.dofs.numbers(name)[nodes]
                difference += sparse.diags_array(sign * force * (numbers >= 0)) @ T[numbers]
        return abs(difference).sum(axis=1) <= 1e-9 * np.abs(forces).sum(axis=1)

    def _loading(self) -> Loading:
        return Loading(self.layout, None, linear=True)

    def _has_forces(self) -> bool:
        loads, stresses = self.about.applied, self.operators.response.unheated.force_scale
        arrays = (self.about.u, loads.forces, stresses, np.array([*loads.factors.values()]))
        return bool(loads.imposed) or any(array.any() for array in arrays)


def _among(hits: Hits, points: Array) -> Hits:
    """Those of some rising `points`, which are numbered anew."""
    kept = np.isin(hits.points, points)
    numbers = points.searchsorted(hits.points[kept])
    return Hits(hits.block, numbers, hits.rows[kept], hits.natural[kept])

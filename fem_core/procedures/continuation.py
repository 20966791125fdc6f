"""Steps of a given length along the path of equilibrium, on which the load may rise and fall."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .. import registry
from ..assembly.products import times
from ..assembly.state import State
from ..base.arrays import Array, dot
from ..base.errors import Cutback, SingularMatrix
from ..solving.equilibrium import Equilibrium
from ..solving.system import System


@dataclass(frozen=True, eq=False)
class Direction:
    """A change of all DOFs, and of the load factor."""

    u: Array
    factor: float

    def __mul__(self, size: float) -> Direction:
        return Direction(size * self.u, size * self.factor)

    def __add__(self, other: Direction) -> Direction:
        return Direction(self.u + other.u, self.factor + other.factor)


class Continuation:
    """Crisfield's spherical arc-length method on a `System`.

    Lengths count the translations over `scales[0]`, and the load factor over `scales[1]`.
    """

    checkpointed = ("scales", "_regularisation")
    """The attributes that change from step to step. See `System.recall`."""

    def __init__(self, system: System) -> None:
        self._system, self._operators = system, system.operators
        self._dofs = self._operators.dofs
        kind = self._dofs.kind
        translations = kind == list(self._dofs.kinds).index("translation")
        self._lengths = 1.0 * (translations if translations.any() else kind == kind.min())
        """How far a unit of each DOF counts."""
        # A member of one cell may bend with no node moving. A turn bows it by about L / 8.
        turns = kind == list(self._dofs.kinds).index("rotation")
        for block in self._operators.layout.blocks.values():
            if any(unknown.interior for unknown in block.element.unknowns(block)):
                numbers = self._dofs.of(block)[0]
                bow = np.linalg.norm(block.local_points, axis=2).max(axis=1, keepdims=True) / 8
                np.maximum.at(self._lengths, numbers, bow * turns[numbers])
        self._regularisation = 0.0
        self.scales = (1.0, 1.0)

    def dot(self, a: Direction, b: Direction) -> float:
        """The scalar product by which lengths along the path are measured."""
        moved = dot(a.u * self._lengths, b.u * self._lengths)
        return moved / self.scales[0] ** 2 + a.factor * b.factor / self.scales[1] ** 2

    def largest(self, direction: Direction) -> float:
        """The largest translation, or bow of a member."""
        return float(np.abs(direction.u * self._lengths).max())

    def way(self, since: str = "start") -> Direction:
        """From the "start", or from the "previous" state, to the present one."""
        now = self._system.state
        then = self._system.steps.first if since == "start" else self._system.steps.previous
        return Direction(self._dofs.difference(now.u, then.u), now.load_factor - then.load_factor)

    def tangent(self) -> Direction:
        """How the present state moves for a load factor that rises by 1. It may raise `Cutback`."""
        state, operators = self._system.state, self._operators
        # Its history is that before its step, so it flows on.
        equations = operators.equilibrium(state)
        try:
            return self._rate(replace(state, new=copy.deepcopy(state.new)), equations, None)[0]
        except SingularMatrix:
            raise Cutback("the stiffness is singular") from None

    def advance(self, guess: Direction, *, fixed_factor: bool = False) -> int:
        """Find and commit the equilibrium that is as far away as `guess`, or at its load factor.

        Returns the number of iterations. A failure raises `Cutback`, and changes nothing.
        """
        system, operators, errors = self._system, self._operators, list[float]()
        radius, way, step = self.dot(guess, guess), guess, guess
        u, equations, trial = system.state.u, None, system.state
        try:
            for _ in range(60 if operators.regularisable else 16):
                trial = operators.trial(system.state.load_factor + way.factor)
                u = self._dofs.update(u, step.u)
                equations = operators.equilibrium(trial, reuse=equations)
                found = equations.residual(u)
                u = found.u
                errors.append(found.error)
                registry.manager().hook.fem_iteration_done(iteration=len(errors), error=found.error)
                if equations.K is not None and (
                    found.converged
                    or equations.is_rounding(found, step.u[operators.elimination.free])
                ):
                    system.accept(trial, found, equations.K, errors)
                    return len(errors)
                if len(errors) > 6 and found.error > 10 * max(errors[:3]):
                    break
                rate, solve = self._rate(replace(trial, u=u), equations, found.vector)
                step = Direction(operators.expand(solve(-found.vector)), 0.0)
                if not fixed_factor:
                    step = self._onto_sphere(way, step, rate, radius)
                way = way + step
        except SingularMatrix:
            raise Cutback("the stiffness is singular") from None
        raise Cutback(f"the residual was still {errors[-1]:.1e} of the forces that act")

    def _onto_sphere(
        self, way: Direction, step: Direction, rate: Direction, radius: float
    ) -> Direction:
        """Of the two steps that end on the sphere, the one that turns least."""
        for share in (1.0, 0.5, 0.2, 0.05):  # A shorter step has roots where a long one has none.
            end = way + step * share
            a, b, c = self.dot(rate, rate), self.dot(rate, end), self.dot(end, end) - radius
            if b**2 >= a * c:
                root = np.copysign((b**2 - a * c) ** 0.5, self.dot(rate, way))
                change = -c / (b + root) if b * root > 0 else (root - b) / a
                return step * share + rate * float(change)
        raise Cutback("the path turns too sharply")

    def _rate(
        self, state: State, equations: Equilibrium, residual: Array | None
    ) -> tuple[Direction, Callable[[Array], Array]]:
        """The derivative of the DOFs by the load factor, and a solver for the tangent."""
        operators = self._operators
        try:
            solve = equations.factorise(state.u, self._regularisation)
        except SingularMatrix:
            if not operators.regularisable:
                raise
            self._regularisation = 1e-9  # Some part is slack, and will stay so for a while.
            solve = equations.factorise(state.u, self._regularisation)
        delta = 1e-6 * self.scales[1]
        loaded = operators.trial(state.load_factor + delta)
        further = replace(state, applied=loaded.applied, load_factor=loaded.load_factor)
        here, there = (
            operators.reduce(operators.residual(s, s.u)) if known is None else known
            for s, known in ((state, residual), (further, None))
        )
        jump = operators.supports.jump(state, loaded.prescribed_values) / delta
        assert equations.K is not None
        load = (there - here) / delta + operators.reduce(times(equations.K, jump))
        return Direction(jump + operators.expand(solve(-load)), 1.0), solve

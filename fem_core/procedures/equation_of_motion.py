"""M a + C v + internal forces = loads, as equations for Newton's method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..algorithms import Rates
from ..assembly.evaluation import Forces
from ..assembly.pattern import added, with_values
from ..assembly.products import is_zero, times
from ..assembly.state import State
from ..base.arrays import Array
from ..base.errors import ModelError
from ..mesh.selection import Selection
from ..solving.equilibrium import Equilibrium
from ..solving.operators import Operators, resisted
from .rayleigh import RayleighDamping
from .turning_mass import TurningMass


class EquationOfMotion:
    """C is the elements' damping, plus Rayleigh's on the parts `damped`."""

    def __init__(
        self,
        operators: Operators,
        first: State,
        rayleigh: tuple[float, float],
        damped: Selection | None,
    ) -> None:
        self._operators, self._dampers = operators, operators.dampers
        self.turning = TurningMass(operators, first)
        self._reference = _without_zeros(self.turning.matrix)
        if not self._dampers and is_zero(self.M):
            raise ModelError("The model has no mass. Give a law a density, or add a point mass.")
        self.rayleigh = RayleighDamping(
            operators.layout, operators.evaluator, self.M, rayleigh, damped, first.origin
        )
        self.loads: Array = np.zeros(operators.dofs.size)
        """The external forces of the last evaluation, without those of inertia and damping."""
        self._C: sparse.csr_array | None = None
        """All of the damping that stays as it is within a step."""
        self._braking: sparse.csr_array | None = None
        """The same, for products."""
        self._tangent: tuple[Any, ...] = ()
        self._inertial: tuple[Any, ...] = (None,) * 4

    @property
    def M(self) -> sparse.csr_array:
        """The mass, in the shape that the motion has reached."""
        return self.turning.matrix

    def at(
        self, trial: State, rates: Callable[[Array], Rates], slopes: tuple[float, float]
    ) -> Equilibrium:
        """The equations of one step, whose `rates` are a function of the DOFs.

        `slopes` are ∂v/∂u and ∂a/∂u, so the effective tangent is K + slopes[0] C + slopes[1] M.
        """
        forces, stiffness = self._operators.response.at(trial)

        def moving(u: Array) -> Forces:
            found, now = forces(u), rates(u)
            inertia = times(self._reference, now.acceleration)
            self.turning.notice(u)
            if self.turning:
                inertia += self.turning.excess(u, now, self.rayleigh.on_mass)
            if self.rayleigh or self._dampers:
                C = self.damping(u) if self._dampers.turn else self._braking
                inertia += times(C, now.velocity)
            self.loads = found.applied
            return resisted(found, inertia)

        def tangent(u: Array, regularisation: float) -> sparse.csr_array:
            K = stiffness(u, regularisation)
            if self.turning:  # The gyroscopic terms are left out, which keeps it symmetric.
                self.turning.follow(u)
            if not self._tangent or self._tangent[0] is not K or self._tangent[1] != slopes:
                self._tangent = ()
                self._tangent = K, slopes, added(K, 1.0, self._of_rates(self.damping(u), slopes))
            return self._tangent[2]

        return self._operators.equations(trial, moving, tangent)

    def _of_rates(self, C: sparse.csr_array, slopes: tuple[float, float]) -> sparse.csr_array:
        """slopes[0] C + slopes[1] M, which mostly stays the same from step to step."""
        if (
            self._inertial[0] is not C
            or self._inertial[1] is not self.M
            or self._inertial[2] != slopes
        ):
            own = with_values(C, slopes[0] * C.data + slopes[1] * self.M.data)
            self._inertial = C, self.M, slopes, own
        return self._inertial[3]

    def damping(self, u: Array) -> sparse.csr_array:
        """C in the shape `u`."""
        assert self._C is not None
        return added(self._C, 1.0, self._operators.damping(u)) if self._dampers.turn else self._C

    def update_damping(self, state: State, dt: float, velocity: Array, acceleration: Array) -> None:
        """Make C for a step of `dt` that sets out from `state` with these rates."""
        if self._C is not None and not self.rayleigh.changes(state):
            return
        if state.origin is None and took_no_time(state):
            state = replace(state.as_origin(), dt=dt or 1e-30)
        if state.origin is None and state.layout.large:
            # The stiffness of an earlier shape would take this step's rotation for a stretch.
            way = dt * velocity + dt**2 / 2 * acceleration
            state = replace(state, u=state.layout.dofs.update(state.u, way))
        self._C = self.rayleigh.matrix(state, velocity)
        if self._dampers and not self._dampers.turn:
            self._C = added(self._C, 1.0, self._operators.damping(state.u))
        self._braking = self._C if self.rayleigh.changes(state) else _without_zeros(self._C)


def _without_zeros(matrix: sparse.csr_array) -> sparse.csr_array:
    """A mass fills a third of the pattern of the stiffness, or far less."""
    matrix = matrix.copy()
    matrix.eliminate_zeros()
    return matrix


def took_no_time(state: State) -> bool:
    """Whether the step that led to a state was an instant."""
    return state.dt <= max(1e-13 * abs(state.time), 1e-20)

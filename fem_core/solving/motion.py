"""Gives a system its inertia and damping, and steps it through time."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from .. import checks
from ..algorithms import GeneralisedAlpha, Rates
from ..arrays import Array
from ..assembling.evaluation import Forces
from ..assembling.pattern import added
from ..assembling.products import is_zero, times
from ..assembling.state import State
from ..element import TRANSLATIONS
from ..errors import ConvergenceError, Cutback, ModelError, SingularMatrix
from .equilibrium import Equilibrium
from .system import System


class Motion:
    """Solves M a + C v + internal forces = loads. Call `restart` before the first `advance`.

    C is the elements' damping, plus `rayleigh[0]` × M + `rayleigh[1]` × K. `velocity` replaces
    that of the start: a vector, one for each node, or a function of position.
    """

    def __init__(
        self,
        system: System,
        scheme: GeneralisedAlpha,
        rayleigh: tuple[float, float] = (0.0, 0.0),
        velocity: checks.Varying | None = None,
    ) -> None:
        self._system, self._scheme, self._stiffness_damping = system, scheme, rayleigh[1]
        self._dofs, self._reduction = system._layout.dofs, system._reduction
        self._M = system._evaluator.mass()
        self._viscous = self._C = added(system._evaluator.damping(), rayleigh[0], self._M)
        if is_zero(self._viscous) and is_zero(self._M):
            raise ModelError("The model has no mass. Give a law a density, or add a point mass.")
        self._is_damped = bool(rayleigh[1]) or not is_zero(self._viscous)
        self._update_damping(system._state.u)
        moving = system._first.velocity if velocity is None else self._given(velocity)
        still = np.zeros(self._dofs.size)
        moving = still if moving is None else self._reduction.T @ moving[self._reduction.free]
        self._rates = Rates(moving, still, still)
        self._tangent: tuple[sparse.csr_array, ...] = ()

    def restart(self, dt: float) -> None:
        """Apply the loads of the present time at once, and find the acceleration that they give.

        It takes a step of a thousandth of `dt`, in which only what has no mass can move.
        """
        system, reduction, instant = self._system, self._reduction, 1e-3 * dt
        trial = replace(system._trial(1.0, system.time), inertial=True)
        rates = replace(self._rates, acceleration=self._inwards(trial.u, self._rates.velocity))
        rates = self._with_supports(rates, self._support_rates(trial.time, dt), trial.u)
        equations = self._equations(trial, lambda u: rates, (1 / instant, 1 / instant**2))
        u = self._dofs.update(trial.u, system._supports.jump(system._state, trial.held))
        try:
            for _ in range(50):
                residual = equations.residual(u)
                u = residual.u
                try:
                    solve = equations.factorise(u, 0.0)
                except SingularMatrix:
                    solve = equations.factorise(u, 1e-6)
                step = reduction.T @ solve(-residual.vector)
                faster = reduction.T @ solve(reduction.vector(times(self._C, step))) / instant**2
                sooner = reduction.T @ solve(reduction.vector(times(self._M, step))) / instant**4
                rates = replace(
                    rates,
                    velocity=rates.velocity + faster,
                    acceleration=rates.acceleration + sooner,
                )
                jump = step - instant * faster - instant**2 * sooner
                reach = np.abs(u).max() + dt**2 * np.abs(rates.acceleration).max()
                if np.abs(jump).max() <= 1e-8 * reach:
                    break
                u = self._dofs.update(u, jump)
            else:
                raise Cutback("the parts that have no mass found no equilibrium")
        except SingularMatrix:
            raise system._mechanism() from None
        except Cutback as reason:
            raise ConvergenceError(f"The loads cannot act at once: {reason}.") from None
        assert equations.K is not None
        system._commit(replace(trial, u=u), equations.residual(u), equations.K, balanced=False)
        self._mean_acceleration = rates.acceleration
        self._accept(replace(rates, memory=rates.acceleration))

    def advance(self, time: float) -> int:
        """Step to `time`, up to any jump of a load there. A failure raises `Cutback`."""
        trial = self._system._trial(1.0, time, before=True)
        dt = trial.dt
        supported = self._support_rates(time, -dt)
        if self._stiffness_damping and self._system._layout.large and not trial.origin:
            # The stiffness of an earlier shape would take this step's rotation for a stretch.
            way = dt * self._rates.velocity + dt**2 / 2 * self._mean_acceleration
            self._update_damping(self._dofs.update(trial.u, way))

        def rates(u: Array) -> Rates:
            found = self._scheme.rates(self._rates, self._dofs.difference(u, trial.u), dt)
            return self._with_supports(found, supported, u)

        equations = self._equations(trial, rates, self._scheme.slopes(dt))
        iterations = self._system._solve(trial, equations)
        reached = rates(self._system._state.u)
        self._mean_acceleration = (reached.velocity - self._rates.velocity) / dt
        self._accept(reached)
        return iterations

    def _equations(
        self, trial: State, rates: Callable[[Array], Rates], slopes: tuple[float, float]
    ) -> Equilibrium:
        forces, stiffness = self._system._response.at(trial)

        def moving(u: Array) -> Forces:
            found, now = forces(u), rates(u)
            inertia = times(self._M, now.acceleration)
            inertia += times(self._C, now.velocity) if self._is_damped else 0.0
            gross = found.gross + np.abs(inertia) + np.abs(found.applied)
            return replace(found, applied=found.applied - inertia, gross=gross)

        def tangent(u: Array, regularisation: float) -> sparse.csr_array:
            K = stiffness(u, regularisation)
            if not self._tangent or self._tangent[0] is not K or self._tangent[1] != slopes:
                self._tangent = (K, slopes, added(added(K, slopes[0], self._C), slopes[1], self._M))
            return self._tangent[2]

        return self._system._equations(trial, moving, tangent)

    def _accept(self, rates: Rates) -> None:
        self._rates, state = rates, self._system._state
        self._system._state = replace(
            state, velocity=rates.velocity, acceleration=rates.acceleration
        )

    def _update_damping(self, u: Array) -> None:
        """It takes the elastic stiffness in the shape `u`, also where the material would yield."""
        if self._stiffness_damping:
            state, evaluator = self._system._state, self._system._evaluator
            if state.origin is None and self._system.has_history:
                state = replace(state, u=u, old=state.new, new=copy.deepcopy(state.new), dt=0.0)
                evaluator.forces(state)
            K = evaluator.stiffness(replace(state, u=u).as_origin())
            self._C = added(self._viscous, self._stiffness_damping, K)

    def _support_rates(self, time: float, dt: float) -> tuple[Array, Array] | None:
        """The rates of the prescribed DOFs, on the side of `time` that `dt` points to."""
        system, h = self._system, dt / 100
        if not system._supports.moves:
            return None
        first, second, third = (
            system._supports.targets(
                [load.factor(time + k * h, before=h < 0) for load in system.loads]
            )
            for k in range(3)
        )
        held = self._reduction.prescribed
        return ((4 * second - 3 * first - third) / (2 * h))[held], (
            (first - 2 * second + third) / h**2
        )[held]

    def _inwards(self, u: Array, velocity: Array) -> Array:
        links = self._dofs.links
        return links.inwards(u, velocity) if links and self._dofs.finite else 0 * u

    def _with_supports(
        self, rates: Rates, supported: tuple[Array, Array] | None, u: Array
    ) -> Rates:
        """The scheme's own rates would ring after a kink in a prescribed motion."""
        if supported is None:
            return rates
        if self._dofs.finite:
            self._reduction.turn_to(u)
        T, G, free = self._reduction.T, self._reduction.G, self._reduction.free
        own = (rates.velocity, rates.acceleration, rates.memory)
        velocity, acceleration, memory = (
            T @ a[free] + G @ b for a, b in zip(own, (*supported, supported[1]), strict=True)
        )
        inwards = self._inwards(u, velocity)
        return Rates(velocity, acceleration + inwards, memory + inwards)

    def _given(self, velocity: checks.Varying) -> Array:
        dofs = self._dofs
        values = checks.evaluate("initial_velocity", velocity, dofs.mesh.points, vector=True)
        given = np.zeros(dofs.size)
        for name, column in zip(TRANSLATIONS, values.T, strict=True):
            numbers = dofs.numbers(name)
            if column.any() and not (numbers >= 0).any():
                raise ModelError(f"initial_velocity has a part along {name}, which no node has.")
            given[numbers[numbers >= 0]] = column[numbers >= 0]
        given[self._reduction.prescribed] = 0.0
        if dofs.links:
            state = self._system._state.origin or self._system._state
            given, missed = dofs.links.spun(state.u, given, self._reduction.prescribed)
            if np.abs(missed).max() > 1e-7 * np.abs(values).max():
                where = dofs.describe(int(np.abs(missed).argmax()))
                raise ModelError(f"initial_velocity is not that of a rigid link at {where}.")
        rows = self._reduction.constraints
        broken = np.abs(rows @ given) > 1e-9 * np.abs(given).max()
        if broken.any():
            where = dofs.describe(rows.indices[rows.indptr[np.argmax(broken)]])
            raise ModelError(f"initial_velocity breaks a skew support or a constraint at {where}.")
        return given

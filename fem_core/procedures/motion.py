"""Gives a system its inertia and damping, and steps it through time."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .. import checks
from ..algorithms import GeneralisedAlpha, Rates
from ..algorithms.extrapolation import Extrapolation
from ..assembly.assembler import Chunk
from ..assembly.products import diagonal, times
from ..assembly.state import State
from ..base.arrays import Array
from ..base.errors import ConvergenceError, Cutback, SingularMatrix, warn
from ..contracts import protocols
from ..mesh.selection import Selection
from ..solving.equilibrium import Equilibrium
from ..solving.system import System
from .equation_of_motion import EquationOfMotion, took_no_time
from .first_velocity import first_velocity
from .instant import Instant
from .resolution import Resolution
from .support_paths import FunctionPath, TablePath, path_of

_MEMORY = ("motion velocity", "motion acceleration", "motion memory", "motion mean acceleration")


class Motion:
    """Solves M a + C v + internal forces = loads. Call `restart` before the first `advance`.

    C is the elements' damping, plus `rayleigh[0]` × M + `rayleigh[1]` × K of the parts `damped`,
    or of all. `velocity` replaces that of the start: a vector, one for each node, or a function of
    position.
    """

    checkpointed = (
        "_rates",
        "_mean_acceleration",
        "_kinks",
        "_rides",
        "_resolution",
        "_extrapolation",
    )
    """The attributes that change from step to step. See `System.recall`."""

    def __init__(
        self,
        system: System,
        scheme: GeneralisedAlpha,
        rayleigh: tuple[float, float] = (0.0, 0.0),
        velocity: checks.Varying | None = None,
        *,
        damped: Selection | None = None,
    ) -> None:
        self._system, self._operators, self._scheme = system, system.operators, scheme
        protocols.check_response(self._operators.layout.blocks)
        self._dofs, self._elimination = self._operators.dofs, self._operators.elimination
        self._equation = EquationOfMotion(self._operators, system.steps.first, rayleigh, damped)
        self._operators.factorisation.is_long_run = True
        moving = system.steps.first.velocity
        if velocity is not None:
            moving = first_velocity(self._operators, system.state, velocity)
        self._under_way = velocity is None and moving is not None
        still = np.zeros(self._dofs.size)
        self._rates = Rates(still if moving is None else moving, still, still)
        self._mean_acceleration = still
        self._paths: dict[int, FunctionPath | TablePath] = {}
        self._kinks: dict[int, tuple[float, float, float]] = {}
        """For each path, its greatest speed, and the size and time of its greatest kink."""
        self._rides: dict[int, Array] = {}
        """For each path, the movement of what is so stiff that it follows within a step."""
        self._resolution: Resolution | None = None
        self._extrapolation = Extrapolation()

    def restart(self, dt: float, time: float | None = None, tick: float = 0.0) -> None:
        """Apply the loads of the present time at once, and find the acceleration that they give.

        A start that is this same motion goes on as if it had never stopped. `dt` is the step to
        come. A `time` a hair later moves the clock there, and the laws see the instant as `tick`.
        """
        system, first = self._system, self._resolution is None
        if first:
            self._dt, driving = dt, enumerate(self._operators.supports.moved)
            self._paths = {k: path_of(system.loads[k], dt) for k, own in driving if own}
        self._extrapolation.forget()
        resumed = first and self._resumes()
        self._update_damping(0.0)
        self._equation.turning.begin(system.state.u, dt * self._rates.velocity)
        if self._resolution is None:
            self._resolution = Resolution(
                system, self._M, self._equation.damping(system.state.u), dt
            )
        if resumed and time in (None, system.time):
            return
        trial = replace(self._trial(system.time if time is None else time), dt=tick, inertial=True)
        instant, supported = (
            Instant(self._operators, self._equation, trial, dt),
            self._support_rates(trial.time, dt),
        )
        begin = self._dofs.update(
            trial.u, self._operators.supports.jump(system.state, trial.prescribed_values)
        )
        try:
            velocity = self._velocity_after(instant, trial, supported, first and not resumed)
            rates = Rates(velocity, self._inwards(trial.u, velocity), self._rates.memory)
            u, rates, moved = instant.balanced(begin, self._with_supports(rates, supported, begin))
            shown = rates
            if moved or (rates.velocity != velocity).any():
                shown = instant.exact(u, rates, velocity)
            equations = self._equation.at(trial, lambda u: shown, (0.0, 0.0))
            found, K = equations.residual(u), self._operators.tangent(trial, u)
        except SingularMatrix:
            raise self._operators.mechanism() from None
        except Cutback as reason:
            raise ConvergenceError(f"The loads cannot act at once: {reason}.") from None
        with system.attempt():
            system.accept(trial, found, K, errors=None)
            self._resolution.interrupt(found.u - begin)
            self._mean_acceleration, self._under_way = rates.acceleration, True
            self._accept(replace(rates, memory=rates.acceleration), shown)

    def advance(self, time: float) -> int:
        """Step to `time`, up to any jump of a load there. A failure raises `Cutback`."""
        before, trial = self._system.state, self._trial(time, before=True)
        dt = trial.dt
        side = dt if took_no_time(before) else -before.dt
        kinks = {k: path.kink(before.time, side, time) for k, path in self._paths.items()}
        supported = self._support_rates(time, -dt, kinks)
        self._update_damping(dt)
        self._equation.turning.begin(trial.u)

        last: dict[str, Any] = {"u": None}

        def rates(u: Array) -> Rates:
            if u is not last["u"]:
                way = self._dofs.difference(u, trial.u)
                last.update(u=u, way=way, rates=rates_after(way, u))
            return last["rates"]

        def rates_after(way: Array, u: Array) -> Rates:
            found = self._scheme.rates(self._rates, way, dt)
            if missed is not None:
                found = Rates(*np.add(missed, [found.velocity, found.acceleration, found.memory]))
            return self._with_supports(found, supported, u)

        equations = self._equation.at(trial, rates, self._scheme.slopes(dt))
        missed = self._missed_ride(trial, equations, [k for k in kinks if not kinks[k]])
        with self._system.attempt():  # Without its velocity, the state would pass for one at rest.
            iterations = self._system.solve(trial, equations, self._guess(trial))
            reached = rates(self._system.state.u)
            self._extrapolation.note(last["way"], dt)
            self._mean_acceleration = (reached.velocity - self._rates.velocity) / dt
            self._accept(reached, reached)
        for k, kink in kinks.items():
            speed, *sharpest = self._kinks.get(k, (0.0, 0.0, 0.0))
            speed = max(speed, abs(self._paths[k].rates(time, -dt)[0]))
            self._kinks[k] = speed, *max((sharpest[0], sharpest[1]), (abs(kink), -before.time))
        return iterations

    def sample(self) -> None:
        """Note the present state for `step_needed`. Call it at equal steps of `restart`'s `dt`."""
        assert self._resolution is not None
        self._resolution.sample(self._system.state, self._equation.loads)

    def step_needed(self) -> float | None:
        """A step that would resolve the sampled motion, or None if the present one does."""
        assert self._resolution is not None
        with contextlib.suppress(SingularMatrix, Cutback):
            return self._resolution.step_needed(self._dynamic_part)
        return None

    def warn_of_impacts(self) -> None:
        """Warn if a support that has mass has changed its speed at once."""
        system = self._system
        for k, (speed, kink, time) in self._kinks.items():
            if kink > 0.02 * speed and times(self._M, self._at_supports({k: 1.0})).any():
                warn(
                    f"The speed of {system.loads[k]!r} jumps near the time {abs(time):.6g}. That "
                    "is an impact, whose acceleration and peak forces depend on dt. Round the "
                    "corner of its history, or give a curve more points."
                )

    @property
    def _M(self) -> sparse.csr_array:
        return self._equation.M

    def _resumes(self) -> bool:
        memory = self._system.memory
        same = np.array_equal(memory.get("motion damping", ()), self._equation.rayleigh.settings)
        if not (self._under_way and same):
            return False
        trial = self._trial(self._system.time)
        if not self._system.resume(trial.prescribed_values):
            return False
        *own, self._mean_acceleration = (memory[name] for name in _MEMORY)
        self._rates, self._equation.loads = (
            Rates(*own),
            self._operators.response.at(trial)[0](trial.u).applied,
        )
        prescribed = self._elimination.prescribed
        for k in self._paths if np.isclose(self._system.state.dt, self._dt, atol=0) else ():
            ride = memory.get(f"motion ride {k}")
            if ride is not None and np.allclose(
                ride[prescribed], self._at_supports({k: 1.0})[prescribed], atol=0
            ):
                self._rides[k] = ride
        return True

    def _accept(self, rates: Rates, shown: Rates) -> None:
        own = (rates.velocity, rates.acceleration, rates.memory, self._mean_acceleration)
        self._rates, self._system.steps.state = (
            rates,
            self._system.state.changed(
                velocity=shown.velocity,
                acceleration=shown.acceleration,
                memory=dict(zip(_MEMORY, own, strict=True))
                | {f"motion ride {k}": ride for k, ride in self._rides.items()}
                | {"motion damping": self._equation.rayleigh.settings},
            ),
        )

    def _trial(self, time: float, before: bool = False) -> State:
        system = self._system
        trial = self._operators.trial(1.0, time, before=before)
        if not self._paths:
            return trial
        factors = [0.0] * len(system.loads)
        for k, path in self._paths.items():
            factors[k] = path.position(time, before)
        return replace(trial, prescribed_values=self._operators.supports.targets(factors))

    def _guess(self, trial: State) -> Array | None:
        """The DOFs that the last steps foretell. What may go slack is safer with no guess."""
        operators = self._operators
        if trial.origin is not None or operators.regularisable:
            return None
        way = self._extrapolation.way(trial.dt, operators.last_diagonal())
        return None if way is None else operators.guess(trial, way, bool(self._paths))

    def _update_damping(self, dt: float) -> None:
        rates = self._rates.velocity, self._mean_acceleration
        self._equation.update_damping(self._system.state, dt, *rates)

    def _dynamic_part(self, before: Rates, after: Rates) -> Array:
        """The second difference of the DOFs that inertia and damping account for in a step."""
        state, operators = self._system.state, self._operators
        forces = 4 * times(self._M, before.acceleration)
        forces += 2 * times(self._equation.damping(state.u), after.velocity - before.velocity)
        equations = self._equation.at(state, lambda u: self._rates, (2 / self._dt, 4 / self._dt**2))
        return operators.expand(equations.factorise(state.u, 0.0)(operators.reduce(forces)))

    def _velocity_after(
        self, instant: Instant, trial: State, supported: tuple[Array, Array] | None, first: bool
    ) -> Array:
        """That which the supports allow. Under way, the momentum stays where they take none."""
        elimination, known = self._elimination, self._system.state.velocity
        before = known if self._under_way and known is not None else self._rates.velocity
        velocity = elimination.T @ before[elimination.free]
        if supported:
            velocity += self._shared(elimination.G @ supported[0][elimination.prescribed])
        impulse = 0 * velocity
        if self._under_way:
            impulse = times(self._M, before - velocity)
            impulse -= times(self._joining_mass(), before) if first else 0.0
        struck = np.abs(impulse).max() > 1e-6 * np.abs(times(self._M, before)).max()
        if struck or (first and velocity.any()):
            return instant.after_impact(trial.u, velocity, impulse)
        return velocity

    def _shared(self, driven: Array) -> Array:
        """The DOFs that a constraint joins to a support share its speed by their lumped masses.

        The consistent mass would pass some of it on to neighbours, as it does at no plain support.
        """
        T = self._elimination.T
        if not (T.T @ driven).any():
            return driven
        from scipy.sparse.linalg import lsqr

        # The mean over a node's translations, or its rotations, is the same in all axes.
        group = self._dofs.vector_labels
        mass = np.bincount(group, diagonal(self._M))[group] / np.bincount(group)[group]
        roots = np.sqrt(mass + 1e-12 * (mass.max() or 1.0))
        A = sparse.diags_array(roots) @ T
        scale = 1 / np.sqrt(A.power(2).sum(axis=0))
        x = lsqr(A @ sparse.diags_array(scale), roots * driven, atol=1e-14, btol=1e-14, conlim=0)[0]
        return driven - T @ (scale * x)

    def _joining_mass(self) -> sparse.csr_array:
        """That of the new parts, which were at rest, unless they replace one on their cells."""
        start, blocks = self._system.start_state, self._operators.layout.blocks
        earlier = start.layout.blocks if start else blocks
        gone = [block for key, block in earlier.items() if key not in blocks]

        def mass(chunk: Chunk) -> Array | None:
            block, new = chunk.block, np.ones(len(chunk.block), dtype=bool)
            for other in gone if block.cells is not None else ():
                if other.cell_type is block.cell_type and other.cells is not None:
                    new &= ~np.isin(block.cells, other.cells)  # type: ignore[arg-type]
            own = block.element.mass(block)
            return None if own is None else own * new[:, None, None]

        return self._operators.evaluator.matrix(mass, dict.fromkeys(blocks.keys() - earlier, 1.0))

    def _support_rates(
        self, time: float, step: float, kinks: dict[int, float] | None = None
    ) -> tuple[Array, Array] | None:
        """The rates of the prescribed DOFs, on the side of `time` that `step` points to.

        The sudden changes of speed within that step are spread over it.
        """
        if not self._paths:
            return None
        velocity, acceleration = {}, {}
        for k, path in self._paths.items():
            velocity[k], acceleration[k] = path.rates(time, step)
            acceleration[k] += kinks[k] / abs(step) if kinks else 0.0
        return self._at_supports(velocity), self._at_supports(acceleration)

    def _at_supports(self, factors: dict[int, float]) -> Array:
        """The prescribed movements of some loads, times their factors, over all DOFs."""
        found = np.zeros(self._dofs.size)
        for k, factor in factors.items():
            for numbers, values in self._operators.supports.moved[k]:
                found[numbers] = factor * values
        return found

    def _missed_ride(self, trial: State, equations: Equilibrium, smooth: list[int]) -> Array | None:
        """(3, DOFs): what the scheme's rates lack for the parts that ride on the `smooth` paths.

        Found from a path's positions alone, a stiff part's acceleration rings round the true one.
        So the scheme integrates only the motion relative to that ride.
        """
        if not isinstance(self._scheme, GeneralisedAlpha):
            return None
        begin, dt, found = self._system.time, trial.dt, []
        for k in smooth:
            path = self._paths[k]
            (v0, a0), (v1, a1) = path.rates(begin, dt), path.rates(trial.time, -dt)
            if a0 or a1:
                way = path.position(trial.time, True) - path.position(begin, False)
                own = self._scheme.rates(Rates(*np.array([[v0], [a0], [a0]])), np.array([way]), dt)
                lacking = [v1 - own.velocity, a1 - own.acceleration, a1 - own.memory]
                found.append(np.array(lacking) * self._ride(k, trial, equations))
        return np.sum(found, axis=0) if found else None

    def _ride(self, k: int, trial: State, equations: Equilibrium) -> Array:
        """Any shape leaves the scheme of second order, so that of the first step serves."""
        if k not in self._rides:
            u, moved, elimination = trial.u, self._at_supports({k: 1.0}), self._elimination
            elimination.turn_to((trial.origin or trial).u)
            moved = elimination.G @ moved[elimination.prescribed]
            pull = times(self._operators.tangent(trial, u), moved)
            pull += self._scheme.slopes(trial.dt)[0] * times(self._equation.damping(u), moved)
            self._rides[k] = moved
            with contextlib.suppress(SingularMatrix):
                solve = equations.factorise(u, 0.0)
                self._rides[k] = moved - self._operators.expand(solve(self._operators.reduce(pull)))
        return self._rides[k]

    def _inwards(self, u: Array, velocity: Array) -> Array:
        guides = self._dofs.guides
        return guides.inwards(u, velocity) if guides and self._dofs.finite else 0 * u

    def _with_supports(
        self, rates: Rates, supported: tuple[Array, Array] | None, u: Array
    ) -> Rates:
        """The scheme's own rates would ring after a kink in a prescribed motion."""
        if supported is None:
            return rates
        if self._dofs.finite:
            self._elimination.turn_to(u)
        T, G, free = self._elimination.T, self._elimination.G, self._elimination.free
        own = rates.velocity, rates.acceleration, rates.memory
        prescribed = self._elimination.prescribed
        velocity, acceleration, memory = (
            T @ a[free] + G @ b[prescribed]
            for a, b in zip(own, (*supported, supported[1]), strict=True)
        )
        inwards = self._inwards(u, velocity)
        return Rates(velocity, acceleration + inwards, memory + inwards)

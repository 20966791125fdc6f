"""The analyses that have no twin among the installed ones."""

from __future__ import annotations

import contextlib
import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, cast

import numpy as np

import fem_core as fem

from ..syntax.dialect import Dialect
from .increments import differ_in_motion, excess_at_end, excess_in_motion, refined
from .step import Step

Rates = fem.algorithms.Rates
_MOST_AUTOMATIC = 20_000


def analysis(name: str, *values: Any, **options: Any) -> Any:
    return fem.registry.get("analyses", name)(*values, **options)


def harmonic(model: fem.Model) -> int | None:
    """The modes of the format's axisymmetric elements are the same all round."""
    return 0 if model.axisymmetric else None


class Static(fem.Analysis[fem.Result]):
    """Ramps through the loads at each of the `corners` of the amplitudes, and takes no time.

    A step that is `alone` may be one linear solve, whose stiffness no later step can inherit.
    """

    def __init__(
        self,
        step: Step,
        loads_at: Callable[[float], list[fem.Load]],
        corners: Sequence[float],
        alone: bool,
        has_history: bool,
    ) -> None:
        self.has_history = has_history
        self.linear = None if alone else False
        self.step, self.loads_at, self.corners = step, loads_at, corners
        if step.direct and len(corners) > 1:  # Fixed increments see the loads only at their ends.
            counts = np.round(np.array(corners[:-1]) / step.longest, 6)
            ends = step.longest * np.unique([1, *np.floor(counts), *np.ceil(counts)])
            self.corners = [*ends[(ends > 0) & (ends < step.period * (1 - 1e-9))], step.period]

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        step = self.step
        count = step.period / step.longest
        if step.direct or not self.has_history:
            return self._ramped(model, start, count if step.direct else max(count, 10))
        count = 2 * math.ceil(max(count, 10) / 2 - 1e-6)
        return refined(partial(self._ramped, model, start), count, 16 * count, excess_at_end)

    def _ramped(self, model: fem.Model, start: fem.Result | None, count: float) -> fem.Result:
        """In `count` increments over the period, where they can change the answer."""
        step = self.step
        for number, (begin, end) in enumerate(pairwise([0.0, *self.corners])):
            loads = self.loads_at(end)
            with fem.System(
                model, loads, start=start, geometry=step.geometry, linear=self.linear
            ) as system:
                if number and start is not None:
                    system.follow(start)
                largest = 1.0
                if end > begin and (system.has_history or (step.large and step.direct)):
                    largest = min(step.period / count / (end - begin), 1.0)
                for factor in fem.algorithms.march(system.advance, 0.0, [1.0], largest=largest):
                    system.keep()
                    system.report((begin + factor * (end - begin)) / step.period)
                if step.large and system.is_stable() is False:
                    fem.warn(
                        "The equilibrium that was found is unstable: the structure would buckle "
                        "or snap away from it. Give the mesh an imperfection, and use RIKS."
                    )
                start = system.result()
        assert start is not None
        return start


class FixedVisco(fem.Analysis[fem.Result]):
    """*VISCO, DIRECT keeps the increments of the deck, and with them their error."""

    def __init__(self, step: Step, loads: list[fem.Load]) -> None:
        self.step, self.loads = step, loads

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        step = self.step
        with fem.System(model, self.loads, start=start, geometry=step.geometry) as system:
            begin, count = system.time, math.ceil(step.period / step.longest - 1e-6)
            stops = [begin + k * step.longest for k in range(1, count)] + [begin + step.period]
            kept = {*stops[:: -(count // 100 + 1)]}

            def advance(time: float) -> int:
                return system.advance(time=time, before=True)

            for time in fem.algorithms.march(advance, begin, stops, quantity="the time"):
                if time in kept:
                    system.keep()
                system.report((time - begin) / step.period)
            if step.large and system.is_stable() is False:
                fem.warn("The equilibrium at the end of the step is unstable: it has buckled.")
            return system.result()


class Visco(fem.Analysis[fem.Result]):
    """Chooses its increments, and takes shorter ones if CETOL is small beside the strains."""

    def __init__(self, step: Step, loads: list[fem.Load]) -> None:
        self.step, self.loads = step, loads

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        step = self.step
        times = (start.time if start else 0.0) + np.linspace(0, step.period, 11)
        creep = analysis("Creep", self.loads, times, step.geometry)
        found: fem.Result = creep.run(model, start)
        strain = 0.0
        with contextlib.suppress(fem.ModelError):  # Springs and beams have no such field.
            strain = float(np.nanmax(np.abs(found.field("strain"))))
        if step.tolerance < creep.tolerance * strain / 2:
            creep.tolerance = max(step.tolerance / strain, creep.tolerance / 10)
            found = creep.run(model, start)
        return found


class Dynamic(fem.Analysis[fem.Result]):
    """The method of Hilber, Hughes and Taylor."""

    def __init__(
        self,
        step: Step,
        loads: list[fem.Load],
        damping: tuple[float, float],
        velocity: fem.Array | None,
        dialect: Dialect,
    ) -> None:
        self.dialect = dialect
        self.step, self.loads, self.damping, self.velocity = step, loads, damping, velocity

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        step = self.step
        # Automatic increments converge to one answer from either start.
        rule = self.dialect.rule("softened_start", step.card.place, False)
        moved = partial(self._moved, model, start, softened=step.accelerates and rule)
        if step.direct:
            every = int(step.period / step.first / 2000) + 1
            found = moved(step.first, every)
            if step.accelerates and self.dialect.program is None:
                with fem.gathered_warnings():
                    other = moved(step.first, every, softened=False)
                self.dialect.rule("softened_start", step.card.place, differ_in_motion(found, other))
            return found

        def solve(count: int) -> fem.Result:
            # A power of two, so that the frames of two counts coincide once some are left out.
            return moved(step.period / count, 1 << (count // 2000).bit_length())

        # A cautious first increment would grow, so it need not last.
        dt = min(max(step.first, step.period / 1000), step.longest, step.period / 8)
        count = 2 * math.ceil(step.period / dt / 2 - 1e-6)
        excess = partial(excess_in_motion, force=step.tolerance, asked=step.share)
        return refined(solve, count, max(2 * count, _MOST_AUTOMATIC), excess)

    def _moved(
        self, model: fem.Model, start: fem.Result | None, dt: float, every: int, softened: bool
    ) -> fem.Result:
        step, a = self.step, self.step.alpha
        dynamic = analysis(
            "Dynamic",
            self.loads,
            step.period,
            dt,
            step.geometry,
            damping=fem.registry.beside("analyses", "Dynamic", "Rayleigh")(*self.damping),
            initial_velocity=self.velocity,
            every=every,
        )
        scheme = fem.algorithms.GeneralisedAlpha(0.0, -a, (1 - a) ** 2 / 4, 0.5 - a)
        dynamic.scheme = scheme
        if softened:
            probe = _Softened(scheme.beta * (1 + a) * (dt / 10) ** 2)
            still = [_at_rest(load, start.time if start else 0.0) for load in self.loads]
            with fem.System(
                model, still, start=start, geometry=step.geometry, linear=None
            ) as system:
                motion = fem.Motion(system, cast(Any, probe), self.damping, self.velocity)
                motion.restart(dt)
                # The exact acceleration serves as well. So short a step has only rounding to doubt.
                with contextlib.suppress(fem.Cutback), fem.gathered_warnings():
                    motion.advance(system.time + 1e-6 * dt)
                    dynamic.scheme = _Started(scheme, probe.acceleration)
        elif not step.accelerates:
            dynamic.scheme = _Started(scheme, 0.0)
        return dynamic.run(model, start)


def _at_rest(load: fem.Load, time: float) -> fem.Load:
    """A support as it stands at a time. In an instant, a change of its speed would be a blow."""
    if not isinstance(load, fem.Displacement):
        return load
    still = copy.copy(load)
    still.history, still.scale = None, load.factor(time)
    return still


class _Softened:
    """A scheme whose one step solves (M + `share` K) a = the forces that are out of balance.

    CalculiX starts so, which spares the fastest modes the shock of a sudden load.
    """

    def __init__(self, share: float) -> None:
        self.share, self.acceleration = share, np.zeros(0)

    def rates(self, old: Rates, increment: fem.Array, dt: float) -> Rates:
        self.acceleration = increment / self.share
        return Rates(old.velocity, self.acceleration, self.acceleration)

    def slopes(self, dt: float) -> tuple[float, float]:
        return 0.0, 1 / self.share


class _Started:
    """A scheme whose first step begins with a given acceleration."""

    def __init__(self, scheme: fem.algorithms.GeneralisedAlpha, first: fem.Array | float) -> None:
        self.scheme, self.first, self.slopes = scheme, first, scheme.slopes
        self.begin: Rates | None = None

    def rates(self, old: Rates, increment: fem.Array, dt: float) -> Rates:
        self.begin = self.begin or old
        if old is self.begin:
            old = replace(old, memory=self.first + 0 * old.memory)
        return self.scheme.rates(old, increment, dt)


class Perturbation(fem.Analysis[fem.Result]):
    """The linear response alone, as both programs report it.

    `on_shape` gives further loads, from the displacements of the base state.
    """

    def __init__(
        self,
        loads: list[fem.Load],
        on_shape: Callable[[fem.Array | float], list[fem.Load]] = lambda moved: [],
    ) -> None:
        self.loads, self.on_shape = loads, on_shape

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        if start is None:
            return analysis("LinearStatic", self.loads + self.on_shape(0.0)).run(model, None)
        # Only with large displacements do the stresses of the start stiffen it.
        if start.geometry == "linear":
            start = self._relaxed(model, start)
        loads = self.loads + self.on_shape(start.displacement)
        with fem.System(model, loads, start=start, geometry="nonlinear", linear=True) as system:
            try:
                system.advance(0.0, ramp=False)
                settled = system.result()
                system.advance(1.0)
            except fem.Cutback as reason:
                raise fem.ConvergenceError(f"The linear solve failed: {reason}.") from None
            system.report(1.0)
            return fem.departure(system.result(), settled)

    def _relaxed(self, model: fem.Model, start: fem.Result) -> fem.Result:
        """Taken as large, the rotations of a linear solution stretch it, which stiffens it."""
        with fem.System(model, self.loads, start=start, geometry="nonlinear") as system:
            try:
                system.advance(0.0, ramp=False)
            except fem.Cutback:
                raise fem.ModelError(
                    "The last general step moves too far to be perturbed. Give it NLGEOM."
                ) from None
            return system.result()


class Reloaded(fem.Analysis[fem.Result]):
    """Runs a perturbation once the loads `before`, with the same forces, hold its start."""

    def __init__(self, before: list[fem.Load], procedure: Perturbation | Modes) -> None:
        self.before, self.procedure, self.loads = before, procedure, procedure.loads

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        assert start is not None
        with fem.System(model, self.before, start=start, geometry=start.geometry) as system:
            try:
                system.advance(1.0)
            except fem.Cutback as reason:
                raise fem.ConvergenceError(f"The base state does not hold: {reason}.") from None
            start = system.result()
        return self.procedure.run(model, start)


class Modes(fem.Analysis[fem.Result]):
    """The lowest modes within a range: of vibration, or of buckling under `loads`."""

    def __init__(self, step: Step, loads: list[fem.Load] | None = None) -> None:
        self.step, self.loads = step, loads

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        step, (lowest, highest) = self.step, self.step.band
        name = "frequencies" if self.loads is None else "buckling_factors"
        count = step.modes or 8
        while True:
            with fem.gathered_warnings() as warnings:
                given = ("Modal",) if self.loads is None else ("Buckling", self.loads)
                found = analysis(*given, count, harmonic(model)).run(model, start)
            values = getattr(found, name)
            first, last = int((values < lowest).sum()), int((values <= highest).sum())
            wanted = step.modes + first * bool(step.counts_in_band) if step.modes else math.inf
            if last < count or wanted <= count:
                break
            count = 2 * count if first == count or not step.modes else int(wanted)
        kept = slice(first, int(min(last, wanted)))
        if not len(values[kept]):
            raise fem.ModelError(
                f"No mode of the lowest {len(values)} lies from {lowest:g} to {highest:g}. Widen "
                "that range, or ask for more."
            )
        for message in warnings:
            if count == step.modes or "were asked for" not in message:
                fem.warn(message)
        own = (name, "participation_factors", "rotation_factors") if self.loads is None else (name,)
        return found.with_frames(kept, **{field: getattr(found, field)[kept] for field in own})


class Riks(fem.Analysis[fem.Result]):
    """`loads_at` gives the loads at a proportionality factor.

    `watched` has the nodes whose displacement ends the step, and how far a result has moved them.
    """

    def __init__(
        self,
        step: Step,
        loads_at: Callable[[float], list[fem.Load]],
        watched: tuple[fem.Array, Callable[[fem.Result], float]] | None,
    ) -> None:
        self.step, self.loads_at, self.watched = step, loads_at, watched

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        if self.watched is None:
            return self._followed(model, start, None, None)
        nodes, moved = self.watched
        # The path ends at a length of displacement, so that is sought which gives the DOF's.
        length = wanted = abs(self.step.row.number(7))
        last = 0.0, 0.0
        for _ in range(12):
            with fem.gathered_warnings() as warnings:
                found = self._followed(model, start, length, nodes)
            reached, ended = moved(found), found.ended_at == "max_displacement"
            if abs(reached / wanted - 1) < 1e-3 or (reached < wanted and not ended):
                for message in warnings:
                    fem.warn(message)
                return found
            length = float(np.linalg.norm(found.displacement[nodes], axis=1).max())
            slope = max((reached - last[1]) / (length - last[0] or length), 0.05)
            last, length = (length, reached), max(length + (wanted - reached) / slope, wanted)
        raise fem.ModelError(
            f"The DOF that is to end the step does not reach {wanted:g}. Name another."
        )

    def _followed(
        self, model: fem.Model, start: fem.Result | None, length: float | None, nodes: Any
    ) -> Any:
        step, given = self.step, self.step.row.number(4, 0.0)
        # With only a displacement to end it, the load may have to rise past that of the deck.
        for factor in [given or 1.0] if given or length is None else np.logspace(0, 6, 7):
            most = min(max(step.most_increments, 500), 10**6)  # A huge INC only means no limit.
            path = analysis("ArcLength", self.loads_at(factor), most, length, nodes, step.geometry)
            if (found := path.run(model, start)).ended_at != "full load":
                break
        if not math.isclose(factor, 1):
            fem.warn(
                f"A load factor of 1 stands for {factor:g} times the loads of the step. Multiply "
                "load_factors by that for the load proportionality factor."
            )
        elif not given and found.ended_at == "full load":
            fem.warn("The step ends at its full load. To go on, give RIKS a largest load factor.")
        return found

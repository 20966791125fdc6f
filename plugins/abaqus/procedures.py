"""The analyses that have no twin among the installed ones."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, cast

import numpy as np

import fem_core as fem

from .steps import Step

Rates = fem.algorithms.Rates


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
    ) -> None:
        self.linear = None if alone else False
        self.step, self.loads_at, self.corners = step, loads_at, corners

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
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
                    longest = step.longest if step.direct else min(step.longest, step.period / 10)
                    largest = min(longest / (end - begin), 1.0)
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


class Dynamic(fem.Analysis[fem.Result]):
    """The method of Hilber, Hughes and Taylor, with each program's first acceleration."""

    def __init__(
        self,
        step: Step,
        loads: list[fem.Load],
        damping: tuple[float, float],
        velocity: fem.Array | None,
        abaqus: bool,
    ) -> None:
        self.step, self.loads, self.damping = step, loads, damping
        self.velocity, self.abaqus = velocity, abaqus

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        step, a = self.step, self.step.alpha
        dynamic = analysis(
            "Dynamic",
            self.loads,
            step.period,
            step.dt,
            step.geometry,
            damping=fem.registry.beside("analyses", "Dynamic", "Rayleigh")(*self.damping),
            initial_velocity=self.velocity,
            every=int(step.period / step.dt / 2000) + 1,
        )
        scheme = fem.algorithms.GeneralisedAlpha(0.0, -a, (1 - a) ** 2 / 4, 0.5 - a)
        dynamic.scheme = scheme
        if not self.abaqus:
            probe = _Softened(scheme.beta * (1 + a) * (step.dt / 10) ** 2)
            with fem.System(
                model, self.loads, start=start, geometry=step.geometry, linear=None
            ) as system:
                motion = fem.Motion(system, cast(Any, probe), self.damping, self.velocity)
                motion.restart(step.dt)
                with contextlib.suppress(fem.Cutback):  # The exact acceleration serves as well.
                    motion.advance(system.time + 1e-6 * step.dt)
                    dynamic.scheme = _Started(scheme, probe.acceleration)
        elif not step.accelerates:
            dynamic.scheme = _Started(scheme, 0.0)
        return dynamic.run(model, start)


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
    """The linear response alone, as both programs report it."""

    def __init__(self, loads: list[fem.Load]) -> None:
        self.loads = loads

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        if start is None:
            return analysis("LinearStatic", self.loads).run(model, None)
        # Only with large displacements do the stresses of the start stiffen it.
        with fem.System(
            model, self.loads, start=start, geometry="nonlinear", linear=True
        ) as system:
            try:
                system.advance(0.0, ramp=False)
                settled = system.result()
                system.advance(1.0)
            except fem.Cutback as reason:
                raise fem.ConvergenceError(f"The linear solve failed: {reason}.") from None
            system.report(1.0)
            return fem.departure(system.result(), settled)


class Frequency(fem.Analysis[fem.Result]):
    """The lowest modes, up to a count or a frequency."""

    def __init__(self, step: Step) -> None:
        self.modes, (self.lowest, self.highest) = step.modes, step.band

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        def lowest(count: int) -> Any:
            return analysis("Modal", count, harmonic(model)).run(model, start)

        found = lowest(count := self.modes or 8)
        while not self.modes and len(found.frequencies) == count:
            if found.frequencies[-1] > self.highest:
                break
            found = lowest(count := 2 * count)
        if not (wanted := int((found.frequencies <= self.highest).sum())):
            raise fem.ModelError(f"No mode lies below the frequency {self.highest:g}. Raise it.")
        if wanted < len(found.frequencies):
            found = lowest(wanted)
        if below := int((found.frequencies < self.lowest).sum()):
            fem.warn(
                f"The first {below} modes lie below the frequency {self.lowest:g}, but are kept."
            )
        return found


class Riks(fem.Analysis[fem.Result]):
    """`loads_at` gives the loads at a proportionality factor."""

    def __init__(
        self, step: Step, loads_at: Callable[[float], list[fem.Load]], node: fem.Array | None
    ) -> None:
        self.step, self.loads_at, self.node = step, loads_at, node

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        step, given = self.step, self.step.row.number(4, 0.0)
        furthest = None if self.node is None else abs(step.row.number(7))
        # With only a displacement to end it, the load may have to rise past that of the deck.
        for factor in [given or 1.0] if given or furthest is None else np.logspace(0, 6, 7):
            found = analysis(
                "ArcLength",
                self.loads_at(factor),
                max(step.most_increments, 500),
                furthest,
                self.node,
                step.geometry,
            ).run(model, start)
            if found.ended_at != "full load":
                break
        if not math.isclose(factor, 1):
            fem.warn(
                f"A load factor of 1 stands for {factor:g} times the loads of the step. Multiply "
                "load_factors by that for the load proportionality factor."
            )
        elif not given and found.ended_at == "full load":
            fem.warn("The step ends at its full load. To go on, give RIKS a largest load factor.")
        return found

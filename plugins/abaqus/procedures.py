"""The analyses that have no twin among the installed ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

import fem_core as fem

from .steps import Step


def analysis(name: str, *values: Any, **options: Any) -> Any:
    return fem.registry.get("analyses", name)(*values, **options)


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
        count = self.modes or 8
        found = analysis("Modal", count).run(model, start)
        while not self.modes and len(found.frequencies) == count:
            if found.frequencies[-1] > self.highest:
                break
            found = analysis("Modal", count := 2 * count).run(model, start)
        if not (wanted := int((found.frequencies <= self.highest).sum())):
            raise fem.ModelError(f"No mode lies below the frequency {self.highest:g}. Raise it.")
        if wanted < len(found.frequencies):
            found = analysis("Modal", wanted).run(model, start)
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

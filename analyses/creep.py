"""Slow change over time, with no inertia."""

import copy
import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from .histories import landmarks
from .options import checked_geometry, checked_max_displacement


class Creep(fem.Analysis[fem.Result]):
    """Follows the model through `times`, with a frame at each. The loads act at once at the start.

    It chooses its own steps, so that its relative error is about `tolerance`. A jump in a history,
    and an element or support that joins or leaves, get an instant step. `geometry` is that of
    `start`, and otherwise "linear". It ends early, with a warning, once a node has moved the length
    `max_displacement`: a structure that collapses slowly may never lose its equilibrium.
    """

    def __init__(
        self,
        loads: Sequence[fem.Load] | fem.Load,
        times: ArrayLike,
        geometry: str | None = None,
        *,
        tolerance: float = 1e-3,
        max_displacement: float | None = None,
    ) -> None:
        self.loads = fem.as_loads(loads)
        self.times = fem.checks.numbers("times", times).ravel().tolist()
        if not self.times:
            raise fem.ModelError("times is empty. List the times at which results are wanted.")
        for before, after in pairwise(self.times):
            if after < before:
                raise fem.ModelError(f"times must not fall, but {after:g} follows {before:g}.")
        self.geometry = checked_geometry(geometry)
        self.tolerance = fem.checks.number("tolerance", tolerance, at_least=1e-6, at_most=1)
        self.max_displacement = checked_max_displacement(max_displacement)

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        begin, end = start.time if start else 0.0, self.times[-1]
        if 0 < begin - self.times[0] < 1e-13 * abs(begin) + 1e-27:  # The ticks of `_at_once`.
            later = copy.copy(self)
            later.times = [max(time, begin) for time in self.times]
            return later.run(model, start)
        if self.times[0] < begin:
            raise fem.ModelError(
                f"times begins at {self.times[0]:g}, but the clock stands at {begin:g}. "
                "It runs on from start."
            )
        geometry = self.geometry or (start.geometry if start else "linear")
        firsts = [begin, *(time for time in model.events if begin < time <= end)]
        for first, last in zip(firsts, [*firsts[1:], math.inf], strict=True):
            build = partial(fem.System, model, start=start, geometry=geometry)
            try:
                system = build(self.loads)
            except fem.ModelError:  # A load that waits may lie on a part that is not there yet.
                until = min(last, end)
                system = build(
                    [load for load in self.loads if _acts(load, first, until) or _fits(load, build)]
                )
            with system:
                if start is not None and first > begin:
                    system.follow(start)
                moved = float(np.abs(start.displacement).max()) if start else 0.0
                self._stage(system, last, moved, lambda time: (time - begin) / (end - begin or 1))
                start = system.result()
            if start.time < min(last, end):
                fem.warn(
                    f"A node has moved by max_displacement at the time {start.time:.6g}, so the "
                    "analysis ends there, before the last of its times."
                )
                break
        assert start is not None
        return start

    def _stage(
        self, system: fem.System, last: float, moved: float, progress: Callable[[float], float]
    ) -> None:
        first, end = system.time, min(last, self.times[-1])
        laws = [law for block in system.blocks if (law := getattr(block.element, "material", None))]
        if end - first > min((law.longest_time for law in laws), default=math.inf):
            fem.warn("The analysis runs on beyond the last time of a law's data.")
        largest = 1.0 if all(law.linear for law in laws) else 0.25
        memory = system.memory
        if not (memory and _is_unchanged(system, memory)):
            memory, instant = {}, partial(_at_once, system)
            for _ in fem.algorithms.march(instant, 0.0, [1.0], largest=largest):
                pass
        # A step's departure from a straight line is what its laws cannot see.
        second_order = all(law.order_in_time > 1 for law in laws if law.state)
        allowed = 3 * self.tolerance if second_order else 30 * self.tolerance**2
        control = _Control(system, allowed, 5 * self.tolerance, moved)
        control.recall(memory)
        jumps = {time for load in system.loads for time in load.jumps}
        wanted = sorted({first, end, *(t for t in self.times if first <= t <= end)})
        stops = set(wanted)
        leaps: dict[float, float] = {}
        for load in system.loads:
            corners, sudden = landmarks(load, wanted)
            stops, leaps = stops | {*corners, *sudden}, leaps | sudden
        for stop in sorted(t for t in stops if first <= t <= end):
            while system.time < stop:
                if _moved(system) >= (1 - 1e-3) * self.max_displacement:
                    return system.keep()
                control.step_towards(stop, self.max_displacement)
                system.report(progress(system.time))
            if first < stop < last and stop in jumps:
                control.jump_to(stop)
            for _ in range(self.times.count(stop) if stop < last else 0):
                system.keep()
            if leaps.get(stop, stop) > system.time and leaps[stop] < last:
                control.jump_to(leaps[stop])
        if system.is_stable() is False:
            fem.warn(f"The equilibrium at the time {end:g} is unstable: the structure has buckled.")


def _at_once(system: fem.System, load_factor: float = 1.0, time: float | None = None) -> int:
    """A step in which nothing creeps."""
    time = system.time if time is None else time
    laws = (getattr(block.element, "material", None) for block in system.blocks)
    if any(law and law.flows and getattr(law, "creep", None) for law in laws):
        # With no time at all, a viscous yield would take the step for a static one, and flow.
        time = max(time, system.time + max(math.ulp(time), 1e-30))
    return system.advance(load_factor, time)


def _is_unchanged(system: fem.System, memory: fem.Arrays) -> bool:
    """Whether the loads and the model are those with which the start was left."""
    try:
        system.advance(time=system.time)
    except fem.Cutback:
        return False
    found = system.measures()[0]
    system.undo()
    known = _listed(memory, "now")
    return [a.shape for a in found] == [b.shape for b in known] and all(
        np.abs(a - b).max() <= 1e-7 * np.abs(b).max()
        for a, b in zip(found[:2], known, strict=False)
    )


def _listed(memory: fem.Arrays, name: str) -> list[fem.Array]:
    return [values for key, values in memory.items() if key.startswith(f"creep {name} ")]


def _moved(system: fem.System) -> float:
    return float(np.linalg.norm(system.displacement, axis=1).max())


def _fits(load: fem.Load, build: Callable[[list[fem.Load]], fem.System]) -> bool:
    try:
        build([load])
    except fem.ModelError:
        return False
    return True


def _acts(load: fem.Load, first: float, last: float) -> bool:
    inside = [t for t in landmarks(load, [first, last])[0] if first < t < last]
    return any(load.factor(t) for t in (first, *inside)) or any(
        load.factor(t, before=True) for t in (*inside, last) if t > first
    )


class _Control:
    """Takes the longest steps that stay near the line through the last two states.

    It keeps a step's length until it can double, so that a linear model keeps its factors.
    """

    def __init__(self, system: fem.System, allowed: float, first: float, moved: float) -> None:
        """The first step, which has no line to go by, may change things by the share `first`."""
        self._system, self._allowed, self._first = system, allowed, first
        self._rates: list[fem.Array] | None = None
        self._forget()
        self._peaks = np.append(moved, np.zeros(len(self._now) - 1))

    def recall(self, memory: fem.Arrays) -> None:
        """Go on with the steps that an earlier solve would have taken next."""
        if memory:
            self._now, self._rates = _listed(memory, "now"), _listed(memory, "rate")
            self._dt, self._last = memory["creep steps"].tolist()
            self._peaks = memory["creep peaks"]

    def jump_to(self, time: float) -> None:
        try:
            _at_once(self._system, time=time)
        except fem.Cutback as reason:
            raise fem.ConvergenceError(f"The jump at the time {time:g} failed: {reason}.") from None
        self._forget()

    def _forget(self) -> None:
        self._now = self._system.measures()[0]
        self._rates = None
        self._dt = self._last = math.inf

    def step_towards(self, stop: float, furthest: float) -> None:
        system, time = self._system, self._system.time
        reach, moved = np.zeros(len(self._now)), _moved(system)
        while True:
            count = max(math.ceil((stop - time) / self._dt - 1e-6), 1)
            target = stop if count == 1 else time + (stop - time) / count
            dt, reason = target - time, "it runs away"
            try:
                system.advance(time=target, before=True)
                new, stiffness = system.measures()
                # From rest, only a step that is too long can tell how large things will be.
                reach = np.maximum(reach, [np.abs(values).max() for values in new])
                excess = self._excess(new, dt, reach, stiffness)
                share = 0.7 / excess if excess > 1 else 1.0
                if (now := _moved(system)) > (1 + 1e-3) * furthest:
                    share = min(share, (furthest - moved) / (now - moved))
                if share == 1:
                    break
                system.undo()
                self._dt = dt * max(share, 0.05)
                stop = min(stop, time + self._dt) if now > furthest else stop
            except fem.Cutback as failure:
                self._dt, reason = dt / 4, str(failure)
            if self._dt < 1e-13 * (abs(time) or 1e-10 * stop):
                raise fem.ConvergenceError(
                    f"No equilibrium was found beyond the time {time:.6g}: {reason}. The structure "
                    "may have collapsed. The error's .result holds the last converged state."
                )
        self._rates = [(a - b) / dt for a, b in zip(new, self._now, strict=True)]
        self._now, self._last = new, dt
        self._peaks = np.maximum(self._peaks, [np.abs(values).max() for values in new])
        self._dt = self._dt if math.isfinite(self._dt) else dt
        if excess < 0.45:
            self._dt = max(self._dt, dt * (2 if excess > 0.1 else 4))
        memory = {"creep steps": np.array([self._dt, self._last]), "creep peaks": self._peaks}
        for name, arrays in (("now", self._now), ("rate", self._rates)):
            memory |= {f"creep {name} {k}": values for k, values in enumerate(arrays)}
        system.memory = memory

    def _excess(self, new: list[fem.Array], dt: float, reach: fem.Array, stiffness: float) -> float:
        """The step's length over the longest that is accurate enough."""
        sizes = np.maximum(reach, [np.abs(values).max() for values in self._now])
        u, force, *parts = np.maximum(sizes, 0.05 * self._peaks)
        # What is held still, or is free of stress, has only rounding to show.
        scales = [max(u, 1e-3 * force / stiffness), max(force, 1e-7 * stiffness * u)]
        scales += [max(part, 1e-5 * scales[0]) for part in parts]
        worst = 0.0
        for k, scale in enumerate(scales):
            change = new[k] - self._now[k]
            if self._rates is None:
                bend = self._allowed * (np.abs(change).max() / (scale or 1) / self._first) ** 2
            else:
                bend = (
                    np.abs(change - dt * self._rates[k]).max()
                    / (scale or 1)
                    * 2
                    * dt
                    / (dt + self._last)
                )
            worst = max(worst, bend)
        return (worst / self._allowed) ** 0.5

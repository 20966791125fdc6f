"""Motion through time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

import fem_core as fem

from .options import checked_geometry


class Rayleigh:
    """Damping C = `mass` × M + `stiffness` × K. `mass` is per time, and `stiffness` a time."""

    def __init__(self, mass: float = 0, stiffness: float = 0) -> None:
        self.mass = fem.checks.number("mass", mass, at_least=0)
        self.stiffness = fem.checks.number("stiffness", stiffness, at_least=0)

    @classmethod
    def from_ratio(cls, ratio: float, first: float, second: float) -> Rayleigh:
        """With `ratio` of critical damping at two frequencies, in cycles per unit time."""
        ratio = fem.checks.number("The damping ratio (0.05 for 5 %)", ratio, at_least=0, below=1)
        a, b = (2 * math.pi * fem.checks.number("A frequency", f, above=0) for f in (first, second))
        return cls(2 * ratio * a * b / (a + b), 2 * ratio / (a + b))


class Dynamic(fem.Analysis[fem.Result]):
    """Steps the equations of motion by the generalised-alpha method. The loads act at once.

    The frames are the start and then each `every`th step. Motion far too fast for `dt` shrinks by
    `spectral_radius` in each step; 1 is the trapezoidal rule, which keeps all energy. `newmark`
    is (beta, gamma), for that method instead. `initial_velocity` replaces that of `start`.
    `duration` and `dt` are times, on the clock that continues from `start`.
    """

    def __init__(
        self,
        loads: Sequence[fem.Load] | fem.Load,
        duration: float,
        dt: float,
        geometry: str | None = None,
        *,
        damping: Rayleigh | None = None,
        initial_velocity: fem.checks.Varying | None = None,
        spectral_radius: float = 0.9,
        newmark: tuple[float, float] | None = None,
        harmonic: int = 0,
        every: int = 1,
    ) -> None:
        self.loads = fem.as_loads(loads)
        self.duration = fem.checks.number("duration", duration, above=0)
        self.dt = fem.checks.number("dt", dt, above=0)
        if self.dt > self.duration * (1 + 1e-9):
            raise fem.ModelError(
                f"dt = {dt:g} is longer than the duration {duration:g}. Are they swapped?"
            )
        self.geometry = checked_geometry(geometry)
        if not isinstance(damping, Rayleigh | None):
            raise fem.ModelError(
                "damping must be a Rayleigh, such as Rayleigh.from_ratio(0.05, 2, 10)."
            )
        self.damping = damping or Rayleigh()
        if initial_velocity is not None:
            initial_velocity = fem.checks.varying_vector("initial_velocity", initial_velocity)
        self.initial_velocity = initial_velocity
        self.scheme = fem.algorithms.GeneralisedAlpha.with_radius(spectral_radius)
        if newmark is not None:
            if fem.checks.numbers("newmark", newmark).shape != (2,):
                raise fem.ModelError("newmark is (beta, gamma), such as (0.25, 0.5).")
            self.scheme = fem.algorithms.GeneralisedAlpha.newmark(*newmark)
        self.harmonic = fem.checks.count("harmonic", harmonic, at_least=0)
        if harmonic and geometry == "nonlinear":
            raise fem.ModelError("A harmonic other than 0 is linear. Leave out geometry=.")
        self.every = fem.checks.count("every", every)

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        with fem.System(
            model,
            self.loads,
            start=start,
            geometry=self.geometry,
            harmonic=self.harmonic,
            linear=None,
        ) as system:
            rayleigh = (self.damping.mass, self.damping.stiffness)
            motion = fem.Motion(system, self.scheme, rayleigh, self.initial_velocity)
            begin = system.time
            if any(begin < time <= begin + self.duration for time in model.events):
                raise fem.ModelError(
                    "A part joins, leaves or is stressed during the motion. "
                    "Solve up to then, and on from there."
                )
            stops, kept, jumps = self._stops(begin)
            self._check_sampling([begin, *stops])
            motion.restart(self.dt)
            system.keep()
            for time in fem.algorithms.march(motion.advance, begin, stops, quantity="the time"):
                if time in jumps:
                    motion.restart(self.dt)
                if time in kept:
                    system.keep()
                system.report((time - begin) / self.duration)
            return system.result()

    def _check_sampling(self, steps: list[float]) -> None:
        """Warn of a peak in a history that falls between two steps."""
        for load in self.loads:
            if load.history is None or callable(load.history):
                continue
            times, factors = load.history.T
            ends = np.repeat(steps, 2)
            seen = [load.factor(t, before=side) for t in steps for side in (True, False)]
            between = (times > steps[0]) & (times < steps[-1]) & ~np.isin(times, steps)
            missed = np.abs(np.interp(times, ends, seen) - load.scale * factors)[between]
            if missed.max(initial=0) > 0.1 * np.abs(load.scale * factors).max():
                fem.warn(f"The steps miss over a tenth of the history of {load!r}. Lower dt.")

    def _stops(self, begin: float) -> tuple[list[float], set[float], set[float]]:
        """The ends of the steps, those that are frames, and those at which a load jumps."""
        count, near = math.ceil(self.duration / self.dt - 1e-6), 1e-6 * self.dt
        grid = [begin + step * self.dt for step in range(1, count)] + [begin + self.duration]
        jumps = {t for load in self.loads for t in load.jumps if begin < t <= grid[-1] + near}
        for jump in jumps:
            step = min(max(round((jump - begin) / self.dt) - 1, 0), count - 1)
            for number in (step, count - 1):
                if abs(grid[number] - jump) <= near:
                    grid[number] = jump
        return sorted({*grid, *jumps}), {*grid[self.every - 1 :: self.every], grid[-1]}, jumps

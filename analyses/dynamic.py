"""Motion through time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

import fem_core as fem

from .histories import courses, jumps_among, sampled, warn_of_the_clock
from .options import MOST_STEPS, checked_geometry, checked_keep
from .skipped_peaks import SkippedPeaks
from .stages import staged_system, stages, tick

# Shares of `dt` within which two times are one, and of a history that the steps may miss.
_NEAR, _MISSED = 1e-6, 0.1


class Rayleigh:
    """Damping C = `mass` × M + `stiffness` × K. `mass` is per time, and `stiffness` a time.

    K is the tangent of the last converged step, so it does not brake a part that yields. `on`
    keeps the damping to some parts: a selection, a part's name, or a list of names.
    """

    on: fem.Selection | None = None

    def __init__(
        self, mass: float = 0, stiffness: float = 0, on: fem.Selection | None = None
    ) -> None:
        self.mass = fem.checks.number("mass", mass, at_least=0)
        self.stiffness = fem.checks.number("stiffness", stiffness, at_least=0)
        self.on = on

    @classmethod
    def from_ratio(
        cls, ratio: float, first: float, second: float, on: fem.Selection | None = None
    ) -> Rayleigh:
        """With `ratio` of critical damping at two frequencies, in cycles per unit time."""
        ratio = fem.checks.number("The damping ratio (0.05 for 5 %)", ratio, at_least=0, below=1)
        a, b = (2 * math.pi * fem.checks.number("A frequency", f, above=0) for f in (first, second))
        return cls(2 * ratio * a * b / (a + b), 2 * ratio / (a + b), on)


class Dynamic(fem.Analysis[fem.Result]):
    """Steps the equations of motion by the generalised-alpha method. The loads act at once.

    The frames are the start and then each `every`th step. Motion far too fast for `dt` shrinks by
    `spectral_radius` in each step: 0.9 by default, and 1 is the trapezoidal rule, which keeps all
    energy. `newmark` is (beta, gamma), for that method instead. `initial_velocity` replaces that
    of `start`. `duration` and `dt` are times, on the clock that continues from `start`. It warns
    if `dt` is too long for the motion or for a history. With `keep`, the frames hold only these
    outputs, and the last one all.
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
        spectral_radius: float | None = None,
        newmark: tuple[float, float] | None = None,
        harmonic: int = 0,
        every: int = 1,
        keep: Sequence[str] | None = None,
    ) -> None:
        self.loads = fem.as_loads(loads)
        self.duration = fem.checks.number("duration", duration, above=0)
        self.dt = fem.checks.number("dt", dt, above=0)
        if self.dt > self.duration * (1 + 1e-9):
            raise fem.ModelError(
                f"dt = {dt:g} is longer than the duration {duration:g}. Are they swapped?"
            )
        if (steps := self.duration / self.dt) > MOST_STEPS + 0.5:
            raise fem.ModelError(
                f"A duration of {duration:g} with dt = {dt:g} takes {steps:.7g} steps, and the "
                f"limit is {MOST_STEPS:,}. Check their units, or go on in a second solve by start=."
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
        radius = 0.9 if spectral_radius is None else spectral_radius
        self.scheme = fem.algorithms.GeneralisedAlpha.with_radius(radius)
        if newmark is not None:
            if spectral_radius is not None:
                raise fem.ModelError("Give spectral_radius or newmark, not both: each is a scheme.")
            if fem.checks.numbers("newmark", newmark).shape != (2,):
                raise fem.ModelError("newmark is (beta, gamma), such as (0.25, 0.5).")
            self.scheme = fem.algorithms.GeneralisedAlpha.newmark(*newmark)
        self._settles = spectral_radius == 0
        self.harmonic = fem.checks.count("harmonic", harmonic, at_least=0)
        if harmonic and geometry == "nonlinear":
            raise fem.ModelError("A harmonic other than 0 is linear. Leave out geometry=.")
        self.every = fem.checks.count("every", every)
        self.keep = checked_keep(keep)

    def load_times(self, begin: float) -> fem.Array:
        count = math.ceil(self.duration / self.dt - _NEAR)
        return _samples(np.append(begin + self.dt * np.arange(count), begin + self.duration))

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        begin = start.time if start else 0.0
        warn_of_the_clock(self.loads, start)
        clock = _Clock(self, begin, model.events)
        options: dict[str, Any] = {
            "geometry": self.geometry,
            "harmonic": self.harmonic,
            "linear": None,
        }
        options["keep"] = self.keep
        doubts = _Doubts(start.mesh if start else model.mesh)
        for first, last in stages(model, begin, clock.end):
            with staged_system(model, self.loads, start, min(last, clock.end), **options) as system:
                if start is not None and first > begin:
                    system.follow(start)
                    system.memory = {}
                system.expect(len(clock.frames), f"Keep fewer: raise every={self.every}.")
                motion = fem.Motion(
                    system,
                    self.scheme,
                    (self.damping.mass, self.damping.stiffness),
                    self.initial_velocity if first == begin else None,
                    damped=self.damping.on,
                )
                self._stage(system, motion, clock, doubts, last)
                start = system.result()
        needed = doubts.step_needed
        # A radius of 0 asks that what swings within a step shall come to rest.
        if needed < self.dt and not (self._settles and needed < self.dt / 30):
            fem.warn(
                f"The step dt = {self.dt:.3g} is too long for the motion, so its periods and "
                f"peaks are off. Take dt = {_rounded_down(needed):g} or less."
            )
        if words := doubts.peaks.words():
            fem.warn(f"With every={self.every}, the frames miss a peak: {words}. Lower every.")
        assert start is not None
        return start

    def _stage(
        self, system: fem.System, motion: fem.Motion, clock: _Clock, doubts: _Doubts, last: float
    ) -> None:
        """Step to the time `last`, whose frame is the next stage's, or else to the end."""

        def note() -> None:
            if system.time < last and system.time in clock.grid:
                motion.sample()
            if system.time < last and self.every > 1:
                doubts.peaks.note(system, system.time in clock.frames)
            if system.time < last and system.time in clock.frames:
                system.keep()

        def jump(time: float) -> None:
            motion.restart(self.dt, time, tick(system, time))

        jump(system.time)
        if not system.recall(motion, doubts):
            note()
        if system.has_finished:
            return
        for stop in clock.stops:
            if not system.time < stop <= last:
                continue
            if stop - system.time > _NEAR * self.dt:
                steps = fem.algorithms.march(
                    motion.advance, system.time, [stop], quantity="the time"
                )
                for time in steps:
                    system.report((time - clock.begin) / self.duration)
            if system.time < stop or stop in clock.jumps:
                jump(stop)
            note()
            system.checkpoint()
        motion.warn_of_impacts()
        doubts.step_needed = min(doubts.step_needed, motion.step_needed() or math.inf)
        system.checkpoint(finished=True)


class _Doubts:
    """What tells, after all stages, whether the steps and the frames were close enough."""

    checkpointed = ("peaks", "step_needed")

    def __init__(self, mesh: fem.Mesh) -> None:
        self.peaks, self.step_needed = SkippedPeaks(mesh), math.inf


class _Clock:
    """The times of a motion: equal steps, and one more wherever something happens between two."""

    def __init__(self, analysis: Dynamic, begin: float, events: Sequence[float]) -> None:
        dt, near = analysis.dt, _NEAR * analysis.dt
        count = math.ceil(analysis.duration / dt - _NEAR)
        grid = [begin + step * dt for step in range(count)] + [begin + analysis.duration]
        samples = _samples(np.array(grid))
        loads = courses(analysis.loads)
        histories = {load: sampled(load, samples) for load in loads if callable(load.history)}
        jumps = {time for load in analysis.loads for time in load.jumps}
        for load, factors in histories.items():
            least = max(0.01 * np.ptp(factors), 1e-6 * np.abs(factors).max())
            jumps |= {*jumps_among(load, samples, factors, least).values()}
        sudden = sorted(t for t in {*jumps, *events} if begin < t <= grid[-1] + near)
        for time in sudden:
            for step in (min(round((time - begin) / dt), count), count):
                if abs(grid[step] - time) <= near:
                    grid[step] = time
        self.begin, self.end, self.jumps = begin, grid[-1], jumps
        self.stops = sorted({*grid, *sudden})
        self.frames = {*grid[:: analysis.every], self.end}
        self.grid = {*grid[: int(analysis.duration / dt + _NEAR) + 1]}
        """The ends of the whole steps."""
        for load in loads:
            if load in histories:
                self._check_sampling(load, samples, histories[load], dt)
            elif load.history is not None:
                times, factors = np.transpose(load.history)  # type: ignore[arg-type]
                self._check_sampling(load, times, load.scale * factors, dt)

    def _check_sampling(
        self, load: fem.Load, times: fem.Array, factors: fem.Array, dt: float
    ) -> None:
        """Warn of a peak in a history that falls between two steps."""
        ends = [load.factor(self.begin), load.factor(self.end, before=True)]
        within = (times > self.begin) & (times < self.end)
        whole = np.append(factors[within], ends)
        size = min(np.abs(whole).max(), np.ptp(whole))
        within &= ~np.isin(times, self.stops)
        times, factors = times[within], factors[within]
        if not len(times) or size <= 1e-9 * np.abs(whole).max():
            return
        sudden = sorted(t for t in self.jumps if self.begin < t < self.end)

        def misses(steps: fem.Array, dt: float, allowed: float) -> bool:
            """Whether the straight lines between the steps leave the history by over `allowed`."""
            after = np.searchsorted(steps, times)
            used = np.unique([after - 1, after])
            arriving, leaving = np.zeros((2, len(steps)))
            arriving[used] = [load.factor(t, before=True) for t in steps[used].tolist()]
            leaving[used] = sampled(load, steps[used])
            first, last = leaving[after - 1], arriving[after]
            share = (times - steps[after - 1]) / (steps[after] - steps[after - 1])
            off = np.abs(first + share * (last - first) - factors) > allowed
            beyond = np.abs(factors - (first + last) / 2) - np.abs(last - first) / 2
            return bool((beyond > allowed).any()) or not all(
                self._lasts(load, float(steps[k]), float(arriving[k] - leaving[k - 1]), dt)
                for k in np.unique(after[off])
            )

        if not misses(np.array(self.stops), dt, _MISSED * size):
            return
        for _ in range(16):
            dt = _rounded_down(dt / 2)
            # Only the steps round the samples matter, however short they are.
            before = self.begin + dt * np.floor((times - self.begin) / dt)
            around = np.clip([before - dt, before, before + dt], self.begin, self.end)
            if not misses(np.unique([*around.ravel(), *sudden]), dt, _MISSED / 2 * size):
                break
        fem.warn(
            f"The steps miss over a tenth of the history of {load!r}. Take dt = {dt:g} or less."
        )

    def _lasts(self, load: fem.Load, time: float, change: float, dt: float) -> bool:
        """Whether a steep `change` in the step up to `time` is no side of a short pulse.

        The steps then only spread it over `dt`, which a motion that they resolve does not feel.
        """
        for span in dt * np.array([1, 2, 3, 5, 7, 10]):
            earlier = float(time - dt - span)
            before = load.factor(earlier) if earlier >= self.begin else 0.0
            if (load.factor(float(min(time + span, self.end))) - before) * change <= change**2 / 2:
                return False
        return True


def _samples(grid: fem.Array) -> fem.Array:
    """The times at which functions are looked at: uneven, lest they fall in step with a wave."""
    each = max(5, math.ceil(2000 / len(grid)))
    shares = (np.arange(each) + np.random.default_rng(0).random((len(grid) - 1, each))) / each
    return np.union1d(grid, grid[:-1, None] + np.diff(grid)[:, None] * shares)


def _rounded_down(dt: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(dt * (1 + 1e-9)))
    return power * max(k for k in (1, 2, 5) if k * power <= dt * (1 + 1e-9))

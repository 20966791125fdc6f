"""A train of axles that crosses a structure, too slowly to make it vibrate."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from .options import MOST_STEPS
from .shapes import listed
from .transfer import transferred
from .waiting import warn_of_waiting

_SCAN = 1000
"""The path is also looked for at so many points, lest the axles step over a hole."""
_BESIDE = 2e-6
"""The share of the path by which an axle moves off a joint, where two spans have a node each."""
_NEXT = 1e-5
"""That at which the cells before and after an axle are looked for."""


class MovingLoadResult(fem.SweepResult):
    """Each frame holds only what the axles add to `start`, with the first axle at its position."""


class MovingLoad(fem.Analysis[MovingLoadResult]):
    """One linear frame for each position of a vehicle, with the stiffness of `start`.

    `axles` lists pairs (distance behind the first axle, force vector). `path` is a polyline on the
    mesh: along beams, on shells, or on solids. The first axle goes from its start in steps of
    `step`, until the last has reached its end. `on` chooses the part, where several lie there.
    """

    def __init__(
        self,
        axles: Sequence[tuple[float, ArrayLike]],
        path: ArrayLike,
        step: float,
        *,
        on: fem.Selection | None = None,
    ) -> None:
        self.axles, self.path, self.on = _checked_axles(axles), _checked_path(path), on
        self.step = fem.checks.number("step", step, above=0)
        legs = np.linalg.norm(np.diff(self.path, axis=0), axis=1)
        self._corners = np.append(0.0, np.cumsum(legs))
        """The distance of each of the path's points from its start."""
        ways = np.diff(self.path, axis=0) / legs[:, None]
        turns = np.pad(np.linalg.norm(np.diff(ways, axis=0), axis=1), 1)
        self._legs = np.column_stack([legs, np.maximum(turns[:-1], turns[1:])])
        """The length of each, and the larger angle at its ends."""
        way = self._corners[-1] + max(behind for behind, _ in self.axles)
        if (steps := way / self.step) > MOST_STEPS:
            raise fem.ModelError(
                f"step={self.step:g} gives {steps:,.0f} positions along {way:g}. Take a longer one."
            )
        self._positions = self.step * np.arange(math.ceil(steps * (1 - 1e-9)) + 1)

    def run(self, model: fem.Model, start: fem.Result | None) -> MovingLoadResult:
        if model.axisymmetric:
            raise fem.ModelError(
                "A force on an axisymmetric model is a whole ring, so no axle can move over it. "
                "Use a model of Shell or Solid cells."
            )
        sweep = fem.Sweep(model, transferred(model, start, geometry="linear"), self.on)
        warn_of_waiting(sweep.system)
        length = self._corners[-1]
        behind, forces = (np.array(column) for column in zip(*self.axles, strict=True))
        distances = self._positions[:, None] - behind
        frames, axles = np.nonzero(np.abs(distances - length / 2) <= (0.5 + 1e-9) * length)
        around = distances[frames, axles, None] + _NEXT * length * np.array([0, -1, 1])
        found = self._on_deck(sweep, np.clip(around, 0, length).ravel()).reshape(-1, 3, 3)
        points, sides = found[:, 0].copy(), found[:, 1:].copy()
        words = (f"axle ({listed(force)}), {gap:g} behind the first" for gap, force in self.axles)
        return sweep.result(
            MovingLoadResult,
            self._positions,
            points,
            forces[axles],
            frames,
            sides,
            loads=tuple(words),
        )

    def _at(self, sweep: fem.Sweep, distances: fem.Array | list[float]) -> fem.Array:
        """The points of the path, or of the cells that stand for the same curve."""
        points = np.column_stack([np.interp(distances, self._corners, x) for x in self.path.T])
        return sweep.on_cells(points, self._legs[self._corners[1:-1].searchsorted(distances)])

    def _on_deck(self, sweep: fem.Sweep, distances: fem.Array) -> fem.Array:
        """The points at these distances along the path, all of which must lie on the model."""
        length = self._corners[-1]
        every = np.concatenate([distances, self._corners, np.linspace(0, length, _SCAN)])
        checked, rows = np.unique(every, return_inverse=True)
        points = self._at(sweep, checked)
        for row, is_off, error in sweep.faults(points.copy()):
            if is_off:
                raise self._leaving(sweep, checked[max(row - 1, 0)], checked[row], error)
            aside = _BESIDE * length * (1 if checked[row] < length / 2 else -1)
            points[row] = self._at(sweep, [checked[row] + aside])[0]
            if next(sweep.faults(points[[row]]), None):
                raise fem.ModelError(f"At {checked[row]:g} along the path, {error}")
        return points[rows[: len(distances)]]

    def _leaving(self, sweep: fem.Sweep, on: float, off: float, why: Exception) -> fem.ModelError:
        """Bisection between a distance that is `on` the deck and one that is `off` it."""
        if not off:
            return fem.ModelError(f"The path begins off the deck: {why}")
        for _ in range(20):
            middle = (on + off) / 2
            missed = any(is_off for _, is_off, _ in sweep.faults(self._at(sweep, [middle])))
            on, off = (on, middle) if missed else (middle, off)
        digits = 3 - math.floor(math.log10(self._corners[-1]))
        place = listed(self._at(sweep, [on])[0].round(digits) + 0.0)
        return fem.ModelError(
            f"The path leaves the deck at ({place}), {round(on, digits):g} from its start: {why} "
            "End the path on the deck: the axles still come on and go off one by one."
        )


def _checked_axles(axles: Any) -> list[tuple[float, fem.Array]]:
    try:
        pairs = [(behind, force) for behind, force in axles]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise fem.ModelError(
            "axles must list pairs (distance behind the first, force vector), as in "
            f"[(0, (0, 0, -100e3)), (1.2, (0, 0, -100e3))], not {axles!r:.60}."
        )
    found = [
        (
            fem.checks.number("An axle's distance behind the first", behind, at_least=0),
            fem.checks.vector("An axle's force", force),
        )
        for behind, force in pairs
    ]
    if not any(force.any() for _, force in found):
        raise fem.ModelError("Each force in axles is zero. Give one, such as (0, 0, -100e3).")
    return found


def _checked_path(path: ArrayLike) -> fem.Array:
    points = fem.checks.numbers("path", path)
    if points.ndim == 2 and points.shape[1] in (2, 3) and len(points):
        points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
        points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
        if len(points) > 1:
            return points
    raise fem.ModelError(
        f"path must list two or more different points (x, y, z), not {path!r:.60}."
    )

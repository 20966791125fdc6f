"""What an analysis drives to solve many cases of point loads."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeVar

from ..base.arrays import Array
from ..base.errors import ModelError, warn
from ..mesh.selection import Selection, select
from ..model.model import Model
from ..results.result import Result
from ..solving.loading import Missed
from .cases import Cases
from .perturbation import Perturbation, PointLoads
from .result import Solved, SweepResult

_Result = TypeVar("_Result", bound=SweepResult)


class Sweep:
    """Linear cases of forces at points of the part `on`, with the stiffness of `start`.

    Each holds only what its forces add to `start`. All share one factorisation.
    """

    def __init__(self, model: Model, start: Result | None, on: Selection | None = None) -> None:
        self._perturbation = Perturbation(model, start)
        self.system = self._perturbation.system
        """It stands at `start`."""
        nodes = select(self._perturbation.layout.model.mesh, on).nodes
        self._on = nodes if callable(on) else on  # A saved result cannot hold a function.

    def faults(self, points: Array) -> Iterator[tuple[int, bool, ModelError]]:
        """Each point that takes no force, in order: its row, if it is off the model, and why."""
        for row, error in self._perturbation.faults(points, self._on):
            yield row, isinstance(error, Missed), error

    def on_cells(self, points: Array, legs: Array) -> Array:
        """Points of a polyline, moved onto the cells where both stand for one curve.

        `legs` (points, 2) has the length of each one's leg, and the larger angle at its ends.
        """
        return self._perturbation.on_cells(points, legs, self._on)

    def result(
        self,
        kind: type[_Result],
        positions: Array,
        points: Array,
        forces: Array,
        frames: Array,
        sides: Array | None = None,
        **extras: Any,
    ) -> _Result:
        """A frame for each of `positions`. Each of the `forces` acts in one of the `frames`.

        `sides` (forces, 2, 3) has a point just before each on its way, and one just after.
        """
        loads = PointLoads(points, forces, frames, len(positions), self._on, sides)
        cases, start = Cases(self._perturbation, loads), self._perturbation.about
        for warning in cases.warnings():
            warn(warning)
        return kind(
            cases.state(cases.heaviest),
            (start,),
            positions=positions,
            heaviest=cases.heaviest,
            load_points=points,
            load_forces=forces,
            load_frames=frames,
            load_sides=sides,
            loaded_part=self._on,
            _solved=Solved(cases, start),
            **extras,
        )

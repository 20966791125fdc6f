"""The temperature at which each step takes the tables of *DENSITY."""

from __future__ import annotations

from typing import Any

import numpy as np

import fem_core as fem

from ..conditions.carrying import Body
from ..properties.densities import MassCorrection
from ..properties.sections import Sections
from ..syntax.dialect import Dialect
from .schedule import Schedule, Stage

_HEAT = ("TEMPERATURE", 0)
_SAME = 1e-3
"""Densities within this share of each other are one."""
_PIECES = 40


class Warmth:
    def __init__(self, sections: Sections, schedule: Schedule, dialect: Dialect) -> None:
        self.sections, self.initial = sections, schedule.initial
        self.parts: list[Any] = [
            part
            for part in sections.parts
            if hasattr(getattr(part[1], "material", None), "density_table")
        ]
        """Those with a table."""
        self.present = False
        """Whether the density follows the temperature of the step."""
        stages = schedule.stages(lambda: np.zeros((len(self.initial), 6))) if self.parts else ()
        for stage in filter(_needs_mass, stages):
            step, place = stage.step, stage.step.card.place
            last, varies = self._of(stage, step.period), self._varies(stage)
            if varies or self._differ(last, self.initial):
                self.present = dialect.rule("present_density", place)
            if varies and self.present and step.kind == "DYNAMIC":
                raise step.card.error(
                    "cannot follow a density that changes with the temperature during the step. "
                    "Give *DENSITY one value, or heat the model in a *STATIC step before."
                )

    def felt(self, present: fem.Array) -> fem.Array | None:
        """At all nodes of the mesh. It is None if no density has a table."""
        if not self.parts:
            return None
        meshing, own = self.sections.meshing, present if self.present else self.initial
        own = np.pad(own, (0, len(meshing.points) - len(own)))
        return own

    def course(self, stage: Stage) -> list[float]:
        """The step times between which a weight counts as linear, if a density changes."""
        step = stage.step
        if not self.present or not self._varies(stage):
            return []
        count = step.period / step.longest if step.direct else _PIECES
        even = np.arange(0, step.period * (1 - 1e-9), step.period / min(count, _PIECES))
        times = np.sort([*even, *stage.corners()])
        return times[np.diff(times, prepend=-np.inf) > 1e-9 * step.period].tolist()

    def _varies(self, stage: Stage) -> bool:
        last = self._of(stage, stage.step.period)
        times = {0.0, *stage.corners()} if stage.step.takes_time else set()
        return any(self._differ(self._of(stage, time), last) for time in times)

    def correct_mass(self, model: fem.Model, stage: Stage) -> None:
        if not self.parts or stage.step.kind not in ("FREQUENCY", "DYNAMIC"):
            return
        temperature = self.felt(self._of(stage, stage.step.period))
        assert temperature is not None
        twins = self.sections.has_twin_beams
        corrections = [
            (
                card,
                MassCorrection(made, temperature, twins and hasattr(made, "centroids")),
                cell,
                indices,
            )
            for card, made, cell, indices in self.parts
            if (np.interp(temperature, *made.material.density_table) != made.material.density).any()
        ]
        self.sections.add_to(model, corrections)

    def _of(self, stage: Stage, time: float) -> fem.Array:
        return (stage.values or stage.at(time)).get(_HEAT, self.initial)

    def _differ(self, one: fem.Array, other: fem.Array) -> bool:
        count = len(self.sections.meshing.topology.points)
        return any(
            not np.allclose(
                np.interp(one[:count], *table), np.interp(other[:count], *table), _SAME, 0
            )
            for law in self.sections.laws.values()
            if (table := getattr(law, "density_table", None)) is not None
        )


def _needs_mass(stage: Stage) -> bool:
    return stage.step.kind in ("FREQUENCY", "DYNAMIC") or any(
        isinstance(which, Body) and which.label != "LINE" and (own.new.any() or own.old.any())
        for (_, which), own in stage.carried.quantities.items()
    )

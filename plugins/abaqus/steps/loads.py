"""Turns the values of quantities into the kernel's loads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import fem_core as fem

from ..conditions.amplitudes import Amplitude
from ..conditions.carrying import Body, Key
from ..conditions.supports import Supports
from ..properties.densities import Centrifugal, Gravity
from ..properties.heating import NodalTemperature
from ..properties.sections import Sections
from ..syntax.kinds import face
from .line_loads import Force, Traction
from .schedule import PRESSURES, Stage
from .warmth import Warmth

_SPACES = {"PlaneStress": "plane", "PlaneStrain": "plane", "AxisymmetricSolid": "axisymmetric"}


class Loads:
    def __init__(self, sections: Sections, supports: Supports, warmth: Warmth) -> None:
        self.sections, self.supports, self.initial = sections, supports, warmth.initial
        self.warmth = warmth
        self.meshing = sections.meshing

    def steady(self, values: Mapping[Key, fem.Array], given: fem.Array) -> list[fem.Load]:
        moved = np.column_stack([values["BOUNDARY", dof] for dof in range(6)])
        loads = self.supports.loads(given, moved)
        felt = self.warmth.felt(values.get(("TEMPERATURE", 0), self.initial))
        for key, own in values.items():
            loads += self._loads(
                key, own - self.initial if key == ("TEMPERATURE", 0) else own, None, felt
            )
        return loads

    def dead(
        self, values: Mapping[Key, fem.Array], moved: fem.Array | float = 0.0
    ) -> list[fem.Load]:
        """The pressures, as forces of fixed direction on the shape that has `moved`."""
        return [
            _as_forces(pressures, faces, self.meshing.points + moved)
            for (keyword, number), own in values.items()
            if keyword in PRESSURES and isinstance(number, int) and own.any()
            for pressures, faces in self._pressed(number, own)
        ]

    def timed(self, stage: Stage, clock: float) -> list[fem.Load]:
        """With histories, for a step that begins at our `clock`."""
        carried, begin, period, ramps = stage.carried, stage.begin, stage.step.period, stage.ramps
        course = self.warmth.course(stage)
        loads = [*self._weights(stage, course, clock)]
        rising = Amplitude((0, period), (0, 1)).history(clock)
        heat = carried.quantities.get(("TEMPERATURE", 0))
        felt = self.warmth.felt(heat.at(begin, period, 1) if heat else self.initial)
        for key, quantity in carried.quantities.items():
            if course and key[0] == "BODY":
                continue
            plain = quantity.follows == 0
            first = (quantity.old if ramps[0] else quantity.new) * plain
            loads += self._loads(key, quantity.new * plain - first, rising, felt)
            loads += self._loads(key, first - quantity.rest, None, felt)
            for where, amplitude in quantity.driven(begin):
                loads += self._loads(key, quantity.new * where, amplitude.history(clock), felt)
        for dof, support in enumerate(carried.supports):
            column = np.arange(6) == dof
            plain, new = support.given & (support.follows == 0), support.new[:, None] * column
            moving = plain & (support.old != support.new) & ramps[1]
            loads += self.supports.loads((plain & ~moving)[:, None] & column, new)
            for where, amplitude in support.driven(begin):
                loads += self.supports.loads(where[:, None] & column, new, amplitude.history(clock))
            # The kernel adds no two values of one DOF, so each ramp is a load of its own.
            starts = moving & (support.old == 0)
            loads += self.supports.loads(starts[:, None] & column, new, rising)
            for ends in np.unique(
                np.column_stack([support.old, support.new])[moving & ~starts], axis=0
            ):
                where = moving & (support.old == ends[0]) & (support.new == ends[1])
                history = Amplitude((0, period), (*ends,)).history(clock)
                loads += self.supports.loads(where[:, None] & column, np.ones(new.shape), history)
        return loads

    def _weights(self, stage: Stage, times: list[float], clock: float) -> Iterator[fem.Load]:
        """Under a density that changes: those of each time, which fade towards the next."""
        for time, shares in zip(times, np.eye(len(times)).tolist(), strict=True):
            values, history = stage.at(time), Amplitude((*times,), (*shares,)).history(clock)
            felt = self.warmth.felt(values["TEMPERATURE", 0])
            for key in (key for key in values if key[0] == "BODY"):
                yield from self._loads(key, values[key], history, felt)

    def _loads(
        self, key: Key, values: fem.Array, history: Any, felt: fem.Array | None
    ) -> Iterator[fem.Load]:
        """`felt` is the temperature at which a table of density counts."""
        keyword, which = key
        if keyword == "BOUNDARY" or not values.any():
            return
        if isinstance(which, Body):
            yield float(values[0]) * _body(which, history, felt)
            return
        assert isinstance(which, int)
        if keyword == "CLOAD":
            nodes, vectors = self.supports.in_global_axes(which, values)
            yield (
                fem.Moment(vectors, nodes, history=history)
                if which > 2
                else Force(vectors, nodes, history=history)
            )
        elif keyword == "TEMPERATURE":
            values = np.pad(values, (0, len(self.meshing.points) - len(values)))
            yield NodalTemperature("temperature" + "_gradient" * which, values, history)
        else:
            for pressures, faces in self._pressed(which, values):
                yield fem.Pressure(pressures, faces, history=history)

    def _pressed(self, number: int, values: fem.Array) -> Iterator[tuple[fem.Array, fem.Faces]]:
        for block, rows in self.meshing.topology.by_name(np.flatnonzero(values)):
            elements, space = block.indices[rows], _SPACES.get(block.kind.family, "3d")
            if side := face(block.kind, number):
                cell, nodes = side[0], block.nodes[rows][:, side[1]]
            else:
                cell, _, nodes = self.meshing.cells_of(block, rows)
            thickness = self.sections.thickness[elements, None] + 0 * nodes
            faces = fem.Faces(fem.cells.cell_type(cell), nodes, side is not None, space, thickness)
            if space != "3d":
                a, b, c = self.meshing.points[block.nodes[rows, :3].T]
                faces = faces.turned(np.cross(b - a, c - a)[:, 2] < 0)
            yield values[elements], faces


def _as_forces(pressures: fem.Array, faces: fem.Faces, points: fem.Array) -> fem.Load:
    cell = faces.cell_type
    if faces.space == "axisymmetric":
        faces = replace(faces, thickness=2 * np.pi * points[faces.nodes, 0])
    rule, sign = fem.cells.rule(cell.name, 2 * cell.order + 1), -1 if faces.bounds_solid else 1
    forces, shares = np.zeros(points.shape), rule.shape.T @ faces.normals(points, rule)
    np.add.at(forces, faces.nodes, sign * pressures[:, None, None] * shares)
    nodes = np.unique(faces.nodes)
    return Force(forces[nodes], nodes)


def _body(body: Body, history: Any, felt: fem.Array | None) -> fem.Load:
    load: Gravity | Centrifugal
    if body.label == "GRAV":
        load = Gravity(body.vector, body.group, history=history)
    elif body.label == "CENTRIF":
        load = Centrifugal(1, body.vector, body.centre, on=body.group, history=history)
    else:
        return Traction(body.vector, body.group, history=history)
    load.temperature = felt
    return load

"""The data of the report's 3D view."""

import base64
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import fem_core as fem

from ..results.kinds import AT_SUPPORTS, holds_modes, holds_peaks, scalars, step_names
from ..results.skin import Skin, automatic_scale, ranges
from .peaks import shown_fields

_MOST_NUMBERS = 6_000_000
"""In all the views of a report, which makes 32 MB. One step of each solve is shown regardless."""
_MOST_STEPS = 41
_MOST_EDGES = 60_000


class Scenes:
    """Steps that have the same cells share one shape."""

    def __init__(self, count: int) -> None:
        self.shapes: list[dict[str, Any]] = []
        self._numbers = _MOST_NUMBERS // max(count, 1)
        self._skins: dict[tuple[fem.Block, ...], Skin] = {}

    def of(self, result: fem.Result, name: str) -> dict[str, Any]:
        names, frames = step_names(result), result.frames
        chosen = list(range(len(frames)))
        if isinstance(result, fem.SweepResult):  # Its frames are made one by one, so take a few.
            spread = np.linspace(0, len(frames) - 1, _MOST_STEPS - 1).round().astype(int)
            chosen = [*sorted({*spread.tolist()} - {result.heaviest}), result.heaviest]
        elif frames[0].kept is not None:  # Only the last has all fields.
            chosen = chosen[-1:]
        steps: list[tuple[str, Callable[[], fem.Result]]]
        steps = [(names[k], partial(frames.__getitem__, k)) for k in chosen]
        modes, last = holds_modes(result), steps[-1][1]()
        if holds_peaks(result):
            steps = [("peaks", lambda: result)]
        elif not modes and (result.time, result.load_factor) != (last.time, last.load_factor):
            steps.append(("end", lambda: result))
        elif not modes and len(steps) == 1:
            steps = [("end", lambda: result)]
        opening = 0 if modes else len(steps) - 1
        skin = self._skin(first := steps[opening][1]())
        fields = {opening: _fields(skin, first)}
        size = len(skin.points) * (len(fields[opening][0]) or 1)
        count = int(np.clip(self._numbers // size, 1, min(_MOST_STEPS, len(steps))))
        kept = np.arange(count) if modes else np.linspace(opening, 0, count)[::-1].round()
        shown, largest = [], 0.0
        for k in map(int, kept):
            label, frame = steps[k][0], steps[k][1]()
            own, extremes = fields.get(k) or _fields(self._skin(frame), frame)
            reach = float(np.nanmax(own["displacement length"]))
            largest = max(largest, reach)
            shown.append(
                {
                    "name": label,
                    "shape": self._shape(frame),
                    "fields": {key: _packed(values, "<f4") for key, values in own.items()},
                    "ranges": extremes,
                    "scale": automatic_scale(skin.points, reach, False) if modes else None,
                }
            )
        remarks = []
        if count < (total := max(len(steps), len(frames) * (not holds_peaks(result)))):
            why = "to keep the file small" if frames[0].kept is None else "because of keep="
            remarks.append(f"{count} of the {total} steps are shown, {why}.")
        is_section = result.model.axisymmetric and not skin.points[:, 2].any()
        if is_section:
            remarks.append("This is the section of a body of revolution about y.")
        if is_section and result.harmonic:
            remarks.append(f"Values are amplitudes of the harmonic {result.harmonic}.")
        if modes:
            remarks.append("The size of a mode is arbitrary.")
        return {
            "name": name,
            "steps": shown,
            "opening": 0 if modes else count - 1,
            "scale": 0 if holds_peaks(result) else automatic_scale(skin.points, largest, True),
            "remark": " ".join(remarks),
        }

    def _skin(self, frame: fem.Result) -> Skin:
        if frame.blocks not in self._skins:
            self._skins[frame.blocks] = Skin(frame)
        return self._skins[frame.blocks]

    def _shape(self, frame: fem.Result) -> int:
        skin = self._skin(frame)
        held = np.any([frame.dof_held(name) for name in frame.dof_names], axis=0)
        # From a corner of the model, since single precision cannot hold survey coordinates.
        origin = skin.points.min(axis=0)
        origin = origin.round() * (np.abs(origin) > 100 * np.ptp(skin.points, axis=0).max())
        shape = {
            "origin": origin.tolist(),
            "upright": "z" if frame.blocks[0].space == "3d" else "y",
            "points": _packed(skin.points - origin, "<f4"),
            "supports": _packed(_vertices_at(skin, frame.mesh.points[held]), "<u4"),
            "triangles": _packed(skin.triangles, "<u4"),
            "lines": _packed(skin.lines, "<u4"),
            "edges": _packed(skin.edges[: 0 if len(skin.edges) > _MOST_EDGES else None], "<u4"),
        }
        if shape not in self.shapes:
            self.shapes.append(shape)
        return self.shapes.index(shape)


def _vertices_at(skin: Skin, points: fem.Array) -> fem.Array:
    """Of those points that can be seen."""
    from scipy.spatial import KDTree

    gaps, vertices = KDTree(skin.points).query(points)
    return vertices[gaps <= 1e-6 * np.ptp(skin.points, axis=0).max()]


def _fields(skin: Skin, frame: fem.Result) -> tuple[fem.Arrays, dict[str, tuple[float, float]]]:
    """The values at the vertices, and the extremes in the whole model."""
    found, extremes = {}, {}
    for name in (name for name in shown_fields(frame) if name not in AT_SUPPORTS):
        shown = scalars(name, skin.values(frame, name))
        for word, reach in ranges(frame, name, shown).items():
            if np.isfinite(shown[word]).any():
                key = f"{name} {word}".strip()
                found[key], extremes[key] = shown[word], reach
    return found, extremes


def _packed(array: fem.Array, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(array, dtype=kind).tobytes()).decode()

"""The largest and the least value of a field over many cases."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import fem_core as fem

from .kinds import holds_modes, holds_peaks, peaks_on_the_way, step_names
from .spreadsheet import columns, write_table


@dataclass(frozen=True, eq=False)
class Envelope:
    """Each component is enveloped by itself. Of cases that tie, the first governs."""

    name: str
    points: fem.Array
    """(rows, 3): where the rows lie in the reference shape."""
    max: fem.Array
    min: fem.Array
    max_case: fem.Array
    """For each entry of `max`, the name of the case that gives it."""
    min_case: fem.Array

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write it as CSV."""
        table = list(zip("xyz", self.points.T, strict=True))
        for part in ("max", "max_case", "min", "min_case"):
            table += columns(f"{part}_{self.name}", getattr(self, part), like=self.name)
        write_table(path, table)


def envelope(
    results: fem.Result | Iterable[fem.Result] | Mapping[str, fem.Result],
    name: str,
    on: fem.Selection | None,
    at: str | None,
) -> Envelope:
    labels: list[str] = []
    for label, result in _cases(results):
        lower, upper = (result.field(name, on, at),) * 2 if at else result.field_bounds(name, on)
        if (holds_peaks(result) or result.harmonic) and name != "mises":
            # A peak comes with either sign, and so does an amplitude, round the circle.
            lower, upper = np.minimum(lower, -upper), np.maximum(upper, -lower)
        points = result.field_positions(name, on, at)
        if not labels:
            first, most, least = points, upper.copy(), lower.copy()
            most_by, least_by = np.zeros((2, *upper.shape), dtype=int)
        elif upper.shape != most.shape or not np.array_equal(points, first):
            raise fem.ModelError(
                f"{label!r} and {labels[0]!r} have {name} at different places. An envelope needs "
                "one mesh, and with on= cells that have an element in every case."
            )
        most_by[upper > most], least_by[lower < least] = len(labels), len(labels)
        most, least = np.maximum(most, upper), np.minimum(least, lower)
        labels.append(label)
    names = np.array(labels, dtype=object)
    return Envelope(name, first, most, least, names[most_by], names[least_by])


def _cases(results: object) -> Iterator[tuple[str, fem.Result]]:
    alone = isinstance(results, fem.Result)
    many = results.values() if isinstance(results, Mapping) else results
    given: list[Any] = list(many) if isinstance(many, Iterable) else [many]
    if not given or not all(isinstance(result, fem.Result) for result in given):
        raise fem.ModelError(f"envelope needs a list of results, not {results!r:.60}.")
    if len({result.harmonic for result in given}) > 1:
        raise fem.ModelError("The results are amplitudes of different harmonics.")
    names = list(map(str, results)) if isinstance(results, Mapping) else [r.name for r in given]
    for number, (name, result) in enumerate(zip(names, given, strict=True), start=1):
        if holds_modes(result):
            raise fem.ModelError(f"{name!r} holds modes, whose size is arbitrary. Leave it out.")
        label = name if names.count(name) == 1 else f"{name} ({number})"
        if holds_peaks(result) or not (alone or peaks_on_the_way(result)):
            yield label, result
            continue
        for step, frame in zip(step_names(result), result.frames, strict=True):
            yield f"{label}, {step}", replace(frame)  # A copy keeps no field in memory.
        if (result.time, result.load_factor) != (frame.time, frame.load_factor):
            yield f"{label}, end", result

"""The states of a result, and those of several that act together in a sum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..assembly.state import State
from ..base.arrays import Array
from ..base.errors import ModelError
from ..contracts.outcome import Outcome
from ..keeping.frames import held_in
from ..keeping.paring import check_whole

ONE_FRAME = "combine one frame of each, as in a.frames[i] + b.frames[j]."


@dataclass(frozen=True, eq=False, repr=False)
class Course(Outcome):
    """The base of `Result`: its last state, its frames, and the states between those."""

    _state: State
    _frames: Sequence[State] = ()
    _: KW_ONLY
    _between: Sequence[State] = ()

    @property
    def times(self) -> Array:
        """The `time` of each frame."""
        return np.array([own.time for own in held_in(self._frames) or (self._state,)])

    @property
    def load_factors(self) -> Array:
        """The `load_factor` of each frame."""
        return np.array([own.load_factor for own in held_in(self._frames) or (self._state,)])

    @property
    def _solved_model(self) -> Any:
        return self._state.layout.model

    def _check_start(self) -> None:
        check_whole(self._state, "to serve as start")


def has_course(result: Course) -> bool:
    """Whether its end need not be its peak: it took time, or its load fell."""
    return _took_time(result) or bool((np.diff(result.load_factors) < 0).any())


def frames_together(results: Sequence[Course]) -> list[list[State]]:
    """For each frame, a state of each result. One with no course acts throughout."""
    courses = [has_course(result) for result in results]
    if not any(courses):
        return []
    leader = results[courses.index(True)]
    for result, course in zip(results, courses, strict=True):
        if course:
            _check_in_step(leader, result)
    count = len(leader.times)
    columns = [
        (result._frames or (result._state,)) if course else (result._state,) * count
        for result, course in zip(results, courses, strict=True)
    ]
    return [list(states) for states in zip(*columns, strict=True)]


def peaks_together(results: Sequence[Course]) -> list[list[State]]:
    """The same for the instants between the frames at which any of them may peak."""
    found, courses = [], [has_course(result) for result in results]
    for time in sorted({state.time for result in results for state in result._between}):
        columns = [
            _states_at(result, time) if course else [result._state]
            for result, course in zip(results, courses, strict=True)
        ]
        # A load that jumps has two states at one time, and one that does not is the same in both.
        for side in range(max(map(len, columns))):
            found.append([own[min(side, len(own) - 1)] for own in columns])
    return found


def _took_time(result: Course) -> bool:
    return bool(np.ptp(result.times) > 0 or result._between)


def _check_in_step(a: Course, b: Course) -> None:
    timed = _took_time(a) or _took_time(b)
    first, second = (a.times, b.times) if timed else (a.load_factors, b.load_factors)
    if len(first) != len(second) or np.abs(first - second).max() > 1e-9 * np.ptp(first):
        clock = "times" if timed else "load factors"
        raise ModelError(
            f"{a.name!r} and {b.name!r} have frames at different {clock} ({len(first)} from "
            f"{first[0]:g} to {first[-1]:g}, and {len(second)} from {second[0]:g} to "
            f"{second[-1]:g}), so they cannot be added. Solve both at the same {clock}, or "
            f"{ONE_FRAME}"
        )


def _states_at(result: Course, time: float) -> list[State]:
    numbers = [k for k, own in enumerate(held_in(result._frames)) if own.time == time]
    found = [state for state in result._between if state.time == time]
    found = found or [result._frames[k] for k in numbers[:1]]
    if not found:
        raise ModelError(
            f"A term may peak between its frames, at the time {time!r}, where {result.name!r} has "
            "no state. Solve under all the factored loads at once, or add the times of the "
            f"peak_states to the times of both, or {ONE_FRAME}"
        )
    return found

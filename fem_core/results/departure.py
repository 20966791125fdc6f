"""What a linear solve has added to its start."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from ..assembly.state import State, combined
from ..base.arrays import Array
from ..base.errors import ModelError
from ..keeping.paring import check_whole
from ..recovery.resultants import factored_terms
from .bases import base_in, share_an_origin
from .course import has_course
from .result import Result

_RATES = ("velocity", "acceleration")


def departure(result: Result, start: Result) -> Result:
    """The displacements, reactions and fields that a linear solve has added to its `start`.

    Like a mode, it is measured from `start`, and is no state to go on from. A result that took
    time, or whose load fell, keeps its frames. Departures from one start may be factored and
    added, and put back on it: `start + 1.35 * departure(result, start)`.
    """
    for each in (result, start):
        if hasattr(each, "positions"):
            raise ModelError(
                f"{each.name!r} is a moving load, whose frames hold only what it adds already."
            )
        if each.kind != "state":
            raise ModelError(
                f"{each.name!r} holds modes or peaks, which are measured from their start already."
            )
    for state in (start._state, result._state, *(result._frames[:1] if has_course(result) else ())):
        check_whole(state, "for a departure")
    if result._state.origin is None or result._state.base is not None:
        raise ModelError(
            f"{result.name!r} must be a LinearStatic that sets out from the start, or a linear "
            "Dynamic. For a linear Creep, take result - start."
        )
    if not np.array_equal(result.mesh.points, start.mesh.points) or not share_an_origin(
        result._state, start._state
    ):
        raise ModelError(
            f"{result.name!r} did not set out from {start.name!r}. Give the result that was its "
            "start=."
        )
    carried, course = cache(partial(base_in, start._state)), has_course(result)

    def added(state: State) -> State:
        base = carried(state.layout)
        u = state.layout.dofs.difference(state.u, base.u)
        applied = combined([(1.0, state.applied), (-1.0, base.applied)], len(state.u))
        found = replace(
            base.departure(),
            u=u,
            origin=state.origin,
            old=state.old,
            new=state.old,
            prescribed_values=np.where(np.isnan(state.prescribed_values), np.nan, u),
            reaction=state.reaction - base.reaction,
            applied=replace(applied, terms=factored_terms([(1.0, state), (-1.0, start._state)])),
            loads=None if state.loads is None or base.loads is None else state.loads - base.loads,
            load_factor=state.load_factor,
        )
        if not course:
            return found
        rates: dict = {name: _rate(state, start._state, name) for name in _RATES}
        return replace(found, time=state.time, **rates)

    frames, between = (
        tuple(map(added, states if course else ())) for states in (result._frames, result._between)
    )
    last = replace(added(result._state), load_factor=1.0)
    return replace(result, _state=last, _frames=frames, _between=between)


def _rate(state: State, start: State, name: str) -> Array | None:
    now, then = getattr(state, name), getattr(start, name)
    if now is None or then is None:
        return now
    return now - state.layout.dofs.carried_over(then, start.layout.dofs)

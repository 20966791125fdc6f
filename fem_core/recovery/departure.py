"""What a linear solve has added to its start."""

from dataclasses import replace

from ..assembling.state import combined
from ..errors import ModelError
from ..result import Result
from .resultants import factored_terms


def departure(result: Result, start: Result) -> Result:
    """The displacements, reactions and fields that a `LinearStatic` has added to its `start`.

    Like a mode, it is measured from `start`, and is no state to go on from.
    """
    state, dofs = result._state, result._state.layout.dofs
    if state.origin is None or state.base is not None:
        raise ModelError(f"{result.name!r} must be a LinearStatic that sets out from the start.")
    base = start._state.carried_to(state.layout)
    applied = combined([(1.0, state.applied), (-1.0, base.applied)], len(state.u))
    added = replace(
        base.departure(),
        u=dofs.difference(state.u, base.u),
        reaction=state.reaction - base.reaction,
        applied=replace(applied, terms=factored_terms([(1.0, state), (-1.0, start._state)])),
        loads=None if state.loads is None or base.loads is None else state.loads - base.loads,
        load_factor=1.0,
    )
    return replace(result, _state=added, _frames=(), _between=())

"""The values that a model takes from its functions of position."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import checks
from ..arrays import Array
from ..assembling.state import State
from ..coordinates import Coordinates
from ..errors import Faults, FemError, gathered_doubts
from ..loading import Loading
from ..numbering.layout import Layout, lay_out


def rows_at(function: Any, points: Array) -> Array:
    """A function's values with one row for each point, in whichever way it returns them."""
    at = np.tile(points, (4 if len(points) < 4 else 1, 1))  # Lest components pass for rows.
    found = checks.call_on_positions("A function", function, at)
    if getattr(found, "dtype", None) == np.dtype(bool):  # A selection.
        found = checks.call_on_positions("A function", function, at.view(Coordinates))
    if isinstance(found, tuple | list) and len(found) != len(at):
        found = np.stack([np.broadcast_to(part, len(at)) for part in found], axis=1)
    found = np.asarray(found)
    if found.shape[:1] != (len(at),):
        found = found.T if found.ndim == 2 else np.broadcast_to(found, (len(at), *found.shape))
    return np.array(found[: len(points)])


def positions_asked(states: Iterable[State]) -> dict[int, Array]:
    """By the id of a function, where a solve that goes on from these states would call it."""
    asked: dict[int, list[Array]] = defaultdict(list)
    token = checks.calls.set(asked)
    try:
        with gathered_doubts():
            for state in {id(state.layout): state for state in states}.values():
                _rehearse(state)
    finally:
        checks.calls.reset(token)
    return {key: np.unique(np.vstack(points), axis=0) for key, points in asked.items()}


def _rehearse(state: State) -> None:
    layout, whole = state.layout, state.layout.model._at_all_times()
    fresh = _laid_out(whole, layout, None)
    joined = _laid_out(layout.model, layout, state)
    for block in (*fresh.blocks.values(), *joined.blocks.values()):
        with contextlib.suppress(FemError, KeyError):  # It has no density, or was not prepared.
            block.element.mass(block)
        with contextlib.suppress(FemError):
            block.element.breadth(block)
    for load in state.applied.imposing:
        with contextlib.suppress(FemError):
            load.apply(Loading(fresh, None))


def _laid_out(model: Any, like: Layout, start: State | None) -> Layout:
    return lay_out(model, like.large, like.harmonic, start, Faults(), False, False, anew=True)

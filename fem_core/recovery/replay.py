"""Runs a block's element again at a solved state. For a departure, it gives the derivative."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..assembly.state import State
from ..contracts.block import Batch


def nudges(state: State) -> tuple[float, State, State]:
    """A small share of a departure, the state with that share of it, and the state with none."""
    size = np.ptp(state.layout.model.mesh.points, axis=0).max() or 1.0
    most = 1e-5 if state.applied.imposed else 1.0  # A load within a cell need not move any DOF.
    share = min(1e-7 * size / (np.abs(state.u).max() or 1e-300), most)
    return share, state.scaled(share), state.scaled(0.0)


def replayed(state: State, key: str, function: Callable[[Batch], Any]) -> Any:
    """What a function gives for a whole block: None, an array or the like, or those by name."""
    if state.base is None:
        return function(state.whole(key))
    share, *states = nudges(state)
    moved, still = (function(each.whole(key)) for each in states)
    if isinstance(moved, dict):
        return {name: (moved[name] - still[name]) * (1 / share) for name in moved}
    return None if moved is None else (moved - still) * (1 / share)

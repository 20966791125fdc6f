"""A few figures of many numbers, which tell a change in them from rounding.

A start is solved again in each run of a deck, and threads may round it otherwise. So a hash of
what follows from it would refuse a deck that is unchanged.
"""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..assembly.state import Applied, State
from ..base import team
from ..base.arrays import Array
from ..contracts import protocols

Figures = dict[str, list[float]]
"""For each quantity: a weighted sum of its numbers, and by how much that may differ."""

_NEAR = 1e-6
"""As a share of a quantity's norm. It is well above what Newton's method leaves."""
_NOISE = 1e-12
_STILL = 1e-10
"""The share of a model's size by which rounding may move a node."""
_WEIGHTS = 1.5 + np.cos(np.arange(1021) ** 2.0) / 2
_WEIGHTS[1::2] *= -1  # None is small, and yet the sum of a smooth field is about its norm.


def figures(named: Iterable[tuple[str, Any]], near: float = _NEAR) -> Figures:
    """Those of one name count together, since in some blocks a quantity is all rounding."""
    sums, squares = defaultdict[str, list[float]](list), defaultdict[str, float](float)
    for name, value in named:
        for own, numbers in _numbers(name, value):
            sums[own].append(_weighted(numbers))
            squares[own] += float(numbers @ numbers)
    return {
        name: [_weighted(np.array(own)), near * squares[name] ** 0.5 + _NOISE]
        for name, own in sums.items()
    }


def agree(then: Figures, now: Figures) -> bool:
    pairs = ((then.get(name, (0.0, 0.0)), now.get(name, (0.0, 0.0))) for name in {*then, *now})
    return all(abs(a - b) <= max(slack, other) for (a, slack), (b, other) in pairs)


def of_state(state: State) -> Figures:
    """All that a solve takes over from it. Its reactions follow, and may be all rounding."""
    layout = state.layout
    blocks = layout.blocks | layout.load_blocks
    histories = [
        (f"history {name}", team.joined(values, layout.ranks[key]) if layout.ranks else values)
        for key, block in blocks.items()
        for name, values in state.new[key].items()
        if name not in protocols.first_guesses(block.element)
    ]
    settings = np.array([len(state.u), len(layout.blocks), layout.large, layout.harmonic])
    found = figures([("u", state.u), *histories, *_of_loads(state.applied)])
    found |= figures([("settings", settings), ("time", state.time)], near=1e-12)
    found["u"][1] += (still := _STILL * float(np.ptp(layout.model.mesh.points, axis=0).max()))
    if state.velocity is not None:
        found |= figures([("velocity", state.velocity)])
        found["velocity"][1] += still / state.dt if state.dt > 1e-20 else 0.0
    return found


def of_load(applied: Applied, moved: Any, blocks: Mapping[str, Any]) -> Figures:
    """`moved` has the DOFs that it prescribes and their values. `blocks` are those of all loads."""
    data = [("data", blocks[key].data) for key in applied.factors]
    return figures([*_of_loads(applied), *data, *(("moved", values) for _, values in moved)])


def _of_loads(applied: Applied) -> list[tuple[str, Any]]:
    imposed = [("imposed", own) for own in applied.imposed.values()]
    return [("forces", applied.forces), ("factors", [*applied.factors.values()]), *imposed]


def _numbers(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    """Flat arrays of the finite numbers in it, with longer names for its parts."""
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        for key, own in value.items():
            yield from _numbers(f"{name} {key}", own)
    elif isinstance(value, np.ndarray | list | float) and np.asarray(value).dtype.kind in "biuf":
        flat = np.asarray(value, dtype=float).ravel()
        yield name, flat if np.isfinite(flat).all() else np.where(np.isfinite(flat), flat, 0.0)


def _weighted(numbers: Array) -> float:
    whole = len(numbers) // len(_WEIGHTS) * len(_WEIGHTS)
    rest = float(numbers[whole:] @ _WEIGHTS[: len(numbers) - whole])
    if not whole:
        return rest
    return rest + _weighted(numbers[:whole].reshape(-1, len(_WEIGHTS)) @ _WEIGHTS)

"""What a checkpoint knows of its deck, so that it can say what a later run has changed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from types import FunctionType
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.errors import all_held
from ..base.fingerprint import fingerprint
from ..base.version import __version__
from ..model.model import Model
from ..model.recipes import attributes
from ..results.result import Result
from ..solving.loading import Load

Marks = dict[str, Any]
"""By words for each piece of a deck: its hash, or figures that may differ a little."""

_NEAR = 1e-5
"""A start that itself went on from a checkpoint is the same only to Newton's tolerance."""
_NAMED = 4
_UNCHANGING = ("fem_core.", "builtins", "numpy", "scipy", "numba", "typing", "pathlib", "abc")
"""The modules whose classes are no part of a deck."""


def marks_of(analysis: Any, model: Model, start: Result | None, times: Array | None) -> Marks:
    """A load's history that is a function counts by its values at `times`, if those are known."""
    marks: Marks = {"the release of fem_core": __version__}
    hashes: dict[int, tuple[object, str]] = {}
    for words, value in (*_of_model(model), *_of_analysis(analysis, times)):
        if id(value) not in hashes:  # Many parts may share a law or a section.
            hashes[id(value)] = value, fingerprint((value, _own_code(value)))
        marks[words] = hashes[id(value)][1]
    return marks | {"start": None if start is None else _figures(start)}


def changes(then: Marks, now: Marks) -> str:
    """Words for what differs, or nothing."""
    found = [words for words in now if words in then and not _agree(then[words], now[words])]
    # What is added or gone counts only by itself, since a list that changes renames its entries.
    found = found or [*(now.keys() - then.keys()), *(then.keys() - now.keys())]
    more = f", and {len(found) - _NAMED} more" * (len(found) > _NAMED)
    return "; ".join(found[:_NAMED]) + more


def _of_model(model: Model) -> Iterator[tuple[str, Any]]:
    mesh = model.mesh
    yield "the mesh", (mesh.points, mesh.perfect_points, mesh.cells, mesh.groups, mesh.node_ids)
    yield "the reference temperature", model.reference_temperature
    yield "the supports", model._fixes
    yield "the constraints", model._constraints
    yield "the number of parts", len(model._parts)
    for number, part in enumerate(model._parts, start=1):
        which = f"part {number}" if part.name is None else f"the part {part.name!r}"
        yield f"the element of {which}", (type(part.element), _class_code(type(part.element)))
        for name, value in attributes(part.element).items():
            yield f"the {name.lstrip('_')} of {which}" + " (private)" * (name[0] == "_"), value
        listed = part.selected.listed, part.selected.group
        yield f"the place of {which}", (listed, part.cells, part.overlay, part.places, part.name)
        yield f"when {which} joins or leaves", (part.joins, part.leaves)


def _of_analysis(analysis: Any, times: Array | None) -> Iterator[tuple[str, Any]]:
    yield "the kind of analysis", (type(analysis), _class_code(type(analysis)))
    for name, value in attributes(analysis).items():
        if name == "loads" and isinstance(value, Sequence):
            yield "the number of loads", len(value)
            for number, load in enumerate(value, start=1):
                yield from _of_load(load, f"load {number}", times)
        else:
            yield f"the analysis's {name.lstrip('_')}", value


def _of_load(load: Load, which: str, times: Array | None) -> Iterator[tuple[str, Any]]:
    own = attributes(load)
    history = own.pop("history", None)
    if callable(history) and times is not None:
        history = np.array([load.factor(time) for time in times.tolist()])
    yield f"the history of {which}", history
    yield which, (type(load), _class_code(type(load)), own)


def _own_code(value: Any) -> list[Any]:
    """A hash knows an object's class by name alone, which is too little for a deck's own."""
    kinds = dict.fromkeys(type(thing) for thing in all_held(value))
    return [code for kind in kinds for code in _class_code(kind)]


def _class_code(kind: type) -> list[Any]:
    """The methods and the constants of a class from outside fem_core."""
    outside = [c for c in kind.__mro__ if not c.__module__.startswith(_UNCHANGING)]
    found = []
    for name, member in (item for base in outside for item in vars(base).items()):
        member = getattr(member, "fget", None) or getattr(member, "__func__", member)
        is_code = isinstance(member, FunctionType) or hasattr(member, "py_func")
        is_value = isinstance(member, float | int | str | tuple | list | dict | np.ndarray)
        if is_code or (is_value and not name.startswith(("__", "_sources"))):
            found.append((name, member))
    return found


def _figures(start: Result) -> list[list[float]]:
    """For each of its vectors, the size and a projection."""
    state = start._state
    still = np.zeros(len(state.u))
    forces = state.reaction, still if state.loads is None else state.loads
    settings = [len(state.u), len(state.layout.blocks), state.layout.large, state.layout.harmonic]
    vectors = [state.u, np.append(*forces), still if state.velocity is None else state.velocity]
    found = [[0.0, float(own)] for own in settings] + [[1e-7 * abs(state.time), state.time]]
    for vector in vectors:
        size, probe = np.linalg.norm(vector), np.cos(np.arange(len(vector)) ** 2.0)
        found += [[float(size), float(size)], [float(size), float(vector @ probe)]]
    return found


def _agree(then: Any, now: Any) -> bool:
    if not (isinstance(then, list) and isinstance(now, list)):
        return bool(then == now)
    pairs = zip(then, now, strict=True)
    return all(abs(a - b) <= _NEAR * size for (size, a), (_, b) in pairs)

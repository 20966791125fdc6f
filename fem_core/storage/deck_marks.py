"""What a checkpoint knows of its deck, so that it can say what a later run has changed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.errors import all_held
from ..base.version import __version__
from ..keeping import figures
from ..model.model import Model
from ..model.recipes import attributes
from ..results.result import Result
from ..solving.loading import Load
from .deck_hash import class_code, deck_hash

Marks = dict[str, Any]
"""By words for each piece of a deck: its hash, or figures that may differ a little."""

_NAMED = 4
RELEASE = "the release of fem_core"


def marks_of(analysis: Any, model: Model, start: Result | None, times: Array | None) -> Marks:
    """A load's history that is a function counts by its values at `times`, if those are known."""
    marks: Marks = {RELEASE: __version__}
    hashes: dict[int, tuple[object, str]] = {}
    for words, value in (*_of_model(model), *_of_analysis(analysis, times)):
        if id(value) not in hashes:  # Many parts may share a law or a section.
            hashes[id(value)] = value, deck_hash((value, _own_code(value)))
        marks[words] = hashes[id(value)][1]
    if model._plans:  # A found shape is solved again in each run, and may be rounded otherwise.
        points = model.mesh.points
        marks["the found shape"] = figures.figures([("", points - points.mean(axis=0))], 1e-9)
    return marks | {"start": None if start is None else figures.of_state(start._state)}


def changes(then: Marks, now: Marks) -> str:
    """Words for what differs, or nothing."""
    found = [words for words in now if words in then and not _agree(then[words], now[words])]
    # What is added or gone counts only by itself, since a list that changes renames its entries.
    found = found or [*(now.keys() - then.keys()), *(then.keys() - now.keys())]
    more = f", and {len(found) - _NAMED} more" * (len(found) > _NAMED)
    return "; ".join(found[:_NAMED]) + more


def _of_model(model: Model) -> Iterator[tuple[str, Any]]:
    mesh = model.mesh
    points = model._plans[0] if model._plans else (mesh.points, mesh.perfect_points)
    yield "the mesh", (points, mesh.cells, mesh.groups, mesh.node_ids)
    yield "the reference temperature", model.reference_temperature
    yield "the supports", model._fixes
    yield "the constraints", model._constraints
    yield "the number of parts", len(model._parts)
    for number, part in enumerate(model._parts, start=1):
        which = f"part {number}" if part.name is None else f"the part {part.name!r}"
        yield f"the element of {which}", (type(part.element), class_code(type(part.element)))
        for name, value in attributes(part.element).items():
            yield f"the {name.lstrip('_')} of {which}" + " (private)" * (name[0] == "_"), value
        listed = part.selected.listed, part.selected.group
        yield f"the place of {which}", (listed, part.cells, part.overlay, part.places, part.name)
        yield f"when {which} joins or leaves", (part.joins, part.leaves)


def _of_analysis(analysis: Any, times: Array | None) -> Iterator[tuple[str, Any]]:
    yield "the kind of analysis", (type(analysis), class_code(type(analysis)))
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
    if times is not None and (others := [own for own in load.courses() if own is not load]):
        factors = [[course.factor(time) for time in times.tolist()] for course in others]
        yield f"what varies in {which}", np.array(factors)
    yield which, (type(load), class_code(type(load)), own)


def _own_code(value: Any) -> list[Any]:
    """That of the classes which it holds, also if they are those of an installed plug-in."""
    kinds = dict.fromkeys(type(thing) for thing in all_held(value))
    return [code for kind in kinds for code in class_code(kind)]


def _agree(then: Any, now: Any) -> bool:
    are_figures = isinstance(then, dict) and isinstance(now, dict)
    return figures.agree(then, now) if are_figures else bool(then == now)

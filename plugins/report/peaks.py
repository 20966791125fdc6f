"""The least and the largest value of each field, and where they are."""

import contextlib
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

import fem_core as fem

from ..results.kinds import holds_peaks, is_member, nodal_names, scalars, took_time
from .markup import Markup, joined, note, number, table, tag
from .model import place_of

_MOST_CELL_STEPS = 2_000_000
_MINOR = ("strain", "velocity", "rotation", "unstressed_length", "reaction", "wrinkling")
"""These and the components of tensors stand in a table that opens on demand."""
_METHOD = (
    "Values at nodes are extrapolated, so they may pass a yield stress or zero. They are averaged "
    "within one material, and not across folds. Members are read at their points. A peak at a "
    "sharp corner or a point load depends on the mesh. Fields that are zero are left out."
)
_WHOLE = "Whole model"


class _Extreme(NamedTuple):
    value: float
    place: str


_Found = dict[tuple[str, str], list[_Extreme]]
"""By field and component."""


def shown_fields(result: fem.Result) -> list[str]:
    own = sorted(result.field_names, key=lambda name: name != "mises")
    return nodal_names(result) + [name for name in own if "principal_direction" not in name]


def peak_tables(result: fem.Result) -> Markup:
    states, scope = [result], "At the end of the analysis."
    if holds_peaks(result):
        scope = "Peaks of the spectrum. They have no sign, and do not act together."
    elif took_time(result):
        if len(result.frames) * max(sum(map(len, result.blocks)), 500) <= _MOST_CELL_STEPS:
            states, scope = [*result.frames, result], "Over all the kept steps."
        else:
            scope = "At the end only, since the steps are too many to search. Use fem.envelope."
    parts: dict[str, _Found] = {}
    label = cache(_label)
    for state in states:
        when = f", time {state.time:.5g}" if len(states) > 1 else ""
        for name in shown_fields(state):
            for part, values, points, nodes in _samples(state, name, label):
                for word, column in scalars(name, values).items():
                    known = parts.setdefault(part, {}).setdefault((name, word), [])
                    for row in (column.argmin(), column.argmax()):
                        noise = 1e-12 * np.abs(points[row]).max()
                        at = ", ".join(number(x, noise) for x in points[row])
                        node = "" if nodes is None else f"node {state.mesh.node_ids[nodes[row]]} "
                        known.append(_Extreme(float(column[row]), f"{node}({at}){when}"))
    members = {label(block) for block in result.blocks if is_member(block)}
    rows: tuple[list[tuple[object, ...]], ...] = ([], [])
    for part, found in parts.items():
        for kept, own in zip(rows, _rows(found, part in members), strict=True):
            kept.extend((tag("b", part) if k == 0 else "", *row) for k, row in enumerate(own))
    head = ("Part", "Field", "Least", "At", "Largest", "At")
    major, minor = (table(head, own, (2, 4)) if own else tag("p", "All are zero.") for own in rows)
    others = tag("details", tag("summary", "Other fields"), minor)
    return joined([major, others, note(f"{scope} {_METHOD}")])


def _label(block: fem.Block) -> str:
    return f"{block.element!r} on {place_of(block)}"


def _rows(found: _Found, member: bool) -> tuple[list[tuple[str, ...]], list[tuple[str, ...]]]:
    """Those of the main table, and of the other."""

    def unit(name: str) -> str:
        return "force" if any(word in name for word in ("force", "moment", "torque")) else name

    sizes: dict[str, float] = {}
    for (name, _), known in found.items():
        sizes[unit(name)] = max(sizes.get(unit(name), 0.0), *(abs(e.value) for e in known))
    major: list[tuple[str, ...]] = []
    minor: list[tuple[str, ...]] = []
    for (name, word), known in found.items():
        low, high = (pick(known, key=lambda extreme: extreme.value) for pick in (min, max))
        noise = 1e-11 * sizes[unit(name)]
        if max(-low.value, high.value) > noise:
            ends = [(number(e.value, noise), e.place * (abs(e.value) > noise)) for e in (low, high)]
            row = (f"{name} {word}", *ends[0], *ends[1])
            aside = any(part in name for part in _MINOR) and "plastic" not in name
            if aside or len(word) == 2 or (member and name == "principal_stress"):
                minor.append(row)
            else:
                major.append(row)
    return major, minor


def _samples(
    result: fem.Result, name: str, label: Callable[[fem.Block], str]
) -> Iterator[tuple[str, fem.Array, fem.Array, fem.Array | None]]:
    """The part, the values, their positions, and their nodes if they are at nodes."""
    points = result.mesh.points
    if name not in result.field_names:
        yield _WHOLE, result.field(name), points, np.arange(len(points))
        for block, drawings in result.drawings().items() if name == "displacement" else ():
            for drawn in drawings if block.space == "3d" else ():  # A beam bends between its nodes.
                yield _WHOLE, drawn.point_data[name], drawn.points, None
        return
    if holds_peaks(result):
        with contextlib.suppress(fem.ModelError):  # Its elements give it in different shapes.
            values = result.field(name, at="points")
            yield _WHOLE, values, result.field_positions(name, at="points"), None
        return
    for patch in result.patches(name):
        block, (slots, first) = patch.block, np.unique(patch.slots, return_index=True)
        values, nodes = patch.derive(patch.source[slots]), block.nodes[patch.rows]
        if patch.sites is block.cell_type.nodes:
            yield label(block), values, points[nodes.ravel()[first]], nodes.ravel()[first]
        elif "ends" in block.data:
            middles = block.data["ends"].mean(axis=1, keepdims=True) @ points[nodes]
            yield label(block), values, middles[first // len(patch.sites), 0], None
        else:
            places = block.cell_type.shape(patch.sites) @ points[nodes]
            yield label(block), values, places.reshape(-1, 3)[first], None

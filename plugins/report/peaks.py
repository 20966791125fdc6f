"""The least and the largest value of each field, and where they are."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

import fem_core as fem

from ..results.kinds import (
    holds_peaks,
    holds_positions,
    is_member,
    nodal_names,
    peaks_on_the_way,
    scalars,
    took_time,
)
from .markup import Markup, joined, note, number, table, tag
from .model import Places

_MINOR = ("strain", "velocity", "rotation", "unstressed_length", "reaction", "wrinkling")
"""These and the components of tensors stand in a table that opens on demand."""
_METHOD = (
    "Each is the extreme of the integration points and the nodes, and of members also between "
    "those. Values at nodes are extrapolated, so they may pass a yield stress or zero. A peak at a "
    "sharp corner or a point load depends on the mesh. Fields that are zero are left out."
)
_WHOLE = "Whole model"


class _Extreme(NamedTuple):
    value: float
    place: str


_Found = dict[tuple[str, str], list[_Extreme]]
"""The least and the largest, by field and component."""


def shown_fields(result: fem.Result) -> list[str]:
    own = sorted(result.field_names, key=lambda name: name != "mises")
    return nodal_names(result) + [name for name in own if "principal_direction" not in name]


def peak_tables(result: fem.Result) -> Markup:
    states: Iterable[fem.Result] = [result]
    scope = "At the end of the analysis."
    if holds_peaks(result):
        scope = "Peaks of the spectrum. They have no sign, and do not act together."
    elif holds_positions(result):
        states, scope = result.frames, "Over all the positions."
    elif peaks_on_the_way(result):
        states = chain(result.frames, result.peak_states, [result])
        scope = "Over all the kept steps."
        if (names := result.frames[0].kept) is not None:
            scope = f"Over the kept steps for keep={list(names)}, and else at the end only."
    is_one = isinstance(states, list) or (holds_positions(result) and len(result.frames) == 1)
    parts: dict[str, _Found] = {}
    unknown: dict[str, dict[str, None]] = {}
    labels = cache(partial(_labels, Places(result.mesh)))
    for step, state in enumerate(states):
        word, clock = ("time", state.time) if took_time(result) else ("factor", state.load_factor)
        if isinstance(result, fem.SweepResult):
            word, clock = "position", result.positions[step]
        when = f", {word} {clock:.5g}" * (not is_one)
        state = replace(state) if when else state  # A copy keeps no field in memory.
        for name in shown_fields(state):
            for part, values, place in _samples(state, name, labels):
                for word, column in scalars(name, values).items():
                    _widen(parts.setdefault(part, {}), (name, word), column, place, when)
            for piece in state.pieces(name) if name in state.field_names else ():
                for label, _ in labels(piece.block):
                    unknown.setdefault(label, {}).update(
                        dict.fromkeys([name] * bool(piece.unknown))
                    )
    members = {label for b in result.blocks if is_member(b) for label, _ in labels(b)}
    rows: tuple[list[tuple[object, ...]], ...] = ([], [])
    for part, found in parts.items():
        for kept, own in zip(rows, _rows(found, part in members), strict=True):
            kept.extend((tag("b", part) if k == 0 else "", *row) for k, row in enumerate(own))
    for part, listed in ((part, own) for part, own in unknown.items() if own):
        rows[0].append((tag("b", part), ", ".join(listed), *("unknown", "") * 2))
    head = ("Part", "Field", "Least", "At", "Largest", "At")
    major, minor = (table(head, own, (2, 4)) if own else tag("p", "All are zero.") for own in rows)
    others = tag("details", tag("summary", "Other fields"), minor)
    return joined([major, others, note(f"{scope} {_METHOD}")])


def _widen(
    found: _Found, key: tuple[str, str], column: fem.Array, place: Callable[[int], str], when: str
) -> None:
    """Of values that differ by rounding alone, the first keeps its place."""
    known = found.setdefault(key, [_Extreme(np.inf, ""), _Extreme(-np.inf, "")])
    for side, sign, row in ((0, -1, column.argmin()), (1, 1, column.argmax())):
        if sign * (column[row] - known[side].value) > 1e-9 * abs(column[row]):
            known[side] = _Extreme(float(column[row]), place(int(row)) + when)


def _labels(places: Places, block: fem.Block) -> list[tuple[str, slice]]:
    """That of each part in a block, with its rows."""
    return [
        (f"{b.name} ({b.element!r})" if b.name else f"{b.element!r} on {places.of(b)}", rows)
        for b, rows in block.apart()
    ]


def _rows(found: _Found, member: bool) -> tuple[list[tuple[str, ...]], list[tuple[str, ...]]]:
    """Those of the main table, and of the other."""

    def unit(name: str) -> str:
        return "force" if any(word in name for word in ("force", "moment", "torque")) else name

    sizes: dict[str, float] = {}
    for (name, _), known in found.items():
        sizes[unit(name)] = max(sizes.get(unit(name), 0.0), *(abs(e.value) for e in known))
    major: list[tuple[str, ...]] = []
    minor: list[tuple[str, ...]] = []
    for (name, word), (low, high) in found.items():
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
    result: fem.Result, name: str, labels: Callable[[fem.Block], list[tuple[str, slice]]]
) -> Iterator[tuple[str, fem.Array, Callable[[int], str]]]:
    """The part, the values, and what gives the place of each in words."""
    nodal = name not in result.field_names
    if nodal:
        yield _WHOLE, result.field(name), lambda row: _place(result, result.mesh.points[row], row)
    for own in result.samples(name):
        for label, rows in [(_WHOLE, slice(0, len(own.block)))] if nodal else labels(own.block):
            first, last = own.rows.searchsorted([rows.start, rows.stop])
            values = own.values[first:last].reshape(-1, *own.values.shape[2:])
            yield label, values, partial(_site, result, own, first)


def _site(result: fem.Result, samples: Any, first: int, row: int) -> str:
    """`row` counts the sites from the cell `first`."""
    sites = samples.values.shape[1]
    cell, _ = site = divmod(first * sites + row, sites)
    block, along = samples.block, samples.values[cell]
    # One value for a whole cell, such as that of a beam's worst fibre, has no place within it.
    if (
        is_member(block)
        and block.cells is not None
        and len(along) > 1
        and (along == along[0]).all()
    ):
        middle = result.mesh.points[block.nodes[samples.rows[cell]]].mean(axis=0)
        return f"the cell round {_place(result, middle, None)}"
    return _place(result, samples.position(*site), samples.node(*site))


def _place(result: fem.Result, point: fem.Array, node: int | None) -> str:
    at = ", ".join(number(x, 1e-12 * np.abs(point).max()) for x in point)
    return f"({at})" if node is None else f"node {result.mesh.node_ids[node]} ({at})"

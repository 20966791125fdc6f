"""The least and the largest value of each field, and where they are."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import fem_core as fem

from ..results.kinds import holds_peaks, nodal_names, scalars, took_time
from .markup import Markup, joined, note, number, table, tag

_MOST_CELL_STEPS = 2_000_000
# Tensors, and what follows from the rest, stand in a table of their own that opens on demand.
_MINOR = ("strain", "velocity", "acceleration", "rotation", "unstressed_length", "reaction")


@dataclass(frozen=True)
class _Extreme:
    value: float
    place: str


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
    found: dict[tuple[str, str, str], list[_Extreme]] = {}
    for state in states:
        when = f", time {state.time:.5g}" if len(states) > 1 else ""
        for name in shown_fields(state):
            for element, values, points, nodes in _samples(state, name):
                for word, column in scalars(name, values).items():
                    known = found.setdefault((name, word, element), [])
                    for row in (column.argmin(), column.argmax()):
                        at = ", ".join(
                            number(x, 1e-12 * np.abs(points[row]).max()) for x in points[row]
                        )
                        node = "" if nodes is None else f"node {state.mesh.node_ids[nodes[row]]} "
                        known.append(_Extreme(float(column[row]), f"{node}({at}){when}"))
    return joined([*_tables(found), note(f"{scope} {_METHOD}")])


_METHOD = (
    "Values at nodes are averaged within one material, and not across folds. Members are read at "
    "their points. A peak at a sharp corner or a point load depends on the mesh."
)


def _tables(found: dict[tuple[str, str, str], list[_Extreme]]) -> Iterator[Markup]:
    sizes: dict[str, float] = {}
    for (name, _, _), known in found.items():
        sizes[name] = max(sizes.get(name, 0.0), *(abs(extreme.value) for extreme in known))
    major, minor = [], []
    for (name, word, element), known in found.items():
        low, high = (pick(known, key=lambda extreme: extreme.value) for pick in (min, max))
        noise = 1e-9 * sizes[name]
        if max(-low.value, high.value) > noise:
            ends = [(number(e.value, noise), e.place * (abs(e.value) > noise)) for e in (low, high)]
            row = (f"{name} {word}", element, *ends[0], *ends[1])
            is_minor = len(word) == 2 or any(part in name for part in _MINOR)
            (minor if is_minor and "plastic" not in name else major).append(row)
    head = ("Field", "In", "Least", "At", "Largest", "At")
    yield table(head, major, (2, 4)) if major else tag("p", "All are zero.")
    if minor:
        yield tag("details", tag("summary", "Other fields"), table(head, minor, (2, 4)))


def _samples(
    result: fem.Result, name: str
) -> Iterator[tuple[str, fem.Array, fem.Array, fem.Array | None]]:
    """The element and law, the values, their positions, and their nodes if they are at nodes."""
    points = result.mesh.points
    if name not in result.field_names:
        yield "nodes", result.field(name), points, np.arange(len(points))
        for block, drawings in result.drawings().items() if name == "displacement" else ():
            for drawn in drawings if block.space == "3d" else ():  # A beam bends between its nodes.
                yield repr(block.element), drawn.point_data[name], drawn.points, None
        return
    if holds_peaks(result):
        try:
            yield (
                "all",
                result.field(name, at="points"),
                result.field_positions(name, at="points"),
                None,
            )
        except fem.ModelError:  # Its elements give it in different shapes.
            return
        return
    for patch in result.patches(name):
        block, (slots, first) = patch.block, np.unique(patch.slots, return_index=True)
        law = getattr(block.element, "material", None)
        element = repr(block.element) + (f", {law!r}" if isinstance(law, fem.Material) else "")
        values, nodes = patch.derive(patch.source[slots]), block.nodes[patch.rows]
        if patch.sites is block.cell_type.nodes:
            yield element, values, points[nodes.ravel()[first]], nodes.ravel()[first]
        elif "ends" in block.data:
            middles = block.data["ends"].mean(axis=1, keepdims=True) @ points[nodes]
            yield element, values, middles[first // len(patch.sites), 0], None
        else:
            places = block.cell_type.shape(patch.sites) @ points[nodes]
            yield element, values, places.reshape(-1, 3)[first], None

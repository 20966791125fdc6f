"""The least and the largest value of a field in each case of a sweep, a run of cases at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from ..contracts.element import ROTATIONS, TRANSLATIONS
from ..mesh.selection import Selection, select
from ..recovery import extremes, fields
from ..recovery.fields import Piece
from ..results.result import Result
from .cases import Cases
from .linear_fields import LinearDiagram, LinearField, NotLinear

Bounds = tuple[Array, Array]
"""The least and the largest values, each (rows, cases, ...)."""
_Field = LinearField | LinearDiagram
_AT_NODES = {
    "displacement": TRANSLATIONS,
    "rotation": ROTATIONS,
    "reaction": TRANSLATIONS,
    "reaction_moment": ROTATIONS,
}
_ENTRIES = 2_000_000
"""Of the values of a field in the cases that are recovered together."""


def bounds_in_runs(
    cases: Cases, steady: Result, factor: float, name: str, on: Selection | None, at: str | None
) -> Iterator[Bounds]:
    """Of `steady` + `factor` × each case. It raises `NotLinear` at once, or not at all."""
    if name in _AT_NODES:
        if any(hasattr(block.element, "support_moments") for block in steady.blocks):
            raise NotLinear
        return _at_nodes(cases, steady.field(name, on, at), factor, name, on)
    pieces, linear = linear_pieces(cases, steady, factor, name)
    if at in ("points", "nodes") and any(isinstance(own[0], LinearDiagram) for own in linear):
        # A member's points need not lie where its rule says, so one case is recovered both ways.
        run = [(cases.heaviest, cases.heaviest_frame._state.u[:, None])]
        found = next(_in_cells(run, pieces, linear, on, "points"))[0][:, 0]
        added = factor * cases.heaviest_frame.field(name, on, "points")
        if np.abs(found - steady.field(name, on, "points") - added).max() > 1e-5 * abs(added).max():
            raise NotLinear
    return _in_cells(cases.runs(), pieces, linear, on, at)


def linear_pieces(
    cases: Cases, steady: Result, factor: float, name: str
) -> tuple[list[Piece], list[list[_Field]]]:
    """The steady pieces of a field of the elements, and for each its matrices."""
    alike = steady._state.layout.blocks.keys() == cases.still.layout.blocks.keys()
    if not alike or name not in steady.field_names or "direction" in name:
        raise NotLinear
    pieces = steady.pieces(name)
    if any(piece.unknown for piece in pieces):
        raise NotLinear
    return pieces, [_linear(cases, steady, piece, factor) for piece in pieces]


def _at_nodes(
    cases: Cases, steady: Array, factor: float, name: str, on: Selection | None
) -> Iterator[Bounds]:
    layout = cases.still.layout
    nodes = select(layout.model.mesh, on).nodes
    numbers = np.column_stack([layout.dofs.numbers(dof)[nodes] for dof in _AT_NODES[name]])
    for first, u in cases.runs():
        found = cases.reactions(first, u).T if name.startswith("reaction") else u
        added = found[numbers] * (factor * (numbers >= 0))[..., None]
        values = steady[:, None] + added.swapaxes(1, 2)
        yield values, values


def _linear(cases: Cases, steady: Result, piece: Piece, factor: float) -> list[_Field]:
    """That of a piece, and those of its other fibres."""
    key, found = steady._key(piece.block), dict[str, _Field]()
    own = steady._point_fields[key]
    sources = [
        next((name for name, values in own.items() if values is each.values), None)
        for each in (piece, *piece.fibres)
    ]
    for source, each in zip(sources, (piece, *piece.fibres), strict=True):
        if source is None:
            raise NotLinear
        if source in found:
            continue
        each = replace(each, fibres=piece.fibres)
        if source in (diagrams := steady._diagrams(key)):
            found[source] = LinearDiagram(cases, key, each, source, factor, diagrams[source])
        elif hasattr(piece.block.element, "fibre_stresses") or each.diagram is not None:
            raise NotLinear  # Each case has another worst fibre.
        else:
            found[source] = LinearField(cases, key, each, source, factor)
    return [found[str(source)] for source in sources]


def _in_cells(
    runs: Iterable[tuple[int, Array]],
    steady: list[Piece],
    linear: list[list[_Field]],
    on: Selection | None,
    at: str | None,
) -> Iterator[Bounds]:
    selected = select(steady[0].block.mesh, on)
    width = max(_ENTRIES // sum(piece.values.size for piece in steady), 1)
    for begin, run in runs:
        for offset in range(0, run.shape[1], width):
            first, u = begin + offset, run[:, offset : offset + width]
            pieces = [_piece(*pair, first, u, at) for pair in zip(steady, linear, strict=True)]
            if at is None:
                yield extremes.bounds(pieces, selected, on is None)
            elif at != "nodes":
                yield (values := fields.placed(pieces, selected, at, on is None)[0]), values
            else:  # At a fold each case takes the side with the larger value, so they go singly.
                for case in range(u.shape[1]):
                    alone = [replace(piece, values=piece.values[:, :, [case]]) for piece in pieces]
                    yield (values := fields.placed(alone, selected, at, on is None)[0]), values


def _piece(steady: Piece, linear: list[_Field], first: int, u: Array, at: str | None) -> Piece:
    if isinstance(linear[0], LinearDiagram):
        return linear[0].piece(first, u, peaks=at is None)
    values = {own: own.piece(first, u).values for own in set(linear)}
    fibres = zip(steady.fibres, linear[1:], strict=True)
    others = tuple(replace(fibre, values=values[own]) for fibre, own in fibres)
    return replace(steady, values=values[linear[0]], fibres=others)

"""Loads along line cells: their forces on the nodes, and what the elements are told of them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from .. import cells, checks, fitting
from ..base.arrays import Array, spans_of
from ..contracts.block import Block
from ..contracts.element import LINE_LOAD, TRANSLATIONS, translation_columns
from ..contracts.spans import DEGREE, SpanLoads
from ..mesh.faces import Faces
from ..mesh.selection import Selection
from ..solving.loading import Loading
from .eccentric import Offset, on_rows, refuse_offset, tell_offset
from .mass_arms import mass_points
from .members import refuse_twins, tell_members

_GAUSS = legendre.leggauss(DEGREE + 1)[0]
_SERIES = np.linalg.inv(legendre.legvander(_GAUSS, DEGREE))
_SMOOTH = 1e-7
"""The misfit, over the load's size, up to which one polynomial stands for a cell's pieces."""

Stretches = tuple[Array, Array, Array]
"""The rows of line cells, and the two natural coordinates between which each stretch lies."""


def load_lines(
    loading: Loading,
    faces: Faces,
    vector: checks.Varying,
    on: Selection | None,
    projected: bool,
    stretches: Stretches | None = None,
    offset: Offset = None,
) -> None:
    """A traction on line cells, or on some `stretches` of them."""
    cell, points = faces.cell_type, loading.mesh.points[faces.nodes]
    rule, local = cells.rule(cell.name, 2 * cell.order + 1), points - points[:, :1]
    tangents = 2 * rule.gradient[:, :, 0] @ local
    spans = None
    if callable(vector) or stretches is not None or offset is not None:
        rows, ends, natural, load = _sampled(vector, cell, points, stretches)
        along = 2 * _shapes(cell, natural, derivative=True) @ local[rows]
        thickness = _shapes(cell, natural) @ faces.thickness[rows, :, None]
        density = _per_share(load, along, faces.is_surface, projected) * thickness
        spans = _as_spans(len(points), rows, ends, density)
        forces = _nodal_forces(cell, spans)
    else:
        density = _per_share(np.asarray(vector), tangents, faces.is_surface, projected)
        density = density * (faces.thickness @ rule.shape.T * rule.weights / 2)[..., None]
        forces = rule.shape.T @ density
    loading.add_forces(faces.nodes, TRANSLATIONS, forces)
    if faces.is_surface:
        return refuse_offset(offset, "the edge of a plane or axisymmetric part")
    if stretches is not None:
        refuse_twins(loading, on, faces.nodes)
    _tell_elements(loading, on, faces, equivalent_load(cell, points, forces), spans, offset)


def equivalent_load(cell: cells.CellType, points: Array, forces: Array) -> Array:
    """(cells, nodes, 3): the load per length at the nodes that gives them these `forces`."""
    local = points - points[:, :1]
    if cell.order == 1:
        return (4 * forces - 2 * forces[:, ::-1]) / np.linalg.norm(local[:, 1:], axis=2)[:, None]
    rule = cells.rule(cell.name, 5)
    lengths = np.linalg.norm(rule.gradient[:, :, 0] @ local, axis=2) * rule.weights
    return np.linalg.solve(rule.shape.T * lengths[:, None] @ rule.shape, forces)


def along_lines(loading: Loading, block: Block, function: Callable[..., Any]) -> Array:
    """The acceleration at the nodes (cells, nodes, 3) that gives them the weight of a function.

    The element, which accepts span loads, is told of the weight that this leaves out.
    """
    cell, points = block.cell_type, loading.mesh.points[block.nodes]
    rows, ends, natural, acceleration = _sampled(function, cell, mass_points(block), None)
    tangents = 2 * _shapes(cell, natural, derivative=True) @ (points - points[:, :1])[rows]
    per_mass = _as_spans(len(block), rows, ends, _per_share(acceleration, tangents, False, False))
    at_nodes = equivalent_load(cell, points, _nodal_forces(cell, per_mass))
    uneven = np.isin(rows, _uneven(per_mass).rows)
    weight = block.element.weight(block, np.ones_like(at_nodes)) if uneven.any() else None
    if weight is not None:
        columns, _, axes = translation_columns(block)
        mass = weight[:, columns[axes == axes[0]]].sum(axis=1)
        missed = acceleration - _shapes(cell, natural) @ at_nodes[rows]
        rule = cells.rule(cell.name, 2 * DEGREE)
        along = rule.gradient[:, :, 0] @ (points - points[:, :1])
        per_length = mass / (np.linalg.norm(along, axis=2) @ rule.weights)
        rest = per_length[rows, None, None] * _per_share(missed, tangents, False, False)
        spans = _as_spans(len(block), rows[uneven], ends[uneven], rest[uneven])
        loading.impose(block, SpanLoads.name, spans)
    return at_nodes


def bending_first(blocks: tuple[Block, ...]) -> list[Block]:
    """Of the elements on one cell, the first in this order carries a load between its nodes."""
    return sorted(blocks, key=lambda block: "rz" not in block.element.dofs)


def _nodal_forces(cell: cells.CellType, spans: SpanLoads) -> Array:
    """(cells, nodes, 3). The shape functions are short Legendre series."""
    return (_SERIES @ cell.shape(_GAUSS[:, None])).T @ spans.totals()[..., :3]


def _shapes(cell: cells.CellType, natural: Array, derivative: bool = False) -> Array:
    """(pieces, points, nodes)"""
    known = cell.gradient(cell.nodes)[..., 0] if derivative else np.eye(len(cell.nodes))
    series = np.linalg.solve(legendre.legvander(cell.nodes[:, 0], cell.order), known)
    return np.tensordot(legendre.legvander(natural, cell.order), series, 1)


def _sampled(
    vector: checks.Varying, cell: cells.CellType, points: Array, stretches: Stretches | None
) -> tuple[Array, Array, Array, Array]:
    """The cells and ends of pieces on which it is smooth, their Gauss points, and its values."""
    rows, ends, parts = np.arange(len(points)), np.tile([0.0, 1.0], (len(points), 1)), points
    if stretches is not None:
        rows, ends = stretches[0], (1 + np.column_stack(stretches[1:])) / 2
        parts = _shapes(cell, _natural(ends, cell.nodes[:, 0])) @ points[rows]
    if callable(vector) and len(rows):
        own, *bounds = fitting.pieces("vector", vector, cell, parts, vector=True)
        rows, ends = rows[own], (1 + _natural(ends[own], np.column_stack(bounds))) / 2
    natural = _natural(ends, _GAUSS)
    at = points[rows, :1] + _shapes(cell, natural) @ (points - points[:, :1])[rows]
    return rows, ends, natural, checks.evaluate("vector", vector, at, vector=True)


def _natural(ends: Array, inner: Array) -> Array:
    """The cell's natural coordinates, from those of a piece between two shares."""
    return ends[:, :1] * (1 - inner) + ends[:, 1:] * (1 + inner) - 1


def _per_share(load: Array, tangents: Array, is_edge: bool, projected: bool) -> Array:
    """The load per share of the cell. The `tangents` are as long as a whole share."""
    if projected:
        size = np.linalg.norm(load, axis=-1, keepdims=True)
        tangents = np.cross(tangents, load / np.where(size > 0, size, 1.0))
        tangents = tangents[..., 2:] if is_edge else tangents
    return np.sqrt(np.einsum("...i,...i->...", tangents, tangents))[..., None] * load


def _as_spans(count: int, rows: Array, ends: Array, density: Array) -> SpanLoads:
    """From the force per share at the Gauss points of pieces. A smooth cell becomes one piece."""
    width, size = np.diff(ends)[:, 0], np.abs(density).max(axis=(1, 2), initial=0.0)
    mean = np.bincount(rows, size * width, count)
    acts = size * width > 1e-13 * mean[rows]
    pieces = SpanLoads.distributed(count, rows[acts], ends[acts], _SERIES @ density[acts])
    divided = (width < 1) & (np.bincount(rows, width, count) > 1 - 1e-12)[rows]
    if not divided.any():
        return pieces
    whole = pieces.totals()[..., :3] * (2 * np.arange(DEGREE + 1) + 1)[:, None]
    rows, density = rows[divided], density[divided]
    fit = legendre.legvander(_natural(ends[divided], _GAUSS), DEGREE) @ whole[rows]
    rough = np.abs(fit - density).max(axis=(1, 2)) > _SMOOTH * mean[rows]
    smooth = np.setdiff1d(rows[mean[rows] > 0], rows[rough])
    tiled = np.tile([0.0, 1.0], (len(smooth), 1))
    merged = SpanLoads.distributed(count, smooth, tiled, whole[smooth])
    return pieces.only(~np.isin(pieces.rows, smooth)) + merged


def _uneven(spans: SpanLoads) -> SpanLoads:
    """Without the loads that are linear over a whole cell."""
    size = np.abs(spans.series).max(axis=2)
    curved = size[:, 2:].max(axis=1) > 1e-11 * size[:, :2].max(axis=1)
    return spans.only(curved | (np.diff(spans.ends)[:, 0] < 1))


def _tell_elements(
    loading: Loading,
    on: Selection | None,
    faces: Faces,
    at_nodes: Array,
    whole: SpanLoads | None,
    offset: Offset,
) -> None:
    """Each takes the uneven part of the `whole` if it can, or else that `at_nodes`, with equal
    forces."""
    selected, uneven = loading.select(on), None if whole is None else _uneven(whole)
    # Each block meets only its own faces, so that many blocks cost no more than one.
    size, free = len(loading.mesh.points), np.ones(len(faces.nodes), dtype=bool)
    ends = faces.nodes[:, :2] @ [size, 1]
    order = ends.argsort(kind="stable")
    ends = ends[order]
    for block in bending_first(loading.blocks_at(selected)):
        accepts = block.element.accepts
        if block.cell_type is not faces.cell_type or {LINE_LOAD[0], SpanLoads.name}.isdisjoint(
            accepts
        ):
            continue
        if not len(rows := block.rows_in(selected)):
            continue
        wanted = np.unique(block.nodes[rows, :2] @ [size, 1])
        near = np.sort(order[spans_of(*(ends.searchsorted(wanted, s) for s in ("left", "right")))])
        near = near[free[near]]
        own, met = _matches(block.nodes[rows], faces.nodes[near], size)
        rows, taken = rows[own], near[met]
        free[taken] = False  # No overlay takes it again.
        values, spans = at_nodes[taken], None
        if uneven is not None and SpanLoads.name in accepts and len((cut := uneven[taken]).rows):
            spans = replace(cut, cells=len(block), rows=rows[cut.rows])
            values[cut.rows] = 0.0
        tell_members(loading, on, block, rows, values, spans)
        if whole is not None and offset is not None and len(rows):
            tell_offset(loading, block, on_rows(whole, taken, block, rows), offset)
    if free.any():
        refuse_offset(offset, "lines that have no beam")


def _matches(first: Array, second: Array, count: int) -> tuple[Array, Array]:
    """The rows of two lists of cells that have the same ends. Cells side by side pair off."""
    if np.array_equal(first, second):
        return np.arange(len(first)), np.arange(len(first))

    def labels(nodes: Array) -> Array:
        keys = nodes[:, :2] @ [count, 1]
        order, repeat = keys.argsort(kind="stable"), np.empty(len(keys))
        repeat[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
        return keys + 1j * repeat

    return np.intersect1d(labels(first), labels(second), return_indices=True)[1:]

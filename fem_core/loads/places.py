"""Finds the cells under a point, or under a straight stretch, that a load gives by coordinates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .. import checks
from ..base.arrays import Array
from ..base.errors import ModelError
from ..cells import cell_type
from ..contracts.block import Block
from ..locating import locate
from ..mesh.faces import Faces
from ..mesh.selection import Selected, Selection
from ..model.surfaces import thickness_at_nodes
from ..solving.loading import Loading, Missed
from .lines import Stretches, bending_first

_MISS = 1e-4
"""The share of a cell's size by which a given point may miss it, as when it is rounded."""
_Found = TypeVar("_Found")


@dataclass(frozen=True, eq=False)
class Hits:
    """Some of the given points, in cells of one block."""

    block: Block
    points: Array
    rows: Array
    natural: Array


def checked_points(name: str, value: Any) -> Array:
    """A point, or a list of them."""
    if callable(value) or isinstance(value, str):
        raise ModelError(f"{name} must hold points, as (x, y, z), not {value!r:.60}.")
    return checks.varying_vector(name, value)


def checked_stretch(between: Any) -> Array:
    ends = checked_points("between", between)
    if ends.shape != (2, 3) or (ends[0] == ends[1]).all():
        raise ModelError("between must be two different points, as in ((0, 0, 0), (2, 0, 0)).")
    return ends


def find_points(loading: Loading, on: Selection | None, at: Array) -> tuple[list[Hits], Array]:
    """The cells that hold the points, and for each point in no cell its node, or else −1."""
    return _in_any_shape(loading, on, partial(_points, at=at))


def find_stretch(
    loading: Loading, on: Selection | None, ends: Array
) -> list[tuple[Faces, Stretches]]:
    """The lines and edges from one point to another, with the part of each that lies there."""
    return _in_any_shape(loading, on, partial(_stretch, ends=ends))


def _in_any_shape(
    loading: Loading, on: Selection | None, find: Callable[[Loading, Selected, Array, bool], _Found]
) -> _Found:
    """What is not on the reference shape may be on the mesh as it was drawn, and stays with its
    cells through an imperfection or a form finding. What lies on an absent part is left out."""
    shapes, selected, misses = loading.shapes, loading.select(on), []
    for shape in shapes:
        try:
            return find(loading, selected, shape, False)
        except Missed as missed:
            misses.append(missed)
    if (whole := loading.with_absent_parts()) is not None:
        for shape in shapes:
            try:
                find(whole, whole.select(on), shape, False)
            except Missed:
                continue
            return find(loading, selected, shape, True)
    raise misses[0]


def _points(
    loading: Loading, selected: Selected, shape: Array, partly: bool, at: Array
) -> tuple[list[Hits], Array]:
    blocks = [
        block
        for block in bending_first(loading.blocks_at(selected))
        if block.cells is not None and block.cell_type.dimension and block.ends is None
    ]
    # A spring may pass through a part, so what takes no traction is looked at last.
    bodies = [block for block in blocks if block.element.loaded_on]
    found: list[Hits] = []
    left = np.arange(len(at))
    for some in (bodies, [block for block in blocks if not block.element.loaded_on]):
        if len(left) and some:
            found += _best(_candidates(loading, some, selected, shape, at, left), shape, at)
            left = np.setdiff1d(left, [point for hits in found for point in hits.points])
    nodes = np.full(len(at), -1)
    others = selected.nodes if len(left) else left
    used = others[loading.has_dofs(others)]
    for point in left:
        near = np.linalg.norm(shape[used] - at[point], axis=1) <= 1e-9 * np.ptp(shape, axis=0).max()
        if near.sum() > 1:
            raise _ambiguous(at[point], *map(selected.mesh.describe_node, used[near][:2]))
        if near.any():
            nodes[point] = used[near][0]
        elif not partly:
            raise _off(blocks, selected, shape, at[point])
    if not found and (nodes < 0).all():
        raise Missed("none of its points is there.")
    return found, nodes


def _candidates(
    loading: Loading,
    blocks: list[Block],
    selected: Selected,
    shape: Array,
    at: Array,
    points: Array,
) -> Iterator[tuple[Hits, Array]]:
    """Each block's hits, with their gaps."""
    for block in blocks:
        cell, taken = block.cell_type, np.zeros(len(block), dtype=bool)
        if selected.is_everything and shape is loading.mesh.points:
            taken[rows := loading.rows_near(block, at[points])] = True
        else:
            taken[rows := block.rows_in(selected)] = True
            # A selection of nodes or faces also takes the sides of the cells that it touches.
            if selected.part is None and cell.dimension > 1:
                rows = np.flatnonzero(selected.has(block.nodes).any(axis=1))
        if not len(rows):
            continue
        nodes = shape[block.nodes[rows]]
        sizes = np.linalg.norm(np.ptp(nodes, axis=1), axis=1)
        allowed = _MISS * sizes + (_bows(nodes) if cell.name == "line3" else 0.0)
        point, row, natural, gap = locate(cell, nodes, at[points], allowed.max())
        outside = np.abs(cell.shape(natural)) * ~selected.has(block.nodes[rows[row]])
        keep = (gap <= allowed[row]) & (outside.max(axis=1) < _MISS)
        if _has_cells(selected, cell.dimension):
            keep &= taken[rows[row]]
        yield Hits(block, points[point[keep]], rows[row[keep]], natural[keep]), gap[keep]


def _bows(nodes: Array) -> Array:
    """How far each line3 cell lies from the polyline through its nodes, which stands for it too."""
    chord, middle = (nodes[:, k] - nodes[:, 0] for k in (1, 2))
    area = np.linalg.norm(np.cross(chord, middle), axis=1)
    return area / np.maximum(4 * np.linalg.norm(chord, axis=1), 1e-300)


def _has_cells(selected: Selected, dimension: int) -> bool:
    return any(cell_type(name).dimension >= dimension for name in selected.group or ())


def _best(candidates: Iterator[tuple[Hits, Array]], shape: Array, at: Array) -> list[Hits]:
    """One hit for each point. The others must be cells that share the nodes which it loads."""
    many = sorted(candidates, key=lambda pair: pair[0].block.cell_type.dimension)
    if not many:
        return []
    hits, gap = [own for own, _ in many], np.concatenate([own for _, own in many])
    point = np.concatenate([own.points for own in hits])
    owner = np.repeat(np.arange(len(hits)), [len(own.points) for own in hits])
    rows = np.concatenate([own.rows for own in hits])
    width = max(own.block.nodes.shape[1] for own in hits)

    def padded(arrays: list[Array], filler: int) -> Array:
        pads = (
            np.pad(a, ((0, 0), (0, width - a.shape[1])), constant_values=filler) for a in arrays
        )
        return np.concatenate(list(pads))

    nodes = padded([own.block.nodes[own.rows] for own in hits], -1)
    weights = padded([own.block.cell_type.shape(own.natural) for own in hits], 0)
    least = np.full(len(at), np.inf)
    np.minimum.at(least, point, gap)
    near = np.flatnonzero(gap <= least[point] * 1.001)
    _, first, which = np.unique(point[near], return_index=True, return_inverse=True)
    best = near[first][which]
    shared = (nodes[best, :, None] == nodes[near, None]).any(axis=2)
    if (apart := (~shared & (np.abs(weights[best]) > _MISS)).any(axis=1)).any():
        pair = best[apart.argmax()], near[apart.argmax()]
        cells = (
            f"{hits[owner[k]].block.element!r} on {hits[owner[k]].block.describe(rows[k])}"
            for k in pair
        )
        raise _ambiguous(at[point[pair[0]]], *cells)
    chosen = np.isin(np.arange(len(point)), best)
    kept = ((own, chosen[owner == number]) for number, own in enumerate(hits))
    return [Hits(h.block, h.points[k], h.rows[k], h.natural[k]) for h, k in kept if k.any()]


def _ambiguous(point: Array, first: str, second: str) -> ModelError:
    return ModelError(
        f"the point {_words(point)} lies on both {first} and {second}, which are not joined "
        "there. Choose one with on=."
    )


def _off(blocks: list[Block], selected: Selected, shape: Array, point: Array) -> ModelError:
    distances = np.linalg.norm(shape[selected.nodes] - point, axis=1)
    nearest, reach = shape[selected.nodes[distances.argmin()]], float(distances.min())
    for block in blocks:
        nodes = shape[block.nodes[block.rows_in(selected)]]
        if len(nodes):
            _, row, natural, gap = locate(block.cell_type, nodes, point[None], reach)
            if len(gap):
                k = gap.argmin()
                nearest, reach = block.cell_type.shape(natural)[k] @ nodes[row[k]], gap[k]
    return Missed(
        f"the point {_words(point)} lies on no element of {selected.label}. The nearest place is "
        f"{_words(nearest)}, {reach:.3g} away. Give a point on a line, on a middle surface or in a "
        "solid, or carry the load there by a link."
    )


def _stretch(
    loading: Loading, selected: Selected, shape: Array, partly: bool, ends: Array
) -> list[tuple[Faces, Stretches]]:
    length = float(np.linalg.norm(ends[1] - ends[0]))
    way = (ends[1] - ends[0]) / length
    along = (shape - ends[0]) @ way
    aside = np.linalg.norm(shape - ends[0] - along[:, None] * way, axis=1)
    found, reached, seen = [], [np.zeros((0, 3))], np.zeros(0, dtype=int)
    for faces in _lines(loading, selected):
        places = along[faces.nodes]
        low, high = places[:, :2].min(axis=1), places[:, :2].max(axis=1)
        miss, overlap = _MISS * (high - low), np.minimum(high, length) - np.maximum(low, 0)
        rows = np.flatnonzero((aside[faces.nodes].max(axis=1) <= miss) & (overlap > 1e-9 * length))
        # Cells that share an edge, or lie over each other, take the load once.
        keys, first = np.unique(np.sort(faces.nodes[rows, :2]) @ [len(shape), 1], return_index=True)
        rows, seen = rows[first[~np.isin(keys, seen)]], np.append(seen, keys)
        if len(rows):
            begins, stops = 2 * _shares(places[rows], length).T - 1
            found.append((faces.rows(rows), (np.arange(len(rows)), begins, stops)))
            reached.append(np.column_stack([low, high, miss])[rows])
    spans = np.concatenate(reached)
    low, high, miss = spans[spans[:, 0].argsort()].T
    # Each cell must begin where the last has ended.
    before, after = np.append(0.0, high), np.append(low, length)
    allowed = np.maximum(np.append(miss, 0.0), np.append(0.0, miss))
    if (gaps := after - before > allowed).any() and not (partly and found):
        first, last = (ends[0] + way * own[gaps.argmax()] for own in (before, after))
        raise Missed(
            f"no line cell or edge of {selected.label} runs from {_words(first)} to "
            f"{_words(last)}. The stretch must be straight, and lie on such cells from end to end."
        )
    if (twice := (before - after > allowed)[1:-1]).any():
        place = ends[0] + way * max(low[1:][twice.argmax()], 0.0)
        raise ModelError(
            f"cells that are not joined lie side by side from {_words(place)}. Choose with on=."
        )
    return found


def _lines(loading: Loading, selected: Selected) -> Iterator[Faces]:
    """The selected members, the edges of the cells of other elements, and line cells on those."""
    blocks = [
        block for block in bending_first(loading.blocks_at(selected)) if block.element.loaded_on
    ]
    for block in sorted(blocks, key=lambda block: block.cell_type.dimension):
        cell, taken = block.cell_type, np.zeros(len(block), dtype=bool)
        taken[block.rows_in(selected)] = True
        if cell.dimension > 1 and not (selected.part or _has_cells(selected, cell.dimension)):
            taken[:] = True
        thickness = thickness_at_nodes(block)[taken]
        for name, local in _edges(cell.name):
            nodes = block.nodes[taken][:, local]
            faces = Faces(cell_type(name), nodes, False, block.element.space, thickness[:, local])
            yield faces.rows(np.flatnonzero(selected.has(nodes).all(axis=1)))
    for block in loading.blocks_at(selected):
        if block.cells is not None and block.cell_type.dimension == 1 and block not in blocks:
            nodes = block.nodes[block.rows_in(selected)]
            if selected.group is not None and block.ends is None:
                yield Faces(block.cell_type, nodes, False, "3d", np.ones(nodes.shape))


def _edges(name: str) -> list[tuple[str, Array]]:
    """The type and the local nodes of each edge of a cell. Those of a solid come twice."""
    cell = cell_type(name)
    if cell.dimension < 2:
        return [(name, np.arange(len(cell.nodes)))] * cell.dimension
    return [(edge, local[own]) for side, local in cell.sides for edge, own in _edges(side)]


def _shares(places: Array, length: float) -> Array:
    """(faces, 2): the part of each cell between 0 and `length`, from its nodes' places."""
    first, last = places[:, :1], places[:, 1:2]
    wanted = np.sort(np.clip((np.array([0.0, length]) - first) / (last - first), 0, 1))
    # A middle node that lies off the centre adds 4 b s (1 − s) to the way at the share s.
    b = (places[:, 2:] - first) / (last - first) - 0.5 if places.shape[1] > 2 else 0 * first
    rate = 1 + 4 * b
    root = rate + np.sqrt(np.maximum(rate**2 - 16 * b * wanted, 0))
    return np.where(wanted < 1, 2 * wanted / np.maximum(root, 1e-300), 1.0)


def _words(point: Array) -> str:
    return f"({', '.join(f'{x + 0:.10g}' for x in point)})"

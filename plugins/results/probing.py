"""Values at any point, and along a line."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from .kinds import AT_SUPPORTS, holds_peaks, is_member
from .spreadsheet import columns, write_table


@dataclass(frozen=True, eq=False)
class Profile:
    """A field along a line."""

    name: str
    distance: fem.Array
    """From the line's start."""
    points: fem.Array
    values: fem.Array

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write it as CSV."""
        where = [("distance", self.distance), *zip("xyz", self.points.T, strict=True)]
        write_table(path, where + columns(self.name, self.values))


def along(
    result: fem.Result,
    name: str,
    start: ArrayLike,
    end: ArrayLike,
    count: int,
    on: fem.Selection | None,
    tolerance: float,
) -> Profile:
    first, last = fem.checks.vector("start", start), fem.checks.vector("end", end)
    points = np.linspace(first, last, fem.checks.count("count", count, at_least=2, at_most=10**6))
    values = probe(result, name, points, on, tolerance)
    return Profile(name, np.linalg.norm(points - first, axis=1), points, values)


def probe(
    result: fem.Result, name: str, points: ArrayLike, on: fem.Selection | None, tolerance: float
) -> fem.Array:
    given = fem.checks.numbers("points", points)
    if given.ndim not in (1, 2) or given.shape[-1] not in (2, 3) or not given.size:
        raise fem.ModelError(f"points must be (x, y, z) or a list of those, not {points!r:.60}.")
    tolerance = fem.checks.number("tolerance", tolerance, at_least=0)
    if name in AT_SUPPORTS:
        raise fem.ModelError(f"{name} has no value between the nodes. Use reaction_sum(on).")
    at = np.pad(np.atleast_2d(given), ((0, 0), (0, 3 - given.shape[-1])))
    if not holds_peaks(result) or name in result.field_names:
        values = _values(result, name, at, on, tolerance)
    else:
        values = result.combine(lambda mode: _values(mode, name, at, on, tolerance))  # type: ignore[attr-defined]
    return values if given.ndim == 2 else values[0]


def _values(
    result: fem.Result, name: str, points: fem.Array, on: fem.Selection | None, tolerance: float
) -> fem.Array:
    own_field = name in result.field_names
    hits, patches = (
        [],
        [p for p in result.patches(name, on) if _has_inside(p.block, name, own_field)],
    )
    if not patches:
        raise fem.ModelError(f"No selected cell has {name} within it. Read it with field().")
    places = []
    for patch in patches:
        block = patch.block
        nodes = result.mesh.points[block.nodes[patch.rows]]
        point, cell, at, gap = fem.locating.locate(block.cell_type, nodes, points, tolerance)
        if len(point):
            values, rows = patch.at(cell, at), patch.rows[cell]
            if is_member(block) and (block.element.placed_on == "cells" or own_field):
                values = _in_member(result, name, block, rows, at, values)
            if np.isnan(values).any():
                why = next(piece.unknown for piece in result.pieces(name) if piece.block is block)
                raise fem.ModelError(
                    f"{name} is unknown in {_part(block.part_at(rows[0]))}, since {why}. "
                    "Or leave that part out with on=."
                )
            if block.cells is not None:
                places.append((block, point + 1j * block.cells[rows]))
            size = np.abs(values).reshape(len(point), -1).max(axis=1)
            # The displacement of a beam on a solid's edge is that of the solid.
            rank = np.full(len(point), -block.cell_type.dimension)
            hits.append((values, np.array([-size, rank, gap, point])))
    if own_field:
        _check_one_part(name, places)
    if len({values.shape[1:] for values, _ in hits}) > 1:
        raise fem.ModelError("The elements give this field in different shapes. Select with on=.")
    keys = np.concatenate([np.zeros((4, 0)), *(own for _, own in hits)], axis=1)
    order = np.lexsort(keys)
    found, best = np.unique(keys[3, order], return_index=True)
    if len(found) < len(points):
        missed = np.setdiff1d(np.arange(len(points)), found)
        raise _outside(result.mesh, name, points[missed], patches)
    return np.concatenate([values for values, _ in hits])[order[best]]


def _has_inside(block: fem.Block, name: str, own_field: bool) -> bool:
    if block.element.placed_on == "faces":  # It moves with the cells under it.
        return own_field
    if name == "rotation" and "rx" not in block.element.dofs:
        return False
    return (
        block.element.placed_on == "cells" and block.cells is not None and block.nodes.shape[1] > 1
    )


def _part(block: fem.Block) -> str:
    return repr(block.name or block.element)


def _check_one_part(name: str, places: list[tuple[fem.Block, fem.Array]]) -> None:
    """Each block comes with its hits, as point + i × cell."""
    for (first, own), (second, other) in combinations(places, 2):
        if first.cell_type is second.cell_type and (shared := own[np.isin(own, other)]).size:
            first, second = (
                b.part_at(int(np.argmax(b.cells == shared[0].imag))) for b in (first, second)
            )
            raise fem.ModelError(
                f"{_part(first)} and {_part(second)} lie on the same cell, and each has its own "
                f"{name}. Name them with model.add(name=), and select one with on=."
            )


def _in_member(
    result: fem.Result,
    name: str,
    block: fem.Block,
    rows: fem.Array,
    at: fem.Array,
    plain: fem.Array,
) -> fem.Array:
    """By its diagram, or by what it draws. `plain` is what its points or its nodes give."""
    source, derive = block.element.derived_fields.get(name, (name, np.asarray))
    if (diagram := result.diagrams(source).get(block)) is not None:
        return derive(diagram.at(rows, (1 + at[:, 0]) / 2))
    if name in result.field_names and not holds_peaks(result):
        # Its points hold the worst of the whole cell, which stands if its law cannot run again.
        with contextlib.suppress(fem.FemError) if result.kept is None else contextlib.nullcontext():
            if source in (own := result.section_stresses(block, rows, (1 + at[:, 0]) / 2)):
                return derive(own[source])
    if result.kept is not None and (np.abs(at) > 1 - 1e-9).all():  # It has its nodes' motion.
        return plain
    if name in ("displacement", "rotation") and type(block.element).draw is not fem.Element.draw:
        drawings = result.drawings()
        return _bent(block, drawings[block], name, rows, at, plain) if block in drawings else plain
    return plain


def _bent(
    block: fem.Block,
    drawings: Sequence[fem.Drawing],
    name: str,
    rows: fem.Array,
    at: fem.Array,
    straight: fem.Array,
) -> fem.Array:
    """A member's motion between its nodes, by the polynomial through the points that it draws."""
    drawn = drawings[0]
    if drawn.rows is None or name not in drawn.point_data:
        if (np.abs(at) < 1 - 1e-6).any():
            raise fem.ModelError(f"{block.element!r} is not straight. Probe it at its nodes.")
        return straight
    pieces = drawn.cells[np.argsort(drawn.rows, kind="stable")].reshape(len(block), -1, 2)[rows]
    stations = np.concatenate([pieces[:, :, 0], pieces[:, -1:, 1]], axis=1)
    way = np.linalg.norm(drawn.points[stations] - drawn.points[stations[:, :1]], axis=2)
    powers = np.arange(stations.shape[1])
    knots = (2 * way / way[:, -1:] - 1)[..., None] ** powers
    return np.einsum(
        "pk,pki->pi", at**powers, np.linalg.solve(knots, drawn.point_data[name][stations])
    )


def _outside(mesh: fem.Mesh, name: str, missed: fem.Array, patches: list[Any]) -> fem.ModelError:
    nodes = np.unique(np.concatenate([p.block.nodes[p.rows].ravel() for p in patches]))
    distances = np.linalg.norm(mesh.points[nodes] - missed[0], axis=1)
    more = f", as do {len(missed) - 1} more" if len(missed) > 1 else ""
    return fem.ModelError(
        f"The point ({', '.join(f'{x:.8g}' for x in missed[0])}) lies outside the selected cells "
        f"that have {name}{more}. It is {distances.min():.3g} from "
        f"{mesh.describe_node(int(nodes[distances.argmin()]))}. Give points in the reference "
        "shape. Where flat cells stand for a curved surface, allow a distance with tolerance=."
    )

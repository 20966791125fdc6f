"""A result as plain arrays, ready for any writer."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

import fem_core as fem

from .group_arrays import GroupArrays

PEAK_PREFIX = "peak:"
_PIECES = "line pieces"


@dataclass
class Grid:
    """The cells that have an element, in the mesh's order."""

    points: fem.Array
    cells: fem.Arrays
    """By type, which a further word may follow."""
    point_data: fem.Arrays
    cell_data: fem.Arrays
    """One row for each cell, through all the types."""


def grid_of(result: fem.Result, groups: GroupArrays, left_out: Collection[fem.Block]) -> Grid:
    mesh, left_out = result.mesh, set(left_out)
    # What lies on the faces of other elements would hide them.
    drawn = [block for block in result.blocks if block.element.placed_on in ("cells", "nodes")]
    drawn = [block for block in drawn or result.blocks if block not in left_out]
    types = dict.fromkeys([*mesh.cells, *(block.cell_type.name for block in drawn)])
    rows: dict[fem.Block, fem.Array] = {}
    cells, count = {}, 0
    for name in types:
        if blocks := [block for block in drawn if block.cell_type.name == name]:
            order = np.concatenate([_numbers(block) for block in blocks]).argsort(kind="stable")
            cells[name] = np.concatenate([block.nodes for block in blocks])[order]
            ends = np.cumsum([len(block) for block in blocks])[:-1]
            rows |= dict(zip(blocks, np.split(count + order.argsort(), ends), strict=True))
            count += len(order)

    pieces = [block for block in result.blocks if block.element.placed_on == "within"]
    if pieces:
        ends = np.cumsum([0, *map(len, pieces)])
        own = len(mesh.points) + np.arange(2 * ends[-1]).reshape(-1, 2)
        cells[_PIECES] = own
        rows |= {
            block: count + np.arange(len(block)) + first
            for block, first in zip(pieces, ends, strict=False)
        }
        count += ends[-1]

    grid = Grid(mesh.points, cells, dict(result.node_arrays()), {})
    for name in result.field_names:
        by_block = result.block_field(name, peaks=True)
        shapes = {values.shape[1:] for values in by_block.values()}
        for block, values in ((b, v) for b, v in by_block.items() if b in rows):
            label = name if len(shapes) == 1 else f"{name} ({values[0].size})"
            absent = 0.0 if values.dtype.kind == "f" else -1
            if label not in grid.cell_data:
                grid.cell_data[label] = np.full((count, *values.shape[1:]), absent)
            grid.cell_data[label][rows[block]] = values
        if len(shapes) == 1 and any(_is_smooth(block) for block in by_block):
            grid.point_data[name] = result.field(name, at="nodes", blank=True)
            if name in grid.cell_data and _has_a_peak(result, name, grid.cell_data[name]):
                grid.cell_data[PEAK_PREFIX + name] = _peaks(result, name, rows, grid)
    grid.point_data["node_id"] = mesh.node_ids
    _add_groups(grid, groups, rows, count)
    if pieces:
        grid.points = np.vstack([grid.points, *(b.end_points.reshape(-1, 3) for b in pieces)])
        grid.point_data = {name: _with_ends(v, pieces) for name, v in grid.point_data.items()}
    return grid


def _has_a_peak(result: fem.Result, name: str, values: fem.Array) -> bool:
    """Those of a tensor's components would double the file, and an amplitude's depend on θ."""
    plain = values.ndim == 1 or name in ("principal_stress", "principal_force")
    return plain and values.dtype.kind == "f" and not result.harmonic


def _peaks(
    result: fem.Result, name: str, rows: Mapping[fem.Block, fem.Array], grid: Grid
) -> fem.Array:
    """For each cell, the signed value of largest size at its points, in any fibre."""
    found = grid.cell_data[name].copy()
    for piece in (piece for piece in result.pieces(name) if piece.block in rows):
        at_points = (own.derive(own.values) for own in (piece, *piece.fibres))
        values = np.hstack([found[rows[piece.block], None], *at_points])
        least, largest = values.min(axis=1), values.max(axis=1)
        found[rows[piece.block]] = np.where(largest >= -least, largest, least)
    return found


def _with_ends(values: fem.Array, pieces: list[fem.Block]) -> fem.Array:
    """Values at the nodes, and then at the two ends of each piece of line."""
    at_ends = [np.einsum("cea,ca...->ce...", np.asarray(b.ends), values[b.nodes]) for b in pieces]
    added = np.concatenate(at_ends).reshape(-1, *values.shape[1:])
    return np.concatenate(
        [values, added if values.dtype.kind == "f" else np.zeros_like(added, values.dtype)]
    )


def _numbers(block: fem.Block) -> fem.Array:
    return np.arange(len(block)) if block.cells is None else block.cells


def _is_smooth(block: fem.Block) -> bool:
    """The forces of bars that meet at a node have no mean."""
    return block.ends is None and block.cell_type.dimension > (
        block.space == "3d" or block.element.space == "3d"
    )


def _add_groups(
    grid: Grid, groups: GroupArrays, rows: Mapping[fem.Block, fem.Array], count: int
) -> None:
    grid.point_data |= groups.at_nodes
    for block, where in rows.items():
        for name, values in groups.at_cells(block).items():
            if name not in grid.cell_data:
                grid.cell_data[name] = np.zeros(count, values.dtype)
            grid.cell_data[name][where] = values

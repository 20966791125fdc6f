"""Adds to a grid what the elements draw for themselves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

import fem_core as fem

from .grid import PEAK_PREFIX, Grid
from .meshio_groups import GROUP_PREFIX


def grouped(
    grid: Grid, result: fem.Result, drawings: Mapping[fem.Block, Sequence[fem.Drawing]]
) -> list[fem.Drawing]:
    """Pieces of cells take the groups of those, and their nodes in `grid` take their fields."""
    found, shown = [], set()
    peaks = {name: result.block_field(name, peaks=True) for name in result.field_names if drawings}
    for block, drawing in ((block, d) for block, own in drawings.items() for d in own):
        own = {name: values[block] for name, values in peaks.items() if block in values}
        unknown = {
            name: np.full((len(drawing.points), *values.shape[1:]), np.nan)
            for name, values in own.items()
            if np.isnan(values).all()
        }
        drawing, marks = replace(drawing, point_data=drawing.point_data | unknown), {}
        if drawing.rows is not None:  # A peak may lie between the points of the drawing.
            alike = (name for name in own if _has_one_shape(peaks[name]))
            marks = {name: own[name][drawing.rows] for name in alike}
        if drawing.rows is not None and block.cells is not None:
            shown |= set(drawing.point_data)
            for name, members in result.mesh.groups.items():
                cells = (
                    members.get(block.cell_type.name, ()) if isinstance(members, Mapping) else ()
                )
                if (inside := np.isin(block.cells[drawing.rows], cells)).any():
                    marks[GROUP_PREFIX + name] = inside.astype(np.uint8)
                    grid.point_data.pop(GROUP_PREFIX + name, None)
        data = marks | drawing.cell_data
        for name, (source, derive) in block.element.derived_fields.items():
            if name in own and name not in data and source in data:
                data[name] = derive(data[source])
        # The cell data of a line are peaks already.
        data |= {PEAK_PREFIX + k: v for k, v in data.items() if PEAK_PREFIX + k in grid.cell_data}
        found.append(replace(drawing, cell_data=data))
    for name in sorted(shown.intersection(result.field_names) - set(grid.point_data)):
        values = result.field(name, at="nodes", blank=True)
        beyond = np.zeros((len(grid.points) - len(values), *values.shape[1:]), values.dtype)
        grid.point_data[name] = np.concatenate([values, beyond])
    return found


def _has_one_shape(by_block: Mapping[fem.Block, fem.Array]) -> bool:
    return len({values.shape[1:] for values in by_block.values()}) == 1


def with_drawings(grid: Grid, drawings: Sequence[fem.Drawing]) -> Grid:
    """An array is 0 where a part lacks it, or −1 if it is a category."""
    parts = [grid] if grid.cells or any(d.rows is not None for d in drawings) else []
    parts += [Grid(d.points, {d.cell_type: d.cells}, d.point_data, d.cell_data) for d in drawings]
    if len(parts) == 1:
        return parts[0]
    points = [len(part.points) for part in parts]
    cells = [sum(map(len, part.cells.values())) for part in parts]
    firsts = np.cumsum([0, *points])
    return Grid(
        np.concatenate([part.points for part in parts]),
        {
            f"{name} {number}": nodes + firsts[number]
            for number, part in enumerate(parts)
            for name, nodes in part.cells.items()
        },
        _joined([part.point_data for part in parts], points),
        _joined([part.cell_data for part in parts], cells),
    )


def _joined(tables: Sequence[fem.Arrays], counts: Sequence[int]) -> fem.Arrays:
    joined = {}
    for name, like in {name: v for table in tables for name, v in table.items()}.items():
        absent = -1 if like.dtype.kind == "i" else 0
        joined[name] = np.concatenate(
            [
                table.get(name, np.full((count, *like.shape[1:]), absent, like.dtype))
                for table, count in zip(tables, counts, strict=True)
            ]
        )
    return joined

"""Adds to a grid what the elements draw for themselves."""

from collections.abc import Sequence

import numpy as np

import fem_core as fem

from .grid import Grid


def with_drawings(grid: Grid, drawings: Sequence[fem.Drawing]) -> Grid:
    """An array is 0 where a part lacks it, or −1 if it is a category."""
    parts = [grid] if grid.cells else []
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

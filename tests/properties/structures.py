"""One small structure, a hollow between two supports, meshed for any element and cell type.

It is drawn in metres, with x along the span, y across it and z up. A plane or axisymmetric
structure is the same at y = 0. Its faces are flat, so that loads can be integrated by hand.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import fem_core as fem

DEPTH = 0.08
"""Of a body. The top is at the same place as a sheet or a line."""
STATIONS, HEIGHTS = (1, 2, 3, 4), (0.35, 0.0, 0.1, 0.45)
_FEET = [(1.7, 0.2, -0.8), (2.2, 1.9, -0.7), (3.2, 0.3, -0.6), (2.9, 1.7, -0.8)]


@dataclass(frozen=True)
class Structure:
    """Its groups of nodes are "ends", "rim", "top", "inner", "most" and "most of the top"."""

    space: str
    cell: str
    seed: int
    fineness: int = 1
    """The cells along each flat piece."""

    @property
    def flat(self):
        return self.space != "3d"

    @property
    def dimension(self):
        return fem.cells.cell_type(self.cell).dimension

    @property
    def is_body(self):
        return self.dimension == (2 if self.flat else 3)

    @property
    def is_frame(self):
        """Whether it is made of lines in space, which have no area."""
        return self.dimension == 1 and not self.flat

    @property
    def is_wide(self):
        return self.dimension > 1 and not self.flat

    def at(self, x, y=1.0, below=0.0):
        """The point of the top at x from 1 to 4 and y from 0 to 2, or one below it."""
        x, y, below = np.broadcast_arrays(x, y if self.is_wide else 1.0, below)
        z = np.interp(x, STATIONS, HEIGHTS) + np.interp(y, (0, 1, 2), (0.2, 0, 0.25)) - below
        # A perspective keeps faces flat and walls upright, and leaves no two cells alike.
        a, b = np.random.default_rng(self.seed).uniform(0.01, 0.04, 2)
        return np.stack([x, y * (not self.flat), z], axis=-1) / (1 + a * x + b * y)[..., None]

    @cached_property
    def mesh(self):
        """The points, the nodes of each cell, and the groups."""
        grid, cells = self._grid()
        x, y, below = grid.T
        points, top = self.at(x, y, below), below < 1e-9
        ends = np.isclose(x, 1) | np.isclose(x, 4)
        masks = {
            "ends": ends,
            "rim": ends | np.isclose(y, 0) | np.isclose(y, 2),
            "top": top,
            "inner": top & np.isclose(y, 1) & (np.isclose(x, 2) | np.isclose(x, 3)),
            "most": x < 3.01,
            "most of the top": top & (x < 3.01),
        }
        groups = {name: np.flatnonzero(mask) for name, mask in masks.items()}
        if self.is_frame:
            points, cells = self._with_legs(points, cells, groups)
        kind = fem.cells.cell_type(self.cell)
        straight = fem.cells.cell_type(kind.linear).shape(kind.nodes)
        points[cells] = straight @ points[cells[:, : kind.corners]]
        return points, cells, groups

    def _grid(self):
        """x, y and the depth below the top of each node, and the cells."""
        n, options = self.fineness, {"cell_type": self.cell}
        if self.dimension == 1:
            mesh = fem.Mesh.line((1, 1, 0), (4, 1, 0), 3 * n, **options)
        elif self.dimension == 3:
            mesh = fem.Mesh.box(3, 2, DEPTH, (3 * n, 2 * n, 1), origin=(1, 0, -DEPTH), **options)
        elif self.flat:
            mesh = fem.Mesh.rectangle(3, DEPTH, (3 * n, 1), origin=(1, -DEPTH, 1), **options)
            mesh.points[:] = mesh.points[:, [0, 2, 1]]
        else:
            mesh = fem.Mesh.rectangle(3, 2, (3 * n, 2 * n), origin=(1, 0), **options)
        return mesh.points * (1, 1, -1), mesh.cells[self.cell]

    def _with_legs(self, points, cells, groups):
        """Two legs under each inner node make bars stable, and give beams a joint."""
        new = len(points) + np.arange(4 * (cells.shape[1] - 1)).reshape(-1, 4)
        legs = np.column_stack([np.repeat(groups["inner"], 2), *new])
        groups["ends"] = groups["rim"] = np.append(groups["ends"], new[0])
        return np.vstack([points, *[_FEET] * len(new)]), np.vstack([cells, legs])

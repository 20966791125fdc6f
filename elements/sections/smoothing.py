"""The curved wall that flat cells stand for.

Between its nodes a flat cell of a tank lies inside the wall, often by a good share of the
thickness. A profile through that wall must be read about the wall, and not about the cell.
"""

import numpy as np
from scipy import sparse

import fem_core as fem

from ..common.geometry import dots, lengths

_QUADRATIC = {"line": "line3", "triangle": "triangle6", "quad": "quad8"}
_FOLD = np.cos(np.radians(25))  # Cells that meet at a greater angle form a real fold.


def curved(
    block: fem.Block, points: fem.Array, normals: fem.Array
) -> tuple[fem.cells.CellType, fem.Array] | None:
    """Quadratic cells through `points`, from the `normals` (cells, 3). None if all are flat."""
    if block.cell_type.order > 1:
        return None
    first = np.arange(points.shape[1] if points.shape[1] > 2 else 1)
    second = (first + 1) % points.shape[1]
    if np.abs(normals @ normals[0]).min() > 1 - 1e-14:
        return None
    at_nodes, surrounded = _nodal_normals(block, normals)
    # An arc whose normal leans by θ at the ends of a chord L rises by θ L / 4.
    chords = points[:, second] - points[:, first]
    a, b = -dots(at_nodes[:, first], chords) / 4, dots(at_nodes[:, second], chords) / 4
    # A cell that is level at one end is a part of a flat plate. At a rim only one end can tell.
    most = 3 * np.minimum(np.abs(a), np.abs(b)) * (a * b > 0)
    known_a, known_b = surrounded[:, first], surrounded[:, second]
    rise = np.where(known_a == known_b, np.clip((a + b) / 2, -most, most), np.where(known_a, a, b))
    middles = points[:, first] + chords / 2 + rise[..., None] * normals[:, None]
    return fem.cells.cell_type(_QUADRATIC[block.cell_type.name]), np.hstack([points, middles])


def _nodal_normals(block: fem.Block, normals: fem.Array) -> tuple[fem.Array, fem.Array]:
    """(cells, nodes, 3) on each cell's side of any fold, and whether that side goes all round."""
    points, (cells, count) = block.local_points, block.nodes.shape
    ahead, behind = (np.roll(points, k, axis=1) - points for k in (-1, 1))
    if count == 2:  # The shorter chord lies nearer the tangent.
        angles, weights = np.full(cells * count, np.pi), 1 / lengths(ahead).ravel()
    else:
        angles = np.arctan2(lengths(np.cross(ahead, behind)), dots(ahead, behind)).ravel()
        weights = np.sin(angles) / (lengths(ahead) * lengths(behind)).ravel()  # Exact on a sphere.
    corners = np.arange(cells * count)
    incidence = sparse.csr_array((np.ones(len(corners)), (corners, block.nodes.ravel())))
    own, other = (incidence @ incidence.T).nonzero()
    cosines = dots(normals[own // count], normals[other // count])
    smooth = np.abs(cosines) > _FOLD
    shares = np.sign(cosines) * smooth * weights[other]
    found = np.column_stack([np.bincount(own, shares * n[other // count]) for n in normals.T])
    surrounded = np.bincount(own, smooth * angles[other]) > 1.8 * np.pi
    unit = found / lengths(found)[:, None]
    return unit.reshape(cells, count, 3), surrounded.reshape(cells, count)

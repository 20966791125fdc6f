"""On which side of a sheet or a line the soil lies, however its cells were drawn."""

import numpy as np
from scipy import sparse

import fem_core as fem

from ..common.geometry import dots, lengths

_LEVEL = 0.05
"""A sheet has an underside if its net area in plan is more than this share of its area."""


def soil_side(block: fem.Block, areas: fem.Array) -> fem.Array:
    """(cells,): 1 where the normal of a sheet points into the soil, and else −1.

    `areas` (cells, 3) are the normals, as long as the areas. Each connected sheet has the soil on
    one side: below it, or else outside it, as round a pipe. A flat wall keeps its normal.
    """
    assert block.faces is not None
    sheet, sense = _sheets(block)
    areas, size = areas * sense[:, None], lengths(areas)
    total = np.maximum(np.bincount(sheet, size), 1e-300)
    centres = block.points.mean(axis=1)
    middle = np.column_stack([np.bincount(sheet, size * x) / total for x in centres.T])
    if block.faces.space == "axisymmetric":
        middle[:, 0] = 0.0
    arms = centres - middle[sheet]
    down = -np.bincount(sheet, areas[:, 2 if block.faces.space == "3d" else 1])
    out, reach = (np.bincount(sheet, v) for v in (dots(areas, arms), size * lengths(arms)))
    side = np.where(np.abs(out) > _LEVEL * reach, out, np.bincount(sheet, size * sense))
    side = np.where(np.abs(down) > _LEVEL * total, down, side)
    return sense * np.where(side < 0, -1, 1)[sheet]


def below(tangents: fem.Array) -> fem.Array:
    """The unit vector that points down at right angles to a line. A vertical line has zeros."""
    down = tangents * tangents[..., 2:] - [0.0, 0.0, 1.0]
    size = lengths(down)[..., None]
    return np.where(size > _LEVEL, down / np.maximum(size, _LEVEL), 0.0)


def _sheets(block: fem.Block) -> tuple[fem.Array, fem.Array]:
    """For each cell: the number of its connected sheet, and ±1, which makes the normals agree."""
    corners, count = block.nodes[:, : block.cell_type.corners], len(block)
    if block.cell_type.dimension == 1:
        borders, forward = corners.ravel(), np.tile([False, True], count)
    else:
        a, b = corners.ravel().astype(np.int64), np.roll(corners, -1, axis=1).ravel()
        borders, forward = np.minimum(a, b) * len(block.mesh.points) + np.maximum(a, b), a < b
    _, labels, uses = np.unique(borders, return_inverse=True, return_counts=True)
    shared = np.flatnonzero(uses[labels] == 2)
    pairs = shared[np.argsort(labels[shared], kind="stable")].reshape(-1, 2).T
    # The graph joins the two faces of each cell to those of its neighbours. Two cells that run
    # the same way along their border are drawn with opposite normals.
    (first, second), turned = pairs // corners.shape[1], forward[pairs[0]] == forward[pairs[1]]
    ends = np.r_[first, first + count], np.r_[second + count * turned, second + count * ~turned]
    graph = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(2 * count, 2 * count))
    front, back = fem.algorithms.components(graph).reshape(2, count)
    return np.minimum(front, back), np.where(front <= back, 1, -1)

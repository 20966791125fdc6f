"""Cells that a shell refuses or warns of."""

import numpy as np

import fem_core as fem

from ..common.geometry import SURFACES, lengths, resolution
from . import strains as shell_strains
from .tying import tying

_MOST_CURVED = np.cos(np.radians(36))  # From a cell's centre to the points on its edges.


def check_shape(block: fem.Block, X: fem.Array) -> None:
    """X (cells, nodes, 3) is in the cell's axes, from the mean of its nodes."""
    cell = block.cell_type
    edges = shell_strains.edges(X[:, : cell.corners])
    spans, before = lengths(edges), np.roll(edges, 1, axis=1)
    block.refuse(
        spans <= resolution(block, spans.max(axis=1, keepdims=True)),
        "has two corners in one place. Make it a triangle, or remove it.",
    )
    at_corners = before[..., 0] * edges[..., 1] - before[..., 1] * edges[..., 0]
    concave = at_corners < -1e-6 * at_corners.max(axis=1, keepdims=True)
    if cell.order > 1:
        at = np.vstack([cell.nodes, tying(cell.name).samples.points])
        along = cell.gradient(at).swapaxes(1, 2) @ X[:, None]
        normals = np.cross(along[:, :, 0], along[:, :, 1])
        least = np.where(np.arange(len(at)) < cell.corners, -1e-2, 1e-6)  # A corner may be flat.
        folded = normals[..., 2] < least * normals[..., 2].mean(axis=1, keepdims=True)
        block.refuse(
            folded & ~concave.any(axis=1, keepdims=True),
            "is folded over itself. Move its mid-side nodes nearer to the middles of its edges, "
            "or use smaller cells.",
        )
        concave &= folded.any(axis=1, keepdims=True)
        inner = normals[:, len(cell.nodes) :]
        if (inner[..., 2] < _MOST_CURVED * lengths(inner)).any():
            fem.warn(
                "A cell of Shell is curved by more than 36° from its centre. Use smaller ones."
            )
    block.refuse(
        concave, "is not convex. Split it into triangles, or list its corners in order round it."
    )
    area = at_corners.sum(axis=1) / 4
    if cell.name == "quad" and (np.abs(X[..., 2]).max(axis=1) > 0.1 * np.sqrt(area)).any():
        fem.warn("A cell of Shell is warped by more than a tenth of its size. Use smaller ones.")


def check_normals(block: fem.Block, earlier: list[fem.Block]) -> None:
    """Two cells that are turned alike run along the edge between them in opposite directions."""
    count, cells = len(block.mesh.points), block.mesh.cells

    def keys(name: str, nodes: fem.Array) -> fem.Array:
        nodes = nodes[:, : fem.cells.cell_type(name).corners]
        a, b = nodes.ravel().astype(np.int64), np.roll(nodes, -1, axis=1).ravel()
        return 2 * (np.minimum(a, b) * count + np.maximum(a, b)) + (a < b)

    # A neighbour may be of another type or thickness. Of two blocks, the later one sees the other.
    walls = [block, *earlier]
    covered = {name: np.zeros(len(cells[name]), bool) for name in SURFACES if name in cells}
    for wall in walls if block.cells is not None else ():
        covered[wall.cell_type.name][wall.cells] = True
    if not any(mask.any() for mask in covered.values()):
        return
    found = np.sort(
        np.concatenate([keys(name, cells[name][mask]) for name, mask in covered.items()])
    )
    twice = found[1:][found[1:] == found[:-1]]
    if not len(twice):
        return
    # Where three walls meet, two of them must run alike. The third may be yet to come.
    every = np.sort(np.concatenate([keys(name, cells[name]) for name in covered]))
    meeting = np.searchsorted(every, twice | 1, "right") - np.searchsorted(every, twice & ~1)
    if (wrong := np.isin(keys(block.cell_type.name, block.nodes), twice[meeting == 2])).any():
        cell = block.describe(int(wrong.argmax()) // block.cell_type.corners)
        fem.warn(
            f"The normals of {cell} and its neighbour point to opposite sides of the Shell. Top "
            "and bottom change places there, as do the signs of moments and of a Pressure with "
            "no inside=. List the corners of the cells in the same sense."
        )

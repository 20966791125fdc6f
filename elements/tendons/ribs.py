"""A path that passes between a beam and the shells on its nodes, as from a rib into its slab.

Plane sections hold for the two together, so the beam is the host of the whole path.
"""

from collections.abc import Sequence

import numpy as np

import fem_core as fem

from ..common.geometry import dots, lengths
from ..sections.layered import Wall
from . import walls
from .paths import Places, pieces_along

Others = Sequence[tuple[fem.Element, fem.Arrays]]
"""The other elements, each with its cells by type."""


def in_ribs(
    mesh: fem.Mesh, cells: fem.Arrays, path: fem.Array, places: Places, others: Others
) -> Places | None:
    """The pieces in the beams among `cells`, if the path runs along those and leaves the shells."""
    beams = [(element, own) for element, own in others if hasattr(element, "reach_for_guests")]
    lines = {
        name: np.intersect1d(cells[name], np.concatenate(rows))
        for name in cells
        if (rows := [own[name] for _, own in beams if name in own])
    }
    lines = {name: rows for name, rows in lines.items() if len(rows)}
    if not lines or not any(_leaves_shells(mesh, *place, others) for place in places):
        return None
    found = pieces_along(mesh, lines, path, members=True)
    reach = max(element.reach_for_guests() for element, _ in beams)
    # Within a slab, the path may be further from a beam than its section reaches.
    is_near = np.concatenate([lengths(data["end_arms"]) <= reach for _, _, data in found])
    return found if is_near.mean() > 0.5 else None


def with_slabs(
    block: fem.Block, bounds: fem.Array, axes: fem.Array, centroid: fem.Array
) -> fem.Array:
    """The `bounds` (pieces, 2, 2) of the sections, out to the faces of the shells on their cells.

    `axes` (pieces, 3, 2) has the sections' y and z as columns.
    """
    bounds = bounds.copy()
    for wall in walls.walls_round(block):
        if wall.cell_type.dimension != 2:
            continue
        size = len(block.mesh.points)
        has = walls.incidence(block.nodes[:, :2], size) @ walls.incidence(wall.nodes, size).T
        piece, row = (has >= 2).nonzero()
        cell, X = wall.cell_type, wall.mesh.points[wall.nodes[row]]
        across = walls.unit_normals(cell, X, cell.gradient(cell.nodes.mean(axis=0, keepdims=True)))
        across = np.einsum("pi,pik->pk", across, axes[piece])
        middle, half = walls.faces_at_nodes(wall)[:, row]
        for end in (0, 1):
            at = np.arange(len(row)), (wall.nodes[row] == block.nodes[piece, end, None]).argmax(1)
            for height in (middle[at] - half[at], middle[at] + half[at]):
                face = height[:, None] * across - centroid[piece]
                np.minimum.at(bounds[:, 0], piece, face)
                np.maximum.at(bounds[:, 1], piece, face)
    return bounds


def _leaves_shells(
    mesh: fem.Mesh, name: str, nodes: fem.Array, data: fem.Arrays, others: Others
) -> bool:
    """Whether the end of a piece is surely beyond a face of its shell."""
    cell = fem.cells.cell_type(name)
    if cell.dimension != 2 or "feet" not in data:
        return False
    X = mesh.points[nodes]
    dN = np.stack([cell.gradient(at) for at in data["feet"].swapaxes(0, 1)], axis=1)
    heights = dots(data["end_arms"], walls.unit_normals(cell, X[:, None], dN))
    for shell, own in others:
        if not isinstance(shell, Wall) or name not in own:
            continue
        if not (taken := np.isin(data["host_cell"], own[name])).any():
            continue
        feet, offset = data["ends"][taken] @ X[taken], getattr(shell, "offset", 0.0)
        low, high = _range("offset", offset, feet)
        half = _range("thickness", shell.thickness, feet)[1] / 2
        beyond = np.maximum(heights[taken] - high, low - heights[taken]) - half
        beyond -= fem.locating.ROUNDING * (half + lengths(X[taken, 1] - X[taken, 0])[:, None])
        if beyond.max() > 0:
            every = mesh.cells[name][own[name]]
            near = np.isin(every, nodes[taken][beyond.max(axis=1) > 0]).any(axis=1)
            if beyond.max() > walls.sags(cell, every[near], mesh.points[every[near]]).max():
                return True
    return False


def _range(name: str, value: fem.checks.Varying, at: fem.Array) -> tuple[fem.Array, fem.Array]:
    """The least and the largest that a value of a shell may be at some points."""
    if callable(value):
        return (found := fem.checks.evaluate(name, value, at)), found
    return np.min(value), np.max(value)

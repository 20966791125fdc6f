"""The OFFSET of *SHELL SECTION."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import fem_core as fem

from ..syntax.lexer import Card, fold

_FACES = {"SPOS": 0.5, "SNEG": -0.5}
_SMOOTH = np.cos(np.radians(10))  # From their mean, so normals that are 20° apart form a knot.


def offset_of(card: Card, thickness: float) -> float:
    """Ours is a length from the nodes, and the deck's a share of the thickness towards them."""
    share = _FACES.get(fold(card.parameters.get("OFFSET", ""))) or card.number("OFFSET")
    return 0.0 - share * thickness


def knots(members: Sequence[tuple[Any, str, fem.Array]], points: fem.Array) -> fem.Array:
    """Marks the nodes at which CalculiX joins the `members`, with their cells, by a rigid body.

    Those are where shells differ in offset, thickness or direction, or where they meet a beam.
    """
    is_knot, sums = np.zeros(len(points), dtype=bool), np.zeros_like(points)
    first, normals = np.full((len(points), 2), np.nan), []
    for made, name, nodes in members:
        if (cell := fem.cells.cell_type(name)).dimension == 1:
            is_knot[nodes] = True
            continue
        own, seen = (made.offset, made.thickness), first[nodes]
        is_knot[nodes[~np.isnan(seen[..., 0]) & ~np.isclose(seen, own, atol=0).all(axis=2)]] = True
        first[nodes] = own
        along = cell.gradient(cell.nodes).swapaxes(1, 2) @ points[nodes][:, None]
        normals.append((nodes, _unit(np.cross(along[:, :, 0], along[:, :, 1]))))
        np.add.at(sums, *normals[-1])
    for nodes, normal in normals:
        is_knot[nodes[(normal * _unit(sums[nodes])).sum(axis=2) < _SMOOTH]] = True
    return is_knot


def _unit(vectors: fem.Array) -> fem.Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)

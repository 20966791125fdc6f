"""A member's forces jump under a load, so one on a node has a limit from each side of it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Array
from ..contracts.element import ROTATIONS
from ..contracts.spans import SpanLoads
from ..loads.places import Hits

_INSIDE = 2e-8
"""How far from a node its limit is taken, in natural coordinates."""


def just_inside(
    found: list[Hits], beside: list[Hits], points: Array, steps: Array
) -> Iterator[tuple[Hits, Array, Array]]:
    """For the loads on a node of a member: the place next to it in a cell of their way.

    The loads are `found` at `points`, and were or will be `beside` them, at `steps` from there.
    With the places come the node of each, and the node that has the load. At a joint those differ.
    """
    loaded, cell_of = np.full(len(points), -1), np.full((len(points), 2), -1)
    natural = np.zeros(len(points))
    blocks = [hits.block for hits in found]
    for hits in (hits for hits in found if hits.block.cell_type.dimension == 1):
        local, offset = _nearest_nodes(hits)
        loaded[hits.points] = hits.block.nodes[hits.rows, local]
        cell_of[hits.points, 0], cell_of[hits.points, 1] = blocks.index(hits.block), hits.rows
        natural[hits.points] = np.where(np.abs(offset) < 2e-9, 0.0, offset)
    for hits in beside:
        block, own = hits.block, hits.points
        if not (SpanLoads.name in block.element.accepts and hasattr(block.element, "diagrams")):
            continue
        if block.cell_type.dimension != 1 or not set(ROTATIONS) & set(block.element.dofs):
            continue  # A bar may take loads only at its nodes.
        local, offset = _nearest_nodes(hits)
        nodes = block.nodes[hits.rows, local]
        away = np.linalg.norm(block.mesh.points[nodes] - points[own], axis=1)
        number = blocks.index(block) if block in blocks else -2
        in_cell = (cell_of[own, 0] == number) & (cell_of[own, 1] == hits.rows)
        is_there = in_cell & (natural[own] * offset > 0)
        on_node = (loaded[own] == nodes) & (natural[own] == 0)
        kept = (on_node | (away < steps[own] / 2)) & (loaded[own] >= 0) & ~is_there
        kept &= np.abs(offset) > _INSIDE
        if kept.any():
            inside = block.cell_type.nodes[local] + _INSIDE * np.sign(offset)[:, None]
            some = Hits(block, own[kept], hits.rows[kept], inside[kept])
            yield some, nodes[kept], loaded[own[kept]]


def _nearest_nodes(hits: Hits) -> tuple[Array, Array]:
    """Of each line cell: the node next to the hit, and the natural distance from it."""
    offsets = hits.natural - hits.block.cell_type.nodes[:, 0]
    local = np.abs(offsets).argmin(axis=1)
    return local, offsets[np.arange(len(local)), local]

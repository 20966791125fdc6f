"""The stress fields of a member at any section, from the stresses of its fibres."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..assembly.assembler import Chunk
from ..assembly.state import State
from ..base.arrays import Array, Arrays
from .outlines import diagrams
from .replay import nudges

_SCAN = np.linspace(0, 1, 17)
_SECTIONS = 16_384
"""So many are read at once, since each has many fibres."""


def worst_at(state: State, key: str, rows: Array, shares: Array) -> Arrays:
    """(places, ...): the fields of the worst fibres, at one share of the cell of each row."""
    if not hasattr(state.layout.blocks[key].element, "fibre_stresses"):
        return {}
    cells, owners, counts = np.unique(rows, return_inverse=True, return_counts=True)
    # A batch holds a cell once, so the places in one cell become its sites.
    columns = rows.argsort(kind="stable").argsort() - (np.cumsum(counts) - counts)[owners]
    sites = np.zeros((len(cells), counts.max()))
    sites[owners, columns] = shares
    worst = _worst(state, key, cells, sites, groups=sites.shape[1])
    return {name: values[owners, columns] for name, values in worst.items()}


def worst_in_cells(state: State, key: str) -> Arrays:
    """(cells, points, ...): those of whole cells, also under the loads between their points."""
    block = state.layout.blocks[key]
    if not hasattr(block.element, "fibre_stresses"):
        return {}
    points = (1 + block.element.rule(block).points[:, 0]) / 2
    sites = [np.tile(points, (len(block), 1))]
    # With no load on it, a cell's forces peak at its ends.
    if state.applied.imposed.get(key) or state.borne:
        forces = (own for own in diagrams(state, key).values() if own.values.ndim == 2)
        sites += [np.tile(_SCAN, (len(block), 1)), *(own.extreme_sites() for own in forces)]
    worst = _worst(state, key, np.arange(len(block)), np.hstack(sites), groups=1)
    return {name: np.repeat(values, len(points), axis=1) for name, values in worst.items()}


def _worst(state: State, key: str, rows: Array, sites: Array, groups: int) -> Arrays:
    """(rows, groups, ...): the worst in each equal group of the sites (rows, sites).

    A departure's worst fibre need not be that of its base, so it is taken last.
    """
    block = state.layout.blocks[key]
    element: Any = block.element
    share, *states = (1.0, state) if state.base is None else nudges(state)
    dofs, step, found = state.layout.dofs.of(block)[0], _SECTIONS // sites.shape[1] + 1, []
    for some in (slice(first, first + step) for first in range(0, len(rows), step)):
        own = rows[some]
        chunk = Chunk(key, own, own, block.cut(own), dofs[own])
        batches = [each.with_borne(each.gathered([key]).batch(chunk)) for each in states]
        stress, *still = (element.fibre_stresses(batch, sites[some]) for batch in batches)
        if stress is None:
            return {}
        stress = ((stress - sum(still)) / share).reshape(len(own), groups, -1, 3)
        found.append(element.worst_stresses(batches[-1], stress))
    return {name: np.concatenate([own[name] for own in found]) for name in found[0]}

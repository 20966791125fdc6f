"""Runs an element on many small departures from one state at once, one in each row of a batch."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..assembly.assembler import Chunk
from ..assembly.state import Applied, SomeRows, State
from ..base.arrays import Array, Arrays
from ..contracts.block import Batch, cut_rows
from ..contracts.spans import SpanLoads

_ENTRIES = 300_000
"""Of the cell matrices of one batch, so that it stays in cache."""


@dataclass(frozen=True, eq=False)
class CellCases:
    """Each entry is one cell of a block in one load case, with what that case imposes on it."""

    key: str
    rows: Array
    """(entries,), rising: the cell of each."""
    cases: Array
    imposed: Arrays
    """By name, with a row for each entry."""

    def __len__(self) -> int:
        return len(self.rows)

    def cut(self, entries: slice | Array) -> CellCases:
        imposed = cut_rows(self.imposed, entries)
        return CellCases(self.key, self.rows[entries], self.cases[entries], imposed)

    def pieces(self, still: State) -> Iterator[tuple[slice, CellCases]]:
        """In runs that make one batch each."""
        block = still.layout.blocks[self.key]
        size = max(_ENTRIES // still.layout.dofs.of(block.cut(slice(1)))[0].size ** 2, 256)
        for first in range(0, len(self), size):
            yield slice(first, first + size), self.cut(slice(first, first + size))

    def change(self, still: State) -> Callable[..., Any]:
        """What the DOFs (entries, DOFs) and a share of the loads add to a function of a batch.

        `still` is no departure yet, and has the history of all cells.
        """
        block, rows = still.layout.blocks[self.key], self.rows
        chunk = Chunk(self.key, rows, rows, block.cut(rows), still.layout.dofs.of(block)[0][rows])
        unmoved: dict[object, Any] = {}

        def batch(share: float, u: Array | float) -> Batch:
            # Even with no share it has the same loads, so that it reports at the same places.
            own = still.batch(chunk)
            added = {k: share * v + own.imposed.get(k, 0.0) for k, v in self.imposed.items()}
            return replace(own, u=own.u + u, imposed=own.imposed | added)

        def change(function: Callable[[Batch], Any], u: Array | float, share: float = 1.0) -> Any:
            if function not in unmoved:
                unmoved[function] = function(batch(0.0, 0.0))
            return function(batch(share, u)) - unmoved[function]

        return change


def loaded_cells(cases: Sequence[Applied]) -> dict[str, CellCases]:
    """For each block, the cells on which each case imposes something."""
    keys = dict.fromkeys(key for case in cases for key in case.imposed)
    found = (_loaded(key, [case.imposed.get(key, {}) for case in cases]) for key in keys)
    return {own.key: own for own in found if len(own)}


def equivalent_forces(still: State, cases: Sequence[Applied]) -> sparse.csc_array:
    """(DOFs, cases): the loads at the DOFs, less the forces that hold the loaded cells still."""
    layout, size = still.layout, len(still.u)
    numbers = [np.arange(size) if case.at is None else case.at for case in cases]
    columns = [np.full(len(own), k) for k, own in enumerate(numbers)]
    values = [case.forces for case in cases]
    for key, loaded in loaded_cells(cases).items():
        dofs, whole = layout.dofs.of(layout.blocks[key])[0], still.gathered([key])
        for _, some in loaded.pieces(whole):
            values.append(-some.change(whole)(_forces, 0.0).ravel())
            numbers.append(dofs[some.rows].ravel())
            columns.append(np.repeat(some.cases, dofs.shape[1]))
    places = np.concatenate(numbers), np.concatenate(columns)
    return sparse.csc_array((np.concatenate(values), places), shape=(size, len(cases)))


def _forces(batch: Batch) -> Array:
    return batch.block.element.forces(batch)[0]


def _loaded(key: str, cases: Sequence[dict[str, Any]]) -> CellCases:
    rows = [
        np.unique(np.concatenate([np.zeros(0, int), *map(_rows_of, case.values())]))
        for case in cases
    ]
    firsts = np.cumsum([0, *map(len, rows)])
    imposed: dict[str, Any] = {}
    spans: dict[str, list[SpanLoads]] = defaultdict(list)
    for first, own, case in zip(firsts, rows, cases, strict=False):
        for name, values in case.items():
            entries = first + own.searchsorted(_rows_of(values))
            if isinstance(values, SpanLoads):
                spans[name].append(replace(values, cells=firsts[-1], rows=entries))
                continue
            if name not in imposed:
                imposed[name] = np.zeros((firsts[-1], *values.shape[1:]))
            some = isinstance(values, SomeRows)
            imposed[name][entries] = values.values if some else values[_rows_of(values)]
    imposed |= {name: SpanLoads.joined(own) for name, own in spans.items()}
    numbers = np.repeat(np.arange(len(cases)), np.diff(firsts))
    found = CellCases(key, np.concatenate(rows), numbers, imposed)
    return found.cut(found.rows.argsort(kind="stable"))


def _rows_of(values: Any) -> Array:
    if isinstance(values, SpanLoads | SomeRows):
        return values.rows
    return np.flatnonzero(values.reshape(len(values), -1).any(axis=1))

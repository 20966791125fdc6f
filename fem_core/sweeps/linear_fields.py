"""A field in a whole run of cases at once, where it is linear in the DOFs and the loads.

The element is run once for each DOF of a cell, which gives a matrix from the DOFs to the field. It
runs again only on the cells that have a load within them. The cases of a run then pass through the
recovery of fields as if they were components of one field.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..base.arrays import Array, spans_of
from ..base.threads import run_all
from ..contracts.block import Batch
from ..contracts.spans import SpanLoads
from ..diagram import Diagram
from ..procedures.cell_cases import CellCases
from ..recovery.fields import Piece
from ..recovery.outlines import Outline
from .cases import Cases
from .guests import columns_by_colour, with_borne

_STEP = 2.0**-10
"""The strain or the angle of a trial. As a power of two it adds to a DOF with little rounding."""
_OVERSHOOT = 0.25
"""A diagram's peak lies less than this share of its range above its highest knot."""


class NotLinear(Exception):
    """The field must be recovered case by case."""


class _Linear:
    """`steady` + `factor` × each case, in one block. `source` names the element's own field."""

    def __init__(self, cases: Cases, key: str, steady: Piece, source: str, factor: float) -> None:
        self._key, self._steady, self._source, self._factor = key, steady, source, factor
        self._still, self._loaded = cases.still.gathered(), cases.loaded.get(key)
        layout, self._all_loaded = self._still.layout, cases.loaded
        self._block = layout.blocks[key]
        size = np.median(np.ptp(self._block.points, axis=1).max(axis=1)) or 1.0
        self._steps = np.full(layout.dofs.size, _STEP)
        """The trial of each DOF."""
        moves = layout.dofs.index[:, :3]
        self._steps[moves[moves >= 0]] *= 2 ** np.round(np.log2(size))
        others = slice(layout.dofs.structural, None)  # Such as the force of a sliding tendon.
        self._steps[others] = np.where(cases.sizes[others] > 0, cases.sizes[others], _STEP)
        if (typical := cases.typical.get(key)) is not None:
            some = typical.cut(slice(None, None, len(typical) // 20 + 1))
            change = partial(some.change(self._still), self._read, 0.0)
            whole, slight = (getattr(own, "values", own) for own in (change(), change(_STEP)))
            if _misses(slight / _STEP, whole).any():
                raise NotLinear

    def _read(self, batch: Batch) -> Any:
        raise NotImplementedError

    def _of_loads(self, first: int, count: int) -> Iterator[tuple[Array, Array, Any]]:
        """Loaded cells, their cases within a run, and what the loads add while no DOF moves."""
        if self._loaded is not None:
            within = (self._loaded.cases >= first) & (self._loaded.cases < first + count)
            for _, own in self._loaded.cut(np.flatnonzero(within)).pieces(self._still):
                change = with_borne(own, self._all_loaded, self._still).change(self._still)
                yield own.rows, own.cases - first, change(self._read, 0.0)


class LinearField(_Linear):
    """A field that the element gives at its points."""

    def __init__(self, cases: Cases, key: str, steady: Piece, source: str, factor: float) -> None:
        super().__init__(cases, key, steady, source, factor)
        dofs, rows = self._still.layout.dofs.of(self._block)[0], np.arange(len(self._block))
        used: Any = cases.moving[dofs].any(axis=0)
        used[0] |= not used.any()
        steps = self._steps[dofs[0]]
        self._columns, self._units = dofs[:, used], np.diag(steps)[used]
        parts = [some for _, some in CellCases(key, rows, rows, {}).pieces(self._still)]
        matrix = np.concatenate(_on_all_cores(self._trials, parts)) / steps[used]
        self._matrix = matrix.reshape(len(rows), -1, matrix.shape[-1])

    def piece(self, first: int, u: Array) -> Piece:
        """With the values (cells, points, cases, ...) under the DOFs `u` of a run."""
        steady = self._steady.values
        values = (self._matrix @ u[self._columns]).reshape(*steady.shape, u.shape[1])
        values = np.moveaxis(values, -1, 2)
        for rows, cases, added in self._of_loads(first, u.shape[1]):
            values[rows, :, cases] += added
        return replace(self._steady, values=self._factor * values + steady[:, :, None])

    def _read(self, batch: Batch) -> Array:
        own = batch.block.element.fields(batch).get(self._source)
        if own is None or own.dtype.kind != "f" or own.shape[1:] != self._steady.values.shape[1:]:
            raise NotLinear
        return own

    def _trials(self, cells: CellCases) -> Array:
        """(cells, points, ..., trials). A component that is not linear is NaN."""
        change = partial(cells.change(self._still), self._read)
        matrix = np.stack([change(unit) for unit in self._units], -1)
        for mixed in (shares := _mixture(len(self._units))), -shares:
            errors = _misses(matrix @ mixed, change(mixed @ self._units))
            matrix[:, :, errors.any(axis=(0, 1))] = np.nan
        for piece in (self._steady, *self._steady.fibres):
            if piece.values is self._steady.values and _needs_nan(piece, matrix[:1, ..., 0]):
                raise NotLinear
        return matrix


class LinearDiagram(_Linear):
    """A field that a member knows all along its cells, as it does the `steady` `diagram`.

    That also depends on the elements that lie on a cell, so its trials are whole states.
    """

    def __init__(
        self, cases: Cases, key: str, steady: Piece, source: str, factor: float, diagram: Diagram
    ) -> None:
        if diagram.values.ndim > 2 or steady.derive is not np.asarray or steady.fibres:
            raise NotLinear
        super().__init__(cases, key, steady, source, factor)
        self._columns, colours = columns_by_colour(self._still.layout, self._block, cases.moving)
        shares = _mixture(self._columns.shape[1])
        trials = [colours == colour for colour in range(len(shares))]
        trials += [np.where(colours >= 0, shares[colours], 0.0), 0.0 * colours]
        if key not in cases.trials:
            cases.trials[key] = _on_all_cores(self._trial, trials)
        *units, mixed, still = (diagrams[source] for diagrams in cases.trials[key])
        grid = sum((own * 0.0 for own in (*units, mixed, still)), diagram)
        *columns, expected = ((grid * 0.0 + own - still).values for own in (*units, mixed))
        matrix = np.stack(columns, axis=-1)
        if _misses(matrix @ shares, expected).any():
            raise NotLinear
        scales = np.where(self._columns >= 0, factor / self._steps[self._columns], 0.0)
        self._diagram, self._matrix = grid, matrix * scales[grid.rows, None]
        self._check(cases)

    def piece(self, first: int, u: Array, peaks: bool = True) -> Piece:
        """With `peaks`, a cell has its exact extremes in the cases that govern it.

        In the other cases of the run it has values that it does take, but which may lie inside.
        """
        block, (every, loaded) = self._block, self._in_run(first, u)
        if peaks:  # The points lie on the diagram, so they add nothing to its extremes.
            bounds = _bounds(every, loaded)
            shape = (len(block), self._steady.values.shape[1], u.shape[1])
            outline = Outline(bounds, np.zeros((len(block), 2)), bounds[:, 0])
            values = np.broadcast_to(bounds[:, :1], shape)
            return replace(self._steady, values=values, diagram=outline)
        shares = (1 + block.element.rule(block).points[:, 0]) / 2
        values, mean = every.at(np.arange(len(block))[:, None], shares), every.mean()
        for rows, cases, own in loaded:
            values[rows, :, cases] = own.at(np.arange(len(rows))[:, None], shares)
            mean[rows, cases] = own.mean()
        return replace(self._steady, values=values, diagram=Outline(values, shares, mean))

    def diagrams(self, first: int, u: Array) -> Iterator[Diagram]:
        """That of each case of a run, with its kinks."""
        every, loaded = self._in_run(first, u)
        for case in range(u.shape[1]):
            rows, ends, values = every.rows, every.ends, every.values[..., case]
            for cells, cases, own in loaded:
                taken = cases[own.rows] == case
                kept = ~np.isin(rows, cells[cases == case])
                rows = np.append(rows[kept], cells[own.rows[taken]])
                ends = np.vstack([ends[kept], own.ends[taken]])
                values = np.vstack([values[kept], own.values[taken]])
            order = rows.argsort(kind="stable")
            yield Diagram(rows[order], ends[order], values[order])

    def _in_run(self, first: int, u: Array) -> tuple[Diagram, list[tuple[Array, Array, Diagram]]]:
        """That of the DOFs, with the cases as components; and loaded cells, cases and their own."""
        grid, loaded = self._diagram, []
        every = grid.of(self._matrix @ u[self._columns[grid.rows]])
        every.values[...] += grid.values[..., None]
        for rows, cases, added in self._of_loads(first, u.shape[1]):
            pieces, entries = _pieces_of(grid, rows)
            moved = Diagram(entries, grid.ends[pieces], every.values[pieces, :, cases[entries]])
            loaded.append((rows, cases, moved + added * self._factor))
        return every, loaded

    def _check(self, cases: Cases) -> None:
        """One case is recovered in full, lest a diagram depend on something that is not tried."""
        case = cases.heaviest_frame
        added = case._diagrams(self._key)[self._source] * self._factor
        found = next(self.diagrams(cases.heaviest, case._state.u[:, None]))
        allowed = 1e-4 * np.abs(added.values).max() + 1e-9 * np.abs(found.values).max()
        if np.abs((found - self._diagram - added).values).max() > allowed:
            raise NotLinear

    def _read(self, batch: Batch) -> Diagram:
        added = batch.imposed.pop(SpanLoads.borne, None)
        batch = self._still.with_borne(batch)
        if added is not None:
            batch.imposed[SpanLoads.borne] = added + batch.imposed.get(SpanLoads.borne, 0.0)
        return batch.block.element.diagrams(batch)[self._source]

    def _trial(self, shares: Array) -> dict[str, Diagram]:
        batch = replace(self._still, u=shares * self._steps).whole(self._key)
        found = self._block.element.diagrams(batch)
        return {name: own for name, own in found.items() if own.values.ndim == 2}


def _bounds(every: Diagram, loaded: Sequence[tuple[Array, Array, Diagram]]) -> Array:
    """(cells, 2, cases): the least and the largest value. The `loaded` cells are given apart."""
    least, largest = every.values.min(axis=1), every.values.max(axis=1)
    margin, sides, firsts = _OVERSHOOT * (largest - least), [], every.firsts
    for side, sign, highest in ((0, -1, -least), (1, 1, largest)):
        for rows, cases, _ in loaded:
            pieces, entries = _pieces_of(every, rows)
            highest[pieces, cases[entries]] = -np.inf
        pieces, cases = np.nonzero(highest + margin > highest.max(axis=1, keepdims=True))
        if len(pieces):
            rivals = Diagram.zero(len(pieces)).of(every.values[pieces, :, cases])
            highest[pieces, cases] = sign * rivals.extremes()[:, side]
        whole = len(highest) == len(firsts)
        sides.append(sign * (highest if whole else np.maximum.reduceat(highest, firsts)))
    bounds = np.stack(sides, axis=1)
    for rows, cases, own in loaded:
        bounds[rows, :, cases] = own.extremes()
    return bounds


def _on_all_cores(work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    found: list[Any] = [None] * len(items)
    run_all(lambda number: found.__setitem__(number, work(items[number])), len(items))
    return found


def _mixture(count: int) -> Array:
    """Shares of the trials, whose sum shows whether a field is linear."""
    return np.cos(1 + np.arange(count) ** 2.0)


def _needs_nan(piece: Piece, values: Array) -> bool:
    """Whether the field that is derived from the values depends on those that are NaN."""
    small, large = (piece.derive(np.nan_to_num(values, nan=k)) for k in (0.0, 1e100))
    return not np.array_equal(small, large)


def _misses(predicted: Array, found: Array) -> Array:
    return ~(np.abs(predicted - found) <= 1e-7 * np.abs(found).max())


def _pieces_of(diagram: Diagram, rows: Array) -> tuple[Array, Array]:
    """The pieces of each of some cells in turn, and for each the place of its cell in `rows`."""
    first, last = diagram.rows.searchsorted(rows), diagram.rows.searchsorted(rows, "right")
    return spans_of(first, last), np.repeat(np.arange(len(rows)), last - first)

"""The loads between the nodes of line cells, as an element is told of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

import numpy as np
from numpy.polynomial import legendre

from ..base.arrays import Array, spans_of
from ..diagram import Diagram

DEGREE = 6
"""That of the polynomial which stands for a load on each of its pieces."""
_GAUSS, _WEIGHTS = legendre.leggauss(DEGREE + 1)


@dataclass(frozen=True, eq=False)
class SpanLoads:
    """Distributed forces, point forces and point moments in global axes, on some of `cells` cells.

    An element that `accepts` "span_loads" finds it in `batch.imposed`. Like an array with a row for
    each cell it can be scaled, added and cut, but it holds only the loads that there are. The nodes
    have been given each load by their shape functions. A place is a share s of its cell.
    """

    name: ClassVar[str] = "span_loads"
    off_centre: ClassVar[tuple[str, str]] = ("span_loads_y", "span_loads_z")
    """The names of the forces that act off a beam's centroid, times their offsets along y and z.
    The forces themselves are imposed as any other."""
    of_hosts: ClassVar[str] = "loads_of_hosts"
    """The name under which an element gets those of the cells that its data "host_cell" names."""
    borne: ClassVar[str] = "borne_loads"
    """The name of what other elements put on these cells. It is given only for results."""
    embedded: ClassVar[str] = "embedded_loads"
    """The name of the part of those that comes from within the section, as a tendon's does."""
    __array_ufunc__ = None  # so that a NumPy number times it is one too

    cells: int
    rows: Array
    """(loads,): the cell of each."""
    ends: Array
    """(loads, 2): the shares between which each acts. They are equal for a point load."""
    series: Array
    """(loads, 7, 3): the force per share, as a Legendre series between its ends. An element
    may add three components of a moment."""
    integrals: Array
    """(loads, 7, 6): its force and its moment, integrated with Legendre's Pₙ(2s − 1)."""

    @classmethod
    def distributed(cls, cells: int, rows: Array, ends: Array, series: Array) -> SpanLoads:
        """From a Legendre series on each piece."""
        integrals, width = np.zeros((len(rows), DEGREE + 1, 6)), series.shape[2]
        integrals[..., :width] = series / (2 * np.arange(DEGREE + 1) + 1)[:, None]
        part = np.diff(ends)[:, 0] < 1
        natural = ends[part] @ np.array([1 - _GAUSS, 1 + _GAUSS]) - 1
        weights = legendre.legvander(natural, DEGREE).swapaxes(1, 2) * _WEIGHTS / 2
        forces = legendre.legvander(_GAUSS, DEGREE) @ series[part] * np.diff(ends[part])[:, None]
        integrals[part, :, :width] = weights @ forces
        return cls(cells, rows, ends, series, integrals)

    @classmethod
    def concentrated(cls, cells: int, rows: Array, shares: Array, loads: Array) -> SpanLoads:
        """From forces and moments (loads, 6) at points."""
        integrals = legendre.legvander(2 * shares - 1, DEGREE)[..., None] * loads[:, None]
        none = np.zeros((len(rows), DEGREE + 1, 3))
        return cls(cells, rows, np.column_stack([shares, shares]), none, integrals)

    @classmethod
    def joined(cls, many: Sequence[SpanLoads]) -> SpanLoads:
        """The sum of several on the same cells."""
        parts = ([getattr(own, f.name) for own in many] for f in fields(cls)[1:])
        return cls(many[0].cells, *map(np.concatenate, parts))

    @property
    def is_concentrated(self) -> Array:
        """(loads,): true for the point loads."""
        return self.ends[:, 0] == self.ends[:, 1]

    def only(self, kept: Array) -> SpanLoads:
        """The loads that `kept` marks."""
        parts = (self.rows, self.ends, self.series, self.integrals)
        return self if kept.all() else SpanLoads(self.cells, *(part[kept] for part in parts))

    def totals(self, degree: int = DEGREE) -> Array:
        """(cells, degree + 1, 6): the sum of the `integrals` in each cell, up to any degree."""
        if degree != DEGREE:
            return self._totals_to(degree)
        if np.array_equal(self.rows, np.arange(self.cells)):
            return self.integrals
        size = 6 * (DEGREE + 1)
        places = (self.rows[:, None] * size + np.arange(size)).ravel()
        found = np.bincount(places, self.integrals.ravel(), self.cells * size)
        return found.reshape(self.cells, DEGREE + 1, 6).astype(float, copy=False)

    def carried(self) -> Diagram:
        """The force and the moment that each section passes on, where two nodes share each load by
        the lever rule. That leaves out the moment of the force. Its mean is zero."""
        if (at_end := self.is_concentrated & (self.ends[:, 0] % 1 == 0)).any():
            return self.only(~at_end).carried()
        grid = Diagram.zero(self.cells, self.rows[:, None], self.ends)
        first = grid.pieces_at(self.rows, self.ends[:, 0])
        counts = grid.pieces_at(self.rows, self.ends[:, 1]) + (self.ends[:, 1] == 1) - first
        # Each load with each piece that it covers.
        loads = np.repeat(np.arange(len(counts)), counts)
        pieces = np.arange(len(loads)) + (first + counts - np.cumsum(counts))[loads]
        low, high = self.ends[loads].T[..., None]
        weights = legendre.legvander(2 * (grid.shares[pieces] - low) / (high - low) - 1, DEGREE)
        density, jumps = np.zeros((*grid.values.shape, 6)), np.zeros((len(grid.rows), 6))
        np.add.at(density[..., : self.series.shape[2]], pieces, weights @ self.series[loads])
        np.add.at(jumps, first[self.is_concentrated], self.integrals[self.is_concentrated, 0])
        so_far = grid.of(density).integral(jumps)
        return grid.of(so_far.mean()[grid.rows, None] - so_far.values)

    def _totals_to(self, degree: int) -> Array:
        found, points = np.zeros((self.cells, degree + 1, 6)), self.only(self.is_concentrated)
        P = legendre.legvander(2 * points.ends[:, 0] - 1, degree)
        np.add.at(found, points.rows, P[..., None] * points.integrals[:, :1])
        xi, weights = legendre.leggauss((degree + DEGREE) // 2 + 1)
        P = legendre.legvander(self.ends @ np.array([1 - xi, 1 + xi]) - 1, degree)
        forces = legendre.legvander(xi, DEGREE) @ self.series * np.diff(self.ends)[:, None]
        np.add.at(found[..., : forces.shape[2]], self.rows, P.swapaxes(1, 2) * weights / 2 @ forces)
        return found

    def __len__(self) -> int:
        return self.cells

    def __getitem__(self, rows: slice | Array) -> SpanLoads:
        if isinstance(rows, slice) and rows.indices(self.cells) == (0, self.cells, 1):
            return self
        kept = np.arange(self.cells)[rows]  # As in an array, a cell may be taken several times.
        order = kept.argsort(kind="stable")
        first, last = (kept[order].searchsorted(self.rows, side) for side in ("left", "right"))
        loads = np.repeat(np.arange(len(self.rows)), last - first)
        parts = {f.name: getattr(self, f.name)[loads] for f in fields(self)[2:]}
        return replace(self, cells=len(kept), rows=order[spans_of(first, last)], **parts)

    def __mul__(self, factor: float) -> SpanLoads:
        if factor == 1:
            return self
        return replace(self, series=factor * self.series, integrals=factor * self.integrals)

    __rmul__ = __mul__

    def __add__(self, other: Any) -> SpanLoads:
        if not isinstance(other, SpanLoads):
            return self if np.ndim(other) == 0 and other == 0 else NotImplemented
        if np.array_equal(self.rows, other.rows) and np.array_equal(self.ends, other.ends):
            series, integrals = self.series + other.series, self.integrals + other.integrals
            return replace(self, series=series, integrals=integrals)
        return SpanLoads.joined([self, other])

    __radd__ = __add__

    def __sub__(self, other: SpanLoads) -> SpanLoads:
        return self + -1.0 * other

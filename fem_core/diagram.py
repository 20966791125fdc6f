"""A quantity along the cells of a member, with its kinks and jumps."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from .base.arrays import Array
from .base.jit import compiled

_DEGREE = 10
_KNOTS = chebyshev.chebpts2(_DEGREE + 1)
_SERIES = np.linalg.inv(chebyshev.chebvander(_KNOTS, _DEGREE))
_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, _DEGREE - n)) for n in range(_DEGREE + 1)]
)
_INTEGRAL = chebyshev.chebval(_KNOTS, chebyshev.chebint(_SERIES, lbnd=-1)).T / 2
_SCAN = chebyshev.chebpts2(4 * _DEGREE + 1)
_TOUCHING = 1e-9
"""The share of a cell within which a point lies on a jump."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """A polynomial of degree 10 on each piece of each cell. The pieces tile the cells in order.

    A place in a cell is given as its share of the way from the first node to the second.
    """

    rows: Array
    """(pieces,): the cell of each."""
    ends: Array
    """(pieces, 2): the shares between which each lies."""
    values: Array
    """(pieces, 11, ...): the quantity at `shares`."""

    @classmethod
    def zero(cls, cells: int, rows: Any = (), shares: Any = ()) -> Diagram:
        """No value yet, in pieces that break at the `shares` of the cells `rows`."""
        # Complex numbers sort by the cell and then by the share, with no loss of digits.
        inner = (np.asarray(rows) + 1j * np.asarray(shares)).ravel()
        starts = np.unique(np.append(np.arange(cells), inner[inner.imag < 1]))
        stops = np.roll(starts.imag, -1)
        ends = np.column_stack([starts.imag, np.where(stops > 0, stops, 1.0)])
        return cls(starts.real.astype(int), ends, np.zeros((len(ends), len(_KNOTS))))

    @property
    def shares(self) -> Array:
        """(pieces, 11): where the values lie. The first and the last are the piece's ends."""
        return self.ends @ np.array([1 - _KNOTS, 1 + _KNOTS]) / 2

    @property
    def firsts(self) -> Array:
        """(cells,): the first piece of each cell."""
        return np.flatnonzero(self.ends[:, 0] == 0)

    def of(self, values: Array) -> Diagram:
        """Other values on the same pieces."""
        return replace(self, values=values)

    def through(self, sites: Array, values: Array) -> Diagram:
        """On the same pieces, each cell's polynomial through `values` (cells, sites, ...)."""
        degree = len(sites) - 1
        series = np.linalg.inv(chebyshev.chebvander(2 * sites - 1, degree))
        if len(self.rows) == len(values):
            return self.of(_mixed(chebyshev.chebvander(_KNOTS, degree) @ series, values))
        weights = chebyshev.chebvander(2 * self.shares - 1, degree) @ series
        return self.of(_mixed(weights, values[self.rows]))

    def pieces_at(self, rows: Array, shares: Array) -> Array:
        """The piece that holds each place. A break belongs to the piece after it."""
        places = rows + 1j * np.clip(shares, 0, 1)
        return np.searchsorted(self.rows + 1j * self.ends[:, 0], places, side="right") - 1

    def at(self, rows: Array, shares: Array, side: int = 0) -> Array:
        """The values at some places. On a jump, that on the `side` -1 or 1, or else the larger."""
        rows, shares = np.broadcast_arrays(rows, shares)
        if not side:
            before, after = self.at(rows, shares, -1), self.at(rows, shares, 1)
            return np.where(np.abs(after) > np.abs(before), after, before)
        pieces = self.pieces_at(rows, shares + side * _TOUCHING).ravel()
        found = self._within(pieces, shares.reshape(-1, 1))
        return found.reshape(rows.shape + self.values.shape[2:])

    def split(self, rows: Array, shares: Array) -> Diagram:
        """The same quantity, with further breaks."""
        rows, shares = np.broadcast_arrays(rows, shares)
        every = np.append(self.rows, rows), np.append(self.ends[:, 0], shares)
        finer = Diagram.zero(len(self.firsts), *every)
        return finer.of(self._within(self.pieces_at(finer.rows, finer.ends[:, 0]), finer.shares))

    def integral(self, jumps: Array | float = 0.0) -> Diagram:
        """Over the share, from each cell's start. `jumps` add to it where the pieces begin."""
        rise = (_mixed(_INTEGRAL, self.values).T * np.diff(self.ends)[:, 0]).T
        total, step = rise[:, -1] + jumps, 1
        # A running sum within each cell, so that no cell's rounding reaches another.
        while (same := np.flatnonzero(self.rows[step:] == self.rows[:-step])).size:
            total[same + step] += total[same]
            step *= 2
        return self.of(rise + (total - rise[:, -1])[:, None])

    def mean(self) -> Array:
        """(cells, ...)"""
        means = _mixed(_INTEGRAL[-1:], self.values)[:, 0]
        return np.add.reduceat((means.T * np.diff(self.ends)[:, 0]).T, self.firsts)

    def extremes(self) -> Array:
        """(cells, 2, ...): the least and the greatest value in each cell, of each component."""
        return self._extremes[0].copy()

    def extreme_sites(self) -> Array:
        """(cells, 2, ...): the shares at which those lie."""
        return self._extremes[1].copy()

    def __add__(self, other: Diagram) -> Diagram:
        if np.array_equal(self.ends, other.ends):
            return self.of(self.values + other.values)
        return self.split(other.rows, other.ends[:, 0]) + other.split(self.rows, self.ends[:, 0])

    def __sub__(self, other: Diagram) -> Diagram:
        return self + other * -1.0

    def __mul__(self, factor: float) -> Diagram:
        return self.of(self.values * factor)

    def _within(self, pieces: Array, shares: Array) -> Array:
        """(pieces, points, ...): the polynomials of some pieces, at shares (pieces, points)."""
        low, high = self.ends[pieces].T[..., None]
        natural = np.clip(2 * (shares - low) / (high - low) - 1, -1, 1)
        return _mixed(chebyshev.chebvander(natural, _DEGREE) @ _SERIES, self.values[pieces])

    @cached_property
    def _extremes(self) -> tuple[Array, Array]:
        own = np.moveaxis(self.values, 1, 0)
        peaks, natural = _greatest(np.stack([-own, own], axis=2).reshape(len(own), -1))
        peaks, natural = peaks.reshape(len(self.rows), -1), natural.reshape(len(self.rows), -1)
        shares = self.ends[:, :1] + np.diff(self.ends) * (1 + natural) / 2
        best = np.maximum.reduceat(peaks, self.firsts)
        sites = np.minimum.reduceat(np.where(peaks == best[self.rows], shares, 1.0), self.firsts)
        best = best.reshape(len(best), 2, *own.shape[2:])
        best[:, 0] = 0.0 - best[:, 0]
        return best, sites.reshape(best.shape)


def _greatest(values: Array) -> tuple[Array, Array]:
    """Of polynomials (knots, count): the peak of each, and its natural coordinate."""
    peaks, at = values.max(axis=0), _KNOTS[values.argmax(axis=0)]
    series = _SERIES @ values
    curved = np.abs(series[2:]).max(axis=0) > 1e-13 * np.abs(series[:2]).max(axis=0)
    if curved.any():
        _climb(np.ascontiguousarray(series.T @ _POWERS), np.flatnonzero(curved), _SCAN, peaks, at)
    return peaks, at


@compiled
def _climb(powers: Array, rows: Array, scan: Array, peaks: Array, at: Array) -> None:
    """Newton's method finds the zero of the slope near the best point of a scan."""
    for row in rows:
        best, most = 0, -np.inf
        for k in range(len(scan)):
            value, _, _ = _horner(powers[row], scan[k])
            if value > most:
                best, most = k, value
        low, x, high = scan[max(best - 1, 0)], scan[best], scan[min(best + 1, len(scan) - 1)]
        for _ in range(5):
            _, slope, bend = _horner(powers[row], x)
            if bend < 0:
                x = min(max(x - slope / bend, low), high)
        value, _, _ = _horner(powers[row], x)
        if value > peaks[row]:
            peaks[row], at[row] = value, x


@compiled
def _horner(powers: Array, x: float) -> tuple[float, float, float]:
    """A polynomial and its first two derivatives."""
    value = slope = bend = 0.0
    for k in range(len(powers) - 1, -1, -1):
        value, slope, bend = value * x + powers[k], slope * x + value, bend * x + 2 * slope
    return value, slope, bend


def _mixed(weights: Array, values: Array) -> Array:
    """Weights (..., points, sites) on values (pieces, sites, ...)."""
    found = weights @ values.reshape(*values.shape[:2], int(np.prod(values.shape[2:])))
    return found.reshape(*found.shape[:2], *values.shape[2:])

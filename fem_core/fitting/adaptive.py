"""Adaptive quadrature along many lines at once. It locates jumps and kinks, and cuts there."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from ..base.arrays import Array

Sampler = Callable[[Array, Array], Array]
"""From lines (n,) and places (n, m) in [0, 1] along them, the values (components, n, m)."""

# Lobatto's rule sees both ends of a panel. Its even count keeps it off the middle of a cell,
# where a jump often lies and rounding would decide the value.
_NODES = np.concatenate([[-1.0], legendre.Legendre.basis(9).deriv().roots().real, [1.0]])
_COEFFICIENTS = np.linalg.inv(legendre.legvander(_NODES, 9))
_PLACES, _WEIGHTS, _TAIL = (_NODES + 1) / 2, _COEFFICIENTS[0], _COEFFICIENTS[7:].T
_PROBES = np.linspace(0, 1, 16)

WIDEST_GAP = float(np.diff(_PLACES).max())
"""Between the samples of a panel, as a share of it."""
_SINGLE_PRECISION = 3e-7
_MOST_PANELS = 1_000_000


class Unresolved(Exception):
    """The work has passed its bound."""


@dataclass(frozen=True)
class Accuracy:
    tolerance: float
    """The error of a panel, over the larger of `floor` and the mean size along its line."""
    floor: float
    inset: float
    """How far the samples keep from the ends of a line. A panel is not cut much finer."""
    most: int
    """The number of panels at which a line is left as it is."""


@dataclass(frozen=True)
class Panels:
    """Stretches that tile each line, in no order."""

    line: Array
    low: Array
    high: Array
    is_break: Array
    """Whether it is the sliver that holds a jump or a kink."""
    values: Array
    """(components, panels, samples)"""
    uncertainty: Array
    """For each line, the estimated error of the panels that have not converged."""

    def moments(self, count: int) -> Array:
        """(count, components, lines): ∫ f (2t − 1)ʲ dt for each j below `count`."""
        width = (self.high - self.low)[:, None]
        arm, weights = 2 * (self.low[:, None] + width * _PLACES) - 1, width * _WEIGHTS
        found = np.empty((count, len(self.values), len(self.uncertainty)))
        for power in found:
            for row, sums in enumerate(np.einsum("knm,nm->kn", self.values, weights)):
                power[row] = np.bincount(self.line, sums, len(self.uncertainty))
            weights *= arm
        return found

    def breaks(self) -> tuple[Array, Array, Array]:
        """The line and the two ends of each sliver, in order."""
        line, low, high = (array[self.is_break] for array in (self.line, self.low, self.high))
        order = np.lexsort((low, line))
        return line[order], low[order], high[order]


def subdivide(
    sample: Sampler,
    lines: int,
    divisions: int,
    accuracy: Accuracy,
    cuts: tuple[Array, Array] | None = None,
    watched: slice = slice(None),
) -> Panels:
    """Cut each line until its `watched` components are polynomials on each panel.

    It starts from about equal `divisions`, and from the further `cuts`, as lines and places.
    """

    def inside(line: Array, places: Array) -> Array:
        return sample(line, np.clip(places, accuracy.inset, 1 - accuracy.inset))

    def measured(line: Array, low: Array, high: Array, is_break: Array) -> list[Array]:
        values = inside(line, low[:, None] + (high - low)[:, None] * _PLACES)
        size = (np.abs(values[watched]) @ _WEIGHTS).max(axis=0)
        misfit = (np.abs(values[watched] @ _TAIL) @ np.ones(3)).max(axis=0)
        return [line, low, high, is_break, size, misfit, values.swapaxes(0, 1)]

    first = _first_panels(lines, divisions, cuts)
    panels = measured(*first, np.zeros(len(first[0]), dtype=bool))
    while True:
        line, low, high, is_break, size, misfit, values = panels
        width = high - low
        scale = np.maximum(np.bincount(line, size * width, lines), accuracy.floor)[line]
        rough = misfit * width > accuracy.tolerance * scale
        rough &= (misfit > _SINGLE_PRECISION * size) | (width > 1 / 64)
        crowded = np.bincount(line, minlength=lines) > divisions + accuracy.most
        cut = rough & (width > 16 * accuracy.inset) & ~crowded[line]
        if not cut.any():
            uncertainty = np.bincount(line, rough * misfit * width, lines)
            return Panels(line, low, high, is_break, values.swapaxes(0, 1), uncertainty)
        if len(line) > _MOST_PANELS:
            raise Unresolved
        line, low, high = line[cut], low[cut], high[cut]
        allowed = accuracy.tolerance * scale[cut]
        brackets = _locate(
            lambda *where: inside(*where)[watched], line, low, high, allowed, accuracy.inset
        )
        new = measured(*_children(line, low, high, *brackets))
        panels = [np.concatenate([old[~cut], more]) for old, more in zip(panels, new, strict=True)]


def _first_panels(
    lines: int, divisions: int, cuts: tuple[Array, Array] | None
) -> tuple[Array, Array, Array]:
    edges = np.arange(divisions + 1.0)
    edges[1:-1] += 0.01 * np.sqrt(2)  # Off the round fractions of a cell, where jumps often lie.
    line, places = np.repeat(np.arange(lines), len(edges)), np.tile(edges / divisions, lines)
    if cuts is not None:
        line, places = np.append(line, cuts[0]), np.append(places, cuts[1])
        order = np.lexsort((places, line))
        line, places = line[order], places[order]
    keep = places[1:] > places[:-1]
    return line[:-1][keep], places[:-1][keep], places[1:][keep]


def _locate(
    sample: Sampler, line: Array, low: Array, high: Array, allowed: Array, inset: float
) -> tuple[Array, Array, Array]:
    """A bracket round the strongest break in each panel, and whether there is one.

    It closes in on the largest second difference. With a step h that stays as it is at a jump,
    falls as h at a kink, and falls as h² where the function is smooth.
    """
    low, high, found = low.copy(), high.copy(), np.ones(len(line), dtype=bool)
    rows, before = np.arange(len(line)), np.zeros((2, len(line)))
    while len(rows):
        places = low[rows, None] + (high - low)[rows, None] * _PROBES
        bends = np.abs(np.diff(sample(line[rows], places), 2)).max(axis=0)
        each, peak = np.arange(len(rows)), bends.argmax(axis=1)
        strength = bends[each, peak]
        low[rows], high[rows] = places[each, peak], places[each, peak + 2]
        # Over two rounds h falls 56 times, and h² 3,000 times.
        smooth = strength < before[0, rows] / 400
        found[rows[smooth]] = False
        before[:, rows] = before[1, rows], strength
        width = (high - low)[rows]
        rows = rows[~smooth & (2 * strength * width > allowed[rows]) & (width > 8 * inset)]
    return low, high, found


def _children(
    line: Array, low: Array, high: Array, left: Array, right: Array, found: Array
) -> tuple[Array, Array, Array, Array]:
    """The panels on either side of each bracket, and the bracket. Without one, three thirds."""
    third = (high - low) / 3
    left, right = np.where(found, left, low + third), np.where(found, right, high - third)
    # A break at an end may be a singularity, towards which the panels must be graded.
    graded = np.select(
        [right < low + third / 30, left > high - third / 30],
        [low + third / 2, high - third / 2],
        low,
    )
    edges = np.sort(np.column_stack([low, left, right, graded, high]), axis=1)
    lows, highs = edges[:, :-1], edges[:, 1:]
    keep = highs > lows
    is_break = found[:, None] & (lows == left[:, None])
    return line[np.nonzero(keep)[0]], lows[keep], highs[keep], is_break[keep]

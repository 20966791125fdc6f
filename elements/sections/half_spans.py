"""Loads between the nodes of line3 cells, as loads on their halves. See `halves` for s and t."""

from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

from .halves import Halves

GAUSS, WEIGHTS = legendre.leggauss(10)  # Exact for the product of two series, one of them in t.
AT = (1 + GAUSS) / 2
_LEGENDRE = legendre.legvander(GAUSS, 6)
_SQUARES = 1 / (2 * np.arange(7) + 1)
SERIES = _LEGENDRE.T * WEIGHTS / 2 / _SQUARES[:, None]
"""From values at the Gauss points to a Legendre series."""


def on_chords(halves: Halves, loads: fem.SpanLoads) -> fem.SpanLoads:
    """Loads on line3 cells, as loads on their halves. Those two share one at the middle node."""
    count, width = 2 * loads.cells, loads.series.shape[2]
    points, spread = loads.only(loads.is_concentrated), loads.only(~loads.is_concentrated)

    s = 2 * points.ends[:, :1] - [0, 1]
    within = np.abs(s - 0.5) <= 0.5
    which, half = np.nonzero(within)
    rows, values = 2 * points.rows[which] + half, points.integrals[which, 0]
    t = halves.along_chord(rows, s[within][:, None])[:, 0]
    found = fem.SpanLoads.concentrated(count, rows, t, values / within.sum(axis=1)[which, None])
    found = replace(found, series=np.zeros((len(rows), 7, width)))

    s = np.clip(2 * spread.ends[:, None] - [[0], [1]], 0, 1)
    which, half = np.nonzero(np.diff(s)[..., 0] > 1e-12)
    rows, s, (low, high) = 2 * spread.rows[which] + half, s[which, half], spread.ends[which].T
    shares = (half[:, None] + s @ np.array([1 - AT, AT])) / 2
    natural = 2 * (shares - low[:, None]) / (high - low)[:, None] - 1
    density = legendre.legvander(natural, 6) @ spread.series[which] / 2
    pieces = fem.SpanLoads.distributed(count, rows, *projected(halves, rows, s, density))
    return fem.SpanLoads.joined([found, pieces])


def projected(
    halves: Halves, rows: fem.Array, ends: fem.Array, density: fem.Array
) -> tuple[fem.Array, fem.Array]:
    """The ends and the series in t, of a force per natural share at the Gauss points between the
    natural `ends`. It keeps its resultant and its moment."""
    chord = halves.along_chord(rows, ends)
    if not halves.skew.any():
        return chord, SERIES @ density
    t = halves.along_chord(rows, ends @ np.array([1 - AT, AT]))
    terms = legendre.legvander(2 * (t - chord[:, :1]) / np.diff(chord) - 1, 6) / _SQUARES
    weights = WEIGHTS / 2 * np.diff(ends) / np.diff(chord)
    return chord, terms.swapaxes(1, 2) @ (density * weights[..., None])

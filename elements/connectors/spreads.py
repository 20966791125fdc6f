"""A modulus or a mass that varies along straight line cells, with its jumps."""

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

_NARROW = 1e-6
"""A piece of less than this share of its cell may hold a jump, which no polynomial follows."""


def spread(block: fem.Block, name: str, value: fem.checks.Varying) -> fem.Diagram:
    """It is a polynomial on each piece."""
    rows, ends, sites, values = block.pieces(name, value, at_least=0)
    # The piece before a narrow one takes its place.
    wide = np.diff(ends)[:, 0] > _NARROW
    rows, starts, values = rows[wide], ends[wide, 0], values[wide]
    starts[np.diff(rows, prepend=-1) > 0] = 0.0
    grid = fem.Diagram.zero(len(block), rows, starts)
    return grid.of(fem.Diagram.zero(len(rows)).through(sites, values).values)


def as_data(name: str, spread: fem.Diagram) -> fem.Arrays:
    """With a row for each cell. Empty pieces fill the rows."""
    places = np.arange(len(spread.rows)) - spread.firsts[spread.rows]
    table = np.zeros((len(spread.firsts), places.max() + 1, 2 + spread.values.shape[1]))
    table[spread.rows, places] = np.hstack([spread.ends, spread.values])
    return {f"{name}_along": table}


def of_data(name: str, data: fem.Arrays) -> fem.Diagram:
    table = data[f"{name}_along"]
    used = table[..., 1] > 0
    return fem.Diagram(np.nonzero(used)[0], table[used][:, :2], table[used][:, 2:])


def largest(spread: fem.Diagram) -> fem.Array:
    return np.maximum.reduceat(spread.values.max(axis=1), spread.firsts)


def is_uneven(spread: fem.Diagram) -> fem.Array:
    return np.minimum.reduceat(spread.values.min(axis=1), spread.firsts) < 0.98 * largest(spread)


def on_series(spread: fem.Diagram, directions: fem.Array, degree: int) -> fem.Array:
    """(cells, 3 terms, 3 terms): takes the series of a motion to that of its force per share.

    `directions` (cells, 3, 3) keeps what is resisted of a motion, times the cell's length.
    """
    cells, terms = len(directions), degree + 1
    if len(spread.rows) == cells and np.allclose(spread.values, spread.values[:, :1], 1e-12, 0):
        found = spread.values[:, :1, None] * np.eye(terms)
    else:
        xi, weights = legendre.leggauss(degree + 5)
        pieces = fem.Diagram.zero(len(spread.rows)).of(spread.values)
        values = np.maximum(pieces.at(pieces.rows[:, None], (1 + xi) / 2, 1), 0)
        P = legendre.legvander(spread.ends @ np.array([1 - xi, 1 + xi]) - 1, degree)
        weighted = P * (values * weights * np.diff(spread.ends) / 2)[..., None]
        found = np.add.reduceat(weighted.swapaxes(1, 2) @ P, spread.firsts)
        found *= (2 * np.arange(terms) + 1)[:, None]
    return np.einsum("cmn,cij->cminj", found, directions).reshape(cells, 3 * terms, -1)

"""Solves B″ − λ² B = −T′ along each cell, where μ = λ L / 2 may be large.

It gives the bimoment B of a torque T, and the moments of a member in tension.
"""

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

_TAUT = 1.0
"""The μ below which the first sag is right to 0.1 %."""
_GRADED = np.array([3.0, 8.0, 18.0])
"""The distances, times λ, from a jump at which the pieces of a diagram break."""


def layered(source: fem.Diagram, ends: fem.Array, mu: fem.Array, length: fem.Array) -> fem.Diagram:
    """B and −B′, from the `source` T and from B at the `ends` (cells, 2).

    With the shares s and t, and a = λ L, they follow from the waves that run ahead and back:
    ∫ e^(−a (s − t)) T dt over t < s, and the same over t > s.
    """
    level = source.mean()
    source = source.of(source.values - level[source.rows, None])  # A steady source makes no B.
    size = np.maximum.reduceat(np.abs(source.values).max(axis=1), source.firsts)
    size += np.abs(ends).max(axis=1) / length
    source = graded(source, mu, size > 1e-9 * max(np.abs(level).max(), size.max()), inner=True)
    rows, a = source.rows, 2 * mu
    ahead, back = _wave(source, a, 1), _wave(source, a, -1)
    lasts = np.append(source.firsts[1:], len(rows)) - 1
    B = (back - ahead) * length[rows, None] / 2
    T = source.values - (back + ahead) * a[rows, None] / 2
    for end, lacking in enumerate([ends[:, 0] - B[source.firsts, 0], ends[:, 1] - B[lasts, -1]]):
        # sinh and cosh of a times the distance from the other end, over sinh a.
        rate, far = a[rows, None], source.shares if end else 1 - source.shares
        decay = lacking[rows, None] * np.exp(rate * (far - 1)) / -np.expm1(-2 * rate)
        B -= decay * np.expm1(-2 * rate * far)
        T -= decay * (1 + np.exp(-2 * rate * far)) * rate / length[rows, None] * (2 * end - 1)
    return source.of(np.stack([B, T], axis=2))


def graded(diagram: fem.Diagram, mu: fem.Array, wanted: fem.Array, inner: bool) -> fem.Diagram:
    """With pieces that are short beside each end of the `wanted` cells, and each `inner` break."""
    steps = _GRADED / (2 * mu[diagram.rows, None])
    fits = wanted[diagram.rows, None] & (steps < 0.45 * np.diff(diagram.ends))
    if not inner:
        fits = wanted[diagram.rows, None] & (steps < 0.45) & (diagram.ends[:, :1] == 0)
    if not fits.any():
        return diagram
    pieces = np.nonzero(fits)[0]
    low, high = diagram.ends[pieces].T if inner else (0.0, 1.0)
    return diagram.split(diagram.rows[pieces], np.array([low + steps[fits], high - steps[fits]]))


def _wave(source: fem.Diagram, a: fem.Array, sense: int) -> fem.Array:
    """(pieces, points): W′ + a W = T by collocation, from zero at the first or the last node."""
    rows, T = source.rows[::sense], source.values[::sense, ::sense]
    width = np.diff(source.ends)[::sense]
    unit = fem.Diagram.zero(1)
    slope = np.linalg.inv(_integrals(unit.shares[0]))
    rate = a[rows, None] * width
    found, live = np.zeros_like(T), np.flatnonzero(T.any(axis=1))
    matrices = slope + rate[live, :, None] * np.eye(len(slope))
    found[live, 1:] = np.linalg.solve(matrices, (T * width)[live, 1:, None])[..., 0]
    decay = np.exp(-rate * unit.shares)
    place = np.arange(len(rows)) - np.searchsorted(sense * rows, sense * rows)
    for number in range(1, place.max() + 1):
        pieces = np.flatnonzero(place == number)
        found[pieces] += found[pieces - 1, -1:] * decay[pieces]
    return found[::sense, ::sense]


def _integrals(shares: fem.Array) -> fem.Array:
    """From values at all `shares` but the first, 0, to their integrals from there."""
    xi, degree = 2 * shares[1:] - 1, len(shares) - 2
    series = np.linalg.inv(legendre.legvander(xi, degree))
    return legendre.legvander(xi, degree + 1) @ legendre.legint(series, lbnd=-1, scl=0.5)


def in_tension(
    added: fem.Diagram, flexibility: fem.Array, length: fem.Array
) -> tuple[fem.Diagram, fem.Array]:
    """The section forces that an axial force N adds, from those that it adds by a first sag; and
    marks on the cells that are so taut that these differ.

    Their moments A change the sag, so the true ones X solve X″ − k² X = A″. `flexibility`
    (cells, 2, 2) is N times the compliance in bending, whose principal values are the k².
    """
    squares, axes = np.linalg.eigh(flexibility)
    mu = np.sqrt(np.maximum(squares, 0.0)) * length[:, None] / 2
    if not (taut := mu > _TAUT).any():
        return added, taut[:, 0]
    found, cells = added, np.arange(len(mu))[:, None]
    for k in np.flatnonzero(taut.any(axis=0)):
        axis = axes[:, :, k] * taut[:, k, None]
        # The moment about that axis, and the shear −M′.
        patterns = np.zeros((len(mu), 2, 6))
        patterns[:, 0, 4:], patterns[:, 1, [2, 1]] = axis, axis * [-1, 1]
        first = added.of(added.values @ patterns[added.rows].swapaxes(1, 2))
        ends = first.at(cells, np.array([0.0, 1.0]), 1)[..., 0]
        true = layered(first.of(first.values[..., 1]), ends, np.maximum(mu[:, k], _TAUT), length)
        change = true - first
        found += change.of(change.values @ patterns[change.rows])
    return found, taut[:, 0] | taut[:, 1]

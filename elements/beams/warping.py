"""Vlasov's torsion of an open section, exact in one cell.

The torque about the shear centre is T = G J φ′ − B′, with the twist φ and the bimoment
B = E I_w φ″. Its free solutions are boundary layers, cosh μξ and sinh μξ, where μ = λ L / 2 and
λ² = G J / E I_w. Each, less the polynomials that the cell has anyway, is a shape h of the rate of
twist, and their amplitudes c give that rate its two values at the ends.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy import special

import fem_core as fem

from .stations import SQUARES

_MU = 1e-3, 400.0
"""Below, h is a polynomial to all digits. Above, a layer is too thin to matter."""
_GRADED = np.array([3.0, 8.0, 18.0])
"""The distances, times λ, from a jump at which the pieces of a diagram break."""


def with_boundary_layers(
    B: fem.Array, length: fem.Array, k: fem.Array, has_modes: bool
) -> tuple[fem.Array, fem.Array]:
    """The series of the strains (cells, 6, 7, measures), which gain φ″; and (cells, 3) μ and the
    terms P₃ and P₄ of φ″ for a unit c. The measures 6 and 7 are φ′ at the ends.

    The stations cannot hold a thin layer. What they miss of its energy is added to those two
    terms, in which nothing else has a share. The term P₅ is that of φ′ alone, and serves the shape.
    """
    mu = np.clip(length / 2 * np.sqrt(k[:, 3, 3] / k[:, 6, 6]), *_MU)
    B = np.pad(B, ((0, 0), (0, 0), (0, 1), (0, 0)))
    B[..., 6:8] = 0.0
    per_length = 2 / length[:, None, None]
    B[:, :4, 6] = per_length * (legendre.legder(np.eye(5)) @ B[:, :, 3])
    lacking = np.eye(B.shape[3])[6:8] - legendre.legvander([-1.0, 1.0], 4) @ B[:, :, 3]
    c = np.array([[0.5, 0.5], [-0.5, 0.5]]) @ lacking

    h = _layers(mu, has_modes)
    slope = per_length * legendre.legder(np.eye(h.shape[1])) @ h
    squares = 1 / (2 * np.arange(h.shape[1]) + 1)
    missed = squares[5:-1] @ slope[:, 5:] ** 2
    missed += (k[:, 3, 3] / k[:, 6, 6])[:, None] * (squares[5:] @ h[:, 5:] ** 2)
    top = np.sqrt(slope[:, [3, 4], [0, 1]] ** 2 + missed / SQUARES[3:5])
    slope[:, [3, 4], [0, 1]] = top
    B[:, :, 3] += h[:, :5] @ c
    B[:, :, 6] += slope[:, :5] @ c
    B = np.pad(B, ((0, 0), (0, 1), (0, 0), (0, 0)))
    B[:, 5:, 3] = h[:, 5:6] @ c
    return B, np.column_stack([mu, top])


def missed_work(torque: fem.Diagram, layers: fem.Array, has_modes: bool) -> fem.Array:
    """(cells, 5): the series of a bimoment that does the work of `torque` on the rest of h."""
    torque = _graded(torque, layers[:, 0], np.ones(len(layers), dtype=bool), inner=False)
    h = _layers(layers[:, 0], has_modes)
    h[:, :5] = 0.0
    values = legendre.legvander(2 * torque.shares - 1, h.shape[1] - 1) @ h[torque.rows]
    work = torque.of(values * torque.values[..., None]).mean()
    return np.pad(work / (layers[:, 1:] * SQUARES[3:5]), ((0, 0), (3, 0)))


def bimoments(
    torque: fem.Diagram, ends: fem.Array, mu: fem.Array, length: fem.Array
) -> fem.Diagram:
    """B and the warping torque −B′, from the `torque` and from B at the `ends` (cells, 2).

    With the shares s and t, and a = λ L, they follow from the waves that run ahead and back:
    ∫ e^(−a (s − t)) T dt over t < s, and the same over t > s.
    """
    level = torque.mean()
    torque = torque.of(torque.values - level[torque.rows, None])  # A steady torque makes no B.
    size = np.maximum.reduceat(np.abs(torque.values).max(axis=1), torque.firsts)
    size += np.abs(ends).max(axis=1) / length
    torque = _graded(torque, mu, size > 1e-9 * max(np.abs(level).max(), size.max()), inner=True)
    rows, a = torque.rows, 2 * mu
    ahead, back = _wave(torque, a, 1), _wave(torque, a, -1)
    lasts = np.append(torque.firsts[1:], len(rows)) - 1
    B = (back - ahead) * length[rows, None] / 2
    T = torque.values - (back + ahead) * a[rows, None] / 2
    for end, lacking in enumerate([ends[:, 0] - B[torque.firsts, 0], ends[:, 1] - B[lasts, -1]]):
        # sinh and cosh of a times the distance from the other end, over sinh a.
        rate, far = a[rows, None], torque.shares if end else 1 - torque.shares
        decay = lacking[rows, None] * np.exp(rate * (far - 1)) / -np.expm1(-2 * rate)
        B -= decay * np.expm1(-2 * rate * far)
        T -= decay * (1 + np.exp(-2 * rate * far)) * rate / length[rows, None] * (2 * end - 1)
    return torque.of(np.stack([B, T], axis=2))


def _layers(mu: fem.Array, has_modes: bool) -> fem.Array:
    """(cells, terms, 2): the series of the even and of the odd h. Each is 1 at ξ = 1."""
    values, which = np.unique(mu, return_inverse=True)
    n = np.arange(16 + int(7 * np.sqrt(values[-1])))
    series = (2 * n + 1) * special.ive(n + 0.5, values[:, None]) * (n > 3 * has_modes)
    h = series[..., None] * (n[:, None] % 2 == [0, 1])
    return (h / h.sum(axis=1, keepdims=True))[which]


def _graded(diagram: fem.Diagram, mu: fem.Array, wanted: fem.Array, inner: bool) -> fem.Diagram:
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


def _wave(torque: fem.Diagram, a: fem.Array, sense: int) -> fem.Array:
    """(pieces, points): W′ + a W = T by collocation, from zero at the first or the last node."""
    rows, T = torque.rows[::sense], torque.values[::sense, ::sense]
    width = np.diff(torque.ends)[::sense]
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

"""The second-order strains within the frame of a beam cell, and their geometric stiffness.

With the slopes v′ and w′ of the centroid, the rotation θ = (φ, θy, θz) of the sections and their
curvature κ = θ′, the section forces about the centroid do the second-order work, per length,

    N (v′² + w′²) / 2 + Vy φ (w′ + θy / 2) + Vz φ (θz / 2 − v′) − (T, My, Mz) · (θ × κ) / 2
    + W φ′² / 2 − φ′ (My γy + Mz γz).

The second line is Wagner's: twisted fibres wind round the centroid. W = ∫ σ (y² + z²) dA, and
γ = (v′ − θz, w′ + θy) is the shear of the centroid, which a twist about the shear centre makes.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

from .basic_system import BasicSystem
from .shapes import bows
from .stations import along

_N, _VY, _VZ, _T, _MY, _MZ = range(6)
_V, _W, _PHI, _TY, _TZ, _RATE, _KY, _KZ = range(8)
# Each term: its force, its two factors, which of `wagner` it has (0 for none), and twice its size.
_TERMS = np.array(
    [
        (_N, _V, _V, 0, 1),
        (_N, _W, _W, 0, 1),
        (_VY, _PHI, _W, 0, 2),
        (_VY, _PHI, _TY, 0, 1),
        (_VZ, _PHI, _V, 0, -2),
        (_VZ, _PHI, _TZ, 0, 1),
        (_T, _TY, _KZ, 0, -1),
        (_T, _TZ, _KY, 0, 1),
        (_MY, _TZ, _RATE, 0, -1),
        (_MY, _PHI, _KZ, 0, 1),
        (_MZ, _PHI, _KY, 0, -1),
        (_MZ, _TY, _RATE, 0, 1),
        (_N, _RATE, _RATE, 1, 1),
        (_MY, _RATE, _RATE, 2, 1),
        (_MZ, _RATE, _RATE, 3, 1),
        (_MY, _RATE, _V, 4, -2),
        (_MY, _RATE, _TZ, 4, 2),
        (_MZ, _RATE, _W, 4, -2),
        (_MZ, _RATE, _TY, 4, -2),
    ]
)


@cache
def _rule(system: BasicSystem, count: int = 0) -> tuple[fem.Array, fem.Array, fem.Array]:
    """At Gauss points: Legendre's polynomials, the shares of the length, and b as `patterns`."""
    xi, weights = legendre.leggauss(count or (7 if system.has_modes else 3 + 2 * system.warps))
    P = legendre.legvander(xi, max(count - 1, 6))
    return P, weights / 2, along(P[:, :5], system.patterns)


def factors_of(system: BasicSystem, data: fem.Arrays, count: int = 0) -> fem.Array:
    """(cells, points, 8, measures): v′, w′, θ and κ at the Gauss points."""
    if "factors" in data and not count:
        return data["factors"]
    series, P = bows(data), _rule(system, count)[0][:, :7]
    slopes = along(2 * P[:, :6] @ legendre.legder(np.eye(7)), series[:, :, 1:])
    slopes /= data["length"][:, None, None, None]
    return np.concatenate([slopes[:, :, :2], along(P, series[:, :, 3:]), slopes[:, :, 2:]], axis=2)


def measures(system: BasicSystem, data: fem.Arrays, d: fem.Array) -> tuple[fem.Array, fem.Array]:
    """z with its part of second order, and its derivative by the deformation d."""
    linear, (_, weights, b) = system.of_deformation, _rule(system)
    z = d @ linear.T
    if not z.any():
        return z, np.broadcast_to(linear, (len(z), *linear.shape))
    shape = factors_of(system, data), data["wagner"], data["length"], data["coupling"]
    return _measures(*shape, weights, b, linear, z)


def geometric_stiffness(system: BasicSystem, data: fem.Arrays, forces: fem.Array) -> fem.Array:
    """On d, of section forces about the centroid, as series (cells, terms, 6)."""
    terms = forces.shape[1]
    count = terms if terms > 5 else 0  # A long series takes a point for each term.
    P, weights, _ = _rule(system, count)
    weighted = along(P[:, :terms] * weights[:, None], forces) * data["length"][:, None, None]
    return _stiffness(
        factors_of(system, data, count), data["wagner"], weighted, system.of_deformation
    )


def of_shapes(data: fem.Arrays, shapes: fem.Array, forces: fem.Array) -> fem.Array:
    """The geometric stiffness of any series (cells, terms, 6, shapes) of the motion."""
    terms, length = shapes.shape[1], data["length"][:, None, None]
    xi, weights = legendre.leggauss(3 * terms // 2)
    P = legendre.legvander(xi, terms - 1)
    slopes = along(2 * P[:, :-1] @ legendre.legder(np.eye(terms)), shapes[:, :, 1:])
    slopes /= length[..., None]
    X = np.concatenate([slopes[:, :, :2], along(P, shapes[:, :, 3:]), slopes[:, :, 2:]], axis=2)
    weighted = along(P * weights[:, None] / 2, forces) * length
    return _stiffness(X, data["wagner"], weighted, np.eye(shapes.shape[3]))


def of_axial_force(system: BasicSystem, data: fem.Arrays, N: fem.Array, z: fem.Array) -> fem.Array:
    """(cells, measures): the force on z that the series N (cells, 5) adds by the slopes."""
    (P, weights, _), slopes = _rule(system), factors_of(system, data)[:, :, :2]
    weighted = N @ P[:, :5].T * weights * data["length"][:, None]
    return np.einsum(
        "cpi,cpij->cj", weighted[..., None] * (slopes @ z[:, None, :, None])[..., 0], slopes
    )


@fem.compiled
def _measures(
    X: fem.Array,
    wagner: fem.Array,
    length: fem.Array,
    G: fem.Array,
    weights: fem.Array,
    b: fem.Array,
    linear: fem.Array,
    z: fem.Array,
) -> tuple[fem.Array, fem.Array]:
    """The second-order strains e add ∫ bᵀ e dx, which is half of its derivative D times z."""
    cells, points, _, size = X.shape
    v, A = z.copy(), np.zeros((cells, size, linear.shape[1]))
    x, slope, D = np.empty(8), np.empty((6, size)), np.empty((size, size))
    for c in range(cells):
        D[:] = 0.0
        for p in range(points):
            for a in range(8):
                total = 0.0
                for k in range(size):
                    total += X[c, p, a, k] * z[c, k]
                x[a] = total
            slope[:] = 0.0
            for t in range(len(_TERMS)):
                j, a, e = _TERMS[t, 0], _TERMS[t, 1], _TERMS[t, 2]
                factor = _TERMS[t, 4] / 2 * wagner[c, _TERMS[t, 3]]
                if factor:
                    of_a, of_e = factor * x[e], factor * x[a]
                    for k in range(size):
                        slope[j, k] += of_a * X[c, p, a, k] + of_e * X[c, p, e, k]
            for j in range(6):
                for i in range(size):
                    factor = weights[p] * (b[0, p, j, i] * length[c] + b[1, p, j, i])
                    if factor:
                        for k in range(size):
                            D[i, k] += factor * slope[j, k]
        outer = G.shape[2]
        for i in range(outer, size):
            for j in range(outer):
                for k in range(size):
                    D[i, k] -= G[c, i - outer, j] * D[j, k]
        for i in range(size):
            for k in range(size):
                v[c, i] += D[i, k] * z[c, k] / 2
            D[i, i] += 1.0
        _on_deformation(D, linear, A[c])
    return v, A


@fem.compiled
def _stiffness(X: fem.Array, wagner: fem.Array, forces: fem.Array, linear: fem.Array) -> fem.Array:
    cells, points, _, size = X.shape
    K = np.zeros((cells, linear.shape[1], linear.shape[1]))
    own, rows, half = np.empty((size, size)), np.empty((8, size)), np.empty(linear.shape)
    for c in range(cells):
        own[:] = 0.0
        for p in range(points):
            rows[:] = 0.0
            for t in range(len(_TERMS)):
                a, e = _TERMS[t, 1], _TERMS[t, 2]
                factor = _TERMS[t, 4] / 2 * wagner[c, _TERMS[t, 3]] * forces[c, p, _TERMS[t, 0]]
                if factor:
                    for k in range(size):
                        rows[a, k] += factor * X[c, p, e, k]
            for a in range(6):  # No term begins with a curvature of bending.
                for i in range(size):
                    for k in range(size):
                        own[i, k] += X[c, p, a, i] * rows[a, k]
        for i in range(size):
            for k in range(i + 1):
                own[i, k] = own[k, i] = own[i, k] + own[k, i]
        half[:] = 0.0
        _on_deformation(own, linear, half)
        _on_deformation(half.T, linear, K[c])
    return K


@fem.compiled
def _on_deformation(matrix: fem.Array, linear: fem.Array, found: fem.Array) -> None:
    """Add `matrix` times `linear`, which is mostly zeros."""
    for k in range(linear.shape[0]):
        for j in range(linear.shape[1]):
            if linear[k, j]:
                for i in range(len(matrix)):
                    found[i, j] += matrix[i, k] * linear[k, j]

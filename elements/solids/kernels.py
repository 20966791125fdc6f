"""Green's strain of a solid, in three dimensions, in a plane or round an axis.

The displacement gradient of DOF i at node a is  e_i ⊗ (g_a0, g_a1, 0) + W_i ⊗ (0, 0, g_a2).
In three dimensions g is the shape function's gradient and W = I. In a plane g_a2 = 0. Round an
axis g_a2 = N_a / r, and W is `fem.tensors.round_axis`.
"""

import numpy as np

import fem_core as fem

_ROW, _COLUMN = np.array([0, 1, 2, 0, 1, 0]), np.array([0, 1, 2, 1, 2, 2])
_PLACE = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


@fem.compiled
def gradients(
    X: fem.Array, N: fem.Array, dN: fem.Array, axisymmetric: bool, wanted: bool
) -> tuple[fem.Array, fem.Array]:
    """g (cells, points, 3, nodes) if it is `wanted`, and the Jacobian's determinant.

    dN is (points, axes, nodes).
    """
    points, dimension, nodes = dN.shape
    g = np.empty((len(X) if wanted else 0, points, 3, nodes))
    determinant = np.empty((len(X), points))
    for c in range(len(X)):
        for q in range(points):
            a0 = a1 = a2 = b0 = b1 = b2 = c0 = c1 = 0.0
            c2 = 0.0 if dimension == 3 else 1.0
            for a in range(1, nodes):
                x, y, z = X[c, a, 0] - X[c, 0, 0], X[c, a, 1] - X[c, 0, 1], X[c, a, 2] - X[c, 0, 2]
                a0, a1, a2 = a0 + dN[q, 0, a] * x, a1 + dN[q, 0, a] * y, a2 + dN[q, 0, a] * z
                b0, b1, b2 = b0 + dN[q, 1, a] * x, b1 + dN[q, 1, a] * y, b2 + dN[q, 1, a] * z
                if dimension == 3:
                    c0, c1, c2 = c0 + dN[q, 2, a] * x, c1 + dN[q, 2, a] * y, c2 + dN[q, 2, a] * z
            # The cross products of the tangents a, b, c are the rows of the adjugate.
            bc = (b1 * c2 - b2 * c1, b2 * c0 - b0 * c2, b0 * c1 - b1 * c0)
            ca = (c1 * a2 - c2 * a1, c2 * a0 - c0 * a2, c0 * a1 - c1 * a0)
            ab = (a1 * b2 - a2 * b1, a2 * b0 - a0 * b2, a0 * b1 - a1 * b0)
            determinant[c, q] = a0 * bc[0] + a1 * bc[1] + a2 * bc[2]
            if not wanted:
                continue
            scale, radius = 1 / determinant[c, q], 0.0
            for a in range(nodes):
                first, second = scale * dN[q, 0, a], scale * dN[q, 1, a]
                third = scale * dN[q, 2, a] if dimension == 3 else 0.0
                g[c, q, 0, a] = first * bc[0] + second * ca[0] + third * ab[0]
                g[c, q, 1, a] = first * bc[1] + second * ca[1] + third * ab[1]
                g[c, q, 2, a] = first * bc[2] + second * ca[2] + third * ab[2]
                radius += N[q, a] * X[c, a, 0]
            for a in range(nodes if axisymmetric else 0):
                g[c, q, 2, a] = N[q, a] / radius
    return g, determinant


@fem.compiled
def displacement_gradient(g: fem.Array, u: fem.Array, W: fem.Array) -> fem.Array:
    cells, points, _, nodes = g.shape
    count = u.shape[1] // nodes
    H = np.zeros((cells, points, 3, 3))
    for c in range(cells):
        for q in range(points):
            for i in range(count):
                h0 = h1 = h2 = 0.0
                for a in range(nodes):
                    moved = u[c, count * a + i]
                    h0, h1 = h0 + g[c, q, 0, a] * moved, h1 + g[c, q, 1, a] * moved
                    h2 += g[c, q, 2, a] * moved
                H[c, q, i, 0], H[c, q, i, 1] = h0, h1
                for k in range(3):
                    H[c, q, k, 2] += W[i, k] * h2
    return H


@fem.compiled
def green_strain(H: fem.Array) -> tuple[fem.Array, float]:
    """The strain, and the least det F."""
    E, least = np.empty((*H.shape[:2], 6)), np.inf
    for c in range(len(H)):
        for q in range(H.shape[1]):
            h = H[c, q]
            for k in range(6):
                i, j = _ROW[k], _COLUMN[k]
                twice = (
                    h[i, j] + h[j, i] + h[0, i] * h[0, j] + h[1, i] * h[1, j] + h[2, i] * h[2, j]
                )
                E[c, q, k] = twice / 2 if i == j else twice
            xx, yy, zz = 1 + h[0, 0], 1 + h[1, 1], 1 + h[2, 2]
            volume = xx * (yy * zz - h[1, 2] * h[2, 1]) + h[0, 1] * (
                h[1, 2] * h[2, 0] - h[1, 0] * zz
            )
            least = min(least, volume + h[0, 2] * (h[1, 0] * h[2, 1] - yy * h[2, 0]))
    return E, least


@fem.compiled
def strain_change(H: fem.Array, dH: fem.Array) -> fem.Array:
    """δE, the symmetric part of Fᵀ δH."""
    dE = np.empty((*H.shape[:2], 6))
    for c in range(len(H)):
        for q in range(H.shape[1]):
            for k in range(6):
                i, j = _ROW[k], _COLUMN[k]
                twice = dH[c, q, i, j] + dH[c, q, j, i]
                for m in range(3):
                    twice += H[c, q, m, i] * dH[c, q, m, j] + H[c, q, m, j] * dH[c, q, m, i]
                dE[c, q, k] = twice / 2 if i == j else twice
    return dE


@fem.compiled
def internal_forces(
    g: fem.Array, H: fem.Array, S: fem.Array, volume: fem.Array, W: fem.Array, count: int
) -> fem.Array:
    """∫ P : δH dV, with the first Piola-Kirchhoff stress P = F S."""
    cells, points, _, nodes = g.shape
    force, P = np.zeros((cells, count * nodes)), np.empty((3, 3))
    for c in range(cells):
        for q in range(points):
            for i in range(3):
                for j in range(3):
                    total = S[c, q, _PLACE[i, j]]
                    for m in range(3):
                        total += H[c, q, i, m] * S[c, q, _PLACE[m, j]]
                    P[i, j] = total * volume[c, q]
            for i in range(count):
                p0, p1, p2 = (
                    P[i, 0],
                    P[i, 1],
                    W[i, 0] * P[0, 2] + W[i, 1] * P[1, 2] + W[i, 2] * P[2, 2],
                )
                for a in range(nodes):
                    force[c, count * a + i] += (
                        p0 * g[c, q, 0, a] + p1 * g[c, q, 1, a] + p2 * g[c, q, 2, a]
                    )
    return force


@fem.compiled
def strain_matrix(g: fem.Array, H: fem.Array, W: fem.Array, count: int) -> fem.Array:
    """B: the strain's derivative by `count` DOFs at each node."""
    cells, points, _, nodes = g.shape
    B, F = np.empty((cells, points, 6, count * nodes)), np.empty((3, 3))
    for c in range(cells):
        for q in range(points):
            for i in range(3):
                for j in range(3):
                    F[i, j] = H[c, q, i, j] + (i == j)
            for i in range(count):
                p0, p1, p2 = F[i, 0], F[i, 1], F[i, 2]
                w0 = W[i, 0] * F[0, 0] + W[i, 1] * F[1, 0] + W[i, 2] * F[2, 0]
                w1 = W[i, 0] * F[0, 1] + W[i, 1] * F[1, 1] + W[i, 2] * F[2, 1]
                w2 = W[i, 0] * F[0, 2] + W[i, 1] * F[1, 2] + W[i, 2] * F[2, 2]
                for a in range(nodes):
                    g0, g1, g2 = g[c, q, 0, a], g[c, q, 1, a], g[c, q, 2, a]
                    j = count * a + i
                    B[c, q, 0, j], B[c, q, 1, j], B[c, q, 2, j] = p0 * g0, p1 * g1, w2 * g2
                    B[c, q, 3, j] = p0 * g1 + p1 * g0
                    B[c, q, 4, j] = w1 * g2 + p2 * g1
                    B[c, q, 5, j] = w0 * g2 + p2 * g0
    return B


@fem.compiled
def add_stress_stiffness(g: fem.Array, S: fem.Array, W: fem.Array, K: fem.Array) -> None:
    """Adds the geometric stiffness Σ S : δHᵀ δH. The stress S is already times the volume."""
    cells, points, _, nodes = g.shape
    count, is_flat = K.shape[1] // nodes, True
    for i in range(3):
        for j in range(3):
            is_flat &= W[i, j] == (i == j)
    sums = np.empty((1 if is_flat else 4, nodes, nodes))
    for c in range(cells):
        sums.fill(0.0)
        for q in range(points):
            s = S[c, q]
            for a in range(nodes):
                a0, a1, a2 = g[c, q, 0, a], g[c, q, 1, a], g[c, q, 2, a]
                s0, s1, s2 = a0 * s[0] + a1 * s[3], a0 * s[3] + a1 * s[1], a0 * s[5] + a1 * s[4]
                if is_flat:  # Then the four sums below act alike, on each axis.
                    s0, s1, s2 = s0 + a2 * s[5], s1 + a2 * s[4], s2 + a2 * s[2]
                    for b in range(nodes):
                        sums[0, a, b] += (
                            s0 * g[c, q, 0, b] + s1 * g[c, q, 1, b] + s2 * g[c, q, 2, b]
                        )
                    continue
                for b in range(nodes):
                    b0, b1, b2 = g[c, q, 0, b], g[c, q, 1, b], g[c, q, 2, b]
                    sums[0, a, b] += s0 * b0 + s1 * b1
                    sums[1, a, b] += s2 * b2
                    sums[2, a, b] += a2 * (s[5] * b0 + s[4] * b1)
                    sums[3, a, b] += a2 * s[2] * b2
        for a in range(nodes):
            for i in range(count):
                for b in range(nodes):
                    K[c, count * a + i, count * b + i] += sums[0, a, b]
                for j in range(0 if is_flat else count):
                    both = W[i, 0] * W[j, 0] + W[i, 1] * W[j, 1] + W[i, 2] * W[j, 2]
                    for b in range(nodes):
                        k = sums[1, a, b] * W[j, i] + sums[2, a, b] * W[i, j] + sums[3, a, b] * both
                        K[c, count * a + i, count * b + j] += k

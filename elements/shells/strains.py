"""The strains of a flat shell of three or four nodes, in its own axes.

The components are the membrane strains xx, yy, xy; the same of the top face in bending; the
transverse shears xz and yz; and the drilling strain, by which a node's rotation about the normal
departs from that of the surface.
"""

import numpy as np

import fem_core as fem


def gradients(cell: fem.cells.CellType, at: fem.Array, corners: fem.Array) -> tuple[fem.Array, ...]:
    """At the natural coordinates `at`: ∂N/∂x (cells, points, nodes, 2), ∂ξ/∂x, and ∂area/∂ξ."""
    return _gradients(np.array(cell.gradient(at), order="C"), np.ascontiguousarray(corners))


@fem.compiled
def _gradients(dN: fem.Array, X: fem.Array) -> tuple[fem.Array, fem.Array, fem.Array]:
    cells, points, nodes = len(X), dN.shape[0], dN.shape[1]
    slopes, inverse = np.empty((cells, points, nodes, 2)), np.empty((cells, points, 2, 2))
    area = np.empty((cells, points))
    for c in range(cells):
        for q in range(points):
            x0 = x1 = y0 = y1 = 0.0
            for a in range(nodes):
                x0, x1 = x0 + X[c, a, 0] * dN[q, a, 0], x1 + X[c, a, 0] * dN[q, a, 1]
                y0, y1 = y0 + X[c, a, 1] * dN[q, a, 0], y1 + X[c, a, 1] * dN[q, a, 1]
            area[c, q] = x0 * y1 - x1 * y0
            r = 1 / area[c, q]
            inverse[c, q, 0, 0], inverse[c, q, 0, 1] = r * y1, -r * x1
            inverse[c, q, 1, 0], inverse[c, q, 1, 1] = -r * y0, r * x0
            for a in range(nodes):
                slopes[c, q, a, 0] = r * (dN[q, a, 0] * y1 - dN[q, a, 1] * y0)
                slopes[c, q, a, 1] = r * (dN[q, a, 1] * x0 - dN[q, a, 0] * x1)
    return slopes, inverse, area


def edges(corners: fem.Array) -> fem.Array:
    return np.roll(corners[..., :2], -1, axis=1) - corners[..., :2]


def edge_shapes(cell: fem.cells.CellType, at: fem.Array, inverse: fem.Array) -> fem.Array:
    """(cells, points, edges, 2): the shear whose integral is 1 along one edge, and else 0."""
    if cell.is_simplex:
        N, dN = cell.shape(at)[..., None], cell.gradient(at)
        natural = N * np.roll(dN, -1, axis=1) - np.roll(N, -1, axis=1) * dN
    else:
        xi, eta = at.T
        natural = np.array(
            [[1 - eta, 0 * xi], [0 * xi, 1 + xi], [-1 - eta, 0 * xi], [0 * xi, xi - 1]]
        )
        natural = natural.transpose(2, 0, 1) / 4
    return natural @ inverse


def softening(spans: fem.Array, thickness: fem.Array, ratio: float) -> fem.Array:
    """(cells, edges): the factor on the shear of each edge, for the `ratio` of shear to stretch.

    It adds the residual bending flexibility that a linear edge lacks (MacNeal), so a cell has no
    shear locking however thin it is.
    """
    return (1 + ratio * (spans / thickness[:, None]) ** 2) ** -0.5


def whirl(shapes: fem.Array, area: fem.Array, soft: fem.Array, give: fem.Array) -> fem.Array:
    """(cells, edges): the amounts of the edges' `shapes` that are added for a circulation of 1.

    The circulation c, the integral of the shear round a cell, carries the twisting moment to a free
    edge. Softened by the factors `soft`, it would leave a row of long cells soft in torsion. So it
    gets back its stiffness, but for a factor 1 / (1 + give × h²), where h is about the cell's
    width. A shear with no circulation stays as it is. `area` (cells, points) is that of each point.

    With the integrals g along the edges, ∫ γ² dA = gᵀ W g, which is at least c² / (pᵀ W⁻¹ p) for
    p = 1. After softening that holds for p = 1 / soft, and the least is in the direction W⁻¹ p.
    """
    p = np.stack([np.ones_like(soft), 1 / soft], axis=2)
    directions = _solved(np.ascontiguousarray(shapes), np.ascontiguousarray(area), p)
    plain, softened = np.einsum("cek,cek->kc", p, directions)
    wanted = plain + give * 12 * area.sum(axis=1)  # In a long rectangle, plain = 12 A / h².
    gain = np.sqrt(np.maximum(softened / wanted, 1.0))
    return directions[..., 1] * ((gain - 1) / softened)[:, None]


@fem.compiled
def _solved(shapes: fem.Array, area: fem.Array, p: fem.Array) -> fem.Array:
    """W⁻¹ p for each cell, by elimination. W is positive definite, so it needs no pivoting."""
    cells, points, count, _ = shapes.shape
    x, W = p.copy(), np.empty((count, count))
    for c in range(cells):
        W[:] = 0.0
        for q in range(points):
            s = shapes[c, q]
            for i in range(count):
                for j in range(count):
                    W[i, j] += area[c, q] * (s[i, 0] * s[j, 0] + s[i, 1] * s[j, 1])
        for i in range(count):
            for j in range(count):
                factor = 0.0 if j == i else W[j, i] / W[i, i]
                for k in range(count):
                    W[j, k] -= factor * W[i, k]
                for k in range(x.shape[2]):
                    x[c, j, k] -= factor * x[c, i, k]
        for i in range(count):
            for k in range(x.shape[2]):
                x[c, i, k] /= W[i, i]
    return x


def operators(block: fem.Block, rule: fem.cells.Rule) -> tuple[fem.Array, fem.Array]:
    """B by the DOFs, and M by the four incompatible modes of a quadrilateral (Taylor)."""
    B, M = _operators(*_shapes(block, rule))
    if "shear_as_bending" in block.data:
        shears = B[:, :, 6:8].reshape(len(B), 6, -1)
        B[:, :, 3:6] += (block.data["shear_as_bending"] @ shears).reshape(len(B), 3, 3, -1)
    if "drilling_as_stretch" in block.data:
        B[:, :, :3] += (block.data["drilling_as_stretch"] @ B[:, :, 8]).reshape(len(B), 3, 3, -1)
    return B, M


def edge_shears(block: fem.Block, rule: fem.cells.Rule) -> fem.Array:
    """(cells, points, edges, 2): the shear strain that the law sees, for each edge's own."""
    return _shapes(block, rule)[3]


def stiffness(block: fem.Block, rule: fem.cells.Rule, first: fem.Array) -> fem.Array:
    """(cells, DOFs, DOFs) for a section of the stiffness `first`, with the modes condensed."""
    size = 6 * block.nodes.shape[1]
    K, data = np.empty((len(block), size, size)), block.data
    _condense(*operators(block, rule), first, data["spring"][:, 0], data["weight"], K)
    return K


@fem.compiled
def _condense(
    B: fem.Array, M: fem.Array, first: fem.Array, spring: fem.Array, weight: fem.Array, K: fem.Array
) -> None:
    """Fill K. It skips the zeros of B, M and the section, which are most of them."""
    cells, points, parts, size = B.shape
    whole = size + M.shape[3]
    A, E, s = np.empty((whole, whole)), np.empty((parts, whole)), np.empty(whole)
    for c in range(cells):
        A[:] = 0.0
        for q in range(points):
            for m in range(parts):
                for j in range(size):
                    E[m, j] = B[c, q, m, j]
                for j in range(whole - size):
                    E[m, size + j] = M[c, q, m, j]
            for m in range(parts):
                s[:] = 0.0
                for n in range(parts):
                    k = weight[c, q] * (first[m, n] + spring[c, m] * (m == n))
                    if k != 0:
                        for j in range(whole):
                            s[j] += k * E[n, j]
                for i in range(whole):
                    e = E[m, i]
                    if e != 0:
                        for j in range(whole):
                            A[i, j] += e * s[j]
        for mode in range(whole - 1, size - 1, -1):
            for j in range(whole):
                s[j] = A[mode, j] / A[mode, mode]
            for i in range(mode):
                e = A[i, mode]
                if e != 0:
                    for j in range(whole):
                        A[i, j] -= e * s[j]
        for i in range(size):
            for j in range(size):
                K[c, i, j] = A[i, j]


def _shapes(block: fem.Block, rule: fem.cells.Rule) -> list[fem.Array]:
    data, cell = block.data, block.cell_type
    dN, inverse, area = gradients(cell, rule.points, data["corners"])
    shears = edge_shapes(cell, rule.points, inverse)
    spared = data.get("whirl", np.zeros(block.nodes.shape))
    _soften(shears, *map(np.ascontiguousarray, (data["softening"], spared, data["shear_seen"])))
    dM = dN[:, :, :0]
    if not cell.is_simplex:
        _, centre, middle = gradients(cell, np.zeros((1, 2)), data["corners"])
        dM = rule.points[:, :, None] * centre * (middle / area)[..., None, None]
    arrays = (rule.shape, dN, dM, shears, data["corners"], data["thickness"])
    return [np.ascontiguousarray(array) for array in arrays]


@fem.compiled
def _soften(shears: fem.Array, soft: fem.Array, spared: fem.Array, seen: fem.Array) -> None:
    """In place. Each edge adds to the circulation, so each shape gains the `spared` whirl."""
    cells, points, count, _ = shears.shape
    for c in range(cells):
        for q in range(points):
            for i in range(2):
                circling = 0.0
                for e in range(count):
                    circling += spared[c, e] * shears[c, q, e, i]
                for e in range(count):
                    shears[c, q, e, i] = seen[c, i] * (soft[c, e] * shears[c, q, e, i] + circling)


@fem.compiled
def _operators(
    N: fem.Array,
    dN: fem.Array,
    dM: fem.Array,
    shears: fem.Array,
    X: fem.Array,
    thickness: fem.Array,
) -> tuple[fem.Array, fem.Array]:
    cells, points, nodes, _ = dN.shape
    B, M = np.zeros((cells, points, 9, 6 * nodes)), np.zeros((cells, points, 9, 2 * dM.shape[2]))
    for c in range(cells):
        for q in range(points):
            b, half = B[c, q], thickness[c, q] / 2
            for a in range(nodes):
                x, y, k = dN[c, q, a, 0], dN[c, q, a, 1], 6 * a
                _stretch(b, k, x, y)
                b[8, k + 5] = N[q, a]
                b[3, k + 4], b[4, k + 3] = half * x, -half * y
                b[5, k + 4], b[5, k + 3] = half * y, -half * x
                # A node of a warped cell stands off its plane, on a rigid arm.
                for row in (0, 1, 2, 8):
                    b[row, k + 3], b[row, k + 4] = (
                        X[c, a, 2] * b[row, k + 1],
                        -X[c, a, 2] * b[row, k],
                    )
            for a in range(nodes):
                other = (a + 1) % nodes
                x, y = X[c, other, 0] - X[c, a, 0], X[c, other, 1] - X[c, a, 1]
                for i in range(2):
                    for k, sign in ((6 * a, -1.0), (6 * other, 1.0)):
                        b[6 + i, k + 2] += sign * shears[c, q, a, i]
                        b[6 + i, k + 3] -= y / 2 * shears[c, q, a, i]
                        b[6 + i, k + 4] += x / 2 * shears[c, q, a, i]
            for m in range(dM.shape[2]):
                _stretch(M[c, q], 2 * m, dM[c, q, m, 0], dM[c, q, m, 1])
    return B, M


@fem.compiled
def _stretch(b: fem.Array, k: int, x: float, y: float) -> None:
    """The columns of a movement along x and along y, whose shape has the slopes x and y."""
    b[0, k], b[2, k], b[8, k] = x, y, y / 2
    b[1, k + 1], b[2, k + 1], b[8, k + 1] = y, x, -x / 2

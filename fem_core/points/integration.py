"""Stage 3 for every element: sums over the points of a cell.

B is (cells, points, components, DOFs), the derivative of the strain by the cell's DOFs.
"""

import numpy as np

from ..base.arrays import Array
from ..base.jit import compiled


@compiled
def multiply(matrices: Array, vectors: Array) -> Array:
    """A matrix times a vector at each point. A cell's one vector serves all its points."""
    cells, points, rows, columns = matrices.shape
    product = np.empty((cells, points, rows))
    for c in range(cells):
        for q in range(points):
            vector = vectors[c, min(q, vectors.shape[1] - 1)]
            for i in range(rows):
                total = 0.0
                for j in range(columns):
                    total += matrices[c, q, i, j] * vector[j]
                product[c, q, i] = total
    return product


@compiled
def integrate_forces(B: Array, stress: Array, volume: Array) -> Array:
    """The internal forces ∫ Bᵀ stress dV."""
    cells, points, components, dofs = B.shape
    force = np.zeros((cells, dofs))
    for c in range(cells):
        for q in range(points):
            for k in range(components):
                weighted = stress[c, q, k] * volume[c, q]
                for i in range(dofs):
                    force[c, i] += B[c, q, k, i] * weighted
    return force


def integrate_stiffness(B: Array, D: Array, volume: Array) -> Array:
    """The material stiffness ∫ Bᵀ D B dV."""
    if B.shape[3] < 12:  # NumPy is as quick on these, and need not be compiled.
        rows = (len(B), B.shape[1] * B.shape[2], B.shape[3])
        DB = (D * volume[..., None, None]) @ B
        return B.reshape(rows).swapaxes(1, 2) @ DB.reshape(rows)
    # A tuple's length is part of its type, so each size gets its own unrolled, vectorised loops.
    # They are quickest on rows of whole vectors, which have eight numbers.
    width = -(-B.shape[3] // 8) * 8
    return _integrate_stiffness(B, D, volume, (0,) * B.shape[2], (0,) * width)


@compiled
def _integrate_stiffness(
    B: Array, D: Array, volume: Array, component_tuple: tuple[int, ...], row_tuple: tuple[int, ...]
) -> Array:
    cells, points, _, dofs = B.shape
    components, width = len(component_tuple), len(row_tuple)
    K, wide_K = np.empty((cells, dofs, dofs)), np.empty((width, width))
    wide_B, DB = np.zeros((components, width)), np.empty((components, width))
    for c in range(cells):
        wide_K.fill(0.0)
        for q in range(points):
            for k in range(components):
                for j in range(dofs):
                    wide_B[k, j] = B[c, q, k, j]
            for k in range(components):
                for j in range(width):
                    total = 0.0
                    for l in range(components):
                        total += D[c, q, k, l] * wide_B[l, j]
                    DB[k, j] = total * volume[c, q]
            for group in range((dofs + 3) // 4):  # Four rows share each reading of DB.
                i = 4 * group
                for j in range(width):
                    w, x, y, z = wide_K[i, j], wide_K[i + 1, j], wide_K[i + 2, j], wide_K[i + 3, j]
                    for k in range(components):
                        w, x = w + wide_B[k, i] * DB[k, j], x + wide_B[k, i + 1] * DB[k, j]
                        y, z = y + wide_B[k, i + 2] * DB[k, j], z + wide_B[k, i + 3] * DB[k, j]
                    wide_K[i, j], wide_K[i + 1, j], wide_K[i + 2, j], wide_K[i + 3, j] = w, x, y, z
        for i in range(dofs):
            for j in range(dofs):
                K[c, i, j] = wide_K[i, j]
    return K


@compiled
def integrate_mass(
    mass: Array, N: Array, columns: Array, nodes: Array, axes: Array, size: int
) -> Array:
    """∫ N_a N_b dm, between the DOFs `columns` at the `nodes` that lie along the same axis."""
    found, between = np.zeros((len(mass), size, size)), np.empty((N.shape[1], N.shape[1]))
    for c in range(len(mass)):
        for a in range(len(between)):
            for b in range(a + 1):
                total = 0.0
                for q in range(len(N)):
                    total += mass[c, q] * N[q, a] * N[q, b]
                between[a, b] = between[b, a] = total
        for i in range(len(columns)):
            for j in range(len(columns)):
                if axes[i] == axes[j]:
                    found[c, columns[i], columns[j]] = between[nodes[i], nodes[j]]
    return found


@compiled
def spread_by_mass(mass: Array, N: Array, vectors: Array) -> Array:
    """∫ N_a v dm, for a vector v that is given at the nodes."""
    found = np.zeros(vectors.shape)
    for c in range(len(mass)):
        for q in range(len(N)):
            x = y = z = 0.0
            for a in range(N.shape[1]):
                x, y = x + N[q, a] * vectors[c, a, 0], y + N[q, a] * vectors[c, a, 1]
                z += N[q, a] * vectors[c, a, 2]
            for a in range(N.shape[1]):
                share = mass[c, q] * N[q, a]
                found[c, a, 0] += share * x
                found[c, a, 1] += share * y
                found[c, a, 2] += share * z
    return found

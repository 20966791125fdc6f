"""The mass that a rigid motion of the ground sets moving."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import sparse

from ..assembly.products import diagonal, times
from ..base.arrays import Array
from ..dofs.layout import Layout


def rigid_motion(layout: Layout, shift: Array, turn: Array, about: Array) -> Array:
    """(DOFs,): a translation, and a small rotation about a point."""
    rigid = np.zeros(layout.dofs.size)
    for block in layout.blocks.values():
        values = block.element.rigid_motion(block, shift, turn, about)
        rigid[layout.dofs.of(block)[0][:, : values.shape[1]]] = values
    return rigid


def rigid_motions(layout: Layout, about: Array) -> Array:
    """(DOFs, 6): those along x, y and z, and those about these axes."""
    return np.column_stack([rigid_motion(layout, unit[:3], unit[3:], about) for unit in np.eye(6)])


def middle(layout: Layout) -> Array:
    """The mean of the nodes, or its foot on the axis of a body of revolution."""
    return layout.model.mesh.points.mean(axis=0) * [layout.space != "axisymmetric", 1, 1]


def centre_of_mass(layout: Layout, mass: sparse.csr_array) -> Array:
    """The point about which the three moments of inertia have the least sum.

    That also holds where the mass differs with the direction, as an added mass may.
    """
    R = rigid_motions(layout, middle(layout))
    rigid = R.T @ times(mass, R)
    # A turn about the axis j through c is that through the middle, less the shift E[j] c = eⱼ × c.
    E = np.cross(np.eye(3)[:, None], np.eye(3)).swapaxes(1, 2)
    normal = np.einsum("jai,ab,jbk->ik", E, rigid[:3, :3], E)
    static_moments = np.einsum("jai,aj->i", E, rigid[:3, 3:])
    return middle(layout) + np.linalg.pinv(normal, 1e-12) @ static_moments


def over_mass(
    mass: sparse.csr_array, b: Array, guess: Array | float = 0.0, tolerance: float = 1e-12
) -> tuple[Array, float]:
    """M⁻¹ b, and bᵀ M⁻¹ b, whose error is the square of the other's. M may be singular."""
    from scipy.sparse.linalg import LinearOperator, cg

    roots = np.sqrt(np.maximum(diagonal(mass), 0.0))
    scale = np.divide(1, roots, out=0 * roots, where=roots > 0)
    if not (b := scale * b).any():
        return b, 0.0
    scaled = partial(_scaled_product, mass, scale)
    operator = LinearOperator(mass.shape, scaled, dtype=float)
    x = cg(operator, b, guess * roots, rtol=tolerance, maxiter=500)[0]
    return scale * x, float(x @ (2 * b - scaled(x)))


def _scaled_product(matrix: sparse.csr_array, scale: Array, x: Array) -> Array:
    return scale * times(matrix, scale * x)

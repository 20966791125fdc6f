"""Lamination theory: from the strains of a section to those of its fibres, in their plies' axes.

The transverse shear follows from equilibrium (Rolfes and Rohwer, 1997). Under a moment M and no
force, the stresses in the plane are σ = S(z) M. With cylindrical bending along each axis, the shear
forces are Q = (∂M₁₁/∂x₁, ∂M₂₂/∂x₂). So ∂τ/∂z = −div σ, from τ = 0 at the bottom, gives τ = F(z) Q.
The energy of those stresses gives the stiffness H⁻¹ = ∫ Fᵀ G⁻¹ F dz, where G has a ply's transverse
shear moduli. For one material F is a parabola, and H = 5/6 G t.
"""

import numpy as np

import fem_core as fem

from ..sections.fibres import Fibres
from .plies import Stack


def turns(stack: Stack) -> fem.Array:
    """(plies, 5, 5): from the strains 11, 22, 12, 13, 23 of the shell to a ply's, as its law has
    them: 11, 22, 12, 23, 13. The transpose takes its stresses back."""
    return _turns(np.radians([ply.angle for ply in stack.plies]))


def typical_moduli(stack: Stack, section: fem.Array) -> fem.Array:
    """(9,), of a `section` (9, 9): along the stack's own axes, and about its neutral surface.

    So they depend neither on which direction is called axis 1, nor on where the middle lies.
    """
    directed = [k for k, ply in enumerate(stack.plies) if not ply.material.isotropic]
    angles = np.radians([stack.plies[k].angle for k in directed])
    # Plies that cross at a right angle have the same axes. The outer ones count for more.
    mean = np.diff(stack.faces + stack.faces**3)[directed] @ np.exp(4j * angles)
    angle = np.angle(mean) / 4 if abs(mean) > 1e-9 else angles[:1].sum()
    back = _turns(np.array([-angle]))[0, :3, :3]
    A, B, D, H = section[:3, :3], section[:3, 3:6], section[3:6, 3:6], section[6:8, 6:8]
    plane = [np.diag(back.T @ own @ back) for own in (A, D - B.T @ np.linalg.pinv(A) @ B)]
    shear = np.diag(H) * np.sqrt(np.linalg.det(H) / np.diag(H).prod())
    return np.concatenate([*plane, shear, [0.0]])


def _turns(angles: fem.Array) -> fem.Array:
    c, s = np.cos(angles), np.sin(angles)
    found = np.zeros((5, 5, len(angles)))
    found[:3, :3] = [[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, 0 * c]]
    found[2, 2], found[3:, 3:] = c * c - s * s, [[-s, c], [c, s]]
    return np.moveaxis(found, 2, 0)


def fibres(stack: Stack, shear_strains: fem.Array) -> Fibres:
    """`shear_strains` (fibres, 2, 2) are the fibres' for those of the section."""
    Z, T = np.zeros((len(stack.shares), 5, 9)), turns(stack)[stack.ply_of, :3, :3]
    Z[:, :3, :3], Z[:, :3, 3:6] = T, stack.levels[:, None, None] * T
    Z[:, 3:, 6:8] = shear_strains
    return Fibres(stack.shares, Z)


def transverse_shear(stack: Stack, moduli: fem.Array) -> tuple[fem.Array, fem.Array]:
    """In each fibre, from the plies' `moduli` (plies, 5, 5): F t, and the `shear_strains`.

    Both are (fibres, 2, 2), and give the shears 23 and 13 of the ply.
    """
    T, G = turns(stack), moduli[:, 3:, 3:]
    if (weak := np.linalg.eigvalsh(G)[:, 0] <= 1e-14 * np.abs(moduli).max()).any():
        number = int(weak.argmax())
        raise fem.ModelError(
            f"Ply {number + 1}, of {stack.plies[number].material!r}, has no stiffness in "
            "transverse shear, so the wall would slide apart in it. Give it G13 and G23."
        )
    plane = T[:, :3, :3].swapaxes(1, 2) @ moduli[:, :3, :3] @ T[:, :3, :3]

    def flow(owners: fem.Array, levels: fem.Array) -> fem.Array:
        return T[owners, 3:, 3:] @ _shear_flow(stack.faces, plane, levels)

    # Three of Gauss's points in each ply are exact.
    at, weights = np.polynomial.legendre.leggauss(3)
    parts, owners = np.diff(stack.faces)[:, None] / 2, np.repeat(np.arange(len(G)), 3)
    F = flow(owners, (stack.faces[:-1, None] + (1 + at) * parts).ravel())
    H = np.linalg.inv(_mean((parts * weights / 2).ravel(), F, np.linalg.inv(G)[owners]))

    F, G = flow(stack.ply_of, stack.levels), G[stack.ply_of]
    strains = np.linalg.solve(G, F @ H)
    # Simpson's rule is not exact, so they are scaled to give H all the same.
    return F, strains @ _power(_mean(stack.shares, strains, G), -0.5) @ _power(H, 0.5)


def _shear_flow(faces: fem.Array, plane: fem.Array, levels: fem.Array) -> fem.Array:
    """(levels, 2, 2): F t in the shell's axes. `plane` has the plies' moduli in those."""
    low, high = faces[:-1], faces[1:]
    A, B, D = (np.tensordot((high**n - low**n) / n, plane, 1) for n in (1, 2, 3))
    stretch, bend = np.split(np.linalg.pinv(np.block([[A, B], [B, D]]), 1e-14)[:, 3:], 2)
    # The integral of S from the bottom, through the part of each ply that lies below a level.
    below = np.clip(levels[:, None], low, high)
    first, second = (np.tensordot((below**n - low**n) / n, plane, 1) for n in (1, 2))
    S = first @ stretch + second @ bend
    return -2 * S[:, [[0, 2], [2, 1]], [[0, 1], [0, 1]]]


def _mean(shares: fem.Array, shapes: fem.Array, moduli: fem.Array) -> fem.Array:
    return np.einsum("f,fki,fkl,flj->ij", shares, shapes, moduli, shapes)


def _power(matrix: fem.Array, exponent: float) -> fem.Array:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * values**exponent @ vectors.T

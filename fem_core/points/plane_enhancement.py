"""Enhanced strains of bending in plane stress, at large strain.

Only added to Green's strain E, a mode A would have the stiffness dS/dE, which turns negative in a
rubber long before the rubber is unstable. So it gets the square that a displacement would have:

    Ẽ = E + A + ½ A C⁻¹ A,    where C = I + 2 E.

A point has six strains: xx, yy and xy of E, and then of A.
"""

import numpy as np

from ..base.arrays import Array
from ..base.errors import Cutback
from ..base.jit import compiled
from .integration import integrate_stiffness, multiply

Matrix = tuple[float, float, float, float]
"""xx, xy, yx, yy"""


class PlaneEnhanced:
    """The law's strain Ẽ for the `strains` (cells, points, 6), and the way back."""

    def __init__(self, strains: Array) -> None:
        self._shape, self._given = strains.shape, np.ascontiguousarray(strains).reshape(-1, 6)
        strain, self._slopes, whole = _enhanced(self._given)
        if not whole:
            raise Cutback("a cell is crushed flat")
        self.strain = strain.reshape(*self._shape[:2], 3)

    def stress(self, stress: Array) -> Array:
        """The stresses that work on the given strains, from the law's."""
        return multiply(self._slopes.swapaxes(2, 3), stress.reshape(-1, 1, 3)).reshape(self._shape)

    def tangent(self, stress: Array, tangent: Array) -> Array:
        """Their derivative, from the law's stress and tangent."""
        one = np.ones((len(self._given), 1))  # Each point stands as a cell, to give slopeᵀ D slope.
        found = integrate_stiffness(self._slopes, tangent.reshape(-1, 1, 3, 3), one)
        _add_curvature(self._given, stress.reshape(-1, 3), found)
        return found.reshape(*self._shape, 6)

    def change(self, step: Array) -> Array:
        """That of Ẽ in a small step of the given strains."""
        return multiply(self._slopes, step.reshape(-1, 1, 6)).reshape(self.strain.shape)


@compiled
def _enhanced(strains: Array) -> tuple[Array, Array, bool]:
    """Ẽ, its slopes (points, 1, 3, 6), and whether no point is crushed.

    With X = C⁻¹ A, δẼ is the symmetric part of δE − Xᵀ δE X + δA + δA X.
    """
    strain, slopes = np.empty((len(strains), 3)), np.empty((len(strains), 1, 3, 6))
    for p in range(len(strains)):
        C, A, _, X = _tensors(strains[p])
        # The square has a second root, in which the mode has turned the point inside out.
        if not (C[0] + A[0] > 0 and (C[0] + A[0]) * (C[3] + A[3]) > (C[1] + A[1]) ** 2):
            return strain, slopes, False
        square, back = _as_strains(_product(A, X)), (X[0], X[2], X[1], X[3])
        for k in range(3):
            strain[p, k] = strains[p, k] + strains[p, 3 + k] + square[k] / 2
            TX = _product(_unit(k), X)
            by_E, by_A = _as_strains(_product(back, TX)), _as_strains(TX)
            for m in range(3):
                slopes[p, 0, m, k], slopes[p, 0, m, 3 + k] = (m == k) - by_E[m], (m == k) + by_A[m]
    return strain, slopes, True


@compiled
def _add_curvature(strains: Array, stress: Array, tangent: Array) -> None:
    """Adds S : Zᵀ C⁻¹ Z, the second variation of S : Ẽ, where Z = δA − δC X."""
    ZS, WZ = np.empty((6, 4)), np.empty((6, 4))
    for p in range(len(strains)):
        _, _, inverse, X = _tensors(strains[p])
        S = (stress[p, 0], stress[p, 2], stress[p, 2], stress[p, 1])
        for k in range(6):
            Z, factor = (_product(_unit(k), X), -2.0) if k < 3 else (_unit(k - 3), 1.0)
            left, right = _product(Z, S), _product(inverse, Z)
            for i in range(4):
                ZS[k, i], WZ[k, i] = factor * left[i], factor * right[i]
        for k in range(6):
            for l in range(6):
                total = 0.0
                for i in range(4):
                    total += ZS[k, i] * WZ[l, i]
                tangent[p, k, l] += total


@compiled
def _tensors(e: Array) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """C, A, C⁻¹ and X, from the six strains of a point."""
    C, A = (1 + 2 * e[0], e[2], e[2], 1 + 2 * e[1]), (e[3], e[5] / 2, e[5] / 2, e[4])
    scale = 1 / (C[0] * C[3] - C[1] ** 2)
    inverse = (scale * C[3], -scale * C[1], -scale * C[1], scale * C[0])
    return C, A, inverse, _product(inverse, A)


@compiled
def _unit(k: int) -> Matrix:
    """The tensor T of a unit of the strain k."""
    return 1.0 * (k == 0), 0.5 * (k == 2), 0.5 * (k == 2), 1.0 * (k == 1)


@compiled
def _product(X: Matrix, Y: Matrix) -> Matrix:
    first = X[0] * Y[0] + X[1] * Y[2], X[0] * Y[1] + X[1] * Y[3]
    return first[0], first[1], X[2] * Y[0] + X[3] * Y[2], X[2] * Y[1] + X[3] * Y[3]


@compiled
def _as_strains(X: Matrix) -> tuple[float, float, float]:
    return X[0], X[3], X[1] + X[2]

"""Enhanced assumed strains of bending at large strain, as a stretch of the unloaded cell.

Added to Green's strain E, a mode A would change the volume to second order, and a hydrostatic
tension of about the shear modulus would leave it no stiffness. So it multiplies the deformation
gradient (Simo and Armero), and its share of the volume stays linear:

    C̃ = P C P,    J̄ = J + tr A + 3 t,    where P = I + A, C = I + 2 E and J² = det C.

A point has thirteen strains: E, the dilatation t, and A. They become the seven of `dilatation`:
Ẽ = (C̃ − I) / 2 and t̃ = (J̄ − J det P) / 3. At small strain those are E + A and t.
"""

import numpy as np

from ..base.arrays import Array
from ..base.errors import Cutback
from ..base.jit import compiled
from .integration import integrate_stiffness

_ROW, _COLUMN = np.array([0, 1, 2, 0, 1, 0]), np.array([0, 1, 2, 1, 2, 2])


class Enhanced:
    """The seven strains for the thirteen `strains` (points, 13), and the way back."""

    def __init__(self, strains: Array) -> None:
        self._given = np.ascontiguousarray(strains)
        self.strains, self._of_volume, whole = _enhanced(self._given)
        if not whole:
            raise Cutback("a cell is crushed flat")

    def slope(self) -> Array:
        """(points, 7, 13): the derivative of the seven."""
        return _slope(self._given, self._of_volume)

    def stress(self, stress: Array) -> Array:
        """The thirteen stresses, from the seven."""
        return _stress(self._given, self._of_volume, stress)

    def tangent(self, stress: Array, tangent: Array) -> Array:
        """Their derivative, from the seven stresses and theirs."""
        one = np.ones((len(stress), 1))  # Each point stands as a cell, to give slopeᵀ D slope.
        found = integrate_stiffness(self.slope()[:, None], tangent[:, None], one)
        _add_curvature(self._given, stress, found)
        return found


@compiled
def _tensor(vector: Array, diagonal: float, shear: float, identity: float, out: Array) -> None:
    for k in range(6):
        i, j = _ROW[k], _COLUMN[k]
        out[i, j] = out[j, i] = identity + diagonal * vector[k] if k < 3 else shear * vector[k]


@compiled
def _product(X: Array, Y: Array, out: Array) -> None:
    for i in range(3):
        for j in range(3):
            out[i, j] = X[i, 0] * Y[0, j] + X[i, 1] * Y[1, j] + X[i, 2] * Y[2, j]


@compiled
def _cofactors(X: Array, out: Array) -> float:
    """It returns the determinant."""
    for i in range(3):
        for j in range(3):
            a, b, c, d = (i + 1) % 3, (i + 2) % 3, (j + 1) % 3, (j + 2) % 3
            out[i, j] = X[a, c] * X[b, d] - X[a, d] * X[b, c]
    return X[0, 0] * out[0, 0] + X[0, 1] * out[0, 1] + X[0, 2] * out[0, 2]


@compiled
def _pair(X: Array, Y: Array, k: int, l: int) -> float:
    """tr(T_k X T_l Y), where T_k is the tensor of a unit strain in the component k."""
    i, j, m, n = _ROW[k], _COLUMN[k], _ROW[l], _COLUMN[l]
    return (X[j, m] * Y[n, i] + X[j, n] * Y[m, i] + X[i, m] * Y[n, j] + X[i, n] * Y[m, j]) / 4


@compiled
def _enhanced(strains: Array) -> tuple[Array, Array, bool]:
    """The seven, the slope of t̃, and whether no point is crushed."""
    seven, slope = np.empty((len(strains), 7)), np.empty((len(strains), 13))
    work = np.empty((7, 3, 3))
    C, A, P, CA = work[0], work[1], work[2], work[3]
    cof_C, cof_A, cof_P = work[4], work[5], work[6]
    for p in range(len(strains)):
        _tensor(strains[p, :6], 2.0, 1.0, 1.0, C)
        _tensor(strains[p, 7:], 1.0, 0.5, 0.0, A)
        _tensor(strains[p, 7:], 1.0, 0.5, 1.0, P)
        square = _cofactors(C, cof_C)
        if not (square > 0 and _cofactors(P, cof_P) > 0):
            return seven, slope, False
        _product(C, A, CA)
        # det P = 1 + trace + rest, which keeps the digits of a small strain.
        J, trace = np.sqrt(square), A[0, 0] + A[1, 1] + A[2, 2]
        rest = _cofactors(A, cof_A)
        rest += cof_A[0, 0] + cof_A[1, 1] + cof_A[2, 2]
        seven[p, 6], slope[p, 6] = strains[p, 6] + (trace * (1 - J) - J * rest) / 3, 1.0
        for k in range(6):
            i, j, twice = _ROW[k], _COLUMN[k], 1.0 if k < 3 else 2.0
            ACA = A[i, 0] * CA[0, j] + A[i, 1] * CA[1, j] + A[i, 2] * CA[2, j]
            seven[p, k] = strains[p, k] + twice * (CA[i, j] + CA[j, i] + ACA) / 2
            slope[p, k] = -(trace + rest) * cof_C[i, j] / J / 3
            slope[p, 7 + k] = ((k < 3) - J * cof_P[i, j]) / 3
    return seven, slope, True


@compiled
def _slope(strains: Array, of_volume: Array) -> Array:
    slope, work, unit = np.empty((len(strains), 7, 13)), np.empty((3, 3, 3)), np.eye(3)
    C, P, CP = work[0], work[1], work[2]
    for p in range(len(strains)):
        _tensor(strains[p, :6], 2.0, 1.0, 1.0, C)
        _tensor(strains[p, 7:], 1.0, 0.5, 1.0, P)
        _product(C, P, CP)
        for k in range(6):
            twice, slope[p, k, 6] = 1.0 if k < 3 else 2.0, 0.0
            for l in range(6):
                slope[p, k, l] = twice * _pair(P, P, k, l)
                slope[p, k, 7 + l] = twice * _pair(unit, CP, k, l)
        for l in range(13):
            slope[p, 6, l] = of_volume[p, l]
    return slope


@compiled
def _stress(strains: Array, of_volume: Array, seven: Array) -> Array:
    """S : δẼ = P S P : δE + C P S : δA"""
    stress, work = np.empty((len(strains), 13)), np.empty((6, 3, 3))
    C, P, S, PS, PSP, CPS = work[0], work[1], work[2], work[3], work[4], work[5]
    for p in range(len(strains)):
        _tensor(strains[p, :6], 2.0, 1.0, 1.0, C)
        _tensor(strains[p, 7:], 1.0, 0.5, 1.0, P)
        _tensor(seven[p, :6], 1.0, 1.0, 0.0, S)
        _product(P, S, PS)
        _product(PS, P, PSP)
        _product(C, PS, CPS)
        for k in range(13):
            stress[p, k] = seven[p, 6] * of_volume[p, k]
        for k in range(6):
            i, j = _ROW[k], _COLUMN[k]
            stress[p, k] += PSP[i, j]
            stress[p, 7 + k] += (CPS[i, j] + CPS[j, i]) / 2
    return stress


@compiled
def _add_curvature(strains: Array, stress: Array, tangent: Array) -> None:
    """Adds the sum of stress × ∂²(Ẽ, t̃) / ∂(E, A)²."""
    work, unit = np.empty((6, 3, 3)), np.eye(3)
    C, P, S, PS, C_inverse, P_inverse = work[0], work[1], work[2], work[3], work[4], work[5]
    for p in range(len(strains)):
        _tensor(strains[p, :6], 2.0, 1.0, 1.0, C)
        _tensor(strains[p, 7:], 1.0, 0.5, 1.0, P)
        _tensor(stress[p, :6], 1.0, 1.0, 0.0, S)
        _product(P, S, PS)
        square, d = _cofactors(C, C_inverse), _cofactors(P, P_inverse)
        C_inverse /= square
        P_inverse /= d
        pressure = -stress[p, 6] / 3 * np.sqrt(square)
        for k in range(6):
            c_k, p_k = C_inverse[_ROW[k], _COLUMN[k]], P_inverse[_ROW[k], _COLUMN[k]]
            for l in range(6):
                c_l, p_l = C_inverse[_ROW[l], _COLUMN[l]], P_inverse[_ROW[l], _COLUMN[l]]
                of_C = c_k * c_l - 2 * _pair(C_inverse, C_inverse, k, l)
                of_P = p_k * p_l - _pair(P_inverse, P_inverse, k, l)
                mixed = 2 * _pair(PS, unit, k, l) + pressure * d * c_k * p_l
                tangent[p, k, l] += pressure * (d - 1) * of_C
                tangent[p, k, 7 + l] += mixed
                tangent[p, 7 + l, k] += mixed
                tangent[p, 7 + k, 7 + l] += _pair(C, S, k, l) + pressure * d * of_P

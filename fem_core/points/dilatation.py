"""Internal modes of pure dilatation at large strain: the F-bar or three-field form.

Added to Green's strain E, such a mode would also distort a stretched point, and the pressure would
then soften motions that it cannot see. So the mode t changes the volume alone:

    J̄ = J + 3 t,    C̄ = r C,    r = (J̄ / J)^(2/3),    where C = I + 2 E and J² = det C.

The law gets Ē = (C̄ − I) / 2, which is E + t I at small strain. A point has seven strains, E and t,
or thirteen with those of `enhancement`.
"""

import numpy as np

from ..base.arrays import Array
from ..base.errors import Cutback
from ..base.jit import compiled
from .enhancement import Enhanced

_ROW, _COLUMN = np.array([0, 1, 2, 0, 1, 0]), np.array([0, 1, 2, 1, 2, 2])
_IDENTITY = np.array([1.0, 1.0, 1.0, 0.0, 0.0, 0.0])


def with_dilatation_apart(modes: Array, bending_too: bool) -> Array:
    """Modes (cells, points, 6, modes), with those of pure dilatation moved to a seventh row.

    With `bending_too`, the others move to six more. With no dilatation, all stay as they are.
    """
    first = modes[0]
    distortion = np.abs(first - first[:, :1] * _IDENTITY[:, None]).max(axis=(0, 1))
    pure = distortion <= 1e-12 * np.abs(first).max(axis=(0, 1))
    if not pure.any():
        return modes
    bending, dilatation = modes * ~pure, modes[:, :, :1] * pure
    if bending_too and not pure.all():
        return np.concatenate([np.zeros_like(modes), dilatation, bending], axis=2)
    return np.concatenate([bending, dilatation], axis=2)


class Dilated:
    """The law's strain Ē for the `strains` (cells, points, 7 or 13), and the way back."""

    def __init__(self, strains: Array) -> None:
        self._shape, strains = strains.shape, strains.reshape(-1, strains.shape[2])
        self._enhanced = Enhanced(strains) if strains.shape[1] > 7 else None
        strains = self._enhanced.strains if self._enhanced else strains
        self._seven = np.ascontiguousarray(strains)
        strain, self._ratio, self._slope, whole = _scaled(self._seven)
        if not whole:
            raise Cutback("a cell is crushed flat")
        self.strain = strain.reshape(*self._shape[:2], 6)

    def stress(self, stress: Array) -> Array:
        """The stresses that work on the given strains, from the law's."""
        seven = self._seven_stresses(stress)
        return (self._enhanced.stress(seven) if self._enhanced else seven).reshape(self._shape)

    def tangent(self, stress: Array, tangent: Array) -> Array:
        """Their derivative, from the law's stress and tangent."""
        S, D = np.ascontiguousarray(stress).reshape(-1, 6), np.ascontiguousarray(tangent)
        found = _tangent(self._seven, self._ratio, self._slope, S, D.reshape(-1, 6, 6))
        if self._enhanced:
            found = self._enhanced.tangent(self._seven_stresses(stress), found)
        return found.reshape(*self._shape, -1)

    def _seven_stresses(self, stress: Array) -> Array:
        S = np.ascontiguousarray(stress).reshape(-1, 6)
        return _stress(self._seven, self._ratio, self._slope, S)

    def change(self, step: Array) -> Array:
        """That of Ē in a small step of the given strains."""
        step = step.reshape(-1, step.shape[2])
        if self._enhanced:
            step = np.einsum("pkl,pl->pk", self._enhanced.slope(), step)
        growth = np.einsum("pk,pk->p", self._slope, step)
        half_metric = self._seven[:, :6] + _IDENTITY / 2
        change = self._ratio[:, None] * step[:, :6] + growth[:, None] * half_metric
        return change.reshape(self.strain.shape)


@compiled
def _inverse_metric(strains: Array, p: int) -> tuple[tuple[float, ...], float]:
    """The six entries of C⁻¹ at the point p, and det C."""
    xx, yy, zz = 1 + 2 * strains[p, 0], 1 + 2 * strains[p, 1], 1 + 2 * strains[p, 2]
    xy, yz, xz = strains[p, 3], strains[p, 4], strains[p, 5]
    a, b, c = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
    ab, bc, ac = yz * xz - xy * zz, xy * xz - yz * xx, xy * yz - xz * yy
    determinant = xx * a + xy * ab + xz * ac
    s = 1 / determinant
    return (s * a, s * b, s * c, s * ab, s * bc, s * ac), determinant


@compiled
def _scaled(strains: Array) -> tuple[Array, Array, Array, bool]:
    """Ē, r and its slope, and whether no point is crushed. With z = 3 t / J, r = (1 + z)^(2/3)."""
    count = len(strains)
    scaled, r, slope = np.empty((count, 6)), np.empty(count), np.empty((count, 7))
    for p in range(count):
        inverse, determinant = _inverse_metric(strains, p)
        J = np.sqrt(determinant)
        if not (J > 0 and J + 3 * strains[p, 6] > 0):
            return scaled, r, slope, False
        z = 3 * strains[p, 6] / J
        growth = np.expm1(2 / 3 * np.log1p(z))  # r − 1, with the digits of a small strain
        r[p] = 1 + growth
        first = 2 / 3 * r[p] / (1 + z)
        slope[p, 6] = first * 3 / J
        for k in range(6):
            scaled[p, k] = strains[p, k] + growth * (strains[p, k] + _IDENTITY[k] / 2)
            slope[p, k] = -first * z * inverse[k]
    return scaled, r, slope, True


@compiled
def _stress(strains: Array, r: Array, slope: Array, S: Array) -> Array:
    """The chain rule through Ē = r e − I / 2, where e = C / 2."""
    stress = np.empty((len(S), 7))
    for p in range(len(S)):
        work = 0.0  # S · e
        for k in range(6):
            work += S[p, k] * (strains[p, k] + _IDENTITY[k] / 2)
        for k in range(6):
            stress[p, k] = work * slope[p, k] + r[p] * S[p, k]
        stress[p, 6] = work * slope[p, 6]
    return stress


@compiled
def _tangent(strains: Array, r: Array, slope: Array, S: Array, D: Array) -> Array:
    """The derivative of `_stress`. The curvature of r is r″ dz ⊗ dz + r′ d²z."""
    tangent = np.empty((len(S), 7, 7))
    e, column, row, W = np.empty(6), np.zeros(7), np.zeros(7), np.empty((3, 3))
    for p in range(len(S)):
        inverse = _inverse_metric(strains, p)[0]
        for k in range(6):
            e[k] = strains[p, k] + _IDENTITY[k] / 2
            W[_ROW[k], _COLUMN[k]] = W[_COLUMN[k], _ROW[k]] = inverse[k]
        work = stiffness = 0.0  # S · e and e · D e
        for k in range(6):
            right = left = 0.0
            for l in range(6):
                right, left = right + D[p, k, l] * e[l], left + e[l] * D[p, l, k]
            column[k], row[k] = r[p] * right + S[p, k], r[p] * left + S[p, k]
            work, stiffness = work + S[p, k] * e[k], stiffness + e[k] * right
        along = stiffness - work / (2 * r[p])  # r″ = −r′² / 2r
        for k in range(7):
            for l in range(7):
                tangent[p, k, l] = (column[k] + along * slope[p, k]) * slope[p, l] + slope[
                    p, k
                ] * row[l]
        mixed, square = work * slope[p, 6], r[p] ** 2
        for k in range(6):
            i, j = _ROW[k], _COLUMN[k]
            tangent[p, k, 6] -= mixed * W[i, j]
            tangent[p, 6, k] -= mixed * W[i, j]
            for l in range(6):
                m, n = _ROW[l], _COLUMN[l]
                crossed = W[i, j] * W[m, n] + W[i, m] * W[j, n] + W[i, n] * W[j, m]
                tangent[p, k, l] += square * D[p, k, l] + mixed * strains[p, 6] * crossed
    return tangent

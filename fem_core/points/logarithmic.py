"""Lets a law in logarithmic (Hencky) strain serve an element that gives Green's strain.

With E = Σ e_a n_a⊗n_a, the logarithmic strain is H = Σ f(e_a) n_a⊗n_a, where f(e) = ½ ln(1 + 2e).
The derivatives of such a function are divided differences of f (Daleckii and Krein), which stay
finite where principal strains meet. In the principal axes, with the law's stress T,

    δH_ab = f[e_a, e_b] δE_ab,    T : δδ′H = 2 Σ f[e_a, e_c, e_b] T_ab δE_ac δ′E_cb.
"""

from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.errors import Cutback
from ..base.jit import compiled
from .principal import principal_axes

_ROW, _COLUMN = np.array([0, 1, 2, 0, 1, 0]), np.array([0, 1, 2, 1, 2, 2])
_TWICE = np.array([1.0, 1.0, 1.0, 2.0, 2.0, 2.0])  # An engineering strain over the tensor's entry.
_ALL, _IN_PLANE = (0, 1, 2, 3, 4, 5), (0, 1, 3)
_CLOSE = 1e-5  # Between closer values, a second difference has more rounding than its limit error.


class Logarithmic:
    """The logarithmic strain of Green strains (points, `components`), and the way back."""

    def __init__(self, green: Array, components: list[int]) -> None:
        # Principal axes keep a strain in the x-y plane, but mix the components of any other.
        self._form = _IN_PLANE if tuple(components) == _IN_PLANE else _ALL
        self._given = None if len(components) == len(self._form) else components
        green = self._padded(green)
        e, self._axes = principal_axes(green, self._form)
        self._e, self._slopes, strain = e, np.empty((len(e), 3, 3)), np.empty_like(green)
        if not _logarithm(e, self._axes, self._form, strain, self._slopes):
            finite = np.isfinite(green).all()
            raise Cutback("a cell is crushed flat" if finite else "a strain is not finite")
        self.strain = self._picked(strain)

    def stress(self, stress: Array) -> Array:
        """The second Piola-Kirchhoff stress, from the law's."""
        return self._picked(_stress(self._axes, self._slopes, self._form, self._padded(stress)))

    def tangent(self, stress: Array, tangent: Array) -> Array:
        """Its derivative by Green's strain, from the law's stress and tangent."""
        stress, tangent = self._padded(stress), self._padded(tangent)
        found = _tangent(self._e, self._axes, self._slopes, self._form, stress, tangent)
        return self._picked(found)

    def _padded(self, array: Array) -> Array:
        if self._given is None:
            return np.ascontiguousarray(array)
        padded = np.zeros((len(array), *[6] * (array.ndim - 1)))
        padded[self._places(array)] = array
        return padded

    def _picked(self, array: Array) -> Array:
        return array if self._given is None else np.ascontiguousarray(array[self._places(array)])

    def _places(self, array: Array) -> tuple[Any, ...]:
        return slice(None), *np.ix_(*[np.array(self._given)] * (array.ndim - 1))


@compiled
def _logarithm(e: Array, n: Array, form: tuple[int, ...], H: Array, slopes: Array) -> bool:
    """Fills `H` and the `slopes` f[e_a, e_b]. It is False if a stretch is not positive."""
    for p in range(len(e)):
        if not (e[p, 0] > -0.5 and e[p, 1] > -0.5 and e[p, 2] > -0.5):
            return False
        f = (np.log1p(2 * e[p, 0]) / 2, np.log1p(2 * e[p, 1]) / 2, np.log1p(2 * e[p, 2]) / 2)
        for k in range(len(form)):
            i, j = _ROW[form[k]], _COLUMN[form[k]]
            entry = f[0] * n[p, 0, i] * n[p, 0, j] + f[1] * n[p, 1, i] * n[p, 1, j]
            H[p, k] = _TWICE[form[k]] * (entry + f[2] * n[p, 2, i] * n[p, 2, j])
        for a in range(3):
            b = (a + 1) % 3
            slopes[p, a, a] = 1 / (1 + 2 * e[p, a])
            slopes[p, a, b] = slopes[p, b, a] = _first_difference(e[p, a], e[p, b], f[a], f[b])
    return True


@compiled
def _first_difference(a: float, b: float, f_a: float, f_b: float) -> float:
    """f[a, b] = artanh(z) / (z m), with m = 1 + a + b and z = (a − b) / m: a series for small z."""
    per_m = 1 / (1 + a + b)
    x = ((a - b) * per_m) ** 2
    if x > 1e-3:
        return (f_a - f_b) / (a - b)
    return per_m * (1 + x * (1 / 3 + x * (1 / 5 + x * (1 / 7 + x / 9))))


@compiled
def _second_difference(a: float, b: float, c: float, f_ab: float, f_bc: float) -> float:
    """f[a, b, c], where b is not outside a and c."""
    if abs(a - c) > _CLOSE * (1 + 2 * b):
        return (f_ab - f_bc) / (a - c)
    return -1 / (1 + 2 / 3 * (a + b + c)) ** 2


@compiled
def _stress(n: Array, slopes: Array, form: tuple[int, ...], T: Array) -> Array:
    """S = Σ f[e_a, e_b] (n_a · T n_b) n_a⊗n_b"""
    S, X, Y = np.empty_like(T), np.zeros((3, 3)), np.empty((3, 3))
    for p in range(len(T)):
        for k in range(len(form)):
            i, j = _ROW[form[k]], _COLUMN[form[k]]
            X[i, j] = X[j, i] = T[p, k]
        for a in range(3):
            x = X[0, 0] * n[p, a, 0] + X[0, 1] * n[p, a, 1] + X[0, 2] * n[p, a, 2]
            y = X[1, 0] * n[p, a, 0] + X[1, 1] * n[p, a, 1] + X[1, 2] * n[p, a, 2]
            z = X[2, 0] * n[p, a, 0] + X[2, 1] * n[p, a, 1] + X[2, 2] * n[p, a, 2]
            s0 = slopes[p, a, 0] * (x * n[p, 0, 0] + y * n[p, 0, 1] + z * n[p, 0, 2])
            s1 = slopes[p, a, 1] * (x * n[p, 1, 0] + y * n[p, 1, 1] + z * n[p, 1, 2])
            s2 = slopes[p, a, 2] * (x * n[p, 2, 0] + y * n[p, 2, 1] + z * n[p, 2, 2])
            for j in range(3):
                Y[a, j] = s0 * n[p, 0, j] + s1 * n[p, 1, j] + s2 * n[p, 2, j]  # S n_a
        for k in range(len(form)):
            i, j = _ROW[form[k]], _COLUMN[form[k]]
            S[p, k] = n[p, 0, i] * Y[0, j] + n[p, 1, i] * Y[1, j] + n[p, 2, i] * Y[2, j]
    return S


@compiled
def _tangent(e: Array, n: Array, slopes: Array, form: tuple[int, ...], T: Array, D: Array) -> Array:
    """Rᵀ (θ Q D Qᵀ θ + G) R, where Q turns a stress into the principal axes and R a strain.

    There θ = f[e_a, e_b] is the diagonal of ∂H/∂E, and G the second derivative of T : H.
    """
    size, found = len(form), np.empty_like(D)
    Q, R, left = np.empty((size, size)), np.empty((size, size)), np.empty((size, size))
    G, turned, f = np.zeros((6, 6)), np.zeros(6), np.empty((3, 3))
    inner = np.empty((size, size))
    for p in range(len(T)):
        for k in range(size):
            a, b, total = _ROW[form[k]], _COLUMN[form[k]], 0.0
            for l in range(size):
                i, j = _ROW[form[l]], _COLUMN[form[l]]
                mean = (n[p, a, i] * n[p, b, j] + n[p, a, j] * n[p, b, i]) / 2
                R[k, l] = mean * _TWICE[form[k]]
                Q[l, k] = mean * _TWICE[form[l]] * slopes[p, a, b]  # It holds Qᵀ θ.
                total += mean * _TWICE[form[l]] * T[p, l]
            turned[form[k]] = total

        for a in range(3):
            for b in range(3):  # f[e_a, e_a, e_b]
                f[a, b] = _second_difference(
                    e[p, a], e[p, a], e[p, b], slopes[p, a, a], slopes[p, a, b]
                )
        a, b, c = 0, 1, 2
        if not (e[p, 0] - e[p, 1]) * (e[p, 1] - e[p, 2]) >= 0:
            a, b, c = (1, 0, 2) if (e[p, 1] - e[p, 0]) * (e[p, 0] - e[p, 2]) >= 0 else (0, 2, 1)
        f_abc = _second_difference(e[p, a], e[p, b], e[p, c], slopes[p, a, b], slopes[p, b, c])
        for a in range(3):
            b = (a + 1) % 3
            ab, bc, ca = 3 + a, 3 + b, 3 + (a + 2) % 3  # The shears.
            G[a, a] = 2 * f[a, a] * turned[a]
            G[a, ab] = G[ab, a] = f[a, b] * turned[ab]
            G[b, ab] = G[ab, b] = f[b, a] * turned[ab]
            G[ab, ab] = (f[a, b] * turned[a] + f[b, a] * turned[b]) / 2
            G[ab, bc] = G[bc, ab] = f_abc * turned[ca] / 2

        for k in range(size):
            for l in range(size):
                total = 0.0
                for m in range(size):
                    total += D[p, k, m] * Q[m, l]
                left[k, l] = total
        for k in range(size):
            for l in range(size):
                total = G[form[k], form[l]]
                for m in range(size):
                    total += Q[m, k] * left[m, l]
                inner[k, l] = total
        for k in range(size):
            for l in range(size):
                total = 0.0
                for m in range(size):
                    total += inner[k, m] * R[m, l]
                left[k, l] = total
        for k in range(size):
            for l in range(size):
                total = 0.0
                for m in range(size):
                    total += R[m, k] * left[m, l]
                found[p, k, l] = total
    return found

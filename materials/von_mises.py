"""Plasticity of metals."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem


class VonMises(fem.Material):
    """Elastic until the Mises stress, less the back stress, reaches the yield stress.

    `hardening` is the slope of the yield stress against plastic strain, or a table of (plastic
    strain, yield stress) that is level beyond its end. `kinematic` is the slope that moves the
    yield surface instead (Prager). Large displacements take true stress and logarithmic strain.

    Fields: "plastic_strain" (a tensor) and "equivalent_plastic_strain".

    >>> steel = VonMises(E=210e9, nu=0.3, yield_stress=355e6, hardening=1e9, kinematic=1e9)
    """

    strain, flows = "logarithmic", True
    state = {
        "plastic_strain": np.zeros(6),
        "equivalent_plastic_strain": 0.0,
        "_lateral_strain": np.zeros(2),
    }

    def __init__(
        self,
        E: float,
        nu: float,
        yield_stress: float,
        hardening: ArrayLike = 0,
        *,
        kinematic: float = 0,
        density: float | None = None,
        expansion: float | None = None,
    ) -> None:
        super().__init__(density=density, expansion=expansion)
        self.E = fem.checks.number("E", E, above=0)
        self.nu = fem.checks.number("Poisson's ratio nu", nu, above=-1, below=0.5)
        self.yield_stress = fem.checks.number("yield_stress", yield_stress, at_least=0)
        self.kinematic = fem.checks.number("kinematic", kinematic, at_least=0)
        self.hardening = fem.checks.numbers("hardening", hardening, at_least=0)
        self._curve = _curve(self.yield_stress, self.hardening, self.E)
        if not (self._curve[1:].any() or self.kinematic):
            raise fem.ModelError("With a yield_stress of 0 and no hardening, it carries no load.")

    def update(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return self._update(points, (0, 1, 2, 3, 4, 5))

    def update_shell(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return self._update(points, (0, 1, 3, 4, 5))

    def update_plane_stress(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return self._update(points, (0, 1, 3))

    def update_beam(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return self._update(points, (0, 3, 5))

    def update_uniaxial(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return self._update(points, (0,))

    def _update(
        self, points: fem.Points, components: tuple[int, ...]
    ) -> tuple[fem.Array, fem.Array]:
        # Past a limit load Newton's method may leap to where the stress is only rounding.
        if np.abs(points.strain).max(initial=0.0) > 1e4:
            raise fem.Cutback(f"{self!r} flows without end")
        plastic, total = points.new["plastic_strain"], points.new["equivalent_plastic_strain"]
        stress, tangent = _return(
            np.ascontiguousarray(points.strain),
            components,
            *_modes(self.E, self.nu, components),
            self._curve,
            self.kinematic,
            plastic,
            total,
        )
        if components in ((0,), (0, 1, 3)):
            elastic = -self.nu / self.E * stress[:, :2].sum(axis=1, keepdims=True)
            points.new["_lateral_strain"][...] = plastic[:, 2:3] + elastic
        return stress, tangent


def _curve(first: float, hardening: fem.Array, E: float) -> fem.Array:
    """(3, pieces): the plastic strain and the yield stress at which each begins, and its slope."""
    if not hardening.ndim:
        return np.array([[0.0], [first], [hardening]])
    if hardening.ndim != 2 or hardening.shape[1] != 2 or not len(hardening):
        raise fem.ModelError("hardening must be a slope, or a list of (plastic strain, stress).")
    if hardening[:, 0].max() > 10 and hardening[:, 0].max() > hardening[:, 1].max():
        raise fem.ModelError("The plastic strains of hardening come first in a row, then stress.")
    if hardening[0, 0] == 0 and not np.isclose(hardening[0, 1], first, rtol=1e-9, atol=0):
        raise fem.ModelError(
            f"hardening begins at a stress of {hardening[0, 1]:g}, but yield_stress is {first:g}."
        )
    strains, stresses = np.vstack([(0, first), hardening[int(hardening[0, 0] == 0) :]]).T
    if (np.diff(strains) <= 0).any():
        raise fem.ModelError(
            "The plastic strains of hardening must rise. They come first in a row."
        )
    slopes = np.append(np.diff(stresses) / np.diff(strains), 0.0)
    if slopes.min() < -E / 4 or (stresses[1:] <= 0).any():
        raise fem.ModelError("hardening falls too steeply, or to zero. Give true stresses.")
    if slopes.min() < 0:
        fem.warn("hardening falls, so the answer will depend on the mesh. Give true stresses.")
    return np.array([strains, stresses, slopes])


@cache
def _modes(
    E: float, nu: float, components: tuple[int, ...]
) -> tuple[fem.Array, fem.Array, fem.Array, fem.Array]:
    """The modes Q of strain in which both the stiffness c and the Mises form p are diagonal.

    With them comes the plastic strain tensor of a unit of each mode.
    """
    own = np.ix_(components, components)
    compliance, mises = np.diag([1 + nu] * 3 + [2 + 2 * nu] * 3) / E, np.diag([1.5] * 3 + [3.0] * 3)
    compliance[:3, :3] -= nu / E
    mises[:3, :3] -= 0.5
    p, Q = np.linalg.eigh(mises[own])
    p[p < 1e-9] = 0.0
    flow = (mises[:, components] @ Q / np.where(p > 0, p, 1.0)).T * [1, 1, 1, 0.5, 0.5, 0.5]
    c = 1 / np.diag(Q.T @ compliance[own] @ Q)
    return Q.T.copy(), c, p, flow.copy()


@fem.compiled
def _return(
    strain: fem.Array,
    components: tuple[int, ...],
    Q: fem.Array,
    c: fem.Array,
    p: fem.Array,
    flow: fem.Array,
    curve: fem.Array,
    H: float,
    plastic: fem.Array,
    total: fem.Array,
) -> tuple[fem.Array, fem.Array]:
    """Backward Euler. With the yield stress y, the plastic step Δ solves Σ p n² = 1, where
    n = ξ / g, g = y + Δ (c p + H), and ξ is a mode's trial stress less its back stress."""
    size = len(components)
    stress, D = np.zeros((len(strain), size)), np.zeros((len(strain), size, size))
    sigma, xi, m = np.empty(size), np.empty(size), np.empty(size)
    elastic, stiffest = np.zeros((size, size)), 0.0
    for k in range(size):
        stiffest = max(stiffest, c[k] * p[k] + H)
        for i in range(size):
            for j in range(size):
                elastic[i, j] += c[k] * Q[k, i] * Q[k, j]
    for n in range(len(strain)):
        squares = 0.0
        for k in range(size):
            whole = lasting = 0.0
            for i in range(size):
                whole += Q[k, i] * strain[n, i]
                lasting += Q[k, i] * plastic[n, components[i]] * (1 if components[i] < 3 else 2)
            sigma[k] = c[k] * (whole - lasting)
            xi[k] = sigma[k] - H * lasting / p[k] if p[k] > 0 else 0.0
            squares += p[k] * xi[k] ** 2
        for i in range(size):
            for j in range(size):
                D[n, i, j] = elastic[i, j]
        y, h = _yield(curve, total[n])
        if squares > (y * (1 + 1e-12)) ** 2:
            step = (np.sqrt(squares) - y) / (stiffest + max(h, 0.0))
            low, high, slope = 0.0, np.inf, 1.0
            for _ in range(200):
                y, h = _yield(curve, total[n] + step)
                squares = slope = 0.0
                for k in range(size):
                    g = y + step * (c[k] * p[k] + H)
                    if p[k] > 0:
                        squares += p[k] * (xi[k] / g) ** 2
                        slope += p[k] * (xi[k] / g) ** 2 * (h + c[k] * p[k] + H) / g
                if not abs(squares - 1) > 1e-14:
                    break
                low, high = (step, high) if squares > 1 else (low, step)
                step += squares * (np.sqrt(squares) - 1) / slope
                step = step if low < step < high else (low + min(high, 4 * low)) / 2
            total[n] += step
            m[:] = 0.0
            for k in range(size):
                g = y + step * (c[k] * p[k] + H)
                rate = p[k] / g if p[k] > 0 else 0.0
                sigma[k] -= c[k] * step * rate * xi[k]
                for i in range(6):
                    plastic[n, i] += step * rate * xi[k] * flow[k, i]
                for i in range(size):
                    m[i] += Q[k, i] * c[k] * rate * xi[k] / g if p[k] > 0 else 0.0
                    for j in range(size):
                        D[n, i, j] -= step * rate * c[k] ** 2 * Q[k, i] * Q[k, j]
            for i in range(size):
                for j in range(size):
                    D[n, i, j] -= (y - step * h) / slope * m[i] * m[j]
        for k in range(size):
            for i in range(size):
                stress[n, i] += Q[k, i] * sigma[k]
    return stress, D


@fem.compiled
def _yield(curve: fem.Array, strain: float) -> tuple[float, float]:
    """The yield stress, and its slope."""
    piece = 0
    while piece + 1 < curve.shape[1] and curve[0, piece + 1] <= strain:
        piece += 1
    return curve[1, piece] + curve[2, piece] * (strain - curve[0, piece]), curve[2, piece]

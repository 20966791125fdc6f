"""Plasticity of metals."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from . import norton, tables
from .tables import Given


class VonMises(fem.Material):
    """Elastic until the Mises stress, less the back stress, reaches the yield stress.

    `hardening` is the slope of the yield stress against plastic strain, or a table of (plastic
    strain, yield stress) that is level beyond its end. `kinematic` is the same, but moves the
    yield surface instead. With `creep=(k, n, m)`, it flows in time at the rate k (σ − yield)ⁿ tᵐ,
    and at once in a step that takes no time.
    Large displacements take true stress and logarithmic strain. `E`, `yield_stress` and the slopes
    are stresses, and k is per stressⁿ and per timeᵐ⁺¹.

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
        E: Given,
        nu: Given,
        yield_stress: Given,
        hardening: ArrayLike | Mapping[float, Any] = 0,
        *,
        kinematic: ArrayLike | Mapping[float, Any] = 0,
        creep: tuple[Given, Given, Given] | None = None,
        density: float | None = None,
        expansion: Given | None = None,
        expansion_from: float | None = None,
    ) -> None:
        super().__init__(density=density, expansion=expansion, expansion_from=expansion_from)
        self.E = tables.parameter(self, "E", E, above=0)
        self.nu = tables.parameter(self, "Poisson's ratio nu", nu, above=-1, below=0.5)
        self.yield_stress = tables.parameter(self, "yield_stress", yield_stress, at_least=0)
        self.hardening, self.kinematic = (
            _plain("hardening", hardening),
            _plain("kinematic", kinematic),
        )
        self._temperatures, self._curves = _curves("hardening", self.yield_stress, hardening)
        tables.depend(self, self._temperatures)
        self._prager: tables.Parameter = 0.0
        self._back_temperatures, self._back_curves = np.zeros(1), np.zeros((0, 3, 1))
        if any(np.ndim(entry) for entry in tables.entries("kinematic", kinematic)[1]):
            self._back_temperatures, self._back_curves = _curves(
                "kinematic", self.yield_stress, kinematic
            )
            tables.depend(self, self._back_temperatures)
            self.state = {**self.state, "_back": np.zeros(6)}
        else:
            self._prager = tables.parameter(self, "kinematic", kinematic, at_least=0)
        if creep is not None and not (isinstance(creep, tuple | list) and len(creep) == 3):
            raise fem.ModelError("creep must be (k, n, m), for the rate k (σ − yield)ⁿ tᵐ.")
        self.creep = None if creep is None else norton.constants(self, *creep)
        if creep is not None:
            self.state = {**self.state, "_overstress": 0.0}
        self._fluid = not (
            self._curves[:, 1:].any() or self._back_curves[:, 2].any() or np.any(self._prager)
        )
        if self._fluid and creep is None:
            fem.warn("With a yield_stress of 0 and no hardening, it carries only pressure.")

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
        values = tables.at(points, self.E, self.nu, self._prager, *(self.creep or (0.0, 1.0, 0.0)))
        if self.creep is not None:
            values[3] *= norton.time_integral(points, values[5])
        stress, tangent = _return(
            np.ascontiguousarray(points.strain),
            components,
            *_modes(components),
            values,
            self._curves,
            tables.place(self._temperatures, points),
            self._back_curves,
            tables.place(self._back_temperatures, points),
            self.creep is not None and bool(self._fluid or points.dt > 0),
            plastic,
            total,
            points.new.get("_back", plastic),
            points.new.get("_overstress", np.zeros(0)),
        )
        if components in ((0,), (0, 1, 3)):
            elastic = -values[1] / values[0] * stress[:, :2].sum(axis=1)
            points.new["_lateral_strain"][...] = (plastic[:, 2] + elastic)[:, None]
        return stress, tangent


def _plain(name: str, value: Any) -> Any:
    """A copy in arrays: the one entry, or pairs of a temperature and an entry."""
    temperatures, entries = tables.entries(name, value)
    arrays = [fem.checks.numbers(name, entry, at_least=0) for entry in entries]
    return arrays[0] if len(arrays) == 1 else list(zip(temperatures.tolist(), arrays, strict=True))


def _curves(name: str, first: tables.Parameter, given: Any) -> tuple[fem.Array, fem.Array]:
    """The temperatures, and a `_curve` for each, all with the same pieces."""
    own, entries = tables.entries(name, given)
    entries = [fem.checks.numbers(name, entry) for entry in entries]
    if len(own) == 1:
        own = tables.knots(first)
        entries = entries * len(own)
    elif not any(entry.ndim for entry in entries):
        slopes = np.column_stack([own, entries])
        own = tables.knots(first, slopes)
        entries = list(tables.value_at(slopes, own))
    starts = np.broadcast_to(tables.value_at(first, own), own.shape)
    knots = tables.knots(first)
    if name == "hardening" and not np.allclose(
        np.interp(knots, own, starts), tables.value_at(first, knots), rtol=1e-9, atol=0
    ):
        raise fem.ModelError("hardening needs a table at each temperature of yield_stress.")
    curves = [_curve(name, start, entry) for start, entry in zip(starts, entries, strict=True)]
    strains = np.unique(np.concatenate([curve[0] for curve in curves]))
    alike = np.empty((len(curves), 3, len(strains)))
    for row, curve in zip(alike, curves, strict=True):
        begin, stress, slope = curve[:, np.searchsorted(curve[0], strains, side="right") - 1]
        row[:] = strains, stress + slope * (strains - begin), slope
    return (own, alike) if (alike != alike[0]).any() else (own[:1], alike[:1])


def _curve(name: str, first: float, table: fem.Array) -> fem.Array:
    """(3, pieces): the plastic strain and the stress at which each begins, and its slope."""
    if not table.ndim:
        return np.array([[0.0], [first], [table]])
    if table.ndim != 2 or table.shape[1] != 2 or not len(table):
        raise fem.ModelError(f"{name} must be a slope, or a list of (plastic strain, stress).")
    if table[:, 0].max() > 10 and table[:, 0].max() > table[:, 1].max():
        raise fem.ModelError(f"The plastic strains of {name} come first in a row, then stress.")
    if table[0, 0] == 0 and name == "kinematic":
        first = table[0, 1]  # Only its rise counts.
    if table[0, 0] == 0 and not np.isclose(table[0, 1], first, rtol=1e-9, atol=0):
        raise fem.ModelError(
            f"{name} begins at a stress of {table[0, 1]:g}, but yield_stress is {first:g}."
        )
    strains, stresses = np.vstack([(0, first), table[int(table[0, 0] == 0) :]]).T
    if (np.diff(strains) <= 0).any():
        raise fem.ModelError(f"The plastic strains of {name} must rise. They come first in a row.")
    slopes = np.append(np.diff(stresses) / np.diff(strains), 0.0)
    if slopes.min() < 0:
        fem.warn(f"{name} falls, so the answer will depend on the mesh. Give true stresses.")
    return np.array([strains, stresses, slopes])


@cache
def _modes(components: tuple[int, ...]) -> tuple[fem.Array, fem.Array, fem.Array, fem.Array]:
    """The modes Q of strain in which both the compliance and the Mises form p are diagonal.

    The compliance is (a[0] + nu a[1]) / E. Last is the plastic strain tensor of a unit of each.
    """
    own = np.ix_(components, components)
    unit, mises = np.diag([1.0] * 3 + [2.0] * 3), np.diag([1.5] * 3 + [3.0] * 3)
    across = unit.copy()
    across[:3, :3] -= 1
    mises[:3, :3] -= 0.5
    p, Q = np.linalg.eigh(mises[own])
    p[p < 1e-9] = 0.0
    flow = (mises[:, components] @ Q / np.where(p > 0, p, 1.0)).T * [1, 1, 1, 0.5, 0.5, 0.5]
    a = np.array([np.diag(Q.T @ part[own] @ Q) for part in (unit, across)])
    return Q.T.copy(), a, p, flow.copy()


@fem.compiled
def _return(
    strain: fem.Array,
    components: tuple[int, ...],
    Q: fem.Array,
    a: fem.Array,
    p: fem.Array,
    flow: fem.Array,
    values: fem.Array,
    curves: fem.Array,
    places: fem.Array,
    back_curves: fem.Array,
    back_places: fem.Array,
    only_creeps: bool,
    plastic: fem.Array,
    total: fem.Array,
    back: fem.Array,
    overstress: fem.Array,
) -> tuple[fem.Array, fem.Array]:
    """Backward Euler. The plastic step Δ solves Σ p n² = 1, where n = ξ / g, g = y + Δ (c p + H),
    c is a mode's stiffness, and ξ its trial stress less its back stress. y is the yield stress,
    with the overstress of creep and the rise of the kinematic table over the step.

    `values` and the places have one entry for each point, or one for all.
    """
    size, tabled = len(components), len(back_curves) > 0
    stress, D = np.zeros((len(strain), size)), np.zeros((len(strain), size, size))
    sigma, xi, m, c = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    elastic = np.zeros((size, size))
    stiffest = H = k_dt = power = 0.0
    for n in range(len(strain)):
        if n < values.shape[1]:
            H, k_dt, power, stiffest = values[2, n], values[3, n], values[4, n], 0.0
            elastic[:] = 0.0
            for k in range(size):
                c[k] = values[0, n] / (a[0, k] + values[1, n] * a[1, k])
                stiffest = max(stiffest, c[k] * p[k] + H)
                for i in range(size):
                    for j in range(size):
                        elastic[i, j] += c[k] * Q[k, i] * Q[k, j]
        squares = 0.0
        for k in range(size):
            whole = lasting = moved = 0.0
            for i in range(size):
                share = Q[k, i] * (1 if components[i] < 3 else 2)
                whole += Q[k, i] * strain[n, i]
                lasting += share * plastic[n, components[i]]
                if tabled:
                    moved += share * back[n, components[i]]
            sigma[k] = c[k] * (whole - lasting)
            xi[k] = sigma[k] - (H * lasting + moved) / p[k] if p[k] > 0 else 0.0
            squares += p[k] * xi[k] ** 2
        for i in range(size):
            for j in range(size):
                D[n, i, j] = elastic[i, j]
        place = places[min(n, len(places) - 1)]
        y, h = _yield(curves, place, total[n])
        # Only time relaxes an overstress, so a state of creep stays in balance without it.
        over = overstress[n] if len(overstress) and not only_creeps else 0.0
        if len(overstress):
            overstress[n] = max(np.sqrt(squares) - y, 0.0)
        y, step = y + over, 0.0
        if squares > (y * (1 + 1e-12)) ** 2:
            step = (np.sqrt(squares) - y) / (stiffest + max(h, 0.0))
            if only_creeps:
                step = min(step, k_dt * (np.sqrt(squares) - y) ** power)
        if step > 1e-100:
            low, high, slope, before, rise = 0.0, np.inf, 1.0, 0.0, 0.0
            back_place = back_places[min(n, len(back_places) - 1)]
            if tabled:
                before = _yield(back_curves, back_place, total[n])[0]
            for _ in range(200):
                y, h = _yield(curves, place, total[n] + step)
                if tabled:
                    after, rising = _yield(back_curves, back_place, total[n] + step)
                    rise = after - before
                    y, h = y + rise, h + rising
                if k_dt > 0:
                    over = (step / k_dt) ** (1 / power)
                    h += over / (power * step)
                y += over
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
                if not low < step < high:
                    step = (low + min(high, 4 * low)) / 2 if low else high / 2
            total[n] += step
            if len(overstress):
                overstress[n] = over
            m[:] = 0.0
            for k in range(size):
                g = y + step * (c[k] * p[k] + H)
                rate = p[k] / g if p[k] > 0 else 0.0
                sigma[k] -= c[k] * step * rate * xi[k]
                for i in range(6):
                    plastic[n, i] += step * rate * xi[k] * flow[k, i]
                    if tabled:
                        back[n, i] += rise * rate * xi[k] * flow[k, i]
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
def _yield(curves: fem.Array, place: float, strain: float) -> tuple[float, float]:
    """The stress and its slope, at a place between the curves of two temperatures."""
    piece, row = 0, int(place)
    while piece + 1 < curves.shape[2] and curves[0, 0, piece + 1] <= strain:
        piece += 1
    stress, slope = curves[row, 1, piece], curves[row, 2, piece]
    if place > row:
        stress += (place - row) * (curves[row + 1, 1, piece] - stress)
        slope += (place - row) * (curves[row + 1, 2, piece] - slope)
    return stress + slope * (strain - curves[0, 0, piece]), slope

"""The return mapping of J₂ (von Mises) plasticity by backward Euler, and its consistent tangent.

It works in the basis in which the elasticity and the Mises form are both diagonal, as Simo and
Taylor (1986) do for plane stress. So one algorithm serves solids, shells, sheets, beams and bars,
and in a solid it is the radial return. See Simo and Hughes, Computational Inelasticity, chapter 3.
That basis mixes only the normal components: each shear is a direction by itself.

In the direction k of that basis:

    c     the elastic stiffness
    p     the Mises form, so that the Mises stress of ξ is q = √(Σ p ξ²)
    σ     the stress
    ξ     the relative stress: σ less the back stress

At each point:

    α     the equivalent plastic strain
    Δγ    the plastic multiplier, by which α grows in the step
    H     the modulus of Prager's linear kinematic hardening
    y, h  the flow stress at the end of the step, and its slope dy/dΔγ

The flow rule is Δεᵖ = Δγ p n, where n = ξ / y. In terms of the trial state, n = ξ_trial / g with
g = y + Δγ (c p + H). The consistency condition Σ p n² = 1 is then one equation for Δγ. Its
derivative is −2 s, where s = Σ p n² (h + c p + H) / g.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

import fem_core as fem

from .hardening import Curves, stress_and_slope
from .norton import overstress_of

_RUNAWAY_STRAIN = 1e4  # Past a limit load Newton's method may leap to where stress is rounding.
_ON_SURFACE = 1e-12  # A trial stress that exceeds the flow stress by this share is still elastic.
_LEAST_FLOW = 1e-100  # Less would underflow in the law of creep.
_TOLERANCE = 1e-14  # of the consistency condition
_MOST_ITERATIONS = 200

Creep = tuple[bool, fem.Array, fem.Array]
"""Whether it flows only by creep in this step, and not at once; k ∫ tᵐ dt; and the exponent."""


class Basis(NamedTuple):
    """The directions in which the elasticity and the Mises form are both diagonal.

    The compiler knows the lengths of the tuples, so each form gets loops of its own size.
    """

    components: tuple[int, ...]
    """Those that carry stress, out of the six of Voigt notation."""
    normals: tuple[int, ...]
    """The normal ones among them. They come first."""
    Q: fem.Array
    """(directions, components), orthonormal."""
    a: fem.Array
    """(2, directions): the compliance 1 / c is (a[0] + nu a[1]) / E."""
    p: fem.Array
    flow: fem.Array
    """(directions, 6): the tensor, of constant volume, of a unit plastic strain in each."""


class Law(NamedTuple):
    """The parameters. Each array has one entry for each point, or one for all."""

    E: fem.Array
    nu: fem.Array
    H: fem.Array
    isotropic: Curves
    kinematic: Curves
    """It has no curve where H is all the kinematic hardening."""
    creep: Creep


class History(NamedTuple):
    """The state of the points. The last two are empty for a law that does not need them."""

    plastic_strain: fem.Array
    alpha: fem.Array
    lateral_strain: fem.Array
    """(points, 2): that by which a bar or a sheet thins. Other forms leave it."""
    back_stress: fem.Array
    """That of the kinematic curve. Prager's follows from the plastic strain."""
    overstress: fem.Array


@cache
def basis_of(components: tuple[int, ...]) -> Basis:
    own, normals = np.ix_(components, components), tuple(k for k in components if k < 3)
    unit, mises = np.diag([1.0] * 3 + [2.0] * 3), np.diag([1.5] * 3 + [3.0] * 3)
    across = unit.copy()
    across[:3, :3] -= 1
    mises[:3, :3] -= 0.5
    p, Q, mixed = np.diag(mises[own]).copy(), np.eye(len(components)), slice(len(normals))
    p[mixed], Q[mixed, mixed] = np.linalg.eigh(mises[np.ix_(normals, normals)])
    p[p < 1e-9] = 0.0  # The pressure, in a solid.
    flow = (mises[:, components] @ Q / np.where(p > 0, p, 1.0)).T * [1, 1, 1, 0.5, 0.5, 0.5]
    a = np.array([np.diag(Q.T @ part[own] @ Q) for part in (unit, across)])
    return Basis(components, normals, Q.T.copy(), a, p, flow.copy())


def return_mapping(
    strain: fem.Array, basis: Basis, law: Law, history: History
) -> tuple[fem.Array, fem.Array] | None:
    """The stress and the consistent tangent, or None if a strain has run away.

    It takes `history` to the end of the step.
    """
    count, size = strain.shape
    stress, D, xi = np.empty((count, size)), np.empty((count, size, size)), np.empty((count, size))
    c, yielding = np.empty((len(law.E), size)), np.empty(count, np.int64)
    # Compiled code is slow to take named tuples.
    form, given, state = tuple(basis), tuple(law), tuple(history)
    count = _elastic_predictor(strain, form, given, state, c, stress, D, yielding, xi)
    if count < 0:
        return None
    if count:
        yielding, found = yielding[:count], np.empty((count, 5))
        _plastic_multiplier(yielding, xi, form, c, given, state, found)
        _plastic_corrector(yielding, xi, found, form, c, law.H, state, stress, D)
    if basis.components in ((0,), (0, 1, 3)):
        _thin(stress, law.nu / law.E, history.plastic_strain, history.lateral_strain)
    return stress, D


@fem.compiled
def _elastic_predictor(
    strain: fem.Array,
    basis: Any,
    law: Any,
    history: Any,
    c: fem.Array,
    stress: fem.Array,
    D: fem.Array,
    yielding: fem.Array,
    xi: fem.Array,
) -> int:
    """Fills `c`, the `stress` C (ε − εᵖ) and the tangent C = Qᵀ c Q, as if nothing flows.

    It lists the points that are `yielding`, with their ξ, since only those take the other steps.
    It returns how many they are, or −1 if a strain has run away.
    """
    components, normals, Q, a, p, _ = basis
    E, nu, H, (curves, places), _, (viscous, _, _) = law
    plastic_strain, alpha, _, back_stress, overstress = history
    size, mixed, count = len(components), len(normals), 0
    C, per_p = np.empty((mixed, mixed)), np.empty(size)
    for k in range(size):
        per_p[k] = 1 / p[k] if p[k] else 0.0
    for point in range(len(strain)):
        row = min(point, len(c) - 1)
        if row == point:
            for k in range(size):
                c[row, k] = E[row] / (a[0, k] + nu[row] * a[1, k])
            for i in range(mixed):
                for j in range(mixed):
                    C[i, j] = 0.0
                    for k in range(mixed):
                        C[i, j] += c[row, k] * Q[k, i] * Q[k, j]

        q_squared = 0.0
        for k in range(size):
            if abs(strain[point, k]) > _RUNAWAY_STRAIN:
                return -1
            if k < mixed:
                total = plastic = back = own = 0.0
                for i in range(mixed):
                    total += Q[k, i] * strain[point, i]
                    plastic += Q[k, i] * plastic_strain[point, i]
                    back += Q[k, i] * back_stress[point, i] if len(back_stress) else 0.0
                    own += C[k, i] * (strain[point, i] - plastic_strain[point, i])
                sigma = c[row, k] * (total - plastic)
            else:  # The history holds tensors, whose shears are half the engineering ones.
                plastic = 2 * plastic_strain[point, components[k]]
                back = 2 * back_stress[point, components[k]] if len(back_stress) else 0.0
                sigma = own = c[row, k] * (strain[point, k] - plastic)
            relative = sigma - (back + H[row] * plastic) * per_p[k]
            q_squared += p[k] * relative**2
            stress[point, k], xi[count, k] = own, relative
        for i in range(size):
            for j in range(size):
                D[point, i, j] = C[i, j] if max(i, j) < mixed else c[row, i] if i == j else 0.0

        # The yield condition. Only time relaxes an overstress, so without time it lasts.
        y = stress_and_slope(curves, places[min(point, len(places) - 1)], alpha[point])[0]
        over = overstress[point] if len(overstress) and not viscous else 0.0
        if q_squared > ((y + over) * (1 + _ON_SURFACE)) ** 2:
            yielding[count] = point
            count += 1
        elif len(overstress):
            overstress[point] = max(np.sqrt(q_squared) - y, 0.0)
    return count


@fem.compiled
def _plastic_multiplier(
    yielding: fem.Array,
    xi: fem.Array,
    basis: Any,
    c: fem.Array,
    law: Any,
    history: Any,
    found: fem.Array,
) -> None:
    """`found` gets, for each point that is `yielding`: Δγ, y, h, s and the kinematic curve's rise.

    y is the yield stress, with that rise and the overstress of creep. Σ p n² = 1 is solved by
    Newton's method on 1 / √(Σ p n²), which is linear in Δγ for a solid that hardens linearly.
    It takes α and the overstress to the end of the step.
    """
    size, p = len(basis[0]), basis[4]
    _, _, H, (curves, places), (back_curves, back_places), (viscous, k_dt, exponent) = law
    _, alpha, _, _, overstress = history
    for n in range(len(yielding)):
        point = yielding[n]
        row, place = min(point, len(c) - 1), places[min(point, len(places) - 1)]
        y, h = stress_and_slope(curves, place, alpha[point])
        over = overstress[point] if len(overstress) and not viscous else 0.0

        # The first guess is the radial return, or the creep of the trial stress if that is less.
        q_squared = stiffness = 0.0  # Their ratio is 3 G + H, in a solid.
        for k in range(size):
            q_squared += p[k] * xi[n, k] ** 2
            stiffness += p[k] * xi[n, k] ** 2 * (c[row, k] * p[k] + H[row])
        q = np.sqrt(q_squared)
        dgamma = (q - (y + over)) / (stiffness / q_squared + max(h, 0.0))
        if viscous:
            dgamma = min(dgamma, k_dt[row] * (q - y) ** exponent[row])
        if not dgamma > _LEAST_FLOW:
            found[n, 0] = 0.0
            if len(overstress):
                overstress[point] = q - y
            continue

        back_place = back_places[min(point, len(back_places) - 1)]
        low, high, before, rise, s = 0.0, np.inf, 0.0, 0.0, 0.0
        if len(back_curves):
            before = stress_and_slope(back_curves, back_place, alpha[point])[0]
        for _ in range(_MOST_ITERATIONS):
            y, h = stress_and_slope(curves, place, alpha[point] + dgamma)
            if len(back_curves):
                after, slope = stress_and_slope(back_curves, back_place, alpha[point] + dgamma)
                rise = after - before
                y, h = y + rise, h + slope
            if k_dt[row] > 0:
                over, slope = overstress_of(dgamma, k_dt[row], exponent[row])
                h += slope
            y += over
            norm = s = 0.0
            for k in range(size):
                if p[k] > 0:
                    per_g = 1 / (y + dgamma * (c[row, k] * p[k] + H[row]))
                    term = p[k] * (xi[n, k] * per_g) ** 2
                    norm, s = norm + term, s + term * (h + c[row, k] * p[k] + H[row]) * per_g
            if not abs(norm - 1) > _TOLERANCE:
                break
            dgamma, low, high = _bracketed_newton(dgamma, norm, s, low, high)
        found[n, 0], found[n, 1], found[n, 2], found[n, 3], found[n, 4] = dgamma, y, h, s, rise
        alpha[point] += dgamma
        if len(overstress):
            overstress[point] = over


@fem.compiled
def _bracketed_newton(
    dgamma: float, norm: float, s: float, low: float, high: float
) -> tuple[float, float, float]:
    """The next Δγ, from `norm` = Σ p n², and the bracket that guards it at a table's kinks."""
    low, high = (dgamma, high) if norm > 1 else (low, dgamma)
    dgamma += norm * (np.sqrt(norm) - 1) / s
    if not low < dgamma < high:
        dgamma = (low + min(high, 4 * low)) / 2 if low else high / 2
    return dgamma, low, high


@fem.compiled
def _plastic_corrector(
    yielding: fem.Array,
    xi: fem.Array,
    found: fem.Array,
    basis: Any,
    c: fem.Array,
    H: fem.Array,
    history: Any,
    stress: fem.Array,
    D: fem.Array,
) -> None:
    """Adds the flow to the history, and takes Qᵀ c Δεᵖ off the stress. The consistent tangent is

    D = C − Qᵀ (Δγ c² p / g) Q − (y − Δγ h) / s × m ⊗ m,    where m = Qᵀ (c p n / g).
    """
    components, normals, Q, _, p, flow = basis
    plastic_strain, back_stress = history[0], history[3]
    size, mixed = len(components), len(normals)
    m = np.empty(size)
    for n in range(len(yielding)):
        point = yielding[n]
        row = min(point, len(c) - 1)
        dgamma, y, h, s, rise = found[n, 0], found[n, 1], found[n, 2], found[n, 3], found[n, 4]
        if not dgamma:
            continue
        for i in range(mixed):
            m[i] = 0.0
        for k in range(mixed):
            if p[k] > 0:
                per_g = 1 / (y + dgamma * (c[row, k] * p[k] + H[row]))
                pn, lost = p[k] * xi[n, k] * per_g, dgamma * c[row, k] ** 2 * p[k] * per_g
                for i in range(3):
                    plastic_strain[point, i] += dgamma * pn * flow[k, i]
                    if len(back_stress):
                        back_stress[point, i] += rise * pn * flow[k, i]
                for i in range(mixed):
                    stress[point, i] -= Q[k, i] * c[row, k] * dgamma * pn
                    m[i] += Q[k, i] * c[row, k] * pn * per_g
                    for j in range(mixed):
                        D[point, i, j] -= lost * Q[k, i] * Q[k, j]
        for k in range(mixed, size):  # The same for the shears, where Q is the identity.
            per_g = 1 / (y + dgamma * (c[row, k] * p[k] + H[row]))
            pn = p[k] * xi[n, k] * per_g
            plastic_strain[point, components[k]] += dgamma * pn / 2
            if len(back_stress):
                back_stress[point, components[k]] += rise * pn / 2
            stress[point, k] -= c[row, k] * dgamma * pn
            m[k] = c[row, k] * pn * per_g
            D[point, k, k] -= dgamma * c[row, k] ** 2 * p[k] * per_g
        along_flow = (y - dgamma * h) / s
        for i in range(size):
            for j in range(size):
                D[point, i, j] -= along_flow * m[i] * m[j]


@fem.compiled
def _thin(stress: fem.Array, ratio: fem.Array, plastic: fem.Array, lateral: fem.Array) -> None:
    """The `lateral` strain of a bar or a sheet. `ratio` is nu / E."""
    for point in range(len(stress)):
        trace = stress[point, 0] + (stress[point, 1] if stress.shape[1] > 1 else 0.0)
        elastic = -ratio[min(point, len(ratio) - 1)] * trace
        lateral[point, 0] = lateral[point, 1] = plastic[point, 2] + elastic

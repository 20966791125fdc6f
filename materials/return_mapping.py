"""The return mapping of J₂ (von Mises) plasticity by backward Euler, and its consistent tangent.

It splits a stress into two parts, in each of which the elasticity and the Mises form are plain
numbers, as Simo and Taylor (1986) do for plane stress: the mean of the m normal stresses that the
form has, and the rest. So one algorithm serves solids, shells, sheets, beams and bars, and in a
solid it is the radial return. See Simo and Hughes, Computational Inelasticity, chapter 3.

    c      the stiffness of the mean, E / (1 − (m − 1) nu). That of the rest is 2G.
    p      the Mises form of the mean, (3 − m) / 2. That of the rest is 3/2.
    ξ̄, ξ′  the two parts of the trial stress, less the back stress
    A, B   their shares m p ξ̄² and 3/2 ξ′ : ξ′ of the square of the Mises stress
    α      the equivalent plastic strain
    Δγ     the plastic multiplier, by which α grows in the step
    H      the modulus of Prager's linear kinematic hardening
    y, h   the flow stress at the end of the step, and its slope dy/dΔγ

The flow rule is Δεᵖ = Δγ (p ξ̄ / f + 3/2 ξ′ / g), with f = y + Δγ a and g = y + Δγ b, where
a = c p + H and b = 3G + H. The consistency condition A / f² + B / g² = 1 is then one equation for
Δγ. Its derivative is −2 s, where s = A (h + a) / f³ + B (h + b) / g³.
"""

from typing import Any, NamedTuple

import numpy as np

import fem_core as fem

from .hardening import stress_and_slope
from .norton import overstress_of

_RUNAWAY_STRAIN = 1e4  # Past a limit load Newton's method may leap to where stress is rounding.
_ON_SURFACE = 1e-12  # A trial stress that exceeds the flow stress by this share is still elastic.
_LEAST_FLOW = 1e-100  # Less would underflow in the law of creep.
_TOLERANCE = 1e-14  # of the consistency condition
_MOST_ITERATIONS = 200

# The rows of the table that the steps hand on. It has a column for each point that yields.
_A, _B, _SLOPE_A, _SLOPE_B, _Y, _H, _DGAMMA, _PER_F, _PER_G, _S, _RISE, _MEAN, _REST = range(13)


class Law(NamedTuple):
    """The parameters and the places have one entry for each point, or one for all."""

    parameters: fem.Array
    """The rows E, nu and H, and for creep k ∫ tᵐ dt and the exponent."""
    curves: fem.Array
    places: fem.Array
    back_curves: fem.Array
    """There are none where H is all the kinematic hardening."""
    back_places: fem.Array
    viscous: bool
    """Whether it flows only by creep in this step, and not at once."""


class History(NamedTuple):
    """The state of the points. The last two are None for a law that does not need them."""

    plastic_strain: fem.Array
    alpha: fem.Array
    lateral_strain: fem.Array
    """(points, 2): that by which a bar or a sheet thins. Other forms leave it."""
    back_stress: fem.Array | None
    """That of the kinematic curve. Prager's follows from the plastic strain."""
    overstress: fem.Array | None


def return_mapping(
    strain: fem.Array, components: tuple[int, ...], law: Law, history: History
) -> tuple[fem.Array, fem.Array] | None:
    """The stress and the consistent tangent, or None if a strain has run away.

    `components` are those that carry stress, out of the six of Voigt notation. It takes `history`
    to the end of the step.
    """
    count, size = strain.shape
    stress, D = np.empty((count, size)), np.empty((count, size, size))
    # The compiler knows the length of a tuple, so each form gets loops of its own size.
    normals = components[: 1 + (1 in components) + (2 in components)]
    holds = _return_mapping(strain, components, normals, *law, *history, stress, D)
    return (stress, D) if holds else None


@fem.compiled
def _return_mapping(
    strain: fem.Array,
    components: tuple[int, ...],
    normals: tuple[int, ...],
    parameters: fem.Array,
    curves: fem.Array,
    places: fem.Array,
    back_curves: fem.Array,
    back_places: fem.Array,
    viscous: bool,
    plastic: fem.Array,
    alpha: fem.Array,
    lateral: fem.Array,
    back: fem.Array | None,
    overstress: fem.Array | None,
    stress: fem.Array,
    D: fem.Array,
) -> bool:
    """Every point takes the elastic predictor. Only those that yield take the other steps."""
    form, isotropic, kinematic = (components, normals), (curves, places), (back_curves, back_places)
    yielding = np.empty(len(strain), np.int64)
    table = np.empty((_REST + len(components), len(strain) | 8))  # No stride that clogs the cache.
    found = yielding, table, stress, D
    count = _elastic_predictor(
        strain, form, parameters, isotropic, viscous, plastic, alpha, back, overstress, found
    )
    if count < 0:
        return False
    A, B, a, b = table[_A], table[_B], table[_SLOPE_A], table[_SLOPE_B]
    has_both = len(components) not in (1, 6)
    _first_guess(count, A, B, a, b, table[_Y], table[_H], table[_DGAMMA], has_both)
    yielding = yielding[:count]
    _plastic_multiplier(
        yielding, table, parameters, isotropic, kinematic, viscous, alpha, overstress
    )
    _plastic_corrector(yielding, table, form, parameters, plastic, back, stress, D)
    if components[-1] < 4:  # With no shear across it, it is a bar or a sheet.
        _thin(stress, normals, parameters, plastic, lateral)
    return True


@fem.compiled
def _moduli(parameters: fem.Array, row: int, m: int) -> tuple[float, float, float]:
    """c, G and H"""
    E, nu = parameters[0, row], parameters[1, row]
    return E / (1 - (m - 1) * nu), E / (2 + 2 * nu), parameters[2, row]


@fem.compiled
def _elasticity(c: float, G: float, m: int, i: int, j: int) -> float:
    if max(i, j) < m:
        return c if m == 1 else (c - 2 * G) / m + (2 * G if i == j else 0.0)
    return G if i == j else 0.0


@fem.compiled
def _elastic_predictor(
    strain: fem.Array,
    form: Any,
    parameters: fem.Array,
    isotropic: Any,
    viscous: bool,
    plastic: fem.Array,
    alpha: fem.Array,
    back: fem.Array | None,
    overstress: fem.Array | None,
    found: Any,
) -> int:
    """The stress and the tangent if nothing flows, and a column for each point that does.

    It returns how many those are, or −1 if a strain has run away.
    """
    (components, normals), (curves, places), (yielding, table, stress, D) = form, isotropic, found
    size, m, count = len(components), len(normals), 0
    p, c, G, H = (3 - m) / 2, 0.0, 0.0, 0.0
    is_straight, first, slope = curves.size == 3, curves[0, 1, 0], curves[0, 2, 0]
    for point in range(len(strain)):
        if point < parameters.shape[1]:
            c, G, H = _moduli(parameters, point, m)
        elastic = shift = largest = B = 0.0  # The means of ε − εᵖ, and of H εᵖ with the curve's.
        for i in range(m):
            elastic += (strain[point, i] - plastic[point, i]) * (1 / m)
            shift += (H * plastic[point, i] + (0.0 if back is None else back[point, i])) * (1 / m)
        mean = c * elastic - shift / p if m < 3 else 0.0
        A = m * p * mean**2
        for i in range(size):
            k = i if i < m else components[i]
            own = H * plastic[point, k] + (0.0 if back is None else back[point, k])
            if i >= m:  # The history holds tensors, whose shears are half the engineering ones.
                rest = G * (strain[point, i] - 2 * plastic[point, k])
                relative = rest - 2 / 3 * own
            elif m > 1:
                rest = 2 * G * (strain[point, i] - plastic[point, i] - elastic)
                relative = rest - 2 / 3 * (own - shift)
            else:
                rest = relative = 0.0
            B += (1.5 if i < m else 3.0) * relative**2
            largest = max(largest, abs(strain[point, i]))
            stress[point, i] = rest + c * elastic if i < m else rest
            table[_REST + i, count] = relative
        if largest > _RUNAWAY_STRAIN:
            return -1
        for i in range(size):
            for j in range(size):
                D[point, i, j] = _elasticity(c, G, m, i, j)

        # The yield condition. Only time relaxes an overstress, so without time it lasts.
        y, h = first + slope * alpha[point], slope
        if not is_straight:
            y, h = stress_and_slope(curves, places[min(point, len(places) - 1)], alpha[point])
        lasting = 0.0
        if overstress is not None:
            lasting = 0.0 if viscous else overstress[point]
        if ((y + lasting) * (1 + _ON_SURFACE)) ** 2 < A + B:
            yielding[count], table[_MEAN, count] = point, mean
            table[_A, count], table[_SLOPE_A, count] = A, (c * p if m < 3 else 3 * G) + H
            table[_B, count], table[_SLOPE_B, count] = B, 3 * G + H
            table[_Y, count], table[_H, count] = y + lasting, max(h, 0.0)
            count += 1
        elif overstress is not None:
            overstress[point] = max(np.sqrt(A + B) - y, 0.0)
    return count


@fem.compiled
def _newton_step(norm: float, s: float) -> float:
    """On 1 / √norm, where norm = A / f² + B / g². That is linear in Δγ if A or B is zero."""
    return norm * (np.sqrt(norm) - 1) / s


@fem.compiled
def _first_guess(
    count: int,
    A: fem.Array,
    B: fem.Array,
    a: fem.Array,
    b: fem.Array,
    y: fem.Array,
    h: fem.Array,
    dgamma: fem.Array,
    has_both: bool,
) -> None:
    """Δγ if the curve went on straight. Its loops have no branch, so they run on vectors."""
    for n in range(count):
        square = A[n] + B[n]
        dgamma[n] = (np.sqrt(square) - y[n]) * square / (A[n] * a[n] + B[n] * b[n] + square * h[n])
    for _ in range(3 if has_both else 0):
        for n in range(count):
            per_f = 1 / (y[n] + dgamma[n] * (h[n] + a[n]))
            per_g = 1 / (y[n] + dgamma[n] * (h[n] + b[n]))
            mean, rest = A[n] * per_f**2, B[n] * per_g**2
            s = mean * (h[n] + a[n]) * per_f + rest * (h[n] + b[n]) * per_g
            dgamma[n] += _newton_step(mean + rest, s)


@fem.compiled
def _plastic_multiplier(
    yielding: fem.Array,
    table: fem.Array,
    parameters: fem.Array,
    isotropic: Any,
    kinematic: Any,
    viscous: bool,
    alpha: fem.Array,
    overstress: fem.Array | None,
) -> None:
    """Solves the consistency condition, and takes α and the overstress to the end of the step.

    y is the yield stress, with the rise of the kinematic curve and the overstress of creep. A
    bracket guards Newton's method at a table's kinks.
    """
    (curves, places), (back_curves, back_places) = isotropic, kinematic
    for n in range(len(yielding)):
        point, dgamma = yielding[n], table[_DGAMMA, n]
        A, B, a, b = table[_A, n], table[_B, n], table[_SLOPE_A, n], table[_SLOPE_B, n]
        place, over, k_dt, exponent = places[min(point, len(places) - 1)], 0.0, 0.0, 1.0
        if overstress is not None:
            row = min(point, parameters.shape[1] - 1)
            over = 0.0 if viscous else overstress[point]
            k_dt, exponent = parameters[3, row], parameters[4, row]
            overstress[point] = np.sqrt(A + B) - (table[_Y, n] - over)
            if viscous:  # The creep of the trial stress may be a nearer guess.
                dgamma = min(dgamma, k_dt * overstress[point] ** exponent)
        if not dgamma > _LEAST_FLOW:
            table[_DGAMMA, n] = 0.0
            continue

        low, high, before, rise, back_place = 0.0, np.inf, 0.0, 0.0, 0.0
        if len(back_curves):
            back_place = back_places[min(point, len(back_places) - 1)]
            before = stress_and_slope(back_curves, back_place, alpha[point])[0]
        for _ in range(_MOST_ITERATIONS):
            y, h = stress_and_slope(curves, place, alpha[point] + dgamma)
            if len(back_curves):
                after, slope = stress_and_slope(back_curves, back_place, alpha[point] + dgamma)
                rise = after - before
                y, h = y + rise, h + slope
            if k_dt > 0:
                over, slope = overstress_of(dgamma, k_dt, exponent)
                h += slope
            y += over
            per_f, per_g = 1 / (y + dgamma * a), 1 / (y + dgamma * b)
            mean, rest = A * per_f**2, B * per_g**2
            norm, s = mean + rest, mean * (h + a) * per_f + rest * (h + b) * per_g
            if not abs(norm - 1) > _TOLERANCE:
                break
            low, high = (dgamma, high) if norm > 1 else (low, dgamma)
            dgamma += _newton_step(norm, s)
            if not low < dgamma < high:
                dgamma = (low + min(high, 4 * low)) / 2 if low else high / 2
        table[_DGAMMA, n], table[_Y, n], table[_H, n], table[_RISE, n] = dgamma, y, h, rise
        table[_PER_F, n], table[_PER_G, n], table[_S, n] = per_f, per_g, s
        alpha[point] += dgamma
        if overstress is not None:
            overstress[point] = over


@fem.compiled
def _plastic_corrector(
    yielding: fem.Array,
    table: fem.Array,
    form: Any,
    parameters: fem.Array,
    plastic: fem.Array,
    back: fem.Array | None,
    stress: fem.Array,
    D: fem.Array,
) -> None:
    """Adds the flow to the history, and takes its stress off. The consistent tangent is the
    elasticity of c (1 − Δγ c p / f) and G (1 − 3G Δγ / g), less

        (y − Δγ h) / s × v ⊗ v,    where v = c p ξ̄ / f² + 3G ξ′ / g².
    """
    components, normals = form
    size, m = len(components), len(normals)
    p, c, G, v = (3 - m) / 2, 0.0, 0.0, np.empty(size)
    for n in range(len(yielding)):
        point, dgamma, rise = yielding[n], table[_DGAMMA, n], table[_RISE, n]
        if not n or parameters.shape[1] > 1:
            c, G, _ = _moduli(parameters, min(point, parameters.shape[1] - 1), m)
        if not dgamma:
            continue
        per_f, per_g = table[_PER_F, n], table[_PER_G, n]
        along_flow = (table[_Y, n] - dgamma * table[_H, n]) / table[_S, n]
        mean = table[_MEAN, n] * per_f
        for i in range(size):
            k, own = (i, p * mean) if i < m else (components[i], 0.0)
            rest = table[_REST + i, n] * per_g
            plastic[point, k] += dgamma * (own + 1.5 * rest)
            if back is not None:
                back[point, k] += rise * (own + 1.5 * rest)
            stress[point, i] -= dgamma * (c * own + 3 * G * rest)
            v[i] = c * own * per_f + 3 * G * rest * per_g
        for k in range(m, 3):  # It keeps its volume.
            plastic[point, k] -= dgamma * m * mean / 2
            if back is not None:
                back[point, k] -= rise * m * mean / 2
        soft_c, soft_G = c * (1 - dgamma * c * p * per_f), G * (1 - 3 * G * dgamma * per_g)
        for i in range(size):
            for j in range(size):
                D[point, i, j] = _elasticity(soft_c, soft_G, m, i, j) - along_flow * v[i] * v[j]


@fem.compiled
def _thin(
    stress: fem.Array,
    normals: tuple[int, ...],
    parameters: fem.Array,
    plastic: fem.Array,
    lateral: fem.Array,
) -> None:
    """The `lateral` strain of a bar or a sheet."""
    contraction = 0.0
    for point in range(len(stress)):
        if point < parameters.shape[1]:
            contraction = parameters[1, point] / parameters[0, point]
        trace = stress[point, 0] + (stress[point, 1] if len(normals) > 1 else 0.0)
        lateral[point, 0] = lateral[point, 1] = plastic[point, 2] - contraction * trace

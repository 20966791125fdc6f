"""The shape of a dome with given membrane stresses, and its steady creep, without units.

φ is the angle between normal and axis, and χ its value at the edge. Stresses f are shares of the
apex stress σ₀, and lengths are in L = σ₀ / unit weight: u and ρ are the hoop and meridional radii
of curvature, β = u sin φ is the radius, and ζ the depth below the apex. With h the thickness over
that at the apex and Q = h fφ, equilibrium gives (Kokawa)

    ρ = fφ u / (u cos φ − fθ)      u′ = (ρ − u) cot φ      ζ′ = ρ sin φ
    (ln Q)′ = [(fθ − fφ) cot φ + u sin φ] / (u cos φ − fθ)
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

import fem_core as fem

from .stresses import Stresses

THICKEST = 100.0


class NoDome(fem.ModelError):
    """These stresses give no usable dome as far as the edge."""


@dataclass(frozen=True, eq=False)
class Meridian:
    phi: fem.Array
    f_phi: fem.Array
    f_theta: fem.Array
    u: fem.Array
    rho: fem.Array
    zeta: fem.Array
    h: fem.Array

    @property
    def beta(self) -> fem.Array:
        return self.u * np.sin(self.phi)

    @property
    def rise_over_span(self) -> float:
        return float(self.zeta[-1] / (2 * self.beta[-1]))

    def running(self, integrand: fem.Array) -> fem.Array:
        """∫ dφ from the apex, by the trapezoidal rule with its end correction."""
        step, slope = np.diff(self.phi), np.gradient(integrand, self.phi, edge_order=2)
        pieces = step * ((integrand[1:] + integrand[:-1]) / 2 - step * np.diff(slope) / 12)
        return np.append(0.0, np.cumsum(pieces))

    def over_surface(self, values: fem.Array | float) -> float:
        """∫ dA / 2π"""
        return float(self.running(values * self.beta * self.rho)[-1])


@dataclass(frozen=True, eq=False)
class Flow:
    """The stresses with snow; the rates of shortening in k σ₀ⁿ; the velocities in k σ₀ⁿ L."""

    f_phi: fem.Array
    f_theta: fem.Array
    g_phi: fem.Array
    g_theta: fem.Array
    down: fem.Array
    inwards: fem.Array
    mean_down: float


def meridian(stresses: Stresses, chi: float, steps: int = 2000) -> Meridian:
    phi = chi * _stations(stresses.knots, steps)
    f_phi, f_theta = stresses.at(phi, chi)
    if f_phi.min() <= 0:
        where = np.degrees(phi[np.argmax(f_phi <= 0)])
        raise NoDome(f"The meridional stress is no compression at {where:.4g}°. Keep it above 0.")
    found, reached = _integrate(phi, f_phi, f_theta)
    phi, f_phi, f_theta = phi[::2].copy(), f_phi[::2], f_theta[::2]
    if reached < len(phi):
        raise NoDome(
            f"These stresses give no usable dome beyond {np.degrees(phi[reached - 1]):.4g}°: there "
            f"its meridian straightens, or its thickness passes {THICKEST:g} times that at the "
            "apex. Make the dome flatter, or let the hoop stress fall sooner."
        )
    phi[0], (u, zeta, log_Q) = 0.0, found.T
    rho = f_phi * u / (u * np.cos(phi) - f_theta)
    return Meridian(phi, f_phi, f_theta, u, rho, zeta, np.exp(log_Q) / f_phi)


def flow(shape: Meridian, n: float, snow: float) -> Flow:
    """`snow` is its pressure on plan over the weight of the apex per area."""
    u, rho, cos = shape.u, shape.rho, np.cos(shape.phi)
    f_phi = shape.f_phi + snow * u / (2 * shape.h)
    f_theta = shape.f_theta + snow * u * (cos**2 - u / (2 * rho)) / shape.h
    power = (f_phi**2 - f_phi * f_theta + f_theta**2) ** ((n - 1) / 2)
    g_phi, g_theta = (f_phi - f_theta / 2) * power, (f_theta - f_phi / 2) * power
    turning = np.append(0.0, (u * g_theta - rho * g_phi)[1:] / np.sin(shape.phi[1:]))
    down = shape.running(turning) + u * g_theta * cos
    down -= down[-1]
    mean = shape.over_surface(down) / shape.over_surface(1.0)
    return Flow(f_phi, f_theta, g_phi, g_theta, down, shape.beta * g_theta, mean)


@cache
def _stations(knots: tuple[float, ...], steps: int) -> fem.Array:
    """Shares of χ: the ends and middles of the steps. They grow from the apex, which is 0 / 0."""
    start = 10 / steps
    edges = np.unique([start, *(knot for knot in knots if start < knot < 1), 1.0])
    even = [
        np.linspace(a, b, max(round(steps * (b - a)), steps // 20), endpoint=False)
        for a, b in pairwise(edges)
    ]
    ends = np.concatenate([np.geomspace(1e-7, start, 120, endpoint=False), *even, [1.0]])
    return np.interp(np.arange(2 * len(ends) - 1) / 2, np.arange(len(ends)), ends)


@fem.compiled
def _integrate(phi: fem.Array, f_phi: fem.Array, f_theta: fem.Array) -> tuple[fem.Array, int]:
    """u, ζ and ln Q by the classical Runge-Kutta method, and how many of their rows are usable."""
    found = np.zeros((len(phi) // 2 + 1, 3))
    found[0, 0] = 2.0
    for i in range(len(found) - 1):
        step, slope = phi[2 * i + 2] - phi[2 * i], 0.0
        found[i + 1] = found[i]
        for offset, weight in ((0, 1 / 6), (1, 1 / 3), (1, 1 / 3), (2, 1 / 6)):
            j, u = 2 * i + offset, found[i, 0] + offset / 2 * step * slope
            sin, cos = np.sin(phi[j]), np.cos(phi[j])
            room = u * cos - f_theta[j]
            if not room > 0:
                return found, i + 1
            rho = f_phi[j] * u / room
            slope = (rho - u) * cos / sin
            found[i + 1, 0] += weight * step * slope
            found[i + 1, 1] += weight * step * rho * sin
            found[i + 1, 2] += (
                weight * step * ((f_theta[j] - f_phi[j]) * cos / sin + u * sin) / room
            )
        if not found[i + 1, 2] <= np.log(THICKEST * f_phi[2 * i + 2]):
            return found, i + 1
    return found, len(found)

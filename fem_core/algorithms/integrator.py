"""The generalised-alpha method (Chung and Hulbert), of which Newmark's is a case.

It is written in the form of Arnold and Brüls: equilibrium holds at the end of each step, with the
true acceleration q, so a law with history commits there. An auxiliary a carries the memory:

    (1 − αm) a₁ + αm a₀ = (1 − αf) q₁ + αf q₀
    u₁ = u₀ + Δt v₀ + Δt² ((½ − β) a₀ + β a₁)
    v₁ = v₀ + Δt ((1 − γ) a₀ + γ a₁)
"""

from __future__ import annotations

from dataclasses import dataclass

from .. import checks
from ..base.arrays import Array


@dataclass(frozen=True, eq=False)
class Rates:
    """The velocities and accelerations of all DOFs."""

    velocity: Array
    acceleration: Array
    memory: Array
    """The auxiliary acceleration. It starts as the true one."""


@dataclass(frozen=True)
class GeneralisedAlpha:
    """The four numbers of the scheme. Make one by `with_radius` or `newmark`."""

    alpha_m: float
    alpha_f: float
    beta: float
    gamma: float

    @classmethod
    def with_radius(cls, spectral_radius: float) -> GeneralisedAlpha:
        """Of second order. Motion far too fast for the step shrinks by this factor in each."""
        rho = checks.number("spectral_radius", spectral_radius, at_least=0, at_most=1)
        alpha_m, alpha_f = (2 * rho - 1) / (rho + 1), rho / (rho + 1)
        gamma = 0.5 + alpha_f - alpha_m
        return cls(alpha_m, alpha_f, (gamma + 0.5) ** 2 / 4, gamma)

    @classmethod
    def newmark(cls, beta: float, gamma: float) -> GeneralisedAlpha:
        """Only the members that are stable at any step: 2 beta ≥ gamma ≥ ½."""
        gamma = checks.number("Newmark's gamma", gamma, at_least=0.5)
        return cls(0.0, 0.0, checks.number("Newmark's beta", beta, at_least=gamma / 2), gamma)

    def rates(self, old: Rates, increment: Array, dt: float) -> Rates:
        """The rates at the end of a step that moves by `increment`."""
        a = (increment - dt * old.velocity) * (1 / (self.beta * dt**2))
        a -= (0.5 / self.beta - 1) * old.memory
        velocity = old.velocity + dt * (1 - self.gamma) * old.memory + dt * self.gamma * a
        if not (self.alpha_m or self.alpha_f):
            return Rates(velocity, a, a)
        mean = (1 - self.alpha_m) * a + self.alpha_m * old.memory
        return Rates(velocity, (mean - self.alpha_f * old.acceleration) / (1 - self.alpha_f), a)

    def slopes(self, dt: float) -> tuple[float, float]:
        """The derivatives of that velocity and acceleration by the increment."""
        inertia = (1 - self.alpha_m) / (1 - self.alpha_f)
        return self.gamma / (self.beta * dt), inertia / (self.beta * dt**2)

"""Motion in time, and response spectra."""

from typing import Any

import numpy as np
from scipy.special import ellipk

import fem_core as fem
from fem_core import analyses, elements, materials

from ..case import EXACT, Figure, case
from .modelling import build, everywhere, over_time

CHOPRA = EXACT + "Chopra, Dynamics of Structures"
SIDEWAYS = (everywhere, "uy", "uz")


@case(
    "Damped oscillator under a sudden force",
    CHOPRA,
    Figure("peak / static deflection, at ζ = 0.1", 1 + np.exp(-0.1 * np.pi / 0.99**0.5), 1e-3),
)
def sudden_force() -> Any:
    model = build(fem.Mesh.line((0, 0), (1, 0), 1), elements.Spring(8, "ux"), "start", SIDEWAYS)
    model.add(elements.Dashpot(0.8), overlay=True)
    model.add(elements.PointMass(2), on="end")
    result = model.solve(analyses.Dynamic([fem.Force((8, 0, 0), "end")], 2, 0.01))
    return over_time(result, lambda frame: frame.displacement[1, 0]).max()


@case(
    "Oscillator shaken at resonance",
    CHOPRA,
    Figure("steady amplitude × ω² / a, at ζ = 0.2", 1 / (2 * 0.2), 5e-3),
)
def resonance() -> Any:
    model = build(fem.Mesh([[0, 0, 0]], {}), elements.PointMass(1), SIDEWAYS)
    model.add(elements.GroundSpring(1, "ux"))
    model.add(elements.GroundDashpot(0.4, "ux"))
    shaking = fem.GroundAcceleration((1, 0, 0), history=np.sin)
    result = model.solve(analyses.Dynamic([shaking], 16 * np.pi, np.pi / 50, "linear"))
    return over_time(result, lambda frame: frame.displacement[0, 0])[-100:].max()


@case(
    "Pendulum let go from the level",
    EXACT + "the period by the complete elliptic integral",
    Figure("movement after half a period", [-2, 0, 0], 2e-3, absolute=True),
    Figure("velocity at the bottom", -(20**0.5), 1e-3),
)
def pendulum() -> Any:
    rod = elements.Truss(materials.Elastic(1e9, 0, density=0), 1e-2)
    model = build(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1), rod, "start")
    model.add(elements.PointMass(1.0), on="end")
    half = 2 * ellipk(0.5) / 10**0.5
    result = model.solve(analyses.Dynamic([fem.Gravity((0, 0, -10))], half, half / 400))
    return result.displacement[1], result.frames[200].velocity[1, 0]


@case(
    "Fast top of one beam cell, level on its pivot",
    EXACT + "steady precession at m g l / (I ω)",
    Figure("angle after 0.15 s of full weight", 0.15 * 10 * 0.1 / (60 / 8), 0.02),
    expected=["is too long for the motion"],
)
def top() -> Any:
    """A moment spins it up to 60 in two steps. The weight then comes on within one nutation."""
    disc = elements.Beam(materials.Elastic(2e11, 0, density=8000), elements.Section.circle(1))
    model = build(fem.Mesh.line((0, 0, 0), (0.2, 0, 0), 1), disc, ("start", "ux", "uy", "uz"))
    momentum, dt = 8000 * 0.2 * np.pi / 32 * 60, 1 / 300
    spin = fem.Moment((momentum / dt, 0, 0), "start", history=[(0, 0), (dt, 1), (2 * dt, 0)])
    weight = fem.Gravity((0, 0, -10), history=[(0.02, 0), (0.08, 1)])
    x, y, _ = model.solve(analyses.Dynamic([spin, weight], 0.2, dt)).displacement[1]
    return np.arctan2(y, 0.2 + x)


# Five equal storeys have the modes sin(i θ), with ω = 2 √(k / m) sin(θ / 2).
THETA = np.arange(1, 10, 2) * np.pi / 11
SHAPES = np.sin(np.outer(np.arange(1, 6), THETA))
OMEGA, FACTORS = 2 * 10 * np.sin(THETA / 2), SHAPES.sum(axis=0) / (SHAPES**2).sum(axis=0)
FIRST_MASS = FACTORS[0] * SHAPES[:, 0].sum()


@case(
    "Five-storey shear frame under a flat spectrum",
    CHOPRA,
    Figure("base shear, SRSS", np.linalg.norm(FACTORS * SHAPES.sum(axis=0)), 1e-6),
    Figure("sway of the roof, SRSS", np.linalg.norm(FACTORS * SHAPES[-1] / OMEGA**2), 1e-6),
)
def shear_frame() -> Any:
    mesh = fem.Mesh.line((0, 0, 0), (0, 0, 15), 5)
    model = build(mesh, elements.Spring(100, "ux"), "start", SIDEWAYS)
    model.add(elements.PointMass(1), on=[1, 2, 3, 4, 5])
    peaks = model.solve(analyses.ResponseSpectrum([(0, 1)], (1, 0, 0), 5, "SRSS"))
    return peaks.base_shear[0], peaks.displacement[-1, 0]


@case(
    "The same frame with one mode and the missing mass",
    CHOPRA,
    Figure("base shear", np.hypot(2.5 * FIRST_MASS, 5 - FIRST_MASS), 1e-6),
    Figure(
        "effective inertia of that mode about the base",
        (3 * np.arange(1, 6) @ SHAPES[:, 0]) ** 2 / (SHAPES[:, 0] ** 2).sum(),
        1e-6,
    ),
    expected=["less than 90 %"],
)
def missing_mass() -> Any:
    mesh = fem.Mesh.line((0, 0, 0), (0, 0, 15), 5)
    model = build(mesh, elements.Spring(100, "ux"), "start", SIDEWAYS)
    model.add(elements.PointMass(1), on=[1, 2, 3, 4, 5])
    peaks = model.solve(analyses.ResponseSpectrum([(0, 1), (0.1, 2.5), (9, 2.5)], (1, 0, 0), 1))
    modes = model.solve(analyses.Modal(1, about=(0, 0, 0)))
    return peaks.base_shear[0], modes.rotation_factors[0, 1] ** 2

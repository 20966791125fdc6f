"""Shells of plies, and shells that lie off their mesh."""

from typing import Any

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials

from ..case import EXACT, PUBLISHED, Figure, case
from .modelling import build, everywhere, near
from .shells import ABOUT_X, ABOUT_Y


@case(
    "Laminated strip in three-point bending",
    PUBLISHED + "NAFEMS R0031/1",
    Figure("sag", 1.06, 0.02),
    Figure("stress at the bottom", 684, 0.02),
    Figure("shear over the lowest ply", 4.1, 0.05),
)
def laminated_strip(cell_type: str = "quad", divisions: int = 125) -> Any:
    """A quarter of it, in N and mm."""
    law = materials.Orthotropic(100e3, 5e3, 5e3, 0.4, 0.3, 0.3, 3e3, 2e3, 2e3)
    plies = [elements.Ply(law, 0.4 if k == 3 else 0.1, 90 * (k % 2)) for k in range(7)]
    mesh = fem.Mesh.rectangle(25, 5, (divisions, 4), cell_type=cell_type)
    supports = ("left", *ABOUT_X), ("bottom", *ABOUT_Y), (lambda x, y, z: np.isclose(x, 15), "uz")
    model = build(mesh, elements.Shell.laminate(plies, axes=(1, 0, 0)), *supports)
    result = model.solve(analyses.LinearStatic([fem.Traction((0, 0, -5), on="left")]))
    return (
        -result.displacement[0, 2],
        result.probe("ply_1_stress_bottom", (0, 0, 0))[0],
        result.probe("ply_1_stress_top", (1, 0, 0))[5],
    )


@case(
    "Sandwich plate under pressure",
    PUBLISHED + "NAFEMS R0031/3",
    Figure("sag", 0.123, 0.04),
    Figure("stresses in the middle of a face", (34_449, 13_350), 0.04),
)
def sandwich_plate(cell_type: str = "quad", divisions: int = 12) -> Any:
    """A quarter of it, in pounds and inches."""
    face = materials.Orthotropic(1e7, 4e6, 4e6, 0.3, 0, 0, 1.875e6, 1.875e6, 1.875e6)
    core = materials.Orthotropic(10, 10, 10, 0, 0, 0, 10, 3e4, 1.2e4)
    plies = [elements.Ply(face, 0.028), elements.Ply(core, 0.75), elements.Ply(face, 0.028)]
    supports = ("left", *ABOUT_X), ("bottom", *ABOUT_Y), ("right", "uz", "rx"), ("top", "uz", "ry")
    mesh = fem.Mesh.rectangle(5, 5, divisions, cell_type=cell_type)
    model = build(mesh, elements.Shell.laminate(plies, axes=(1, 0, 0)), *supports)
    result = model.solve(analyses.LinearStatic([fem.Pressure(100)]))
    return result.displacement[0, 2], result.field("ply_3_stress")[0, :2]


@case(
    "Sandwich strip in tension",
    EXACT + "N L over the sum of E A",
    Figure("stretch", 3e-3, 1e-6),
    Figure("stress in a skin, in the core", (15_000, 1500), 1e-6),
)
def sandwich_in_tension(cell_type: str = "quad8") -> Any:
    skin = elements.Ply(materials.Elastic(1e7, 0), 0.01)
    core = elements.Ply(materials.Elastic(1e6, 0), 0.08)
    mesh = fem.Mesh.rectangle(2, 1, 1, cell_type=cell_type)
    supports = (everywhere, "uy", "uz"), ("left", "ux", "rz"), ("right", "rz")
    model = build(mesh, elements.Shell.laminate([skin, core, skin]), *supports)
    result = model.solve(analyses.LinearStatic([fem.Traction((420, 0, 0), on="right")]))
    stresses = [result.field(f"ply_{number}_stress")[0, 0] for number in (1, 2)]
    return result.field("displacement", "right")[:, 0], stresses


@case(
    "Heated bimetal",
    EXACT + "Timoshenko (1925), Analysis of bi-metal thermostats",
    Figure("curvature", 6 * 7e-6 * 100 * 1.5**2 / (3 * (3 * 1.5**2 + 2 * (0.25 + 1))), 1e-6),
)
def bimetal(cell_type: str = "quad") -> Any:
    """The thicknesses are in the ratio m = 1/2, and the moduli in the ratio n = 2."""
    steel = elements.Ply(materials.Elastic(200e3, 0.3, expansion=12e-6), 1)
    brass = elements.Ply(materials.Elastic(100e3, 0.3, expansion=19e-6), 2)
    mesh = fem.Mesh.rectangle(100, 20, (5, 2), cell_type=cell_type)
    model = build(mesh, elements.Shell.laminate([steel, brass]), [0])
    result = model.solve(analyses.LinearStatic([fem.Temperature(100)]))
    return result.field("rotation", near(100, 0))[0, 1] / 100


@case(
    "Plate pulled along its top face",
    EXACT + "N L / E A + N e² L / E I, and −N e L² / 2 E I",
    Figure("stretch of that face", 4e-4, 1e-6),
    Figure("rise of the end", -3e-3, 1e-6),
)
def pulled_along_a_face(cell_type: str = "quad") -> Any:
    shell = elements.Shell(materials.Elastic(1e6, 0), 0.1, offset=-0.05)
    model = build(fem.Mesh.rectangle(1, 1, 1, cell_type=cell_type), shell, "left", ("right", "rz"))
    result = model.solve(analyses.LinearStatic([fem.Traction((10, 0, 0), on="right")]))
    return result.field("displacement", "right").T[::2]

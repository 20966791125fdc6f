"""Each type of shell cell on the standard problems."""

from typing import Any

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials

from ..case import EXACT, PUBLISHED, Figure, case
from .modelling import build, mapped, near, polar
from .shells import ABOUT_X, ABOUT_Y, ABOUT_Z, PLATES
from .solids import MACNEAL

QUADRATIC = ("triangle6", "quad8", "quad9")


def _figures(name: str, reference: float, tolerance: float) -> Figure:
    return Figure(f"{name}, of {', '.join(QUADRATIC)}", [reference] * 3, tolerance)


def _solve(
    mesh: fem.Mesh, law: tuple[float, float], t: float, supports: Any, *loads: fem.Load
) -> fem.Result:
    model = build(mesh, elements.Shell(materials.Elastic(*law), t), *supports)
    return model.solve(analyses.LinearStatic(list(loads)))


def _on_cylinder(mesh: fem.Mesh, radius: float, angle: float, length: float) -> fem.Mesh:
    def place(a: fem.Array, y: fem.Array, _: fem.Array) -> Any:
        return radius * np.sin(angle * a), length * y, radius * np.cos(angle * a)

    return mapped(mesh, place)


def _square(cell_type: str, divisions: int, shift: float = 0.0) -> fem.Mesh:
    """Its corners are shifted at random, by up to that share of a cell."""
    mesh = fem.Mesh.rectangle(1, 1, divisions, cell_type=cell_type)
    points, nodes, cell = mesh.points, mesh.cells[cell_type], fem.cells.cell_type(cell_type)
    noise = np.random.default_rng(0).uniform(-shift, shift, points.shape) / divisions
    shifted = points + noise * (np.abs(points - 0.5) < 0.4999)
    between = fem.cells.cell_type(cell.linear).shape(cell.nodes)
    points[nodes] = between @ shifted[nodes[:, : cell.corners]]
    return mesh


@case(
    "Strip of six-node triangles under pressure",
    EXACT + "beam theory, q L⁴ / (8 E I)",
    Figure("tip", 7.5e-4, 1e-3),
)
def quadratic_strip() -> Any:
    mesh = fem.Mesh.rectangle(1, 0.1, (8, 1), cell_type="triangle6")
    return _solve(mesh, (2e11, 0), 0.01, ["left"], fem.Pressure(100)).displacement[:, 2].max()


@case(
    "Straight cantilever of twelve three-node triangles, bent in its plane",
    PUBLISHED + MACNEAL,
    Figure("tip", 0.1081, 0.01),
)
def triangles_in_their_plane() -> Any:
    mesh = fem.Mesh.rectangle(6, 0.2, (6, 1), cell_type="triangle")
    result = _solve(mesh, (1e7, 0.3), 0.1, ["left"], fem.Force((0, 0.5, 0), on="right"))
    return result.displacement[:, 1].max()


@case(
    "Thin strip in torsion, in one row of four-node cells",
    EXACT + "Saint-Venant, T L / (G J) with J = b t³ / 3",
    Figure("twist × G J / T L, of cells 1, 5 and 10 times as long as wide", [1.0] * 3, 0.02),
)
def twisted_strip() -> Any:
    def twist(length: float) -> float:
        mesh, corner = fem.Mesh.rectangle(length, 1, (8, 1)), near(length, 1, 0)
        supports = ("left", "ux", "uy", "uz"), (near(length, 0, 0), "uz")
        result = _solve(mesh, (7.8e9, 0.3), 1e-3, supports, fem.Force((0, 0, 1e-4), corner))
        # Over the middle half, away from where the torque enters.
        first, second = (result.probe("rotation", (x * length, 0.5, 0))[0] for x in (0.25, 0.75))
        return float(second - first) / (1e-4 * length / 2)

    return [twist(8 * aspect) for aspect in (1, 5, 10)]


@case(
    "Scordelis-Lo roof, in 8 × 8 quadratic cells",
    PUBLISHED + MACNEAL,
    _figures("sag of the free edge", 0.3024, 0.01),
)
def quadratic_roof() -> Any:
    supports = ("left", *ABOUT_X), ("bottom", *ABOUT_Y), ("top", "ux", "uz")
    meshes = (_on_cylinder(_square(cell, 8), 25, np.radians(40), 25) for cell in QUADRATIC)
    results = (_solve(m, (4.32e8, 0), 0.25, supports, fem.Traction((0, 0, -90))) for m in meshes)
    return [-result.displacement[:, 2].min() for result in results]


@case(
    "Pinched cylinder, in 16 × 16 quadratic cells",
    PUBLISHED + "Belytschko, Stolarski, Liu, Carpenter and Ong (1985), for a thin shell",
    _figures("movement under the force", 1.8248e-5, 0.03),
)
def quadratic_cylinder() -> Any:
    supports = ("left", *ABOUT_X), ("bottom", *ABOUT_Y), ("right", *ABOUT_Z), ("top", "ux", "uz")
    meshes = (_on_cylinder(_square(cell, 16), 300, np.pi / 2, 300) for cell in QUADRATIC)
    pinch = fem.Force((0, 0, -0.25), [0])
    return [-_solve(mesh, (3e6, 0.3), 3, supports, pinch).displacement[0, 2] for mesh in meshes]


@case(
    "Pinched hemisphere, in 8 × 8 quadratic cells",
    PUBLISHED + MACNEAL,
    _figures("movement under a force", 0.094, 0.02),
)
def quadratic_hemisphere() -> Any:
    def place(a: fem.Array, b: fem.Array, _: fem.Array) -> Any:
        return polar(10 * np.cos(0.4 * np.pi * b), np.pi / 2 * a, 10 * np.sin(0.4 * np.pi * b))

    supports = ("left", *ABOUT_Y), ("right", *ABOUT_X), ([0], "uz")
    pinches = fem.Force((1, 0, 0), near(10, 0, 0)), fem.Force((0, -1, 0), near(0, 10, 0))
    meshes = (mapped(_square(cell, 8), place) for cell in QUADRATIC)
    return [_solve(m, (6.825e7, 0.3), 0.04, supports, *pinches).displacement[0, 0] for m in meshes]


@case(
    "Twisted cantilever, in 12 × 2 quadratic cells",
    PUBLISHED + MACNEAL,
    _figures("tip in plane", 0.005424, 0.01),
    _figures("tip out of plane", 0.001754, 0.01),
)
def quadratic_twisted_beam() -> Any:
    def tip(cell: str, axis: int) -> float:
        mesh = fem.Mesh.rectangle(12, 1.1, (12, 2), cell_type=cell, origin=(0, -0.55))
        mapped(mesh, lambda x, y, _: (x, y * np.cos(np.pi * x / 24), y * np.sin(np.pi * x / 24)))
        load = fem.Traction(np.eye(3)[axis] / 1.1, "right")
        result = _solve(mesh, (29e6, 0.22), 0.32, ["left"], load)
        return result.field("displacement", "right")[:, axis].mean()

    return [[tip(cell, axis) for cell in QUADRATIC] for axis in (2, 1)]


@case(
    "Clamped plate with a span of 10,000 thicknesses, in 8 × 8 distorted quadratic cells",
    EXACT + "the series for the plate of " + PLATES,
    _figures("deflection × D / q a⁴", 0.00126532, 0.01),
)
def quadratic_thin_plate() -> Any:
    meshes, load = (_square(cell, 8, 0.2) for cell in QUADRATIC), fem.Pressure(1e-7)
    results = (_solve(mesh, (10.92e9, 0.3), 1e-4, ["boundary"], load) for mesh in meshes)
    return [1e4 * result.probe("displacement", (0.5, 0.5, 0))[2] for result in results]


@case(
    "Quarter cylinder with a radius of 10,000 thicknesses, in 16 × 16 distorted quadratic cells",
    EXACT + "a curved cantilever, (3π/4 − 2) P R³ / (E I)",
    _figures("tip × E I / P R³", 3 * np.pi / 4 - 2, 0.02),
)
def quadratic_thin_arch() -> Any:
    meshes = (_on_cylinder(_square(cell, 16, 0.2), 1, np.pi / 2, 1) for cell in QUADRATIC)
    load = fem.Traction((0, 0, -1e-6), "right")
    results = (_solve(mesh, (12e12, 0), 1e-4, ["left"], load) for mesh in meshes)
    return [-1e6 * result.field("displacement", "right")[:, 2].mean() for result in results]


@case(
    "Wall of eight-node cells under a point force in its plane",
    EXACT + "statics",
    Figure("force in the sections at 2, 2.5 and 3 widths from it", [-2.0] * 3, 1e-3),
)
def section_force() -> Any:
    mesh = fem.Mesh.rectangle(20, 2, (10, 2), cell_type="quad8")
    held = [("boundary", "uz"), ("right", "ux"), (near(20, 1, 0), "uy")]
    result = _solve(mesh, (1e5, 0.2), 1, held, fem.Force((2, 0, 0), at=(0, 1, 0)))
    y, simpson = np.linspace(0, 2, 5), np.array([1, 4, 2, 4, 1]) / 6
    return [simpson @ result.probe("force_11", [(x, at, 0) for at in y]) for x in (4, 5, 6)]


@case(
    "Wall of four rows of three-node triangles, warmer towards one edge",
    EXACT + "beam theory, α ΔT L² / (2 h) if it is free, and E α ΔT / 2 if it is held straight",
    Figure("tip of the free wall", -5e-4, 1e-6),
    Figure("edge stress of the held wall", -0.5, 0.025),
)
def warm_wall() -> Any:
    mesh = fem.Mesh.rectangle(10, 1, (40, 4), cell_type="triangle", origin=(0, -0.5))
    shell = elements.Shell(materials.Elastic(1e5, 0.3, expansion=1e-5), 1)
    held = ("left", "ux", "uz", "rx", "ry"), ([0], "uy")
    warm = analyses.LinearStatic([fem.Temperature(lambda x, y, z: y)])
    free = build(mesh, shell, *held).solve(warm)
    straight = build(mesh, shell, *held, ("right", "ux")).solve(warm)
    return free.probe("displacement", (10, 0.5, 0))[1], straight.probe("stress", (5, 0.5, 0))[0]

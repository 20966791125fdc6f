"""Closed forms and published benchmarks for solids."""

import numpy as np
import pytest
from models import build, mapped, near
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

QUADRATIC = ["triangle6", "quad8", "quad9"]


def polar(r, angle, z):
    return r * np.cos(angle), r * np.sin(angle), z


def solve(model, *loads):
    return model.solve(analyses.LinearStatic(loads))


@pytest.mark.parametrize("nu", [0.3, 0.4999])
@pytest.mark.parametrize(
    "cell_type",
    ["quad", "quad8", "quad9", "hexahedron", "hexahedron20", "hexahedron27", "wedge15", "round"],
)
def test_lame_cylinder(cell_type, nu):
    law = materials.Elastic(1000, nu)
    across = 40 if cell_type in ("round", "quad", "hexahedron") else 16
    if cell_type == "round":
        mesh = fem.Mesh.rectangle(6, 1, (across, 1), origin=(3, 0), grading=(3, 1))
        model = build(mesh, elements.AxisymmetricSolid(law), ("boundary", "uy"))
    elif cell_type.startswith("quad"):
        mesh = mapped(
            fem.Mesh.rectangle(
                6, np.pi / 2, (across, 16), cell_type=cell_type, origin=(3, 0), grading=(3, 1)
            ),
            polar,
        )
        model = build(mesh, elements.PlaneStrain(law), ("bottom", "uy"), ("top", "ux"))
    else:
        mesh = mapped(
            fem.Mesh.box(
                6,
                np.pi / 2,
                1,
                (across, 16, 1),
                cell_type=cell_type,
                origin=(3, 0, 0),
                grading=(3, 1, 1),
            ),
            polar,
        )
        model = build(
            mesh,
            elements.Solid(law),
            ("front", "uy"),
            ("back", "ux"),
            ("top", "uz"),
            ("bottom", "uz"),
        )
    result = solve(model, fem.Pressure(1, "left"))
    assert result.displacement[0, 0] == approx((1 + nu) / 8e3 * (3 * (1 - 2 * nu) + 27), rel=3e-3)
    assert result.field("stress")[0, 2 if cell_type == "round" else 1] == approx(1.25, rel=0.03)


@pytest.mark.parametrize("cell_type", ["quad", *QUADRATIC])
def test_lame_sphere(cell_type):
    mesh = mapped(fem.Mesh.rectangle(1, np.pi / 2, 64, cell_type=cell_type, origin=(1, 0)), polar)
    model = build(mesh, elements.AxisymmetricSolid(materials.Elastic(1, 0.3)), ("bottom", "uy"))
    result, inner = solve(model, fem.Pressure(1, "left")), mesh.nodes("left")
    assert np.linalg.norm(result.displacement[inner], axis=1) == approx(
        (0.4 + 1.3 * 4) / 7, rel=3e-3
    )
    assert result.field("stress")[inner, 2].mean() == approx(5 / 7, rel=0.02)


@pytest.mark.parametrize("cell_type", ["quad", *QUADRATIC])
def test_kirsch_plate_with_a_hole(cell_type):
    mesh = fem.Mesh.rectangle(
        np.log(200), np.pi / 2, (48, 24), cell_type=cell_type, grading=(10, 1)
    )
    mesh = mapped(mesh, lambda s, angle, z: polar(np.exp(s), angle, z))
    model = build(
        mesh, elements.PlaneStress(materials.Elastic(1, 0.3), 1), ("bottom", "uy"), ("top", "ux")
    )
    result = solve(model, fem.Traction((1, 0, 0), "right", projected=True))
    assert result.field("stress", on=near(0, 1))[0, 0] == approx(3, rel=0.01)
    assert result.field("stress", on=near(1, 0))[0, 1] == approx(-1, rel=0.02)


def cook(cell_type, divisions):
    mesh = fem.Mesh.rectangle(1, 1, divisions, cell_type=cell_type)
    return mapped(mesh, lambda x, y, z: (48 * x, 44 * x + y * (44 - 28 * x)))


@pytest.mark.parametrize("cell_type", ["quad", *QUADRATIC])
def test_cook_membrane(cell_type):
    model = build(cook(cell_type, 32), elements.PlaneStress(materials.Elastic(1, 1 / 3), 1), "left")
    result = solve(model, fem.Traction((0, 1 / 16, 0), "right"))
    assert result.field("displacement", near(48, 52))[0, 1] == approx(23.96, rel=2e-3)


@pytest.mark.parametrize("cell_type", ["quad", *QUADRATIC])
def test_cook_membrane_nearly_incompressible(cell_type):
    model = build(cook(cell_type, 64), elements.PlaneStrain(materials.Elastic(250, 0.4999)), "left")
    assert solve(model, fem.Traction((0, 100 / 16, 0), "right")).displacement[-1, 1] == approx(
        7.77, rel=0.01
    )


def tip(mesh, law, area, direction):
    result = solve(
        build(mesh, elements.Solid(law), "left"), fem.Traction(np.array(direction) / area, "right")
    )
    return result.field("displacement", "right").mean(axis=0) @ direction


# MacNeal and Harder grade an error below 2 % as A, and one below 10 % as B.
@pytest.mark.parametrize("cell_type", ["hexahedron", "hexahedron20", "hexahedron27"])
class TestMacNealHarder:
    @pytest.mark.parametrize(
        ("direction", "exact"), [((1, 0, 0), 3e-5), ((0, 1, 0), 0.1081), ((0, 0, 1), 0.4321)]
    )
    def test_straight(self, cell_type, direction, exact):
        mesh = fem.Mesh.box(6, 0.2, 0.1, (6, 1, 1), cell_type=cell_type)
        assert tip(mesh, materials.Elastic(1e7, 0.3), 0.02, direction) == approx(exact, rel=0.03)

    @pytest.mark.parametrize(("direction", "exact"), [((0, 1, 0), 0.08734), ((0, 0, 1), 0.5022)])
    def test_curved(self, cell_type, direction, exact):
        mesh = fem.Mesh.box(np.pi / 2, 0.2, 0.1, (12, 1, 1), cell_type=cell_type)
        mesh = mapped(mesh, lambda angle, y, z: polar(4.32 - y, angle, z))
        assert tip(mesh, materials.Elastic(1e7, 0.25), 0.02, direction) == approx(exact, rel=0.1)

    @pytest.mark.parametrize(("direction", "exact"), [((0, 0, 1), 0.005424), ((0, 1, 0), 0.001754)])
    def test_twisted(self, cell_type, direction, exact):
        mesh = fem.Mesh.box(
            12, 1.1, 0.32, (12, 2, 1), cell_type=cell_type, origin=(0, -0.55, -0.16)
        )

        def twisted(x, y, z):
            turned = (y + 1j * z) * np.exp(1j * np.pi * x / 24)
            return x, turned.real, turned.imag

        assert tip(
            mapped(mesh, twisted), materials.Elastic(29e6, 0.22), 1.1 * 0.32, direction
        ) == approx(exact, rel=0.02)


def ellipses(s, angle, z):
    return (2 + 1.25 * s) * np.cos(angle), (1 + 1.75 * s) * np.sin(angle), z


NAFEMS = materials.Elastic(210e3, 0.3, expansion=2.3e-4)


@pytest.mark.parametrize("cell_type", ["quad", *QUADRATIC])
def test_nafems_le1(cell_type):
    mesh = mapped(fem.Mesh.rectangle(1, np.pi / 2, 32, cell_type=cell_type, grading=4), ellipses)
    model = build(mesh, elements.PlaneStress(NAFEMS, 0.1), ("bottom", "uy"), ("top", "ux"))
    assert solve(model, fem.Pressure(-10, "right")).field("stress")[0, 1] == approx(92.7, rel=0.01)


@pytest.mark.parametrize(
    ("cell_type", "divisions"),
    [("hexahedron", (32, 20, 20)), ("hexahedron20", (8, 12, 8)), ("tetra10", (8, 12, 4))],
)
def test_nafems_le10(cell_type, divisions):
    mesh = mapped(
        fem.Mesh.box(1, np.pi / 2, 0.6, divisions, cell_type=cell_type, grading=(4, 4, 1)), ellipses
    )
    middle = [node for node in mesh.nodes("right") if abs(mesh.points[node, 2] - 0.3) < 1e-9]
    model = build(
        mesh,
        elements.Solid(NAFEMS),
        ("front", "uy"),
        ("back", "ux"),
        ("right", "ux", "uy"),
        (middle, "uz"),
    )
    assert solve(model, fem.Pressure(1, "top")).field("stress", on=near(2, 0, 0.6))[0, 1] == approx(
        -5.38, rel=0.02
    )


def le11_section(s, t):
    """s runs through the wall, and t over the sphere, the taper and the cylinder."""
    a, b, c = np.clip(t, 0, 1), np.clip(t - 1, 0, 1), np.clip(t - 2, 0, 1)
    inner = np.exp(1j * a * np.pi / 4) + 1j * (b * (1.39 - 0.5**0.5) + 0.4 * c)
    corner = 1.4 * np.exp(1j * np.pi / 6)
    outer = 1.4 * np.exp(1j * a * np.pi / 6) + b * (1 + 1.39j - corner) + 0.4j * c
    point = inner + s * (outer - inner)
    return point.real, point.imag


def test_nafems_le11_round():
    mesh = mapped(
        fem.Mesh.rectangle(1, 3, (8, 36), cell_type="quad8"), lambda s, t, z: le11_section(s, t)
    )
    model = build(mesh, elements.AxisymmetricSolid(NAFEMS), ("bottom", "uy"), ("top", "uy"))
    assert solve(model, fem.Temperature(lambda x, y, z: x + y)).field("stress")[0, 1] == approx(
        -105, rel=0.01
    )


def test_nafems_le11_in_three_dimensions():
    mesh = fem.Mesh.box(1, np.pi / 2, 3, (8, 8, 24), cell_type="hexahedron20")
    mesh = mapped(
        mesh, lambda s, angle, t: polar(le11_section(s, t)[0], angle, le11_section(s, t)[1])
    )
    model = build(
        mesh,
        elements.Solid(NAFEMS),
        ("front", "uy"),
        ("back", "ux"),
        ("bottom", "uz"),
        ("top", "uz"),
    )
    result = solve(model, fem.Temperature(lambda x, y, z: np.hypot(x, y) + z))
    assert result.field("stress")[0, 2] == approx(-105, rel=0.02)


@pytest.mark.parametrize("axisymmetric", [False, True])
def test_a_spinning_disc(axisymmetric):
    law = materials.Elastic(1e9, 0.3, density=2)
    if axisymmetric:
        model = build(
            fem.Mesh.rectangle(1, 0.01, (20, 1), cell_type="quad9"),
            elements.AxisymmetricSolid(law),
            ([0], "uy"),
        )
    else:
        model = build(
            fem.Mesh.disc(1, 10, cell_type="quad9"),
            elements.PlaneStress(law, 0.1),
            "centre",
            (near(1, 0), "uy"),
        )
    stress = solve(model, fem.Centrifugal(10)).field("stress", on=near(0, 0))[0, 0]
    assert stress == approx(3.3 / 8 * 200, rel=3e-3)

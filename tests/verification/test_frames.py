"""Published beams and frames, and the limit loads of plasticity."""

from itertools import pairwise

import numpy as np
import pytest
from models import build, everywhere, mapped, near
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.elements import Beam, Section

IN_PLANE = (everywhere, "uy", "rx", "rz")
STEEL = materials.VonMises(200e9, 0.3, 250e6)


def polyline(corners, divisions):
    pieces = [np.linspace(a, b, divisions + 1)[1:] for a, b in pairwise(corners)]
    points = np.vstack([corners[0], *pieces])
    nodes = np.arange(len(points))
    groups = {"start": [0], "end": [nodes[-1]]}
    return fem.Mesh(points, {"line": np.column_stack([nodes[:-1], nodes[1:]])}, groups)


@pytest.mark.parametrize("axis", [(0, 1, 0), (0, 0.6, 0.8)])
def test_a_cantilever_rolls_into_a_circle(axis, solver):
    beam = Beam(materials.Elastic(1e4, 0.3), Section.general(1, 0.01, 0.01, 0.02))
    model = build(fem.Mesh.line((0, 0, 0), (10, 0, 0), 16), beam, "start")
    result = model.solve(analyses.Static([fem.Moment(20 * np.pi * np.array(axis), "end")], steps=4))
    angles = np.linspace(0, 2 * np.pi, 17)
    circle = np.outer(np.sin(angles), (1, 0, 0)) + np.outer(
        1 - np.cos(angles), np.cross(axis, (1, 0, 0))
    )
    assert model.mesh.points + result.displacement == approx(5 / np.pi * circle, abs=1e-4)
    assert result.frames[2].rotation[-1] == approx(1.5 * np.pi * np.array(axis), abs=1e-6)
    assert result.reaction_moment[0] == approx(-20 * np.pi * np.array(axis), abs=1e-5)


def test_the_bend_of_bathe_and_bolourchi():
    """The positions of the tip are those of Simo and Vu-Quoc (1986)."""
    mesh = fem.Mesh.line((0, 0, 0), (np.pi / 4, 0, 0), 8)
    mapped(mesh, lambda a, *_: (100 - 100 * np.cos(a), 100 * np.sin(a)))
    beam = Beam(materials.Elastic(1e7, 0), Section.general(1, 1 / 12, 1 / 12, 1 / 6))
    result = build(mesh, beam, "start").solve(analyses.Static([fem.Force((0, 0, 600), "end")], 2))
    tips = [mesh.points[-1] + frame.displacement[-1] for frame in result.frames]
    assert tips == approx(np.array([[22.33, 58.84, 40.08], [15.79, 47.23, 53.37]]), abs=0.2)


def test_the_frame_of_lee():
    """Lee, Manuel and Rossow (1968) give a limit of 18.55 EI / L²."""
    mesh = polyline([(0, 0, 0), (0, 0, 120), (120, 0, 120)], 10)
    beam = Beam(materials.Elastic(720, 0.3), Section.general(6, 2, 2, 4))
    model = build(mesh, beam, IN_PLANE, ([0, 20], "ux", "uz"))
    path = model.solve(analyses.ArcLength([fem.Force((0, 0, -2), [12])]))
    assert 2 * path.limit_factors[0] == approx(1.855, rel=0.002)
    assert path.limit_factors[1] < 0 and path.ended_at == "full load"
    assert (np.diff([frame.displacement[12, 2] for frame in path.frames]) > 0).any()


@pytest.mark.parametrize("case", ["uniform moment", "cantilever", "uniform load"])
def test_lateral_torsional_buckling(case):
    """Timoshenko and Gere, for a narrow rectangle that is loaded on its axis."""
    section, mesh = Section.rectangle(0.01, 1), fem.Mesh.line((0, 0, 0), (10, 0, 0), 30)
    forks = [("start", "ux"), ([0, 30], "uy", "uz", "rx")]
    supports, loads, factor = {
        "uniform moment": (forks, [fem.Moment([(0, 1, 0), (0, -1, 0)], [0, 30])], np.pi / 10),
        "cantilever": (["start"], [fem.Force((0, 0, -1), "end")], 4.013 / 10**2),
        "uniform load": (forks, [fem.Traction((0, 0, -1))], 28.3 / 10**3),
    }[case]
    model = build(mesh, Beam(materials.Elastic(2e11, 0.25), section), *supports)
    exact = factor * (2e11 * section.I_z * 8e10 * section.J) ** 0.5
    found = model.solve(analyses.Buckling(loads)).buckling_factors
    assert found == approx([exact], rel=0.01 if case == "uniform load" else 0.001)


def limit_of(model, loads, **options):
    with pytest.raises(fem.ConvergenceError) as caught:
        model.solve(analyses.Static(loads, **options))
    return caught.value.result.load_factor


@pytest.mark.parametrize("element", [elements.AxisymmetricSolid, elements.PlaneStrain])
def test_the_limit_pressure_of_a_thick_tube(element):
    """Hill's 2 / √3 × yield stress × ln(b / a)."""
    if element is elements.PlaneStrain:
        mesh = fem.Mesh.rectangle(1, np.pi / 2, (8, 16), origin=(1, 0))
        mapped(mesh, lambda r, a, _: (r * np.cos(a), r * np.sin(a)))
        supports = [("bottom", "uy"), ("top", "ux")]
    else:
        mesh, supports = fem.Mesh.rectangle(1, 0.1, (10, 1), origin=(1, 0)), [(everywhere, "uy")]
    model, pressure = build(mesh, element(STEEL), *supports), fem.Pressure(250e6, "left")
    assert limit_of(model, [pressure], geometry="linear") == approx(
        2 / 3**0.5 * np.log(2), rel=0.005
    )


@pytest.mark.parametrize("divisions", [1, 4])
@pytest.mark.parametrize(
    "section", [Section.rectangle(0.05, 0.1), Section.i_beam(0.1, 0.1, 0.01, 0.01)]
)
def test_the_collapse_of_a_portal_frame(section, divisions):
    """The combined mechanism of plastic theory: H h + V L / 2 = 6 Mp."""
    corners = [(0, 0, 0), (0, 0, 4), (4, 0, 4), (8, 0, 4), (8, 0, 0)]
    model = build(polyline(corners, divisions), Beam(STEEL, section), "start", "end")
    modulus = 0.05 * 0.1**2 / 4 if section.area > 0.004 else 0.001 * 0.09 + 0.01 * 0.08**2 / 4
    force = 6 * 250e6 * modulus / 8 / 0.8
    loads = [fem.Force((force, 0, 0), near(0, 0, 4)), fem.Force((0, 0, -force), near(4, 0, 4))]
    assert limit_of(model, loads, geometry="linear") == approx(0.8, rel=0.005)


def test_the_limit_of_a_clamped_beam_in_two_cells():
    model = build(
        fem.Mesh.line((0, 0, 0), (8, 0, 0), 2), Beam(STEEL, Section.rectangle(0.05, 0.1)), [0, 2]
    )
    exact = 16 * 250e6 * 0.05 * 0.1**2 / 4 / 8**2
    found = limit_of(model, [fem.Traction((0, 0, -2 * exact))], geometry="linear")
    assert found == approx(0.5, rel=0.005)


def test_the_limit_of_a_round_plate():
    """Hopkins and Wang (1955), simply supported, for the Mises surface: 6.51 Mp / R²."""
    model = build(
        fem.Mesh.disc(1, 8, cell_type="quad"),
        elements.Shell(STEEL, 0.02),
        ("boundary", "ux", "uy", "uz"),
    )
    found = limit_of(model, [fem.Pressure(10 * 250e6 * 0.02**2 / 4)], geometry="linear")
    assert 10 * found == approx(6.51, rel=0.02)

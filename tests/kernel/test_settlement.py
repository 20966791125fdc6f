"""Supports that move, with no other load."""

import numpy as np
import pytest
from models import near
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

STEEL = materials.Elastic(210e9, 0.3)
ANALYSES = [analyses.LinearStatic, lambda loads: analyses.Static(loads, geometry="linear")]


def bridge(joint, bearings):
    """Two spans of 20, on nodes 3, 4 and 5."""
    points = [(x, 0, z) for z in (0, -1.0 * (joint == "link")) for x in (0, 20, 40)]
    model = fem.Model(fem.Mesh(points, {"line": [[0, 1], [1, 2]]}))
    model.add(elements.Beam(STEEL, elements.Section.general(0.1, 0.02, 0.02, 1e-4)))
    if joint == "link":
        model.link([0, 1, 2], to=[3, 4, 5])
    else:
        model.add(elements.PointMass(1, inertia=(1, 0, 0)), [3, 4, 5])
        model.tie()
    model.fix(bearings, "uy", "uz", "rx")
    model.fix([3], "ux")
    return model


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize("joint", ["link", "tie"])
@pytest.mark.parametrize(
    ("bearings", "moved", "moment"),
    [([3, 4, 5], [4], 630e3), ([3, 4, 5], [3, 4, 5], 0), ([3, 5], [5], 0)],
)
def test_a_settlement_through_a_joint_and_back(analysis, joint, bearings, moved, moment):
    model = bridge(joint, bearings)
    result = model.solve(analysis([fem.Displacement(moved, uz=-0.02)]))
    # 3 EI d / L². A section that is rigid in shear still yields some 10⁻⁹ of the sag.
    assert np.abs(result.field("moment_y")) == approx([moment] * 2, rel=1e-8, abs=1e-3)
    back = model.solve(analysis([]), start=result)
    assert back.displacement == approx(0, abs=1e-12)
    assert not result.warnings and not back.warnings


def test_creep_goes_on_when_a_movement_that_strained_nothing_is_taken_back():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (40.52, 0, 0), 2))
    model.add(elements.Beam(STEEL, elements.Section.rectangle(0.3, 1)))
    model.fix([0, 2], "ux", "uy", "uz", "rx")
    start = model.solve(analyses.Creep([fem.Displacement([0, 2], rx=0.013)], [1], "linear"))
    assert model.solve(analyses.Creep([], [2]), start=start).rotation == approx(0, abs=1e-12)


def truss():
    points = [(0, 0, 0), (8, 0, 0), (4, 0, 3), (8, 0, 0)]
    lines = {"bars": {"line": [0, 1, 2]}, "bearing": {"line": [3]}}
    model = fem.Model(fem.Mesh(points, {"line": [[0, 1], [0, 2], [2, 1], [3, 1]]}, lines))
    model.add(elements.Truss(STEEL, 1e-3), "bars")
    model.fix([0])
    model.fix([1, 2], "uy")
    return model


def test_a_displacement_with_a_share_in_a_skew_support_is_refused():
    model, load = truss(), fem.Displacement([1], uz=-0.01)
    model.fix([1], along=(-1, 0, 1))
    with pytest.raises(fem.ModelError, match="share in a skew support"):
        model.solve(analyses.LinearStatic([load]))
    for clear, moved in (({"uy": 0.01}, [0, 0.01, 0]), ({"ux": 0, "uz": -0.01}, [0, 0, -0.01])):
        result = model.solve(analyses.LinearStatic([fem.Displacement([1], **clear)]))
        assert result.displacement[1] == approx(moved)
    model.fix([1], "uz")
    assert model.solve(analyses.LinearStatic([load])).displacement[1] == approx([-0.01, 0, -0.01])


def test_a_skew_support_settles_through_a_spring():
    model = truss()
    model.add(elements.Spring(1e12, along=(-1, 0, 1)), "bearing")
    model.fix([3])
    result = model.solve(analyses.LinearStatic([fem.Displacement([3], uz=-0.01)]))
    assert result.displacement[1] == approx([0, 0, -0.01], abs=1e-10)
    assert result.field("axial_force", on="bars") == approx(0, abs=1e-3)


@pytest.mark.parametrize("thickness", [0.02, 0.002])
def test_a_wall_that_only_bends_cools_again(thickness):
    """Its faces yield at 250 of an elastic 500, so they are left with 250 of the other sign."""
    steel = materials.VonMises(E=200e9, nu=0.3, yield_stress=250e6, expansion=1e-5)
    model = fem.Model(fem.Mesh.line((5, 0), (5, 2), 4, cell_type="line3"))
    model.add(elements.AxisymmetricShell(steel, thickness))
    model.fix("start", "uy", "rz")
    model.fix("end", "rz")
    hot = model.solve(
        analyses.Static([fem.Temperature(0, gradient=350 / thickness)], geometry="linear")
    )
    cooled = model.solve(analyses.Static([]), start=hot)
    assert cooled.probe("stress_top", (5, 1, 0))[2] == approx(250e6, rel=1e-2)


def test_a_free_laminate_that_curls_is_in_balance():
    law = materials.Orthotropic(
        140e9, 10e9, 10e9, 0.3, 0.3, 0.4, 5e9, 5e9, 3.5e9, expansion=(-1e-6, 30e-6, 30e-6)
    )
    plies = [elements.Ply(law, *ply) for ply in [(1e-3, 30), (2e-3, -60), (0.5e-3, 10)]]
    model = fem.Model(fem.Mesh.rectangle(0.3, 0.2, 3, cell_type="quad9"))
    model.add(elements.Shell.laminate(plies, axes=(1, 0, 0)))
    model.fix(near(0, 0), "ux", "uy", "uz")
    model.fix(near(0.3, 0), "uy", "uz")
    model.fix(near(0, 0.2), "uz")
    result = model.solve(analyses.LinearStatic([fem.Temperature(50)]))
    assert result.reaction == approx(0, abs=1e-5) and not result.warnings

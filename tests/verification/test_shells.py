"""Published shells: MacNeal and Harder (1985), and Sze, Liu and Lo (2004) for large rotations."""

import numpy as np
import pytest
import shells
from models import build
from pytest import approx
from shells import ABOUT_X, ABOUT_Y, shell

import fem_core as fem
from fem_core import analyses

CELLS = pytest.mark.parametrize("cell_type", ["quad", "triangle"])


@pytest.mark.parametrize(("cell_type", "divisions"), [("quad", 16), ("triangle", 48)])
def test_the_scordelis_lo_roof(cell_type, divisions):
    assert shells.scordelis_lo(divisions, cell_type) == approx(1, rel=0.02)


@CELLS
def test_the_pinched_cylinder(cell_type):
    assert shells.pinched_cylinder(32, cell_type) == approx(1, rel=0.02)


@CELLS
def test_the_pinched_hemisphere(cell_type):
    assert shells.pinched_hemisphere(16, cell_type) == approx(1, rel=0.02)


@pytest.mark.parametrize("axis", [1, 2])
@pytest.mark.parametrize(("cell_type", "divisions"), [("quad", 2), ("triangle", 12)])
def test_the_twisted_beam(cell_type, divisions, axis):
    assert shells.twisted_beam(divisions, cell_type, axis) == approx(1, rel=0.02)


@CELLS
@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
@pytest.mark.parametrize("slenderness", [100, 10_000])
def test_a_clamped_plate_does_not_lock(cell_type, slenderness, geometry, solver):
    """Timoshenko's plate, under a load that bends it by a thousandth of its thickness."""
    t, mesh = 1 / slenderness, fem.Mesh.rectangle(1, 1, 24, cell_type=cell_type)
    model = build(mesh, shell(10.92e9, 0.3, t), "boundary")
    result = model.solve(analyses.Static([fem.Pressure(1e9 * t**4)], geometry=geometry))
    assert result.displacement[:, 2].max() == approx(0.00126532 * t, rel=0.01)
    assert result.field("moment_11").max() == approx(0.022905 * 1e9 * t**4, rel=0.01)


@CELLS
def test_a_strip_rolls_into_a_circle(cell_type):
    model = build(
        fem.Mesh.rectangle(12, 1, (32, 1), cell_type=cell_type), shell(1.2e6, 0, 0.1), "left"
    )
    moment = fem.Moment((0, -np.pi * 100 / 12, 0), "right")
    result = model.solve(analyses.Static([moment], steps=2))
    half, whole = (frame.field("displacement", "right").mean(axis=0) for frame in result.frames)
    assert half == approx([-12, 0, 24 / np.pi], abs=0.01)
    assert whole == approx([-12, 0, 0], abs=0.01)
    assert result.field("moment_11", at="cells") == approx(-np.pi * 200 / 12, rel=1e-3)


def test_the_hemisphere_under_large_loads():
    result = shells.hemisphere(32, "quad").solve(analyses.Static(shells.pinches(200)))
    assert (result.displacement[0, 0], -result.displacement[32, 1]) == approx(
        (4.067, 8.178), rel=0.02
    )


@CELLS
@pytest.mark.parametrize(("thickness", "limit"), [(12.7, 0.7421), (6.35, 0.1953)])
def test_the_hinged_roof_snaps_through(cell_type, thickness, limit):
    mesh = shells.quarter_cylinder(2540, 0.1, 254, 12, cell_type)
    supports = ("left", *ABOUT_X), ("bottom", *ABOUT_Y), ("right", "ux", "uy", "uz")
    model, load = (
        build(mesh, shell(3102.75, 0.3, thickness), *supports),
        fem.Force((0, 0, -750), [0]),
    )
    path = model.solve(analyses.ArcLength([load]))
    assert path.limit_factors[0] == approx(limit, rel=0.01)
    assert (path.ended_at, len(path.limit_factors)) == ("full load", 2)
    if cell_type == "quad":
        with pytest.raises((fem.FemWarning, fem.ConvergenceError), match="ArcLength"):
            model.solve(analyses.Static([load]))

"""The stresses of shells in their plane, against statics and beam theory."""

import numpy as np
import pytest
from models import build, near
from pytest import approx

import fem_core as fem
from fem_core import materials
from fem_core.analyses import LinearStatic, Static
from fem_core.elements import Ply, Shell

E, ALPHA = 1e5, 1e-5
LAW = materials.Elastic(E, 0.3, expansion=ALPHA)
STEEL = materials.VonMises(E, 0.3, 50, expansion=ALPHA)
STIFF = materials.Elastic(3 * E, 0.3, expansion=5 * ALPHA)
SHELLS = {
    "elastic": Shell(LAW, 1),
    "may yield": Shell(STEEL, 1, layers=3),
    "laminate": Shell.laminate([Ply(LAW, 0.5), Ply(LAW, 0.5)]),
}
WARM = fem.Temperature(lambda x, y, z: 2 * y)


def wall(shell, rows, scatter=0.0):
    """10 × 1, and free to bend and to contract at its left end."""
    mesh = fem.Mesh.rectangle(10, 1, (10 * rows, rows), cell_type="triangle", origin=(0, -0.5))
    places = mesh.points[:, :2]
    shifts = np.random.default_rng(0).uniform(-scatter, scatter, places.shape) / rows
    places += shifts * (np.abs(places - [5, 0]) < [4.99, 0.49])
    return build(mesh, shell, ("left", "ux", "uz", "rx", "ry"), ([0], "uy"))


@pytest.mark.parametrize("shell", SHELLS)
def test_a_section_of_quad8_cells_carries_a_point_force(shell):
    mesh = fem.Mesh.rectangle(20, 2, (10, 2), cell_type="quad8")
    model = build(mesh, SHELLS[shell], ("boundary", "uz"), ("right", "ux"), (near(20, 1, 0), "uy"))
    result = model.solve(Static([fem.Force((2, 0, 0), at=(0, 1, 0))], geometry="linear"))
    y, simpson = np.linspace(0, 2, 5), np.array([1, 4, 2, 4, 1]) / 6
    for x in range(4, 9):
        section = np.column_stack([x + 0 * y, y, 0 * y])
        assert simpson @ result.probe("force_11", section) == approx(-2, rel=1e-3)
        assert simpson @ result.probe("stress_top", section)[:, 0] == approx(-2, rel=1e-3)


@pytest.mark.parametrize("shell", SHELLS)
@pytest.mark.parametrize(("rows", "tolerance"), [(1, 0.15), (2, 0.04), (4, 0.025)])
def test_the_edge_stress_of_triangles_in_pure_bending(shell, rows, tolerance):
    load = fem.Traction(lambda x, y, z: (2 * y, 0 * y, 0 * y), "right")
    result = wall(SHELLS[shell], rows).solve(Static([load], geometry="linear"))
    edges = [(5, 0.5, 0), (5, -0.5, 0)]
    assert result.probe("force_11", edges) == approx([1, -1], rel=tolerance)
    assert result.probe("stress", edges)[:, 0] == approx([1, -1], rel=tolerance)


@pytest.mark.parametrize("shell", SHELLS)
@pytest.mark.parametrize("rows", [1, 2])
def test_triangles_follow_a_linear_temperature_without_stress(shell, rows):
    model = wall(SHELLS[shell], rows, scatter=0.2)
    result, (x, y, _) = model.solve(Static([WARM], geometry="linear")), model.mesh.points.T
    assert result.field("mises") == approx(0, abs=1e-6)
    assert result.displacement[:, 1] == approx(ALPHA * (y**2 - 0.25 - x**2), abs=1e-9)


def test_unlike_plies_expand_by_their_stiffness():
    plies = [Ply(LAW, 0.25), Ply(STIFF, 0.5), Ply(LAW, 0.25)]
    result = wall(Shell.laminate(plies), 2).solve(LinearStatic([WARM]))
    assert result.field("force_11") == approx(0, abs=1e-6)


def test_triangles_that_are_held_straight_take_the_thermal_stress():
    model = wall(SHELLS["elastic"], 4)
    model.fix("right", "ux")
    found = model.solve(LinearStatic([WARM])).probe("stress", [(5, 0.5, 0), (5, -0.5, 0)])
    assert found[:, 0] == approx([-E * ALPHA, E * ALPHA], rel=0.025)


def test_a_triangle_that_yields_shows_no_stress_beyond_its_law():
    turn = fem.Displacement("right", ux=lambda x, y, z: 0.1 * y)
    result = wall(SHELLS["may yield"], 1).solve(Static([turn], steps=5, geometry="linear"))
    assert result.field("mises", at="points").max() == approx(50, rel=1e-6)

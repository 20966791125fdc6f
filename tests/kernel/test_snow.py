"""A projected load lies on what the sky sees. Its resultant is its value times the area in plan."""

import numpy as np
import pytest
from models import FOIL, STEEL, SURFACES, everywhere
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements

SNOW = fem.Traction((0, 0, -1), projected=True)
PLANE_SNOW = fem.Traction((0, -1), projected=True)


def forces(mesh, load, element=None):
    """(nodes, 3)"""
    model = fem.Model(mesh)
    model.add(element or elements.Membrane(FOIL, 1e-3))
    model.fix(everywhere)
    return -model.solve(analyses.LinearStatic([load])).reaction


def tube(cell_type):
    """Of radius 1 and length 2, along y."""
    mesh = fem.Mesh.rectangle(2 * np.pi, 2, (12, 1), cell_type=cell_type)
    angle = mesh.points[:, 0].copy()
    mesh.points[:, 0], mesh.points[:, 2] = np.sin(angle), np.cos(angle)
    return mesh.merged()


def two_roofs(shift, cell_type="quad"):
    """Both are 3 by 2. The upper one is moved along x and y by `shift`."""
    lower, upper = (fem.Mesh.rectangle(3, 2, n, cell_type=cell_type) for n in (2, 3))
    upper.points[:] += [shift, shift, 1]
    return fem.Mesh.joined(lower, upper)


def arc(opening, divisions, cell_type="line"):
    """Of radius 1 in the x-y plane, between two angles from y."""
    mesh = fem.Mesh.line((opening[0], 0, 0), (opening[1], 0, 0), divisions, cell_type=cell_type)
    angle = np.radians(mesh.points[:, 0])
    mesh.points[:, 0], mesh.points[:, 1] = np.sin(angle), np.cos(angle)
    return mesh


@pytest.mark.parametrize("cell_type", SURFACES)
def test_the_underside_of_a_tube_stays_bare(cell_type):
    mesh = tube(cell_type)
    drift = fem.Traction(lambda x, y, z: (0, 0, -1.0 * (x > 0.3)), projected=True)
    for load, weight in ((SNOW, 4), (drift, 1.4)):
        found = forces(mesh, load)
        assert found.sum(axis=0) == approx([0, 0, -weight], abs=1e-4)
        assert found[mesh.points[:, 2] < -1e-9] == approx(0, abs=1e-9)
    everywhere_ = fem.Traction((0, 0, -1), projected=True, sheltered=True)
    assert forces(mesh, everywhere_)[:, 2].sum() == approx(-8)
    sideways = forces(mesh, fem.Traction((1, 0, 0), projected=True))
    assert sideways[mesh.points[:, 0] < 1e-9, 0].sum() == approx(4)


@pytest.mark.parametrize("cell_type", SURFACES)
def test_a_roof_hides_its_own_outline_of_the_one_below(cell_type):
    mesh = two_roofs(0.7, cell_type)
    weights, low = -forces(mesh, SNOW)[:, 2], mesh.points[:, 2] < 0.5
    assert weights[~low].sum() == approx(6)
    assert weights[low].sum() == approx(6 - 2.3 * 1.3)
    assert weights[low] @ mesh.points[low, 0] == approx(6 * 1.5 - 2.3 * 1.3 * 1.85)
    strip = fem.Traction((0, 0, -1), projected=True, patch=[(0, 1), (9, 1), (9, 1.5), (0, 1.5)])
    weights = -forces(mesh, strip)[:, 2]
    assert [weights[low].sum(), weights[~low].sum()] == approx([0.35, 1.5])


def test_a_selection_under_cover_is_doubted_or_refused():
    def snow(**options):
        return fem.Traction((0, 0, -1), lambda x, y, z: z < 0.5, projected=True, **options)

    with pytest.warns(fem.FemWarning, match="49.8%"):
        assert forces(two_roofs(0.7), snow())[:, 2].sum() == approx(2.3 * 1.3 - 6)
    with pytest.raises(fem.ModelError, match="under cover"):
        forces(two_roofs(0), snow())
    assert forces(two_roofs(0), snow(sheltered=True))[:, 2].sum() == approx(-6)
    assert forces(two_roofs(0), SNOW)[:, 2].sum() == approx(-6)


def test_the_lower_foil_of_a_cushion_stays_bare():
    foils = [fem.Mesh.rectangle(2, 2, 4, cell_type="triangle") for _ in range(2)]
    for foil, rise in zip(foils, (0.3, -0.2), strict=True):
        x, y, _ = foil.points.T
        foil.points[:, 2] = rise * x * (2 - x) * y * (2 - y) + rise / 100
    mesh = fem.Mesh.joined(*foils)
    weights = -forces(mesh, SNOW)[:, 2]
    assert weights.sum() == approx(4)
    assert not weights[mesh.points[:, 2] < 0].any()


@pytest.mark.parametrize("cell_type", ["hexahedron", "tetra10"])
def test_a_solid_takes_it_on_top_unless_it_is_pulled(cell_type):
    mesh = fem.Mesh.box(3, 2, 1, 2, cell_type=cell_type)
    mesh.points[:, 0] += 0.5 * mesh.points[:, 2]  # One side overhangs, and the other is open.
    assert forces(mesh, SNOW, elements.Solid(STEEL))[:, 2].sum() == approx(-7)
    pull = fem.Traction((1, 0, 0), "right", projected=True)
    assert forces(mesh, pull, elements.Solid(STEEL))[:, 0].sum() == approx(2)


@pytest.mark.parametrize("cell_type", ["line", "line3"])
def test_an_axisymmetric_dome_past_its_equator(cell_type):
    mesh, shell = arc((0, 135), 9, cell_type), elements.AxisymmetricShell(STEEL, 0.01)
    found = forces(mesh, PLANE_SNOW, shell)
    assert found[:, 1].sum() == approx(-np.pi, rel=1e-4)
    assert found[mesh.points[:, 1] < -1e-9] == approx(0, abs=1e-4)


def test_plane_and_axisymmetric_bodies():
    mesh = fem.Mesh.rectangle(2, 1, 2)
    mesh.points[:, 0] += 1 + 0.5 * mesh.points[:, 1]
    for element, plan in (
        (elements.PlaneStress(STEEL, 0.1), 0.25),
        (elements.AxisymmetricSolid(STEEL), np.pi * (3.5**2 - 1)),
    ):
        assert forces(mesh, PLANE_SNOW, element)[:, 1].sum() == approx(-plan)


def test_a_horseshoe_arch_and_a_truss_in_the_lee_of_another():
    bar = elements.Truss(STEEL, 1.0)
    assert forces(arc((-135, 135), 18), PLANE_SNOW, bar)[:, 1].sum() == approx(-2)
    points = [(0, 0, 0), (4, 0, 0), (4, 1, 0), (0, 1, 0)]
    chords = fem.Mesh(points, {"line": [[0, 1], [1, 2], [2, 3], [3, 0]]})
    with pytest.warns(fem.FemWarning, match="sheltered=True"):
        assert forces(chords, PLANE_SNOW, bar)[:, 1].sum() == approx(-4)


def test_a_spiral_ramp_hides_its_own_foot():
    mesh = fem.Mesh.rectangle(1, 3 * np.pi, (1, 18))
    radius, angle = 1 + mesh.points[:, 0], mesh.points[:, 1]
    mesh.points[:] = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), angle / 9])
    assert forces(mesh, SNOW)[:, 2].sum() == approx(-3 * (2**2 - 1))  # A dodecagon's area is 3 r².


@pytest.mark.parametrize("edge", ["top", "bottom"])
def test_the_edge_of_a_sheet_has_no_underside(edge):
    mesh = fem.Mesh.rectangle(3, 2, 2)
    mesh.points[:, 1] += 0.5 * abs(mesh.points[:, 0] - 1.5)
    assert forces(mesh, fem.Traction((0, -1), edge, projected=True))[:, 1].sum() == approx(-3)


def test_a_roof_that_joins_gives_cover_from_then_on():
    model, shell = fem.Model(two_roofs(0.7)), elements.Shell(STEEL, 0.1)
    model.add(shell, lambda x, y, z: z < 0.5)
    model.add(shell, lambda x, y, z: z > 0.5, joins=1)
    model.fix(everywhere)
    on_top = fem.Pressure(lambda x, y, z: -1.0 * (z > 0.5))
    result = model.solve(analyses.Creep([SNOW, on_top], times=[0.5, 2]))
    assert [f.reaction[:, 2].sum() for f in result.frames] == approx([6, 18 - 2.3 * 1.3])


def test_a_wall_takes_none():
    wall = fem.Mesh.rectangle(2, 1, 2)
    wall.points[:] = wall.points @ [[0.6, 0.8, 0], [0, 0, 1], [0, 0, 0]]
    assert forces(wall, SNOW) == approx(0, abs=1e-12)


def test_a_load_whose_direction_varies():
    def fan(x, y, z):
        return np.sin(x / 3), 0, -np.cos(x / 3)

    load = fem.Traction(fan, projected=True)
    # The integral of cos²(x / 3) over 3 by 2
    expected = -2 * (1.5 + 0.75 * np.sin(2))
    assert forces(fem.Mesh.rectangle(3, 2, 2), load)[:, 2].sum() == approx(expected)
    with pytest.raises(fem.ModelError, match="direction varies"):
        forces(two_roofs(0.7), load)


@pytest.mark.parametrize("cell_type", ["triangle", "quad", "quad9"])
def test_the_foils_of_a_cushion_may_meet_in_its_corners(cell_type):
    foils = [fem.Mesh.rectangle(2, 2, 4, cell_type=cell_type) for _ in range(2)]
    for foil, rise in zip(foils, (0.1, -0.1), strict=True):
        x, y, _ = foil.points.T
        foil.points[:, 2] = rise * x * (2 - x) * y * (2 - y)
    mesh = fem.Mesh.joined(*foils)
    weights = -forces(mesh, SNOW)[:, 2]
    assert weights.sum() == approx(4)
    assert weights[len(foils[0].points) :] == approx(0, abs=1e-4)

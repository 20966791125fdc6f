"""Closed forms and published figures for gas, found shapes, catenaries, snaps and ponds."""

import numpy as np
import pytest
from models import build, everywhere, mapped, octant
from pytest import approx
from scipy.special import j0

import fem_core as fem
from fem_core import analyses, elements, materials

FOIL = materials.Elastic(1e8, 0.3)
CENTRE = (0, 0, 0)


def stretch(result):
    return np.linalg.norm(result.mesh.points + result.displacement, axis=1).mean()


def test_an_elastic_sphere():
    with pytest.warns(fem.FemWarning, match="small strains"):
        result = octant(elements.Membrane(FOIL, 1e-3)).solve(
            analyses.Static([fem.Pressure(27272.7, inside=CENTRE)])
        )
    assert 1e5 * (stretch(result) ** 2 - 1) / (0.7 * stretch(result)) == approx(27272.7, rel=0.005)


def test_a_rubber_balloon(solver):
    model = octant(elements.Membrane(materials.NeoHookean(1e3, 1e7), 1e-3), 6)
    result = model.solve(analyses.ArcLength([fem.Pressure(2, inside=CENTRE)], max_displacement=1))
    assert 2 * result.limit_factors == approx([1.239463], rel=1e-3)
    assert stretch(result.frames[result.limit_frames[0]]) == approx(1.383088, rel=0.01)
    assert (stretch(result), 2 * result.load_factor) == approx((2, 0.984375), rel=0.005)
    assert result.field("stress", at="points")[:, :3].sum(axis=1).mean() / 2 == approx(
        1e3 * (4 - 1 / 16), rel=0.005
    )


@pytest.mark.parametrize(
    ("change", "pressure", "stretched"),
    [
        ({"temperature_change": 29.315}, 6775.09, 0.023994),
        ({"ambient_change": -6325}, 5059.12, 0.017864),
    ],
)
@pytest.mark.parametrize("round_", [False, True])
def test_a_sealed_sphere(change, pressure, stretched, round_, solver):
    model, volume = octant(elements.Membrane(FOIL, 1e-3)), np.pi / 6
    if round_:
        mesh = mapped(
            fem.Mesh.line((0, 0), (np.pi, 0), 20, cell_type="line3"),
            lambda a, *_: (np.sin(a), -np.cos(a)),
        )
        volume = None
        model = build(
            mesh, elements.AxisymmetricShell(FOIL, 1e-3), (lambda x, y, z: abs(y) < 1e-9, "uy")
        )
    inflated = model.solve(analyses.Static([fem.Pressure(2000, inside=CENTRE)]))
    assert stretch(inflated) - 1 == approx(0.007024, rel=0.005)
    gas = fem.SealedGas(2000, inside=CENTRE, sealed_in=inflated, volume=volume, **change)
    result = model.solve(analyses.Static([gas]), start=inflated)
    assert (gas.pressure_in(result), stretch(result) - 1) == approx(
        (pressure, stretched), rel=0.005
    )
    assert len(result.convergence[-1]) < 6


def tube(height, divisions=(12, 16), cell_type="triangle"):
    """A quarter of a cylinder between two rings of radius 1."""
    mesh = fem.Mesh.rectangle(np.pi / 2, height, divisions, cell_type=cell_type)
    mapped(mesh, lambda a, z, _: (np.cos(a), np.sin(a), z - height / 2))
    soap = elements.Membrane(FOIL, 1e-3, prestress=100)
    return build(mesh, soap, "top", "bottom", ("left", "uy"), ("right", "ux"))


def corners(result):
    return result.mesh.points[result.mesh.cells["triangle"]].swapaxes(0, 1)


def test_the_catenoid(solver):
    found = tube(1, (24, 20)).solve(analyses.FormFinding())
    a, b, c = corners(found)
    area = 2 * np.linalg.norm(np.cross(b - a, c - a), axis=1).sum()
    pull = 4 * found.field("reaction", "top")[:, 2].sum() / 100
    neck = np.hypot(*found.mesh.points[:, :2].T).min()
    assert (neck, area, pull) == approx((0.848338, 5.991797, 5.330264), rel=0.003)


def test_a_catenoid_has_a_greatest_height():
    assert tube(1.31, (6, 8), "quad9").solve(analyses.FormFinding()).mesh.points[
        :, :2
    ].max() == approx(1)
    with pytest.raises(fem.ConvergenceError, match="No shape exists"):
        tube(1.34, (6, 8), "quad9").solve(analyses.FormFinding())


def cap(pressure, divisions=24):
    model = build(
        fem.Mesh.disc(4, divisions), elements.Membrane(FOIL, 1e-3, prestress=4e3), "boundary"
    )
    return model.solve(analyses.FormFinding([fem.Pressure(pressure)]))


def test_the_spherical_cap():
    found = cap(1e3)
    a, b, c = corners(found)
    assert (found.mesh.points[:, 2].max(), (a * np.cross(b, c)).sum() / 6) == approx(
        (1.071797, 27.5819), rel=0.005
    )
    assert np.linalg.norm(found.mesh.points - (0, 0, 1.071797 - 8), axis=1) == approx(8, rel=0.005)
    assert found.field("principal_force", at="points") == approx(4e3, rel=0.01)
    assert cap(1900, 12).mesh.points[:, 2].max() == approx(
        8 / 1.9 - (8**2 / 1.9**2 - 16) ** 0.5, rel=0.02
    )
    with pytest.raises(fem.ConvergenceError, match="No shape exists"):
        cap(2100, 12)


def test_force_densities():
    grid, node = fem.Mesh.rectangle(10, 10, 5), np.arange(36).reshape(6, 6)
    bars = [np.stack([o[1:-1, :-1], o[1:-1, 1:]], -1) for o in (node, node.T)]
    mesh = fem.Mesh(grid.points, {"line": np.reshape(bars, (-1, 2))}, grid.groups)
    model = build(mesh, elements.Cable(FOIL, 1, pretension=2 * 50), "boundary")
    lift = fem.Force((0, 0, 30), node[1:-1, 1:-1].ravel())
    found = model.solve(analyses.FormFinding([lift], "force density"))
    assert found.mesh.points[[7, 8, 14], 2] == approx(
        np.array([5 / 6, 7 / 6, 5 / 3]) * 30 / 50, rel=1e-10
    )


def test_two_catenaries(solver):
    steel = materials.Elastic(131e9, 0.3, density=46.12 / 548.4e-6 / 10)
    mesh = fem.Mesh([(0, 0, 0), (125, 0, 0), (304.8, 0, 0)], {"line": [(0, 1), (1, 2)]})
    model = build(mesh, elements.Catenary(steel, 548.4e-6, [125.847, 186.855]), [0, 2])
    hung = model.solve(analyses.Static([weight := fem.Gravity((0, 0, -10))]))
    assert hung.field("horizontal_force") == approx([17796.96] * 2, rel=1e-4)
    assert (mesh.points + hung.displacement)[1, ::2] == approx([121.9201, -29.2755], rel=1e-4)
    loaded = model.solve(analyses.Static([weight, fem.Force((0, 0, -35586), [1])]), start=hung)
    assert loaded.reaction[2, 0] == approx(89444.0, rel=1e-4)
    assert (loaded.displacement - hung.displacement)[1, ::2] == approx(
        [-0.85934, -5.62553], rel=1e-4
    )


class Green(materials.Elastic):
    strain = "green"


@pytest.mark.parametrize(
    ("law", "limit", "drop"), [(Green, 379.198, 0.042265), (materials.Elastic, 381.087, 0.042361)]
)
@pytest.mark.parametrize("load", [500, 5e8])
def test_two_bars_snap_through(law, limit, drop, load, solver):
    mesh = fem.Mesh([(-1, 0, 0), (0, 0, 0.1), (1, 0, 0)], {"line": [(0, 1), (1, 2)]})
    model = build(mesh, elements.Truss(law(1e6, 0), 1), [0, 2], (everywhere, "uy"))
    result = model.solve(analyses.ArcLength([fem.Force((0, 0, -load), [1])], max_displacement=0.25))
    assert load * result.limit_factors == approx([limit, -limit], rel=1e-3)
    drops, loads = (
        np.array([-f.displacement[1, 2] for f in result.frames]),
        load * result.load_factors,
    )
    assert drops[result.limit_frames[0]] == approx(drop, rel=0.03)
    assert np.interp([0.1, 0.2], drops, loads) == approx([0, 0], abs=0.01 * limit)
    assert result.ended_at == ("full load" if load == 500 else "max_displacement")
    assert (result.load_factor, drops[-1])[load > 500] == approx((1, 0.25)[load > 500], rel=1e-4)


def pond(tension, cell_type="triangle", divisions=20):
    mesh = fem.Mesh.disc(1, divisions, cell_type=cell_type)
    return build(
        mesh, elements.Membrane(materials.Elastic(1e7, 0.3), 1e-3, prestress=tension), "boundary"
    )


soft_sheet = pytest.mark.filterwarnings("ignore:Elastic is a law for small strains")
RAIN = [fem.Pressure(-100), fem.Ponding(9806.65)]


@soft_sheet
@pytest.mark.parametrize(("cell_type", "divisions"), [("triangle", 20), ("quad9", 4)])
@pytest.mark.parametrize("geometry", ["nonlinear", "linear"])
def test_ponding(cell_type, divisions, geometry):
    result = pond(4e3, cell_type, divisions).solve(analyses.Static(RAIN, geometry=geometry))
    exact = 100 / 9806.65 * (1 / j0((9806.65 / 4e3) ** 0.5) - 1)
    assert -result.displacement[:, 2].min() == approx(exact, rel=0.01)


@soft_sheet
def test_a_pond_runs_away_below_the_critical_tension():
    pond(1.02 * 1695.7, "quad9", 3).solve(analyses.Static(RAIN))
    with pytest.warns(fem.FemWarning, match="pond is unstable"):
        pond(0.98 * 1695.7, "quad9", 3).solve(analyses.Static(RAIN))
    with pytest.raises(fem.ConvergenceError, match="pond is unstable"):
        pond(0.9 * 1695.7, "quad9", 3).solve(analyses.Static(RAIN, geometry="linear"))

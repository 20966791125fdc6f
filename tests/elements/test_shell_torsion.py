"""Open sections of four-node shell cells, against the theories of Saint-Venant and Vlasov."""

import numpy as np
import pytest
from models import build, distorted, near
from pytest import approx

import fem_core as fem
from fem_core import materials
from fem_core.analyses import Buckling, LinearStatic, Static
from fem_core.elements import Shell

E, NU = 1e6, 0.3
G, LAW = E / (2 + 2 * NU), materials.Elastic(E, NU)


def twisted(mesh, length, element, analysis=LinearStatic, **options):
    """A strip of width 1 under a couple of forces at each end: its G J, and the result."""
    model = build(mesh, element, ("left", "ux", "uy", "uz"), (near(length, 0, 0), "uz"))
    result = model.solve(analysis([fem.Force((0, 0, 1e-6), near(length, 1, 0))], **options))
    w = [
        [result.probe("displacement", (x * length, y, 0))[2] for y in (0, 1)] for x in (0.25, 0.75)
    ]
    return 1e-6 * length / 2 / np.diff(np.diff(w, axis=0)).item(), result


def strip(rows, aspect):
    length = 8 * aspect
    return fem.Mesh.rectangle(length, 1, (8 * rows, rows)), length


@pytest.mark.parametrize(("t", "tolerance"), [(0.002, 0.02), (0.03, 0.02), (0.1, 0.05)])
@pytest.mark.parametrize("aspect", [1, 3, 10])
@pytest.mark.parametrize("rows", [1, 2])
def test_a_strip_has_the_torsion_constant_of_its_rectangle(rows, aspect, t, tolerance):
    found, _ = twisted(*strip(rows, aspect), Shell(LAW, t))
    assert found == approx(G * t**3 / 3 * (1 - 0.63 * t), rel=tolerance)


def test_a_fine_mesh_finds_the_boundary_layer_of_a_thick_strip():
    found, _ = twisted(fem.Mesh.rectangle(4, 1, (96, 24)), 4, Shell(LAW, 0.25))
    assert found == approx(G * 0.25**3 / 3 * (1 - 0.63 * 0.25), rel=0.005)


def test_distorted_cells_and_a_law_that_may_yield():
    mesh, length = strip(2, 5)
    element = Shell(materials.VonMises(E, NU, 1e9), 0.01)
    found, _ = twisted(distorted(mesh), length, element, Static, geometry="linear")
    assert found == approx(G * 0.01**3 / 3 * (1 - 0.0063), rel=0.02)


def test_a_laminate_twists_by_its_own_stiffness():
    skin, core = fem.elements.Ply(LAW, 0.001), fem.elements.Ply(materials.Elastic(E / 4, NU), 0.002)
    found, _ = twisted(*strip(1, 5), Shell.laminate([skin, core, skin]))
    assert found == approx(G * (0.004**3 - 0.75 * 0.002**3) / 3, rel=0.02)


def test_a_strip_yields_at_the_torque_of_the_sand_heap():
    mesh, length = strip(1, 5)
    element = Shell(materials.VonMises(E, NU, 100), 0.01)
    model = build(mesh, element, ("left", "ux", "uy", "uz"), (near(length, 0, 0), "uz"))
    corner = near(length, 1, 0)
    result = model.solve(Static([fem.Displacement(corner, uz=10)], geometry="linear"))
    torque = result.field("reaction", corner)[0, 2]
    assert torque == approx(100 / 3**0.5 * 0.01**2 / 2, rel=0.02)


@pytest.mark.parametrize("rows", [1, 2])
def test_a_narrow_cantilever_buckles_sideways_at_the_load_of_prandtl(rows):
    model = build(fem.Mesh.rectangle(100, 1, (20, rows)), Shell(LAW, 0.01), "left")
    factor = model.solve(Buckling([fem.Traction((0, 1e-6, 0), "right")])).buckling_factors[0]
    assert abs(factor) == approx(4.013 * np.sqrt(E / 12 * G / 3) / 100**2, rel=0.03)


# An I-beam along x, between the middle surfaces of its flanges.
DEPTH, WIDTH, FLANGE, WEB, SPAN = 0.4, 0.2, 0.012, 0.008, 8.0
J = (2 * WIDTH * FLANGE**3 + DEPTH * WEB**3) / 3
WEAK = FLANGE * WIDTH**3 / 6
WARPING = WEAK * DEPTH**2 / 4


def i_beam(along, *supports):
    """Two cells lie across each flange, and two across the web."""
    wall = fem.Mesh.rectangle(SPAN, 1, (along, 2), origin=(0, -0.5))
    (x, s, _), nodes = wall.points.T, wall.cells["quad"]
    walls = [(x, WIDTH * s, 0 * s + side * DEPTH / 2) for side in (-1, 1)] + [(x, 0 * s, DEPTH * s)]
    points, same = np.unique(np.hstack(walls).T.round(9) + 0.0, axis=0, return_inverse=True)
    mesh = fem.Mesh(
        points, {"quad": same.ravel()[np.vstack([nodes + k * len(x) for k in range(3)])]}
    )
    return build(mesh, Shell(LAW, np.repeat([FLANGE, FLANGE, WEB], len(nodes))), *supports)


@pytest.mark.parametrize("along", [16, 40])
def test_an_i_beam_twists_as_vlasov_says(along):
    model = i_beam(along, lambda x, y, z: x == 0)
    end = model.mesh.nodes(lambda x, y, z: x == SPAN)
    _, y, z = model.mesh.points[end].T
    # The end keeps its shape, as the theory asks, and is free to warp.
    result = model.solve(LinearStatic([fem.Displacement(end, uy=-1e-3 * z, uz=1e-3 * y, rx=1e-3)]))
    _, fy, fz = result.reaction[end].T
    torque = (y * fz - z * fy + result.reaction_moment[end, 0]).sum()
    k = np.sqrt(G * J / (E * WARPING))
    assert torque / (G * J) * (SPAN - np.tanh(k * SPAN) / k) == approx(1e-3, rel=0.03)


@pytest.mark.parametrize("along", [16, 40])
def test_an_i_beam_buckles_sideways_at_its_critical_moment(along):
    forks = (lambda x, y, z: x % SPAN == 0, "uy", "uz"), (near(0, 0, 0), "ux")
    model = i_beam(along, *forks)
    x, y, z = model.mesh.points.T
    # The consistent forces of a stress that equals z, at both ends.
    on_flange = FLANGE * WIDTH * np.where(y == 0, 0.5, 0.25) + (y == 0) * WEB * DEPTH / 6
    forces = ((x == SPAN) * 1.0 - (x == 0)) * z * on_flange
    loads = [fem.Force((forces[node], 0, 0), [node]) for node in np.flatnonzero(forces)]
    moment = model.solve(Buckling(loads)).buckling_factors[0] * (forces * z)[x == SPAN].sum()
    wave = np.pi / SPAN
    critical = wave * np.sqrt(E * WEAK * (G * J + E * WARPING * wave**2))
    assert abs(moment) == approx(critical, rel=0.03)

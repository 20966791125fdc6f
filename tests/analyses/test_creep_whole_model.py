"""Creep leaves no part of the model out: its geometry, its dashpots, and every kind of DOF."""

import numpy as np
import pytest
from models import build, everywhere, rod
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

GEOMETRIES = pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
LINE = fem.Mesh.line((0, 0, 0), (1, 0, 0), 1)
ELASTIC = materials.Elastic(1e3, 0, expansion=1e-3)
SOLID = materials.Viscoelastic(E=materials.Prony(1e3, [1e3], [1]), nu=0)
PULL = fem.Force((1, 0, 0), "end")


def along_x(result, node=-1):
    return np.array([frame.displacement[node, 0] for frame in result.frames])


def test_a_shallow_truss_creeps_with_its_changing_shape():
    """For a rise h and a sag w, P = EA w (h - w) (2h - w) / L³. E falls from 2e3 to 1e3."""
    h = 0.02
    mesh = fem.Mesh([(-1, 0, 0), (0, 0, h), (1, 0, 0)], {"line": [(0, 1), (1, 2)]})
    model = build(mesh, elements.Truss(SOLID, 1), [0, 2], ([1], "uy"))
    P = 1e3 * h**3 * 0.25 * 0.75 * 1.75
    loads = [fem.Force((0, 0, -P), [1])]
    assert model.solve(analyses.Creep(loads, [60])).displacement[1, 2] == approx(-h / 4, rel=3e-3)
    small = model.solve(analyses.Static(loads, geometry="linear"))
    inherited = model.solve(analyses.Creep(loads, [60]), start=small)
    assert inherited.displacement[1, 2] == approx(-P / (2e3 * h**2), rel=3e-3)


@GEOMETRIES
def test_a_rotary_dashpot_delays_a_twist(geometry):
    shaft = elements.Beam(ELASTIC, elements.Section.circle(0.2))
    model = build(LINE, shaft, "start")
    k = 1 / model.solve(analyses.LinearStatic([fem.Moment((1, 0, 0), "end")])).rotation[1, 0]
    model.add(elements.GroundDashpot(3 * k, "rx"), on="end")
    t = np.array([0, 1, 3, 9])
    result = model.solve(analyses.Creep([fem.Moment((1e-3 * k, 0, 0), "end")], t, geometry))
    assert [f.rotation[1, 0] for f in result.frames] == approx(
        1e-3 * (1 - np.exp(-t / 3)), abs=2e-6
    )
    assert [f.field("dashpot_force")[0] for f in result.frames] == approx(
        1e-3 * k * np.exp(-t / 3), abs=5e-6 * k
    )


def maxwell():
    """A bar of stiffness 1e3, and then a dashpot of 2e3."""
    model = fem.Model(fem.Mesh.line((0, 0, 0), (2, 0, 0), 2))
    model.add(elements.Truss(ELASTIC, 1), [0, 1], name="bar")
    model.add(elements.Dashpot(2e3), [1, 2])
    model.fix("start")
    model.fix(everywhere, "uy", "uz")
    return model


def test_a_dashpot_in_series_flows_and_keeps_its_set():
    load = fem.Force((1, 0, 0), "end", history=[(4, 1), (4, 0)])
    assert along_x(maxwell().solve(analyses.Creep([load], [0, 2, 4, 8]))) == approx(
        [1e-3, 2e-3, 2e-3, 2e-3], rel=2e-3
    )


@pytest.mark.parametrize(
    "loads",
    [
        [fem.Displacement("end", ux=1e-3)],
        [fem.Displacement("end", ux=0), fem.Temperature(-1, on="bar")],
    ],
    ids=["moved", "cooled"],
)
def test_a_dashpot_in_series_relaxes_a_held_strain(loads):
    t = np.array([0, 1, 4])
    result = maxwell().solve(analyses.Creep(loads, t, "linear"))
    assert [f.reaction[2, 0] for f in result.frames] == approx(np.exp(-t / 2), abs=3e-3)
    assert len(result.convergence) < 100


def test_a_prop_is_struck_beside_a_dashpot():
    model = rod(elements.Truss(ELASTIC, 1), 1, length=1.0)
    model.add(elements.Dashpot(1e3), overlay=True)
    model.fix("end", "ux", leaves=2)
    assert along_x(model.solve(analyses.Creep([PULL], [1, 2, 3]))) == approx(
        [0, 0, 1e-3 * (1 - np.exp(-1))], abs=2e-6
    )


@pytest.mark.parametrize("unit", [1, 1e3], ids=["m", "mm"])
def test_a_twisted_shaft_relaxes_though_no_node_moves(unit):
    """The torque of a held twist follows the relaxation modulus, also beside a pulled bar."""
    mesh = fem.Mesh.line((0, 0, 0), (2 * unit, 0, 0), 2)
    model = fem.Model(mesh)
    model.add(elements.Beam(SOLID, elements.Section.circle(0.1 * unit)), [0, 1])
    model.add(elements.Spring(1.0, "rx"), [1, 2])
    model.fix([0])
    twist = fem.Displacement([1], rx=1e-3)
    t = np.array([0, 0.5, 3])
    frames = model.solve(analyses.Creep([twist], t)).frames
    torque = np.array([f.reaction_moment[0, 0] for f in frames])
    assert torque / torque[0] == approx((1 + np.exp(-t)) / 2, rel=2e-3)


def test_a_solid_relaxes_beside_a_bent_beam():
    """Norton's law at a held strain: σ⁻² grows by 2 E k t."""
    points = [*fem.Mesh.box(1, 1, 1, 1).points, (5, 0, 0), (5, 0, 3)]
    cube = fem.Mesh.box(1, 1, 1, 1).cells["hexahedron"]
    model = fem.Model(fem.Mesh(points, {"line": [(8, 9)], "hexahedron": cube}))
    model.add(elements.Beam(ELASTIC, elements.Section.rectangle(5, 5)), [8, 9])
    ice = materials.PowerLawCreep(1e3, 0, k=1e-3, n=3)
    model.add(elements.Solid(ice), list(range(8)), name="ice")
    model.fix([8])
    model.fix(list(range(8)), "ux")
    model.fix(lambda x, y, z: (y == 0) & (x < 2), "uy")
    model.fix(lambda x, y, z: (z == 0) & (x < 2), "uz")
    loads = [fem.Shrinkage(1e-3, on="ice"), fem.Force((50, 0, 0), [9])]
    stress = model.solve(analyses.Creep(loads, [20], "linear")).field("stress", on="ice")
    assert stress[:, 0] == approx(41**-0.5, rel=5e-3)


@GEOMETRIES
@pytest.mark.parametrize(("load", "size"), [(fem.Shrinkage, 1e-4), (fem.Temperature, -0.1)])
@pytest.mark.parametrize("kind", ["Solid", "Shell", "Truss"])
def test_a_restrained_strain_that_grows_slowly_is_no_runaway(kind, load, size, geometry):
    mesh, element = {
        "Solid": (fem.Mesh.box(3, 1, 1, (3, 1, 1)), elements.Solid(ELASTIC)),
        "Shell": (fem.Mesh.rectangle(3, 1, (3, 1)), elements.Shell(ELASTIC, 1)),
        "Truss": (fem.Mesh.line((0, 0, 0), (3, 0, 0), 3), elements.Truss(ELASTIC, 1)),
    }[kind]
    model = build(mesh, element, lambda x, y, z: x % 3 < 1e-9, (everywhere, "uy", "uz"))
    slow = load(size, history=[(0, 0), (9, 1)])
    result = model.solve(analyses.Creep([slow], [9], geometry))
    assert result.reaction[mesh.points[:, 0] > 2.9, 0].sum() == approx(0.1, rel=1e-3)
    assert len(result.convergence) < 30


@pytest.mark.parametrize("law", [SOLID, materials.PowerLawCreep(1e3, 0.3, k=1e-3, n=3)])
def test_creep_that_is_saved_and_continued_equals_the_whole(law, tmp_path):
    model = build(fem.Mesh.rectangle(2, 1, (2, 1)), elements.PlaneStress(law, 1), "left")
    model.add(elements.GroundDashpot(50, "uy"), on="right")
    loads = [fem.Force((0.3, 0.1, 0), "right", history=[(0, 0.5), (3, 1)])]

    def creep(times):
        return analyses.Creep(loads, times, tolerance=0.02)

    whole = model.solve(creep([1, 4]))
    model.solve(creep([1])).save(tmp_path / "half.fem")
    half = fem.load(tmp_path / "half.fem")
    rest = half.model.solve(creep([4]), start=half)
    assert rest.displacement == approx(whole.displacement, rel=1e-7, abs=1e-12)
    assert rest.reaction == approx(whole.reaction, rel=1e-7, abs=1e-10)


def test_the_slight_shortening_of_a_bent_beam_does_not_set_the_steps():
    """With n = 1 it bends by M L / 2 E I × (1 + E k t), which is straight in time."""
    beam = elements.Beam(
        materials.PowerLawCreep(1e3, 0, k=1e-3, n=1), elements.Section.rectangle(0.1, 0.1)
    )
    model = build(LINE, beam, ("start", "ux", "uy", "uz", "rx"), ("end", "uy", "uz"))
    result = model.solve(analyses.Creep([fem.Moment((0, 2.5e-6, 0), "end")], [9]))
    turned = result.rotation[1, 1] - result.rotation[0, 1]  # Shear turns both ends alike.
    assert turned == approx(1.5e-3, rel=2e-3)
    assert len(result.convergence) < 60

"""The three-node triangle of Shell in its plane."""

from pathlib import Path

import numpy as np
import pytest
from models import build, near
from pytest import approx

import fem_core as fem
from fem_core import elements, materials
from fem_core.analyses import LinearStatic, Modal, Static
from fem_core.elements import Shell

E = 1e6
PLAIN = materials.Elastic(E, 0)


def rough(cell="triangle", n=4):
    """A unit square with uneven edges, on its rim too. Its middle lines stay straight."""
    mesh = fem.Mesh.rectangle(1, 1, n, cell_type=cell)
    shifts = np.random.default_rng(0).uniform(-0.25, 0.25, mesh.points.shape) / n
    mesh.points[:] += shifts * (np.abs(2 * mesh.points - np.round(2 * mesh.points)) > 1e-9)
    return mesh


def is_right(mesh, cell="triangle"):
    return mesh.points[mesh.cells[cell], 0].mean(axis=1) > 0.5


def pulled(model):
    return model.solve(LinearStatic([fem.Traction((1, 0, 0), lambda x, y, z: x == 1)]))


@pytest.mark.parametrize("law", [materials.Elastic(E, 0.3), materials.VonMises(E, 0.3, 1e3)])
def test_plain_tractions_give_an_even_stress(law):
    held = ("boundary", "uz"), ([0], "ux", "uy"), (near(1, 0, 0), "uy")
    xx, yy, xy = 3.0, -1.0, 2.0
    sides = {"right": (xx, xy, 0), "top": (xy, yy, 0), "left": (-xx, -xy, 0)}
    loads = [fem.Traction(v, side) for side, v in (sides | {"bottom": (-xy, -yy, 0)}).items()]
    result = build(rough(), Shell(law, 0.1), *held).solve(Static(loads, geometry="linear"))
    for name, force in (("11", xx), ("22", yy), ("12", xy)):
        assert result.field(f"force_{name}") == approx(force, rel=1e-8)


@pytest.mark.parametrize("dofs", [(), ("ux", "uy", "uz")])
def test_forces_at_nodes_and_either_kind_of_support(dofs):
    mesh = fem.Mesh.rectangle(1, 1, (3, 1), cell_type="triangle")
    model = build(mesh, Shell(PLAIN, 0.1), ("left", *dofs), ("right", "uz"))
    result = model.solve(LinearStatic([fem.Force((0.5, 0, 0), "right")]))
    assert result.field("mises") == approx(10, rel=1e-9)
    assert np.abs(result.reaction_moment).max() < 1e-10


def test_a_step_in_thickness():
    t = np.where(is_right(mesh := rough()), 0.1, 0.3)
    assert pulled(build(mesh, Shell(PLAIN, t), "left")).field("force_11") == approx(1, rel=1e-9)


@pytest.mark.parametrize("other", ["quad", "membrane", "part"])
def test_they_meet_other_cells(other):
    mesh = rough("quad")
    quads, right = mesh.cells["quad"], is_right(mesh, "quad")
    halves = [q[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3) for q in (quads[right], quads[~right])]
    cells = {"triangle": halves[0], "quad": quads[~right]}
    cells = {"triangle": np.vstack(halves)} if other == "part" else cells
    model = fem.Model(fem.Mesh(mesh.points, cells))
    model.add(Shell(PLAIN, 0.1), lambda x, y, z: x >= 0.5)
    kind = elements.Membrane if other == "membrane" else Shell
    model.add(kind(PLAIN, 0.1), lambda x, y, z: x <= 0.5)
    model.fix(lambda x, y, z: x == 0)
    model.fix(lambda x, y, z: x >= 0, "uz")
    assert pulled(model).displacement[:, 0] == approx(mesh.points[:, 0] / (0.1 * E), rel=1e-8)


def test_a_beam_along_a_pulled_plate_is_not_bent():
    mesh = rough()
    line = mesh.nodes(lambda x, y, z: x == 0.5)
    cells = mesh.cells | {"line": np.column_stack([line[:-1], line[1:]])}
    model = build(fem.Mesh(mesh.points, cells, mesh.groups), Shell(PLAIN, 0.1), "left")
    model.add(elements.Beam(PLAIN, elements.Section.rectangle(0.1, 0.1)))
    assert pulled(model).displacement[:, 0] == approx(mesh.points[:, 0] / (0.1 * E), rel=1e-8)


def folded(mesh, angle):
    """About the line y = 0.5."""
    beyond = np.maximum(mesh.points[:, 1] - 0.5, 0)
    mesh.points[:, 1:] += beyond[:, None] * [np.cos(angle) - 1, np.sin(angle)]
    return mesh


@pytest.mark.parametrize("degrees", [0.5, 10, 40, 90])
def test_a_folded_plate_is_pulled_along_its_fold(degrees):
    result = pulled(build(folded(rough(), np.radians(degrees)), Shell(PLAIN, 0.01), "left"))
    assert result.field("mises") == approx(100, rel=1e-6)


@pytest.mark.parametrize("divisions", [(2, 1), (5, 1), (6, 2)])
def test_pure_bending_at_any_aspect_ratio(divisions):
    mesh = fem.Mesh.rectangle(10, 1, divisions, cell_type="triangle", origin=(0, -0.5))
    load = fem.Traction(lambda x, y, z: (-12 * y, 0 * y, 0 * y), "right")
    result = build(mesh, Shell(PLAIN, 0.1), "left").solve(LinearStatic([load]))
    assert result.field("displacement", "right")[:, 1] == approx(6000 / E, rel=0.03)


def test_the_web_of_a_channel_bends_between_its_folds():
    mesh = fem.Mesh.rectangle(20, 3, (10, 3), cell_type="triangle")
    s = mesh.points[:, 1].copy()
    mesh.points[:, 1] = np.interp(s, range(4), [-0.5, -0.5, 0.5, 0.5])
    mesh.points[:, 2] = np.interp(s, range(4), [0.2, 0, 0, 0.2])
    load = fem.Traction(lambda x, y, z: (-y, 0 * y, 0 * y), "right")
    result = build(mesh, Shell(PLAIN, 0.01), "left").solve(LinearStatic([load]))
    assert result.field("displacement", "right")[:, 1] == approx(200 / (0.01 * E), rel=0.03)


def test_a_web_yields_at_its_plastic_moment():
    mesh = fem.Mesh.rectangle(4, 1, (8, 4), cell_type="triangle", origin=(0, -0.5))
    held = ("left", "ux", "rz"), ([0], "uy"), ("boundary", "uz")
    model = build(mesh, Shell(materials.VonMises(E, 0.3, 100), 0.1, layers=3), *held)
    turn = fem.Displacement("right", ux=lambda x, y, z: -0.016 * y, rz=0.016)
    result = model.solve(Static([turn], steps=10, geometry="linear"))
    left = mesh.nodes("left")
    moment = mesh.points[left, 1] @ result.reaction[left, 0] - result.reaction_moment[left, 2].sum()
    assert moment == approx(100 * 0.1 / 4, rel=0.03)


def test_a_clamped_edge_hardly_disturbs_an_even_shear():
    mesh = fem.Mesh.rectangle(1, 1, 4, cell_type="triangle")
    sides = {"right": (0, 1, 0), "top": (1, 0, 0), "bottom": (-1, 0, 0)}
    loads = [fem.Traction(vector, side) for side, vector in sides.items()]
    result = build(mesh, Shell(PLAIN, 0.1), "left").solve(LinearStatic(loads))
    assert result.field("displacement", "right")[:, 1] == approx(20 / E, rel=0.02)


def test_the_drilling_of_a_thick_wall_has_no_mode_of_its_own():
    """With only ux free, it is a bar: f = (2n − 1) c / (4 L)."""
    mesh = fem.Mesh.rectangle(1, 0.1, (30, 2), cell_type="triangle")
    held = ("left", "ux"), (lambda x, y, z: x >= 0, "uy", "uz", "rx", "ry")
    model = build(mesh, Shell(materials.Elastic(E, 0, density=1), 0.2), *held)
    assert model.solve(Modal(3)).frequencies == approx([250, 750, 1250], rel=0.01)


@pytest.mark.parametrize("rebuilt", [False, True])
def test_an_older_result_goes_on_with_its_constant_strain(rebuilt):
    """The file is from before triangles bent in their plane. Its load is that of this test."""
    start = fem.load(Path(__file__).parents[1] / "storage" / "decks" / "triangles_that_yield.fem")
    element = Shell(materials.VonMises(E, 0.3, 1e3, 1e5), 0.1, layers=3)
    mesh = fem.Mesh.rectangle(2, 1, (2, 1), cell_type="triangle")
    model = build(mesh, element, "left") if rebuilt else start.model
    same = model.solve(Static([fem.Force((0, 30, 0), "right")], geometry="linear"), start=start)
    assert start.field("equivalent_plastic_strain").max() > 0
    assert same.displacement == approx(start.displacement, abs=1e-9)
    assert same.field("mises") == approx(start.field("mises"), rel=1e-6)

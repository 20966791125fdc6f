"""Loads that are placed by coordinates: at a point, and on a straight stretch."""

import numpy as np
import pytest
from models import STEEL, SURFACES, VOLUMES, build, distorted, everywhere, sheet
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements

F = np.array([3.0, -2.0, 5.0])
JOIST = elements.Beam(STEEL, elements.Section.rectangle(0.1, 0.2))


def resultant(model, *loads, start=None):
    """The force of the loads and their moment about the origin, by the reactions."""
    total = model.solve(analyses.LinearStatic(loads), start).reaction_sum()
    return -np.concatenate([total.force, total.moment])


def acting(force, point):
    return approx(np.concatenate([force, np.cross(point, force)]), abs=1e-7)


def held(mesh, element):
    return build(mesh, element, everywhere)


@pytest.mark.parametrize("cell", SURFACES)
def test_a_force_on_a_membrane(cell):
    mesh = distorted(fem.Mesh.rectangle(1, 1, 3, cell_type=cell), 0.03)
    model = held(mesh, elements.Membrane(STEEL, 1e-3))
    for point in (0.41, 0.57, 0), (1, 0.2, 0), mesh.points[5]:
        assert resultant(model, fem.Force(F, at=point)) == acting(F, point)


@pytest.mark.parametrize("cell", VOLUMES)
def test_a_force_in_a_solid_and_on_its_face(cell):
    mesh = fem.Mesh.box(1, 1, 1, 2, cell_type=cell)
    model = held(mesh, elements.Solid(STEEL))
    inner, outer = (0.41, 0.57, 0.3), (0.3, 0.6, 1)
    assert resultant(model, fem.Force(F, at=inner)) == acting(F, inner)
    assert resultant(model, fem.Force(F, "top", at=outer)) == acting(F, outer)
    with pytest.raises(fem.ModelError, match=r"nearest place|no element"):
        resultant(model, fem.Force(F, "top", at=inner))


def test_a_moment_on_a_shell_and_none_on_a_membrane():
    mesh, moment = fem.Mesh.rectangle(1, 1, 3), fem.Moment((2, 3, 0), at=(0.4, 0.5, 0))
    model = build(mesh, elements.Shell(STEEL, 0.01), "left")
    assert resultant(model, moment) == approx([0, 0, 0, 2, 3, 0], abs=1e-7)
    with pytest.raises(fem.ModelError, match="acts along rx"):
        resultant(held(mesh, elements.Membrane(STEEL, 0.01)), moment)


def test_several_points_each_with_its_vector():
    model = build(fem.Mesh.line((0, 0, 0), (4, 0, 0), 2), JOIST, "start")
    load = 2 * fem.Force([(0, 0, 1), (0, 0, 2), (0, 0, 4)], at=[(0.5, 0), (1, 0), (4, 0)])
    assert resultant(model, load) == approx([0, 0, 14, 0, -37, 0], abs=1e-7)


def crossing():
    points = [(0, 0, 0), (2, 0, 0), (1, -1, 0), (1, 1, 0)]
    model = fem.Model(fem.Mesh(points, {"line": [[0, 1], [2, 3]]}, {"a": {"line": [0]}}))
    model.add(JOIST, "a")
    model.add(JOIST, [2, 3], name="b")
    model.fix([0, 2])
    return model


def test_on_chooses_between_parts_that_are_not_joined():
    with pytest.raises(fem.ModelError, match="not joined"):
        resultant(crossing(), fem.Force(F, at=(1, 0, 0)))
    for on, node in ("a", 0), ("b", 2), ([2, 3], 2):
        result = crossing().solve(analyses.LinearStatic([fem.Force(F, on, at=(1, 0, 0))]))
        assert result.reaction[node] == approx(-F)


def test_a_point_off_the_model_is_refused_with_the_nearest_place():
    with pytest.raises(fem.ModelError, match=r"nearest place is \(0.3, 0, 0\), 0.1 away"):
        resultant(crossing(), fem.Force(F, at=(0.3, 0, 0.1)))


def test_a_node_that_no_cell_has():
    mesh = fem.Mesh([(0, 0, 0), (2, 0, 0), (2, 1, 0)], {"line": [[0, 1]]})
    model = build(mesh, JOIST, [0])
    model.link([2], to=[1])
    assert resultant(model, fem.Force(F, at=(2, 1, 0))) == acting(F, (2, 1, 0))


def test_a_beam_on_the_edge_of_a_shell_bends_under_the_load():
    cells = {"quad": [[0, 1, 2, 3]], "line": [[1, 0]]}
    mesh = fem.Mesh([(0, 0), (1, 0), (1, 1), (0, 1)], cells, {"bottom": {"line": [0]}})
    model = fem.Model(mesh)
    model.add(elements.Shell(STEEL, 0.01))
    model.add(JOIST, "bottom")
    model.fix(everywhere)
    result = model.solve(analyses.LinearStatic([fem.Force((0, 0, -8), at=(0.5, 0, 0))]))
    assert result.probe("moment_y", (0.5, 0, 0), on="bottom") == approx(-1)


def test_a_point_stays_with_its_cell_through_a_form_finding():
    model, load = sheet(prestress=100), fem.Force((0, 0, 10), at=(0.4, 0.45, 0))
    found = model.solve(analyses.FormFinding([load]))
    assert found.mesh.points[:, 2].max() > 0.01
    after = model.solve(analyses.Static([load]), found)
    assert np.abs(after.displacement).max() < 1e-3 * found.mesh.points[:, 2].max()
    point = found.mesh.points[found.mesh.cells["triangle"][10]].mean(axis=0)
    added = resultant(model, load, fem.Force(F, at=point), start=found)
    assert added[:3] == approx(F + load.vector)


def test_a_point_of_the_perfect_shape():
    model = build(fem.Mesh.line((0, 0, 0), (4, 0, 0), 2), JOIST, "start")
    leaning = model.imperfect(lambda x, y, z: (0, 0.01 * x, 0))
    assert resultant(leaning, fem.Force(F, at=(3, 0, 0))) == acting(F, (3, 0.03, 0))


@pytest.mark.parametrize("cell", ["line", "line3"])
@pytest.mark.parametrize("ends", [(0.3, 2.9), (3.1, 2.2), (0, 4)])
def test_a_stretch_of_bars(cell, ends):
    way = np.array([0.6, 0, 0.8])
    mesh = fem.Mesh.line((0, 0, 0), 4 * way, 2, cell_type=cell)
    if cell == "line3":
        mesh.points[mesh.cells[cell][:, 2]] += 0.2 * way
    model, between = held(mesh, elements.Truss(STEEL, 1e-3)), np.outer(ends, way)
    length, middle = np.ptp(ends), between.mean(axis=0)
    assert resultant(model, fem.Traction(F, between=between)) == acting(F * length, middle)
    snow = fem.Traction((0, 0, -1), projected=True, between=between)
    assert resultant(model, snow) == acting(np.array([0, 0, -0.6 * length]), middle)
    step = fem.Traction(lambda x, y, z: np.outer(z > 0.8 * 2.5, F), between=between)
    top = max(ends)
    assert resultant(model, step) == acting(F * (top - 2.5), way * (top + 2.5) / 2)


@pytest.mark.parametrize("y", [0, 0.5])
def test_a_stretch_of_edges(y):
    mesh, between = fem.Mesh.rectangle(1, 1, 4), [(0.1, y, 0), (0.7, y, 0)]
    force = F * [1, 1, 0]
    load = fem.Traction(force, between=between)
    assert resultant(held(mesh, elements.Shell(STEEL, 0.1)), load) == acting(
        0.6 * force, (0.4, y, 0)
    )
    plane = held(mesh, elements.PlaneStress(STEEL, 0.1))
    assert resultant(plane, load) == acting(0.06 * force, (0.4, y, 0))


def test_a_ring_of_a_disc():
    model = held(fem.Mesh.line((0, 0, 0), (2, 0, 0), 2), elements.AxisymmetricShell(STEEL, 0.1))
    ring = fem.Traction((0, -1, 0), between=((0.5, 0), (1.7, 0)))
    result = model.solve(analyses.LinearStatic([ring, fem.Force((0, -3), at=(0.3, 0))]))
    assert result.reaction[:, 1].sum() == approx(np.pi * (1.7**2 - 0.25) + 3)


@pytest.mark.parametrize(
    ("between", "words"),
    [
        (((0, 0, 0), (3, 0, 0)), r"runs from \(2, 0, 0\) to \(3, 0, 0\)"),
        (((0, 0, 0), (1, 1, 0)), "no line cell"),
        (((0, 0, 0), (0, 0, 0)), "two different points"),
        ((0, 1), "two different points"),
    ],
)
def test_a_stretch_that_cells_do_not_cover_is_refused(between, words):
    with pytest.raises(fem.ModelError, match=words):
        resultant(crossing(), fem.Traction(F, between=between))


def test_a_force_needs_nodes_or_a_point():
    with pytest.raises(fem.ModelError, match="at="):
        fem.Force(F)

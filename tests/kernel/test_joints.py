"""Members that end on another cell, where the mesh has no joint."""

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

STEEL = materials.Elastic(E=2e11, nu=0.3)
BEAM = elements.Beam(STEEL, elements.Section.general(0.01, 1e-4, 1e-4, 5e-5))
GIRDER = [(0, 0, 3), (8, 0, 3)]


def frame(points, lines, held, element=BEAM):
    model = fem.Model(fem.Mesh(points, {"line": lines}))
    model.add(element)
    model.fix(held)
    return model


def solve(model, *loads):
    return model.solve(analyses.LinearStatic(loads))


@pytest.mark.parametrize(
    ("points", "lines"),
    [
        pytest.param([(0, 0, 0), (4, 0, 3)], [(2, 3), (0, 2)], id="a strut"),
        pytest.param([(0, 0, 0), (4, 0, 3.001)], [(2, 3), (0, 2)], id="typed to a millimetre"),
        pytest.param([(0, 0, 0), (4, 0, 3), (8, 0, 0)], [(2, 3), (3, 4), (4, 1)], id="a K-brace"),
    ],
)
def test_an_end_inside_a_beam_is_refused(points, lines):
    model = frame(GIRDER + points, [(0, 1), *lines], [0, 1, 2])
    with pytest.raises(fem.ModelError, match=r"no joint: node 3 .* line cell 0"):
        solve(model)


def test_an_end_on_a_node_of_another_member_is_refused_until_they_are_merged():
    points = [*GIRDER, (4, 0, 3), (4, 0, 0), (4, 0, 3)]
    model = frame(points, [(0, 2), (2, 1), (3, 4), (0, 3)], [0, 1, 3])
    with pytest.raises(fem.ModelError, match=r"node 4 .*merged"):
        solve(model)
    model.tie([2, 4])
    prop, girder = 2e11 * 0.01 / 3, 192 * 2e11 * 1e-4 / 8**3
    carried = solve(model, fem.Force((0, 0, -1), on=[2])).reaction[3, 2]
    assert carried == approx(prop / (prop + girder), rel=1e-3)


@pytest.mark.parametrize(
    ("mesh", "element"),
    [
        (fem.Mesh.rectangle(2, 2, 1), elements.Shell(STEEL, 0.1)),
        (fem.Mesh.box(2, 2, 1, 1, cell_type="tetra"), elements.Solid(STEEL)),
    ],
)
def test_a_column_under_the_middle_of_a_slab_cell_is_refused(mesh, element):
    count = len(mesh.points)
    points = [*mesh.points, (0.7, 1, -3), (0.7, 1, 0)]
    model = frame(points, [(count, count + 1), (count, 0)], [0, 1, 2, count])
    model.mesh.cells |= mesh.cells
    model.add(element)
    with pytest.raises(fem.ModelError, match=f"no joint: node {count + 1} "):
        solve(model)


def test_a_roof_that_ends_inside_the_wall_of_a_tank_is_refused():
    points = [(5, 0), (5, 4), (1, 3), (5, 3)]
    with pytest.raises(fem.ModelError, match="no joint: node 3 "):
        solve(frame(points, [(0, 1), (2, 3)], [0, 2], elements.AxisymmetricShell(STEEL, 0.1)))


def test_a_beam_that_runs_on_through_a_girder_is_doubted():
    points = [*GIRDER, (4, -2, 3), (4, 0, 3), (4, 2, 3)]
    with pytest.warns(fem.FemWarning, match="meet with no joint: node 3 "):
        solve(frame(points, [(0, 1), (2, 3), (3, 4), (0, 2)], [0, 1, 2, 4]))


@pytest.mark.parametrize("cells", [1, 2])
def test_braces_may_cross(cells):
    corners = np.array([(0, 0, 0), (4, 0, 0), (4, 0, 3), (0, 0, 3)])
    braces = [(0, 2), (1, 3)] if cells == 1 else [(0, 4), (4, 2), (1, 5), (5, 3)]
    points = [*corners, corners.mean(axis=0), corners.mean(axis=0)]
    model = frame(points, [(1, 2), (2, 3), (3, 0), *braces], [0, 1])
    assert solve(model, fem.Force((1, 0, 0), on=[3])).reaction[:, 0].sum() == approx(-1)


def test_two_spans_may_meet_on_a_pier():
    points = [(0, 0, 0), (4, 0, 0), (4, 0, 0), (10, 0, 0)]
    model = frame(points, [(0, 1), (2, 3), (0, 3)], [0, 3], elements.Truss(STEEL, 1e-3))
    model.fix([1, 2], "uy", "uz")
    assert solve(model, fem.Force((1, 0, 0), on=[1])).reaction[0, 0] == approx(-1)


def test_a_wall_that_meets_a_slab_only_at_its_ends_is_doubted():
    wall = fem.Mesh.rectangle(2, 1, (3, 1))
    wall.points[:] = wall.points[:, [0, 2, 1]] + (0, 1, 0)
    model = fem.Model(fem.Mesh.joined(fem.Mesh.rectangle(2, 2, 2), wall).merged())
    model.add(elements.Shell(STEEL, 0.1))
    model.fix(lambda x, y, z: y != 1)
    with pytest.warns(fem.FemWarning, match=r"no force passes .* lies on quad cell"):
        solve(model)


def test_a_hanging_node_between_two_solids_is_doubted():
    upper = fem.Mesh.box(1, 1, 1, 2, origin=(0, 0, 1))
    model = fem.Model(fem.Mesh.joined(fem.Mesh.box(1, 1, 1, 1), upper).merged())
    model.add(elements.Solid(STEEL))
    model.fix(lambda x, y, z: z == 0)
    with pytest.warns(fem.FemWarning, match="lies on hexahedron cell 0"):
        solve(model)


@pytest.mark.parametrize("spring", [False, True])
def test_a_support_at_a_point_that_was_not_meshed_is_refused(spring):
    slab = fem.Mesh.rectangle(4, 4, 4)
    model = fem.Model(fem.Mesh([*slab.points, (1.5, 1.7, 0)], slab.cells, slab.groups))
    model.add(elements.Shell(STEEL, 0.1))
    model.fix("boundary")
    model.fix(lambda x, y, z: z == 0, "ux")
    solve(model)
    if spring:
        model.add(elements.GroundSpring(1e6, "uz"), [25])
    else:
        model.fix([25], "uz")
    with pytest.raises(fem.ModelError, match=r"node 25 .* act on nothing"):
        solve(model)


def on_a_block(member, element):
    mesh = fem.Mesh.joined(fem.Mesh.box(1, 1, 1, (2, 2, 2)), member).merged()
    model = fem.Model(mesh)
    model.add(elements.Solid(STEEL))
    model.add(element)
    model.fix(lambda x, y, z: (x == 0) | (x == 5))
    return model


@pytest.mark.parametrize("first", [1, 0.5])
def test_a_beam_or_shell_that_ends_on_a_solid_is_called_a_hinge(first):
    cells = round(2 * (5 - first))
    plate = fem.Mesh.rectangle(5 - first, 1, (cells, 2))
    plate.points[:] += (first, 0, 0.5)
    line = fem.Mesh.line((first, 0.5, 0.5), (5, 0.5, 0.5), cells)
    for model in (on_a_block(line, BEAM), on_a_block(plate, elements.Shell(STEEL, 0.1))):
        if first == 1:
            with pytest.warns(fem.FemWarning, match="that joint is a hinge"):
                solve(model)
        else:
            assert not solve(model).warnings


def test_two_cantilevers_may_meet_at_a_connector_that_joins_later():
    points = [(0, 0, 0), (2, 0, 0), (2, 0, 0), (4, 0, 0)]
    groups = {"arms": {"line": [0, 1]}, "key": {"line": [2]}}
    model = fem.Model(fem.Mesh(points, {"line": [[0, 1], [2, 3], [1, 2]]}, groups))
    model.add(BEAM, "arms")
    model.add(elements.Spring(1e9, along=(0, 0, 1)), "key", joins=5)
    model.fix([0, 3])
    result = solve(model, fem.Force((0, 0, -1), on=[1]))
    assert result.reaction[[0, 3], 2] == approx([1, 0])

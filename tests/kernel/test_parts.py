"""Names of parts, the order of groups, and cells that are listed twice."""

import pickle

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

SOFT = materials.Elastic(E=1e3, nu=0, density=2, expansion=1e-3)
STIFF = materials.Elastic(E=3e3, nu=0, density=5, expansion=1e-3)


def composite():
    """Two bars of unit area on the same cells, held at one end."""
    model = fem.Model(fem.Mesh.line((0, 0, 0), (2, 0, 0), 2))
    model.add(elements.Truss(SOFT, 1), name="core")
    model.add(elements.Truss(STIFF, 1), "core", overlay=True, name="sleeve")
    model.fix("start")
    model.fix("core", "uy", "uz")
    return model


def forces(result):
    return [result.field("axial_force", on=name).mean() for name in ("core", "sleeve")]


def test_a_name_selects_one_of_two_elements_on_a_cell():
    pulled = composite().solve(analyses.LinearStatic([fem.Force((4, 0, 0), on="end")]))
    assert forces(pulled) == approx([1, 3])
    assert pulled.probe("axial_force", (0.5, 0, 0), on="sleeve") == approx(3)


def test_a_load_on_a_name_leaves_the_other_element_alone():
    # Equal strains and no net force: E₁ E₂ / (E₁ + E₂) × α ΔT.
    heated = composite().solve(analyses.LinearStatic([fem.Temperature(4, on="core")]))
    assert forces(heated) == approx([-3, 3])
    weighed = composite().solve(analyses.LinearStatic([fem.Gravity((1, 0, 0), on="sleeve")]))
    assert weighed.reaction[0, 0] == approx(-5 * 2)


def test_a_name_selects_an_element_on_nodes():
    model = composite()
    model.add(elements.PointMass(7), "end", name="lamp")
    model.add(elements.PointMass(1), "end")
    weighed = model.solve(analyses.LinearStatic([fem.Gravity((1, 0, 0), on="lamp")]))
    assert weighed.reaction[0, 0] == approx(-7)


def test_names_last_through_saving_sending_and_a_later_solve(tmp_path):
    pull = analyses.Static([fem.Force((4, 0, 0), on="end")], geometry="linear")
    first = composite().solve(pull)
    first.save(tmp_path / "a.fem")
    for result in (first, fem.load(tmp_path / "a.fem"), pickle.loads(pickle.dumps(first))):
        assert forces(result) == approx([1, 3])
        assert forces(result.model.solve(pull, start=result)) == approx([1, 3])


def test_a_name_that_could_mean_two_things_is_refused():
    mesh = fem.Mesh.line((0, 0, 0), (2, 0, 0), 2)
    mesh.groups["left"] = {"line": [0]}
    model = fem.Model(mesh)
    with pytest.raises(fem.ModelError, match="has a group 'left'"):
        model.add(elements.Truss(SOFT, 1), name="left")
    model.add(elements.Truss(SOFT, 1), [0, 1], name="left")
    with pytest.raises(fem.ModelError, match="part Truss 'left' already"):
        model.add(elements.Truss(SOFT, 1), "left", overlay=True, name="left")
    with pytest.raises(fem.ModelError, match="Did you mean 'left'"):
        model.fix("lefd")
    model.add(elements.Truss(SOFT, 1), [1, 2], name="right")
    mesh.groups["right"] = [0]
    with pytest.raises(fem.ModelError, match="has a group 'right'"):
        model.fix("right")


def three_bars(groups):
    points = [(x, y, 0) for y in range(3) for x in range(2)]
    cells = {"line": [(0, 1), (2, 3), (4, 5)], "vertex": [[1], [3], [5]]}
    model = fem.Model(fem.Mesh(points, cells, groups))
    model.fix([0, 2, 4])
    model.fix([1, 3, 5], "uy", "uz")
    return model


@pytest.mark.parametrize("tips", [[5, 1, 3], {"vertex": [2, 0, 1]}])
def test_values_pair_off_with_a_group_of_nodes_as_it_is_listed(tips):
    model = three_bars({"tips": tips})
    model.add(elements.Truss(SOFT, 1))
    result = model.solve(analyses.LinearStatic([fem.Displacement("tips", ux=[1, 2, 3])]))
    assert result.displacement[[1, 3, 5], 0] == approx([2, 3, 1])
    assert list(model.mesh.merged().groups["tips"]) == list(tips)


def test_values_pair_off_with_a_group_of_cells_as_it_is_listed():
    model = three_bars({"bars": {"line": [2, 0, 1]}})
    model.add(elements.Truss(SOFT, np.array([1.0, 2, 3])), "bars")
    result = model.solve(analyses.LinearStatic([fem.Displacement([1, 3, 5], ux=1e-3)]))
    assert result.field("axial_force") == approx([2, 3, 1])


def test_springs_keep_their_stretch_when_their_nodes_are_listed_in_another_order():
    result = None
    for tips in ([1, 3, 5], [5, 1, 3]):
        model = three_bars({"tips": tips})
        model.add(elements.Truss(SOFT, 1))
        model.add(elements.GroundSpring(1e3, (1, 0, 0)), "tips")
        pull = fem.Force([(2, 0, 0), (4, 0, 0), (6, 0, 0)], on=[1, 3, 5])
        result = model.solve(analyses.Static([pull], geometry="linear"), start=result)
    assert result.displacement[[1, 3, 5], 0] == approx([1e-3, 2e-3, 3e-3])


@pytest.mark.parametrize(
    ("mesh", "element"),
    [
        (fem.Mesh.line((0, 0, 0), (1, 0, 0), 3), elements.Spring(1)),
        (fem.Mesh.rectangle(1, 1, 2), elements.Shell(SOFT, 0.1)),
        (fem.Mesh.box(1, 1, 1, 1, cell_type="tetra10"), elements.Solid(SOFT)),
    ],
)
def test_a_cell_that_is_listed_twice_is_refused(mesh, element):
    ((kind, cells),) = mesh.cells.items()
    last = len(cells)
    groups = {"first": {kind: range(last)}, "second": {kind: [last]}}
    twice = fem.Mesh(mesh.points, {kind: [*cells, cells[1][::-1]]}, groups)
    for selections in ([None], ["first", "second"]):
        model = fem.Model(twice)
        for on in selections:
            model.add(element, on)
        with pytest.raises(fem.ModelError, match=rf"as {kind} cell 1 .* as {kind} cell {last} "):
            model.solve(analyses.LinearStatic([]))


def test_members_side_by_side_are_kept_where_each_is_asked_for():
    groups = {"a": {"line": [0]}, "b": {"line": [1]}}
    mesh = fem.Mesh([(0, 0, 0), (1, 0, 0)], {"line": [(0, 1), (1, 0)]}, groups)
    unlike, overlaid = fem.Model(mesh), fem.Model(mesh)
    unlike.add(elements.Spring(1), "a")
    unlike.add(elements.Spring(3), "b")
    overlaid.add(elements.Spring(2), overlay=True)
    for model in (unlike, overlaid):
        model.fix([0])
        model.fix([1], "uy", "uz")
        pulled = model.solve(analyses.LinearStatic([fem.Force((4, 0, 0), on=[1])]))
        assert pulled.displacement[1, 0] == approx(1)

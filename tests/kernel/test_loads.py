import numpy as np
import pytest
from models import FOIL, STEEL, SURFACES, everywhere, rod, sheet
from proofs import tangent_error
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials


def total(mesh, load, element=None):
    """The resultant of a load, from the reactions of a model that is held everywhere."""
    model = fem.Model(mesh)
    model.add(element or elements.Membrane(FOIL, 1e-3))
    model.fix(everywhere)
    sums = [
        -model.solve(kind([load])).reaction.sum(axis=0)
        for kind in (analyses.Static, analyses.LinearStatic)
    ]
    assert sums[0] == approx(sums[1], abs=1e-9)
    return sums[0]


def slope(cell_type="quad"):
    """3 × 1 in plan, and 5 × 1 along the slope."""
    mesh = fem.Mesh.rectangle(3, 1, 2, cell_type=cell_type)
    mesh.points[:, 2] = 4 / 3 * mesh.points[:, 0]
    return mesh


@pytest.mark.parametrize("cell_type", SURFACES)
@pytest.mark.parametrize(
    ("load", "expected"),
    [
        (fem.Pressure(2), [-8, 0, 6]),
        (fem.Pressure(2, inside=(0, 0, 9)), [8, 0, -6]),
        (fem.Pressure(lambda x, y, z: x), [-6, 0, 4.5]),
        (fem.Traction((0, 0, -2)), [0, 0, -10]),
        (fem.Traction((0, 0, -2), projected=True), [0, 0, -6]),
        (fem.Traction(lambda x, y, z: (y, 0, 0)), [2.5, 0, 0]),
        (fem.Traction((0, 1, 0), on="top"), [0, 5, 0]),
        (fem.Gravity((0, 0, -10)), [0, 0, -50]),
        (-1.5 * fem.Gravity((0, 0, -10)), [0, 0, 75]),
    ],
)
def test_resultants_on_a_slope(cell_type, load, expected):
    assert total(slope(cell_type), load) == approx(expected, abs=1e-9)


def test_resultants_on_a_bar():
    mesh, bar = (
        fem.Mesh.line((0, 0, 0), (3, 0, 4), 2, cell_type="line3"),
        elements.Truss(FOIL, 1e-3),
    )
    assert total(mesh, fem.Traction((0, 0, -1)), bar) == approx([0, 0, -5])
    assert total(mesh, fem.Traction((0, 0, -1), projected=True), bar) == approx([0, 0, -3])
    assert total(mesh, fem.Force(lambda x, y, z: (0, x, 0), everywhere), bar) == approx([0, 7.5, 0])


def test_a_load_on_a_support_counts_in_its_reaction():
    loads = [fem.Force((5, 0, 0), "end"), fem.Force((1e9, 0, 7), "start")]
    result = rod(elements.Truss(STEEL, 1e-4)).solve(analyses.Static(loads))
    assert result.reaction[0] == approx([-1e9 - 5, 0, -7], abs=1e-5)
    assert result.field("axial_force") == approx([5, 5])


@pytest.mark.parametrize("cell_type", SURFACES)
def test_the_load_stiffness_of_pressure_matches_differences(cell_type):
    result = sheet(2, cell_type).solve(analyses.Static([fem.Pressure(lambda x, y, z: 1 + x)]))
    (block,) = result._state.layout.load_blocks.values()
    u = 0.1 * np.random.default_rng(0).standard_normal((len(block), 3 * block.nodes.shape[1]))
    assert tangent_error(block, u) < 1e-8


def test_faces_that_point_different_ways_need_inside():
    model = sheet(4, "quad")
    expected = model.solve(analyses.Static([fem.Pressure(100)])).displacement
    quads = model.mesh.cells["quad"].copy()
    quads[::3] = quads[::3, ::-1]
    mixed = fem.Model(fem.Mesh(model.mesh.points, {"quad": quads}, model.mesh.groups))
    mixed.add(elements.Membrane(FOIL, 1e-3))
    mixed.fix("boundary")
    with pytest.raises(fem.ModelError, match=r"point different ways.*inside="):
        mixed.solve(analyses.Static([fem.Pressure(100)]))
    settled = mixed.solve(analyses.Static([fem.Pressure(100, inside=(0.5, 0.5, -1))]))
    assert settled.displacement == approx(expected, abs=1e-9)
    with pytest.raises(fem.ModelError, match="neither side"):
        mixed.solve(analyses.Static([fem.Pressure(100, inside=(0.5, 0.5, 0))]))


@pytest.mark.parametrize("analysis", [analyses.Static, analyses.LinearStatic])
def test_temperature(analysis):
    model = rod(elements.Truss(STEEL, 1e-4))
    free = model.solve(analysis([fem.Temperature(lambda x, y, z: 30 * x)]))
    assert free.displacement[-1, 0] == approx(1e-5 * 60)
    assert free.field("axial_force") == approx([0, 0], abs=1e-6)
    cooled = sheet(prestress=1).solve(analysis([fem.Temperature(-7)]))
    assert np.allclose(cooled.field("principal_force"), 1 + 1e5 * 7e-4 / 0.7)


@pytest.mark.parametrize(
    ("load", "words"),
    [(fem.Gravity((1, 0, 0)), "no density"), (fem.Temperature(10), "no expansion")],
)
def test_no_load_is_dropped(load, words):
    with pytest.raises(fem.ModelError, match=words):
        rod(elements.Truss(materials.Elastic(1, 0), 1)).solve(analyses.Static([load]))


def test_a_history_holds_its_ends_and_jumps():
    load = fem.Force((1, 0, 0), [0], history=[(1, 0), (2, 1), (2, 3)])
    assert [load.factor(time) for time in (0, 1.5, 2, 9)] == [0, 0.5, 3, 3]
    assert load.factor(2, before=True) == 1


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_a_vector_function_keeps_its_components_at_any_number_of_nodes(count):
    load = fem.Force(lambda x, y, z: np.array([0 * x, 0 * x, 1 + 0 * x]), on=np.arange(count))
    assert total(slope(), load) == approx([0, 0, count])


@pytest.mark.parametrize("cell_type", SURFACES)
def test_the_rim_of_a_sheet_is_a_line(cell_type):
    assert total(slope(cell_type), fem.Traction((0, 1, 0), "boundary")) == approx([0, 12, 0])


def half_covered_net():
    plan = fem.Mesh.rectangle(2, 1, (2, 1))
    lines = [[0, 1], [1, 2], [3, 4], [4, 5], [0, 3], [1, 4], [2, 5]]
    model = fem.Model(fem.Mesh(plan.points, {**plan.cells, "line": lines}))
    model.add(elements.Cable(STEEL, 1e-4))
    model.add(elements.Membrane(FOIL, 1e-3), on=lambda x, y, z: x < 1.5)
    model.fix(everywhere)
    return model


@pytest.mark.parametrize("load", [fem.Pressure(1), fem.Traction((0, 0, 1), projected=True)])
def test_a_net_takes_the_load_of_its_bare_facets(load):
    assert half_covered_net().solve(analyses.Static([load])).reaction[:, 2].sum() == approx(-2)


def test_an_edge_is_loaded_once_whatever_lies_on_it():
    plan = fem.Mesh.rectangle(4, 1, (4, 1))
    model = fem.Model(fem.Mesh(plan.points, {**plan.cells, "line": [[0, 1]]}, plan.groups))
    model.add(elements.Membrane(FOIL, 1e-3))
    model.add(elements.Membrane(FOIL, 2e-3), on=lambda x, y, z: x > 1.5, overlay=True)
    model.add(elements.Cable(STEEL, 1e-4))
    model.fix(everywhere)
    result = model.solve(analyses.Static([fem.Traction((0, 1, 0), "bottom")]))
    assert result.reaction[:, 1].sum() == approx(-4)


@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
def test_a_linear_analysis_takes_off_the_temperature_of_its_start(geometry):
    model = rod(elements.Truss(STEEL, 1e-4))
    hot = model.solve(analyses.Static([fem.Temperature(50)], geometry=geometry))
    assert model.solve(analyses.LinearStatic([]), start=hot).displacement == approx(0, abs=1e-12)


def test_a_history_that_is_zero_in_a_static_analysis_is_reported():
    load = fem.Force((1, 0, 0), "end", history=[(0, 0), (1, 1)])
    with pytest.warns(fem.FemWarning, match="does not act"):
        rod(elements.Truss(STEEL, 1)).solve(analyses.Static([load]))

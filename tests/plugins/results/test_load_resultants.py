"""A result lists the force and the moment of each of its loads."""

import pickle

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

LAW = materials.Elastic(1e6, 0, density=2, expansion=1e-5)
WEIGHT, PRESSURE = fem.Gravity((0, 0, -10)), fem.Pressure(-3)


def slab():
    """4 by 2 and 0.5 thick, so it weighs 80."""
    model = fem.Model(fem.Mesh.rectangle(4, 2, (4, 1)))
    model.add(elements.Shell(LAW, 0.5))
    model.fix("left")
    return model


def table(result, **options):
    return np.array([np.hstack(own) for own in result.load_resultants(**options).values()])


def assert_balanced(result):
    total = table(result).sum(axis=0) + np.hstack(result.reaction_sum())
    assert total == approx(np.zeros(6), abs=1e-6 * np.abs(table(result)).max())


def test_each_load_has_its_force_and_moment(tmp_path):
    couple = fem.Moment((0, 7, 0), [4])
    loads = [WEIGHT, 2 * PRESSURE, couple, couple, fem.Temperature(10)]
    solved = slab().solve(analyses.LinearStatic(loads))
    solved.save(tmp_path / "a.fem")
    expected = [[0, 0, -80, 0, 160, 0], [0, 0, -48, 0, 96, 0], *[[0, 0, 0, 0, 7, 0]] * 2, [0] * 6]
    for result in (solved, fem.load(tmp_path / "a.fem"), pickle.loads(pickle.dumps(solved))):
        assert table(result, about=(0, 1, 0)) == approx(np.array(expected), abs=1e-9)
        assert list(result.load_resultants())[:3] == list(result.loads)[:3]
    figures = solved.summary()
    assert figures[f"resultant of {solved.loads[0]}"] == "(0, 0, -80)"
    assert figures[f"resultant of {solved.loads[2]}"] == "(0, 0, 0), moment (0, 7, 0)"


def test_a_pressure_acts_in_the_deformed_shape_of_each_frame(tmp_path):
    """On a bent strip it is the pressure times the width times the chord, across the chord."""
    slab().solve(analyses.Static([-100 * PRESSURE, WEIGHT], steps=2)).save(tmp_path / "a.fem")
    for share, frame in zip((0.5, 1), fem.load(tmp_path / "a.fem").frames, strict=True):
        x, _, z = frame.displacement[4] + [4, 0, 0]
        assert z > 0.4
        assert table(frame)[0, :3] == approx(share * 600 * np.array([-z, 0, x]), rel=1e-4, abs=1e-6)
        assert_balanced(frame)


def test_the_loads_of_a_start_count_until_they_have_ramped_off():
    model = slab()
    first = model.solve(analyses.Static([WEIGHT], geometry="linear"))
    halfway, end = model.solve(analyses.Static([PRESSURE], steps=2), start=first).frames
    assert table(halfway)[:, 2] == approx([-12, -40])
    assert table(end)[:, 2] == approx([-24])


def test_a_combination_and_a_departure_list_factored_loads():
    model = slab()
    dead, live = (model.solve(analyses.LinearStatic([load])) for load in (WEIGHT, PRESSURE))
    both = 1.35 * dead - live
    assert tuple(both.load_resultants()) == both.loads
    assert table(both)[:, 2] == approx([-108, 24])
    more = model.solve(analyses.LinearStatic([WEIGHT, PRESSURE]), start=dead)
    assert table(fem.departure(more, dead))[:, 2] == approx([-80, -24, 80])


def test_a_load_follows_its_history_and_holds_no_inertia():
    load = fem.Force((0, 0, 8), [4], history=[(0, 0), (1, 1)])
    with pytest.warns(fem.FemWarning, match="too long for the motion"):
        result = slab().solve(analyses.Dynamic([load], 1, 0.25, geometry="linear"))
    assert [table(frame)[0, 2] for frame in result.frames] == approx(8 * result.times)


def test_a_ring_load_adds_up_round_the_axis():
    model = fem.Model(fem.Mesh.line((0, 0), (2, 0), 4, cell_type="line3"))
    model.add(elements.AxisymmetricShell(LAW, 0.5))
    model.fix("end")
    loads = [fem.Pressure(3, inside=(0, 1, 0)), fem.Gravity((0, -10, 0))]
    result = model.solve(analyses.LinearStatic(loads))
    assert table(result)[:, :3] == approx(np.outer([-3, -10], [0, 4 * np.pi, 0]))


def sheet():
    model = fem.Model(fem.Mesh.rectangle(2, 2, 4))
    model.add(elements.Membrane(materials.Elastic(1e9, 0.3, density=0), 1e-3, prestress=2e3))
    model.fix("boundary")
    return model


def test_a_gas_pushes_with_the_pressure_that_it_has():
    model, gas = sheet(), fem.SealedGas(500, volume=4, inside=(1, 1, -1), ambient=1e5)
    sealed = model.solve(analyses.Static([gas]))
    pushed = model.solve(analyses.LinearStatic([gas, fem.Force((0, 0, -50), [12])]), start=sealed)
    (air,) = sealed.unknown_names
    assert abs(pushed.dof(air)[0] - sealed.dof(air)[0]) > 1
    for result in (sealed, pushed):
        assert table(result)[0, 2] == approx(4 * result.dof(air)[0])
    assert_balanced(sealed)


def test_a_found_shape_lists_the_loads_that_shaped_it():
    found = sheet().solve(analyses.FormFinding([fem.Pressure(300)]))
    assert tuple(found.load_resultants()) == found.loads
    assert table(found)[:, 2] == approx([1200])


def test_the_report_lists_each_load(tmp_path):
    pytest.importorskip("plotly")
    slab().solve(analyses.LinearStatic([WEIGHT, PRESSURE])).write(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    row = page[page.index("Load: Pressure") :].split("</tr>")[0]
    assert ">-24<" in row and ">48<" in row

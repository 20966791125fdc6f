import os
import pickle

import numpy as np
import pytest
from models import FOIL, STEEL, everywhere, rod, sheet
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials


def test_changing_a_model_leaves_its_results_unchanged():
    law, area = materials.Elastic(1e9, 0.3), np.array([1e-3, 2e-3])
    bar, load = elements.Truss(law, area), fem.Force((1e3, 0, 0), "end")
    model = rod(bar)
    result = model.solve(analyses.Static([load]))
    law.E, bar.area[:], load.vector[:] = 5.0, 9.0, 0.0
    model.mesh.points *= 3
    model.fix("end")
    model.add(elements.Truss(STEEL, 1.0), overlay=True)
    result.model.fix("end")
    assert result.displacement[:, 0] == approx([0, 1e-3, 1.5e-3])
    assert result.field("axial_stress") == approx([1e6, 0.5e6])
    assert result.model.mesh.points[-1, 0] == 2
    assert result.model.solve(analyses.Static([fem.Force((1e3, 0, 0), "end")])).displacement[
        -1, 0
    ] == approx(1.5e-3)
    with pytest.raises(ValueError, match="read-only"):
        result.displacement[0] = 1


def two_materials():
    mesh = fem.Mesh.rectangle(1, 2, (1, 2))
    mesh.groups |= {"soft": {"quad": [0]}, "stiff": {"quad": [1]}}
    model = fem.Model(mesh)
    model.add(elements.Membrane(materials.Elastic(3000, 0), 1), on="stiff")
    model.add(elements.Membrane(materials.Elastic(1000, 0), 1), on="soft")
    model.fix(everywhere)
    return model.solve(analyses.LinearStatic([fem.Displacement("right", ux=1e-3)]))


def test_two_materials_are_never_averaged():
    result = two_materials()
    assert result.field("stress")[:, 0] == approx([1, 1, 3, 3, 3, 3])
    assert result.field("stress", on="soft")[:, 0] == approx([1, 1, 1, 1])
    assert result.field("mises", at="cells") == approx([1, 3])
    assert result.field("mises", at="points") == approx([1] * 4 + [3] * 4)
    assert result.field_positions("mises", at="cells")[:, 1] == approx([0.5, 1.5])


def test_a_misspelt_field_gets_the_nearest_name():
    with pytest.raises(fem.ModelError, match="Did you mean 'stress'"):
        two_materials().field("stres")


def test_a_result_can_be_sent_to_another_process_and_continued():
    model = sheet()
    result = pickle.loads(pickle.dumps(model.solve(analyses.Static([fem.Pressure(10)]))))
    more = model.solve(analyses.Static([fem.Pressure(20)]), start=result)
    assert more.reaction[:, 2].sum() == approx(-20)


def inflated():
    model = fem.Model(fem.Mesh.rectangle(1, 1, 80), solver="superlu")
    model.add(elements.Membrane(FOIL, 1e-3))
    model.fix("boundary")
    return model.solve(analyses.Static([fem.Pressure(100)])).displacement


def test_the_answer_does_not_depend_on_the_number_of_threads(monkeypatch):
    answers = []
    for threads in ("1", "3"):
        monkeypatch.setenv("FEM_THREADS", threads)
        answers.append(inflated())
    assert np.array_equal(*answers)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_solve(monkeypatch, solver):
    import multiprocessing

    monkeypatch.setenv("FEM_THREADS", "2")
    expected = inflated()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(inflated).get(timeout=120) == approx(expected)


def test_a_result_keeps_its_fields_when_a_law_reads_a_variable_that_changes():
    parameters = {"E": 1e6}

    class Swept(fem.Material):
        def update_uniaxial(self, points):
            return parameters["E"] * points.strain, np.array([[parameters["E"]]])

    result = rod(elements.Truss(Swept(), 1)).solve(
        analyses.Static([fem.Force((9, 0, 0), "end")], 3)
    )
    parameters["E"] = 1.0
    assert [r.field("axial_force")[0] for r in (*result.frames, result)] == approx([3, 6, 9, 9])


def test_every_node_of_an_edge_has_a_row():
    result = sheet(prestress=2).solve(analyses.Static([]))
    assert result.field("mises", on="boundary") == approx([2e3] * 16)
    assert np.array_equal(
        result.field_positions("mises", "boundary"), result.field_positions("reaction", "boundary")
    )

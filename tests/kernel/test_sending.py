"""Models, analyses and results go to another process, and work there."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from operator import attrgetter

import cloudpickle
import numpy as np
import pytest
from models import FOIL, STEEL
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.plugins import kit


@pytest.fixture(scope="module")
def elsewhere():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


def block(law):
    model = fem.Model(fem.Mesh.box(1, 1, 1, 1))
    model.add(elements.Solid(law), on=lambda x, y, z: x < 2)
    for side, dof in (("left", "ux"), ("front", "uy"), ("bottom", "uz")):
        model.fix(side, dof)
    return model


def test_a_history_goes_there_and_back(elsewhere):
    model = block(materials.PowerLawCreep(E=1e3, nu=0.3, k=1e-4, n=3))
    creep = analyses.Creep([fem.Pressure(2, "top")], [5], "linear")
    first = elsewhere.submit(model.solve, creep).result()
    assert first.field("stress")[:, 2] == approx(-2)
    later = analyses.Creep([fem.Pressure(2, "top")], [10])
    for result in (model.solve(later, first), elsewhere.submit(model.solve, later, first).result()):
        assert result.displacement[-1, 2] == approx(-2e-3 - 1e-4 * 8 * 10)


def test_finite_rotations_links_and_modes(elsewhere):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (11, 0, 0), 11))
    model.add(elements.Beam(STEEL, elements.Section.rectangle(0.1, 0.1)), on=np.arange(11))
    model.link("end", to=[10])
    model.fix("start")
    quarter = fem.Moment((0, 0, np.pi / 20 * STEEL.E * 1e-4 / 12), "end")
    bent = elsewhere.submit(model.solve, analyses.Static([0.5 * quarter])).result()
    assert model.solve(analyses.Static([quarter]), bent).rotation[-1, 2] == approx(np.pi / 2)
    there = elsewhere.submit(model.solve, analyses.Modal(2)).result()
    assert there.modes.shape == (2, 12, 3)
    assert there.frequencies == approx(model.solve(analyses.Modal(2)).frequencies)


def test_a_failure_brings_its_last_state(elsewhere):
    model = block(materials.VonMises(1e3, 0.3, yield_stress=1))
    too_much = analyses.Static([fem.Pressure(2, "top")], geometry="linear")
    with pytest.raises(fem.ConvergenceError) as failure:
        elsewhere.submit(model.solve, too_much).result()
    assert failure.value.result.load_factor == approx(0.5, abs=1e-3)


def test_a_deck_s_own_law_and_functions_go_by_cloudpickle(elsewhere):
    def square(strain):
        return np.sum(strain * strain)

    class Springy(kit.PointLaw):
        E: float

        def energy(self, strain):
            return self.E / 2 * square(strain)

    pressure = fem.Pressure(lambda x, y, z: 3 * z, lambda x, y, z: z == 1)
    model = block(Springy(1e3))
    result = model.solve(analyses.LinearStatic([pressure]))
    task = cloudpickle.dumps(Later(model, analyses.LinearStatic([2 * pressure]), result))
    assert elsewhere.submit(pickle.loads, task).result() == approx(-6e-3)


class Later:
    """It is solved where it is unpickled."""

    def __init__(self, *parts):
        self.parts = parts

    def __reduce__(self):
        return (lambda model, *given: model.solve(*given).displacement[-1, 2]), self.parts


def test_a_result_stays_a_value():
    model = fem.Model(fem.Mesh.disc(1, 2))
    model.add(elements.Membrane(FOIL, 1e-3))
    model.fix("boundary")
    result = model.solve(analyses.Static([fem.Pressure(1e3)]))
    size = len(pickle.dumps(result))
    result.field("stress"), result.frames
    assert len(pickle.dumps(result)) == size
    for array in ("displacement", "mesh.points"):
        with pytest.raises(ValueError, match="read-only"):
            attrgetter(array)(pickle.loads(pickle.dumps(result)))[0] = 1

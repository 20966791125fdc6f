"""Ctrl-C and a full memory keep the last converged state."""

import itertools
import signal
import threading
import time

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.base import threads
from fem_core.solving import statics

PULL = fem.Force((1, 0, 0), on="end")
STIFFNESS, MASS = 1e3, 2.0


def bar(law=None, cells=1):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), cells))
    model.add(elements.Truss(law or materials.Elastic(STIFFNESS, 0.3, density=1e-9), area=1))
    model.add(elements.PointMass(MASS), on="end")
    model.fix("start")
    model.fix(np.arange(cells + 1), "uy", "uz")
    return model


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def no_memory():
    raise MemoryError


def ctrl_c_in_a_kernel():
    raise SystemError("returned a result with an exception set") from KeyboardInterrupt()


@pytest.fixture(autouse=True)
def usual_handler():
    """A runner in the background starts with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def fail_at(monkeypatch, owner, name, call, failure):
    method, calls = getattr(owner, name), itertools.count(1)

    def failing(*arguments, **options):
        if next(calls) == call:
            failure()
        return method(*arguments, **options)

    monkeypatch.setattr(owner, name, failing)


def cut_short(model, analysis, kind=KeyboardInterrupt, **options):
    with pytest.raises(kind) as caught:
        model.solve(analysis, **options)
    return caught.value.result


FAILURES = pytest.mark.parametrize(
    ("failure", "kind"),
    [
        (ctrl_c, KeyboardInterrupt),
        (ctrl_c_in_a_kernel, KeyboardInterrupt),
        (no_memory, MemoryError),
    ],
)


@FAILURES
@pytest.mark.parametrize(
    "analysis",
    [analyses.Static([PULL], 8, "linear"), analyses.ArcLength([PULL], geometry="linear")],
)
def test_a_static_path_is_kept(monkeypatch, analysis, failure, kind):
    fail_at(monkeypatch, fem.System, "report", 3, failure)
    last = cut_short(bar(), analysis, kind, name="pulled")
    assert last.name == "pulled" and len(last.frames) == 3 and 0 < last.load_factor < 1
    assert last.displacement[1, 0] == approx(last.load_factor / STIFFNESS)
    assert hasattr(last, "limit_factors") == isinstance(analysis, analyses.ArcLength)


@FAILURES
@pytest.mark.parametrize(("owner", "name"), [(statics, "commit"), (fem.Motion, "_accept")])
def test_a_motion_keeps_its_velocity(monkeypatch, owner, name, failure, kind):
    fail_at(monkeypatch, owner, name, 20, failure)
    last = cut_short(bar(), analyses.Dynamic([PULL], 0.1, 1e-3, "linear"), kind)
    omega = (STIFFNESS / MASS) ** 0.5
    assert 0.017 < last.time < 0.02 and len(last.convergence) == round(last.time / 1e-3)
    assert last.velocity[1, 0] == approx(omega * np.sin(omega * last.time) / STIFFNESS, rel=1e-3)


@FAILURES
@pytest.mark.parametrize("method", ["__init__", "follow"])
def test_between_two_stages_the_first_is_kept(monkeypatch, method, failure, kind):
    model = bar()
    model.fix("end", joins=2)
    fail_at(monkeypatch, fem.System, method, 2 if method == "__init__" else 1, failure)
    last = cut_short(model, analyses.Creep([PULL], [0, 1, 3], "linear"), kind, name="staged")
    assert (last.name, last.time, last.times.tolist()) == ("staged", 2, [0, 1])
    assert last.displacement[1, 0] == approx(1 / STIFFNESS)


@FAILURES
@pytest.mark.parametrize("analysis", [analyses.Modal(1), analyses.Static([2 * PULL])])
def test_before_the_first_step_the_start_is_kept(monkeypatch, analysis, failure, kind):
    start = (model := bar()).solve(analyses.Static([PULL]))
    fail_at(monkeypatch, fem.System, "__init__", 1, failure)
    assert cut_short(model, analysis, kind, start=start) is start


def test_ctrl_c_at_the_very_end_is_not_lost(monkeypatch):
    fail_at(monkeypatch, fem.System, "__exit__", 1, ctrl_c)
    last = cut_short(bar(), analyses.LinearStatic([PULL]), name="done")
    assert last.name == "done" and last.displacement[1, 0] == approx(1 / STIFFNESS)


def test_ctrl_c_waits_for_a_safe_place_unless_it_is_pressed_again(monkeypatch):
    passed = []

    def twice():
        for now in (100.0, 100.1, 102.0):  # The second is a launcher's echo of the first.
            monkeypatch.setattr(time, "monotonic", lambda now=now: now)
            ctrl_c()
            passed.append(now)

    fail_at(monkeypatch, fem.System, "report", 2, twice)
    assert cut_short(bar(), analyses.Static([PULL], 4)).load_factor == 0.5
    assert passed == [100.0, 100.1]


def test_a_cutback_on_another_thread_does_not_hide_ctrl_c(monkeypatch):
    monkeypatch.setenv("FEM_THREADS", "2")
    both = threading.Barrier(2)

    def task(number):
        both.wait(60)
        raise (fem.Cutback, KeyboardInterrupt)[number]

    with pytest.raises(KeyboardInterrupt):
        threads.run_all(task, 2)


@FAILURES
def test_a_creep_step_that_is_too_long_is_not_kept(monkeypatch, failure, kind):
    """The first try spans the whole time, in which the stress should relax to e⁻⁵ of itself."""
    model = bar(materials.PowerLawCreep(E=STIFFNESS, nu=0.3, k=1 / STIFFNESS, n=1))
    fail_at(monkeypatch, fem.System, "measures", 2, failure)
    held = fem.Displacement(on="end", ux=1e-3)
    last = cut_short(model, analyses.Creep([held], [5], "linear"), kind)
    assert last.time < 5 and last.field("axial_force")[0] == approx(np.exp(-last.time), rel=1e-2)

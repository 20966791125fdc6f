"""A run that is stopped goes on from its checkpoint to the same answer."""

import errno
import functools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from long_models import RUNS, STEEL, assert_alike, bar, motion, portal, quake, ramp, shaking
from pytest import approx
from scipy.interpolate import CubicSpline

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.keeping import logbook
from fem_core.solving import checkpoint

pytestmark = pytest.mark.filterwarnings("ignore::fem_core.FemWarning")


class Stop(BaseException):
    """Nothing catches it, so nothing is saved on the way out."""


class Steps:
    def __init__(self, most=np.inf):
        self.count, self._most = 0, most

    @fem.hook
    def fem_step_done(self):
        self.count += 1
        if self.count > self._most:
            raise Stop


@pytest.fixture(autouse=True)
def after_each_step(monkeypatch):
    monkeypatch.setattr(checkpoint.Checkpoint, "is_due", lambda self, progress: True)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


def counted(model, analysis, **options):
    with fem.registry.using(steps := Steps()):
        return model.solve(analysis, **options), steps.count


def stopped(model, analysis, path, after, **options):
    with fem.registry.using(Steps(after)), pytest.raises(Stop):
        model.solve(analysis, checkpoint=path, **options)


def assert_same_run(found, expected):
    assert_alike(found, expected, 1e-5)
    assert found.warnings == expected.warnings and type(found) is type(expected)
    assert len(found.convergence) == len(expected.convergence)


@pytest.mark.parametrize("name", RUNS)
def test_a_run_that_is_stopped_again_and_again_gives_the_same(path, name):
    whole, count = counted(*RUNS[name]())
    for _ in range(4):
        stopped(*RUNS[name](), path, count // 5)
    resumed, left = counted(*RUNS[name](), checkpoint=path)
    assert 0 < left <= count - 4 * (count // 5)
    assert_same_run(resumed, whole)
    assert getattr(resumed, "limit_frames", ()) == getattr(whole, "limit_frames", ())
    again, left = counted(*RUNS[name](), checkpoint=path)
    assert not left and again.convergence == resumed.convergence
    assert_same_run(again, whole)
    assert [*path.parent.iterdir()] == [path]


DECK = """
import os, signal, sys
import fem_core as fem
from long_models import motion

class Killer:
    @fem.hook
    def fem_step_done(self, progress):
        if progress > 0.7:
            os.kill(os.getpid(), signal.SIGKILL)

model, analysis = motion(duration=0.8)
with fem.registry.using(Killer()):
    model.solve(analysis, checkpoint=sys.argv[1])
"""


@pytest.mark.skipif(os.name != "posix", reason="There is no SIGKILL.")
def test_a_process_that_is_killed_goes_on(path):
    folders = [str(Path(__file__).parents[1]), *sys.path]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders), "TMPDIR": str(path.parent)}
    child = subprocess.run([sys.executable, "-c", DECK, path], env=environment, check=False)
    assert child.returncode == -9 and [*path.parent.iterdir()] == [path]
    resumed, left = counted(*motion(duration=0.8), checkpoint=path)
    assert 12 <= left < 40
    assert_same_run(resumed, motion()[0].solve(quake(duration=0.8)))


def test_it_goes_on_with_keep_and_from_a_start(path):
    def run():
        model, analysis = motion(keep=["displacement", "moment_y"])
        return model, analysis, model.solve(ramp()[1])

    model, analysis, start = run()
    whole = model.solve(analysis, start=start)
    stopped(model, analysis, path, 12, start=start)
    model, analysis, start = run()
    resumed = model.solve(analysis, start=start, checkpoint=path)
    for a, b in zip(resumed.frames, whole.frames, strict=True):
        assert a.kept == b.kept and a.field("moment_y") == approx(b.field("moment_y"), rel=1e-5)


def test_a_relation_goes_on_from_far_round(path):
    """A mass on a rigid rod falls through half a turn, so other DOFs have become the free ones."""
    model = fem.Model(fem.Mesh([(0, 0, 0), (1, 0, 0)], {"vertex": [[0], [1]]}))
    model.add(elements.PointMass(1), on=[0, 1])
    model.keep_distance([1], [0])
    model.fix([0])
    model.fix([1], "uy")
    fall = analyses.Dynamic([fem.Gravity((0, 0, -9.81))], 1.0, 0.01)
    stopped(model, fall, path, 59)
    assert model.solve(fall, checkpoint=path).displacement == approx(model.solve(fall).displacement)


def test_an_unstable_end_is_told_also_if_no_step_is_left(path, monkeypatch):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (0, 0, 1), 4))
    model.add(elements.Beam(materials.Elastic(1e3, 0.3), elements.Section.rectangle(0.1, 0.1)))
    model.fix("start")
    analysis = analyses.Static([fem.Force((0, 0, -0.05), on="end")], 2)

    def stop(system):
        raise Stop

    with monkeypatch.context() as patch, pytest.raises(Stop):
        patch.setattr(fem.System, "is_stable", stop)
        model.solve(analysis, checkpoint=path)
    assert "unstable" in model.solve(analysis, checkpoint=path).warnings[0]


def moved():
    model = portal()
    return model.imperfect(lambda x, y, z: (1e-6 * z, 0, 0))


def propped():
    model = portal()
    model.fix([1], "uy")
    return model


CHANGES = {
    "the mesh": lambda: (moved(), quake()),
    "the supports": lambda: (propped(), quake()),
    "the material of part 1": lambda: (portal(materials.VonMises(2e5, 0.3, 251)), quake()),
    "the section of part 1": lambda: (portal(width=101), quake()),
    "the history of load 1": lambda: (portal(), quake(lambda t: shaking(min(t, 0.59)))),
    "the analysis's duration": lambda: motion(duration=0.8),
    "the analysis's scheme": lambda: motion(newmark=(0.25, 0.5)),
    "the analysis's keep": lambda: motion(keep=["displacement"]),
    "the kind of analysis": ramp,
}


def test_a_changed_deck_is_refused_and_the_file_left_alone(path):
    stopped(*motion(), path, 5)
    before = path.read_bytes()
    for words, deck in CHANGES.items():
        with pytest.raises(fem.ModelError, match=f"has changed.*{words}.*delete the file"):
            deck()[0].solve(deck()[1], checkpoint=path)
    heavier = quake()
    heavier.loads = (1.01 * heavier.loads[0],)
    with pytest.raises(fem.ModelError, match=r"has changed.*load 1"):
        portal().solve(heavier, checkpoint=path)
    with pytest.raises(fem.ModelError, match=r"has changed.*start"):
        portal().solve(quake(), start=portal().solve(ramp()[1]), checkpoint=path)
    assert path.read_bytes() == before
    assert counted(portal(), quake(lambda t: shaking(t)), checkpoint=path)[1] == 25


def test_a_change_to_the_code_of_a_deck_s_law_or_to_its_start_is_refused(path):
    def law(factor):
        class Own(materials.Elastic):
            def update(self, points):
                stress, tangent = super().update(points)
                return factor * stress, factor * tangent

        return Own(1e3, 0.3)

    def solve(factor, preload):
        model = bar(law(factor))
        start = model.solve(analyses.Static([fem.Force((preload, 0, 0), on="end")]))
        model.solve(analyses.Static([], 2), start=start, checkpoint=path)

    solve(1, 1)
    solve(1, 1)
    for changed, words in (((2, 1), "the material"), ((1, 1.001), "start")):
        with pytest.raises(fem.ModelError, match=f"has changed.*{words}"):
            solve(*changed)


def of_a_spline(q, folder):
    curve = CubicSpline([0, 1, 2], [0, q, 1])
    return lambda at: curve(at)


def of_a_class_s_constant(q, folder):
    class Settings:
        load = q

    return lambda at: 0 * at + Settings.load


def of_a_method(q, folder):
    class Settings:
        def load(self):
            return q

    settings = Settings()
    return lambda at: 0 * at + settings.load()


def of_a_cache(q, folder):
    load = functools.cache(lambda: q)
    return lambda at: 0 * at + load()


def of_a_vectorised_function(q, folder):
    load = np.vectorize(lambda at: q)
    return lambda at: load(at)


def of_a_file(q, folder):
    (folder / "load.txt").write_text(str(q))
    return lambda at: 0 * at + float((folder / "load.txt").read_text())


def refuses_the_second(solve, first, second, words):
    solve(first)
    solve(first)
    with pytest.raises(fem.ModelError, match=f"has changed.*{words}"):
        solve(second)


@pytest.mark.parametrize(
    "source",
    [of_a_spline, of_a_class_s_constant, of_a_method, of_a_cache, of_a_vectorised_function],
)
def test_a_change_deep_within_a_function_is_refused(path, source):
    def solve(q):
        factor = source(q, path.parent)

        class Own(fem.Material):
            def update_uniaxial(self, points):
                modulus = 1e3 * factor(np.ones_like(points.strain))
                return modulus * points.strain, modulus[:, :, None]

        bar(Own(), 1).solve(analyses.Static([fem.Force((1, 0, 0), on="end")]), checkpoint=path)

    refuses_the_second(solve, 1.0, 2.0, "the material")


@pytest.mark.parametrize("words", ["load 1", "the elements", "the first state"])
def test_a_change_in_a_file_that_a_function_reads_is_refused(path, words):
    def solve(q):
        read = of_a_file(q, path.parent)
        load, area, speed = (
            (lambda x, y, z: read(x)) if own == words else (lambda x, y, z: 1 + 0 * x)
            for own in ("load 1", "the elements", "the first state")
        )
        model = bar()
        model.add(elements.Truss(STEEL, area=area), overlay=True)
        pull = fem.Traction(lambda x, y, z: (load(x, y, z), 0 * x, 0 * x))
        thrown = {"initial_velocity": lambda x, y, z: (speed(x, y, z), 0 * x, 0 * x)}
        model.solve(analyses.Dynamic([pull], 2e-7, 1e-7, **thrown), checkpoint=path)

    refuses_the_second(solve, 1.0, 2.0, words)


def test_an_analysis_with_no_steps_does_not_trust_a_function(path):
    read = of_a_file(1.0, path.parent)
    analysis = analyses.LinearStatic([fem.Traction(lambda x, y, z: (read(x), 0 * x, 0 * x))])
    for q in (1.0, 2.0):
        of_a_file(q, path.parent)
        result = bar(materials.Elastic(1e3, 0.3)).solve(analysis, checkpoint=path)
        assert result.reaction[0, 0] == approx(-q)


def test_a_start_that_differs_only_in_its_history_is_refused(path):
    def solve(first):
        model, start = bar(materials.VonMises(2e5, 0.3, 250), 1), None
        for ux in (first, -0.01, 0.01):
            moving = analyses.Static([fem.Displacement(on="end", ux=ux)], 2, "linear")
            start = model.solve(moving, start)
        model.solve(analyses.Static([]), start, checkpoint=path)

    refuses_the_second(solve, 0.01, 0.02, "start")


def test_a_start_that_is_rounded_otherwise_is_taken(path):
    """It has been let go, so its reactions are all rounding."""
    for steps in (3, 4):
        model = bar()
        pulled = model.solve(analyses.Static([fem.Force((300, 0, 0), on="end")], steps, "linear"))
        start = model.solve(analyses.Static([], steps), pulled)
        count = counted(model, analyses.Static([], 2), start=start, checkpoint=path)[1]
    assert count == 0


def test_that_of_another_release_or_of_other_code_is_refused(path, monkeypatch):
    stopped(*motion(), path, 5)
    with monkeypatch.context() as patch, pytest.raises(fem.ModelError, match=r"this is 9\.9"):
        patch.setattr("fem_core.storage.deck_marks.__version__", "9.9")
        portal().solve(quake(), checkpoint=path)
    monkeypatch.setattr(fem.Motion, "checkpointed", fem.Motion.checkpointed[::-1])
    with pytest.raises(fem.ModelError, match="the code of the analysis"):
        portal().solve(quake(), checkpoint=path)


def test_the_draft_of_a_killed_run_is_removed(path):
    drafts = [logbook.replacing(own) for own in (path, path.with_name("other"))]
    ours, theirs = (draft.__enter__() for draft in drafts)
    ours.touch()
    theirs.touch()
    bar().solve(analyses.Static([]), checkpoint=path)
    assert {*path.parent.iterdir()} == {path, theirs}


def test_another_file_is_never_overwritten(path):
    model, analysis = ramp()
    model.solve(analysis).save(path)
    for content in (path.read_bytes(), b"notes"):
        path.write_bytes(content)
        with pytest.raises(fem.ModelError, match="is no checkpoint"):
            model.solve(analysis, checkpoint=path)
        assert path.read_bytes() == content
    with pytest.raises(fem.ModelError, match="is no checkpoint"):
        model.solve(analysis, checkpoint=path.parent)
    with pytest.raises(fem.ModelError, match="Cannot use"):
        model.solve(analysis, checkpoint=path / "inside")


def test_a_file_that_is_cut_off_or_damaged_gives_its_last_sound_save(path):
    whole = motion()[0].solve(quake())
    stopped(*motion(), path, 20)
    sound = path.read_bytes()
    middle = len(sound) // 2
    for content in (sound[:-3], sound[:middle] + bytes([sound[middle] ^ 1]) + sound[middle + 1 :]):
        path.write_bytes(content)
        resumed, left = counted(*motion(), checkpoint=path)
        assert 10 < left < 30
        assert_same_run(resumed, whole)
    with pytest.raises(fem.ModelError, match="it is a checkpoint"):
        fem.load(path)


def test_the_file_does_not_grow_with_the_number_of_saves(path, monkeypatch):
    monkeypatch.setattr("fem_core.keeping.logbook._SPARE", 0)
    stopped(*motion(), path, 2)
    early = path.stat().st_size
    stopped(*motion(), path, 25)
    assert path.stat().st_size < 4 * early
    assert_same_run(motion()[0].solve(quake(), checkpoint=path), motion()[0].solve(quake()))


def test_a_full_disk_keeps_the_state_and_the_last_save(path, monkeypatch):
    stopped(*motion(), path, 10)

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(fem.ModelError, match="No space") as caught:
        patch.setattr(os, "fsync", full)
        portal().solve(quake(), checkpoint=path)
    assert caught.value.result.time == approx(0.22)
    assert counted(*motion(), checkpoint=path)[1] <= 20


def test_a_damaged_result_is_refused_and_left_alone(path):
    bar().solve(analyses.Modal(1), checkpoint=path)
    damaged = bytearray(path.read_bytes())
    damaged[damaged.rindex(b"PK\x01\x02") + 10] = 8  # Its last member now seems to be compressed.
    path.write_bytes(damaged)
    with pytest.raises(fem.ModelError, match="a damaged one"):
        bar().solve(analyses.Modal(1), checkpoint=path)
    assert path.read_bytes() == damaged


def test_an_analysis_with_no_steps_keeps_its_finished_result(path, monkeypatch):
    first = portal().solve(analyses.Modal(2), checkpoint=path)
    with pytest.raises(fem.ModelError, match="has changed"):
        portal(STEEL, 90).solve(analyses.Modal(2), checkpoint=path)
    monkeypatch.setattr(fem.System, "__init__", None)
    again = portal().solve(analyses.Modal(2), checkpoint=path, name="again")
    assert again.name == "again" and again.frequencies == approx(first.frequencies)

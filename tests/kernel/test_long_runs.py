"""Frames past the budget lie on disk, and give all that those in memory do."""

import errno
import gc
import multiprocessing
import os
import pickle
import shutil
import tracemalloc
import zipfile
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from long_models import (
    HARDENING,
    RUNS,
    YIELD_STRESS,
    E,
    assert_alike,
    bar,
    motion,
    outputs,
    portal,
    quake,
)
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.keeping import journal, spool
from fem_core.solving import keeper
from fem_core.storage import long_runs

pytestmark = pytest.mark.filterwarnings("ignore::fem_core.FemWarning")


@pytest.fixture
def on_disk(monkeypatch):
    """Solves as if the run were long."""

    def solve(model, analysis, **options):
        with monkeypatch.context() as patch:
            patch.setattr(keeper, "_IN_MEMORY", 0)
            return model.solve(analysis, **options)

    monkeypatch.setattr(long_runs, "_FEW", 0)
    return solve


def strut():
    """Its fibres make its history large beside its DOFs."""
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1))
    steel = materials.VonMises(E, 0.3, YIELD_STRESS, HARDENING)
    model.add(elements.Beam(steel, elements.Section.rectangle(0.1, 0.1)))
    model.fix("start")
    return model


def stretching(steps, strain=0.01, **options):
    return analyses.Static([fem.Displacement(on="end", ux=strain)], steps, "linear", **options)


def bilinear(strain):
    beyond = max(strain - YIELD_STRESS / E, 0)
    return E * (strain - beyond) + E * HARDENING / (E + HARDENING) * beyond


def test_each_frame_has_its_stress_and_unloads_from_it(on_disk):
    model = strut()
    frames = on_disk(model, stretching(200)).frames
    for number in (150, 3, 77, 76, 199, 20, 198):
        strain = 0.01 * (number + 1) / 200
        assert frames[number].field("axial_force")[0] == approx(0.01 * bilinear(strain))
        released = model.solve(analyses.Static([]), start=frames[number])
        assert released.displacement[1, 0] == approx(strain - bilinear(strain) / E, abs=1e-9)


@pytest.mark.parametrize("name", RUNS)
def test_frames_on_disk_are_those_in_memory_also_saved_and_sent(on_disk, tmp_path, name):
    short, long = RUNS[name]()[0].solve(RUNS[name]()[1]), on_disk(*RUNS[name]())
    assert isinstance(short.frames, tuple) and not isinstance(long.frames, tuple)
    assert long.summary() == short.summary() and long.warnings == short.warnings
    assert_alike(long, short)
    long.save(tmp_path / "long.fem")
    fem.load(tmp_path / "long.fem").save(tmp_path / "long.fem")
    loaded = fem.load(tmp_path / "long.fem")
    (tmp_path / "long.fem").unlink()
    assert_alike(pickle.loads(pickle.dumps(loaded)), short)
    frame = pickle.loads(pickle.dumps(long.frames[2]))
    assert frame.field("axial_force") == approx(short.frames[2].field("axial_force"), abs=1e-3)


def test_a_linear_motion_adds_up_and_feels_its_temperature(on_disk):
    model = bar(materials.Elastic({0: 2e5, 100: 1e5}, 0.3, density=1e-3, expansion=1e-5))
    model.reference_temperature = 0
    model.fix("end")
    heating = analyses.Dynamic(
        [fem.Temperature(80, history=lambda t: 1e3 * t)], 1e-3, 1e-4, "linear"
    )
    frames = on_disk(model, heating, start=model.solve(analyses.Static([]))).frames
    assert frames[5].field("axial_force") == approx(-1.6e5 * 1e-5 * 40)
    model = bar(materials.Elastic(2e5, 0.3, density=1e-3))
    swing = analyses.Dynamic([fem.Force((1, 0, 0), on="end")], 1e-3, 1e-4, "linear")
    long = on_disk(model, swing)
    assert_alike(2 * long + long, 2 * model.solve(swing) + model.solve(swing))


def test_the_writers_and_the_envelope_take_every_frame(on_disk, tmp_path):
    model, analysis = motion(duration=0.2)
    short, long = model.solve(analysis), on_disk(model, analysis)
    ours, theirs = (fem.envelope(own, "axial_force") for own in (long, short))
    assert ours.max == approx(theirs.max) and ours.min == approx(theirs.min)
    long.write(tmp_path / "long.pvd")
    assert len([*(tmp_path / "long_frames").iterdir()]) == 11
    long.write(tmp_path / "long.html")
    assert long.with_frames(slice(2, 8, 2)).times == approx([0.04, 0.08, 0.12])


def test_a_loop_over_the_frames_is_nearly_linear_either_way(on_disk, monkeypatch):
    frames, steps = on_disk(strut(), stretching(100)).frames, []
    run = journal.Journal._run_again
    monkeypatch.setattr(journal.Journal, "_run_again", lambda *own: steps.append(0) or run(*own))
    assert max(abs(frame.displacement).max() + abs(frame.reaction).max() for frame in frames) > 0
    assert not steps
    for order, most in ((frames, 1.1), (frames[::-1], 5)):
        steps.clear()
        for frame in order:
            frame.field("axial_force", at="points")
        assert len(frames) / 2 < len(steps) < most * len(frames)


def test_the_memory_does_not_grow_with_the_history(on_disk):
    def kept(steps):
        gc.collect()
        tracemalloc.start()
        result = on_disk(strut(), stretching(steps))
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        return size, sum(a.nbytes for own in result._state.new.values() for a in own.values())

    kept(2)
    (few, history), (many, _) = kept(10), kept(40)
    assert many - few < 30 * history / 10


def test_a_loop_over_the_frames_leaves_no_histories_behind(on_disk):
    result = on_disk(*motion())
    gc.collect()
    gc.disable()
    try:
        for frame in result.frames:
            frame.field("moment_y")
        assert not [own for own in gc.get_objects() if isinstance(own, fem.Scratch) and own.checks]
    finally:
        gc.enable()


STIFFNESS = [1e3]


class Plastic(fem.Material):
    """Perfectly plastic along x. Its modulus is a global."""

    state = {"flow": 0.0}

    def update(self, points):
        strain = points.strain[:, 0]
        stress = np.clip(STIFFNESS[0] * (strain - points.old["flow"]), -1, 1)
        points.new["flow"] = strain - stress / STIFFNESS[0]
        found, tangent = np.zeros_like(points.strain), np.zeros((len(strain), 6, 6))
        found[:], tangent[:] = points.strain, np.eye(6)
        found[:, 0], tangent[:, 0, 0] = stress, STIFFNESS[0]
        return found, tangent


def test_a_law_that_reads_a_global_keeps_its_fields_and_history(on_disk, monkeypatch, tmp_path):
    result = on_disk(bar(Plastic(), 1), stretching(20))
    result.save(tmp_path / "own.fem")
    STIFFNESS[0] = 77.0
    try:
        for own in (result, fem.load(tmp_path / "own.fem")):
            assert own.frames[1].field("axial_force") == approx([1])
            assert own.frames[9].field("flow") == approx([0.005 - 1e-3])
    finally:
        STIFFNESS[0] = 1e3
    back = analyses.Static([fem.Displacement(on="end", ux=0.0045)])
    start = fem.load(tmp_path / "own.fem").frames[9]
    assert bar(Plastic(), 1).solve(back, start=start).field("axial_force") == approx([0.5])


def test_a_file_has_the_fields_of_a_deck_s_own_class(on_disk, tmp_path):
    class Own(materials.VonMises):
        pass

    result = on_disk(portal(Own(E, 0.3, YIELD_STRESS, HARDENING, density=0)), quake(duration=0.3))
    result.save(tmp_path / "own.fem")
    for a, b in zip(fem.load(tmp_path / "own.fem").frames, result.frames, strict=True):
        assert a.field("mises") == approx(b.field("mises"))
        assert a.field("moment_y") == approx(b.field("moment_y"))


def test_a_few_frames_are_saved_as_earlier_releases_read_them(monkeypatch, tmp_path):
    monkeypatch.setattr(keeper, "_IN_MEMORY", 0)
    bar().solve(stretching(5)).save(tmp_path / "few.fem")
    with zipfile.ZipFile(tmp_path / "few.fem") as archive:
        assert b'"version": 2' in archive.read("result.json")
    assert fem.load(tmp_path / "few.fem").frames[2].field("axial_force") == approx(bilinear(0.006))


def _stress_in(frames, pipe):
    pipe.send([frame.field("axial_force")[0] for frame in frames])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="There is no fork.")
def test_a_forked_process_reads_beside_its_parent(on_disk):
    frames, (ours, theirs) = on_disk(bar(), stretching(30)).frames, multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=_stress_in, args=(frames, theirs))
    child.start()
    expected = approx([bilinear(0.01 * k / 30) for k in range(1, 31)])
    assert [frame.field("axial_force")[0] for frame in frames] == expected
    assert ours.poll(60) and ours.recv() == expected
    child.join()


def test_the_temporary_file_has_no_name_and_goes_with_the_result(on_disk, monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    gc.collect()
    before = psutil.Process().num_fds()
    result = on_disk(bar(), stretching(5))
    assert psutil.Process().num_fds() == before + 1 and not [*tmp_path.iterdir()]
    del result
    gc.collect()
    assert psutil.Process().num_fds() == before


def test_a_tmpdir_that_is_gone_is_passed_over(on_disk, monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path / "gone"))
    frames = on_disk(bar(), stretching(5)).frames
    assert frames[2].field("axial_force") == approx(bilinear(0.006))


def test_a_frame_is_found_among_the_frames(on_disk):
    frames = on_disk(bar(), stretching(10)).frames
    nearest = min(frames, key=lambda frame: abs(frame.load_factor - 0.4))
    assert frames.index(nearest) == 3 and nearest in frames[2:]
    with pytest.raises(IndexError, match="no frame 10 among 10"):
        frames[10]


def test_a_spool_reads_alike_from_its_file_and_from_its_tail(monkeypatch):
    monkeypatch.setattr(spool, "_WORTH_WRITING", 5000)
    random, own, expected = np.random.default_rng(0), spool.Spool(), b""
    for _ in range(60):
        pieces = [random.bytes(size) for size in random.integers(0, 1500, 3)]
        own.add(pieces)
        expected += b"".join(pieces)
        for start, end in np.sort(random.integers(0, len(expected) + 1, (20, 2))).tolist():
            assert own.read(start, end - start) == expected[start:end]
    assert 0 < own._tail[0] < own.size and b"".join(own.pieces()) == expected


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_full_disk_loses_nothing(on_disk, monkeypatch, threads):
    def full_after_some(self, at, data, write=spool.Spool._write):
        write(self, at, data[: max(10_000 - at, 0)])
        if at + len(data) > 10_000:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setenv("FEM_THREADS", threads)
    monkeypatch.setattr(spool, "_WORTH_WRITING", 3000)
    monkeypatch.setattr(spool.Spool, "_write", full_after_some)
    with pytest.raises(fem.ModelError, match=r"No space left.*TMPDIR") as caught:
        on_disk(bar(), stretching(100))
    last = caught.value.result
    assert 3 < len(last.frames) == len(last.convergence) < 100
    for frame in last.frames:
        assert frame.field("axial_force") == approx(bilinear(0.01 * frame.load_factor))


def test_frames_that_cannot_fit_on_the_disk_are_refused_early(on_disk, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=1e6))
    with pytest.raises(fem.ModelError, match=r"needs about .* GB.*fewer steps.*keep=") as caught:
        on_disk(bar(), stretching(10_000))
    assert len(caught.value.result.frames) < 10


def test_a_warning_in_each_step_is_told_once_at_its_worst():
    class Doubtful(materials.Elastic):
        def valid_range(self, stress, points):
            return [fem.Limit("the stress", stress[:, 0], 1.0)]

    result = bar(Doubtful(1e3, 0.3)).solve(stretching(100))
    assert len(result.warnings) == 1 and "the stress is 10," in result.warnings[0]


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("name", RUNS)
def test_keep_holds_what_it_names_and_refuses_the_rest(on_disk, tmp_path, name, long):
    names = ["displacement", "axial_force", "mises"]
    model, analysis = RUNS[name](keep=names)
    whole = model.solve(RUNS[name]()[1])
    result = on_disk(model, analysis) if long else model.solve(analysis)
    result.save(tmp_path / "kept.fem")
    for own in (result, pickle.loads(pickle.dumps(fem.load(tmp_path / "kept.fem")))):
        for output in names:
            a, b = (fem.envelope(each, output) for each in (own, whole))
            assert a.max == approx(b.max, abs=1e-6) and a.min == approx(b.min, abs=1e-6)
        assert outputs(own.frames[-1]).keys() == outputs(whole.frames[-1]).keys()
        frame = own.frames[1]
        assert frame.kept == tuple(names) and set(frame.field_names) == {"axial_force", "mises"}
        for asking in (
            lambda f: f.reaction,
            lambda f: f.velocity,
            lambda f: f.rotation,
            lambda f: f.applied_force,
            lambda f: f.reaction_sum(),
            lambda f: f.load_resultants(),
            lambda f: f.field("stress"),
            lambda f: f.field("reaction"),
            lambda f: 2 * f,
            lambda f: model.solve(analyses.Static([]), start=f),
            lambda f, own=own: fem.envelope(own, "stress"),
            lambda f, own=own: fem.envelope(own, "reaction"),
        ):
            with pytest.raises(fem.ModelError, match="keep="):
                asking(frame)


def test_a_result_with_keep_is_written_and_probed(tmp_path):
    model, analysis = motion(duration=0.2, keep=["displacement", "moment_y"])
    result, whole = model.solve(analysis), model.solve(quake(duration=0.2))
    frame, middle = result.frames[5], (0, 0, 1000)
    assert frame.probe("moment_y", middle) == approx(whole.frames[5].probe("moment_y", middle))
    assert frame.probe("displacement", (0, 0, 3000)) == approx(frame.displacement[1])
    with pytest.raises(fem.ModelError, match="keep="):
        frame.probe("displacement", middle)
    assert "moment_y" in repr(frame) and "largest sum of reactions" not in result.summary()
    for name in ("a.pvd", "a.html"):
        result.write(tmp_path / name)
    for name in ("b.vtu", "b.csv"):
        frame.write(tmp_path / name)
    assert "at the end only" in (tmp_path / "a.html").read_text()
    series = [path.read_bytes() for path in sorted((tmp_path / "a_frames").iterdir())]
    assert [b'"reaction"' in own for own in series] == [False] * 10 + [True]
    model.solve(quake(duration=0.1, keep=[])).write(tmp_path / "none.html")


def test_kept_reactions_have_their_sum_and_a_kept_field_its_plot():
    pytest.importorskip("matplotlib")
    push = fem.Force((1e3, 0, 0), on=[1])
    kept = ["displacement", "reaction", "mises"]
    frame = portal().solve(analyses.Static([push], 2, "linear", keep=kept)).frames[0]
    total = frame.reaction_sum()
    assert total.force[0] == approx(-500) and total.moment[1] == approx(-500 * 3000)
    assert frame.plot("mises").axes


def test_a_misspelt_name_is_refused_before_any_step():
    steps = []

    class Counter:
        @fem.hook
        def fem_iteration_done(self):
            steps.append(0)

    with fem.registry.using(Counter()), pytest.raises(fem.ModelError, match=r"keep.*'stress'\?"):
        bar().solve(stretching(5, keep=["stres"]))
    assert not steps
    with pytest.raises(fem.ModelError, match="keep must list names"):
        stretching(5, keep=True)


def test_keep_may_name_the_field_of_a_part_that_joins_later():
    model = bar()
    steel = materials.Elastic(E, 0.3)
    model.add(elements.Beam(steel, elements.Section.rectangle(1, 1)), overlay=True, joins=1)
    model.fix(np.arange(4), "rx", "ry", "rz")
    pull = fem.Force((1, 0, 0), on="end")
    result = model.solve(analyses.Creep([pull], [0, 2, 3], keep="moment_y"))
    assert result.frames[1].field("moment_y") == approx(0)

"""A solve that is split, or saved and continued, equals the whole one."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from properties.answers import answers, beyond
from properties.arguments import DURATION
from properties.building import parameters
from properties.cases import ANALYSES, MEMBERS, covering, draw, quiet
from properties.quantities import Scene
from properties.variants import VARIANTS, witness

import fem_core as fem

HALF = DURATION / 2


def _in_load(job, start):
    """From half of the loads on, since the first solve also brings in a prestress."""
    model, loads = job.model(), job.loads(start)

    def up_to(share, steps=1):
        scene = Scene(job.view, loads=[share * load for load in loads])
        return job.build("analyses", job.case.analysis, scene, steps=steps)

    start = model.solve(up_to(0.5), start)
    return start, up_to(0.75), up_to(1), model.solve(up_to(1, steps=2), start)


def _in_times(job, start):
    return start, *(job.analysis(start, times=[time]) for time in (HALF, DURATION)), job.result


def _in_duration(job, start):
    second = job.analysis(start, duration=HALF, initial_velocity=None)
    return start, job.analysis(start, duration=HALF), second, job.result


# By the argument that sets how far an analysis goes: its start, its two halves, and the whole.
SPLITS = {"steps": _in_load, "times": _in_times, "duration": _in_duration}
# These take one step, find modes or a shape, or choose their own path.
WHOLE = {"LinearStatic", "Modal", "Buckling", "ResponseSpectrum", "FormFinding", "ArcLength"}
WHOLE |= {"MovingLoad"}


def _split(analysis):
    return next((SPLITS[name] for name in parameters("analyses", analysis) if name in SPLITS), None)


SPLIT = [name for name in ANALYSES if _split(name)]
TIMED = [name for name in SPLIT if "steps" not in parameters("analyses", name)]


def reopened(result):
    with TemporaryDirectory() as folder:
        result.save(path := Path(folder, "half.fem"))
        return fem.load(path)


@cache
def check(case):
    if case is None:  # The names do not fit together, for a reason that the manual gives.
        return
    job = case.job
    with quiet(case):
        start, first, second, whole = _split(case.analysis)(job, job.start(job.model()))
        half = job.model().solve(first, start)

    def fault(half):
        with quiet(case):
            result = job.model().solve(second, half)
        return beyond(1e-6, answers(whole, job.view), answers(result, job.view))

    if saved := fault(reopened(half)):
        split = fault(half)
        pytest.fail(f"{case}\n" + (f"split: {split}" if split else f"saved: {saved}"), False)


@pytest.mark.parametrize("analysis", ANALYSES)
def test_each_analysis_is_split_or_cannot_be(analysis):
    assert analysis in SPLIT or analysis in WHOLE, (
        f"In tests/properties/test_continuation.py, add the halves of {analysis} to SPLITS, or its "
        "name to WHOLE if it has none."
    )


@pytest.mark.parametrize("analysis", SPLIT)
@pytest.mark.parametrize(("kind", "name"), MEMBERS)
def test_two_halves_make_the_whole(kind, name, analysis):
    check(covering(kind, name, analysis))


@pytest.mark.parametrize(
    "variant",
    [v for v in VARIANTS if v.name in TIMED and v.parameter not in (*SPLITS, "max_displacement")],
    ids=str,
)
def test_with_each_argument_of_an_analysis(variant):
    check(witness(variant))


@pytest.mark.parametrize(
    "time", [DURATION / 3, HALF, 2 * DURATION / 3], ids=["before", "at", "after"]
)
@pytest.mark.parametrize("event", ["joins", "leaves"])
@pytest.mark.parametrize("call", ["add", "fix"])
@pytest.mark.parametrize("analysis", TIMED)
def test_with_a_part_or_support_that_joins_or_leaves(analysis, call, event, time):
    check(draw(element="GroundSpring", analysis=analysis).choosing(call, **{event: time}))


@pytest.mark.parametrize("analysis", [name for name in ANALYSES if name not in SPLIT])
@pytest.mark.parametrize("element", ["Beam", "Membrane", "Solid"])
def test_a_saved_start_and_a_saved_result_give_the_same(analysis, element):
    if not (case := draw(element=element, analysis=analysis, preloaded=True)):
        return
    job = case.job
    with quiet(job.case):
        start = reopened(job.start(job.model()))
        result = reopened(job.model().solve(job.analysis(start), start))
    assert not beyond(1e-6, answers(job.result, job.view), answers(result, job.view))

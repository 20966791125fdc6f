"""Turning, shifting, renumbering or changing the units changes no answer."""

from functools import cache

import pytest
from properties.answers import answers, beyond
from properties.cases import ANALYSES, CELLS, MEMBERS, covering, draw
from properties.variants import VARIANTS, witness
from properties.views import CHANGES


def faults(case, *changes):
    drawn, job = case.job, case.seen(*changes)
    if job.refused:
        return f"refused: {job.outcome}"
    return beyond(1e-6, answers(drawn.result, drawn.view), answers(job.result, job.view))


@cache
def check(case):
    if case is None:  # The names do not fit together, for a reason that the manual gives.
        return
    if case.job.refused:
        assert case.seen(*CHANGES).refused, f"{case} is refused only as drawn: {case.job.outcome}"
        return
    together = faults(case, *CHANGES)
    if together:
        apart = [f"{change}: {words}" for change in CHANGES if (words := faults(case, change))]
        pytest.fail("\n".join([str(case), *(apart or [f"all together: {together}"])]), False)


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize(("kind", "name"), MEMBERS)
def test_in_each_analysis(kind, name, analysis):
    check(covering(kind, name, analysis))


@pytest.mark.parametrize(("element", "cell"), CELLS)
def test_each_type_of_cell(element, cell):
    check(draw(element=element, cell=cell, analysis="Static"))


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_each_argument(variant):
    check(witness(variant))

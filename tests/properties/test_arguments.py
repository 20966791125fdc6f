"""Each argument changes some answer or is refused, and no analysis ignores a part."""

from dataclasses import replace
from itertools import product

import pytest
from properties.arguments import DURATION
from properties.building import build, registered, unknown
from properties.cases import CLOSED_FORMS, PARTS, draw, quiet
from properties.quantities import Scene
from properties.variants import VARIANTS, differ, variants, witness

KINDS = ("elements", "materials", "loads", "analyses")


@pytest.mark.parametrize(("kind", "name"), [(k, name) for k in KINDS for name in registered(k)])
def test_each_argument_has_values(kind, name):
    assert not unknown(kind, name), unknown(kind, name)


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_an_argument_changes_some_answer(variant):
    assert witness(variant), f"{variant.values} changes no answer of {variant.name}"


def _figures(name, chosen):
    with quiet(name):
        result = build("analyses", name, Scene(None), chosen).run()
    return [result.summary(), result.warnings]


@pytest.mark.parametrize("variant", list(variants("analyses", CLOSED_FORMS)), ids=str)
def test_an_argument_changes_a_closed_form(variant):
    assert _figures(variant.name, variant.values) != _figures(variant.name, variant.entry.beside)


@pytest.mark.parametrize(
    ("part", "analysis"),
    # An added mass has inertia and no weight, so it acts only in a motion.
    sorted(set(product(PARTS, ["Creep", "Dynamic"])) - {("AddedMass", "Creep")}),
)
def test_no_analysis_in_time_ignores_a_part(part, analysis):
    """A weight that grows moves every spring, dashpot and mass."""
    case = draw(element=part, analysis=analysis, load="Gravity", law="Elastic")
    case = case.choosing("Gravity", history=[(0, 0), (DURATION, 1)])
    assert differ(case, replace(case, part=None))


@pytest.mark.parametrize("event", ["joins", "leaves"])
@pytest.mark.parametrize("call", ["add", "fix"])
@pytest.mark.parametrize("analysis", ["Creep", "Dynamic"])
def test_no_analysis_in_time_ignores_an_event(analysis, call, event):
    case = draw(element="GroundSpring", analysis=analysis, load="Gravity", law="Elastic")
    case = case.choosing("Gravity", history=[(0, 0), (DURATION, 1)])
    staged = case.choosing(call, **{event: DURATION / 3})
    assert differ(staged, case.choosing(call))
    if event == "joins":  # An elastic model may forget what has left.
        assert differ(staged, case if call == "fix" else replace(case, part=None))

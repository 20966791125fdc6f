"""The reactions equal the resultant of the load, which is integrated apart from the product."""

from dataclasses import replace

import numpy as np
import pytest
from properties.by_hand import resultant
from properties.cases import ELEMENTS, HOSTS, LOADS, SELF_MESHED, Case, draw, is_known, quiet
from properties.variants import variants
from properties.views import CHANGES, FORCE, LENGTH

import fem_core as fem
from fem_core import analyses

TOLERANCE = 1e-4
"""Of the gross load. It is that to which the manual says that a function is integrated."""
SLIGHT = 1e-3
"""A factor on the load, so that nothing sags between the nodes."""
MESHED = [name for name in HOSTS if name not in SELF_MESHED]
LOADINGS = [(name, name, {}) for name in LOADS] + [
    (str(variant), variant.name, variant.values)
    for variant in variants("loads")
    if variant.parameter not in ("history", "sealed_in")
    if not (variant.parameter.endswith("_change") and callable(variant.values[variant.parameter]))
]
LOADINGS.append(("snow", "Traction", {"projected": True, "on": None, "vector": (0, 0, -3000)}))


def drawn(sums, view):
    return np.array([view.drawn_vector(sums[0], FORCE), view.drawn_vector(sums[1], FORCE * LENGTH)])


def imbalance(case):
    """With every node held, a load that follows the shape has the resultant of the drawing."""
    job = case.seen(*CHANGES)
    try:
        with quiet(case):
            model = job.model()
            model.fix(np.arange(len(model.mesh.points)))
            result = model.solve(analyses.Static(SLIGHT * job.build("loads", case.load), steps=1))
    except fem.ModelError as error:
        assert is_known(error), f"An unknown refusal of {case}: {error}"
        return None
    expected, gross = resultant(case)
    found = drawn(result.reaction_sum(about=job.view.point((0, 0, 0))), job.view)
    return np.abs(found / SLIGHT + expected).max() / max(gross, 1.0)


@pytest.mark.parametrize(("label", "load", "values"), LOADINGS, ids=[row[0] for row in LOADINGS])
def test_a_load_weighs_what_was_stated(label, load, values):
    """The usual load goes on every element, and each variant on three that take it."""
    random, found = np.random.default_rng(list(label.encode())), {}
    for element in random.permutation(MESHED).tolist():
        cell, seed = str(random.choice(ELEMENTS[element].cell_types)), int(random.integers(1000))
        case = Case(element, cell, "Elastic", load, "Static", seed=seed).choosing(load, **values)
        if (share := imbalance(case)) is not None:
            found[f"{element} on {cell}, seed {seed}"] = float(share)
        if values and len(found) == 3:
            break
    assert found, "No element takes it."
    assert not {where: share for where, share in found.items() if not share < TOLERANCE}


@pytest.mark.parametrize("analysis", ["LinearStatic", "Static", "Creep"])
@pytest.mark.parametrize("element", MESHED)
def test_the_supports_carry_the_weight_however_it_deforms(element, analysis):
    case = draw(element=element, analysis=analysis, load="Gravity")
    steady = replace(case, load="Force").choosing("Force", vector=case.job.push)
    (weight, _), gross = resultant(case)
    found = drawn(case.job.result.reaction_sum(), case.job.view)[0]
    assert found + weight + resultant(steady)[0][0] == pytest.approx(0, abs=TOLERANCE * gross)


@pytest.mark.parametrize("load", LOADS)
def test_the_listed_resultants_balance_the_reactions(load):
    case = draw(load=load, analysis="Static", law="Elastic")
    result = case.job.result
    listed = np.array(list(result.load_resultants().values()))
    gross = np.abs(result.reaction).sum()
    assert listed.sum(axis=0) + result.reaction_sum() == pytest.approx(0, abs=TOLERANCE * gross)

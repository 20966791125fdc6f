"""Each pair of element, law, load and analysis works and balances, or is refused with a reason."""

import re

import combinations
import pytest
from combinations import INTRODUCTION, LOADS, PAGE, REFUSALS, SPECIMENS, TABLES

import fem_core as fem

STALE = "Run: python tests/combinations.py"


@pytest.mark.parametrize("kind", SPECIMENS)
def test_all_that_is_registered_has_a_specimen(kind):
    origins = fem.registry.origins(kind)
    ours = {name for name, plugin in origins.items() if plugin.startswith("fem-core-structures:")}
    assert set(SPECIMENS[kind]) == ours


@pytest.mark.parametrize("title", TABLES)
def test_every_pair_works_or_is_refused_as_the_manual_says(title):
    assert combinations.table(title) in PAGE.read_text("utf-8"), STALE


def test_the_rest_of_the_page_is_up_to_date():
    page = PAGE.read_text("utf-8")
    assert page.startswith(INTRODUCTION) and page.endswith(combinations.notes()), STALE
    assert re.findall("(?m)^## (.*)", page) == [*TABLES, "Notes"], STALE
    assert set(re.findall(r"(?<=.\|) ([a-z]) ", page)) == set(REFUSALS)


@pytest.mark.parametrize("share, found", [(0.0, "Nothing acts"), (0.99, "over")])
def test_a_load_that_is_dropped_or_short_is_found(monkeypatch, share, found):
    def faulty(specimen):
        load, resultant = LOADS["Force"](specimen)
        return share * load, resultant * (share > 0)

    monkeypatch.setitem(LOADS, "Faulty", faulty)
    with pytest.raises(AssertionError, match=found):
        combinations.attempt("Truss", "Elastic", "Faulty", "Static")

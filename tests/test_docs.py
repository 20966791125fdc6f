"""The decks in the manual run as they stand, and print what it shows."""

import doctest
import importlib
import pkgutil
import re
import runpy
from pathlib import Path

import pytest

import fem_core as fem

ROOT = Path(__file__).parent.parent
decks = runpy.run_path(str(ROOT / "docs" / "page_decks.py"))["decks"]
DECKS = {
    f"{page.name} {number}": deck
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    for number, deck in enumerate(decks(page))
}
NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


@pytest.mark.parametrize("name", DECKS)
def test_deck(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    deck = DECKS[name]
    fem.run(deck.write(tmp_path))
    if deck.prints:
        printed = capsys.readouterr().out
        assert NUMBER.sub("", printed).split() == NUMBER.sub("", deck.prints).split()
        for ours, shown in zip(NUMBER.findall(printed), NUMBER.findall(deck.prints), strict=True):
            last_digit = 10.0 ** -len(shown.partition(".")[2])
            assert float(ours) == pytest.approx(float(shown), rel=1e-3, abs=1.01 * last_digit)


@pytest.mark.parametrize("folder", ["elements", "materials", "analyses"])
def test_docstring_examples(folder):
    package = importlib.import_module(f"fem_core.{folder}")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        assert not doctest.testmod(importlib.import_module(module.name)).failed

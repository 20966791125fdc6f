"""The decks in the manual run as they stand."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import fem_core as fem

ROOT = Path(__file__).parent.parent
DECKS = {
    f"{page.name} {number}": code
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    for number, code in enumerate(
        re.findall(r"(?s)```python\n(import .*?)```", page.read_text("utf-8"))
    )
}


@pytest.mark.parametrize("name", DECKS)
def test_deck(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("deck.py").write_text(DECKS[name], "utf-8")
    assert fem.run("deck.py")


@pytest.mark.parametrize("folder", ["elements", "materials", "analyses"])
def test_docstring_examples(folder):
    package = importlib.import_module(f"fem_core.{folder}")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        assert not doctest.testmod(importlib.import_module(module.name)).failed

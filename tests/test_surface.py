"""What was released keeps working, and nothing becomes public by accident."""

import importlib
import inspect
import pkgutil
from functools import cached_property

from surface import SNAPSHOT, lines, public_things

import fem_core as fem


def test_nothing_public_has_gone_or_changed():
    """A signature may gain an argument with a default. Then delete its old line by hand."""
    assert sorted(set(SNAPSHOT.read_text("utf-8").splitlines()) - lines()) == []


def test_what_is_public_is_meant_to_be():
    """A new name is kept for good. If it deserves that, run `python tests/surface.py`."""
    assert sorted(lines() - set(SNAPSHOT.read_text("utf-8").splitlines())) == []


def test_every_public_function_and_class_has_a_docstring():
    def needs_one(thing):
        is_code = inspect.isroutine(thing) or inspect.isclass(thing)
        return is_code or isinstance(thing, property | cached_property)

    def lacks_one(thing):
        made_up = inspect.isclass(thing) and (thing.__doc__ or "").startswith(f"{thing.__name__}(")
        return made_up or not inspect.getdoc(thing)

    assert [name for name, thing in public_things() if needs_one(thing) and lacks_one(thing)] == []


def test_every_package_says_what_is_public():
    folders = ("elements", "materials", "analyses", "plugins", "examples")
    pending, lacking = [fem, *(importlib.import_module(f"fem_core.{n}") for n in folders)], []
    for package in pending:
        lacking += [] if "__all__" in vars(package) else [package.__name__]
        for inner in pkgutil.iter_modules(package.__path__[:1], package.__name__ + "."):
            pending += [importlib.import_module(inner.name)] if inner.ispkg else []
    assert lacking == []

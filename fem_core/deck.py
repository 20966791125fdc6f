"""Runs a deck."""

import os
import runpy
import sys
from pathlib import Path

from . import registry
from .errors import ModelError
from .hooks import hook
from .result import Result


class _Collector:
    def __init__(self) -> None:
        self.results: list[Result] = []

    @hook
    def fem_solve_done(self, result: Result) -> None:
        self.results.append(result)


def run(path: str | os.PathLike[str], *arguments: str) -> list[Result]:
    """Run a deck as `python deck.py arguments` would, and return its results in order.

    A deck is a Python program, and runs with your rights.
    """
    path = Path(path)
    if not path.is_file():
        raise ModelError(f"There is no deck at {str(path.absolute())!r}.")
    if path.suffix.lower() != ".py":
        raise ModelError(f"A deck is a Python file that ends in .py, which {path.name!r} is not.")
    collector = _Collector()
    saved = sys.argv, list(sys.path)
    sys.argv = [str(path), *arguments]
    sys.path.insert(0, str(path.absolute().parent))
    try:
        with registry.using(collector):
            runpy.run_path(str(path), run_name="__main__")
    except SystemExit as stop:
        if stop.code:
            raise
    finally:
        sys.argv, sys.path[:] = saved
    return collector.results

"""Abaqus and CalculiX input decks."""

from collections.abc import Callable
from pathlib import Path

import fem_core as fem


def _read(path: Path) -> fem.Mesh:
    from .meshing import read_mesh

    return read_mesh(path)


def _run(path: Path) -> None:
    from .runner import run_deck

    run_deck(path)


@fem.hook
def fem_readers() -> dict[str, Callable[[Path], fem.Mesh]]:
    return {".inp": _read}


@fem.hook
def fem_decks() -> dict[str, Callable[[Path], None]]:
    return {".inp": _run}

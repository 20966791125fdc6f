"""Abaqus and CalculiX input decks."""

from collections.abc import Callable
from pathlib import Path

import fem_core as fem

__all__: list[str] = []


def _read(path: Path, encoding: str | None = None) -> fem.Mesh:
    from .geometry.meshing import read_mesh

    return read_mesh(path, encoding)


@fem.hook
def fem_readers() -> dict[str, Callable[[Path], fem.Mesh]]:
    return {".inp": _read}


@fem.hook
def fem_decks() -> dict[str, Callable[[Path], None]]:
    from .runner import run_deck  # It builds on the elements, so it waits for their plug-in.

    return {".inp": run_deck}


@fem.hook
def fem_saved() -> dict[str, type]:
    from .properties.beams import Beam  # Only a deck with beams imports it otherwise.

    return {"beam with knots": Beam}

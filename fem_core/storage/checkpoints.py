"""Runs an analysis with a checkpoint: from its beginning, or from where an earlier run stopped."""

from __future__ import annotations

import json
import os
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base import team
from ..base.errors import ModelError, all_held, warn, warnings_so_far
from ..base.graded import worst
from ..keeping.logbook import Logbook, changed_deck, remove_drafts, replacing
from ..model import progress, rescue
from ..model.model import Model
from ..results.result import Result
from ..solving.checkpoint import Checkpoint
from .archive import load
from .deck_marks import RELEASE, Marks, changes, marks_of
from .long_runs import is_built_in

_MARKS = "checkpoint.json"
"""The member by which a saved result is the checkpoint of an analysis that has no steps."""


def run_with_checkpoint(analysis: Any, model: Model, start: Result | None, path: Path) -> Any:
    path = path.absolute()  # A deck's function may change the working folder.
    begin = start.time if start else 0.0
    times = analysis.load_times(begin) if hasattr(analysis, "load_times") else None
    marks = marks_of(analysis, model, start, times)
    with team.together():
        try:
            is_there = _check(path, marks)
            logbook = None if times is None else Logbook(path, marks)
            if is_there and logbook:
                logbook.read()
            if not team.rank():
                remove_drafts(path)
        except OSError as error:
            raise ModelError(
                f"Cannot use {str(path)!r} as a checkpoint: {error.strerror or error}."
            ) from None
    if len(set(team.each((is_there, logbook and (logbook.stages, logbook.spool.size))))) > 1:
        raise ModelError(
            f"The processes see different files at {str(path)!r}. Put the checkpoint in a folder "
            "that all share."
        )
    if logbook is None:
        return _run_in_one(analysis, model, start, path, marks, is_there)
    with progress.saved_in(Checkpoint(logbook)):
        return analysis.run(model, start)


def _check(path: Path, marks: Marks) -> bool:
    """Whether there is a checkpoint of this deck. It refuses any other file, but an empty one."""
    folder = Path(os.path.realpath(path)).parent
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()  # Better to fail now than at the first save.
        return False
    then = (Logbook.deck_in(path) or _marks_in_result(path)) if path.is_file() else None
    if not isinstance(then, dict):
        raise ModelError(
            f"{str(path)!r} is no checkpoint, or a damaged one, and is left as it is. Give "
            "checkpoint= a path that is free. "
            "To go on from a saved result, solve with start=fem.load(path)."
        )
    if (release := then.get(RELEASE)) != marks[RELEASE]:
        raise ModelError(
            f"The checkpoint {str(path)!r} is that of fem_core {release!s:.20}, and this is "
            f"{marks[RELEASE]}. Go on with that release, or delete the file to solve from the "
            "beginning."
        )
    if changed := changes(then, marks):
        raise changed_deck(path, changed)
    return True


def _marks_in_result(path: Path) -> Any:
    try:
        with zipfile.ZipFile(path) as archive, archive.open(_MARKS) as member:
            return json.loads(member.read(2**28))
    except Exception:  # Damage can show as any error of the ZIP and JSON readers.
        return None


def _run_in_one(
    analysis: Any, model: Model, start: Result | None, path: Path, marks: Marks, is_there: bool
) -> Any:
    """The checkpoint of an analysis that cannot stop halfway is its finished result."""
    # A file cannot stand in for a result that needs the deck's own classes or functions.
    has_code = any(callable(own) and not isinstance(own, type) for own in all_held(analysis))
    if is_there and type(analysis).__module__.startswith("fem_core.") and not has_code:
        found = load(path)
        if is_built_in(found._state.layout, with_all_loads=True):
            for warning in found.warnings:
                warn(warning)
            return found
    result = analysis.run(model, start)
    if is_there or not isinstance(result, Result):
        return result
    rescue.note(result)

    def write(whole: Result) -> None:
        with replacing(path) as draft:
            whole._save(draft)
            with zipfile.ZipFile(draft, "a") as archive:
                archive.writestr(_MARKS, json.dumps(marks))

    replace(result, warnings=tuple(map(str, worst(warnings_so_far()))))._once(write, path)
    return result

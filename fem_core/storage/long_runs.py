"""The form in which a file holds the frames that lie in a journal."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..assembly.state import State
from ..base.errors import all_held
from ..dofs.layout import Layout
from ..keeping.frames import Frames, Held, held_in
from ..keeping.journal import Entry, Journal
from ..keeping.scribe import Scribe
from ..keeping.spool import Spool
from ..model.placeholders import StoredElement

_FEW = 64e6  # bytes of whole frames, up to which each is stored as any other state


def to_be_saved(
    frames: Sequence[State], peaks: Sequence[State], with_fields: Callable[[State], State]
) -> tuple[list[Held], list[Held]]:
    """A journal goes in as it is, if any reader can run its steps again.

    Otherwise it is written anew, with each state's history and fields.
    """
    held = [*held_in(frames), *held_in(peaks)]
    if isinstance(frames, Frames) and frames.last is not None:
        held[len(frames) - 1] = frames.last
    entries = [own for own in held if isinstance(own, Entry)]
    journals = {entry.journal for entry in entries}
    size = sum(spool.size for spool in {journal.spool for journal in journals})
    if size + sum(entry.journal.history_size for entry in entries) <= _FEW:
        held = [own.journal.state(own.number) if isinstance(own, Entry) else own for own in held]
    elif not all(map(_runs_anywhere, journals)):
        spool = Spool()
        scribes = {
            own: Scribe(replace(own.template, numbering=None), spool, replays=False)
            for own in journals
        }
        held = [
            scribes[own.journal].add(with_fields(own.journal.state(own.number)))
            if isinstance(own, Entry)
            else own
            for own in held
        ]
    return held[: len(frames)], held[len(frames) :]


def is_built_in(layout: Layout, with_all_loads: bool = False) -> bool:
    """Whether its elements and laws are all fem_core's, and hold no function of the deck's."""
    parts = [part for b in layout.blocks.values() for part in (b.element, *b.element.laws)]
    acting = layout.load_blocks.values()
    loads = [b.element for b in acting if with_all_loads or b.element.has_history(b)]
    return not any(isinstance(part, StoredElement) for part in parts + loads) and all(
        type(part).__module__.startswith("fem_core.")
        and not any(callable(own) and not isinstance(own, type) for own in all_held(part))
        for part in parts + loads
    )


def _runs_anywhere(journal: Journal) -> bool:
    return journal.template.numbering is None and is_built_in(journal.template.layout)

"""Writes the steps of a solve into its journal."""

from __future__ import annotations

from types import FunctionType
from typing import Any

import numpy as np

from ..assembly.state import State
from ..base import team
from ..base.errors import all_held
from ..base.fingerprint import reads_variables
from ..contracts import protocols
from ..contracts.element import Element
from ..contracts.material import Material
from .journal import Entry, Journal, Unfound
from .packing import Packer
from .spool import Spool
from .template import History, Record, Template

_LEAST_SHARE = 0.4
"""The steps between two snapshots have as many bytes as the last, and this share of a history."""
_MOST_STEPS = 128
"""Between two snapshots, which bounds the wait for any one frame."""


class Scribe:
    """It sees each step as it is `passed`, and writes those that lead to a state that is added.

    Unless it `replays`, each state gets its whole history.
    """

    def __init__(self, template: Template, spool: Spool, replays: bool = True) -> None:
        self.journal = Journal(template.gathered(), spool)
        self._template, self._replays = template, replays
        self._seen: State | None = None
        """The last step that has passed."""
        self._is_written = False
        self._way: list[tuple[State, History]] | None = None
        """The steps between the last record and that one, unless some are missing."""
        self._added: tuple[State, Entry] | None = None
        self._packer: Packer | None = None
        self._histories: list[tuple[History, Any]] = []
        """The last two that were written, with their places."""
        self._since_snapshot = self._snapshot_size = 0
        self._supports = np.zeros(0)

    def passed(self, state: State) -> None:
        """Note a committed step. After one that it has missed, the next record is a snapshot."""
        seen = self._seen
        if not self._replays or (seen is not None and state.new is seen.new):
            return
        if seen is None or state.old is not seen.new:
            self._way = None
        elif self._way is not None and not self._is_written:
            bare: dict[str, Any] = dict.fromkeys(("velocity", "acceleration", "loads", "residual"))
            step = seen.changed(old={}, new={}, memory={}, **bare)
            self._way.append((step, self._guesses(seen)))
            if len(self._way) > min(self.journal.history_size / seen.u.nbytes, _MOST_STEPS):
                self._way = None
        self._seen, self._is_written = state, False

    def add(self, state: State) -> Entry:
        """A failure leaves the journal as it was."""
        if self._added is not None and self._added[0] is state:
            return self._added[1]
        journal, seen = self.journal, None
        if state.kept is None:
            self.passed(state)
            seen = self._seen
            journal.history_size = journal.history_size or _size(_found(state.new))
        follows = seen is not None and not self._is_written and _is_same_step(state, seen)
        way, self._way = self._way if follows else None, None
        histories, self._histories = self._histories, []
        packer = Packer(journal.spool.size, self._packer)
        records = [self._step(*step, packer) for step in way or ()]
        record = self._template.record(self._with_shared_supports(state), packer)
        since = self._since_snapshot + packer.end - journal.spool.size
        steps = len(journal.places) + len(records) - (journal.snapshots or [0])[-1]
        due = max(self._snapshot_size, _LEAST_SHARE * journal.history_size)
        is_due = since >= due or steps >= _MOST_STEPS
        if state.kept is None and way is None:
            record["before"] = self._history(state.old, packer, histories)
        if state.kept is None and (way is None or is_due):
            begin = packer.end
            record["after"] = self._history(state.new, packer, histories)
            self._snapshot_size = packer.end - begin
        elif state.kept is None:
            record["guesses"] = packer.packed(self._guesses(state))
        pieces, places = packer.finished([*records, record])
        with team.together():
            journal.spool.add(pieces)
        journal.places.extend(places)
        journal.times.extend(own["time"] for own in (*records, record))
        journal.load_factors.extend(own["load_factor"] for own in (*records, record))
        entry = Entry(journal, len(journal.places) - 1)
        if "after" in record:
            journal.snapshots.append(entry.number)
        self._since_snapshot = 0 if "after" in record else since
        self._packer, self._added = packer, (state, entry)
        self._histories = histories[-2:] if "after" in record else []
        self._way, self._is_written = [] if seen is not None else None, True
        return entry

    def _step(self, state: State, guesses: History, packer: Packer) -> Record:
        return self._template.step(state, packer) | {"guesses": packer.packed(guesses)}

    def _history(self, history: History, packer: Packer, known: list[tuple[History, Any]]) -> Any:
        history = _found(history)
        packed = next((packed for own, packed in known if own is history), None)
        if packed is None:
            packed = packer.packed(self._template.whole_history(history))
        known.append((history, packed))
        return packed

    def _guesses(self, state: State) -> History:
        """With them, a cell that softens finds the same local solution again."""
        found = {}
        for key, block in state.layout.blocks.items():
            names, new = protocols.first_guesses(block.element), state.new[key]
            found[key] = {name: new[name] for name in names if name in new}
        return self._template.whole_history(found)

    def _with_shared_supports(self, state: State) -> State:
        """Most supports never move, and an array that the last record has is not written again."""
        values = state.prescribed_values
        if self._supports.tobytes() != values.tobytes():
            self._supports = values
        return state.changed(prescribed_values=self._supports)


def can_replay(first: State) -> bool:
    """Whether the steps from a state change a history, and will always give the same one again."""
    layout = first.layout
    blocks = layout.blocks | layout.load_blocks
    changing = [block for key, block in blocks.items() if first.new[key]]
    if first.origin is not None or not changing or any(b._stands_in for b in changing):
        return False
    held = (own for b in changing for own in all_held(b.element, *b.element.laws))
    return not any(map(_may_change, {id(own): own for own in held}.values()))


def _may_change(thing: object) -> bool:
    """Whether it is code that reads variables which the deck may yet change."""
    if isinstance(thing, Element | Material | FunctionType):
        return reads_variables(thing)
    if isinstance(thing, type) or hasattr(thing, "py_func"):
        return False
    # A partial function or a bound method hides what it reads.
    return callable(thing) and not type(thing).__module__.startswith("fem_core")


def _is_same_step(a: State, b: State) -> bool:
    shared = a.old is b.old and a.new is b.new and a.u is b.u and a.applied is b.applied
    return shared and (a.time, a.dt, a.load_factor) == (b.time, b.dt, b.load_factor)


def _found(history: Any) -> History:
    return history.find() if isinstance(history, Unfound) else history


def _size(history: History) -> int:
    return sum(team.each(sum(a.nbytes for own in history.values() for a in own.values())))

"""Saves how far each system of a solve has come, and takes a later run of the deck there.

A checkpoint holds numbers alone. The later run builds each system as the first did, with the
deck's own elements, laws and functions, and then skips the steps that are saved.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from ..algorithms import Rates
from ..assembly.state import State
from ..base import team
from ..base.arrays import read_only
from ..base.errors import ModelError, warnings_so_far
from ..base.graded import Graded, graded
from ..keeping import figures
from ..keeping.journal import Entry, Journal
from ..keeping.logbook import Logbook, changed_deck
from ..keeping.packing import Packer, Unpacker
from ..keeping.spool import cutting_short
from ..keeping.template import History, Template, plain
from .keeper import Keeper
from .operators import Operators
from .records import Candidate, Records
from .steps import Steps

_SHARE, _SHORTEST = 1 / 40, 1.0
"""The share of a run's time that saving its states may take, and the seconds between two saves."""
_STRETCH, _SHARE_OF_STRETCH = 0.1, 1 / 4
"""A short run is also saved after this much progress, unless that takes this share of its time."""
_CLASSES = Packer.classes | {"rates": Rates, "candidate": Candidate}


class Checkpoint:
    """That of one solve."""

    def __init__(self, logbook: Logbook) -> None:
        self.logbook, self._stages = logbook, 0
        self.saved_stages = logbook.stages
        """Those that an earlier run has left."""
        self._saved_at, self._cost, self._progress = -np.inf, 0.0, 0.0

    def next_stage(self, operators: Operators, steps: Steps, keeper: Keeper) -> StageProgress:
        self._stages += 1
        return StageProgress(self, self._stages - 1, operators, steps, keeper)

    def is_due(self, progress: float) -> bool:
        waited = time.monotonic() - self._saved_at
        is_time = waited >= max(self._cost / _SHARE, _SHORTEST)
        has_come_far = progress >= self._progress + _STRETCH
        return team.each(is_time or (has_come_far and waited >= self._cost / _SHARE_OF_STRETCH))[0]

    def save(self, stage: int, progress: float, packed: Callable[[], list[Any]]) -> None:
        began, pieces, frames = time.monotonic(), packed(), self.logbook.unsaved
        with team.together():
            try:
                if not team.rank():
                    self.logbook.save(stage, pieces)
            except OSError as error:
                raise cutting_short(
                    f"Cannot write the checkpoint {str(self.logbook.path)!r}: "
                    f"{error.strerror or error}. It still holds its last save, from which the "
                    "deck goes on once that is mended."
                ) from MemoryError()
        self._saved_at, self._progress = time.monotonic(), progress
        # The frames have to be written some time, so only the rest is the price of saving often.
        size = sum(map(len, pieces))
        self._cost = (self._saved_at - began) * size / (size + frames)


class StageProgress:
    """That of one system, with the `things` of the analysis that drives it."""

    def __init__(
        self, whole: Checkpoint, number: int, operators: Operators, steps: Steps, keeper: Keeper
    ) -> None:
        self._whole, self._number = whole, number
        self._operators, self._steps, self._keeper = operators, steps, keeper
        self._journal = keeper.write_to(whole.logbook.spool).journal
        self._earlier_frames = len(keeper.frames)
        self._figures = _figures(operators, steps.state)
        self.things: list[object] = []
        self.records: Records | None = None
        self.has_finished = False

    def save(self, progress: float, finished: bool) -> None:
        if finished or self._whole.is_due(progress):
            self.has_finished = finished
            self._whole.save(self._number, progress, self._packed)

    def recall(self, new_records: Callable[[], Records]) -> bool:
        """Whether an earlier run has saved this system. If so, all is now as it was then."""
        if self._number >= self._whole.saved_stages:
            return False
        with team.together():
            data = self._whole.logbook.progress(self._number)
        unpacker = _Unpacker(data, self._keeper.template, self._journal)
        saved = unpacker.unpacked(unpacker.header(int.from_bytes(data[-8:], "little")))
        steps, operators = self._steps, self._operators
        self._check(saved)
        steps.state = steps.previous = saved["state"]
        steps.force_scale, steps.force_squares = saved["force sizes"]
        ends, errors = np.cumsum(saved["iterations"]).tolist(), saved["errors"].tolist()
        steps.convergence[:] = [tuple(errors[a:b]) for a, b in zip([0, *ends], ends, strict=False)]
        steps.has_moved, steps.tangent, steps.warnings_before = True, None, 0
        warnings_so_far()[:] = [
            graded(*own) if isinstance(own, list) else own for own in saved["warnings"]
        ]
        self._journal.index, self.has_finished = saved["journal"], saved["finished"]
        self._keeper.frames += [Entry(self._journal, k) for k in saved["frames"].tolist()]
        self._keeper.last = saved["last frame"] or self._keeper.last
        operators.factorisation.probed = saved["probed"]
        if saved["left over"] is not None:
            operators.response.left_over = saved["left over"]
        _restore(self._own_things(), saved["things"])
        operators.elimination.turn_to((steps.state.origin or steps.state).u)
        if saved["records"] is not None:
            self.records = new_records()
            _restore([self.records], saved["records"])
        return True

    def _check(self, saved: dict[str, Any]) -> None:
        """Refuse what another deck has saved, or other code under the same number of release."""
        path, then = self._whole.logbook.path, saved["figures"]
        for words, now in self._figures.items():
            if not figures.agree(then.get(words, {}), now):
                raise changed_deck(path, words)
        if _names(self._own_things()) != saved["names"]:
            raise changed_deck(path, "the code of the analysis")

    def _own_things(self) -> list[object]:
        elimination = self._operators.elimination
        return [*self.things, *[elimination] * hasattr(elimination, "checkpointed")]

    def _packed(self) -> list[Any]:
        steps, operators = self._steps, self._operators
        frames = self._keeper.frames[self._earlier_frames :]
        numbers = [frame.number for frame in frames if isinstance(frame, Entry)]
        if len(numbers) < len(frames):
            raise ModelError("The frames of this analysis cannot be saved. Leave out checkpoint=.")
        progress = {
            "figures": self._figures,
            "names": _names(self._own_things()),
            "state": steps.state,
            "force sizes": (steps.force_scale, steps.force_squares),
            "iterations": np.array([*map(len, steps.convergence)], dtype=int),
            "errors": np.array([error for step in steps.convergence for error in step]),
            "warnings": [
                [str(own), own.topic, own.severity, own.refuses] if isinstance(own, Graded) else own
                for own in warnings_so_far()
            ],
            "journal": self._journal.index,
            "frames": np.array(numbers, dtype=int),
            "last frame": self._keeper.last if frames else None,
            "finished": self.has_finished,
            "probed": operators.factorisation.probed,
            "left over": vars(operators.response).get("left_over"),
            "things": _values(self._own_things()),
            "records": self.records and _values([self.records]),
        }
        packer = _Packer(self._keeper.template)
        pieces, (place,) = packer.finished([packer.packed(progress)])
        return [*pieces, place.to_bytes(8, "little")]


def _figures(operators: Operators, state: State) -> dict[str, figures.Figures]:
    """What the deck's functions have given. Their code does not tell if they read a file."""
    layout = operators.layout
    loads = enumerate(zip(operators.applied, operators.supports.moved, strict=True), start=1)
    found = {f"load {k}": figures.of_load(*own, layout.load_blocks) for k, own in loads}
    found["the elements"] = figures.figures(("", block.data) for block in layout.blocks.values())
    return found | {"the first state": figures.of_state(state)}


def _names(things: list[Any]) -> list[Any]:
    """Of all that `_values` saves, so that no value comes back under another name."""
    listed = [(thing, name) for thing in things for name in getattr(thing, "checkpointed", ())]
    return [[name, *_names([getattr(thing, name)])] for thing, name in listed]


def _values(things: list[Any]) -> list[Any]:
    """The attributes that each lists as `checkpointed`."""
    return [
        _values([getattr(thing, name) for name in thing.checkpointed])
        if hasattr(thing, "checkpointed")
        else thing
        for thing in things
    ]


def _restore(things: list[Any], values: list[Any]) -> None:
    for thing, saved in zip(things, values, strict=True):
        for name, value in zip(thing.checkpointed, saved, strict=True):
            if hasattr(inner := getattr(thing, name), "checkpointed"):
                _restore([inner], [value])
            else:
                setattr(thing, name, value)


class _Packer(Packer):
    """It also takes the states of one system, and the entries of its journal."""

    classes: ClassVar[dict[str, Any]] = _CLASSES

    def __init__(self, template: Template) -> None:
        super().__init__(0)
        self._template, self._states = template, dict[State, int]()

    def packed(self, value: Any) -> Any:
        if isinstance(value, Entry):
            return {"entry": value.number}
        if not isinstance(value, State):
            return super().packed(value)
        if value in self._states:
            return {"state again": self._states[value]}
        self._states[value], template = len(self._states), self._template
        old, new = (self.packed(template.whole_history(own)) for own in (value.old, value.new))
        return {"state": [template.record(value, self), old, new]}


class _Unpacker(Unpacker):
    classes: ClassVar[dict[str, Any]] = _CLASSES

    def __init__(self, data: bytes, template: Template, journal: Journal) -> None:
        super().__init__(lambda start, count: data[start : start + count])
        self._template, self._journal, self._states = template, journal, list[State]()

    def unpacked(self, value: Any) -> Any:
        if isinstance(value, dict) and "entry" in value:
            return Entry(self._journal, value["entry"])
        if isinstance(value, dict) and "state again" in value:
            return self._states[value["state again"]]
        if isinstance(value, dict) and "state" in value:
            record, old, new = value["state"]
            state = self._template.state(record, self, self._history(old), self._history(new))
            self._states.append(plain(state))
            return self._states[-1]
        found = super().unpacked(value)
        return found.copy() if isinstance(found, np.ndarray) else found  # It may be written to.

    def _history(self, packed: Any) -> History:
        history = self._template.own_history(self.unpacked(packed))
        return {
            key: {name: read_only(a) for name, a in own.items()} for key, own in history.items()
        }

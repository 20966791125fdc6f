"""The frames of a long run: some in memory, and the others in journals."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ..assembly.state import State
from .journal import Entry

Held = State | Entry
_Item = TypeVar("_Item")


class Frames(Sequence[State]):
    """`last` is the last frame whole, where `held` has less of it, or has it on disk."""

    def __init__(self, held: Sequence[Held], last: State | None = None) -> None:
        self.held, self.last = tuple(held), last

    def __len__(self) -> int:
        return len(self.held)

    def __getitem__(self, index: Any) -> Any:
        numbers = range(len(self.held))[index]
        if isinstance(numbers, range):
            return frames_of([self._best(number) for number in numbers])
        own = self._best(numbers)
        return own.journal.state(own.number) if isinstance(own, Entry) else own

    def _best(self, number: int) -> Held:
        return self.last if self.last and number == len(self.held) - 1 else self.held[number]


def frames_of(held: Sequence[Held], last: State | None = None) -> Sequence[State]:
    """A plain tuple, if all are whole and in memory."""
    states = tuple(own for own in held if isinstance(own, State) and own.kept is None)
    return states if len(states) == len(held) else Frames(held, last)


def held_in(frames: Sequence[State]) -> Sequence[Held]:
    """Each has its `time` and its `load_factor` at hand."""
    return frames.held if isinstance(frames, Frames) else frames


def in_memory_as(frames: Sequence[State], change: Callable[[State], State]) -> Sequence[State]:
    """With a change to those that are in memory."""
    last = frames.last if isinstance(frames, Frames) else None
    held = [change(own) if isinstance(own, State) else own for own in held_in(frames)]
    return frames_of(held, last and change(last))


class OnDemand(Sequence[_Item]):
    """Each item is made when it is asked for."""

    def __init__(self, count: int, item: Callable[[int], _Item]) -> None:
        self._numbers, self._item = range(count), item

    def __len__(self) -> int:
        return len(self._numbers)

    def __repr__(self) -> str:
        return f"<{len(self):,} frames, each made when it is asked for>"

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return OnDemand(len(some := self._numbers[index]), lambda k: self._item(some[k]))
        if not -len(self) <= index < len(self):
            raise IndexError(f"There is no frame {index} among {len(self)}.")
        return self._item(self._numbers[index])

    def __add__(self, other: Sequence[_Item]) -> tuple[_Item, ...]:
        return (*self, *other)

    def __radd__(self, other: Sequence[_Item]) -> tuple[_Item, ...]:
        return (*other, *self)

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (list(self),)

"""The states between the frames in which something peaks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..assembly.state import State
from ..base.arrays import Array
from ..base.errors import ModelError, warn
from ..keeping.frames import Held
from .measures import Measures

_SLIGHT, _MISSED = 1e-3, 0.02
"""The share of a quantity's size that is worth a state, and that whose loss is worth a warning."""
_FEWEST, _MOST, _DOFS = 8, 100, 2_000_000
"""The room for states: as many as have `_DOFS` in all, within these bounds."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A state in which something may peak."""

    state: Held
    values: Array
    """(2, 4, DOFs): plus and minus the DOFs, the forces at them, the reactions and the loads."""
    turning: bool


class Records:
    """It keeps the states at which a load turns or jumps, and those that set an extreme.

    If there is no room for all, those that pass the frames furthest come first.
    """

    checkpointed = ("_measures", "_entries", "_last", "_framed", "_extremes", "_times")

    def __init__(
        self, state: State, squares: Array, stiffness: Array, hold: Callable[[State], Held]
    ) -> None:
        """`hold` gives what to keep of a state."""
        self._hold = hold
        self._measures = Measures(state, squares, stiffness, (), parts=False)
        kinds = state.layout.dofs.kind
        self._masks = [kinds == kind for kind in self._measures.kinds]
        self._room = int(np.clip(_DOFS // len(kinds), _FEWEST, _MOST))
        self._entries: list[Candidate] = []
        self._last: Candidate | None = None
        self._framed = np.full((2, 4, len(kinds)), -np.inf)
        """The extremes of the frames."""
        self._extremes, self._times = self._framed.copy(), np.zeros(self._framed.shape)
        """Those of all states, and when they were reached."""

    def note(self, state: State, force_scale: Array, *, turning: bool, frame: bool = False) -> None:
        """Note the state after a step. The same one may be noted again, as more than it was."""
        values = np.array([state.u, force_scale, state.reaction, state.applied.forces])
        entry, last = Candidate(state, np.array([values, -values]), turning), self._last
        if last is not None and last.state is state:
            entry = replace(entry, turning=turning or last.turning)
        elif last is not None and (last.turning or self._peaks(last, entry)):
            self._entries.append(self._held(last))
            self._widen(last)
        self._last = None if frame else entry
        if frame:
            self._framed = np.maximum(self._framed, entry.values)
            self._widen(entry)
        if len(self._entries) >= 2 * self._room:
            self._entries = self._chosen(self._entries)[0]

    def states(self) -> list[Held]:
        """In the order of time. It warns of a peak for which there was no room."""
        last = [self._held(self._last)] if self._last else []
        for entry in last:
            self._widen(entry)
        chosen, reached = self._chosen(self._entries + last)
        missed = (self._extremes - reached) / self._scales(self._extremes)
        if missed.max() > _MISSED:
            warn(
                f"More peaks lie between the frames than the {self._room} that a result keeps, so "
                f"envelopes miss some, by up to {missed.max():.0%} at the time "
                f"{self._times.flat[missed.argmax()]:.9g}. Add that to times, and others like it."
            )
        return [entry.state for entry in chosen]

    def _held(self, entry: Candidate) -> Candidate:
        assert isinstance(entry.state, State)
        try:
            return replace(entry, state=self._hold(entry.state))
        except ModelError:  # The disk is full, which the next frame will tell.
            return entry

    def _widen(self, entry: Candidate) -> None:
        self._times[entry.values > self._extremes] = entry.state.time
        self._extremes = np.maximum(self._extremes, entry.values)

    def _peaks(self, entry: Candidate, following: Candidate) -> bool:
        """Whether it sets an extreme that the next state falls back from."""
        slight = _SLIGHT * self._scales(np.maximum(self._extremes, entry.values))
        sets = entry.values > self._extremes + slight
        return bool((sets & (entry.values > following.values)).any())

    def _chosen(self, entries: list[Candidate]) -> tuple[list[Candidate], Array]:
        """Those that there is room for, and the extremes that they reach with the frames."""
        scales, reached, chosen = self._scales(self._extremes), self._framed, set[int]()
        best = reached
        for entry in entries:
            best = np.maximum(best, entry.values)
        while len(chosen) < self._room and (gain := (best - reached) / scales).max() > _SLIGHT:
            worst = gain.argmax()
            chosen.add(number := int(np.argmax([entry.values.flat[worst] for entry in entries])))
            reached = np.maximum(reached, entries[number].values)
        # A peak within a member may show at no node, so what room is left goes to the other turns.
        turns = [k for k, entry in enumerate(entries) if entry.turning and k not in chosen]
        chosen.update(turns[: self._room - len(chosen)])
        return [entries[k] for k in sorted(chosen)], reached

    def _scales(self, extremes: Array) -> Array:
        """(4, DOFs): the size of each quantity's kind, well above its rounding."""
        rows = (slice(0, 1), slice(1, None))
        places = [(row, mask) for row in rows for mask in self._masks]
        sizes = np.array([extremes[:, row, mask].max() for row, mask in places])
        scales, noise = self._measures.scales(sizes)
        found = np.ones(extremes.shape[1:])
        for (row, mask), scale in zip(places, scales + noise / _SLIGHT, strict=True):
            found[row, mask] = scale or 1.0
        return found

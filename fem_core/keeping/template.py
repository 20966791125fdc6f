"""What the states of one solve share, so that a record of one needs only its numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..assembly.state import Applied, State, own_part
from ..assembly.terms import Term
from ..base import team
from ..base.arrays import Array, Arrays
from ..dofs.layout import Layout
from ..dofs.numbering import Dofs
from .packing import Packer, Unpacker

History = dict[str, Arrays]
Record = dict[str, Any]

_SETTINGS = ("time", "dt", "load_factor", "unloading", "inertial")
_VECTORS = ("u", "reaction", "velocity", "acceleration", "residual", "loads")
_SUPPORTS = ("prescribed_values", "fixed_values")
_OTHERS = ("memory", "fields")


@dataclass(frozen=True, eq=False)
class Template:
    layout: Layout
    origin: State | None
    base: State | None
    terms: tuple[Term, ...]
    imposing: tuple[Any, ...]
    """The loads that impose something on elements."""
    numbering: Dofs | None = None
    """That of the records, if an earlier release has numbered their DOFs otherwise."""

    @classmethod
    def of(cls, first: State, loads: Sequence[Applied]) -> Template:
        """For the states that follow from `first` under these loads."""
        every = (first.applied, *loads)
        terms = dict.fromkeys(term for applied in every for term in applied.terms)
        imposing = dict.fromkeys(load for applied in every for load in applied.imposing)
        return cls(first.layout, first.origin, first.base, tuple(terms), tuple(imposing))

    def gathered(self) -> Template:
        """For states with the history of all cells, from the whole team."""
        if not self.layout.ranks:
            return self
        origin, base = (state and state.gathered() for state in (self.origin, self.base))
        return replace(self, layout=replace(self.layout, ranks={}), origin=origin, base=base)

    def fits(self, state: State) -> bool:
        """Whether it has all else of the state. A linear solve may change what its origin feels."""
        ours, theirs = self.origin, state.origin
        alike = theirs is ours or (
            ours is not None
            and theirs is not None
            and theirs.u is ours.u
            and theirs.old is ours.old
        )
        return (
            state.layout is self.layout
            and alike
            and state.base is self.base
            and all(own in self._numbers for own in (*state.applied.terms, *state.applied.imposing))
        )

    def step(self, state: State, packer: Packer) -> Record:
        """What it takes to run the step that led to a state again, but for the history."""
        applied = state.applied
        record = {name: packer.packed(getattr(state, name)) for name in (*_SETTINGS, "u")}
        return record | {
            "factors": packer.packed(applied.factors),
            "imposed": packer.packed(applied.imposed),
        }

    def record(self, state: State, packer: Packer) -> Record:
        """All of a state but its history."""
        applied, record = state.applied, self.step(state, packer)
        for name in (*_VECTORS[1:], *_SUPPORTS, *_OTHERS, "kept"):
            if (value := getattr(state, name)) is not None:
                record[name] = packer.packed(value)
        record["forces"] = packer.packed(applied.forces)
        for name in ("terms", "imposing"):
            listed = getattr(applied, name)
            record[name] = [[self._numbers[own] for own in listed], [*map(float, listed.values())]]
        if state.origin is not None and state.origin is not self.origin:
            record["felt"] = packer.packed(state.origin.applied.imposed)
        return record

    def state(self, record: Record, unpacker: Unpacker, old: Any, new: Any) -> State:
        """That of a `record` or a `step`."""
        state = object.__new__(_Recalled)
        vars(state).update(
            {name: record[name] for name in _SETTINGS},
            layout=self.layout,
            base=self.base,
            old=old,
            new=new,
            kept=unpacker.unpacked(record.get("kept")),
            _source=(self, record, unpacker),
        )
        return state

    def whole_history(self, history: History) -> History:
        """That of all cells, from the whole team, without the blocks that have none."""
        ranks = self.layout.ranks
        return {
            key: {name: team.joined(a, ranks[key]) for name, a in own.items()} if ranks else own
            for key, own in history.items()
            if own
        }

    def own_history(self, whole: History) -> History:
        """The inverse of `whole_history`."""
        layout = self.layout
        keys = layout.blocks | layout.load_blocks
        return {key: own_part(whole.get(key, {}), layout.own(key)) for key in keys}

    def part(self, name: str, record: Record, unpacker: Unpacker) -> Any:
        """One attribute of a state."""
        if name == "applied":
            terms, imposing = (
                {known[k]: factor for k, factor in zip(*record.get(own, ((), ())), strict=True)}
                for own, known in (("terms", self.terms), ("imposing", self.imposing))
            )
            factors, imposed = (unpacker.unpacked(record[own]) for own in ("factors", "imposed"))
            return Applied(self.part("forces", record, unpacker), factors, imposed, imposing, terms)
        if name == "origin":
            if self.origin is None or "felt" not in record:
                return self.origin
            felt = replace(self.origin.applied, imposed=unpacker.unpacked(record["felt"]))
            return replace(self.origin, applied=felt)
        value = unpacker.unpacked(record.get(name))
        return value if name in _OTHERS else self._renumbered(name, value)

    def _renumbered(self, name: str, vector: Array | None) -> Array | None:
        if self.numbering is None or vector is None or not len(vector):
            return vector
        missing = np.nan if name in _SUPPORTS else 0.0
        return self.layout.dofs.carried_over(vector, self.numbering, missing)

    @cached_property
    def _numbers(self) -> dict[Any, int]:
        return {own: k for known in (self.terms, self.imposing) for k, own in enumerate(known)}


def plain(state: State) -> State:
    """With all of it read, so that it no longer needs its record."""
    return State(*(getattr(state, field.name) for field in fields(State)))


class _Unread:
    """An attribute that is read from the record when it is first asked for."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, state: Any, kind: type) -> Any:
        template, record, unpacker = state._source
        return vars(state).setdefault(self._name, template.part(self._name, record, unpacker))


class _Recalled(State):
    """A frame's displacement costs the reading of one vector, and a list of frames of none."""

    def changed(self, **changes: Any) -> State:
        return plain(self).changed(**changes)

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (State,), plain(self).__getstate__()


for _name in (*_VECTORS, *_SUPPORTS, *_OTHERS, "applied", "origin"):
    setattr(_Recalled, _name, _Unread(_name))

"""Frames that hold only the outputs which `keep=` names."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..assembly.state import Applied, State
from ..base.arrays import Array, Arrays, read_only
from ..base.errors import FemError, ModelError
from ..contracts.block import Block
from ..contracts.element import ROTATIONS, TRANSLATIONS
from ..diagram import Diagram
from ..recovery import outlines, resultants
from ..recovery.fields import point_fields

AT_NODES = {
    "displacement": "u",
    "rotation": "u",
    "velocity": "velocity",
    "acceleration": "acceleration",
    "reaction": "reaction",
    "reaction_moment": "reaction",
    "applied_force": "loads",
    "applied_moment": "loads",
}
"""The outputs at the nodes, each with the vector of a state from which it comes."""
_NOTHING = read_only(np.zeros(0))
_SUPPORT_MOMENTS = "_support moments"


def pared(state: State, kept: tuple[str, ...]) -> State:
    """With only what these outputs need, and the DOFs, which tell where the structure stands."""
    wanted = {AT_NODES[name] for name in kept if name in AT_NODES}
    vectors: dict[str, Any] = {
        name: _NOTHING
        for name in {*AT_NODES.values(), "residual"} - wanted - {"u"}
        if getattr(state, name) is not None
    }
    found = _fields(state, [name for name in kept if name not in AT_NODES])
    if "reaction" in wanted and (moments := resultants.support_moments(state)).any():
        vectors["memory"] = {_SUPPORT_MOMENTS: moments}
    dropped: Any = Dropped(kept, state.time)
    bare = {"old": dropped, "new": dropped, "applied": Applied(_NOTHING), "memory": {}}
    return replace(state, **(bare | vectors), fields=found, kept=kept)


def check_kept(state: State, name: str) -> None:
    """Refuse an output that a frame does not hold."""
    if state.kept is None or (name == "reaction_moment" and "reaction" in state.kept):
        return  # No sum of reactions is whole without their moments.
    if name not in state.kept:
        raise ModelError(
            f"{_holds_only(state.kept, state.time)} and not {name!r}. Add that to keep and solve "
            "again, or ask the last frame."
        )


def check_dof_kept(state: State, name: str) -> None:
    standard = dict.fromkeys(TRANSLATIONS, "displacement") | dict.fromkeys(ROTATIONS, "rotation")
    check_kept(state, standard.get(name, name))


def check_whole(state: State, purpose: str) -> None:
    """Refuse a frame that lacks anything, for a purpose such as "to serve as start"."""
    if state.kept is not None:
        raise _too_little(state.kept, state.time, purpose)


def support_moments(state: State) -> Array | float:
    """As in `resultants`, also for a frame that has no history to find them from."""
    if state.kept is None:
        return resultants.support_moments(state)
    return state.memory.get(_SUPPORT_MOMENTS, 0.0)


def diagrams(state: State, key: str) -> dict[str, Diagram]:
    """As in `outlines`, and likewise."""
    if state.kept is None:
        return outlines.diagrams(state, key)
    own = (state.fields or {})[key]
    names = [k.removeprefix("_diagram rows of ") for k in own if k.startswith("_diagram rows of ")]
    return {
        name: Diagram(*(own[f"_diagram {part.name} of {name}"] for part in fields(Diagram)))
        for name in names
    }


def gathered(state: State) -> State:
    """As `State.gathered`. The fields of a pared frame are those of all cells already."""
    if state.kept is None or not state.layout.ranks:
        return state.gathered()
    origin, base = (own and own.gathered() for own in (state.origin, state.base))
    return replace(state, layout=replace(state.layout, ranks={}), origin=origin, base=base)


def field_names(state: State) -> set[str]:
    """Those that the elements give at a state."""
    names = set()
    with contextlib.suppress(FemError):
        for key, own in point_fields(state).items():
            derived = state.layout.blocks[key].element.derived_fields.items()
            names |= {*own, *(name for name, (of, _) in derived if of in own)}
    return {name for name in names if name[0] != "_"}


class Dropped(Mapping[str, Arrays]):
    """Stands for the history that a frame lacks, so that whatever needs it says why it cannot."""

    def __init__(self, kept: Sequence[str], time: float) -> None:
        self._kept, self._time = kept, time

    def __getitem__(self, key: str) -> Arrays:
        raise _too_little(self._kept, self._time, "for this")

    def __iter__(self) -> Iterator[str]:
        raise _too_little(self._kept, self._time, "for this")

    def __len__(self) -> int:
        raise _too_little(self._kept, self._time, "for this")


def _fields(state: State, names: Collection[str]) -> dict[str, Arrays]:
    """What these fields are derived from, also in other fibres, and between the points."""
    blocks = state.layout.blocks
    if not set(names) - {*state.layout.dofs.names, *state.layout.dofs.unknowns}:
        return {key: {} for key in blocks}
    found = {}
    for key, own in point_fields(state).items():
        sources = _sources(blocks[key], own, names)
        fibres = tuple(f"_{name} in " for name in sources)
        found[key] = {k: v for k, v in own.items() if k in sources or k.startswith(fibres)}
        for name, diagram in outlines.diagrams(state, key).items() if sources else ():
            for part in fields(Diagram) if name in sources else ():
                found[key][f"_diagram {part.name} of {name}"] = getattr(diagram, part.name)
    return found


def _sources(block: Block, own: Arrays, names: Collection[str]) -> set[str]:
    rules = block.element.derived_fields
    fibres = tuple(f"_{name} in " for name in names)
    asked = [*names, *(name for name in rules if name.startswith(fibres))]
    return {name if name in own else rules.get(name, (name,))[0] for name in asked} & own.keys()


def _holds_only(kept: Sequence[str], time: float) -> str:
    when = f"The frame at the time {time:g}" if time else "This frame"
    return f"{when} holds only what keep={list(kept)} names,"


def _too_little(kept: Sequence[str], time: float, purpose: str) -> ModelError:
    return ModelError(
        f"{_holds_only(kept, time)} which is too little {purpose}. Take the last frame, or solve "
        "again without keep."
    )

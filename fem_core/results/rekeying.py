"""Gives the blocks of a state the keys that the same blocks have in another.

A loaded result has the keys of the release that saved it, which a new solve need not share.
"""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..assembly.state import State
from ..contracts.block import Block
from ..model.matching import as_saved, same


def keyed_like(state: State, blocks: Mapping[str, Block]) -> State:
    if state.layout.blocks.keys() == blocks.keys():
        return state
    own, wanted = _parts(state.layout.blocks), _parts(blocks)
    free: dict[tuple, list[str]] = defaultdict(list)
    for key in (key for key in wanted if key not in own):
        free[_place(wanted[key])].append(key)
    keys = {}
    for key in (key for key in own if key not in wanted):
        element, others = own[key]._given, free[_place(own[key])]
        for other in others:
            if _matches(element, wanted[other]._given) or _matches(wanted[other]._given, element):
                keys[key] = other
                others.remove(other)
                break
    pools = {tuple(part.key for part in b.parts): key for key, b in blocks.items() if b.parts}
    for key, block in state.layout.blocks.items():
        if (parts := tuple(keys.get(part.key, part.key) for part in block.parts)) in pools:
            keys[key] = pools[parts]
    return _rekeyed(state, keys, wanted) if keys else state


def _matches(stored: object, given: object) -> bool:
    return same(stored, given) or same(stored, as_saved(stored, given, alike=True))


def _parts(blocks: Mapping[str, Block]) -> dict[str, Block]:
    """The blocks that there would be with no pool."""
    return {
        own: alone
        for key, block in blocks.items()
        for own, (alone, _) in zip(
            [p.key for p in block.parts] or [key], block.apart(), strict=True
        )
    }


def _place(block: Block) -> tuple:
    return block.cell_type.name, block._joins, block.nodes.astype("int64").tobytes()


def _rekeyed(state: State, keys: Mapping[str, str], wanted: Mapping[str, Block]) -> State:
    def moved(by_block: Mapping[str, Any]) -> dict[str, Any]:
        return {keys.get(key, key): value for key, value in by_block.items()}

    blocks = moved(state.layout.blocks)
    names: dict[str, str] = {}
    for key, block in blocks.items():
        parts = tuple(part._replace(key=keys.get(part.key, part.key)) for part in block.parts)
        blocks[key] = new = replace(block, parts=parts, part=wanted.get(key, block).part)
        # An unknown may be named after its part, as a tendon's is.
        pairs = zip(block.element.unknowns(block), block.element.unknowns(new), strict=True)
        names |= {then.name: now.name for then, now in pairs}
    dofs = copy.copy(state.layout.dofs)
    dofs.unknowns = {names.get(name, name): own for name, own in dofs.unknowns.items()}
    dofs.interior = {names.get(name, name): own for name, own in dofs.interior.items()}
    return replace(
        state,
        layout=replace(state.layout, blocks=blocks, dofs=dofs, ranks=moved(state.layout.ranks)),
        old=moved(state.old),
        new=moved(state.new),
        applied=replace(state.applied, imposed=moved(state.applied.imposed)),
        origin=state.origin and _rekeyed(state.origin, keys, wanted),
        base=state.base and _rekeyed(state.base, keys, wanted),
        absent=frozenset(keys.get(key, key) for key in state.absent),
        fields=state.fields and moved(state.fields),
    )

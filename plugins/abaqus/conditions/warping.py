"""Supports of DOF 7, the warping of B31OS and B32OS."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

import fem_core as fem

from ..geometry.topology import Topology
from ..syntax.lexer import Card, fold

WARPING = 7


def held_warping(
    definition: list[Card], steps: Sequence[tuple[list[Card], bool]], topology: Topology
) -> fem.Array:
    """The nodes at which it is held. `steps` has the cards of each, and whether it is general."""
    carried, found = _after(definition, np.zeros(len(topology.points), dtype=bool), topology), None
    for cards, is_general in steps:
        held = _after(cards, carried, topology)
        if found is not None and (held != found).any():
            raise cards[0].error("changes the supports of DOF 7. Hold it alike in all steps.")
        carried, found = held if is_general else carried, held
    return np.flatnonzero(carried if found is None else found)


def _after(cards: list[Card], before: fem.Array, topology: Topology) -> fem.Array:
    cards = [card for card in cards if card.keyword == "BOUNDARY"]
    held = before & all(card.choice("OP", "MOD", "NEW") == "MOD" for card in cards)
    for card in cards:
        for row in (row for row in card.filled() if not fold(row.text(1)).isalpha()):
            if (row.whole(2, 0) or row.whole(1)) != WARPING:
                continue
            if row.number(3, 0.0):
                raise row.place.error("DOF 7 can only be held at zero. Leave out its value.")
            held[topology.nodes.find(card.instance.name, row.text(0), row.place)] = True
    return held

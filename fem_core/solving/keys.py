"""The key of a block, by which `start=` finds its history.

A new block gets a hash of its element and cells. A block of the start keeps its key, so that in a
file a key is only an id, which no later release has to make again.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.fingerprint import fingerprint
from ..contracts.block import Block
from ..model.matching import as_saved, same
from .pools import keys_within


class Keys:
    """Gives out the keys of one layout. `earlier` has the blocks of its start."""

    def __init__(self, earlier: Mapping[str, Block]) -> None:
        self._earlier, self._known = earlier, keys_within(earlier, earlier)
        self._taken: set[str] = set()

    def named(self, blocks: Sequence[Block]) -> Iterator[tuple[str, Block]]:
        """The blocks of one part with their keys. Those of a part's twin end in a +."""
        blocks = [self._as_saved(self._in_earlier_order(block)) for block in blocks]
        keys = [self._key(block) for block in blocks]
        for block, key in zip(blocks, keys, strict=True):
            ending = next("+" * n for n in count() if key + "+" * n not in self._taken)
            self._taken.add(key + ending)
            yield key + ending, replace(block, part=keys[0] + ending)

    def _in_earlier_order(self, block: Block) -> Block:
        """An element on nodes keeps its state, in whichever order they were listed for `start`."""
        if block.element.placed_on != "nodes" or self._key(block) in self._known:
            return block
        order = np.argsort(block.nodes[:, 0])
        for _, other in self._by_nodes.get(_mark(block.nodes), ()):
            turned = block.cut(order[np.argsort(np.argsort(other.nodes[:, 0]))])
            if self._key(turned) in self._known:
                return turned
        return block

    def _as_saved(self, block: Block) -> Block:
        """An element goes on with the integration points that its history was saved at."""
        if not any(hasattr(own, "succeeds") for own in vars(block.element).values()):
            return block
        for _, other in self._by_nodes.get(_mark(block.nodes), ()) if self._known else ():
            if same(other._given, block.element):
                break
            element = as_saved(other._given, block.element)
            if element is not block.element and same(other._given, element):
                return replace(block, element=element, _given=element)
        return block

    def _key(self, block: Block) -> str:
        """The hash, or else the key that a saved result gave the same element on the same cells."""
        key = fingerprint((block.element, block.cell_type.name, block.nodes, block._joins))
        if key in self._known or not self._known:
            return key
        for known, other in self._by_nodes.get(_mark(block.nodes), ()):
            alike = (other.cell_type, other._joins) == (block.cell_type, block._joins)
            alike = alike and np.array_equal(other.nodes, block.nodes)
            if alike and same(other._given, block.element):
                return known.rstrip("+")
        return key

    @cached_property
    def _by_nodes(self) -> dict[Any, list[tuple[str, Block]]]:
        found = defaultdict(list)
        for key, block in self._earlier.items():
            keys = [part.key for part in block.parts] or [key]
            for own, (alone, _) in zip(keys, block.apart(), strict=True):
                found[_mark(alone.nodes)].append((own, alone))
        return found


def _mark(nodes: Array) -> Any:
    """Equal for cells that have the same nodes, in any order."""
    return nodes.shape, np.sort(nodes[:, 0]).astype(np.int64).tobytes()

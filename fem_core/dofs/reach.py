"""Finds the blocks at some nodes, in a time that does not grow with the model."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..base.arrays import Array, row_labels, spans_of
from ..contracts.block import Block
from ..contracts.spans import SpanLoads
from ..mesh.selection import Selected

_FEW = 8
_ASKED = 10  # After so many loads, an index of the cells pays for itself.


class Reach:
    """The blocks of a layout, by their nodes."""

    def __init__(self, blocks: Mapping[str, Block]) -> None:
        self.blocks = tuple(blocks.values())
        self.keys = {block: key for key, block in blocks.items()}
        self.has_solids = any(block.element.loaded_on == "boundary" for block in self.blocks)
        self._asked = 0
        self._trees: dict[Block, tuple[Any, float]] = {}

    def touched_by(self, selected: Selected) -> tuple[Block, ...]:
        """Those with a selected node, in their order. It may give others too."""
        if len(self.blocks) <= _FEW or 2 * len(selected.nodes) > len(selected.mesh.points):
            return self.blocks
        starts, owners = self._at_nodes.indptr, self._at_nodes.indices
        places = spans_of(starts[selected.nodes], starts[selected.nodes + 1])
        return tuple(self.blocks[k] for k in np.unique(owners[places])) or self.blocks

    def narrowed_to(self, selected: Selected) -> Sequence[Block]:
        """Those of `touched_by`. Large ones may be cut to the cells round the selection."""
        blocks = self.touched_by(selected)
        if not self._is_busy():
            return blocks
        many = 2000 + 100 * len(selected.nodes)
        return [
            b.cut(np.union1d([0], b.rows_at(selected.nodes))) if len(b) > many else b
            for b in blocks
        ]

    def rows_near(self, block: Block, points: Array) -> Array:
        """Of a block, at least the cells that hold any of some points of the mesh."""
        if len(points) > _FEW or not self._is_busy():
            return np.arange(len(block))
        if block not in self._trees:
            from scipy.spatial import KDTree

            corners = block.mesh.points[block.nodes]
            size = np.linalg.norm(np.ptp(corners, axis=1), axis=1).max()
            self._trees[block] = KDTree(corners.mean(axis=1)), 2 * size
        tree, radius = self._trees[block]
        return np.unique(np.concatenate(tree.query_ball_point(points, radius))).astype(int)

    def _is_busy(self) -> bool:
        self._asked += 1
        return self._asked > _ASKED

    @cached_property
    def has_twin_lines(self) -> bool:
        """Whether two line cells of the mesh join the same nodes."""
        lines = (self.blocks[0].mesh.cells.get(name) for name in ("line", "line3"))
        return any(own is not None and row_labels(own).max() + 1 < len(own) for own in lines)

    @cached_property
    def guests(self) -> list[Block]:
        """Those that are to be told of the loads within the cells on which they lie."""
        told = (b for b in self.blocks if SpanLoads.of_hosts in b.element.accepts)
        return [block for block in told if "host_cell" in block.data]

    @cached_property
    def overlays(self) -> dict[Block, list[Block]]:
        """For each block that shares a cell of the mesh with others, those."""
        found = {}
        for cell in {block.cell_type for block in self.blocks}:
            alike = [b for b in self.blocks if b.cell_type is cell and b.cells is not None]
            if len(alike) < 2:
                continue
            cells = np.concatenate([np.asarray(block.cells) for block in alike])
            owners = np.repeat(np.arange(len(alike)), [len(block) for block in alike])
            has = sparse.csr_array((np.ones(len(cells)), (owners, cells)))
            shared = sparse.csr_array(has @ has.T)
            for k in np.flatnonzero(np.diff(shared.indptr) > 1):
                others = np.sort(shared.indices[shared.indptr[k] : shared.indptr[k + 1]])
                found[alike[k]] = [alike[other] for other in others if other != k]
        return found

    @cached_property
    def _at_nodes(self) -> sparse.csr_array:
        nodes = np.concatenate([block.nodes.ravel() for block in self.blocks])
        owners = np.repeat(np.arange(len(self.blocks)), [b.nodes.size for b in self.blocks])
        shape = len(self.blocks[0].mesh.points), len(self.blocks)
        return sparse.csr_array((np.ones(len(nodes), dtype=bool), (nodes, owners)), shape=shape)

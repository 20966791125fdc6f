"""The blocks of one solve, with their DOFs."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..base import team
from ..base.arrays import Array, Arrays, read_only
from ..base.errors import ModelError
from ..contracts.block import Block
from ..contracts.element import TRANSLATIONS, dof_columns
from ..model.links import Link
from ..model.model import Model
from .numbering import Dofs
from .reach import Reach


@dataclass(frozen=True, eq=False)
class Layout:
    """A block's key is a hash of its element and cells, so it is the same in every solve."""

    model: Model
    blocks: dict[str, Block]
    """The blocks of the elements."""
    load_blocks: dict[str, Block]
    dofs: Dofs
    large: bool
    harmonic: int
    space: str
    translations: tuple[str, ...]
    ranks: Arrays = field(default_factory=dict)
    """In a team, the process of each cell of each block."""

    @property
    def is_linear(self) -> bool:
        """Whether every element and load is, under small displacements."""
        return all(b.element.is_linear(b) for b in (self.blocks | self.load_blocks).values())

    @cached_property
    def offsets(self) -> Array:
        """(nodes, 3): from the mesh to where each node would be with no displacement."""
        return offsets_in(self) if self.large else np.zeros_like(self.model.mesh.points)

    @cached_property
    def reach(self) -> Reach:
        """All the loads of a solve share it."""
        return Reach(self.blocks)

    def own(self, key: str) -> Array | None:
        """The rows of a block that this process keeps, or None if it keeps them all."""
        return np.flatnonzero(self.ranks[key] == team.rank()) if self.ranks else None

    def shared_out(self, earlier: Layout | None) -> Layout:
        """With each cell at the process of its first node, or where it was before."""
        if team.current is None:
            return self
        used, ranks = self.dofs.index.max(axis=1) >= 0, np.zeros(len(self.dofs.index), np.int32)
        ranks[used] = team.ranks_of(self.model.mesh.points[used])
        blocks = self.blocks | self.load_blocks
        # The first process adds the stiffness of all links.
        found = {
            k: ranks[b.nodes[:, 0]] * (not isinstance(b.element, Link)) for k, b in blocks.items()
        }
        kept = earlier.ranks if earlier else {}
        return replace(self, ranks={key: kept.get(key, own) for key, own in found.items()})


def checked_rows(block: Block, arrays: dict[str, Array], method: str) -> dict[str, Array]:
    for name, array in arrays.items():
        if np.shape(array)[:1] != (len(block),):
            raise ModelError(
                f"{block.element!r}.{method} must give {name!r} one row for each of its "
                f"{len(block)} cells, not the shape {np.shape(array)}."
            )
    return {name: np.ascontiguousarray(array) for name, array in arrays.items()}


def fresh_state(block: Block) -> dict[str, Array]:
    state = checked_rows(block, block.element.initial_state(block), "initial_state")
    return {name: read_only(array.copy()) for name, array in state.items()}


def since_joining(block: Block, u: Array, finite: bool) -> Array:
    """The DOFs (cells, DOFs), measured from those at which the block is stress-free."""
    if block._joined_at is None:
        return u
    then, columns = np.zeros_like(u), dof_columns(block)
    for column, (node, name) in enumerate(columns):
        if name in block._joined_at:
            then[:, column] = block._joined_at[name][block.nodes[:, node]]
    column = len(columns)
    for unknown in block.element.unknowns(block):
        if unknown.interior and unknown.name in block._joined_at:
            then[:, column : column + unknown.width] = block._joined_at[unknown.name][unknown.index]
        column += unknown.width
    since = u - then
    for kind in block.element.dof_kinds if finite else ():
        for node in range(block.nodes.shape[1]):
            if kind.difference and all((node, name) in columns for name in kind.dofs):
                own = [columns.index((node, name)) for name in kind.dofs]
                since[:, own] = kind.difference(u[:, own], then[:, own])
    return since


def offsets_in(layout: Layout) -> Array:
    """(nodes, 3): from the mesh to where each node would be with no displacement."""
    found = np.zeros_like(layout.model.mesh.points)
    solids = [block for block in layout.blocks.values() if block.element.loaded_on == "boundary"]
    # The block that brought a node is the one for which it had not moved yet.
    for block in solids:
        if block._joined_at is not None:
            brought = ~block.on_joining(TRANSLATIONS).any(axis=2)
            found[block.nodes[brought]] = (block.points - block.standing)[brought]
    return found

"""Gives the blocks of an older file the DOFs within cells that their elements have gained since.

Under small displacements those only name what a cell used to work out by itself, so no answer
changes. The element tells their values by `interior_values(batch)`: (cells, DOFs on no node), from
the nodal DOFs and the history of the batch. Under large displacements they would change the
forces, so such a block stays as it was.
"""

from dataclasses import replace

import numpy as np

from ..assembly.state import State
from ..contracts import protocols
from ..contracts.block import Block
from ..model.model import Model


def with_first_data(block: Block, model: Model) -> Block:
    """For a block that was saved before its element decided anything."""
    if block.large or not hasattr(block.element, "interior_values"):
        return block
    parts = model._at_all_times()._parts
    overlay = not block.parts and any(p.overlay and p.element is block._given for p in parts)
    decided = protocols.first_data(block, lambda: np.ones(len(model.mesh.points), bool), overlay)
    return replace(block, data=block.data | decided, _kept=(*block._kept, *decided))


def with_interior_values(state: State) -> State:
    """A departure gets none, since it had no loads within cells."""
    u, layout = state.u.copy(), state.layout
    for key, block in layout.blocks.items() if state.base is None else ():
        if hasattr(block.element, "interior_values") and not block.large:
            values = block.element.interior_values(state.whole(key))
            u[layout.dofs.of(block)[0][:, -values.shape[1] :]] = values
    return replace(state, u=u)

"""What the supports of nodes do to the DOFs within cells. See `contracts.protocols`."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..assembly.state import Applied, State, combined, unloaded
from ..base.arrays import Array
from ..contracts import protocols
from ..dofs.layout import Layout


def held_within(start: State, loads: Sequence[Applied]) -> Array:
    """(DOFs,): true for those that `held_unknowns` marks, unless they are loaded or have moved."""
    layout, dofs = start.layout, start.layout.dofs
    held, loaded = np.zeros(dofs.size, dtype=bool), None
    fixes: dict[frozenset[str], Array] = defaultdict(lambda: np.zeros(len(dofs.index), dtype=bool))
    for fix in layout.model._fixes if dofs.interior else ():
        fixes[frozenset(fix.dofs or dofs.names)][fix.nodes] = True
    for key, block in layout.blocks.items() if fixes else ():
        if (marks := protocols.held_unknowns(block, fixes)) is None or not marks.any():
            continue
        # Unequal factors, so that no two loads cancel.
        loaded = loaded or combined(
            zip(np.sqrt(2 + np.arange(len(loads))), loads, strict=True), dofs.size
        )
        numbers = dofs.of(block)[0][:, -marks.shape[1] :]
        force = loaded.forces[numbers]
        if key in loaded.imposed:
            batch = replace(unloaded(layout), applied=loaded).whole(key)
            batch = replace(batch, origin=replace(batch, imposed={}))  # No law may yield.
            force = force - block.element.forces(batch)[0][:, -marks.shape[1] :]
        acts = np.abs(force) > 1e-6 * np.abs(force).max(axis=1, keepdims=True)
        acts |= start.u[numbers] != 0
        held[numbers[marks & ~(acts & marks).any(axis=1, keepdims=True)]] = True
    return held


def interior_ties(layout: Layout, prescribed: Array) -> sparse.csr_array:
    """A row for each of the `tied_unknowns` whose DOF is `prescribed`."""
    dofs, pairs = layout.dofs, [np.zeros((0, 2), dtype=int)]
    for block in layout.blocks.values():
        for name, nodes, unknown in protocols.tied_unknowns(block):
            own = dofs.interior[unknown.name][unknown.index, 0]
            pairs.append(np.column_stack([dofs.numbers(name)[nodes], own]))
    found = np.unique(np.vstack(pairs), axis=0)
    found = found[prescribed[found[:, 0]]]
    entries = np.tile([1.0, -1.0], len(found)), (np.arange(found.size) // 2, found.ravel())
    return sparse.csr_array(entries, shape=(len(found), dofs.size))

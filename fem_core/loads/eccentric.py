"""Forces on a beam's section: at its centroid, or at an offset from that.

An element takes them by the optional method `centroids(block)`: (cells, nodes, 3, 3), the arm
from the mesh's line to the centroid, and the section's axes y and z. It is told of the forces by
`SpanLoads`, and adds their moments itself.
"""

from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from ..base.errors import ModelError
from ..contracts.block import Block
from ..contracts.spans import SpanLoads
from ..mesh.selection import Selection
from ..solving.loading import Loading

Offset = tuple[float, float] | None

_ALIKE = 0.25
"""The share by which the arms of the members at a node may differ, as those of an arch do."""


def refuse_offset(offset: Offset, what: str) -> None:
    if offset is not None:
        raise ModelError(
            f"offset= is a place on the section of a beam, but this load acts on {what}. Select "
            "only beams with on=, or leave it out."
        )


def tell_offset(loading: Loading, block: Block, forces: SpanLoads, offset: Offset) -> None:
    """The `forces` have been put on the centroid, but act at `offset`."""
    if offset is None:
        return
    if not hasattr(block.element, "centroids"):
        refuse_offset(offset, repr(block.element))
    for name, length in zip(SpanLoads.off_centre, offset, strict=True):
        if length:
            if check := getattr(block.element, "check_offset_loads", None):
                check(block, name, forces)
            loading.impose(block, name, forces * length)


def on_sections(
    loading: Loading, on: Selection | None, nodes: Array, forces: Array, offset: Offset
) -> None:
    """Forces that have been put on `nodes` act on the sections of the beams that end there.

    With no `offset`, they stay on a node that other elements share, or whose beams disagree.
    """
    selected = loading.select(on)
    blocks = [block for block in loading.blocks_at(selected) if block.cells is not None]
    if not len(nodes) or (offset is None and not any(map(_is_offset, blocks))):
        return
    nodes, places = np.unique(nodes, return_inverse=True)
    totals = np.column_stack([np.bincount(places, column) for column in forces.T])
    ends, shared = [], np.zeros(len(nodes), dtype=bool)
    for block in blocks:
        rows = block.rows_at(nodes)
        if selected.part is not None or selected.group is not None:
            chosen = block.rows_in(selected)
            if selected.part is not None or len(selected.cells(block.cell_type.name)):
                rows = np.intersect1d(rows, chosen)
        row, local = np.nonzero(np.isin(block.nodes[rows], nodes))
        rows, at = rows[row], nodes.searchsorted(block.nodes[rows[row], local])
        if not hasattr(block.element, "centroids"):
            shared[at] |= block.element.loaded_on is not None and block.cell_type.dimension > 1
        elif len(rows):
            arms = np.array([1, *(offset or (0, 0))]) @ block.element.centroids(block)[rows, local]
            ends.append((block, rows, (1 + block.cell_type.nodes[local, 0]) / 2, at, arms))
    at = np.concatenate([np.zeros(0, dtype=int), *(end[3] for end in ends)])
    arms = np.vstack([np.zeros((0, 3)), *(end[4] for end in ends)])
    counts = np.bincount(at, minlength=len(nodes))
    mean = np.column_stack([np.bincount(at, arm, len(nodes))[at] / counts[at] for arm in arms.T])
    unlike = np.zeros(len(nodes), dtype=bool)
    unlike[at[np.linalg.norm(arms - mean, axis=1) > _ALIKE * np.linalg.norm(mean, axis=1)]] = True
    if offset is not None and not counts.all():
        refuse_offset(offset, f"{loading.mesh.describe_node(nodes[counts.argmin()])}, on no beam")
    if offset is not None and unlike.any():
        raise ModelError(
            f"the members at {loading.mesh.describe_node(nodes[unlike.argmax()])} have different "
            "axes, so offset= is unclear. Give the point with at=, and one member with on=."
        )
    taken = ~(unlike | (shared & (offset is None)))
    for block, rows, shares, at, _ in ends:
        loads = np.pad(totals[at] / counts[at, None], ((0, 0), (0, 3)))
        spans = SpanLoads.concentrated(len(block), rows, shares, loads).only(taken[at])
        if len(spans.rows) and _is_offset(block):
            loading.impose(block, spans.name, spans)
        tell_offset(loading, block, spans, offset)


def on_rows(spans: SpanLoads, taken: Array, block: Block, rows: Array) -> SpanLoads:
    """The loads of the cells `taken`, which are these `rows` of a block."""
    cut = spans[taken]
    return replace(cut, cells=len(block), rows=rows[cut.rows])


def _is_offset(block: Block) -> bool:
    return hasattr(block.element, "centroids") and any(block.element.offset)

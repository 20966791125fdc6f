"""Which member takes a load, where several meet at a hinge or lie over each other.

An element that bends may tell of itself by two optional methods, in global axes:

- `hinges(block)`: (cells, nodes, 3, 3), which takes a moment at each node to its released part.
- `rigidities(block)`: (cells, 2, 3, 3), the stiffness of the section against a force and a moment.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..base.arrays import Array, row_labels
from ..base.errors import ModelError
from ..contracts.block import Block
from ..contracts.element import LINE_LOAD
from ..contracts.spans import SpanLoads
from ..mesh.selection import Selection
from ..solving.loading import Loading


def on_released_end(loading: Loading, on: Selection | None, nodes: Array, moments: Array) -> Array:
    """Marks the `moments` at `nodes` that act on the released end of a member, not on its node."""
    selected, size = loading.select(on), len(loading.mesh.points)
    members, released = np.zeros(size, dtype=int), np.zeros((size, 3, 3))
    for block in loading.blocks_at(selected):
        if block.element.loaded_on and "rz" in block.element.dofs:
            rows = block.rows_in(selected)
            members += np.bincount(block.nodes[rows].ravel(), minlength=size)
            if hasattr(block.element, "hinges"):
                np.add.at(released, block.nodes[rows], block.element.hinges(block)[rows])
    lost = np.linalg.norm(released[nodes] @ moments[..., None], axis=(1, 2))
    marks = lost > 1e-9 * np.linalg.norm(moments, axis=1)
    if (unclear := marks & ((members[nodes] > 1) | (on is None))).any():
        raise ModelError(
            f"a member is hinged at {loading.mesh.describe_node(nodes[unclear.argmax()])}, so the "
            "moment may act on either side of the hinge. Choose one member with on=, or give the "
            "node with on= and leave out at=."
        )
    return marks


def refuse_twins(loading: Loading, on: Selection | None, nodes: Array) -> None:
    """A load that is given by its place, between these `nodes`, must meet one cell that bends."""
    if not loading.has_twin_lines:
        return
    selected = loading.select(on)
    bending = [b for b in loading.blocks_at(selected) if hasattr(b.element, "rigidities")]
    alike = [b for b in bending if b.cells is not None and b.nodes.shape[1] == nodes.shape[1]]
    if alike:
        taken = np.concatenate([np.asarray(b.cells)[b.rows_in(selected)] for b in alike])
        lines = loading.mesh.cells[alike[0].cell_type.name][np.unique(taken)]
        labels = row_labels(np.vstack([lines, nodes]))
        counts = np.bincount(labels[: len(lines)], minlength=labels.max() + 1)
        if (twice := counts[labels[len(lines) :]] > 1).any():
            first, last = map(loading.mesh.describe_node, nodes[twice.argmax(), :2])
            raise ModelError(f"two members run from {first} to {last}. Choose one with on=.")


def tell_members(
    loading: Loading,
    on: Selection | None,
    block: Block,
    taken: Array,
    at_nodes: Array,
    spans: SpanLoads | None,
) -> None:
    """Impose loads within the cells of a block, which shares them with the members over it.

    `at_nodes` (cells, nodes, 3) is per length, on the rows `taken`. Members that bend alike take
    the shares Sᵢ (Σ S)⁻¹, where S is the rigidity of each. One that joined later takes its share
    through the nodes alone, since the load may be older than it.
    """
    if not loading.overlays_of(block):
        return _impose(loading, block, taken, at_nodes, spans)
    linear = np.zeros_like(block.points)
    linear[taken] = at_nodes
    loaded = np.asarray(linear.any(axis=(1, 2)))
    loaded[[] if spans is None else spans.rows] = True
    others = list(_overlays(loading, on, block, np.flatnonzero(loaded)))
    if not others:
        return _impose(loading, block, taken, at_nodes, spans)
    members = [(block, np.arange(len(block)), np.arange(len(block))), *others]
    rigidities = [member.element.rigidities(member)[own] for member, own, _ in members]
    total = np.zeros((len(block), 2, 3, 3))
    stages = sorted({_stage(member) for member, _, _ in members})
    earliest = np.full(len(block), len(stages))
    for member, _, rows in members:
        earliest[rows] = np.minimum(earliest[rows], stages.index(_stage(member)))
    rigidities = [
        rigidity * (earliest[rows] == stages.index(_stage(member)))[:, None, None, None]
        for (member, _, rows), rigidity in zip(members, rigidities, strict=True)
    ]
    for (_, _, rows), rigidity in zip(members, rigidities, strict=True):
        total[rows] += rigidity
    for (member, own, rows), rigidity in zip(members, rigidities, strict=True):
        shares = np.linalg.solve(total[rows], rigidity)  # Transposed, to act on rows of loads.
        values, cut = linear[rows] @ shares[:, 0], None if spans is None else spans[rows]
        if cut is not None:
            of_force, of_moment = shares[cut.rows].swapaxes(0, 1)
            parts = cut.integrals[..., :3] @ of_force, cut.integrals[..., 3:] @ of_moment
            cut = replace(cut, series=cut.series @ of_force, integrals=np.concatenate(parts, 2))
            cut = replace(cut, cells=len(member), rows=own[cut.rows])
        _impose(loading, member, own, values, cut)


def _impose(
    loading: Loading, block: Block, rows: Array, linear: Array, spans: SpanLoads | None
) -> None:
    if spans is not None and len(spans.rows):
        loading.impose(block, spans.name, spans)
    for axis, name in enumerate(LINE_LOAD if linear.any() else ()):
        if name in block.element.accepts:
            loading.impose(block, name, linear[..., axis], rows)


def _overlays(
    loading: Loading, on: Selection | None, block: Block, loaded: Array
) -> Iterator[tuple[Block, Array, Array]]:
    """Each other selected member on the `loaded` rows, with its rows and those of `block`."""
    if not hasattr(block.element, "rigidities") or block.cells is None:
        return
    bending = [
        other for other in loading.overlays_of(block) if hasattr(other.element, "rigidities")
    ]
    if not bending:
        return
    selected = loading.select(on)
    for other in bending:
        assert other.cells is not None
        own = other.rows_in(selected)
        _, first, second = np.intersect1d(other.cells[own], block.cells[loaded], False, True)
        own, rows = own[first], loaded[second]
        if not len(rows):
            continue
        if not np.allclose(_hinges(block, rows), _hinges(other, own)):
            raise ModelError(
                f"it acts within {block.describe(rows[0])}, where {block.element!r} and "
                f"{other.element!r} lie over each other and have different releases. Give each a "
                "name= in model.add, and choose the one that carries the load with on=."
            )
        yield other, own, rows


def _hinges(block: Block, rows: Array) -> Array | float:
    return block.element.hinges(block)[rows] if hasattr(block.element, "hinges") else 0.0


def _stage(block: Block) -> tuple[bool, float]:
    """It sorts members in the order in which they joined."""
    return block.joined_late, block.joins

"""The weight of a mass that lies off its nodes, on arms that turn with them.

An element tells of those with the optional `mass_arms(block)`: (cells, nodes, 3), or None. Its
`weight` has their moment in the shape in which it joined. This adds what they gain as they turn.
An element with `centroids`, as in `eccentric`, adds all of that moment itself.
"""

import numpy as np

from ..base.arrays import Array
from ..contracts.block import Batch, Block
from ..contracts.element import ROTATIONS, Element, translation_columns
from ..rotations import less_identity
from ..solving.loading import Loading


def mass_arms(block: Block) -> Array | None:
    return block.element.mass_arms(block) if hasattr(block.element, "mass_arms") else None


def mass_points(block: Block) -> Array:
    """(cells, nodes, 3): where the mass of each node lies in the reference shape."""
    points, arms = block.mesh.points.take(block.nodes, axis=0), mass_arms(block)
    if arms is None and hasattr(block.element, "centroids"):
        arms = block.element.centroids(block)[:, :, 0]
    return points if arms is None else points + arms


def follow_arms(loading: Loading, block: Block, weight: Array) -> None:
    if (arms := mass_arms(block)) is None:
        return
    columns, nodes, axes = translation_columns(block)
    forces = np.zeros_like(arms)
    forces[:, nodes, axes] = weight[:, columns]
    at, slots = np.unique(block.nodes, return_inverse=True)
    dyads, joined = np.zeros((len(at), 3, 3)), np.zeros((len(at), 3))
    np.add.at(dyads, slots.ravel(), (arms[..., None] * forces[..., None, :]).reshape(-1, 3, 3))
    if block.large:
        joined[slots.ravel()] = block.on_joining(ROTATIONS).reshape(-1, 3)
    if size := np.abs(dyads).max():
        loading.add_block(_OnArms(), "vertex", at[:, None], size, dyads=dyads / size, joined=joined)


class _OnArms(Element):
    """Its "dyads" are the sums of arm ⊗ force at each node, when that had turned by "joined"."""

    dofs = ROTATIONS

    def is_linear(self, block: Block) -> bool:
        return True

    def forces(self, batch: Batch) -> tuple[Array, Array]:
        first, large = batch.data["dyads"], batch.block.large
        now, back = less_identity(batch.u), less_identity(-batch.data["joined"])
        gained = large * (now + back + now @ back) @ first
        moments = (gained - gained.swapaxes(1, 2))[:, [1, 2, 0], [2, 0, 1]]
        dyads = large * first + gained
        traces = np.einsum("nii->n", dyads)[:, None, None]
        return -moments, traces * np.eye(3) - (dyads + dyads.swapaxes(1, 2)) / 2

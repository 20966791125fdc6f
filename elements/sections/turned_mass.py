"""A mass matrix that is constant in the frame of its cell, and so turns with it.

The kinetic energy is ½ vᵀ M v, with the momenta p = M v. The frame spins at Ω = G v. Lagrange's
equations then give the forces M (a − Ω × v) + Ω × p − Gᵀ Σ p × v, less ω × p at the rotations ω
of each node. The cross products are taken for each vector among the DOFs.
"""

import numpy as np

import fem_core as fem

from .corotation import Corotation


def turned(mass: fem.Array, batch: fem.Batch) -> fem.Array:
    """The `mass` (cells, DOFs, DOFs) of the reference shape, in the shape of the batch."""
    return _in_frame(mass, batch, Corotation(batch.block, batch.u))


def inertia_forces(mass: fem.Array, batch: fem.Batch, acceleration: fem.Array) -> fem.Array:
    frame, v = Corotation(batch.block, batch.u), np.asarray(batch.velocity)
    M, nodal = _in_frame(mass, batch, frame), 6 * batch.block.nodes.shape[1]
    units = np.eye(v.shape[1] + 3)[-3:, None].repeat(len(v), axis=1)
    G = np.stack([frame.outwards_with_frame(unit, None, unit)[0] for unit in units], axis=1)
    G = frame.axes.swapaxes(1, 2) @ G

    def vectors(values: fem.Array) -> fem.Array:
        return values[:, :nodal].reshape(len(v), -1, 3)

    spin, p = _times(G, v)[:, None], _times(M, v)
    relative = acceleration.copy()
    relative[:, :nodal] -= np.cross(spin, vectors(v)).reshape(len(v), -1)
    turning, moments = np.cross(spin, vectors(p)), np.cross(vectors(p), vectors(v))
    turning[:, 1::2] += moments[:, 1::2]
    forces = _times(M, relative) - _times(G.swapaxes(1, 2), moments.sum(axis=1))
    forces[:, :nodal] += turning.reshape(len(v), -1)
    return forces


def _in_frame(mass: fem.Array, batch: fem.Batch, frame: Corotation) -> fem.Array:
    E = np.tile(np.eye(mass.shape[1]), (len(mass), 1, 1))
    for first in range(0, 6 * batch.block.nodes.shape[1], 3):
        E[:, first : first + 3, first : first + 3] = frame.axes.swapaxes(1, 2) @ batch.data["axes"]
    return E @ mass @ E.swapaxes(1, 2)


def _times(matrices: fem.Array, vectors: fem.Array) -> fem.Array:
    return np.einsum("cij,cj->ci", matrices, vectors)

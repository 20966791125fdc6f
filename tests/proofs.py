"""What every element must prove about its cells."""

import numpy as np
from scipy.spatial.transform import Rotation

import fem_core as fem


def block_of(mesh, element, **options):
    model = fem.Model(mesh)
    model.add(element)
    return fem.System(model, **options).blocks[0]


def respond(block, u):
    old = block.element.initial_state(block)
    new = {name: array.copy() for name, array in old.items()}
    return block.element.forces(fem.Batch(block, u.copy(), old, new, {}, 0, 0, True))


def tangent_error(block, u, step=1e-6):
    K = respond(block, u)[1]
    columns = [
        (respond(block, u + nudge)[0] - respond(block, u - nudge)[0]) / (2 * step)
        for nudge in step * np.eye(u.shape[1])
    ]
    return np.abs(np.stack(columns, axis=2) - K).max() / np.abs(K).max()


def rigid_motion(block, turn=(0.4, -1.1, 0.8), shift=(1, 2, 3)):
    moved = block.points @ Rotation.from_rotvec(turn).as_matrix().T + shift
    return moved - block.points


def zero_modes(K):
    values = np.linalg.eigvalsh(K)
    return int((np.abs(values) < 1e-10 * values.max()).sum())

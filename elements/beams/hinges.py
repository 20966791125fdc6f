"""The second-order turn of a beam's end at a hinge, whose axis turns with the node.

If the node has turned by θ in the frame, and the hinge by β, the end has turned by
θ + β + θ × β / 2. So the moments that a hinge passes on have a geometric stiffness.
"""

import numpy as np

import fem_core as fem

from .basic_system import BasicSystem
from .shapes import bows

_TURNS = np.array([[3, 4, 5], [9, 10, 11]])


def swings(system: BasicSystem, data: fem.Arrays) -> fem.Array:
    """(cells, 2, 3, DOFs): β at each end, from the deformation d."""
    ends = np.polynomial.legendre.legvander([-1.0, 1.0], 6)
    own = np.einsum("en,cnik->ceik", ends, bows(data)[:, :, 3:]) @ system.of_deformation
    return (own - np.eye(own.shape[3])[_TURNS]) * data["released"].swapaxes(1, 2)[..., None]


def added(system: BasicSystem, swing: fem.Array, d: fem.Array) -> tuple[fem.Array, fem.Array]:
    """What θ × β / 2 adds to the measures, and to their derivative by d."""
    cross, cells = fem.rotations.cross_matrices, len(d)
    slope = cross(d[:, _TURNS]) @ swing
    slope -= cross(np.einsum("ceik,ck->cei", swing, d)) @ np.eye(d.shape[1])[_TURNS]
    slope = system.of_deformation[:, _TURNS.ravel()] @ slope.reshape(cells, 6, -1) / 2
    return np.einsum("cij,cj->ci", slope, d) / 2, slope


def stiffness(system: BasicSystem, swing: fem.Array, force: fem.Array) -> fem.Array:
    """The second derivative of m · (θ × β) / 2, with the end moments m of the `force` on z."""
    moments = (force @ system.of_deformation)[:, _TURNS]
    K = np.zeros((len(force), swing.shape[3], swing.shape[3]))
    K[:, _TURNS] = -fem.rotations.cross_matrices(moments) @ swing / 2
    return K + K.swapaxes(1, 2)

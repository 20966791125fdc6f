"""The sag that a load of high degree adds to a beam cell whose DOFs are all held."""

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

from .basic_system import BasicSystem
from .shapes import strain_series
from .stations import SQUARES


def sags(system: BasicSystem, data: fem.Arrays, degree: int) -> fem.Array:
    """(cells, degree + 5, 6, 3 (degree + 1)): the series of the displacement and the rotation, for
    a force per share of each Legendre term along each axis. All is in global axes.

    Such a load has the section forces s of a simple span. The DOFs know the part b q of them, and
    the rest strains the fresh law.
    """
    length, axes, terms = data["length"][:, None, None], data["axes"], degree + 5
    integral = legendre.legint(np.eye(terms), lbnd=-1, scl=0.5)[:terms]
    shear = -integral[:, : degree + 1]
    shear[0] = 0.0
    s: fem.Array = np.zeros((len(axes), terms, 6, degree + 1, 3))
    s[:, :, :3] = shear[:, None, :, None] * axes[:, None, :, None]
    s = s.reshape(len(axes), terms, 6, -1)
    s[:, :, 4], s[:, :, 5] = length * (integral @ s[:, :, 2]), -length * (integral @ s[:, :, 1])

    force = length * np.einsum("cnij,cnik,n->cjk", strain_series(data), s[:, :5], SQUARES[:5])
    force[:, : system.outer] -= data["coupling"].swapaxes(1, 2) @ force[:, system.outer :]
    s[:, :5] -= system.equilibrium(data["length"]) @ force[:, None]
    s[:, :, 3] = 0.0

    strain = data["compliance"][:, None] @ s
    turns = length[..., None] * np.einsum("mn,cnik->cmik", integral, strain[:, :, 3:])
    slopes = strain[:, :, :3] + turns[:, :, [0, 2, 1]] * [[0], [1], [-1]]
    turns[:, 0, 1:] += slopes[:, 0, [2, 1]] * [[1], [-1]]
    slopes[:, 0] = 0.0
    moves = length[..., None] * np.einsum("mn,cnik->cmik", integral, slopes)
    return np.concatenate([axes.swapaxes(1, 2)[:, None] @ own for own in (moves, turns)], axis=2)

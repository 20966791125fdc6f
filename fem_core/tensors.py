"""Symmetric tensors as six components, in ParaView's order: xx, yy, zz, xy, yz, xz."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .arrays import Array

__all__ = [
    "mises",
    "principal_direction",
    "principal_values",
    "round_axis",
    "to_matrix",
    "to_vector",
]

_PLACES = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


def to_matrix(tensor: Array) -> Array:
    """(..., 6) to (..., 3, 3)."""
    return tensor[..., _PLACES]


def to_vector(matrix: Array) -> Array:
    """(..., 3, 3) to (..., 6)."""
    return matrix[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def round_axis(harmonic: int) -> Array:
    """The matrix W for which v @ W is the derivative by θ of a vector with the amplitudes v.

    The components are radial, axial and round the axis: amplitudes of cos nθ, cos nθ and sin nθ.
    """
    n = float(harmonic)
    return np.array([[-n, 0, 1], [0, -n, 0], [-1, 0, n]])


def mises(stress: Array) -> Array:
    """The von Mises stress of stresses (..., 6), in their unit."""
    differences = stress[..., :3] - stress[..., [1, 2, 0]]
    return np.sqrt((differences**2).sum(axis=-1) / 2 + 3 * (stress[..., 3:] ** 2).sum(axis=-1))


def principal_values(tensor: Array) -> Array:
    """(..., 3), the largest first."""
    return np.linalg.eigvalsh(to_matrix(tensor))[..., ::-1]


def principal_direction(tensor: Array, rank: int = 0) -> Array:
    """(..., 3): the unit vector of a principal value, with its largest component positive."""
    direction = np.linalg.eigh(to_matrix(tensor))[1][..., 2 - rank]
    largest = np.abs(direction).argmax(axis=-1)[..., None]
    return direction * np.sign(np.take_along_axis(direction, largest, axis=-1))


STRESS_FIELDS: dict[str, tuple[str, Callable[[Array], Array]]] = {
    "mises": ("stress", mises),
    "principal_stress": ("stress", principal_values),
    **{
        f"principal_direction_{rank + 1}": ("stress", partial(principal_direction, rank=rank))
        for rank in range(3)
    },
}

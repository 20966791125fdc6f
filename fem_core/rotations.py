"""Rotations of any size, as rotation vectors and as unit quaternions (w, x, y, z).

An element that lists `FINITE` in its `dof_kinds` gets each node's rotation vector in rx, ry and rz.
Its increments are then small turns about the fixed axes, and its forces are true moments. Its
stiffness is the symmetric part of their derivative; the rest cancels at a node in equilibrium.
"""

import numpy as np

from .base.arrays import Array
from .base.jit import compiled
from .contracts.element import ROTATIONS, DofKind

__all__ = [
    "FINITE",
    "cross_matrices",
    "inverse",
    "less_identity",
    "moved",
    "product",
    "quaternion",
    "vector",
]

Quaternion = tuple[float, float, float, float]
Vector = tuple[float, float, float]


@compiled
def quaternion(v: Vector) -> Quaternion:
    """Of a rotation vector."""
    angle = np.sqrt(v[0] ** 2 + v[1] ** 2 + v[2] ** 2)
    scale = np.sin(angle / 2) / angle if angle > 0 else 0.5
    return np.cos(angle / 2), scale * v[0], scale * v[1], scale * v[2]


@compiled
def vector(q: Quaternion) -> Vector:
    """The rotation vector, of at most half a turn."""
    sine = np.sqrt(q[1] ** 2 + q[2] ** 2 + q[3] ** 2)
    scale = np.copysign(2 * np.arctan2(sine, abs(q[0])) / sine if sine > 0 else 2.0, q[0])
    return scale * q[1], scale * q[2], scale * q[3]


@compiled
def product(a: Quaternion, b: Quaternion) -> Quaternion:
    """The rotation b, and then a."""
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] + a[2] * b[0] + a[3] * b[1] - a[1] * b[3],
        a[0] * b[3] + a[3] * b[0] + a[1] * b[2] - a[2] * b[1],
    )


@compiled
def inverse(q: Quaternion) -> Quaternion:
    """The unit quaternion of the opposite rotation."""
    return q[0], -q[1], -q[2], -q[3]


@compiled
def moved(q: Quaternion, p: Vector) -> Vector:
    """How far the rotation moves the point p. Unlike R p − p, it keeps a small turn's digits."""
    x = 2 * (q[2] * p[2] - q[3] * p[1])
    y = 2 * (q[3] * p[0] - q[1] * p[2])
    z = 2 * (q[1] * p[1] - q[2] * p[0])
    return (
        q[0] * x + q[2] * z - q[3] * y,
        q[0] * y + q[3] * x - q[1] * z,
        q[0] * z + q[1] * y - q[2] * x,
    )


@compiled
def _composed(last: Array, first: Array) -> Array:
    """Of the vectors of one rotation and then another, that which is nearest to their sum.

    So a rotation about one axis counts its whole turns.
    """
    found = last + first
    for n in range(len(found)):
        a, b = (last[n, 0], last[n, 1], last[n, 2]), (first[n, 0], first[n, 1], first[n, 2])
        across = 0.0
        for i in range(3):
            across += (a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]) ** 2
        if across < 1e-28:
            continue
        v = vector(product(quaternion(a), quaternion(b)))
        angle = max(np.sqrt(v[0] ** 2 + v[1] ** 2 + v[2] ** 2), 1e-300)
        along = (v[0] * found[n, 0] + v[1] * found[n, 1] + v[2] * found[n, 2]) / angle
        turns = np.rint((along - angle) / (2 * np.pi))
        for i in range(3):
            found[n, i] = v[i] + turns * 2 * np.pi * (v[i] / angle)
    return found


def _update(values: Array, increments: Array) -> Array:
    return _composed(np.ascontiguousarray(increments), np.ascontiguousarray(values))


def _difference(new: Array, old: Array) -> Array:
    return _update(-old, new)


FINITE = DofKind("rotation", ROTATIONS, _update, _difference)


def cross_matrices(vectors: Array) -> Array:
    """(..., 3, 3): the matrices that take p to vector × p."""
    return np.cross(np.eye(3), vectors[..., None, :])


def less_identity(vectors: Array) -> Array:
    """(..., 3, 3): R − I of rotation vectors, by Rodrigues. It keeps a small turn's digits."""
    cross = cross_matrices(vectors)
    turns = np.linalg.norm(vectors, axis=-1)[..., None, None] / (2 * np.pi)
    return np.sinc(2 * turns) * cross + np.sinc(turns) ** 2 / 2 * cross @ cross

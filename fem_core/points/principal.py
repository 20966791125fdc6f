"""The principal values and axes of strains, in closed form.

The cubic gives only the value that lies furthest from the other two, and its axis, since those are
well conditioned. One Jacobi rotation about that axis gives the rest. So the axes are orthonormal
and reproduce the strain to rounding, also where values meet (Scherzinger and Dohrmann, 2008).
"""

import numpy as np

from ..base.arrays import Array
from ..base.jit import compiled

Vector = tuple[float, float, float]
Tensor = tuple[Vector, Vector, Vector]


@compiled
def principal_axes(strain: Array, form: tuple[int, ...]) -> tuple[Array, Array]:
    """The values (points, 3), in no order, and the axes (points, axis, 3).

    `form` has the six components, or xx, yy and xy. A strain in that plane has z as its third axis.
    """
    values, axes = np.empty((len(strain), 3)), np.empty((len(strain), 3, 3))
    for p in range(len(strain)):
        e = strain[p]
        if len(form) == 6:
            xy, yz, xz = e[3] / 2, e[4] / 2, e[5] / 2
            E = ((e[0], xy, xz), (xy, e[1], yz), (xz, yz, e[2]))
        else:
            E = ((e[0], e[2] / 2, 0.0), (e[2] / 2, e[1], 0.0), (0.0, 0.0, 0.0))
        u, v, w = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
        if E[0][2] != 0 or E[1][2] != 0:
            w = _furthest_axis(E)
            u, v = _across(w)
        uu, vv, uv = _between(u, E, u), _between(v, E, v), _between(u, E, v)
        ratio = (vv - uu) / (2 * uv)
        tan = np.copysign(1.0, ratio) / (abs(ratio) + np.sqrt(1 + ratio**2)) if uv else 0.0
        cos = 1 / np.sqrt(1 + tan**2)
        values[p, 0], values[p, 1], values[p, 2] = uu - tan * uv, vv + tan * uv, _between(w, E, w)
        for i in range(3):
            axes[p, 0, i], axes[p, 1, i] = cos * (u[i] - tan * v[i]), cos * (v[i] + tan * u[i])
            axes[p, 2, i] = w[i]
    return values, axes


@compiled
def _furthest_axis(E: Tensor) -> Vector:
    """That of the outer root of x³ − 3x = d, for the deviator scaled to a square of 6.

    d is its determinant, between −2 and 2.
    """
    ab, bc, ca = E[0][0] - E[1][1], E[1][1] - E[2][2], E[2][2] - E[0][0]
    xx, yy, zz, xy, yz, xz = (ab - ca) / 3, (bc - ab) / 3, (ca - bc) / 3, E[0][1], E[1][2], E[0][2]
    most = max(abs(xx), abs(yy), abs(xy), abs(yz), abs(xz))
    if most < 1e-305:  # It is spherical, so any axis will do.
        return 0.0, 0.0, 1.0
    s = 1 / most  # The squares of a tiny strain would underflow.
    xx, yy, zz, xy, yz, xz = s * xx, s * yy, s * zz, s * xy, s * yz, s * xz
    s = np.sqrt(6 / (xx**2 + yy**2 + zz**2 + 2 * (xy**2 + yz**2 + xz**2)))
    xx, yy, zz, xy, yz, xz = s * xx, s * yy, s * zz, s * xy, s * yz, s * xz
    d = xx * (yy * zz - yz**2) + xy * (yz * xz - xy * zz) + xz * (xy * yz - yy * xz)
    x = 1.7321 + abs(d) * (0.165 + abs(d) * (-0.0203 + 0.0024 * abs(d)))  # Right to 3e-4.
    for _ in range(3):
        x -= (x * (x**2 - 3) - abs(d)) / (3 * x**2 - 3)
    x = np.copysign(x, d)
    # Each column of the adjugate of (deviator − x I) lies along the axis. Take the longest.
    xx, yy, zz = xx - x, yy - x, zz - x
    a, b, c = yy * zz - yz**2, xx * zz - xz**2, xx * yy - xy**2
    ab, bc, ca = yz * xz - xy * zz, xy * xz - yz * xx, xy * yz - xz * yy
    n = (a, ab, ca) if a >= max(b, c) else (ab, b, bc) if b >= c else (ca, bc, c)
    scale = 1 / np.sqrt(n[0] ** 2 + n[1] ** 2 + n[2] ** 2)
    return scale * n[0], scale * n[1], scale * n[2]


@compiled
def _across(w: Vector) -> tuple[Vector, Vector]:
    """Two unit vectors at right angles to it and to each other, by a Householder reflection."""
    x, y, z = w
    sign = np.copysign(1.0, z)
    k = 1 / (1 + abs(z))
    return (1 - k * x * x, -k * x * y, -sign * x), (-k * x * y, 1 - k * y * y, -sign * y)


@compiled
def _between(a: Vector, E: Tensor, b: Vector) -> float:
    """a · E b"""
    total = 0.0
    for i in range(3):
        total += a[i] * (E[i][0] * b[0] + E[i][1] * b[1] + E[i][2] * b[2])
    return total

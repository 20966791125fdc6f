"""The material axis 1 of shells and membranes."""

import numpy as np

import fem_core as fem

from ..geometry.axes import Axes
from ..syntax.dialect import Dialect
from ..syntax.lexer import Card

_NORMAL = np.sin(np.radians(0.1))
"""In both manuals, an axis within 0.1 degrees of the normal is not projected."""
_GLOBAL = Axes(np.eye(3), None, np.eye(3))


def normals_of(corners: fem.Array) -> fem.Array:
    normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1])
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)


def first_axis(
    card: Card, axes: Axes | None, corners: fem.Array, membrane: bool, dialect: Dialect
) -> fem.checks.Varying:
    """A direction for the element to project. `corners` is (cells, 3 or 4, 3)."""
    normals = normals_of(corners)
    frames = (axes or _GLOBAL).at(corners.mean(axis=1))
    cosines = np.einsum("cij,cj->ci", frames, normals)
    projected = frames - cosines[..., None] * normals[:, None]
    sines = np.linalg.norm(projected, axis=2)
    tilted = np.abs(cosines[:, 2]).min() < np.cos(np.radians(2))
    if membrane and tilted and not dialect.rule("membrane_axes_projected", card.place):
        raise card.error(
            "has material axes that CalculiX would tilt out of the membrane. Give it an "
            "*ORIENTATION whose axis 3 is normal to it."
        )
    chosen = np.where(sines[:, 0] < _NORMAL, 2, 0)
    cells = np.arange(len(corners))
    if axes is not None:
        normal = axes.normal
        if normal is None:  # Abaqus's default is axis 1, but only if that can be the normal.
            normal = 0 if np.abs(cosines).mean(axis=0).argmax() == 0 else 2
        following = (normal + 1) % 3
        apart = np.linalg.norm(np.cross(projected[cells, chosen], projected[:, following]), axis=1)
        differs = (apart >= 1e-4 * sines[cells, chosen] * sines[:, following]).any()
        if dialect.rule("axis_after_the_normal", card.place, differs):
            chosen[:] = following
            if sines[:, following].min() < _NORMAL:
                raise card.error(
                    f"has the axis {following + 1} of its *ORIENTATION normal to an element. On "
                    "its second line, name the axis that is nearest to the normal."
                )
    if not np.ptp(chosen) and sines[cells, chosen].min() > 0.2:
        return (axes or _GLOBAL).direction(int(chosen[0]))
    return projected[cells, chosen]

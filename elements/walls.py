"""The stress fields of a shell, which follow from those at its bottom, its middle and its top."""

from collections.abc import Callable
from functools import partial

import numpy as np

import fem_core as fem

WALL = "_wall_stress"
"""The three stresses as rows. A fourth row may begin with their largest Mises stress."""


def _derived(face: int, derive: Callable[[fem.Array], fem.Array], wall: fem.Array) -> fem.Array:
    return derive(wall[..., face, :])


def _worst_mises(wall: fem.Array) -> fem.Array:
    worst = fem.tensors.mises(wall[..., :3, :]).max(axis=-1)
    # Tensors partly cancel in an average across a fold, so their own Mises stress is a floor.
    return np.maximum(worst, wall[..., 3, 0]) if wall.shape[-2] > 3 else worst


WALL_FIELDS: dict[str, tuple[str, Callable[[fem.Array], fem.Array]]] = {
    **{
        name: (WALL, partial(_derived, 1, of))
        for name, (_, of) in fem.Element.derived_fields.items()
    },
    "stress": (WALL, partial(_derived, 1, np.asarray)),
    "stress_bottom": (WALL, partial(_derived, 0, np.asarray)),
    "stress_top": (WALL, partial(_derived, 2, np.asarray)),
    "mises": (WALL, _worst_mises),
}

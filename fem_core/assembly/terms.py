"""What each load of an analysis adds to a state, kept so that a result can list its resultant."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Array
from ..contracts.element import ROTATIONS, TRANSLATIONS
from ..dofs.numbering import Dofs

FaceLoad = tuple[float, Array, Array]
"""A factor, the nodes (faces, nodes), and the forces (faces, nodes, 3) of each face by itself.

Forces at points of solids have the nodes (points, 1, nodes) of their cells.
"""


@dataclass(frozen=True, eq=False)
class Term:
    """One load at a factor of 1. It names no DOF by number, so it serves in any layout."""

    words: str
    places: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    """Where its fixed forces act: 6 × the node, plus 0 to 5 for ux to rz."""
    forces: Array = field(default_factory=lambda: np.zeros(0))
    factors: Mapping[str, float] = field(default_factory=dict)
    """The factor on each of its blocks."""
    total: Array | None = None
    """(2, 3): its force and its moment about the origin, if these stand in for all the above."""
    faces: Sequence[FaceLoad] = ()
    """Those of its fixed forces that are spread over faces, for a section to divide."""
    arms: Sequence[tuple[Array, Array]] = ()
    """Nodes, and for each Σ r Fᵀ (nodes, 3, 3) of the forces F that act at an arm r from it."""


def places_of(dofs: Dofs) -> Array:
    """For each DOF its place as in `Term`, or −1 if no force or moment acts along it."""
    places = np.full(dofs.size, -1)
    for axis, name in enumerate(TRANSLATIONS + ROTATIONS):
        numbers = dofs.numbers(name)
        places[numbers[numbers >= 0]] = 6 * np.flatnonzero(numbers >= 0) + axis
    return places

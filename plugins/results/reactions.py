"""Sums of forces at the nodes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from .kinds import holds_peaks


class Resultant(NamedTuple):
    """A force and a moment, each (3,) in global axes."""

    force: fem.Array
    moment: fem.Array


def reaction_sum(result: fem.Result, on: fem.Selection | None, about: ArrayLike) -> Resultant:
    if holds_peaks(result):
        return Resultant(*result.combine(lambda mode: reaction_sum(mode, on, about)))  # type: ignore[attr-defined]
    taken = np.zeros((len(result.mesh.points), 1), dtype=bool)
    taken[slice(None) if on is None else result.mesh.nodes(on)] = True
    return Resultant(*result.sum_of(result.reaction * taken, result.reaction_moment * taken, about))

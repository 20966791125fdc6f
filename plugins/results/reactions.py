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
    nodes = slice(None) if on is None else result.mesh.nodes(on)
    centre = fem.checks.vector("about", about)
    return resultant(result, result.reaction, result.reaction_moment, centre, nodes)


def resultant(
    result: fem.Result,
    forces: fem.Array,
    moments: fem.Array,
    about: fem.Array,
    nodes: fem.Array | slice = slice(None),
) -> Resultant:
    points, forces, moments = result.acting_points[nodes], forces[nodes], moments[nodes]
    if not result.model.axisymmetric:
        moment = (np.cross(points - about, forces) + moments).sum(axis=0)
        return Resultant(forces.sum(axis=0), moment)
    # The work of the rings in a rigid motion, which holds only the harmonics 0 and 1.
    (r, y, _), (radial, axial, round_) = points.T, forces.T
    force, moment = np.zeros((2, 3))
    if result.harmonic == 0:
        force[1], moment[1] = axial.sum(), (moments[:, 1] - r * round_).sum()
    elif result.harmonic == 1:
        force[0] = (radial - round_).sum()
        moment[2] = (r * axial - y * (radial - round_) + moments[:, 0] + moments[:, 2]).sum()
    return Resultant(force, moment - np.cross(about, force))

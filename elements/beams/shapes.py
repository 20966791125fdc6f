"""The shape of a beam's centroid between its nodes, as Legendre series in the cell's own axes."""

import numpy as np

import fem_core as fem

from .basic_system import BasicSystem, of_centroid
from .stations import SERIES, along


def strain_series(data: fem.Arrays) -> fem.Array:
    """(cells, 5, 6, measures): the elastic strains of the centroid."""
    return of_centroid(along(SERIES, data["B"]), data["shear_centre"])


def bows(data: fem.Arrays, quartic: bool = False) -> fem.Array:
    """(cells, 7, 6, measures): how far the axis moves from its chord, and turns in the frame.

    With `quartic` it is only what the `strain_series` makes.
    """
    strains = strain_series(data)
    if "fifth" in data and not quartic:
        fifth = np.zeros_like(strains[:, :1])
        fifth[:, 0, 3] = data["fifth"]
        strains = np.concatenate([strains, of_centroid(fifth, data["shear_centre"])], axis=1)
    return _integrated(np.ascontiguousarray(strains), data["length"], data["twist"])


@fem.compiled
def _integrated(strains: fem.Array, length: fem.Array, twist: fem.Array) -> fem.Array:
    cells, terms, _, size = strains.shape
    found, slopes = np.zeros((cells, 7, 6, size)), np.empty((6, 3, size))
    for c in range(cells):
        own = found[c]
        _add_integral(strains[c], 3, length[c], own, 3)
        for n in range(6):
            for k in range(size):
                slopes[n, 0, k] = strains[c, n, 0, k] if n < terms else 0.0
                slopes[n, 1, k] = own[n, 5, k] + (strains[c, n, 1, k] if n < terms else 0.0)
                slopes[n, 2, k] = -own[n, 4, k] + (strains[c, n, 2, k] if n < terms else 0.0)
        for k in range(size):
            # The chord takes the mean slope. The twist is measured from the ends that hold it.
            own[0, 5, k] -= slopes[0, 1, k]
            own[0, 4, k] += slopes[0, 2, k]
            own[0, 3, k] -= length[c] * twist[c, 1] * strains[c, 0, 3, k]
            slopes[0, 0, k] = slopes[0, 1, k] = slopes[0, 2, k] = 0.0
        _add_integral(slopes, 0, length[c], own, 0)
    return found


@fem.compiled
def _add_integral(series: fem.Array, first: int, length: float, found: fem.Array, to: int) -> None:
    """Of three components, from the first node: ∫ Pₙ dξ = (Pₙ₊₁ − Pₙ₋₁) / (2n + 1)."""
    for n in range(len(series)):
        factor, sign = length / (4 * n + 2), -1.0 if n else 1.0
        for i in range(3):
            for k in range(series.shape[2]):
                found[n + 1, to + i, k] += factor * series[n, first + i, k]
                found[max(n - 1, 0), to + i, k] += sign * factor * series[n, first + i, k]


def small_deformation(system: BasicSystem, data: fem.Arrays) -> tuple[fem.Array, fem.Array]:
    """The turn of the frame (cells, 3, DOFs) and z (cells, measures, DOFs), of small DOFs in the
    cell's axes."""
    length, linear = data["length"][:, None], system.of_deformation
    turn = np.zeros((len(length), 3, linear.shape[1]))
    turn[:, 0, [3, 9]] = data["twist"] + ~data["twist"].any(axis=1, keepdims=True) / 2
    turn[:, 1, [2, 8]], turn[:, 2, [1, 7]] = [1, -1] / length, [-1, 1] / length
    return turn, linear - (linear[:, 3:6] + linear[:, 9:12]) @ turn


def motions(system: BasicSystem, data: fem.Arrays) -> fem.Array:
    """(cells, 7, 6, DOFs): the whole motion of the centroid, for small DOFs in the cell's axes."""
    turn, measures = small_deformation(system, data)
    found = bows(data, quartic=True) @ measures[:, None]
    # A cell that is free to spin turns with no node.
    found[:, 0, 3:] += (
        turn * np.where(data["twist"].any(axis=1, keepdims=True), 1, [0, 1, 1])[..., None]
    )
    for node, series in enumerate([[0.5, -0.5], [0.5, 0.5]]):
        found[:, :2, :3, 6 * node : 6 * node + 3] += np.multiply.outer(series, np.eye(3))
    return found


def in_global_axes(matrices: fem.Array, axes: fem.Array) -> fem.Array:
    """Matrices (cells, ..., DOFs) whose columns were of DOFs in the cell's axes."""
    found = matrices.copy()
    nodal = matrices[..., :12]
    found[..., :12] = (nodal.reshape(len(axes), -1, 3) @ axes).reshape(nodal.shape)
    return found


def moved_by(data: fem.Arrays, strain: fem.Diagram) -> tuple[fem.Array, fem.Array]:
    """The same as `bows` for any strains of the centroid: the motion (pieces, points, 6), and its
    slopes along y and z."""
    rows, length = strain.rows, data["length"][strain.rows, None, None]
    turns = length * strain.of(strain.values[..., 3:]).integral().values
    slopes = strain.values[..., :3].copy()
    slopes[..., 1:] += turns[..., [2, 1]] * [1, -1]
    chord = strain.of(slopes).mean()[rows, None]
    slopes -= chord
    turns[..., [2, 1]] -= chord[..., 1:] * [1, -1]
    twist = strain.of(strain.values[..., 3]).mean() * data["length"]
    turns[..., 0] -= (twist * data["twist"][:, 1])[rows, None]
    moves = length * strain.of(slopes).integral().values
    return np.concatenate([moves, turns], axis=2), slopes[..., 1:]

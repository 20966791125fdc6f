"""The consistent mass of a beam cell: that of its elastic shapes, with the sections' own."""

import numpy as np

import fem_core as fem

from .basic_system import BasicSystem
from .shapes import in_global_axes, motions, small_deformation, strain_series
from .stations import SQUARES


def mass_matrix(
    system: BasicSystem, data: fem.Arrays, axes: fem.Array, moments: fem.Array
) -> fem.Array:
    """For a density of 1, on the DOFs of the centroid, with the cells along `axes`.

    `moments` (cells or 1, 5) are A, I_y, I_z, I_yz and I_w.
    """
    inertia, I_w = section_inertia(moments), moments[:, 4]
    M = _integral(in_global_axes(motions(system, data), axes), inertia, data["length"])
    if system.warps:
        rate = strain_series(data)[:, :, 3:4] @ small_deformation(system, data)[1][:, None]
        M += _integral(in_global_axes(rate, axes), I_w[:, None, None], data["length"])
    return M


def section_inertia(moments: fem.Array) -> fem.Array:
    """(cells or 1, 6, 6): against the section's movements and turns, in its own axes."""
    area, I_y, I_z, I_yz, _ = moments.T
    inertia = np.column_stack([area, area, area, I_y + I_z, I_y, I_z])[:, None] * np.eye(6)
    inertia[:, 4, 5] = inertia[:, 5, 4] = -I_yz
    return inertia


def _integral(N: fem.Array, inertia: fem.Array, length: fem.Array) -> fem.Array:
    """∫ Nᵀ inertia N dx, of a series N."""
    weighted = inertia[:, None] @ N * SQUARES[: N.shape[1], None, None]
    flat = (len(N), -1, N.shape[3])
    return N.reshape(flat).swapaxes(1, 2) @ weighted.reshape(flat) * length[:, None, None]

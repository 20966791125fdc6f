"""The work of a beam cell's own loads, beyond that of their section forces to first order.

A force p keeps its direction, while its point moves with the frame. That point lies at
y = u + r + θ × r + θ × (θ × r) / 2 from the chord, where u and θ are the bow and the turn of the
section, and r is the offset from the centroid. With Y = ∫ p yᵀ dx in the frame's axes, a turn ω of
the frame makes the work tr Y + ω · ∫ y × p dx + ωᵀ (Y − tr Y) ω / 2.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

from . import second_order
from .basic_system import BasicSystem
from .beam_loads import in_axes, lever_shares, off_centre, smoothed
from .shapes import bows

_CROSS = np.cross(np.eye(3)[:, None], np.eye(3))
"""[i, j] is eᵢ × eⱼ."""


@dataclass(frozen=True, eq=False)
class LoadWork:
    """Forces and a stiffness on the deformation d, and then on ω. Both are linear in the loads."""

    force: fem.Array
    stiffness: fem.Array

    def __sub__(self, other: "LoadWork") -> "LoadWork":
        return LoadWork(self.force - other.force, self.stiffness - other.stiffness)


def load_work(
    system: BasicSystem, batch: fem.Batch, axes: fem.Array, d: fem.Array, integrals: fem.Array
) -> LoadWork:
    """`integrals` are those of all loads in the frame's axes, with the moments r × p."""
    data, linear, size = batch.data, system.of_deformation, d.shape[1]
    force, K = np.zeros((len(d), size + 3)), np.zeros((len(d), size + 3, size + 3))
    own, frame = slice(size), slice(size, None)
    lasting = batch.scratch.lasting if batch.scratch else {}
    shapes = lasting["bows"] = lasting["bows"] if "bows" in lasting else bows(data)
    # Their section forces do work on the second-order strains, which the law's do too.
    forces = smoothed(integrals, data["length"])
    if lasting.get("alike") and forces.shape[1] == 5:
        K[:, own, own] = lasting["alike"].geometric_stiffness(system, forces)
    else:
        K[:, own, own] = second_order.geometric_stiffness(system, data, forces)

    # Y, and its slope by d.
    integrals = integrals[:, :7]
    Y, couples = np.zeros((len(d), 3, 3)), integrals[..., 3:].copy()
    slope = integrals[..., :3].swapaxes(1, 2) @ shapes[:, :, :3].reshape(len(d), 7, -1)
    slope = slope.reshape(len(d), 3, 3, -1)
    for axis, loads in off_centre(batch):
        rows, shares, p = _samples(loads, axes)
        P = legendre.legvander(2 * shares - 1, 6)
        turn = np.einsum("sn,snik->sik", P, shapes[rows, :, 3:])
        dyads = p[:, :, None] * np.eye(3)[axis]
        np.add.at(Y, rows, dyads)
        np.add.at(slope, rows, np.einsum("si,lj,slk->sijk", p, _CROSS[:, axis], turn))
        turn = turn @ linear
        np.add.at(K[:, own, own], rows, -turn.swapaxes(1, 2) @ _turning(dyads) @ turn)
        moments = np.cross(np.eye(3)[axis], p)
        np.add.at(couples, rows, -P[..., None] * moments[:, None])
    slope = (slope.reshape(-1, len(linear)) @ linear).reshape(len(d), 3, 3, -1)
    force[:, own] = np.einsum("cij,cj->ci", K[:, own, own], d)
    Y += np.einsum("cijk,ck->cij", slope, d)

    # No node has been given the moments r × p.
    shares = lever_shares(integrals[..., 3:] - couples)
    force[:, 3:6] -= shares[:, 0]
    force[:, 9:12] -= shares[:, 1]
    force[:, frame] = np.einsum("cij,ijk->ck", Y, _CROSS)
    _add_frame_stiffness(Y, slope, K)
    if couples.any():
        # A couple m does the work m · (ω × θ) / 2 on the turn θ that the nodes do not share.
        turns, shares = shapes[:, :, 3:] @ linear, lever_shares(couples)
        mixed = np.einsum("cni,cnjk->cijk", couples, turns)
        for node, first in enumerate((3, 9)):
            mixed[..., first : first + 3] -= shares[:, node, :, None, None] * np.eye(3)
        K[:, frame, own] += np.einsum("cijk,ijl->clk", mixed, _CROSS) / 2
    K[:, own, frame] = K[:, frame, own].swapaxes(1, 2)
    return LoadWork(force, K)


def of_heights(batch: fem.Batch, axes: fem.Array, shapes: fem.Array) -> fem.Array:
    """The stiffness that the offsets of forces give any series (cells, terms, 6, shapes)."""
    K = np.zeros((len(shapes), shapes.shape[3], shapes.shape[3]))
    for axis, loads in off_centre(batch):
        rows, shares, p = _samples(loads, axes, shapes.shape[1])
        P = legendre.legvander(2 * shares - 1, shapes.shape[1] - 1)
        turn = np.einsum("sn,snik->sik", P, shapes[rows, :, 3:])
        np.add.at(K, rows, -turn.swapaxes(1, 2) @ _turning(p[:, :, None] * np.eye(3)[axis]) @ turn)
    return K


def frame_stiffness(Y: fem.Array, slope: fem.Array) -> fem.Array:
    """On d and ω, of forces that keep their direction: from Y and its `slope` (cells, 3, 3, d)."""
    size = slope.shape[3]
    K = np.zeros((len(Y), size + 3, size + 3))
    _add_frame_stiffness(Y, slope, K)
    K[:, :size, size:] = K[:, size:, :size].swapaxes(1, 2)
    return K


def _add_frame_stiffness(Y: fem.Array, slope: fem.Array, K: fem.Array) -> None:
    """To the rows of ω alone."""
    K[:, -3:, -3:] -= _turning(Y)
    K[:, -3:, :-3] += _CROSS.reshape(9, 3).T @ slope.reshape(len(Y), 9, -1)


def _turning(Y: fem.Array) -> fem.Array:
    """The second derivative of the work by a turn."""
    return (Y + Y.swapaxes(1, 2)) / 2 - np.einsum("cii->c", Y)[:, None, None] * np.eye(3)


def _samples(
    loads: fem.SpanLoads, axes: fem.Array, count: int = 7
) -> tuple[fem.Array, fem.Array, fem.Array]:
    """The rows, shares and local forces of point loads that stand for all."""
    points, spread = loads.only(loads.is_concentrated), loads.only(~loads.is_concentrated)
    xi, weights = legendre.leggauss(count)
    weights = np.diff(spread.ends)[..., None] * weights[:, None] / 2
    forces = weights * (legendre.legvander(xi, 6) @ spread.series)
    rows = np.append(points.rows, np.repeat(spread.rows, count))
    shares = np.append(points.ends[:, 0], spread.ends @ np.array([1 - xi, 1 + xi]) / 2)
    return rows, shares, in_axes(np.vstack([points.integrals[:, 0, :3], *forces]), axes[rows])

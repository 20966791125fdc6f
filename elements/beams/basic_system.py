"""The basic system of a beam cell: its measures of deformation, and their elastic strains.

The section forces are s = b q. The first six basic forces q are the axial force, the torque, and
the mean and the half difference of the end moments about y, and then about z. The last ten are
the patterns that loads within the cell make, be they of inertia, of a bed, or of second order.
Their work conjugates are the measures y = ∫ bᵀ e dx of the section strains e. Between the two
groups stand the rates of twist at the two ends, if the section resists warping.

The element's own measures z are y, but for the internal modes. Those are counted from the shape
that end forces give an elastic cell, y = (z₀, z₁ + G z₀), so that its stiffness couples them to no
node.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

from ..sections.guests import MODES
from . import warping
from .stations import HELD, SQUARES, STATIONS, along

AXIAL, TWISTING, ABOUT_Y, ABOUT_Z = slice(0, 1), slice(1, 4), slice(4, 7), slice(7, 10)
"""Their places among the internal modes."""


@dataclass(frozen=True)
class BasicSystem:
    """Which measures a cell has."""

    warps: bool
    has_modes: bool

    @property
    def outer(self) -> int:
        """How many are no internal mode."""
        return 6 + 2 * self.warps

    @property
    def size(self) -> int:
        return self.outer + MODES * self.has_modes

    @cached_property
    def of_deformation(self) -> fem.Array:
        """z, to first order in the deformation of the two nodes, and the cell's unknowns."""
        found = np.eye(self.size, self.size + 6, 6)
        found[:6] = 0.0
        for row, (dof, sign) in enumerate([(0, -1), (3, -1), (4, -1), (4, 1), (5, -1), (5, 1)]):
            found[row, [dof, 6 + dof]] = sign, 1
        return found

    @cached_property
    def patterns(self) -> fem.Array:
        """(2, 5, 6, size): the series of b about the centroid is the first, plus the second / L."""
        b, P = np.zeros((2, 5, 6, self.size)), np.eye(5)
        b[0, 0, [0, 3, 4, 5], [0, 1, 2, 4]] = b[0, 1, [4, 5], [3, 5]] = 1
        if self.has_modes:
            modes = b[..., self.outer :]
            modes[1, :, 0, AXIAL], modes[0, :, 3, TWISTING] = P[:, 1:2], P[:, 1:4]
            # These moments vanish at both ends.
            modes[0, :, 4, ABOUT_Y] = modes[0, :, 5, ABOUT_Z] = P[:, 2:] - P[:, :3]
        b[1, :4, 2], b[1, :4, 1] = (legendre.legder(b[0, :, k], scl=2) for k in (4, 5))
        b[1, :, 1] *= -1
        return b

    def equilibrium(self, length: fem.Array) -> fem.Array:
        """(cells, 5, 6, size): the series of b."""
        return self.patterns[0] + self.patterns[1] / length[:, None, None, None]

    def section_forces(self, length: fem.Array, q: fem.Array) -> fem.Array:
        """(cells, 5, 6): the series of b q."""
        whole, per_length = (q @ self.patterns.reshape(2, 30, -1).swapaxes(1, 2)).reshape(
            2, -1, 5, 6
        )
        return whole + per_length / length[:, None, None]

    def basic_forces(self, coupling: fem.Array, force: fem.Array) -> fem.Array:
        """q, from the force on z. `coupling` is G."""
        q = force.copy()
        q[:, : self.outer] -= np.einsum("cij,ci->cj", coupling, force[:, self.outer :])
        return q

    def own_measures(self, coupling: fem.Array, y: fem.Array) -> fem.Array:
        """z (cells, size, ...), from y."""
        z = y.copy()
        z[:, self.outer :] -= np.einsum("cij,cj...->ci...", coupling, y[:, : self.outer])
        return z

    def hinges(self, marks: fem.Array) -> fem.Array:
        """(cells, 5, size): what a unit turn of each hinge adds to y, or zero where there is none.

        `marks` (cells, 3, 2) has the released moments. The hinges are that of the torque, and
        then those about y and about z at each end.
        """
        ends = legendre.legvander([-1.0, 1.0], 4) @ self.patterns[0, :, 3:].swapaxes(0, 1)
        found = marks[..., None] * ends
        # A cell that is free to spin has one hinge, which frees it of its mean torque.
        torque = np.where(
            marks[:, 0].all(axis=1, keepdims=True), np.eye(self.size)[1], found[:, 0].sum(1)
        )
        return np.concatenate([torque[:, None], found[:, 1], found[:, 2]], axis=1)


def elastic_operators(
    system: BasicSystem, length: fem.Array, k: fem.Array, centre: fem.Array, marks: fem.Array
) -> fem.Arrays:
    """Of cells with the section stiffness k, the shear `centre`, and the releases `marks`.

    "B" takes z to the strains at the stations, "stiffness" takes it to its forces, and "fifth" to
    the term P₅ of φ′. "coupling" is G. "hinge_strains" has the strains by which each hinge turns,
    as far as a unit strain at its station would turn it.
    """
    cells, size, components = len(length), system.size, k.shape[1]
    b = about_shear_centre(system.equilibrium(length), centre)
    strains = np.linalg.inv(k[:, :6, :6])[:, None] @ b
    flat = (cells, 30, size)
    weights = length[:, None, None, None] * SQUARES[:5, None, None]
    F = (b * weights).reshape(flat).swapaxes(1, 2) @ strains.reshape(flat)
    F[:, range(6, system.outer), range(6, system.outer)] = 1.0
    K = np.linalg.inv(F)
    B: fem.Array = (strains.reshape(flat) @ K).reshape(b.shape)
    data, fifth = {}, np.zeros((cells, 0, size))
    if system.warps:
        B, data["layers"] = warping.with_boundary_layers(B, length, k, system.has_modes)
        B, fifth = B[:, :5], B[:, 5:, 3]
        stress = (k[:, None] @ B * weights).reshape(cells, -1, size)
        K = B.reshape(stress.shape).swapaxes(1, 2) @ stress
    count = 5 * components
    B = np.concatenate([along(HELD, B).reshape(cells, count, size), fifth], axis=1)
    if marks.any():
        hinges = system.hinges(marks)
        turns = hinges.swapaxes(1, 2) * np.outer(length, [1, 0.05, 0.05, 0.05, 0.05])[:, None]
        data["hinge_strains"] = (B[:, :count] @ turns).reshape(cells, 5, components, 5)
        for hinge in hinges.swapaxes(0, 1):
            rows = np.flatnonzero(hinge.any(axis=1))
            turn = hinge[rows, :, None]
            force = K[rows] @ turn
            opening = force.swapaxes(1, 2) / (turn.swapaxes(1, 2) @ force)
            K[rows] -= force * opening
            B[rows] -= (B[rows] @ turn) * opening
    outer, inner = slice(system.outer), slice(system.outer, None)
    G: fem.Array = np.zeros((cells, 0, system.outer))
    if system.has_modes:
        G = -np.linalg.solve(K[:, inner, inner], K[:, inner, outer])
        B[..., outer] += B[..., inner] @ G
        K[:, outer, outer] += K[:, outer, inner] @ G
        K[:, outer, inner] = K[:, inner, outer] = 0.0
    data |= {"fifth": B[:, count]} if system.warps else {}
    B = B[:, :count].reshape(cells, 5, components, size)
    return data | {"B": B, "stiffness": K, "coupling": G}


def local_modes(system: BasicSystem, length: fem.Array) -> fem.Array:
    """(cells, stations, components, modes): the patterns of strain that do no work on any q."""
    whole, per_length = _local_modes(system)
    found = whole + per_length / length[:, None, None, None]
    found[..., :2] *= (length[:, None] * [-1, 1] / 6)[:, None, None]
    return found


@cache
def places_of_local_modes(system: BasicSystem) -> list[int]:
    """Theirs among `_LOCAL`. Warping leaves the twist none."""
    has = np.abs(system.patterns).sum(axis=(0, 3))
    return [
        place
        for place, (k, n) in enumerate(_LOCAL)
        if k in (1, 2) or not (has[n, k] or (k == 3 and system.warps))
    ]


_LOCAL = [(2, 0), (1, 0), *((k, n) for k in range(6) for n in range(1 if k < 4 else 2, 5))]
"""The component and the Legendre term of each that a cell can have. A history keeps this order."""


@cache
def _local_modes(system: BasicSystem) -> fem.Array:
    """A shear strain comes with the curvature that brings the axis back."""
    b, found = system.patterns, []
    for k, n in (_LOCAL[place] for place in places_of_local_modes(system)):
        mode = np.zeros((2, 5, 6 + system.warps))
        mode[0, n, k] = 1.0
        if k in (1, 2):
            work = b[0, :, 6 - k].T * SQUARES[:5]
            mode[1, :, 6 - k] = -np.linalg.pinv(work) @ b[1, n, k] * SQUARES[n]
        found.append(HELD @ mode)
    return np.stack(found, axis=-1)


def about_shear_centre(forces: fem.Array, centre: fem.Array) -> fem.Array:
    """Section forces (rows, points, components, ...) whose torque was about the centroid.

    The law sees the shear strains of the shear centre, which a twist does not change.
    """
    if not centre.any():
        return forces
    found, (y, z) = forces.copy(), centre.T.reshape(2, -1, *[1] * (forces.ndim - 2))
    found[:, :, 3] += z * forces[:, :, 1] - y * forces[:, :, 2]
    return found


def of_centroid(strains: fem.Array, centre: fem.Array) -> fem.Array:
    """The first six section strains (rows, points, components, ...), with the centroid's shears."""
    if not centre.any():
        return strains[:, :, :6]
    found, (y, z) = strains[:, :, :6].copy(), centre.T.reshape(2, -1, *[1] * (strains.ndim - 2))
    found[:, :, 1] += z * strains[:, :, 3]
    found[:, :, 2] -= y * strains[:, :, 3]
    return found


def work_on(B: fem.Array, length: fem.Array, forces: fem.Array) -> fem.Array:
    """(cells, size): ∫ Bᵀ s dx, of section forces s at the stations."""
    weights = STATIONS.weights[:, None] * length[:, None, None] / 2
    return np.einsum("cpij,cpi->cj", B, forces * weights)

"""The springs and masses of one column of staves, at n waves round the wall.

A course has the amplitudes (V, W, Θ, Φ): its stave at the angle ψ moves V sin nψ round the wall and
W cos nψ outwards, turns Θ sin nψ about the vertical and tilts Φ cos nψ. A stave is rigid, and its
half-width, half-height and half-thickness are b, l and h. A spring k on the relative motion a · q
adds k aᵀa to the stiffness.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

import fem_core as fem

from .parts import Hoops, StoredMaterial


@dataclass(frozen=True, eq=False)
class Wall:
    material: Any
    radius: float
    staves: int
    courses: int
    stave_height: float
    thickness: float
    reduction: float
    contact: float
    hoops: Hoops | None
    stored: StoredMaterial | None
    roof_mass: float
    joint_friction: float | None = None
    gravity: float | None = None

    @property
    def is_in_si(self) -> bool:
        """Whether the staves' density and speed of sound are those of a building material in SI."""
        density = self.material.density
        return 100 < density < 2e4 and 500 < (self.material.E / density) ** 0.5 < 7000

    @property
    def height(self) -> float:
        return self.courses * self.stave_height

    @property
    def inner_radius(self) -> float:
        return self.radius - self.thickness / 2

    @property
    def hoop_radius(self) -> float:
        return self.radius + self.thickness / 2 + (self.hoops.diameter / 2 if self.hoops else 0)

    @property
    def half_angle(self) -> float:
        """β"""
        return np.pi / self.staves

    @property
    def half_sizes(self) -> tuple[float, float, float]:
        """b, l and h. The width is the one that closes the ring."""
        return self.radius * np.tan(self.half_angle), self.stave_height / 2, self.thickness / 2

    @property
    def centres(self) -> fem.Array:
        return (np.arange(self.courses) + 0.5) * self.stave_height

    def ring(self, n: int) -> float:
        """The sum of cos² nψ over the staves of a course."""
        return self.staves if 2 * n % self.staves == 0 else self.staves / 2

    def hoop_places(self) -> tuple[fem.Array, fem.Array]:
        """Each hoop's course, and its height ζ above that course's centre."""
        heights = self.hoops.heights if self.hoops else np.zeros(0)
        course = np.minimum((heights / self.stave_height + 1e-9).astype(int), self.courses - 1)
        return course, heights - self.centres[course]

    def horizontal_springs(self) -> tuple[float, float, float, float]:
        """Against slip round the wall and across it, per length, and against twist and bending."""
        (b, l, h), (G, E) = self.half_sizes, self._moduli
        turning = 2 * h**3 * b / (3 * l)
        return G * h / l, G * h**3 / (l * b**2), G * turning, E * turning

    def vertical_springs(self) -> tuple[float, float, float, float]:
        """Against opening and slip across the wall, per length, and against bending and twist."""
        (b, l, h), (G, E) = self.half_sizes, self._moduli
        d = self.contact * l
        turning = 2 * h**3 * d / (3 * b)
        return E * h / b, G * h**3 / (b * d**2), E * turning, G * turning

    def horizontal_joint(self) -> tuple[fem.Array, fem.Array]:
        """Its four relative motions, on the courses below and above it, and their springs."""
        b, l, _ = self.half_sizes
        along, across, twist, bending = self.horizontal_springs()
        motions = np.hstack([-np.eye(4), np.eye(4)])
        motions[1, [3, 7]] = -l
        springs = [2 * b * along, 2 * b * across, twist + 2 * b**3 * across / 3, bending]
        return motions, np.array(springs)

    def stiffness(self, n: int) -> fem.Array:
        """(courses, 4, 4): that of a vertical joint, and of the hoops' arcs across it."""
        beta, d = self.half_angle, self.contact * self.half_sizes[1]
        along, across, bending, twist = self.vertical_springs()
        gauss = np.array([-d, d]) / 3**0.5
        springs = [d * along, d * across, bending / 2, twist / 2]
        joint = _stiffness(self._across_joint(n, self.radius / np.cos(beta), gauss), springs)
        K = np.tile(joint.sum(axis=0), (self.courses, 1, 1))
        if self.hoops:
            # An arc is exactly three uncoupled springs at its elastic centre.
            R, s, c = self.hoop_radius, np.sin(beta), np.cos(beta)
            EA = self.hoops.material.E * self.hoops.area
            EI = EA * self.hoops.diameter**2 / 16
            flexibilities = (
                R * (beta + s * c) / EA + R**3 * _chord_term(beta) / EI,
                R * (beta - s * c) * (1 / EA + R**2 / EI),
                2 * beta * R / EI,
                np.inf,
            )
            course, zeta = self.hoop_places()
            arcs = _stiffness(
                self._across_joint(n, R * s / beta, zeta), 1 / np.array(flexibilities)
            )
            np.add.at(K, course, arcs)
        return K

    def mass(self, n: int) -> fem.Array:
        """(courses, 4, 4): that of a stave, of its hoops and, in sway, of its load."""
        b, l, h = self.half_sizes
        stave = np.diag([1, 1, (b**2 + h**2) / 3, (l**2 + h**2) / 3])
        M = np.tile(8 * self.material.density * b * l * h * stave, (self.courses, 1, 1))
        if self.hoops:
            course, zeta = self.hoop_places()
            motions = np.zeros((len(zeta), 2, 4))
            motions[:, 0] = 1, 0, self.radius - self.hoop_radius, 0
            motions[:, 1, 1], motions[:, 1, 3] = 1, zeta
            length = 2 * self.half_angle * self.hoop_radius
            arc = self.hoops.material.density * self.hoops.area * length
            np.add.at(M, course, _stiffness(motions, [arc, arc]))
        if self.stored and n == 1:
            filled = np.clip(self.stored.height - (self.centres - l), 0, 2 * l)
            moving = self.stored.participation * self.stored.density * np.pi * self.inner_radius**2
            M[:, [0, 1], [0, 1]] += (moving * filled / self.staves)[:, None]
        M[-1, [0, 1], [0, 1]] += (n == 1) * self.roof_mass / self.staves
        return M

    @property
    def _moduli(self) -> tuple[float, float]:
        """The reduced moduli of a plate in shear and in stretching."""
        E, nu = self.reduction * self.material.E, self.material.nu
        return E / (2 + 2 * nu), E / (1 - nu**2)

    def _across_joint(self, n: int, r: float, zeta: fem.Array) -> fem.Array:
        """(heights, 4, 4): opening, radial slip, bending and twist, at the radius r."""
        beta, R = self.half_angle, self.radius
        s, c, S, C = np.sin(beta), np.cos(beta), np.sin(n * beta), np.cos(n * beta)
        rows = np.zeros((len(zeta), 4, 4))
        rows[:, 0, :3], rows[:, 0, 3] = (c * S, s * C, (R * c - r) * S), s * C * zeta
        rows[:, 1, :3], rows[:, 1, 3] = (s * C, c * S, R * s * C), c * S * zeta
        rows[:, 2, 2], rows[:, 3, 3] = S, c * S
        return 2 * rows


def _stiffness(motions: fem.Array, springs: Any) -> fem.Array:
    return np.einsum("cki,k,ckj->cij", motions, springs, motions)


def _chord_term(beta: float) -> float:
    """β + sin β cos β − 2 sin² β / β, whose terms cancel for a short arc."""
    if beta < 0.05:
        return 2 * beta**5 / 45 * (1 - beta**2 / 7 + beta**4 / 105)
    return beta + np.sin(beta) * np.cos(beta) - 2 * np.sin(beta) ** 2 / beta

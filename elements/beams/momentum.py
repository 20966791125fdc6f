"""The inertia forces of a beam cell in a large motion.

A section lies at the chord plus its bow, and is turned by the frame and then by its own rotation
vector θ. Its velocities are the true rates of those, so the cell keeps its momenta and its energy.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

from ..common.geometry import lengths
from ..sections.corotation import Corotation
from .basic_system import BasicSystem
from .ends import Ends
from .inertia import section_inertia
from .shapes import bows, strain_series
from .stations import along

Vector = tuple[float, float, float]
_XI, _WEIGHTS = legendre.leggauss(7)
_SHARES, _AT_POINTS = (1 + _XI) / 2, legendre.legvander(_XI, 6)
_TURN: Any = fem.rotations.FINITE.update
_ANGLE = 3e-5
"""That of the central difference, whose error and rounding are then both near 1e-10."""


def inertia_forces(
    sections: "Sections", batch: fem.Batch, acceleration: fem.Array, has_warping_dof: bool
) -> fem.Array:
    """For a density of 1: the work of the rate of each section's momentum, by d'Alembert.

    The momenta are p = P(u) v, so their rates are P(u) a + (∂P/∂u · v) v. The second term, which
    is centripetal, Coriolis and gyroscopic, is a central difference along the motion.
    """
    assert batch.velocity is not None
    moves = np.array([[0], [6 + has_warping_dof]]) + np.arange(3)
    turns, v = moves + 3, batch.velocity.copy()
    v[:, moves] -= v[:, None, :3]  # A steady flight adds nothing but rounding.
    u = batch.u.copy()
    u[:, moves] -= u[:, None, :3]

    def shape(time: fem.Array) -> _Shape:
        step = time * v
        later = u + step
        turned = _TURN(u[:, turns].reshape(-1, 3), step[:, turns].reshape(-1, 3))
        later[:, turns] = turned.reshape(-1, 2, 3)
        return _Shape(sections, Ends(replace(batch, u=later), has_warping_dof))

    now = _Shape(sections, Ends(replace(batch, u=u), has_warping_dof))
    rates = now.momenta(acceleration)
    spin = np.abs(v[:, turns]).max(axis=(1, 2)) + lengths(v[:, moves[1]]) / batch.data["length"]
    if spin.any():
        time = (_ANGLE / np.maximum(spin, 1e-6 * spin.max()))[:, None]
        rates += (shape(time).momenta(v) - shape(-time).momenta(v)) / (2 * time[..., None])
    return now.work_of(rates)


class Sections:
    """The shapes and the inertia of the sections at Gauss's points, in the cell's own axes."""

    def __init__(self, system: BasicSystem, data: fem.Arrays, moments: fem.Array) -> None:
        series = np.zeros((len(data["length"]), 7, 7, system.size))
        series[:, :, :6] = bows(data)
        series[:, :5, 6] = strain_series(data)[:, :, 3] * system.warps
        self.of_deformation = system.of_deformation
        self.shapes = along(_AT_POINTS, series).reshape(len(series), -1, system.size)
        """Take z to each section's move from the chord, its turn in the frame and its warping."""
        self.masses = np.where([1, 1, 1, 0, 0, 0, 1], moments[:, None, [0] * 6 + [4]], 1.0)
        """What takes the velocities to momenta, but for the rotations."""
        self.rotary = section_inertia(moments)[:, 3:, 3:] * np.ones((len(series), 1, 1))
        self.weights = data["length"][:, None, None] * _WEIGHTS[:, None] / 2
        self.follows = np.where(data["twist"].any(axis=1, keepdims=True), 1.0, [0, 1, 1])
        """The turns of the frame that the sections follow. A cell may be free to spin."""

    def of(self, deformation: fem.Array) -> fem.Array:
        """(cells, points, 7)"""
        z = deformation @ self.of_deformation.T
        return (self.shapes @ z[..., None]).reshape(len(z), -1, 7)


class _Shape:
    """The sections of cells in one shape."""

    def __init__(self, sections: Sections, ends: Ends) -> None:
        self._sections, self._ends = sections, ends
        self._frame = Corotation(ends.batch.block, ends.batch.u)
        self._local = sections.of(self._frame.deformation)

    def momenta(self, rates: fem.Array) -> fem.Array:
        """(cells, points, 7): per length, linear and angular in global axes, and of warping."""
        sections, frame, rates = self._sections, self._frame, self._ends.rates(rates)
        change = frame.change(rates)
        local = self._local, sections.of(change)
        return sections.masses * _momenta(
            frame.axes, frame.deformation, change, rates, *local, sections.rotary, sections.follows
        )

    def work_of(self, rates: fem.Array) -> fem.Array:
        """(cells, DOFs): the forces that do the work of such `rates` of the momenta."""
        sections, frame = self._sections, self._frame
        rates = rates * sections.weights
        on_shapes, on_frame = _in_frame(frame.axes, self._local, rates, sections.follows)
        on_z = (on_shapes.reshape(len(rates), 1, -1) @ sections.shapes)[:, 0]
        force = np.hstack([on_z @ sections.of_deformation, on_frame])
        force = frame.outwards_with_frame(force, None, force)[0]
        force[:, :3] += (1 - _SHARES) @ rates[..., :3]
        force[:, 6:9] += _SHARES @ rates[..., :3]
        return self._ends.outwards(force, None, None)[0]


@fem.compiled
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@fem.compiled
def _plus(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@fem.compiled
def _three(values: fem.Array, first: int) -> Vector:
    return values[first], values[first + 1], values[first + 2]


@fem.compiled
def _times(A: fem.Array, x: Vector) -> Vector:
    return (
        A[0, 0] * x[0] + A[0, 1] * x[1] + A[0, 2] * x[2],
        A[1, 0] * x[0] + A[1, 1] * x[1] + A[1, 2] * x[2],
        A[2, 0] * x[0] + A[2, 1] * x[1] + A[2, 2] * x[2],
    )


@fem.compiled
def _spin(theta: Vector, rate: Vector, side: float) -> Vector:
    """T(θ) θ̇, the angular velocity of a rotation vector θ. A `side` of −1 takes Tᵀ."""
    square = theta[0] ** 2 + theta[1] ** 2 + theta[2] ** 2
    first, second = 0.5 - square / 24 + square**2 / 720, 1 / 6 - square / 120 + square**2 / 5040
    if square > 1e-3:
        angle = np.sqrt(square)
        first, second = 2 * np.sin(angle / 2) ** 2 / square, (1 - np.sin(angle) / angle) / square
    across = _cross(theta, rate)
    return _plus(_plus(rate, side * first, across), second, _cross(theta, across))


@fem.compiled
def _momenta(
    axes: fem.Array,
    d: fem.Array,
    d_rate: fem.Array,
    v: fem.Array,
    local: fem.Array,
    local_rate: fem.Array,
    rotary: fem.Array,
    follows: fem.Array,
) -> fem.Array:
    """The velocity of each section, its angular momentum I ω, and its rate of warping."""
    found = local_rate.copy()
    for c in range(len(axes)):
        # The frame turns as the first node does, less that node's turn within it.
        own = _spin(_three(d[c], 3), _three(d_rate[c], 3), 1.0)
        frame = _plus(_times(axes[c], _three(v[c], 3)), -1.0, own)
        followed = (frame[0] * follows[c, 0], frame[1], frame[2])
        for p in range(local.shape[1]):
            bow, theta = _three(local[c, p], 0), _three(local[c, p], 3)
            moving = _times(axes[c].T, _plus(_three(local_rate[c, p], 0), 1.0, _cross(frame, bow)))
            omega = _plus(followed, 1.0, _spin(theta, _three(local_rate[c, p], 3), 1.0))
            q = fem.rotations.quaternion(theta)
            h = _times(
                rotary[c], _plus(omega, 1.0, fem.rotations.moved(fem.rotations.inverse(q), omega))
            )
            h = _times(axes[c].T, _plus(h, 1.0, fem.rotations.moved(q, h)))
            for i in range(3):
                found[c, p, i] = moving[i] + (1 - _SHARES[p]) * v[c, i] + _SHARES[p] * v[c, 6 + i]
                found[c, p, 3 + i] = h[i]
    return found


@fem.compiled
def _in_frame(
    axes: fem.Array, local: fem.Array, rates: fem.Array, follows: fem.Array
) -> tuple[fem.Array, fem.Array]:
    """The forces of the `rates` on each section's own motion, and their moment on the frame."""
    found, on_frame = rates.copy(), np.zeros((len(axes), 3))
    for c in range(len(axes)):
        for p in range(local.shape[1]):
            force, moment = (
                _times(axes[c], _three(rates[c, p], 0)),
                _times(axes[c], _three(rates[c, p], 3)),
            )
            own = _spin(_three(local[c, p], 3), moment, -1.0)
            lever = _cross(_three(local[c, p], 0), force)
            for i in range(3):
                found[c, p, i], found[c, p, 3 + i] = force[i], own[i]
                on_frame[c, i] += lever[i] + follows[c, i] * moment[i]
    return found, on_frame

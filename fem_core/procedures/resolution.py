"""Whether the steps of a motion are short enough for it.

A vibration that turns by the angle θ = ω Δt in each step has second differences of
(2 sin θ/2)² times its amplitude. So those of the displacements tell θ, in which each mode counts
by its size, and a stiff one that hardly moves does not.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..algorithms import Rates
from ..assembly.products import diagonal, times
from ..assembly.state import State
from ..base.arrays import Array, dot
from ..solving.system import System

_COARSE, _FINE = 2 * np.pi / 15, 2 * np.pi / 30
"""The θ that is too large, and one that will do."""
_DETUNED, _TUNED = 0.3, 0.1
"""The same for Q θ² / 6. The steps lengthen a period by θ² / 12, which a resonance Q magnifies."""
_UNSEEN = 0.05
"""The share of the displacement that a mass may cover within an instant."""


class Resolution:
    """It samples a motion at equal steps `dt`. Where no mass moves, C takes the place of M."""

    checkpointed = (
        *("_count", "_mean", "_variation", "_recent", "_second", "_third", "_jump", "_counts"),
        *("_sharpest", "_first_forces", "_energy", "_power"),
    )

    def __init__(self, system: System, M: sparse.csr_array, C: sparse.csr_array, dt: float) -> None:
        dofs, prescribed = system.operators.dofs, system.operators.elimination.prescribed
        self._operators = system.operators
        self._has_mass = bool(diagonal(M)[~prescribed].any())
        self._system, self._inertia, self._dt = system, M if self._has_mass else C, dt
        self._weights = diagonal(self._inertia) * ~prescribed
        key = dofs.vector_labels
        _, firsts, self._group = np.unique(key, return_index=True, return_inverse=True)
        self._kind = dofs.kind[firsts]
        self._carriers = _carriers(system, self._weights > 0)
        self._count, self._mean, self._variation = 0, np.zeros(dofs.size), np.zeros(dofs.size)
        self._recent: list[tuple[Array, Rates]] = []
        self._second, self._third, self._jump = np.zeros((3, dofs.size))
        self._counts = [0, 0]
        self._sharpest: tuple[float, Array, Rates, Rates] | None = None
        self._first_forces: Array | None = None
        self._energy = self._power = 0.0

    def interrupt(self, jump: Array) -> None:
        """Note an instant, in which the DOFs made this jump. No difference reaches across it."""
        self._recent, jump = [], jump * (self._weights > 0)
        self._jump = max(self._jump, jump, key=lambda u: dot(u, self._weights * u))

    def sample(self, state: State, loads: Array) -> None:
        """Note the state after another `dt`, and its loads without those of inertia."""
        assert state.velocity is not None and state.acceleration is not None
        u, velocity = self._relative(state.u), self._relative(state.velocity)
        self._count += 1
        change = u - self._mean
        self._mean += change / self._count
        self._variation += change * (u - self._mean)
        rates = Rates(state.velocity, state.acceleration, state.acceleration)
        self._recent = [*self._recent[-3:], (u, rates)]
        if len(self._recent) > 2:
            bends = np.diff([u for u, _ in self._recent], 2, axis=0)
            self._second += bends[-1] ** 2
            self._third += (bends[-1] - bends[0]) ** 2
            self._counts = [self._counts[0] + 1, self._counts[1] + len(bends) - 1]
            size = dot(bends[-1], self._weights * bends[-1])
            if self._sharpest is None or size > self._sharpest[0]:
                self._sharpest = size, bends[-1], self._recent[-2][1], rates
        if self._has_mass and any(load.history is not None for load in self._system.loads):
            forces = loads + state.reaction
            self._first_forces = forces if self._first_forces is None else self._first_forces
            self._power = max(self._power, abs(dot(forces - self._first_forces, state.velocity)))
            self._energy = max(self._energy, dot(velocity, times(self._inertia, velocity)))

    def step_needed(self, dynamic_part: Callable[[Rates, Rates], Array]) -> float | None:
        """A step that would do, or None if the present one does.

        `dynamic_part` gives the second difference that the inertia of a step accounts for.
        """
        if not self._count:
            return None
        system, dt, needed = self._system, self._dt, np.inf
        spread, jump = self._at_nodes(self._variation / self._count), self._at_nodes(self._jump**2)
        second = self._at_nodes(self._second / max(self._counts[0], 1))
        third = self._at_nodes(self._third / max(self._counts[1], 1))
        # What Newton's method leaves of a large force makes a model at rest tremble.
        stiffness = np.abs(diagonal(system.operators.last_tangent()))
        trembling = np.divide(
            system.steps.force_scale, stiffness, out=0 * stiffness, where=stiffness > 0
        )
        noise = self._at_nodes((1e-6 * np.abs(system.state.u) + 1e-4 * trembling) ** 2)
        shares = np.bincount(
            system.operators.dofs.kind,
            self._weights * (self._variation / self._count + self._jump**2),
        )
        for kind in np.flatnonzero(shares > 0.1 * shares.max()):
            own = self._kind == kind
            size, leap = max(spread[own].max(), noise[own].max()), jump[own].max()
            if leap > max(8 * _UNSEEN**2 * size, noise[own].max()):
                needed = min(needed, _FINE / max(self._frequency(self._jump), 1 / dt))
            worst = np.flatnonzero(own)[second[own].argmax()]
            if self._sharpest is None or second[worst] <= noise[own].max():
                continue
            # The third differences show that it swings at all, and does not only gather speed.
            swing = (third[worst] / second[worst]) ** 0.5
            chord = min((second[worst] / size) ** 0.25, swing, 2.0)
            if self._suffices(chord):
                continue
            # A stiff structure follows the corners of its loads, and misses nothing by that.
            _, bend, *step = self._sharpest
            inertial, whole = (self._at_nodes(v**2)[own].max() for v in (dynamic_part(*step), bend))
            if self._suffices(chord * min(inertial / (whole or 1.0), 1.0) ** 0.25):
                continue
            omega = 2 * np.tan(np.arcsin(min(swing, 1.8) / 2)) / dt
            omega = max(omega, self._frequency(bend)) if swing > 1.6 else omega
            # A step that is too long hides how far a resonance would have grown.
            resonance = omega * self._count * dt / 2 if self._resonance(omega) > 2 else 1.0
            needed = min(needed, min(_FINE, (6 * _TUNED / resonance) ** 0.5) / omega)
        return min(needed, dt / 2) if np.isfinite(needed) else None

    def _suffices(self, chord: float) -> bool:
        """For steps of the angle θ whose `chord` is 2 sin θ/2."""
        theta = 2 * np.arcsin(chord / 2)
        return theta < _COARSE and self._resonance(theta / self._dt) * theta**2 / 6 < _DETUNED

    def _resonance(self, omega: float) -> float:
        """Q, the inertia over the changing loads, which grows by at most ω t / 2."""
        if not self._power:
            return 0.0
        return omega * min(self._energy / self._power, self._count * self._dt / 2)

    def _frequency(self, shape: Array) -> float:
        """Rayleigh's quotient."""
        state, shape = self._system.state, shape * ~self._operators.elimination.prescribed
        K = self._operators.evaluator.stiffness(state.as_origin())
        # A shape with no mass has only rounding there, of either sign.
        inertia = max(dot(shape, times(self._inertia, shape)), 0.0)
        ratio = abs(dot(shape, times(K, shape))) / (inertia or np.inf)
        return ratio**0.5 if self._has_mass else ratio

    def _at_nodes(self, squares: Array) -> Array:
        """Their sums over the DOFs of one kind at one node, where those have inertia."""
        return np.bincount(self._group, squares * (self._weights > 0))

    def _relative(self, vector: Array) -> Array:
        vector = vector.copy()
        for numbers, carrying in self._carriers:
            vector[numbers] -= vector[carrying].mean()
        return vector


def _carriers(system: System, heavy: Array) -> list[tuple[Array, Array]]:
    """The DOFs of each direction, and those whose mean carries them along.

    A ride on the supports, or a free flight, would dwarf the vibration that makes the stresses.
    """
    layout, elimination, found = system.operators.layout, system.operators.elimination, []
    tied = elimination.constraints.shape[0] or any(b.element.grounded for b in system.blocks)
    for name in layout.translations:
        numbers = layout.dofs.numbers(name)[layout.dofs.numbers(name) >= 0]
        prescribed = numbers[elimination.prescribed[numbers]]
        if len(prescribed) and system.operators.supports.moves:
            found.append((numbers, prescribed))
        elif not (len(prescribed) or tied) and heavy[numbers].any():
            found.append((numbers, numbers[heavy[numbers]]))
    return found

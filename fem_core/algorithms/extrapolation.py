"""The predictor of a step in time or load: the way that the last steps foretell."""

import numpy as np

from ..base.arrays import Array, dot

_MOST_TERMS = 3


class Extrapolation:
    """Newton's backward formula on the ways Δu of equal steps: Δu + ∇Δu + ∇²Δu.

    Its next term is its error. So it takes as many as would have served best in the last step,
    which is none after a jolt. Velocities would not do: those of stiff or light parts ring.
    """

    checkpointed = ("_differences", "_dt")

    def __init__(self) -> None:
        self._differences: list[Array] = []
        self._dt = 0.0

    def forget(self) -> None:
        self._differences = []

    def note(self, way: Array, dt: float) -> None:
        """That of a step that has been taken."""
        before = self._differences if dt == self._dt else []
        self._differences, self._dt = [way], dt
        for earlier in before[:_MOST_TERMS]:
            self._differences.append(self._differences[-1] - earlier)

    def way(self, dt: float, stiffness: Array) -> Array | None:
        """None if standing still is the best guess. The sizes are energies under `stiffness`."""
        if dt != self._dt or not self._differences:
            return None
        return self._sum(terms) if (terms := self._best_count(stiffness)) else None

    def on_ramp(self, rise: float, stiffness: Array) -> Array | None:
        """For a `rise` of the load factor, in place of dt. At the least it goes straight on.

        A ramp has few steps and no jolts, so it also takes a last term that has had no trial.
        """
        if not self._differences or rise * self._dt <= 0:
            return None
        if rise != self._dt:
            return rise / self._dt * self._differences[0]
        terms = self._best_count(stiffness)
        is_untried = terms + 1 == len(self._differences) <= _MOST_TERMS
        return self._sum(terms + is_untried)

    def _best_count(self, stiffness: Array) -> int:
        return int(np.argmin([dot(own, stiffness * own) for own in self._differences]))

    def _sum(self, terms: int) -> Array:
        return sum(self._differences[1:terms], self._differences[0])

"""Whether the frames of a motion hold its peaks, when not every step is kept."""

import numpy as np

import fem_core as fem

_SKIPPED = 0.05
"""The share of a peak that the frames may miss."""
_MINOR = 0.1
"""A peak counts as at least this share of the largest of its kind."""


class _Peaks:
    """The largest of some values and of their negatives, in any step and in a frame."""

    checkpointed = ("largest", "kept", "time")

    def __init__(self, shape: tuple[int, ...], signed: bool = True) -> None:
        self.largest, self.kept, self.time = np.full((3, 1 + signed, *shape), -np.inf)

    def note(self, values: fem.Array, time: float, is_frame: bool) -> None:
        both = np.array([values, -values][: len(self.largest)])
        self.time[both > self.largest] = time
        np.maximum(self.largest, both, out=self.largest)
        if is_frame:
            np.maximum(self.kept, both, out=self.kept)

    def worst(self, noise: float) -> tuple[int, str] | None:
        """The value whose peak is missed most, if that matters, and words for it."""
        missed, sizes = self.largest - self.kept, self.largest.max(axis=0)
        allowed = _SKIPPED * np.maximum(sizes, _MINOR * sizes.max())
        missed = missed * (missed > np.maximum(allowed, noise))
        if not missed.any():
            return None
        side, which = divmod(k := int(missed.argmax()), sizes.size)
        peak, kept = ((1 - 2 * side) * own.flat[k] + 0 for own in (self.largest, self.kept))
        time = self.time.flat[k]
        return which, f"{peak:.3g} at the time {time:.6g}, but the frames reach only {kept:.3g}"


class SkippedPeaks:
    """It watches the movement in each direction, each reaction, and the force on the whole.

    A stiff way of vibrating shows in the forces alone. Springs to the ground have no reactions,
    but carry the sum of the loads and the inertia.
    """

    checkpointed = ("_movement", "_total", "_forces", "_moments", "_first", "_noise")

    def __init__(self, mesh: fem.Mesh) -> None:
        self._mesh, self._size = mesh, float(np.ptp(mesh.points, axis=0).max()) or 1.0
        self._movement, self._total = _Peaks((3,), signed=False), _Peaks((3,))
        self._forces, self._moments = _Peaks(mesh.points.shape), _Peaks(mesh.points.shape)
        self._first: fem.Array | None = None
        self._noise = 0.0

    def note(self, system: fem.System, is_frame: bool) -> None:
        now, when = system.present, (system.time, is_frame)
        self._first = now.displacement if self._first is None else self._first
        self._movement.note(np.abs(now.displacement - self._first).max(axis=0), *when)
        self._forces.note(now.reaction, *when)
        self._moments.note(now.reaction_moment, *when)
        self._total.note(now.applied_force.sum(axis=0), *when)
        if is_frame:
            self._noise = max(self._noise, system.force_noise())

    def words(self) -> str | None:
        """For a peak that the frames miss, if there is one."""
        if self._first is None:
            return None
        # A model at rest only trembles, with what Newton's method leaves.
        if found := self._movement.worst(max(1e-4 * np.abs(self._first).max(), 1e-12 * self._size)):
            return f"along {'xyz'[found[0]]}, a node moves by {found[1]}"
        force = max(self._forces.largest.max(), self._moments.largest.max() / self._size)
        noise = max(self._noise, 1e-4 * force)
        for name, peaks, least in (
            ("reaction along", self._forces, noise),
            ("reaction moment about", self._moments, noise * self._size),
        ):
            if found := peaks.worst(least):
                node, axis = divmod(found[0], 3)
                return f"the {name} {'xyz'[axis]} at {self._mesh.describe_node(node)} is {found[1]}"
        if found := self._total.worst(max(noise, _SKIPPED * force)):
            return f"the force on the whole along {'xyz'[found[0]]} is {found[1]}"
        return None

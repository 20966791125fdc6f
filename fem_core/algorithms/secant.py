"""The BFGS method, by which old factors learn from the steps that are taken with them.

A step s has changed the residual by y. The inverse tangent H then becomes Aᵀ H A + s sᵀ / (s · y),
with A = I − y sᵀ / (s · y), so that it takes y to s (Matthies and Strang, 1979). Each product is
a work, so units do not matter.
"""

from collections.abc import Callable

from ..base.arrays import Array


class Secant:
    """A solver: `solve`, corrected by each step that it is told of."""

    def __init__(
        self, solve: Callable[[Array], Array], dot: Callable[[Array, Array], float]
    ) -> None:
        self._solve, self._dot = solve, dot
        self._pairs: list[tuple[Array, Array, float]] = []

    def note(self, s: Array, y: Array) -> None:
        if (work := self._dot(s, y)) > 0:  # Else the step has met no stiffness to learn from.
            self._pairs.append((s, y, work))

    def __call__(self, load: Array) -> Array:
        shares = []
        for s, y, work in reversed(self._pairs):
            shares.append(self._dot(s, load) / work)
            load = load - shares[-1] * y
        step = self._solve(load)
        for (s, y, work), share in zip(self._pairs, reversed(shares), strict=True):
            step = step + (share - self._dot(y, step) / work) * s
        return step

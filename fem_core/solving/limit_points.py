"""Limit-point detection: whether a step under load control has snapped through."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

import numpy as np

from ..algorithms.newton import Equations, Residual
from ..base.arrays import Array, dot
from ..base.errors import Cutback, SingularMatrix
from ..contracts.element import TRANSLATIONS
from ..dofs.elimination import Elimination
from ..dofs.numbering import Dofs


class LimitPointDetector:
    """Watches one step, from the residual `first` and the solver of its first tangent.

    To second order the path is u = s u₁ + s² u₂, as the share s of the step goes from 0 to 1. A
    node whose u₂ is a quarter of its u₁, and in the same direction, is nearing a limit point,
    unless the next term stiffens it far more, as on a flat sheet. Only the `watched` nodes count,
    since what is slack softens without any.
    """

    def __init__(
        self,
        equations: Equations,
        dofs: Dofs,
        elimination: Elimination,
        first: Residual,
        solve: Callable[[Array], Array],
        increment: Array,
        watched: Array,
    ) -> None:
        self._equations, self._dofs, self._elimination = equations, dofs, elimination
        self._first, self._work = first, abs(dot(increment, first.vector))
        self._u1 = u1 = self._at_nodes(increment)
        squares = _squares(u1)
        self._softening = np.zeros(len(u1), dtype=bool)
        if not squares[watched].any():
            return
        s = min(0.01, 1e-4 * np.ptp(dofs.mesh.points, axis=0).max() / squares.max() ** 0.5)
        with contextlib.suppress(SingularMatrix, Cutback):
            near, far = (self._residual(share * increment) for share in (s, 2 * s))
            # A second difference ahead is blind to a kink at the start, as where a law yields.
            second = solve((2 * near - far - first.vector) / (2 * s * s))
            along = np.einsum("ni,ni->n", u1, self._at_nodes(second))
            self._softening = watched & (along > 0.2 * squares) & (squares > 1e-4 * squares.max())
            if self._softening.any():
                s = min(30 * s, 0.1 / (along / np.maximum(squares, 1e-300))[self._softening].max())
                rest = self._residual(s * increment + s * s * second) - (1 - s) * first.vector
                third = np.einsum("ni,ni->n", u1, self._at_nodes(solve(-rest / s**3)))
                self._softening &= third * squares > -10 * along**2

    def jumped(
        self,
        u: Array,
        solve: Callable[[Array], Array],
        lost_stability: bool,
        slack: bool,
        before: Array | None,
    ) -> bool:
        """Whether the way to the solution `u`, whose tangent `solve` has, looks like a snap.

        It does if it was far softer than both its ends, or led through a negative stiffness, or
        if a node that was nearing a limit point has stiffened instead. `before` has the DOFs from
        which a move of the supports led to the first guess. An end that is `slack` has a tangent
        that is soft whatever carries the load, so its stiffness is taken along the way.
        """
        first = self._first
        way = self._dofs.difference(u, first.u)[self._elimination.free]
        if (
            np.abs(self._at_nodes(way)).max()
            <= 1e-12 * np.ptp(self._dofs.mesh.points, axis=0).max()
        ):
            return False  # That is rounding, as in a clamped plate that is warmed.
        work = -dot(first.vector, way)
        if before is not None:
            # What only corrects that predictor is no part of the path, and shows nothing.
            guess = self._dofs.at_nodes(self._dofs.difference(first.u, before), TRANSLATIONS)
            self._softening &= _squares(self._at_nodes(way)) > _squares(guess)
        softer = work > 1.5 * self._work
        with contextlib.suppress(SingularMatrix, Cutback):
            if slack and self.gives_way(u):
                share = 1 / 64
                if -dot(way, self._residual((1 - share) * way)) > 3 * share * work:
                    return True
            if softer or self._softening.any():
                last = solve(first.vector)
                if softer and work > 3 * abs(dot(first.vector, last)):
                    return True
                stiffer = _squares(self._at_nodes(last)) < _squares(self._at_nodes(way))
                if (self._softening & stiffer).any():
                    return True
            if lost_stability and not self._is_predicted(way, -solve(first.vector)):
                inner = (dot(way, self._residual(share * way)) for share in np.arange(1, 8) / 8)
                return bool(np.diff([-work, *inner, 0.0]).min() < -1e-3 * abs(work))
        return False

    def gives_way(self, u: Array) -> bool:
        """Whether the way to `u` is far softer than the first tangent, at a quarter of the nodes.

        A dent in a sheet grows node by node, each of which falls as it goes slack. That is no snap.
        """
        way = self._dofs.difference(u, self._first.u)[self._elimination.free]
        moves = _squares(self._at_nodes(way))
        is_wide = 4 * (moves > 0.01 * moves.max()).sum() >= np.count_nonzero(moves)
        return bool(is_wide) and -dot(self._first.vector, way) > 3 * self._work

    def _is_predicted(self, way: Array, last: Array) -> bool:
        """Whether every node went about where the first tangent and the last one both send it.

        The chord of such a path may still cross a ridge, as where it changes the volume of rubber.
        """
        went = self._at_nodes(way)
        allowed = 0.3**2 * _squares(went) + 1e-6 * _squares(went).max()
        return all((_squares(u - went) <= allowed).all() for u in (self._u1, self._at_nodes(last)))

    def _residual(self, increment: Array) -> Array:
        return self._equations.residual(self._equations.update(self._first.u, increment)).vector

    def _at_nodes(self, increment: Array) -> Array:
        return self._dofs.at_nodes(self._elimination.T @ increment, TRANSLATIONS)


def has_stiffened(dofs: Dofs, way: Array, tangent_way: Array, watched: Array) -> bool:
    """Whether a `watched` node has gone clearly further than the last tangent would send it."""
    went, sent = (_squares(dofs.at_nodes(own, TRANSLATIONS)) for own in (way, tangent_way))
    return bool((watched & (went > 1.2**2 * sent + 1e-4 * went.max())).any())


def _squares(vectors: Array) -> Array:
    return np.einsum("ni,ni->n", vectors, vectors)

"""Takes the conditions of relations out of the equations too, anew in each shape."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Array
from ..base.errors import Cutback
from .elimination import Elimination, eliminated, require_room
from .numbering import Dofs

_MOST_CORRECTIONS = 20
_SWAP = 1.2
_PREFERENCE = 1e3
"""How much smaller the factor of a preferred DOF may be, for it still to be eliminated."""


class RelatedElimination(Elimination):
    """Of the DOFs that supports, constraints and links leave free, each condition takes one more.

    These dependent DOFs are chosen in the shape `u`, and again after each step.
    """

    checkpointed = ("_choice",)

    def __init__(self, prescribed: Array, linear: sparse.csr_array, dofs: Dofs, u: Array) -> None:
        super().__init__(prescribed, linear, dofs.links)
        assert dofs.conditions is not None
        self._dofs, self._conditions, self._plain = dofs, dofs.conditions, False
        self._unrelated = inner = Elimination(prescribed, linear, dofs.links)
        inner.turn_to(u)
        scales = np.where(self._conditions.preferred, _PREFERENCE, 1.0)
        self._turns = np.isin(np.arange(dofs.size), dofs.index[:, 3:6])
        self._units = np.where(self._turns, 1 / (np.ptp(dofs.mesh.points, axis=0).max() or 1), 1.0)
        """What makes a rotation comparable with a translation."""
        C = self._normalised(self._conditions.gradient(u))
        A = sparse.csr_array(C @ inner.T @ sparse.diags_array(self._units[inner.free]))
        A.data[np.abs(A.data) < 1e-10] = 0  # What supports leave of a condition may be rounding.
        A = sparse.csr_array(A @ sparse.diags_array(scales[inner.free]))
        A.eliminate_zeros()
        used = np.flatnonzero(np.diff(A.indptr))
        _, rows, self._dependent = eliminated(A[used], np.zeros(A.shape[1], dtype=bool))
        self._solved = used[rows]
        self._left = np.setdiff1d(np.arange(len(inner.free)), self._dependent)
        self.free, self._shape = inner.free[self._left], np.zeros(0)
        self._idle = np.zeros(dofs.size, dtype=bool)
        """DOFs that only take loads. They are left out of matrices, which they would fill."""
        self._idle[: dofs.nodal] = dofs.bare[dofs.owner[: dofs.nodal]] & (
            not self._conditions.large
        )
        self._idle[self.free] = False
        self.turn_to(u)
        self.choose_anew(u)

    def choose_anew(self, u: Array) -> None:
        """Swap a dependent DOF with a like one of its node, if it moves much further than that.

        A condition that has turned away from it would else lose it. The swap keeps the pattern.
        """
        dofs, inner = self._dofs, self._unrelated
        group = dofs.vector_labels[inner.free]
        plain = ~np.isin(inner.free, inner.constraints.indices)
        for _ in range(3 * dofs.finite):
            self.turn_to(u)
            ratios = abs(self.T[inner.free[self._dependent]]).tocoo()
            old, new = self._dependent[ratios.row], self._left[ratios.col]
            poor = (group[old] == group[new]) & plain[old] & plain[new] & (ratios.data > _SWAP)
            if not poor.any():
                return
            worst = np.flatnonzero(poor)[np.argsort(-ratios.data[poor])]
            worst = worst[np.unique(group[old[worst]], return_index=True)[1]]
            self._dependent[ratios.row[worst]], self._left[ratios.col[worst]] = (
                new[worst],
                old[worst],
            )
            self.free[:], self._shape, self._pattern = inner.free[self._left], np.zeros(0), None
        self.turn_to(u)

    @property
    def _choice(self) -> tuple[Array, Array]:
        return self._dependent, self._left

    @_choice.setter
    def _choice(self, chosen: tuple[Array, Array]) -> None:
        self._dependent, self._left = chosen
        self.free[:], self._shape, self._pattern = (
            self._unrelated.free[self._left],
            np.zeros(0),
            None,
        )

    def turn_to(self, u: Array) -> None:
        if len(self._shape) and (not self._conditions.large or np.array_equal(u, self._shape)):
            return
        self._linearise(u)
        inner, both = (
            self._unrelated,
            sparse.hstack([self._unrelated.T, self._unrelated.G], format="csr"),
        )
        both = both @ self._substitution(self._C[self._solved] @ both)
        self.T, self.G = sparse.csr_array(both[:, self._left]), both[:, len(inner.free) :]
        self._Tt, self._spread, self._shape = sparse.csr_array(self.T.T), inner._spread, u.copy()
        self.constraints = sparse.vstack([inner.constraints, self._C], format="csr")
        if not self._dofs.finite:
            self._pattern = None

    def restored(self, u: Array) -> Array:
        """With the dependent DOFs where the conditions put them, by Newton's method."""
        self._shape, last = np.zeros(0), np.inf
        for _ in range(_MOST_CORRECTIONS):
            g, size = self._conditions.values(u)
            errors = np.abs(g) / np.maximum(size, 1e-300)
            error = errors[self._solved].max(initial=0.0)
            if error < 1e-20 or last < 1e-9:
                break
            self._linearise(u)
            u, last = self._dofs.advanced(u, self._cancelling(g)), error
        if errors.max(initial=0.0) > 1e-6:
            where = self._dofs.describe(self._conditions.pattern()[[errors.argmax()]].indices[0])
            raise Cutback(f"the link, coupling, line or plane at {where} cannot follow")
        return u

    def completed(self, velocity: Array) -> Array:
        """With the spins, which no user gives, that best keep the conditions."""
        from scipy.sparse.linalg import lsqr

        turns = self._unrelated.T[:, np.flatnonzero(self._turns[self._unrelated.free])]
        C = self._normalised(self._C)
        if not turns.shape[1]:
            return velocity
        return velocity - turns @ lsqr(C @ turns, C @ velocity, atol=1e-14, btol=1e-14, conlim=0)[0]

    def inwards(self, u: Array, velocity: Array) -> Array:
        found = self._links.inwards(u, velocity) if self._links else 0 * u
        self.turn_to(u)
        return found + self._cancelling(self._conditions.curvature(u, velocity) + self._C @ found)

    def add_stiffness(self, K: sparse.csr_array, u: Array, residual: Array) -> None:
        self.turn_to(u)
        self._wake()
        if self._pattern is None:
            require_room(self._C)
        multipliers = self._multipliers(residual)
        added = self._conditions.hessian(u, -multipliers).tocoo()
        if added.nnz:
            K[added.row, added.col] = K[added.row, added.col] + added.data
        if self._links:
            self._links.add_stiffness(K, u, residual - self._C.T @ multipliers)

    def reactions(self, residual: Array, is_support: Array) -> Array:
        return self._unrelated.reactions(
            residual - self._C.T @ self._multipliers(residual), is_support
        )

    def _linearise(self, u: Array) -> None:
        from scipy.sparse.linalg import splu

        self._unrelated.turn_to(u)
        self._C, self._moves = self._conditions.gradient(u), self._unrelated.T[:, self._dependent]
        try:
            self._factors = splu(sparse.csc_array(self._C[self._solved] @ self._moves))
        except RuntimeError:
            raise _turned_too_far() from None

    def _cancelling(self, g: Array) -> Array:
        """The increment of the dependent DOFs that changes the conditions by −g."""
        return self._moves @ self._factors.solve(-g[self._solved])

    def _multipliers(self, residual: Array) -> Array:
        """λ, for which the forces Cᵀ λ of the conditions balance the dependent DOFs."""
        found = np.zeros(self._conditions.count)
        found[self._solved] = self._factors.solve(self._moves.T @ residual, trans="T")
        return found

    def _substitution(self, rows: sparse.csr_array) -> sparse.csr_array:
        kept = np.ones(rows.shape[1], dtype=bool)
        kept[self._dependent] = False
        substitution, solved, _ = eliminated(sparse.csr_array(rows), kept)
        if len(solved) < len(self._dependent):
            raise _turned_too_far()
        return substitution

    def _factors_of(self, full: sparse.csr_array) -> tuple[sparse.csr_array, sparse.csr_array]:
        if full[np.flatnonzero(self._idle)].data.any():
            self._wake()
        T = self._active()
        return T, sparse.csr_array(T.T)

    def _active(self) -> sparse.csr_array:
        T = sparse.csr_array(sparse.diags_array(1.0 - self._idle) @ self.T)
        T.eliminate_zeros()
        return T

    def _wake(self) -> None:
        if self._idle.any():
            self._idle[:], self._pattern = False, None

    def _reach(self) -> sparse.csr_array:
        if not self._dofs.finite:
            return self._active()
        T = self._unrelated._reach()
        rows = sparse.csr_array(self._conditions.pattern()[self._solved] @ abs(T))
        # With random factors, nothing cancels that would not in every shape.
        rows.data = np.random.default_rng(0).uniform(1, 2, rows.nnz)
        return sparse.csr_array(abs(T) @ abs(self._substitution(rows))[:, self._left])

    def _normalised(self, C: sparse.csr_array) -> sparse.csr_array:
        largest = abs(C @ sparse.diags_array(self._units)).max(axis=1).toarray().ravel()
        return sparse.diags_array(1 / np.where(largest > 0, largest, 1.0)) @ C


def _turned_too_far() -> Cutback:
    return Cutback(
        "a partial link, a distance, a line or a plane has turned too far. Solve part of the way "
        "first, and go on from that result"
    )

"""Conjugate gradients with algebraic multigrid, for solids whose factors would be huge."""

import math

import numpy as np

import fem_core as fem

from .effort import factor_entries
from .multigrid import Multigrid
from .pardiso import Pardiso
from .tiling import Tiling

# Costs, in steps of this solver. They are measured on bricks, and hold no clock, so that a model
# always takes the same way.
_ORDERING, _SET_UP, _MOST = 50, 10, 3000
_OPERATIONS_PER_ENTRY = 100
"""A factorisation's operations that take as long as one entry of the matrix in one step."""
_SUPERLU_SLOWER = 15
_GOAL = 5e-19  # of the residual's square


class ConjugateGradients(fem.Solver):
    """It keeps an account of what a direct solver would have spent, and gives way to a cheaper."""

    iterative, in_place, negative_pivots = True, True, 0

    @classmethod
    def priority(cls, matrix: fem.Submatrix, symmetric: bool) -> float | None:
        is_dense = matrix.whole.nnz > 33 * matrix.whole.shape[0]
        if not (symmetric and matrix.shape[0] > 15_000 and is_dense):
            return None
        # The nodes of a shell have six rows. It takes hundreds of steps, and is a last resort.
        is_solid = np.mean(np.bincount(matrix.nodes)[matrix.nodes] <= 3) >= 0.5
        return 20 if is_solid or not _factors_fit(matrix, factor_entries(matrix)) else None

    def analyse(self, matrix: fem.Submatrix, symmetric: bool) -> None:
        if not symmetric:
            raise fem.SingularMatrix("multigrid does not suit this matrix")
        size, entries, nonzeros = matrix.shape[0], factor_entries(matrix), matrix.whole.nnz
        self._patient = self.named or not _factors_fit(matrix, entries)
        slowness = 1 if Pardiso.priority(matrix, symmetric) else _SUPERLU_SLOWER
        operations = 2.5 * entries**2 / size * slowness
        self._factorising = 8 + operations / (_OPERATIONS_PER_ENTRY * nonzeros)
        self._solving = 0.5 * entries / nonzeros
        self._saved = float(_ORDERING)
        self._tiling = Tiling(matrix, 3)

    def factorise(self, matrix: fem.Submatrix) -> None:
        self._saved = min(self._saved, _ORDERING + self._factorising) + self._factorising - _SET_UP
        vars(self).pop("_multigrid", None)  # Two at once might not fit.
        self._multigrid = Multigrid(matrix, self._tiling, self.rigid_motions)

    def approximate(self, columns: fem.Array) -> fem.Array:
        return self._multigrid.cycle(columns)

    def product(self, columns: fem.Array) -> fem.Array:
        return self._multigrid.product(columns)

    def solve(self, right_side: fem.Array) -> fem.Array:
        rest = np.array(right_side.reshape(len(right_side), -1), order="C")
        x, direction, width = np.zeros_like(rest), np.zeros_like(rest), (0,) * rest.shape[1]
        squares = np.einsum("ik,ik->k", rest, rest)
        goals, work, history = _GOAL * squares, np.ones(len(width)), list[fem.Array]()
        cost = max(len(width) / 3, 1)
        self._saved += self._solving * cost
        while (active := squares > goals).any():
            _turn(direction, self.approximate(rest), rest, work, active, width)
            pushed = self.product(direction)
            if not _step(x, rest, direction, pushed, work, squares, active, width):
                raise fem.SingularMatrix("the matrix is not positive")
            history.append(work.copy())
            if self._is_hopeless(history, squares > goals, self._saved / cost):
                raise fem.SingularMatrix("conjugate gradients have stalled")
        self._saved -= cost * len(history)
        return x.reshape(right_side.shape)

    def _is_hopeless(self, history: list[fem.Array], active: fem.Array, affordable: float) -> bool:
        """Whether the steps still to come, at the rate of the latest half, cost too much."""
        steps = len(history)
        if self._patient or not active.any():
            return steps > _MOST
        if affordable < 0 or steps < max(7, 0.05 * affordable):
            return affordable < 0
        first, middle, last = (history[k][active] for k in (0, steps // 2, -1))
        rate = np.log(last / middle) / (steps - 1 - steps // 2)
        to_go = (math.log(_GOAL) - np.log(last / first)) / np.minimum(rate, -1e-9)
        return bool(to_go.max() > affordable or steps > 2 * affordable)


def _factors_fit(matrix: fem.Submatrix, entries: float) -> bool:
    """Whether the memory holds a direct solver's factors, with so many `entries`."""
    return (10 if Pardiso.priority(matrix, True) else 25) * entries < fem.runtime.free_memory()


@fem.compiled
def _turn(
    direction: fem.Array,
    guess: fem.Array,
    rest: fem.Array,
    work: fem.Array,
    active: fem.Array,
    width: tuple[int, ...],
) -> None:
    """The next direction of each column, and the work of its residual on its guess."""
    new = np.zeros(len(width))
    for i in range(len(rest)):
        for k in range(len(width)):
            new[k] += rest[i, k] * guess[i, k]
    share = np.where(active, new / work, 0.0)
    for i in range(len(rest)):
        for k in range(len(width)):
            direction[i, k] = guess[i, k] + share[k] * direction[i, k]
    work[:] = new


@fem.compiled
def _step(
    x: fem.Array,
    rest: fem.Array,
    direction: fem.Array,
    pushed: fem.Array,
    work: fem.Array,
    squares: fem.Array,
    active: fem.Array,
    width: tuple[int, ...],
) -> bool:
    """One step of each active column, in place. False if the matrix is not positive."""
    curvature, new = np.zeros(len(width)), np.zeros(len(width))
    for i in range(len(x)):
        for k in range(len(width)):
            curvature[k] += direction[i, k] * pushed[i, k]
    length = np.where(active, work / curvature, 0.0)
    for i in range(len(x)):
        for k in range(len(width)):
            x[i, k] += length[k] * direction[i, k]
            rest[i, k] -= length[k] * pushed[i, k]
            new[k] += rest[i, k] ** 2
    squares[:] = new
    return bool((~active | ((curvature > 0) & (work > 0))).all())

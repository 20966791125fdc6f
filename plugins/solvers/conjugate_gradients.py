"""Conjugate gradients, for bulky solids whose factors would be far larger than their matrix."""

import numpy as np
from scipy import sparse

import fem_core as fem

# Measured on bricks: the steps for each layer of nodes that a bulky body has, and how many of a
# factorisation's operations take as long as one matrix entry in one step.
_STEPS_PER_LAYER = 14
_OPERATIONS_PER_ENTRY = 20


class ConjugateGradients(fem.Solver):
    """The kernel's scaling is its preconditioner. It gives up when a direct solve would be near."""

    iterative = True

    @classmethod
    def priority(cls, matrix: sparse.csr_array, symmetric: bool) -> float | None:
        if not symmetric or matrix.shape[0] < 20_000:
            return None
        layers, affordable = _effort(matrix)
        return 20 if affordable > 1.5 * _STEPS_PER_LAYER * layers else None

    def analyse(self, matrix: sparse.csr_array, symmetric: bool) -> None:
        self._most_steps = max(_effort(matrix)[1], 500) if symmetric else 0

    def factorise(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix

    def solve(self, right_side: fem.Array) -> fem.Array:
        rest = np.array(right_side.reshape(len(right_side), -1), order="C")
        x, direction = np.zeros_like(rest), rest.copy()
        squares = np.einsum("ik,ik->k", rest, rest)
        goals = 5e-19 * squares
        for _ in range(self._most_steps):
            if not _step(x, rest, direction, fem.product(self._matrix, direction), squares, goals):
                break
            if (squares <= goals).all():
                return x.reshape(right_side.shape)
        raise fem.SingularMatrix("conjugate gradients have stalled")


def _effort(matrix: sparse.csr_array) -> tuple[int, int]:
    """The layers of unknowns from one end, and the steps that take as long as a factorisation."""
    widths = _layers(matrix.indptr, matrix.indices).astype(float)
    # Dissection's work goes as the cube of the cuts, which are about as wide as a typical layer.
    typical = (widths**2).sum() / widths.sum()
    return len(widths), int(1.5 * typical**3 / (_OPERATIONS_PER_ENTRY * matrix.nnz))


@fem.compiled
def _layers(indptr: fem.Array, indices: fem.Array) -> fem.Array:
    """The sizes of the levels of a breadth-first search from the first unknown."""
    size = len(indptr) - 1
    level, queue = np.full(size, -1, dtype=np.int32), np.zeros(size, dtype=np.int32)
    level[0], count, done = 0, 1, 0
    while done < count:
        i = queue[done]
        for j in indices[indptr[i] : indptr[i + 1]]:
            if level[np.uint32(j)] < 0:
                level[j], queue[count] = level[i] + 1, j
                count += 1
        done += 1
    return np.bincount(level[queue[:count]])


@fem.compiled
def _step(
    x: fem.Array,
    rest: fem.Array,
    direction: fem.Array,
    pushed: fem.Array,
    squares: fem.Array,
    goals: fem.Array,
) -> bool:
    """One step for each column that needs it, in place. False if the matrix is not positive."""
    for k in range(x.shape[1]):
        if squares[k] <= goals[k]:
            continue
        curvature = new = 0.0
        for i in range(len(x)):
            curvature += direction[i, k] * pushed[i, k]
        if not curvature > 0:
            return False
        length = squares[k] / curvature
        for i in range(len(x)):
            x[i, k] += length * direction[i, k]
            rest[i, k] -= length * pushed[i, k]
            new += rest[i, k] ** 2
        turn, squares[k] = new / squares[k], new
        for i in range(len(x)):
            direction[i, k] = rest[i, k] + turn * direction[i, k]
    return True

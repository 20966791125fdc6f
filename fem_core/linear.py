"""The contract of a linear solver, and the checks that the kernel puts round each one."""

from __future__ import annotations

import os
from contextlib import closing

import numpy as np
from scipy import sparse

from . import registry
from .arrays import Array, norm
from .errors import ModelError, SingularMatrix
from .jit import compiled
from .products import diagonal, product
from .threads import over_rows

# With the diagonal scaled to 1, rounding alone gives a motion about 1e-16 of stiffness.
_NO_STIFFNESS = 1e-14


class Solver:
    """Solves with matrices of one pattern: analyse once, factorise often, solve.

    A matrix is square CSR with sorted indices, both triangles and every diagonal entry. It is
    scaled to a diagonal of about 1. Its pattern is symmetric, though its values need not be.
    """

    negative_pivots: int | None = None
    """The number of negative eigenvalues of the last matrix, or None if it is not known."""

    iterative: bool = False
    """If so, it is chosen only for a single linear solve, and gives way to another if it fails."""

    @classmethod
    def priority(cls, matrix: sparse.csr_array, symmetric: bool) -> float | None:
        """The highest priority wins the automatic choice. None means only when named."""
        return None

    def analyse(self, matrix: sparse.csr_array, symmetric: bool) -> None:
        """Do what depends only on the pattern."""

    def factorise(self, matrix: sparse.csr_array) -> None:
        """Raise `SingularMatrix` if that fails."""
        raise NotImplementedError

    def solve(self, right_side: Array) -> Array:
        """`right_side` is a vector, or has one in each column."""
        raise NotImplementedError

    def close(self) -> None:
        """Free what Python does not."""


class Factorisation:
    """Scales a matrix, chooses a solver, and trusts no answer that it has not checked.

    `groups` labels the rows that share one scale: the DOFs of one kind at one node. Scaling each
    row alone would turn a stiffness that is mere rounding into 1.
    """

    def __init__(self, groups: Array, solver: str | None = None) -> None:
        self._groups = groups
        self._name = solver or os.environ.get("FEM_SOLVER") or None
        self._solver: Solver | None = None
        self._values: Array | None = None
        self.symmetric = True
        self.probed = False
        """Whether a matrix has passed the probe, which shows that the model is held."""
        self.was_singular = False
        self.once = False
        """Set it if only one solve will be needed, and no count of negative pivots."""
        self._needs_no_refinement = False

    @property
    def negative_pivots(self) -> int | None:
        return self._solver.negative_pivots if self._solver else 0

    def another(self) -> closing[Factorisation]:
        """One for the same unknowns, with factors of its own, for a `with` block."""
        return closing(Factorisation(self._groups, self._name))

    def factorise(self, matrix: sparse.csr_array, symmetric: bool = False) -> None:
        """`symmetric` spares the test. A matrix equal to the last one keeps its factors."""
        if self._values is not None and np.array_equal(matrix.data, self._values):
            return
        self._values, self._needs_no_refinement = None, False
        self._scale = self.scales(matrix)
        self._matrix = _scaled(matrix, self._scale)
        if len(self._scale):
            arrays = (matrix.indptr, matrix.indices, self._matrix.data)
            self._prepare(symmetric or _asymmetry(*arrays) < 1e-11)
            # An iterative solver probes beside its first solve, which reads the matrix anyway.
            if not self.probed and not self._is_iterative:
                self.solve(np.zeros(len(self._scale)))
        self._values = matrix.data

    def solve(self, right_side: Array) -> Array:
        """Raises `SingularMatrix` if the answer is inaccurate, or a motion with no stiffness."""
        if self._solver is None or (self.probed and not right_side.any()):
            return np.zeros_like(right_side)
        scale = self._scale[:, None]
        b = scale * right_side.reshape(len(scale), -1)
        acts = b.any(axis=0)
        # A balanced load would leave a mechanism unseen, so try a random one too.
        columns = b[:, acts] if self.probed else np.column_stack([b[:, acts], self._random()])
        largest = np.abs(columns).max(axis=0)
        try:
            x = self._checked(columns / largest) * largest
        except SingularMatrix:
            if self._is_iterative:
                self.once, self._name = False, None
                self.close()
                self._prepare(self.symmetric)
                return self.solve(right_side)
            self.was_singular |= not self.probed
            raise
        self.probed = True
        b[:, acts] = scale * x[:, : acts.sum()]
        return b.reshape(right_side.shape)

    def solve_often(self, columns: Array) -> Array:
        """Like `solve`, but with no check once these factors have passed one at the first try."""
        if self._solver is None or not self._needs_no_refinement:
            return self.solve(columns)
        return self._scale[:, None] * self._solver.solve(self._scale[:, None] * columns)

    @property
    def _is_iterative(self) -> bool:
        return self._solver is not None and self._solver.iterative

    def _prepare(self, symmetric: bool) -> None:
        if self._solver is None or (self.symmetric and not symmetric):
            self.close()
            self.symmetric = symmetric
            solver = self._chosen(self._name, self.once)()
            solver.analyse(self._matrix, symmetric)
            self._solver = solver
        try:
            if not self.probed and not diagonal(self._matrix).all() and self._has_empty_row():
                raise SingularMatrix("a DOF has no stiffness")
            self._solver.factorise(self._matrix)
        except SingularMatrix:
            self.was_singular = True
            raise

    def _checked(self, b: Array) -> Array:
        assert self._solver is not None
        x, rest = np.zeros_like(b), b
        for refinements in range(5):
            x = x + self._solver.solve(rest)
            if not np.abs(x).max() < 1e100:
                break
            pushed = product(self._matrix, x)
            rest, size, load = b - pushed, _dots(x, x), _dots(b, b)
            if ((np.abs(_dots(x, pushed)) < _NO_STIFFNESS * size) & (size > 1e18 * load)).any():
                break
            rounding = 3e-16 if refinements < 2 else 1e-14
            if (
                _dots(rest, rest)
                <= (1e-18 if self._is_iterative else 1e-20) * load + rounding**2 * size
            ).all():
                self._needs_no_refinement = not refinements and not self._is_iterative
                return x
        raise SingularMatrix("the stiffness is singular")

    def free_motion(self) -> Array:
        """The softest motion of a matrix that was found singular, in units of its scale."""
        shifted = self._matrix.copy()
        shifted.setdiag(diagonal(shifted) + 1e-11)
        solver = self._chosen(None, once=False)()
        try:
            solver.analyse(shifted, self.symmetric)
            solver.factorise(shifted)
            motion = self._random()
            for _ in range(3):
                motion = solver.solve(motion / norm(motion))
        finally:
            solver.close()
        return motion

    def close(self) -> None:
        if self._solver is not None:
            self._solver.close()
        self._solver = self._values = None

    def _has_empty_row(self) -> bool:
        return not (self._matrix @ self._random()).all()

    def _random(self) -> Array:
        return np.random.default_rng(0).standard_normal(len(self._scale))

    def scales(self, matrix: sparse.csr_array) -> Array:
        """One over the root of each row's stiffness."""
        largest = np.zeros(self._groups.max(initial=-1) + 1)
        np.maximum.at(largest, self._groups, np.abs(diagonal(matrix)))
        stiffness = largest[self._groups]
        scale = np.divide(1, np.sqrt(stiffness), out=np.zeros_like(stiffness), where=stiffness > 0)
        if not scale.all():
            # A Lagrange multiplier has no diagonal, so its couplings give its scale.
            coupling = abs(matrix) @ scale
            scale = np.where(scale > 0, scale, 1 / np.where(coupling > 0, coupling, 1))
        return scale

    def _chosen(self, named: str | None, once: bool) -> type[Solver]:
        if named and (once or not registry.get("solvers", named).iterative):
            return registry.get("solvers", named)
        ranked = [
            (priority, name, solver)
            for name, solver in registry.offered("solvers").items()
            if (once or not solver.iterative)
            and (priority := solver.priority(self._matrix, self.symmetric)) is not None
        ]
        if not ranked:
            raise ModelError("No linear solver is installed. `fem plugins` shows what is wrong.")
        return max(ranked)[2]


def asymmetry(matrix: sparse.csr_array, scale: Array) -> float:
    return _asymmetry(matrix.indptr, matrix.indices, _scaled(matrix, scale).data)


def _dots(a: Array, b: Array) -> Array:
    return np.einsum("i...,i...->...", a, b)


def _scaled(matrix: sparse.csr_array, scale: Array) -> sparse.csr_array:
    indptr, indices, values = matrix.indptr, matrix.indices, np.empty(matrix.nnz)
    over_rows(lambda a, b: _scale_rows(indptr, indices, matrix.data, scale, a, b, values), indptr)
    return sparse.csr_array((values, indices, indptr), shape=matrix.shape)


@compiled
def _scale_rows(
    indptr: Array, indices: Array, values: Array, scale: Array, begin: int, end: int, scaled: Array
) -> None:
    for i in range(begin, end):
        for k in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
            scaled[k] = scale[i] * values[k] * scale[np.uint32(indices[k])]


@compiled
def _asymmetry(indptr: Array, indices: Array, values: Array) -> float:
    # The pattern is symmetric and sorted, so row j meets its mirror images in order.
    mirror = indptr.copy()
    worst = 0.0
    for i in range(len(indptr) - 1):
        for k in range(indptr[i], indptr[i + 1]):
            j = indices[k]
            worst = max(worst, abs(values[k] - values[mirror[j]]))
            mirror[j] += 1
    return worst

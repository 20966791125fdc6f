"""The contract of a linear solver, and the checks that the kernel puts round each one."""

from __future__ import annotations

import os

import numpy as np
from scipy import sparse

from . import registry
from .arrays import Array, norm
from .errors import ModelError, SingularMatrix
from .jit import compiled

# With the diagonal scaled to 1, rounding alone gives a motion about 1e-16 of stiffness.
_NO_STIFFNESS = 1e-14


class Solver:
    """Solves with matrices of one pattern: analyse once, factorise often, solve.

    A matrix is square CSR with sorted indices, both triangles and every diagonal entry. It is
    scaled to a diagonal of about 1. Its pattern is symmetric, though its values need not be.
    """

    negative_pivots: int | None = None
    """The number of negative eigenvalues of the last matrix, or None if it is not known."""

    @classmethod
    def priority(cls, size: int, symmetric: bool) -> float | None:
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
        self.direct = False
        """Set it if many solves, or the count of negative pivots, will be needed."""

    @property
    def negative_pivots(self) -> int | None:
        return self._solver.negative_pivots if self._solver else 0

    def factorise(self, matrix: sparse.csr_array, symmetric: bool = False) -> None:
        """`symmetric` spares the test. A matrix equal to the last one keeps its factors."""
        if self._values is not None and np.array_equal(matrix.data, self._values):
            return
        self._values = None
        self._scale = self.scales(matrix)
        values = _scaled(matrix.indptr, matrix.indices, matrix.data, self._scale)
        self._matrix = sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)
        if len(self._scale):
            symmetric = symmetric or _asymmetry(matrix.indptr, matrix.indices, values) < 1e-11
            if self._solver is None or (self.symmetric and not symmetric):
                self.close()
                self.symmetric = symmetric
                solver = self._chosen(len(self._scale), symmetric)()
                solver.analyse(self._matrix, symmetric)
                self._solver = solver
            try:
                if not self.probed and not self._matrix.diagonal().all() and self._has_empty_row():
                    raise SingularMatrix("a DOF has no stiffness")
                self._solver.factorise(self._matrix)
                if not self.probed:
                    # A balanced load would leave a mechanism unseen, so try a random one.
                    self.solve(self._random() / self._scale)
            except SingularMatrix:
                self.was_singular = True
                raise
        self.probed = True
        self._values = matrix.data

    def solve(self, right_side: Array) -> Array:
        """Raises `SingularMatrix` if the answer is inaccurate, or a motion with no stiffness."""
        if self._solver is None or not right_side.any():
            return np.zeros_like(right_side)
        scale = self._scale if right_side.ndim == 1 else self._scale[:, None]
        largest = np.maximum(np.abs(scale * right_side).max(axis=0), 1e-300)
        b = scale * right_side / largest
        x, rest = np.zeros_like(b), b
        for refinements_left in range(4, -1, -1):
            x = x + self._solver.solve(rest)
            if not np.abs(x).max() < 1e100:
                break
            product = self._matrix @ x
            rest, size, load = b - product, _dots(x, x), _dots(b, b)
            if ((np.abs(_dots(x, product)) < _NO_STIFFNESS * size) & (size > 1e18 * load)).any():
                break
            rounding = 3e-16 if refinements_left > 2 else 1e-14
            if (_dots(rest, rest) <= 1e-20 * load + rounding**2 * size).all():
                return largest * scale * x
        raise SingularMatrix("the stiffness is singular")

    def free_motion(self) -> Array:
        """The softest motion of a matrix that was found singular, in units of its scale."""
        shifted = self._matrix.copy()
        shifted.setdiag(shifted.diagonal() + 1e-11)
        solver = self._chosen(len(self._scale), self.symmetric, named=False)()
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
        np.maximum.at(largest, self._groups, np.abs(matrix.diagonal()))
        stiffness = largest[self._groups]
        scale = np.divide(1, np.sqrt(stiffness), out=np.zeros_like(stiffness), where=stiffness > 0)
        if not scale.all():
            # A Lagrange multiplier has no diagonal, so its couplings give its scale.
            coupling = abs(matrix) @ scale
            scale = np.where(scale > 0, scale, 1 / np.where(coupling > 0, coupling, 1))
        return scale

    def _chosen(self, size: int, symmetric: bool, named: bool = True) -> type[Solver]:
        if self._name and named:
            return registry.get("solvers", self._name)
        ranked = [
            (priority, name, solver)
            for name, solver in registry.offered("solvers").items()
            if (priority := solver.priority(size, symmetric)) is not None
        ]
        if not ranked:
            raise ModelError("No linear solver is installed. `fem plugins` shows what is wrong.")
        return max(ranked)[2]


def asymmetry(matrix: sparse.csr_array, scale: Array) -> float:
    values = _scaled(matrix.indptr, matrix.indices, matrix.data, scale)
    return _asymmetry(matrix.indptr, matrix.indices, values)


def _dots(a: Array, b: Array) -> Array:
    return np.einsum("i...,i...->...", a, b)


@compiled
def _scaled(indptr: Array, indices: Array, values: Array, scale: Array) -> Array:
    scaled = np.empty(len(values))
    for i in range(len(scale)):
        for k in range(indptr[i], indptr[i + 1]):
            scaled[k] = scale[i] * values[k] * scale[indices[k]]
    return scaled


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

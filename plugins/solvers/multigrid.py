"""Smoothed-aggregation multigrid (Vaněk, Mandel and Brezina, 1996), as a preconditioner.

A cycle is in single precision, which halves what it has to read. The finest level is the only copy
of the matrix that it makes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import fem_core as fem

from .aggregation import aggregates, orthonormalise
from .coarsening import coarsened
from .prolongation import Prolongation
from .tiled import Tiled
from .tiling import Tiling

_COARSEST = 700  # unknowns, which are solved directly


@dataclass(frozen=True)
class _Level:
    A: Tiled
    P: Prolongation
    weights: tuple[fem.Array, ...]
    """Those of the Jacobi sweeps, which together are a Chebyshev polynomial."""
    ones: fem.Array


class Multigrid:
    def __init__(
        self, matrix: fem.Submatrix, tiling: Tiling, rigid_motions: Callable[[], fem.Array]
    ) -> None:
        self._tiling, self._levels = tiling, list[_Level]()
        self._scale, self._ones = matrix.scale, np.ones(len(matrix.scale))
        A = self._matrix = tiling.matrix(matrix)
        scale, motions = (
            tiling.padded(matrix.scale[:, None])[..., 0],
            tiling.padded(rigid_motions()),
        )
        while not self._levels or scale.size > _COARSEST:
            fine, diagonal = A.single(scale)
            if not (diagonal > 0).all():
                raise fem.SingularMatrix("the matrix is not positive")
            aggregate, count = aggregates(A.indptr, A.indices, scale.max(axis=1) > 0)
            if count * motions.shape[2] > 0.7 * scale.size:
                raise fem.SingularMatrix("the unknowns do not gather into aggregates")
            T, motions = motions, orthonormalise(motions, aggregate, count)
            largest = _largest_eigenvalue(fine, diagonal)
            # Double precision here keeps the small stiffness of a slender body's bending.
            A, P = coarsened(A, scale, T, np.maximum(aggregate, 0), 1.5 / largest / diagonal)
            roots = largest * (0.6 + 0.5 * np.cos(np.pi * np.array([0.25, 0.75])))
            weights = tuple((1 / (root * diagonal)).astype(np.float32) for root in roots)
            self._levels.append(_Level(fine, P, weights, np.ones_like(weights[0])))
            scale = np.ones(motions.shape[:2])
        dense = A.dense()
        padding = np.flatnonzero(dense.diagonal() == 0)
        dense[padding, padding] = 1.0
        try:
            self._root = np.linalg.inv(np.linalg.cholesky(dense))
            """L⁻¹, where the coarsest matrix is L Lᵀ."""
        except np.linalg.LinAlgError:
            raise fem.SingularMatrix("the matrix is not positive") from None

    def cycle(self, columns: fem.Array) -> fem.Array:
        """One V-cycle: roughly the matrix's inverse times `columns`."""
        return self._tiling.apply(lambda b: self._cycle(0, b), columns, self._ones, np.float32)

    def product(self, columns: fem.Array) -> fem.Array:
        return self._tiling.apply(self._matrix.product, columns, self._scale, np.float64)

    def _cycle(self, depth: int, b: fem.Array) -> fem.Array:
        if depth == len(self._levels):
            x = self._root.T @ (self._root @ b.reshape(-1, b.shape[2]))
            return x.astype(np.float32, order="C").reshape(b.shape)
        level = self._levels[depth]
        x = level.weights[0] * b
        for weights in level.weights[1:]:
            x = level.A.sweep(x, b, weights, keep=1)
        rest = level.P.restricted(level.A.sweep(x, b, level.ones, keep=0))
        level.P.add_product(self._cycle(depth + 1, rest), x)
        for weights in reversed(level.weights):
            x = level.A.sweep(x, b, weights, keep=1)
        return x


def _largest_eigenvalue(A: Tiled, diagonal: fem.Array, steps: int = 8) -> float:
    """That of D⁻¹ A, by Lanczos' method, which falls short of it by a few per cent."""
    root, T = diagonal.astype(np.float32) ** -0.5, np.zeros((steps + 1, steps + 1), np.float32)
    v, last = np.random.default_rng(0).random(root.shape, np.float32) - 0.5, 0 * root
    v /= np.linalg.norm(v)
    for step in range(steps):
        w = root * A.product(root * v) - T[step, step - 1] * last
        T[step, step] = np.vdot(w, v)
        w -= T[step, step] * v
        T[step + 1, step] = np.linalg.norm(w)
        v, last = w / max(T[step + 1, step], 1e-30), v
    return float(np.linalg.eigvalsh(T[:steps, :steps])[-1])

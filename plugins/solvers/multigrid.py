"""Smoothed-aggregation multigrid (Vaněk, Mandel and Brezina, 1996), as a preconditioner.

PyAMG gathers the nodes into aggregates, and fits the rigid motions to each. Its products run on one
core, so those are ours. A cycle is in single precision, which halves what it has to read.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

import fem_core as fem

from .coarsening import coarsened
from .tiled import Tiled
from .tiling import Tiling

_COARSEST = 700  # unknowns, which are solved directly


@dataclass(frozen=True)
class _Level:
    A: Tiled
    up: Tiled
    down: Tiled
    weights: tuple[fem.Array, ...]
    """Those of the Jacobi sweeps, which together are a Chebyshev polynomial."""
    ones: fem.Array


class Multigrid:
    def __init__(self, matrix: sparse.csr_array, tiling: Tiling, rigid_motions: fem.Array) -> None:
        self._tiling, self._levels = tiling, list[_Level]()
        A = self._matrix = tiling.matrix(matrix)
        motions = tiling.padded(rigid_motions, np.float64)
        while not self._levels or motions[..., 0].size > _COARSEST:
            diagonal = A.diagonal()
            if not (diagonal > 0).all():
                raise fem.SingularMatrix("the matrix is not positive")
            aggregate, T, coarse_motions = _aggregated(A, motions)
            if coarse_motions.size > 0.7 * motions.size:
                raise fem.SingularMatrix("the unknowns do not gather into aggregates")
            fine = A.single()
            largest = _largest_eigenvalue(fine, diagonal)
            # Double precision here keeps the small stiffness of a slender body's bending.
            coarse, up, down = coarsened(A, T, aggregate, 1.5 / largest / diagonal)
            roots = largest * (0.6 + 0.5 * np.cos(np.pi * np.array([0.25, 0.75])))
            weights = tuple((1 / (root * diagonal)).astype(np.float32) for root in roots)
            ones = np.ones_like(weights[0])
            self._levels.append(_Level(fine, up, down, weights, ones))
            A, motions = coarse, coarse_motions
        dense = A.dense()
        np.fill_diagonal(dense, A.diagonal().ravel())
        try:
            self._coarsest = linalg.cho_factor(dense, check_finite=False)
        except linalg.LinAlgError:
            raise fem.SingularMatrix("the matrix is not positive") from None

    def cycle(self, columns: fem.Array) -> fem.Array:
        """One V-cycle: roughly the matrix's inverse times `columns`."""
        return self._tiling.apply(lambda b: self._cycle(0, b), columns, np.float32)

    def product(self, columns: fem.Array) -> fem.Array:
        return self._tiling.apply(self._matrix.product, columns, np.float64)

    def _cycle(self, depth: int, b: fem.Array) -> fem.Array:
        if depth == len(self._levels):
            x = linalg.cho_solve(self._coarsest, b.reshape(-1, b.shape[2]), check_finite=False)
            return x.astype(np.float32, order="C").reshape(b.shape)
        level = self._levels[depth]
        x = level.weights[0] * b
        for weights in level.weights[1:]:
            x = level.A.sweep(x, b, weights, keep=1)
        rest = level.down.product(level.A.sweep(x, b, level.ones, keep=0))
        level.up.add_product(self._cycle(depth + 1, rest), x)
        for weights in reversed(level.weights):
            x = level.A.sweep(x, b, weights, keep=1)
        return x


def _aggregated(A: Tiled, motions: fem.Array) -> tuple[fem.Array, fem.Array, fem.Array]:
    """Each node's aggregate and its share of that one's basis, and the motions in those bases."""
    from pyamg.aggregation import fit_candidates, standard_aggregation

    nodes, _, count = motions.shape
    graph = sparse.csr_array((np.ones(len(A.indices), bool), A.indices, A.indptr), (nodes, nodes))
    members = standard_aggregation(graph)[0]
    T, coarse = fit_candidates(members, motions.reshape(-1, count))
    # A node with no neighbour belongs to none, and the sweeps alone solve it.
    joined = np.diff(members.indptr) > 0
    aggregate, tiles = np.zeros(nodes, np.int32), np.zeros_like(motions)
    aggregate[joined], tiles[joined] = T.indices, T.data
    return aggregate, tiles, coarse.reshape(-1, count, count)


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

"""Smoothed-aggregation multigrid (Vaněk, Mandel and Brezina, 1996), as a preconditioner.

PyAMG gathers the nodes into aggregates, and fits the rigid motions to each. Its products run on one
core, so those are `tiled`'s. A cycle is in single precision, which halves what it has to read.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

import fem_core as fem

from .tiled import Tiled, Tiling

_COARSEST = 700  # unknowns, which are solved directly
_WIDTHS = (1, 2, 4, 8, 16)  # Each number of columns has compiled code of its own.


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
        A, motions = tiling.matrix(matrix, np.float64), tiling.padded(rigid_motions, np.float64)
        while motions[..., 0].size > _COARSEST:
            diagonal = A.diagonal()[..., None]
            if not (diagonal > 0).all():
                raise fem.SingularMatrix("the matrix is not positive")
            aggregate, T, coarse_motions = _aggregated(A, motions)
            if coarse_motions.size > 0.7 * motions.size:
                raise fem.SingularMatrix("the unknowns do not gather into aggregates")
            largest, count = _largest_eigenvalue(A, diagonal), len(coarse_motions)
            P = A.smoothed(T, aggregate, 1.5 / largest / diagonal)
            # Double precision here keeps the small stiffness of a slender body's bending.
            coarse, up = A.projected(P, count), P.single()
            if not self._levels:
                del A, P  # The finest level is too large to keep in both precisions.
                A = tiling.matrix(matrix, np.float32)
            roots = largest * (0.6 + 0.5 * np.cos(np.pi * np.array([0.25, 0.75])))
            weights = tuple((1 / (root * diagonal)).astype(np.float32) for root in roots)
            fine = A.single() if self._levels else A
            ones = np.ones_like(weights[0])
            self._levels.append(_Level(fine, up, up.transposed(count), weights, ones))
            A, motions = coarse, coarse_motions
        A.diagonal()
        dense = sparse.bsr_array((A.tiles, A.indices, A.indptr)).toarray()
        try:
            self._coarsest = linalg.cho_factor(dense, check_finite=False)
        except linalg.LinAlgError:
            raise fem.SingularMatrix("the matrix is not positive") from None

    def __call__(self, columns: fem.Array) -> fem.Array:
        """One V-cycle: roughly the matrix's inverse times `columns`."""
        count = columns.shape[1]
        if count > _WIDTHS[-1]:
            return np.hstack([self(columns[:, : _WIDTHS[-1]]), self(columns[:, _WIDTHS[-1] :])])
        if count not in _WIDTHS:
            width = next(width for width in _WIDTHS if width > count)
            return np.ascontiguousarray(
                self(np.pad(columns, ((0, 0), (0, width - count))))[:, :count]
            )
        return self._tiling.unpadded(self._cycle(0, self._tiling.padded(columns, np.float32)))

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
    root, T = diagonal**-0.5, np.zeros((steps + 1, steps + 1))
    v, last = np.random.default_rng(0).random(diagonal.shape) - 0.5, 0 * diagonal
    v /= np.linalg.norm(v)
    for step in range(steps):
        w = root * A.product(root * v) - T[step, step - 1] * last
        T[step, step] = np.vdot(w, v)
        w -= T[step, step] * v
        T[step + 1, step] = np.linalg.norm(w)
        v, last = w / max(T[step + 1, step], 1e-300), v
    return float(np.linalg.eigvalsh(T[:steps, :steps])[-1])

"""Sparse matrices of small dense tiles, and their products with vectors on all cores."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

import fem_core as fem

from .tiles import Shape, add_row, shape_of


class Tiled(NamedTuple):
    """Like CSR, with a tile for each entry. A vector for it is (nodes, rows of a tile, columns).

    `tiles` is (count, r, c) in name only: its numbers lie row by row of the whole matrix, as those
    of a CSR matrix do. So one whose tiles are all full needs no copy.
    """

    indptr: fem.Array
    indices: fem.Array
    tiles: fem.Array

    def add_product(self, x: fem.Array, out: fem.Array) -> fem.Array:
        shape = self._times(x)
        self.share(lambda a, b: _add_product(*self, x, out, shape, a, b))
        return out

    def product(self, x: fem.Array) -> fem.Array:
        size = (len(self.indptr) - 1, self.tiles.shape[1], x.shape[2])
        return self.add_product(x, np.zeros(size, x.dtype))

    def sweep(self, x: fem.Array, b: fem.Array, weights: fem.Array, keep: float) -> fem.Array:
        """keep × x + weights × (b − A x)"""
        out, shape = np.empty_like(x), self._times(x)
        kept = x.dtype.type(keep)
        self.share(lambda a, z: _sweep(*self, x, b, weights, kept, out, shape, a, z))
        return out

    def dense(self) -> fem.Array:
        _, r, c = self.tiles.shape
        rows = np.repeat(np.arange(len(self.indptr) - 1), r)
        shape = (len(self.indptr) - 1, self.indices.max() + 1)
        pattern = sparse.csr_array((self.indices, self.indices, self.indptr), shape)[rows]
        tiles = self.tiles.reshape(-1, 1, c)
        return sparse.bsr_array((tiles, pattern.indices, pattern.indptr)).toarray()

    def single(self, scale: fem.Array) -> tuple[Tiled, fem.Array]:
        """S A S in single precision, for the diagonal S = `scale` (nodes, rows); and its diagonal.

        That is (nodes, rows, 1). A row with none is only padding, and gives a 1.
        """
        tiles, diagonal = np.empty(self.tiles.shape, np.float32), np.zeros((*scale.shape, 1))
        flat, rows = self.tiles.reshape(-1), (0,) * scale.shape[1]
        targets = (tiles.reshape(-1), diagonal)
        self.share(lambda a, b: _scale(*self[:2], flat, scale, *targets, rows, a, b))
        diagonal[diagonal == 0] = 1.0
        return self._replace(tiles=tiles), diagonal

    def _times(self, x: fem.Array) -> Shape:
        return shape_of(self.tiles.shape[1], x.shape[1], x.shape[2])

    def share(self, task: Callable[[int, int], None]) -> None:
        fem.runtime.over_rows(task, self.indptr, cost=self.tiles[0].size)


@fem.compiled
def _add_product(
    indptr: fem.Array,
    indices: fem.Array,
    tiles: fem.Array,
    x: fem.Array,
    out: fem.Array,
    shape: Shape,
    begin: int,
    end: int,
) -> None:
    for i in range(begin, end):
        add_row(out, i, tiles, indptr[i], indptr[i + 1], x, indices, shape)


@fem.compiled
def _sweep(
    indptr: fem.Array,
    indices: fem.Array,
    tiles: fem.Array,
    x: fem.Array,
    b: fem.Array,
    weights: fem.Array,
    keep: float,
    out: fem.Array,
    shape: Shape,
    begin: int,
    end: int,
) -> None:
    rows, columns = len(shape[0]), len(shape[2])
    for i in range(np.uint64(begin), np.uint64(end)):
        for a in range(rows):
            for k in range(columns):
                out[i, a, k] = -b[i, a, k]
        add_row(out, i, tiles, indptr[i], indptr[i + np.uint64(1)], x, indices, shape)
        for a in range(rows):
            weight = weights[i, a, 0]
            for k in range(columns):
                out[i, a, k] = keep * x[i, a, k] - weight * out[i, a, k]


@fem.compiled
def _scale(
    indptr: fem.Array,
    indices: fem.Array,
    values: fem.Array,
    scale: fem.Array,
    scaled: fem.Array,
    diagonal: fem.Array,
    rows: tuple[int, ...],
    begin: int,
    end: int,
) -> None:
    size = np.uint64(len(rows))
    place = np.uint64(indptr[begin]) * size * size
    for i in range(begin, end):
        for a in range(size):
            own = scale[i, a]
            for p in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
                j = np.uint32(indices[p])
                for b in range(size):
                    scaled[place + b] = own * values[place + b] * scale[j, b]
                if j == i:
                    diagonal[i, a, 0] = own * values[place + a] * own
                place += size

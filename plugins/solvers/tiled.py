"""Sparse matrices of small dense tiles, and the products that multigrid needs, on all cores."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

import fem_core as fem

from .tiles import Shape, add_row, add_transposed, shape_of


class Tiled(NamedTuple):
    """Like CSR, with a tile for each entry. A vector for it is (nodes, rows of a tile, columns)."""

    indptr: fem.Array
    indices: fem.Array
    tiles: fem.Array

    def add_product(self, x: fem.Array, out: fem.Array) -> fem.Array:
        shape = self._times(x)
        self._share(lambda a, b: _add_product(*self, x, out, shape, a, b))
        return out

    def product(self, x: fem.Array) -> fem.Array:
        size = (len(self.indptr) - 1, self.tiles.shape[1], x.shape[2])
        return self.add_product(x, np.zeros(size, x.dtype))

    def sweep(self, x: fem.Array, b: fem.Array, weights: fem.Array, keep: float) -> fem.Array:
        """keep × x + weights × (b − A x)"""
        out, shape = np.empty_like(x), self._times(x)
        kept = x.dtype.type(keep)
        self._share(lambda a, z: _sweep(*self, x, b, weights, kept, out, shape, a, z))
        return out

    def diagonal(self) -> fem.Array:
        """(nodes, rows). Where it is zero, the row is only padding, and gets a 1."""
        return _diagonal(*self)

    def single(self) -> Tiled:
        return self._replace(tiles=self.tiles.astype(np.float32))

    def transposed(self, count: int) -> Tiled:
        indptr, indices, origins = self._by_columns(count)
        return Tiled(indptr, indices, np.ascontiguousarray(self.tiles.swapaxes(1, 2)[origins]))

    def smoothed(self, T: fem.Array, aggregate: fem.Array, weights: fem.Array) -> Tiled:
        """(I − weights × A) T, where T has one tile in each row, in the column `aggregate`."""
        indptr, indices = _merged_pattern(self.indptr, self.indices, aggregate)
        P = Tiled(indptr, indices, np.empty((len(indices), *T.shape[1:])))
        shape = self._times(T)
        self._share(lambda a, b: _smooth(*self, T, aggregate, weights, *P, shape, a, b))
        return P

    def projected(self, P: Tiled, count: int) -> Tiled:
        """Pᵀ A P for a symmetric A, where P has `count` columns of tiles."""
        (r, k), columns, parts = P.tiles.shape[1:], P._by_columns(count), {}
        shapes = shape_of(r, r, k), shape_of(k, r, k)

        def task(first: int, end: int) -> None:
            parts[first] = _project(*self, *P, *columns, *shapes, first, end)

        fem.over_rows(task, columns[0], cost=1000)
        lengths, indices, tiles = map(
            np.concatenate, zip(*(parts[first] for first in sorted(parts)), strict=True)
        )
        return Tiled(np.append(0, np.cumsum(lengths)).astype(np.int32), indices, tiles)

    def _by_columns(self, count: int) -> tuple[fem.Array, fem.Array, fem.Array]:
        numbers = np.arange(len(self.indices), dtype=np.int32)
        size = (len(self.indptr) - 1, count)
        turned = sparse.csr_array((numbers, self.indices, self.indptr), size).tocsc()
        return turned.indptr, turned.indices, turned.data

    def _times(self, x: fem.Array) -> Shape:
        return shape_of(self.tiles.shape[1], x.shape[1], x.shape[2])

    def _share(self, task: Callable[[int, int], None]) -> None:
        fem.over_rows(task, self.indptr, cost=self.tiles[0].size)


class Tiling:
    """Puts up to `size` rows of each node of a CSR matrix into one row of tiles."""

    def __init__(self, matrix: sparse.csr_array, nodes: fem.Array, size: int) -> None:
        rank = np.arange(len(nodes)) - np.searchsorted(nodes, nodes)
        self._slot = (rank % size).astype(np.int32)
        self._node = (np.cumsum(self._slot == 0) - 1).astype(np.int32)
        self._first = np.append(np.flatnonzero(self._slot == 0), len(nodes))
        self._shape = (len(self._first) - 1, size)
        self._places = self._node * size + self._slot
        self._pattern = _node_pattern(matrix.indptr, matrix.indices, self._first, self._node)

    def matrix(self, matrix: sparse.csr_array, kind: type) -> Tiled:
        size = self._shape[1]
        A = Tiled(*self._pattern, np.empty((len(self._pattern[1]), size, size), kind))
        source = (matrix.indptr, matrix.indices, matrix.data, self._first, self._node, self._slot)
        A._share(lambda a, b: _tile(*source, *A, a, b))
        return A

    def padded(self, columns: fem.Array, kind: type) -> fem.Array:
        if len(self._places) == np.prod(self._shape):
            return columns.astype(kind, order="C").reshape(*self._shape, -1)
        found: fem.Array = np.zeros((np.prod(self._shape), columns.shape[1]), kind)
        found[self._places] = columns
        return found.reshape(*self._shape, -1)

    def unpadded(self, x: fem.Array) -> fem.Array:
        x = x.reshape(-1, x.shape[2])
        return (x if len(x) == len(self._places) else x[self._places]).astype(float)


@fem.compiled
def _node_pattern(
    indptr: fem.Array, indices: fem.Array, first: fem.Array, node: fem.Array
) -> tuple[fem.Array, fem.Array]:
    pointers, found = np.zeros(len(first), np.int32), np.empty(len(indices), np.int32)
    seen, count = np.full(len(first), -1, np.int32), 0
    for i in range(len(first) - 1):
        for row in range(first[i], first[i + 1]):
            own, last = indices[indptr[row] : indptr[row + 1]], indices[indptr[max(row - 1, 0)] :]
            if row > first[i] and len(own) == indptr[row] - indptr[row - 1]:
                differences = 0
                for k in range(len(own)):
                    differences |= own[k] ^ last[k]
                if not differences:  # It has the columns of the row before, as most have.
                    continue
            for column in own:
                j = np.uint32(node[np.uint32(column)])
                found[count] = j
                count, seen[j] = count + (seen[j] != i), i
        pointers[i + 1] = count
    return pointers, found[:count].copy()


@fem.compiled
def _tile(
    indptr: fem.Array,
    indices: fem.Array,
    values: fem.Array,
    first: fem.Array,
    node: fem.Array,
    slot: fem.Array,
    pointers: fem.Array,
    columns: fem.Array,
    tiles: fem.Array,
    begin: int,
    end: int,
) -> None:
    place, flat, size = np.empty(len(first), np.uint64), tiles.reshape(-1), tiles.shape[1]
    for i in range(begin, end):
        flat[pointers[i] * size * size : pointers[i + 1] * size * size] = 0
        for p in range(pointers[i], pointers[i + 1]):
            place[np.uint32(columns[p])] = p * size * size
        for row in range(first[i], first[i + 1]):
            offset = np.uint64(slot[row] * size)
            for k in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
                j = np.uint32(indices[k])
                flat[place[np.uint32(node[j])] + offset + np.uint64(slot[j])] = values[k]


@fem.compiled
def _diagonal(indptr: fem.Array, indices: fem.Array, tiles: fem.Array) -> fem.Array:
    found = np.ones((len(indptr) - 1, tiles.shape[1]))
    for i in range(len(found)):
        for p in range(indptr[i], indptr[i + 1]):
            for a in range(tiles.shape[1] if indices[p] == i else 0):
                if not tiles[p, a, a]:
                    tiles[p, a, a] = 1.0
                found[i, a] = tiles[p, a, a]
    return found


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
def _merged_pattern(
    indptr: fem.Array, indices: fem.Array, aggregate: fem.Array
) -> tuple[fem.Array, fem.Array]:
    pointers, found = np.zeros(len(indptr), np.int32), np.empty(len(indices) + 1, np.int32)
    seen, count = np.full(len(indptr), -1, np.int32), 0
    for i in range(len(indptr) - 1):
        for j in indices[indptr[i] : indptr[i + 1]]:
            column = np.uint32(aggregate[np.uint32(j)])
            found[count] = column
            count, seen[column] = count + (seen[column] != i), i
        pointers[i + 1] = count
    return pointers, found[:count].copy()


@fem.compiled
def _smooth(
    indptr: fem.Array,
    indices: fem.Array,
    tiles: fem.Array,
    T: fem.Array,
    aggregate: fem.Array,
    weights: fem.Array,
    pointers: fem.Array,
    columns: fem.Array,
    P: fem.Array,
    shape: Shape,
    begin: int,
    end: int,
) -> None:
    place = np.empty(len(indptr), np.int32)
    P[pointers[begin] : pointers[end]] = 0.0
    for i in range(begin, end):
        for q in range(pointers[i], pointers[i + 1]):
            place[columns[q]] = q
        for p in range(indptr[i], indptr[i + 1]):
            add_row(P, place[aggregate[indices[p]]], tiles, p, p + 1, T, indices, shape)
        for q in range(pointers[i], pointers[i + 1]):
            own = 1.0 * (columns[q] == aggregate[i])
            for a in range(len(shape[0])):
                for k in range(len(shape[2])):
                    P[q, a, k] = own * T[i, a, k] - weights[i, a, 0] * P[q, a, k]


@fem.compiled
def _project(
    indptr: fem.Array,
    indices: fem.Array,
    tiles: fem.Array,
    pointers: fem.Array,
    columns: fem.Array,
    P: fem.Array,
    starts: fem.Array,
    rows: fem.Array,
    origins: fem.Array,
    inner: Shape,
    outer: Shape,
    begin: int,
    end: int,
) -> tuple[fem.Array, fem.Array, fem.Array]:
    """For each column of P: W = A × that column, and then Wᵀ P is a row of the answer."""
    nodes, count, r, k = len(indptr) - 1, len(starts) - 1, P.shape[1], P.shape[2]
    W, reached, place = np.zeros((nodes, r, k)), np.empty(nodes, np.int32), np.full(nodes, -1)
    C, found = np.zeros((40 * (end - begin) + count, k, k)), np.empty(0, np.int32)
    lengths, slot, total = np.empty(end - begin, np.int32), np.full(count, -1), 0
    for column in range(begin, end):
        if total + count > len(C):
            C = np.concatenate((C, np.zeros_like(C)))
        if len(found) < len(C):
            found = np.concatenate((found, np.empty(len(C) - len(found), np.int32)))
        used, first = 0, total
        for s in range(starts[column], starts[column + 1]):
            for p in range(np.uint64(indptr[rows[s]]), np.uint64(indptr[rows[s] + 1])):
                j = np.uint32(indices[p])
                if place[j] < 0:
                    place[j], reached[used], used = used, j, used + 1
                add_transposed(W, place[j], tiles, p, P, origins[s], inner)
        for w in range(used):
            for q in range(np.uint64(pointers[reached[w]]), np.uint64(pointers[reached[w] + 1])):
                other = np.uint32(columns[q])
                if slot[other] < first:
                    slot[other], found[total], total = total, other, total + 1
                add_transposed(C, slot[other], W, w, P, q, outer)
            place[reached[w]] = -1
        W.reshape(-1)[: used * r * k] = 0.0
        lengths[column - begin] = total - first
    return lengths, found[:total], C[:total]

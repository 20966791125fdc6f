"""From one level of multigrid to the next, on all cores."""

from functools import partial

import numpy as np
from scipy import sparse

import fem_core as fem

from .prolongation import Prolongation
from .tiled import Tiled
from .tiles import Shape, add_one, add_transposed, prefetch, shape_of

_AHEAD = 100  # tiles, by which those of A are fetched before their use


def coarsened(
    A: Tiled, scale: fem.Array, T: fem.Array, aggregate: fem.Array, weights: fem.Array
) -> tuple[Tiled, Prolongation]:
    """Pᵀ S A S P for a symmetric A and the diagonal S = `scale`, and P.

    P = (I − weights × S A S) T, where T has one tile in each row, in the column `aggregate`.
    """
    (nodes, r, k), count = T.shape, int(aggregate.max()) + 1
    pattern = _product_pattern(*A[:2], np.arange(nodes + 1, dtype=np.int32), aggregate, count)
    tiles, inner = np.empty((len(pattern[1]), r, k), np.float32), shape_of(r, r, k)
    A.share(
        partial(
            _smooth, *A, scale, T, T * scale[..., None], aggregate, weights, *pattern, tiles, inner
        )
    )
    order = np.arange(len(tiles), dtype=np.int32)
    turned = sparse.csr_array((order, pattern[1], pattern[0]), (nodes, count)).tocsc()
    P = Prolongation(*pattern, tiles, turned.indptr, turned.indices, turned.data)
    near = _product_pattern(*_product_pattern(P.starts, P.rows, *A[:2], nodes), *pattern, count)
    C, outer = Tiled(*near, np.empty((len(near[1]), k, k))), shape_of(k, r, k)
    given = (*A, scale, *P, *near, C.tiles.reshape(-1), inner, outer)
    fem.runtime.over_rows(lambda a, b: _project(*given, a, b), P.starts, cost=1000)
    return C, P


def _product_pattern(
    indptr: fem.Array, indices: fem.Array, pointers: fem.Array, columns: fem.Array, count: int
) -> tuple[fem.Array, fem.Array]:
    parts = {}

    def task(first: int, end: int) -> None:
        # Memory that is never written costs nothing, but the system may still refuse it.
        most = _total_length(pointers, indices[indptr[first] : indptr[end]])
        found = np.empty(min(most, (end - first) * int(count)) + 1, np.int32)
        ends = _reach(indptr, indices, pointers, columns, count, first, end, found)
        # An empty range has the same first row as the next.
        parts[first, end] = np.diff(ends), found[: ends[-1]]

    fem.runtime.over_rows(task, indptr, cost=10)
    lengths, found = map(np.concatenate, zip(*(parts[k] for k in sorted(parts)), strict=True))
    return np.append(0, np.cumsum(lengths)).astype(np.int32), found


@fem.compiled
def _total_length(pointers: fem.Array, rows: fem.Array) -> int:
    total = 0
    for row in rows:
        total += pointers[row + 1] - pointers[row]
    return total


@fem.compiled
def _reach(
    indptr: fem.Array,
    indices: fem.Array,
    pointers: fem.Array,
    columns: fem.Array,
    count: int,
    begin: int,
    end: int,
    found: fem.Array,
) -> fem.Array:
    seen, ends, total = np.full(count, -1, np.int32), np.zeros(end - begin + 1, np.int64), 0
    for i in range(begin, end):
        for p in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
            j = np.uint32(indices[p])
            for q in range(np.uint64(pointers[j]), np.uint64(pointers[j + np.uint32(1)])):
                column = np.uint32(columns[q])
                found[np.uint64(total)] = column
                total, seen[column] = total + (seen[column] != i), i
        ends[i - begin + 1] = total
    return ends


@fem.compiled
def _smooth(
    indptr: fem.Array,
    indices: fem.Array,
    tiles: fem.Array,
    scale: fem.Array,
    T: fem.Array,
    scaled: fem.Array,
    aggregate: fem.Array,
    weights: fem.Array,
    pointers: fem.Array,
    columns: fem.Array,
    P: fem.Array,
    shape: Shape,
    begin: int,
    end: int,
) -> None:
    """`scaled` is S T."""
    r, k, longest = len(shape[0]), len(shape[2]), _longest(pointers, begin, end)
    place, sums = np.empty(len(indptr), np.int32), np.zeros((longest, r, k))
    for i in range(begin, end):
        for q in range(pointers[i], pointers[i + 1]):
            place[columns[q]] = q - pointers[i]
        at, stride = indptr[i] * r * r, (indptr[i + 1] - indptr[i]) * r
        for p in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
            j = np.uint32(indices[p])
            prefetch(tiles, (np.int64(p) + _AHEAD) * r * r, shape)
            add_one(sums, place[np.uint32(aggregate[j])], tiles, at, stride, scaled, j, shape)
            at += r
        for q in range(np.uint64(pointers[i]), np.uint64(pointers[i + 1])):
            own, s = 1.0 * (columns[q] == aggregate[i]), q - np.uint64(pointers[i])
            for a in range(r):
                for b in range(k):
                    P[q, a, b] = own * T[i, a, b] - weights[i, a, 0] * scale[i, a] * sums[s, a, b]
                    sums[s, a, b] = 0.0


@fem.compiled
def _longest(pointers: fem.Array, begin: int, end: int) -> int:
    longest = 0
    for i in range(begin, end):
        longest = max(longest, pointers[i + 1] - pointers[i])
    return longest


@fem.compiled
def _project(
    indptr: fem.Array,
    indices: fem.Array,
    tiles: fem.Array,
    scale: fem.Array,
    pointers: fem.Array,
    columns: fem.Array,
    P: fem.Array,
    starts: fem.Array,
    rows: fem.Array,
    origins: fem.Array,
    coarse: fem.Array,
    found: fem.Array,
    C: fem.Array,
    inner: Shape,
    outer: Shape,
    begin: int,
    end: int,
) -> None:
    """For each column of P: W = S A S × that column, and then Wᵀ P is a row of the answer."""
    nodes, count, r, k = len(indptr) - 1, len(starts) - 1, len(inner[0]), len(inner[2])
    W, reached, place = np.empty((nodes, r, k)), np.empty(nodes, np.int32), np.full(nodes, -1)
    slot, tile = np.full(count, -1), np.empty((1, r, k))
    sums = np.zeros((_longest(coarse, begin, end), k, k))
    for column in range(begin, end):
        used, length = 0, coarse[column + 1] - coarse[column]
        for c in range(length):
            slot[found[coarse[column] + c]] = c
        for s in range(starts[column], starts[column + 1]):
            i, origin = np.uint32(rows[s]), np.uint32(origins[s])
            at, stride = indptr[i] * r * r, (indptr[i + 1] - indptr[i]) * r
            # The rows of a column lie far apart, so fetch the next but one meanwhile.
            later = min(s + 2, len(rows) - 1)
            coming = indptr[rows[later]] - indptr[i]
            prefetch(P, origins[later] * r * k, outer)
            for a in range(r):
                for b in range(k):
                    tile[0, a, b] = scale[i, a] * P[origin, a, b]
            for p in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
                j = np.uint32(indices[p])
                if place[j] < 0:
                    for a in range(r):
                        for b in range(k):
                            W[np.uint32(used), a, b] = 0.0
                    place[j], reached[used], used = used, j, used + 1
                prefetch(tiles, (np.int64(p) + coming) * r * r, inner)
                add_transposed(W, place[j], tiles, at, stride, tile, 0, inner)
                at += r
        for w in range(used):
            j = np.uint32(reached[w])
            for a in range(r):
                for b in range(k):
                    W[np.uint32(w), a, b] *= scale[j, a]
            for q in range(np.uint64(pointers[j]), np.uint64(pointers[j + 1])):
                add_transposed(sums, slot[np.uint32(columns[q])], W, w * r * k, k, P, q, outer)
            place[j] = -1
        at = coarse[column] * k * k
        for a in range(k):
            for c in range(length):
                for b in range(k):
                    C[at], sums[c, a, b], at = sums[c, a, b], 0.0, at + 1

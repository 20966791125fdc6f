"""Sees a CSR matrix as tiles, one for each pair of nodes."""

from collections.abc import Callable

import numpy as np

import fem_core as fem

from .tiled import Tiled

_WIDTHS = (1, 2, 8, 16)  # Each number of columns has compiled code of its own.


class Tiling:
    """Puts up to `size` rows of each node into one row of tiles.

    It tiles the whole of a submatrix, whose tiles are full where supports would leave gaps.
    """

    def __init__(self, matrix: fem.Submatrix, size: int) -> None:
        nodes, whole = matrix.nodes, matrix.whole
        rank = np.arange(len(nodes)) - np.searchsorted(nodes, nodes)
        self._slot = (rank % size).astype(np.int32)
        self._node = (np.cumsum(self._slot == 0) - 1).astype(np.int32)
        self._first = np.append(np.flatnonzero(self._slot == 0), len(nodes))
        self._shape = (len(self._first) - 1, size)
        self._places = (self._node * size + self._slot)[matrix.rows]
        self._pattern = _node_pattern(whole.indptr, whole.indices, self._first, self._node)

    def matrix(self, matrix: fem.Submatrix) -> Tiled:
        """Its `whole`, with no scale."""
        whole, shape = matrix.whole, (len(self._pattern[1]), self._shape[1], self._shape[1])
        if whole.nnz == np.prod(shape):
            return Tiled(*self._pattern, whole.data.reshape(shape))
        A = Tiled(*self._pattern, np.zeros(shape))
        source = (whole.indptr, whole.indices, whole.data, self._first, self._node, self._slot)
        A.share(lambda a, b: _tile(*source, *A, a, b))
        return A

    def padded(self, columns: fem.Array) -> fem.Array:
        """As a tiled vector, with zeros in the rows that the submatrix lacks."""
        found = np.zeros((np.prod(self._shape), columns.shape[1]))
        found[self._places] = columns
        return found.reshape(*self._shape, -1)

    def apply(
        self,
        operator: Callable[[fem.Array], fem.Array],
        columns: fem.Array,
        scale: fem.Array,
        kind: type,
    ) -> fem.Array:
        """scale × operator(scale × columns), for one on tiled vectors of this `kind` of number."""
        columns, found = np.ascontiguousarray(columns), np.empty(columns.shape)
        for first in range(0, columns.shape[1], _WIDTHS[-1]):
            count = min(columns.shape[1] - first, _WIDTHS[-1])
            width = next(width for width in _WIDTHS if width >= count)
            x: fem.Array = np.zeros((*self._shape, width), kind)
            _spread(columns, first, count, self._places, scale, x.reshape(-1, width))
            _gather(operator(x).reshape(-1, width), first, count, self._places, scale, found)
        return found


@fem.compiled
def _spread(
    columns: fem.Array, first: int, count: int, places: fem.Array, scale: fem.Array, x: fem.Array
) -> None:
    for i in range(len(places)):
        for k in range(np.uint64(count)):
            x[np.uint32(places[i]), k] = scale[i] * columns[i, np.uint64(first) + k]


@fem.compiled
def _gather(
    x: fem.Array, first: int, count: int, places: fem.Array, scale: fem.Array, columns: fem.Array
) -> None:
    for i in range(len(places)):
        for k in range(np.uint64(count)):
            columns[i, np.uint64(first) + k] = scale[i] * x[np.uint32(places[i]), k]


@fem.compiled
def _node_pattern(
    indptr: fem.Array, indices: fem.Array, first: fem.Array, node: fem.Array
) -> tuple[fem.Array, fem.Array]:
    pointers, found = np.zeros(len(first), np.int32), np.empty(len(indices) + 1, np.int32)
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
        for p in range(pointers[i], pointers[i + 1]):
            place[np.uint32(columns[p])] = (p + (size - 1) * pointers[i]) * size
        for row in range(first[i], first[i + 1]):
            offset = np.uint64(slot[row] * size * (pointers[i + 1] - pointers[i]))
            for k in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
                j = np.uint32(indices[k])
                flat[place[np.uint32(node[j])] + offset + np.uint64(slot[j])] = values[k]

"""The matrix P that takes a vector from one level of multigrid to the next finer one."""

from typing import NamedTuple

import numpy as np

import fem_core as fem

from .tiles import Shape, add_one, add_transposed, prefetch, shape_of

_AHEAD = 24  # tiles, by which those of a column are fetched before their use


class Prolongation(NamedTuple):
    """Its tiles (count, r, k) are kept once, and are listed both by rows and by columns."""

    indptr: fem.Array
    indices: fem.Array
    tiles: fem.Array
    starts: fem.Array
    """Where each column begins in `rows` and `origins`."""
    rows: fem.Array
    origins: fem.Array
    """The places in `tiles`."""

    def add_product(self, x: fem.Array, out: fem.Array) -> None:
        """out += P x"""
        _, r, k = self.tiles.shape
        shape = shape_of(r, k, x.shape[2])
        fem.runtime.over_rows(
            lambda a, b: _prolong(*self[:3], x, out, shape, a, b), self.indptr, r * k
        )

    def restricted(self, x: fem.Array) -> fem.Array:
        """Pᵀ x"""
        _, r, k = self.tiles.shape
        out, shape = (
            np.zeros((len(self.starts) - 1, k, x.shape[2]), x.dtype),
            shape_of(k, r, x.shape[2]),
        )
        fem.runtime.over_rows(
            lambda a, b: _restrict(*self[2:], x, out, shape, a, b), self.starts, r * k
        )
        return out


@fem.compiled
def _prolong(
    indptr: fem.Array,
    indices: fem.Array,
    tiles: fem.Array,
    x: fem.Array,
    out: fem.Array,
    shape: Shape,
    begin: int,
    end: int,
) -> None:
    r, k = len(shape[0]), len(shape[1])
    for i in range(begin, end):
        for q in range(indptr[i], indptr[i + 1]):
            add_one(out, i, tiles, q * r * k, k, x, indices[np.uint64(q)], shape)


@fem.compiled
def _restrict(
    tiles: fem.Array,
    starts: fem.Array,
    rows: fem.Array,
    origins: fem.Array,
    x: fem.Array,
    out: fem.Array,
    shape: Shape,
    begin: int,
    end: int,
) -> None:
    k, r, last = len(shape[0]), len(shape[1]), np.uint64(len(origins) - 1)
    for column in range(begin, end):
        for s in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
            prefetch(tiles, origins[min(s + np.uint64(_AHEAD), last)] * r * k, shape)
            add_transposed(out, column, tiles, origins[s] * r * k, k, x, rows[s], shape)

"""The matrix that a solver solves with, seen within the one that was assembled."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import Array
from ..base.jit import compiled
from ..base.threads import over_rows


@dataclass(frozen=True, eq=False)
class Submatrix:
    """Some rows of a matrix and the same columns, each times a factor. It holds no copy.

    The matrix is the largest thing in a solve, so a solver should copy only what it needs.
    """

    whole: sparse.csr_array
    """Nobody may change it while this is in use."""
    rows: Array
    """Those of `whole` that are kept, rising."""
    scale: Array
    """The factor of each kept row, and of its column."""
    nodes: Array
    """The node of each row of `whole`, rising."""

    @classmethod
    def of(cls, matrix: sparse.csr_array | Submatrix) -> Submatrix:
        """All of a plain matrix. A submatrix stays as it is."""
        if isinstance(matrix, Submatrix):
            return matrix
        rows = np.arange(matrix.shape[0])
        return cls(matrix, rows, np.ones(len(rows)), rows)

    @property
    def shape(self) -> tuple[int, int]:
        """(equations, equations)"""
        return len(self.rows), len(self.rows)

    def tocsr(self) -> sparse.csr_array:
        """A copy."""
        indptr, indices = self.pattern()
        return sparse.csr_array((self.values(indptr), indices, indptr), shape=self.shape)

    def pattern(self, upper: bool = False) -> tuple[Array, Array]:
        """The row pointers and columns of a copy in CSR form, or of its `upper` triangle."""
        indptr = np.zeros(len(self.rows) + 1, dtype=np.int32)
        self._copy(upper, indptr, indptr[:0], np.empty(0), counting=True)
        indices = np.empty(np.cumsum(indptr, out=indptr)[-1], dtype=np.int32)
        self._copy(upper, indptr, indices, np.empty(0))
        return indptr, indices

    def values(self, indptr: Array, upper: bool = False, out: Array | None = None) -> Array:
        """The entries of that `pattern`. `out` may be the values of `whole`, which are lost."""
        out = np.empty(indptr[-1]) if out is None else out[: indptr[-1]]
        self._copy(upper, indptr, indptr[:0], out)
        return out

    @cached_property
    def whole_scale(self) -> Array:
        """The factor of each row of `whole`, which is zero for those that are left out."""
        scale = np.zeros(self.whole.shape[0])
        scale[self.rows] = self.scale
        return scale

    def _copy(
        self, upper: bool, indptr: Array, columns: Array, values: Array, counting: bool = False
    ) -> None:
        whole, number = self.whole, np.full(self.whole.shape[0], -1, dtype=np.int32)
        number[self.rows] = np.arange(len(self.rows), dtype=np.int32)
        source = (whole.indptr, whole.indices, whole.data, number, self.scale, upper)

        def task(first: int, end: int) -> None:
            _copy_rows(*source, first, end, counting, indptr, columns, values)

        if np.may_share_memory(values, whole.data):  # They move forward onto others, in order.
            task(0, len(number))
        else:
            over_rows(task, whole.indptr)


@compiled
def _copy_rows(
    indptr: Array,
    indices: Array,
    data: Array,
    number: Array,
    scale: Array,
    upper: bool,
    begin: int,
    end: int,
    counting: bool,
    pointers: Array,
    columns: Array,
    values: Array,
) -> None:
    """Fill those of `columns` and `values` that are not empty, or count into `pointers`."""
    for row in range(begin, end):
        own = number[row]
        if own < 0:
            continue
        first, last = indptr[row], indptr[row + 1]
        while upper and first < last and indices[np.uint64(first)] < row:
            first += 1
        place, factor = np.uint64(0 if counting else pointers[own]), scale[own]
        for k in range(np.uint64(first), np.uint64(last)):
            column = number[np.uint32(indices[k])]
            if column >= 0:
                if len(values):
                    values[place] = factor * data[k] * scale[np.uint32(column)]
                if len(columns):
                    columns[place] = column
                place += np.uint64(1)
        if counting:
            pointers[own + 1] = place

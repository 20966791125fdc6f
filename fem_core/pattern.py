"""The sparsity pattern of a solve, and each cell's place in it."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from .arrays import Array
from .errors import ModelError
from .jit import compiled
from .threads import over_rows


class Pattern:
    """Couples all DOFs of two owners that share a cell.

    So the rows of one owner have the same columns, and a cell needs one offset for each pair of
    its owners instead of one for each pair of its DOFs: entry (i, j) of the matrix is
    `values[indptr[i] + places[cell, owner of i, owner of j] + j]`.
    """

    def __init__(self, owner: Array, blocks: Mapping[str, Array]) -> None:
        """`owner` is the rising owner of each DOF; `blocks` has the owners of each cell."""
        self.size = len(owner)
        cell_owners = list(blocks.values())
        first = np.searchsorted(owner, np.arange(owner[-1] + 2))
        widths = np.concatenate([np.full(len(o), o.shape[1]) for o in cell_owners])
        flat = np.concatenate([owners.ravel() for owners in cell_owners])
        starts = np.concatenate([[0], np.cumsum(widths)])
        squares = np.concatenate([[0], np.cumsum(widths**2)])
        # Column g of this matrix lists the cells of owner g, and where in `flat` they name it.
        incidence = sparse.csr_array(
            (np.arange(len(flat)), flat, starts), shape=(len(widths), len(first) - 1)
        ).tocsc()
        arguments = (first, flat, starts, incidence.indptr, incidence.indices)
        lengths = _row_lengths(*arguments)
        if lengths[owner].sum() >= 2**31:
            raise ModelError("The model is too large: its matrix has over two billion entries.")
        begins = np.concatenate([[0], np.cumsum(lengths)])
        columns, places = np.empty(begins[-1], np.int32), np.empty(squares[-1], np.int32)
        _fill(*arguments, incidence.data, squares, begins, columns, places)
        self.indptr = indptr = np.concatenate([[0], np.cumsum(lengths[owner])]).astype(np.int32)
        self.indices = indices = np.empty(indptr[-1], dtype=np.int32)
        over_rows(lambda a, b: _repeat(begins[owner[a:b]], columns, indptr[a:], indices), indptr)
        ends = np.cumsum([owners.size * owners.shape[1] for owners in cell_owners])
        self.places = {
            key: part.reshape(*blocks[key].shape, -1)
            for key, part in zip(blocks, np.split(places, ends[:-1]), strict=True)
        }

    def matrix(self, values: Array) -> sparse.csr_array:
        return sparse.csr_array((values, self.indices, self.indptr), shape=(self.size, self.size))


def added(A: sparse.csr_array, factor: float, B: sparse.csr_array) -> sparse.csr_array:
    """A + factor × B, for two matrices of one pattern, which SciPy's own sum would not keep."""
    return sparse.csr_array((A.data + factor * B.data, A.indices, A.indptr), shape=A.shape)


@compiled
def _row_lengths(first: Array, flat: Array, starts: Array, begin: Array, cells: Array) -> Array:
    owners = len(first) - 1
    lengths = np.zeros(owners, dtype=np.int64)
    seen = np.full(owners, -1)
    for g in range(owners):
        for cell in cells[begin[g] : begin[g + 1]]:
            for neighbour in flat[starts[cell] : starts[cell + 1]]:
                if seen[neighbour] != g:
                    seen[neighbour] = g
                    lengths[neighbour] += first[g + 1] - first[g]
    return lengths


@compiled
def _fill(
    first: Array,
    flat: Array,
    starts: Array,
    begin: Array,
    cells: Array,
    mentions: Array,
    squares: Array,
    begins: Array,
    columns: Array,
    places: Array,
) -> None:
    # Each owner in turn appends itself to the rows of its neighbours, so rows come out sorted.
    owners = len(first) - 1
    filled = np.zeros(owners, dtype=np.int64)
    seen = np.full(owners, -1)
    for g in range(owners):
        width = first[g + 1] - first[g]
        for k in range(begin[g], begin[g + 1]):
            cell = cells[k]
            count = starts[cell + 1] - starts[cell]
            b = mentions[k] - starts[cell]
            for a in range(count):
                neighbour = flat[starts[cell] + a]
                if seen[neighbour] != g:
                    seen[neighbour] = g
                    for j in range(width):
                        columns[np.uint64(begins[neighbour] + filled[neighbour] + j)] = first[g] + j
                    filled[neighbour] += width
                places[squares[cell] + a * count + b] = filled[neighbour] - width - first[g]


@compiled
def _repeat(sources: Array, columns: Array, indptr: Array, indices: Array) -> None:
    """Give each row the columns of its owner."""
    for row in range(len(sources)):
        source, target = columns[sources[row] :], indices[indptr[row] : indptr[row + 1]]
        for k in range(len(target)):
            target[k] = source[k]


@compiled
def add_matrices(
    matrices: Array,
    factor: float,
    dofs: Array,
    slots: Array,
    places: Array,
    indptr: Array,
    values: Array,
) -> None:
    """Add `factor` times the matrices of some cells into the values of the pattern."""
    cells, size = dofs.shape
    for c in range(cells):
        for i in range(size):
            row = indptr[dofs[c, i]]
            offsets = places[c, slots[i]]
            for j in range(size):
                # Unsigned indices spare numba's test for negative ones.
                place = np.uint32(row + offsets[np.uint32(slots[j])] + dofs[c, j])
                values[place] += factor * matrices[c, i, j]


@compiled
def add_vectors(vectors: Array, factor: float, dofs: Array, total: Array, gross: Array) -> None:
    """Add `factor` times the vectors of some cells into `total`, and their sizes into `gross`."""
    cells, size = dofs.shape
    for c in range(cells):
        for i in range(size):
            total[dofs[c, i]] += factor * vectors[c, i]
            gross[dofs[c, i]] += abs(factor * vectors[c, i])

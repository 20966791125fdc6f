"""The sparsity pattern of a solve, and each cell's place in it."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import Array
from ..base.errors import ModelError
from ..base.jit import compiled
from ..base.memory import require_memory
from ..base.threads import over_rows

_BYTES_PER_ENTRY = 25  # the matrix, and the least that a solver adds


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
        starts = np.concatenate([[0], np.cumsum(widths)]).astype(np.int32)
        squares = np.concatenate([[0], np.cumsum(widths**2)])
        # Column g of this matrix lists the cells of owner g, and where in `flat` they name it.
        incidence = sparse.csr_array(
            (np.arange(len(flat), dtype=np.int32), flat, starts),
            shape=(len(widths), len(first) - 1),
        ).tocsc()
        arguments = (first, flat, starts, incidence.indptr, incidence.indices)
        lengths, cost = np.zeros(len(first) - 1, dtype=np.int64), int(widths.max(initial=1))
        over_rows(lambda a, b: _row_lengths(*arguments, a, b, lengths), incidence.indptr, cost)
        entries = int(lengths[owner].sum())
        require_memory(_BYTES_PER_ENTRY * entries, f"Solving for {self.size:,} unknowns")
        if entries >= 2**31:
            raise ModelError("The model is too large: its matrix has over two billion entries.")
        self.indptr = np.concatenate([[0], np.cumsum(lengths[owner])]).astype(np.int32)
        self.indices = np.empty(self.indptr[-1], dtype=np.int32)
        places = np.empty(squares[-1], dtype=np.int32)
        targets = (incidence.data, squares, self.indptr, self.indices, places)
        over_rows(lambda a, b: _fill(*arguments, a, b, *targets), incidence.indptr, 10 * cost)
        ends = np.cumsum([owners.size * owners.shape[1] for owners in cell_owners])
        self.places = {
            key: part.reshape(*blocks[key].shape, blocks[key].shape[1])
            for key, part in zip(blocks, np.split(places, ends[:-1]), strict=True)
        }

    def matrix(self, values: Array) -> sparse.csr_array:
        return with_values(self._empty, values)

    @cached_property
    def _empty(self) -> sparse.csr_array:
        nothing = np.broadcast_to(0.0, len(self.indices))
        return sparse.csr_array((nothing, self.indices, self.indptr), shape=(self.size, self.size))


def added(A: sparse.csr_array, factor: float, B: sparse.csr_array) -> sparse.csr_array:
    """A + factor × B, for two matrices of one pattern, which SciPy's own sum would not keep."""
    return with_values(A, A.data + (B.data if factor == 1 else factor * B.data))


def with_values(A: sparse.csr_array, values: Array) -> sparse.csr_array:
    """Another matrix of its pattern. SciPy's constructor would check that pattern again."""
    other = object.__new__(type(A))
    vars(other).update(vars(A), data=values)
    return other


def with_symmetric_pattern(A: sparse.csr_array) -> sparse.csr_array:
    """A copy with stored zeros on the diagonal and opposite each entry, as solvers expect."""
    entries, own = A.tocoo(), np.arange(A.shape[0])
    rows = np.concatenate([entries.row, entries.col, own], dtype=np.int32)
    columns = np.concatenate([entries.col, entries.row, own], dtype=np.int32)
    values = np.concatenate([entries.data, np.zeros(len(entries.data) + len(own))])
    return sparse.csr_array((values, (rows, columns)), shape=A.shape)


def without_zeros(A: sparse.csr_array) -> sparse.csr_array:
    """A copy in a pattern of its own. Two thirds of a mass matrix's are zero."""
    used = np.flatnonzero(A.data != 0)
    indptr = np.searchsorted(used, A.indptr).astype(np.int32)
    return sparse.csr_array((A.data[used], A.indices[used], indptr), A.shape)


def symmetric_part(A: sparse.csr_array) -> sparse.csr_array:
    mirror = sparse.csr_array(A.T)
    mirror.sort_indices()
    return added(0.5 * A, 0.5, mirror)


@compiled
def _row_lengths(
    first: Array,
    flat: Array,
    starts: Array,
    begin: Array,
    cells: Array,
    low: int,
    high: int,
    lengths: Array,
) -> None:
    seen = np.zeros(len(lengths), np.int32)
    for g in range(low, high):
        for cell in cells[begin[g] : begin[g + 1]]:
            for k in range(np.uint64(starts[cell]), np.uint64(starts[cell + 1])):
                other = np.uint64(flat[k])
                if seen[other] != g + 1:
                    seen[other] = g + 1
                    lengths[g] += first[flat[k] + 1] - first[other]


@compiled
def _fill(
    first: Array,
    flat: Array,
    starts: Array,
    begin: Array,
    cells: Array,
    low: int,
    high: int,
    mentions: Array,
    squares: Array,
    indptr: Array,
    indices: Array,
    places: Array,
) -> None:
    """The rows of the owners from `low` to `high`, and their cells' places in them."""
    seen = np.full(len(first), -1, dtype=np.int32)
    offsets, neighbours = np.empty(len(first), np.int32), np.empty(len(first), np.int32)
    for g in range(low, high):
        count = 0
        for cell in cells[begin[g] : begin[g + 1]]:
            for k in range(np.uint64(starts[cell]), np.uint64(starts[cell + 1])):
                if seen[np.uint64(flat[k])] != g:
                    seen[flat[k]], place = g, count
                    # An insertion sort suits the few, nearly sorted neighbours of a node.
                    while count < 200 and place > 0 and neighbours[place - 1] > flat[k]:
                        neighbours[place], place = neighbours[place - 1], place - 1
                    neighbours[place], count = flat[k], count + 1
        if count > 200:  # An unknown on no node may have thousands, which a sweep finds in order.
            count = 0
            for other in range(len(seen)):
                neighbours[count], count = other, count + (seen[other] == g)
        row, length = indices[indptr[first[g]] :], 0
        for other in neighbours[:count]:
            offsets[other] = length - first[other]
            for column in range(first[other], first[other + 1]):
                row[np.uint64(length)], length = column, length + 1
        for dof in range(first[g] + 1, first[g + 1]):
            twin = indices[indptr[dof] :]
            for k in range(np.uint64(length)):
                twin[k] = row[k]
        for k in range(begin[g], begin[g + 1]):
            owners = flat[starts[cells[k]] : starts[cells[k] + 1]]
            own = places[squares[cells[k]] + (mentions[k] - starts[cells[k]]) * len(owners) :]
            for b in range(len(owners)):
                own[b] = offsets[np.uint64(owners[b])]


@compiled
def add_matrices(
    matrices: Array,
    factor: float,
    dofs: Array,
    slots: Array,
    places: Array,
    indptr: Array,
    values: Array,
    run_tuple: tuple[int, ...],
) -> None:
    """Add `factor` times the matrices of some cells into the values of the pattern.

    A cell's DOFs come in runs of consecutive numbers, which are as long as `run_tuple`.
    """
    # Unsigned indices spare numba's test for negative ones.
    (cells, size), run = dofs.shape, np.uint64(len(run_tuple))
    for c in range(cells):
        for i in range(np.uint64(0), np.uint64(size), run):
            offsets = places[c, slots[i]]
            first = indptr[dofs[c, i]]
            length = np.uint64(indptr[dofs[c, i] + 1] - first)
            for j in range(np.uint64(0), np.uint64(size), run):
                corner = np.uint64(first + offsets[np.uint32(slots[j])] + dofs[c, j])
                for a in range(run):
                    for b in range(run):
                        values[corner + a * length + b] += factor * matrices[c, i + a, j + b]


def lie_in_threes(dofs: Array, slots: Array) -> bool:
    """Whether the DOFs of each cell come in runs of three at one owner, such as ux, uy, uz."""
    if dofs.shape[1] % 3 or np.ptp(slots.reshape(-1, 3), axis=1).any():
        return False
    first, second, third = dofs.reshape(-1, 3).T
    return bool((second - first == 1).all() and (third - first == 2).all())


def claim(owners: Array, chunk: int, last: Array) -> Array:
    """Note a chunk as the `last` at its owners, and return the chunks that were that before."""
    before = np.flatnonzero(np.bincount(last.take(owners).ravel() + 1)[1:])
    last.put(owners, chunk)
    return before


@compiled
def add_vectors(vectors: Array, factor: float, dofs: Array, total: Array, gross: Array) -> None:
    """Add `factor` times the vectors of some cells into `total`, and their sizes into `gross`.

    The first row of `gross` sums the sizes, and the second their squares.
    """
    cells, size = dofs.shape
    for c in range(cells):
        for i in range(size):
            total[dofs[c, i]] += factor * vectors[c, i]
            gross[0, dofs[c, i]] += abs(factor * vectors[c, i])
            gross[1, dofs[c, i]] += (factor * vectors[c, i]) ** 2


@compiled
def taken(vector: Array, dofs: Array) -> Array:
    """`vector[dofs]`, without the lock that would make the other threads wait."""
    found = np.empty(dofs.shape)
    for c in range(dofs.shape[0]):
        for i in range(dofs.shape[1]):
            found[c, i] = vector[np.uint32(dofs[c, i])]
    return found

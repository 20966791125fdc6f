"""What the kernel asks of a sparse matrix, on all cores and over all of a team's shares."""

import numpy as np
from scipy import sparse

from ..base import team
from ..base.arrays import Array
from ..base.jit import compiled
from ..base.threads import over_rows
from ..contracts.submatrix import Submatrix

_FEW = 200_000  # entries


def product(matrix: sparse.csr_array, vectors: Array) -> Array:
    """`matrix @ vectors`, for a vector or some columns."""
    if vectors.ndim == 1 and len(matrix.data) < _FEW and _is_plain(matrix, vectors):
        found = np.empty((len(matrix.indptr) - 1, 1))  # SciPy's checks would take as long.
        _times_few(matrix.indptr, matrix.indices, matrix.data, vectors, (0,), 0, len(found), found)
        return found.ravel()
    if matrix.nnz < _FEW:
        return matrix @ vectors
    x = np.ascontiguousarray(vectors.reshape(len(vectors), -1))
    arrays, width = (matrix.indptr, matrix.indices, matrix.data), (0,) * x.shape[1]
    found = np.empty((matrix.shape[0], len(width)))
    if len(width) > 4:
        over_rows(lambda a, b: _times_many(*arrays, x, a, b, found), matrix.indptr, cost=2)
    elif width:
        over_rows(lambda a, b: _times_few(*arrays, x.ravel(), width, a, b, found), matrix.indptr)
    return found.reshape(-1, *vectors.shape[1:])


def _is_plain(matrix: sparse.csr_array, vector: Array) -> bool:
    is_real = matrix.data.dtype == vector.dtype == float
    return is_real and matrix.format == "csr" and matrix.shape[1] == len(vector)


def diagonal(matrix: sparse.csr_array) -> Array:
    """That of the sum of the shares. The rows are sorted, so it need not read them whole."""
    arrays, found = (matrix.indptr, matrix.indices, matrix.data), np.zeros(matrix.shape[0])
    over_rows(lambda a, b: _diagonal(*arrays, a, b, found), matrix.indptr)
    return team.total(found)


def times(matrix: sparse.csr_array, vectors: Array) -> Array:
    """The `product` with the sum of the shares."""
    return team.total(product(matrix, vectors))


def is_finite(matrix: sparse.csr_array) -> bool:
    """The sum of the squares tells, and is the quickest pass over the entries."""
    values = matrix.data
    with np.errstate(all="ignore"):
        return all(team.each(bool(np.isfinite(values.dot(values)) or np.isfinite(values).all())))


def is_zero(matrix: sparse.csr_array) -> bool:
    return not any(team.each(bool(matrix.data.any())))


def scaled_times(matrix: Submatrix, columns: Array) -> Array:
    """The same for a submatrix, and (rows, count) columns."""
    is_one, whole = columns.shape[1] == 1, matrix.whole
    x, scale = (columns[:, 0], matrix.scale) if is_one else (columns, matrix.scale[:, None])
    spread = np.zeros((whole.shape[0], *x.shape[1:]))
    spread[matrix.rows] = scale * x
    pushed = times(whole, spread).take(matrix.rows, axis=0)
    pushed *= scale
    return pushed.reshape(columns.shape)


def asymmetry(matrix: Submatrix, random: Array) -> float:
    """About the norm of A − Aᵀ, from normally distributed columns."""
    products = random.T @ scaled_times(matrix, random)
    return float(np.abs(products - products.T).max())


@compiled
def _diagonal(
    indptr: Array, indices: Array, values: Array, begin: int, end: int, found: Array
) -> None:
    offsets = np.zeros(3, dtype=np.int64)
    for i in range(begin, end):
        low, high = indptr[i], indptr[i + 1]
        guess = low + offsets[i % 3]  # Most rows are like those of the node before.
        if guess < high and indices[guess] == i:
            low = high = guess
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if indices[middle] < i else (low, middle)
        if low < indptr[i + 1] and indices[low] == i:
            found[i], offsets[i % 3] = values[low], low - indptr[i]


@compiled
def _times_few(
    indptr: Array,
    indices: Array,
    values: Array,
    x: Array,
    column_tuple: tuple[int, ...],
    begin: int,
    end: int,
    found: Array,
) -> None:
    """Up to four columns, whose sums stay in registers. `x` is flat."""
    width = len(column_tuple)  # It is part of the type, so the tests below cost nothing.
    one = np.uint64(1)
    for row in range(begin, end):
        a = b = c = d = 0.0
        for k in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
            j, value = np.uint64(indices[k]) * np.uint64(width), values[k]
            a += value * x[j]
            b += value * x[j + one] if width > 1 else 0.0
            c += value * x[j + one + one] if width > 2 else 0.0
            d += value * x[j + one + one + one] if width > 3 else 0.0
        for column in range(width):
            found[row, column] = (a, b, c, d)[column]


@compiled
def _times_many(
    indptr: Array, indices: Array, values: Array, x: Array, begin: int, end: int, found: Array
) -> None:
    """Three entries at a time, so that each sum goes through memory less often."""
    for row in range(begin, end):
        sums, last = found[row], indptr[row + 1]
        sums[:], threes = 0.0, last - (last - indptr[row]) % 3
        for k in range(np.uint64(indptr[row]), np.uint64(threes), np.uint64(3)):
            l, m = k + np.uint64(1), k + np.uint64(2)
            a, b, c = x[np.uint32(indices[k])], x[np.uint32(indices[l])], x[np.uint32(indices[m])]
            p, q, r = values[k], values[l], values[m]
            for column in range(len(sums)):
                sums[column] += p * a[column] + q * b[column] + r * c[column]
        for k in range(np.uint64(threes), np.uint64(last)):
            for column in range(len(sums)):
                sums[column] += values[k] * x[indices[k], column]

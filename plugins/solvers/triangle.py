"""The half of a symmetric matrix that a solver reads."""

import numpy as np

import fem_core as fem


@fem.compiled
def upper_triangle(indptr: fem.Array, indices: fem.Array) -> tuple[fem.Array, fem.Array]:
    """The row pointers of the upper triangle of a CSR pattern, and where its entries are."""
    rows = len(indptr) - 1
    pointers = np.zeros(rows + 1, dtype=np.int32)
    places = np.empty((len(indices) + rows) // 2, dtype=np.int32)
    count = 0
    for i in range(rows):
        for k in range(indptr[i], indptr[i + 1]):
            if indices[k] >= i:
                places[count] = k
                count += 1
        pointers[i + 1] = count
    return pointers, places[:count]

"""What a direct solve would cost, told from the pattern alone and far quicker than an ordering."""

import numpy as np

import fem_core as fem

ITERATE = (
    "Multigrid needs far less, but only a solid that is held, stable and not nearly "
    "incompressible suits it. "
)


def factor_entries(matrix: fem.Submatrix) -> float:
    """Those of one triangular factor after nested dissection.

    It is fitted to Pardiso's on blocks, beams, plates and shells, and within a factor of two there.
    """
    levels = _levels(matrix.whole.indptr, matrix.whole.indices, matrix.whole_scale)
    widths = np.bincount(levels[matrix.rows]).astype(float)
    cut = (widths**2).sum() / widths.sum()  # the unknowns in a typical cut across the model
    return min(12.5 * cut**0.5, 1.5 * cut) * matrix.shape[0]


@fem.compiled
def _levels(indptr: fem.Array, indices: fem.Array, scale: fem.Array) -> fem.Array:
    """The levels of a breadth-first search, which goes through the connected parts in turn.

    It leaves out the rows with no `scale`.
    """
    size = len(indptr) - 1
    level, queue = np.full(size, -1, np.int32), np.empty(size, np.int32)
    for row in range(size):
        if scale[row] == 0:
            level[row] = size
    count = done = 0
    for first in range(size):
        if level[first] < 0:
            level[first] = level[queue[count - 1]] + 1 if count else 0
            queue[count], count = first, count + 1
        while done < count:
            i, done = queue[done], done + 1
            begin, end = indptr[i], indptr[i + 1]
            # The rows of one node have the same columns, so one of them will do.
            alike = i > 0 and level[i - 1] == level[i] and end - begin == begin - indptr[i - 1]
            if alike and indices[begin] == indices[indptr[i - 1]]:
                continue
            for j in indices[begin:end]:
                if level[np.uint32(j)] < 0:
                    level[j], queue[count], count = level[i] + 1, j, count + 1
    return level

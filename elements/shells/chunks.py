"""Prepares the data of a block a few cells at a time, on all cores."""

from collections.abc import Callable

import numpy as np

import fem_core as fem


def in_chunks(compute: Callable[[slice], fem.Arrays], cells: int, size: int) -> fem.Arrays:
    """The arrays that `compute` gives for a slice of the cells, for all of them.

    Its scratch arrays, for `size` cells, then stay in the cache and take no fresh memory.
    """
    first = compute(slice(size))
    if cells <= size:
        return first
    found = {name: np.empty((cells, *part.shape[1:]), part.dtype) for name, part in first.items()}

    def task(begin: int, end: int) -> None:
        for chunk in range(begin, end):
            rows = slice(chunk * size, (chunk + 1) * size)
            for name, part in (compute(rows) if chunk else first).items():
                found[name][rows] = part

    fem.runtime.over_rows(task, np.arange(-(-cells // size) + 1), cost=100_000)
    return found

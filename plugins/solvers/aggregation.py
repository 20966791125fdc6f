"""Gathers the nodes of a level of multigrid into aggregates, and gives each a basis of motions.

It follows Vaněk, Mandel and Brezina (1996).
"""

import math

import numpy as np

import fem_core as fem

_DEPENDENT = 1e-10  # the share of a motion below which nothing is new in it


@fem.compiled
def aggregates(indptr: fem.Array, indices: fem.Array, free: fem.Array) -> tuple[fem.Array, int]:
    """The aggregate of each node of a symmetric graph, and their number.

    A node that is not `free`, or has no free neighbour, gets −1. The sweeps alone solve it.
    """
    first, count = np.full(len(free), -1, np.int32), 0
    for i in range(len(free)):  # A node founds one with its neighbours, if none of them has any.
        neighbours, taken = 0, not free[i] or first[i] >= 0
        for j in indices[indptr[i] : indptr[i + 1]]:
            if taken:
                break
            neighbours, taken = neighbours + (free[j] and j != i), first[j] >= 0
        if neighbours and not taken:
            for j in indices[indptr[i] : indptr[i + 1]]:
                first[j] = count if free[j] else -1
            count += 1
    found = first.copy()
    for i in range(len(free)):  # Each of the others joins a neighbour's.
        for j in indices[indptr[i] : indptr[i + 1]]:
            if found[i] >= 0 or not free[i]:
                break
            found[i] = first[j]
    return found, max(count, 1)


def orthonormalise(motions: fem.Array, aggregate: fem.Array, count: int) -> fem.Array:
    """Factorise the `motions` (nodes, rows, k) of each aggregate as Q R, and overwrite them with Q.

    Returns R (count, k, k): the same motions on the coarser level.
    """
    motions[aggregate < 0] = 0.0
    members = np.argsort(aggregate, kind="stable")
    starts = np.searchsorted(aggregate[members], np.arange(count + 1))
    R = np.zeros((count, motions.shape[2], motions.shape[2]))
    fem.runtime.over_rows(lambda a, b: _gram_schmidt(motions, starts, members, R, a, b), starts, 99)
    return R


@fem.compiled
def _gram_schmidt(
    Q: fem.Array, starts: fem.Array, members: fem.Array, R: fem.Array, begin: int, end: int
) -> None:
    for g in range(begin, end):
        nodes = members[starts[g] : starts[g + 1]]
        for b in range(Q.shape[2]):
            before = _dot(Q, nodes, b, b)
            for a in range(b):
                R[g, a, b] = _dot(Q, nodes, a, b)
                _combine(Q, nodes, b, 1.0, a, -R[g, a, b])
            left = _dot(Q, nodes, b, b)
            is_new = left > _DEPENDENT**2 * before
            R[g, b, b] = math.sqrt(left) if is_new else 0.0
            _combine(Q, nodes, b, 1 / R[g, b, b] if is_new else 0.0, b, 0.0)


@fem.compiled
def _dot(Q: fem.Array, nodes: fem.Array, a: int, b: int) -> float:
    total = 0.0
    for i in nodes:
        for row in range(Q.shape[1]):
            total += Q[np.uint64(i), row, a] * Q[np.uint64(i), row, b]
    return total


@fem.compiled
def _combine(Q: fem.Array, nodes: fem.Array, b: int, keep: float, a: int, add: float) -> None:
    """Column b becomes `keep` times itself, plus `add` times column a."""
    for i in nodes:
        for row in range(Q.shape[1]):
            Q[np.uint64(i), row, b] = keep * Q[np.uint64(i), row, b] + add * Q[np.uint64(i), row, a]

"""The connected components of a graph. SciPy's would import all its linear algebra."""

import numpy as np
from scipy import sparse

from .arrays import Array
from .jit import compiled


def components(graph: sparse.sparray) -> Array:
    """The component of each node of an undirected graph, numbered by their lowest nodes."""
    edges = sparse.coo_array(graph)
    head = lowest_nodes(edges.shape[0], [np.column_stack([edges.row, edges.col])])
    return (np.cumsum(head == np.arange(len(head))) - 1)[head]


def lowest_nodes(count: int, joints: list[Array]) -> Array:
    """For each node, the lowest of its component. Each row of the `joints` joins its nodes."""
    head = np.arange(count)
    for rows in joints:
        _unite(head, np.array(rows, dtype=np.int64, order="C"))
    while not np.array_equal(above := head[head], head):
        head = above
    return head


@compiled
def _unite(head: Array, rows: Array) -> None:
    """Union and find: each node points to a lower one of its part, and the lowest to itself."""
    for row in rows:
        first = -1
        for node in row:
            while head[node] != node:
                head[node] = head[head[node]]
                node = head[node]
            first = node if first < 0 else first
            low, high = min(first, node), max(first, node)
            head[high], first = low, low

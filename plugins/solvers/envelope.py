"""An order of the unknowns that keeps a factor narrow, and the tiles which that factor fills.

First come the nodes that cause no fill, such as the internal modes of a beam, each in tiles of its
own. The rest follow in the reverse order of Cuthill and McKee. See George and Liu (1981), Computer
Solution of Large Sparse Positive Definite Systems. A larger model is eliminated from both of its
ends at once, towards a cut in its middle.
"""

from typing import NamedTuple

import numpy as np

import fem_core as fem

from .square_tiles import SIDE

_SEARCHES = 3
_WORTH_HALVING = 200_000  # entries


class Envelope(NamedTuple):
    rows: fem.Array
    """The row of the whole matrix at each place of the factor; −1 where a tile is padded."""
    places: fem.Array
    """The reverse. A row that is left out has a place beyond the end."""
    indptr: fem.Array
    indices: fem.Array
    """With `indptr`: the tiles of the lower factor, as in CSR. A row ends with its diagonal."""
    stages: list[list[tuple[int, int]]]
    """Ranges of rows of tiles. Those of one stage share no column."""


def envelope_of(matrix: fem.Submatrix, most_products: int) -> Envelope | None:
    """None if a factorisation would take more products of two tiles."""
    whole = matrix.whole
    node = np.cumsum(np.diff(matrix.nodes[matrix.rows], prepend=-1) != 0) - 1
    node_of_row = np.full(whole.shape[0], -1)
    node_of_row[matrix.rows] = node
    firsts = np.searchsorted(node, np.arange(node[-1] + 2))
    starts, neighbours = _graph(whole.indptr, whole.indices, matrix.rows[firsts[:-1]], node_of_row)
    order, apart = _ordered(starts, neighbours)

    ends = [apart]
    if whole.nnz > _WORTH_HALVING and len(order) > apart + 1:
        order, ends = _from_both_ends(order, apart, starts, neighbours)

    sizes = np.diff(firsts)[order]
    sizes[:apart] += -sizes[:apart] % SIDE
    for end in filter(None, ends):
        sizes[end - 1] += -sizes[:end].sum() % SIDE
    begins = np.empty_like(order)
    begins[order] = np.cumsum(sizes) - sizes
    rows = np.full(sizes.sum() + -sizes.sum() % SIDE, -1)
    places = np.full(whole.shape[0], len(rows), dtype=np.uint32)
    places[matrix.rows] = begins[node] + np.arange(len(node)) - firsts[node]
    rows[places[matrix.rows]] = matrix.rows

    indptr = np.zeros(len(rows) // SIDE + 1, dtype=np.int64)
    pattern = whole.indptr, whole.indices, rows, places, most_products, indptr
    if not _fill(*pattern, indptr[:0]):
        return None
    _fill(*pattern, indices := np.empty(indptr[-1], dtype=np.int64))
    indices = indices[np.lexsort((indices, np.repeat(np.arange(len(indptr) - 1), np.diff(indptr))))]
    stages = [[(0, len(indptr) - 1)]]
    if len(ends) > 1:
        a, b, c = (int(sizes[:end].sum()) // SIDE for end in ends)
        in_first = np.zeros(len(indptr), dtype=bool)
        in_first[indices[indptr[a] : indptr[b]]] = True
        if not in_first[indices[indptr[b] : indptr[c]]].any():  # The graph may lack a link.
            stages = [[(0, a)], [(a, b), (b, c)], [(c, len(indptr) - 1)]]
    return Envelope(rows, places, indptr, indices, stages)


def _from_both_ends(
    order: fem.Array, apart: int, starts: fem.Array, neighbours: fem.Array
) -> tuple[fem.Array, list[int]]:
    """With the second half reversed, and the cut last; and where the first three parts end."""
    middle = (apart + len(order)) // 2
    is_cut = np.zeros(len(order), dtype=bool)
    in_first = is_cut.copy()
    in_first[order[apart:middle]] = True
    is_cut[neighbours[: starts[-1]][in_first.repeat(np.diff(starts))]] = True
    second = order[middle:][::-1]
    cut = second[is_cut[second]]
    order = np.concatenate([order[:middle], second[~is_cut[second]], cut])
    return order, [apart, middle, len(order) - len(cut)]


@fem.compiled
def _graph(
    indptr: fem.Array, indices: fem.Array, rows: fem.Array, node_of_row: fem.Array
) -> tuple[fem.Array, fem.Array]:
    """The neighbours of the nodes, as in CSR, each by one of its `rows`. They guide the order."""
    most = 0
    for row in rows:
        most += indptr[row + 1] - indptr[row]
    starts, neighbours, count = np.zeros(len(rows) + 1, np.int64), np.empty(most, np.int64), 0
    for node in range(len(rows)):
        last = -1
        for k in range(indptr[rows[node]], indptr[rows[node] + 1]):
            other = node_of_row[indices[k]]
            if other > last and other != node:
                neighbours[count], count, last = other, count + 1, other
        starts[node + 1] = count
    return starts, neighbours


@fem.compiled
def _ordered(starts: fem.Array, neighbours: fem.Array) -> tuple[fem.Array, int]:
    """The nodes in order, and how many at its start stand apart."""
    count, apart = len(starts) - 1, 0
    order, search = np.empty(count, np.int64), np.zeros(count, np.int64)
    for node in range(count):
        begin, end = starts[node], starts[node + 1]
        a, b = (neighbours[begin], neighbours[end - 1]) if end > begin else (node, node)
        if end - begin > 2 or search[a] or search[b]:
            continue
        is_closed = a == b  # Its neighbours are already joined.
        for k in range(starts[a], starts[a + 1]):
            is_closed |= neighbours[k] == b
        if is_closed:
            order[apart], search[node], apart = node, _SEARCHES, apart + 1

    # Each search through a part sets out from where the last one ended, so from one of its ends.
    free = count - 1
    for node in range(count):
        while search[node] < _SEARCHES:
            first, last = node, free
            for number in range(1, _SEARCHES + 1):
                last = _search(starts, neighbours, first, number, search, order, free)
                first = order[last]
            free = last - 1
    return order, apart


@fem.compiled
def _search(
    starts: fem.Array,
    neighbours: fem.Array,
    first: int,
    number: int,
    search: fem.Array,
    order: fem.Array,
    free: int,
) -> int:
    """Breadth first, over the nodes whose last `search` had a lower `number`.

    They fill `order` backwards from `free`, down to the place that it returns.
    """
    order[free], search[first], done, last = first, number, free, free
    while done >= last:
        for k in range(starts[order[done]], starts[order[done] + 1]):
            if search[neighbours[k]] < number:
                last -= 1
                order[last], search[neighbours[k]] = neighbours[k], number
        done -= 1
    return last


@fem.compiled
def _fill(
    indptr: fem.Array,
    indices: fem.Array,
    rows: fem.Array,
    places: fem.Array,
    most_products: int,
    starts: fem.Array,
    found: fem.Array,
) -> bool:
    """Each row of tiles has those on the ways from its own entries up the elimination tree.

    It sets `starts`, and puts them in `found`, unsorted, if that has room. False if they are many.
    """
    size, count, products = len(starts) - 1, 0, 0
    parent, seen = np.zeros(size, np.int64), np.zeros(size + 1, np.int64)
    above = np.zeros(size, np.int64)
    for i in range(size):
        seen[i] = i
        for place in range(SIDE * i, SIDE * i + SIDE):
            if rows[place] < 0:
                continue
            for k in range(np.uint64(indptr[rows[place]]), np.uint64(indptr[rows[place] + 1])):
                j = np.int64(places[np.uint32(indices[k])] // SIDE)
                while j < i and seen[j] != i:
                    if len(found):
                        found[count] = j
                    above[j] += 1
                    seen[j], count, products = i, count + 1, products + above[j]
                    parent[j] = parent[j] or i
                    j = parent[j]
        if len(found):
            found[count] = i
        starts[i + 1] = count = count + 1
        if products > most_products:
            return False
    return True

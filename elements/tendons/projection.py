"""Cuts a path that runs beside lines or surfaces into the pieces that belong to each cell.

A point of the path belongs to the nearest cell that runs its way, and hangs on an arm from its
foot on that cell. Where the path passes to a neighbour, both feet are one point of the common
edge, so that no stretch of concrete is left out.
"""

from dataclasses import dataclass

import numpy as np

import fem_core as fem

from ..common.geometry import dots, lengths

_ALONG = 0.5  # The cosine of the largest angle between a path and a cell that runs its way.
_CANDIDATES = 20
_SLIVER = 1e-5  # The share of a cell below which a piece is rounding.


@dataclass(frozen=True)
class Beside:
    """Pieces in order along the path."""

    kinds: fem.Array
    """Each piece's cell type, as an index into those that were given."""
    cells: fem.Array
    ends: fem.Array
    """(pieces, 2, 3)"""
    feet: fem.Array
    """(pieces, 2, dimension): the natural coordinates of the feet of those."""

    def divided(self, counts: fem.Array) -> "Beside":
        """With each piece cut into so many equal ones."""
        rows = np.repeat(np.arange(len(counts)), counts)
        rank = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
        shares = (rank[:, None] + [0, 1]) / counts[rows, None]
        weights = np.stack([1 - shares, shares], axis=2)
        ends, feet = weights @ self.ends[rows], weights @ self.feet[rows]
        return Beside(self.kinds[rows], self.cells[rows], ends, feet)


def beside(mesh: fem.Mesh, hosts: fem.Arrays, path: fem.Array) -> Beside:
    """All `hosts` have one dimension."""
    cells = _Cells(mesh, hosts, origin=path[0])
    line = _Polyline(path - path[0])
    first, last, host = _stretches(cells, line)
    ends = np.stack([line.at(first), line.at(last)], axis=1)
    return Beside(cells.kinds[host], cells.rows[host], ends + path[0], _feet(cells, host, ends))


def foot(cell: fem.cells.CellType, X: fem.Array, at: fem.Array) -> fem.Array:
    """The natural coordinates of the foot of each point on its cell, or on the cell's extension."""
    xi = np.tile(cell.nodes.mean(axis=0), (len(at), 1))
    for _ in range(20):
        J = cell.gradient(xi).swapaxes(1, 2) @ X
        gap = at[..., None] - X.swapaxes(1, 2) @ cell.shape(xi)[..., None]
        metric = J @ J.swapaxes(1, 2)
        metric[np.linalg.det(metric) == 0] = np.eye(cell.dimension)
        before, xi = xi, np.clip(xi + np.linalg.solve(metric, J @ gap)[..., 0], -1.5, 1.5)
        if np.abs(xi - before).max(initial=0.0) < 1e-11:
            break
    return xi


class _Polyline:
    """Its parameter rises by 1 along each segment."""

    def __init__(self, points: fem.Array) -> None:
        self.points, self.sizes = points, lengths(np.diff(points, axis=0))
        self.directions = np.diff(points, axis=0) / self.sizes[:, None]

    def at(self, s: fem.Array) -> fem.Array:
        marks = np.arange(len(self.points))
        return np.column_stack([np.interp(s, marks, column) for column in self.points.T])


class _Cells:
    """The hosts, numbered through all their types."""

    def __init__(self, mesh: fem.Mesh, hosts: fem.Arrays, origin: fem.Array) -> None:
        from scipy.spatial import KDTree

        self.types = [fem.cells.cell_type(name) for name in hosts]
        self.kinds = np.repeat(np.arange(len(hosts)), [len(rows) for rows in hosts.values()])
        self.rows, self.mesh = np.concatenate(list(hosts.values())), mesh
        self.points = mesh.points - origin
        X = [self.points[mesh.cells[name][rows]] for name, rows in hosts.items()]
        self.centres = np.concatenate([own.mean(axis=1) for own in X])
        self.radii = np.concatenate(
            [lengths(own - own.mean(axis=1, keepdims=True)).max(axis=1) for own in X]
        )
        # The centre of a long cell may be far away, so cells are searched size by size.
        sizes = np.ceil(np.log2(self.radii + 1e-300))
        self._classes = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]
        self._trees = [KDTree(self.centres[own]) for own in self._classes]

    def nodes(self, host: int) -> fem.Array:
        return self.mesh.cells[self.types[self.kinds[host]].name][self.rows[host]]

    def feet(self, host: fem.Array, at: fem.Array) -> fem.Array:
        found = np.empty((len(host), self.types[0].dimension))
        for own, cell, X in self._by_type(host):
            found[own] = foot(cell, X, at[own])
        return found

    def remoteness(self, host: fem.Array, at: fem.Array, way: fem.Array) -> fem.Array:
        """The square of the distance, in which a miss of the cell's edge counts twice.

        So the outside of a fold is shared out along its bisector.
        """
        found, far = np.empty(len(host)), 1e3 * self.radii.max() ** 2
        for own, cell, X in self._by_type(host):
            xi = _closest(cell, X, at[own])
            gap = at[own] - np.einsum("pa,pai->pi", cell.shape(xi), X)
            tangents = np.linalg.qr(X.swapaxes(1, 2) @ cell.gradient(xi))[0]
            miss, along = (np.einsum("pi,pik->pk", v, tangents) for v in (gap, way[own]))
            found[own] = dots(gap, gap) + dots(miss, miss) + far * (lengths(along) < _ALONG)
        return found

    def nearest(self, at: fem.Array, way: fem.Array) -> tuple[fem.Array, fem.Array]:
        """For each point its host, and the `remoteness` of that."""
        near = np.hstack(
            [
                own[tree.query(at, k=np.arange(1, min(_CANDIDATES, len(own)) + 1))[1]]
                for own, tree in zip(self._classes, self._trees, strict=True)
            ]
        )
        near.sort(axis=1)
        least = np.maximum(lengths(self.centres[near] - at[:, None]) - 1.3 * self.radii[near], 0)
        first = near[np.arange(len(at)), least.argmin(axis=1)]
        point, rank = np.nonzero(least**2 <= self.remoteness(first, at, way)[:, None])
        costs = np.full(near.shape, np.inf)
        costs[point, rank] = self.remoteness(near[point, rank], at[point], way[point])
        # Of cells that are as near, as along an edge, the first in the mesh takes the point.
        best = costs.min(axis=1)
        ties = costs <= best[:, None] + self.rounding(near)
        return near[np.arange(len(at)), ties.argmax(axis=1)], best

    def rounding(self, host: fem.Array) -> fem.Array:
        """That of `remoteness`."""
        return 1e-13 * self.radii[host] ** 2

    def _by_type(self, host: fem.Array) -> list[tuple[fem.Array, fem.cells.CellType, fem.Array]]:
        owns = [(self.kinds[host] == kind, cell) for kind, cell in enumerate(self.types)]
        return [
            (own, cell, self.points[self.mesh.cells[cell.name][self.rows[host[own]]]])
            for own, cell in owns
            if own.any()
        ]


def _closest(cell: fem.cells.CellType, X: fem.Array, at: fem.Array) -> fem.Array:
    """The foot of each point, or the nearest place on the edges if that misses the cell."""
    xi = foot(cell, X, at)
    if cell.dimension == 1:
        return np.clip(xi, -1, 1)
    out = np.flatnonzero(fem.cells.cell_type(cell.linear).shape(xi).min(axis=1) < 0)
    natural, corners = cell.nodes[: cell.corners], X[out, : cell.corners]
    edges, to = np.roll(corners, -1, axis=1) - corners, at[out, None] - corners
    shares = np.clip(dots(to, edges) / np.maximum(dots(edges, edges), 1e-300), 0, 1)[..., None]
    places = natural + shares * (np.roll(natural, -1, axis=0) - natural)
    xi[out] = places[np.arange(len(out)), lengths(to - shares * edges).argmin(axis=1)]
    return xi


def _stretches(cells: _Cells, line: _Polyline) -> tuple[fem.Array, fem.Array, fem.Array]:
    """The first and last parameter of each piece, and its host.

    An interval whose ends have different hosts is halved until it is shorter than they are. Then
    it is cut where they are equally near, unless a third cell is nearer there.
    """
    low = np.arange(len(line.sizes), dtype=float)
    high = low + 1
    before, after = (cells.nearest(line.at(s), line.directions)[0] for s in (low, high))
    done = []
    for last_round in np.arange(60) == 59:
        whole = (before == after) | last_round
        done.append((low[whole], high[whole], before[whole]))
        low, high, before, after = (own[~whole] for own in (low, high, before, after))
        if not len(low):
            break
        segment = low.astype(int)
        way, size = line.directions[segment], (high - low) * line.sizes[segment]
        short = size < np.minimum(cells.radii[before], cells.radii[after]) / 2
        cut = (low + high) / 2
        if short.all():  # They wait for each other, since one search costs as much as many.
            cut = _parting(cells, line, low, high, before, after)
        third, cost = cells.nearest(line.at(cut), way)
        either = np.minimum(*(cells.remoteness(own, line.at(cut), way) for own in (before, after)))
        parted = short.all() & (either <= cost + 10 * cells.rounding(third))
        low, high = np.append(low, cut), np.append(cut, high)
        before, after = (
            np.append(before, np.where(parted, after, third)),
            np.append(np.where(parted, before, third), after),
        )
    first, last, host = map(np.concatenate, zip(*done, strict=True))
    order = np.lexsort((last, first))
    order = order[(last > first)[order]]
    return _merged(cells, line, first[order], host[order])


def _parting(
    cells: _Cells,
    line: _Polyline,
    low: fem.Array,
    high: fem.Array,
    before: fem.Array,
    after: fem.Array,
) -> fem.Array:
    """Where two hosts are equally near, by bisection."""
    hosts, way = np.append(before, after), np.tile(line.directions[low.astype(int)], (2, 1))
    for _ in range(26):
        middle = (low + high) / 2
        costs = cells.remoteness(hosts, line.at(np.tile(middle, 2)), way).reshape(2, -1)
        low, high = np.where(costs[0] < costs[1], [middle, high], [low, middle])
    return (low + high) / 2


def _merged(
    cells: _Cells, line: _Polyline, first: fem.Array, host: fem.Array
) -> tuple[fem.Array, fem.Array, fem.Array]:
    """One piece for each host in each segment, and none for a sliver."""
    for slivers in (True, False):
        segment = first.astype(int)
        new = np.append(True, (np.diff(host) != 0) | (np.diff(segment) != 0))
        first, host, segment = first[new], host[new], segment[new]
        if slivers:
            share = np.diff(first, append=len(line.sizes))
            kept = share > _SLIVER * np.minimum(cells.radii[host] / line.sizes[segment], 1)
            first, host, segment = first[kept], host[kept], segment[kept]
            first = np.where(np.diff(segment, prepend=-1) > 0, segment, first)
    return first, np.append(first[1:], len(line.sizes)), host


def _feet(cells: _Cells, host: fem.Array, ends: fem.Array) -> fem.Array:
    """Those of the normals, but for a shift that brings them to the edges between the hosts."""
    feet = cells.feet(np.repeat(host, 2), ends.reshape(-1, 3)).reshape(len(host), 2, -1)
    shifts = np.zeros_like(feet)
    passes = np.flatnonzero(np.diff(host)) + 1
    for after in passes:
        sides = ((after - 1, 1), (after, 0))
        for side, xi in zip(
            sides, _common(cells, host[[after - 1, after]], ends[after, 0]), strict=False
        ):
            shifts[side] = xi - feet[side]
    # Along its run through one cell, the path goes over from one shift to the other.
    begins = np.append(0, passes)
    run = np.searchsorted(passes, np.arange(len(host)), "right")
    way = np.append(0, np.cumsum(lengths(ends[:, 1] - ends[:, 0])))
    first, last = begins[run], np.append(passes, len(host))[run]
    shares = (np.column_stack([way[:-1], way[1:]]) - way[first, None]) / (way[last] - way[first])[
        :, None
    ]
    entering, leaving = shifts[first, 0][:, None], shifts[last - 1, 1][:, None]
    return feet + entering + shares[..., None] * (leaving - entering)


def _common(cells: _Cells, pair: fem.Array, at: fem.Array) -> list[fem.Array]:
    """In each of two cells, the nearest point that they have in common. There may be none."""
    types = [cells.types[kind] for kind in cells.kinds[pair]]
    corners = [cells.nodes(host)[: cell.corners] for host, cell in zip(pair, types, strict=True)]
    shared, *places = np.intersect1d(corners[0], corners[1], return_indices=True)
    if not len(shared):
        return []
    ends = [cell.nodes[own[[0, -1]]] for cell, own in zip(types, places, strict=True)]
    share = 0.0
    if len(shared) > 1:
        X, along, share = cells.points[cells.nodes(pair[0])], ends[0][1] - ends[0][0], 0.5
        for _ in range(1 if types[0].order == 1 else 6):
            xi = (ends[0][0] + share * along)[None]
            tangent = (types[0].gradient(xi)[0] @ along) @ X
            share += (at - types[0].shape(xi)[0] @ X) @ tangent / (tangent @ tangent)
    return [a + min(max(share, 0.0), 1.0) * (b - a) for a, b in ends]

"""The cell types, in meshio's node order, with their shape functions and quadrature as tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import Any

import numpy as np

from .base.arrays import Array
from .base.errors import ModelError, suggest
from .base.quadrature import product_rule

__all__ = ["CellType", "Rule", "cell_type", "halves_of", "lines_of", "rule", "rule_at"]


@dataclass(frozen=True, eq=False)
class CellType:
    """A reference cell. Lines, quadrilaterals and bricks span [-1, 1]; simplices span [0, 1]."""

    name: str
    linear: str
    """The type with the same corners and no other nodes."""
    nodes: Array
    """(nodes, dimension): the natural coordinates of the nodes."""
    _factors: tuple[int, ...]
    _powers: Array
    _corner_sides: tuple[tuple[int, ...], ...]

    def __reduce__(self) -> tuple[object, ...]:
        return cell_type, (self.name,)  # In another process it is that one's own.

    @property
    def dimension(self) -> int:
        """0 for a vertex, up to 3 for a volume."""
        return self.nodes.shape[1]

    @property
    def order(self) -> int:
        """1 with corner nodes alone, and else 2."""
        return 1 if self.name == self.linear else 2

    @property
    def corners(self) -> int:
        """How many of its nodes are corners. They come first."""
        return len(_TYPES[self.linear].nodes)

    @property
    def is_simplex(self) -> bool:
        """Whether it is a line, a triangle or a tetrahedron."""
        return len(self._factors) <= 1

    def shape(self, at: Array) -> Array:
        """(points, nodes): the shape functions at the natural coordinates `at`."""
        return np.prod(at[:, None, :] ** self._powers, axis=2) @ self._coefficients

    def gradient(self, at: Array) -> Array:
        """(points, nodes, dimension): their derivatives by the natural coordinates."""
        gradient = np.empty((len(at), len(self.nodes), self.dimension))
        for axis, unit in enumerate(np.eye(self.dimension, dtype=int)):
            lowered = np.prod(at[:, None, :] ** np.maximum(self._powers - unit, 0), axis=2)
            gradient[:, :, axis] = (self._powers[:, axis] * lowered) @ self._coefficients
        return gradient

    @cached_property
    def sides(self) -> tuple[tuple[str, Array], ...]:
        """The type and local nodes of each side.

        Faces have their right-hand normal outwards. Edges run as the corners do.
        """
        sides = []
        for corners in self._corner_sides:
            # The richest type of side whose nodes are all nodes of this cell.
            for side in reversed(_TYPES.values()):
                if side.dimension == self.dimension - 1 and side.corners == len(corners):
                    at = _TYPES[side.linear].shape(side.nodes) @ self.nodes[list(corners)]
                    found = self._nodes_at(at)
                    if len(found) == len(at):
                        sides.append((side.name, found))
                        break
        return tuple(sides)

    @cached_property
    def mirrored(self) -> Array:
        """The node order that turns a cell over: its normal or its volume changes sign."""
        if self.dimension < 2:
            return self._nodes_at(-self.nodes)
        return self._nodes_at(self.nodes[:, [1, 0, 2][: self.dimension]])

    @cached_property
    def _coefficients(self) -> Array:
        # The entries are small binary fractions, so rounding makes them exact.
        return np.linalg.inv(np.prod(self.nodes[:, None, :] ** self._powers, axis=2)).round(12)

    def _nodes_at(self, at: Array) -> Array:
        return np.nonzero((np.abs(at[:, None] - self.nodes) < 1e-9).all(axis=2))[1]


@dataclass(frozen=True, eq=False)
class Rule:
    """A cell type's shape functions at the points of an integration rule."""

    points: Array
    """(points, dimension)"""
    weights: Array
    """(points,)"""
    shape: Array
    """(points, nodes)"""
    gradient: Array
    """(points, nodes, dimension)"""
    extrapolation: Array
    """(nodes, points): takes values at the points to the nodes."""


def cell_type(name: str) -> CellType:
    """The cell type that meshio calls `name`."""
    if name not in _TYPES:
        raise ModelError(f"The cell type {name!r} is not supported. {suggest(name, _TYPES)}")
    return _TYPES[name]


@cache
def rule(name: str, degree: int | tuple[int, ...]) -> Rule:
    """The rule on a cell type that is exact for polynomials of `degree` in each direction.

    A wedge may have two degrees: over its triangle, and along its height.
    """
    return rule_at(name, *product_rule(cell_type(name)._factors, degree))


def rule_at(name: str, points: Array, weights: Array) -> Rule:
    """A rule with points and weights of your own."""
    cell = cell_type(name)
    extrapolation = np.tile(weights / weights.sum(), (len(cell.nodes), 1))
    for basis in (cell, _TYPES[cell.linear]):
        sampled = basis.shape(points)
        if np.linalg.matrix_rank(sampled) == sampled.shape[1]:
            extrapolation = basis.shape(cell.nodes) @ np.linalg.pinv(sampled)
            break
    return Rule(points, weights, cell.shape(points), cell.gradient(points), extrapolation)


def lines_of(cells: Mapping[str, Array]) -> Array:
    """The nodes of a mesh's line cells, and then of the two halves of each of its line3 cells."""
    none = np.zeros((0, 3), dtype=int)
    halves = cells.get("line3", none)[:, [0, 2, 2, 1]].reshape(-1, 2)
    return np.vstack([cells.get("line", none[:, :2]), halves])


def halves_of(cells: Mapping[str, Array], rows: Array) -> Array:
    """(rows, 2): the numbers among `lines_of` that the halves of some line3 cells have."""
    return len(cells.get("line", ())) + 2 * rows[:, None] + np.arange(2)


_TYPES: dict[str, CellType] = {}


def _define(
    factors: tuple[int, ...], corners: Any, sides: str, names: dict[str, str | None]
) -> None:
    """Add a family. Each further node is the centre of the corners named by one word."""
    linear = next(iter(names))
    corners = np.array(corners, dtype=float)
    blocks = np.split(np.arange(sum(factors)), np.cumsum(factors)[:-1])

    def indices(words: str | None) -> tuple[tuple[int, ...], ...]:
        return tuple(tuple(map(int, word)) for word in (words or "").split())

    for name, extra in names.items():
        nodes = np.vstack([corners, *(corners[list(of)].mean(axis=0) for of in indices(extra))])
        order = 2 if extra else 1
        # Serendipity cells drop the monomials that are quadratic in more than one factor.
        powers = sorted(
            (sum(degree == 2 for degree in degrees), power)
            for power in product(range(order + 1), repeat=sum(factors))
            if max(degrees := [sum(power[i] for i in block) for block in blocks]) <= order
        )
        kept = np.array([power for _, power in powers[: len(nodes)]], dtype=int)
        _TYPES[name] = CellType(name, linear, nodes, factors, kept, indices(sides))


_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
_TRIANGLE = [(0, 0), (1, 0), (0, 1)]
_WEDGE_EDGES = "01 12 20 34 45 53 03 14 25"
_BRICK_EDGES = "01 12 23 30 45 56 67 74 04 15 26 37"
_BRICK_FACES = "0473 1265 0154 3762 0321 4567"

_define((), [()], "", {"vertex": None})
_define((1,), [(-1,), (1,)], "0 1", {"line": None, "line3": "01"})
_define((2,), _TRIANGLE, "01 12 20", {"triangle": None, "triangle6": "01 12 20"})
_define(
    (1, 1),
    _SQUARE,
    "01 12 23 30",
    {"quad": None, "quad8": "01 12 23 30", "quad9": "01 12 23 30 0123"},
)
_define(
    (3,),
    [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)],
    "021 013 123 032",
    {"tetra": None, "tetra10": "01 12 20 03 13 23"},
)
_define(
    (2, 1),
    [(*corner, z) for z in (-1, 1) for corner in _TRIANGLE],
    "021 345 0143 1254 2035",
    {"wedge": None, "wedge15": _WEDGE_EDGES, "wedge18": f"{_WEDGE_EDGES} 0143 1254 2035"},
)
_define(
    (1, 1, 1),
    [(*corner, z) for z in (-1, 1) for corner in _SQUARE],
    _BRICK_FACES,
    {
        "hexahedron": None,
        "hexahedron20": _BRICK_EDGES,
        "hexahedron27": f"{_BRICK_EDGES} {_BRICK_FACES} 01234567",
    },
)

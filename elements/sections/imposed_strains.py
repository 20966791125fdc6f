"""An imposed strain that is a function of position, integrated through sections and along cells.

In a section with the coordinates s, a function f is c₀ + c · s plus a residual that has no mean and
no first moment. The coefficients c make the section forces. The residual makes a self-stress alone.

Most functions are linear across a section, so a few threads along each cell give c. Where they are
not, each section is integrated. Where they are rough along the cell as well, so is its volume.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

import fem_core as fem

Function = Callable[..., fem.Array]

INSIDE = 1 - 1e-6
"""Samples keep off the faces and the nodes, where a function often jumps."""
_NEGLIGIBLE = 1e-4  # A share of the function's largest value.
_ORDERS = {1: 11, 2: 6}
"""By the directions of a section, the degree of the polynomial that is tried across it."""
_PRISMS = {
    ("line", 1): "quad",
    ("line3", 1): "quad9",
    ("line", 2): "hexahedron",
    ("triangle", 1): "wedge",
    ("triangle6", 1): "wedge15",
    ("quad", 1): "hexahedron",
    ("quad8", 1): "hexahedron20",
}
_FINELY_SCANNED = 100  # The volume cells in which the integrator finds the smallest patches.


@dataclass(frozen=True, eq=False)
class Piece:
    """A part of a section: a box in s, or else in the `polar` radius and angle.

    A box becomes a trapezoid if its top lies `skew` to the side of its middle, or is wider by twice
    `taper`. A polar piece becomes part of an ellipse if its second direction has a `stretch`.
    """

    middle: fem.Array
    half: fem.Array
    polar: bool = False
    skew: float = 0.0
    taper: float = 0.0
    stretch: float = 1.0

    @property
    def span(self) -> fem.Array:
        """How far a trapezoid reaches from its middle, at most."""
        more = abs(self.skew) + abs(self.taper)
        return self.half + np.array([more, 0.0]) if more else self.half

    def place(self, u: fem.Array) -> fem.Array:
        """s at the natural coordinates u (..., directions), which run from −1 to 1."""
        at = self.middle + self.half * u
        if self.skew or self.taper:
            at[..., 0] += (self.skew + self.taper * u[..., 0]) * u[..., 1]
        if not self.polar:
            return at
        return at[..., :1] * np.stack([np.cos(at[..., 1]), self.stretch * np.sin(at[..., 1])], -1)

    def natural(self, places: fem.Array) -> fem.Array:
        """u at places (places, 2) in a trapezoid, or near it."""
        across, up = (places - self.middle).T
        v = up / self.half[1]
        width = np.maximum(self.half[0] + self.taper * v, 1e-6 * self.half[0])
        return np.column_stack([(across - self.skew * v) / width, v])

    def weighted_terms(self, u: fem.Array, weights: fem.Array) -> tuple[fem.Array, fem.Array]:
        """1 and s times the area of each point of a rule, and the integrals of their products."""
        areas = weights * self.half.prod() * (1 + self.taper / self.half[0] * u[:, -1])
        if self.polar:
            areas *= self.stretch * (self.middle[0] + self.half[0] * u[:, 0])
        terms = linear_terms(self.place(u))
        return terms * areas[:, None], (terms.T * areas) @ terms


@dataclass(frozen=True, eq=False)
class Outline:
    """A section about its centroid. Places in it are (places, directions)."""

    pieces: Sequence[Piece]
    threads: fem.Array
    """The places that are followed all along each cell."""
    weights: fem.Array
    """Those of the threads in a linear fit."""
    grids: Sequence[fem.Array]
    """For each piece, the natural coordinates at which a function is looked at closely."""

    @property
    def net(self) -> fem.Array:
        """The places of the grids."""
        return np.vstack([piece.place(u) for piece, u in zip(self.pieces, self.grids, strict=True)])


WALL = Outline(
    [Piece(np.zeros(1), np.ones(1))],
    INSIDE * np.array([[-1.0], [0.0], [1.0]]),
    np.array([1.0, 4.0, 1.0]),
    [INSIDE * np.linspace(-1, 1, 23)[:, None]],
)
"""From the bottom of a wall at s = −1 to its top at s = 1."""


class Profile:
    """A function in some cells. The place s lies at s · `axes` (cells, nodes, directions, 3).

    `middle` is a cell type and its points, if the sections do not lie on the block's own cells.
    """

    def __init__(
        self,
        name: str,
        function: Function,
        block: fem.Block,
        outline: Outline,
        axes: fem.Array,
        middle: tuple[fem.cells.CellType, fem.Array] | None = None,
    ) -> None:
        self._name, self._function, self._outline, self._axes = name, function, outline, axes
        self._cell, self._points = middle or (block.cell_type, block.mesh.points[block.nodes])
        self._block, cell, sections = block, self._cell, block.element.rule(block)
        self._sections = inside(cell, sections.points)
        # A cosine needs a higher degree than the stations of a beam, which need 4.
        polar, beam = outline.pieces[0].polar, axes.shape[2] == 2
        self._degree = 6 if polar else 4 if beam else 2 * block.cell_type.order
        self._rule = fem.fitting.rule_for(cell, self._degree)

        threads, everywhere = self._along_threads(), np.arange(len(block))
        fit = np.linalg.pinv(linear_terms(outline.threads) * outline.weights[:, None] ** 0.5).T
        fit *= outline.weights[:, None] ** 0.5
        along = threads @ fit
        self.is_uneven, size = self._departures(threads, along, fit)
        """Marks the cells in which the function is not linear across the section."""

        sampled = self._values(everywhere, self._rule, outline.threads)
        rough = np.abs(threads - sampled).max(axis=(1, 2)) > _NEGLIGIBLE * size
        rows = np.flatnonzero(self.is_uneven & rough)
        for first in range(0, len(rows), _FINELY_SCANNED):
            some = rows[first : first + _FINELY_SCANNED]
            along[some] = self._in_volumes(some)
        self.coefficients = self._projected(along, sections)
        """(cells, sections, 1 + directions): the c that do the work of the true ones in a cell."""
        self._rows = rows = np.flatnonzero(self.is_uneven)
        self._local = self._in_sections(rows, size)
        missed = self._local - self._values(rows, self._sections, outline.threads) @ fit
        self.coefficients[rows] += missed * ~rough[rows, None, None]
        means = (along[..., 0] @ self._rule.weights) / self._rule.weights.sum()
        self._seen = [sampled.min(), sampled.max(), means.min(), means.max()]

    def residual(self, places: fem.Array) -> fem.Array:
        """(cells, sections, places): the function there, less the linear part of its section."""
        found = np.zeros((len(self._block), len(self._sections.weights), len(places)))
        values = self._values(self._rows, self._sections, places)
        found[self._rows] = values - self._local @ linear_terms(places).T
        return found

    def bounds(self, places: fem.Array) -> tuple[float, float]:
        """The least and the greatest value that the function is known to take."""
        values = self._values(np.arange(len(self._block)), self._sections, places)
        return min(values.min(), *self._seen), max(values.max(), *self._seen)

    def _along_threads(self) -> fem.Array:
        """(cells, points of the rule, threads): values that stand for the function."""
        fit = partial(fem.fitting.fitted, self._name, self._function, self._cell)
        lines = (self._points + s @ self._axes for s in self._outline.threads)
        return np.stack([fit(points, self._degree)[1] for points in lines], axis=2)

    def _departures(
        self, threads: fem.Array, along: fem.Array, fit: fem.Array
    ) -> tuple[fem.Array, float]:
        """Marks the cells that are not linear across, and gives the function's size."""
        outline, size = self._outline, np.abs(threads).max()
        misfit = np.abs(threads - along @ linear_terms(outline.threads).T).max(axis=(1, 2))
        # The net of a beam is large, so it is laid across the middle of each cell alone.
        middle = fem.cells.rule(self._cell.name, 1)
        rule = middle if self._axes.shape[2] == 2 else self._sections
        places, count = np.vstack([outline.threads, outline.net]), len(outline.threads)
        linear = fit @ linear_terms(places).T
        for rows in _chunks(np.arange(len(misfit)), len(places) * len(rule.weights)):
            values = self._values(rows, rule, places).reshape(-1, len(places))
            size = max(size, values.max(), -values.min())
            values -= values[:, :count] @ linear
            off = np.abs(values, out=values).reshape(len(rows), -1).max(axis=1)
            misfit[rows] = np.maximum(misfit[rows], off)
        return misfit > _NEGLIGIBLE * size, size

    def _values(self, rows: fem.Array, rule: fem.cells.Rule, places: fem.Array) -> fem.Array:
        """(rows, points, places)"""
        terms, found = linear_terms(places).T, [np.zeros((0, len(places)))]
        for some in _chunks(rows, len(rule.weights) * len(places)):
            frames = np.moveaxis(self._frames(some, rule.shape), 3, 0).reshape(-1, len(terms))
            at = (frames @ terms).reshape(3, -1).T
            values = fem.checks.evaluate(self._name, self._function, at)
            found.append(values.reshape(-1, len(places)))
        return np.concatenate(found).reshape(len(rows), len(rule.weights), len(places))

    def _frames(self, rows: fem.Array, shape: fem.Array) -> fem.Array:
        """(rows, points, 1 + directions, 3): the middle of each section, and its axes."""
        nodal = np.concatenate([self._points[rows, :, None], self._axes[rows]], axis=2)
        flat = nodal.reshape(*nodal.shape[:2], 3 * nodal.shape[2])
        return (shape @ flat).reshape(len(rows), len(shape), *nodal.shape[2:])

    def _in_sections(self, rows: fem.Array, size: float) -> fem.Array:
        """(rows, sections, 1 + directions): c of each section by itself."""
        outline, directions = self._outline, self._axes.shape[2]
        cell = fem.cells.cell_type("line" if directions == 1 else "quad")
        # Gauss's rule serves where the polynomial through its points fits the grids.
        rule = fem.cells.rule(cell.name, 2 * _ORDERS[directions])
        series = np.linalg.inv(_legendre(rule.points))
        misfit = np.zeros((len(rows), len(self._sections.weights)))
        moments, inertia = np.zeros(1 + directions), np.zeros((1 + directions,) * 2)
        for piece, grid in zip(outline.pieces, outline.grids, strict=True):
            known = self._values(rows, self._sections, piece.place(rule.points))
            errors = self._values(rows, self._sections, piece.place(grid))
            errors -= np.tensordot(known, _legendre(grid) @ series, (2, 1))
            misfit = np.maximum(misfit, np.abs(errors).max(axis=2))
            weighted, own = piece.weighted_terms(rule.points, rule.weights)
            moments, inertia = moments + known @ weighted, inertia + own
        found = moments @ np.linalg.inv(inertia)
        if (rough := misfit > _NEGLIGIBLE / 10 * size).any():
            frames = self._frames(rows, self._sections.shape)[rough]
            frames = np.repeat(frames[:, None], len(cell.nodes), axis=1)
            tapers = any(piece.taper for piece in outline.pieces)
            degree = self._degree if outline.pieces[0].polar else 2 if tapers else 1
            found[rough] = self._integrated(cell, frames, degree, 1)[:, 0]
        return found

    def _in_volumes(self, rows: fem.Array) -> fem.Array:
        """(rows, points of the rule, 1 + directions): values that stand for c."""
        base = self._cell
        cell = fem.cells.cell_type(_PRISMS[base.name, self._axes.shape[2]])
        frames = self._frames(rows, base.shape(cell.nodes[:, : base.dimension]))
        return self._integrated(cell, frames, self._degree, len(self._rule.weights))

    def _integrated(
        self, cell: fem.cells.CellType, frames: fem.Array, degree: int, along: int
    ) -> fem.Array:
        """c (cells, `along`, terms), over cells whose last directions are those of the section."""
        directions = frames.shape[2] - 1
        moments, inertia = np.zeros(1 + directions), np.zeros((1 + directions,) * 2)
        corners = cell.nodes[:, -directions:]
        for piece in self._outline.pieces:
            if piece.polar:  # It is no polynomial of its corners, so each sample is placed anew.
                function: Function = partial(_in_piece, self._function, piece)
                u = np.broadcast_to(corners, (len(frames), *corners.shape))
                points = np.concatenate([frames.reshape(*u.shape[:2], 9), u], axis=2)
            else:
                function = self._function
                points = np.einsum("ak,cakj->caj", linear_terms(piece.place(corners)), frames)
            rule, values = fem.fitting.fitted(self._name, function, cell, points, degree)
            u = rule.points[::along, -directions:]
            weighted, own = piece.weighted_terms(u, rule.weights[::along])
            moments = moments + values.reshape(len(points), len(u), along).swapaxes(1, 2) @ weighted
            inertia = inertia + own
        return moments @ np.linalg.inv(inertia)

    def _projected(self, along: fem.Array, sections: fem.cells.Rule) -> fem.Array:
        """The L² projection on the polynomials that the sections of a cell can hold."""
        rule, points = self._rule, self._points
        known, wanted = self._block.cell_type.shape(rule.points), sections.shape
        if self._block.cell_type.dimension == 1:
            known, wanted = (np.vander(r.points[:, 0], len(wanted)) for r in (rule, sections))
        a = rule.gradient.swapaxes(1, 2) @ (points - points[:, :1])[:, None]
        a = a[:, :, 0] if a.shape[2] == 1 else np.cross(a[:, :, 0], a[:, :, 1])
        measure = np.linalg.norm(a, axis=2) * rule.weights
        if self._block.space == "axisymmetric":
            measure *= points[..., 0] @ rule.shape.T
        weighted = known.T * measure[:, None]
        return wanted @ np.linalg.solve(weighted @ known, weighted @ along)


def linear_terms(places: fem.Array) -> fem.Array:
    """(places, 1 + directions): 1 and s."""
    return np.column_stack([np.ones(len(places)), places])


def inside(cell: fem.cells.CellType, natural: fem.Array) -> fem.cells.Rule:
    """A rule at these points, moved off the boundary of the cell."""
    centre = cell.nodes.mean(axis=0)
    return fem.cells.rule_at(cell.name, centre + INSIDE * (natural - centre), np.ones(len(natural)))


def balanced(
    residual: fem.Array, places: fem.Array, shares: fem.Array, kept: fem.Array
) -> fem.Array:
    """The residual at fibres, changed so that their own sum gives it no mean and no moment.

    That sum errs where the function is steep, so the fibres there take the change. Those that are
    `kept` take it only if there are no others.
    """
    terms, found = linear_terms(places), residual.copy()
    nearest = np.linalg.norm(places[:, None] - places, axis=2).argsort(axis=1, kind="stable")
    acts = residual.any(axis=2)
    own, steep = residual[acts], np.zeros((acts.sum(), len(places)))
    for neighbour in nearest.T[1 : 1 + 2 * places.shape[1] ** 2]:
        steep = np.maximum(steep, np.abs(own[:, neighbour] - own))
    freedom = (steep / np.abs(own).max(axis=1, keepdims=True) + 0.1) * np.where(kept, 1e-7, 1.0)
    freedom *= shares > 0
    matrix = np.einsum("nf,fi,fj->nij", freedom * shares, terms, terms)
    amounts = np.linalg.solve(matrix, ((own * shares) @ terms)[..., None])[..., 0]
    found[acts] -= freedom * (amounts @ terms.T)
    return found


def _legendre(u: fem.Array) -> fem.Array:
    """(points, terms): the products of Legendre's polynomials in each direction."""
    each = np.polynomial.legendre.legvander(u.T, _ORDERS[u.shape[1]])
    return each[0] if len(each) == 1 else np.einsum("pi,pj->pij", *each).reshape(len(u), -1)


def _in_piece(function: Function, piece: Piece, *channels: fem.Array) -> fem.Array:
    middle, first, second = np.reshape(channels[:9], (3, 3, -1))
    s = piece.place(np.stack(channels[9:], axis=-1))
    return function(*(middle + s[:, 0] * first + s[:, 1] * second))


def _chunks(rows: fem.Array, samples: int) -> Iterator[fem.Array]:
    step = max(30_000 // samples, 1)  # They stay in the processor's cache.
    return (rows[first : first + step] for first in range(0, len(rows), step))

"""The assumed strains of a quadratic shell cell, and where they are tied to its displacements.

Both are polynomials in the natural coordinates ξ and η, in covariant components (MITC; Bucalem and
Bathe, 1993). What is tied along an edge is shared with the neighbour, so a thin shell has few
constraints for its DOFs and does not lock.

- Membrane strain keeps the stretch at the two Gauss points of each edge, and some moments over
  the cell. On a triangle that is Regge's interpolation (Neunteufel and Schöberl, 2021). The mean
  is among the moments, and a linear field stays as it is, so it passes the patch test.
- Transverse shear keeps its integral along the line between each two neighbouring nodes. That
  needs the deflection only at the nodes, so even curvature gives no shear in a cell of any shape.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

import fem_core as fem

_GAUSS = (1 + np.array([-1, 1]) / 3**0.5) / 2
_LINEAR = [(0, 0), (1, 0), (0, 1)]
# The powers of ξ and η in the components ξξ and ξ3. Those in ηη and η3 mirror them.
_ALONG = {
    "triangle6": _LINEAR,
    "quad8": [*_LINEAR, (1, 1), (0, 2)],
    "quad9": [*_LINEAR, (1, 1), (0, 2), (1, 2)],
}
_ACROSS = {"triangle6": _LINEAR, "quad8": _LINEAR, "quad9": [*_LINEAR, (1, 1)]}  # in ξη
# The moments of ξξ and of ξη that are kept beside the mean.
_MOMENTS = {
    "triangle6": ([], []),
    "quad8": ([], _LINEAR[1:]),
    "quad9": ([(1, 0)], _ACROSS["quad9"][1:]),
}


@dataclass(frozen=True, eq=False)
class Tying:
    """The tables of one type of cell."""

    rule: fem.cells.Rule
    samples: fem.cells.Rule
    """The points of `rule`, and then two on each edge."""
    directions: fem.Array
    """(points on edges, 2): those of their edges, in natural coordinates."""
    membrane: fem.Array
    """(samples, 3, terms): the assumed ξξ, ηη and 2 ξη."""
    moments: fem.Array
    """(moments, points, 3): weights on those components."""
    on_lines: fem.cells.Rule
    """Two Gauss points on each line between nodes."""
    steps: fem.Array
    """(points on lines, 2): the share of its line that each stands for."""
    shear: fem.Array
    """(points, 2, lines): the assumed ξ3 and η3, from their integrals along the lines."""


@cache
def tying(name: str) -> Tying:
    cell, rule = fem.cells.cell_type(name), fem.cells.rule(name, 5)
    edges = [nodes for _, nodes in cell.sides]
    on_edges, directions = _on_lines(cell, [(a, b) for a, b, _ in edges])
    halves = [(end, middle) for *ends, middle in edges for end in ends]
    if cell.is_simplex:
        on_lines, steps = _on_lines(cell, [*halves, (3, 4), (4, 5), (5, 3)])
    else:
        spokes = [(middle, 8) for *_, middle in edges]
        on_lines, steps = _on_lines(fem.cells.cell_type("quad9"), halves + spokes)
    samples = np.vstack([rule.points, on_edges])
    integrals = np.einsum("pk,pkt->pt", steps, _shear_terms(cell, on_lines))
    integrals = integrals.reshape(-1, 2, integrals.shape[1]).sum(axis=1)
    tied = np.eye(len(integrals))
    if name == "quad8":  # The sum of its spokes would need the deflection at the centre.
        tied[-4:, -4:] -= 1 / 4
    moments = _terms(rule.points, *_MOMENTS[name]) * rule.weights[:, None, None]
    return Tying(
        rule,
        fem.cells.rule_at(name, samples, np.ones(len(samples))),
        directions,
        _terms(samples, _ALONG[name], _ACROSS[name]),
        moments.transpose(2, 0, 1),
        fem.cells.rule_at(name, on_lines, np.ones(len(on_lines))),
        steps,
        _shear_terms(cell, rule.points) @ np.linalg.pinv(tied @ integrals) @ tied,
    )


def membrane(
    tables: Tying, J: fem.Array, flat: fem.Array, linear: fem.Array, shares: fem.Array
) -> tuple[fem.Array, fem.Array]:
    """F (cells, ties, samples × 3) from the strains at the samples to the tied values, and
    E (cells, points, 3, ties) from those to the assumed strain.

    J (cells, samples, 2, 2) is ∂x/∂ξ with a row for each ξ, and `flat` the same at the points of
    the cell's projection on the plane of its corners. Both are in units of the cell's size.
    `linear` (cells, samples, 3, 9) has the linear strains, and `shares` the points' shares of area.
    """
    (cells, points), ties = shares.shape, tables.membrane.shape[2]
    covariant = strain_turn(J)
    F: fem.Array = np.zeros((cells, ties, len(tables.membrane), 3))
    on_edges = np.arange(len(tables.directions))
    x, y = np.einsum("sk,cski->ics", tables.directions, J[:, points:])
    stretch = np.stack([x * x, y * y, x * y], axis=2)
    F[:, on_edges, points + on_edges] = stretch / (x * x + y * y)[..., None]
    inner = F[:, len(on_edges) :, :points]
    # Over the curved cell, the mean would disagree a little with the edges, and so lock.
    area = np.linalg.det(flat) * tables.rule.weights
    seen = np.linalg.inv(strain_turn(flat)) @ covariant[:, :points]
    inner[:, :3] = np.einsum("cp,cpij->cipj", area / area.sum(axis=1, keepdims=True), seen)
    inner[:, 3:] = np.einsum("mpk,cpki->cmpi", tables.moments, covariant[:, :points])
    F = F.reshape(cells, ties, -1)
    terms = (np.linalg.inv(covariant) @ tables.membrane).reshape(cells, -1, ties)
    E = terms[:, : 3 * points] @ np.linalg.inv(F @ terms)

    # A distorted cell would bend a linear field, so the one that fits the ties best goes round E.
    linear = linear.reshape(cells, -1, 9)
    assumed = E @ (F @ linear)
    norm = (shares[..., None] * [1, 1, 0.5]).reshape(cells, 1, -1)  # It is the same in all axes.
    weighted = assumed.swapaxes(1, 2) * norm
    E += (linear[:, : 3 * points] - assumed) @ np.linalg.solve(weighted @ assumed, weighted @ E)
    return F, E.reshape(cells, points, 3, ties)


def strain_turn(A: fem.Array) -> fem.Array:
    """(..., 3, 3): takes the strains xx, yy and 2 xy to those along the two rows of A."""
    a, b, c, d = A[..., 0, 0], A[..., 0, 1], A[..., 1, 0], A[..., 1, 1]
    rows = [[a * a, b * b, a * b], [c * c, d * d, c * d], [2 * a * c, 2 * b * d, a * d + b * c]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _on_lines(cell: fem.cells.CellType, pairs: list[tuple[int, int]]) -> tuple[fem.Array, ...]:
    """Two Gauss points between each pair of nodes, and for each half the way between those."""
    start, end = cell.nodes[np.transpose(pairs)]
    points = start[:, None] + _GAUSS[:, None] * (end - start)[:, None]
    return points.reshape(-1, 2), np.repeat(end - start, 2, axis=0) / 2


def _terms(at: fem.Array, along: list[tuple[int, int]], across: list[tuple[int, int]]) -> fem.Array:
    """(points, 3, terms): each term is one monomial in one component."""
    powers = [along, [(j, i) for i, j in along], across]
    terms = [(component, power) for component, own in enumerate(powers) for power in own]
    found = np.zeros((len(at), 3, len(terms)))
    for term, (component, power) in enumerate(terms):
        found[:, component, term] = np.prod(at**power, axis=1)
    return found


def _shear_terms(cell: fem.cells.CellType, at: fem.Array) -> fem.Array:
    terms, whirl = _terms(at, _ALONG[cell.name], [])[:, :2], at[:, ::-1] * [1, -1]
    if cell.name == "quad9":
        return terms
    factors = at if cell.is_simplex else at.prod(axis=1, keepdims=True)
    return np.concatenate([terms, whirl[:, :, None] * factors[:, None]], axis=2)

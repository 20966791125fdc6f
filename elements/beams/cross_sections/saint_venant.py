"""Saint-Venant's torsion and flexure of a prism, by finite elements over its section.

Each is a Poisson problem with a free boundary (Pilkey, Analysis and Design of Elastic Beams, 2002),
here at a Poisson's ratio of zero. With x = (y, z) from the centroid, s the shear centre and
I = ∫ xᵀ x dA, the shear stress τ has no component across the boundary, and:

    a unit torque           τ = (∇ω + (s_z − z, y − s_y)) / J       div τ = 0
    a unit shear force V    τ = ∇u                                  div τ = −V I⁻¹ x
    a unit warping torque   τ = ∇ψ                                  div τ = ω / I_w

s is the centre about which the warping function ω is orthogonal to 1, y and z (Trefftz).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import fem_core as fem

from .shape import Mirrors, table_of

Solve = Callable[[fem.Array], fem.Array]


class Lagrange:
    """The shape functions of a cell, from their nodes and the powers of their terms, and a rule."""

    def __init__(
        self, nodes: fem.Array, powers: fem.Array, points: fem.Array, weights: fem.Array
    ) -> None:
        self.nodes, self.points, self.weights, self._powers = nodes, points, weights, powers
        values = np.linalg.inv(self._terms(nodes))
        lower = [(powers[:, None] == powers - step).all(axis=2) for step in np.eye(2)]
        slopes = [(own * powers[:, k]) @ values for k, own in enumerate(lower)]
        self._series = np.hstack([values, *slopes])
        own = self.at(points)
        self.values, self.slopes = own[:, 0].copy(), own[:, 1:].copy()
        products = np.einsum("q,qai,qbj->abij", weights, self.slopes, self.slopes)
        self.stiffness = products.reshape(4, -1)
        """∫ ∂Nᵢ/∂a ∂Nⱼ/∂b, with a row for each pair of natural directions a and b."""

    def at(self, natural: fem.Array) -> fem.Array:
        """(points, 3, nodes): the functions, and their slopes in the two natural directions."""
        return (self._terms(natural) @ self._series).reshape(-1, 3, len(self.nodes))

    def _terms(self, natural: fem.Array) -> fem.Array:
        each = natural[:, :, None] ** np.arange(self._powers.max() + 1.0)
        return each[:, 0, self._powers[:, 0]] * each[:, 1, self._powers[:, 1]]


@dataclass(frozen=True, eq=False)
class Cells:
    """The place of the natural coordinates u in a cell is origin + u @ axes."""

    kind: Lagrange
    nodes: fem.Array
    origins: fem.Array
    axes: fem.Array


class Solution:
    """The cells cover the part of a section on the positive side of its mirrors.

    `factorised` takes the cells' matrices, and the mirrors about which a function is odd. It gives
    the solver for that function, which is zero on those mirrors, or else at any one node.
    """

    def __init__(
        self,
        cells: Cells,
        mirrors: Mirrors,
        inertia: fem.Array,
        factorised: Callable[[fem.Array, Mirrors], Solve],
    ) -> None:
        self._cells, kind, nodes = cells, cells.kind, cells.nodes
        self._inverse = inverse = np.linalg.inv(cells.axes)
        sizes = np.abs(np.linalg.det(cells.axes)) * 2 ** sum(mirrors)
        self.areas = areas = sizes[:, None] * kind.weights
        """(cells, points of the rule), with the areas of their mirror images."""
        self.places = x = cells.origins[:, None] + kind.points @ cells.axes
        metric = inverse.swapaxes(1, 2) @ inverse * sizes[:, None, None]
        matrices = metric.reshape(-1, 4) @ kind.stiffness
        slopes = kind.slopes.reshape(-1, nodes.shape[1])

        def assembled(loads: fem.Array) -> fem.Array:
            return np.bincount(nodes.ravel(), loads.ravel())

        def source(values: fem.Array) -> fem.Array:
            return assembled((areas * values) @ kind.values)

        # Torsion about the centroid.
        twisted, turning = factorised(matrices, mirrors), x[..., ::-1] * [-1.0, 1.0]
        flux = (areas[..., None] * turning) @ inverse
        warping = twisted(-assembled(flux.reshape(len(nodes), -1) @ slopes))[nodes]
        shear = turning + (warping @ slopes.T).reshape(x.shape) @ inverse.swapaxes(1, 2)
        J = np.vdot(areas[..., None] * shear, shear)

        # The linear part of that ω tells the shear centre. What symmetry cancels is left out.
        flexible = np.linalg.inv(inertia)
        weighted = areas * (warping @ kind.values.T)
        slope = flexible @ (weighted.ravel() @ x.reshape(-1, 2)) * np.logical_not(mirrors[::-1])
        mean = 0.0 if any(mirrors) else weighted.sum() / areas.sum()
        warping -= mean + (cells.origins[:, None] + kind.nodes @ cells.axes) @ slope
        self._centre = centre = np.array([0.0 - slope[1], slope[0] + 0.0])
        omega = warping @ kind.values.T
        I_w = np.vdot(areas * omega, omega)

        bending = x @ flexible
        loads = [source(bending[..., 0]), source(bending[..., 1])]
        odd = (mirrors[0], False), (False, mirrors[1])
        solvers = [twisted if own == mirrors else factorised(matrices, own) for own in odd]
        bent = [solve(load) for solve, load in zip(solvers, loads, strict=True)]
        restrained = twisted(source(-omega / I_w))
        potentials = [bent[0][nodes], bent[1][nodes], warping, restrained[nodes]]
        self._potentials, self._J = np.stack(potentials, axis=2), J

        polar = areas * (x**2).sum(axis=2)
        third = polar.ravel() @ x.reshape(-1, 2) * np.logical_not(mirrors)
        beta_z, beta_y = flexible @ third - 2 * centre
        self.constants: dict[str, Any] = {
            "J": J,
            "I_w": I_w,
            "shear_centre": centre,
            "shear_area_y": 1 / (loads[0] @ bent[0]),
            "shear_area_z": 1 / (loads[1] @ bent[1]),
            "shear_coupling": 0.0 if any(mirrors) else loads[0] @ bent[1],
            "monosymmetry": (beta_y, beta_z, 0.0 if any(mirrors) else np.vdot(polar, omega) / I_w),
        }

    def natural(self, rows: fem.Array, places: fem.Array) -> fem.Array:
        """The natural coordinates of places in those cells."""
        offsets = places - self._cells.origins[rows]
        return (offsets[..., None, :] @ self._inverse[rows])[..., 0, :]

    def table(self, rows: fem.Array, places: fem.Array) -> fem.Array:
        """That of places which lie in those cells."""
        found = self._cells.kind.at(self.natural(rows, places)) @ self._potentials[rows]
        shear = self._inverse[rows] @ found[:, 1:]
        shear[..., 2] += (places - self._centre)[:, ::-1] * [-1.0, 1.0]
        shear[..., 2] /= self._J
        return table_of(places, found[:, 0, 2], shear)

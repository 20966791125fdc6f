"""Pressure, which follows the surface."""

import numpy as np
from numpy.typing import ArrayLike

from .. import cells, checks
from ..arrays import Array
from ..block import Batch
from ..element import TRANSLATIONS, Element
from ..jit import compiled
from ..loading import History, Load, Loading
from ..selection import Selection
from .orientation import oriented


class Pressure(Load):
    """A pressure that follows the surface: a number, or a function of the reference position.

    On a solid it pushes into the boundary. On a membrane or shell it pushes along each cell's
    right-hand normal, or, with `inside=(x, y, z)`, away from that point.
    """

    def __init__(
        self,
        value: checks.Varying,
        on: Selection | None = None,
        inside: ArrayLike | None = None,
        *,
        history: History = None,
    ) -> None:
        super().__init__(history=history)
        self.value = value if callable(value) else checks.number("value", value)
        self.on = on
        self.inside = None if inside is None else checks.vector("inside", inside)

    def apply(self, loading: Loading) -> None:
        points, found = loading.mesh.points, loading.faces(self.on)
        sheets = oriented([f for f in found if not f.bounds_solid], loading.mesh, self.inside)
        for faces in sheets + [f for f in found if f.bounds_solid]:
            cell = faces.cell_type
            # Only exact integration lets a uniform pressure keep the stiffness symmetric.
            uniform_and_flat = cell.name == "triangle" and not callable(self.value)
            degree = 1 if uniform_and_flat else 3 * cell.order - 1
            rule = cells.rule(cell.name, degree)
            pressure = checks.evaluate("value", self.value, rule.shape @ points[faces.nodes])
            pressure *= -1.0 if faces.bounds_solid else 1.0
            if not loading.large:
                forces = rule.shape.T @ (pressure[..., None] * faces.normals(points, rule))
                loading.add_forces(faces.nodes, TRANSLATIONS, forces)
            elif peak := np.abs(pressure).max():
                follower = _OnSurface(degree)
                loading.add_block(follower, cell.name, faces.nodes, peak, pressure=pressure / peak)


class _OnSurface(Element):
    """The load on node a is ∫ p N_a (a₁ × a₂) dξ, where a₁, a₂ are the present tangents."""

    symmetric = False

    def __init__(self, degree: int) -> None:
        self.degree = degree

    def forces(self, batch: Batch) -> tuple[Array, Array | None]:
        block = batch.block
        rule = cells.rule(block.cell_type.name, self.degree)
        force, K = _follower(
            block.points,
            batch.u,
            batch.data["pressure"],
            rule.weights,
            rule.shape,
            rule.gradient,
            batch.needs_stiffness,
        )
        return force, K if batch.needs_stiffness else None


@compiled
def _follower(
    X: Array, u: Array, pressure: Array, weights: Array, N: Array, dN: Array, stiffness: bool
) -> tuple[Array, Array]:
    count, dofs = u.shape
    force = np.zeros((count, dofs))
    K = np.zeros((count if stiffness else 0, dofs, dofs))
    a1, a2 = np.empty(3), np.empty(3)
    for c in range(count):
        for q in range(len(weights)):
            for i in range(3):
                a1[i] = a2[i] = 0.0
                for b in range(dofs // 3):
                    x = (X[c, b, i] - X[c, 0, i]) + (u[c, 3 * b + i] - u[c, i])
                    a1[i] += dN[q, b, 0] * x
                    a2[i] += dN[q, b, 1] * x
            for a in range(dofs // 3):
                p = pressure[c, q] * weights[q] * N[q, a]
                for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
                    force[c, 3 * a + i] -= p * (a1[j] * a2[k] - a1[k] * a2[j])
                    for b in range(dofs // 3 if stiffness else 0):
                        turn = p * (dN[q, b, 1] * a1[k] - dN[q, b, 0] * a2[k])
                        K[c, 3 * a + i, 3 * b + j] += turn
                        K[c, 3 * a + j, 3 * b + i] -= turn
    return force, K

"""A distributed load of fixed direction."""

import numpy as np

from .. import cells, checks
from ..element import TRANSLATIONS
from ..loading import History, Load, Loading
from ..selection import Selection


class Traction(Load):
    """A load of fixed direction per unit area of the reference shape, or per unit length of lines.

    With `projected=True` it is per unit area normal to the vector, as snow is per plan area.
    `vector` may be a function of position. A selection that is not a group of cells loads its
    surfaces, and loads lines only if it has no surface.
    """

    def __init__(
        self,
        vector: checks.Varying,
        on: Selection | None = None,
        projected: bool = False,
        *,
        history: History = None,
    ) -> None:
        super().__init__(history=history)
        self.vector = vector if callable(vector) else checks.vector("vector", vector)
        self.on = on
        self.projected = bool(projected)

    def apply(self, loading: Loading) -> None:
        points = loading.mesh.points
        for faces in loading.faces(self.on, lines=True):
            rule = cells.rule(faces.cell_type.name, 2 * faces.cell_type.order + 1)
            load = checks.evaluate(
                "vector", self.vector, rule.shape @ points[faces.nodes], vector=True
            )
            normals = faces.normals(points, rule)
            if self.projected:
                length = np.linalg.norm(load, axis=-1, keepdims=True)
                along = load / np.where(length > 0, length, 1.0)
                normals = (
                    (normals * along).sum(axis=-1, keepdims=True)
                    if faces.is_surface
                    else np.cross(normals, along)
                )
            area = np.linalg.norm(normals, axis=-1, keepdims=True)
            loading.add_forces(faces.nodes, TRANSLATIONS, rule.shape.T @ (area * load))

"""A distributed load of fixed direction."""

import numpy as np
from numpy.typing import ArrayLike

from .. import cells, checks
from ..element import TRANSLATIONS
from ..loading import History, Load, Loading
from ..selection import Selection
from .lines import load_lines
from .places import checked_stretch, find_stretch


class Traction(Load):
    """A load of fixed direction per unit area of the reference shape, or per unit length of lines.

    With `projected=True` it is per unit area normal to the vector, as snow is per plan area.
    `vector` may be a function of position. A selection that is not a group of cells loads its
    surfaces, and loads lines only if it has no surface. `between=(p, q)` loads the straight
    stretch of line cells or edges from p to q, which may end within cells.
    """

    between = None

    def __init__(
        self,
        vector: checks.Varying,
        on: Selection | None = None,
        projected: bool = False,
        *,
        between: ArrayLike | None = None,
        history: History = None,
    ) -> None:
        super().__init__(history=history)
        self.vector = vector if callable(vector) else checks.vector("vector", vector)
        self.on = on
        self.projected = bool(projected)
        self.between = None if between is None else checked_stretch(between)

    def apply(self, loading: Loading) -> None:
        points = loading.mesh.points
        if self.between is not None:
            for faces, stretches in find_stretch(loading, self.on, self.between):
                load_lines(loading, faces, self.vector, self.on, self.projected, stretches)
            return
        for faces in loading.faces(self.on, lines=True):
            if not faces.is_surface:
                load_lines(loading, faces, self.vector, self.on, self.projected)
                continue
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
            forces = rule.shape.T @ (area * load)
            loading.add_forces(faces.nodes, TRANSLATIONS, forces)

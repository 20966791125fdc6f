"""A distributed load of fixed direction."""

import numpy as np

from .. import cells, checks
from ..arrays import Array
from ..element import LINE_LOAD, TRANSLATIONS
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
            forces = rule.shape.T @ (area * load)
            loading.add_forces(faces.nodes, TRANSLATIONS, forces)
            if faces.cell_type.name == "line" and not faces.is_surface:
                _tell_lines(loading, self.on, faces.nodes, forces)


def _tell_lines(loading: Loading, on: Selection | None, nodes: Array, forces: Array) -> None:
    """Impose the linear load that has these nodal forces on the lines that bend under it."""
    points = loading.mesh.points
    lengths = np.linalg.norm(points[nodes[:, 1]] - points[nodes[:, 0]], axis=1)
    loads = (4 * forces - 2 * forces[:, ::-1]) / lengths[:, None, None]
    keys, first, left = np.unique(nodes @ [len(points), 1], return_index=True, return_counts=True)
    for block in (block for block in loading.blocks if LINE_LOAD[0] in block.element.accepts):
        rows = block.rows_in(loading.select(on))
        rows = rows[np.isin(block.nodes[rows] @ [len(points), 1], keys[left > 0])]
        own = np.searchsorted(keys, block.nodes[rows] @ [len(points), 1])
        left -= np.bincount(own, minlength=len(left))  # An overlay does not carry it again.
        for axis, name in enumerate(LINE_LOAD if len(rows) else ()):
            values = np.zeros(block.nodes.shape)
            values[rows] = loads[first[own], :, axis]
            loading.impose(block, name, values)

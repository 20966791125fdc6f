"""A distributed load of fixed direction."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import cells, checks
from ..base.arrays import Array
from ..base.errors import ModelError
from ..contracts.element import TRANSLATIONS
from ..mesh.faces import Faces
from ..mesh.selection import Selection
from ..solving.loading import History, Load, Loading
from .eccentric import Offset, refuse_offset
from .facets import on_faces, on_portion, rule_of, warn_of_no_load
from .lines import load_lines
from .patches import checked_patch, patch_portions, tell_sections
from .places import checked_stretch, find_stretch
from .snow import load_projected


class Traction(Load):
    """A load of fixed direction per unit area of the reference shape, or per unit length of lines.

    With `projected=True` it is per unit area normal to the vector, as snow is per plan area.
    Like snow, it then lies only on what is open to the side that it comes from, unless `sheltered`.
    `vector` may be a function of position. A selection that is not a group of cells loads its
    surfaces, and loads lines only if it has no surface. `between=(p, q)` loads the straight
    stretch of line cells or edges from p to q, which may end within cells. `patch` lists the
    corners of a flat polygon, and loads the part of a surface inside it, as seen along its normal.
    On a beam it acts at the centroid, or at `offset`, (y, z) from there in the beam's axes.
    """

    between = None
    patch: Array | None = None
    sheltered = False
    offset: Offset = None

    def __init__(
        self,
        vector: checks.Varying,
        on: Selection | None = None,
        projected: bool = False,
        *,
        between: ArrayLike | None = None,
        patch: ArrayLike | None = None,
        sheltered: bool = False,
        history: History = None,
        offset: Sequence[float] | None = None,
    ) -> None:
        super().__init__(history=history)
        if offset is not None and any(place := checks.offset(offset)):
            self.offset = place
        self.vector = vector if callable(vector) else checks.vector("vector", vector)
        self.on = on
        self.projected = bool(projected)
        self.between = None if between is None else checked_stretch(between)
        self.patch = None if patch is None else checked_patch(patch)
        if patch is not None and between is not None:
            raise ModelError("Give between= for a load on a line, or patch= for one on a surface.")
        if sheltered:
            if not projected:
                raise ModelError("sheltered=True needs projected=True: nothing hides any other.")
            self.sheltered = True

    def apply(self, loading: Loading) -> None:
        if self.between is not None:
            for faces, stretches in find_stretch(loading, self.on, self.between):
                load_lines(
                    loading, faces, self.vector, self.on, self.projected, stretches, self.offset
                )
            return
        found, points = loading.faces(self.on, lines=True), loading.mesh.points
        if any(faces.is_surface for faces in found):
            refuse_offset(self.offset, "a surface")
        if self.projected:
            load_projected(
                loading, found, self.vector, self.on, self.patch, self.sheltered, self.offset
            )
        elif self.patch is not None:
            for portion in patch_portions(loading, self.on, found, self.patch):
                faces, values = on_portion("vector", self.vector, portion, points, vector=True)
                tell_sections(
                    loading, portion, _add(loading, faces, rule_of(faces.cell_type), values)
                )
        else:
            for faces in found:
                self._on_whole(loading, faces)
        if callable(self.vector):
            warn_of_no_load(self, loading)

    def _on_whole(self, loading: Loading, faces: Faces) -> None:
        cell = faces.cell_type
        if cell.dimension == 1:
            load_lines(loading, faces, self.vector, self.on, projected=False, offset=self.offset)
        elif callable(self.vector):
            values = on_faces("vector", self.vector, faces, loading.mesh.points, vector=True)
            _add(loading, faces, rule_of(cell), values)
        else:
            _add(loading, faces, cells.rule(cell.name, 2 * cell.order + 1), self.vector)


def _add(loading: Loading, faces: Faces, rule: cells.Rule, values: Array) -> Array:
    """Add and return ∫ N_a t dA, for the traction t at the points of a rule."""
    if not len(faces.nodes):
        return np.zeros((*faces.nodes.shape, 3))
    area = np.linalg.norm(faces.normals(loading.mesh.points, rule), axis=-1, keepdims=True)
    loading.add_forces(faces.nodes, TRANSLATIONS, forces := rule.shape.T @ (area * values))
    return forces

"""Which way the faces of a sheet point."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy import sparse

from .. import cells
from ..base import graphs
from ..base.arrays import Array, row_labels
from ..base.errors import ModelError
from .bare import BareMesh
from .faces import Faces


class _Cells(Protocol):
    @property
    def cell_type(self) -> cells.CellType: ...
    @property
    def nodes(self) -> Array: ...


def oriented(sheets: list[Faces], mesh: BareMesh, inside: Array | None) -> list[Faces]:
    """Turn each connected surface away from `inside`. With none, check that the faces agree."""
    if not sheets:
        return []
    if inside is None:
        a, b, disagree = neighbours(sheets, mesh)
        if disagree.any():
            first, second = (describe_face(sheets, mesh, f[np.argmax(disagree)]) for f in (a, b))
            raise ModelError(
                f"the faces point different ways, such as the neighbours ({first}) "
                f"and ({second}). Give inside=(x, y, z), a point on the side of the "
                "pressure, or orient the faces alike in the mesh."
            )
        return sheets
    surface, sense = surfaces(sheets, mesh)
    angles = np.concatenate([angles_of(faces, mesh.points - inside) for faces in sheets])
    seen = np.bincount(surface, sense * angles)[surface]
    unclear = np.abs(seen) <= 1e-9 * np.bincount(surface, np.abs(angles))[surface]
    if unclear.any():
        raise ModelError(
            f"inside={tuple(inside.tolist())} is on neither side of the surface at "
            f"({describe_face(sheets, mesh, np.argmax(unclear))}). "
            "Choose a point within it, off its plane."
        )
    return turned(sheets, sense * seen < 0)


def surfaces(sheets: list[Faces], mesh: BareMesh) -> tuple[Array, Array]:
    """For each face, the number of its connected surface, and ±1 for the way that it points in it.

    A surface ends where three faces meet.
    """
    a, b, disagree = neighbours(sheets, mesh)
    count = sum(len(faces.nodes) for faces in sheets)
    # Face f as it is, and f + count turned over. Each side of a surface is one component.
    rows = np.concatenate([a, a + count])
    columns = np.concatenate([b + count * disagree, b + count * ~disagree])
    front, back = components(rows, columns, 2 * count).reshape(2, count)
    if (front == back).any():
        raise ModelError(
            f"the surface at ({describe_face(sheets, mesh, np.argmax(front == back))}) has only "
            "one side, like a Möbius strip. Load it in parts."
        )
    return np.unique(np.minimum(front, back), return_inverse=True)[1], np.sign(back - front)


def components(first: Array, second: Array, count: int) -> Array:
    """(count,): a number that is equal for all that the pairs (first, second) connect."""
    graph = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return graphs.components(graph)


def by_type(many: list[Faces], values: Array) -> list[Array]:
    """Values for all faces in turn, as one array for each entry of `many`."""
    return np.split(values, np.cumsum([len(faces.nodes) for faces in many])[:-1])


def turned(many: list[Faces], which: Array) -> list[Faces]:
    return [faces.turned(own) for faces, own in zip(many, by_type(many, which), strict=True)]


def describe_face(many: list[Faces], mesh: BareMesh, face: int | np.integer) -> str:
    """The corners of a face, which is counted through all of `many`."""
    for faces in many:
        if face < len(faces.nodes):
            break
        face -= len(faces.nodes)
    return mesh.describe_corners(faces.cell_type.name, faces.nodes[face])


def sides_of(many: Sequence[_Cells]) -> tuple[Array, Array]:
    """The corners (sides, 1 or 2) of every side of every face, and the face of each."""
    corners = [faces.nodes[:, : faces.cell_type.corners] for faces in many]
    if many[0].cell_type.dimension == 2:
        sides = [np.stack([c, np.roll(c, -1, 1)], axis=2).reshape(-1, 2) for c in corners]
    else:
        sides = [c.reshape(-1, 1) for c in corners]
    counts = np.concatenate([np.full(len(c), c.shape[1]) for c in corners])
    return np.vstack(sides), np.repeat(np.arange(len(counts)), counts)


def ends_of(many: list[Faces]) -> tuple[Array, Array]:
    """The same for the sides that only one face has."""
    sides, owners = sides_of(many)
    labels = row_labels(sides)
    alone = np.bincount(labels)[labels] == 1
    return sides[alone], owners[alone]


def areas(faces: Faces, points: Array) -> Array:
    """(faces, 3): the normal of each face, as long as its area."""
    return faces.normals(points, cells.rule(faces.cell_type.name, 3)).sum(axis=1)


def neighbours(sheets: list[Faces], mesh: BareMesh) -> tuple[Array, Array, Array]:
    """The pairs of faces that alone share an edge, and whether they run along it the same way."""
    starts, nodes = np.cumsum([0, *(len(faces.nodes) for faces in sheets)]), len(mesh.points)
    edges, forwards, owners = [], [], []
    for faces, start in zip(sheets, starts, strict=False):
        labels = row_labels(faces.nodes)
        if labels.max() + 1 < len(labels):
            where = describe_face(sheets, mesh, start + np.argmax(np.bincount(labels)[labels] > 1))
            raise ModelError(f"the face at ({where}) is in the mesh twice. Remove one.")
        corners = faces.nodes[:, : faces.cell_type.corners]
        following = np.roll(corners, -1, axis=1)
        if faces.cell_type.dimension == 1:
            edges.append(corners.ravel())
            forwards.append(np.tile([True, False], len(corners)))
        else:
            edges.append(
                (np.minimum(corners, following) * nodes + np.maximum(corners, following)).ravel()
            )
            forwards.append((corners < following).ravel())
        owners.append(np.repeat(start + np.arange(len(corners)), corners.shape[1]))
    edge, forward, owner = map(np.concatenate, (edges, forwards, owners))
    order = np.argsort(edge, kind="stable")
    same = np.concatenate([[False], np.diff(edge[order]) == 0, [False]])
    pairs = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
    a, b = order[pairs], order[pairs + 1]
    return owner[a], owner[b], forward[a] == forward[b]


def angles_of(faces: Faces, points: Array) -> Array:
    """The angle that each face fills as seen from the origin; positive if it points away."""
    corners = points[faces.nodes[:, : faces.cell_type.corners]]
    corners /= np.maximum(np.linalg.norm(corners, axis=2, keepdims=True), 1e-300)
    a, total = corners[:, 0], np.zeros(len(corners))
    for k in range(1, max(corners.shape[1] - 1, 2)):
        b = corners[:, k]
        if faces.cell_type.dimension == 1:
            sine, cosine = np.cross(a, b)[:, 2], (a * b).sum(axis=1)
        else:  # the solid angle of a triangle (Van Oosterom and Strackee)
            c = corners[:, k + 1]
            sine, cosine = (a * np.cross(b, c)).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1)
        total += np.where(np.abs(sine) > 1e-14, np.arctan2(sine, cosine), 0.0)
    return total


def rim_of(many: list[Faces], points: Array) -> Array:
    """(nodes,): true at the corners where the surface ends. The axis is no end."""
    rim = np.zeros(len(points), dtype=bool)
    rim[ends_of(many)[0]] = True
    if many[0].space == "axisymmetric":
        rim &= points[:, 0] > 1e-9 * np.ptp(points, axis=0).max()
    return rim

"""Which way the faces of a sheet point."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .. import cells
from ..arrays import Array, row_labels
from ..errors import ModelError
from ..faces import Faces
from ..mesh import Mesh


def oriented(
    sheets: list[Faces], mesh: Mesh, inside: Array | None, *, along: Array | None = None
) -> list[Faces]:
    """Turn each connected surface away from `inside`, or so that on the whole it faces `along`.

    With neither, check that the faces agree already.
    """
    if not sheets:
        return []
    starts = np.cumsum([0, *(len(faces.nodes) for faces in sheets)])
    count = starts[-1]
    a, b, disagree = _neighbours(sheets, starts, len(mesh.points))

    def describe(face: int) -> str:
        which = int(np.searchsorted(starts, face, side="right")) - 1
        faces = sheets[which]
        return mesh.describe_corners(faces.cell_type.name, faces.nodes[face - starts[which]])

    for faces, start in zip(sheets, starts, strict=False):
        labels = row_labels(faces.nodes)
        if labels.max() + 1 < len(labels):
            where = describe(start + np.argmax(np.bincount(labels)[labels] > 1))
            raise ModelError(f"the face at ({where}) is in the mesh twice. Remove one.")
    if inside is None and along is None:
        if disagree.any():
            first = np.argmax(disagree)
            raise ModelError(
                f"the faces point different ways, such as the neighbours ({describe(a[first])}) "
                f"and ({describe(b[first])}). Give inside=(x, y, z), a point on the side of the "
                "pressure, or orient the faces alike in the mesh."
            )
        return sheets
    # Face f as it is, and f + count turned over. Each side of a surface is one component.
    rows = np.concatenate([a, a + count])
    columns = np.concatenate([b + count * disagree, b + count * ~disagree])
    graph = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(2 * count, 2 * count))
    front, back = connected_components(graph, directed=False)[1].reshape(2, count)
    if (front == back).any():
        raise ModelError(
            f"the surface at ({describe(int(np.argmax(front == back)))}) has only one side, "
            "like a Möbius strip. Load it in parts."
        )
    if inside is None:
        angles = np.concatenate([areas(faces, mesh.points) @ along for faces in sheets])
    else:
        angles = np.concatenate([_angles(faces, mesh.points - inside) for faces in sheets])
    seen = np.bincount(np.concatenate([front, back]), np.concatenate([angles, -angles]))[front]
    unclear = (
        np.abs(seen)
        <= 1e-9 * np.bincount(np.minimum(front, back), np.abs(angles))[np.minimum(front, back)]
    )
    if unclear.any():
        where = describe(int(np.argmax(unclear)))
        raise ModelError(
            f"the surface at ({where}) is closed or upright, so it has no upper side. "
            "Select the part that the water lies on."
            if inside is None
            else f"inside={tuple(inside.tolist())} is on neither side of the surface at "
            f"({where}). Choose a point within it, off its plane."
        )
    turn = np.split(seen < 0, starts[1:-1])
    return [faces.turned(which) for faces, which in zip(sheets, turn, strict=True)]


def areas(faces: Faces, points: Array) -> Array:
    """(faces, 3): the normal of each face, as long as its area."""
    return faces.normals(points, cells.rule(faces.cell_type.name, 3)).sum(axis=1)


def _neighbours(sheets: list[Faces], starts: Array, nodes: int) -> tuple[Array, Array, Array]:
    """The pairs of faces that alone share an edge, and whether they run along it the same way."""
    edges, forwards, owners = [], [], []
    for faces, start in zip(sheets, starts, strict=False):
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


def _angles(faces: Faces, points: Array) -> Array:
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


def rim_of(
    many: list[Faces], points: Array, mirrored: Callable[[Array], Array] | None = None
) -> Array:
    """(nodes,): true at the corners where the surface ends.

    The axis is no end. Nor are the sides (sides, corners) that are `mirrored`.
    """
    corners = [faces.nodes[:, : faces.cell_type.corners] for faces in many]
    if many[0].space == "3d":
        sides = np.vstack(
            [np.stack([c, np.roll(c, -1, 1)], axis=2).reshape(-1, 2) for c in corners]
        )
    else:
        sides = np.vstack([c.reshape(-1, 1) for c in corners])
    labels, rim = row_labels(sides), np.zeros(len(points), dtype=bool)
    sides = sides[np.bincount(labels)[labels] == 1]
    rim[sides if mirrored is None else sides[~mirrored(sides)]] = True
    if many[0].space == "axisymmetric":
        rim &= points[:, 0] > 1e-9 * np.ptp(points, axis=0).max()
    return rim

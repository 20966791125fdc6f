"""Which faces a fluid reaches.

On solids and their liners it spreads below its level, and stops at supports and at free sheets.
That parts the boundary into shores. It crosses open space to any shore that it can see.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..base.arrays import Array, row_labels
from ..base.errors import ModelError
from ..mesh.faces import Faces
from ..mesh.orientation import (
    angles_of,
    areas,
    by_type,
    components,
    describe_face,
    oriented,
    sides_of,
)
from ..mesh.selection import Selection
from ..solving.loading import Loading
from .junctions import wetted
from .liners import Liners, without
from .mirrors import held_along, is_on_axis, mirror_normals

_LOOKS = 48  # How many faces of a shore, and lines of sight to it, are tried.


def wet_faces(
    loading: Loading,
    on: Selection | None,
    inside: Array | None,
    out_of_vessel: Callable[[list[Faces], list[Faces]], list[Faces]],
    up: Array | None = None,
    level: float = np.inf,
) -> list[Faces]:
    """The wet ones of the selected faces, with their normals out of the fluid.

    With no `inside`, `out_of_vessel` turns the sheets, given those and the wet faces of solids.
    A gas has no `up` and no `level`.
    """
    found = Liners(loading, loading.faces(on))
    sheets, solids = found.walls, found.boundary
    if inside is None:  # A liner that goes on as a free wall is wet as that vessel is.
        solids = without(solids, sheets)
    if solids and (on is None or inside is not None):
        every = found if on is None else Liners(loading, loading.faces(None))
        whole = _Boundary(loading, every, up, level)
        solids, wet = _reached(whole, solids, on, inside)
        if inside is not None and sheets:
            found.leave_out(whole.dry_sheets(wet, inside))
            sheets = found.walls
            if on is None and up is not None and sheets:
                _refuse_fins(loading, found, up, level)
        if not solids and not sheets and inside is not None:
            raise ModelError(
                f"from inside={tuple(inside.tolist())} it reaches none of the selected faces. Give "
                "a point in the fluid, clear of the solid, or select the wet faces with on= alone."
                + " A liner is wet only on its open side."
                * bool(found.lining)
            )
    solids = [faces.turned(np.ones(len(faces.nodes), dtype=bool)) for faces in solids]
    if sheets and inside is None:
        sheets = out_of_vessel(sheets, solids)
    else:
        sheets = oriented(sheets, loading.mesh, inside)
    wet_sheets = wetted(loading, sheets, up, level)
    if inside is not None and on is None and up is not None and wet_sheets is not sheets:
        _refuse_outside(loading, inside, lambda: out_of_vessel(found.walls, solids))
    free, liners = found.split(wet_sheets)
    if inside is not None or not liners:
        return free + solids
    under = loading.mesh.points @ (np.zeros(3) if up is None else up) < level
    behind = ~found.point_in(liners) & np.concatenate([under[f.nodes].any(axis=1) for f in liners])
    if behind.any():
        raise ModelError(
            f"a solid covers the inside of the wall at "
            f"({describe_face(liners, loading.mesh, behind.argmax())}). Select the solid too, "
            "and give inside=(x, y, z), a point in the fluid."
        )
    return free + liners + solids


def _reached(
    whole: "_Boundary", solids: list[Faces], on: Selection | None, inside: Array | None
) -> tuple[list[Faces], Array]:
    """The wet ones of `solids`, and marks for the `whole`."""
    if inside is None:
        wet = whole.all_round()
    elif on is not None and whole.held[_among(whole.faces, solids)].all():
        wet = whole.held  # A base that is selected alone is meant to be wet.
    else:
        wet = whole.reached_from(inside)
    dry = [f.rows(~own) for f, own in zip(whole.faces, by_type(whole.faces, wet), strict=True)]
    return without(solids, dry), wet


def _refuse_outside(loading: Loading, inside: Array, vessel: Callable[[], list[Faces]]) -> None:
    """Water beside a tank that has a toe or a skirt may get under its floor, or it may not."""
    try:
        walls = vessel()
    except ModelError:  # The sheets are no tank.
        return
    if walls and sum(angles_of(faces, loading.mesh.points - inside).sum() for faces in walls) < 0:
        raise ModelError(
            f"inside={tuple(inside.tolist())} lies outside a tank, and the liquid may or may not "
            "pass round the edge of its floor. For groundwater all round, use -Hydrostatic(...) "
            "with no inside. Or select the wet faces with on=."
        )


def _refuse_fins(loading: Loading, found: Liners, up: Array, level: float) -> None:
    """A submerged sheet on a solid, with an edge round which the liquid may flow."""
    free, points = found.free, loading.mesh.points
    body, (sides, owners) = _bodies(free), sides_of(free)
    labels = row_labels(np.vstack([sides, sides_of(found.boundary)[0]]))[: len(sides)]
    on_solid = np.zeros(len(points), dtype=bool)
    on_solid[np.concatenate([faces.nodes.ravel() for faces in found.boundary])] = True
    attached = on_solid[sides].all(axis=1)
    normals = _unit(np.vstack([areas(faces, points) for faces in free]))[owners]
    loose = (np.bincount(labels)[labels] == 1) & ~attached & ~is_on_axis(loading, sides[:, 0])
    loose &= ~held_along(loading, sides, normals) & ~mirror_normals(loading, sides, up).any(axis=1)
    emerges = (points[sides] @ up >= level - 1e-9 * np.ptp(points, axis=0).max()).any(axis=1)
    body = body[owners]
    fins = loose & np.isin(body, body[attached]) & ~np.isin(body, body[emerges])
    if fins.any():
        raise ModelError(
            f"the sheet at ({describe_face(free, loading.mesh, owners[fins][0])}) ends below the "
            "level, so the liquid may be on one side of it or on both. Select the wet faces with "
            "on=, and leave out a sheet that is wet on both sides."
        )


def _bodies(sheets: list[Faces]) -> Array:
    """For each face, a number that all share which their sides connect."""
    sides, owners = sides_of(sheets)
    labels, count = row_labels(sides), owners.max() + 1
    return components(owners, count + labels, count + labels.max() + 1)[:count]


class _Boundary:
    """The whole boundary of a model's solids. Its arrays have one row for each face."""

    def __init__(self, loading: Loading, every: Liners, up: Array | None, level: float):
        self.faces = every.boundary
        self._mesh, self._flat = loading.mesh, self.faces[0].space != "3d"
        self._points = points = loading.mesh.points
        self._slack = 1e-9 * np.ptp(points, axis=0).max()
        self._up = np.zeros(3) if up is None else up
        heights = points @ self._up
        # A body that has yet to sink is first wet at its lowest point.
        lowest = min(heights[faces.nodes].min() for faces in self.faces)
        self._level = max(level - self._slack, lowest + self._slack)
        self._under = heights < self._level
        self._normals = _unit(np.vstack([areas(faces, points) for faces in self.faces]))
        self._wet = np.concatenate([self._under[f.nodes].any(axis=1) for f in self.faces])
        self._spots = np.vstack([self._wet_spots(faces) for faces in self.faces])
        self._screens = np.vstack([_simplices(faces, points) for faces in self.faces + every.free])
        self.held, self._mirror = self._supported(loading)
        # A fluid may lie on a held floor, though it does not spread from there.
        self._closed = self.held & (self._normals @ self._up < 0.7)
        self._sheets, self._shore = every.free, self._shores(every.free)

    def reached_from(self, inside: Array) -> Array:
        """Marks the faces that are wet, or that would be if they sank."""
        point = inside * [1, 1, not self._flat]
        if (height := point @ self._up - self._level) > 0:
            above, point = point, point - height * self._up
            if self._is_screened(above, point):
                raise ModelError(
                    f"inside={tuple(inside.tolist())} is above the level, and not over open "
                    "liquid. Give a point in the liquid."
                )
        return self._flood(np.zeros(len(self._wet), dtype=bool), point[None], np.zeros((1, 3)))

    def dry_sheets(self, wet: Array, inside: Array) -> list[Faces]:
        """The free sheets that stand on dry faces alone, and are hidden from `inside`."""
        if not (sheets := self._sheets):
            return []
        (own, sheet), (sides, face) = sides_of(sheets), sides_of(self.faces)
        labels, body = row_labels(np.vstack([own, sides])), _bodies(sheets)
        own, sides = labels[: len(own)], labels[len(own) :]
        ashore, awash = (body[sheet[np.isin(own, at)]] for at in (sides, sides[wet[face]]))
        spots = np.vstack([self._points[faces.nodes].mean(axis=1) for faces in sheets])
        point = inside * [1, 1, not self._flat]
        hidden = [
            number
            for number in np.setdiff1d(ashore, awash)
            if all(self._is_screened(point, spot) for spot in _spread(spots[body == number]))
        ]
        dry = by_type(sheets, np.isin(body, hidden))
        return [faces.rows(own) for faces, own in zip(sheets, dry, strict=True)]

    def all_round(self) -> Array:
        """The same for a fluid that surrounds the solids, if it can be nowhere else."""
        open_ = self._wet & ~self._closed
        first = self._shore == self._shore[open_.argmax()]
        apart = open_ & ~self._flood(first, *self._lookouts(first & open_))
        emerges = not all(self._under[faces.nodes].all() for faces in self.faces)
        standing = self._wet & self.held & ~self._mirror & emerges
        if (doubtful := apart if apart.any() else standing).any():
            where = describe_face(self.faces, self._mesh, doubtful.argmax())
            raise ModelError(
                f"the solid {'has an inside and an outside' if apart.any() else 'is supported'} "
                f"at ({where}), so the fluid may be on one side of it or on both. Give "
                "inside=(x, y, z), a point in the fluid, or select the wet faces with on=."
            )
        return ~self._mirror

    def _supported(self, loading: Loading) -> tuple[Array, Array]:
        """Marks the faces that are held across, and of those the upright ones that may sink."""
        beds = [b.faces for b in loading.blocks if b.faces is not None and b.element.grounded]
        held, sinks = [], []
        for faces, normals in zip(self.faces, by_type(self.faces, self._normals), strict=True):
            on_axis = is_on_axis(loading, faces.nodes).all(axis=1)
            held.append(on_axis | held_along(loading, faces.nodes, normals))
            sinks.append(~held_along(loading, faces.nodes, 0 * normals + self._up))
        fixed, upright = np.concatenate(held), np.abs(self._normals @ self._up) < 1e-6
        if fixed.all():  # A body that is held all over rests on nothing in particular.
            return ~fixed, ~fixed
        bedded = _among(self.faces, [faces for faces in beds if faces.is_surface])
        return fixed | bedded, fixed & upright & np.concatenate(sinks)

    def _shores(self, sheets: list[Faces]) -> Array:
        """A number for each shore, or -1. A face above the level goes with the nearest shore."""
        from scipy.sparse.csgraph import dijkstra

        sides, owners = sides_of(self.faces)
        count = len(self._wet)
        labels = row_labels(np.vstack([sides, sides_of(sheets)[0]]) if sheets else sides)
        labels, attached = labels[: len(sides)], labels[len(sides) :]
        links, size = count + 2 * labels + self.held[owners], count + 2 * labels.max() + 2
        passable = ~np.isin(labels, attached) & ~self._closed[owners]
        below = passable & self._under[sides].any(axis=1)
        shore = components(owners[below], links[below], size)
        graph = sparse.csr_matrix(
            (np.ones(passable.sum()), (owners[passable], links[passable])), shape=(size, size)
        )
        if not len(wet := np.flatnonzero(self._wet & ~self._closed)):
            return np.full(count, -1)
        nearest = dijkstra(graph, False, wet, return_predecessors=True, min_only=True)[2][:count]
        return np.where(nearest < 0, -1, shore[np.maximum(nearest, 0)])

    def _flood(self, reached: Array, eyes: Array, ways: Array) -> Array:
        """Adds the shores that are seen from `eyes`, which look along `ways`, and so on."""
        open_ = self._wet & ~self._closed
        while len(eyes):
            seen = [
                shore
                for shore in np.unique(self._shore[open_ & ~reached])
                if self._sees(eyes, ways, np.flatnonzero(open_ & (self._shore == shore)))
            ]
            new = np.isin(self._shore, seen)
            reached = reached | new
            eyes, ways = self._lookouts(new & open_)
        return reached

    def _lookouts(self, marks: Array) -> tuple[Array, Array]:
        rows = _spread(np.flatnonzero(marks))
        return self._spots[rows], self._normals[rows]

    def _sees(self, eyes: Array, ways: Array, rows: Array) -> bool:
        rows = rows if len(eyes) == 1 else _spread(rows)
        rays = self._spots[rows] - eyes[:, None]
        ahead = np.einsum("eri,ei->er", rays, ways) > self._slack
        fronts = np.einsum("eri,ri->er", rays, self._normals[rows]) < self._slack
        eye, row = np.nonzero(fronts & (ahead | ~ways.any(axis=1, keepdims=True)))
        nearest = np.argsort(np.linalg.norm(rays[eye, row], axis=1))
        tried = np.concatenate([nearest[:4], _spread(nearest[4:])])
        return any(not self._is_screened(eyes[eye[k]], self._spots[rows[row[k]]]) for k in tried)

    def _is_screened(self, start: Array, end: Array) -> bool:
        """Whether a face lies between: start + t ray = corner + a first + b second, by Cramer."""
        ray, arm = end - start, start - self._screens[:, 0]
        first = self._screens[:, 1] - self._screens[:, 0]
        second = np.eye(3)[2:] if self._flat else self._screens[:, 2] - self._screens[:, 0]
        normal, swept = np.cross(first, second), np.cross(ray, arm)
        across = normal @ ray
        crosses = np.abs(across) > 1e-9 * np.linalg.norm(normal, axis=1) * np.linalg.norm(ray)
        minors = [-normal * arm, second * swept, -first * swept]
        t, a, b = np.sum(minors, axis=2)[:, crosses] / across[crosses]
        within = (a > -1e-9) & (b > -1e-9) & (a + b < 1 + 1e-9)
        return bool((within & (t > 1e-6) & (t < 1 - 1e-6)).any())

    def _wet_spots(self, faces: Faces) -> Array:
        """A point of each face's first simplex, below the level if any of its corners is."""
        corners = self._points[faces.nodes[:, : faces.cell_type.corners]]
        middle = corners[:, :3].mean(axis=1)
        lowest = corners[np.arange(len(corners)), (corners @ self._up).argmin(axis=1)]
        rise, depth = (middle - lowest) @ self._up, self._level - lowest @ self._up
        share = np.clip(depth / np.maximum(2 * rise, self._slack), 0, 1)
        return lowest + share[:, None] * (middle - lowest)


def _simplices(faces: Faces, points: Array) -> Array:
    """(simplices, 2 or 3, 3): the faces as straight lines or flat triangles."""
    corners = {2: [[0, 1]], 3: [[0, 1, 2]], 4: [[0, 1, 2], [0, 2, 3]]}[faces.cell_type.corners]
    return points[faces.nodes[:, corners].reshape(-1, len(corners[0]))]


def _among(many: list[Faces], others: list[Faces]) -> Array:
    corners = [f.nodes[:, : f.cell_type.corners] for f in many + others]
    padded = [np.pad(c, ((0, 0), (0, 4 - c.shape[1])), constant_values=-1) for c in corners]
    labels, count = row_labels(np.vstack(padded)), sum(len(faces.nodes) for faces in many)
    return np.isin(labels[:count], labels[count:])


def _spread(rows: Array) -> Array:
    """Some from all over. The golden ratio keeps out of step with the rows of a mesh."""
    if len(rows) <= _LOOKS:
        return rows
    return rows[(np.arange(_LOOKS) * (5**0.5 - 1) / 2 % 1 * len(rows)).astype(int)]


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)

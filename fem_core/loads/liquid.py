"""The pressure of a liquid, which grows with the depth that the surface has moved to."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import cells, checks
from ..arrays import Array
from ..block import Batch, Block
from ..element import TRANSLATIONS, Element, Unknown
from ..errors import ModelError, warn
from ..faces import Faces
from ..loading import History, Load, Loading
from ..meshing.orientation import areas, oriented, rim_of
from ..runtime.fingerprint import fingerprint
from ..selection import Selection
from ..tensors import round_axis
from .pressure import pushed_faces

if TYPE_CHECKING:
    from ..result import Result


class Hydrostatic(Load):
    """A liquid of `unit_weight` up to `level`, which pushes on `on` as a `Pressure` does.

    The level is measured along `up`: z, or y in a plane or axisymmetric model. `inside` is a point
    on the liquid's side. Under large displacements the pressure follows the depth.
    """

    def __init__(
        self,
        unit_weight: float,
        level: float,
        on: Selection | None = None,
        inside: ArrayLike | None = None,
        *,
        up: ArrayLike | None = None,
        history: History = None,
    ) -> None:
        super().__init__(history=history)
        self.unit_weight = checks.number("unit_weight", unit_weight, above=0)
        self.level, self.on = checks.number("level", level), on
        self.inside = None if inside is None else checks.vector("inside", inside)
        self.up = None if up is None else checks.vector("up", up, nonzero=True)

    def apply(self, loading: Loading) -> None:
        up, found = _upwards(loading, self.up), pushed_faces(loading, self.on, self.inside)
        if loading.harmonic:
            raise ModelError("it is the same all round. Put it in the start, where it stays.")
        if not loading.large and all(
            (loading.mesh.points[f.nodes] @ up >= self.level).all() for f in found
        ):
            raise ModelError(f"its level of {self.level:g} is below all of the selected surface.")
        if loading.large:
            _doubt_if_dry(self, found, _heights(loading, up), self.level)
        for faces in found:
            faces = faces.turned(np.full(len(faces.nodes), faces.bounds_solid))
            _add(loading, _Wetted(faces.space, up, self.level), faces, self.unit_weight)


class Ponding(Load):
    """Rain water that lies on top of `on`, up to a `level`, or of a given `volume`.

    With neither, it is filled to the lowest point that the selection's rim has at the start. All
    that lies below the level is wet. The sag lets more water in, under small displacements too.
    """

    def __init__(
        self,
        unit_weight: float,
        on: Selection | None = None,
        *,
        level: float | None = None,
        volume: float | None = None,
        up: ArrayLike | None = None,
        history: History = None,
    ) -> None:
        super().__init__(history=history)
        if level is not None and volume is not None:
            raise ModelError("Give Ponding a level or a volume, and not both.")
        self.unit_weight, self.on = checks.number("unit_weight", unit_weight, above=0), on
        self.level = None if level is None else checks.number("level", level)
        self.volume = None if volume is None else checks.number("volume", volume, above=0)
        self.up = None if up is None else checks.vector("up", up, nonzero=True)
        self._name = f"pond level {fingerprint((on, self.up))[:8]}"

    def level_in(self, result: Result) -> float:
        """The level that a given volume has in a result."""
        for block in result._state.layout.load_blocks.values():
            if isinstance(block.element, _Pond) and block.element.name == self._name:
                return float(block.element.level + result.dof(self._name)[0])
        raise ModelError(f"{self!r} has no given volume in the result {result.name!r}.")

    def apply(self, loading: Loading) -> None:
        if loading.linear:
            raise ModelError(
                "a linear analysis would miss the water that the sag lets in. Use Static."
            )
        up, points = _upwards(loading, self.up), loading.mesh.points
        found, heights = _upper_faces(loading, self.on, up), _heights(loading, up)
        rim = rim_of(found, points, partial(_on_mirror, loading, up))
        brimful = self.level is None and self.volume is None
        if brimful and not rim.any():
            raise ModelError("its surface has no rim to spill over. Give level= or volume=.")
        count, size = sum(len(faces.nodes) for faces in found), np.ptp(points, axis=0).max()
        level = self.level
        if level is None:  # A given volume's level is measured from a datum that never moves.
            level = heights[rim].min() if brimful else (points[found[0].nodes] @ up).min()
        spill = rim & (heights <= level + 1e-9 * size) & brimful
        if self.level is not None:
            _doubt_if_dry(self, found, heights, level)
            rim[:] = False  # A kerb that is not modelled may hold a given level.
        for faces in found:
            pond = _Pond(faces.space, up, level, size)
            if self.volume is not None:
                pond.name, pond.share = self._name, self.volume / count
                pond.runaway = ""  # No more water can come in.
            marks = {"rim": rim[faces.nodes], "spill": spill[faces.nodes]}
            _add(loading, pond, faces, self.unit_weight, **marks)


def _heights(loading: Loading, up: Array) -> Array:
    """Those of the nodes at the start."""
    return (loading.mesh.points + (loading.start.displacement if loading.start else 0.0)) @ up


def _doubt_if_dry(load: Load, found: list[Faces], heights: Array, level: float) -> None:
    if all((heights[faces.nodes] > level).all() for faces in found):
        warn(
            f"{load!r} has its level of {level:g} below all of its surface at the start, "
            "so it acts only if that sinks. The level is a coordinate, and not a depth."
        )


def _upper_faces(loading: Loading, on: Selection | None, up: Array) -> list[Faces]:
    """The faces that rain lies on, with their normals out of the water."""
    points, selected = loading.mesh.points, loading.faces(on)
    # A sheet is turned as a whole, since an upright wall cannot tell its own wet side.
    found = oriented([f for f in selected if not f.bounds_solid], loading.mesh, None, along=-up)
    floor, others = np.zeros(len(points), dtype=bool), []
    for faces in (f for f in selected if f.bounds_solid):
        normals = areas(faces, points)
        rising = normals @ up > 1e-6 * np.linalg.norm(normals, axis=1)
        floor[faces.nodes[rising]] = True
        others.append(faces.nodes[~rising])
        if rising.any():
            found.append(faces.turned(rising).rows(rising))
    if not found:
        raise ModelError("no selected face looks upwards.")
    for nodes in others:
        heights = points[nodes] @ up
        foot = (
            heights <= heights.min(axis=1, keepdims=True) + 0.01 * np.ptp(heights, axis=1)[:, None]
        )
        sided = floor[nodes].sum(axis=1) >= (2 if found[0].space == "3d" else 1)
        if (sided & (floor[nodes] >= foot).all(axis=1) & ~foot.all(axis=1)).any():
            warn(
                "Ponding wets only the faces of a solid that look upwards, and not the walls that "
                "stand on them. Load a basin with Hydrostatic."
            )
    return found


def _on_mirror(loading: Loading, up: Array, sides: Array) -> Array:
    """Which sides slide in an upright plane of symmetry, over which no water spills."""
    points = loading.mesh.points
    held = np.zeros(points.shape, dtype=bool)
    for fix in loading._layout.model._fixes:
        held[fix.nodes] |= [name in fix.dofs or not fix.dofs for name in TRANSLATIONS]
    along: Array = np.all(held[sides], axis=1)
    across = (np.ptp(points[sides], axis=1) <= 1e-6 * np.ptp(points, axis=0).max()) & (up == 0)
    across[:, 2] &= loading.space not in ("plane", "axisymmetric")
    across[:, 0] &= loading.space != "axisymmetric"
    return (along & across).any(axis=1) & ~along[:, up != 0].all(axis=1)


def _add(loading: Loading, element: Element, faces: Faces, factor: float, **data: Array) -> None:
    breadth = faces.breadth if faces.space == "plane" else np.ones(faces.nodes.shape)
    loading.add_block(element, faces.cell_type.name, faces.nodes, factor, breadth=breadth, **data)


def _upwards(loading: Loading, up: Array | None) -> Array:
    flat = loading.space in ("plane", "axisymmetric")
    if up is None:
        return np.eye(3)[1 if flat else 2]
    if flat and (up[2] or (loading.space == "axisymmetric" and up[0])):
        raise ModelError("up must lie in the model's plane, and round an axis along y.")
    return up / np.linalg.norm(up)


class _Wetted(Element):
    """The load of a unit weight of 1 is ∫ depth N_a (a₁ × a₂) dξ, over the wet part alone."""

    symmetric, sinks = False, False

    def __init__(self, space: str, up: Array, level: float) -> None:
        self.space, self.up, self.level = space, up, level

    def node_dofs(self, block: Block) -> Sequence[Sequence[str]]:
        dofs = {"3d": TRANSLATIONS, "plane": TRANSLATIONS[:2]}.get(self.space, block.translations)
        return [dofs] * len(block.cell_type.nodes)

    def is_linear(self, block: Block) -> bool:
        return not self.sinks

    def forces(self, batch: Batch) -> tuple[Array, Array | None]:
        load, _, K = self._integrals(batch, batch.u, 0.0)
        return -load[..., : batch.u.shape[1] // load.shape[1]].reshape(batch.u.shape), K

    def _moved(self, block: Block, u: Array) -> Array:
        moved = np.zeros_like(block.points)
        moved[..., : u.shape[1] // moved.shape[1]] = u.reshape(*block.nodes.shape, -1)
        return moved

    def _depths(self, block: Block, moved: Array, rise: float) -> Array:
        still = self.level - block.points @ self.up
        return still + rise - (block.large or self.sinks) * (moved @ self.up)

    def _integrals(self, batch: Batch, u: Array, rise: float) -> tuple[Array, Array, Array | None]:
        """The load (cells, nodes, 3), that of a unit pressure where it is wet, and K."""
        block, moved = batch.block, self._moved(batch.block, u)
        depths, x = self._depths(block, moved, rise), block.local_points + moved * block.large
        load, area = np.zeros((2, *x.shape))
        K = np.zeros((*x.shape, *x.shape[1:])) if batch.needs_stiffness else None
        for rows, N, dN, weights in _wet_rules(block.cell_type, depths):
            a1 = dN[..., 0] @ x[rows]
            weights = weights * (N @ batch.data["breadth"][rows, :, None])[..., 0]
            if self.space == "3d":
                a2 = dN[..., 1] @ x[rows]
            elif self.space == "plane":
                a2 = 0 * a1 + [0, 0, 1]
            else:
                a2, weights = (
                    N @ (x + block.points[:, :1])[rows] @ round_axis(0),
                    weights * block.circle,
                )
            normal, p = np.cross(a1, a2), (N @ depths[rows, :, None])[..., 0]
            weighted = (N * weights[..., None]).swapaxes(1, 2)
            load[rows], area[rows] = weighted @ (p[..., None] * normal), weighted @ normal
            if K is None:
                continue
            # The change of p × normal as the node b moves along j.
            sinking = np.einsum("j,cqi->cqji", self.up * (block.large or self.sinks), -normal)
            terms = [(N, sinking)]
            if block.large:
                turn = round_axis(block.harmonic) if self.space == "axisymmetric" else np.eye(3)
                terms += [(dN[..., 0], np.cross(np.eye(3), (p[..., None] * a2)[:, :, None]))]
                by_a2 = np.cross((p[..., None] * a1)[:, :, None], turn)
                terms += {"3d": [(dN[..., -1], by_a2)], "plane": []}.get(self.space, [(N, by_a2)])
            for shapes, change in terms:
                K[rows] -= np.einsum("caq,cqb,cqji->caibj", weighted, shapes, change, optimize=True)
        if K is not None:
            count = u.shape[1] // x.shape[1]
            K = K[:, :, :count, :, :count].reshape(len(u), u.shape[1], -1)
        return load, area, K


class _Pond(_Wetted):
    """With a given volume, it has the equation: given − found volume = 0.

    Its unknown is the rise above `level`. An altitude would dwarf the displacements beside it.
    """

    sinks, name, share = True, "", 0.0
    runaway = "The pond is unstable: its sag lets in more water than the start's stiffness carries."

    def __init__(self, space: str, up: Array, level: float, size: float) -> None:
        super().__init__(space, up, level)
        self.size = size

    def unknowns(self, block: Block) -> Sequence[Unknown]:
        return [Unknown(self.name, "level", settles=self.size)] if self.name else ()

    def forces(self, batch: Batch) -> tuple[Array, Array | None]:
        block = batch.block
        u, rise = (batch.u[:, :-1], float(batch.u[0, -1])) if self.name else (batch.u, 0.0)
        depths = self._depths(block, self._moved(block, u), rise)
        if (depths[batch.data["rim"]] > 1e-4 * self.size).any():
            batch.warn("The pond stands above the rim of its surface, so some of it would spill.")
        if (depths[batch.data["spill"]] < -1e-4 * self.size).any():
            batch.warn("The rim has risen above the pond, which may hold more. Give level=.")
        if not self.name:
            return super().forces(batch)
        load, area, K = self._integrals(batch, u, rise)
        count = u.shape[1] // load.shape[1]
        force = np.column_stack(
            [-load[..., :count].reshape(u.shape), self.share + load.sum(axis=1) @ self.up]
        )
        if K is None:
            return force, None
        K = np.pad(K, ((0, 0), (0, 1), (0, 1)))
        by_level = -area[..., :count].reshape(u.shape) * (not block.harmonic)
        along_up = -((area @ self.up)[..., None] * self.up)[..., :count].reshape(u.shape)
        K[:, :-1, -1], K[:, -1, :-1] = by_level, by_level if block.large else along_up
        K[:, -1, -1] = area.sum(axis=1) @ self.up
        return force, K

    def __repr__(self) -> str:
        return "Ponding"


def _wet_rules(cell: cells.CellType, depths: Array) -> list[tuple[Array, Array, Array, Array]]:
    """For the wet cells, and for those that the waterline cuts: rows, N, dN and weights."""
    pieces, at_corners = _pieces(cell.name)
    d = np.einsum("ca,pka->cpk", depths, at_corners)
    wet, rules = (d >= 0).all(axis=(1, 2)), []
    if len(rows := np.flatnonzero(wet)):
        rule = cells.rule(
            cell.name,
            min(3 * cell.order + (cell.dimension == 1), 5 + 2 * (cell.linear != "triangle")),
        )
        tables = (rule.shape, rule.gradient, rule.weights)
        N, dN, weights = (np.broadcast_to(table, (len(rows), *table.shape)) for table in tables)
        rules.append((rows, N, dN, weights))
    if len(rows := np.flatnonzero(~wet & (d > 0).any(axis=(1, 2)))):
        corners = _clipped(pieces, d[rows])
        rule = cells.rule(
            "triangle" if cell.dimension == 2 else "line", 5 if cell.name != "triangle" else 2
        )
        points = (rule.shape @ corners).reshape(-1, cell.dimension)
        sizes = np.abs(np.linalg.det(rule.gradient[0].T @ corners))
        shape = (len(rows), -1, len(cell.nodes))
        N, dN = (
            cell.shape(points).reshape(shape),
            cell.gradient(points).reshape(*shape, cell.dimension),
        )
        rules.append((rows, N, dN, (sizes[..., None] * rule.weights).reshape(len(rows), -1)))
    return rules


@cache
def _pieces(name: str) -> tuple[Array, Array]:
    """The natural corners of lines or triangles that fill a cell, and its shape functions there."""
    cell = cells.cell_type(name)
    corners = cell.nodes[: cell.corners]
    pieces = corners[None]
    if cell.linear == "quad":
        pieces = np.stack([corners, np.roll(corners, -1, axis=0), 0 * corners], axis=1)
    if cell.order == 2:
        middles = (pieces + np.roll(pieces, -1, axis=1)) / 2
        parts = (
            [[0, 2], [2, 1]]
            if cell.dimension == 1
            else [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]
        )
        pieces = np.concatenate([pieces, middles], axis=1)[:, parts].reshape(-1, *pieces.shape[1:])
    return pieces, cell.shape(pieces.reshape(-1, cell.dimension)).reshape(*pieces.shape[:2], -1)


def _clipped(pieces: Array, depths: Array) -> Array:
    """The wet part of each piece, with the depth linear in it, as one line or two triangles."""
    order = np.argsort(-depths, axis=2)
    d = np.take_along_axis(depths, order, axis=2)
    at = np.take_along_axis(pieces[None], order[..., None], axis=2)

    def edge(deep: int, shallow: int) -> Array:
        """As far from one corner towards the other as it is wet."""
        a, b = np.maximum(d[..., deep], 0), np.minimum(d[..., shallow], 0)
        share = np.divide(a, a - b, out=np.zeros_like(a), where=a > b)[..., None]
        return at[:, :, deep] + share * (at[:, :, shallow] - at[:, :, deep])

    if pieces.shape[1] == 2:
        return np.stack([at[:, :, 0], edge(0, 1)], axis=2)
    near, far = edge(0, 1), edge(0, 2)
    last = np.where(d[..., 1:2] > 0, edge(1, 2), near)
    halves = (
        np.stack(corners, axis=2) for corners in ([at[:, :, 0], near, far], [near, last, far])
    )
    return np.concatenate(list(halves), axis=1)

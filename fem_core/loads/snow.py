"""A load per projected area. Like snow, it lies on what is open to the side that it comes from."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .. import cells, checks, fitting
from ..base.arrays import Array
from ..base.errors import ModelError, warn
from ..contracts.element import TRANSLATIONS
from ..mesh.faces import Faces
from ..mesh.selection import Selection
from ..solving.loading import Loading
from . import sky
from .eccentric import Offset
from .facets import Portion, degree_of, on_faces, on_portion, rule_of
from .lines import load_lines
from .patches import patch_portions, tell_sections

_REMEDY = "If it is meant to act under cover too, add sheltered=True."


def load_projected(
    loading: Loading,
    found: Sequence[Faces],
    vector: checks.Varying,
    on: Selection | None,
    patch: Array | None,
    sheltered: bool,
    offset: Offset,
) -> None:
    """Put a `vector` per area, or per length, normal to itself on the faces `found`."""
    points = loading.mesh.points
    if patch is not None and sheltered:
        for portion in patch_portions(loading, on, found, patch):
            faces, values = on_portion("vector", vector, portion, points, vector=True)
            if len(values):
                forces = _forces(faces, points, values)
                loading.add_forces(faces.nodes, TRANSLATIONS, forces)
                tell_sections(loading, portion, forces)
        return
    for kind in sorted({(faces.cell_type.dimension, faces.is_surface) for faces in found}):
        alike = [f for f in found if (f.cell_type.dimension, f.is_surface) == kind]
        snow = _Snow(loading, alike, vector, on, patch, offset)
        if snow.up.any():
            snow.put(None if sheltered else snow.open_parts())


@dataclass
class _Snow:
    """On faces of one dimension. Its `parts` are what `sky` finds of each entry of `loaded`."""

    loading: Loading
    loaded: Sequence[Faces]
    vector: checks.Varying
    on: Selection | None
    patch: Array | None
    offset: Offset

    def __post_init__(self) -> None:
        self.points = self.loading.mesh.points
        self.on_lines = self.loaded[0].cell_type.dimension == 1
        self.values: list[Array] = []
        self.up, self.parallel = np.zeros(3), True
        if callable(self.vector):
            self.values = [
                on_faces("vector", self.vector, f, self.points, True) for f in self.loaded
            ]
            self.up, self.parallel = _source(self.loaded, self.values)
        else:
            self.up = -np.asarray(self.vector)
        if all(f.bounds_solid and f.is_surface for f in self.loaded) and self._only_pulls():
            self.up = -self.up

    def _only_pulls(self) -> bool:
        """A load on faces of solids that all look along it is a pull from the other side."""
        facing = []
        for k, faces in enumerate(self.loaded):
            plan = faces.normals(self.points, cells.rule(faces.cell_type.name, 3)).sum(1) @ self.up
            facing.append(plan[self.values[k].any(axis=(1, 2))] if self.values else plan)
        plan = np.concatenate(facing)
        return bool(plan[plan > 0].sum() < 1e-6 * np.abs(plan).sum())

    def open_parts(self) -> Any:
        """What the sky sees. It warns or refuses where the selection asks for more than that."""
        others: list[Faces] = []
        if self.on is not None and self.loaded[0].is_surface:
            with contextlib.suppress(ModelError):  # The selection may be the only surface.
                others = [faces.without(self.loaded) for faces in self.loading.faces(None)]
        others = [
            f for f in others if len(f.nodes) and (f.cell_type.dimension == 1) == self.on_lines
        ]
        parts = self._seen(others)
        if not self.parallel and parts is not None:
            raise ModelError(
                "its direction varies, so it is unclear what hides what from it. Split it into "
                f"loads of one direction each. {_REMEDY}"
            )
        if parts is None:
            return None
        amounts = self._amounts(parts)
        total = sum(amount.sum() for amount in amounts)
        if total <= 1e-9 * sum(amount.sum() for amount in self._amounts(None)) * (
            self.patch is None
        ):
            raise ModelError(
                "a projected load lies only on what is open to the side that it comes from, and "
                f"all of this one is under cover. Select the upper surface. {_REMEDY}"
            )
        alone = sum(a.sum() for a in self._amounts(self._seen([]))) if others else total
        if total < alone * (1 - 1e-3):
            warn(
                f"Other surfaces keep {1 - total / alone:.1%} of the projected Traction off its "
                f"selection, which takes only the rest. {_REMEDY}"
            )
        elif self.patch is None and (self.on is not None or not self.loaded[0].is_surface):
            self._warn_of_bare_parts(amounts)
        return parts

    def put(self, parts: Any) -> None:
        for k, faces in enumerate(self.loaded):
            if self.on_lines:
                if parts is None or len(parts[k][0]):
                    load_lines(
                        self.loading,
                        faces,
                        self.vector,
                        self.on,
                        True,
                        parts and parts[k],
                        self.offset,
                    )
            elif len(nodes := (parts[k].faces if parts else faces).nodes):
                self.loading.add_forces(
                    nodes, TRANSLATIONS, self._on_surface(k, parts and parts[k])
                )

    def _seen(self, others: Sequence[Faces]) -> Any:
        if self.on_lines and self.patch is None:
            return sky.open_lines(self.loaded, others, self.points, self.up)
        return sky.open_faces(self.loaded, others, self.points, self.up, self.patch)

    def _on_surface(self, k: int, portion: Portion | None) -> Array:
        """(faces, nodes, 3)"""
        faces = self.loaded[k] if portion is None else portion.faces
        rows = np.arange(len(faces.nodes)) if portion is None else portion.whole
        cell, whole = faces.cell_type, faces.rows(rows)
        forces = np.zeros((*faces.nodes.shape, 3))
        if not callable(self.vector):
            rule, up = cells.rule(cell.name, 2 * cell.order + 1), self.up / np.linalg.norm(self.up)
            forces[rows] = (np.abs(whole.normals(self.points, rule) @ up) @ rule.shape)[..., None]
            forces *= np.asarray(self.vector)
        elif not self.parallel:
            forces[rows] = _of_any_direction(self.vector, whole, self.points)
        elif self.patch is None:
            forces[rows] = _forces(whole, self.points, self.values[k][rows])
        else:
            values = on_faces("vector", self.vector, whole, self.points, True)
            forces[rows] = _forces(whole, self.points, values)
        degree = degree_of(cell)
        samples = (
            portion.samples("vector", self.vector, self.points, degree, True) if portion else ()
        )
        for face, natural, _, plan, values in samples:
            shape = cell.shape(natural.reshape(-1, 2)).reshape(*plan.shape, -1)
            np.add.at(forces, face, shape.swapaxes(1, 2) @ (plan[..., None] * values))
        return forces

    def _amounts(self, parts: Any) -> list[Array]:
        """The size of the load on each face. That on a line is only a measure of it."""
        found = []
        for k, faces in enumerate(self.loaded):
            if not self.on_lines:
                forces = self._on_surface(k, parts and parts[k])
                found.append(np.linalg.norm(forces.sum(axis=1), axis=1))
                continue
            rule, count = rule_of(faces.cell_type), len(faces.nodes)
            normals = faces.normals(self.points, rule)
            plan = normals @ self.up[:, None] if faces.is_surface else np.cross(normals, self.up)
            values = self.values[k] if self.values else np.ones(1)
            sizes = np.linalg.norm(plan, axis=2, keepdims=True) * values
            share = np.bincount(parts[k][0], parts[k][2] - parts[k][1], count) / 2 if parts else 1
            found.append(np.linalg.norm(sizes.sum(axis=1), axis=1) * share)
        return found

    def _warn_of_bare_parts(self, amounts: list[Array]) -> None:
        """A selected floor that gets nothing is no overhang of the roof above it.

        Members have no breadth, so a truss in the lee of another may well be meant to be loaded.
        Those that run along the load do not join the two.
        """
        from scipy.sparse.csgraph import connected_components

        wanted = np.concatenate(self._amounts(None))
        joins = self.loaded[0].is_surface | (wanted > 1e-6 * wanted.max())
        joins = np.repeat(
            joins, np.concatenate([[f.nodes.shape[1]] * len(f.nodes) for f in self.loaded])
        )
        firsts = np.concatenate([faces.nodes[:, 0] for faces in self.loaded])
        a = np.concatenate([np.repeat(f.nodes[:, 0], f.nodes.shape[1]) for f in self.loaded])
        b = np.concatenate([faces.nodes.ravel() for faces in self.loaded])
        graph = sparse.csr_array(
            (np.ones(joins.sum()), (a[joins], b[joins])), shape=(len(self.points),) * 2
        )
        part = connected_components(graph, directed=False)[1][firsts]
        taken, meant = np.bincount(part, np.concatenate(amounts)), np.bincount(part, wanted)
        bare = (taken < 1e-9 * meant) & (meant > 1e-6 * meant.max())
        if bare.any():
            node = self.loading.mesh.describe_node(firsts[bare[part].argmax()])
            warn(
                f"The selected part at {node} is wholly under cover, and takes none of the "
                f"projected Traction. {_REMEDY}"
            )


def _source(loaded: Sequence[Faces], values: list[Array]) -> tuple[Array, bool]:
    """The side that a function's load comes from on the whole, and whether it has only one axis."""
    rows = np.concatenate([found.reshape(-1, 3) for found in values])
    if not rows.any():
        return np.zeros(3), True
    sizes, axes = np.linalg.eigh(rows.T @ rows)
    axis = axes[:, 2] * np.sign(axes[np.abs(axes[:, 2]).argmax(), 2])
    sums = np.concatenate(
        [v @ axis @ rule_of(f.cell_type).weights for f, v in zip(loaded, values, strict=True)]
    )
    rises = sums.sum() > 1e-6 * np.abs(sums).sum()
    return -axis if rises else axis, bool(sizes[1] <= 1e-14 * sizes[2])


def _forces(faces: Faces, points: Array, values: Array) -> Array:
    """From values at `rule_of` that have one axis in each face."""
    rule = rule_of(faces.cell_type)
    along = np.abs(np.einsum("fqi,fqi->fq", faces.normals(points, rule), values))
    size = np.sqrt(np.einsum("fqi,fqi->fq", values, values))
    return rule.shape.T @ ((along / np.where(size > 0, size, 1.0))[..., None] * values)


def _of_any_direction(function: Callable[..., Any], faces: Faces, points: Array) -> Array:
    """The normal goes into the integrand, as three more coordinates of the nodes."""
    cell, nodes = faces.cell_type, points[faces.nodes]
    at_nodes = cells.rule_at(cell.name, cell.nodes, np.ones(len(cell.nodes)))

    def load(*channels: Array) -> Array:
        at, normal = np.column_stack(channels[:3]), np.column_stack(channels[3:])
        values = checks.evaluate("vector", function, at, vector=True)
        sizes = np.linalg.norm(values, axis=1) * np.linalg.norm(normal, axis=1)
        return values * (np.abs((values * normal).sum(axis=1)) / (sizes + (sizes == 0)))[:, None]

    channels = np.dstack([nodes, faces.normals(points, at_nodes)])
    rule, values = fitting.fitted("vector", load, cell, channels, degree_of(cell), vector=True)
    return rule.shape.T @ (np.linalg.norm(faces.normals(points, rule), axis=2)[..., None] * values)

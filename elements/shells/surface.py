"""The cells of a shell: their frames, and the section strains that their DOFs give."""

from dataclasses import replace

import numpy as np

import fem_core as fem

from ..common.geometry import dots, lengths, resolution, surface_normals, tangents
from ..sections.sectioned import Sectioned
from . import strains as shell_strains
from .gradients import as_bending
from .walls import SHEAR

# The share of an edge's missing flexibility that is added. A quadrilateral needs less of it: this
# is about the factor of Lyly, Stenberg and Vihinen.
_SOFTENING = {"triangle": 1.0, "quad": 0.3}


class Surface(Sectioned):
    """The kinematics of `Shell`, which adds the section that takes the strains of `strains.py`."""

    cell_types = ("triangle", "quad")
    thickness: fem.checks.Varying
    axes: fem.checks.Varying | None

    def rule(self, block: fem.Block) -> fem.cells.Rule:
        return fem.cells.rule(block.cell_type.name, 2)

    def normals(self, block: fem.Block, rule: fem.cells.Rule) -> fem.Array:
        return np.repeat(block.data["axes"][:, 2:], len(rule.weights), axis=1)

    def operators(self, block: fem.Block) -> tuple[fem.Array, fem.Array]:
        return shell_strains.operators(block, self.rule(block))

    def prepare(self, block: fem.Block) -> fem.Arrays:
        rule, cell, cells = self.rule(block), block.cell_type, len(block)
        data, centre = super().prepare(block), fem.cells.rule(cell.name, 1)
        axes = self._axes(block, centre)
        corners = (
            block.local_points - block.local_points.mean(axis=1, keepdims=True)
        ) @ axes.swapaxes(1, 2)
        edges = shell_strains.edges(corners)
        spans, before = lengths(edges), np.roll(edges, 1, axis=1)
        block.refuse(
            spans <= resolution(block, spans.max(axis=1, keepdims=True)),
            "has two corners in one place. Make it a triangle, or remove it.",
        )
        at_corners = before[..., 0] * edges[..., 1] - before[..., 1] * edges[..., 0]
        block.refuse(
            at_corners < -1e-6 * at_corners.max(axis=1, keepdims=True),
            "is not convex. Split it into triangles, or list its corners in order round it.",
        )
        dN, _, area = shell_strains.gradients(cell, centre.points, corners)
        if (np.abs(corners[..., 2]).max(axis=1) > 0.1 * np.sqrt(area[:, 0] * 4)).any():
            fem.warn(
                "A cell of Shell is warped by more than a tenth of its size. Use smaller ones."
            )
        _check_normals(block)
        # The frame is that in which the centre of the cell neither tilts nor spins.
        conditions = np.zeros((cells, 3, len(cell.nodes), 6))
        conditions[:, :2, :, 2] = dN[:, 0].swapaxes(1, 2)
        conditions[:, 2, :, :2] = dN[:, 0, :, ::-1] * [-1, 1]
        thickness = block.section("thickness", self.thickness, rule, above=0)
        first = self.first_stiffness(block, data)
        k, spring = first.diagonal(), np.zeros((cells, 1, 9))
        stretch, shear, t = 3 * np.sqrt(k[3] * k[4]), np.sqrt(k[6] * k[7]), thickness.mean(axis=1)
        if self.form == "plane_stress":
            shear = spring[..., 6:8] = SHEAR * k[2]
        soft = shell_strains.softening(spans, t, _SOFTENING[cell.name] * shear / stretch)
        # A law that yields must see the true shear, so a spring takes the rest of the energy.
        seen = np.ones((cells, 2))
        flows = cell.is_simplex and not self.material.linear
        if flows or (k[6] and not self.material.linear):
            along = (edges / spans[..., None]) ** 2
            seen = np.sqrt(along.sum(axis=1) / (along / soft[..., None] ** 2).sum(axis=1))
        excess = (seen**-2 - 1) * (k[6:8] + spring[:, 0, 6:8])
        spring[:, 0, 6:8] += 0 if flows else excess
        # Where cells meet at small angles, a stiff drilling would resist their bending.
        slender = area[:, 0] * centre.weights[0] / t**2
        spring[:, 0, 8] = k[2] / (1 + 3 * slender * _kinks(block, axes[:, 2]))
        data |= {
            "axes": axes,
            "corners": corners - corners[:, :1] * [1, 1, 0],
            "conditions": conditions.reshape(cells, 3, -1),
            "thickness": thickness,
            "weight": shell_strains.gradients(cell, rule.points, corners)[2]
            * rule.weights
            * thickness,
            "first": np.broadcast_to(k, (cells, 9)),
            "spring": spring,
            "softening": soft,
            "shear_seen": seen,
        }
        if flows:
            prepared = replace(block, data=data)
            data["shear_as_bending"] = as_bending(prepared, rule, first[3:6, 3:6], excess)
        if self.is_elastic():
            data["stiffness"] = self.elastic_stiffness(replace(block, data=data), first)
        return data

    def elastic_stiffness(self, block: fem.Block, first: fem.Array) -> fem.Array:
        return shell_strains.stiffness(block, self.rule(block), first)

    def check_deformation(self, batch: fem.Batch, d: fem.Array) -> None:
        super().check_deformation(batch, d)
        # Each edge by itself, since a stretch across a narrow cell is small beside its length.
        corners = batch.data["corners"]
        moved = corners + d.reshape(*corners.shape[:2], 6)[..., :3]
        stretch = lengths(shell_strains.edges(moved)) / lengths(shell_strains.edges(corners))
        if np.abs(stretch - 1).max() > 0.1:
            batch.warn(f"{self!r} is for small strains, but it is stretched by more than 10 %.")

    def shear_forces(self, block: fem.Block, resultant: fem.Array) -> fem.Array:
        """The true shear forces, from the stresses that do work on the softened strains."""
        softened = resultant[..., 6:8]
        if "shear_as_bending" in block.data:
            w = block.data["weight"][..., None]
            moments = (w * resultant[..., 3:6]).reshape(len(w), 1, 9)
            softened = softened + (moments @ block.data["shear_as_bending"]).reshape(-1, 3, 2) / w
        softened = block.data["thickness"][..., None] * softened
        cell, at = block.cell_type, self.rule(block).points
        inverse = shell_strains.gradients(cell, at, block.data["corners"])[1]
        A = (
            shell_strains.edge_shapes(cell, at, inverse)
            .swapaxes(1, 2)
            .reshape(len(block), cell.corners, -1)
        )
        softened = softened * block.data["shear_seen"][:, None]
        on_edges = np.linalg.solve(A @ A.swapaxes(1, 2), A @ softened.reshape(len(A), -1, 1))
        return (
            (A * on_edges * block.data["softening"][..., None]).sum(axis=1).reshape(softened.shape)
        )

    def _axes(self, block: fem.Block, centre: fem.cells.Rule) -> fem.Array:
        normal = surface_normals(block, tangents(block, centre))[:, 0]
        normal /= lengths(normal)[:, None]
        if self.axes is None:
            # An imperfection must not turn the axes of a wall that faces x.
            perfect = replace(block, points=block.mesh.perfect_points[block.nodes])
            facing = np.cross(*tangents(perfect, centre)[:, 0].swapaxes(0, 1))
            first = np.eye(3)[(lengths(facing[:, 1:]) < 2e-3 * lengths(facing)).astype(int)]
        else:
            first = block.section("axes", self.axes, centre, vector=True)[:, 0]
        along = first - dots(first, normal)[:, None] * normal
        block.refuse(
            ~(lengths(along) > (0.0 if self.axes is None else 0.05) * lengths(first)),
            "is normal to its axes, or they are zero. Give a direction along the surface.",
        )
        along /= lengths(along)[:, None]
        return np.stack([along, np.cross(normal, along), normal], axis=1)


def _check_normals(block: fem.Block) -> None:
    """Two cells that are turned alike run along the edge between them in opposite directions."""
    count, cells = len(block.mesh.points), block.mesh.cells

    def keys(nodes: fem.Array) -> fem.Array:
        a, b = nodes.ravel().astype(np.int64), np.roll(nodes, -1, axis=1).ravel()
        return 2 * (np.minimum(a, b) * count + np.maximum(a, b)) + (a < b)

    # A neighbour may be of another type or thickness. Of two blocks, the later one sees the other.
    walls = [block, *(host for host in block.hosts if isinstance(host.element, Surface))]
    covered = {
        name: np.zeros(len(cells[name]), bool) for name in Surface.cell_types if name in cells
    }
    for wall in walls if block.cells is not None else ():
        covered[wall.cell_type.name][wall.cells] = True
    if not any(mask.any() for mask in covered.values()):
        return
    found = np.sort(np.concatenate([keys(cells[name][mask]) for name, mask in covered.items()]))
    twice = found[1:][found[1:] == found[:-1]]
    if not len(twice):
        return
    # Where three walls meet, two of them must run alike. The third may be yet to come.
    every = np.sort(np.concatenate([keys(cells[name]) for name in covered]))
    meeting = np.searchsorted(every, twice | 1, "right") - np.searchsorted(every, twice & ~1)
    if (wrong := np.isin(keys(block.nodes), twice[meeting == 2])).any():
        cell = block.describe(int(wrong.argmax()) // block.nodes.shape[1])
        fem.warn(
            f"The normals of {cell} and its neighbour point to opposite sides of the Shell. Top "
            "and bottom change places there, as do the signs of moments and of a Pressure with "
            "no inside=. List the corners of the cells in the same sense."
        )


def _kinks(block: fem.Block, normals: fem.Array) -> fem.Array:
    """(cells,): the mean square of the angles between the cells that meet at its nodes.

    At a real fold the other wall carries the drilling, so it may be soft there too.
    """
    nodes, count = block.nodes.ravel(), block.nodes.shape[1]
    dyads = np.repeat(fem.tensors.to_vector(normals[:, :, None] * normals[:, None]), count, axis=0)
    mean = np.column_stack([np.bincount(nodes, column)[nodes] for column in dyads.T])
    cosines = (mean * dyads) @ [1, 1, 1, 2, 2, 2] / np.bincount(nodes)[nodes]
    return np.maximum(1 - cosines.reshape(-1, count).mean(axis=1), 0.0)

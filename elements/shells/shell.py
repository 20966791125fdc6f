"""Plates and shells of any shape."""

import numpy as np

import fem_core as fem

from ..sections.sectioned import Fibres, Response
from .eccentric import Eccentric
from .walls import INNER, SHEAR, WALL, WALL_FIELDS, layer_count


class Shell(Eccentric):
    """A thin or thick Reissner-Mindlin shell of flat cells.

    It is corotational, so rotations may be of any size, while strains are small. Its transverse
    shear is an assumed strain that is tied along the edges (MITC; Dvorkin and Bathe, 1984), and a
    quadrilateral has incompatible modes in its plane. A penalty ties the drilling rotation, about
    the normal, to that of the surface (Hughes and Brezzi, 1989), so it joins beams.

    The law runs at `layers` points through the `thickness`, a length. Axis 1, of the
    law and the fields, is `axes` projected on the surface: by default x, or y where x is normal
    to it. The middle surface lies the length `offset` from the mesh, along the normal.

    Fields per length: "force_11", "force_22", "force_12", "moment_11", "moment_22", "moment_12",
    "shear_13" and "shear_23"; and in global axes "membrane_force" and "bending_moment". A positive
    moment stretches the top, which is the face that the normal points to. "stress" is at the
    middle, beside "stress_top" and "stress_bottom"; "mises" is the largest of the three.

    >>> from fem_core.materials import Elastic
    >>> slab = Shell(Elastic(E=30e9, nu=0.2, density=2400), thickness=0.2)
    """

    form, derived_fields = "shell", WALL_FIELDS

    def __init__(
        self,
        material: fem.Material,
        thickness: fem.checks.Varying,
        *,
        axes: fem.checks.Varying | None = None,
        layers: int | None = None,
        offset: fem.checks.Varying = 0.0,
    ) -> None:
        if not set(getattr(material, "forms", ["solid"])) & {"solid", "shell"}:
            self.form = "plane_stress"
        super().__init__(material)
        self.thickness = fem.checks.varying("thickness", thickness, above=0)
        self.axes = None if axes is None else fem.checks.varying_vector("axes", axes)
        if axes is None and not material.isotropic:
            raise fem.ModelError(f"{material!r} needs a direction. Give Shell axes=(x, y, z).")
        self.offset = fem.checks.varying("offset", offset)
        self.layers = layer_count(material, layers)
        self.fibres = _layers(self.layers, 5 if self.form == "shell" else 3)

    def depths(self, block: fem.Block) -> fem.Array:
        return block.data["thickness"][..., None] / 2 * self.levels()

    def levels(self) -> fem.Array:
        return np.linspace(-1, 1, self.layers)

    def fields(self, batch: fem.Batch) -> fem.Arrays:
        frame, v, _ = self.deformed(batch)
        found, t = self.respond(batch, frame.axes, v), batch.data["thickness"][..., None]
        forces, moments = t * found.resultant[..., :3], t**2 / 2 * found.resultant[..., 3:6]
        shears = self.shear_forces(batch.block, found.resultant)
        wall = np.zeros((*t.shape[:2], 4, 6))
        layered = self.with_self_stress(batch, found.stress).reshape(*t.shape[:2], self.layers, -1)
        wall[:, :, :3, [0, 1, 3]] = layered[:, :, :: self.layers // 2, :3]
        wall[:, :, 1, 4:] = 1.5 * shears[..., ::-1] / t
        if self.form == "shell" and not self.material.linear:
            # The share that the law carries is flatter than a parabola once it yields.
            own = self.fibres.mean(found.stress)[..., [7, 6]]
            wall[:, :, 1, 4:] += layered[:, :, self.layers // 2, 3:] - 1.5 * own
        worst = fem.tensors.mises(wall).max(axis=-1)
        turn = fem.tensors.to_vector(
            np.einsum(
                "cki,nkl,clj->cnij",
                frame.axes,
                fem.tensors.to_matrix(np.eye(6)),
                frame.axes,
                optimize=True,
            )
        )
        wall = wall @ turn[:, None]
        wall[:, :, 3, 0] = worst
        fields = {
            WALL: wall,
            "membrane_force": forces @ turn[:, [0, 1, 3]],
            "bending_moment": moments @ turn[:, [0, 1, 3]],
            "shear_13": shears[..., 0],
            "shear_23": shears[..., 1],
        }
        if (inner := self.inner_stresses(batch, found.stress)) is not None:
            fields[INNER] = wall.copy()
            fields[INNER][:, :, :3:2] = inner[..., :3] @ turn[:, None, [0, 1, 3]]
        for k, name in enumerate(("11", "22", "12")):
            fields |= {f"force_{name}": forces[..., k], f"moment_{name}": moments[..., k]}
        return self.worst_history(batch) | fields

    def _at_fibres(self, batch: fem.Batch, found: Response) -> tuple[fem.Array, fem.Array]:
        return self.through_the_depth(batch, self.fibres.spread(found.strain), found.stress)


def _layers(count: int, components: int) -> Fibres:
    """Simpson's rule, which is exact for the plastic moment with 5, 9 or 13 points."""
    depth, shares = np.linspace(-1, 1, count), np.resize([2.0, 4.0], count) / (3 * count - 3)
    shares[[0, -1]] /= 2
    Z, parabola = np.zeros((count, 5, 9)), 1 - depth**2
    Z[:, :3, :3], Z[:, :3, 3:6] = np.eye(3), depth[:, None, None] * np.eye(3)
    Z[:, 3, 7] = Z[:, 4, 6] = parabola * np.sqrt(SHEAR / (shares @ parabola**2))
    return Fibres(shares, Z[:, :components])

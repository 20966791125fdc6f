"""The solids, where the format's element names mean something other than our plain ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import fem_core as fem

from .heating import smoothing
from .hourglass import modulus, present_share, unit_stiffness

_SOLID: Any = fem.registry.get("elements", "Solid")
_PLANE_STRESS: Any = fem.registry.get("elements", "PlaneStress")
_PLANE_STRAIN: Any = fem.registry.get("elements", "PlaneStrain")
_AXISYMMETRIC: Any = fem.registry.get("elements", "AxisymmetricSolid")
_PLAIN: Any = _SOLID.__base__
_AXES = {"solid": ([0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]), "plane_stress": ([0, 1, 0], [0, 1, 1])}
"""The two axes of each component of strain."""


class _Named(_PLAIN):
    hybrid = False
    exact_mass = False
    hourglass_follows_tangent = False
    initial: fem.Array | None = None
    """At each node, the initial temperature less the model's reference, if they differ."""

    def prepare(self, block: fem.Block) -> fem.Arrays:
        data = super().prepare(block)
        if self.initial is not None:
            data["initial"] = self.initial[block.nodes] @ smoothing(block.cell_type.name).T
        if self.hybrid:
            data.pop("locks", None)
            data.pop("lame", None)  # That short cut knows no internal modes.
        if "hourglass" in data and block.cell_type.name == "wedge":
            data["hourglass"] *= 1e-4  # C3D6 has none. A trace keeps a lone cell from twisting.
        elif "hourglass" in data:
            D = self.fresh_tangent(block, data)
            first = modulus(self.material, np.broadcast_to(D, (len(block), *D.shape)), data)
            data["hourglass"] = first[:, None, None] * unit_stiffness(block, data["volume"][:, 0])
            law = self.material
            if self.hourglass_follows_tangent and (law.needs_temperature or not law.linear):
                data["hourglass_moduli"] = np.column_stack([first, np.full(len(block), D[0, 0])])
        return data

    def hourglass(self, batch: fem.Batch) -> fem.Array:
        stiffness = super().hourglass(batch)
        if "hourglass_moduli" not in batch.data:
            return stiffness
        return stiffness * present_share(self, batch.origin or batch)[:, None, None]

    def internal_modes(self, block: fem.Block) -> fem.Array | None:
        if self.hybrid and self.formulation == "full" and block.cell_type.order == 1:
            return _even_pressure(block.data["volume"])
        modes = super().internal_modes(block)
        if not self._has_bubbles(block):
            return modes
        return np.ascontiguousarray(modes[..., :9])  # C3D8I has only those of bending.

    def mass(self, block: fem.Block) -> fem.Array:
        """By the rule of the stiffness, and not exactly."""
        if self.exact_mass:
            return super().mass(block)
        shape = self.rule(block).shape
        if self._has_bubbles(block):
            moves = self._moves(block)
            weighted = self._masses(block)[..., None, None] * moves
            return moves.reshape(-1, 24, 24).swapaxes(1, 2) @ weighted.reshape(-1, 24, 24)
        between = (shape.T * self._masses(block)[:, None]) @ shape
        return np.kron(between, np.eye(len(self.node_dofs(block)[0])))

    def weight(self, block: fem.Block, acceleration: fem.Array) -> fem.Array:
        shape, count = self.rule(block).shape, len(self.node_dofs(block)[0])
        forces = self._masses(block)[..., None] * (shape @ acceleration[..., :count])
        return (shape.T @ forces).reshape(len(block), -1)

    def thermal_strains(self, batch: fem.Batch) -> fem.Array | float:
        if self.initial is None or "temperature" not in batch.imposed:
            return super().thermal_strains(batch)
        before = batch.data["initial"]
        now = replace(batch, imposed={"temperature": before + batch.imposed["temperature"]})
        then = replace(batch, imposed={"temperature": before})
        return super().thermal_strains(now) - super().thermal_strains(then)

    def law_response(
        self, batch: fem.Batch, strain: fem.Array
    ) -> tuple[fem.Array, Callable[[], fem.Array]]:
        """Under NLGEOM heat stretches by 1 + α ΔT, and the law takes the stretch that is left."""
        heat = self.thermal_strains(batch) if batch.block.large else 0.0
        if not isinstance(heat, np.ndarray):
            return super().law_response(batch, strain)
        first, second = _AXES[self.form]
        normal = np.equal(first, second)
        scale = 1 / ((1 + heat[..., first]) * (1 + heat[..., second]))
        strain = scale * (strain - normal * (heat + heat**2 / 2))
        if self.material.strain != "logarithmic":
            strain = strain + heat  # The kernel takes it off again.
        stress, tangent = super().law_response(batch, strain)
        volume = (1 + heat[..., [0, 1, 2 if self.form == "solid" else 1]]).prod(-1, keepdims=True)
        back = volume * scale
        return back * stress, lambda: back[..., None] * tangent() * scale[..., None, :]

    def update_law(self, batch: fem.Batch, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        """A deck's curves hold true stress, but logarithmic strain works on Kirchhoff's."""
        if self.initial is not None and points.temperature is not None:
            more = batch.data["initial"] @ self.rule(batch.block).shape.T
            points = replace(points, temperature=points.temperature + more.ravel())
        if not (batch.block.large and self.material.strain == "logarithmic"):
            return super().update_law(batch, points)
        if isinstance(heat := self.thermal_strains(batch), np.ndarray):
            points = replace(points, strain=points.strain + heat.reshape(points.strain.shape))
        stress, tangent = super().update_law(batch, points)
        strain = points.strain
        third = strain[:, 2] if self.form == "solid" else points.new["_lateral_strain"][:, 0]
        return _times_volume(strain, third, stress, tangent)

    def lateral_stretch(self, batch: fem.Batch) -> fem.Array:
        heat = self.thermal_strains(batch) if batch.block.large else 0.0
        grown = 1 + heat[..., 1] if isinstance(heat, np.ndarray) else 1.0
        return super().lateral_stretch(batch) * grown

    def _has_bubbles(self, block: fem.Block) -> bool:
        return not (self.formulation or self.hybrid) and block.cell_type.name == "hexahedron"

    def _moves(self, block: fem.Block) -> fem.Array:
        """(cells, points, 3, DOFs): how the points of C3D8I move, with the bubbles that follow."""
        block = replace(block, large=False)
        volume, D = block.data["volume"], self.fresh_tangent(block, block.data)
        B, modes = self.strains(block, np.zeros((len(block), 24)))[1], self.internal_modes(block)
        assert modes is not None
        work = (D @ modes * volume[..., None, None]).reshape(-1, 48, 9).swapaxes(1, 2)
        inverse = np.linalg.pinv(work @ modes.reshape(-1, 48, 9), hermitian=True)
        amounts = -inverse @ work @ B.reshape(-1, 48, 24)
        # A mode is the strain of (ξ² − 1) / 2, which is −1/3 at every point.
        sizes = volume[:, 0] / volume.mean(axis=1) / -3
        bubbles = sizes[:, None, None] * amounts.reshape(-1, 3, 3, 24).sum(axis=1)
        return np.kron(self.rule(block).shape, np.eye(3)).reshape(8, 3, 24) + bubbles[:, None]

    def _masses(self, block: fem.Block) -> fem.Array:
        return self.material.required_density() * self.volumes(block, self.rule(block))


class Solid(_Named, _SOLID):
    pass


class PlaneStress(_Named, _PLANE_STRESS):
    pass


class PlaneStrain(_Named, _PLANE_STRAIN):
    pass


class AxisymmetricSolid(_Named, _AXISYMMETRIC):
    pass


CONTINUA = {kind.__name__: kind for kind in (Solid, PlaneStress, PlaneStrain, AxisymmetricSolid)}


@fem.compiled
def _times_volume(
    strain: fem.Array, third: fem.Array, stress: fem.Array, D: fem.Array
) -> tuple[fem.Array, fem.Array]:
    """The slope of this factor is left out, so that the tangent stays symmetric."""
    kirchhoff, tangent = np.empty_like(stress), np.empty_like(D)
    for p in range(len(D)):
        volume = np.exp(min(max(strain[p, 0] + strain[p, 1] + third[p], -1.0), 1.0))
        for k in range(D.shape[1]):
            kirchhoff[p, k] = volume * stress[p, k]
            for l in range(D.shape[1]):
                tangent[p, k, l] = volume * D[p, k, l]
    return kirchhoff, tangent


def _even_pressure(volume: fem.Array) -> fem.Array:
    """Modes of pure dilatation, which leave a cell one pressure."""
    count = volume.shape[1]
    modes = np.zeros((*volume.shape, 6, count - 1))
    patterns = np.linalg.svd(np.ones((count, 1)))[0][:, 1:]
    modes[:, :, :3] = (volume.mean(axis=1, keepdims=True) / volume)[..., None, None] * patterns[
        :, None
    ]
    return modes

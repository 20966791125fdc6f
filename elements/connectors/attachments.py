"""What is attached to the nodes or faces of other elements, such as masses."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import fem_core as fem

from ..common.geometry import ROTATIONS, TRANSLATIONS, lengths
from ..sections import guests, turned_mass
from ..sections.halves import Halves, has_halves
from . import on_beams, spreads


class Attachment(fem.Element):
    """It takes the translations that the model has, and by itself has no stiffness."""

    space = "any"

    def is_linear(self, block: fem.Block) -> bool:
        return True

    def is_inert(self, block: fem.Block) -> bool:
        return type(self).forces is Attachment.forces

    def forces(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array]:
        return 0 * batch.u, np.zeros((*batch.u.shape, batch.u.shape[1]))


class PointMass(Attachment):
    """A mass at each selected node. In axisymmetry it is the total of a ring.

    `inertia` is its moments of inertia (mass × length²) about x, y and z.

    >>> machine = PointMass(1200)
    """

    placed_on = "nodes"

    def __init__(self, mass: fem.checks.Varying, inertia: Sequence[float] = (0, 0, 0)) -> None:
        self.value = fem.checks.varying("mass", mass, at_least=0)
        moments = fem.checks.vector("inertia", fem.checks.numbers("inertia", inertia, at_least=0))
        self.inertia = {name: I for name, I in zip(ROTATIONS, moments, strict=True) if I}

    def saved_arguments(self) -> dict[str, Any]:
        return {"mass": self.value, "inertia": [self.inertia.get(name, 0.0) for name in ROTATIONS]}

    def node_dofs(self, block: fem.Block) -> Sequence[Sequence[str]]:
        return [(*block.translations, *self.inertia)]

    def prepare(self, block: fem.Block) -> fem.Arrays:
        mass = block.section("mass", self.value, self.rule(block), at_least=0)
        turning = np.tile(list(self.inertia.values()), (len(block), 1))
        diagonal = np.hstack([np.tile(mass, len(block.translations)), turning])
        return {"diagonal": diagonal * (0.5 if block.harmonic else 1.0)}

    def mass(self, block: fem.Block) -> fem.Array:
        return block.data["diagonal"][:, :, None] * np.eye(block.data["diagonal"].shape[1])

    def mass_turns(self, block: fem.Block) -> bool:
        """A body that has all three moments of inertia turns with its node."""
        return len(self.inertia) == 3 and block.space == "3d"

    def mass_at(self, batch: fem.Batch) -> fem.Array:
        mass = self.mass(batch.block)
        if self.mass_turns(batch.block):
            R = np.eye(3) + fem.rotations.less_identity(batch.u[:, -3:])
            mass[:, -3:, -3:] = R @ mass[:, -3:, -3:] @ R.swapaxes(1, 2)
        return mass

    def inertia_forces(self, batch: fem.Batch, acceleration: fem.Array) -> fem.Array:
        """Euler's equations: the moment is I α + ω × I ω."""
        mass, omega = self.mass_at(batch), np.asarray(batch.velocity)[:, -3:]
        forces = np.einsum("cij,cj->ci", mass, acceleration)
        forces[:, -3:] += np.cross(omega, np.einsum("cij,cj->ci", mass[:, -3:, -3:], omega))
        return forces


class OnFaces(Attachment):
    """Spread over sheets, the boundary of solids, or lines. It keeps its first directions.

    After form finding, those and its area are the found shape's. On a beam it follows the centroid
    between the nodes.
    """

    placed_on = "faces"

    def rule(self, block: fem.Block) -> fem.cells.Rule:
        if has_halves(block):
            return on_beams.RULE_OF_HALVES
        order = on_beams.DEGREE if "moves" in block.data else block.cell_type.order
        return fem.cells.rule(block.cell_type.name, 2 * order + 1)

    def kinds_of_cells(self, block: fem.Block) -> fem.Array:
        return on_beams.kinds(block)

    def node_dofs(self, block: fem.Block) -> Sequence[Sequence[str]]:
        if on_beams.is_hosted(block):
            return [guests.DOFS] * len(block.cell_type.nodes)
        return super().node_dofs(block)

    def unknowns(self, block: fem.Block) -> Sequence[fem.Unknown]:
        if has_halves(block):
            return Halves(block).unknowns(guests.unknowns(Halves(block).block))
        return guests.unknowns(block)

    def among(self, block: fem.Block, others: Sequence[fem.Block]) -> fem.Arrays:
        own = on_beams.as_lines(block)
        on_beams.check_hosts(own.halves() if own.cell_type.name == "line3" else own)
        return {}

    def mass_turns(self, block: fem.Block) -> bool:
        return any(name.endswith("turning_mass") for name in block.data)

    def mass_at(self, batch: fem.Batch) -> fem.Array | None:
        mass = self.mass(batch.block)
        if not self.mass_turns(batch.block):
            return mass
        own = on_beams.on_halves(batch)
        mass = turned_mass.turned(own.data["turning_mass"], own)
        return mass if own is batch else Halves(batch.block).summed(mass)

    def inertia_forces(self, batch: fem.Batch, acceleration: fem.Array) -> fem.Array:
        own, halves = on_beams.on_halves(batch), Halves(batch.block)
        acceleration = acceleration if own is batch else halves.dofs(acceleration)
        forces = turned_mass.inertia_forces(own.data["turning_mass"], own, acceleration)
        return forces if own is batch else halves.summed(forces)

    def weight(self, block: fem.Block, acceleration: fem.Array) -> None:
        return None

    def _geometry(self, block: fem.Block, rule: fem.cells.Rule) -> tuple[fem.Array, fem.Array]:
        """At each point: its area or length, and the unit normal, or the tangent of a line."""
        assert block.faces is not None
        points = block.mesh.points.copy()
        points[block.nodes] = block.points  # Faces that join late have turned with the structure.
        normals = block.faces.normals(points, rule)
        return lengths(normals), normals / np.maximum(lengths(normals), 1e-300)[..., None]

    def _matrix(
        self, block: fem.Block, name: str, value: fem.checks.Varying, across: bool, along: bool
    ) -> fem.Array:
        """∫ value N_a N_b P dA, where P keeps the movement across the face, along it, or both."""
        assert block.faces is not None
        degree = 2 * block.cell_type.order + 1
        rule = fem.cells.rule(block.cell_type.name, degree)
        rule, values = block.density(name, value, rule, degree, at_least=0)
        area, unit = self._geometry(block, rule)
        on_unit, on_rest = (across, along) if block.faces.is_surface else (along, across)
        has = [TRANSLATIONS.index(name) for name in block.translations]
        unit, size = unit[..., has], len(has) * block.nodes.shape[1]
        P = on_rest * np.eye(len(has)) + (on_unit - on_rest) * unit[..., None] * unit[..., None, :]
        N, weighted = rule.shape, (area * values)[..., None, None] * P
        return np.einsum("qa,qb,cqij->caibj", N, N, weighted, optimize=True).reshape(-1, size, size)


class AddedMass(OnFaces):
    """A mass per area, or per length of lines, that has no weight: the air or water that moves too.

    It resists only motion across the face, unless `tangential` is set. On a beam it turns with it.

    >>> air = AddedMass(12.0)
    """

    def __init__(self, mass: fem.checks.Varying, *, tangential: bool = False) -> None:
        self.value = fem.checks.varying("mass", mass, at_least=0)
        self.tangential = bool(tangential)

    def saved_arguments(self) -> dict[str, Any]:
        return {"mass": self.value}

    def prepare(self, block: fem.Block) -> fem.Arrays:
        if halved := on_beams.by_halves(block, self.prepare, "mass"):
            return halved
        if not (data := on_beams.hosted(block)):
            return {"mass": self._matrix(block, "mass", self.value, True, self.tangential)}
        spread = spreads.spread(block, "mass", self.value)
        data |= spreads.as_data("mass", spread)
        data["resists"] = on_beams.directions(data, True, self.tangential)
        mass = spreads.on_series(spread, data["resists"], on_beams.DEGREE)
        mass = on_beams.matrix(data["moves"], mass)
        return data | {"mass": mass} | ({"turning_mass": mass} if block.large else {})

    def mass(self, block: fem.Block) -> fem.Array:
        return block.data["mass"]

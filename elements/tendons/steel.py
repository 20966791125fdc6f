"""The mechanics of prestressing steel, as reinforcement embedded in its host cells.

`kinematics` gives its strain. Once anchored it carries
P = P₀ + EA (strain − strain at anchoring) − A × relaxation.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

import fem_core as fem

from ..common.geometry import dots
from ..common.linear_laws import axial_modulus
from ..sections import guests
from .beams import InBeam
from .kinematics import Embedded, positions, turns
from .losses import SteelRelaxation

_KINDS = ("post-tensioned", "pretensioned", "unbonded")
_STRETCH = 0.01
_YIELDS = 0.9  # f_p0.1k / f_pk, as EN 1992-1-1, 3.3.6, takes it where no better value is known.
_MISSED = 0.1  # The share of its force that a tendon may miss of its first loads, unremarked.
_SLIGHT = 1e-5  # A strain that is of no account whatever the force: 2 MPa in steel.


class Steel(fem.Element):
    """Its data are, at each point: the "shape" functions of the host, their "slope" along the
    path, the unit "direction", the "length" of steel, and the "force" at transfer.

    Steel that is `graded` may have its "area" there too, and the force to which it was "jacked".
    In a section it has its "height" above the middle, and in a wall the "cosine" of its slope.
    """

    placed_on, space = "within", "any"
    accepts: Sequence[str] = ("temperature",)
    hoop = graded = False
    _strength: float | None = None

    def __init__(
        self,
        material: fem.Material,
        area: Any,
        force: Any,
        kind: str = "post-tensioned",
        *,
        stressed: float | None = None,
        relaxation: SteelRelaxation | None = None,
        name: str | None = None,
        strength: float | None = None,
    ) -> None:
        axial_modulus(material, repr(self))
        if not isinstance(relaxation, SteelRelaxation | None):
            raise fem.ModelError("relaxation must be a SteelRelaxation(strength, steel_class).")
        self.steel, self.relaxation, self.name = material, relaxation, name
        self.area = self._amount("area", area, above=0)
        self.force = self._amount("force", force, at_least=0)
        self.kind = fem.checks.choice("kind", kind, _KINDS)
        self.events = () if stressed is None else (fem.checks.number("stressed", stressed),)
        if strength is not None:
            self._strength = fem.checks.number("strength", strength, above=0)
            if relaxation and not np.isclose(strength, relaxation.strength):
                raise fem.ModelError(
                    f"strength is {strength:g}, but that of relaxation is "
                    f"{relaxation.strength:g}. Give it once."
                )

    def saved_arguments(self) -> dict[str, Any]:
        stressed = self.events[0] if self.events else None
        return {"material": self.steel, "stressed": stressed, "strength": self._strength}

    @cached_property
    def modulus(self) -> float:
        return axial_modulus(self.steel, repr(self))

    @property
    def strength(self) -> float | None:
        """The stress at which the steel breaks, if that is known."""
        return self.relaxation.strength if self.relaxation else self._strength

    @property
    def awaits_transfer(self) -> bool:
        """Whether it is stressed with the first loads, so that modes need a static solve first."""
        return bool(self.force) and (not self.events or self.events[0] <= 0)

    def waiting_at(self, time: float) -> str:
        """Why it gives no prestress at a time, or nothing."""
        if not (self.force and self.events and time < self.events[0]):
            return ""
        return f"{self!r} gives no prestress yet: it is stressed at {self.events[0]:g}"

    @property
    def has_range(self) -> bool:
        return True

    def valid_range(self, stress: fem.Array, points: fem.Points) -> Sequence[fem.Limit]:
        limits = [*self.steel.valid_range(stress, points)]
        if self.strength is None:
            stretched = (
                f"That is a strain of {_STRETCH:.0%}, past which no steel is elastic, but a tendon "
                "stays so. Check its force and area, and give its strength=."
            )
            bound = _STRETCH * self.modulus
            return [*limits, fem.Limit("the stress", np.abs(stress[:, 0]), bound, stretched)]
        breaks = (
            "That is the strength of the tendon, so it would break. Lower the loads, or give more "
            "steel."
        )
        yields = (
            f"Prestressing steel yields at about {_YIELDS:.0%} of its strength, but a tendon stays "
            "elastic. So its force is too high."
        )
        return [
            *limits,
            fem.Limit("the stress", np.abs(stress[:, 0]), self.strength, breaks, refuses=True),
            fem.Limit("the stress", np.abs(stress[:, 0]), _YIELDS * self.strength, yields),
        ]

    def outer_fibres(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array]:
        stress = _per(self._state(batch)[0], self._area(batch.block))[..., None]
        return stress / self.modulus, stress

    def check_start(self, batch: fem.Batch) -> None:
        if batch.origin is not None and (self._slides(batch) & (self._share(batch) > 0)).any():
            raise fem.ModelError(
                f"The start is a linear analysis, which does not anchor {self!r}, so its steel "
                "would take no part in what follows. Solve the start with Static."
            )

    def __repr__(self) -> str:
        name = getattr(self, "name", None)
        return type(self).__name__ + (f" {name!r}" if name else "")

    def check_imposed(self, name: str) -> None:
        self.steel.thermal_strain()

    def integrate_imposed(
        self, block: fem.Block, name: str, function: Callable[..., fem.Array]
    ) -> tuple[fem.Arrays, None] | None:
        """The function along the steel itself, and not its projection on the cells round it."""
        data = block.data
        if name != "temperature":
            return None
        if "chord" in data and (block.cell_type.dimension > 1 or "feet" in data):
            along = fem.fitting.at_nodes(name, function, fem.cells.cell_type("line"), data["chord"])
            rule = fem.cells.rule("line", 2 * data["length"].shape[1] - 2)
            return {"temperature_at_points": along @ rule.shape.T}, None
        if "arm" not in data:
            return None
        at = positions(data, block.mesh.points[block.nodes])
        return {"temperature_at_points": fem.checks.evaluate(name, function, at)}, None

    def node_dofs(self, block: fem.Block) -> Sequence[Sequence[str]]:
        return [block.translations + turns(block)] * len(block.cell_type.nodes)

    def initial_state(self, block: fem.Block) -> fem.Arrays:
        names = ("anchored", "strain_then", "relaxed", "unrelaxed")
        return {name: np.zeros(block.data["length"].shape) for name in names}

    def has_history(self, block: fem.Block) -> bool:
        return False  # Its transfer is right in one step.

    def unknowns(self, block: fem.Block) -> Sequence[fem.Unknown]:
        """Its hosts', and an unbonded tendon's change of force, which is the same all along it."""
        found = [*guests.unknowns(block)]
        if self.kind == "unbonded" and not self.hoop:
            index = block.data["which"]
            found.append(fem.Unknown(f"tendon {block.part}", "tendon force", index=index))
        return found

    def on_hosts(self, batch: fem.Batch) -> fem.SpanLoads | None:
        """What it puts on the cells of beams, if it runs along a path in those."""
        if "stretching" not in batch.data:
            return None
        P, _, _, steel = self._state(batch)
        assert isinstance(steel, InBeam)
        return steel.loads(P)

    def forces(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array | None]:
        P, stiffness, strain, steel = self._state(batch)
        length, B, size = self._lengths(batch.block), steel.B, steel.B.shape[2]
        force, K = np.zeros_like(batch.u), np.zeros((*batch.u.shape, batch.u.shape[1]))
        force[:, :size] = np.einsum("cq,cqd->cd", P * length, B)
        if size < force.shape[1]:  # Its equation: the whole stretch is that of the change of force.
            shared = length * self._area(batch.block) / self._sliding_area(batch.block)
            give = shared.sum(axis=1) / (self.modulus * self._sliding_area(batch.block)[:, 0])
            force[:, -1], K[:, -1, -1] = dots(shared, strain) - give * batch.u[:, -1], -give
            K[:, -1, :size] = K[:, :size, -1] = np.einsum("cq,cqd->cd", shared * (stiffness > 0), B)
        else:
            K[:, :size, :size] = np.einsum("cqd,cqe->cde", B * (stiffness * length)[..., None], B)
        if batch.block.large:
            K[:, :size, :size] += steel.geometric_stiffness(P * length)
        return force, K

    def mass(self, block: fem.Block) -> fem.Array | None:
        """ρ A ∫ N_a N_b ds, if the steel has a density."""
        size = sum(map(len, self.node_dofs(block))) + sum(own.width for own in self.unknowns(block))
        return self._mass(block, np.zeros((len(block), size)))

    def mass_at(self, batch: fem.Batch) -> fem.Array | None:
        return self._mass(batch.block, batch.u)

    def stress_stiffness(self, batch: fem.Batch, origin: fem.Batch) -> fem.Array:
        pending = self.force and self._is_due(batch) and not batch.old["anchored"].all()
        if pending and batch.origin is not None and (batch.u != batch.origin.u).any():
            raise fem.ModelError(
                f"{self!r} is not yet anchored in the start, so its prestress would count as a "
                "load. Solve Static with the tendon first, and give that as start."
            )
        now, before = self._state(batch), self._state(origin)
        K = before[3].geometric_stiffness((now[0] - before[0]) * self._lengths(batch.block))
        sliding = batch.u.shape[1] - K.shape[1]
        return np.pad(K, ((0, 0), (0, sliding), (0, sliding)))

    def fields(self, batch: fem.Batch) -> fem.Arrays:
        data, P = batch.data, self._state(batch)[0]

        def mean(values: fem.Array) -> fem.Array:
            return (dots(values, data["length"]) / data["length"].sum(axis=1))[:, None]

        lost = data.get("jacked", self.force) * self._share(batch) - P
        own = {"force": mean(P), "loss": mean(lost)}
        found = {f"{who}_{k}": v for who in ("tendon", self.name) if who for k, v in own.items()}
        if "cosine" in data:
            found["primary_moment"] = -mean(P * data["cosine"] * data["height"])
        return found

    def named_fields(self) -> tuple[str, ...]:
        """Those that its `name` makes, which no other element may give."""
        return (f"{self.name}_force", f"{self.name}_loss") if self.name else ()

    def _amount(self, name: str, value: Any, **bounds: float) -> Any:
        if self.graded and callable(value):
            return fem.checks.varying(name, value)
        return fem.checks.number(name, value, **bounds)

    def _area(self, block: fem.Block) -> fem.Array:
        return block.data["area"] if "area" in block.data else self.area + 0 * block.data["length"]

    def _sliding_area(self, block: fem.Block) -> fem.Array:
        """(cells, 1): the area whose change of force is the unknown of an unbonded tendon."""
        return np.full((len(block), 1), 1.0 if callable(self.area) else self.area)

    def _check_jack(self, stress: float) -> None:
        """Friction and shortening may leave less than the strength, but the jack pulls it all."""
        strength = self.strength or np.inf
        if stress > strength:
            raise fem.ModelError(
                f"{self!r} is stressed to force / area = {stress:.4g}, above its strength of "
                f"{strength:.4g}. Check its force and area."
            )
        if stress > _YIELDS * strength * (1 + 1e-9):
            fem.warn(
                f"{self!r} is stressed to {stress / strength:.0%} of its strength at the jack, "
                "where prestressing steel yields. Check its force and area."
            )

    def _lengths(self, block: fem.Block) -> fem.Array:
        return block.data["length"]

    def _kinematics(self, block: fem.Block, u: fem.Array) -> Embedded | InBeam:
        return InBeam(block, u) if "stretching" in block.data else Embedded(block, u, self.hoop)

    def _mass(self, block: fem.Block, u: fem.Array) -> fem.Array | None:
        if not self.steel.density:
            return None
        H = self._kinematics(block, u).motion()
        weights = self.steel.density * self._area(block) * self._lengths(block)
        sliding = u.shape[1] - H.shape[2]
        M = np.einsum("cqdi,cqei->cde", H * weights[..., None, None], H)
        return np.pad(M, ((0, 0), (0, sliding), (0, sliding)))

    def _is_due(self, batch: fem.Batch) -> bool:
        """It is stressed with the loads of the first instant at or after its time."""
        return (
            not self.events
            or batch.time > self.events[0]
            or (batch.time == self.events[0] and not batch.dt)
        )

    def _slides(self, batch: fem.Batch) -> fem.Array:
        """Steel slides until it is anchored, unless there is no jack for it to slide towards.

        Pretensioned steel and plain bars are bonded first, and a harmonic comes after the transfer.
        """
        jacked = self.kind != "pretensioned" and bool(self.force) and not batch.block.harmonic
        waits = bool(self.events) and not (self._is_due(batch) and batch.load_factor > 0)
        return (batch.old["anchored"] == 0) & (jacked or waits)

    def _warn(self, batch: fem.Batch, force: fem.Array) -> None:
        jacked = batch.data.get("jacked", self.force)
        anchored, pressed = batch.old["anchored"] > 0, force < -1e-9 * np.max(jacked)
        if pressed.any() and (anchored.any() or not self.force) and self.kind == "unbonded":
            batch.warn(f"An unbonded {self!r} is in compression, which it cannot carry.")
        elif self.force and (anchored & pressed & (jacked > 0)).any():
            batch.warn(
                f"A {self!r} has lost all its prestress, and is in compression. Check the loads, "
                "and the units of its force and area."
            )
        missed = batch.new["strain_then"].mean(axis=1).max()
        allowed = max(_MISSED * _per(jacked, self._area(batch.block)).max() / self.modulus, _SLIGHT)
        if missed > allowed and not (self.events or anchored.any()):
            batch.warn(
                f"{self!r} is stressed together with loads that stretch it far more than its force "
                "shortens it. It slides until it is anchored, so it takes none of them. Solve "
                "Static for the transfer first, and give that as start. For plain bars, give the "
                "force 0."
            )

    def _share(self, batch: fem.Batch) -> fem.Array:
        """How far it is stressed."""
        coming = min(batch.load_factor, 1.0) * self._is_due(batch) * (not batch.block.harmonic)
        return np.where(batch.old["anchored"] > 0, 1.0, coming)

    def _state(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array, fem.Array, Embedded | InBeam]:
        """The force, its slope, the strain since anchoring, and the kinematics."""
        data, old, new, block = batch.data, batch.old, batch.new, batch.block
        at, area = batch.origin or batch, self._area(block)
        steel = self._kinematics(block, at.u)
        size = steel.B.shape[2]
        # A wave leaves a ring's length as it is, so steel that slides round it feels none.
        evens_out = self.kind == "unbonded" and self.hoop and block.harmonic > 0
        felt = at if evens_out else batch
        strain = steel.strain + np.einsum("cqd,cd->cq", steel.B, (felt.u - at.u)[:, :size])
        if "then" in data:
            strain -= self._kinematics(block, 0 * at.u).strain
        if "temperature" in felt.imposed:
            strain -= self.steel.thermal_strain()[0] * np.einsum(
                "cqa,ca->cq", data["shape"], felt.imposed["temperature"]
            )
        if "temperature_at_points" in felt.imposed:
            strain -= self.steel.thermal_strain()[0] * felt.imposed["temperature_at_points"]
        if "temperature_gradient" in felt.imposed and "height" in data:
            gradient = np.einsum("cqa,ca->cq", data["shape"], felt.imposed["temperature_gradient"])
            strain -= self.steel.thermal_strain()[0] * gradient * data["height"]
        anchored, share = old["anchored"] > 0, self._share(batch)
        slides = self._slides(batch)
        if batch.inertial and (slides & (share > 0)).any():
            raise fem.ModelError(
                f"{self!r} must be stressed and anchored before a motion begins. Solve Static "
                "first, and give its result as start."
            )
        new["strain_then"] = np.where(slides, strain, old["strain_then"])
        new["anchored"] = share >= 1
        strain = strain - new["strain_then"]
        if self.relaxation and batch.dt:
            new["relaxed"] = anchored * self.relaxation.after(
                old["relaxed"], old["unrelaxed"], batch.dt
            )
        P = share * data["force"]
        if size < batch.u.shape[1]:
            P = P + batch.u[:, size:] * (area / self._sliding_area(block))
        else:
            P = P + self.modulus * area * strain
        new["unrelaxed"] = _per(P, area)
        self._warn(batch, P)
        stiffness = self.modulus * area * ~(slides | evens_out)
        return P - area * new["relaxed"], stiffness, strain, steel


def _per(force: fem.Array | float, area: fem.Array) -> fem.Array:
    """The stress, which is zero where a graded layer has no steel."""
    return np.divide(force, area, out=np.zeros(area.shape), where=area > 0)

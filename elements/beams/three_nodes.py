"""A beam on line3 cells. Each is two force-based cells, its halves, which the user never sees.

A curved half carries its axial force N along its bow r, so its sections have the moment N r that a
straight chord would lack, and the axial force V · r′ of the shear V. That is the theory of a
shallow arch. A stiffener gets its loads through its nodes, so it stays two chords.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import fem_core as fem

from ..sections.halves import ON_HALVES, Halves, imposed_on_halves, merged, shape_of_halves
from ..sections.imposed_strains import Function
from .basic_system import ABOUT_Y, ABOUT_Z, AXIAL
from .force_based import ForceBased
from .half_loads import HalfLoads, arc_lengths, nodal_forces
from .members import runs_of
from .softening import softening_of
from .stations import STATIONS, XI


def _nine_stations() -> fem.cells.Rule:
    weights = np.pad(STATIONS.weights, (0, 4)) + np.pad(STATIONS.weights, (4, 0))
    rule = fem.cells.rule_at("line3", np.append(XI - 1, XI[1:] + 1)[:, None] / 2, weights / 2)
    return replace(rule, extrapolation=np.eye(9)[[0, 8, 4]])


_STATIONS = _nine_stations()


def is_whole(block: fem.Block) -> bool:
    """Whether its cells are line3 cells, and not yet their halves."""
    return block.cell_type.order == 2


class ThreeNodes(ForceBased):
    """All that the kernel asks of a block of line3 cells, but for its output."""

    cell_types = ("line", "line3")

    def on_halves(self, batch: fem.Batch, halves: Halves | None = None) -> fem.Batch:
        halves = halves or Halves(batch.block)
        return self._on_halves(batch, halves, self._loads(batch, halves))

    def _on_halves(self, batch: fem.Batch, halves: Halves, loads: HalfLoads) -> fem.Batch:
        then = batch.origin
        origin = then and self.on_halves(then, halves if then.block is batch.block else None)
        return halves.batch(batch, loads.imposed, origin)

    def _loads(self, batch: fem.Batch, halves: Halves) -> HalfLoads:
        mass = (self.material.density or 0.0) * self.area(halves.block)[:, 0, 0]
        return HalfLoads(halves, batch, mass)

    # What is decided once.

    def rule(self, block: fem.Block) -> fem.cells.Rule:
        return _STATIONS if is_whole(block) else super().rule(block)

    def first_data(
        self, block: fem.Block, held: Callable[[], fem.Array], overlay: bool
    ) -> fem.Arrays:
        if not is_whole(block):
            return super().first_data(block, held, overlay)
        # A bow acts on the internal modes, which cells keep if all their nodes count as held.
        every = np.ones(len(block.mesh.points), dtype=bool)
        arched = _is_arched(Halves(block)).any()
        found = super().first_data(block.halves(), (lambda: every) if arched else held, overlay)
        return {name: values[::2] for name, values in found.items()}

    def prepare(self, block: fem.Block) -> fem.Arrays:
        if not is_whole(block):
            return super().prepare(block)
        halves = Halves(block)
        block.refuse(
            (np.abs(halves.skew) > 1 + 1e-6) | (halves.length == 0),
            "has its middle node so near an end that it folds back on itself. List that node "
            "third, and keep it within the middle half of the cell.",
        )
        data = super().prepare(halves.block)
        # A part that joins late is as curved as it then stands, unless it was drawn straight.
        bow = shape_of_halves(block.points)[2] * halves.bow.any(axis=1, keepdims=True)
        data["bow"] = np.einsum("cij,cj->ci", data["axes"][:, 1:], bow)
        if (arched := _is_arched(halves)).any() and self.system(halves.block).has_modes:
            data["arch"] = data["bow"] * arched[:, None]
            data["arching"] = self._arching(halves.block, data, data["arch"])
        return halves.data(data)

    def _released(self, block: fem.Block) -> fem.Array:
        marks = super()._released(block)
        if not block.is_halved:
            return marks
        # A group of cells has their middle nodes too, but means their ends.
        middle, both = marks[::2, :, 1], marks[::2, :, 0] & marks[1::2, :, 1]
        cells = block.cut(slice(None, None, 2))
        cells.refuse(
            middle & ~both,
            "has a release at its middle node. Release an end, or divide the member there.",
        )
        cells.refuse(
            both[:, 0],
            'has "rx" released at both ends, so its middle node would spin. Release one end only.',
        )
        marks[::2, :, 1] = marks[1::2, :, 0] = False
        return marks

    def _arching(self, block: fem.Block, data: fem.Arrays, bow: fem.Array) -> fem.Array:
        """(halves, measures, measures): takes z of the chord to that of the curved sections.

        Their basic forces are those of the chord, q₀, and C q₀ more on the internal modes. So
        their measures are y₀ − Cᵀ y₁ and y₁.
        """
        system, (y, z), G = self.system(block), bow.T, data["coupling"]
        C = np.zeros_like(G)
        C[:, ABOUT_Y.start, 0], C[:, ABOUT_Z.start, 0] = 2 / 3 * z, -2 / 3 * y
        C[:, AXIAL.start, [3, 5]] = 8 * np.column_stack([-z, y]) / data["length"][:, None]
        unit = np.broadcast_to(np.eye(system.size), (len(G), system.size, system.size))
        modes = unit[:, system.outer :] + G @ unit[:, : system.outer]
        outer = unit[:, : system.outer] - C.swapaxes(1, 2) @ modes
        return system.own_measures(G, np.concatenate([outer, modes], axis=1))

    def measures(self, block: fem.Block, d: fem.Array) -> tuple[fem.Array, fem.Array]:
        v, A = super().measures(block, d)
        if (arching := block.data.get("arching")) is None:
            return v, A
        return np.einsum("cij,cj->ci", arching, v), arching @ A

    def curvature(self, block: fem.Block, force: fem.Array) -> fem.Array | float:
        if (arching := block.data.get("arching")) is not None:
            force = np.einsum("cij,ci->cj", arching, force)
        return super().curvature(block, force)

    # Unknowns and history.

    def unknowns(self, block: fem.Block) -> Sequence[fem.Unknown]:
        if not is_whole(block):
            return super().unknowns(block)
        halves = Halves(block)
        return halves.unknowns(super().unknowns(halves.block))

    def held_unknowns(
        self, block: fem.Block, fixes: Mapping[frozenset[str], fem.Array]
    ) -> fem.Array:
        if not is_whole(block):
            return super().held_unknowns(block, fixes)
        return merged(super().held_unknowns(Halves(block).block, fixes))

    def tied_unknowns(self, block: fem.Block) -> list[tuple[str, fem.Array, fem.Unknown]]:
        return super().tied_unknowns(Halves(block).block if is_whole(block) else block)

    def initial_state(self, block: fem.Block) -> fem.Arrays:
        if not is_whole(block):
            return super().initial_state(block)
        return {k: merged(v) for k, v in super().initial_state(Halves(block).block).items()}

    def history_for(self, block: fem.Block, imposed: fem.Arrays) -> fem.Arrays:
        if not is_whole(block):
            return super().history_for(block, imposed)
        return {k: merged(v) for k, v in super().history_for(Halves(block).block, imposed).items()}

    # Forces, stiffness and mass.

    def forces(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array | None]:
        if not is_whole(batch.block):
            return super().forces(batch)
        loads = self._loads(batch, halves := Halves(batch.block))
        inner = self._on_halves(batch, halves, loads)
        inner.scratch = batch.scratch
        force, K = super().forces(inner)
        force = halves.summed(force)
        if (surplus := loads.surplus()) is not None:
            force[:, len(self.dofs) * np.arange(3)[:, None] + np.arange(6)] += surplus
        return force, None if K is None else halves.summed(K)

    def stress_stiffness(self, batch: fem.Batch, origin: fem.Batch) -> fem.Array:
        if not is_whole(batch.block):
            return super().stress_stiffness(batch, origin)
        K = super().stress_stiffness(self.on_halves(batch), self.on_halves(origin))
        return Halves(batch.block).summed(K)

    def mass(self, block: fem.Block) -> fem.Array:
        if not is_whole(block):
            return super().mass(block)
        halves = Halves(block)
        return _along_arcs(halves, super().mass(halves.block))

    def mass_at(self, batch: fem.Batch) -> fem.Array:
        if not is_whole(batch.block):
            return super().mass_at(batch)
        halves = Halves(batch.block)
        return _along_arcs(halves, super().mass_at(self.on_halves(batch, halves)))

    def inertia_forces(self, batch: fem.Batch, acceleration: fem.Array) -> fem.Array:
        if not is_whole(batch.block):
            return super().inertia_forces(batch, acceleration)
        halves = Halves(batch.block)
        inner = self.on_halves(batch, halves)
        inner.scratch = batch.scratch
        forces = super().inertia_forces(inner, halves.dofs(acceleration))
        return halves.summed(forces * (arc_lengths(halves) / halves.length)[:, None])

    def weight(self, block: fem.Block, acceleration: fem.Array) -> fem.Array:
        if not is_whole(block):
            return super().weight(block, acceleration)
        per_length = self.material.required_density() * self.area(block) * acceleration
        weight = np.zeros((len(block), 3, len(self.dofs)))
        weight[..., :3] = nodal_forces(Halves(block), per_length)
        return self._padded(block, weight.reshape(len(block), -1))

    def rigid_motion(
        self, block: fem.Block, shift: fem.Array, turn: fem.Array, about: fem.Array
    ) -> fem.Array:
        if not is_whole(block):
            return super().rigid_motion(block, shift, turn, about)
        return self._padded(block, fem.Element.rigid_motion(self, block, shift, turn, about))

    def _padded(self, block: fem.Block, nodal: fem.Array) -> fem.Array:
        """With zeros for the unknowns of both halves."""
        return np.pad(nodal, ((0, 0), (0, 2 * (self.system(block).size - 6))))

    # What loads ask.

    def integrate_imposed(
        self, block: fem.Block, name: str, function: Function
    ) -> tuple[fem.Arrays, Any] | None:
        if not is_whole(block):
            return super().integrate_imposed(block, name, function)
        own = Halves(block).block
        if (found := super().integrate_imposed(own, name, function)) is not None:
            return {name: merged(values) for name, values in found[0].items()}, found[1]
        nodal = fem.fitting.at_nodes(name, function, own.cell_type, own.mesh.points[own.nodes])
        return {name + ON_HALVES: merged(nodal)}, None

    def heating(self, batch: fem.Batch) -> fem.Array:
        if not is_whole(batch.block):
            return super().heating(batch)
        given = {name: values for name, values in batch.imposed.items() if "temperature" in name}
        own = replace(batch, block=Halves(batch.block).block, imposed=imposed_on_halves(given))
        return merged(super().heating(own))

    def centroids(self, block: fem.Block) -> fem.Array:
        if not is_whole(block):
            return super().centroids(block)
        ends = merged(super().centroids(Halves(block).block))
        return (ends[:, [0, 3, 1]] + ends[:, [0, 3, 2]]) / 2

    def spin_softening(
        self, block: fem.Block, outwards: fem.Array, share: fem.Array
    ) -> tuple[fem.Element, fem.Array, fem.Arrays]:
        """See `fem_core.loads.inertia`. That of a line3 cell lies on its halves."""
        if is_whole(block):
            halves = Halves(block)
            block, length = halves.block, arc_lengths(halves)
            share = share[:, [0, 2, 2, 1]].reshape(-1, 2)
        else:
            length = block.data["length"]
        mass = self.material.required_density() * self.area(block)[:, 0] * length[:, None]
        return softening_of(block, self.system(block), outwards, mass * share)

    def _shares_of_loads(self, batch: fem.Batch) -> fem.Array:
        """Of a whole cell, by its two halves."""
        if not is_whole(batch.block):
            return super()._shares_of_loads(batch)
        halves = Halves(batch.block)
        own = replace(batch, block=halves.block, imposed=self._loads(batch, halves).imposed)
        return super()._shares_of_loads(own).sum(axis=1).reshape(-1, 2, 3)

    def hinges(self, block: fem.Block) -> fem.Array:
        if not is_whole(block):
            return super().hinges(block)
        return merged(super().hinges(Halves(block).block))[:, [0, 3, 1]]

    def rigidities(self, block: fem.Block) -> fem.Array:
        if not is_whole(block):
            return super().rigidities(block)
        own = super().rigidities(Halves(block).block)
        return (own[::2] + own[1::2]) / 2

    def check_point_loads(self, block: fem.Block, loads: fem.SpanLoads) -> None:
        if not is_whole(block):  # One end of a line3 cell always takes torque.
            super().check_point_loads(block, loads)

    def check_offset_loads(self, block: fem.Block, name: str, forces: fem.SpanLoads) -> None:
        if not is_whole(block):
            super().check_offset_loads(block, name, forces)


def _is_arched(halves: Halves) -> fem.Array:
    """(halves,): marks those that are curved, and are no edge of a surface or a solid."""
    curved, block = np.asarray(halves.bow.any(axis=1)), halves.whole
    if not curved.any():
        return curved
    return curved & ~runs_of(block.mesh).on_surface[block.nodes[:, 2]].repeat(2)


def _along_arcs(halves: Halves, mass: fem.Array) -> fem.Array:
    """The mass of the cells, from that of their chords."""
    return halves.summed(mass * (arc_lengths(halves) / halves.length)[:, None, None])

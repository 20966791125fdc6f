"""The mechanics of a force-based (flexibility) Timoshenko beam with fibre sections.

The section forces s = b q follow from equilibrium, and the cell's flexibility is F = ∫ bᵀ k⁻¹ b dx,
with k the section stiffness. So one elastic cell is exact under its loads, and a hinge forms at the
plastic moment. `basic_system` has b, and `stations` the points of the integral.

Spacone, Filippou and Taucer (1996), Fibre beam-column model for non-linear analysis of R/C frames.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

from ..common.geometry import dots, lengths, line_tangents
from ..common.line_loads import LINE_LOADS, LINEAR_LOADS, line_load
from ..sections.corotation import Corotation
from ..sections.sectioned import Response, Sectioned
from . import beam_loads, second_order, warping
from .basic_system import (
    about_shear_centre,
    elastic_operators,
    local_modes,
    places_of_local_modes,
    work_on,
)
from .cells import BeamCells
from .ends import Ends
from .inertia import mass_matrix
from .load_work import LoadWork, load_work
from .momentum import inertia_forces
from .sags import sags
from .stations import HELD, SERIES, SHARES, STATIONS, VALUES, along

OWN_LOADS = (*LINE_LOADS, *fem.SpanLoads.off_centre)
_HALVES = legendre.legvander([-1.0, 1.0], 5) @ legendre.legint(SERIES, scl=0.5)
"""From the stations to the integral over the share, from the middle to each end."""


@dataclass(frozen=True, eq=False)
class OwnLoads:
    """The loads within some cells. Their Legendre integrals are in the frame's axes."""

    linear: fem.Array
    """(cells, 7, 6): the integrals of those that are linear over a cell."""
    spans: fem.SpanLoads | None
    """The others."""
    integrals: fem.Array
    """Those of all."""


class ForceBased(BeamCells):
    """All of `Beam` that its forces, stiffness and mass need.

    The law's section strains and forces are those of the shear centre in shear and in torsion.
    """

    accepts = (*Sectioned.accepts, *OWN_LOADS, fem.SpanLoads.borne)
    shear_modulus: float | None

    def rule(self, block: fem.Block) -> fem.cells.Rule:
        return STATIONS

    def volumes(self, block: fem.Block, rule: fem.cells.Rule) -> fem.Array:
        return self.area(block)[:, 0] * lengths(line_tangents(block, rule)[:, :1]) * rule.weights

    def prepare(self, block: fem.Block) -> fem.Arrays:
        data, cells, system = super().prepare(block), len(block), self.system(block)
        scales, area = self.of_cells(block, self._table.scales), self.area(block)
        k = scales.swapaxes(1, 2) @ self.first_stiffness(block, data) @ scales
        spring = np.zeros(k.shape[:2])
        if self.form == "uniaxial":
            if not self.shear_modulus:
                fem.warn(
                    f"{self.material!r} has no shear, so Beam takes its modulus over 2.6 for that. "
                    "Give Beam a shear_modulus."
                )
            own = np.linalg.inv(self.of_cells(block, self._table.matrices)[:, 1:4, 1:4] / area)
            spring[:, 1:4] = (self.shear_modulus or k[0, 0, 0] / 2.6) / own.diagonal(0, 1, 2)
        whole = (k + spring[:, None] * np.eye(k.shape[1])) * area
        data |= self.geometry(block)
        data |= elastic_operators(
            system, data["length"], whole, data["shear_centre"], data["released"]
        )
        if self.warping:
            data["warping_stiffness"] = data["stiffness"][:, [6, 7], [6, 7]].max(axis=1)
        if not self.is_elastic():
            del data["stiffness"]
        data |= {
            "weight": self.volumes(block, STATIONS),
            "spring": np.broadcast_to(spring[:, None], (cells, 1, k.shape[1])),
            "first": np.broadcast_to(k.diagonal(0, 1, 2), (cells, k.shape[1])),
            "compliance": np.broadcast_to(np.linalg.inv(whole[:, :6, :6]), (cells, 6, 6)),
        }
        return data | {"factors": second_order.factors_of(system, data)} if block.large else data

    def operators(self, block: fem.Block) -> tuple[fem.Array, fem.Array]:
        data = block.data
        M = local_modes(self.system(block), data["length"])
        if data["shear_centre"].any():  # They are strains of the centroid.
            y, z = data["shear_centre"].T[..., None, None]
            M[:, :, 1] -= z * M[:, :, 3]
            M[:, :, 2] += y * M[:, :, 3]
        if "hinge_strains" in data:
            M = np.concatenate([M, data["hinge_strains"][..., self._hinges_used()]], axis=3)
        return data["B"], M

    def kept_modes(self, block: fem.Block) -> int:
        """As many as a cell with no internal modes has."""
        return 24 + sum(self._hinges_used())

    def places_of_modes(self, block: fem.Block) -> fem.Array:
        hinges = range(24, self.kept_modes(block) if "hinge_strains" in block.data else 24)
        return np.array([*places_of_local_modes(self.system(block)), *hinges])

    def interior_values(self, batch: fem.Batch) -> fem.Array:
        """The internal modes under small displacements, as a cell with none finds its strains."""
        system, data = self.system(batch.block), batch.data
        if self.is_elastic() and not batch.imposed:
            return np.zeros((len(batch.u), system.size - 6))
        with fem.gathered_warnings():
            plain = replace(batch.block, data={k: v for k, v in data.items() if k != "interior"})
            plain = replace(plain, data=plain.data | self.prepare(plain))
        origin = batch.origin and replace(batch.origin, block=plain, u=batch.origin.u[:, :12])
        alone = replace(batch, block=plain, u=batch.u[:, :12], origin=origin)
        strain = self.respond(alone, data["axes"], self.deformed(alone)[1]).strain
        b = along(HELD, system.equilibrium(data["length"]))
        z = system.own_measures(data["coupling"], work_on(b, data["length"], strain))
        return (z + self.between_stations(batch, data["axes"]))[:, 6:]

    def check_start(self, batch: fem.Batch) -> None:
        if "interior" not in batch.data and batch.block.large:
            fem.warn(
                f"The start was saved when the cells of {self!r} had no internal modes, so it goes "
                "on without them. Solve it again, unless each member has four cells or more."
            )

    def measures(self, block: fem.Block, d: fem.Array) -> tuple[fem.Array, fem.Array]:
        return second_order.measures(self.system(block), block.data, d)

    def bends(self, block: fem.Block, d: fem.Array) -> fem.Array:
        """The swing of a released end is no bend."""
        z = d @ self.system(block).of_deformation.T
        if np.abs(z[:, 1:6]).max() < 0.2 and not np.abs(z[:, 6:]).max(initial=0.0) > 0.005:
            return z[:, 1:6] / 2  # They are far too small to matter.
        curvatures = np.einsum("cpij,cj->cpi", block.data["B"][:, :, 3:6], z)
        return along(_HALVES, curvatures) * block.data["length"][:, None, None]

    def curvature(self, block: fem.Block, force: fem.Array) -> fem.Array | float:
        if not force.any():
            return 0.0
        system, data = self.system(block), block.data
        forces = system.section_forces(data["length"], system.basic_forces(data["coupling"], force))
        return second_order.geometric_stiffness(system, data, forces)

    def check_deformation(self, batch: fem.Batch, d: fem.Array) -> None:
        if (np.abs(d[:, 6] - d[:, 0]) > 0.1 * batch.data["length"]).any():
            batch.warn(f"{self!r} is for small strains, but it is stretched by more than 10 %.")
        if np.abs(self.bends(batch.block, d)).max() > 0.5:
            batch.warn(f"A cell of {self!r} bends by more than a radian. Use smaller cells there.")

    def forces(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array | None]:
        ends, large = self.ends(batch), batch.block.large
        inner, start = ends.batch, ends.batch.origin or ends.batch
        force, K = super().forces(inner)
        if (large and self.is_loaded(batch)) or beam_loads.off_centre(batch):
            frame = Corotation(batch.block, self.shape_of(inner))
            work = self._load_work(inner, frame)
            acting = work if start is inner or K is None else self._load_work(start, frame)
            stiffness = acting.stiffness if K is not None and large else None
            more, stiffness = frame.outwards_with_frame(work.force, stiffness, acting.force)
            force, K = force + more, K if stiffness is None else K + stiffness
        if "arm" not in batch.data:
            force, K = ends.outwards(force, K, None)
        else:
            on_arms = self._on_arms(batch.origin or batch) if large and K is not None else None
            force, K = ends.outwards(force, K, on_arms)
            force = ends.with_loads_on_arms(force, self._shares_of_loads(batch))
        ends.add_ties(force, K)
        return force, K

    def stress_stiffness(self, batch: fem.Batch, origin: fem.Batch) -> fem.Array:
        """The geometric stiffness, with that of a cell's own loads and of its arms."""
        ends = self.ends(origin)
        now, then = self.ends(batch).batch, ends.batch
        K = super().stress_stiffness(now, then)
        if self.is_loaded(batch) or self.is_loaded(origin):
            frame = Corotation(batch.block, self.shape_of(then))
            added = self._load_work(now, frame) - self._load_work(then, frame)
            K = K + frame.outwards_with_frame(added.force, added.stiffness, added.force)[1]
        on_arms = self._on_arms(batch) - self._on_arms(origin) if "arm" in batch.data else None
        return np.asarray(ends.outwards(0 * K[:, 0], K, on_arms)[1])

    def outer_fibres(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array]:
        return super().outer_fibres(self.ends(batch).batch)

    def ends(self, batch: fem.Batch) -> Ends:
        return Ends(batch, bool(self.warping))

    def is_loaded(self, batch: fem.Batch) -> bool:
        return not batch.imposed.keys().isdisjoint(OWN_LOADS)

    def own_loads(self, batch: fem.Batch, axes: fem.Array) -> OwnLoads:
        linear = np.zeros((len(axes), 7, 6))
        if not batch.imposed.keys().isdisjoint(LINEAR_LOADS):
            load = line_load(
                batch, (self.material.density or 0.0) * self.area(batch.block)[:, 0, 0]
            )
            linear = beam_loads.integrals_of_linear(
                load @ axes.swapaxes(1, 2), batch.data["length"]
            )
        if (spans := beam_loads.with_moments(batch, axes)) is None:
            return OwnLoads(linear, None, linear)
        return OwnLoads(linear, spans, linear + beam_loads.in_axes(spans.totals(), axes))

    def carried(self, batch: fem.Batch, axes: fem.Array) -> fem.Array | None:
        """Those of a simply supported cell.

        Under a linear law the smoothed ones give exact end forces, in creep too. A law that
        yields must see the true ones.
        """
        if not self.is_loaded(batch):
            return None
        loads, system, data = self.own_loads(batch, axes), self.system(batch.block), batch.data
        series = beam_loads.smoothed(loads.integrals, data["length"])
        if loads.integrals[:, :2, 3:].any():
            q = beam_loads.freeing(loads.integrals, data["twist"], system.size)
            series += system.section_forces(data["length"], q)
        found = about_shear_centre(along(HELD, series), data["shear_centre"])
        if loads.spans is not None and not self.material.linear:
            found -= self._unseen(batch, loads.spans, axes)
        if system.warps:
            bimoment = np.zeros(found.shape[:2])
            if loads.spans is not None and len(rows := np.unique(loads.spans.rows)):
                exact = beam_loads.exact(loads.spans[rows], axes[rows], data["length"][rows])
                torque = about_shear_centre(exact.values, data["shear_centre"][rows][exact.rows])
                if torque[..., 3].any():
                    own = exact.of(torque[..., 3]), data["layers"][rows], system.has_modes
                    bimoment[rows] = warping.missed_work(*own) @ HELD.T
            found = np.dstack([found, bimoment])
        return found / self.area(batch.block)

    def respond(self, batch: fem.Batch, axes: fem.Array, v: fem.Array) -> Response:
        return super().respond(batch, axes, v - self.between_stations(batch, axes))

    def section_forces(self, batch: fem.Batch, axes: fem.Array, force: fem.Array) -> fem.Diagram:
        """About the centroid, all along the cells, from their `force` on z and their loads."""
        system, length = self.system(batch.block), batch.data["length"]
        series = system.section_forces(length, system.basic_forces(batch.data["coupling"], force))
        loads = self.own_loads(batch, axes)
        values = along(VALUES, series + beam_loads.smoothed(loads.linear, length))
        if loads.spans is None:
            return fem.Diagram.zero(len(length)).through(SHARES, values)
        exact = beam_loads.exact(loads.spans, axes, length)
        return exact + exact.through(SHARES, values)

    def between_stations(self, batch: fem.Batch, axes: fem.Array) -> fem.Array | float:
        """The part of z that is taken up by the elastic strain which a law that yields misses."""
        if self.material.linear or (spans := beam_loads.with_moments(batch, axes)) is None:
            return 0.0
        system, data = self.system(batch.block), batch.data
        strain = self._unseen(batch, spans, axes) @ data["compliance"]
        b = about_shear_centre(
            along(HELD, system.equilibrium(data["length"])), data["shear_centre"]
        )
        return system.own_measures(data["coupling"], work_on(b, data["length"], strain))

    def check_point_loads(self, block: fem.Block, loads: fem.SpanLoads) -> None:
        moments = loads.integrals[:, 0, 3:]
        torques = np.abs(dots(moments, block.data["axes"][loads.rows, 0]))
        twisted = np.isin(np.arange(len(block)), loads.rows[torques > 1e-9 * lengths(moments)])
        block.refuse(
            twisted & ~block.data["twist"].any(axis=1),
            'has "rx" released at both ends, so it can carry no torque. Release one end only.',
        )

    def check_offset_loads(self, block: fem.Block, name: str, forces: fem.SpanLoads) -> None:
        arm = block.data["axes"][forces.rows, 1 + fem.SpanLoads.off_centre.index(name), None]
        moments = np.pad(np.cross(arm, forces.integrals[..., :3]), ((0, 0), (0, 0), (3, 0)))
        self.check_point_loads(block, replace(forces, integrals=moments))

    def rigidities(self, block: fem.Block) -> fem.Array:
        """(cells, 2, 3, 3): EA, EI and GJ in global axes, as they resist a force and a moment."""
        k, axes = np.linalg.inv(block.data["compliance"]), block.data["axes"][:, None]
        own = np.stack([k[:, [0, 5, 4]][..., [0, 5, 4]], k[:, 3:, 3:]], axis=1)
        own[:, 0, [1, 2], [2, 1]] *= -1
        # The terms of a tensor must be of one unit, lest the small ones be lost in rounding.
        own[:, 0, 0, 0] *= block.data["length"] ** 2 / 1e3
        return axes.swapaxes(2, 3) @ own @ axes

    def arms_of_loads(
        self, block: fem.Block, imposed: fem.Arrays
    ) -> list[tuple[fem.Array, fem.Array]]:
        """For the resultant of a load: nodes, and Σ r Fᵀ of its forces F at arms r from them."""
        if not any(self.offset) and imposed.keys().isdisjoint(fem.SpanLoads.off_centre):
            return []
        whole = {name: 0.0 + imposed[name] for name in imposed.keys() & {*OWN_LOADS}}
        whole |= {n: np.zeros(block.nodes.shape) + whole[n] for n in whole.keys() & LINEAR_LOADS}
        batch = fem.Batch(block, np.zeros((len(block), 0)), {}, {}, whole, 0.0, 0.0)
        arms = self.centroids(block)[:, :2, :, :, None]
        dyads = arms[:, :, 0] * self._shares_of_loads(batch)[:, :, None]
        for axis, own in beam_loads.off_centre(batch):
            dyads += arms[:, :, axis] * beam_loads.lever_shares(own.totals())[:, :, None, :3]
        acting = dyads.any(axis=(2, 3))
        return [(block.nodes[:, :2][acting], dyads[acting])]

    def bending_flexibility(self, block: fem.Block) -> fem.Array:
        """(cells,): 1 / EI of the fresh law, about the weaker of the section's two axes."""
        return block.data["compliance"][:, [4, 5], [4, 5]].max(axis=1)

    def sags(self, block: fem.Block, degree: int) -> fem.Array:
        """See `sections.guests`."""
        return sags(self.system(block), block.data, degree)

    def weight(self, block: fem.Block, acceleration: fem.Array) -> fem.Array:
        mass = self.material.required_density() * self.area(block)[:, 0, 0] * block.data["length"]
        weight = np.zeros((len(block), 2, len(self.dofs)))
        weight[..., :3] = mass[:, None, None] * (2 * acceleration + acceleration[:, ::-1]) / 6
        return np.pad(weight.reshape(len(block), -1), ((0, 0), (0, self.system(block).size - 6)))

    def rigid_motion(
        self, block: fem.Block, shift: fem.Array, turn: fem.Array, about: fem.Array
    ) -> fem.Array:
        nodal = super().rigid_motion(block, shift, turn, about)
        return np.pad(nodal, ((0, 0), (0, self.system(block).size - 6)))

    def mass(self, block: fem.Block) -> fem.Array:
        u = np.zeros((len(block), 2 * len(self.dofs) + self.system(block).size - 6))
        return self.mass_at(fem.Batch(block, u, {}, {}, {}, 0.0, 0.0))

    def mass_at(self, batch: fem.Batch) -> fem.Array:
        ends, block = self.ends(batch), batch.block
        axes = Corotation(block, self.shape_of(ends.batch)).axes
        M = mass_matrix(
            self.system(block), batch.data, axes, self.of_cells(block, self._table.moments)
        )
        return self.material.required_density() * np.asarray(ends.outwards(M[:, 0], M, None)[1])

    def inertia_forces(self, batch: fem.Batch, acceleration: fem.Array) -> fem.Array:
        system, moments = self.system(batch.block), self.of_cells(batch.block, self._table.moments)
        found = inertia_forces(system, batch, acceleration, moments, bool(self.warping))
        return self.material.required_density() * found

    def mass_turns(self, block: fem.Block) -> bool:
        return bool(self.material.density)

    def _hinges_used(self) -> list[bool]:
        return [any(turn == own for _, turn in self.releases) for own in (0, 1, 1, 2, 2)]

    def _unseen(self, batch: fem.Batch, spans: fem.SpanLoads, axes: fem.Array) -> fem.Array:
        """(cells, stations, 6): the smoothed section forces of `spans`, less the true ones."""
        length = batch.data["length"]
        smoothed = beam_loads.smoothed(beam_loads.in_axes(spans.totals(), axes), length)
        found = along(HELD, smoothed) - beam_loads.sampled(beam_loads.exact(spans, axes, length))
        found = about_shear_centre(found, batch.data["shear_centre"])
        found[..., 3] *= not self.warps  # Warping spreads a torque.
        return found

    def _load_work(self, batch: fem.Batch, frame: Corotation) -> LoadWork:
        loads = self.own_loads(batch, frame.axes)
        integrals = loads.integrals
        if loads.spans is not None:  # A kink does work on the product of two shapes.
            integrals = beam_loads.in_axes(loads.spans.totals(12), frame.axes)
            integrals[:, :7] += loads.linear
        return load_work(self.system(batch.block), batch, frame.axes, frame.deformation, integrals)

    def _shares_of_loads(self, batch: fem.Batch) -> fem.Array:
        """(cells, 2, 3): the forces that the nodes were given for the cell's own loads."""
        fixed = np.broadcast_to(np.eye(3), batch.data["axes"].shape)
        return beam_loads.lever_shares(self.own_loads(batch, fixed).integrals)[..., :3]

    def _on_arms(self, batch: fem.Batch) -> fem.Array:
        """(cells, 2, 3): the forces with which the nodes hold the ends of the centroid."""
        inner = replace(self.ends(batch).batch, needs_stiffness=False)
        force = super().forces(inner)[0]
        if self.is_loaded(batch):
            frame = Corotation(batch.block, self.shape_of(inner))
            work = self._load_work(inner, frame)
            force = force + frame.outwards_with_frame(work.force, None, work.force)[0]
        return force[:, :12].reshape(-1, 2, 6)[..., :3] - self._shares_of_loads(batch)

    def _in_frame(
        self, batch: fem.Batch, frame: Corotation, v: fem.Array
    ) -> tuple[fem.Array, fem.Array]:
        force, K = super()._in_frame(batch, frame, v)
        if beam_loads.with_moments(batch, frame.axes) is None:
            return force, K
        loads = self.own_loads(batch, frame.axes)
        force = force + beam_loads.freeing(loads.integrals, batch.data["twist"], v.shape[1])
        if not (self.material.linear or batch.needs_stiffness):
            self.check_stations(batch, self.section_forces(batch, frame.axes, force))
        return force, K

    def check_stations(self, batch: fem.Batch, forces: fem.Diagram) -> None:
        """Warn where a section between the stations would yield or creep well before they do."""
        forces = forces.of(
            about_shear_centre(forces.values, batch.data["shear_centre"][forces.rows])
        )
        forces.values[..., 3] *= not self.warps
        compliance, cells = batch.data["compliance"], np.arange(len(batch.block))

        def energy(values: fem.Array, rows: fem.Array = cells) -> fem.Array:
            return (values @ compliance[rows] * values).sum(axis=2)

        site = forces.of(energy(forces.values, forces.rows)).extreme_sites()[:, 1]
        peak = forces.at(cells, site)[:, None]
        size = energy(peak)[:, 0]
        if not (missed := size > 1.05**2 * energy(beam_loads.sampled(forces)).max(axis=1)).any():
            return
        # Does the fresh law still carry that section's forces at their elastic strain?
        block, strain = replace(batch.block, large=False), np.zeros(batch.data["B"].shape[:3])
        strain[..., :6] = peak @ compliance
        old, new = (self.initial_state(block) for _ in range(2))
        fresh = fem.Batch(block, batch.u, old, new, batch.imposed, batch.time, 0.0)
        found = [
            self.fibres.mean(self.law_stage(fresh, own + self.thermal_strains(fresh))[0])
            for own in (self.fibres.spread(strain), self.fibres.spread(1e-3 * strain))
        ]
        lost = self.section.area * (found[0] - 1e3 * found[1])[:, :1, :6]
        yields = energy(lost)[:, 0] > 0.01**2 * size
        # Creep takes time, so it shows only in the history of the stations.
        elastic = np.abs(self.fibres.spread(strain)).max(axis=(1, 2))
        for name in (name for name in self.material.state if name.endswith("strain")):
            yields |= np.abs(batch.new[name]).reshape(len(cells), -1).max(axis=1) > 0.02 * elastic
        if (yields := yields & missed).any():
            row = int(yields.argmax())
            batch.warn(
                f"{self!r} yields or creeps under a load within {block.describe(row)}, where it "
                "has no station, so it is too strong there. Put a node under the load."
            )

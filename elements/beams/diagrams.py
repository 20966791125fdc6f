"""The section forces and the motion of a beam all along its cells."""

from __future__ import annotations

from functools import cached_property

import numpy as np

import fem_core as fem

from ..common.geometry import ROTATIONS
from . import beam_loads, second_order
from .basic_system import about_shear_centre, of_centroid, work_on
from .boundary_layers import in_tension, layered
from .force_based import ForceBased
from .shapes import moved_by
from .stations import HELD, SERIES, SHARES, VALUES, along, series_of

_ENDS = np.array([0.0, 1.0])
_OF_LOADS = np.arange(5)[:, None] > [0, 0, 0, 0, 1, 1]
"""The Legendre terms of each section force that no force at the ends can make."""


class Interior:
    """The cells of a batch between their nodes. Making it runs the law.

    The stations and the internal modes know a polynomial of each section force. Equilibrium
    gives the rest: the kink under a point load, or what the axial force adds by the sag.
    """

    def __init__(self, beam: ForceBased, batch: fem.Batch) -> None:
        self.beam, self._on_nodes, self._system = beam, batch, beam.system(batch.block)
        self.batch = batch = beam.ends(batch).batch
        """With the DOFs of the centroid."""
        self._frame, self._v, _ = beam.deformed(batch)
        self.axes = self._frame.axes
        self.response = beam.respond(batch, self.axes, self._v)
        self.resultants = self.response.resultant * beam.area(batch.block)
        """(cells, stations, components): the section forces that the law has seen."""
        integrals = beam.own_loads(batch, self.axes).integrals
        freeing = beam_loads.freeing(integrals, batch.data["twist"], self._system.size)
        self._force = self.response.force + freeing

    @cached_property
    def forces(self) -> fem.Diagram:
        """In the cell's axes: N, Vy, Vz, Saint-Venant's torque, My, Mz, and if it warps the
        bimoment and the warping torque."""
        if not self.batch.block.large:
            return self._as_the_law_has_them(self.first_order)
        return self._as_the_law_has_them(self.first_order + self._added[0])

    @cached_property
    def _added(self) -> tuple[fem.Diagram, fem.Array]:
        """Under large displacements, a cell is in balance in its bent shape. See `in_tension`."""
        first, data = self.first_order, self.batch.data
        if self._on_nodes.origin is None:
            then, added = self, self._second_order(first)
        else:  # A linear analysis keeps no product of two changes.
            then = Interior(self.beam, self._on_nodes.origin)
            added = self._second_order(then.first_order) + then._second_order(first)
            added -= then._second_order(then.first_order)
        creep = np.sqrt(self._creep()[..., 4:])
        compliance = data["compliance"][:, 4:, 4:] * creep * creep.swapaxes(1, 2)
        return in_tension(added, then._force[:, :1, None] * compliance, data["length"])

    @cached_property
    def at_stations(self) -> fem.Array:
        """(cells, stations, 6 or 8): the `forces` there. On a jump, the larger."""
        if len(self.forces.rows) == len(self.axes):
            return along(_AT_STATIONS, self.forces.values)
        return self.forces.at(np.arange(len(self.axes))[:, None], SHARES)

    def split_moments(self) -> dict[str, fem.Diagram]:
        """With tendons: the "primary" moments that those put on the section, and the rest, which
        is "external" since loads and reactions give it."""
        loads: object = self.batch.imposed.get(fem.SpanLoads.embedded)
        if not isinstance(loads, fem.SpanLoads):
            return {}
        own = loads * float(not self.beam.is_overlay(self.batch.block))
        primary = beam_loads.of_balanced(own, self.axes, self.batch.data["length"])
        primary, whole = (each.of(each.values[..., 4:6]) for each in (primary, self.forces))
        return {
            f"{name}_moment_{axis}": part.of(part.values[..., k])
            for name, part in (("primary", primary), ("external", whole - primary))
            for k, axis in enumerate("yz")
        }

    def motion(self) -> dict[str, fem.Diagram]:
        """The "displacement" and the "rotation" of the mesh's line, in global axes."""
        batch, (grid, local, _) = self._on_nodes, self._bent
        if batch.block.large and self._added[1].any():
            added, taut = self._added
            forces = self.first_order + added.of(added.values * taut[added.rows, None, None])
            grid, local, _ = self._bent_by(self._as_the_law_has_them(forces))
        block, local = batch.block, local.copy()
        local[..., 3:] -= grid.through(
            _ENDS, self._deformation[:, :12].reshape(-1, 2, 6)[..., 3:]
        ).values
        if "arm" in block.data:
            local[..., :3] -= np.cross(local[..., 3:], [0, *self.beam.offset])
        nodal = batch.u[:, : 2 * len(self.beam.dofs)].reshape(len(block), 2, -1)[..., :6].copy()
        nodal[..., :3] += block.standing - block.mesh.points[block.nodes]
        then = block.on_joining(ROTATIONS)
        if block.large and batch.origin is None and then.any():
            update = fem.rotations.FINITE.update
            assert update is not None
            turned = update(then.reshape(-1, 3), nodal[..., 3:].reshape(-1, 3))
            nodal[..., 3:] = turned.reshape(then.shape)
        else:
            nodal[..., 3:] += then
        found = (local.reshape(len(local), -1, 3) @ self.axes[grid.rows]).reshape(local.shape)
        found += grid.through(_ENDS, nodal).values
        return {"displacement": grid.of(found[..., :3]), "rotation": grid.of(found[..., 3:])}

    @cached_property
    def first_order(self) -> fem.Diagram:
        """About the centroid, with the true spread of what other elements put on the cells."""
        found = self.beam.section_forces(self.batch, self.axes, self._force)
        borne: object = self.batch.imposed.get(fem.SpanLoads.borne)
        if (
            not isinstance(borne, fem.SpanLoads)
            or not len(borne.rows)
            or self.beam.is_overlay(self.batch.block)
        ):
            return found
        data, integrals = self.batch.data, beam_loads.in_axes(borne.totals(), self.axes)
        q = beam_loads.freeing(integrals, data["twist"], self._system.size)
        freed = self._system.section_forces(data["length"], q)
        known = along(HELD, beam_loads.smoothed(integrals, data["length"]) + freed)
        force = work_on(
            data["B"][:, :, :6], data["length"], about_shear_centre(known, data["shear_centre"])
        )
        exact = beam_loads.exact(borne, self.axes, data["length"])
        return found + exact + exact.through(SHARES, along(VALUES, freed - self._series(force)))

    def _series(self, force: fem.Array) -> fem.Array:
        """That of the section forces of a force on z."""
        data, system = self.batch.data, self._system
        return system.section_forces(data["length"], system.basic_forces(data["coupling"], force))

    def _as_the_law_has_them(self, forces: fem.Diagram) -> fem.Diagram:
        """With the torque about the shear centre, and its part that warping carries."""
        data = self.batch.data
        forces = forces.of(about_shear_centre(forces.values, data["shear_centre"][forces.rows]))
        if not self._system.warps:
            return forces
        ends = self._system.basic_forces(data["coupling"], self._force)[:, 6:8] * [-1, 1]
        torque = forces.of(forces.values[..., 3])
        warped = layered(torque, ends, data["layers"][:, 0], data["length"])
        if len(warped.rows) > len(forces.rows):
            forces = forces.split(warped.rows, warped.ends[:, 0])
        found = np.dstack([forces.values, warped.values])
        found[..., 3] -= found[..., 7]
        return warped.of(found)

    @cached_property
    def _deformation(self) -> fem.Array:
        step = self.batch.u - self.beam.shape_of(self.batch)
        return self._frame.deformation + self._frame.change(step)

    @cached_property
    def _bent(self) -> tuple[fem.Diagram, fem.Array, fem.Array]:
        return self._bent_by(self._as_the_law_has_them(self.first_order))

    def _bent_by(self, forces: fem.Diagram) -> tuple[fem.Diagram, fem.Array, fem.Array]:
        """Pieces, and on them the motion (pieces, points, 6) in the frame and its slopes."""
        data = self.batch.data
        second = self._v - self._deformation @ self._system.of_deformation.T
        strain = self.response.strain - np.einsum("cpij,cj->cpi", data["B"], second)
        # What the stations have not seen of the forces strains the sections as they now are.
        unseen = forces.values[..., :6] - forces.through(SHARES, self.resultants[..., :6]).values
        between = unseen @ data["compliance"][forces.rows] * self._creep()[forces.rows]
        strain = forces.through(SHARES, strain[..., :6]).values + between
        strain = of_centroid(strain, data["shear_centre"][forces.rows])
        return forces, *moved_by(data, forces.of(strain))

    def _creep(self) -> fem.Array:
        """(cells, 1, 6): their compliance over that of the fresh law, as at the stations."""
        beam, fresh = self.beam, np.ones((len(self.axes), 1, 6))
        if beam.is_elastic() or not beam.material.linear:
            return fresh
        forces, strains = (SERIES @ own[..., :6] for own in (self.resultants, self.response.strain))
        energy = forces * (forces @ self.batch.data["compliance"])
        own = (_OF_LOADS * energy).sum(axis=1, keepdims=True)
        work = (_OF_LOADS * forces * strains).sum(axis=1, keepdims=True)
        loaded = own > 1e-12 * np.abs(energy).sum(axis=1, keepdims=True)
        # After a change of load the secant can be anything, so it is kept to what creep can give.
        return np.clip(np.divide(work, own, out=fresh, where=loaded), 0.5, 20)

    def _second_order(self, forces: fem.Diagram) -> fem.Diagram:
        """What the axial force N of `forces` adds by the true sag w, M′ = ∓N w′, less what the
        internal modes have of that."""
        data, (grid, _, slopes) = self.batch.data, self._bent
        finer = grid.of(slopes).split(forces.rows, forces.ends[:, 0])
        N = forces.of(forces.values[..., :1]).split(grid.rows, grid.ends[:, 0])
        shears = N.of(N.values * finer.values)
        found = np.zeros((*N.values.shape[:2], 6))
        found[..., 1:3] = shears.mean()[N.rows, None] - shears.values
        bending = N.of(found[..., [2, 1]] * [1, -1]).integral().values
        found[..., 4:] = data["length"][N.rows, None, None] * bending
        z = self._deformation @ self._system.of_deformation.T
        axial = series_of(N)[..., 0]
        axial[:, 1:] *= self._system.has_modes  # A short cell knows only the mean.
        known = second_order.of_axial_force(self._system, data, axial, z)
        return N.of(found) + N.through(SHARES, along(VALUES, self._series(known)))


_AT_STATIONS = fem.Diagram.zero(1).of(np.eye(11)[None]).at(np.zeros(5, dtype=int), SHARES, 1)

"""The further centrifugal force on a beam that has moved: p = ω² m P w per length.

Here m is the mass per length, w the displacement of the centroid, and P keeps the part of that
across the axis of spin. A point of the centroid lies at y from the chord, in the cell's frame. The
force is the slope of the work ½ ∫ p · w dx, so it holds for rotations of any size.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

from ..common.geometry import ROTATIONS, TRANSLATIONS
from ..sections import guests
from ..sections.corotation import Corotation
from .basic_system import BasicSystem
from .ends import Ends
from .load_work import frame_stiffness
from .shapes import bows
from .stations import along

_XI, _WEIGHTS = legendre.leggauss(7)
_AT_POINTS = legendre.legvander(_XI, 6)
_LINEAR = np.column_stack([1 - _XI, 1 + _XI]) / 2
"""(points, 2): from the ends to Gauss's points."""
_MOVES = np.array([[0, 1, 2], [6, 7, 8]])
_TURNS = _MOVES + 3


class Softening(fem.Element):
    """`outwards` is P, and `modes` names the internal modes of the beam. The load's factor is ω².

    Its data is that of `softening_of`.
    """

    dofs = guests.DOFS

    def __init__(self, outwards: fem.Array, modes: str) -> None:
        self.outwards, self.modes = outwards, modes

    def is_linear(self, block: fem.Block) -> bool:
        return True

    def unknowns(self, block: fem.Block) -> Sequence[fem.Unknown]:
        data = block.data
        found = guests.warping(data["arms"]) if "arms" in data else []
        return [*found, guests.modes(data["modes"], self.modes)] if self.modes else found

    def forces(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array | None]:
        if not batch.block.large:
            return 0 * batch.u, np.zeros((*batch.u.shape, batch.u.shape[1]))
        shape, masses = _Shape(batch), batch.data["masses"][..., None]
        force, K = shape.holding(masses * shape.moved @ self.outwards, batch.needs_stiffness)
        if K is not None:
            J = shape.slopes()
            flat = (len(J), -1, J.shape[3])
            pulls = masses[..., None] * self.outwards @ J
            K -= J.reshape(flat).swapaxes(1, 2) @ pulls.reshape(flat)
        return force, K

    def on_hosts(self, batch: fem.Batch) -> fem.SpanLoads | None:
        """See `sections.guests`."""
        if not batch.block.large:
            return None
        shape, cells = _Shape(batch.origin or batch), len(batch.u)
        moved = shape.moved
        if batch.origin is not None and (step := batch.u - batch.origin.u).any():
            moved = moved + np.einsum("cqij,cj->cqi", shape.slopes(), step)
        per_share = (batch.data["masses"] * 2 / _WEIGHTS)[..., None] * moved @ self.outwards
        series, whole = np.linalg.inv(_AT_POINTS) @ per_share, np.tile([0.0, 1.0], (cells, 1))
        return fem.SpanLoads.distributed(cells, np.arange(cells), whole, series)


def softening_of(
    block: fem.Block, system: BasicSystem, outwards: fem.Array, masses: fem.Array
) -> tuple[Softening, fem.Array, fem.Arrays]:
    """The element, its nodes and its data, for line cells of a beam or halves of line3 cells.

    `masses` (cells, 2) is the mass per share of the cell, at each end.
    """
    beam, given = block.element, block.data
    kept = given.keys() & {"axes", "corners", "conditions", "arm", "arms"}
    data = {name: given[name] for name in sorted(kept)}
    data["masses"] = masses @ _LINEAR.T * _WEIGHTS / 2
    # Each y is its "curve", and the "bending" of the deformation.
    bow = np.pad(given.get("bow", np.zeros((len(block), 2))), ((0, 0), (1, 0)))
    data["curve"] = (1 - _XI**2)[:, None] * bow[:, None]
    series = bows(given, quartic=True)[:, :, :3] @ system.of_deformation
    data["bending"] = along(_AT_POINTS, series)
    unknowns = beam.unknowns(block)
    if block.joined_late:
        nodal = block.on_joining((*TRANSLATIONS, *ROTATIONS)).reshape(len(block), -1)
        data["joined"] = np.hstack([nodal, *map(block.unknown_on_joining, unknowns)])
    if system.has_modes:
        data["modes"] = unknowns[-1].index
    if not beam.is_overlay(block):
        data["host_cell"] = beam.numbers(block)
    return Softening(outwards, unknowns[-1].name if system.has_modes else ""), block.nodes, data


class _Shape:
    """Gauss's points of the centroid, in the shape of a batch."""

    def __init__(self, batch: fem.Batch) -> None:
        data, then = batch.data, batch.data.get("joined", 0 * batch.u)
        since = batch.u - then
        if then.any():
            difference = fem.rotations.FINITE.difference
            assert difference is not None
            turns = (own[:, _TURNS].reshape(-1, 3) for own in (batch.u, then))
            since[:, _TURNS] = difference(*turns).reshape(-1, 2, 3)
        self._ends = Ends(replace(batch, u=since, origin=None), False)
        self._frame = frame = Corotation(batch.block, self._ends.batch.u)
        self._bending = data["bending"]
        self._y = data["curve"] + np.einsum("cqij,cj->cqi", self._bending, frame.deformation)
        chord = _LINEAR @ (then + self._ends.batch.u)[:, _MOVES]
        self.moved = chord + self._y @ frame.axes - data["curve"] @ data["axes"]
        """(cells, points, 3): w, in global axes."""

    def holding(self, p: fem.Array, stiffness: bool) -> tuple[fem.Array, fem.Array | None]:
        """The forces that hold forces p (cells, points, 3) of fixed size, and their stiffness."""
        local, K = p @ self._frame.axes.swapaxes(1, 2), None
        on_deformation = -np.einsum("cqi,cqij->cj", local, self._bending)
        force = np.hstack([on_deformation, np.cross(local, self._y).sum(axis=1)])
        if stiffness:
            slope = np.einsum("cqi,cqjk->cijk", local, self._bending, optimize=True)
            K = frame_stiffness(local.swapaxes(1, 2) @ self._y, slope)
        force, K = self._frame.outwards_with_frame(force, K, force)
        force[:, _MOVES] -= _LINEAR.T @ p
        return self._ends.outwards(force, K, force[:, _MOVES])

    def slopes(self) -> fem.Array:
        """(cells, points, 3, DOFs): how w changes with the DOFs."""
        levers = np.cross(self._y[:, :, None], np.eye(3))
        rows, found = np.concatenate([self._bending, levers], axis=3), np.empty_like(self._bending)
        for point, axis in np.ndindex(rows.shape[1:3]):
            row = rows[:, point, axis]
            found[:, point, axis] = self._frame.outwards_with_frame(row, None, row)[0]
        found = self._frame.axes.swapaxes(1, 2)[:, None] @ found
        for end, columns in enumerate(_MOVES):
            found[..., columns] += _LINEAR[:, end, None, None] * np.eye(3)
        return self._ends.on_nodes(found)

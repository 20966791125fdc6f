"""A shell whose middle surface lies off its mesh.

Its cells are those of the middle surface, and rigid arms join them to the nodes. A node that moves
by u and turns by R moves the end of its arm a by u + (R − I) a. So all that the cells know holds
for the middle surface: its area, its curvature, its buckling and its section forces.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

import fem_core as fem

from ..common.geometry import dots, lengths, surface_normals, tangents
from ..sections.corotation import Corotation
from ..sections.imposed_strains import inside
from ..sections.layered import ARMS, Wall
from . import drilling
from .arms import arms
from .surface import Surface
from .walls import with_rotary_inertia

_LEVERS = "levers"  # The arms that act, if some do not.


class Eccentric(Surface, Wall):
    """With an `offset`, the data holds the arms (cells, nodes, 3)."""

    offset: fem.checks.Varying = 0.0
    armed_nodes: fem.Array | None = None
    """If given, all other nodes move as the middle surface does, as those of CalculiX do."""

    def prepare(self, block: fem.Block) -> fem.Arrays:
        if not (callable(self.offset) or np.any(self.offset)):
            return super().prepare(block)
        rule, cell = self.rule(block), block.cell_type
        before = surface_normals(block, tangents(block, rule))
        # Just inside each cell, since an offset often steps at its edges.
        near = inside(cell, cell.nodes)
        offsets = block.section("offset", self.offset, near) @ np.linalg.inv(near.shape).T
        found = {ARMS: arms(block, offsets)}
        middle = _middle(replace(block, data=block.data | found))
        a, b = tangents(block, rule), tangents(middle, rule)
        after = np.cross(b[:, :, 0], b[:, :, 1])
        block.refuse(
            (dots(before, after) <= 0) | (dots(a, b) <= 0).any(axis=2),
            "has an offset that reaches past the centre of its curvature, so its middle surface "
            "is folded over. Check the sign and the units of offset.",
        )
        if self.armed_nodes is not None:
            found[_LEVERS] = found[ARMS] * np.isin(block.nodes, self.armed_nodes)[..., None]
        return super().prepare(middle) | found

    def volumes(self, block: fem.Block, rule: fem.cells.Rule) -> fem.Array:
        middle = _middle(block)
        area = lengths(surface_normals(middle, tangents(middle, rule))) * rule.weights
        return area * block.section("thickness", self.thickness, rule, above=0)

    def frame(self, block: fem.Block, u: fem.Array) -> Corotation:
        return _OnArms(block, u) if ARMS in block.data else super().frame(block, u)

    def mass_arms(self, block: fem.Block) -> fem.Array | None:
        """(cells, nodes, 3): from the nodes to the section's centre of mass, if that is apart."""
        return _levers(block) if ARMS in block.data else None

    def mass_depth(self) -> fem.checks.Varying:
        """The thickness of an even wall with the same mass and the same rotary inertia."""
        return self.thickness

    def mass(self, block: fem.Block) -> fem.Array:
        return self._mass_on(block, self.mass_arms(block))

    def mass_at(self, batch: fem.Batch) -> fem.Array:
        found = self.mass_arms(batch.block)
        turned = None if found is None else found + _swings(found, self.shape_of(batch))
        return self._mass_on(batch.block, turned)

    def mass_turns(self, block: fem.Block) -> bool:
        """The rotary inertia of a wall is the same about all axes, so only the arms turn."""
        return self.mass_arms(block) is not None

    def inertia_forces(self, batch: fem.Batch, acceleration: fem.Array) -> fem.Array:
        arms = np.asarray(self.mass_arms(batch.block))
        arms, omega = arms + _swings(arms, batch.u), _by_node(np.asarray(batch.velocity))[:, :, 1]
        swinging = np.cross(_by_node(acceleration)[:, :, 1], arms)
        at_centres = _shifted(acceleration, swinging + np.cross(omega, np.cross(omega, arms)))
        forces = np.einsum("cij,cj->ci", self._mass_on(batch.block, None), at_centres)
        return _to_nodes(arms, forces)

    def weight(self, block: fem.Block, acceleration: fem.Array) -> fem.Array:
        weight, found = super().weight(block, acceleration), self.mass_arms(block)
        return weight if found is None else _to_nodes(found, weight)

    def _mass_on(self, block: fem.Block, arms: fem.Array | None) -> fem.Array:
        mass = with_rotary_inertia(super().mass(block), self, block, self.mass_depth())
        drilling.lighten(mass, block)
        return mass if arms is None else _both_to_nodes(arms, mass)


@dataclass(frozen=True, eq=False)
class _Middle(fem.Block):
    """The cells of the middle surface. A thickness or an axis is still read on the mesh."""

    meshed: Any = None

    def section(self, *arguments: Any, **options: Any) -> fem.Array:
        return self.meshed.section(*arguments, **options)

    def cut(self, rows: slice | fem.Array) -> fem.Block:
        some: Any = super().cut(rows)
        return replace(some, meshed=self.meshed.cut(rows))


def _middle(block: fem.Block) -> fem.Block:
    if isinstance(block, _Middle) or ARMS not in block.data:
        return block
    own = {field.name: getattr(block, field.name) for field in fields(block)}
    own["points"] = block.points + block.data[ARMS]
    return _Middle(**own, meshed=block)


class _OnArms(Corotation):
    """The frame of the middle surface, for the DOFs of the nodes."""

    def __init__(self, block: fem.Block, u: fem.Array) -> None:
        swings = _swings(_levers(block), u)
        self._arms = _levers(block) + swings
        super().__init__(block, _shifted(u, swings))

    def change(self, step: fem.Array) -> fem.Array:
        return super().change(_shifted(step, np.cross(_by_node(step)[:, :, 1], self._arms)))

    def outwards(
        self, force: fem.Array, K: fem.Array | None, acting: fem.Array
    ) -> tuple[fem.Array, fem.Array | None]:
        force, K = super().outwards(force, K, acting)
        if K is not None:
            K = _both_to_nodes(self._arms, K)
        if K is not None and acting.any():
            # As its arm a turns by ω, a force f does the further work ½ f · (ω × (ω × a)).
            f = _by_node(super().outwards(acting, None, acting)[0])[:, :, 0]
            dyads = f[..., None] * self._arms[..., None, :]
            turning = (dyads + dyads.swapaxes(2, 3)) / 2
            turning -= dots(f, self._arms)[..., None, None] * np.eye(3)
            nodes = f.shape[1]
            np.einsum("caiaj->caij", K.reshape(-1, nodes, 6, nodes, 6))[..., 3:, 3:] += turning
        return _to_nodes(self._arms, force), K


def _levers(block: fem.Block) -> fem.Array:
    return block.data.get(_LEVERS, block.data[ARMS])


def _by_node(u: fem.Array) -> fem.Array:
    """(cells, nodes, 2, 3): the translations, and the rotations."""
    return u.reshape(len(u), -1, 2, 3)


def _swings(arms: fem.Array, u: fem.Array) -> fem.Array:
    """(R − I) a"""
    return np.einsum("caij,caj->cai", fem.rotations.less_identity(_by_node(u)[:, :, 1]), arms)


def _shifted(u: fem.Array, by: fem.Array) -> fem.Array:
    found = u.copy()
    _by_node(found)[:, :, 0] += by
    return found


def _to_nodes(arms: fem.Array, forces: fem.Array) -> fem.Array:
    """Forces (cells, DOFs, ...) at the ends of the arms, with their moments about the nodes."""
    found = forces.copy()
    own = found.reshape(*arms.shape[:2], 2, 3, -1)
    own[:, :, 1] += fem.rotations.cross_matrices(arms) @ own[:, :, 0]
    return found


def _both_to_nodes(arms: fem.Array, matrices: fem.Array) -> fem.Array:
    """The same for the rows and the columns of a stiffness or a mass."""
    return _to_nodes(arms, _to_nodes(arms, matrices.swapaxes(1, 2)).swapaxes(1, 2))

"""The contract of an element."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .. import cells, tensors
from ..base.arrays import Array, Arrays
from ..base.errors import ModelError
from ..mesh.mesh import Mesh
from .block import Batch, Block
from .drawing import Drawing
from .geometric_stiffness import geometric_stiffness
from .material import Material


@dataclass(frozen=True)
class DofKind:
    """DOFs that share a unit, and are scaled together.

    They advance by addition, unless `update(values, increments)` gives the new values. Then
    `difference(new, old)` must give the increments back. Both take arrays (nodes, `dofs`). They
    serve under large displacements, at the nodes that have all of these DOFs.
    """

    name: str
    dofs: tuple[str, ...]
    update: Callable[[Array, Array], Array] | None = None
    difference: Callable[[Array, Array], Array] | None = None

    def __post_init__(self) -> None:
        if (self.update is None) != (self.difference is None):
            raise ModelError(f"The DOF kind {self.name!r} needs both update and difference.")


@dataclass(frozen=True, eq=False)
class Unknown:
    """An unknown that belongs to no node. All blocks that name it share it.

    With `index`, the name stands for several unknowns, and cell i joins number `index[i]`.
    """

    name: str
    kind: str
    initial: float = 0.0
    index: Array | None = None
    settles: float = 0.0
    """For a load's unknown whose own equation falls as it rises: its typical size. The kernel then
    solves that equation in every shape that it tries."""
    interior: bool = False
    """Whether it is a DOF of the shape within cells, and so no multiplier. Then it needs an
    `index`, which may have gaps and must be the same in every solve, as a cell's number is."""
    width: int = 1
    """How many such DOFs each index stands for."""


class _ItsMaterial:
    """A default that an element may assign over, as it could not with a property."""

    def __get__(self, element: object, owner: type) -> Sequence[Material]:
        return () if (law := getattr(element, "material", None)) is None else (law,)


class Element:
    """Turns the DOFs of a batch of cells into forces and stiffness.

    Set `cell_types` and write `forces`; the rest is optional. An element holds only what the user
    gave it. Its methods run on several threads at once, and must not change it.
    """

    cell_types: Sequence[str] = ()
    placed_on: str = "cells"
    """What `model.add` gives it: "cells" of its types, selected "nodes" or "faces", or the
    `places` that it finds "within" cells of its types."""
    events: Sequence[float] = ()
    """The times at which it changes at once, where an analysis must take an instant step."""
    dofs: Sequence[str] = ("ux", "uy", "uz")
    """The DOFs at each node. A name that is in no `DofKind` is a kind of its own."""
    dof_kinds: Sequence[DofKind] = ()
    laws = _ItsMaterial()
    """The material laws that run in it. By default its attribute `material`, if it has one."""
    symmetric: bool = True
    """Whether the stiffness of each cell is symmetric."""
    grounded: Sequence[str] = ()
    """The directions in which the forces of a cell need not add up to zero."""
    objective: bool = True
    """Whether its forces turn with a rigid rotation. One that acts along fixed axes says no."""
    regularised: bool = False
    """Whether `forces` uses `batch.regularisation`."""
    accepts: Sequence[str] = ()
    """What loads may impose on it, such as "temperature", or "gravity_x" to "gravity_z". With
    "line_load_x" to "line_load_z", a line is told of the traction whose forces its nodes get."""
    loaded_on: str | None = None
    """Where pressure and traction act: on the "cell" itself, or on its "boundary"."""
    space: str = "3d"
    """It is "3d", "plane" or "axisymmetric" (both in the x-y plane), or "any"."""
    derived_fields: Mapping[str, tuple[str, Callable[[Array], Array]]] = tensors.STRESS_FIELDS
    """Fields that are a function of another, taken after that one has been averaged."""

    def forces(self, batch: Batch) -> tuple[Array, Array | None]:
        """The internal forces (cells, DOFs), and their derivative (cells, DOFs, DOFs).

        The derivative may be None unless `batch.needs_stiffness`.
        """
        raise ModelError(f"{type(self).__name__} must define forces(self, batch).")

    def prepare(self, block: Block) -> Arrays:
        """Check the cells, and compute what stays constant. It returns as `block.data`."""
        return {}

    def places(self, mesh: Mesh, cells: Arrays) -> Sequence[tuple[str, Array, Arrays]]:
        """Pieces of line within the given cells: the type, nodes and first data of each block.

        The data holds "ends" (pieces, 2, nodes), the weights of the nodes at a piece's two ends.
        Pieces that lie beside their cells have "end_arms" (pieces, 2, 3) from there.
        """
        raise NotImplementedError

    def initial_state(self, block: Block) -> Arrays:
        """The named state of cells that were never loaded, with one row for each cell."""
        return {}

    def has_history(self, block: Block) -> bool:
        """Whether the forces depend on the path, so that it must be followed in small steps."""
        return bool(self.initial_state(block))

    def is_linear(self, block: Block) -> bool:
        """Whether its stiffness is constant under small displacements, which saves work."""
        return False

    def constraints(self, block: Block) -> Sequence[tuple[Array, Mapping[str, float]]]:
        """Pairs of nodes and {DOF: factor}: at each such node, the sum of factor × DOF stays 0."""
        return ()

    def node_dofs(self, block: Block) -> Sequence[Sequence[str]]:
        """The DOFs at each node of a cell, for an element whose nodes differ."""
        dofs = block.translations if self.space == "any" else self.dofs
        return [dofs] * len(block.cell_type.nodes)

    def unknowns(self, block: Block) -> Sequence[Unknown]:
        """The unknowns on no node that each cell joins. They follow its nodal DOFs."""
        return ()

    def rule(self, block: Block) -> cells.Rule:
        """The points at which `fields` reports. The default is the centre."""
        return cells.rule(block.cell_type.name, 1)

    def fields(self, batch: Batch) -> Arrays:
        """Output fields by name, each (cells, points) or (cells, points, components).

        A field of whole numbers is a category: it is never averaged, and the largest counts.
        """
        return {}

    def draw(self, batch: Batch) -> Sequence[Drawing]:
        """What a viewer shows in place of the cells. The batch is the whole block."""
        return ()

    def mass(self, block: Block) -> Array | None:
        """The mass matrix (cells, DOFs, DOFs), or None for an element that has no mass."""
        return None

    def mass_at(self, batch: Batch) -> Array | None:
        """The mass in a deformed shape, for an element whose mass turns with it."""
        return self.mass(batch.block)

    def weight(self, block: Block, acceleration: Array) -> Array | None:
        """The forces (cells, DOFs) of an acceleration that is given at the nodes."""
        mass = self.mass(block)
        if mass is None:
            return None
        spread = np.zeros(mass.shape[:2])
        columns, nodes, axes = translation_columns(block)
        spread[:, columns] = acceleration[:, nodes, axes]
        return np.einsum("cij,cj->ci", mass, spread)

    def damping(self, block: Block) -> Array | None:
        """The viscous damping matrix (cells, DOFs, DOFs), or None."""
        return None

    def rigid_motion(self, block: Block, shift: Array, turn: Array, about: Array) -> Array:
        """(cells, DOFs): a translation and a small rotation about a point, as the ground makes.

        In axisymmetry it is the part of that motion which belongs to the block's harmonic.
        """
        if block.space == "axisymmetric":
            shift = shift * [block.harmonic == 1, block.harmonic == 0, 0]
            turn = turn * [0, block.harmonic == 0, block.harmonic == 1]
        names = TRANSLATIONS + ROTATIONS
        motion = np.zeros((*block.nodes.shape, 7))  # The last is that of any other DOF.
        motion[..., :6] = np.concatenate([shift, turn])
        if np.any(turn):
            motion[..., :3] += np.cross(turn, block.mesh.points[block.nodes] - about)
        if block.harmonic:
            motion[..., 2], motion[..., 3] = -motion[..., 0], motion[..., 5]
        places = [7 * node + (*names, name).index(name) for node, name in dof_columns(block)]
        return motion.reshape(len(block), -1).take(places, axis=1)

    def stress_stiffness(self, batch: Batch, origin: Batch) -> Array:
        """The geometric stiffness that the stresses of `batch` add to the tangent of `origin`.

        By default it comes from differences of the tangent, on one side of any kink.
        """
        return geometric_stiffness(batch, origin)

    def check_imposed(self, name: str) -> None:
        """Raise `ModelError` if this element lacks what it needs to take `name`."""

    def nodal_thickness(self, block: Block) -> Array | None:
        """(cells, nodes): the thickness along z of a "plane" element. None means 1."""
        return None

    def __repr__(self) -> str:
        return type(self).__name__


TRANSLATIONS = ("ux", "uy", "uz")
ROTATIONS = ("rx", "ry", "rz")
GRAVITY = ("gravity_x", "gravity_y", "gravity_z")
LINE_LOAD = ("line_load_x", "line_load_y", "line_load_z")


def dof_columns(block: Block) -> list[tuple[int, str]]:
    """The local node and the name of each nodal DOF of a cell."""
    layout = block.element.node_dofs(block)
    return [(node, name) for node, names in enumerate(layout) for name in names]


def translation_columns(block: Block) -> tuple[Array, Array, Array]:
    """The column, local node and axis of each DOF of a cell that is a translation."""
    found = [
        (column, node, TRANSLATIONS.index(name))
        for column, (node, name) in enumerate(dof_columns(block))
        if name in TRANSLATIONS
    ]
    columns, nodes, axes = np.array(found, dtype=int).reshape(-1, 3).T
    return columns, nodes, axes

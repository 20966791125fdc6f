"""Loads that act on mass.

An element whose mass does not move as the shape functions spread its nodes' translations has the
optional `spin_softening(block, outwards, share)`. That gives the element, the nodes (cells, 2) and
the data of line cells, which stand for `_Softening` at ω = 1. `outwards` (3, 3) keeps the part of a
vector across the axis, and `share` (cells, nodes) scales the density.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, fitting
from ..base.arrays import Array
from ..base.errors import Faults, ModelError, warn
from ..contracts.block import Batch, Block
from ..contracts.element import GRAVITY, TRANSLATIONS, Element, translation_columns
from ..contracts.spans import SpanLoads
from ..mesh.selection import Selected, Selection
from ..solving.loading import History, Load, Loading
from .lines import along_lines
from .mass_arms import follow_arms, mass_points


class _OnMass(Load):
    def density_factor(self, block: Block) -> Array | float:
        """(cells, nodes, 1): a subclass may scale the density on which the load acts."""
        return 1.0


class Gravity(_OnMass):
    """The weight of the selected elements, or of all, under an acceleration, such as (0, 0, -9.81).

    It acts on the reference shape. `vector` may be a function of position.
    """

    on: Selection | None = None

    def __init__(
        self, vector: checks.Varying, on: Selection | None = None, *, history: History = None
    ) -> None:
        super().__init__(history=history)
        self.on = on
        self.vector = vector if callable(vector) else checks.vector("vector", vector)

    def apply(self, loading: Loading) -> None:
        if loading.space == "axisymmetric" and not callable(self.vector):
            x, _, z = self.vector
            sideways = "Sideways it is (a, 0, -a) at harmonic=1."
            if not loading.harmonic and (x or z):
                raise ModelError(
                    f"the axis of an axisymmetric model is y, as in (0, -9.81, 0). {sideways}"
                )
            if loading.harmonic and self.vector[1]:
                raise ModelError(
                    "weight is the same all round, so it is no load at this harmonic. Put it in "
                    "the start, where it stays."
                )
            if loading.harmonic == 1 and x and not z:
                warn(f"Gravity has a radial amplitude alone. {sideways}")

        _on_each_block(loading, self.on, lambda block: self.weight_of(loading, block))

    def weight_of(self, loading: Loading, block: Block) -> Array | None:
        """For a subclass: the forces (cells, DOFs) on one block, which is told of its load."""
        if fitting.can_fit(self.vector) and SpanLoads.name in block.element.accepts:
            acceleration = along_lines(loading, block, self.vector)
        else:
            acceleration = self._at_nodes(block)
        return _weight(loading, block, acceleration * self.density_factor(block))

    def _at_nodes(self, block: Block) -> Array:
        """(cells, nodes, 3): the acceleration that gives each node its share of the weight."""
        cell, positions = block.cell_type, mass_points(block)
        if not (fitting.can_fit(self.vector) and cell.dimension and _spreads_weight(block)):
            return checks.evaluate("vector", self.vector, positions, vector=True)
        radial = block.element.space == "axisymmetric"
        return fitting.at_nodes("vector", self.vector, cell, positions, vector=True, radial=radial)


def _spreads_weight(block: Block) -> bool:
    """Whether it has a weight that is spread through its cells, as a spring has not."""
    if block.element.loaded_on:
        return True
    has_size = np.ptp(block.points, axis=1).any(axis=1).all()
    return has_size and block.element.weight(block, np.ones_like(block.points)) is not None


class Centrifugal(_OnMass):
    """Spin at `omega` radians per unit time, about an `axis` through `centre`.

    The default axis is z, or y in axisymmetry. Under large displacements the load follows the
    shape. There is no Coriolis force. A factor scales the force, which goes as omega².
    """

    on: Selection | None = None

    def __init__(
        self,
        omega: float,
        axis: ArrayLike | None = None,
        centre: ArrayLike = (0, 0, 0),
        *,
        on: Selection | None = None,
        history: History = None,
    ) -> None:
        super().__init__(history=history)
        self.on = on
        self.omega = checks.number("omega", omega)
        self.axis = None if axis is None else checks.vector("axis", axis, nonzero=True)
        self.centre = checks.vector("centre", centre)

    def apply(self, loading: Loading) -> None:
        round_ = loading.space == "axisymmetric"
        axis = np.eye(3)[1 if round_ else 2] if self.axis is None else self.axis
        if round_ and (axis[::2].any() or self.centre[::2].any() or loading.harmonic):
            raise ModelError("an axisymmetric model can spin only about y, and at harmonic 0.")
        outwards = np.eye(3) - np.outer(axis, axis) / (axis @ axis)

        def weight(block: Block) -> Array | None:
            share = np.ones((len(block), 1, 1)) * self.density_factor(block)
            arms = (mass_points(block) - self.centre) @ outwards * share
            found = _weight(loading, block, self.omega**2 * arms)
            if hasattr(block.element, "spin_softening"):
                shares = np.broadcast_to(share[..., 0], block.nodes.shape)
                element, nodes, data = block.element.spin_softening(block, outwards, shares)
                loading.add_block(element, "line", nodes, self.omega**2, **data)
                return found
            columns, _, axes = translation_columns(block)
            own = columns[axes == axes[:1]]
            mass = block.element.mass(block) if found is not None else None
            if mass is not None and len(own) == block.nodes.shape[1]:
                share = (share + share.swapaxes(1, 2)) / 2
                # A mass may differ with the direction. The mean is the same in all axes.
                ways = [own] if round_ else [columns[axes == k] for k in np.unique(axes)]
                mean = np.mean([mass[:, way[:, None], way] for way in ways], axis=0)
                between = share * mean / (block.circle if round_ else 1)
                softening = _Softening(outwards, [TRANSLATIONS[axis] for axis in np.unique(axes)])
                cell = block.cell_type.name
                loading.add_block(softening, cell, block.nodes, self.omega**2, mass=between)
            return found

        _on_each_block(loading, self.on, weight)


class _Softening(Element):
    """The further centrifugal force on a mass that has moved outwards."""

    def __init__(self, outwards: Array, dofs: Sequence[str]) -> None:
        self.outwards, self.dofs = outwards, dofs

    def is_linear(self, block: Block) -> bool:
        return True

    def node_dofs(self, block: Block) -> Sequence[Sequence[str]]:
        dofs = block.translations if block.space == "axisymmetric" else self.dofs
        return [dofs] * len(block.cell_type.nodes)

    def forces(self, batch: Batch) -> tuple[Array, Array]:
        block = batch.block
        axes = [TRANSLATIONS.index(name) for name in self.node_dofs(block)[0]]
        scale = block.large * (block.circle if block.space == "axisymmetric" else 1.0)
        K = -scale * np.kron(batch.data["mass"], self.outwards[np.ix_(axes, axes)])
        return np.einsum("cij,cj->ci", K, batch.u), K


class GroundAcceleration(Load):
    """The supports accelerate by `vector` × `history`. The results are relative to the ground.

    In axisymmetry it is along y at harmonic 0, or along x at harmonic 1.
    """

    def __init__(self, vector: ArrayLike, *, history: History = None) -> None:
        super().__init__(history=history)
        self.vector = checks.vector("vector", vector)

    def apply(self, loading: Loading) -> None:
        if loading.space == "plane" and self.vector[2]:
            raise ModelError("a plane model cannot move along z.")
        others = [loading.harmonic != 1, loading.harmonic != 0, True]
        if loading.space == "axisymmetric" and (self.vector * others).any():
            raise ModelError(
                "under an axisymmetric model the ground moves along y at harmonic 0, or along x at "
                "harmonic=1. Solve the two apart."
            )

        for name, size in zip(TRANSLATIONS, self.vector, strict=True):
            if size and name not in loading.translations:
                raise ModelError(
                    f"the model has no {name}, so the ground cannot move it that way. "
                    "Make that component zero."
                )

        def inertia(block: Block) -> Array | None:
            if GRAVITY[0] in block.element.accepts:
                # It is a weight, which bends a cell between its nodes.
                return _weight(loading, block, np.tile(-self.vector, (*block.nodes.shape, 1)))
            mass = block.element.mass(block)
            if mass is None:
                return None
            rigid = block.element.rigid_motion(block, self.vector, np.zeros(3), np.zeros(3))
            return -np.einsum("cij,cj->ci", mass[:, :, : rigid.shape[1]], rigid)

        _on_each_block(loading, None, inertia)


def _chosen(selected: Selected, block: Block) -> Array:
    """The rows. A group of cells takes in a point mass only by a vertex cell of its own."""
    if selected.is_everything:
        return np.arange(len(block))
    if block.element.placed_on == "nodes" and selected.group is not None:
        vertices = selected.mesh.cells.get("vertex", np.zeros((0, 1), dtype=int))
        return np.flatnonzero(np.isin(block.nodes[:, 0], vertices[selected.cells("vertex")]))
    return block.rows_in(selected)


def _weight(loading: Loading, block: Block, acceleration: Array) -> Array | None:
    """The forces on the nodes. An element that bends between them is told of the acceleration."""
    for axis, name in enumerate(GRAVITY):
        if name in block.element.accepts:
            loading.impose(block, name, acceleration[..., axis])
    weight = block.element.weight(block, acceleration)
    for axis, name in enumerate(TRANSLATIONS if weight is not None else ()):
        if name not in block.element.node_dofs(block)[0] and acceleration[..., axis].any():
            raise ModelError(
                f"it has no {name}, so it can take no weight that way. Make that component zero, "
                "or select the other elements with on=."
            )
    if weight is not None:
        follow_arms(loading, block, weight)
    return weight


def _on_each_block(
    loading: Loading, on: Selection | None, forces_of: Callable[[Block], Array | None]
) -> None:
    """`forces_of` gets the selected cells of each block."""
    faults, found, selected = Faults(), False, loading.select(on)
    for whole in loading.blocks_at(selected):
        if not len(rows := _chosen(selected, whole)):
            continue
        block = loading.cut(whole, rows)
        with faults.gather(repr(block.element)):
            if (forces := forces_of(block)) is not None:
                found = True
                loading.add_cell_forces(block, forces)
    faults.raise_any()
    if not found:
        raise ModelError(
            "no element has any mass for it to act on. Add a point mass, or leave this load out."
        )

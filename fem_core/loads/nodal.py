"""Loads on nodes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .. import checks
from ..arrays import Array
from ..block import Batch, Block
from ..element import ROTATIONS, TRANSLATIONS, Element
from ..errors import ModelError, warn
from ..loading import History, Load, Loading
from ..rotations import cross_matrices
from ..selection import Selection

if TYPE_CHECKING:
    from ..result import Result


class Force(Load):
    """A force of fixed direction on each selected node.

    `vector` is one vector, one for each node as `on` lists them, or a function of position.
    """

    _dofs = TRANSLATIONS

    def __init__(self, vector: checks.Varying, on: Selection, *, history: History = None) -> None:
        super().__init__(history=history)
        self.vector = checks.varying_vector("vector", vector)
        self.on = _required(on)

    def apply(self, loading: Loading) -> None:
        nodes = loading.select(self.on).listed
        forces = checks.evaluate("vector", self.vector, loading.mesh.points[nodes], vector=True)
        _add(loading, nodes, self._dofs, forces)


class Moment(Force):
    """A moment about fixed axes on each selected node."""

    _dofs = ROTATIONS


class NodalLoad(Load):
    """What acts along named DOFs of each selected node: `NodalLoad("top", rz=5e3, heat=20)`."""

    def __init__(self, on: Selection, *, history: History = None, **dofs: checks.Varying) -> None:
        super().__init__(history=history)
        self.dofs = {name: checks.varying(name, value) for name, value in dofs.items()}
        if not self.dofs:
            raise ModelError('NodalLoad needs a value, as in NodalLoad("top", rz=5e3).')
        self.on = _required(on)

    def apply(self, loading: Loading) -> None:
        nodes = loading.select(self.on).listed
        values = [checks.evaluate(*pair, loading.mesh.points[nodes]) for pair in self.dofs.items()]
        _add(loading, nodes, [*self.dofs], np.column_stack(values))


class Displacement(Load):
    """Brings DOFs of the selected nodes to total values: `Displacement("top", uz=-0.01)`.

    It overrides `fix`, and is released when a later analysis leaves it out. A value is a number,
    one for each node as `on` lists them, or a function of position.
    """

    def __init__(self, on: Selection, *, history: History = None, **dofs: checks.Varying) -> None:
        super().__init__(history=history)
        self.dofs = {name: checks.varying(name, v) for name, v in dofs.items() if v is not None}
        if not self.dofs:
            raise ModelError('Displacement needs a value, as in Displacement("top", uz=-0.01).')
        self.on = _required(on)

    def apply(self, loading: Loading) -> None:
        nodes, start = loading.select(self.on).listed, loading.start
        moves = False
        for name, value in self.dofs.items():
            values = checks.evaluate(name, value, loading.mesh.points[nodes])
            loading.prescribe(nodes, name, values)
            moves |= name in TRANSLATIONS and bool(self.scale and values.any())
        if moves and start is not None and self._is_in_the_mesh_of(start):
            warn(
                f"{self!r} is already in the shape that was found, and now moves those nodes as "
                "far again. Leave it out of the solves that follow the form finding."
            )

    def _is_in_the_mesh_of(self, start: Result) -> bool:
        """Whether it has acted in full there, and yet nothing has moved."""
        acted = self.history is None and start.load_factor == 1 and self.describe() in start.loads
        return acted and not start.displacement.any()


def _add(loading: Loading, nodes: Array, names: Sequence[str], values: Array) -> None:
    loading.add_forces(nodes, names, values)
    dofs, moments = loading._layout.dofs, values @ np.equal.outer(names, ROTATIONS)
    turning = moments.any(axis=1) & (dofs.index[nodes, 3:6] >= 0).all(axis=1)
    if loading.large and turning.any() and dofs.kinds["rotation"].update:
        size = np.abs(moments).max()
        on = nodes[turning, None]
        loading.add_block(_FixedAxes(), "vertex", on, size, moment=moments[turning] / size)


class _FixedAxes(Element):
    """The skew stiffness that the elements leave out, where a moment M keeps it from cancelling."""

    dofs, symmetric = ROTATIONS, False

    def is_linear(self, block: Block) -> bool:
        return True

    def forces(self, batch: Batch) -> tuple[Array, Array]:
        return 0 * batch.u, -cross_matrices(batch.data["moment"]) / 2 * batch.block.large


def _required(on: Selection | None) -> Selection:
    if on is None:
        raise ModelError("on must select nodes: a group, node indices or a function of x, y, z.")
    return on

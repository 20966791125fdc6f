"""Loads that act throughout the elements."""

import numpy as np

from .. import checks
from ..errors import Faults, ModelError
from ..loading import History, Load, Loading
from ..selection import Selection


class Gravity(Load):
    """The weight of all elements under an acceleration, such as (0, 0, -9.81).

    It acts on the reference shape. `vector` may be a function of position.
    """

    def __init__(self, vector: checks.Varying, *, history: History = None) -> None:
        super().__init__(history=history)
        self.vector = vector if callable(vector) else checks.vector("vector", vector)

    def apply(self, loading: Loading) -> None:
        faults, found = Faults(), False
        for block in loading.blocks:
            with faults.gather(repr(block.element)):
                positions = loading.mesh.points[block.nodes]
                acceleration = checks.evaluate("vector", self.vector, positions, vector=True)
                weight = block.element.weight(block, acceleration)
                if weight is not None:
                    found = True
                    for axis, name in enumerate(("ux", "uy", "uz")):
                        if (
                            acceleration[..., axis].any()
                            and name not in block.element.node_dofs(block)[0]
                        ):
                            raise ModelError(
                                f"it has no {name}, so it can take no weight that way."
                            )
                    loading.add_cell_forces(block, weight)
        faults.raise_any()
        if not found:
            raise ModelError("no element has any mass for it to act on.")


class Temperature(Load):
    """A change of temperature in the selected cells: a number or a function of position."""

    def __init__(
        self, change: checks.Varying, on: Selection | None = None, *, history: History = None
    ) -> None:
        super().__init__(history=history)
        self.change = change if callable(change) else checks.number("change", change)
        self.on = on

    def apply(self, loading: Loading) -> None:
        self._impose(loading, "temperature", self.change)

    def _impose(self, loading: Loading, name: str, value: checks.Varying) -> None:
        selected, found = loading.select(self.on), False
        for block in loading.blocks:
            rows = block.rows_in(selected)
            if len(rows) and name in block.element.accepts:
                values = np.zeros(block.nodes.shape)
                values[rows] = checks.evaluate(name, value, loading.mesh.points[block.nodes[rows]])
                loading.impose(block, name, values)
                found = True
        if not found:
            words = name.replace("_", " ")
            raise ModelError(f"{selected.label} has no whole cell whose element takes a {words}.")

"""Temperatures at the nodes, as each element feels them."""

from functools import cache
from typing import Any

import numpy as np

import fem_core as fem


class NodalTemperature(fem.Load):
    """`name` is "temperature" or "temperature_gradient", and `values` has one for each node."""

    def __init__(self, name: str, values: fem.Array, history: Any) -> None:
        super().__init__(history=history)
        self.name, self.values = name, values

    def apply(self, loading: fem.Loading) -> None:
        blocks = [block for block in loading.blocks if self.name in block.element.accepts]
        if not blocks and self.name != "temperature":
            raise fem.ModelError("only shells and beams take a gradient of temperature.")
        for block in blocks:
            values = self.values[block.nodes]
            if block.element.loaded_on == "boundary":
                values = values @ smoothing(block.cell_type.name).T
            loading.impose(block, self.name, values)
            offset: Any = getattr(block.element, "offset", 0.0)
            if np.ndim(offset):  # A beam, whose gradient lies along its height.
                offset = getattr(block.element, "own", offset)[1]
            if offset and self.name != "temperature":  # It rises from the surface of the nodes.
                loading.impose(block, "temperature", offset * values)

    def describe(self) -> str:
        low, high = self.values.min(), self.values.max()
        return f"A change of {self.name.replace('_', ' ')} from {low:g} to {high:g}"

    def __repr__(self) -> str:
        return "*TEMPERATURE"


@cache
def smoothing(name: str) -> fem.Array:
    """Both programs give a brick a temperature of the order of its strain, lest it lock."""
    cell = fem.cells.cell_type(name)
    if name not in ("quad", "quad8", "hexahedron", "hexahedron20"):
        return np.eye(len(cell.nodes))
    reduced = fem.cells.rule(name, cell.order)
    return reduced.extrapolation @ reduced.shape

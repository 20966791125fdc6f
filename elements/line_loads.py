"""The loads between the nodes of a line. The nodes get their forces; the line bends under them."""

import numpy as np

import fem_core as fem

LINE_LOADS = tuple(f"{name}_{axis}" for name in ("gravity", "line_load") for axis in "xyz")


def line_load(batch: fem.Batch, mass: fem.Array, share: fem.Array | float = 1.0) -> fem.Array:
    """(cells, nodes, 3): the weight of a `mass` per length, and a `share` of the tractions."""
    none = np.zeros(batch.block.nodes.shape)
    given = np.array([batch.imposed.get(name, none).T for name in LINE_LOADS])
    return (given[:3] * mass + given[3:] * share).T

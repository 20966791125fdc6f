"""How far a model has moved, for the analyses that end at a `max_displacement`."""

import numpy as np

import fem_core as fem


def furthest(result: fem.Result, on: fem.Selection | None = None) -> float:
    """The longest displacement of the nodes `on`; or else of all, and of members between them."""
    if on is not None:
        return longest(result.displacement[result.mesh.nodes(on)])
    between = (own.values for own in result.samples("displacement"))
    return max(map(longest, (result.displacement, *between)))


def longest(vectors: fem.Array) -> float:
    """Unlike the largest component, it does not depend on the axes."""
    return float(np.einsum("...i,...i", vectors, vectors).max()) ** 0.5

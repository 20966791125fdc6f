"""Refines a buckling factor by shapes within cells that the model's DOFs lack.

An element offers them by the optional method `finer_shapes(mode, loaded, start)`, of three
batches. It gives None, or some rows, their stiffness K and its growth G under the loads. Those are
(rows, shapes, shapes), with the mode as the first shape. Rayleigh and Ritz then give the root λ of

    E (1 − λ / λ₀) = Σ (k + λ g)² / (1 + λ γ),

where E is the mode's stiffness and λ₀ its factor. In the axes that make K = 1 and G = γ, k and g
couple each shape to the mode. The root still lies above the true factor.
"""

import numpy as np

from ..assembly.state import State
from ..base.arrays import Array
from ..base.errors import warn

_LARGE = 0.1
"""Beyond this share, the refined factor is itself in doubt."""


def refined(factor: float, energy: float, mode: State, loaded: State, start: State) -> float:
    parts, cells = [], []
    for key, block in mode.layout.blocks.items():
        offer = getattr(block.element, "finer_shapes", None)
        if offer and (found := offer(*(state.whole(key) for state in (mode, loaded, start)))):
            parts.append(_diagonal(*found[1:]).reshape(3, -1))
            cells += [(block, row) for row in found[0].repeat(found[1].shape[1] - 1)]
    if not parts:
        return factor
    k, g, gamma = np.hstack(parts)
    low, high = 0.0, min(factor, -1 / gamma.min(initial=-0.5 / factor))
    if not energy > k @ k:
        return factor
    for _ in range(50):
        middle = (low + high) / 2
        relief = (k + middle * g) ** 2 / (1 + middle * gamma)
        low, high = (
            (middle, high) if energy * (1 - middle / factor) > relief.sum() else (low, middle)
        )
    if high < (1 - _LARGE) * factor:
        block, row = cells[relief.argmax()]
        warn(
            f"The first mode bends or twists too sharply within {block.describe(int(row))}, so "
            "its factor may be too high. Divide that member."
        )
    return high


def _diagonal(K: Array, G: Array) -> Array:
    """(3, cells, shapes): k, g and γ. A shape that the start has already buckled is left out."""
    sizes = np.sqrt(np.abs(K.diagonal(0, 1, 2)[:, 1:, None]))
    amounts, axes = np.linalg.eigh(K[:, 1:, 1:] / sizes / sizes.swapaxes(1, 2))
    axes *= np.where(amounts > 1e-9, amounts, np.inf)[:, None] ** -0.5 / sizes
    gamma, turned = np.linalg.eigh(axes.swapaxes(1, 2) @ G[:, 1:, 1:] @ axes)
    axes = axes @ turned
    return np.array([(K[:, :1, 1:] @ axes)[:, 0], (G[:, :1, 1:] @ axes)[:, 0], gamma])

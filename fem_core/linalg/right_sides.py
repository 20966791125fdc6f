"""Scales the right sides of a linear solve, and judges its answers. Each is a column."""

import numpy as np

from ..base.arrays import Array
from ..base.jit import compiled

NO_STIFFNESS = 1e-14
"""With the diagonal scaled to 1, rounding alone gives a motion about 1e-16 of stiffness."""


@compiled
def normalised(loads: Array, scale: Array) -> tuple[Array, Array]:
    """Those that are not zero, times `scale` and over their largest entry; and that of each."""
    largest, acting = np.zeros(loads.shape[1]), 0
    for k in range(len(largest)):
        most = 0.0
        for i in range(len(scale)):
            size = abs(scale[i] * loads[i, k])
            most = size if size > most or size != size else most  # It keeps what is not a number.
        largest[k], acting = most, acting + (most != 0)
    columns, place = np.empty((len(scale), acting)), 0
    for k in range(len(largest)):
        if largest[k] != 0:
            for i in range(len(scale)):
                columns[i, place] = scale[i] * loads[i, k] / largest[k]
            place += 1
    return columns, largest


@compiled
def restored(x: Array, scale: Array, largest: Array) -> Array:
    """The answers to the loads, from those to the `normalised` ones."""
    answers, place = np.zeros((len(scale), len(largest))), 0
    for k in range(len(largest)):
        if largest[k] != 0:
            for i in range(len(scale)):
                answers[i, k] = scale[i] * x[i, place] * largest[k]
            place += 1
    return answers


@compiled
def judged(b: Array, x: Array, pushed: Array, share: float, rounding: float) -> tuple[bool, bool]:
    """Whether each x is finite and meets some stiffness, and whether each solves A x = b.

    `pushed` is A x, and becomes the residual. Its square may be a `share` of that of b, and its
    size `rounding` times that of x.
    """
    sound = accurate = True
    for k in range(b.shape[1]):
        load = size = work = rest = 0.0
        for i in range(len(b)):
            load, size = load + b[i, k] ** 2, size + x[i, k] ** 2
            work += x[i, k] * pushed[i, k]
            pushed[i, k] = b[i, k] - pushed[i, k]
            rest += pushed[i, k] ** 2
        sound &= size < 1e200 and not (abs(work) < NO_STIFFNESS * size and size > 1e18 * load)
        accurate &= rest <= share * load + rounding**2 * size
    return sound, accurate

"""W5: a steel frame of 87 members that yields in an earthquake."""

import math
import sys

import numpy as np

SIDE, E, G, YIELD_STRESS, HARDENING = 0.15, 2.1e11, 8e10, 3.55e8, 2.1e9
JOINT_MASS, DAMPING, DIRECTION, DT = 20e3, 0.3, (1.0, 0.3, 0.0), 0.01


def ground(t: float) -> float:
    """The acceleration of the ground."""
    return 3 * math.sin(math.pi * t / 10) ** 2 * (math.sin(2.2 * t) + 0.5 * math.sin(7 * t))


def frame(storeys: int = 3, across: tuple[int, int] = (4, 3)) -> tuple[np.ndarray, ...]:
    """The points, the lines, and the joints by storey, for so many joints `across` x and y."""
    shape = (storeys + 1, across[1], across[0])
    points = np.indices(shape).reshape(3, -1).T[:, ::-1] * (6.0, 6.0, 3.5)
    joint = np.arange(len(points)).reshape(shape)
    ends = [(joint[:-1], joint[1:]), (joint[1:, :-1], joint[1:, 1:])]
    ends += [(joint[1:, :, :-1], joint[1:, :, 1:])]
    lines = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in ends])
    return points, lines, joint.reshape(storeys + 1, -1)


def size_asked() -> tuple[int, tuple[int, int], int]:
    """The storeys, the joints across and the steps: W5's, or four numbers after the command."""
    storeys, x, y, steps = map(int, sys.argv[1:] or (3, 4, 3, 1000))
    return storeys, (x, y), steps

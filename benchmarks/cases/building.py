"""A steel frame of 9 × 9 bays and 10 storeys, with four cells to a member: 56,400 unknowns."""

import numpy as np

BAYS, STOREYS, CELLS, SIZES = 9, 10, 4, (6.0, 6.0, 3.5)
E, NU, AREA, INERTIA = 210e9, 0.3, 0.01, 1e-4
JOINT_LOAD = (4e3, 1e3, -1.5e5)


def frame() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points, the lines, and the joints by storey."""
    places = np.indices((STOREYS + 1, BAYS + 1, BAYS + 1)).reshape(3, -1).T[:, ::-1] * SIZES
    joint = np.arange(len(places)).reshape(STOREYS + 1, BAYS + 1, BAYS + 1)
    ends = [(joint[:-1], joint[1:]), (joint[1:, :-1], joint[1:, 1:])]
    ends += [(joint[1:, :, :-1], joint[1:, :, 1:])]
    a, b = (np.concatenate([pair[k].ravel() for pair in ends]) for k in (0, 1))
    inner = np.linspace(places[a], places[b], CELLS + 1, axis=1)[:, 1:-1].reshape(-1, 3)
    chains = np.column_stack([a, len(places) + np.arange(len(inner)).reshape(len(a), -1), b])
    lines = np.stack([chains[:, :-1], chains[:, 1:]], axis=2).reshape(-1, 2)
    return np.vstack([places, inner]), lines, joint.reshape(STOREYS + 1, -1)

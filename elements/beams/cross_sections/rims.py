"""The points of a polygon at which its stresses may peak.

In theory the shear is infinite at a re-entrant corner, and a fillet decides what it really is. So
such a corner has the shear of the wall beside it, where that is clear of the corner. On an edge too
short for that, it is the shear a quarter of the way along, or halfway if the edges draw a curve.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np
import scipy

import fem_core as fem

from .rings import SHARP, Rings, depths, edges, following, turns
from .shape import Mirrors, images, unit_stresses

CLEAR = 1.6
"""The thicknesses of a wall within which a re-entrant corner is felt."""
_STRAIGHT = 0.02  # radians: a smaller turn raises the shear by no more than a percent or two
_NEAR_ENDS = np.array([0.15, 0.3, 0.45, 0.6, 0.8, 1.0, 1.25, 1.5, 2.0, 3.0])  # thicknesses
_MISSED = 0.003  # The share of a peak that the chosen points may fall short by.
_FEW_CORNERS = 32


class Boundary:
    """Many points round a polygon. `evaluated` gives the table of any places in it."""

    def __init__(self, rings: Rings, evaluated: Callable[[fem.Array], fem.Array]) -> None:
        self._evaluated = evaluated
        (a, b), nexts, hollow = edges(rings), following(rings), turns(rings) < -_STRAIGHT
        lengths = np.linalg.norm(b - a, axis=1)
        along = (b - a) / lengths[:, None]
        inwards = along[:, ::-1] * [-1, 1]
        probes = [depths(rings, a + share * (b - a), inwards) for share in (0.05, 0.5, 0.95)]
        walls = np.minimum(probes[::2], probes[1])
        # How far from its start, and from its end, an edge keeps off a re-entrant corner.
        most = np.where(turns(rings) < -SHARP, 0.25, 0.5) * hollow
        kept = np.minimum(CLEAR * walls, lengths * [most, most[nexts]])
        steps = 2 * np.ceil(np.minimum(4 * lengths / probes[1] - 1e-6, 16)).astype(int)
        between, beside = [], []
        for k, length in enumerate(lengths):
            first, last = kept[0, k], length - kept[1, k]
            near = np.append(walls[0, k] * _NEAR_ENDS, length - walls[1, k] * _NEAR_ENDS)
            near = near[(near > first + 1e-6 * length) & (near < last - 1e-6 * length)]
            at = np.append(np.linspace(first, last, max(steps[k], 8) + 1), near)
            between.append(a[k] + at[:, None] * along[k])
            beside += [(k, a[k] + first * along[k])] if hollow[k] else []
            beside += [(nexts[k], a[k] + last * along[k])] if hollow[nexts[k]] else []
        self._hollow = a[[k for k, _ in beside]]
        places = np.reshape([place for _, place in beside], (-1, 2))
        self._reach = np.linalg.norm(places - self._hollow, axis=1)
        tame = evaluated(self._hollow)
        tame[:, 3:] = evaluated(places)[:, 3:]
        self._corners = evaluated(a[~hollow])
        self._walls = evaluated(np.vstack(between))
        self._table = np.vstack([self._corners, tame, self._walls])

    def at(self, places: fem.Array) -> fem.Array:
        """Their table. Close to a re-entrant corner it has the shear of the nearest wall."""
        table, near = self._evaluated(places), np.zeros(len(places), dtype=bool)
        for corner, reach in zip(self._hollow, self._reach, strict=True):
            near |= np.linalg.norm(places - corner, axis=1) < 0.999 * reach
        # So that rounding settles no tie.
        nudged = places[near] + np.abs(self._walls[:, :2]).max() * np.array([1e-8, 3e-8])
        table[near, 3:] = self._walls[scipy.spatial.KDTree(self._walls[:, :2]).query(nudged)[1], 3:]
        return table

    def chosen(
        self,
        within: fem.Array,
        mirrors: Mirrors,
        constants: tuple[float, fem.Array, float],
        least: int,
        most: int,
    ) -> fem.Array:
        """The table of a few of them, and of places `within`. See `unit_stresses` for `constants`.

        They are taken one by one, each for the trial forces whose peak is missed by the most.
        """
        table = np.vstack([self._table, self.at(within)])
        size = np.abs(table[:, :2]).max()
        positive = ((table[:, :2] > -1e-9 * size) | np.logical_not(mirrors)).all(axis=1)
        corners = positive[: len(self._corners)].sum() if len(self._corners) <= _FEW_CORNERS else 0
        tables = images(table[positive], mirrors)
        unit = unit_stresses(np.vstack([*tables]), *constants) * np.sqrt([[1], [3], [3]])
        unit /= np.maximum(np.linalg.norm(unit, axis=1).max(axis=0), 1e-300)
        mises = np.zeros((tables.shape[1], len(_trials())))
        for image in unit.reshape(len(tables), -1, 3, 8):
            mises = np.maximum(mises, sum((image[:, k] @ _trials().T) ** 2 for k in range(3)))
        # Rounded, so that a tie goes the same way in any units.
        shares = np.sqrt(mises / np.maximum(mises.max(axis=0), 1e-300)).round(6)
        rows = list(range(corners))
        caught = shares[rows].max(axis=0, initial=0) + (shares.max(axis=0) == 0)
        while (count := len(rows) * len(tables)) < most:
            if count >= least and caught.min() > 1 - _MISSED:
                break
            rows.append(shares[:, caught.argmin()].argmax())
            caught = np.maximum(caught, shares[rows[-1]])
        return np.vstack([*tables[:, rows]])


@cache
def _trials() -> fem.Array:
    """(trials, 8): each section force alone, each pair in several ratios, and mixtures of all."""
    alone = np.eye(8)
    ratios = (-3, -1.7, -1, -0.6, -0.3, 0.3, 0.6, 1, 1.7, 3)
    two = [a + ratio * b for a, b in combinations(alone, 2) for ratio in ratios]
    spread = np.outer(np.arange(1, 301), np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])) % 1
    mixed = (2 * spread - 1) ** 3
    return np.vstack([alone, two, mixed, mixed * [1, 0, 0, 0, 1, 1, 1, 0]])

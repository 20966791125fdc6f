"""A line3 cell as two line cells: from its first node to its middle one, and on to its last.

A place in a half has two shares. The natural one, s, follows the cell's shape functions, and t
follows the chord. The cell lies 4 s (1 − s) b from the point at s of the chord, so
t = s + k s (1 − s), where k is 4 b along the chord, over its length. The rest of b is the bow.

Arrays over the law's points and the history hold those of the first half, and then of the second.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import fem_core as fem

from ..common.geometry import dots, lengths

ON_HALVES = "_on_halves"
"""Ends the name of what is imposed at both ends of each half."""
_OWN = "halves: "
"""Begins the names of the halves' data, (cells, 2, ...)."""
_ROUNDING = 1e-9


class Halves:
    """Takes a block of line3 cells, and what belongs to it, to its halves and back."""

    def __init__(self, whole: fem.Block) -> None:
        self.whole = whole
        self._each = len(whole.element.node_dofs(whole)[0])

    @cached_property
    def block(self) -> fem.Block:
        data = self.whole.data
        own = {k[len(_OWN) :]: v.reshape(-1, *v.shape[2:]) for k, v in data.items() if _OWN in k}
        others = {name: values for name, values in data.items() if _OWN not in name}
        return replace(self.whole.halves(), data=own | imposed_on_halves(others))

    def data(self, own: fem.Arrays) -> fem.Arrays:
        """For the whole block, from what the halves' `prepare` gave."""
        found = {}
        for name, values in own.items():
            if name == "volume" or name.startswith("law:"):  # The kernel reads these.
                found[name] = merged(values)
            else:
                found[_OWN + name] = values.reshape(len(self.whole), 2, *values.shape[1:])
        return found

    def batch(self, whole: fem.Batch, imposed: fem.Arrays, origin: fem.Batch | None) -> fem.Batch:
        """Its trial history is a view of the whole batch's."""
        old, new = (
            type(own)({k: parted(v) for k, v in own.items()}) for own in (whole.old, whole.new)
        )
        velocity = None if whole.velocity is None else self.dofs(whole.velocity)
        state = {"u": self.dofs(whole.u), "old": old, "new": new, "velocity": velocity}
        return replace(whole, block=self.block, imposed=imposed, origin=origin, **state)  # type: ignore[arg-type]

    def dofs(self, values: fem.Array) -> fem.Array:
        """(halves, DOFs), from (cells, DOFs)."""
        unknowns = (values.shape[1] - 3 * self._each) // 2
        return values[:, self._columns(unknowns)].reshape(2 * len(values), -1)

    def summed(self, values: fem.Array) -> fem.Array:
        """The forces or the matrices of the cells, from those of their halves."""
        columns = self._columns(values.shape[1] - 2 * self._each)
        axes = values.ndim - 1
        found = np.zeros((len(self.whole), *[columns.max() + 1] * axes))
        for half, own in enumerate(columns):
            found[:, *np.ix_(*[own] * axes)] += values[half::2]
        return found

    def unknowns(self, own: Sequence[fem.Unknown]) -> list[fem.Unknown]:
        """Those of the cells, from those of the halves."""
        return [replace(u, index=np.asarray(u.index)[half::2]) for half in (0, 1) for u in own]

    def diagram(self, own: fem.Diagram) -> fem.Diagram:
        """Over the natural share of the cells, from one over t of the halves."""
        rows, half = np.divmod(own.rows, 2)
        if not self.skew.any():
            return fem.Diagram(rows, (half[:, None] + own.ends) / 2, own.values)
        natural = fem.Diagram(own.rows, self.natural(own.rows, own.ends), own.values)
        t = self.along_chord(own.rows, natural.shares)
        pieces = fem.Diagram.zero(len(rows)).of(own.values)
        values = pieces.at(pieces.rows[:, None], (t - own.ends[:, :1]) / np.diff(own.ends), 1)
        stretch = self.stretch(own.rows, natural.shares)
        return _Stretched(rows, (half[:, None] + natural.ends) / 2, values, stretch)

    def _columns(self, unknowns: int) -> fem.Array:
        """(2, DOFs of a half). The cell's unknowns are those of one half, and then of the other."""
        first, last, middle = np.arange(3 * self._each).reshape(3, -1)
        own = 3 * len(first) + np.arange(2 * unknowns).reshape(2, -1)
        return np.array([[*first, *middle, *own[0]], [*middle, *last, *own[1]]], dtype=int)

    @cached_property
    def _shape(self) -> tuple[fem.Array, fem.Array, fem.Array]:
        return shape_of_halves(self.whole.mesh.points[self.whole.nodes])

    @property
    def length(self) -> fem.Array:
        """(halves,): of the chords in the mesh."""
        return self._shape[0]

    @property
    def skew(self) -> fem.Array:
        """(halves,): k."""
        return self._shape[1]

    @property
    def bow(self) -> fem.Array:
        """(halves, 3), in global axes."""
        return self._shape[2]

    def along_chord(self, rows: fem.Array, s: fem.Array) -> fem.Array:
        """t, from s (rows, points)."""
        return s + self.skew[rows, None] * s * (1 - s)

    def natural(self, rows: fem.Array, t: fem.Array) -> fem.Array:
        """s, from t (rows, points)."""
        k = self.skew[rows, None]
        root = 1 + k + np.sqrt(np.maximum((1 + k) ** 2 - 4 * k * t, 0))
        return np.where(t < 1, 2 * t / np.maximum(root, 1e-300), 1.0)

    def stretch(self, rows: fem.Array, s: fem.Array) -> fem.Array:
        """The length of the curve per natural share, at s (rows, points)."""
        along = self.length[rows, None] * (1 + self.skew[rows, None] * (1 - 2 * s))
        return np.hypot(along, 4 * lengths(self.bow)[rows, None] * (1 - 2 * s))


@dataclass(frozen=True, eq=False)
class _Stretched(fem.Diagram):
    """That of cells whose shares are not those of their length. Its mean is over the length."""

    stretch: fem.Array
    """(pieces, 11): the length per share."""

    def mean(self) -> fem.Array:
        plain = fem.Diagram(self.rows, self.ends, self.stretch)
        return (plain.of((self.values.T * self.stretch.T).T).mean().T / plain.mean()).T

    def split(self, rows: fem.Array, shares: fem.Array) -> fem.Diagram:
        finer = fem.Diagram(self.rows, self.ends, self.stretch).split(rows, shares)
        return _Stretched(finer.rows, finer.ends, super().split(rows, shares).values, finer.values)

    def __radd__(self, other: fem.Diagram) -> fem.Diagram:
        return self + other


def has_halves(block: fem.Block) -> bool:
    """Whether it holds the `data` of its halves."""
    return any(name.startswith(_OWN) for name in block.data)


def shape_of_halves(points: fem.Array) -> tuple[fem.Array, fem.Array, fem.Array]:
    """The length, k and the bow of each half, from the nodes (cells, 3, 3)."""
    local = points - points[:, :1]
    chords = (local[:, [2, 1]] - local[:, [0, 2]]).reshape(-1, 3)
    length, b = lengths(chords), np.repeat(local[:, 2] - local[:, 1] / 2, 2, axis=0) / 4
    along = dots(b, chords) / np.maximum(length, 1e-150) ** 2
    bow = b - along[:, None] * chords
    # What the rounding of coordinates makes is neither.
    noise = _ROUNDING * length + 1e-15 * np.abs(points).max(axis=(1, 2)).repeat(2)
    return (
        length,
        4 * along * (np.abs(along) * length > noise),
        bow * (lengths(bow) > noise)[:, None],
    )


def imposed_on_halves(arrays: fem.Arrays) -> fem.Arrays:
    """Of values for each cell, at its three nodes, or at the points of both halves."""
    found: fem.Arrays = {}
    for name, values in arrays.items():
        if values.ndim == 1:
            own = values.repeat(2)
        else:
            own = parted(values[:, [0, 2, 2, 1]] if values.shape[1:] == (3,) else values)
        name = name.removesuffix(ON_HALVES)
        found[name] = found[name] + own if name in found else own
    return found


def merged(values: fem.Array) -> fem.Array:
    """(cells, 2 n, ...), from (halves, n, ...)."""
    return values.reshape(len(values) // 2, 2 * values.shape[1], *values.shape[2:])


def parted(values: fem.Array) -> fem.Array:
    """The reverse of `merged`."""
    return values.reshape(2 * len(values), values.shape[1] // 2, *values.shape[2:])

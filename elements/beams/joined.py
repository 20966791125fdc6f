"""The output of a line3 cell, joined from that of its two halves."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

import fem_core as fem

from ..sections.halves import Halves, merged
from .stations import SHARES
from .three_nodes import ThreeNodes, is_whole

_Method = TypeVar("_Method", bound=Callable[..., Any])
_WORST_BY = {
    "max_axial_stress": ("max_axial_stress", 1),
    "_stress in the most stretched": ("max_axial_stress", 1),
    "min_axial_stress": ("min_axial_stress", -1),
    "_stress in the most compressed": ("min_axial_stress", -1),
    "mises": ("mises", 1),
    "stress": ("mises", 1),
}
"""The fields that hold the worst of a whole cell: the field and the sign that tell which half."""


def by_halves(join: Callable[[Halves, Any], Any]) -> Callable[[_Method], _Method]:
    """A method of batches runs on the halves of line3 cells, and `join` takes what it gives."""

    def decorate(method: _Method) -> _Method:
        @wraps(method)
        def run(beam: ThreeNodes, batch: fem.Batch, *others: Any) -> Any:
            if not is_whole(batch.block):
                return method(beam, batch, *others)
            halves = Halves(batch.block)
            own = (beam.on_halves(b) if isinstance(b, fem.Batch) else b for b in others)
            return join(halves, method(beam, beam.on_halves(batch, halves), *own))

        return cast(_Method, run)

    return decorate


def nothing(halves: Halves, found: None) -> None:
    return None


def fibres(halves: Halves, found: tuple[fem.Array, ...]) -> tuple[fem.Array, ...]:
    return tuple(map(merged, found))


def whole_fields(beam: Any, batch: fem.Batch) -> fem.Arrays:
    """Those of `Beam`, for line3 cells."""
    halves = Halves(batch.block)
    found = _fields(beam.fields(beam.on_halves(batch, halves)))
    if not halves.skew.any():
        return found
    # A middle node off the centre moves the points of the rule away from the stations.
    rows, shares = np.arange(len(batch.block)), (1 + beam.rule(batch.block).points[:, 0]) / 2
    for name, own in beam.diagrams(batch).items():
        if name in found:
            found[name] = _larger(*(own.at(rows[:, None], shares, side) for side in (-1, 1)))
    return found


def _fields(found: fem.Arrays) -> fem.Arrays:
    """At nine stations. On a jump at the middle node, the larger."""
    joined = {}
    for name, values in found.items():
        first, second = values[::2], values[1::2]
        if name in _WORST_BY:
            by, sign = _WORST_BY[name]
            worse = (sign * found[by][:, 0]).reshape(-1, 2).argmax(axis=1)
            first = second = values[2 * np.arange(len(worse)) + worse]
        middle = _larger(first[:, -1:], second[:, :1])
        joined[name] = np.concatenate([first[:, :-1], middle, second[:, 1:]], axis=1)
    return joined


def diagrams(halves: Halves, found: dict[str, fem.Diagram]) -> dict[str, fem.Diagram]:
    moves, turns = found["displacement"], found["rotation"]
    swung = _swung(halves, moves.rows, moves.shares, turns.values)
    found = found | {"displacement": moves.of(moves.values + swung)}
    return {name: halves.diagram(own) for name, own in found.items()}


def drawings(halves: Halves, found: list[fem.Drawing]) -> list[fem.Drawing]:
    """Eight pieces, on the curve."""
    (drawn,), rows = found, np.arange(2 * len(halves.whole))
    data = {k: v.reshape(len(rows), 5, *v.shape[1:]) for k, v in drawn.point_data.items()}
    shares = np.tile(SHARES, (len(rows), 1))
    data["displacement"] = data["displacement"] + _swung(halves, rows, shares, data["rotation"])
    points = merged(drawn.points.reshape(-1, 5, 3) + _to_curve(halves, rows, shares))
    data = {k: v.reshape(-1, *v.shape[2:]) for k, v in _fields(data).items()}
    point = np.arange(9 * len(points)).reshape(-1, 9)
    lines = np.stack([point[:, :-1], point[:, 1:]], axis=2).reshape(-1, 2)
    points = np.delete(points, 4, axis=1).reshape(-1, 3)
    return [fem.Drawing(points, "line", lines, data, rows=np.arange(len(lines)) // 8)]


def fibre_stresses(beam: Any, batch: fem.Batch, share: fem.Array | None) -> fem.Array:
    """Those of `Beam`, for line3 cells."""
    halves = Halves(batch.block)
    if share is None:
        return merged(beam.fibre_stresses(beam.on_halves(batch, halves)))
    share = np.broadcast_to(share, (len(batch.block), share.shape[-1]))
    s = np.clip(2 * share[:, None] - [[0], [1]], 0, 1).reshape(2 * len(share), -1)
    own = beam.fibre_stresses(
        beam.on_halves(batch, halves), halves.along_chord(np.arange(len(s)), s)
    )
    beyond = np.where(np.abs(share - 0.5) < 1e-9, _second_is_worse(own), share > 0.5)
    return np.where(beyond[..., None, None], own[1::2], own[::2])


def _second_is_worse(stresses: fem.Array) -> fem.Array:
    """(cells, sites), by Mises, from the stresses (halves, sites, fibres, 3)."""
    mises = (stresses**2 @ [1, 3, 3]).max(axis=2)
    return mises[1::2] > mises[::2]


def mean_axes(halves: Halves, axes: fem.Array) -> fem.Array:
    """(cells, 3, 3): midway between those of the halves."""
    left, _, right = np.linalg.svd(axes[::2] + axes[1::2])
    return left @ right


def _to_curve(halves: Halves, rows: fem.Array, t: fem.Array) -> fem.Array:
    """(rows, points, 3): the way from the chord."""
    s = halves.natural(rows, t)
    return (4 * s * (1 - s))[..., None] * halves.bow[rows, None]


def _swung(halves: Halves, rows: fem.Array, t: fem.Array, turns: fem.Array) -> fem.Array:
    """How much further the curve moves than the chord, as the sections turn."""
    arms = _to_curve(halves, rows, t)
    if not (halves.whole.large and arms.any()):
        return np.cross(turns, arms)
    turning = fem.rotations.less_identity(turns.reshape(-1, 3))
    return (turning @ arms.reshape(-1, 3, 1)).reshape(arms.shape)


def _larger(first: fem.Array, second: fem.Array) -> fem.Array:
    """Sides that nearly agree give their mean, lest two close states take different ones."""
    larger = np.where(np.abs(second) > (1 + 1e-4) * np.abs(first), second, first)
    return np.where(np.abs(second - first) < 1e-4 * np.abs(larger), (first + second) / 2, larger)

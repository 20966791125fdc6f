"""The loads within line3 cells, as their halves carry them. See `sections.halves` for s and t."""

from functools import cached_property
from typing import Any

import numpy as np

import fem_core as fem

from ..common.line_loads import LINEAR_LOADS, line_load, span_loads
from ..sections.half_spans import AT, GAUSS, SERIES, WEIGHTS, on_chords, projected
from ..sections.halves import Halves, imposed_on_halves
from .beam_loads import lever_shares

_LINE3 = fem.cells.cell_type("line3")
_SHAPES = _LINE3.shape(np.append(GAUSS - 1, GAUSS + 1)[:, None] / 2).reshape(2, -1, 3)
"""(halves, points, nodes)"""


class HalfLoads:
    """What is imposed on a batch of line3 cells, whose `mass` per length is (halves or 1,)."""

    def __init__(self, halves: Halves, whole: fem.Batch, mass: fem.Array) -> None:
        self._halves, self._whole = halves, whole
        self._mass = np.broadcast_to(mass, 2 * len(whole.block))

    @cached_property
    def imposed(self) -> fem.Arrays:
        """On the halves."""
        given: dict[str, Any] = self._whole.imposed
        spans = {k: v for k, v in given.items() if isinstance(v, fem.SpanLoads)}
        found: dict[str, Any] = imposed_on_halves(
            {k: v for k, v in given.items() if k not in spans}
        )
        for name, own in spans.items():  # Guests put their loads on the halves themselves.
            found[name] = own if len(own) == len(self._mass) else on_chords(self._halves, own)
        name = fem.SpanLoads.name
        if self._is_spread and len((uneven := self._spread[1]).rows):
            found[name] = found.get(name, 0) + uneven
        if self._halves.bow.any() and (self._is_spread or name in found):
            even = self._spread[0] if self._is_spread else 0
            for axis, moved in self._onto_the_bow(found.get(name, 0) + even).items():
                found[axis] = found.get(axis, 0) + moved
        return found

    def surplus(self) -> fem.Array | None:
        """(cells, 3, 6): what the nodes were given by their shape functions, beyond the shares
        that the halves leave to them."""
        spans = span_loads(self._whole)
        if spans is None and not self._is_spread:
            return None
        found = np.zeros((len(self._whole.block), 3, 6))
        on_halves: Any = self.imposed.get(fem.SpanLoads.name, 0)
        if spans is not None:
            found += (SERIES @ _LINE3.shape(GAUSS[:, None])).T @ spans.totals()
        if self._is_spread:
            found[..., :3] += nodal_forces(self._halves, self._per_length)
            on_halves = on_halves + self._spread[0]
        shares = lever_shares(on_halves.totals()).reshape(-1, 4, 6)
        found -= shares[:, [0, 3, 1]]
        found[:, 2] -= shares[:, 2]
        return found

    @property
    def _is_spread(self) -> bool:
        return not self._whole.imposed.keys().isdisjoint(LINEAR_LOADS)

    @cached_property
    def _per_length(self) -> fem.Array:
        """(cells, 3, 3): the loads that are given at the nodes."""
        return line_load(self._whole, self._mass[::2])

    @cached_property
    def _spread(self) -> tuple[fem.SpanLoads, fem.SpanLoads]:
        """Those loads on the halves: what is linear between the nodes, and what that leaves."""
        halves, rows = self._halves, np.arange(len(self._mass))
        ends, s = np.tile([0.0, 1.0], (len(rows), 1)), np.tile(AT, (len(rows), 1))
        true = projected(halves, rows, ends, _at_points(halves, self._per_length, s))[1]
        linear, nodal = np.zeros_like(true), self._per_length[:, [0, 2, 2, 1]].reshape(-1, 2, 3)
        linear[:, :2] = [[0.5, 0.5], [-0.5, 0.5]] @ nodal * halves.length[:, None, None]
        rest = np.abs(true - linear).max(axis=(1, 2)) > 1e-11 * np.abs(true).max(axis=(1, 2))
        spread = fem.SpanLoads.distributed
        return spread(len(rows), rows, ends, linear), spread(
            len(rows), rows[rest], ends[rest], (true - linear)[rest]
        )

    def _onto_the_bow(self, loads: fem.SpanLoads) -> dict[str, fem.SpanLoads]:
        """The force F that the loads add along a chord has the moment r′ × F per share, where r is
        the way to the curve. A beam takes that as a force times its offset."""
        carried, bow = loads.carried(), self._halves.block.data["bow"]
        curved = bow[carried.rows].any(axis=1)
        rows, ends = carried.rows[curved], carried.ends[curved]
        t = ends @ np.array([1 - AT, AT])
        series = SERIES @ (carried.at(rows[:, None], t, 1)[..., :3] * (4 - 8 * t)[..., None])
        return {
            name: fem.SpanLoads.distributed(len(bow), rows, ends, series * own[rows, None, None])
            for name, own in zip(fem.SpanLoads.off_centre, bow.T, strict=True)
        }


def nodal_forces(halves: Halves, per_length: fem.Array) -> fem.Array:
    """(cells, 3, 3), of a load that the shape functions spread from the nodes along the curve."""
    at_points = _at_points(halves, per_length, np.tile(AT, (2 * len(per_length), 1)))
    weighted = at_points * WEIGHTS[:, None] / 2
    return _SHAPES.reshape(-1, 3).T @ weighted.reshape(len(per_length), -1, 3)


def arc_lengths(halves: Halves) -> fem.Array:
    """(halves,)"""
    return halves.stretch(np.arange(len(halves.length)), AT) @ WEIGHTS / 2


def _at_points(halves: Halves, per_length: fem.Array, s: fem.Array) -> fem.Array:
    """(halves, points, 3): the force per natural share at the Gauss points s."""
    values = (_SHAPES @ per_length[:, None]).reshape(len(s), len(AT), 3)
    return values * halves.stretch(np.arange(len(s)), s)[..., None]

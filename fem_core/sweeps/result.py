"""A result with a frame for each of many load cases, which it does not keep in memory."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..assembly.state import State
from ..base.arrays import Array
from ..base.errors import ModelError
from ..base.threads import quiet_blas
from ..keeping.frames import OnDemand
from ..locating import ROUNDING
from ..mesh.selection import Selection, select
from ..results.course import has_course
from ..results.result import Result
from ..results.summary import largest_displacement
from .bounds import Bounds, bounds_in_runs
from .cases import Cases
from .influence import frames_with
from .linear_fields import NotLinear
from .perturbation import Perturbation, PointLoads

_FEW = 5
"""So many frames are kept, and recovered one by one sooner than the matrix of a field is found."""


class Solved:
    """Hands the factors on to the copies of a result, but not to another process."""

    def __init__(self, cases: Cases | None = None, start: State | None = None) -> None:
        self.cases, self.start = cases, start

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Solved, ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SweepResult(Result):
    """A linear frame for each of the `positions` of some point loads.

    Read by itself, it is the frame `heaviest`. A factor scales each frame, and another result adds
    to each.
    """

    # `_frames` holds the start, then the steady term of a sum, then any frames that were saved.

    positions: Array
    """(frames,): how far the loads have come."""
    heaviest: int
    """The frame in which the loads do the most work."""
    load_points: Array
    """(loads, 3): the places of the loads of all the frames."""
    load_forces: Array
    """(loads, 3): their forces, before `factor`."""
    load_frames: Array
    """(loads,): the frame of each."""
    load_sides: Array | None = None
    """(loads, 2, 3): a point just before each on its way, and one just after."""
    loaded_part: Any = None
    """The selection on which they act."""
    factor: float = 1.0
    is_sum: bool = False
    """Whether a steady result has been added."""
    _solved: Solved = field(default_factory=Solved)

    @property
    def frames(self) -> Sequence[Result]:
        """One for each position. It is solved anew if the memory was too small to keep it."""
        count = len(self.positions)
        return OnDemand(count, self._frame) if count > _FEW else self._few_frames

    @property
    def times(self) -> Array:
        return np.full(len(self.positions), self.time)

    @property
    def load_factors(self) -> Array:
        return np.ones(len(self.positions))

    def with_frames(self, kept: slice, **changes: Any) -> Self:
        raise ModelError(f"Take some of the positions of {self.name!r} as result.frames[a:b].")

    def influence(
        self, name: str, points: ArrayLike, on: Selection | None = None, *, tolerance: float = 0.0
    ) -> Array:
        """(frames, ...): what `probe` gives in each frame, but sooner. Also a node's reaction."""
        if name in ("reaction", "reaction_moment"):
            return self._of_supports(name, points, on, tolerance)
        frames: Iterable[Result] = self.frames
        if len(self.positions) > _FEW and not self._saved:
            with suppress(NotLinear):
                frames = frames_with(self._cases, self._unloaded, self.factor, name)
        with quiet_blas():
            return np.array(
                [frame.probe(name, points, on, tolerance=tolerance) for frame in frames]
            )

    def field_runs(
        self, name: str, on: Selection | None = None, at: str | None = None
    ) -> tuple[Result, Iterator[Bounds]]:
        """For a plug-in: `field_bounds` in the frames, a run at a time as (rows, frames, ...).

        Only the extremes over a whole run are exact. First comes a result with the same rows.
        A load on a node of a member counts with its limit from each side.
        """
        limits = self._limits(name, at)
        if len(self.positions) > _FEW and not self._saved:
            steady = self._unloaded
            try:
                # Within a cell, the limits have the values of the frames too.
                both = limits if limits and at is None else [self._cases, *limits]
                runs = [bounds_in_runs(own, steady, self.factor, name, on, at) for own in both]
                return steady, map(_widest, zip(*runs, strict=True))
            except NotLinear:
                pass

        def bounds(number: int) -> Iterator[Bounds]:
            frames = [self.frames[number]]
            for cases in (cases for cases in limits if number in cases.on_nodes):
                frame = self._like(cases.state(number, self.factor))
                frames.append(self._steady + frame if self._steady else frame)
            for frame in frames:
                yield (
                    (own := frame.field(name, on, at), own) if at else frame.field_bounds(name, on)
                )

        each = (_widest(bounds(number)) for number in range(len(self.positions)))
        return self, ((least[:, None], largest[:, None]) for least, largest in each)

    def summary(self) -> dict[str, str]:
        size, where, number = self._furthest()
        first, last, heaviest, peak = self.positions[[0, -1, self.heaviest, number]]
        return {
            "positions": f"{len(self.positions)}, from {first:g} to {last:g}",
            "largest displacement": f"{size:.6g}, {where}, at the position {peak:.8g}",
            "heaviest position": f"{heaviest:.8g}",
            "sum of reactions there": self._like(self._state).summary()["sum of reactions"],
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """It stores the start and the loads, and also the frames if a deck's own class is in it."""
        parts = (part for b in self.blocks for part in (b.element, *b.element.laws))
        if self._saved or all(type(part).__module__.startswith("fem_core.") for part in parts):
            return Result.save(self, path)
        frames = (*self._frames, *(frame._state for frame in self.frames))
        return Result.save(replace(self, _frames=frames), path)

    def __mul__(self, factor: float) -> Result:
        if isinstance(factor, Result):
            return NotImplemented
        factor = checks.number("The factor on a result", factor)
        steady = factor * self._steady if self._steady else None
        name = f"{factor:g} * " + (f"({self.name})" if " " in self.name else self.name)
        loads = tuple(f"{factor:g} * {load}" for load in self.loads)
        return self._with(steady, factor=factor * self.factor, name=name, loads=loads)

    __rmul__ = __mul__

    def __neg__(self) -> Result:
        return self * -1.0

    def __add__(self, other: Result) -> Result:
        return self._plus(other, (self, other)) if isinstance(other, Result) else NotImplemented

    def __radd__(self, other: Any) -> Result:
        if isinstance(other, Result):
            return self._plus(other, (other, self))
        return super().__radd__(other)

    def __sub__(self, other: Result) -> Result:
        return self + -other if isinstance(other, Result) else NotImplemented

    def __rsub__(self, other: Result) -> Result:
        return other + -self if isinstance(other, Result) else NotImplemented

    def _of_supports(
        self, name: str, points: ArrayLike, on: Selection | None, tolerance: float
    ) -> Array:
        """The sum over the selected nodes at each point."""
        given = checks.varying_vector("points", checks.numbers("points", points))
        tolerance = checks.number("tolerance", tolerance, at_least=0)
        nodes, at = select(self.mesh, on).nodes, np.atleast_2d(given)
        gaps = np.linalg.norm(self.mesh.points[nodes] - at[:, None], axis=2)
        least = gaps.min(axis=1)
        rounding = ROUNDING * np.ptp(self.mesh.points, axis=0).max()
        for row in np.flatnonzero(least > tolerance + rounding)[:1]:
            nearest = self.mesh.describe_node(nodes[gaps[row].argmin()])
            raise ModelError(
                f"{name} has no value between the nodes. Give the place of a support. The nearest "
                f"node to {at[row].tolist()} is {nearest}."
            )
        there = 1.0 * (gaps <= least[:, None] + rounding)
        runs = self.field_runs(name, on)[1]
        found = np.concatenate([np.einsum("pn,nfi->fpi", there, run) for run, _ in runs])
        return found if given.ndim == 2 else found[:, 0]

    def _limits(self, name: str, at: str | None) -> list[Cases]:
        """Only a field of the elements jumps. Frames that were saved cannot be solved again."""
        if name not in self.field_names or self._saved:
            return []
        # A mean over the two cells at a node needs the load on one side at a time.
        each = map(self._cases.limits, [(0,), (1,)] if at == "nodes" else [(0, 1)])
        return [cases for cases in each if cases is not None]

    def _furthest(self) -> tuple[float, str, int]:
        """The largest displacement, its place and its frame."""
        runs = self.field_runs("displacement")[1]
        at_nodes = np.concatenate([np.linalg.norm(u, axis=2).max(axis=0) for u, _ in runs])
        likely = [int(at_nodes.argmax()), self.heaviest]
        size, where, choice = largest_displacement([self.frames[k] for k in likely])
        if size <= 1.001 * at_nodes.max():  # Else the cells are long, and the nodes tell little.
            return size, where, likely[choice]
        return largest_displacement(self.frames, likely)

    def _plus(self, other: Result, terms: tuple[Result, Result]) -> Result:
        words: dict[str, Any] = {
            "name": " + ".join(term.name for term in terms),
            "loads": (*terms[0].loads, *terms[1].loads),
            "warnings": tuple(dict.fromkeys([*terms[0].warnings, *terms[1].warnings])),
        }
        if isinstance(other, SweepResult):
            both = [term._steady for term in (self, other) if term._steady]
            return self._beside(other)._with(sum(both[1:], both[0]) if both else None, **words)
        if other.kind != "state":
            raise ModelError(
                f"{other.name!r} holds modes or peaks, which have no sign, so it cannot be added. "
                "Use fem.envelope."
            )
        if has_course(other) and other.time != self._frames[0].time:
            raise ModelError(
                f"{other.name!r} changes from frame to frame, and does not end where {self.name!r} "
                "starts. Add one of its frames, as in result.frames[-1]."
            )
        end = Result(other._state, name=other.name, warnings=other.warnings)
        return self._with(self._steady + end if self._steady else end, **words)

    def _beside(self, other: SweepResult) -> Self:
        """With the loads of both in each frame, as for two lines of wheels."""
        mine, theirs = self._frames[0], other._frames[0]
        if not (
            np.array_equal(self.positions, other.positions)
            and np.array_equal(self.loaded_part, other.loaded_part)
            and mine.layout.blocks.keys() == theirs.layout.blocks.keys()
            and (mine.time, mine.layout.large) == (theirs.time, theirs.layout.large)
            and np.array_equal(mine.u, theirs.u)
            and np.array_equal(mine.prescribed_values, theirs.prescribed_values, equal_nan=True)
        ):
            raise ModelError(
                f"{self.name!r} and {other.name!r} move together only with the same model, start, "
                "on= and positions. For lanes that are loaded independently, add the max and the "
                "min of their envelopes."
            )
        sides = [own.load_sides for own in (self, other) if own.load_sides is not None]
        both = replace(
            self,
            load_sides=np.vstack(sides) if len(sides) == 2 else None,
            load_points=np.vstack([self.load_points, other.load_points]),
            load_forces=np.vstack([own.factor * own.load_forces for own in (self, other)]),
            load_frames=np.append(self.load_frames, other.load_frames),
            factor=1.0,
        )
        cases = Cases(self._cases.perturbation, both._point_loads)
        return replace(both, heaviest=cases.heaviest, _solved=Solved(cases, mine))

    def _with(self, steady: Result | None, **changes: Any) -> Self:
        """With another steady term. The heaviest frame is summed at once, which checks the sum."""
        states = (self._frames[0], *([steady._state] if steady else []))
        found = replace(self, _frames=states, is_sum=steady is not None, **changes)
        frame = found._frame(found.heaviest, steady)
        warnings = tuple(dict.fromkeys([*found.warnings, *frame.warnings]))
        return replace(found, _state=frame._state, warnings=warnings)

    def _frame(self, number: int, steady: Result | None = None) -> Result:
        if self._saved:
            return self._like(self._saved[number])
        frame = self._like(self._cases.state(number, self.factor))
        if steady := steady or self._steady:
            return replace(steady + frame, name=self.name)
        return frame

    def _like(self, state: State) -> Result:
        return Result(state, name=self.name, warnings=self.warnings)

    @cached_property
    def _few_frames(self) -> tuple[Result, ...]:
        return tuple(map(self._frame, range(len(self.positions))))

    @cached_property
    def _steady(self) -> Result | None:
        return self._like(self._frames[1]) if self.is_sum else None

    @cached_property
    def _unloaded(self) -> Result:
        return self._steady or self._like(self._cases.still)

    @property
    def _saved(self) -> Sequence[State]:
        return self._frames[1 + self.is_sum :]

    @property
    def _point_loads(self) -> PointLoads:
        loads = (self.load_points, self.load_forces, self.load_frames)
        return PointLoads(*loads, len(self.positions), self.loaded_part, self.load_sides)

    @property
    def _cases(self) -> Cases:
        start, solved = self._frames[0], self._solved
        if solved.cases is None or solved.start is not start:
            perturbation = Perturbation(Result(start).model, Result(start))
            solved = Solved(Cases(perturbation, self._point_loads), start)
            object.__setattr__(self, "_solved", solved)
        assert solved.cases is not None
        return solved.cases


def _widest(many: Iterable[Bounds]) -> Bounds:
    least, largest = zip(*many, strict=True)
    return reduce(np.minimum, least), reduce(np.maximum, largest)

"""The answers to many load cases. They are solved in runs, when they are asked for."""

from __future__ import annotations

import contextlib
import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..assembly.assembler import chunks_of
from ..assembly.products import times
from ..assembly.state import State, combined
from ..base.arrays import Array
from ..base.errors import Cutback
from ..base.graded import worst
from ..loads.places import Hits
from ..procedures.cell_cases import equivalent_forces, loaded_cells
from ..recovery import ranges
from ..results.result import Result
from .perturbation import Perturbation, PointLoads

_KEPT_BYTES = 250e6
"""Answers are kept up to this size. The others are solved again each time."""
_RUN_ENTRIES, _LONGEST_RUN = 2_000_000, 64


class Cases:
    def __init__(self, perturbation: Perturbation, loads: PointLoads) -> None:
        self.perturbation, self.loads, self.still = perturbation, loads, perturbation.still
        self.applied = perturbation.applied(loads)
        self.loaded = loaded_cells(self.applied)
        """By block, the cells that have a load within them."""
        self.typical = self.loaded
        """Those of them that show whether a field is linear in the loads."""
        self._forces = equivalent_forces(self.still, self.applied)
        self._width = int(np.clip(_RUN_ENTRIES // len(self.still.u), 4, _LONGEST_RUN))
        self.trials: dict[str, Any] = {}
        """By block: the diagrams of its trials, which serve each of its section forces."""
        self.on_nodes: set[int] = set()
        """In `limits`, the cases that have any."""
        self._limits: dict[tuple[int, ...], Cases | None] = {}
        self._kept: dict[int, Array] = {}
        self._last: tuple[int, Array] | None = None

    def runs(self) -> Iterator[tuple[int, Array]]:
        """The first case of each run, and the DOFs (DOFs, cases)."""
        for first in range(0, self.loads.count, self._width):
            yield first, self._run(first)

    def limits(self, sides: tuple[int, ...]) -> Cases | None:
        """The same answers, in which a load on a node also acts just inside the cells of its way.

        That gives each of those cells a sliver with the forces that it has as the load passes. Of
        the `sides`, 0 is the cell from which it comes, and 1 that to which it goes.
        """
        if sides not in self._limits:
            places = self.perturbation.limits(self.loads, sides)
            self._limits[sides] = self._also_at(places) if places else None
        return self._limits[sides]

    def _also_at(self, places: list[Hits]) -> Cases:
        found = copy.copy(self)
        found.applied = self.perturbation.applied(self.loads, places)
        found.loaded = loaded_cells(found.applied)
        found.on_nodes = {int(k) for hits in places for k in self.loads.cases[hits.points]}
        vars(found).pop("heaviest_frame", None)
        return found

    @property
    def heaviest(self) -> int:
        """The case whose loads do the most work. Of those that differ by rounding, the first."""
        work = self._survey[0]
        return int(np.argmax(work >= work.max() - 1e-6 * abs(work.max())))

    @cached_property
    def heaviest_frame(self) -> Result:
        return Result(self.state(self.heaviest))

    @cached_property
    def moving(self) -> Array:
        """(DOFs,): false for those that no case moves, as across the plane of a frame."""
        return self._survey[1] > 1e-15 * self.sizes

    @cached_property
    def sizes(self) -> Array:
        """(DOFs,): the largest value of each one's kind, in any case."""
        reach, kinds = self._survey[1], self.still.layout.dofs.kind
        largest = np.zeros(kinds.max() + 1)
        np.maximum.at(largest, kinds, reach)
        return largest[kinds]

    @cached_property
    def _survey(self) -> tuple[Array, Array]:
        """The work of each case's loads, and the largest size of each DOF."""
        work, reach = [], np.zeros(len(self.still.u))
        for first, u in self.runs():
            forces = self._forces[:, first : first + u.shape[1]].tocoo()
            work.append(np.bincount(forces.col, forces.data * u[forces.coords], u.shape[1]))
            reach = np.maximum(reach, np.abs(u).max(axis=1))
        return np.concatenate(work), reach

    def reactions(self, first: int, u: Array) -> Array:
        """(cases, DOFs), of a run."""
        residuals = times(self.perturbation.stiffness, u)
        residuals -= self._forces[:, first : first + u.shape[1]].toarray()
        return np.array([self.perturbation.operators.supports.reactions(r) for r in residuals.T])

    def state(self, case: int, factor: float = 1.0) -> State:
        u = self._dofs(case)
        applied = combined([(factor, self.applied[case])], len(u))
        reaction = factor * self.reactions(case, u[:, None])[0]
        moved = replace(self.still, u=factor * u, reaction=reaction, load_factor=1.0)
        return replace(moved, applied=applied, loads=applied.forces)

    def warnings(self) -> list[str]:
        """What goes slack or opens in any case, and what leaves its range in the heaviest."""
        layout, heaviest = self.perturbation.layout, self._with_start(self.heaviest)
        found = self.perturbation.operators.evaluator.warnings(heaviest)
        found += ranges.warnings([heaviest])
        chunks = [
            chunk
            for key, block in layout.blocks.items()
            if block.element.regularised and not block.element.is_linear(block)
            for chunk in chunks_of(key, block, layout.dofs.of(block)[0], None)
        ]
        for case in range(self.loads.count if chunks else 0):
            state = self._with_start(case).gathered({chunk.key: 0 for chunk in chunks})
            for chunk in chunks:
                with contextlib.suppress(Cutback):
                    chunk.block.element.forces(batch := state.batch(chunk))
                    found += batch._warnings
        return list(dict.fromkeys(worst(found)))

    def _with_start(self, case: int) -> State:
        about = self.perturbation.about
        applied = combined([(1.0, about.applied), (1.0, self.applied[case])], len(about.u))
        return replace(about, u=about.u + self._dofs(case), applied=applied, load_factor=1.0)

    def _dofs(self, case: int) -> Array:
        return np.ascontiguousarray(self._run(case - case % self._width)[:, case % self._width])

    def _run(self, first: int) -> Array:
        if first in self._kept:
            return self._kept[first]
        if self._last is None or self._last[0] != first:
            u = self.perturbation.solve(self._forces[:, first : first + self._width])
            self._last = first, u
            if (len(self._kept) + 1) * u.nbytes <= _KEPT_BYTES:
                self._kept[first] = u
        return self._last[1]

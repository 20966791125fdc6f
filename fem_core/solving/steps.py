"""The converged steps of one solve."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..assembly.state import State
from ..base.arrays import Array
from ..base.errors import warnings_so_far
from ..base.graded import worst


class Steps:
    """The committed state, and what is known of the way to it. It is all that a step changes."""

    def __init__(self, first: State) -> None:
        self.first = first
        """The state from which the solve set out."""
        self.state = first
        """The last committed one."""
        self.previous = first
        """The one before that."""
        self.ramp_from = first
        """The one whose loads act at a load factor of 0."""
        self.convergence: list[tuple[float, ...]] = []
        """For each step, the relative residual after each of its iterations."""
        self.has_moved = False
        self.tangent: sparse.csr_array | None = None
        """The last one of the last step, over all DOFs, if that step needed any."""
        self.force_scale: Array = np.zeros(len(first.u))
        """At each DOF, the sum of the sizes of the forces that met there in the last step."""
        self.force_squares: Array = self.force_scale
        """The sum of their squares."""
        self.warnings_before = 0
        """How many had been raised before the last step."""
        self._tidy = 0

    def undo(self) -> None:
        """Take back the last step."""
        self.state = self.previous
        self.convergence.pop()
        del warnings_so_far()[self.warnings_before :]

    def tidy_warnings(self) -> None:
        """Of those on one topic from earlier steps, keep the worst, lest each step search them."""
        if self.warnings_before > self._tidy + 20:
            raised = warnings_so_far()
            kept = worst(raised[: self.warnings_before])
            raised[: self.warnings_before] = kept
            self.warnings_before = self._tidy = len(kept)

    @contextlib.contextmanager
    def attempt(self) -> Iterator[None]:
        """An error in the block takes back its steps."""
        state, count, has_moved = self.state, len(self.convergence), self.has_moved
        try:
            yield
        except BaseException:
            self.state, self.has_moved = state, has_moved
            del self.convergence[count:]
            raise

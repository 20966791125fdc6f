"""Which DOFs a solve holds, and at what values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..assembling.state import State
from ..errors import Faults, ModelError
from . import constraints
from .layout import Layout
from .reduction import Reduction


def check_names(layout: Layout, faults: Faults) -> None:
    for fix in layout.model._fixes:
        with faults.gather("fix"):
            for name in fix.dofs:
                layout.dofs.numbers(name)


class Supports:
    """`moved` has, for each load, the DOF numbers and values that it prescribes.

    `kept` marks DOFs that are held where they stand, besides those of `fix`.
    """

    def __init__(
        self, start: State, moved: Sequence[Sequence[tuple[Array, Array]]], kept: Array
    ) -> None:
        layout = start.layout
        self._dofs, self._moved = layout.dofs, moved
        self.moves = any(moved)
        """Whether a load prescribes any DOF."""
        fixed = kept.copy()
        for fix in layout.model._fixes:
            for name in fix.dofs or layout.dofs.names:
                numbers = layout.dofs.numbers(name)[fix.nodes]
                fixed[numbers[numbers >= 0]] = True
        # A new support holds its node where it stands.
        self.anchors = np.where(np.isnan(start.anchors), start.u, start.anchors)
        self.anchors[~fixed] = np.nan
        for numbers, _ in (pair for pairs in moved for pair in pairs):
            fixed[numbers] = True
        rows, self._is_support = constraints.matrix(layout)
        if self.moves and self._is_support.any():
            self._check_skew(rows[np.flatnonzero(self._is_support)], fixed)
        if links := layout.dofs.links:
            bound = fixed.copy()
            bound[rows.indices] = True
            if len(both := links.followers[bound[links.followers]]):
                raise ModelError(
                    f"{layout.dofs.describe(both[0])} follows a link, so it can take no support or "
                    "constraint. Put that on its leader, or turn the link round."
                )
        self.reduction = Reduction(fixed, rows, links)
        self.reduction.turn_to((start.origin or start).u)
        self.first = np.where(np.isnan(start.held), start.u, start.held)
        """The values from which the prescribed DOFs set out."""
        self.first[~fixed] = np.nan

    def targets(self, factors: Sequence[float]) -> Array:
        """The values of the prescribed DOFs under the given factors on the loads."""
        targets = np.full(self._dofs.size, np.nan)
        for factor, pairs in zip(factors, self._moved, strict=True):
            for numbers, values in pairs:
                differs = (
                    np.abs(targets[numbers] - factor * values)
                    > 1e-9 * np.abs(factor * values).max()
                )
                if differs.any():
                    raise ModelError(
                        f"Two loads prescribe different values for "
                        f"{self._dofs.describe(numbers[np.argmax(differs)])}. Keep one."
                    )
                targets[numbers] = factor * values
        return np.where(np.isnan(targets), self.anchors, targets)

    def jump(self, state: State, targets: Array) -> Array:
        """The increment of all DOFs that takes the prescribed ones from `state` to `targets`."""
        prescribed = self.reduction.prescribed
        there = state.u + np.where(prescribed, targets - state.held, 0.0)
        jump = self.reduction.G @ self._dofs.difference(there, state.u)[prescribed]
        rows = self.reduction.constraints
        if rows.shape[0] and jump.any():
            broken = (np.abs(rows @ jump) > 1e-8 * (abs(rows) @ np.abs(jump))) & ~self._is_support
            if broken.any():
                where = self._dofs.describe(rows.indices[rows.indptr[np.argmax(broken)]])
                raise ModelError(
                    f"A prescribed movement breaks a constraint, a tie or the symmetry on the "
                    f"axis, at {where}. Leave one of the DOFs there free."
                )
        return jump

    def _check_skew(self, rows: sparse.csr_array, prescribed: Array) -> None:
        """A DOF with a share in a skew support may be meant to move it, or to slide along it."""
        added = prescribed & np.isnan(self.anchors)
        shares = sparse.csr_array(abs(rows) > 1e-9, dtype=float)
        unclear = (shares @ added > 0) & (shares @ ~prescribed > 0)
        if unclear.any():
            own = shares[[int(unclear.argmax())]].indices
            raise ModelError(
                f"A load prescribes {self._dofs.describe(own[added[own]][0])}, which has a share "
                "in a skew support there, and so would add a second restraint. If both are meant, "
                "fix that DOF too. To let the support settle, replace it by a stiff "
                "Spring(along=) to a fixed node, and move that node."
            )

    def reactions(self, residual: Array) -> Array:
        return self.reduction.reactions(residual, self._is_support)

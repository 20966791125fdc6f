"""The forces and the stiffness of a solve as functions of its DOFs, in full or linearised."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import Array
from ..dofs.elimination import Elimination
from ..points.thermal import FELT
from .evaluation import Evaluator, Forces
from .products import times
from .state import Applied, State, combined


class Response:
    """`first` is the state from which the solve sets out. With an origin it is linear."""

    def __init__(self, first: State, evaluator: Evaluator, elimination: Elimination) -> None:
        self._first, self._layout = first, first.layout
        self._evaluator, self._elimination = evaluator, elimination
        self.is_linear = first.layout.is_linear

    def at(
        self, trial: State
    ) -> tuple[Callable[[Array], Forces], Callable[[Array, float], sparse.csr_array]]:
        """The forces and the stiffness under the loads of `trial`, as functions of the DOFs."""
        evaluator = self._evaluator
        if trial.origin is None:
            last = [trial.residual]

            def forces(u: Array) -> Forces:
                found = evaluator.forces(trial.changed(u=u))
                last[0] = found.internal - found.applied if self._layout.dofs.guides else None
                return found

            return forces, lambda u, regularisation: evaluator.stiffness(
                trial.changed(u=u, residual=last[0]), regularisation
            )
        K, product = (
            self._linearised
            if trial.origin is self._first.origin
            else evaluator.linearised(replace(self._first, origin=trial.origin))
        )
        loads = evaluator.forces(trial, elements=False)
        constant = self.is_linear and not trial.applied.imposed
        held = self.unheated if constant else evaluator.forces(trial, loads=False)
        internal = held.internal + product - (self.unheated.internal if trial.base else 0.0)
        scale = loads.force_scale + (
            np.abs(internal) if trial.base else held.force_scale + np.abs(product)
        )
        scale += np.abs(trial.reaction)  # What is unloaded is judged by what it carried.
        squares = internal**2 if trial.base else held.squares + product**2
        squares += loads.squares + trial.reaction**2
        return (
            lambda u: Forces(
                internal + times(K, u - self._first.u), loads.applied, scale, squares, held.warnings
            ),
            lambda u, regularisation: K,
        )

    def origin_at(self, origin: State | None, applied: Applied) -> State | None:
        """The origin of a linear solve, with the moduli of the temperature that now acts."""
        felt = {}
        if origin is None or self._first.base is not None:
            return origin
        for key, block in self._layout.blocks.items():
            if any(law.needs_temperature for law in block.element.laws):
                now = {"temperature": np.zeros(block.nodes.shape)} | applied.imposed.get(key, {})
                then = origin.applied.imposed.get(key, {})
                felt[key] = {k: v for k, v in then.items() if not k.startswith(FELT)} | {
                    FELT + k: v for k, v in now.items() if k.startswith("temperature")
                }
        if not felt:
            return origin
        return replace(
            origin, applied=replace(origin.applied, imposed=origin.applied.imposed | felt)
        )

    @cached_property
    def _linearised(self) -> tuple[sparse.csr_array, Array]:
        return self._evaluator.linearised(self._first)

    @cached_property
    def unheated(self) -> Forces:
        """The forces of the elements at the origin, with nothing imposed."""
        first = self._first
        return self._evaluator.forces(
            replace(first, applied=combined([], len(first.u))), loads=False
        )

    @cached_property
    def left_over(self) -> Array:
        """What is out of balance at the start, from prestress or removed parts. It ramps off."""
        first = self._first
        forces = self.at(replace(first, new=copy.deepcopy(first.new)))[0](first.u)
        left = np.zeros(len(first.u))
        left[self._elimination.free] = self._elimination.vector(forces.internal - forces.applied)
        return left

"""Steps that set out from a guess of their end. One that fails has cost only time."""

from __future__ import annotations

import numpy as np

from ..algorithms.extrapolation import Extrapolation
from ..algorithms.newton import Residual, Watch, newton_from_guess, polished
from ..assembly.products import times
from ..assembly.state import State
from ..base.arrays import Array
from ..base.errors import Cutback, SingularMatrix
from .equilibrium import Equilibrium
from .limit_points import has_stiffened
from .operators import Operators
from .steps import Steps

_FAR = 1e-5  # The residual from which the next iteration seldom converges.


class Rest:
    """Each time in a row that a short cut fails, it rests for twice as many steps."""

    checkpointed = ("_left", "_length")

    def __init__(self) -> None:
        self._left = self._length = 0

    def is_over(self) -> bool:
        """Ask once in each step."""
        self._left -= 1
        return self._left < 0

    def note(self, has_served: bool) -> None:
        self._left = self._length = 0 if has_served else min(2 * self._length + 1, 31)


class Guesses:
    checkpointed = ("_old_factors", "_on_ramp", "_extrapolation", "_noted")

    def __init__(self, operators: Operators, steps: Steps) -> None:
        self._operators, self._steps = operators, steps
        self._old_factors, self._on_ramp = Rest(), Rest()
        self._extrapolation, self._noted = Extrapolation(), -1

    def forget(self) -> None:
        self._noted = -1

    def note_ramp(self) -> None:
        """The last step has been one of the load factor alone."""
        steps, count = self._steps, len(self._steps.convergence)
        if self._noted != count - 1:
            self._extrapolation.forget()
        way = self._operators.dofs.difference(steps.state.u, steps.previous.u)
        self._extrapolation.note(way, _rise(steps.previous, steps.state))
        self._noted = count

    def solved_on_ramp(
        self, trial: State, equations: Equilibrium, watch: Watch, watched: Array | None
    ) -> Residual | None:
        """The next step of the load factor, from where the last ones point.

        A snap ends stiffer than it went. So a step in which a `watched` node stiffens, or that
        ends unstable, is left to the full test of limit points.
        """
        operators, steps = self._operators, self._steps
        if self._noted != len(steps.convergence) or not self._on_ramp.is_over():
            return None
        way = self._extrapolation.on_ramp(_rise(steps.state, trial), operators.last_diagonal())
        if way is None:
            return None
        try:
            found = self._without_snap(trial, equations, watch, watched, way)
        except (Cutback, SingularMatrix):
            found = None
        self._on_ramp.note(found is not None)
        return found

    def _without_snap(
        self, trial: State, equations: Equilibrium, watch: Watch, watched: Array | None, way: Array
    ) -> Residual | None:
        operators, load = self._operators, self._added_load(trial, equations)
        found = self.solved(equations, operators.guess(trial, way), watch, may_keep=False)
        if found is None or operators.factorisation.negative_pivots or equations.lost_stability:
            return None
        if watched is None:
            return found
        assert equations.K is not None
        jump = operators.supports.jump(self._steps.state, trial.prescribed_values)
        load -= operators.reduce(times(equations.K, jump))
        tangent_way = jump + operators.expand(operators.factorisation.solve(load))
        way = operators.dofs.difference(found.u, trial.u)
        return None if has_stiffened(operators.dofs, way, tangent_way, watched) else found

    def _added_load(self, trial: State, equations: Equilibrium) -> Array:
        """What is out of balance on the free DOFs, before they and the supports move.

        It also gives the `equations` their scale of forces, as in a step with no guess.
        """
        now, then = trial.applied, self._steps.state.applied
        is_same = np.array_equal(now.forces, then.forces) and now.factors == then.factors
        if is_same and not (now.imposed or self._operators.response.left_over.any()):
            return np.zeros(len(self._operators.elimination.free))
        return -equations.residual(trial.u).vector

    def solved(
        self, equations: Equilibrium, guess: Array, watch: Watch, may_keep: bool = True
    ) -> Residual | None:
        """The elements' own iterations go along with these, until the solution is near."""
        scratches = self._operators.evaluator.scratches

        def seen(error: float) -> None:
            scratches.may_be_rough = error > _FAR

        kept = equations.last_factors() if may_keep and self._old_factors.is_over() else None
        try:
            scratches.may_be_rough, equations.seen = True, seen
            found, has_served = newton_from_guess(equations, guess, watch, kept)
        finally:
            scratches.may_be_rough, equations.seen = False, None
        if found is not None and scratches.was_rough():
            found = polished(equations, found.u, watch)
        if kept:
            self._old_factors.note(has_served)
        return found


def _rise(before: State, after: State) -> float:
    """That of the load factor, rounded so that equal steps compare as equal."""
    return float(f"{after.load_factor - before.load_factor:.10g}")

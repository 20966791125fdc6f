"""What happens to a motion in no time: at its start, at a jump in a load, or in an impact.

What has mass keeps its position and its momentum. What has only damping keeps its position, and
what has neither is in equilibrium at once. These are no sets of DOFs, since a link or a skew
dashpot mixes them. But with a short time h, the matrix A = M / h² + C / h + K tells them apart:
A⁻¹ M / h² keeps the part of a vector that has mass, and A⁻¹ K the part that has only stiffness.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import sparse

from ..algorithms import Rates
from ..assembly.products import diagonal, times
from ..assembly.state import State
from ..base.arrays import Array
from ..base.errors import Cutback, SingularMatrix
from ..solving.equilibrium import Equilibrium
from ..solving.operators import Operators
from .equation_of_motion import EquationOfMotion

T = TypeVar("T")
Solve = Callable[[Array], Array]


class Instant:
    """The instant `trial` of a motion, whose steps are `dt`."""

    def __init__(
        self, operators: Operators, equation: EquationOfMotion, trial: State, dt: float
    ) -> None:
        self._equation, self._trial, self._dt = equation, trial, dt
        self._operators, self._elimination = operators, operators.elimination

    @property
    def _M(self) -> sparse.csr_array:
        return self._equation.M

    def balanced(self, u: Array, rates: Rates) -> tuple[Array, Rates, bool]:
        """The DOFs and rates that obey the equation of motion, and whether any DOF had to move.

        It takes h as a thousandth of the step. What is faster still counts as having no mass,
        since the steps could only ring with it.
        """
        return self._first_regular(1e-3 * self._dt, lambda h: self._balanced(u, rates, h))

    def after_impact(self, u: Array, velocity: Array, impulse: Array) -> Array:
        """The velocity after an impulse. What has no mass follows the rest."""

        def work(solve: Solve, K: sparse.csr_array, h: float) -> Array:
            return _followed(velocity + self._over_mass(impulse, solve, h), solve, K)

        return self._sharply(u, work)

    def exact(self, u: Array, rates: Rates, velocity: Array) -> Rates:
        """The `balanced` rates, but with the `velocity` that every mass had, however fast it is."""

        def work(solve: Solve, K: sparse.csr_array, h: float) -> Rates:
            gained = self._over_mass(times(self._M, rates.velocity - velocity), solve, h)
            braking = self._over_mass(times(self._equation.damping(u), gained), solve, h)
            acceleration = _followed(rates.acceleration + braking, solve, K)
            return Rates(rates.velocity - gained, acceleration, acceleration)

        return self._sharply(u, work)

    def _balanced(self, u: Array, rates: Rates, h: float) -> tuple[Array, Rates, bool]:
        dofs = self._operators.dofs
        equations = self._equation.at(self._trial, lambda u: rates, (1 / h, 1 / h**2))
        moves, moved, sizes, weights = True, False, np.array(np.inf), self._weights(u)
        for _ in range(60):
            residual = equations.residual(u)
            u = residual.u
            if not moves and (residual.error < 1e-10 or (residual.sizes >= 0.9 * sizes).all()):
                return u, rates, moved
            if moves:
                solve = self._solver(equations, u)
            step, sizes = solve(-residual.forces.internal + residual.forces.applied), residual.sizes
            faster = solve(times(self._equation.damping(u), step)) / h**2
            sooner = solve(times(self._M, step)) / h**4
            rates = replace(
                rates, velocity=rates.velocity + faster, acceleration=rates.acceleration + sooner
            )
            jump = step - h * faster - h**2 * sooner
            reach = weights * (np.abs(u) + self._dt**2 * np.abs(rates.acceleration))
            moves = np.abs(weights * jump).max() > 1e-8 * reach.max()
            moved |= moves
            u = dofs.update(u, jump)
        if moves:
            raise Cutback("the parts that have no mass found no equilibrium")
        return u, rates, moved

    def _weights(self, u: Array) -> Array:
        """The root of the stiffness of each DOF's kind, by which unlike kinds compare."""
        kind = self._operators.dofs.kind
        if not np.ptp(kind):
            return np.ones(len(kind))
        K = self._operators.tangent(self._trial, u)
        roots = np.sqrt(np.bincount(kind, np.abs(diagonal(K))))
        return np.where(roots > 0, roots, 1.0)[kind]

    def _sharply(self, u: Array, work: Callable[[Solve, sparse.csr_array, float], T]) -> T:
        """Work with an h that is short even for the fastest mass."""
        K, dofs = self._operators.tangent(self._trial, u), self._operators.dofs
        group = np.unique(dofs.vector_labels, return_inverse=True)[1]
        m, c, k = (
            np.bincount(group, np.abs(diagonal(matrix)) * ~self._elimination.prescribed)
            for matrix in (self._M, self._equation.damping(u), K)
        )
        has = m > 1e-14 * m.max()
        rate = max(
            1e5 * (c[has] / m[has]).max(initial=0), 1e3 * (k[has] / m[has]).max(initial=0) ** 0.5
        )

        def attempt(h: float) -> T:
            equations = self._equation.at(
                self._trial, lambda u: Rates(0 * u, 0 * u, 0 * u), (1 / h, 1 / h**2)
            )
            return work(self._solver(equations, u), K, h)

        return self._first_regular(1 / max(rate, 1e3 / self._dt), attempt)

    def _first_regular(self, h: float, attempt: Callable[[float], T]) -> T:
        """Beside a mass in turned axes, too short an h drowns the stiffness in rounding."""
        factors = self._operators.factorisation
        while True:
            was_singular = factors.was_singular
            try:
                return attempt(h)
            except SingularMatrix:
                if h > 0.5 * self._dt:
                    raise
                h, factors.was_singular = min(30 * h, self._dt), was_singular

    def _solver(self, equations: Equilibrium, u: Array) -> Solve:
        """A⁻¹, from the forces on all DOFs to their increments."""
        try:
            solve = equations.factorise(u, 0.0)
        except SingularMatrix:
            solve = equations.factorise(u, 1e-6)
        return lambda forces: self._operators.expand(solve(self._operators.reduce(forces)))

    def _over_mass(self, forces: Array, solve: Solve, h: float) -> Array:
        """M⁻¹ × forces. A second pass squares the error that C and K leave."""
        first = solve(forces) / h**2
        return first + solve(forces - times(self._M, first)) / h**2


def _followed(rate: Array, solve: Solve, K: sparse.csr_array) -> Array:
    """With the rates at which what has only stiffness stays in equilibrium."""
    return rate - solve(times(K, solve(times(K, rate))))

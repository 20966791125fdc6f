"""Linear buckling."""

from collections.abc import Sequence
from dataclasses import dataclass

import fem_core as fem

from .furthest import longest
from .options import MOST_MODES, checked_harmonic
from .shapes import ShapesResult, listed
from .transfer import transferred
from .waiting import warn_of_waiting


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BucklingResult(ShapesResult):
    """The largest displacement of each mode is 1. It may lie between the nodes of a member."""

    buckling_factors: fem.Array
    """Rising. The model buckles under start + factor × (loads − start's loads)."""

    def imperfect(self, amplitude: float, mode: int = 1) -> fem.Model:
        """The model, stress-free in the shape of a mode whose largest offset is `amplitude`."""
        amplitude, mode = fem.checks.number("amplitude", amplitude), fem.checks.count("mode", mode)
        if self.harmonic:
            raise fem.ModelError("A mode with waves round the axis needs a model of Shell cells.")
        if mode > len(self.frames):
            raise fem.ModelError(f"mode is {mode}, but only {len(self.frames)} were found.")
        offsets = self.frames[mode - 1].displacement
        if longest(offsets) < 0.99:
            raise fem.ModelError(
                f"Mode {mode} lies between the nodes, or only turns them, and an imperfection "
                "moves nodes alone. Divide the members that buckle into four cells or more."
            )
        return self.model.imperfect(amplitude * offsets)

    def summary(self) -> dict[str, str]:
        return {"buckling factors": listed(self.buckling_factors)}


class Buckling(fem.Analysis[BucklingResult]):
    """The lowest positive factors at which the stresses of a linear solve cancel the stiffness.

    Pressure follows the surface. An axisymmetric model needs `harmonic`, which is that of the
    modes: its loads are the same all round. A real shell buckles far below this ideal load.
    """

    def __init__(
        self, loads: Sequence[fem.Load] | fem.Load, modes: int = 1, harmonic: int | None = None
    ) -> None:
        self.loads = fem.as_loads(loads)
        self.modes = fem.checks.count("modes", modes, at_most=MOST_MODES)
        self.harmonic = checked_harmonic(harmonic)

    def run(self, model: fem.Model, start: fem.Result | None) -> BucklingResult:
        start = transferred(model, start)
        geometry = start.geometry if start else "nonlinear"
        with fem.System(model, self.loads, start=start, geometry=geometry, linear=True) as system:
            warn_of_waiting(system)
            try:
                # A prestress first finds its balance, lest the factor scale that movement too.
                system.advance(0.0, ramp=False)
                settled = system.result()
                system.advance(1.0)
            except fem.Cutback as reason:
                raise fem.ConvergenceError(f"The linear solve failed: {reason}.") from None
            loaded = system.result()
        with fem.Eigenproblem(model, settled, self.harmonic) as problem:
            factors = problem.buckling(loaded, self.modes)
            if len(factors) < self.modes:
                fem.warn(
                    f"{self.modes} modes were asked for, but these loads have only {len(factors)}."
                )
            return problem.result(BucklingResult, buckling_factors=factors)

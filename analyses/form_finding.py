"""The shape in which a given prestress is in equilibrium."""

from collections.abc import Sequence

import numpy as np

import fem_core as fem

_METHODS = ("updated reference", "force density", "elastic")
_NO_SHAPE = (
    "No shape exists for this prestress and these loads: {}. The supports may lie too far apart, "
    "or the pressure may be too high for the prestress, or an edge cable too weak."
)


class FormFindingResult(fem.Result):
    """Its `mesh` is the found shape, so its displacement is zero."""

    def unstressed_length(self, on: fem.Selection | None = None) -> float:
        """That of the selected cables together. The field "unstressed_length" has each cell's."""
        return float(self.field("unstressed_length", on).sum())

    def summary(self) -> dict[str, str]:
        low, high = self.mesh.points.min(axis=0), self.mesh.points.max(axis=0)
        spans = (f"{x} from {a:.6g} to {b:.6g}" for x, a, b in zip("xyz", low, high, strict=True))
        figures = super().summary() | {"found shape": ", ".join(spans)}
        del figures["largest displacement"]
        return figures


class FormFinding(fem.Analysis[FormFindingResult]):
    """Finds the shape of prestressed membranes and cables, as a `start` for any analysis.

    With the `method` "updated reference", the found shape carries the elements' `prestress` and
    `pretension`, to within `tolerance`. With "force density", those are given in the mesh, and grow
    as it stretches. With "elastic" the elements keep their stiffness, as in `Static`. An element
    with no prestress, such as a strut, is always elastic. Move the supports with `Displacement`.
    """

    def __init__(
        self,
        loads: Sequence[fem.Load] | fem.Load = (),
        method: str = "updated reference",
        *,
        tolerance: float = 1e-3,
        max_iterations: int = 200,
    ) -> None:
        self.loads = fem.as_loads(loads)
        self.method = fem.checks.choice("method", method, _METHODS)
        self.tolerance = fem.checks.number("tolerance", tolerance, at_least=1e-10, below=1)
        self.max_iterations = fem.checks.count("max_iterations", max_iterations)

    def run(self, model: fem.Model, start: fem.Result | None) -> FormFindingResult:
        with fem.Shaping(model, self.loads, start, self.method != "elastic") as shaping:
            if self.method != "elastic" and not shaping.fields():
                raise fem.ModelError(
                    "No element has a prestress to find a shape for. Give Membrane a prestress or "
                    'Cable a pretension, or use method="elastic".'
                )
            try:
                self._find(shaping)
            except (fem.Cutback, fem.ConvergenceError) as failure:
                if self.method == "elastic" or "No shape" in str(failure):
                    raise fem.ConvergenceError(str(failure)) from None
                reason = str(failure).partition(": ")[2].partition(". ")[0] or str(failure)
                raise fem.ConvergenceError(_NO_SHAPE.format(reason)) from None
            return shaping.result(FormFindingResult)

    def _find(self, shaping: fem.Shaping) -> None:
        renews = self.method == "updated reference"
        if renews:
            self._renew(shaping, follow=False)
        # Weight and traction act on the found shape, so they must settle with it.
        for round_ in range(self.max_iterations):
            shaping.relax(renew=False)
            error = _largest(shaping, "stress_error")
            if self.method == "elastic" and shaping.system.is_stable() is False:
                fem.warn("The shape that was found is unstable.")
            if not shaping.rebase():
                break
            if renews and not round_:
                self._renew(shaping, follow=True)
        else:
            raise fem.Cutback("the loads keep changing with the shape")
        if renews and error > max(2 * self.tolerance, 0.02):
            fem.warn(
                f"The prestress differs from the given one by up to {error:.0%}. No shape has it "
                "exactly, which is usual where warp and weft differ on a doubly curved surface. "
                "The result holds the stress that is in equilibrium."
            )

    def _renew(self, shaping: fem.Shaping, follow: bool) -> None:
        """Nodes drift along the surface for ever, so only stress and normal movement are judged."""
        size = float(np.ptp(shaping.system.blocks[0].mesh.points, axis=0).max())
        errors, moves = [], []
        for iteration in range(self.max_iterations):
            shaping.relax(renew=True)
            errors.append(_largest(shaping, "stress_error"))
            moves.append(_largest(shaping, "normal_movement") / size)
            shaping.system.report(min(self.tolerance / max(errors[-1], 1e-300), 1.0))
            if errors[-1] <= self.tolerance and moves[-1] <= 0.1 * self.tolerance:
                return
            stalled = len(errors) > 5 and errors[-1] > 0.9 * errors[-6]
            if stalled and moves[-1] <= min(0.3 * self.tolerance, 1.02 * moves[-2]):
                return
            if follow and iteration % 2:
                shaping.rebase()
        raise fem.Cutback(
            f"after max_iterations it still moves by {moves[-1]:.1e} of its size in each"
        )


def _largest(shaping: fem.Shaping, name: str) -> float:
    return max((float(fields[name].max()) for fields in shaping.fields()), default=0.0)

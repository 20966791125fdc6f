"""What bars and membranes share: they are stiff across their length only while in tension."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import fem_core as fem

Relax = Callable[[fem.Array, fem.Array, fem.Array], tuple[fem.Array, fem.Array, fem.Array]]
"""From a stress, its tangent and the slack strain in it, to the same three without compression."""

ROUNDING = 1e-12
"""A compressive strain below this is taken as none, so a stress-free state counts as taut."""


class TensionElement(fem.MaterialElement):
    """Its data holds the "modulus" (cells, points) of the fresh law."""

    regularised = True
    loaded_on = "cell"

    def relaxation(self) -> Relax | None:
        """How it sheds compression, or None if it carries it."""
        return None

    def least_principal(self, stress: fem.Array) -> fem.Array:
        raise NotImplementedError

    def forces(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array | None]:
        force, K = super().forces(batch)
        if K is not None and batch.regularisation and batch.block.large:
            unit = [1.0] if self.form == "uniaxial" else [1.0, 1.0, 0.0]
            tension = batch.regularisation * batch.data["modulus"][..., None] * unit
            self.add_stress_stiffness(batch.block, batch.u, tension, K)
        if batch.origin is not None and self.relaxation():
            self._check_linear(batch)
        return force, K

    def update_law(self, batch: fem.Batch, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        stress, taut = super().update_law(batch, points)
        relax = self.relaxation()
        if relax is None:
            return stress, taut
        # The law sees the strain plus a slack strain: the length that wrinkles or sag take up.
        # Each round solves for it with the law linearised, which is exact for a linear law.
        slack = np.zeros_like(stress)
        for _ in range(30):
            relaxed, tangent, found = relax(stress, taut, slack)
            if self.material.linear and not points.old:
                break
            if not np.abs(found - slack).max() > 1e-11 * np.abs(points.strain).max():
                break
            slack = found
            stress, taut = super().update_law(batch, replace(points, strain=points.strain + slack))
        else:
            raise fem.Cutback(f"{self.material!r} found no state without compression")
        if batch.regularisation:
            tangent = tangent + batch.regularisation * (taut - tangent)
        return relaxed, tangent

    def _check_linear(self, batch: fem.Batch) -> None:
        stress = self.stresses(batch)
        allowed = 1e-2 * np.abs(stress).max(axis=-1) + 1e3 * ROUNDING * batch.data["modulus"]
        if (self.least_principal(stress) < -allowed).any():
            batch.warn(
                f"{self!r} is in compression, which it cannot carry. A linear analysis does not "
                "let it go slack: use Static, or prestress it more."
            )

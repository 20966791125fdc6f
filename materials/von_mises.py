"""Plasticity of metals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from . import norton, tables
from .elastic_range import reserve
from .hardening import as_arrays, tabulated
from .return_mapping import History, Law, return_mapping
from .tables import Given

_NO_BACK_STRESS = np.zeros((0, 6))


class VonMises(fem.Material):
    """J₂ (von Mises) plasticity, with associative flow and isotropic and kinematic hardening.

    It is elastic until the Mises stress, less the back stress, reaches the yield stress. A step is
    a return mapping with its consistent tangent (Simo and Hughes, Computational Inelasticity).

    `hardening` is the slope of the yield stress against plastic strain, or a table of (plastic
    strain, yield stress) that is level beyond its end. `kinematic` is the same, but moves the
    yield surface instead. With `creep=(k, n, m)`, it is viscoplastic (Perzyna): it flows at the
    rate k (σ − yield)ⁿ tᵐ, and at once in a step that takes no time.
    Large displacements take true stress and logarithmic strain. `E`, `yield_stress` and the slopes
    are stresses, and k is per stressⁿ and per timeᵐ⁺¹.

    Fields: "plastic_strain" (a tensor) and "equivalent_plastic_strain".

    >>> steel = VonMises(E=210e9, nu=0.3, yield_stress=355e6, hardening=1e9, kinematic=1e9)
    """

    strain, flows, updates_in_place = "logarithmic", True, True
    state = {
        "plastic_strain": np.zeros(6),
        "equivalent_plastic_strain": 0.0,
        "_lateral_strain": np.zeros(2),
    }

    def __init__(
        self,
        E: Given,
        nu: Given,
        yield_stress: Given,
        hardening: ArrayLike | Mapping[float, Any] = 0,
        *,
        kinematic: ArrayLike | Mapping[float, Any] = 0,
        creep: tuple[Given, Given, Given] | None = None,
        density: float | None = None,
        expansion: Given | None = None,
        expansion_from: float | None = None,
    ) -> None:
        super().__init__(density=density, expansion=expansion, expansion_from=expansion_from)
        self.E = tables.parameter(self, "E", E, above=0)
        self.nu = tables.parameter(self, "Poisson's ratio nu", nu, above=-1, below=0.5)
        self.yield_stress = tables.parameter(self, "yield_stress", yield_stress, at_least=0)
        self.hardening, self.kinematic = (
            as_arrays("hardening", hardening),
            as_arrays("kinematic", kinematic),
        )
        self._temperatures, self._curves = tabulated("hardening", self.yield_stress, hardening)
        tables.depend(self, self._temperatures)
        self._prager: tables.Parameter = 0.0
        self._back_temperatures, self._back_curves = np.zeros(1), np.zeros((0, 3, 1))
        if any(np.ndim(entry) for entry in tables.entries("kinematic", kinematic)[1]):
            self._back_temperatures, self._back_curves = tabulated(
                "kinematic", self.yield_stress, kinematic
            )
            tables.depend(self, self._back_temperatures)
            self.state = {**self.state, "_back": np.zeros(6)}
        else:
            self._prager = tables.parameter(self, "kinematic", kinematic, at_least=0)
        if creep is not None and not (isinstance(creep, tuple | list) and len(creep) == 3):
            raise fem.ModelError("creep must be (k, n, m), for the rate k (σ − yield)ⁿ tᵐ.")
        self.creep = None if creep is None else norton.constants(self, *creep)
        if creep is not None:
            self.state = {**self.state, "_overstress": 0.0}
        self._fluid = not (
            self._curves[:, 1:].any() or self._back_curves[:, 2].any() or np.any(self._prager)
        )
        if self._fluid and creep is None:
            fem.warn("With a yield_stress of 0 and no hardening, it carries only pressure.")

    def saved_arguments(self) -> dict[str, Any]:
        curves = {"hardening": self.hardening, "kinematic": self.kinematic}
        return (
            tables.arguments(self, "E", "nu", "yield_stress")
            | {name: dict(own) if isinstance(own, list) else own for name, own in curves.items()}
            | {"creep": self.creep and tuple(map(tables.given, self.creep))}
        )

    def update(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return self._update(points, (0, 1, 2, 3, 4, 5))

    def update_shell(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return self._update(points, (0, 1, 3, 4, 5))

    def update_plane_stress(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return self._update(points, (0, 1, 3))

    def update_beam(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return self._update(points, (0, 3, 5))

    def update_uniaxial(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return self._update(points, (0,))

    def elastic_reserve(self, stress: fem.Array, points: fem.Points) -> fem.Array:
        new, law = points.new, self._law(points)
        history = new["plastic_strain"], new["equivalent_plastic_strain"]
        back, H = new.get("_back", _NO_BACK_STRESS), law.parameters[2]
        return reserve(stress, *history, back, H, law.curves, law.places)

    def _update(
        self, points: fem.Points, components: tuple[int, ...]
    ) -> tuple[fem.Array, fem.Array]:
        new = points.new
        history = History(
            new["plastic_strain"],
            new["equivalent_plastic_strain"],
            new["_lateral_strain"],
            new.get("_back"),
            new.get("_overstress"),
        )
        strain = np.ascontiguousarray(points.strain)
        found = return_mapping(strain, components, self._law(points), history)
        if found is None:
            raise fem.Cutback(f"{self!r} flows without end")
        return found

    def _law(self, points: fem.Points) -> Law:
        """The parameters at the points' temperatures, and for this step of time."""
        values, viscous = tables.at(points, self.E, self.nu, self._prager, *self.creep or ()), False
        if self.creep is not None:
            values[3] *= norton.time_integral(points, values[5])
            viscous = bool(self._fluid or points.dt > 0)
        isotropic = self._curves, tables.place(self._temperatures, points)
        kinematic = self._back_curves, tables.place(self._back_temperatures, points)
        return Law(values, *isotropic, *kinematic, viscous)

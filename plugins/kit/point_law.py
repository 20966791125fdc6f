"""A law from its energy, or its stress update, at one point."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

import numpy as np

import fem_core as fem

from .authored import Authored, call_with, final_state, shaped

# For each form, the place of each entry of the tensor among the components.
_PLACES = {
    "solid": fem.tensors.to_matrix(np.arange(6)),
    "plane_stress": np.array([[0, 2], [2, 1]]),
    "uniaxial": np.array(0),
}


class PointLaw(Authored, fem.Material):
    """Write `energy(self, strain)` or `stress(self, strain, point)`. The tangent is derived.

    `strain` is a symmetric 3 × 3 tensor; 2 × 2 with `form = "plane_stress"`, and a number with
    `form = "uniaxial"`. `point` has `time`, `dt` and, with `needs_temperature`, `temperature`. It
    also has each name of `state`, at its committed value: assign the new one to it.
    """

    form: str = "solid"

    def __init__(
        self,
        *arguments: Any,
        density: float | None = None,
        expansion: Any = None,
        expansion_from: float | None = None,
        **keywords: Any,
    ) -> None:
        fem.Material.__init__(
            self, density=density, expansion=expansion, expansion_from=expansion_from
        )
        if hasattr(self, "energy") == hasattr(self, "stress"):
            raise fem.ModelError(f"{self!r} must define either energy or stress.")
        if hasattr(self, "energy") and self.state:
            raise fem.ModelError(f"{self!r} has history, so it must define stress and not energy.")
        self._bind(arguments, keywords)
        for name, value in self._floats().items():
            if np.ndim(value):
                raise fem.ModelError(f"{name} must be one number, or a function of position.")

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        fem.checks.choice(f"The form of {cls.__name__}", cls.form, _PLACES)
        for form in _PLACES:
            name = "update" if form == "solid" else f"update_{form}"
            setattr(cls, name, cls._update if form == cls.form else getattr(fem.Material, name))
        if "symmetric" not in vars(cls) and ("stress" in vars(cls) or "energy" in vars(cls)):
            cls.symmetric = "energy" in vars(cls)  # If not, the solver looks for itself.

    def prepare(self, positions: fem.Array) -> fem.Arrays:
        varying = {name: value for name, value in self._floats().items() if callable(value)}
        return {
            name: fem.checks.evaluate(name, value, positions) for name, value in varying.items()
        }

    def _update(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        data = {f"parameter {name}": points.data.get(name, v) for name, v in self._floats().items()}
        data |= {
            "time": points.time,
            "dt": points.dt,
            **{name: points.old[name] for name in self.state},
        }
        if self.needs_temperature:
            data["temperature"] = points.temperature
        found = self._evaluate("law", self._body, 1 + hasattr(self, "energy"), points.strain, data)
        for name, values in found.others.items():
            points.new[name][...] = values
        return found.vector, found.matrix

    def _body(
        self, call: Any, components: fem.Array, data: dict[str, Any]
    ) -> tuple[Any, dict[str, Any]]:
        law, places = self._at_one_row(data), _PLACES[self.form]
        strain = components[places]
        if places.ndim:
            strain = strain * (0.5 + 0.5 * np.eye(len(places)))  # Engineering shears count twice.
        point = SimpleNamespace(**{name: v for name, v in data.items() if " " not in name})
        if hasattr(law, "energy"):
            return shaped(
                call_with(call, law.energy, strain, point), (), f"The energy of {self!r}"
            ), {}
        stress = shaped(
            call_with(call, law.stress, strain, point), places.shape, f"The stress of {self!r}"
        )
        vector = [stress[places == k].sum() / (places == k).sum() for k in range(len(components))]
        return vector, final_state(self, point)

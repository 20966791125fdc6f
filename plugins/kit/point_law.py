"""A law from its energy, or its stress update, at one point."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

import fem_core as fem

from .authored import Authored, call_with, final_state, shaped
from .tracer.program import Outputs, inputs, read_only, thorough, uncompiled
from .tracer.shortcut import SKEW

# For each form, the place of each entry of the tensor among the components.
_PLACES = {
    "solid": fem.tensors.to_matrix(np.arange(6)),
    "plane_stress": np.array([[0, 2], [2, 1]]),
    "uniaxial": np.array(0),
}

# A stretch in all directions, with no two principal values alike.
_STRETCH = {
    "solid": [1.0, 0.83, 0.71, 0.13, 0.17, 0.11],
    "plane_stress": [1.0, 0.83, 0.13],
    "uniaxial": [1.0],
}

_LATERAL = "_lateral_strain"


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

    def saved_arguments(self) -> dict[str, Any]:
        return fem.Material.saved_arguments(self) | Authored.saved_arguments(self)

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        fem.checks.choice(f"The form of {cls.__name__}", cls.form, _PLACES)
        for form in _PLACES:
            name = "update" if form == "solid" else f"update_{form}"
            if name in vars(cls):
                raise fem.ModelError(
                    f"{cls.__name__} defines {name}, which the kit derives from its energy or "
                    "stress. Remove or rename it, or subclass fem.Material instead."
                )
            setattr(cls, name, cls._update if form == cls.form else getattr(fem.Material, name))
        if "symmetric" not in vars(cls) and ("stress" in vars(cls) or "energy" in vars(cls)):
            cls.symmetric = "energy" in vars(cls)  # If not, the solver looks for itself.

    def prepare(self, positions: fem.Array) -> fem.Arrays:
        varying = {name: value for name, value in self._floats().items() if callable(value)}
        return {
            name: fem.checks.evaluate(name, value, positions) for name, value in varying.items()
        }

    def update_condensed(
        self, points: fem.Points, kept: tuple[int, ...]
    ) -> tuple[fem.Array, fem.Array]:
        long_way = partial(super().update_condensed, kept=kept)
        return self._quickly(points, kept, long_way) if self.form == "solid" else long_way(points)

    def _update(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return self._quickly(points, tuple(range(points.strain.shape[1])), self._carefully)

    def _quickly(
        self,
        points: fem.Points,
        kept: tuple[int, ...],
        long_way: Callable[[fem.Points], tuple[fem.Array, fem.Array]],
    ) -> tuple[fem.Array, fem.Array]:
        """By the shortcut. The points that it leaves in doubt go the `long_way`."""
        is_at_rest = not (points.strain[-1:].any() or points.strain.any())  # It has more checks.
        if is_at_rest or uncompiled() or thorough.get():
            return long_way(points)
        data, size = self._data(points), len(_STRETCH[self.form])
        program = self._program("law", self._body, self._order, size, data)
        (sources, shared), names = inputs(points.strain, data), list(self.state)
        if len(kept) < size:
            sources.append(np.ascontiguousarray(points.old[_LATERAL], dtype=float))
            names.append(_LATERAL)
        stress, tangent, rows = program.shortcut(kept)(
            read_only(sources), np.array([0.0, *shared]), [points.new[name] for name in names]
        )
        if len(rows):
            some = points.cut(rows)
            stress[rows], tangent[rows] = long_way(some)
            for name in names:
                points.new[name][rows] = some.new[name]
        if program.is_due():
            rows = np.array(program.sample(points.strain))
            some, strain = points.cut(rows), np.empty((len(rows), size))
            strain[:, kept] = some.strain
            if len(kept) < size:
                strain[:, np.delete(range(size), kept)] = points.new[_LATERAL][rows]
            program(strain, self._data(some), self._body, self._ways, unloading=False, compare=True)
        return stress, tangent

    @property
    def _order(self) -> int:
        return 1 + hasattr(self, "energy")

    def _data(self, points: fem.Points) -> dict[str, Any]:
        data = {f"parameter {name}": points.data.get(name, v) for name, v in self._floats().items()}
        data |= {
            "time": points.time,
            "dt": points.dt,
            **{name: points.old[name] for name in self.state},
        }
        if self.needs_temperature:
            data["temperature"] = points.temperature
        return data

    def _carefully(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        data = self._data(points)
        found, size = self._run(points.strain, data), points.strain.shape[1]
        if found.vector.shape[1] > size:
            self._check_symmetry(points.strain, data, found)
            if not points.strain.any():  # A linear analysis looks nowhere else.
                self._check_symmetry_near_rest(data)
        for name, values in found.others.items():
            points.new[name][...] = values
        stress, tangent = found.vector[:, :size], found.matrix[:, :size]
        return np.ascontiguousarray(stress), np.ascontiguousarray(tangent)

    def _run(self, strain: fem.Array, data: dict[str, Any]) -> Outputs:
        return self._evaluate("law", self._body, self._order, strain, data, self._ways)

    def _ways(self, rows: fem.Array) -> fem.Array:
        return np.tile(_STRETCH[self.form], (1, len(rows), 1))

    def _check_symmetry(self, strain: fem.Array, data: dict[str, Any], found: Outputs) -> None:
        size = strain.shape[1]
        stress, skew = np.abs(found.vector[:, :size]), np.abs(found.vector[:, size:])
        excess = skew - SKEW * stress.max(axis=1, keepdims=True)
        if not (excess > 0).any():
            return
        # A stress that is the small difference of large ones has their rounding.
        rest = np.zeros((1, size))
        fresh = _first_row(data) | {n: np.asarray(v, float)[None] for n, v in self.state.items()}
        modulus = np.abs(np.nan_to_num(self._run(rest, fresh).matrix)).max()
        modulus = np.maximum(modulus, np.abs(found.matrix).max(axis=(1, 2)))
        excess -= (modulus * (1e-9 * np.abs(strain).max(axis=1) + 1e-14))[:, None]
        if (excess > 0).any():
            row, pair = np.argwhere(excess > 0)[0]
            i, j = np.transpose(np.triu_indices(len(_PLACES[self.form]), 1))[pair]
            mean, half = found.vector[row, [_PLACES[self.form][i, j], size + pair]]
            raise fem.ModelError(
                f"The stress of {self!r} must be symmetric, but stress[{i}, {j}] is "
                f"{mean + half:.6g} where stress[{j}, {i}] is {mean - half:.6g}. Fill both "
                "triangles, and at large strain return the second Piola-Kirchhoff stress."
            )

    def _check_symmetry_near_rest(self, data: dict[str, Any]) -> None:
        for side in (1e-6, -1e-6):
            strain, first = side * np.array([_STRETCH[self.form]]), _first_row(data)
            with contextlib.suppress(fem.Cutback):
                self._check_symmetry(strain, first, self._run(strain, first))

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
        if places.ndim:  # The skew part follows the components.
            vector += [*(stress - stress.T)[np.triu_indices(len(places), 1)] / 2]
        return vector, final_state(self, point)


def _first_row(data: dict[str, Any]) -> dict[str, Any]:
    return {name: value[:1] if np.ndim(value) else value for name, value in data.items()}

"""Wind, as coefficients of pressure."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from .. import checks
from ..errors import ModelError
from ..loading import History, Load, Loading
from ..selection import Selection
from .pressure import add_pressure, pushed_faces


class Wind(Load):
    """A pressure of `dynamic_pressure` × (coefficient − `internal`), which follows the surface.

    A positive coefficient pushes onto the outer face. That of a sheet is the one that its normal
    points to, or, with `inside=(x, y, z)`, the one away from that point. `coefficients` is a number
    or a function of position, or maps the names of groups to those.
    """

    def __init__(
        self,
        dynamic_pressure: float,
        coefficients: checks.Varying | Mapping[str, checks.Varying],
        on: Selection | None = None,
        inside: ArrayLike | None = None,
        *,
        internal: float = 0,
        history: History = None,
    ) -> None:
        super().__init__(history=history)
        self.dynamic_pressure = checks.number("dynamic_pressure", dynamic_pressure, at_least=0)
        by_group = isinstance(coefficients, Mapping)
        if by_group and (on is not None or not coefficients):
            raise ModelError("Coefficients by group need at least one group, and no on=.")
        zones = coefficients.items() if isinstance(coefficients, Mapping) else [(on, coefficients)]
        self.zones: list[tuple[Any, Any]] = [
            (where, value if callable(value) else checks.number("A coefficient", value))
            for where, value in zones
        ]
        self.on, self.internal = on, checks.number("internal", internal)
        self.inside = None if inside is None else checks.vector("inside", inside)

    def apply(self, loading: Loading) -> None:
        for where, value in self.zones:
            for faces in pushed_faces(loading, where, self.inside):
                # A pressure pushes into a solid, but out of a sheet.
                size = self.dynamic_pressure * (1 if faces.bounds_solid else -1)
                add_pressure(loading, faces, "A coefficient", value, size, -size * self.internal)

"""How the two membrane stresses vary down an ice dome, as shares of the stress at its apex."""

import inspect
from collections.abc import Callable
from math import comb
from typing import Any

import numpy as np

import fem_core as fem


class OutOfRange(fem.ModelError):
    """A function of the user's has no value at some angle."""


class Stresses:
    knots: tuple[float, ...] = ()
    """The shares of the edge angle at which it is not smooth."""

    def at(self, phi: fem.Array, chi: float) -> tuple[fem.Array, fem.Array]:
        """fφ and fθ at the angles φ of a dome whose edge is at χ, in radians."""
        raise NotImplementedError


class StressRamp(Stresses):
    """Between the shares `x0` and `x1` of the edge angle, the stresses change along a half cosine.

    The meridional one rises by the share `k_f`, and the hoop one falls by `k_t`. The default `k_t`,
    (1 − k_f) / 2, keeps the edge from spreading.
    """

    def __init__(
        self, k_f: float, k_t: float | None = None, x0: float = 0.2, x1: float = 0.9
    ) -> None:
        self.k_f = fem.checks.number("k_f", k_f, above=-1)
        self.k_t = (1 - self.k_f) / 2 if k_t is None else fem.checks.number("k_t", k_t)
        self.x0 = fem.checks.number("x0", x0, at_least=0, below=1)
        self.x1 = fem.checks.number("x1", x1, above=self.x0, at_most=1)
        self.knots = (self.x0, self.x1)

    def at(self, phi: fem.Array, chi: float) -> tuple[fem.Array, fem.Array]:
        s = (1 - np.cos(np.pi * np.clip((phi / chi - self.x0) / (self.x1 - self.x0), 0, 1))) / 2
        return 1 + self.k_f * s, 1 - self.k_t * s


class Sphere(Stresses):
    def at(self, phi: fem.Array, chi: float) -> tuple[fem.Array, fem.Array]:
        meridional = 2 / (1 + np.cos(phi))
        return meridional, 2 * np.cos(phi) - meridional


class Polynomials(Stresses):
    """Bernstein polynomials in φ / χ, from their `controls` (2, degree + 1)."""

    def __init__(self, controls: fem.Array) -> None:
        self.controls = controls

    def at(self, phi: fem.Array, chi: float) -> tuple[fem.Array, fem.Array]:
        meridional, hoop = self.controls @ bernstein(self.controls.shape[1] - 1, phi / chi)
        return meridional, hoop


def bernstein(degree: int, x: fem.Array) -> fem.Array:
    return np.array([comb(degree, k) * x**k * (1 - x) ** (degree - k) for k in range(degree + 1)])


class Functions(Stresses):
    """The user's own. Each takes the angle in degrees, and may take the edge angle too."""

    def __init__(self, meridional: Callable[..., Any], hoop: Callable[..., Any]) -> None:
        self.functions = {"meridional": meridional, "hoop": hoop}

    def at(self, phi: fem.Array, chi: float) -> tuple[fem.Array, fem.Array]:
        meridional, hoop = (self._values(name, phi, chi) for name in self.functions)
        return meridional, hoop

    def check_continuous(self, chi: float) -> None:
        for name in self.functions:
            phi = np.linspace(0, chi, 2001)
            values = self._values(name, phi, chi)
            if abs(values[0] - 1) > 1e-6:
                raise fem.ModelError(
                    f"The {name} stress is a share of that at the apex, so it must be 1 at the "
                    f"angle 0, not {values[0]:g}."
                )
            # A smooth change fades as its interval is halved, and a jump does not.
            low, high = phi[:-1], phi[1:]
            rough = np.abs(np.diff(values) - np.gradient(values)[:-1]).argsort()[-20:]
            low, high = low[rough], high[rough]
            for _ in range(30):
                a, b, c = (self._values(name, x, chi) for x in (low, (low + high) / 2, high))
                left = np.abs(b - a) > np.abs(c - b)
                low, high = np.where(left, [low, (low + high) / 2], [(low + high) / 2, high])
            if np.abs(c - a).max() > 1e-5:
                where = np.degrees(low[np.abs(c - a).argmax()])
                raise fem.ModelError(
                    f"The {name} stress jumps at {where:.4g}°. Make it continuous."
                )

    def _values(self, name: str, phi: fem.Array, chi: float) -> fem.Array:
        function = self.functions[name]
        try:
            parameters = inspect.signature(
                getattr(function, "pyfunc", function)
            ).parameters.values()
            needs = sum(p.default is p.empty and p.kind < p.VAR_POSITIONAL for p in parameters)
        except ValueError:
            needs = 1
        more = [np.degrees(chi)][: needs - 1] if needs else []
        try:
            values = function(np.degrees(phi), *more)
        except (TypeError, ValueError):  # It was written for one angle at a time.
            try:
                values = [function(angle, *more) for angle in np.degrees(phi).tolist()]
            except ValueError as error:
                raise OutOfRange(
                    f"The {name} stress fails before the edge at {np.degrees(chi):.4g}°: {error}"
                ) from error
        values = fem.checks.numbers(f"The {name} stress", values)
        if values.shape not in ((), phi.shape):
            raise fem.ModelError(f"The {name} stress must give one value for each angle.")
        return values + 0 * phi


_NAMED = {
    "ip": StressRamp(0.38196, 0.30902),
    "sphere": Sphere(),
    "constant": StressRamp(0, 0),
}


def as_stresses(stresses: Any) -> Stresses:
    if isinstance(stresses, Stresses):
        return stresses
    if isinstance(stresses, str):
        return _NAMED[fem.checks.choice("stresses", stresses.lower(), _NAMED)]
    if isinstance(stresses, tuple | list) and len(stresses) == 2 and all(map(callable, stresses)):
        return Functions(*stresses)
    raise fem.ModelError(
        'stresses must be "ip", "sphere", "constant", a StressRamp, or a pair of functions of the '
        "angle in degrees: (meridional, hoop)."
    )

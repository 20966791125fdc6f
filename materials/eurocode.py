"""Creep and shrinkage of concrete after EN 1992-1-1:2004, clauses 3.1.2 to 3.1.4 and annex B."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular

import fem_core as fem

from .prony import AgeingProny

# For each class of cement: s of (3.2), α of (B.9), and α_ds1 and α_ds2 of (B.11).
_CEMENTS = {"S": (0.38, -1, 3, 0.13), "N": (0.25, 0, 4, 0.12), "R": (0.20, 1, 6, 0.11)}


class EurocodeConcrete:
    """Concrete at 20 °C, stressed to no more than 0.45 of its strength.

    `fck` is the cylinder strength, `humidity` is in per cent, and `size` is 2 × area / drying
    perimeter. `MPa`, `mm` and `day` are those units in yours; the defaults suit SI. Ages are in
    your unit of time, and moduli in your unit of stress.
    """

    def __init__(
        self,
        fck: float,
        humidity: float,
        size: float,
        cement: str = "N",
        *,
        MPa: float = fem.units.MPa,
        mm: float = fem.units.mm,
        day: float = fem.units.day,
    ) -> None:
        number = fem.checks.number
        self.MPa, self.day = number("MPa", MPa, above=0), number("day", day, above=0)
        self._fcm = number("fck, in MPa,", number("fck", fck) / MPa, at_least=12, at_most=90) + 8
        self._humidity = number("humidity, in per cent,", humidity, at_least=40, at_most=100)
        self._h0 = number(
            "size, in mm,",
            number("size", size) / number("mm", mm, above=0),
            at_least=10,
            at_most=2e4,
        )
        self._cement = _CEMENTS[fem.checks.choice("cement", cement, _CEMENTS)]

    def __repr__(self) -> str:
        return "<EurocodeConcrete, whose law is Viscoelastic(E=concrete.chain(), nu=...)>"

    def modulus(self, age: ArrayLike) -> fem.Array:
        """The tangent modulus, 1.05 E_cm(t), to which the creep coefficient refers at 28 days."""
        ripeness = np.exp(self._cement[0] * (1 - np.sqrt(28 / self._days("age", age, above=0))))
        return 1.05 * 22e3 * (ripeness * self._fcm / 10) ** 0.3 * self.MPa

    def creep_coefficient(self, age: ArrayLike, loaded: ArrayLike) -> fem.Array:
        """φ at an age, for a stress that has acted from the age `loaded`."""
        RH, h0, strong = self._humidity, self._h0, min(35 / self._fcm, 1.0)
        t0 = self._days("loaded", loaded, at_least=0)
        under_load = np.maximum(self._days("age", age) - t0, 1e-300)
        drying = (1 + (1 - RH / 100) / (0.1 * h0 ** (1 / 3)) * strong**0.7) * strong**0.2
        ripe = t0 * np.exp(13.65 - 4000 / 293)  # (B.10) at 20 °C
        adjusted = np.maximum(ripe * (9 / (2 + ripe**1.2) + 1) ** self._cement[1], 0.5)
        delay = min(1.5 * (1 + (0.012 * RH) ** 18) * h0 + 250 * strong**0.5, 1500 * strong**0.5)
        return (
            drying * 16.8 / self._fcm**0.5 / (0.1 + adjusted**0.2) / (1 + delay / under_load) ** 0.3
        )

    def shrinkage(self, age: ArrayLike, cured: float) -> fem.Array:
        """The strain of drying and autogenous shrinkage since casting, drying from `cured`."""
        t, (_, _, first, second) = np.maximum(self._days("age", age), 0), self._cement
        basic = 0.85e-6 * (220 + 110 * first) * np.exp(-second * self._fcm / 10)
        basic *= 1.55 * (1 - (self._humidity / 100) ** 3)
        thickness = np.interp(self._h0, [100, 200, 300, 500], [1.0, 0.85, 0.75, 0.70])
        drying = 1 / (
            1
            + 0.04 * self._h0**1.5 / np.maximum(t - self._days("cured", cured, at_least=0), 1e-200)
        )
        return drying * thickness * basic + 2.5e-6 * (self._fcm - 18) * (1 - np.exp(-0.2 * t**0.5))

    def chain(self) -> AgeingProny:
        """Young's modulus as an ageing series, for loads from the age of one day to 300 years."""
        ages, taus = np.geomspace(1, 1e5, 61) * self.day, np.geomspace(1e-5, 1e5, 21) * self.day
        since = np.append(0, np.geomspace(1e-6, 1e5, 265)) * self.day
        terms = np.column_stack([np.ones(len(since)), np.exp(-since[:, None] / taus)])
        used = (since == 0) | (since >= taus[0])
        relaxations = np.array([self._relaxation(age + since) for age in ages])
        table = np.linalg.lstsq(terms[used], relaxations.T[used], rcond=1e-6)[0].T
        series = AgeingProny(ages, table[:, 0], table[:, 1:], taus)
        series.longest_time = since[-1]
        return series

    def _days(self, name: str, age: Any, **bounds: float) -> fem.Array:
        """An age may be infinite."""
        if np.asarray(age).dtype.kind == "f":
            age = np.minimum(age, 1e100)
        return fem.checks.numbers(name, age, **bounds) / self.day

    def _relaxation(self, ages: fem.Array) -> fem.Array:
        """The stress that keeps a unit strain from the first age on, by the trapezoidal rule."""
        J = 1 / self.modulus(ages) + self.creep_coefficient(ages[:, None], ages) / self.modulus(
            28 * self.day
        )
        J[:, 1:] = (J[:, 1:] + J[:, :-1]) / 2
        return np.cumsum(solve_triangular(J, np.ones(len(ages)), lower=True))

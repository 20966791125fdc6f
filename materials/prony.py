"""Prony series: E(t) = long_term + Σ moduli_i exp(−t / times_i)."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from .curves import fitted, roots_between

# The final creep over the instant strain: the bounds of real materials, and what none comes near.
_LEAST_CREEP, _MOST_CREEP, _ABSURD = 3e-3, 1e7, 1e-12


class Prony:
    """A relaxation modulus, by its absolute moduli and their relaxation times.

    `long_term` and `moduli` are stresses. A compliance is strain per stress.
    """

    fit_error: float | None = None
    """For a fitted series, the worst relative error in its data."""
    longest_time: float = float("inf")
    """For a fitted series, the last time of its data."""

    def __init__(self, long_term: float, moduli: ArrayLike, times: ArrayLike) -> None:
        self.long_term = fem.checks.number("long_term", long_term, at_least=0)
        self.moduli, self.times = _terms("moduli", moduli, times)
        if not self.long_term + self.moduli.sum():
            raise fem.ModelError("The moduli are all zero. Give at least one.")

    @classmethod
    def from_creep(cls, instant: float, compliances: ArrayLike, times: ArrayLike) -> Prony:
        """From the compliance J(t) = `instant` + Σ compliances_k (1 − exp(−t / times_k)).

        `instant` is a compliance too: 1 / E, for the instant modulus E.
        """
        J0 = fem.checks.number("instant", instant, above=0)
        J, delays = _merged(*_terms("compliances", compliances, times))
        # A modulus in place of a compliance is off by E², which is vast in any usual unit.
        as_modulus = J.sum() / J0 < _LEAST_CREEP < J.sum() * J0
        if as_modulus or J.sum() / J0 > _MOST_CREEP:
            warning = (
                f"The compliances add up to {J.sum() / J0:.3g} times instant = {J0:g}. All are "
                "strains per stress: for a modulus E, give 1 / E."
            )
            if not _ABSURD < J.sum() / J0 < 1 / _ABSURD:
                raise fem.ModelError(warning)
            fem.warn(warning)
        return cls._from_compliances(J0, J, delays)

    @classmethod
    def _from_compliances(cls, J0: float, J: fem.Array, delays: fem.Array) -> Prony:
        taus = roots_between(lambda tau: J0 + (J * tau / (tau - delays)).sum(), [0, *delays])
        slopes = (J * delays / (1 - delays / taus[:, None]) ** 2).sum(axis=1)
        return cls(1 / (J0 + J.sum()), taus / slopes, taus)

    @classmethod
    def fit(
        cls,
        times: ArrayLike | str | os.PathLike[str],
        values: ArrayLike | None = None,
        *,
        kind: str = "relaxation",
        per_decade: float = 2,
    ) -> Prony:
        """Fit a measured modulus, or with `kind="creep"` a compliance. See its `fit_error`.

        The data are two arrays, or a CSV file with the times in its first column.
        """
        if isinstance(times, str | os.PathLike):
            times, values = fem.read_table(times, 2).T
        creep = fem.checks.choice("kind", kind, ("relaxation", "creep")) == "creep"
        constant, weights, taus, error, last = fitted(times, values, creep, per_decade)
        if creep and not constant:
            raise fem.ModelError("The creep data have no instant part. Give the whole compliance.")
        if creep:
            terms = _merged(*_terms("compliances", weights, taus))
        series = cls._from_compliances(constant, *terms) if creep else cls(constant, weights, taus)
        series.fit_error, series.longest_time = error, last
        if error > 0.05:
            missed = f"The fit misses its {kind} data by up to {error:.0%}."
            fem.warn(f"{missed} Check kind= and the columns.", about=series)
        return series

    def relaxation(self, t: ArrayLike) -> fem.Array:
        """The stress at the times `t` after a unit strain."""
        t = _durations(t)
        return self.long_term + np.exp(-np.multiply.outer(t, 1 / self.times)) @ self.moduli

    def creep(self, t: ArrayLike) -> fem.Array:
        """The strain at the times `t` after a unit stress."""
        (instant, compliances, delays, fluidity), t = self.creep_series(), _durations(t)
        return (
            instant
            - np.expm1(-np.multiply.outer(t, 1 / delays)) @ compliances
            + fluidity * np.asarray(t)
        )

    def creep_series(self) -> tuple[float, fem.Array, fem.Array, float]:
        """The instant compliance, the further ones, their times, and the rate of lasting flow."""
        E, taus = _merged(self.moduli, self.times)
        instant = self.long_term + E.sum()
        ends = (
            [*taus, 2 * taus[-1] * instant / self.long_term] if self.long_term and len(E) else taus
        )
        delays = roots_between(
            lambda delay: self.long_term - (E * taus / (delay - taus)).sum(), ends
        )
        compliances = delays / (E * taus / (1 - taus / delays[:, None]) ** 2).sum(axis=1)
        return 1 / instant, compliances, delays, 0.0 if self.long_term else 1 / (E @ taus)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A matplotlib figure of relaxation and creep, saved if `path` is given."""
        t = np.geomspace(
            self.times.min(initial=np.inf) / 100 if len(self.times) else 1,
            100 * self.times.max(initial=0) or 100,
            200,
        )
        figure = fem.extras.figure(8, 3)
        for axes, curve, name in zip(
            figure.subplots(1, 2),
            (self.relaxation, self.creep),
            ("modulus", "compliance"),
            strict=True,
        ):
            axes.semilogx(t, curve(t))
            axes.set(xlabel="time", ylabel=name)
        return fem.extras.save_figure(figure, path)

    def at_age(self, age: float) -> tuple[float, fem.Array]:
        """The long-term modulus and the others, for a strain that is applied at an age."""
        return self.long_term, self.moduli


class AgeingProny:
    """A series whose moduli depend on the age at which a strain is applied (Bažant and Wu).

    `long_term` (ages,) and `moduli` (ages, terms) are interpolated in the logarithm of the rising
    `ages`, and keep their last values. A term may be negative, as a fit to a design code needs.
    Moduli are stresses, and `ages` and `times` are in the model's unit of time.
    """

    longest_time: float = float("inf")
    """How long after a load its data hold."""

    def __init__(
        self, ages: ArrayLike, long_term: ArrayLike, moduli: ArrayLike, times: ArrayLike
    ) -> None:
        self.ages, self.times = (
            fem.checks.numbers("ages", ages, above=0),
            fem.checks.numbers("times", times, above=0),
        )
        long_term, moduli = (
            fem.checks.numbers("long_term", long_term),
            fem.checks.numbers("moduli", moduli),
        )
        if self.ages.ndim != 1 or (np.diff(self.ages) <= 0).any():
            raise fem.ModelError("ages must be a list of rising numbers.")
        if long_term.shape != self.ages.shape or moduli.shape != (
            *self.ages.shape,
            *self.times.shape,
        ):
            raise fem.ModelError("Give long_term for each age, and moduli for each age and time.")
        self._table = np.column_stack([long_term, moduli])
        fem.checks.numbers("The instant modulus", self._table.sum(axis=1), above=0)

    def saved_arguments(self) -> dict[str, Any]:
        """For a saved result: the moduli as they were given."""
        return {"long_term": self._table[:, 0], "moduli": self._table[:, 1:]}

    def matches(self, saved: AgeingProny) -> bool:
        """Whether it relaxes as a saved one does. A fit's terms differ from machine to machine."""
        if saved._table.shape != self._table.shape or not np.allclose(
            np.r_[saved.ages, saved.times], np.r_[self.ages, self.times], rtol=1e-12, atol=0
        ):
            return False
        left = np.exp(-np.outer(np.r_[0, 1 / self.times], np.r_[0, self.times]))
        then, now = saved._table @ left, self._table @ left
        return bool((np.abs(now - then) <= 2e-4 * now[:, :1]).all())

    def at_age(self, age: float) -> tuple[float, fem.Array]:
        """The long-term modulus and the others, for a strain that is applied at an age."""
        where = np.log(max(age, self.ages[0])), np.log(self.ages)
        found = np.array([np.interp(*where, column) for column in self._table.T])
        return found[0], found[1:]


def _terms(name: str, weights: ArrayLike, times: ArrayLike) -> tuple[fem.Array, fem.Array]:
    weights = fem.checks.numbers(name, weights, at_least=0).ravel()
    times = fem.checks.numbers("times", times, above=0).ravel()
    if len(weights) != len(times):
        raise fem.ModelError(
            f"There are {len(weights)} {name} but {len(times)} times. Give one for each."
        )
    return weights, times


def _merged(weights: fem.Array, times: fem.Array) -> tuple[fem.Array, fem.Array]:
    distinct, which = np.unique(times[weights > 0], return_inverse=True)
    return np.bincount(which, weights[weights > 0]).astype(float), distinct


def _durations(t: Any) -> fem.Array:
    """Times since a load, which may be infinite."""
    finite = np.minimum(t, 1e200) if np.asarray(t).dtype.kind == "f" else t
    return fem.checks.numbers("t", finite, at_least=0)

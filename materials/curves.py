"""Fitting measured curves, and the roots that convert one series into another."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

import fem_core as fem


def roots_between(function: Callable[[float], float], poles: Any) -> fem.Array:
    """The one root between each two of the rising `poles`."""
    from scipy.optimize import brentq

    found = []
    for low, high in pairwise(poles):
        low, high = np.nextafter(low, high), np.nextafter(high, low)
        if np.sign(function(low)) == np.sign(function(high)):  # A tiny term: it is at its pole.
            found.append(min(low, high, key=lambda end: abs(function(end))))
        else:
            found.append(brentq(function, low, high, xtol=1e-300, rtol=1e-15, maxiter=500))
    return np.array(found)


def fitted(
    times: Any, values: Any, creep: bool, per_decade: float
) -> tuple[float, fem.Array, fem.Array, float, float]:
    """The constant, the weights and their times, the worst relative error, and the last time."""
    from scipy.optimize import nnls

    t, y = (
        fem.checks.numbers("times", times, at_least=0),
        fem.checks.numbers("values", values, above=0),
    )
    if t.ndim != 1 or t.shape != y.shape or len(t) < 3:
        raise fem.ModelError("A fit needs as many values as times, and at least three.")
    if (np.diff(t) <= 0).any():
        raise fem.ModelError(
            f"The times must rise, but they do not after {t[np.argmax(np.diff(t) <= 0)]:g}."
        )
    first = t[t > 0][0]
    decades = np.log10(t[-1] / first) * fem.checks.number(
        "per_decade", per_decade, above=0, at_most=10
    )
    taus = np.geomspace(first, t[-1], round(decades) + 1)
    decay = np.exp(-t[:, None] / taus)
    rows = np.column_stack([np.ones(len(t)), 1 - decay if creep else decay]) / y[:, None]
    sizes = np.linalg.norm(rows, axis=0)
    weights = nnls(rows / sizes, np.ones(len(t)), maxiter=100 * len(sizes))[0] / sizes
    used = weights[1:] > 1e-12 * weights.sum()
    return weights[0], weights[1:][used], taus[used], np.abs(rows @ weights - 1).max(), t[-1]

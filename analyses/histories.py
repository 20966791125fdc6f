"""Where the history of a load turns or jumps, so that no step passes over it."""

from collections.abc import Sequence

import numpy as np

import fem_core as fem

_SAMPLES = 500


def landmarks(load: fem.Load, times: Sequence[float]) -> tuple[list[float], dict[float, float]]:
    """The corners between the first and last of `times`, and a function's jumps as {from: to}."""
    if not callable(load.history):
        return [] if load.history is None else load.history[:, 0].tolist(), {}
    first, span = times[0], times[-1] - times[0]
    # Uneven samples, lest they fall in step with the seasons.
    shares = (np.arange(_SAMPLES) + np.random.default_rng(0).random(_SAMPLES)) / _SAMPLES
    t = np.unique([*times, *(first + span * np.append(shares, np.geomspace(1e-6, 0.01, 20)))])
    factors = np.array([load.factor(time) for time in t.tolist()])
    small = 0.02 * np.ptp(factors)
    jumps = {}
    for k in np.flatnonzero(np.abs(np.diff(factors)) > small / 10):
        (a, b), (low, high) = t[k : k + 2].tolist(), factors[k : k + 2]
        while abs(high - low) > small / 10 and b - a > 1e-13 * max(abs(b), span):
            middle = load.factor((a + b) / 2)
            if abs(middle - low) > abs(high - middle):
                b, high = (a + b) / 2, middle
            else:
                a, low = (a + b) / 2, middle
        if abs(high - low) > small / 10:
            jumps[a] = b
    return t[_corners(t, factors, small)].tolist(), jumps


def _corners(t: fem.Array, values: fem.Array, allowed: float) -> list[int]:
    """The points of a polyline that stays within `allowed` of the samples (Douglas and Peucker)."""
    found, spans = [], [(0, len(t) - 1)]
    while spans:
        a, b = spans.pop()
        off = np.abs(values[a : b + 1] - np.interp(t[a : b + 1], t[[a, b]], values[[a, b]]))
        if off.max() > allowed > 0:
            found.append(worst := a + int(off.argmax()))
            spans += [(a, worst), (worst, b)]
    return found

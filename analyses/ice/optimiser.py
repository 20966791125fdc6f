"""The stresses that make a dome of a given rise sag least, by sequential quadratic programming."""

from functools import lru_cache

import numpy as np

import fem_core as fem

from .meridian import Meridian, NoDome, flow, meridian
from .stresses import Polynomials, bernstein

_STEPS = 300
_LEAST_MERIDIONAL = 0.2


def optimum(
    start: Meridian, n: float, snow: float, cap: float, apex_cap: float | None, degree: int
) -> tuple[Polynomials, float]:
    """The unknowns are χ, the least thickness, and the controls but the first two, which are 1."""
    from scipy.optimize import minimize

    def stresses(x: fem.Array) -> Polynomials:
        return Polynomials(np.hstack([np.ones((2, 2)), x[2:].reshape(2, -1)]))

    def rates(shape: Meridian) -> tuple[fem.Array, float, float]:
        """For a span of 2: each sag rate, their mean, and the edge's inward rate."""
        found, scale = flow(shape, n, snow), shape.beta[-1] ** (n + 1)
        return found.down / scale, found.mean_down / scale, found.inwards[-1] / scale

    down, mean, _ = rates(start)
    apex, mean = abs(down[0]), abs(mean)

    @lru_cache(64)
    def judged(key: tuple[float, ...]) -> tuple[float, fem.Array, fem.Array] | None:
        """The objective, what must be zero, and what must not be negative."""
        x = np.array(key)
        try:
            shape = meridian(stresses(x), x[0], _STEPS)
        except NoDome:
            return None
        own, own_mean, inwards = rates(shape)
        h = np.log(np.append(1.0, shape.h[120:]))  # The stations before these crowd at the apex.
        room = [h - x[1], x[1] + np.log(cap) - 1e-5 - h, own[120:-1:3] / apex]
        room += [] if apex_cap is None else [np.array([apex_cap - own[0] / apex])]
        zero = [shape.rise_over_span / start.rise_over_span - 1, inwards / apex]
        return own_mean / mean, np.array(zero), np.concatenate(room)

    count = degree - 1
    bounds = [(1e-3, np.pi / 2 - 1e-3), (-np.log(cap), 0)]
    bounds += [(_LEAST_MERIDIONAL, 10)] * count + [(0, 10)] * count
    best = None
    for guess in _guesses(start, degree):
        if (first := judged(tuple(guess))) is None:
            continue
        # Where no dome exists, everything is far worse, which turns the line search back.
        bad = (1e3, 0 * first[1] + 1e3, 0 * first[2] - 1e3)

        def part(x: fem.Array, which: int, bad: tuple = bad) -> float | fem.Array:
            return (judged(tuple(x)) or bad)[which]

        found = minimize(
            part,
            guess,
            args=(0,),
            method="SLSQP",
            bounds=bounds,
            constraints=[
                {"type": "eq", "fun": part, "args": (1,)},
                {"type": "ineq", "fun": part, "args": (2,)},
            ],
            options={"maxiter": 300, "ftol": 1e-9},
        )
        value, zero, room = judged(tuple(found.x)) or bad
        allowed = np.abs(zero).max() < 1e-6 and room.min() > -1e-6
        if allowed and (best is None or value < best[0]):
            best = (value, found.x)
    if best is None:
        raise fem.ConvergenceError(
            "No dome was found within these caps. Raise thickness_ratio or apex_rate_ratio, or "
            "lower the rise."
        )
    return stresses(best[1]), float(best[1][0])


def _guesses(start: Meridian, degree: int) -> list[fem.Array]:
    """The stresses of the start, and those whose hoop stress falls to half the meridional one."""
    share = start.phi / start.phi[-1]
    basis = bernstein(degree, share)[2:].T
    fitted = np.linalg.lstsq(basis, np.column_stack([start.f_phi, start.f_theta]) - 1)[0].T + 1
    ramp = np.linspace(0, 1, degree)[1:]
    return [
        np.concatenate([[start.phi[-1], 0], np.clip(controls, _LEAST_MERIDIONAL, 10).ravel()])
        for controls in (fitted, 1 + np.outer([0.38, -0.31], ramp), 1 + np.outer([1, 0], ramp))
    ]

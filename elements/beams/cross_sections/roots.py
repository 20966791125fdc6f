"""A root within a bracket. SciPy's would cost a small deck a third of its time, to be imported."""

from collections.abc import Callable


def root(function: Callable[[float], float], a: float, b: float, within: float) -> float:
    """By the Illinois method: false position, in which an end that stays counts half as much."""
    at_a, at_b = function(a), function(b)
    while at_b and at_a != at_b and abs(b - a) > within:
        new = b - at_b * (b - a) / (at_b - at_a)
        if not min(a, b) < new < max(a, b):
            return new
        at_new = function(new)
        a, at_a = (b, at_b) if (at_new > 0) != (at_b > 0) else (a, at_a / 2)
        b, at_b = new, at_new
    return b

"""Automatic incrementation: steps in load or time are cut back on failure, and grow if easy."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..base.errors import ConvergenceError, Cutback


@dataclass
class Pace:
    """How far a march has come, and the size of its next step. With it, another can go on."""

    checkpointed = ("reached", "size", "renewed")

    reached: float | None = None
    size: float = 0.0
    renewed: bool = False
    """Whether the size has just been set back to the largest."""


def march(
    advance: Callable[[float], int],
    begin: float,
    stops: Sequence[float],
    *,
    largest: float = float("inf"),
    quantity: str = "the load factor",
    anew: Callable[[], bool] = lambda: False,
    pace: Pace | None = None,
) -> Iterator[float]:
    """Step from `begin` through the rising `stops`, and yield each value that is reached.

    `advance(value)` takes one step and returns its number of iterations, or raises `Cutback` and
    changes nothing. A step that fails at 1e-5 of its interval raises `ConvergenceError`.
    `anew()` tells whether what the steps were cut for has just been found.
    """
    pace = pace or Pace()
    if pace.reached is None:
        pace.reached, pace.size = begin, largest
    for before, stop in pairwise([begin, *stops]):
        smallest = 1e-5 * (stop - before)
        while (reached := pace.reached) < stop:
            target = stop if reached + 1.01 * pace.size >= stop else reached + pace.size
            try:
                iterations = advance(target)
            except Cutback as reason:
                if anew() and not pace.renewed:
                    pace.size, pace.renewed = largest, True
                    continue
                pace.size = (target - reached) / 4
                if pace.size < smallest:
                    raise ConvergenceError(
                        f"No equilibrium was found beyond {quantity} {reached:.6g}: {reason}. "
                        "The load may be more than the structure can carry, or a part may be "
                        "loose. ArcLength can pass a limit load. The error's .result holds the "
                        "last converged state."
                    ) from None
                continue
            pace.renewed = anew()
            if pace.renewed:
                pace.size = largest
            elif iterations <= 8:
                pace.size = min(2 * pace.size, largest)
            pace.reached = target
            yield target


def jump_within(
    function: Callable[[float], float], a: float, b: float, least: float
) -> tuple[float, float] | None:
    """The neighbouring times on the two sides of a jump of more than `least` between a and b."""
    low, high, shortest = function(a), function(b), 1e-24 * (b - a)
    while abs(high - low) > least:
        middle = (a + b) / 2
        if not a < middle < b or b - a < shortest:
            return a, b
        value = function(middle)
        if abs(value - low) > abs(high - value):
            b, high = middle, value
        else:
            a, low = middle, value
    return None

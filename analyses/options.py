"""The options that several analyses take, checked."""

import math
from collections.abc import Iterable

import fem_core as fem

MOST_STEPS, MOST_MODES = 1_000_000, 10_000
"""Of one solve. More are a slip, which would take days or all the memory to show."""


def checked_geometry(geometry: str | None) -> str | None:
    if geometry is None:
        return None
    return fem.checks.choice("geometry", geometry, ("nonlinear", "linear"))


def checked_harmonic(harmonic: int | None) -> int | None:
    return None if harmonic is None else fem.checks.count("harmonic", harmonic, at_least=0)


def checked_keep(keep: Iterable[str] | str | None) -> tuple[str, ...] | None:
    """The model tells later whether it has these outputs."""
    if keep is None:
        return None
    names = tuple(keep) if isinstance(keep, Iterable) and not isinstance(keep, str) else (keep,)
    if not all(isinstance(name, str) for name in names):
        raise fem.ModelError(
            f'keep must list names, such as ["displacement", "stress"], not {keep!r:.60}.'
        )
    return tuple(dict.fromkeys(names))


def checked_max_displacement(length: float | None) -> float:
    """Infinite where there is none."""
    return math.inf if length is None else fem.checks.number("max_displacement", length, above=0)

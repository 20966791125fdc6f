"""Checks for the arguments of a constructor. Each raises `ModelError` or returns a clean value."""

import os
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .base import late_binding
from .base.arrays import Array
from .base.errors import ModelError, suggest

__all__ = [
    "Varying",
    "choice",
    "count",
    "evaluate",
    "number",
    "numbers",
    "offset",
    "path",
    "suggest",
    "varying",
    "varying_vector",
    "vector",
]

Varying = ArrayLike | Callable[[Array, Array, Array], Any]
"""A constant, an array with one entry for each cell or node, or a function of x, y, z."""


def numbers(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> Array:
    """A new array of finite numbers within the given bounds."""
    try:
        array = np.array(value)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "iuf":
        raise ModelError(f"{name} must be made of real numbers, not {value!r:.80}.")
    array = array.astype(float)
    if not np.isfinite(array).all():
        raise ModelError(f"{name} must be finite, not {array[~np.isfinite(array)][0]}.")
    for bound, holds, words in (
        (above, np.greater, "greater than"),
        (at_least, np.greater_equal, "at least"),
        (below, np.less, "less than"),
        (at_most, np.less_equal, "at most"),
    ):
        if bound is not None and not holds(array, bound).all():
            wrong = array[~holds(array, bound)][0]
            raise ModelError(f"{name} must be {words} {bound:g}, not {wrong:g}.")
    return array


def number(name: str, value: Any, **bounds: float) -> float:
    """One finite number. The bounds are those of `numbers`."""
    plain = isinstance(value, float) and bounds.keys() <= {"above"}
    if plain and bounds.get("above", -np.inf) < value < np.inf:  # The usual case needs no array.
        return float(value)
    array = numbers(name, value, **bounds)
    if array.ndim:
        raise ModelError(f"{name} must be one number, not {value!r:.80}.")
    return float(array)


def count(name: str, value: Any, at_least: int = 1, at_most: int | None = None) -> int:
    """A whole number."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < at_least:
        raise ModelError(f"{name} must be a whole number of at least {at_least}, not {value!r}.")
    if at_most is not None and int(value) > at_most:
        raise ModelError(f"{name} is {int(value):,}, and the limit is {at_most:,}. Ask for fewer.")
    return int(value)


def choice(name: str, value: Any, allowed: Iterable[str]) -> str:
    """One of the `allowed` words."""
    allowed = list(allowed)
    if not isinstance(value, str) or value not in allowed:
        raise ModelError(f"{name} cannot be {value!r}. {suggest(value, allowed)}")
    return value


def path(value: Any) -> Path:
    """The name of a file."""
    if not isinstance(value, str | os.PathLike) or "\0" in str(value):
        raise ModelError(f"path must be a file's name, as text or a Path, not {value!r:.80}.")
    return Path(value)


def vector(name: str, value: Any, *, nonzero: bool = False) -> Array:
    """Three components. Two are taken as x and y."""
    array = _padded(name, numbers(name, value), most_axes=1)
    if nonzero and not array.any():
        raise ModelError(f"{name} is a direction, so it cannot be zero.")
    return array


def offset(value: Any) -> tuple[float, float]:
    """A place (y, z) on the section of a beam."""
    found = numbers("offset", value)
    if found.shape != (2,):
        raise ModelError(f"offset must be (y, z) in the axes of the section, not {value!r:.60}.")
    return float(found[0]), float(found[1])


def varying(name: str, value: Any, **bounds: float) -> Any:
    """A number, a list of numbers or a function of position. Read it with `evaluate`."""
    if callable(value):
        late_binding.note(value)
        return value
    array = numbers(name, value, **bounds)
    if array.ndim > 1:
        raise ModelError(f"{name} must be a number, a flat array or a function of x, y, z.")
    return array if array.ndim else float(array)


def varying_vector(name: str, value: Any) -> Any:
    """A vector, a list of vectors or a function of position. Read it with `evaluate`."""
    late_binding.note(value)
    return value if callable(value) else _padded(name, numbers(name, value), most_axes=2)


def evaluate(name: str, value: Any, at: Array, *, vector: bool = False, **bounds: float) -> Array:
    """A varying value at the positions `at` (..., 3). An array needs one entry for each row."""
    shape = at.shape[:-1]
    tail = (3,) if vector else ()
    if callable(value):
        flat = at.reshape(-1, 3)
        if vector and len(flat) in (2, 3):  # A square answer would not show which way it lies.
            padded = evaluate(name, value, np.tile(flat, (2, 1)), vector=True, **bounds)
            return padded[: len(flat)].reshape(shape + tail)
        value = call_on_positions(name, value, flat)
        if vector and isinstance(value, tuple | list) and len(value) in (2, 3):
            parts = [_one_each(name, numbers(name, part), len(flat), ()) for part in value]
            value = np.stack(parts, axis=-1)
        array = numbers(name, value, **bounds)
        if vector:
            # np.array([fx, fy, fz]) has the components first.
            components_first = array.ndim == 2 and array.shape[0] != len(flat)
            array = _padded(name, array.T if components_first else array, most_axes=2)
        return np.array(_one_each(name, array, len(flat), tail).reshape(shape + tail), order="C")
    array = _one_each(name, numbers(name, value, **bounds), shape[0], tail)
    array = array.reshape(shape[:1] + (1,) * (len(shape) - 1) + tail)
    return np.array(np.broadcast_to(array, shape + tail), order="C")


calls: ContextVar[dict[int, list[Array]] | None] = ContextVar("calls", default=None)
"""While a result is saved: by the id of a function, the positions at which it was called."""


def call_on_positions(name: str, function: Callable[..., Any], points: Array) -> Any:
    if (asked := calls.get()) is not None:
        asked[id(function)].append(np.asarray(points))
    try:
        return function(*np.array(points.T, subok=True))
    except (TypeError, ValueError) as error:
        raise ModelError(
            f"{name} failed ({error}). A function of position takes three arrays x, y, z: "
            "write np.where for if, & for and, | for or, and np.sin for math.sin."
        ) from error


def _one_each(name: str, array: Array, rows: int, tail: tuple[int, ...]) -> Array:
    if array.shape not in (tail, (rows, *tail)):
        raise ModelError(f"{name} has shape {array.shape}: give one value, or {rows} of them.")
    return np.broadcast_to(array, (rows, *tail))


def _padded(name: str, array: Array, most_axes: int) -> Array:
    if not 1 <= array.ndim <= most_axes or array.shape[-1] not in (2, 3):
        raise ModelError(f"{name} must have the components (x, y, z), not shape {array.shape}.")
    padded = np.zeros((*array.shape[:-1], 3))
    padded[..., : array.shape[-1]] = array
    return padded

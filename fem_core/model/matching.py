"""Whether an element of a model is the one that a loaded result was solved with."""

from functools import cached_property
from typing import Any

import numpy as np

from ..base.errors import FemError
from ..base.fingerprint import fingerprint
from ..contracts.element import Element
from ..contracts.material import Material
from . import recipes
from .placeholders import Absent, StoredElement, Tabulated, attributes_of, rows_at


def same(stored: Any, given: Any, seen: tuple[int, ...] = ()) -> bool:
    """It allows for another machine's rounding, and for attributes that one release lacks."""
    stored, given = (v.given if isinstance(v, StoredElement) else v for v in (stored, given))
    if stored is given or id(stored) in seen:
        return True
    if isinstance(stored, Tabulated):
        try:
            return callable(given) and (
                stored.at is None or same(stored.values, rows_at(given, stored.at))
            )
        except FemError:
            return False
    if type(stored) is type(given) and hasattr(given, "matches"):
        return bool(given.matches(stored))  # It knows better how much rounding it may have.
    seen = (*seen, id(stored))
    if isinstance(stored, dict) and isinstance(given, dict):
        return same([*stored.items()], [*given.items()], seen)
    if isinstance(stored, tuple | list) and isinstance(given, tuple | list):
        pairs = zip(stored, given, strict=False)
        return len(stored) == len(given) and all(same(a, b, seen) for a, b in pairs)
    if all(isinstance(v, float | int | np.ndarray | np.number) for v in (stored, given)):
        return _close(np.asarray(stored), np.asarray(given))
    if isinstance(stored, Absent) and stored.arguments is not None:
        return _made_alike(stored, given, seen)
    if isinstance(stored, Absent | Element | Material) or _is_parameter_object(stored):
        a, b = attributes_of(stored), attributes_of(given)
        names = {v.name if isinstance(v, Absent) else type(v).__name__ for v in (stored, given)}
        # What was not given has the value of its class.
        defaults = {
            k: getattr(type(given), k) for k in a.keys() ^ b.keys() if hasattr(type(given), k)
        }
        a, b = defaults | a, defaults | b
        shared = a.keys() & b.keys() - {"cell_types"}  # A later release may fit more cells.
        shared -= {k for k in shared if isinstance(getattr(type(given), k, None), cached_property)}
        return len(names) == 1 and all(same(a[k], b[k], seen) for k in shared)
    return fingerprint(stored) == fingerprint(given)


def as_saved(stored: Any, given: Any, *, alike: bool = False) -> Any:
    """`given`, made again with each of the stored arguments that one of its own succeeds.

    An argument says so by `succeeds(saved, alike)`: both stand for one input, from which another
    release derived other points. A history belongs to the saved ones. With `alike`, the two must
    also give the same linear answers.
    """
    then = attributes_of(stored.given if isinstance(stored, StoredElement) else stored)
    saved = {
        name: then[name]
        for name, own in attributes_of(given).items()
        if name in then and hasattr(own, "succeeds") and own.succeeds(then[name], alike)
    }
    recipe = recipes.recipe_of(given) if saved else None
    if recipe is None or not saved.keys() <= recipe.arguments.keys():
        return given
    return recipe._replace(arguments=recipe.arguments | saved).make(type(given))


def _made_alike(stored: Absent, given: Any, seen: tuple[int, ...]) -> bool:
    """For an object of which there is only the recipe."""
    if isinstance(given, Absent):
        parts = [(thing.name, thing.arguments, thing.attributes) for thing in (stored, given)]
        return same(parts[0], parts[1], seen)
    kind = type(given)
    is_kind = stored.kind is kind if stored.kind else stored.name == kind.__name__
    if not is_kind or (recipe := recipes.recipe_of(given)) is None:
        return False
    then, now = (
        recipes.defaults(kind) | (own or {}) for own in (stored.arguments, recipe.arguments)
    )
    return (
        then.keys() == now.keys()
        and recipe.assigned.keys() <= stored.attributes.keys()
        and all(same(then[name], now[name], seen) for name in then)
        and all(same(v, getattr(given, name, None), seen) for name, v in stored.attributes.items())
    )


def _close(a: np.ndarray, b: np.ndarray) -> bool:
    if a.shape != b.shape or a.dtype.kind != "f":
        return np.array_equal(a, b)
    if a.ndim == 2 and a.shape[1] == 2:  # A table's columns have different units.
        return all(map(_close, a.T, b.T))
    noise = 1e-15 * np.abs(a[np.isfinite(a)]).max(initial=0)
    return bool(np.allclose(a, b, rtol=1e-12, atol=noise, equal_nan=True))


def _is_parameter_object(value: Any) -> bool:
    return type(value).__new__ is object.__new__ and bool(attributes_of(value))

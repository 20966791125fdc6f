"""A hash of a piece of a deck that looks into all the classes and objects which it reaches."""

from __future__ import annotations

import site
import sys
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from ..base.fingerprint import fingerprint, in_library, taken_apart
from ..results.result import Result

_DATA = (float, int, str, tuple, list, dict, np.ndarray)


def deck_hash(value: Any) -> str:
    return fingerprint(value, _taken_apart)


def class_code(kind: type) -> list[Any]:
    """The methods and the constants that a class has from outside fem_core and the libraries."""
    outside = [c for c in kind.__mro__ if not (_is_ours(c) or in_library(c.__module__))]
    found = []
    for name, member in (item for base in outside for item in vars(base).items()):
        member = getattr(member, "fget", None) or getattr(member, "__func__", member)
        is_code = isinstance(member, FunctionType) or hasattr(member, "py_func")
        if is_code or (isinstance(member, _DATA) and not name.startswith(("__", "_sources"))):
            found.append((name, member))
    return found


def _taken_apart(value: Any) -> tuple[Any, list[Any]]:
    """`taken_apart` knows a class by its name, and a library's object mostly by its `repr`."""
    kind = type(value)
    if isinstance(value, np.ndarray) and value.dtype == object:
        return "objects", value.ravel().tolist()
    if isinstance(value, Result):  # The rest of it follows from these, or is a cache.
        return "result", [value._state.u, value._state.reaction, value.times]
    if isinstance(value, type) and _is_the_deck_s(value.__module__):
        return value.__qualname__, class_code(value)
    if isinstance(value, type | FunctionType | ModuleType) or hasattr(value, "py_func"):
        return taken_apart(value)
    if _is_the_deck_s(kind.__module__):
        label, parts = taken_apart(value)
        return label, [*parts, kind]
    if _is_ours(kind) or kind.__module__ == "builtins" or isinstance(value, _DATA):
        return taken_apart(value)
    if isinstance(wrapped := getattr(value, "__wrapped__", None), FunctionType):
        return kind.__qualname__, [wrapped]  # The rest is a cache.
    try:
        recipe = value.__reduce_ex__(4)  # What it would tell `copy`, such as a spline's knots.
    except Exception:  # It is an open file, or the like.
        return taken_apart(value)
    if isinstance(recipe, str):
        return recipe, []
    items = [list(own or ()) for own in recipe[3:5]]
    return kind.__qualname__, [*recipe[1:3], *items]


def _is_ours(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == "fem_core"


@cache
def _is_the_deck_s(module: str) -> bool:
    """Whether it is the deck or a file of the user's beside it, and no installed package."""
    if in_library(module) or module.partition(".")[0] == "fem_core":
        return False
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return not file.startswith((*site.getsitepackages(), site.getusersitepackages()))

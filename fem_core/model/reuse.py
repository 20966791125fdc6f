"""Keeps the factors of a model's last linear solve, for its next load case.

They go when the model does, or when a solve begins that cannot use them. No result holds them.
"""

from __future__ import annotations

import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from ..contracts.solver import Solver
from ..contracts.submatrix import Submatrix


@dataclass(frozen=True, eq=False)
class Factors:
    solver: Solver
    matrix: Submatrix
    name: str | None
    """The solver that was asked for."""
    symmetric: bool


_solving: ContextVar[object] = ContextVar("solving", default=None)
_kept: list[weakref.finalize] = []


@contextmanager
def solving(model: object) -> Iterator[None]:
    token = _solving.set(model)
    try:
        yield
    finally:
        _solving.reset(token)


def keep(factors: Factors) -> None:
    take(wanted=False)
    if (model := _solving.get()) is None:
        return factors.solver.close()
    _kept.append(weakref.finalize(model, _close, factors))
    _kept[-1].atexit = False


def take(wanted: bool) -> Factors | None:
    """Those of the model that is being solved. Any others are freed."""
    try:
        model, _, (factors,), _ = _kept.pop().detach()  # type: ignore[misc]
    except (IndexError, TypeError):
        return None
    if wanted and model is _solving.get():
        return factors
    _close(factors)
    return None


def _close(factors: Factors) -> None:
    factors.solver.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_kept.clear)

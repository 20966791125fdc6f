"""What goes wrong, and how it is told."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .result import Result


class FemError(Exception):
    """The base of every error that fem_core raises on purpose."""


class ModelError(FemError):
    """The input is wrong. The message names the thing, then the mend."""


class ConvergenceError(FemError):
    """No equilibrium was found. `result` is the last converged state."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class Cutback(FemError):
    """Raised by a law or an element to ask for a smaller step. The message says why."""


class SingularMatrix(FemError):
    """Raised by a linear solver that cannot factorise its matrix."""


class FemWarning(UserWarning):
    """A doubt about the validity of an answer. It is also kept in `result.warnings`."""


class Faults:
    """Gathers the faults of a model, so that the user sees all of them at once."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    @contextmanager
    def gather(self, subject: str = "") -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            self.add(f"{subject}: {error}" if subject else str(error))

    def add(self, message: str) -> None:
        if message not in self.messages:
            self.messages.append(message)

    def raise_any(self) -> None:
        if len(self.messages) == 1:
            raise ModelError(self.messages[0])
        if self.messages:
            listed = "".join(f"\n  - {message}" for message in self.messages)
            raise ModelError(f"The model has {len(self.messages)} faults:{listed}")


def suggest(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, and the choices."""
    names = sorted(known)
    if not names:
        return "There are none."
    folded = {known_name.lower(): known_name for known_name in names}
    nearest = difflib.get_close_matches(str(name).lower(), folded, n=1, cutoff=0.5)
    listed = ", ".join(map(repr, names[:30])) + (", ..." if len(names) > 30 else "")
    guess = f"Did you mean {folded[nearest[0]]!r}? " if nearest else ""
    return f"{guess}Choose from {listed}."


_doubts: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def warn(message: str) -> None:
    """Raise a doubt. During a solve it is given once, at the end, and kept on the result."""
    doubts = _doubts.get()
    if doubts is None:
        warnings.warn(message, FemWarning, stacklevel=3)
    elif message not in doubts:
        doubts.append(message)


def doubts_so_far() -> list[str]:
    """Those of the present solve. A step that is taken back deletes its own."""
    doubts = _doubts.get()
    return [] if doubts is None else doubts


@contextmanager
def gathered_doubts() -> Iterator[list[str]]:
    doubts: list[str] = []
    token = _doubts.set(doubts)
    try:
        yield doubts
    finally:
        _doubts.reset(token)

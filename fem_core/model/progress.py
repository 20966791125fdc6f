"""The checkpoint of the solve that is running, which its `System`s find here."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_checkpoint: ContextVar[Any] = ContextVar("checkpoint", default=None)


def checkpoint() -> Any:
    return _checkpoint.get()


@contextmanager
def saved_in(own: object) -> Iterator[None]:
    """With None, a solve within another one leaves that one's checkpoint alone."""
    token = _checkpoint.set(own)
    try:
        yield
    finally:
        _checkpoint.reset(token)

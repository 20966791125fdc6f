"""Keeps Python's garbage collector from walking over objects that are all going to stay."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def paused_collector() -> Iterator[None]:
    """For importing and compiling, of whose time it would take a sixth."""
    if was_enabled := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def importing() -> Iterator[None]:
    """What an import makes is kept to the end, so it joins the oldest generation unexamined."""
    if not gc.isenabled():
        yield
        return
    gc.collect(1)  # Or the garbage of the moment would join it too.
    with paused_collector():
        yield
        if not gc.get_freeze_count():  # What the user has frozen must stay so.
            gc.freeze()
            gc.unfreeze()

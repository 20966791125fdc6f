"""The commands of `fem`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

import fem_core as fem

from .example import example
from .listing import plugins
from .run import run


@fem.hook
def fem_commands() -> dict[str, Callable[[ArgumentParser], Callable[[Namespace], int]]]:
    return {"run": run, "example": example, "plugins": plugins}

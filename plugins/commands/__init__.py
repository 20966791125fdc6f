"""The commands of `fem`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

import fem_core as fem

__all__: list[str] = []


@fem.hook
def fem_commands() -> dict[str, Callable[[ArgumentParser], Callable[[Namespace], int]]]:
    from ..verification.command import verify
    from .check import check
    from .example import example
    from .listing import plugins
    from .new_plugin import new_plugin
    from .run import run

    return {
        "run": run,
        "example": example,
        "plugins": plugins,
        "check": check,
        "new-plugin": new_plugin,
        "verify": verify,
    }

"""`fem check`"""

import contextlib
import doctest
import importlib
import io
import runpy
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import fem_core as fem

_KINDS = (fem.Material, fem.Element)


def check(parser: ArgumentParser) -> Callable[[Namespace], int]:
    """Check laws and elements: tangent, rigid motion, patch test and more.

    Each is tried with the parameters of an instance in its file, or of the >>> example in its
    docstring, or else with its defaults. A file is run, but for its __main__ part.
    """
    parser.add_argument(
        "targets",
        nargs="*",
        metavar="TARGET",
        help="FILE.py[:CLASS], MODULE[:CLASS] or an installed name; by default all installed",
    )
    return _check


def _check(options: Namespace) -> int:
    from ..kit import CheckFailed, check

    installed = fem.registry.offered("materials") | fem.registry.offered("elements")
    failed = False
    for target in options.targets or sorted(installed):
        kinds, names = (
            ([installed[target]], {}) if target in installed else _defined(target, installed)
        )
        for kind in kinds:
            try:
                for thing in _instances(kind, names):
                    print(f"{kind.__name__} passes: {', '.join(check(thing))}")
            except (CheckFailed, fem.ModelError) as error:
                failed = True
                print(error)
    return int(failed)


def _defined(target: str, installed: dict[str, Any]) -> tuple[list[type], dict[str, Any]]:
    """The classes that a file or a module defines, and all its names."""
    source, colon, wanted = target.rpartition(":")
    if not colon or not wanted.isidentifier():
        source, wanted = target, ""
    if source.endswith(".py"):
        if not Path(source).is_file():
            raise fem.ModelError(f"There is no file {source!r}.")
        sys.path.insert(0, str(Path(source).absolute().parent))
        with contextlib.redirect_stdout(io.StringIO()):
            names = runpy.run_path(source, run_name="checked")
    else:
        if not all(map(str.isidentifier, source.split("."))) or not find_spec(
            source.partition(".")[0]
        ):
            fem.checks.choice("The target", target, installed)
        names = vars(importlib.import_module(source))
    kinds = {
        name: kind
        for name, kind in names.items()
        if isinstance(kind, type)
        and issubclass(kind, _KINDS)
        and kind.__module__.startswith(names["__name__"])
    }
    if not kinds:
        raise fem.ModelError(f"{source} defines no law and no element.")
    return [kinds[fem.checks.choice("The class", wanted, kinds)]] if wanted else [
        *kinds.values()
    ], names


def _instances(kind: type, names: dict[str, Any]) -> list[Any]:
    if found := [value for value in names.values() if type(value) is kind]:
        return found
    module = sys.modules.get(kind.__module__)
    scope = {**(vars(module) if module else {}), **names, kind.__name__: kind}
    made = []
    for example in doctest.DocTestParser().get_examples(kind.__doc__ or ""):
        try:
            made.append(eval(example.source, scope))
        except SyntaxError:
            exec(example.source, scope)
    if found := [value for value in (*made, *scope.values()) if type(value) is kind]:
        return found
    try:
        return [kind()]
    except (TypeError, fem.ModelError) as error:
        raise fem.ModelError(
            f"{kind.__name__} cannot be made ({str(error).rstrip('.')}). Give its docstring an "
            f"example, as in  >>> sample = {kind.__name__}(...)"
        ) from None

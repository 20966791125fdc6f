"""Finds the installed plug-ins, and looks up what they offer."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from .base.errors import FemError, FemWarning, ModelError, suggest

__all__ = ["KINDS", "attribute", "beside", "broken", "get", "offered", "origins", "using"]

KINDS = (
    "elements",
    "materials",
    "loads",
    "analyses",
    "solvers",
    "readers",
    "writers",
    "operations",
    "decks",
    "commands",
    "saved",
)

hook = pluggy.HookimplMarker("fem_core")
"""Marks a function of a plug-in as the hook of its name."""

_broken: dict[str, str] = {}
_specifications: list[ModuleType] = []
_built_in: dict[str, str] = {}


def set_up(specifications: ModuleType, built_in: dict[str, str]) -> None:
    """The package hands over the module that lists the hooks, and its own modules that use them."""
    _specifications.append(specifications)
    _built_in.update(built_in)


def offered(kind: str) -> dict[str, Any]:
    """All that the plug-ins offer of one of the `KINDS`, by name."""
    return {name: thing for name, (thing, _) in _claims(kind).items()}


def origins(kind: str) -> dict[str, str]:
    """The plug-in that offers each name."""
    return {name: plugin for name, (_, plugin) in _claims(kind).items()}


def get(kind: str, name: str) -> Any:
    """What is registered under `name`."""
    things = offered(kind)
    if name not in things:
        raise ModelError(f"{name!r} is not among the installed {kind}. {suggest(name, things)}")
    return things[name]


def beside(kind: str, name: str, other: str) -> Any:
    """Another public name of the plug-in that offers `name`, such as the `Section` of a `Beam`."""
    get(kind, name)
    plugin = manager().get_plugin(origins(kind)[name])
    if other not in (names := getattr(plugin, "__all__", ())):
        raise ModelError(
            f"The plug-in that offers {name} has no {other!r}. {suggest(other, names)}"
        )
    return getattr(plugin, other)


def attribute(kind: str, name: str) -> Any:
    """Like `get`, for the `__getattr__` of a module."""
    if name[:1].isupper():
        try:
            return get(kind, name)
        except ModelError as error:
            raise AttributeError(str(error)) from None
    raise AttributeError(name)


def broken() -> dict[str, str]:
    """The plug-ins that were skipped, each with the reason."""
    manager()
    return dict(_broken)


@contextmanager
def using(plugin: object) -> Iterator[None]:
    """Register an object or module with hooks, for the length of a `with` block."""
    _register(manager(), plugin, None)
    try:
        yield
    finally:
        manager().unregister(plugin)


def for_file(kind: str, path: Path, options: Iterable[str] = ()) -> Any:
    """The reader, writer or runner for the longest registered ending of `path`.

    It must take the `options`, which follow the path among its parameters.
    """
    things = offered(kind)
    endings = [ending for ending in things if path.name.lower().endswith(ending)]
    if not endings:
        raise ModelError(
            f"None of the installed {kind} knows the ending of {path.name!r}. "
            + suggest(path.suffix, things)
        )
    ending = max(endings, key=len)
    own = inspect.signature(things[ending]).parameters.values()
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in own):
        known = [parameter.name for parameter in own][2 if kind == "writers" else 1 :]
        for name in (name for name in options if name not in known):
            raise ModelError(
                f"A {ending} file has no option {name}=. Leave it out. The options of this kind: "
                f"{', '.join(known) or 'none'}."
            )
    return things[ending]


@cache
def manager() -> pluggy.PluginManager:
    from importlib import metadata

    plugins = pluggy.PluginManager("fem_core")
    plugins.add_hookspecs(_specifications[0])
    for name, module in _built_in.items():
        plugins.register(import_module(module), f"fem_core:{name}")
    entries = metadata.entry_points(group="fem_core")
    if not entries:
        raise FemError("fem_core is not installed, so it has no plug-ins. Run: pip install -e .")
    name_of = cache(lambda distribution: distribution.name)  # Each call parses its whole README.
    for entry in sorted(entries, key=lambda entry: entry.value):
        name = f"{name_of(entry.dist) if entry.dist else entry.module}:{entry.name}"
        try:
            _register(plugins, entry.load(), name)
        except (Exception, SystemExit) as error:
            _skip(name, error)
    return plugins


def _register(plugins: pluggy.PluginManager, plugin: object, name: str | None) -> None:
    known = plugins.is_registered(plugin)
    try:
        plugins.register(plugin, name)
        for caller in plugins.get_hookcallers(plugin) or ():
            if not caller.has_spec():
                names = [known for known in dir(_specifications[0]) if known.startswith("fem_")]
                raise FemError(f"There is no hook {caller.name}. {suggest(caller.name, names)}")
    except Exception:
        if not known and plugins.is_registered(plugin):
            plugins.unregister(plugin)
        raise


def _skip(name: str, error: BaseException) -> None:
    _broken[name] = f"{type(error).__name__}: {error}"
    warnings.warn(f"Skipped the broken plug-in {name}: {_broken[name]}", FemWarning, stacklevel=2)


def _claims(kind: str) -> dict[str, tuple[Any, str]]:
    if kind not in KINDS:
        raise ModelError(f"There is no kind of plug-in called {kind!r}. {suggest(kind, KINDS)}")
    claims: dict[str, tuple[Any, str]] = {}
    # Each hook is called on its own, so that a failure or a clash can name its plug-in.
    for implementation in getattr(manager().hook, f"fem_{kind}").get_hookimpls():
        plugin = implementation.plugin_name
        try:
            things = dict(implementation.function())
        except Exception as error:
            manager().unregister(name=plugin)
            _skip(plugin, error)
            continue
        for name, thing in things.items():
            if name in claims:
                raise FemError(
                    f"The plug-ins {claims[name][1]} and {plugin} both claim {name!r} among the "
                    f"{kind}. Uninstall one, or have it choose another name."
                )
            claims[name] = (thing, plugin)
    return claims

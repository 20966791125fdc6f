"""Lists the public surface. `python tests/surface.py` adds what is new to the snapshot."""

import argparse
import dataclasses
import importlib
import inspect
import re
from functools import cached_property
from pathlib import Path

import fem_core as fem
from fem_core import hooks

SNAPSHOT = Path(__file__).with_name("surface.txt")
PACKAGES = ("", ".elements", ".materials", ".analyses", ".plugins.kit")


def public_things():
    """Each public name in full, with what it stands for."""
    pending = [importlib.import_module("fem_core" + name) for name in PACKAGES]
    for module in pending:
        prefix = module.__name__.replace("fem_core", "fem")
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.ismodule(thing):
                pending.append(thing)
            yield f"{prefix}.{name}", thing
            if inspect.isclass(thing) and thing.__module__.startswith("fem_core"):
                yield from ((f"{prefix}.{name}.{k}", v) for k, v in _members(thing))
    for name, hook in vars(hooks).items():
        if name.startswith("fem_"):
            yield f"hook {name}", hook


def _members(kind):
    """Those that it adds to its bases. A plug-in's workings, which its user never calls, aside."""
    contracts = (fem.Element, fem.Material, fem.Load, fem.Analysis)
    if issubclass(kind, contracts) and kind.__name__ not in (
        *fem.__all__,
        "PointLaw",
        "CellElement",
    ):
        own = {k: v for k, v in vars(kind).items() if k in ("model", "run")}
    else:
        own = dict(vars(kind))
        own |= (
            {f.name: None for f in dataclasses.fields(kind)}
            if dataclasses.is_dataclass(kind)
            else {}
        )
    return [(name, getattr(kind, name, None)) for name in own if not name.startswith("_")]


def _signature(thing):
    if isinstance(thing, property | cached_property) or not (
        inspect.isroutine(thing := getattr(thing, "py_func", thing)) or inspect.isclass(thing)
    ):
        return ""
    try:
        found = inspect.signature(thing)
    except ValueError:
        return ""
    plain = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name[0] != "_"]
    return re.sub(r" at 0x\w+", "", str(inspect.Signature(plain)))


def lines():
    found = {name + _signature(thing) for name, thing in public_things()}
    for name, configure in fem.registry.offered("commands").items():
        configure(parser := argparse.ArgumentParser(add_help=False))
        found |= {f"command {name}", *_flags(f"command {name}", parser)}
    for kind in ("solvers", "readers", "writers", "decks"):
        found |= {f"{kind} {name}" for name in fem.registry.offered(kind)}
    return found


def _flags(prefix, parser):
    for action in parser._actions:
        yield from (f"{prefix} {flag}" for flag in action.option_strings or [action.dest.upper()])
        for name, inner in action.choices.items() if isinstance(action.choices, dict) else ():
            if isinstance(inner, argparse.ArgumentParser):
                yield from _flags(f"{prefix} {name}", inner)


if __name__ == "__main__":
    kept = set(SNAPSHOT.read_text("utf-8").splitlines()) if SNAPSHOT.exists() else set()
    SNAPSHOT.write_text("\n".join(sorted(kept | lines())) + "\n", "utf-8")

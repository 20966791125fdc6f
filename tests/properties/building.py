"""Builds any registered class from its signature and the table of arguments."""

import inspect
from dataclasses import replace
from functools import cache

from properties.arguments import TABLES, option
from properties.quantities import plain

import fem_core as fem


@cache
def registered(kind):
    return dict(sorted(fem.registry.offered(kind).items()))


@cache
def parameters(kind, name):
    """By name. `**options` stands for the keywords of the base class."""
    cls = registered(kind)[name]
    found = dict(inspect.signature(cls).parameters)
    if found.pop("options", None):
        found = dict(inspect.signature(cls.__base__).parameters) | found
    # One that may only be None is there to be refused with a reason.
    return {name: each for name, each in found.items() if each.annotation != "None"}


def argument(kind, name, parameter):
    table, default = TABLES[kind], parameters(kind, name)[parameter].default
    if found := table.get(f"{name}.{parameter}") or table.get(parameter):
        return found
    if isinstance(default, bool):
        return option(plain, not default)
    return None


def unknown(kind, name):
    """A message that says what to add, if the class has arguments that the table lacks."""
    missing = [each for each in parameters(kind, name) if not argument(kind, name, each)]
    return missing and (
        f"The property tests cannot build {name}. In tests/properties/arguments.py, add "
        f"{', '.join(map(repr, missing))} to the table of {kind}: given(kind, usual value), "
        "option(kind, other value) or idle(why it changes no answer)."
    )


def drawn_values(kind, name, chosen):
    """The usual values, with the `chosen` ones in their place."""
    entries = {each: argument(kind, name, each) for each in parameters(kind, name)}
    usual = {each: entry.usual for each, entry in entries.items() if entry}
    return {each: value for each, value in (usual | chosen).items() if value is not None}


def build(kind, name, scene, chosen):
    declared, keywords = parameters(kind, name), {}
    values = drawn_values(kind, name, chosen)
    assert values.keys() <= declared.keys(), f"{name} has no {values.keys() - declared.keys()}"
    for each, value in values.items():
        value = argument(kind, name, each).kind(replace(scene, values=values), value)
        spread = declared[each].kind is inspect.Parameter.VAR_KEYWORD
        keywords |= value if spread else {each: value}
    for each, parameter in declared.items():
        needed = parameter.default is parameter.empty and not argument(kind, name, each)
        assert not needed, unknown(kind, name)
    return registered(kind)[name](**keywords)

"""What a law and an element that are written as one function share: parameters, and programs."""

from __future__ import annotations

import copy
import inspect
from threading import Lock
from types import SimpleNamespace
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import numpy as np

import fem_core as fem

from .plain import PlainProgram
from .tracer import sources
from .tracer.program import Body, Outputs, Program, Ways, uncompiled

_programs: WeakKeyDictionary[Authored, dict[Any, Program]] = WeakKeyDictionary()
_tracing = Lock()


class Authored:
    """The annotated names of a subclass are the arguments of its constructor.

    A `float` may vary, and changing it compiles nothing. Any other type is fixed in the code.
    """

    _parameters: ClassVar[dict[str, bool]] = {}
    """Whether each is a float."""
    _sources: ClassVar[sources.Sources] = {}

    def __init_subclass__(cls) -> None:
        if not cls.__module__.startswith(__package__):
            own = {
                n: kind
                for n, kind in inspect.get_annotations(cls).items()
                if not _is_reserved(cls, n)
            }
            cls._parameters = cls._parameters | {
                n: kind in (float, "float") for n, kind in own.items()
            }

    def _bind(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> None:
        names, who = list(self._parameters), type(self).__name__
        given = dict(zip(names, arguments, strict=False))
        if len(arguments) > len(names) or keywords.keys() - set(names[len(arguments) :]):
            for name in keywords.keys() & inspect.get_annotations(type(self)).keys() - {*names}:
                raise fem.ModelError(
                    f"{who} inherits the name {name}. Call the parameter otherwise."
                )
            takes = f"{', '.join(names)}, each once" if names else "no parameters"
            raise fem.ModelError(
                f"{who} takes {takes}. A parameter is a name with a type in the class, as in "
                "`E: float`."
            )
        for name, is_float in self._parameters.items():
            if name not in given | keywords and not hasattr(type(self), name):
                raise fem.ModelError(f"{who} needs a value for {name}.")
            value = (given | keywords).get(name, getattr(type(self), name, None))
            setattr(self, name, fem.checks.varying(name, value) if is_float else value)
        if "_sources" not in vars(type(self)):
            type(self)._sources = sources.sources_of(type(self))
        self.validate()

    def saved_arguments(self) -> dict[str, Any]:
        """For a saved result."""
        return {name: getattr(self, name) for name in self._parameters}

    def validate(self) -> None:
        """Raise `fem.ModelError` for parameters that are impossible."""

    def _floats(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name, is_float in self._parameters.items() if is_float
        }

    def _at_one_row(self, data: dict[str, Any]) -> Any:
        """A copy whose parameters are those of one point or cell."""
        one = copy.copy(self)
        vars(one).update({name: data[f"parameter {name}"] for name in self._floats()})
        return one

    def _evaluate(
        self,
        key: Any,
        body: Body,
        order: int,
        variables: fem.Array,
        data: dict[str, Any],
        ways: Ways,
        unloading: bool = False,
    ) -> Outputs:
        if uncompiled():
            return PlainProgram(body, order)(variables, data, ways)
        program = self._program(key, body, order, variables.shape[1], data)
        return program(variables, data, body, ways, unloading)

    def _program(
        self, key: Any, body: Body, order: int, size: int, data: dict[str, Any]
    ) -> Program:
        key = (
            key,
            repr([getattr(self, name) for name, varies in self._parameters.items() if not varies]),
            order,
            size,
            *[
                (n, v.shape[1:], v.ndim) if isinstance(v, np.ndarray) else n
                for n, v in data.items()
            ],
        )
        with _tracing:
            known = _programs.setdefault(self, {})
            if key not in known:
                sources.received.update(self._sources)
                known[key] = Program(body, order, size, data)
        return known[key]


def _is_reserved(cls: type, name: str) -> bool:
    bases = (
        base
        for base in cls.__mro__
        if base.__module__.startswith("fem_core.") and "examples" not in base.__module__
    )
    return any(name in vars(base) for base in bases)


def call_with(call: Any, method: Any, *arguments: Any) -> Any:
    """The last argument, which holds the state, is left out for a method that does not take it."""
    return call(method, *arguments[: len(inspect.signature(method).parameters)])


def shaped(value: Any, shape: tuple[int, ...], what: str) -> fem.Array:
    array = np.asarray(value, dtype=object)
    if value is None or array.size != np.prod(shape) or (array.ndim > 1 and array.shape != shape):
        found = "nothing" if value is None else f"the shape {array.shape}"
        raise fem.ModelError(
            f"{what} must be {f'of shape {shape}' if shape else 'one number'}, not {found}."
        )
    return array.reshape(shape)


def final_state(owner: Any, state: SimpleNamespace) -> dict[str, Any]:
    given = {"time", "dt", "temperature", "type", "large"}
    for name in sorted(vars(state).keys() - given - owner.state.keys()):
        raise fem.ModelError(
            f"{name} is no declared state of {owner!r}. Add it to the class's state = {{...}}."
        )
    return {
        name: shaped(getattr(state, name), np.shape(first), f"The state {name!r} of {owner!r}")
        for name, first in owner.state.items()
    }

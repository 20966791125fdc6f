"""A hash of what a value means: of data, and of a function with all that it calls and reads."""

import dis
import enum
import functools
import hashlib
import itertools
import pickle
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import numpy as np

# These change only with their version, so their insides need no hashing.
_LIBRARIES = {"numpy", "scipy", "numba", "llvmlite", *sys.stdlib_module_names}
_LOAD_GLOBAL = dis.opmap["LOAD_GLOBAL"]
_ATOMS = (str, float, int, bytes, type(None), complex, enum.Enum)
_PLAIN = (np.ndarray, np.generic, tuple, list, dict, set, frozenset, type, ModuleType, CodeType)


Splitter = Callable[[Any], tuple[Any, list[Any]]]


def fingerprint(value: Any, split: Splitter | None = None) -> str:
    """`split` gives the label and the parts of a value, in place of `taken_apart`."""
    pieces: list[bytes] = []
    _add_pieces(value, split or taken_apart, {}, itertools.count(), pieces)
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(len(piece).to_bytes(8, "little"))
        digest.update(piece)
    return digest.hexdigest()[:24]


def reads_variables(thing: object) -> bool:
    """Whether a function, or the methods of an object, from outside fem_core read more than code
    and arguments."""
    outside = [
        c for c in type(thing).__mro__ if not c.__module__.startswith(("fem_core", "builtins"))
    ]
    methods = [m for c in outside for m in vars(c).values() if isinstance(m, FunctionType)]
    methods += [thing] if isinstance(thing, FunctionType) else []
    # The kit puts methods of its own into an author's class.
    methods = [m for m in methods if not (m.__module__ or "").startswith("fem_core")]
    read = [value for method in methods for value in variables_read(method).values()]
    fixed = ModuleType | type
    return not all(isinstance(value, fixed) or hasattr(value, "py_func") for value in read)


def _add_pieces(
    value: Any,
    split: Splitter,
    met: dict[int, tuple[int, Any]],
    numbers: Iterator[int],
    pieces: list[bytes],
) -> None:
    """`met` numbers the objects so far, so that a web of them is walked once. Plain data leaves
    it again, because equal data must give one hash whether or not it is shared."""
    if isinstance(value, _ATOMS):
        pieces.append(value if isinstance(value, bytes) else repr(value).encode())
    elif id(value) in met:
        pieces.append(repr(("again", met[id(value)][0])).encode())
    else:
        met[id(value)] = next(numbers), value  # Kept alive, or another value could take its id.
        label, parts = split(value)
        pieces.append(repr((label, len(parts))).encode())
        for part in parts:
            _add_pieces(part, split, met, numbers, pieces)
        if isinstance(value, _PLAIN):
            del met[id(value)]


def taken_apart(value: Any) -> tuple[Any, list[Any]]:
    if isinstance(value, (tuple, list)):
        return getattr(value, "_fields", "sequence"), list(value)
    if isinstance(value, (np.ndarray, np.generic)):
        return (value.dtype.str, value.shape), [value.tobytes()]
    if isinstance(value, set | frozenset):
        return "set", sorted(map(fingerprint, value))
    if isinstance(value, dict):
        return "dict", sorted(value.items(), key=lambda item: repr(item[0]))
    if isinstance(value, ModuleType):
        return value.__name__, []
    if isinstance(value, type):
        return value.__qualname__, [*getattr(value, "_fields", ())] if issubclass(
            value, tuple
        ) else []
    if isinstance(value, CodeType):
        names = (value.co_names, value.co_varnames, value.co_argcount)
        return names, [value.co_code, value.co_consts]
    if isinstance(value, MethodType):
        return "method", [value.__func__, value.__self__]
    if isinstance(value, functools.partial):
        return "partial", [value.func, value.args, value.keywords]
    if hasattr(value, "py_func"):
        return "compiled", [value.py_func, dict(getattr(value, "targetoptions", {}))]
    if hasattr(value, "_defn"):  # An intrinsic of numba's, which writes its own machine code.
        return "intrinsic", [value._defn, value._defn.__name__]
    if isinstance(value, FunctionType):
        if in_library(value.__module__):
            return (value.__module__, value.__qualname__), []
        return "function", [
            value.__code__,
            value.__defaults__,
            value.__kwdefaults__,
            variables_read(value),
        ]
    if in_library(type(value).__module__) and not _is_data(value):
        text = repr(value)
        # An address differs between runs, and says nothing about the value.
        return type(value).__qualname__, [text.partition(" at 0x")[0]]
    return type(value).__qualname__, _contents(value)


def _contents(value: Any) -> list[Any]:
    """An object's attributes and slots. One written in C tells only pickle what it holds."""
    slots = _slots(type(value))  # type: ignore[arg-type]
    if slots or hasattr(value, "__dict__"):
        filled = {slot.__name__: getattr(value, slot.__name__, None) for slot in slots}
        return [getattr(value, "__dict__", None), filled]
    try:
        return [pickle.dumps(value)]
    except (pickle.PicklingError, TypeError, AttributeError):
        return [repr(value)]


@functools.lru_cache
def _slots(kind: type) -> list[MemberDescriptorType]:
    members = (member for base in kind.__mro__ for member in vars(base).values())
    return [member for member in members if isinstance(member, MemberDescriptorType)]


def variables_read(function: FunctionType) -> dict[str, Any]:
    """The globals, module attributes and closure variables that a function can read."""
    names = names_in(function.__code__)
    known = function.__globals__
    found = {name: known[name] for name in _globals(function.__code__) if name in known}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:
            found[name] = None
    pending, seen = list(found.values()), set()
    while pending:
        module = pending.pop()
        if isinstance(module, ModuleType) and not in_library(module.__name__):
            # Our packages import a name when it is first used, which must not change a hash.
            own = dir(module) if module.__name__.startswith("fem_core") else vars(module)
            for name in names.intersection(own):
                if (key := f"{module.__name__}.{name}") not in seen:
                    seen.add(key)
                    found[key] = getattr(module, name)
                    pending.append(found[key])
    return found


def names_in(code: CodeType) -> set[str]:
    inner = (names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


@functools.cache
def _globals(code: CodeType) -> frozenset[str]:
    """`dis.get_instructions` would take longer than loading a kernel's machine code."""
    own, argument = set(), 0
    for operation, low_byte in zip(code.co_code[::2], code.co_code[1::2], strict=True):
        argument |= low_byte
        if operation == _LOAD_GLOBAL:
            own.add(code.co_names[argument >> 1])  # The lowest bit is a flag.
        argument = argument << 8 if operation == dis.EXTENDED_ARG else 0
    inner = (_globals(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return frozenset(own).union(*inner)


def in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _is_data(value: Any) -> bool:
    """Whether a library's object holds the user's numbers, as an interpolator does."""
    return any(isinstance(part, np.ndarray) for part in getattr(value, "__dict__", {}).values())

"""Runs a function of one row, with its derivatives, over all the rows of a batch."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import combinations_with_replacement, count
from typing import Any

import numpy as np

import fem_core as fem

from .dual import Dual, Trace, parts_of
from .interpreter import Interpreter
from .machine import kernel_of

Body = Callable[[Callable[..., Any], fem.Array, dict[str, Any]], tuple[Any, dict[str, Any]]]
"""`body(call, variables, data)` gives what is to be differentiated, and other outputs by name.

It reaches the author's code through `call(function, *arguments)`.
"""

thorough = ContextVar("thorough", default=False)
"""Whether every row, with its state, is compared with plain Python."""

# Beyond this many variables, the code would grow too long, so they are taken a few at a time.
_AT_ONCE = {0: math.inf, 1: 12, 2: 9}
_GROUP = {1: 6, 2: 3}


@dataclass(frozen=True)
class Outputs:
    vector: fem.Array
    """(rows, variables): the function, or the gradient of an energy."""
    matrix: fem.Array
    """(rows, variables, variables): its derivative."""
    others: fem.Arrays


def uncompiled() -> bool:
    return (
        os.environ.get("FEM_UNCOMPILED", "0") not in ("", "0")
        or os.environ.get("NUMBA_DISABLE_JIT") == "1"
    )


class Program:
    """`order` is 1 for a vector function, 2 for an energy, and 0 for the other outputs alone.

    `data` has an array with one row for each row of the batch, or a number that they all share.
    """

    def __init__(self, body: Body, order: int, size: int, data: dict[str, Any]) -> None:
        self._order, self._size, self._calls = order, size, 0
        self._grouped = size > _AT_ONCE[order]
        width = order * _GROUP[order] if self._grouped else size * (order > 0)
        trace = Trace(order, width)
        shared = count()
        trace.spread = trace.input(-1, next(shared))
        given, arrays = {}, 1
        for name, value in data.items():
            if np.ndim(value):
                items = [trace.input(arrays, k) for k in range(math.prod(value.shape[1:]))]
                given[name], arrays = np.array(items).reshape(value.shape[1:])[()], arrays + 1
            else:
                given[name] = trace.input(-1, next(shared))
        variables = np.empty(size, dtype=object)
        for i in range(size):
            seeds: dict[Any, Any] = {(i,): 1.0} if order else {}
            if self._grouped:
                seeds = {(k,): trace.tape.add("input", -1, next(shared)) for k in range(width)}
            variables[i] = Dual(trace, {(): trace.tape.add("input", 0, i)} | seeds)
        interpreter = Interpreter(trace)
        found, others = body(interpreter.call, variables, given)
        self._failures = interpreter.failures
        self._shapes = {name: np.shape(value) for name, value in others.items()}
        parts = [parts_of(item) for item in np.asarray(found, dtype=object).flat] if order else []
        if order == 2:
            vector = [parts[0].get((i,), 0.0) for i in range(width)]
            keys = [(min(i, j), max(i, j)) for i in range(width) for j in range(width)]
            matrix = [parts[0].get(key, 0.0) for key in keys]
        else:
            vector = [part[()] for part in parts]
            matrix = [part.get((j,), 0.0) for part in parts for j in range(width)]
        rest = [
            interpreter.flags.failure,
            trace.has_equal_eigenvalues,
            found.item() if order == 2 else 0,
        ]
        rest += [item for value in others.values() for item in np.asarray(value, dtype=object).flat]
        outputs = [vector, matrix, [parts_of(item)[()] for item in rest]]
        self._kernel, self._widths = kernel_of(trace.tape, outputs), [*map(len, outputs)]

    def __call__(self, variables: fem.Array, data: dict[str, Any], body: Body) -> Outputs:
        rows = len(variables)
        arrays = [variables, *(value for value in data.values() if np.ndim(value))]
        sources = [
            np.array(array, dtype=float, order="C", copy=None).reshape(rows, -1) for array in arrays
        ]
        shared = [value for value in data.values() if not np.ndim(value)]
        vector, matrix, rest = self._run(sources, [0.0, *shared])
        if rest[:, 0].any():
            raise self._failures[int(rest[:, 0].max()) - 1].with_traceback(None)
        if np.isnan(rest[:, 2]).any():  # The logarithm of a negative number still has a slope.
            raise fem.Cutback("an energy is not a number, as past the limit of its formula")
        if self._order and (equal := rest[:, 1] != 0).any():
            some = [source[equal] for source in sources]
            matrix[equal] = sum(self._run(some, [side, *shared])[1] for side in (1.0, -1.0)) / 2
        ends = np.cumsum([3, *map(math.prod, self._shapes.values())])
        pieces = zip(self._shapes.items(), ends, ends[1:], strict=False)
        others = {name: rest[:, a:b].reshape(rows, *shape) for (name, shape), a, b in pieces}
        found = Outputs(vector, matrix, others)
        self._calls += 1
        # The first calls, then ever fewer: the largest row, and one more.
        if self._calls < 8 or self._calls.bit_count() == 1 or thorough.get():
            sample = {int(np.abs(variables).max(axis=1).argmax()), self._calls % rows}
            for row in range(rows) if thorough.get() else sample:
                self._compare(body, variables, data, row, found, rest[row, 2])
        return found

    def _compare(
        self,
        body: Body,
        variables: fem.Array,
        data: dict[str, Any],
        row: int,
        found: Outputs,
        energy: float,
    ) -> None:
        """Python's own run of the function is the judge of whether it was traced rightly."""
        try:
            value, others = _plain_run(body, variables[row], data, row)
        except (ArithmeticError, ValueError, fem.Cutback):  # A trial state may be out of range.
            return
        reach = np.abs(variables[row]).max()
        noise = 1e-9 * np.abs(found.matrix[row]).max(initial=0.0) * (reach + 1e-3)
        pairs = [(value, energy if self._order == 2 else found.vector[row], noise)] * bool(
            self._order
        )
        if thorough.get() or not self._order:
            pairs += [(others[name], found.others[name][row], 1e-9) for name in found.others]
        for plain, compiled, floor in pairs:
            plain = np.asarray(plain, dtype=float).ravel()
            if (np.abs(plain - np.ravel(compiled)) > 1e-6 * np.abs(plain).max() + floor).any():
                raise fem.ModelError(
                    "A function gives other numbers compiled than in plain Python. It probably "
                    "changes an array that has two names, or tests what kind of object it has. "
                    "Rewrite that, or set FEM_UNCOMPILED=1."
                )

    def _run(
        self, sources: list[fem.Array], shared: list[float]
    ) -> tuple[fem.Array, fem.Array, fem.Array]:
        rows, size = len(sources[0]), self._size
        locked = tuple(source.view() for source in sources)
        for source in locked:  # One type for all, so that the kernel is compiled once.
            source.flags.writeable = False

        def once(seeds: Any = ()) -> tuple[fem.Array, ...]:
            targets = tuple(np.empty((rows, width)) for width in self._widths)
            self._kernel(locked, np.concatenate([shared, np.ravel(seeds)]), targets)
            return targets

        if not self._grouped:
            vector, matrix, rest = once()
            return vector, matrix.reshape(rows, size, size) if self._order else matrix, rest
        vector, matrix = np.empty((rows, size)), np.empty((rows, size, size))
        step = _GROUP[self._order]
        groups = [
            np.minimum(np.arange(first, first + step), size - 1) for first in range(0, size, step)
        ]
        for chosen in map(np.concatenate, combinations_with_replacement(groups, self._order)):
            first, second, rest = once(np.eye(size)[:, chosen])
            second = second.reshape(rows, -1, len(chosen))
            if self._order == 1:
                vector, matrix[:, :, chosen] = first, second
            else:
                vector[:, chosen], matrix[:, chosen[:, None], chosen] = first, second
        return vector, matrix, rest


def _plain_run(body: Body, at: fem.Array, data: dict[str, Any], row: int) -> Any:
    own = {
        name: value[row].copy() if np.ndim(value) else np.float64(value)
        for name, value in data.items()
    }
    return body(lambda function, *arguments: function(*arguments), at.copy(), own)


class PlainProgram:
    """The same as plain Python, row by row, for a debugger. Derivatives are central differences."""

    def __init__(self, body: Body, order: int, size: int, data: dict[str, Any]) -> None:
        self._body, self._order = body, order

    def __call__(self, variables: fem.Array, data: dict[str, Any]) -> Outputs:
        vectors, matrices, others = zip(
            *(self._row(variables, data, k) for k in range(len(variables))), strict=True
        )
        stacked = {name: np.array([own[name] for own in others], dtype=float) for name in others[0]}
        return Outputs(np.array(vectors), np.array(matrices), stacked)

    def _row(self, variables: fem.Array, data: dict[str, Any], row: int) -> tuple[Any, Any, Any]:
        def run(at: fem.Array) -> Any:
            return _plain_run(self._body, at, data, row)

        def slope(function: Callable[[fem.Array], Any], at: fem.Array, h: float) -> fem.Array:
            def across(step: fem.Array) -> Any:
                return np.ravel(function(at + step)) - np.ravel(function(at - step))

            return np.array(
                [(8 * across(s) - across(2 * s)) / (12 * h) for s in h * np.eye(len(at))]
            ).T

        x = variables[row]
        value, others = run(x)
        h = 1e-4 * (np.abs(x).max() + (1.0 if self._order == 2 else 1e-4))
        if self._order < 2:
            return np.ravel(value), slope(lambda at: run(at)[0], x, h) if self._order else 0, others

        def gradient(at: fem.Array) -> fem.Array:
            return slope(lambda near: run(near)[0], at, h)[0]

        return gradient(x), slope(gradient, x, h), others

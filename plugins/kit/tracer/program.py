"""Runs a function of one row, with its derivatives, over all the rows of a batch."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import accumulate, combinations_with_replacement, count, pairwise
from threading import Lock
from typing import Any

import numpy as np

import fem_core as fem

from .dual import Dual, Trace, parts_of, plain
from .interpreter import Interpreter
from .kinks import alike, one_sided
from .machine import kernel_of
from .shortcut import Shortcut

Body = Callable[[Callable[..., Any], fem.Array, dict[str, Any]], tuple[Any, dict[str, Any]]]
"""`body(call, variables, data)` gives what is to be differentiated, and other outputs by name.

It reaches the author's code through `call(function, *arguments)`.
"""

Ways = Callable[[fem.Array], fem.Array]
"""For some rows, the directions (ways, rows, variables) in which to look for the sides of a kink.

Each is about as large as a strain of 1, and the first has no symmetry.
"""

thorough = ContextVar("thorough", default=False)
"""Whether every row, with its state, is compared with plain Python."""

_rewriting = Lock()

# Beyond this many variables, the code would grow too long, so they are taken a few at a time.
_AT_ONCE = {0: math.inf, 1: 12, 2: 9}
_GROUP = {1: 6, 2: 3}
_FAILURE, _EQUAL, _TIES, _ENERGY, _OTHERS = range(5)  # the columns of a kernel's third output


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
        trace.rounding = 1e-14 * sum(abs(plain(variable)) for variable in variables)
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
            trace.ties,
            found.item() if order == 2 else 0,
        ]
        rest += [item for value in others.values() for item in np.asarray(value, dtype=object).flat]
        outputs = [vector, matrix, [parts_of(item)[()] for item in rest]]
        self._kernel, self._widths = kernel_of(trace.tape, outputs), [*map(len, outputs)]
        self._tape, self._outputs, self._arrays = trace.tape, outputs, arrays
        self._shortcuts: dict[tuple[int, ...], Shortcut] = {}

    def shortcut(self, kept: tuple[int, ...]) -> Shortcut:
        """For a law, in the form that has the variables `kept`."""
        with _rewriting:
            if kept not in self._shortcuts:
                vector, matrix, rest = self._outputs
                energy = rest[_ENERGY]
                is_nan = self._tape.apply("-", 1.0, self._tape.apply("==", energy, energy))
                doubts = [rest[_FAILURE], rest[_EQUAL], rest[_TIES], is_nan]
                states = [rest[a:b] for a, b in self._columns()]
                recorded = vector, matrix, doubts, states
                self._shortcuts[kept] = Shortcut(
                    self._tape, recorded, self._size, self._arrays, kept
                )
            return self._shortcuts[kept]

    def is_due(self) -> bool:
        """Counts a call. The first are compared with plain Python, and then ever fewer."""
        self._calls += 1
        return self._calls < 8 or self._calls.bit_count() == 1

    def sample(self, variables: fem.Array) -> list[int]:
        """The rows to compare: the largest, and one more."""
        return sorted({int(np.abs(variables).max(axis=1).argmax()), self._calls % len(variables)})

    def _columns(self) -> list[tuple[int, int]]:
        """Where each of the other outputs begins and ends, in a kernel's third."""
        return list(pairwise(accumulate(map(math.prod, self._shapes.values()), initial=_OTHERS)))

    def __call__(
        self,
        variables: fem.Array,
        data: dict[str, Any],
        body: Body,
        ways: Ways,
        unloading: bool,
        compare: bool = False,
    ) -> Outputs:
        """With `unloading`, a kink may lie as far off as a local loop's tolerance leaves it.

        With `compare`, a sample is compared with plain Python, even if none is due.
        """
        rows = len(variables)
        sources, shared = inputs(variables, data)
        vector, matrix, rest = self._run(sources, [0.0, *shared])
        if rest[:, _FAILURE].any():
            raise self._failures[int(rest[:, _FAILURE].max()) - 1].with_traceback(None)
        if np.isnan(rest[:, _ENERGY]).any():  # The logarithm of a negative number has a slope.
            raise fem.Cutback("an energy is not a number, as past the limit of its formula")
        if self._order and (equal := rest[:, _EQUAL] != 0).any():
            matrix[equal] = self._parted([source[equal] for source in sources], shared)
        if self._order and len(tied := np.flatnonzero((rest[:, _TIES] != 0) | unloading)):
            some, wide = [source[tied] for source in sources], equal[tied] | unloading
            matrix[tied] = self._at_kinks(some, shared, matrix[tied], ways(tied), wide)
        pieces = zip(self._shapes.items(), self._columns(), strict=True)
        others = {name: rest[:, a:b].reshape(rows, *shape) for (name, shape), (a, b) in pieces}
        found = Outputs(vector, matrix, others)
        if compare or thorough.get() or self.is_due():
            for row in range(rows) if thorough.get() else self.sample(variables):
                self._compare(body, variables, data, row, found, rest[row, _ENERGY])
        return found

    def _parted(self, sources: list[fem.Array], shared: list[float]) -> fem.Array:
        """The mean tangent of two runs that part equal eigenvalues, each way."""
        one, other = (self._run(sources, [side, *shared])[1] for side in (1.0, -1.0))
        mean, rows = (one + other) / 2, np.flatnonzero(~alike(one, other, 1e-2))
        if len(rows):  # They were pushed over a kink, so try a smaller gap.
            some = [source[rows] for source in sources]
            one, other = (self._run(some, [side, *shared])[1] for side in (1e-4, -1e-4))
            clear = alike(one, other, 1e-2)
            mean[rows[clear]] = (one + other)[clear] / 2
        return mean

    def _at_kinks(
        self,
        sources: list[fem.Array],
        shared: list[float],
        written: fem.Array,
        ways: fem.Array,
        wide: fem.Array,
    ) -> fem.Array:
        """The nudge just passes rounding. Where it is `wide`, it can part eigenvalues too."""

        def tangent(rows: fem.Array, nudge: fem.Array) -> fem.Array:
            some = [sources[0][rows] + nudge, *(source[rows] for source in sources[1:])]
            _, matrix, rest = self._run(some, [0.0, *shared])
            matrix[(rest[:, _FAILURE] != 0) | np.isnan(rest[:, _ENERGY])] = np.nan
            return matrix

        strain = np.abs(sources[0]).max(axis=1) / np.abs(ways[0]).max(axis=1)
        at_rest = strain < 1e-14
        parting = np.where(at_rest, 1e-7, np.clip(1e-3 * strain, 1e-12, 1e-7))
        share = np.where(wide, parting, 1e-12) * (1 + strain)
        with np.errstate(invalid="ignore"):
            return one_sided(written, at_rest, share[:, None] * ways, tangent)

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
            value, others = plain_run(body, variables[row], data, row)
        except (ArithmeticError, ValueError, fem.Cutback):  # A trial state may be out of range.
            return
        reach = np.abs(variables[row]).max()
        noise = 1e-9 * np.abs(found.matrix[row]).max(initial=0.0) * (reach + 1e-3)
        pairs = [(value, energy if self._order == 2 else found.vector[row], noise)] * bool(
            self._order
        )
        if thorough.get() or not self._order:
            pairs += [(others[name], found.others[name][row], 1e-9) for name in found.others]
        for python, compiled, floor in pairs:
            python = np.asarray(python, dtype=float).ravel()
            if (np.abs(python - np.ravel(compiled)) > 1e-6 * np.abs(python).max() + floor).any():
                raise fem.ModelError(
                    "A function gives other numbers compiled than in plain Python. It probably "
                    "changes an array that has two names, or tests what kind of object it has. "
                    "Rewrite that, or set FEM_UNCOMPILED=1."
                )

    def _run(
        self, sources: list[fem.Array], shared: list[float]
    ) -> tuple[fem.Array, fem.Array, fem.Array]:
        rows, size = len(sources[0]), self._size
        locked = read_only(sources)

        def once(seeds: Any = ()) -> tuple[fem.Array, ...]:
            targets = tuple(np.empty((rows, width)) for width in self._widths)
            self._kernel(locked, np.concatenate([shared, np.ravel(seeds)]), targets)
            return targets

        if not self._grouped:
            vector, matrix, rest = once()
            return vector, matrix.reshape(rows, -1, size) if self._order else matrix, rest
        vector, matrix = np.empty((rows, size)), np.empty((rows, size, size))
        step, ties = _GROUP[self._order], np.zeros(rows)
        groups = [
            np.minimum(np.arange(first, first + step), size - 1) for first in range(0, size, step)
        ]
        for chosen in map(np.concatenate, combinations_with_replacement(groups, self._order)):
            first, second, rest = once(np.eye(size)[:, chosen])
            second, ties = second.reshape(rows, -1, len(chosen)), ties + rest[:, _TIES]
            if self._order == 1:
                vector, matrix[:, :, chosen] = first, second
            else:
                vector[:, chosen], matrix[:, chosen[:, None], chosen] = first, second
        rest[:, _TIES] = ties
        return vector, matrix, rest


def inputs(variables: fem.Array, data: dict[str, Any]) -> tuple[list[fem.Array], list[float]]:
    """As a kernel takes them: the arrays (rows, columns), and the numbers that all rows share."""
    arrays, shared = [variables], list[float]()
    for value in data.values():
        (arrays if isinstance(value, np.ndarray) and value.ndim else shared).append(value)
    rows = len(variables)
    return [np.ascontiguousarray(array, dtype=float).reshape(rows, -1) for array in arrays], shared


def read_only(sources: list[fem.Array]) -> tuple[fem.Array, ...]:
    """One type for all, so that a kernel is compiled once."""
    locked = tuple(source.view() for source in sources)
    for source in locked:
        source.flags.writeable = False
    return locked


def plain_run(body: Body, at: fem.Array, data: dict[str, Any], row: int) -> Any:
    own = {
        name: value[row].copy() if np.ndim(value) else np.float64(value)
        for name, value in data.items()
    }
    return body(lambda function, *arguments: function(*arguments), at.copy(), own)

"""A law's tape, rewritten for the points at which nothing needs care.

It writes the stress, the tangent and the state where they belong. In a reduced form, Newton's
method on the lateral strains is on the tape too. It marks each point that is in doubt, and those
go the long way: a kink, equal eigenvalues, a failure, a skew stress, or an iteration that is slow.
"""

from functools import reduce
from typing import Any

import numpy as np

import fem_core as fem

from .dual import Trace, parts_of, scalar, select
from .machine import kernel_of
from .tape import Node, Tape, Value

_MOST_ITERATIONS, _TOLERANCE, _LEAST_STRAIN = 8, 1e-11, 1e-15
SKEW = 1e-6
"""The share of the largest stress below which its skew part is rounding."""

Recorded = tuple[list[Value], list[Value], list[Value], list[list[Value]]]
"""On a tape: the vector, the matrix row by row, what casts doubt unless it is 0, and each state."""


class Shortcut:
    """For the components `kept`, out of the `size` variables of a tape with so many `arrays`."""

    def __init__(
        self, tape: Tape, outputs: Recorded, size: int, arrays: int, kept: tuple[int, ...]
    ) -> None:
        trace, lateral = Trace(0, 0), [k for k in range(size) if k not in kept]
        strain = {k: trace.input(0, column) for column, k in enumerate(kept)}
        guesses = [trace.input(arrays, column) for column in range(len(lateral))]
        if lateral:
            carried = _begin_loop(trace, [*guesses, 0.0])
            *now, turns = (trace.number({(): trace.tape.add("get", v)}) for v in carried)
            strain |= dict(zip(lateral, now, strict=True))
        vector, matrix, doubts, *states = _replayed(
            tape, [*outputs[:3], *outputs[3]], trace, strain
        )
        doubt = sum(abs(own) for own in doubts)
        for skew in vector[size:]:
            doubt += scalar("<", SKEW * _largest(vector[:size]), abs(skew))

        # The tangent, and beside it the stress. Elimination leaves their Schur complement.
        system = [[*matrix[i * size : (i + 1) * size], vector[i]] for i in range(size)]
        for l in lateral:
            scale = scalar("/", 1.0, system[l][l])
            row = [scale * entry for entry in system[l]]
            system = [[a - own[l] * b for a, b in zip(own, row, strict=True)] for own in system]
            system[l] = row
        if lateral:
            allowed = _TOLERANCE * _largest([*strain.values()]) + _LEAST_STRAIN
            left = sum(1 - scalar("<=", abs(system[l][size]), allowed) for l in lateral)
            ahead = [*(strain[l] - system[l][size] for l in lateral), turns + 1]
            for variable, value in zip(carried, ahead, strict=True):
                trace.tape.add("set", variable, _value(value))
            trace.tape.add("repeat", _value(left * scalar("<", turns + 1, _MOST_ITERATIONS)))
            doubt += left
            states.append([strain[l] for l in lateral])

        stress, tangent = (
            [system[i][size] for i in kept],
            [system[i][j] for i in kept for j in kept],
        )
        groups = [[doubt], stress, tangent, *states]
        self._kernel = kernel_of(trace.tape, [[*map(_value, group)] for group in groups])

    def __call__(
        self, sources: tuple[fem.Array, ...], shared: fem.Array, states: list[fem.Array]
    ) -> tuple[fem.Array, fem.Array, fem.Array]:
        """The stress, the tangent and the rows in doubt. It fills `states`.

        In a reduced form, `sources` and `states` each end with the lateral strains.
        """
        rows, size = sources[0].shape
        doubt, stress, tangent = (np.empty((rows, width)) for width in (1, size, size * size))
        targets = [own.reshape(rows, -1) for own in map(np.ascontiguousarray, states)]
        self._kernel(sources, shared, (doubt, stress, tangent, *targets))
        for state, target in zip(states, targets, strict=True):
            if not state.flags.c_contiguous:
                state[...] = target.reshape(state.shape)
        return stress, tangent.reshape(rows, size, size), np.flatnonzero(doubt != 0)


def _begin_loop(trace: Trace, values: list[Any]) -> list[Node]:
    variables = [trace.tape.add("variable") for _ in values]
    for variable, value in zip(variables, values, strict=True):
        trace.tape.add("set", variable, _value(value))
    trace.tape.add("loop")
    return variables


def _replayed(
    tape: Tape, groups: list[list[Value]], trace: Trace, strain: dict[int, Any]
) -> list[list[Any]]:
    """The `groups` of a tape, recorded again on `trace` with `strain` as its variables."""
    copies: dict[Node, Value] = {}

    def copy(value: Any) -> Any:
        return copies[value] if isinstance(value, Node) else value

    for node in tape.needed([value for group in groups for value in group]):
        if node.operation == "input" and node.operands[0] == 0:
            copies[node] = _value(strain[node.operands[1]])
        else:
            copies[node] = trace.tape.add(node.operation, *map(copy, node.operands))
    return [[trace.number({(): copy(value)}) for value in group] for group in groups]


def _largest(values: list[Any]) -> Any:
    return reduce(lambda a, b: select(scalar("<", a, b), b, a), map(abs, values))


def _value(number: Any) -> Value:
    return parts_of(number)[()]

"""Turns a tape into a numba kernel that runs it on each row of an array.

The tape goes straight to LLVM. As Python source, its thousands of lines would take numba minutes.
It has no branches, so several rows run at once, in the lanes of the processor's vectors.
"""

import hashlib
from collections.abc import Callable
from typing import Any

import fem_core as fem

from .tape import Node, Tape, Value

Kernel = Callable[..., None]
"""`kernel(inputs, shared, outputs)`. The first and last are tuples of arrays (rows, columns)."""

_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_LANES = 8
_kernels: dict[str, Kernel] = {}


def kernel_of(tape: Tape, outputs: list[list[Value]]) -> Kernel:
    """An input's operands are its array, or -1 for the shared one, and its column."""
    nodes = tape.needed([value for group in outputs for value in group])

    def name(value: Any) -> Any:
        return (value.number,) if isinstance(value, Node) else value

    steps = [(node.number, node.operation, *map(name, node.operands)) for node in nodes]
    key = hashlib.sha256(repr((steps, [[*map(name, g)] for g in outputs])).encode()).hexdigest()
    if key not in _kernels:
        _kernels[key] = _compiled(nodes, outputs, key)
    return _kernels[key]


def _compiled(nodes: list[Node], outputs: list[list[Value]], key: str) -> Kernel:
    class Unseen:  # The cache on disk does not look into a class, and the key stands for all this.
        steps, results = nodes, outputs

    def typed(typing: Any, rows: Any, sources: Any, shared: Any, targets: Any) -> Any:
        from numba.core import cgutils, types

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            first, last = cgutils.unpack_tuple(builder, arguments[0])
            numbers = [builder.add(first, first.type(lane)) for lane in range(_LANES)]
            # The lanes that are left over repeat the last row.
            numbers = [builder.select(builder.icmp_signed("<", n, last), n, last) for n in numbers]

            def lanes(kinds: Any, arrays: Any) -> list[list[Any]]:
                """For each array, where the row of each lane begins."""
                found = []
                for kind, own in zip(kinds, cgutils.unpack_tuple(builder, arrays), strict=True):
                    array = context.make_array(kind)(context, builder, own)
                    width = builder.extract_value(array.shape, 1)
                    found.append(
                        [builder.gep(array.data, [builder.mul(n, width)]) for n in numbers]
                    )
                return found

            common = context.make_array(shared)(context, builder, arguments[2]).data
            _emit(
                builder,
                Unseen.steps,
                Unseen.results,
                [*lanes(sources, arguments[1]), [common] * _LANES],
                lanes(targets, arguments[3]),
            )
            return context.get_dummy_value()

        return types.none(rows, sources, shared, targets), generate

    typed.__name__ = f"tape_{key}"
    some_rows = fem.runtime.intrinsic(typed)

    def run_tape(sources: Any, shared: fem.Array, targets: Any) -> None:
        last = len(targets[0]) - 1
        for row in range(0, last + 1, _LANES):
            some_rows((row, last), sources, shared, targets)

    return fem.compiled(run_tape)


def _emit(
    builder: Any,
    nodes: list[Node],
    outputs: list[list[Value]],
    sources: list[list[Any]],
    targets: list[list[Any]],
) -> None:
    from llvmlite import ir
    from numba.core import cgutils

    double, lanes = ir.DoubleType(), [ir.IntType(32)(lane) for lane in range(_LANES)]
    vector, bits = ir.VectorType(double, _LANES), ir.IntType(_LANES)
    made: dict[Node, Any] = {}
    loops, started, handed_on = [], set(), []

    def real(value: Value) -> Any:
        return made[value] if isinstance(value, Node) else vector([double(value)] * _LANES)

    def truth(value: Any) -> Any:
        return builder.fcmp_unordered("!=", value, real(0.0))

    def place(row: Any, column: int) -> Any:
        return builder.gep(row, [ir.IntType(64)(column)])

    def packed(numbers: list[Any]) -> Any:
        found = real(0.0)
        for number, lane in zip(numbers, lanes, strict=True):
            found = builder.insert_element(found, number, lane)
        return found

    def call(symbol: str, kind: Any, operands: list[Any]) -> Any:
        signature = ir.FunctionType(kind, [kind] * len(operands))
        function = cgutils.get_or_insert_function(builder.module, signature, symbol)
        return builder.call(function, operands)

    for node in nodes:
        operation = node.operation
        if operation == "input":
            array, column = node.operands
            made[node] = packed([builder.load(place(row, column)) for row in sources[array]])
            continue
        operands = [real(operand) for operand in node.operands]
        if operation in _ARITHMETIC:
            made[node] = getattr(builder, _ARITHMETIC[operation])(*operands, flags=("contract",))
        elif operation in ("<", "<=", "=="):
            holds = builder.fcmp_ordered(operation, *operands)
            made[node] = builder.select(holds, real(1.0), real(0.0))
        elif operation == "select":
            made[node] = builder.select(truth(operands[0]), *operands[1:])
        elif operation == "variable":
            made[node] = cgutils.alloca_once(builder, vector)
        elif operation == "get":
            made[node] = builder.load(operands[0])
        elif operation == "set" and node.operands[0] in started:
            handed_on.append(operands)
        elif operation == "set":
            started.add(node.operands[0])
            builder.store(operands[1], operands[0])
        elif operation == "loop":
            loops.append(builder.append_basic_block())
            builder.branch(loops[-1])
            builder.position_at_end(loops[-1])
        elif operation == "repeat":
            # A lane that is done keeps its variables, so it only repeats its last turn.
            again, after = truth(operands[0]), builder.append_basic_block()
            while handed_on:
                variable, value = handed_on.pop()
                builder.store(builder.select(again, value, builder.load(variable)), variable)
            is_any = builder.icmp_unsigned("!=", builder.bitcast(again, bits), bits(0))
            builder.cbranch(is_any, loops.pop(), after)
            builder.position_at_end(after)
        elif operation in ("sqrt", "floor"):
            made[node] = call(f"llvm.{operation}.v{_LANES}f64", vector, operands)
        else:
            by_lane = ([builder.extract_element(x, lane) for x in operands] for lane in lanes)
            made[node] = packed([call(operation, double, own) for own in by_lane])
    for rows, group in zip(targets, outputs, strict=True):
        for row, lane in zip(rows, lanes, strict=True):
            for column, value in enumerate(group):
                builder.store(builder.extract_element(real(value), lane), place(row, column))

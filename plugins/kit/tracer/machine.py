"""Turns a tape into a numba kernel that runs it on each row of an array.

The tape goes straight to LLVM. As Python source, its thousands of lines would take numba minutes.
"""

import hashlib
from collections.abc import Callable
from typing import Any

import fem_core as fem

from .tape import Node, Tape, Value

Kernel = Callable[..., None]
"""`kernel(inputs, shared, outputs)`. The first and last are tuples of arrays (rows, columns)."""

_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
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

    def typed(typing: Any, row: Any, sources: Any, shared: Any, targets: Any) -> Any:
        from numba.core import cgutils, types

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def rows(kinds: Any, arrays: Any) -> list[Any]:
                pairs = zip(kinds, cgutils.unpack_tuple(builder, arrays), strict=True)
                opened = [
                    context.make_array(kind)(context, builder, array) for kind, array in pairs
                ]
                widths = [builder.extract_value(array.shape, 1) for array in opened]
                starts = [builder.mul(arguments[0], width) for width in widths]
                return [
                    builder.gep(a.data, [start]) for a, start in zip(opened, starts, strict=True)
                ]

            common = context.make_array(shared)(context, builder, arguments[2]).data
            _emit(
                builder,
                Unseen.steps,
                Unseen.results,
                [*rows(sources, arguments[1]), common],
                rows(targets, arguments[3]),
            )
            return context.get_dummy_value()

        return types.none(row, sources, shared, targets), generate

    typed.__name__ = f"tape_{key}"
    one_row = fem.runtime.intrinsic(typed)

    def run_tape(sources: Any, shared: fem.Array, targets: Any) -> None:
        for row in range(len(targets[0])):
            one_row(row, sources, shared, targets)

    return fem.compiled(run_tape)


def _emit(
    builder: Any,
    nodes: list[Node],
    outputs: list[list[Value]],
    sources: list[Any],
    targets: list[Any],
) -> None:
    from llvmlite import ir
    from numba.core import cgutils

    double = ir.DoubleType()
    made: dict[Node, Any] = {}
    loops = []

    def real(value: Value) -> Any:
        return made[value] if isinstance(value, Node) else double(value)

    def truth(value: Any) -> Any:
        return builder.fcmp_unordered("!=", value, double(0))

    def place(row: Any, column: int) -> Any:
        return builder.gep(row, [ir.IntType(64)(column)])

    for node in nodes:
        operation = node.operation
        if operation == "input":
            made[node] = builder.load(place(sources[node.operands[0]], node.operands[1]))
            continue
        operands = [real(operand) for operand in node.operands]
        if operation in _ARITHMETIC:
            made[node] = getattr(builder, _ARITHMETIC[operation])(*operands, flags=("contract",))
        elif operation in ("<", "<=", "=="):
            made[node] = builder.uitofp(builder.fcmp_ordered(operation, *operands), double)
        elif operation == "select":
            made[node] = builder.select(truth(operands[0]), *operands[1:])
        elif operation == "variable":
            made[node] = cgutils.alloca_once(builder, double)
        elif operation == "get":
            made[node] = builder.load(operands[0])
        elif operation == "set":
            builder.store(operands[1], operands[0])
        elif operation == "loop":
            loops.append(builder.append_basic_block())
            builder.branch(loops[-1])
            builder.position_at_end(loops[-1])
        elif operation == "repeat":
            after = builder.append_basic_block()
            builder.cbranch(truth(operands[0]), loops.pop(), after)
            builder.position_at_end(after)
        else:
            kind = ir.FunctionType(double, [double] * len(operands))
            symbol = f"llvm.{operation}.f64" if operation in ("sqrt", "floor") else operation
            made[node] = builder.call(
                cgutils.get_or_insert_function(builder.module, kind, symbol), operands
            )
    for target, group in zip(targets, outputs, strict=True):
        for column, value in enumerate(group):
            builder.store(real(value), place(target, column))

"""Products of small dense tiles, in the processor's vector instructions.

numba unrolls a loop of three or six turns before it would vectorise it, so these are written
for LLVM directly. `out` and X are (tiles, rows, columns), and contiguous. A `shape` is three
tuples, whose lengths r, c and k are part of its type: a tile (r, c) times (c, k) gives (r, k).
"""

from typing import Any

import fem_core as fem

Shape = tuple[tuple[int, ...], ...]
_FUSED = ("contract",)
_LINE = 64  # bytes in a line of the cache
_AHEAD = 1024  # numbers, by which a matrix is fetched before its use


def shape_of(rows: int, inner: int, columns: int) -> Shape:
    return (0,) * rows, (0,) * inner, (0,) * columns


@fem.runtime.intrinsic
def add_row(
    _: Any, out: Any, i: Any, A: Any, begin: Any, end: Any, X: Any, picks: Any, shape: Any
) -> Any:
    """out[i] += A[p] @ X[picks[p]], for the tiles p from `begin` up to `end` of a `Tiled` row."""
    from numba.core import cgutils, types

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code = _Code(context, builder, signature, values)
        first, last, c = code.index(3), code.index(4), code.constant(code.c)
        start = builder.mul(first, code.constant((code.r - 1) * code.c))
        stride = builder.mul(builder.sub(last, first), c)
        sums = [cgutils.alloca_once_value(builder, row) for row in code.rows(0, code.index(1))]
        with cgutils.for_range_slice(builder, first, last, code.constant(1)) as (p, _):
            pick = builder.sext(builder.load(builder.gep(code.data(6), [p])), p.type)
            at = builder.add(start, builder.mul(p, c))
            # A row is read in several short runs at once, which the processor cannot foresee.
            size = code.r * code.c
            ahead = builder.add(builder.mul(p, code.constant(size)), code.constant(_AHEAD))
            _prefetch(builder, builder.gep(code.data(2), [ahead]), size, signature.args[2])
            for total, row in zip(sums, code.product(at, stride, pick, False), strict=True):
                builder.store(builder.fadd(builder.load(total), row), total)
        code.store(code.index(1), [builder.load(total) for total in sums])

    return types.none(out, i, A, begin, end, X, picks, shape), generate


def _one_product(transposed: bool) -> Any:
    @fem.runtime.intrinsic
    def add(
        _: Any, out: Any, i: Any, A: Any, at: Any, stride: Any, X: Any, q: Any, shape: Any
    ) -> Any:
        from numba.core import types

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
            code = _Code(context, builder, signature, values)
            added = code.product(code.index(3), code.index(4), code.index(6), transposed)
            pairs = zip(code.rows(0, code.index(1)), added, strict=True)
            code.store(code.index(1), [builder.fadd(old, new) for old, new in pairs])

        return types.none(out, i, A, at, stride, X, q, shape), generate

    return add


add_one, add_transposed = _one_product(False), _one_product(True)
"""out[i] += a tile, or its transpose, @ X[q]. It begins `at` in A, with rows `stride` apart."""


@fem.runtime.intrinsic
def prefetch(_: Any, A: Any, at: Any, shape: Any) -> Any:
    """Begin to read into the cache the r × c numbers that lie `at` in A, or beyond its end."""
    from numba.core import types

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(A)(context, builder, values[0]).data
        first = builder.gep(data, [context.cast(builder, values[1], at, types.intp)])
        _prefetch(builder, first, len(shape[0]) * len(shape[1]), A)

    return types.none(A, at, shape), generate


def _prefetch(builder: Any, first: Any, count: int, array: Any) -> None:
    from llvmlite import ir
    from numba.core import cgutils

    pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
    fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for offset in range(0, count * array.dtype.bitwidth // 8, _LINE):
        line = builder.gep(builder.bitcast(first, pointer), [word(offset)])
        builder.call(fetch, [line, word(0), word(3), word(1)])  # to be read, soon, as data


class _Code:
    """Writes instructions on the arguments, of which `out` is number 0, A is 2 and X is 5."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        from llvmlite import ir
        from numba.core import types

        self._index = types.intp
        self._context, self._builder = context, builder
        self._types, self._values = signature.args, values
        self.r, self.c, self._k = (len(part) for part in signature.args[-1])
        self._vector = ir.VectorType(context.get_value_type(signature.args[0].dtype), self._k)

    def constant(self, number: int) -> Any:
        return self._context.get_constant(self._index, number)

    def index(self, argument: int) -> Any:
        value, kind = self._values[argument], self._types[argument]
        return self._context.cast(self._builder, value, kind, self._index)

    def data(self, argument: int) -> Any:
        array = self._context.make_array(self._types[argument])
        return array(self._context, self._builder, self._values[argument]).data

    def rows(self, argument: int, tile: Any) -> list[Any]:
        """In the precision of `out`."""
        rows = [self._builder.load(at, align=1) for at in self._places(argument, tile)]
        narrower = self._types[argument].dtype != self._types[0].dtype
        return [self._builder.fpext(row, self._vector) for row in rows] if narrower else rows

    def store(self, tile: Any, rows: list[Any]) -> None:
        for row, at in zip(rows, self._places(0, tile), strict=True):
            self._builder.store(row, at, align=1)

    def product(self, at: Any, stride: Any, q: Any, transposed: bool) -> list[Any]:
        from llvmlite import ir

        builder, x, found = self._builder, self.rows(5, q), []
        corner = builder.gep(self.data(2), [at])
        first = ir.Constant(ir.VectorType(ir.IntType(32), self._k), None)
        for a in range(self.r):
            total = None
            for b in range(self.c):
                row, column = map(self.constant, (b, a) if transposed else (a, b))
                place = builder.gep(builder.gep(corner, [builder.mul(row, stride)]), [column])
                lane = builder.insert_element(
                    self._vector(None), builder.load(place), ir.IntType(32)(0)
                )
                term = builder.fmul(builder.shuffle_vector(lane, lane, first), x[b], flags=_FUSED)
                total = term if total is None else builder.fadd(total, term, flags=_FUSED)
            found.append(total)
        return found

    def _places(self, argument: int, tile: Any) -> list[Any]:
        from llvmlite import ir

        builder, count = self._builder, self.c if argument else self.r
        corner = builder.gep(
            self.data(argument), [builder.mul(tile, self.constant(count * self._k))]
        )
        starts = (builder.gep(corner, [self.constant(a * self._k)]) for a in range(count))
        row = ir.VectorType(self._context.get_value_type(self._types[argument].dtype), self._k)
        return [builder.bitcast(start, row.as_pointer()) for start in starts]

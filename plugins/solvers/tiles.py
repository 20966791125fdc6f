"""Products of small dense tiles, in the processor's vector instructions.

numba unrolls a loop of three or six turns before it would vectorise it, so these two are written
for LLVM directly. An array of tiles is (count, rows, columns) and contiguous. A `shape` is three
tuples, whose lengths r, c and k are part of its type: a tile (r, c) times (c, k) gives (r, k).
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

Shape = tuple[tuple[int, ...], ...]


def shape_of(rows: int, inner: int, columns: int) -> Shape:
    return (0,) * rows, (0,) * inner, (0,) * columns


@intrinsic
def add_row(
    _: Any, out: Any, i: Any, A: Any, begin: Any, end: Any, X: Any, picks: Any, shape: Any
) -> Any:
    """out[i] += A[p] @ X[picks[p]], for each p from `begin` up to `end`"""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code = _Code(context, builder, signature, values)
        sums = [cgutils.alloca_once_value(builder, row) for row in code.rows(0, code.index(1))]
        one = context.get_constant(types.intp, 1)
        with cgutils.for_range_slice(builder, code.index(3), code.index(4), one) as (p, _):
            pick = builder.sext(builder.load(builder.gep(code.data(6), [p])), p.type)
            for total, row in zip(sums, code.product(2, p, 5, pick, False), strict=True):
                builder.store(builder.fadd(builder.load(total), row), total)
        code.store(0, code.index(1), [builder.load(total) for total in sums])

    return types.none(out, i, A, begin, end, X, picks, shape), generate


@intrinsic
def add_transposed(_: Any, out: Any, i: Any, A: Any, p: Any, X: Any, q: Any, shape: Any) -> Any:
    """out[i] += A[p].T @ X[q]"""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code = _Code(context, builder, signature, values)
        added = code.product(2, code.index(3), 4, code.index(5), True)
        pairs = zip(code.rows(0, code.index(1)), added, strict=True)
        code.store(0, code.index(1), [builder.fadd(old, new) for old, new in pairs])

    return types.none(out, i, A, p, X, q, shape), generate


class _Code:
    """Writes instructions on the arguments, which it knows by their positions."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self._context, self._builder = context, builder
        self._types, self._values = signature.args, values
        self._r, self._c, self._k = (len(part) for part in signature.args[-1])
        self._vector = ir.VectorType(context.get_value_type(signature.args[0].dtype), self._k)

    def index(self, argument: int) -> Any:
        value, kind = self._values[argument], self._types[argument]
        return self._context.cast(self._builder, value, kind, types.intp)

    def data(self, argument: int) -> Any:
        array = self._context.make_array(self._types[argument])
        return array(self._context, self._builder, self._values[argument]).data

    def rows(self, argument: int, tile: Any, count: int = 0) -> list[Any]:
        return [self._builder.load(at, align=1) for at in self._places(argument, tile, count)]

    def store(self, argument: int, tile: Any, rows: list[Any]) -> None:
        for row, at in zip(rows, self._places(argument, tile, 0), strict=True):
            self._builder.store(row, at, align=1)

    def product(self, left: int, p: Any, right: int, q: Any, transposed: bool) -> list[Any]:
        builder, r, c = self._builder, self._r, self._c
        x, found = self.rows(right, q, c), []
        first = ir.Constant(ir.VectorType(ir.IntType(32), self._k), None)
        for a in range(r):
            total = None
            for b in range(c):
                entry = builder.load(
                    self._at(left, p, r * c, b * r + a if transposed else a * c + b)
                )
                lane = builder.insert_element(self._vector(None), entry, ir.IntType(32)(0))
                term = builder.fmul(builder.shuffle_vector(lane, lane, first), x[b], flags=_FUSED)
                total = term if total is None else builder.fadd(total, term, flags=_FUSED)
            found.append(total)
        return found

    def _places(self, argument: int, tile: Any, count: int) -> list[Any]:
        count, pointer = count or self._r, self._vector.as_pointer()
        starts = (self._at(argument, tile, count * self._k, a * self._k) for a in range(count))
        return [self._builder.bitcast(start, pointer) for start in starts]

    def _at(self, argument: int, tile: Any, size: int, offset: int) -> Any:
        builder = self._builder
        place = builder.add(builder.mul(tile, tile.type(size)), tile.type(offset))
        return builder.gep(self.data(argument), [place])


_FUSED = ("contract",)

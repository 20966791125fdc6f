"""The steps of Cholesky's method on tiles of 8 × 8, in the processor's vector instructions.

`T` is (tiles, 8, 8) and contiguous, and `T[t, k]` is column k of a tile. `x` is flat. Each step is
given in NumPy too, as its `plain`. The sums stay in registers, which numba's own loops do not.
"""

from typing import Any

import numpy as np

import fem_core as fem

SIDE = 8
_FUSED = ("contract",)


@fem.runtime.intrinsic
def subtract_products(_: Any, T: Any, t: Any, pairs: Any, count: Any) -> Any:
    """Tile t loses A Bᵀ, for the tiles (A, B) in each of the first `count` `pairs`."""
    from numba.core import cgutils, types

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code = _Code(context, builder, signature, values)
        own = code.tile(code.index(1))
        # Without the 32 wide registers of AVX-512, only half of a tile fits.
        width = SIDE if "+avx512f" in context.codegen().magic_tuple()[2] else SIDE // 2
        for first in range(0, SIDE, width):
            columns = range(first, first + width)
            sums = {c: cgutils.alloca_once_value(builder, code.column(own, c)) for c in columns}
            with cgutils.for_range(builder, code.index(3)) as loop:
                pair = code.part(2, loop.index, 2)
                A, B = (code.tile(code.number(pair, side)) for side in range(2))
                for k in range(SIDE):
                    a = code.column(A, k)
                    for c, total in sums.items():
                        builder.store(code.less(builder.load(total), a, B, SIDE * k + c), total)
            for c, total in sums.items():
                code.store(own, c, builder.load(total))

    return types.none(T, t, pairs, count), generate


@fem.runtime.intrinsic
def divide(_: Any, T: Any, t: Any, d: Any) -> Any:
    """Tile t becomes X, where X Lᵀ is what it was. Tile d is L, with its diagonal inverted."""
    from numba.core import types

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code = _Code(context, builder, signature, values)
        own, L = code.tile(code.index(1)), code.tile(code.index(2))
        X = [code.column(own, c) for c in range(SIDE)]
        for k in range(SIDE):
            X[k] = builder.fmul(X[k], code.spread(L, SIDE * k + k))
            for c in range(k + 1, SIDE):
                X[c] = code.less(X[c], X[k], L, SIDE * k + c)
        for c in range(SIDE):
            code.store(own, c, X[c])

    return types.none(T, t, d), generate


@fem.runtime.intrinsic
def subtract_times(_: Any, T: Any, t: Any, x: Any, i: Any, j: Any) -> Any:
    """Part i of x loses tile t times part j."""
    from numba.core import types

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code = _Code(context, builder, signature, values)
        A = code.tile(code.index(1))
        own, other = (code.part(2, code.index(k), SIDE) for k in (3, 4))
        total = builder.fmul(code.column(A, 0), builder.fneg(code.spread(other, 0)))
        for k in range(1, SIDE):  # Summed apart, so that it need not wait for the last tile.
            total = code.less(total, code.column(A, k), other, k)
        code.store(own, 0, builder.fadd(code.column(own, 0), total))

    return types.none(T, t, x, i, j), generate


@fem.runtime.intrinsic
def subtract_transposed(_: Any, T: Any, t: Any, x: Any, i: Any, j: Any) -> Any:
    """Part i of x loses the transpose of tile t times part j."""
    from numba.core import types

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code = _Code(context, builder, signature, values)
        A = code.tile(code.index(1))
        own, other = (code.part(2, code.index(k), SIDE) for k in (3, 4))
        terms = [builder.fmul(code.column(A, k), code.column(other, 0)) for k in range(SIDE)]
        while len(terms) > 1:  # Adding neighbouring entries halves both vectors, and joins them.
            terms = [
                builder.fadd(code.alternate(a, b, 0), code.alternate(a, b, 1))
                for a, b in zip(terms[::2], terms[1::2], strict=True)
            ]
        code.store(own, 0, builder.fsub(code.column(own, 0), terms[0]))

    return types.none(T, t, x, i, j), generate


def _subtract_products(T: fem.Array, t: int, pairs: fem.Array, count: int) -> None:
    T[t] -= np.einsum("pkr,pkc->cr", T[pairs[:count, 0]], T[pairs[:count, 1]])


def _divide(T: fem.Array, t: int, d: int) -> None:
    for k in range(SIDE):
        T[t, k] = (T[t, k] - T[d, :k, k] @ T[t, :k]) * T[d, k, k]


def _subtract_times(T: fem.Array, t: int, x: fem.Array, i: int, j: int) -> None:
    x.reshape(-1, SIDE)[i] -= x.reshape(-1, SIDE)[j] @ T[t]


def _subtract_transposed(T: fem.Array, t: int, x: fem.Array, i: int, j: int) -> None:
    x.reshape(-1, SIDE)[i] -= T[t] @ x.reshape(-1, SIDE)[j]


subtract_products.plain, divide.plain = _subtract_products, _divide
subtract_times.plain, subtract_transposed.plain = _subtract_times, _subtract_transposed


class _Code:
    """Writes instructions on the arguments, of which the tiles are number 0."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        from llvmlite import ir

        self._context, self._builder = context, builder
        self._types, self._values = signature.args, values
        self._vector, self._word = ir.VectorType(ir.DoubleType(), SIDE), ir.IntType(32)
        self._lanes = ir.VectorType(self._word, SIDE)

    def index(self, argument: int) -> Any:
        from numba.core import types

        value, kind = self._values[argument], self._types[argument]
        return self._context.cast(self._builder, value, kind, types.int64)

    def part(self, argument: int, index: Any, length: int) -> Any:
        """The address of an array's part of that `index`, if each has that `length`."""
        array = self._context.make_array(self._types[argument])
        data = array(self._context, self._builder, self._values[argument]).data
        return self._builder.gep(data, [self._builder.mul(index, index.type(length))])

    def tile(self, index: Any) -> Any:
        return self.part(0, index, SIDE * SIDE)

    def number(self, address: Any, offset: int) -> Any:
        return self._builder.load(self._builder.gep(address, [self._word(offset)]))

    def spread(self, address: Any, offset: int) -> Any:
        """That `number`, in each lane of a vector."""
        number = self.number(address, offset)
        lane = self._builder.insert_element(self._vector(None), number, self._word(0))
        return self._builder.shuffle_vector(lane, lane, self._lanes(None))

    def less(self, total: Any, vector: Any, address: Any, offset: int) -> Any:
        """total − vector × that `number`"""
        term = self._builder.fmul(vector, self.spread(address, offset), flags=_FUSED)
        return self._builder.fsub(total, term, flags=_FUSED)

    def alternate(self, a: Any, b: Any, first: int) -> Any:
        """Every second entry of two vectors."""
        return self._builder.shuffle_vector(a, b, self._lanes([*range(first, 2 * SIDE, 2)]))

    def column(self, address: Any, k: int) -> Any:
        return self._builder.load(self._place(address, k), align=8)

    def store(self, address: Any, k: int, vector: Any) -> None:
        self._builder.store(vector, self._place(address, k), align=8)

    def _place(self, address: Any, k: int) -> Any:
        start = self._builder.gep(address, [self._word(SIDE * k)])
        return self._builder.bitcast(start, self._vector.as_pointer())

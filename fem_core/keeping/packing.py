"""Plain values as a record: the bytes of their arrays, then JSON that says where those lie."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from ..base.arrays import Array, read_only
from ..base.errors import ModelError
from ..contracts.spans import SpanLoads

_JOINED = 2**16  # bytes, below which a copy costs less than a write of its own
_RUN = 128  # numbers
_as_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class Packer:
    """For a record that will begin at `start`. What an `earlier` one holds is not written again."""

    classes: ClassVar[dict[str, Any]] = {"span loads": SpanLoads}
    """The dataclasses that a record may hold, by their tags."""

    def __init__(self, start: int, earlier: Packer | None = None) -> None:
        self.end = start
        self._earlier = earlier._placed if earlier else {}
        self._placed: dict[int, tuple[Array, Any]] = {}
        self._pieces: list[Any] = [bytearray()]

    def packed(self, value: Any) -> Any:
        """It raises TypeError for what is no plain value."""
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, float | int | str):
            return value
        if isinstance(value, dict):
            return {"pairs": [[self.packed(k), self.packed(v)] for k, v in value.items()]}
        if type(value) in (list, tuple):
            items = [self.packed(item) for item in value]
            return items if isinstance(value, list) else {"tuple": items}
        for tag, kind in self.classes.items():
            if type(value) is kind:
                return {
                    tag: [self.packed(getattr(value, f.name)) for f in dataclasses.fields(kind)]
                }
        raise TypeError(f"{value!r:.60} is no plain value")

    def finished(self, headers: list[Any]) -> tuple[list[Any], list[int]]:
        """The buffers to be written, and where each of the `headers` of packed values begins."""
        places = []
        for header in headers:
            text = _as_json(header).encode()
            places.append(self.end)
            self._add(len(text).to_bytes(8, "little") + text)
        pieces, self._pieces, self._earlier = self._pieces, [], {}
        return pieces, places

    def _array(self, array: Array) -> Any:
        known = self._placed.get(id(array)) or self._earlier.get(id(array))
        if known is None:
            if array.dtype.kind not in "biufc":
                raise TypeError(f"an array of {array.dtype} is no plain value")
            is_large = array.nbytes >= _JOINED and array.dtype == float
            known = array, (is_large and self._sparse(array)) or self._dense(array)
        self._placed[id(array)] = known  # It is kept alive, and so its id unique.
        return known[1]

    def _dense(self, array: Array) -> Any:
        packed = {"array": [self.end, array.dtype.str, array.shape]}
        self._add(array.tobytes() if array.nbytes < _JOINED else array.ravel().view(np.uint8).data)
        return packed

    def _sparse(self, array: Array) -> Any:
        """Without its runs of zeros, if those are many, as in the history of what stays elastic."""
        values = array.ravel()
        runs = values[: len(values) // _RUN * _RUN].reshape(-1, _RUN)
        used = np.bitwise_or.reduce(runs.view(np.uint64), axis=1) != 0
        if used.mean() > 0.75:
            return None
        parts = (used, runs[used], values[runs.size :])
        return {"sparse": [*map(self._dense, parts), array.shape]}

    def _add(self, buffer: Any) -> None:
        self.end += len(buffer)
        if len(buffer) < _JOINED:
            self._pieces[-1] += buffer
        else:
            self._pieces += [buffer, bytearray()]


class Unpacker:
    """`read(start, count)` gives the bytes of the records."""

    classes: ClassVar[dict[str, Any]] = Packer.classes

    def __init__(self, read: Callable[[int, int], bytes]) -> None:
        self._read = read

    def header(self, place: int) -> Any:
        return json.loads(self._read(place + 8, int.from_bytes(self._read(place, 8), "little")))

    def unpacked(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.unpacked(item) for item in value]
        if not isinstance(value, dict):
            return value
        ((tag, content),) = value.items()
        if tag == "array":
            return self._array(*content)
        items = self.unpacked(content)
        if tag == "sparse":
            return _filled_in(*items)
        if tag in self.classes:
            return self.classes[tag](*items)
        return dict(items) if tag == "pairs" else tuple(items)

    def _array(self, start: int, kind: str, shape: list[int]) -> Array:
        if (dtype := np.dtype(kind)).kind not in "biufc":
            raise ModelError("The frames of this result are damaged. Solve it again.")
        data = self._read(start, math.prod(shape) * dtype.itemsize)
        return read_only(np.frombuffer(data, dtype).reshape(shape))


def _filled_in(used: Array, runs: Array, rest: Array, shape: list[int]) -> Array:
    values = np.zeros(len(used) * _RUN + len(rest))
    values[: len(used) * _RUN].reshape(-1, _RUN)[used] = runs
    values[len(used) * _RUN :] = rest
    return read_only(values.reshape(shape))

"""Machine code on disk.

numba's own cache keeps stale code when a function in another file changes, and raises where no
folder is writable. This one names each file after all that went into it.
"""

import contextlib
import hashlib
import os
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any

from .files import whole_file
from .fingerprint import fingerprint
from .machine_code import MachineCode, toolchain


class Place:
    """Where the code of one function for one signature is kept."""

    def __init__(self, function: FunctionType, signature: tuple[Any, ...]) -> None:
        self._function, self._source = function, Path(function.__code__.co_filename)
        words = f"{self._source.stem}.{function.__qualname__}"
        self._stem = "".join(c if c.isalnum() or c == "." else "_" for c in words)[-80:]
        self._version = fingerprint(function)
        self._name = f"{self._stem}-{self._version}-{fingerprint((toolchain(), signature))}.nbc"

    def is_filled(self) -> bool:
        return any(os.path.isfile(folder / self._name) for folder in self._folders())

    def load(self) -> Callable[..., Any] | None:
        for folder in self._folders():
            # A missing, damaged or foreign file only means that we compile.
            with contextlib.suppress(Exception):
                stored = (folder / self._name).read_bytes()
                data, checksum = stored[:-32], stored[-32:]
                if checksum == self._checksum(data):
                    return MachineCode(*pickle.loads(data)).load()
        return None

    def save(self, code: MachineCode) -> None:
        if code.holds_addresses:
            return
        data = pickle.dumps(tuple(code))
        for folder in self._folders():
            with contextlib.suppress(OSError):
                with whole_file(folder / self._name) as partial:
                    partial.write_bytes(data + self._checksum(data))
                if folder.name == "__pycache__" and not self._function.__closure__:
                    for other in folder.glob(f"{self._stem}-*.nbc"):
                        if other.name.split("-")[-2] != self._version:
                            other.unlink()
                return

    def _checksum(self, data: bytes) -> bytes:
        """Damaged code, or another file's, would crash or give wrong numbers."""
        return hashlib.sha256(self._name.encode() + data).digest()

    def _folders(self) -> Iterator[Path]:
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            yield Path(chosen) / "fem_core"
            return
        if self._source.is_file():
            yield self._source.parent / "__pycache__"
        from platformdirs import user_cache_path

        yield user_cache_path("fem_core", appauthor=False)

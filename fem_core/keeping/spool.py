"""Bytes in a temporary file that has no name, so that it goes with its process, even in a crash."""

from __future__ import annotations

import mmap
import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from typing import Any

from ..base.errors import ModelError

_PIECE = 2**22


def folder() -> str:
    """That of TMPDIR, or else the one for large files, since /tmp may lie in the memory."""
    for own in (os.environ.get("TMPDIR", ""), "/var/tmp"):
        if os.path.isdir(own) and os.access(own, os.W_OK):
            return os.path.abspath(own)
    return tempfile.gettempdir()


def cutting_short(words: str) -> ModelError:
    """Its cause is a MemoryError, by which a solve knows that its last state is worth keeping."""
    error = ModelError(words)
    error.__cause__ = MemoryError()
    return error


class Spool:
    """It only grows. Any thread, and any forked process, may read it."""

    def __init__(self) -> None:
        self.folder, self.size, self._writer = folder(), 0, os.getpid()
        try:
            self._file = tempfile.TemporaryFile(buffering=0, dir=self.folder)  # noqa: SIM115
        except OSError as error:
            raise self._failure(error) from MemoryError()
        weakref.finalize(self, self._file.close).atexit = False

    @property
    def is_ours(self) -> bool:
        """Whether this process may add to it. A forked one would overwrite its parent's bytes."""
        return self._writer == os.getpid()

    def add(self, pieces: Iterable[Any]) -> None:
        """Append all of these buffers, or none."""
        try:
            self._file.seek(self.size)
            for piece in pieces:
                rest = memoryview(piece)
                while rest:
                    rest = rest[self._file.write(rest) :]
        except OSError as error:
            raise self._failure(error) from MemoryError()
        self.size = self._file.tell()

    def read(self, start: int, count: int) -> bytes:
        """Through a mapping, since forked processes share the file's position."""
        if not 0 <= start <= start + count <= self.size:
            raise ModelError("The frames of this result are damaged. Solve it again.")
        if not count:
            return b""
        lead = start % mmap.ALLOCATIONGRANULARITY
        with mmap.mmap(
            self._file.fileno(), lead + count, access=mmap.ACCESS_READ, offset=start - lead
        ) as mapped:
            return mapped[lead:]

    def pieces(self, start: int = 0) -> Iterator[bytes]:
        """All from `start` on, a little at a time."""
        for first in range(start, self.size, _PIECE):
            yield self.read(first, min(_PIECE, self.size - first))

    def __reduce__(self) -> tuple[Any, ...]:
        return _filled, (list(self.pieces()),)

    def __deepcopy__(self, memo: object) -> Spool:
        return self

    def _failure(self, error: OSError) -> ModelError:
        return cutting_short(
            f"The frames of a long run go to a temporary file in {self.folder!r}, which cannot be "
            f"written: {error.strerror or error}. Set TMPDIR to a folder on a disk with room, or "
            "keep less, with keep= or fewer frames."
        )


def _filled(pieces: list[bytes]) -> Spool:
    spool = Spool()
    spool.add(pieces)
    return spool

"""The file of a checkpoint. It only grows, so a save costs what is new, and a kill spoils nothing.

After `MAGIC` come entries: a kind, a stage and a length, the bytes, and a checksum of all those.
The first describes the deck. Entries of frames continue the run's spool. One of progress ends a
save, and replaces the last one of its stage. What follows the last whole save is passed over.
"""

from __future__ import annotations

import hashlib
import json
import os
import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from ..base.errors import ModelError
from ..base.files import whole_file
from .spool import Spool, cutting_short

MAGIC = b"fem_core checkpoint 1\n"
_DECK, _FRAMES, _PROGRESS = range(3)
_HEAD, _CHECK = struct.Struct("<BIQ"), struct.Struct("<I")
_PIECE = 2**22
_SPARE = 2**23  # bytes of replaced progress that are never worth writing the file anew


class _Entry(NamedTuple):
    kind: int
    stage: int
    start: int
    """Where its bytes begin."""
    length: int


class Logbook:
    def __init__(self, path: Path, deck: Any) -> None:
        self.path, self.deck, self.spool = path, deck, Spool()
        self._progress: dict[int, _Entry] = {}
        self._end = self._spooled = 0
        """The bytes of the whole saves in the file, and those of the spool among them."""
        self._left: tuple[int, int] | None = None
        """The file's inode and size, as this run last saw it."""

    @staticmethod
    def deck_in(path: Path) -> Any:
        """The description of the deck that wrote a file, or None if that is no checkpoint."""
        with path.open("rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                return None
            entry = next(_entries(file), None)
            if entry is None or entry.kind != _DECK:
                raise ModelError(
                    f"The checkpoint {str(path)!r} is damaged. Delete it to solve from the "
                    "beginning."
                )
            return json.loads(b"".join(_pieces(file, entry)))

    @property
    def stages(self) -> int:
        """How many have some progress."""
        return len(self._progress)

    @property
    def unsaved(self) -> int:
        """The bytes of the frames that the next save will add."""
        return self.spool.size - self._spooled

    def read(self) -> None:
        """Take up the saves in the file."""
        with self.path.open("rb") as file:
            file.seek(len(MAGIC))
            entries = list(_entries(file))
            while entries[-1].kind == _FRAMES:
                entries.pop()
            for entry in entries:
                if entry.kind == _FRAMES:
                    self.spool.fill(_pieces(file, entry))
                elif entry.kind == _PROGRESS:
                    self._progress[entry.stage] = entry
            self._end, self._spooled = _end_of(entries[-1]), self.spool.size
            self._left = _mark(os.fstat(file.fileno()))

    def progress(self, stage: int) -> bytes:
        entry = self._progress[stage]
        with self.path.open("rb") as file:
            self._check_ours(os.fstat(file.fileno()))
            file.seek(entry.start)
            return file.read(entry.length)

    def save(self, stage: int, progress: list[Any]) -> None:
        """Add the new frames and this progress. It may raise OSError, and then changes nothing."""
        if is_there := self.path.exists() and self.path.stat().st_size > 0:
            self._check_ours(self.path.stat())
        elif self._progress.keys() - {stage}:
            raise cutting_short(
                f"The checkpoint {str(self.path)!r} was removed during the solve. Solve again."
            )
        needed = self._spooled + sum(entry.length for entry in self._progress.values())
        if is_there and self._end <= 2 * needed + _SPARE:
            self._append(stage, progress)
        else:
            self._write_anew(stage, progress)
        self._spooled, self._left = self.spool.size, _mark(self.path.stat())

    def _append(self, stage: int, progress: list[Any]) -> None:
        with self.path.open("r+b") as file:
            file.truncate(self._end)
            file.seek(self._end)
            entry = self._write_save(file, self._spooled, stage, progress)
        self._progress[stage], self._end = entry, _end_of(entry)

    def _write_anew(self, stage: int, progress: list[Any]) -> None:
        kept = {}
        with replacing(self.path) as partial, partial.open("wb") as file:
            file.write(MAGIC)
            deck = json.dumps(self.deck).encode()
            _write(file, _DECK, 0, len(deck), [deck])
            # The frames come first, so that a file which is cut off has those of its progress.
            _write(file, _FRAMES, 0, self.spool.size, self.spool.pieces())
            for number in sorted(self._progress.keys() - {stage}):
                earlier = self.progress(number)
                kept[number] = _write(file, _PROGRESS, number, len(earlier), [earlier])
            kept[stage] = self._write_save(file, self.spool.size, stage, progress)
        self._progress, self._end = kept, _end_of(kept[stage])

    def _write_save(self, file: IO[bytes], saved: int, stage: int, progress: list[Any]) -> _Entry:
        _write(file, _FRAMES, 0, self.spool.size - saved, self.spool.pieces(saved))
        entry = _write(file, _PROGRESS, stage, sum(map(len, progress)), progress)
        file.flush()
        os.fsync(file.fileno())
        return entry

    def _check_ours(self, status: os.stat_result) -> None:
        if _mark(status) != self._left:
            raise cutting_short(
                f"Another program has written {str(self.path)!r} during this solve. Give each run "
                "a checkpoint of its own."
            )


def changed_deck(path: Path, changes: str) -> ModelError:
    return ModelError(
        f"The deck has changed since it wrote the checkpoint {str(path)!r}: {changes}. Undo "
        "that to go on, or delete the file to solve from the beginning. Each solve needs a "
        "checkpoint of its own."
    )


def replacing(path: Path) -> AbstractContextManager[Path]:
    """As `whole_file`, with a draft that `remove_drafts` finds."""
    return whole_file(path, _draft_prefix(path))


def remove_drafts(path: Path) -> None:
    """Those of runs that were killed while they wrote the file anew. They may be as large."""
    for draft in path.resolve().parent.glob(f".{_draft_prefix(path)}*"):
        with suppress(OSError):
            draft.unlink()


def _draft_prefix(path: Path) -> str:
    return f"draft-{hashlib.sha256(os.fsencode(path.resolve().name)).hexdigest()[:16]}-"


def _write(file: IO[bytes], kind: int, stage: int, length: int, pieces: Iterable[Any]) -> _Entry:
    file.write(head := _HEAD.pack(kind, stage, length))
    entry, check = _Entry(kind, stage, file.tell(), length), zlib.crc32(head)
    for piece in pieces:
        file.write(piece)
        check = zlib.crc32(piece, check)
    file.write(_CHECK.pack(check))
    return entry


def _entries(file: IO[bytes]) -> Iterator[_Entry]:
    """From the file's position, as long as they are whole and sound."""
    size = os.fstat(file.fileno()).st_size
    while len(head := file.read(_HEAD.size)) == _HEAD.size:
        kind, stage, length = _HEAD.unpack(head)
        entry, check = _Entry(kind, stage, file.tell(), length), zlib.crc32(head)
        if _end_of(entry) > size:
            return
        for piece in _pieces(file, entry):
            check = zlib.crc32(piece, check)
        if file.read(_CHECK.size) != _CHECK.pack(check):
            return
        yield entry


def _pieces(file: IO[bytes], entry: _Entry) -> Iterator[bytes]:
    file.seek(entry.start)
    for first in range(0, entry.length, _PIECE):
        yield file.read(min(_PIECE, entry.length - first))


def _end_of(entry: _Entry) -> int:
    return entry.start + entry.length + _CHECK.size


def _mark(status: os.stat_result) -> tuple[int, int]:
    return status.st_ino, status.st_size

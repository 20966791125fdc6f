"""Limiting the size of a file, and writing a file whole or not at all."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import ModelError

LARGEST_MESH = 4 * 2**30


def check_size(path: str | os.PathLike[str], limit: int = LARGEST_MESH) -> None:
    if (size := Path(path).stat().st_size) > limit:
        raise ModelError(f"It has {size / 2**20:.0f} MiB, and the limit is {limit >> 20} MiB.")


@contextmanager
def whole_file(path: str | os.PathLike[str], prefix: str = "") -> Iterator[Path]:
    """Give a temporary path to write to, which replaces `path` once the block has succeeded.

    A file that is there keeps its mode and its owner, and one that is write-protected is refused.
    Of a symbolic link, the target is replaced. The temporary name is a dot, `prefix` and more.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not (target.is_file() or target.is_dir()):
        yield target  # A pipe or a device can only be written to.
        return
    if target.is_file() and not os.access(target, os.W_OK):  # A rename would pass over that.
        raise PermissionError(errno.EACCES, "It is write-protected", str(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{prefix}{uuid.uuid4().hex[:12]}{Path(path).suffix}")
    try:
        if target.is_file():
            partial.touch(0o600)  # Until it has the old file's mode, nobody else may read it.
        yield partial
        if target.is_file():
            _copy_rights(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _copy_rights(old: Path, new: Path) -> None:
    """As far as the user and the file system allow: only root may give a file away."""
    status = old.stat()
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)
    with suppress(OSError):
        shutil.copymode(old, new)

"""Reading text as any program saves it, and writing a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import ModelError

LARGEST_MESH = 4 * 2**30


def check_size(path: str | os.PathLike[str], limit: int = LARGEST_MESH) -> None:
    if (size := Path(path).stat().st_size) > limit:
        raise ModelError(f"It has {size / 2**20:.0f} MiB, and the limit is {limit >> 20} MiB.")


def read_text(path: str | os.PathLike[str]) -> str:
    """A text file in UTF-8, UTF-16, UTF-32 or a Windows code page, with "\\n" for line ends."""
    check_size(path)
    data = Path(path).read_bytes()
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise ModelError("It is a workbook or an archive. Save it as text, such as CSV.")
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if data.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        encoding = "utf-32"
    elif data.startswith((b"\xff\xfe", b"\xfe\xff")):
        encoding = "utf-16"
    elif abs(even - odd) > len(data[:400]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise ModelError(f"Its {encoding.upper()} text is cut off or damaged.") from None
        text = data.removeprefix(b"\xef\xbb\xbf").decode("cp1252", "replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ModelError(f"Line {line} holds binary data, so it is damaged or is no text file.")
    return text


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path to write to, which replaces `path` once the block has succeeded."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)

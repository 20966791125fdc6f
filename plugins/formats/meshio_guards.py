"""Calls meshio's readers, and steers each round the files that it hangs on or misreads."""

from __future__ import annotations

import base64
import importlib
import io
import re
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from urllib.parse import unquote
from xml.parsers import expat

import numpy as np

import fem_core as fem

from .xdmf_reader import read_xdmf

Read = Callable[[Any], Any]
"""A reader of meshio's: from a path or a stream to a `meshio.Mesh`."""

_EXODUS_BRICK = [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]
_EXODUS_ORDERS = {
    "wedge15": [*range(9), 12, 13, 14, 9, 10, 11],
    "hexahedron20": _EXODUS_BRICK,
    "hexahedron27": [*_EXODUS_BRICK, 23, 24, 25, 26, 21, 22, 20],
}


def guarded_read(read: Read, path: Path, module: str) -> Any:
    guard = _GUARDS.get(module)
    return guard(read, path) if guard else read(str(path))


class _EndsLoudly:
    """For readers that skip blank lines, and so wait for ever at the end of a cut-off file."""

    _reads_at_end = 0

    def readline(self, size: Any = -1, /) -> Any:
        line = super().readline(size)  # type: ignore[misc]
        self._reads_at_end += not line
        if self._reads_at_end > 100:
            raise EOFError("the file is cut off")
        return line


class _Text(_EndsLoudly, io.TextIOWrapper):
    pass


class _Bytes(_EndsLoudly, io.BufferedReader):
    pass


def _as_text(read: Read, path: Path) -> Any:
    with _Text(path.open("rb"), encoding="utf-8", errors="replace") as stream:
        return read(stream)


def _as_bytes(read: Read, path: Path) -> Any:
    with _Bytes(io.FileIO(path)) as stream:
        return read(stream)


def _exodus(read: Read, path: Path) -> Any:
    raw = read(str(path))
    # meshio neither reads nor writes Exodus's node order, so files come in both.
    for block in raw.cells:
        if block.type in _EXODUS_ORDERS:
            cell = fem.cells.cell_type(block.type)
            straight = fem.cells.cell_type(cell.linear).shape(cell.nodes)
            sample = raw.points[np.asarray(block.data[:100])]
            expected = straight @ sample[:, : cell.corners]
            order = _EXODUS_ORDERS[block.type]
            if np.linalg.norm(sample[:, order] - expected) < np.linalg.norm(sample - expected):
                block.data = block.data[:, order]
    return raw


def _flac3d(read: Read, path: Path) -> Any:
    raw = read(str(path))
    # Its sets count through all blocks, where every other format starts again in each.
    starts = np.cumsum([0, *map(len, raw.cells)])
    for name, blocks in raw.cell_sets.items():
        raw.cell_sets[name] = [members - starts[index] for index, members in enumerate(blocks)]
    return raw


def _tetgen(read: Read, path: Path) -> Any:
    for part in (path.with_suffix(".node"), path.with_suffix(".ele")):
        if not re.search(rb"^\s*\d", part.read_bytes(), re.MULTILINE):
            raise EOFError(f"{part.name} is empty")
    return read(str(path))


def _vtk(read: Read, path: Path) -> Any:
    # For version 5.1, meshio takes an int as 8 bytes, and lacks the type of our group arrays.
    types = importlib.import_module("meshio.vtk._vtk_51").vtk_to_numpy_dtype_name
    types.update(int="int32", unsigned_int="uint32", unsigned_char="uint8", vtkidtype="int32")
    raw = read(str(path))
    # The legacy format writes a space in a name as %20.
    raw.point_data = {unquote(name): values for name, values in raw.point_data.items()}
    raw.cell_data = {unquote(name): values for name, values in raw.cell_data.items()}
    return raw


def _vtu(read: Read, path: Path) -> Any:
    file = path.read_bytes()
    # Raw data may follow the XML, and is none itself.
    _check_xml(re.sub(rb"(?s)(<AppendedData[^>]*>).*(</AppendedData>)", rb"\1\2", file, count=1))
    if len(re.findall(rb"<Piece\s", file)) > 1:
        raise fem.ModelError(
            "It has several pieces, which share no nodes. Join them in ParaView with Clean to "
            "Grid, and save one piece."
        )
    coding = SimpleNamespace(b64encode=base64.b64encode, b64decode=_decoded_to_padding)
    vars(importlib.import_module("meshio.vtu._vtu"))["base64"] = coding
    return read(str(path))


def _decoded_to_padding(text: str) -> bytes:
    """VTU joins pieces of base64. meshio counts on a stop after each, which newer Pythons omit."""
    end = text.find("=")
    return base64.b64decode(text if end < 0 else text[:end] + "==")


def _xdmf(read: Read, path: Path) -> Any:
    _check_xml(path.read_bytes())
    return read_xdmf(path)


def _check_xml(file: bytes) -> None:
    """meshio does not say where the XML, or a number in it, is at fault."""
    parser = expat.ParserCreate()
    line, parts = 0, list[str]()

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal line
        end(tag)
        form = attributes.get("format", attributes.get("Format", "ascii"))
        is_text = tag in ("DataArray", "DataItem") and form in ("ascii", "XML")
        if is_text and "Reference" not in attributes and "String" not in attributes.values():
            line, parser.CharacterDataHandler = parser.CurrentLineNumber, parts.append

    def end(tag: str) -> None:
        text, parser.CharacterDataHandler = "".join(parts), None
        parts.clear()
        for odd in re.finditer(r"(?i)nan|inf|([^-+.\de\s]\S{0,20})", text):
            if odd[1]:
                place = line + text.count("\n", 0, odd.start())
                raise fem.ModelError(f"Line {place}: {odd[1]!r} is no part of a number.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    try:
        parser.Parse(file, True)
    except expat.ExpatError as error:
        raise fem.ModelError(
            f"Line {error.lineno}: the XML is cut off or damaged ({expat.ErrorString(error.code)})."
        ) from None


_GUARDS = {
    **dict.fromkeys(("avsucd", "off", "permas", "su2", "tecplot"), _as_text),
    **dict.fromkeys(("mdpa", "ply"), _as_bytes),
    "exodus": _exodus,
    "flac3d": _flac3d,
    "tetgen": _tetgen,
    "vtk": _vtk,
    "vtu": _vtu,
    "xdmf": _xdmf,
}

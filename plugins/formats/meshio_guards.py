"""Calls meshio's readers, and steers each round the files that it hangs on or misreads."""

from __future__ import annotations

import importlib
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

import fem_core as fem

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


def _nastran(read: Read, path: Path) -> Any:
    text = path.read_text(encoding="utf-8-sig", errors="replace").upper()
    if re.search(r"^INCLUDE\b", text, re.MULTILINE):
        raise fem.ModelError("INCLUDE is not supported. Paste the included file in its place.")
    if not re.search(r"^ *BEGIN BULK", text, re.MULTILINE):  # Gmsh leaves it out.
        text = "BEGIN BULK\n" + text
    raw = read(_Text(io.BytesIO(text.encode()), encoding="utf-8"))
    if np.any(raw.point_data.get("nastran:ref", 0)):
        raise fem.ModelError(
            "Some GRID points are in a local coordinate system (CP), which is not supported. "
            "Export them in the basic system."
        )
    return raw


def _obj(read: Read, path: Path) -> Any:
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    rows = [words for line in lines if (words := line.split())]
    # meshio fails on normals and texture points unless there is one for each vertex.
    kept = (
        words[:4] if words[0] == "v" else words for words in rows if words[0] in ("v", "f", "g")
    )
    raw = read(io.StringIO("\n".join(map(" ".join, kept))))
    # It numbers the groups and forgets their names. They go where MED keeps its own.
    raw.cell_tags = dict(enumerate(words[1:] for words in rows if words[0] == "g"))
    return raw


def _stl(read: Read, path: Path) -> Any:
    file = path.read_bytes()
    is_binary = len(file) == 84 + 50 * int.from_bytes(file[80:84], "little")
    if not is_binary and b"endsolid" not in file[-1000:]:
        raise EOFError("the file is cut off")
    return read(str(path))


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
    if len(re.findall(rb"<Piece\s", path.read_bytes())) > 1:
        raise fem.ModelError(
            "It has several pieces, which share no nodes. Join them in ParaView with Clean to "
            "Grid, and save one piece."
        )
    return read(str(path))


_GUARDS = {
    **dict.fromkeys(("avsucd", "off", "permas", "su2", "tecplot"), _as_text),
    **dict.fromkeys(("mdpa", "ply"), _as_bytes),
    "exodus": _exodus,
    "flac3d": _flac3d,
    "nastran": _nastran,
    "obj": _obj,
    "stl": _stl,
    "tetgen": _tetgen,
    "vtk": _vtk,
    "vtu": _vtu,
}

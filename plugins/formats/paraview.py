"""Files for ParaView: one state as .vtu, and all frames as .pvd."""

import importlib
import re
from pathlib import Path

import numpy as np

import fem_core as fem

from .drawings import grouped, with_drawings
from .grid import Grid, grid_of
from .revolve import revolved


def write_vtu(result: fem.Result, path: Path, revolve: int | None = None) -> None:
    drawings = result.drawings()
    grid = grid_of(result, drawings)
    if revolve is not None and grid.cells:
        grid = revolved(grid, result, revolve)
    _write_grid(with_drawings(grid, grouped(grid, result, drawings)), path)


def write_pvd(result: fem.Result, path: Path, revolve: int | None = None) -> None:
    """The frames go into a folder beside the file, which names them by relative paths."""
    frames = result.frames
    clocks = (result.times, result.load_factors, np.arange(1, len(frames) + 1))
    clock = next(c for c in clocks if len(c) == len(frames) and (np.diff(c) > 0).all())
    lines = ['<?xml version="1.0"?>', '<VTKFile type="Collection" version="0.1">', "<Collection>"]
    for number, (frame, time) in enumerate(zip(frames, clock.tolist(), strict=True)):
        name = f"{path.stem}_frames/{number:04d}.vtu"
        write_vtu(frame, path.parent / name, revolve)
        lines.append(f'<DataSet timestep="{time!r}" file="{_escaped(name)}"/>')
    with fem.whole_file(path) as partial:
        partial.write_text("\n".join([*lines, "</Collection>", "</VTKFile>", ""]), "ascii")


def _write_grid(grid: Grid, path: Path) -> None:
    import meshio

    # meshio 5.3 can write this cell, but cannot make a mesh of it.
    importlib.import_module("meshio._mesh").topological_dimension.update(wedge15=3)
    # It mirrors wedges, which VTK 9.7 reads as inverted. Mirroring them first undoes that.
    cells = [
        (name.split()[0], nodes[:, [0, 2, 1, 3, 5, 4]] if name.split()[0] == "wedge" else nodes)
        for name, nodes in grid.cells.items()
    ]
    ends = np.cumsum([len(nodes) for _, nodes in cells])[:-1]
    mesh = meshio.Mesh(
        grid.points,
        cells,
        {_escaped(name): _columns(values) for name, values in grid.point_data.items()},
        {_escaped(name): np.split(_columns(v), ends) for name, v in grid.cell_data.items()},
    )
    with fem.whole_file(path) as partial:
        # Compressing would halve the file, and take as long as all the rest.
        meshio.vtu.write(partial, mesh, compression=None)
        # ParaView's "Warp By Vector" takes the active vector, which meshio does not mark.
        active = b'<PointData Vectors="displacement">'
        partial.write_bytes(partial.read_bytes().replace(b"<PointData>", active, 1))


def _columns(values: fem.Array) -> fem.Array:
    """An array in a type and shape that VTK reads as it is meant."""
    if values.dtype.kind == "b":
        values = values.astype(np.uint8)
    return values.reshape(len(values), -1) if values.ndim > 2 else values


def _escaped(text: str) -> str:
    """For an XML attribute, in ASCII. What XML cannot hold becomes U+FFFD."""
    text = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
    return re.sub(r"""[^ -~]|[<>&"']""", lambda match: f"&#{ord(match[0])};", text)

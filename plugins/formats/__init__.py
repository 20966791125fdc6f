"""Mesh and result file formats."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import fem_core as fem

from .gmsh_reader import read_gmsh
from .meshio_reader import FORMATS, read_with_meshio, refuse_abaqus
from .paraview import write_pvd, write_vtu


@fem.hook
def fem_readers() -> dict[str, Callable[[Path], fem.Mesh]]:
    others = {ending: partial(read_with_meshio, module=name) for ending, name in FORMATS.items()}
    return {".msh": read_gmsh, ".inp": refuse_abaqus, **others}


@fem.hook
def fem_writers() -> dict[str, Callable[..., None]]:
    return {".vtu": write_vtu, ".pvd": write_pvd}

"""Every hook that a plug-in can implement.

A package names a module in the entry-point group `fem_core`, and marks functions in it with
`@fem.hook`. A hook may leave out the arguments that it does not need.
"""

# mypy: disable-error-code="empty-body"

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from argparse import ArgumentParser, Namespace

    from .contracts.element import Element
    from .contracts.material import Material
    from .contracts.solver import Solver
    from .mesh.mesh import Mesh
    from .results.result import Result
    from .solving.analysis import Analysis
    from .solving.loading import Load

_specification = pluggy.HookspecMarker("fem_core")


@_specification
def fem_elements() -> Mapping[str, type[Element]]:
    """Elements by name. Each becomes an attribute of `fem_core.elements`."""


@_specification
def fem_materials() -> Mapping[str, type[Material]]:
    """Laws by name. Each becomes an attribute of `fem_core.materials`."""


@_specification
def fem_loads() -> Mapping[str, type[Load]]:
    """Loads by name. Each becomes an attribute of `fem_core`."""


@_specification
def fem_analyses() -> Mapping[str, type[Analysis]]:
    """Analyses by name. Each becomes an attribute of `fem_core.analyses`."""


@_specification
def fem_saved() -> Mapping[str, type]:
    """Further classes that a saved result may hold, such as a section, by names that stay."""


@_specification
def fem_solvers() -> Mapping[str, type[Solver]]:
    """Linear solvers, by the name that `solve(..., solver=)` takes."""


@_specification
def fem_readers() -> Mapping[str, Callable[..., Mesh]]:
    """Mesh readers `read(path)` for `Mesh.read`, by file ending in lower case, such as ".msh".

    One that has a parameter `encoding` gets the user's.
    """


@_specification
def fem_writers() -> Mapping[str, Callable[..., None]]:
    """Writers `write(result, path, **options)` for `Result.write`, by file ending."""


@_specification
def fem_operations() -> Mapping[str, Callable[..., Any]]:
    """Functions by name, to which `Result.probe`, `fem.read_table` and their like hand over."""


@_specification
def fem_decks() -> Mapping[str, Callable[[Path], None]]:
    """Runners of decks for `fem.run`, by file ending. Each calls `model.solve` for every step.

    It gets the path, and `dialect` and `encoding` by name if they are given.
    """


@_specification
def fem_commands() -> Mapping[str, Callable[[ArgumentParser], Callable[[Namespace], int]]]:
    """Commands of `fem`, by name.

    Each adds its arguments to the parser, and returns the function that runs it and gives the
    exit status. The first line of its docstring is its help. The words after `--` arrive as the
    option `passed_on`.
    """


@_specification
def fem_solve_started(name: str, analysis: Analysis) -> None:
    """A solve begins."""


@_specification
def fem_iteration_done(iteration: int, error: float) -> None:
    """An iteration has ended, with the residual at `error` times the forces that act."""


@_specification
def fem_step_done(progress: float, time: float, load_factor: float) -> None:
    """A step has converged. `progress` runs from 0 to 1 over the analysis."""


@_specification
def fem_solve_done(result: Result) -> None:
    """A solve has succeeded."""

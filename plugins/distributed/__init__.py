"""Runs on several processes, with MPI and PETSc."""

import fem_core as fem

from .solvers import Gamg, Mumps

__all__: list[str] = []


@fem.hook
def fem_solvers() -> dict[str, type[fem.Solver]]:
    return {"gamg": Gamg, "mumps": Mumps}

"""Runs on several processes, with MPI and PETSc."""

import fem_core as fem

__all__: list[str] = []


@fem.hook
def fem_solvers() -> dict[str, type[fem.Solver]]:
    from .solvers import Gamg, Mumps

    return {"gamg": Gamg, "mumps": Mumps}

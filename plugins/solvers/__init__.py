"""Linear solvers."""

import fem_core as fem

__all__: list[str] = []


@fem.hook
def fem_solvers() -> dict[str, type[fem.Solver]]:
    from .cholmod import Cholmod
    from .conjugate_gradients import ConjugateGradients
    from .pardiso import Pardiso
    from .superlu import SuperLU

    return {"pardiso": Pardiso, "superlu": SuperLU, "cholmod": Cholmod, "amg": ConjugateGradients}

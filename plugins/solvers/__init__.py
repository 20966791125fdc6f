"""Linear solvers."""

import fem_core as fem

__all__: list[str] = []


@fem.hook
def fem_solvers() -> dict[str, type[fem.Solver]]:
    from .cholmod import Cholmod
    from .conjugate_gradients import ConjugateGradients
    from .pardiso import Pardiso
    from .skyline import Skyline
    from .superlu import SuperLU

    direct = {"pardiso": Pardiso, "superlu": SuperLU, "cholmod": Cholmod, "skyline": Skyline}
    return direct | {"amg": ConjugateGradients}

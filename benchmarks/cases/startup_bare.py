"""The floor for start-up: SciPy's sparse solvers and one cached numba function."""

import numba
import scipy.sparse.linalg  # noqa: F401


@numba.njit(cache=True)
def double(x: float) -> float:
    return 2 * x


print(double(1.0))

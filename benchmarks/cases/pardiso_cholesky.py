"""Pardiso for positive definite matrices, as scikit-fem's solver."""

from collections.abc import Callable
from typing import Any

from pypardiso import PyPardisoSolver
from scipy.sparse import triu

# Made on import, because it searches for MKL and loads it.
_SOLVER = PyPardisoSolver(mtype=2)


def factorised(matrix: Any) -> Callable[[Any], Any]:
    upper = triu(matrix, format="csr")
    # Own settings (1): METIS (2), and no iterative refinement, which triples a solve's cost.
    _SOLVER.set_iparm(1, 1)
    _SOLVER.set_iparm(2, 2)
    _SOLVER.factorize(upper)
    return lambda load: _SOLVER.solve(upper, load)

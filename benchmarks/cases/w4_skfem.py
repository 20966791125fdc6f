"""W4 in scikit-fem, by ARPACK's shift-invert mode on Pardiso."""

import numpy as np
from cube_skfem import clamped_cube
from pardiso_cholesky import factorised
from scipy.sparse.linalg import LinearOperator, eigsh
from skfem import BilinearForm
from skfem.helpers import dot
from stopwatch import report


def solve() -> list[float]:
    basis, free, stiffness = clamped_cube(20)
    mass = BilinearForm(lambda u, v, _: 7850 * dot(u, v)).assemble(basis)[free][:, free]
    inverse = LinearOperator(stiffness.shape, factorised(stiffness), dtype=float)
    squares, _ = eigsh(stiffness, k=10, M=mass, sigma=0, OPinv=inverse, tol=1e-7)
    return list(np.sqrt(np.sort(squares)) / (2 * np.pi))


report(solve)

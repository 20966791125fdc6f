"""W1 in scikit-fem, solved by Pardiso."""

import numpy as np
from cube_skfem import clamped_cube
from pardiso_cholesky import factorised
from skfem import LinearForm
from stopwatch import report


def solve() -> list[float]:
    basis, free, stiffness = clamped_cube(30)
    weight = LinearForm(lambda v, _: -77_000 * v[2]).assemble(basis)
    displacement = np.zeros(basis.N)
    displacement[free] = factorised(stiffness)(weight[free])
    return [-displacement[basis.nodal_dofs[2]].min()]


report(solve)

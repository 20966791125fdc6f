"""The clamped steel cube of W1 and W4 in scikit-fem."""

from typing import Any

import numpy as np
from skfem import Basis, BilinearForm, ElementHex1, ElementVector, MeshHex
from skfem.helpers import ddot, div, grad, transpose
from skfem.models.elasticity import lame_parameters

LAME, SHEAR = lame_parameters(210e9, 0.3)


# Faster than the library's linear_elasticity, which builds the stress tensor on one thread.
@BilinearForm(nthreads=2)
def elasticity(u: Any, v: Any, _: Any) -> Any:
    du, dv = grad(u), grad(v)
    return LAME * div(u) * div(v) + SHEAR * (ddot(du, dv) + ddot(du, transpose(dv)))


def clamped_cube(divisions: int) -> tuple[Any, Any, Any]:
    """The basis, its free DOFs, and the stiffness over them."""
    mesh = MeshHex.init_tensor(*[np.linspace(0, 1, divisions + 1)] * 3)
    # 2 × 2 × 2 points. The default has many more.
    basis = Basis(mesh, ElementVector(ElementHex1()), intorder=3)
    free = np.sort(basis.nodal_dofs[:, mesh.p[2] > 0].ravel())
    return basis, free, elasticity.assemble(basis)[free][:, free]

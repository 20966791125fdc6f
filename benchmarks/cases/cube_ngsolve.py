"""The cube of W1 in NGSolve, on two threads, by Jacobi-preconditioned conjugate gradients.

Its algebraic multigrid, "h1amg", takes twenty times as long on this.
"""

import ngsolve as ng
from ngsolve.meshes import MakeStructured3DMesh

E, NU = 210e9, 0.3
LAME, SHEAR = E * NU / ((1 + NU) * (1 - 2 * NU)), E / (2 * (1 + NU))


def sag(divisions: int) -> list[float]:
    mesh = MakeStructured3DMesh(hexes=True, nx=divisions)
    with ng.TaskManager():
        # With dim=3 the matrix has 3 × 3 entries, which is a third faster than VectorH1.
        space = ng.H1(mesh, order=1, dim=3, dirichlet="bottom")
        u, v = space.TnT()
        dx = ng.dx(intrules={ng.HEX: ng.IntegrationRule(ng.HEX, 3)})
        strain = ng.Sym(ng.Grad(u))
        stress = 2 * SHEAR * strain + LAME * ng.Trace(strain) * ng.Id(3)
        stiffness = ng.BilinearForm(ng.InnerProduct(stress, ng.Grad(v)) * dx).Assemble().mat
        weight = ng.LinearForm(-77_000 * v[2] * dx).Assemble().vec
        jacobi = stiffness.CreateSmoother(space.FreeDofs())
        inverse = ng.CGSolver(stiffness, jacobi, tol=1e-6, maxiter=5000, printrates=False)
        displacement = ng.GridFunction(space)
        displacement.vec.data = inverse * weight
    return [-displacement.vec.FV().NumPy().reshape(-1, 3)[:, 2].min()]


ng.SetNumThreads(2)

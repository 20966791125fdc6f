"""W2 in Kratos: MembraneElement3D3N, Newton's method in one step, AMGCL with CG."""

import json
from itertools import product
from typing import Any

import KratosMultiphysics as km
import KratosMultiphysics.StructuralMechanicsApplication as structural
from stopwatch import report

DIVISIONS, SIDE, THICKNESS = 100, 10.0, 1e-3
DOFS = {
    km.DISPLACEMENT_X: km.REACTION_X,
    km.DISPLACEMENT_Y: km.REACTION_Y,
    km.DISPLACEMENT_Z: km.REACTION_Z,
}
AMGCL = {"krylov_type": "cg", "tolerance": 1e-3, "block_size": 3, "verbosity": 0}


def node(i: int, j: int) -> int:
    return 1 + i + (DIVISIONS + 1) * j


def add_nodes(part: Any) -> None:
    for variable in (km.DISPLACEMENT, km.REACTION, km.VOLUME_ACCELERATION):
        part.AddNodalSolutionStepVariable(variable)
    for j, i in product(range(DIVISIONS + 1), repeat=2):
        added = part.CreateNewNode(node(i, j), SIDE * i / DIVISIONS, SIDE * j / DIVISIONS, 0)
        for dof, reaction in DOFS.items():
            added.AddDof(dof, reaction)
            if i in (0, DIVISIONS) or j in (0, DIVISIONS):
                added.Fix(dof)


def add_sheet(part: Any) -> None:
    sheet = part.CreateNewProperties(1)
    sheet[km.YOUNG_MODULUS], sheet[km.POISSON_RATIO] = 6e8, 0.3
    sheet[km.THICKNESS], sheet[km.DENSITY] = THICKNESS, 0.0
    sheet[structural.PRESTRESS_VECTOR] = km.Vector([1000 / THICKNESS, 1000 / THICKNESS, 0])
    sheet[km.CONSTITUTIVE_LAW] = structural.LinearElasticPlaneStress2DLaw()
    for index, (j, i) in enumerate(product(range(DIVISIONS), repeat=2)):
        a, b, c, d = node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)
        for number, nodes in enumerate(([a, b, c], [a, c, d]), start=2 * index + 1):
            part.CreateNewElement("MembraneElement3D3N", number, nodes, sheet)
            face = part.CreateNewCondition("SurfaceLoadCondition3D3N", number, nodes, sheet)
            face.SetValue(km.NEGATIVE_FACE_PRESSURE, 500.0)


def solve() -> list[float]:
    model = km.Model()
    part = model.CreateModelPart("sheet", 2)
    part.ProcessInfo[km.DOMAIN_SIZE] = 3
    add_nodes(part)
    add_sheet(part)
    criterion = km.ResidualCriteria(1e-5, 1e-12)
    criterion.SetEchoLevel(0)
    strategy = km.ResidualBasedNewtonRaphsonStrategy(
        part,
        km.ResidualBasedIncrementalUpdateStaticScheme(),
        criterion,
        km.ResidualBasedBlockBuilderAndSolver(km.AMGCLSolver(km.Parameters(json.dumps(AMGCL)))),
        50,  # iterations at most
        False,  # no reactions
        False,  # the DOFs do not change
        True,  # move the mesh, so that the pressure follows
    )
    strategy.SetEchoLevel(0)
    part.CloneTimeStep(1.0)
    strategy.Solve()
    centre = part.GetNode(node(DIVISIONS // 2, DIVISIONS // 2))
    return [centre.GetSolutionStepValue(km.DISPLACEMENT_Z)]


report(solve)

"""Shell: a quarter of the Scordelis-Lo roof in 100 × 100 cells, and the drop of its free edge."""

import numpy as np
from stopwatch import report

import fem_core as fem
from fem_core import analyses, elements, materials

CELLS = 100


def solve() -> list[float]:
    mesh = fem.Mesh.rectangle(np.radians(40), 25, CELLS)
    angle = mesh.points[:, 0].copy()
    mesh.points[:, 0], mesh.points[:, 2] = 25 * np.sin(angle), 25 * np.cos(angle)
    model = fem.Model(mesh)
    model.add(elements.Shell(materials.Elastic(4.32e8, 0), thickness=0.25))
    model.fix("left", "ux", "ry", "rz")
    model.fix("bottom", "uy", "rx", "rz")
    model.fix("top", "ux", "uz")
    result = model.solve(analyses.LinearStatic([fem.Traction((0, 0, -90))]))
    return [-result.displacement[CELLS, 2]]


report(solve)

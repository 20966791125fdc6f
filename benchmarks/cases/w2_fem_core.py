"""W2: the centre rise of a prestressed square sheet under follower pressure."""

from stopwatch import report

import fem_core as fem
from fem_core import analyses, elements, materials


def solve() -> list[float]:
    mesh = fem.Mesh.rectangle(10, 10, 100, cell_type="triangle")
    model = fem.Model(mesh)
    sheet = materials.Elastic(E=6e8, nu=0.3)
    model.add(elements.Membrane(sheet, thickness=1e-3, prestress=1000, wrinkling=False))
    model.fix("boundary")
    result = model.solve(analyses.Static([fem.Pressure(500)]))
    return [result.displacement[len(mesh.points) // 2, 2]]


report(solve)

"""W3: the centre drop of a flat, pretensioned net of 100 × 100 bays."""

import numpy as np
from stopwatch import report

import fem_core as fem
from fem_core import analyses, elements, materials

BAYS = 100


def solve() -> list[float]:
    grid = fem.Mesh.rectangle(BAYS, BAYS, BAYS)
    nodes = np.arange(len(grid.points)).reshape(BAYS + 1, BAYS + 1)
    bars = [np.stack([of[1:-1, :-1], of[1:-1, 1:]], axis=-1) for of in (nodes, nodes.T)]
    model = fem.Model(fem.Mesh(grid.points, {"line": np.reshape(bars, (-1, 2))}, grid.groups))
    # A cable's strain is measured from its unstressed length, so this gives 1e7 per metre.
    model.add(elements.Cable(materials.Elastic(E=1e7 - 1e4, nu=0), area=1, pretension=1e4))
    model.fix("boundary")
    result = model.solve(analyses.Static([fem.Force((0, 0, -100), on=nodes[1:-1, 1:-1].ravel())]))
    return [-result.displacement[nodes[BAYS // 2, BAYS // 2], 2]]


report(solve)

"""A hypar sail with edge cables, from a flat mesh to its shape, its cable lengths and a storm.

All figures are ASSUMED, the coefficients of the wind too.
"""

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import kN, mm

SIDE, LIFT, DIVISIONS = 8.0, 2.5, 20

plan = fem.Mesh.rectangle(SIDE, SIDE, DIVISIONS, cell_type="triangle")
node = np.arange(len(plan.points)).reshape(DIVISIONS + 1, -1)
sides = np.array([node[0], node[:, -1], node[-1], node[:, 0]])
lines = np.stack([sides[:, :-1], sides[:, 1:]], axis=2).reshape(-1, 2)
groups = {
    "fabric": {"triangle": np.arange(len(plan.cells["triangle"]))},
    "edges": {"line": np.arange(len(lines))},
    "one edge": {"line": np.arange(DIVISIONS)},
    "masts": [node[0, 0], node[-1, -1]],
    "anchors": [node[0, -1], node[-1, 0]],
}
model = fem.Model(fem.Mesh(plan.points, plan.cells | {"line": lines}, groups))
fabric = materials.Fabric(E_warp=9e8, E_weft=7e8, nu=0.3, G=4e7, density=1300)
steel = materials.Elastic(E=1.3e11, nu=0.3, density=7850)
model.add(elements.Membrane(fabric, 1 * mm, prestress=2 * kN, warp=(1, 1, 0)), on="fabric")
model.add(elements.Cable(steel, area=150 * mm**2, pretension=30 * kN), on="edges")
model.fix("masts")
model.fix("anchors")

weight = fem.Gravity((0, 0, -9.81))
found = model.solve(analyses.FormFinding([weight, fem.Displacement("masts", uz=LIFT)]), name="form")
print(f"Cut each edge cable to {found.unstressed_length('one edge'):.4f} m.\n")

wind = fem.Wind(600, lambda x, y, z: -1.2 + 0.9 * x / SIDE, on="fabric")
storm = model.solve(analyses.Static([weight, wind]), start=found, name="storm")
for yarns in ("warp", "weft"):
    largest = storm.field(f"{yarns}_force", at="cells").max()
    print(f"In the storm, the {yarns} carries up to {largest / kN:.1f} kN/m.")
print(f"The cables carry up to {storm.field('axial_force').max() / kN:.0f} kN.")

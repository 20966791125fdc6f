"""The air dome on its compression ring and 20 columns, in one model, inflated and under snow.

The paper gives the ring's section (2300 by 550 mm), and the number and height of the columns. All
else is ASSUMED: the square plan and the roof's shape; that the ring is solid concrete; that each
column is one steel tube of 267 by 9 mm, and not a triangle of them; the bracing; and the snow.
"""

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.elements import Beam, Section
from fem_core.units import kN, mm, mmAq

SPAN, BAYS, DIVISIONS, HEIGHT = 25.0, 5, 4, 7.26

count = BAYS * DIVISIONS
plan = fem.Mesh.rectangle(SPAN, SPAN, count, cell_type="triangle", origin=(-SPAN / 2, -SPAN / 2))
x, y = 2 / SPAN * plan.points[:, :2].T
plan.points[:, 2] = 2.25 * (1 - x**2) * (1 - y**2)
node = np.arange(len(plan.points)).reshape(count + 1, -1)
rim = np.concatenate([node[0, :-1], node[:-1, -1], node[-1, :0:-1], node[:0:-1, 0]])
heads = rim[::DIVISIONS]
feet = len(plan.points) + np.arange(len(heads))
runs = np.vstack([rows[DIVISIONS:-1:DIVISIONS] for rows in (node, node.T)])
members = {
    "cables": np.stack([runs[:, :-1], runs[:, 1:]], axis=2).reshape(-1, 2),
    "ring": np.column_stack([rim, np.roll(rim, -1)]),
    "columns": np.column_stack([feet, heads]),
    "braces": np.column_stack([feet, np.roll(heads, -1)])[2::BAYS],
}
ends = np.cumsum([len(lines) for lines in members.values()])
groups = {"feet": feet, "fabric": {"triangle": np.arange(len(plan.cells["triangle"]))}}
for (name, lines), end in zip(members.items(), ends, strict=True):
    groups[name] = {"line": np.arange(end - len(lines), end)}
points = np.vstack([plan.points, plan.points[heads] - (0, 0, HEIGHT)])
model = fem.Model(fem.Mesh(points, plan.cells | {"line": np.vstack([*members.values()])}, groups))

fabric = materials.Fabric(E_warp=1.77e9, E_weft=1.9e8, nu=0.94, G=7e7, density=1600)
strand = materials.Elastic(E=1.66e11, nu=0.3, density=7850)
steel = materials.Elastic(E=2.05e11, nu=0.3, density=7850)
concrete = materials.Elastic(E=2.5e10, nu=0.2, density=2400)
model.add(elements.Membrane(fabric, 0.8 * mm, warp=(1, 0, 0)), on="fabric")
model.add(elements.Cable(strand, area=871 * mm**2), on="cables")
model.add(Beam(concrete, Section.rectangle(2300 * mm, 550 * mm)), on="ring")
model.add(Beam(steel, Section.tube(267 * mm, 9 * mm)), on="columns")
model.add(elements.Truss(steel, area=2000 * mm**2), on="braces")
model.fix("feet")

weight, air = fem.Gravity((0, 0, -9.81)), fem.Pressure(85 * mmAq, on="fabric")
snow = fem.Traction(lambda x, y, z: (0, 0, -400 * (x < 0)), on="fabric", projected=True)
inflated = model.solve(analyses.Static([weight, air]), name="inflated")
snowed = model.solve(analyses.Static([weight, air, snow]), start=inflated, name="snow")

print("\nIn kN and m   cable   ring: thrust   moment in plan   heaviest column")
for result in (inflated, snowed):
    cable = result.field("axial_force", "cables").max()
    thrust = -result.field("axial_force", "ring").min()
    moment = np.abs(result.field("moment_z", "ring", at="points")).max()
    column = -result.field("axial_force", "columns").min()
    print(
        f"{result.name:<12}{cable / kN:7.0f}{thrust / kN:15.0f}"
        f"{moment / kN:17.0f}{column / kN:18.0f}"
    )

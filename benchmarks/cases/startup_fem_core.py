"""A deck so small that its time is all start-up: a taut cable of ten elements."""

import fem_core as fem
from fem_core import analyses, elements, materials

model = fem.Model(fem.Mesh.line((0, 0, 0), (10, 0, 0), 10))
model.add(elements.Cable(materials.Elastic(E=1.66e11, nu=0.3), area=1e-4, pretension=1e4))
model.fix("start")
model.fix("end")
result = model.solve(analyses.Static([fem.Force((0, 0, -1000), on=[5])]))
print(result.displacement[5, 2])

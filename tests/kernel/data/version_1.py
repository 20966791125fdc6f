"""The deck of version_1.fem. That file is never written again: it stands for users' old files."""

import sys

import fem_core as fem
from fem_core import analyses, elements, materials

model = fem.Model(fem.Mesh.box(1, 1, 1, 1))
model.add(elements.Solid(materials.Viscoelastic(E=materials.Prony(100, [200], [1]), nu=0.25)))
for side, dof in (("left", "ux"), ("front", "uy"), ("bottom", "uz")):
    model.fix(side, dof)
result = model.solve(analyses.Creep([fem.Pressure(6, "top")], [0, 2]))
for path in sys.argv[1:]:
    result.save(path)

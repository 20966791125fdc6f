"""A steel cylinder under outer pressure: its buckling load, and its collapse when it is imperfect.

All figures are ASSUMED. An eighth of it is modelled, so it can buckle only in an even number of
waves, and the cells are few so that it runs quickly.
"""

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import MPa, mm

RADIUS, LENGTH, THICKNESS = 1.0, 2.0, 10 * mm

mesh = fem.Mesh.rectangle(np.pi / 2, LENGTH / 2, (30, 6))
angle, height, _ = mesh.points.T.copy()
mesh.points[:] = np.column_stack([RADIUS * np.cos(angle), RADIUS * np.sin(angle), height])
model = fem.Model(mesh)
model.add(elements.Shell(materials.VonMises(210e9, 0.3, yield_stress=235 * MPa), THICKNESS))
model.fix("left", "uy", "rx", "rz")
model.fix("right", "ux", "ry", "rz")
model.fix("bottom", "uz", "rx", "ry")
model.fix("top", "ux", "uy")

outside = fem.Pressure(-1 * MPa)
buckled = model.solve(analyses.Buckling([outside]), name="buckling")
imperfect = buckled.imperfect(amplitude=THICKNESS / 2)
path = imperfect.solve(analyses.ArcLength([2 * outside], max_displacement=30 * mm), name="collapse")

print(f"\nThe perfect, elastic cylinder buckles at {buckled.buckling_factors[0]:.2f} MPa.")
print(f"With dents of half its thickness it collapses at {2 * path.limit_factors[0]:.2f} MPa,")
print(f"and ends with {path.field('equivalent_plastic_strain').max():.2%} of plastic strain.")

"""Fits a Prony series to a creep curve, and replays the test with it.

creep_fit.csv is MADE UP: a power law with 0.3 % of scatter, in the place of a measurement.
"""

from importlib.util import find_spec
from pathlib import Path

import fem_core as fem
from fem_core import analyses, elements, materials

modulus = materials.Prony.fit(Path(__file__).with_suffix(".csv"), kind="creep")
print(f"{len(modulus.times)} terms, with a worst error of {modulus.fit_error:.2%}")

model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1))
model.add(elements.Truss(materials.Viscoelastic(E=modulus, nu=0.35), area=1e-4))
model.fix("start")
model.fix("end", "uy", "uz")
load = fem.Force((100, 0, 0), on="end", history=[(1e5, 1), (1e5, 0)])
result = model.solve(analyses.Creep([load], times=[0, 1e3, 9e4, 1e5, 2e5]), name="test")
for time, frame in zip(result.times, result.frames, strict=True):
    print(f"{time:8.0f} s: strain {frame.displacement[1, 0]:.4e}")
if find_spec("matplotlib"):
    modulus.plot("creep_fit.png")

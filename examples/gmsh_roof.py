"""An oval roof on a mesh from Gmsh: inflated from a flat sheet, then half under snow.

All figures are assumed. gmsh_roof.geo names the groups "fabric", "cables" and "ring".
"""

from pathlib import Path

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials

model = fem.Model(fem.Mesh.read(Path(__file__).with_suffix(".msh")))
fabric = materials.Fabric(E_warp=1.77e9, E_weft=1.9e8, nu=0.94, G=7.0e7, density=1500)
steel = materials.Elastic(E=1.66e11, nu=0.3, density=7850)
model.add(elements.Membrane(fabric, thickness=0.8e-3, warp=(1, 0, 0)), on="fabric")
model.add(elements.Cable(steel, area=8.71e-4), on="cables")
model.fix("ring")

weight = fem.Gravity((0, 0, -9.81))
air = fem.Pressure(55 * fem.units.mmAq, on="fabric", inside=(0, 0, -1))
drift = fem.Traction(
    lambda x, y, z: (0, 0, -450 * np.clip(-x / 9, 0, 1)), on="fabric", projected=True
)
inflated = model.solve(analyses.Static([weight, air]), name="inflated")
snowed = model.solve(analyses.Static([weight, air, drift]), start=inflated, name="snow")

for result in (inflated, snowed):
    print(
        f"{result.name}: rise {result.displacement[:, 2].max():.3f} m,",
        f"cable force {result.field('axial_force', on='cables').max() / 1e3:.1f} kN,",
        f"warp force {result.field('warp_force', at='cells').max() / 1e3:.2f} kN/m,",
        f"{(result.field('wrinkling', at='cells') > 0).mean():.0%} of the fabric wrinkled",
    )

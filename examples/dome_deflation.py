"""An air dome is found from a flat plan, and loses its pressure under a drift until it inverts.

The fabric and the cables are those of the `air_dome` example. The shape, the prestress and the snow
are ASSUMED.
"""

from importlib.util import find_spec

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import kN, mm, mmAq

SPAN, BAYS, DIVISIONS, SERVICE = 25.0, 5, 4, 55 * mmAq

count = BAYS * DIVISIONS
plan = fem.Mesh.rectangle(SPAN, SPAN, count, cell_type="triangle", origin=(-SPAN / 2, -SPAN / 2))
node = np.arange(len(plan.points)).reshape(count + 1, -1)
runs = np.vstack([rows[DIVISIONS:-1:DIVISIONS] for rows in (node, node.T)])
lines = np.stack([runs[:, :-1], runs[:, 1:]], axis=2).reshape(-1, 2)
model = fem.Model(fem.Mesh(plan.points, plan.cells | {"line": lines}, plan.groups))
fabric = materials.Fabric(E_warp=1.77e9, E_weft=1.9e8, nu=0.94, G=7e7, density=1600)
steel = materials.Elastic(E=1.66e11, nu=0.3, density=7850)
model.add(elements.Membrane(fabric, 0.8 * mm, prestress=2 * kN, warp=(1, 0, 0)))
model.add(elements.Cable(steel, area=871 * mm**2, pretension=45 * kN))
model.fix("boundary")

weight, air = fem.Gravity((0, 0, -9.81)), fem.Pressure(SERVICE)
found = model.solve(analyses.FormFinding([weight, air]), name="form")
drift = fem.Traction(lambda x, y, z: (0, 0, -350 * np.exp(-(x**2 + y**2) / 100)), projected=True)
snowed = model.solve(analyses.Static([weight, air, drift]), found, "snow")

# The pressure falls towards zero. ArcLength would follow it even if it had to rise again.
fallen = model.solve(analyses.ArcLength([weight, drift]), snowed, "deflation")
crown = found.mesh.points[:, 2].argmax()
heights = np.array([(frame.mesh.points + frame.displacement)[crown, 2] for frame in fallen.frames])
pressures = SERVICE * (1 - fallen.load_factors) / mmAq
print(f"\nThe crown stands {found.mesh.points[crown, 2]:.2f} m high at {SERVICE / mmAq:.0f} mmAq.")
print(f"Under the drift it sinks past the ring at {pressures[np.argmax(heights < 0)]:.1f} mmAq,")
print(f"and with no pressure it hangs {-heights[-1]:.2f} m below it.")

if find_spec("matplotlib"):
    from matplotlib.figure import Figure

    axes = Figure(figsize=(5, 3.5), layout="constrained").subplots()
    axes.plot(pressures, heights, ".-")
    axes.set(xlabel="pressure (mmAq)", ylabel="height of the crown (m)")
    axes.figure.savefig("dome_deflation.png")
    print("Plotted dome_deflation.png.")

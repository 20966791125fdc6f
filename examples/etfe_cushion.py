"""An ETFE cushion: found under its fan's pressure, then sealed, in sun, in a gust and under snow.

A gust is too quick for the fan, so the trapped air carries it, and both foils share it. Snow lies
long enough for the fan's pressure to return. All figures are ASSUMED.
"""

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import MPa, mm

FAN, INSIDE = 300.0, (0, 0, 0)

# Two foils, which start a little apart so that each has an inner side.
plan = fem.Mesh.rectangle(6, 3, (24, 12), origin=(-3, -1.5))
count, quads, rim = len(plan.points), plan.cells["quad"], plan.groups["boundary"]
x, y, _ = plan.points.T
bulge = np.outer(0.1 * (1 - (x / 3) ** 2) * (1 - (y / 1.5) ** 2), (0, 0, 1))
groups = {
    "outer": {"quad": np.arange(len(quads))},
    "inner": {"quad": len(quads) + np.arange(len(quads))},
    "frame": np.append(rim, count + rim),
}
points = np.vstack([plan.points + bulge, plan.points - bulge])
model = fem.Model(fem.Mesh(points, {"quad": np.vstack([quads, count + quads])}, groups))
etfe = materials.Elastic(E=900 * MPa, nu=0.45)
model.add(elements.Membrane(etfe, 0.25 * mm, prestress=900))
model.fix("frame")

fan = fem.Pressure(FAN, inside=INSIDE)
found = model.solve(analyses.FormFinding([fan]), name="form")


def air(**change):
    return fem.SealedGas(FAN, inside=INSIDE, sealed_in=found, **change)


cases = {
    "sun": [air(temperature_change=20)],
    "gust": [air(process="adiabatic"), fem.Wind(800, -1.2, on="outer", inside=INSIDE)],
    "snow": [fan, fem.Traction((0, 0, -250), on="outer", projected=True)],
}
results = {name: model.solve(analyses.Static(loads), found, name) for name, loads in cases.items()}
print(f"\nThe cushion is {np.ptp(found.mesh.points[:, 2]):.2f} m deep.")
print("case   pressure (Pa)   stress of the outer and the inner foil (MPa)")
for name, result in results.items():
    pressure = FAN if name == "snow" else cases[name][0].pressure_in(result)
    outer, inner = (result.field("mises", foil, "cells").max() / MPa for foil in ("outer", "inner"))
    print(f"{name:<5}{pressure:15.0f}{outer:22.1f}{inner:15.1f}")

"""A steel frame of two storeys is pushed sideways until hinges make it a mechanism.

All figures are ASSUMED. Each member is one cell, since hinges form only at its ends.
"""

from importlib.util import find_spec

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.elements import Section
from fem_core.units import MPa, kN, mm

BAY, STOREY, YIELD, FLOOR = 6.0, 3.5, 355 * MPa, 150 * kN

points = [(BAY * side, 0, STOREY * level) for level in range(3) for side in (0, 1)]
lines = [(0, 2), (1, 3), (2, 4), (3, 5), (2, 3), (4, 5)]
groups = {"columns": {"line": [0, 1, 2, 3]}, "girders": {"line": [4, 5]}, "base": [0, 1]}
model = fem.Model(fem.Mesh(points, {"line": lines}, groups))
steel = materials.VonMises(E=210e9, nu=0.3, yield_stress=YIELD)
column, girder = np.array([(260, 260, 10, 17.5), (150, 300, 7.1, 10.7)]) * mm
model.add(elements.Beam(steel, Section.i_beam(*column)), on="columns")
model.add(elements.Beam(steel, Section.i_beam(*girder)), on="girders")
model.fix("base")
model.fix([2, 3, 4, 5], "uy", "rx", "rz")  # The floors hold it in its plane.

floors = fem.Force((0, 0, -FLOOR), on=[2, 3, 4, 5])
push = fem.Force(lambda x, y, z: (z / STOREY * 100 * kN, 0, 0), on=[2, 3, 4, 5])
loaded = model.solve(analyses.Static([floors]), name="floors")
path = model.solve(analyses.ArcLength([floors, push], max_displacement=0.4), loaded, "pushover")
drift = np.array([frame.displacement[4, 0] for frame in path.frames]) / (2 * STOREY)
shear = np.array([-frame.reaction[:, 0].sum() for frame in path.frames])


def plastic_moment(width, height, web, flange):
    return YIELD * (width * flange * (height - flange) + web * (height - 2 * flange) ** 2 / 4)


# The pushes act at 5/3 of a storey, with hinges at the feet and at the ends of the girders.
theory = (2 * plastic_moment(*column) + 4 * plastic_moment(*girder)) / (5 / 3 * STOREY)
print(f"\nPeak base shear: {shear.max() / kN:.0f} kN, at a drift of {drift[shear.argmax()]:.1%}.")
print(f"Plastic theory, with no weight on the swaying columns, gives {theory / kN:.0f} kN.")

if find_spec("matplotlib"):
    from matplotlib.figure import Figure

    axes = Figure(figsize=(5, 3.5), layout="constrained").subplots()
    axes.plot(100 * drift, shear / kN, ".-")
    axes.set(xlabel="drift of the roof (%)", ylabel="base shear (kN)")
    axes.figure.savefig("pushover.png")
    print("Plotted pushover.png.")

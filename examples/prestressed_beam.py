"""A post-tensioned beam that creeps: its camber grows, and its tendon loses force.

The section, the span and the concrete are from Akagi and Irobe's paper on viscoelastic analysis of
prestressed concrete. They give no tendon, so it, the weight and Poisson's ratio are ASSUMED.
"""

from importlib.util import find_spec

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import cm, kgf, kN, mm

SPAN, WIDTH, DEPTH = 9.0, 0.20, 0.45
MODULUS = materials.Prony(1.0e5 * kgf / cm**2, [1.5e5 * kgf / cm**2], [1e5])
AREA, FORCE, ECCENTRICITY, WEIGHT = 500 * mm**2, 500 * kN, 75 * mm, 2160.0  # assumed


def beam(kind="post-tensioned"):
    mesh = fem.Mesh.rectangle(SPAN, DEPTH, (90, 6), origin=(0, -DEPTH / 2))
    model = fem.Model(mesh)
    concrete = materials.Viscoelastic(E=MODULUS, nu=0.2, density=WEIGHT / (WIDTH * DEPTH * 9.81))
    model.add(elements.PlaneStress(concrete, WIDTH))
    path = [(0, -ECCENTRICITY), (SPAN, -ECCENTRICITY)]
    model.add(elements.Tendon(materials.Elastic(200e9, 0.3), AREA, FORCE, kind, path=path))
    model.fix(lambda x, y, z: np.isclose(y, 0) & (x == 0))
    model.fix(lambda x, y, z: np.isclose(y, 0) & (x == SPAN), "uy")
    # Anchor plates keep the ends plane. A bare anchor would sink into the concrete.
    for end in (mesh.nodes("left"), mesh.nodes("right")):
        for node in end[1:-1]:
            up = mesh.points[node, 1] / DEPTH + 0.5
            model.constrain(([node], "ux", 1), (end[:1], "ux", up - 1), (end[-1:], "ux", -up))
    return model


def at_midspan(result):
    """The tendon's force and the camber in each frame."""
    middle = result.mesh.nodes(lambda x, y, z: np.hypot(x - SPAN / 2, y) < 1e-9)[0]
    piece = np.abs(result.field_positions("tendon_force")[:, 0] - SPAN / 2).argmin()
    return np.transpose(
        [(f.field("tendon_force")[piece], f.displacement[middle, 1]) for f in result.frames]
    )


if __name__ == "__main__":
    times = np.linspace(0, 1e6, 21)
    result = beam().solve(analyses.Creep([fem.Gravity((0, -9.81, 0))], times), name="beam")
    force, camber = at_midspan(result)
    print("\n  time (s)   force (kN)   camber (mm)")
    for row in list(zip(times, force / kN, camber / mm, strict=True))[::5]:
        print("{:10.0f}{:13.1f}{:14.2f}".format(*row))
    if find_spec("matplotlib"):
        from matplotlib.figure import Figure

        figure = Figure(figsize=(8, 3), layout="constrained")
        curves = {"loss of force (kN)": (FORCE - force) / kN, "camber (mm)": camber / mm}
        for axes, (name, values) in zip(figure.subplots(1, 2), curves.items(), strict=True):
            axes.plot(times, values)
            axes.set(xlabel="time (s)", ylabel=name)
        figure.savefig("prestressed_beam.png")
        print("Plotted prestressed_beam.png.")
    else:
        print("The plot needs matplotlib. Run: pip install matplotlib")

"""A prestressed containment vessel that creeps for 2000 days.

The concrete and the design pressure are from Akagi and Irobe's paper on viscoelastic analysis of
prestressed concrete. The geometry, the tendons and the relaxation time of 100 days are ASSUMED.
Times are in days.
"""

from importlib.util import find_spec

import numpy as np
from scipy.interpolate import make_interp_spline

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import MPa, cm, kgf, mm

INNER, WALL, HEIGHT, STRESS = 20.0, 1.0, 40.0, 1000 * MPa  # assumed
MIDDLE, PRESSURE, UNIT = INNER + WALL / 2, 4 * kgf / cm**2, 1e4 * kgf / cm**2
CONCRETE = materials.Viscoelastic(
    bulk=materials.Prony(8 * UNIT, [3 * UNIT], [100]),
    shear=materials.Prony(5 * UNIT, [3.5 * UNIT], [100]),
)


def meridian(radius, along):
    """`along` runs from 0 to 1 up the cylinder, and on to 2 over the dome."""
    angle = np.clip(along - 1, 0, 1) * np.pi / 2
    return np.column_stack(
        [radius * np.cos(angle), HEIGHT * np.minimum(along, 1) + radius * np.sin(angle)]
    )


def containment(divisions=80):
    mesh = fem.Mesh.rectangle(WALL, 2, (2, 2 * divisions), cell_type="quad9", origin=(INNER, 0))
    mesh.points[:, :2] = meridian(*mesh.points[:, :2].T)
    model = fem.Model(mesh)
    model.add(elements.AxisymmetricSolid(CONCRETE))
    model.fix("bottom")
    # The forces are those that cancel the pressure. The tendons lie on the middle surface.
    hoop, other = PRESSURE * INNER, PRESSURE * INNER**2 / (2 * MIDDLE)
    along, steel = np.linspace(0, 1, divisions + 1), materials.Elastic(200e9, 0.3)
    for name, direction, force, where in [
        ("wall", "hoop", hoop, along),
        ("dome", "hoop", other, 1 + along),
        ("meridian", "meridian", other, np.append(along, 1 + along[1:])),
    ]:
        path = meridian(MIDDLE, where)
        model.add(
            elements.TendonLayer(steel, force / STRESS, force, direction, path=path, name=name)
        )
    return model


def hoop_loss(result, along):
    """The share of its force that the hoop steel has lost."""
    name = "wall" if along <= 1 else "dome"
    loss, force = result.field(f"{name}_loss"), result.field(f"{name}_force")
    heights = result.field_positions(f"{name}_loss")[:, 1]
    # The springline lies beyond the wall's last point, where np.interp would not carry the line on.
    shares = make_interp_spline(heights, loss / (loss + force), k=1)
    return float(shares(meridian(MIDDLE, np.array([along]))[0, 1]))


def radial(result, along):
    distances = np.linalg.norm(
        result.mesh.points[:, :2] - meridian(MIDDLE, np.array([along])), axis=1
    )
    return result.displacement[distances.argmin(), 0]


if __name__ == "__main__":
    times = [0, 10, 30, 60, 100, 150, 200, 300, 500, 1000, 2000]
    result = containment().solve(analyses.Creep([], times), name="containment")
    places = {"2 m up": 0.05, "10 m up": 0.25, "20 m up": 0.5, "springline": 1, "dome, 45°": 1.5}
    losses = {name: [100 * hoop_loss(f, at) for f in result.frames] for name, at in places.items()}
    moves = {name: [radial(f, at) / mm for f in result.frames] for name, at in places.items()}
    print(
        "\n              radial movement (mm)   hoop loss (%)\n"
        "              at first   2000 days       2000 days"
    )
    for name in places:
        print(f"{name:<12}{moves[name][0]:10.2f}{moves[name][-1]:12.2f}{losses[name][-1]:16.2f}")
    if find_spec("matplotlib"):
        from matplotlib.figure import Figure

        figure = Figure(figsize=(8, 3), layout="constrained")
        curves = {"hoop loss (%)": losses, "radial movement (mm)": moves}
        for axes, (quantity, lines) in zip(figure.subplots(1, 2), curves.items(), strict=True):
            axes.plot(times, np.transpose(list(lines.values())), label=list(lines))
            axes.set(xlabel="days", ylabel=quantity)
        axes.legend()
        figure.savefig("containment.png")
        print("Plotted containment.png.")
    else:
        print("The plot needs matplotlib. Run: pip install matplotlib")

"""A cable-reinforced air-supported roof, inflated and loaded as in a full-scale test.

Ikoma, Nakajima, Sugisaki, Kawabata and Hashimoto, "Numerical analysis and full-scale model test of
an air-supported structure", give the materials, the pressures and the loads, but no geometry. The
shape here is ASSUMED, and was FITTED to their cable force and their two C2 drops, so agreement on
those three is calibration and not validation. Test B was not fitted, and falls 39 % short.

    fem run air_dome.py --out out               fabric and cables (the paper's type 2)
    fem run air_dome.py --out out -- --truss    the fabric as equivalent bars (type 1)
"""

import argparse

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import cm, kgf, mm, mmAq

# From the paper.
CABLE_AREA, CABLE_MODULUS = 8.71 * cm**2, 1.69e6 * kgf / cm**2
THICKNESS = 0.8 * mm
WARP, WEFT, SHEAR = (stiffness * kgf / cm for stiffness in (1444, 155, 57))
SELF_WEIGHT = 7.24 * mmAq  # The roof is stress-free when the pressure just carries this.

# Assumed: a square of five bays each way, with a cable between each two.
BAYS, BAY = 5, 5.0
INNER_HEIGHT, BULGE = 2.0, 0.1


def height(x, y):
    """The stress-free roof: the cables arch between their crossings, and each panel bulges."""
    crossings = np.zeros((BAYS + 1, BAYS + 1))
    crossings[1:-1, 1:-1] = 0.7
    crossings[2:4, 2:4] = 1.0
    crossings[1::3, 1::3] = 0.5
    i, j = (np.minimum(s / BAY + BAYS / 2, BAYS - 1).astype(int) for s in (x, y))
    u, v = x / BAY + BAYS / 2 - i, y / BAY + BAYS / 2 - j
    flat = (1 - v) * ((1 - u) * crossings[i, j] + u * crossings[i + 1, j])
    flat += v * ((1 - u) * crossings[i, j + 1] + u * crossings[i + 1, j + 1])
    arch_u, arch_v = 4 * u * (1 - u), 4 * v * (1 - v)
    arches = arch_u * ((1 - v) * (j > 0) + v * (j < BAYS - 1))
    arches += arch_v * ((1 - u) * (i > 0) + u * (i < BAYS - 1))
    return INNER_HEIGHT * (flat + 3 / 80 * arches) + BULGE * arch_u * arch_v


def dome(divisions, truss=False):
    """The supported roof, with `divisions` cells along each side of a panel."""
    count, span = BAYS * divisions, BAYS * BAY
    plan = fem.Mesh.rectangle(span, span, count, origin=(-span / 2, -span / 2))
    points = plan.points
    points[:, 2] = height(points[:, 0], points[:, 1])
    node = np.arange(len(points)).reshape(count + 1, count + 1)  # [along y, along x]

    # Two triangles in each square, with alternating diagonals.
    squares = plan.cells["quad"].copy()
    odd = np.add(*np.divmod(squares[:, 0], count + 1)) % 2 == 1
    squares[odd] = np.roll(squares[odd], 1, axis=1)
    triangles = squares[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)

    def bars(rows):
        return np.stack([rows[:, :-1], rows[:, 1:]], axis=-1).reshape(-1, 2)

    cabled = slice(divisions, -1, divisions)
    lines = {"cables": np.vstack([bars(node[cabled]), bars(node.T[cabled])])}
    if truss:
        lines |= {"warp": bars(node[1:-1]), "weft": bars(node.T[1:-1])}
    groups = {"ring": plan.groups["boundary"], "crossings": node[cabled, cabled].ravel()}
    groups["fabric"], first = {"triangle": np.arange(len(triangles))}, 0
    for name, own in lines.items():
        groups[name] = {"line": first + np.arange(len(own))}
        first += len(own)
    cells = {"triangle": triangles, "line": np.vstack(list(lines.values()))}

    model = fem.Model(fem.Mesh(points, cells, groups))
    steel = materials.Elastic(E=CABLE_MODULUS, nu=0.3)
    model.add(elements.Cable(steel, area=CABLE_AREA), on="cables")
    if truss:
        for name, stiffness in (("warp", WARP), ("weft", WEFT)):
            yarns = materials.Elastic(E=stiffness / THICKNESS, nu=0)
            model.add(elements.Cable(yarns, area=THICKNESS * BAY / divisions), on=name)
    else:
        fabric = materials.Fabric(WARP / THICKNESS, WEFT / THICKNESS, nu=0.94, G=SHEAR / THICKNESS)
        model.add(elements.Membrane(fabric, THICKNESS, warp=(1, 0, 0)), on="fabric")
    model.fix("ring")
    return model


def run_tests(model):
    """The paper's tests. Pressures are in mmAq, loads in kgf/m², forces in kN, and drops in m."""
    crossings = model.mesh.nodes("crossings")
    x, y = model.mesh.points[crossings, :2].T
    inner, farthest = (crossings[np.hypot(x - at, y + BAY / 2).argmin()] for at in (-2.5, 7.5))
    loaded = {"B": crossings, "C1": crossings[x < 0], "C2": crossings[np.hypot(x, y) < BAY]}
    found = {}

    def air(pressure):
        return fem.Pressure(pressure * mmAq - SELF_WEIGHT, on="fabric")

    def cable_force(result):
        return result.field("axial_force", on="cables").max() / 1e3

    inflated, last = {}, None
    for pressure in (25, 55, 85):
        last = model.solve(analyses.Static([air(pressure)]), start=last, name=f"A_{pressure}mmAq")
        inflated[pressure] = last
        found[f"A, {pressure} mmAq: cable force"] = cable_force(last)

    cases = [("B", 85, 20), ("B", 85, 40), ("B", 85, 60), ("C1", 85, 60)]
    for test, pressure, load in [*cases, ("C2", 85, 105), ("C2", 25, 50)]:
        weights = fem.Force((0, 0, -load * kgf * BAY**2), on=loaded[test])
        result = model.solve(
            analyses.Static([air(pressure), weights]),
            start=inflated[pressure],
            name=f"{test}_{pressure}mmAq_{load}kgf",
        )
        rise = (result.displacement - inflated[pressure].displacement)[:, 2]
        label = f"{test}, {pressure} mmAq, {load} kgf/m2"
        found[f"{label}: drop"] = -rise[inner]
        if test == "B":
            found[f"{label}: cable force"] = cable_force(result)
        if test == "C1":
            found[f"{label}: rise of the far side"] = rise[farthest]
    return found


PAPER = {
    "A, 85 mmAq: cable force": "77 (fitted)",
    "B, 85 mmAq, 60 kgf/m2: drop": "1.40",
    "C1, 85 mmAq, 60 kgf/m2: rise of the far side": "slight",
    "C2, 85 mmAq, 105 kgf/m2: drop": "1.10 (fitted)",
    "C2, 25 mmAq, 50 kgf/m2: drop": "2.50 (fitted)",
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--truss", action="store_true", help="replace the fabric by bars")
    parser.add_argument("--divisions", type=int, default=8, help="cells along a panel's side")
    options = parser.parse_args()
    ours = run_tests(dome(options.divisions, options.truss))
    print(f"\n{'Forces in kN, movements in m':<46}{'ours':>8}   the paper")
    for quantity, value in ours.items():
        print(f"{quantity:<46}{value:8.3f}   {PAPER.get(quantity, '-')}")
    print("The geometry is assumed, and was chosen to match the figures marked as fitted.")

"""A continuous prestressed box girder: stressed, crept for fifty years, and crossed by a lorry.

Each of its two spans is one beam cell, and neither the tendon nor the axles need a node. The lorry
is factored on the crept base, whose prestress takes no factor. All figures are ASSUMED.
"""

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import MPa, day, kN, mm, year

SPAN, AGE = 36.0, 28 * day  # The tendons are stressed at that age, which is the time 0.
JACK, DRAPE, RISE = 20_000 * kN, 1.2, 0.5  # The tendons lie RISE above the centroid at the pier.
AXLE, FINISHES = 300 * kN, 35 * kN

half = [(2.5, 0), (3.0, 1.6), (5.0, 1.8), (5.0, 2.0)]
void = [(2.1, 0.25), (2.55, 1.72)]
box = elements.Section.polygon(
    half + [(-y, z) for y, z in half[::-1]], holes=[void + [(-y, z) for y, z in void[::-1]]]
)
code = materials.EurocodeConcrete(fck=45 * MPa, humidity=75, size=0.35)
concrete = materials.Viscoelastic(E=code.chain(), nu=0.2, age=AGE, density=2500)

# One path on the centre line stands for the tendons of both webs: a parabola in each span.
x = np.linspace(0, 2 * SPAN, 61)
share = 1 - np.abs(x / SPAN - 1)
path = np.column_stack([x, 0 * x, RISE * share - 4 * DRAPE * share * (1 - share)])
tendons = elements.Tendon(
    materials.Elastic(E=195e9, nu=0.3),
    area=JACK / (1400 * MPa),
    force=JACK,
    path=path,
    friction=0.19,
    wobble=0.005,
    anchor_set=6 * mm,
    jack="both",
    relaxation=elements.SteelRelaxation(strength=1860 * MPa),
)

model = fem.Model(fem.Mesh.line((0, 0, 0), (2 * SPAN, 0, 0), 2))
model.add(elements.Beam(concrete, box), name="girder")
model.add(tendons, name="tendons")
model.fix([0, 1, 2], "uy", "uz", "rx")
model.fix([1], "ux")


def shrunk(time):
    return code.shrinkage(AGE + time, cured=7 * day) - code.shrinkage(AGE, cured=7 * day)


weight = fem.Gravity((0, 0, -9.81))
finishes = fem.Traction((0, 0, -FINISHES), history=[(60 * day, 0), (60 * day, 1)])
permanent = [weight, finishes, fem.Shrinkage(1, history=shrunk)]
life = model.solve(analyses.Creep(permanent, [0, 60 * day, 50 * year], "linear"), name="life")

tandem = [(0, (0, 0, -AXLE)), (1.2, (0, 0, -AXLE))]
lane = [(0, 0, 0), (2 * SPAN, 0, 0)]
lorry = model.solve(analyses.MovingLoad(tandem, lane, step=2.4), start=life, name="lorry")
design = life + 1.35 * lorry


def at_pier(result, name):
    """In MNm. A moment that hogs is positive."""
    return result.probe(name, (SPAN, 0, 0)) / 1e6


print("\nOver the pier   tendons (MN)   primary   secondary (MNm)   by hand")
for label, frame, added in (("at transfer", life.frames[0], 0), ("after 50 years", life, FINISHES)):
    # The external moment is that of the loads, q L² / 8, and the secondary one.
    load = 2500 * 9.81 * box.area + added
    secondary = at_pier(frame, "external_moment_y") - load * SPAN**2 / 8 / 1e6
    # The balanced load 8 P f / L² gives P f there, of which P × RISE is primary.
    force = frame.field("tendon_force").mean() / 1e6
    primary, by_hand = at_pier(frame, "primary_moment_y"), -force * (DRAPE - RISE)
    print(f"{label:<16}{force:12.2f}{primary:10.2f}{secondary:12.2f}{by_hand:16.2f}")

# A point load Q hogs the pier by at most Q L / (6 √3).
hogging, by_hand = fem.envelope(lorry, "external_moment_y").max[0], 2 * AXLE * SPAN / 6 / 3**0.5
print(f"\nThe lorry over the pier: {hogging / 1e6:.2f} MNm, and by hand {by_hand / 1e6:.2f}")

print("\nWith 1.35 × the lorry      least   largest")
for label, name in (
    ("external moment (MNm)", "external_moment_y"),
    ("tendon force (MN)", "tendon_force"),
):
    extremes = fem.envelope(design, name)
    print(f"{label:<24}{extremes.min.min() / 1e6:8.2f}{extremes.max.max() / 1e6:10.2f}")
tension = fem.envelope(design, "max_axial_stress").max.max()
print(f"The concrete's largest tension is {tension / MPa:.2f} MPa.")

"""An ice dome of 40 m: the paper's figures beside ours, a better shape, and a run with creep.

Kokawa, "Shape and Creep Deformation Analysis of Ice Domes", compares an improved dome (IP) with a
sphere (S) of the same span and rise. The density, the thickness and the weather here are ASSUMED.
"""

import warnings
from importlib.util import find_spec

import numpy as np

import fem_core as fem
from fem_core import analyses
from fem_core.units import day, mm

SPAN, THICKNESS, DENSITY = 40, 0.25, 850


def pair(n):
    """For ratios any k will do."""
    given = {"k": 1e-10 / 8e4**n, "n": n}
    improved = analyses.IceDome(SPAN, THICKNESS, DENSITY, edge_angle=55.502, **given).run()
    with warnings.catch_warnings():  # The sphere has hoop tension, and its edge spreads.
        warnings.simplefilter("ignore", fem.FemWarning)
        sphere = analyses.IceDome(SPAN, THICKNESS, DENSITY, "sphere", edge_angle=63.435, **given)
        return improved, sphere.run()


design = analyses.IceDome(SPAN, THICKNESS, DENSITY, edge_angle=55.502, temperature=-5)
dome = design.run()
rows = [
    ("rise / span", 0.309, dome.rise / SPAN, ""),
    ("apex stress (kPa)", 75, dome.apex_stress / 1e3, "75 implies 812 kg/m³; none is stated"),
    ("apex stress, IP / S", 0.842, dome.apex_stress / pair(3)[1].apex_stress, ""),
]
for n, apex, mean in [(1, 0.463, 0.388), (2, 0.344, 0.263), (3, 0.244, 0.172)]:
    ip, s = pair(n)
    unknown = "the paper's own formula gives ours; the cause is unknown"
    rows += [
        (f"apex rate, IP / S, n = {n}", apex, ip.apex_sag_rate / s.apex_sag_rate, ""),
        (f"mean rate, IP / S, n = {n}", mean, ip.mean_sag_rate / s.mean_sag_rate, unknown),
    ]
print(f"{'':<26}{'paper':>7}{'ours':>8}   why they differ")
for label, paper, ours, reason in rows:
    print(f"{label:<26}{paper:7.3g}{ours:8.3g}   {reason}")

days = np.arange(151)
winter = np.column_stack([days * day, -4 - 8 * np.sin(np.pi * days / 150)])
print(f"\nAt −5 °C the apex sags {dome.apex_sag_rate * day / mm:.3f} mm a day, in steady creep.")
print(f"In a winter of −4 to −12 °C, 20 mm take {dome.time_to_sag(0.02, winter) / day:.0f} days.")
print(f"A dimple grows e-fold in {dome.buckling_screen().growth_time / day:.0f} days.")
best = design.optimised(thickness_ratio=2).run()
print(
    f"With {best.volume / dome.volume:.2f} times the ice, an optimised dome has "
    f"{best.mean_sag_rate / dome.mean_sag_rate:.2f} of the mean sag rate.\n"
)

creep = analyses.Creep(dome.loads(), np.array([0, 50, 100]) * day, tolerance=0.03)
result = dome.model("shell", "fixed", divisions=40).solve(creep, name="winter")
sags = [-frame.field("displacement", on="apex")[0, 1] for frame in result.frames]
print(f"On a fixed base, shell elements give {(sags[2] - sags[1]) / 50 / mm:.3f} mm a day.")

dome.setting_out("ice_dome.csv")
dome.write("ice_dome.vtu")
print("Wrote the setting-out table ice_dome.csv, and ice_dome.vtu for ParaView.")
if find_spec("matplotlib"):
    dome.plot("ice_dome.png")
    print("Plotted ice_dome.png.")

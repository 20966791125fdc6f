"""A stave silo, from its measured frequency to its hoop stress and its forces in an earthquake.

The wall is the full-size one of Sasaki, Yoshimura and Kumagai. The measurement, the hoops, the
silage and the earthquake are ASSUMED.
"""

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import MPa, g, kN, mm

MEASURED = 4.2  # Hz: the sway of the empty silo. Its ovalling is slower, so do not take that peak.

concrete = materials.Elastic(E=24.5e9, nu=1 / 6, density=2110)
steel = materials.Elastic(E=206e9, nu=0.3, density=7850)
hoops = elements.Hoops(steel, 15 * mm, (np.arange(36) + 0.5) * 0.381, pretension=30 * kN)
empty = elements.StaveSilo(
    concrete,
    radius=3.05,
    staves=86,
    courses=18,
    stave_height=0.762,
    thickness=80 * mm,
    reduction=0.02,
    hoops=hoops,
).calibrated(MEASURED)
print(f"The joints leave {empty.reduction:.2%} of the stiffness. Empty, in Hz:")
print(empty.frequency_table(), end="\n\n")

full = empty.filled(elements.StoredMaterial(700, empty.height, friction=0.4, pressure_ratio=0.5))
needed = full.hoop_tension()
print("height (m)   pressure (kPa)   hoop tension (kN)   stress (MPa)")
pressures = full.pressures(needed.heights).horizontal / 1e3
for row in np.column_stack([needed.heights, pressures, needed.tension / kN, needed.stress / MPa])[
    ::5
]:
    print("{:10.2f}{:17.2f}{:20.2f}{:15.1f}".format(*row))
print(f"{needed.opens.sum()} hoops need more than their pretension of 30 kN.\n")

spectrum = [(0, 0.1 * g), (0.1, 0.25 * g), (0.5, 0.25 * g), (1, 0.125 * g), (2, 0.0625 * g)]
peaks = full.earthquake(spectrum)
print(f"Full, in N and N m:\n{peaks}\n")

pulse = fem.GroundAcceleration(
    (0.1 * g, 0, 0), history=lambda t: np.sin(4 * np.pi * t) * np.sin(np.pi * min(t, 1)) ** 2
)
damping = analyses.Rayleigh.from_ratio(0.05, *peaks.result.frequencies[:2])
shaking = analyses.Dynamic([pulse], duration=2, dt=0.005, damping=damping, harmonic=1, every=10)
history = full.model().solve(shaking, name="pulse")
sway = max(abs(frame.displacement[-1, 0]) for frame in history.frames)
shear = np.abs(full.base_forces(history)[0]).max()
print(f"In a pulse, the top sways {sway / mm:.1f} mm, and the base takes {shear / kN:.0f} kN.")

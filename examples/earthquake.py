"""A concrete wall in an earthquake: its history, beside the response spectrum of the same record.

All figures are assumed, and the record is made up. For a real one, give (time, acceleration) pairs
as the history.
"""

import numpy as np
from scipy import signal

import fem_core as fem
from fem_core import analyses, elements, materials

DAMPING = 0.05
times = np.linspace(0, 6, 1201)
rates = np.geomspace(0.7, 12, 25)
waves = np.sin(2 * np.pi * np.outer(times, rates) + np.arange(25) ** 2).sum(axis=1)
record = waves * times**2 * np.exp(-1.2 * times)
record *= 0.3 * fem.units.g / np.abs(record).max()


def spectrum(period):
    """The peak pseudo-acceleration of one oscillator under the record."""
    omega = 2 * np.pi / period
    oscillator = ([omega**2], [1, 2 * DAMPING * omega, omega**2])
    return np.abs(signal.lsim(oscillator, record, times)[1]).max()


model = fem.Model(fem.Mesh.rectangle(4, 24, (4, 24)))
model.add(elements.PlaneStress(materials.Elastic(E=30e9, nu=0.2, density=2500), thickness=0.3))
model.add(elements.PointMass(4000), on=lambda x, y, z: (y > 0) & np.isclose(y % 3, 0))  # floors
model.fix("bottom")

first, second = model.solve(analyses.Modal(4), name="modes").frequencies[:2]
quake = fem.GroundAcceleration((1, 0, 0), history=np.column_stack([times, record]))
damping = analyses.Rayleigh.from_ratio(DAMPING, first, second)
history = model.solve(
    analyses.Dynamic([quake], duration=6, dt=0.005, geometry="linear", damping=damping, every=4),
    name="history",
)
peaks = model.solve(analyses.ResponseSpectrum(spectrum, (1, 0, 0), modes=8), name="spectrum")

sway = max(abs(frame.displacement[-1, 0]) for frame in history.frames)
shear = max(abs(frame.reaction[:, 0].sum()) for frame in history.frames)
print(f"\n{'':<18}{'history':>10}{'spectrum':>10}")
print(f"{'top sway (mm)':<18}{sway * 1e3:10.1f}{peaks.displacement[-1, 0] * 1e3:10.1f}")
print(f"{'base shear (kN)':<18}{shear / 1e3:10.0f}{peaks.base_shear[0] / 1e3:10.0f}")

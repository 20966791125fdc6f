"""How fast ice creeps at a temperature, and how long a sag takes in changing weather."""

import os

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

_KELVIN, _GAS_CONSTANT = 273.15, 8.314463
WARM = "Above −2 °C ice creeps faster than its temperature law says, and may melt. Measure k there."


def checked_temperature(name: str, value: ArrayLike) -> fem.Array:
    return fem.checks.numbers(f"{name}, in °C,", value, above=-_KELVIN, at_most=0)


def creep_factor(temperature: ArrayLike) -> fem.Array:
    """The uniaxial k = 2 A / 9 of dense glacier ice at n = 3 (Cuffey and Paterson, 2010)."""
    T = np.add(temperature, _KELVIN)
    energy = np.where(T < 263.15, 60e3, 115e3)
    return 2 / 9 * 3.5e-25 * np.exp(-energy / _GAS_CONSTANT * (1 / T - 1 / 263.15))


def checked_record(record: ArrayLike | str | os.PathLike[str]) -> tuple[fem.Array, fem.Array]:
    if isinstance(record, str | os.PathLike):
        record = fem.read_table(record, 2, units=("s", "°C"))
    pairs = fem.checks.numbers("temperatures", record)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or len(pairs) < 2 or (np.diff(pairs[:, 0]) < 0).any():
        raise fem.ModelError("temperatures must list two or more (time in s, °C), in rising time.")
    return pairs[:, 0], checked_temperature("A temperature of the record", pairs[:, 1])


def exposure(times: fem.Array, temperatures: fem.Array) -> tuple[fem.Array, fem.Array]:
    """Times a twentieth of a degree apart or less, and ∫ k dt up to each."""
    cuts = np.append(0, np.cumsum(np.ceil(np.abs(np.diff(temperatures)) / 0.05) + 1))
    t, T = (np.interp(np.arange(cuts[-1] + 1), cuts, values) for values in (times, temperatures))
    return t, np.append(0.0, np.cumsum(np.diff(t) * creep_factor((T[1:] + T[:-1]) / 2)))

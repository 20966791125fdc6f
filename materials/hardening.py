"""Hardening curves: a stress that is piecewise linear in the plastic strain, over temperature."""

from typing import Any

import numpy as np

import fem_core as fem

from . import tables


@fem.compiled
def stress_and_slope(curves: fem.Array, place: float, strain: float) -> tuple[float, float]:
    """At a plastic strain, and at a `tables.place` among the `tabulated` curves."""
    piece, row = 0, int(place)
    while piece + 1 < curves.shape[2] and curves[0, 0, piece + 1] <= strain:
        piece += 1
    stress, slope = curves[row, 1, piece], curves[row, 2, piece]
    if place > row:
        stress += (place - row) * (curves[row + 1, 1, piece] - stress)
        slope += (place - row) * (curves[row + 1, 2, piece] - slope)
    return stress + slope * (strain - curves[0, 0, piece]), slope


def as_arrays(name: str, value: Any) -> Any:
    """A copy in arrays: the one entry, or pairs of a temperature and an entry."""
    temperatures, entries = tables.entries(name, value)
    arrays = [fem.checks.numbers(name, entry, at_least=0) for entry in entries]
    return arrays[0] if len(arrays) == 1 else list(zip(temperatures.tolist(), arrays, strict=True))


def tabulated(name: str, first: tables.Parameter, given: Any) -> tuple[fem.Array, fem.Array]:
    """The temperatures, and a `_curve` for each, all with the same pieces."""
    own, entries = tables.entries(name, given)
    entries = [fem.checks.numbers(name, entry) for entry in entries]
    if len(own) == 1:
        own = tables.knots(first)
        entries = entries * len(own)
    elif not any(entry.ndim for entry in entries):
        slopes = np.column_stack([own, entries])
        own = tables.knots(first, slopes)
        entries = list(tables.value_at(slopes, own))
    starts = np.broadcast_to(tables.value_at(first, own), own.shape)
    knots = tables.knots(first)
    if name == "hardening" and not np.allclose(
        np.interp(knots, own, starts), tables.value_at(first, knots), rtol=1e-9, atol=0
    ):
        raise fem.ModelError("hardening needs a table at each temperature of yield_stress.")
    curves = [_curve(name, start, entry) for start, entry in zip(starts, entries, strict=True)]
    strains = np.unique(np.concatenate([curve[0] for curve in curves]))
    alike = np.empty((len(curves), 3, len(strains)))
    for row, curve in zip(alike, curves, strict=True):
        begin, stress, slope = curve[:, np.searchsorted(curve[0], strains, side="right") - 1]
        row[:] = strains, stress + slope * (strains - begin), slope
    return (own, alike) if (alike != alike[0]).any() else (own[:1], alike[:1])


def _curve(name: str, first: float, table: fem.Array) -> fem.Array:
    """(3, pieces): the plastic strain and the stress at which each begins, and its slope."""
    if not table.ndim:
        return np.array([[0.0], [first], [table]])
    if table.ndim != 2 or table.shape[1] != 2 or not len(table):
        raise fem.ModelError(f"{name} must be a slope, or a list of (plastic strain, stress).")
    if table[:, 0].max() > 10 and table[:, 0].max() > table[:, 1].max():
        raise fem.ModelError(f"The plastic strains of {name} come first in a row, then stress.")
    if table[0, 0] == 0 and name == "kinematic":
        first = table[0, 1]  # Only its rise counts.
    if table[0, 0] == 0 and not np.isclose(table[0, 1], first, rtol=1e-9, atol=0):
        raise fem.ModelError(
            f"{name} begins at a stress of {table[0, 1]:g}, but yield_stress is {first:g}."
        )
    strains, stresses = np.vstack([(0, first), table[int(table[0, 0] == 0) :]]).T
    if (np.diff(strains) <= 0).any():
        raise fem.ModelError(f"The plastic strains of {name} must rise. They come first in a row.")
    slopes = np.append(np.diff(stresses) / np.diff(strains), 0.0)
    if slopes.min() < 0:
        fem.warn(f"{name} falls, so the answer will depend on the mesh. Give true stresses.")
    return np.array([strains, stresses, slopes])

"""Wrote format_1/. Run it only with the code of the release, commit 0aa613c, never a later one.

The files stand for those that users have saved. To add a case, install that commit, and run
`python -m storage.record NAME` in tests/.
"""

import dataclasses
import sys
import warnings
from pathlib import Path

import numpy as np
from storage.cases import CASES
from storage.outside import parts

import fem_core as fem

FOLDER = Path(__file__).parent / "format_1"
NODAL = ("displacement", "reaction", "rotation", "reaction_moment", "velocity", "acceleration")


def read(result, key):
    """The array that a key names: "reaction", "stress@points" or "frames/displacement"."""
    if key.startswith("frames/"):
        return np.array([read(frame, key.removeprefix("frames/")) for frame in result.frames])
    name, _, at = key.partition("@")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fem.FemWarning)
        return _known(result, name, at) if at else np.asarray(getattr(result, name))


def _known(result, name, at):
    """The release left out the cells whose value is unknown, and gave their nodes a 0."""
    try:
        return result.field(name, at=at)
    except fem.ModelError as refusal:
        if "is unknown" not in str(refusal):
            raise
    values = result.field(name, at=at, blank=True)
    unknown = np.isnan(values).reshape(len(values), -1).any(axis=1)
    return np.nan_to_num(values) if at == "nodes" else values[~unknown]


def combined(result):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fem.FemWarning)
        return 2.5 * result - result


def _fields(result, *places):
    return [f"{name}@{at}" for name in result.field_names for at in places]


def _arrays(group, result, keys):
    found = {}
    for key in keys:
        try:
            found[f"{group} {key}"] = read(result, key)
        except fem.FemError as refusal:
            print(f"  no {group} {key}: {refusal}")
    return {key: array for key, array in found.items() if array.dtype != object}


def _solved(name):
    case, result = CASES[name](), None
    if name == "combination":
        dead, live = map(case.model.solve, case.steps)
        return 1.35 * dead + 1.5 * live
    for step in case.steps:
        result = case.model.solve(step, start=result, name=name)
    return result


def record(name):
    _solved(name).save(FOLDER / f"{name}.fem")
    loaded, case = fem.load(FOLDER / f"{name}.fem"), CASES[name]()
    extras = [f.name for f in dataclasses.fields(loaded) if f.name[0] != "_"]
    extras.remove("convergence")
    stored = [*NODAL, *extras, "times", "load_factors", "geometry", "harmonic", "applied_force"]
    arrays = {"class": np.array(type(loaded).__name__)}
    arrays |= _arrays("stored", loaded, [*stored, "frames/displacement", "frames/reaction"])
    arrays |= _arrays("field", loaded, _fields(loaded, "points", "cells", "nodes"))
    derived = {
        "combined": lambda: combined(loaded),
        "own": lambda: case.further and loaded.model.solve(case.further, start=loaded),
        "rebuilt": lambda: case.further and case.model.solve(case.further, start=loaded),
    }
    for group, derive in derived.items():
        try:
            if result := derive():
                arrays |= _arrays(group, result, [*NODAL[:5], *_fields(result, "points")])
        except fem.FemError as refusal:
            print(f"  no {group}: {refusal}")
    np.savez_compressed(FOLDER / f"{name}.npz", **arrays)


if __name__ == "__main__":
    with fem.registry.using(parts):
        for name in sys.argv[1:]:
            print(name, flush=True)
            record(name)

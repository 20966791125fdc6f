"""The long runs in format_3/ stand for what users have saved. Never write one again.

Each is a strut of area 0.01, stretched by 1 % in 40 steps. `python -m storage.test_long_files` in
tests/ wrote them. Their frames are found by running today's elements from the stored history.
"""

import json
import zipfile
from pathlib import Path

import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

FOLDER = Path(__file__).with_name("format_3")
E, YIELD_STRESS, HARDENING, STEPS = 200e3, 250.0, 20e3, 40
KEPT = {"whole": None, "kept": ["displacement", "axial_force"]}


def strut():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1))
    steel = materials.VonMises(E, 0.3, YIELD_STRESS, HARDENING)
    model.add(elements.Beam(steel, elements.Section.rectangle(0.1, 0.1)))
    model.fix("start")
    return model


def bilinear(strain):
    beyond = max(strain - YIELD_STRESS / E, 0)
    return E * (strain - beyond) + E * HARDENING / (E + HARDENING) * beyond


@pytest.mark.parametrize("name", KEPT)
def test_each_frame_has_its_force(name):
    with zipfile.ZipFile(FOLDER / f"{name}.fem") as archive:
        assert json.loads(archive.read("result.json"))["version"] == 3
        assert "0.steps" in archive.namelist()
    frames = fem.load(FOLDER / f"{name}.fem").frames
    assert len(frames) == STEPS
    for number, frame in enumerate(frames, start=1):
        strain = 0.01 * number / STEPS
        assert frame.displacement[1, 0] == approx(strain)
        assert frame.field("axial_force") == approx([0.01 * bilinear(strain)])


def test_a_frame_goes_on():
    frame = fem.load(FOLDER / "whole.fem").frames[STEPS // 2 - 1]
    for model in (frame.model, strut()):
        released = model.solve(analyses.Static([]), start=frame)
        assert released.displacement[1, 0] == approx(0.005 - bilinear(0.005) / E)


if __name__ == "__main__":
    from fem_core.solving import keeper
    from fem_core.storage import long_runs

    keeper._IN_MEMORY = long_runs._FEW = 0
    for name, keep in KEPT.items():
        pull = fem.Displacement(on="end", ux=0.01)
        result = strut().solve(analyses.Static([pull], STEPS, "linear", keep=keep))
        result.save(FOLDER / f"{name}.fem")

"""Each example is copied into an empty folder and run there, as a user would."""

from importlib import resources

import numpy as np
import pytest
import viewer
from pytest import approx

import fem_core as fem
from fem_core.cli import main

FILES = resources.files("fem_core.examples")
NAMES = sorted(f.name[:-3] for f in FILES.iterdir() if f.name.endswith(".py") and f.name[0] != "_")


@pytest.mark.parametrize("name", NAMES)
def test_example_runs_without_a_warning_and_vtk_opens_its_files(
    name, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(["example", name]) == 0
    assert main(["run", f"{name}.py", "--out", "out"]) == 0
    assert "Warning" not in capsys.readouterr().err
    files = list((tmp_path / "out").glob("*.vtu"))
    assert files
    for file in files:
        found = viewer.arrays(viewer.read(file).GetPointData())
        assert found["displacement"].shape[1] == 3
        assert all(np.isfinite(values).all() for values in found.values())


def test_the_gmsh_roof_carries_the_snow_on_its_plan():
    inflated, snowed = fem.run(FILES / "gmsh_roof.py")
    x = np.linspace(0, 18, 100_001)
    snow = np.trapezoid(450 * np.minimum(x / 9, 1) * 24 * np.sqrt(1 - (x / 18) ** 2), x)
    assert (snowed.reaction - inflated.reaction)[:, 2].sum() == approx(snow, rel=0.005)

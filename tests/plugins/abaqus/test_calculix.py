"""The same decks in CalculiX 2.20. `renew.py` wrote its numbers."""

import json
import warnings
import zlib
from pathlib import Path

import numpy as np
import pytest
from abaqus_decks import DECKS

import fem_core as fem

KEPT = json.loads(Path(__file__).with_name("calculix.json").read_text())
EXPECTED = ".*(far too stiff|hourglassing|as in CalculiX|As in CalculiX|D1 of zero)"


@pytest.mark.parametrize("name", DECKS)
def test_a_deck_agrees_with_calculix(name, tmp_path):
    assert KEPT[name]["crc"] == zlib.crc32(DECKS[name].encode()), "Run renew.py."
    path = tmp_path / "job.inp"
    path.write_text(DECKS[name])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", EXPECTED, fem.FemWarning)
        if name.endswith("short increments"):  # Both programs are 3 % from what finer ones give.
            warnings.filterwarnings("ignore", "The increment", fem.FemWarning)
        results = fem.run(path, dialect="calculix")
    tolerance, errors = 0.02 if name.startswith("loose") else 0.005, {}
    for result, expected in zip(results, KEPT[name]["steps"], strict=True):
        for what, values in expected.items():
            if what == "displacements":
                table = np.array(values)
                rows = np.searchsorted(result.mesh.node_ids, table[:, 0])
                error = (result.displacement[rows] - table[:, 1:]) / np.abs(table[:, 1:]).max()
            elif what == "mises":
                error = result.field("mises", on="EALL", at="points").max() / values - 1
            else:
                error = getattr(result, what) / values - 1
            errors[result.name, what] = round(float(np.abs(error).max()), 5)
    assert max(errors.values()) < tolerance, str(errors)

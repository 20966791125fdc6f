"""Renews calculix.json with the real CalculiX: `python tests/plugins/abaqus/renew.py`."""

import json
import re
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent.parent))
from abaqus_decks import DECKS  # noqa: E402

HEADINGS = r"(displacements|stresses) \(.*time +(\S+)|(E I G E N V A L U E   O|B U C K L I N G)"


def table(text):
    rows = re.search(r"(?:^ +\d+ +[-\d].*\n)+", text, re.M)[0]
    return np.array(
        [re.findall(r"-?\d+(?:\.\d+E[+-]\d+)?", row) for row in rows.splitlines()], float
    )


def steps_of(deck):
    """CalculiX marks no step in its output, so each is told by what the next one adds."""
    ends, steps = [found.end() for found in re.finditer(r"\*END STEP\n", deck)], []
    for end in ends:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "job.inp").write_text(deck[:end])
            log = subprocess.run(["ccx", "job"], cwd=folder, capture_output=True, text=True).stdout
            if "*ERROR" in log:
                raise RuntimeError(log[log.index("*ERROR") :][:300])
            text = Path(folder, "job.dat").read_text()
        last = {(m[1] or m[3])[0]: m.end() for m in re.finditer(HEADINGS, text)}
        procedure = deck[deck.rindex("*STEP", 0, end) : end]
        if "*FREQUENCY" in procedure:
            steps.append({"frequencies": table(text[last["E"] :])[:, 3].tolist()})
        elif "*BUCKLE" in procedure:
            steps.append({"buckling_factors": table(text[last["B"] :])[:, 1].tolist()})
        else:
            moved = table(text[last["d"] :])
            kept = {
                *range(0, len(moved), len(moved) // 8 + 1),
                *np.abs(moved[:, 1:]).argmax(axis=0),
            }
            steps.append({"displacements": moved[sorted(kept)].tolist()})
            if "s" in last and re.search("TYPE=C", deck):
                s = table(text[last["s"] :])[:, 2:8]
                squares = ((s[:, :3] - s[:, [1, 2, 0]]) ** 2 / 2 + 3 * s[:, 3:] ** 2).sum(axis=1)
                steps[-1]["mises"] = float(f"{squares.max() ** 0.5:.7g}")
    return steps


if __name__ == "__main__":
    lines = []
    for name, deck in DECKS.items():
        try:
            entry = {"crc": zlib.crc32(deck.encode()), "steps": steps_of(deck)}
        except (RuntimeError, KeyError) as error:
            print(f"CalculiX fails on {name}: {error}")
            continue
        lines.append(f"{json.dumps(name)}: {json.dumps(entry)}")
    (HERE / "calculix.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")

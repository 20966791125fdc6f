"""Times the reading of Abaqus decks of growing size: `python benchmarks/reading.py`."""

import tempfile
import time
from pathlib import Path

import numpy as np

import fem_core as fem
from fem_core.plugins.abaqus.geometry.wording import Wording
from fem_core.plugins.abaqus.runner import Job

REST = """*MATERIAL, NAME=STEEL
*ELASTIC
210000., 0.3
*SOLID SECTION, ELSET=EALL, MATERIAL=STEEL
*BOUNDARY
LEFT, 1, 3
*STEP
*STATIC
*CLOAD
RIGHT, 1, 1.
*END STEP
"""


def write(path: Path, mesh: fem.Mesh) -> None:
    cells = mesh.cells["hexahedron"] + 1
    with path.open("w") as file:
        file.write("*NODE, NSET=NALL\n")
        numbers = np.arange(1, len(mesh.points) + 1)
        np.savetxt(file, np.column_stack([numbers, mesh.points]), "%d, %.9e, %.9e, %.9e")
        file.write("*ELEMENT, TYPE=C3D8, ELSET=EALL\n")
        np.savetxt(file, np.column_stack([numbers[: len(cells)], cells]), "%d", ", ")
        for side in ("left", "right"):
            file.write(f"*NSET, NSET={side}\n")
            np.savetxt(file, mesh.nodes(side) + 1, "%d,")
        file.write(REST)


def seconds(function, path: Path) -> float:
    begin = time.perf_counter()
    function(path)
    return time.perf_counter() - begin


if __name__ == "__main__":
    print("| Nodes | MB | `Mesh.read`, s | Up to the first solve, s |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cube.inp")
        for layers in (25, 50, 100):
            write(path, fem.Mesh.box(1, 1, 1, (99, 99, layers - 1)))
            size, times = (
                path.stat().st_size / 1e6,
                [
                    seconds(f, path)
                    for f in (fem.Mesh.read, lambda p: Job(p, None, None, Wording()))
                ],
            )
            print(f"| {10_000 * layers:,} | {size:.0f} | {times[0]:.1f} | {times[1]:.1f} |")

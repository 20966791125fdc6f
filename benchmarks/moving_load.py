"""Time a thousand positions of a lorry on 5,000 cells, with the envelope of a moment.

python benchmarks/moving_load.py beams
python benchmarks/moving_load.py shells
"""

import resource
import sys
import time

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials

CONCRETE = materials.Elastic(E=35e9, nu=0.2, density=2500)
LORRY = [(behind, (0, 0, -100e3)) for behind in (0, 3.2, 8.4, 9.7, 11)]
LENGTH, SPAN, POSITIONS = 200, 25, 1000


def on_piers(x, y, z):
    return np.isclose(x, SPAN * np.round(x / SPAN))


def beams(cells):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (LENGTH, 0, 0), cells))
    model.add(elements.Beam(CONCRETE, elements.Section.rectangle(1, 1.5)))
    model.fix(on_piers, "uy", "uz", "rx")
    model.fix("start", "ux")
    return model, 0, "moment_y"


def shells(cells):
    model = fem.Model(fem.Mesh.rectangle(LENGTH, 8, (400, max(cells // 384, 1))))
    model.add(elements.Shell(CONCRETE, thickness=0.9))
    model.fix(on_piers, "uy", "uz")
    model.fix("left", "ux")
    return model, 2.7, "moment_11"


def timed(kind, cells, positions):
    begin = time.perf_counter(), time.process_time()
    model, lane, moment = {"beams": beams, "shells": shells}[kind](cells)
    step = (LENGTH + LORRY[-1][0]) / (positions - 1)
    lorry = model.solve(analyses.MovingLoad(LORRY, [(0, lane, 0), (LENGTH, lane, 0)], step))
    found = fem.envelope(lorry, moment)
    return found, time.perf_counter() - begin[0], time.process_time() - begin[1]


if __name__ == "__main__":
    timed(sys.argv[1], 40, 5)  # It loads the compiled code.
    found, seconds, processor = timed(sys.argv[1], 5000, POSITIONS)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{seconds:.1f} s ({processor:.1f} s of processor time), {memory:.0f} MB")
    print(f"moments from {found.min.min():.6g} to {found.max.max():.6g}")

"""Solves one large model once, and prints its time, its memory and its answer.

Its arguments are the model, and the solver or "auto". It is a deck, so `mpiexec` can run it too.
"""

import json
import os
import resource
import sys
import time

from stopwatch import MARKER

import fem_core as fem
from fem_core import analyses, elements, materials

# The size, the divisions, Poisson's ratio, the formulation and the clamped side
MODELS = {
    "beam": ((40, 1, 1), (320, 8, 8), 0.3, None, "left"),
    "plate": ((10, 10, 0.05), (100, 100, 2), 0.3, None, "left"),
    "rubber": ((1, 1, 1), 28, 0.4999, None, "bottom"),
}


def solve(size, divisions, nu, formulation, side):
    solver = None if sys.argv[2] == "auto" else sys.argv[2]
    model = fem.Model(fem.Mesh.box(*size, divisions), solver=solver)
    model.add(elements.Solid(materials.Elastic(210e9, nu, density=7850), formulation))
    model.fix(side)
    return model.solve(analyses.LinearStatic([fem.Gravity((0, 0, -77_000 / 7850))]))


name = sys.argv[1]
model = MODELS.get(name) or ((1, 1, 1), int(name), 0.3, "full", "bottom")
solve((1, 1, 1), 18, 0.3, *model[3:])  # loads the compiled code
times = []
for _ in range(int(os.environ.get("BENCHMARK_RUNS", "1"))):
    start = time.perf_counter()
    answer = -solve(*model).displacement[:, 2].min()
    times.append(time.perf_counter() - start)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
report = {"seconds": min(times), "answer": answer, "bytes": peak}
os.write(1, f"{MARKER}{json.dumps(report)}\n".encode())  # Every rank says it.

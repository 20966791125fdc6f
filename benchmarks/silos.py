"""Time a design chart of 200 stave silos, each built and solved by Modal."""

import time
import warnings
from statistics import median

import fem_core as fem
from fem_core import analyses
from fem_core.examples.stave_silo import COURSES, STAVES, full_size

warnings.simplefilter("ignore", fem.FemWarning)
times = []
for _ in range(4):  # The first run compiles, or loads what is compiled.
    start = time.perf_counter()
    chart = [full_size(n, j).model().solve(analyses.Modal(3, 1)) for n in STAVES for j in COURSES]
    times.append(time.perf_counter() - start)
print(f"{median(times[1:]):.2f} s for {len(chart)} silos; the target is 5 s")

"""Time the containment example, from building its mesh to its state at 2000 days."""

import time
from statistics import median

from fem_core import analyses
from fem_core.examples.containment import containment

times = []
for _ in range(4):  # The first run compiles, or loads what is compiled.
    start = time.perf_counter()
    result = containment().solve(analyses.Creep([], [0, 100, 300, 2000]))
    times.append(time.perf_counter() - start)
print(f"{median(times[1:]):.2f} s for {len(result.convergence)} steps; the target is 5 s")

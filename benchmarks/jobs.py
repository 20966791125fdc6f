"""Time the work that has no peer, each from its input to its answer."""

import time
import warnings
from statistics import median

import numpy as np

import fem_core as fem
from fem_core import analyses
from fem_core.examples.containment import containment
from fem_core.examples.stave_silo import COURSES, STAVES, full_size


def vessel():
    return containment().solve(analyses.Creep([], [0, 100, 300, 2000]))


def silos():
    return [full_size(n, j).model().solve(analyses.Modal(3, 1)) for n in STAVES for j in COURSES]


def dome():
    return analyses.IceDome(40, 0.25, 850, rise=12, temperature=-5).run().mean_sag_rate


def forces():
    radii, thicknesses = np.geomspace(0.5, 50, 100), np.linspace(0.1, 1.5, 100)[:, None]
    return analyses.IceForce(radii, thicknesses, 1.5e9, 0.3, 2e6, 0.7).run().force


JOBS = {
    "The containment example, to 2000 days": (vessel, 5),
    "A chart of 200 stave silos": (silos, 5),
    "One ice dome of a given rise": (dome, 0.05),
    "A chart of 10,000 ice forces": (forces, 2),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", fem.FemWarning)
    print("| Job | Time (s) | Target (s) |\n| --- | --- | --- |")
    for label, (job, target) in JOBS.items():
        times = []
        for _ in range(4):  # The first run compiles, or loads what is compiled.
            start = time.perf_counter()
            job()
            times.append(time.perf_counter() - start)
        print(f"| {label} | {median(times[1:]):.3g} | {target:g} |")

"""W1: the largest downward displacement of a cube of 30³ bricks under its own weight."""

from cube_fem_core import DENSITY, clamped_cube
from stopwatch import report

import fem_core as fem
from fem_core import analyses


def solve() -> list[float]:
    weight = fem.Gravity((0, 0, -77_000 / DENSITY))
    result = clamped_cube(30).solve(analyses.LinearStatic([weight]))
    return [-result.displacement[:, 2].min()]


report(solve)

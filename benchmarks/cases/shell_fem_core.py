"""Shell: a quarter of the Scordelis-Lo roof in 100 × 100 cells, and the drop of its free edge."""

from roof_fem_core import quarter_roof
from stopwatch import report

import fem_core as fem
from fem_core import analyses

CELLS = 100


def solve() -> list[float]:
    result = quarter_roof(CELLS).solve(analyses.LinearStatic([fem.Traction((0, 0, -90))]))
    return [-result.displacement[CELLS, 2]]


report(solve)

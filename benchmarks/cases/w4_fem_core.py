"""W4: the ten lowest frequencies of a cube of 20³ bricks."""

from cube_fem_core import clamped_cube
from stopwatch import report

from fem_core import analyses

report(lambda: clamped_cube(20).solve(analyses.Modal(10)).frequencies)

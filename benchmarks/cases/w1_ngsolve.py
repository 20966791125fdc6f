"""W1 in NGSolve."""

from cube_ngsolve import sag
from stopwatch import report

report(lambda: sag(30))

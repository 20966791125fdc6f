"""W1, assembly alone: the stiffness over the free DOFs, known by its trace and Frobenius norm."""

from cube_fem_core import clamped_cube
from scipy.sparse.linalg import norm
from stopwatch import report

import fem_core as fem

report(
    lambda: fem.System(clamped_cube(30), [], geometry="linear").stiffness(),
    answer=lambda stiffness: [stiffness.trace(), norm(stiffness)],
)

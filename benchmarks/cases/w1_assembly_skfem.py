"""W1, assembly alone, in scikit-fem."""

from cube_skfem import clamped_cube
from scipy.sparse.linalg import norm
from stopwatch import report

report(lambda: clamped_cube(30)[2], answer=lambda stiffness: [stiffness.trace(), norm(stiffness)])

"""The kernel's algorithms. They see only vectors, matrices and callbacks."""

from .eigen import largest_eigenpairs
from .integrator import GeneralisedAlpha, Rates
from .newton import Equations, Residual, newton
from .stepping import march

__all__ = [
    "Equations",
    "GeneralisedAlpha",
    "Rates",
    "Residual",
    "largest_eigenpairs",
    "march",
    "newton",
]

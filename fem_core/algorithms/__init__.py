"""The kernel's algorithms. They see only vectors, matrices and callbacks."""

from .newton import Equations, Residual, newton
from .stepping import march

__all__ = ["Equations", "Residual", "march", "newton"]

"""The kernel's algorithms. They see only vectors, matrices and callbacks."""

from .integrator import GeneralisedAlpha, Rates
from .stepping import march

__all__ = ["GeneralisedAlpha", "Rates", "march"]

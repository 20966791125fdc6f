"""The kernel's algorithms. They see only vectors, matrices and callbacks."""

from .integrator import GeneralisedAlpha, Rates
from .stepping import jump_within, march

__all__ = ["GeneralisedAlpha", "Rates", "jump_within", "march"]

"""The kernel's algorithms. They see only vectors, matrices and callbacks."""

from ..base.graphs import components
from .integrator import GeneralisedAlpha, Rates
from .stepping import Pace, jump_within, march

__all__ = ["GeneralisedAlpha", "Pace", "Rates", "components", "jump_within", "march"]

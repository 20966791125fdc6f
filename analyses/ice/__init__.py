"""Closed forms for domes of ice, and for the force of floating ice on a pile or a cone."""

from .dome import IceDome
from .dome_result import IceDomeResult
from .force import IceForce
from .force_result import IceForceResult
from .stresses import StressRamp

__all__ = [
    "IceDome",
    "IceDomeResult",
    "IceForce",
    "IceForceResult",
    "StressRamp",
]

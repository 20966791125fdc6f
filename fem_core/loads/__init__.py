"""The loads that come with fem_core. They use the contract that any load has."""

from ..hooks import hook
from ..loading import Load
from .inertia import Centrifugal, Gravity, GroundAcceleration
from .nodal import Displacement, Force, Moment, NodalLoad
from .pressure import Pressure
from .temperature import Shrinkage, Temperature
from .traction import Traction

__all__ = [
    "Centrifugal",
    "Displacement",
    "Force",
    "Gravity",
    "GroundAcceleration",
    "Moment",
    "NodalLoad",
    "Pressure",
    "Shrinkage",
    "Temperature",
    "Traction",
]


@hook
def fem_loads() -> dict[str, type[Load]]:
    return {name: globals()[name] for name in __all__}

"""The loads that come with fem_core. They use the contract that any load has."""

from ..registry import hook
from ..solving.loading import Load
from .gas import SealedGas, _Gas, _Wall
from .inertia import Centrifugal, Gravity, GroundAcceleration, _Softening
from .liquid import Hydrostatic, Ponding, _Hollows, _Pond, _Wetted
from .mass_arms import _OnArms
from .nodal import Displacement, Force, Moment, NodalLoad, _FixedAxes
from .pressure import Pressure, _OnLine, _OnSurface
from .temperature import Shrinkage, Temperature
from .traction import Traction
from .wind import Wind

__all__ = [
    "Centrifugal",
    "Displacement",
    "Force",
    "Gravity",
    "GroundAcceleration",
    "Hydrostatic",
    "Moment",
    "NodalLoad",
    "Ponding",
    "Pressure",
    "SealedGas",
    "Shrinkage",
    "Temperature",
    "Traction",
    "Wind",
]


@hook
def fem_loads() -> dict[str, type[Load]]:
    return {name: globals()[name] for name in __all__}


@hook
def fem_saved() -> dict[str, type]:
    """The elements of the blocks that loads leave."""
    return {
        "pressure on surface": _OnSurface,
        "pressure on line": _OnLine,
        "gas": _Gas,
        "gas wall": _Wall,
        "wetted face": _Wetted,
        "pond": _Pond,
        "hollows": _Hollows,
        "spin softening": _Softening,
        "weight on arms": _OnArms,
        "moment about fixed axes": _FixedAxes,
    }

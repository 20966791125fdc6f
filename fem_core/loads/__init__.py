"""The loads that come with fem_core. They use the contract that any load has."""

from typing import TYPE_CHECKING

from ..base.lazy import LazyNames
from ..registry import hook
from ..solving.loading import Load

if TYPE_CHECKING:
    from .gas import SealedGas
    from .inertia import Centrifugal, Gravity, GroundAcceleration
    from .liquid import Hydrostatic, Ponding
    from .nodal import Displacement, Force, Moment, NodalLoad
    from .pressure import Pressure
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

_lazy = LazyNames(globals())
__getattr__, __dir__ = _lazy.get, _lazy.listed


@hook
def fem_loads() -> dict[str, type[Load]]:
    return {name: _lazy.get(name) for name in __all__}


@hook
def fem_saved() -> dict[str, type]:
    """The elements of the blocks that loads leave."""
    from .gas import _Gas, _Wall
    from .inertia import _Softening
    from .liquid import _Hollows, _Pond, _Wetted
    from .mass_arms import _OnArms
    from .nodal import _FixedAxes
    from .pressure import _OnLine, _OnSurface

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

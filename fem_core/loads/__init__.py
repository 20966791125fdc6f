"""The loads that come with fem_core. They use the contract that any load has."""

from ..hooks import hook
from ..loading import Load
from .body import Gravity, Temperature
from .nodal import Displacement, Force
from .pressure import Pressure
from .traction import Traction

__all__ = ["Displacement", "Force", "Gravity", "Pressure", "Temperature", "Traction"]


@hook
def fem_loads() -> dict[str, type[Load]]:
    return {name: globals()[name] for name in __all__}

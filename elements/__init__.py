"""Elements. Those of other packages appear here by name too."""

from typing import Any

import fem_core as fem

from .attachments import AddedMass, Foundation, PointMass
from .axisymmetric_shell import AxisymmetricShell
from .bar import Cable, Truss
from .catenary import Catenary
from .membrane import Membrane
from .silo import Hoops, StaveSilo, StoredMaterial
from .solid import AxisymmetricSolid, PlaneStrain, PlaneStress, Solid
from .springs import Dashpot, GroundDashpot, GroundSpring, Spring
from .tendon import RingTendon, Tendon, TendonLayer
from .tendon_losses import SteelRelaxation

__all__ = [
    "AddedMass",
    "AxisymmetricShell",
    "AxisymmetricSolid",
    "Cable",
    "Catenary",
    "Dashpot",
    "Foundation",
    "GroundDashpot",
    "GroundSpring",
    "Hoops",
    "Membrane",
    "PlaneStrain",
    "PlaneStress",
    "PointMass",
    "RingTendon",
    "Solid",
    "Spring",
    "StaveSilo",
    "SteelRelaxation",
    "StoredMaterial",
    "Tendon",
    "TendonLayer",
    "Truss",
]


@fem.hook
def fem_elements() -> dict[str, type[fem.Element]]:
    offered = {name: globals()[name] for name in __all__}
    return {name: kind for name, kind in offered.items() if issubclass(kind, fem.Element)}


def __getattr__(name: str) -> Any:
    return fem.registry.attribute("elements", name)

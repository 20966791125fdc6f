"""Elements. Those of other packages appear here by name too."""

from typing import Any

import fem_core as fem

from .attachments import AddedMass, Foundation, PointMass
from .axisymmetric_shell import AxisymmetricShell
from .bar import Cable, Truss
from .beam import Beam
from .catenary import Catenary
from .contact import Contact
from .membrane import Membrane
from .sections import Section
from .shell import Shell
from .silo import Hoops, StaveSilo, StoredMaterial
from .solid import AxisymmetricSolid, PlaneStrain, PlaneStress, Solid
from .springs import Dashpot, GroundDashpot, GroundSpring, Spring
from .tendon import RingTendon, Tendon, TendonLayer
from .tendon_losses import SteelRelaxation

__all__ = [
    "AddedMass",
    "AxisymmetricShell",
    "AxisymmetricSolid",
    "Beam",
    "Cable",
    "Catenary",
    "Contact",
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
    "Section",
    "Shell",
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

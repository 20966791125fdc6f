"""Material laws. Those of other packages appear here by name too."""

from typing import Any

import fem_core as fem

from .anisotropic import Anisotropic, Orthotropic
from .elastic import Elastic
from .fabric import Fabric

__all__ = ["Anisotropic", "Elastic", "Fabric", "Orthotropic"]


@fem.hook
def fem_materials() -> dict[str, type[fem.Material]]:
    offered = {name: globals()[name] for name in __all__}
    return {name: kind for name, kind in offered.items() if issubclass(kind, fem.Material)}


def __getattr__(name: str) -> Any:
    return fem.registry.attribute("materials", name)

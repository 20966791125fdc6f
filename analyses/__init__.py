"""Analyses. Those of other packages appear here by name too."""

from typing import Any

import fem_core as fem

from .buckling import Buckling, BucklingResult
from .creep import Creep
from .dynamic import Dynamic, Rayleigh
from .modal import Modal, ModalResult
from .spectrum import ResponseSpectrum, SpectrumResult
from .static import LinearStatic, Static

__all__ = [
    "Buckling",
    "BucklingResult",
    "Creep",
    "Dynamic",
    "LinearStatic",
    "Modal",
    "ModalResult",
    "Rayleigh",
    "ResponseSpectrum",
    "SpectrumResult",
    "Static",
]


@fem.hook
def fem_analyses() -> dict[str, type[fem.Analysis]]:
    offered = {name: globals()[name] for name in __all__}
    return {name: kind for name, kind in offered.items() if issubclass(kind, fem.Analysis)}


def __getattr__(name: str) -> Any:
    return fem.registry.attribute("analyses", name)

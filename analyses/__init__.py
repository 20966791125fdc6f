"""Analyses. Those of other packages appear here by name too."""

from typing import TYPE_CHECKING, Any

import fem_core as fem

if TYPE_CHECKING:
    from .arc_length import ArcLength, ArcLengthResult
    from .buckling import Buckling, BucklingResult
    from .creep import Creep
    from .dynamic import Dynamic, Rayleigh
    from .form_finding import FormFinding, FormFindingResult
    from .ice import IceDome, IceDomeResult, IceForce, IceForceResult, StressRamp
    from .modal import Modal, ModalResult
    from .moving_load import MovingLoad, MovingLoadResult
    from .spectrum import ResponseSpectrum
    from .spectrum_result import SpectrumResult
    from .static import LinearStatic, Static

__all__ = [
    "ArcLength",
    "ArcLengthResult",
    "Buckling",
    "BucklingResult",
    "Creep",
    "Dynamic",
    "FormFinding",
    "FormFindingResult",
    "IceDome",
    "IceDomeResult",
    "IceForce",
    "IceForceResult",
    "LinearStatic",
    "Modal",
    "ModalResult",
    "MovingLoad",
    "MovingLoadResult",
    "Rayleigh",
    "ResponseSpectrum",
    "SpectrumResult",
    "Static",
    "StressRamp",
]

_lazy = fem.runtime.LazyNames(globals())
__dir__ = _lazy.listed


@fem.hook
def fem_analyses() -> dict[str, type[fem.Analysis]]:
    offered = {name: _lazy.get(name) for name in __all__}
    return {name: kind for name, kind in offered.items() if issubclass(kind, fem.Analysis)}


@fem.hook
def fem_commands() -> dict[str, Any]:
    from .ice.commands import ice_dome, ice_force

    return {"ice-dome": ice_dome, "ice-force": ice_force}


@fem.hook
def fem_saved() -> dict[str, type]:
    from .arc_length import ArcLengthResult
    from .buckling import BucklingResult
    from .form_finding import FormFindingResult
    from .modal import ModalResult
    from .moving_load import MovingLoadResult
    from .spectrum_result import SpectrumResult

    return {
        "ArcLengthResult": ArcLengthResult,
        "BucklingResult": BucklingResult,
        "FormFindingResult": FormFindingResult,
        "ModalResult": ModalResult,
        "MovingLoadResult": MovingLoadResult,
        "SpectrumResult": SpectrumResult,
    }


def __getattr__(name: str) -> Any:
    return _lazy.get(name) if name in _lazy else fem.registry.attribute("analyses", name)

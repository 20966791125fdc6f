"""Saving and loading results. docs/saving.md has the format."""

from collections.abc import Callable

from ..contracts.spans import SpanLoads
from ..model import relations
from ..model.links import Link
from ..registry import hook

__all__: list[str] = []


@hook
def fem_operations() -> dict[str, Callable[..., object]]:
    from .archive import save
    from .checkpoints import run_with_checkpoint

    return {"save": save, "run with checkpoint": run_with_checkpoint}


@hook
def fem_saved() -> dict[str, type]:
    return {
        "rigid link": Link,
        "partial link": relations.PartialLink,
        "coupling": relations.Coupling,
        "distance": relations.Distance,
        "straight": relations.Straight,
        "plane": relations.Plane,
        "span loads": SpanLoads,
    }

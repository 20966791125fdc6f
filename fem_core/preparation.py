"""Checks a model and its loads, and makes the state from which a solve sets out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from .dofs import Dofs
from .element import dof_columns
from .errors import Faults
from .layout import Layout, lay_out
from .loading import Load, Loading
from .state import Applied, State, unloaded
from .supports import Supports, check_names

if TYPE_CHECKING:
    from .block import Block
    from .model import Model
    from .result import Result


def prepare(
    model: Model, loads: Sequence[Load], start: Result | None, large: bool, harmonic: int
) -> tuple[State, list[Applied], Supports]:
    """The first state, each load at a factor of 1, and the supports."""
    if model.mesh.points.flags.writeable:
        model = model._frozen()
    earlier = start._state if start else None
    faults = Faults()
    layout = lay_out(model, large, harmonic, earlier, faults)
    sound = not faults.messages
    check_names(layout, faults)
    loadings = [Loading(layout, start) for _ in loads]
    for load, loading in zip(loads, loadings, strict=True):
        with faults.gather(repr(load)):
            if sound:
                load.apply(loading)
            else:  # A load may read the data of a block, and some have none.
                loading.select(getattr(load, "on", None))
    faults.raise_any()

    blocks = _still_acting(earlier, layout) | _still_acting(earlier and earlier.origin, layout)
    for loading in loadings:
        blocks |= loading._blocks
    dofs = layout.dofs
    if any(block.element.unknowns(block) for block in blocks.values()):
        dofs = Dofs(model.mesh, [*layout.blocks.values()], [*blocks.values()], dofs.anchored)
    layout = replace(layout, load_blocks=blocks, dofs=dofs)
    first = earlier.carried_to(layout) if earlier else unloaded(layout)
    supports = Supports(first, [loading._prescribed for loading in loadings])
    first = replace(first, held=supports.first, anchors=supports.anchors)
    return first, [loading._applied for loading in loadings], supports


def _still_acting(state: State | None, layout: Layout) -> dict[str, Block]:
    """The blocks of the loads that act in a state, unless their nodes have left the model."""
    dofs = layout.dofs
    return {
        key: block
        for key, block in (state.layout.load_blocks.items() if state else ())
        if state
        and state.applied.factors.get(key)
        and all(
            name in dofs.names and (dofs.numbers(name)[block.nodes[:, node]] >= 0).all()
            for node, name in dof_columns(block)
        )
    }

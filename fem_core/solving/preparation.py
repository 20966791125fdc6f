"""Checks a model and its loads, and makes the state from which a solve sets out."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..assembly.carrying import carried_to
from ..assembly.regrouping import regrouped
from ..assembly.state import Applied, State, combined, unloaded
from ..assembly.terms import Term, places_of
from ..base import team
from ..base.arrays import Array, Arrays, read_only
from ..base.errors import Faults, ModelError
from ..base.fingerprint import fingerprint
from ..contracts.block import ON_JOINING, Block
from ..contracts.element import GRAVITY, LINE_LOAD, dof_columns
from ..contracts.spans import SpanLoads
from ..dofs.layout import Layout
from ..dofs.numbering import Dofs
from ..mesh.selection import select
from ..model.model import Model
from ..model.parts import check_twins
from ..recovery.naming import check_named_fields
from ..results.result import Result
from .interior_supports import held_within
from .joints import check_joints
from .lay_out import lay_out
from .loading import Load, Loading
from .stages import Stage
from .supports import Supports, check_names, props_kept
from .touching import warn_of_loose_parts


@dataclass(frozen=True)
class Setting:
    """The kind of solve. `System` describes the last two."""

    large: bool
    harmonic: int
    linear: bool
    """Whether it keeps the stiffness of its start."""
    keep_prescribed: bool
    stand_ins: bool


def prepare(
    model: Model, loads: Sequence[Load], start: Result | None, setting: Setting
) -> tuple[State, list[Applied], Supports]:
    """The first state, each load at a factor of 1, and the supports."""
    faults = Faults()
    layout, earlier, sound = _laid_out(model, start, setting, faults)
    if not sound:  # A load may read the data of a block, and some have none.
        _check_selections(layout, loads, faults)
        faults.raise_any()

    loadings, history = _apply_loads(layout, loads, start, setting, faults)
    faults.raise_any()
    layout = _with_load_blocks(layout, loadings, earlier, setting)

    first = _carried_over(earlier, layout, history)
    supports = _supports(first, loads, loadings, start.time if start else 0.0, setting)
    first = replace(first, prescribed_values=supports.first, fixed_values=supports.fixed_values)
    first, applied = _with_terms(first, loads, loadings, setting.keep_prescribed)

    check_named_fields(layout)
    if not setting.stand_ins:  # The mesh from which a shape is found need not look like it.
        check_joints(layout, supports.elimination.prescribed)
    warn_of_loose_parts(layout)
    if team.current is not None:
        _check_alike(first, loadings, supports)
    return first, applied, supports


def _laid_out(
    model: Model, start: Result | None, setting: Setting, faults: Faults
) -> tuple[Layout, State | None, bool]:
    """The blocks of the elements, the start's state grouped like them, and whether all is sound."""
    if model.mesh.points.flags.writeable:
        model = model._frozen()
    if start is not None:
        model = model._in_shape_of(start._state.layout.model)
    model = model._at(start.time if start else 0.0)
    check_twins(model.mesh, model._parts)
    earlier = _continued(start._state, setting.harmonic, setting.keep_prescribed) if start else None
    layout = lay_out(
        model, setting.large, setting.harmonic, earlier, faults, setting.linear, setting.stand_ins
    )
    earlier = earlier and regrouped(earlier, layout.blocks)
    sound = not faults.messages
    check_names(layout, faults)
    if earlier is not None and sound:
        layout, earlier = _joined_unstrained(layout, earlier, start)
    return layout, earlier, sound


def _check_selections(layout: Layout, loads: Sequence[Load], faults: Faults) -> None:
    for load in loads:
        with faults.gather(repr(load)):
            select(layout.model.mesh, getattr(load, "on", None))


def _apply_loads(
    layout: Layout, loads: Sequence[Load], start: Result | None, setting: Setting, faults: Faults
) -> tuple[list[Loading], dict[str, Arrays]]:
    """What each load does, and the further history that elements need under them."""
    stage, loadings = Stage(layout, start, setting.linear), []
    history: dict[str, Arrays] = {}
    for load in loads:
        with faults.gather(repr(load)):
            loadings.append(loading := stage.loaded_by(load))
            _note_history(history, layout, loading._applied)
            loading._applied, loading._pushes = loading._collected().thinned(), []
    return loadings, history


def _with_load_blocks(
    layout: Layout, loadings: Sequence[Loading], earlier: State | None, setting: Setting
) -> Layout:
    """With the blocks and unknowns of the new loads, and of the start's, which ramp off."""
    blocks: dict[str, Block] = {}
    for state in (earlier, earlier.origin, earlier.base) if earlier else ():
        blocks |= _still_acting(state, layout, setting.keep_prescribed) if state else {}
    for loading in loadings:
        blocks |= loading._blocks
    dofs = layout.dofs
    if any(block.element.unknowns(block) for block in blocks.values()):
        own = [*layout.blocks.values()]
        dofs = Dofs(layout.model.mesh, own, [*blocks.values()], dofs.anchored, dofs.finite)
    layout = replace(layout, load_blocks=blocks, dofs=dofs)
    return layout.shared_out(earlier.layout if earlier else None)


def _carried_over(earlier: State | None, layout: Layout, history: dict[str, Arrays]) -> State:
    """The start's state in the new layout, or the unloaded one."""
    first = carried_to(earlier, layout) if earlier else unloaded(layout)
    for key, block in earlier.layout.blocks.items() if earlier else ():
        # An optional protocol, for an element that cannot go on from every kind of state.
        if earlier and key in layout.blocks and hasattr(block.element, "check_start"):
            block.element.check_start(earlier.whole(key))
    first = _with_history(first, history)
    return first.departure() if layout.harmonic and first.base is None else first


def _supports(
    first: State, loads: Sequence[Load], loadings: Sequence[Loading], time: float, setting: Setting
) -> Supports:
    steady = first.base or (first if setting.keep_prescribed else None)
    kept: Array = np.zeros(first.layout.dofs.size, dtype=bool)
    if steady is not None:  # Those that were prescribed, and not fixed.
        kept = ~np.isnan(steady.prescribed_values) & np.isnan(steady.fixed_values)
    kept = kept | held_within(first, [loading._applied for loading in loadings])
    supports = Supports(first, [loading._prescribed for loading in loadings], kept)
    for load, loading in zip(loads, loadings, strict=True):
        supports.outlasted |= props_kept(first, load, loading._prescribed, time)
    return supports


def _note_history(history: dict[str, Arrays], layout: Layout, applied: Applied) -> None:
    """An optional protocol, for an element that needs more history once something is imposed."""
    for key, imposed in applied.imposed.items():
        block = layout.blocks[key]
        if hasattr(block.element, "history_for"):
            history[key] = block.element.history_for(block, imposed) | history.get(key, {})


def _with_history(first: State, more: dict[str, Arrays]) -> State:
    history = dict(first.new)
    for key, arrays in more.items():
        rows = slice(None) if (own := first.layout.own(key)) is None else own
        history[key] = {name: read_only(a[rows]) for name, a in arrays.items()} | history[key]
    return replace(first, old=history, new=history)


def _check_alike(first: State, loadings: Sequence[Loading], supports: Supports) -> None:
    given = [(loading._applied, loading._prescribed) for loading in loadings]
    loads = [(a.at, a.forces, a.factors, a.imposed, moved) for a, moved in given]
    layout, rows = first.layout, supports.elimination.constraints
    prescribed = (first.prescribed_values, rows.indptr, rows.indices, rows.data)
    own = fingerprint(([*layout.blocks], layout.model.mesh.points, loads, prescribed, first.u))
    if len(set(team.each(own))) > 1:
        raise ModelError(
            "The processes have built different models or loads. Seed the deck's random numbers, "
            "and keep the rank and the clock out of it."
        )


def _joined_unstrained(
    layout: Layout, earlier: State, start: Result | None
) -> tuple[Layout, State]:
    """A block that joins is free of stress at the temperature and shrinkage that it finds."""
    new = layout.blocks.keys() - earlier.layout.blocks.keys()
    terms = []
    for load, factor in earlier.applied.imposing.items() if new else ():
        with contextlib.suppress(ModelError):  # Its cells have left.
            load.apply(loading := Loading(layout, start))
            terms.append((factor, loading._collected()))
    found = {k: v for k, v in combined(terms, layout.dofs.size).imposed.items() if k in new}
    blocks = dict(layout.blocks)
    for key, arrays in found.items():
        carried = (*GRAVITY, *LINE_LOAD, SpanLoads.name, SpanLoads.of_hosts, *SpanLoads.off_centre)
        then = {ON_JOINING + k: v for k, v in arrays.items() if k not in carried}
        blocks[key] = replace(
            blocks[key], data=blocks[key].data | then, _kept=(*blocks[key]._kept, *then)
        )
    applied = replace(earlier.applied, imposed=earlier.applied.imposed | found)
    return replace(layout, blocks=blocks), replace(earlier, applied=applied)


def _continued(state: State, harmonic: int, keep_prescribed: bool) -> State:
    """The state from which a solve at `harmonic` can go on."""
    if state.base is not None and (
        keep_prescribed or not harmonic or harmonic != state.layout.harmonic
    ):
        if state.u.any():
            raise ModelError(
                "start is a mode, or the amplitude of a harmonic, and no state of the model. "
                "Start from the result that it was measured from."
            )
        state = state.base
    if harmonic and state.base is None:
        state.layout.dofs.check_untwisted(state.u)
    return state


def _still_acting(state: State, layout: Layout, idle_too: bool) -> dict[str, Block]:
    """The blocks of the loads that act in a state, unless their DOFs have left the model."""
    dofs, found = layout.dofs, {}
    for key, earlier in state.layout.load_blocks.items():
        block = replace(earlier, harmonic=layout.harmonic, translations=layout.translations)
        if (idle_too or state.applied.factors.get(key)) and _has_dofs(block, dofs):
            found[key] = block
    return found


def _has_dofs(block: Block, dofs: Dofs) -> bool:
    """Whether the model has those at the nodes of a load's block, and those within its cells."""
    for unknown in block.element.unknowns(block):
        if unknown.interior:
            numbers = dofs.interior.get(unknown.name, np.zeros((0, 1)))
            if not np.isin(unknown.index, np.flatnonzero(numbers[:, 0] >= 0)).all():
                return False
    return all(
        name in dofs.names and (dofs.numbers(name)[block.nodes[:, node]] >= 0).all()
        for node, name in dof_columns(block)
    )


def _arms(layout: Layout, applied: Applied) -> list[tuple[Array, Array]]:
    """An element that puts what is imposed on it off the nodes tells by `arms_of_loads`."""
    found = []
    for key, imposed in applied.imposed.items():
        block = layout.blocks[key]
        if hasattr(block.element, "arms_of_loads"):
            found += block.element.arms_of_loads(block, imposed)
    return found


def _with_terms(
    first: State, loads: Sequence[Load], loadings: Sequence[Loading], keep_prescribed: bool
) -> tuple[State, list[Applied]]:
    """Mark each load as a term. Those of the start stay listed only with `keep_prescribed`."""
    places, marked = places_of(first.layout.dofs), []
    for load, loading in zip(loads, loadings, strict=True):
        own = loading._applied
        where = places[own.at]
        term = Term(load.describe(), where[where >= 0], own.forces[where >= 0], own.factors)
        term = replace(term, faces=own.faces, arms=_arms(first.layout, own))
        marked.append(replace(own, terms={term: 1.0}))
    return first if keep_prescribed else replace(
        first, applied=replace(first.applied, terms={})
    ), marked

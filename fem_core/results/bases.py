"""The base of a departure, and the checks that let factored departures be put back on it.

A departure is linear in its loads about its origin, whatever led there. So the base plus any sum
of factored departures is the linear solve from that base under the factored loads.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..assembly.assembler import chunks_of
from ..assembly.carrying import carried_to
from ..assembly.regrouping import regrouped
from ..assembly.state import State
from ..base.arrays import Array
from ..base.errors import ModelError
from ..contracts.block import ON_JOINING
from ..dofs.layout import Layout
from .rekeying import keyed_like

_NO_LOAD = "which a factor would scale too. Solve Static for that change, and take it as the base."


def base_in(start: State, layout: Layout) -> State:
    """In the layout of a later solve. A part that has joined has the temperature that it found."""
    start = regrouped(keyed_like(start, layout.blocks), layout.blocks)
    base, imposed = carried_to(start, layout), {}
    for key in layout.blocks.keys() - start.layout.blocks.keys():
        data = layout.blocks[key].data.items()
        if found := {k.removeprefix(ON_JOINING): v for k, v in data if k.startswith(ON_JOINING)}:
            imposed[key] = found
    return replace(base, applied=replace(base.applied, imposed=base.applied.imposed | imposed))


def share_an_origin(a: State, b: State) -> bool:
    """Whether the same stiffness serves both, so that what they add to it can be added up."""
    first, second = a.as_origin(), b.as_origin()
    if first is second or all(s.layout.is_linear and not s.layout.large for s in (a, b)):
        return True
    if (first.time, first.layout.large) != (second.time, second.layout.large):
        return False
    names = sorted({*first.layout.dofs.names} & {*second.layout.dofs.names})
    pairs = [tuple(state.layout.dofs.at_nodes(state.u, names) for state in (first, second))]
    if not (first.layout.ranks or second.layout.ranks):
        for key in first.new.keys() & second.new.keys():
            these, those = first.new[key], second.new[key]
            pairs += [(these[name], those[name]) for name in these.keys() & those.keys()]
    return all(np.array_equal(one, other, equal_nan=True) for one, other in pairs)


def check_departures(states: list[State]) -> None:
    """Refuse those that are not in proportion to their loads, or that have different origins."""
    for state in states:
        for key, imposed in state.applied.imposed.items():
            element = state.layout.blocks[key].element
            if any(law.needs_temperature for law in element.laws) and any(
                name.startswith("temperature") and np.any(own) for name, own in imposed.items()
            ):
                raise ModelError(
                    f"The moduli of {element!r} change with the temperature that the departure "
                    "adds, so it is not in proportion to its loads. Solve under the factored loads."
                )
        if not share_an_origin(states[0], state):
            raise ModelError(
                "The departures are measured from different states, whose stiffness differs, so "
                "they cannot be added. Solve each LinearStatic from the same start."
            )


def check_base(base: State, departure: State) -> None:
    """Refuse a base that is not the departure's own, or a departure that holds more than loads."""
    layout, applied = departure.layout, departure.applied
    if base.layout.harmonic != layout.harmonic:
        raise ModelError("The results are amplitudes of different harmonics, so have no sum.")
    if departure.loads is None and departure.u.any() and not (applied.terms or applied.imposed):
        raise ModelError("A mode can be added only to another mode.")
    if not np.array_equal(base.layout.model.mesh.points, layout.model.mesh.points):
        raise ModelError("The results are of different meshes, so they cannot be added.")
    base = regrouped(keyed_like(base, layout.blocks), layout.blocks)
    if not share_an_origin(base, departure):
        raise ModelError(
            "A departure can be added only to the state that it is measured from, with no factor "
            "on that: base + 1.35 * fem.departure(result, base). For another instant of a Creep, "
            "solve the LinearStatic from that frame."
        )
    for key in base.layout.blocks.keys() - layout.blocks.keys():
        raise ModelError(
            f"{base.layout.blocks[key].element!r} has left since the base. The departure holds "
            f"the release of its forces, {_NO_LOAD}"
        )
    for key in layout.blocks.keys() - base.layout.blocks.keys():
        still, moved = (cell_forces(state, key) for state in (departure.scaled(0.0), departure))
        if np.abs(still).max() > 1e-6 * np.abs(moved).max():
            raise ModelError(
                f"{layout.blocks[key].element!r} has joined since the base. The departure holds "
                f"its prestress, {_NO_LOAD}"
            )
    fixed = ~np.isnan(layout.dofs.carried_over(base.fixed_values, base.layout.dofs, np.nan))
    free = np.isnan(departure.prescribed_values)
    for dof in () if free.all() else np.flatnonzero(fixed & free):
        raise ModelError(
            f"The support at {layout.dofs.describe(int(dof))} has gone since the base. The "
            f"departure holds the release of its reaction, {_NO_LOAD}"
        )


def cell_forces(state: State, key: str) -> Array:
    """(cells, DOFs), of a whole block."""
    state, block = state.gathered([key]), state.layout.blocks[key]
    chunks = chunks_of(key, block, state.layout.dofs.of(block)[0], None)
    return np.concatenate([c.block.element.forces(state.batch(c))[0] for c in chunks])

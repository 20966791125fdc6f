"""Sums of linear states. The sum's fields are computed anew, so none is ever added up."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..assembly.evaluation import Evaluator
from ..assembly.regrouping import regrouped
from ..assembly.state import Applied, State, combined
from ..base.arrays import Array
from ..base.errors import ModelError
from ..base.graded import worst
from ..dofs.layout import Layout
from ..recovery import ranges
from ..recovery.resultants import factored_terms
from .bases import base_in, cell_forces, check_base, check_departures
from .course import ONE_FRAME
from .rekeying import keyed_like

_REMEDY = (
    "Solve under the factored loads instead, as in Static([1.35 * dead, 1.5 * snow]). To factor "
    "only what a LinearStatic adds to a start, write start + 1.5 * fem.departure(result, start)."
)

Terms = Sequence[tuple[float, State]]


def check_linear(state: State, name: str) -> None:
    layout = state.layout
    if layout.large and state.base is None:
        raise ModelError(
            f"{name!r} is nonlinear: it has large displacements, so it cannot be scaled or "
            f"added. Use LinearStatic, from no start that has them. Or: {_REMEDY}"
        )
    for block in () if state.origin else (layout.blocks | layout.load_blocks).values():
        if not block.element.is_linear(block):
            raise ModelError(
                f"{name!r} is nonlinear, through {block.element!r} or its law, so it cannot be "
                f"scaled or added. {_REMEDY}"
            )


def superposed(terms: Terms, clock: State) -> State:
    """The sum of factor × state, at the instant of the term `clock`."""
    return _checked_sum(terms, clock, _standing_in, telling=True)


def superposed_course(
    factors: Sequence[float], instants: Sequence[Sequence[State]], leader: int
) -> list[State]:
    """The sum at each instant, with the time and the load factor of the term `leader`."""
    # While nothing is imposed, the instant that moves most speaks for the others of its stage.
    stages: dict[tuple, list[Sequence[State]]] = {}
    for states in instants:
        stages.setdefault(tuple(state.layout for state in states), []).append(states)
    telling = {
        id(max(stage, key=lambda states: np.abs(states[term].u).max()))
        for stage in stages.values()
        for term in range(len(factors))
    }
    found, standing_in = [], cache(_standing_in)
    for states in instants:
        terms, clock = [*zip(factors, states, strict=True)], states[leader]
        try:
            state = _checked_sum(terms, clock, standing_in, id(states) in telling)
        except ModelError as error:
            raise ModelError(f"At the time {clock.time:g}: {error} Or {ONE_FRAME}") from None
        found.append(replace(state, load_factor=clock.load_factor))
    return found


def warnings_about(states: Sequence[State]) -> list[str]:
    """What the elements have to say about sums. Of each warning, the worst is told."""
    evaluator = cache(Evaluator)
    # Until a departure is back on its base, its stresses are not those of the material.
    states = [state for state in states if state.base is None or state.layout.harmonic]
    found = [warning for state in states for warning in evaluator(state.layout).warnings(state)]
    return worst(found) + ranges.warnings(states)


def _checked_sum(
    terms: Terms, clock: State, standing_in: Callable[[State, Layout], State], telling: bool
) -> State:
    """The checks that cost a pass over the cells are made only at an instant that is `telling`."""
    departures = [(factor, state) for factor, state in terms if state.base is not None]
    if 0 < len(departures) < len(terms):
        ((factor, base),) = (term for term in terms if term[1].base is None)
        ((_, departure),) = departures
        if factor != 1:
            raise ModelError(
                "A base cannot be subtracted from a departure. Write base + departure."
            )
        if telling:
            check_base(base, departure)
            check_departures([departure])
        return _on_base(standing_in(base, departure.layout), departures[0], clock)
    terms = _pooled_alike(terms)
    state = _sum(terms, clock)
    if departures:
        if telling:
            check_departures([own for _, own in terms])
        return _with_history_of([*(own for _, own in terms[1:]), state])
    if telling or state.applied.imposed:
        _check_proportional(state, terms)
    return state


def _standing_in(base: State, layout: Layout) -> State:
    """The base in the layout of a departure, with its loads known by their sums alone."""
    carried = base_in(base, layout)
    applied = replace(carried.applied, factors={}, terms=factored_terms([(1.0, base)]))
    return replace(carried, applied=applied)


def _on_base(base: State, term: tuple[float, State], clock: State) -> State:
    """The state that a linear solve from the base would reach."""
    departure = term[1]
    state = _sum([(1.0, base), term], clock)
    free = np.isnan(base.prescribed_values) & np.isnan(departure.prescribed_values)
    history = _with_history_of([base, departure])
    return replace(
        state,
        old=history.old,
        new=history.old,
        origin=history.origin,
        dt=0.0 if clock.base is None else clock.dt,
        prescribed_values=np.where(free, np.nan, state.u),
    )


def _with_history_of(states: Sequence[State]) -> State:
    """The last of these linear states, with any history that only the loads of another brought."""
    last, keys = states[-1], states[-1].old.keys()
    history = dict(last.old)
    for state in states[:-1]:
        history |= {key: state.old[key] | history[key] for key in keys & state.old.keys()}
    origin = last.origin
    if origin is not None and any(len(history[key]) > len(last.old[key]) for key in keys):
        origin = replace(origin, old=history, new=history)
    return replace(last, old=history, new=history, origin=origin)


def _pooled_alike(terms: Terms) -> list[tuple[float, State]]:
    """The same parts are pooled in another way if they were added in another order."""
    terms = [(factor, keyed_like(state, terms[0][1].layout.blocks)) for factor, state in terms]
    first, *others = (state.layout.blocks for _, state in terms)
    shared = {key: block for key, block in first.items() if all(key in own for own in others)}
    return [(factor, regrouped(state, shared)) for factor, state in terms]


def _sum(terms: Terms, clock: State) -> State:
    first = terms[0][1]
    layout = first.layout
    for _, state in terms:
        if state.layout.harmonic != layout.harmonic:
            raise ModelError("The results are amplitudes of different harmonics, so have no sum.")
        if state.layout.blocks.keys() != layout.blocks.keys() or not np.array_equal(
            state.layout.model.mesh.points, layout.model.mesh.points
        ):
            raise ModelError(
                "The results are of different meshes, elements or laws, so they cannot be added."
            )
        for key, block in layout.blocks.items():
            theirs = state.layout.dofs.of(state.layout.blocks[key])[0]
            if theirs.shape[1] != layout.dofs.of(block)[0].shape[1]:
                raise ModelError(
                    f"{block.element!r} has other DOFs in one of the results, as in a file of an "
                    "earlier release, so they cannot be added. Solve that one again."
                )

    def total(name: str) -> Array | None:
        parts = [
            factor * layout.dofs.carried_over(vector, state.layout.dofs)
            for factor, state in terms
            if (vector := getattr(state, name)) is not None
        ]
        return np.sum(parts, axis=0) if parts else None

    names = ("u", "reaction", "loads", "residual", "velocity", "acceleration")
    vectors: dict = {name: total(name) for name in names}
    u, none = vectors["u"], np.zeros(0)
    imposed = combined(((k, replace(s.applied, forces=none, factors={})) for k, s in terms), 0)
    # The blocks of the loads belong to one solve each, so their forces stand in for them.
    forces = 0 * u if vectors["loads"] is None else vectors["loads"]
    return replace(
        first,
        time=clock.time,
        dt=clock.dt,
        inertial=clock.inertial,
        applied=Applied(forces, {}, imposed.imposed, imposed.imposing, factored_terms(terms)),
        prescribed_values=np.where(np.isnan(first.prescribed_values), np.nan, u),
        load_factor=1.0,
        memory={},
        fields=None,
        **vectors,
    )


def _check_proportional(state: State, terms: Terms) -> None:
    """Refuse what the factors would scale although it is no load, such as a prestress."""
    shaken = replace(state, u=np.abs(state.u).max() * np.cos(np.arange(len(state.u)) ** 2.0))
    for key, block in state.layout.blocks.items():
        found = cell_forces(state, key)
        parts = [factor * cell_forces(term, key) for factor, term in terms]
        allowed = 1e-6 * np.abs(parts).max(axis=(0, 1), initial=0.0)
        missed = np.abs(found - sum(parts)).max(axis=0)
        # A body that moves or expands freely has forces of rounding alone.
        if (missed > allowed).any() and (
            missed > allowed + 1e-12 * np.abs(cell_forces(shaken, key)).max()
        ).any():
            raise ModelError(
                f"The forces of {block.element!r} are not in proportion to the loads: it has a "
                "prestress or a history, joined a loaded model, or changes with temperature. "
                f"A factor would scale that too. {_REMEDY}"
            )

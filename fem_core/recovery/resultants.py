"""The force and the moment of forces at the nodes, and of each load."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from .. import rotations
from ..assembly.state import State
from ..assembly.terms import FaceLoad, Term, places_of
from ..base.arrays import Array
from ..base.errors import FemError
from ..contracts import protocols
from ..contracts.element import ROTATIONS, TRANSLATIONS, translation_columns
from ..dofs.layout import Layout
from .replay import replayed

UNLISTED = "loads that are not listed"


def acting_points(state: State) -> Array:
    """(nodes, 3): where the forces are in balance: displaced, if displacements are large."""
    about, points = state.origin or state, state.layout.model.mesh.points
    if not about.layout.large:
        return points.copy()
    return points + about.layout.offsets + state.layout.dofs.at_nodes(about.u, TRANSLATIONS)


def summed(layout: Layout, points: Array, forces: Array, moments: Array, about: Array) -> Array:
    """(2, 3): the force, and the moment about a point, of those (n, 3) that act at `points`."""
    if layout.space != "axisymmetric":
        return np.array([forces.sum(0), (np.cross(points - about, forces) + moments).sum(0)])
    # The work of the rings in a rigid motion, which holds only the harmonics 0 and 1.
    (r, y, _), (radial, axial, round_) = points.T, forces.T
    force, moment = np.zeros((2, 3))
    if layout.harmonic == 0:
        force[1], moment[1] = axial.sum(), (moments[:, 1] - r * round_).sum()
    elif layout.harmonic == 1:
        force[0] = (radial - round_).sum()
        moment[2] = (r * axial - y * (radial - round_) + moments[:, 0] + moments[:, 2]).sum()
    return np.array([force, moment - np.cross(about, force)])


def support_moments(state: State) -> Array:
    """(nodes, 3): those that the elements report, since no DOF carries them."""
    moments = np.zeros_like(state.layout.model.mesh.points)
    for key, block in state.layout.blocks.items():
        if hasattr(block.element, "support_moments"):
            np.add.at(moments, block.nodes, replayed(state, key, protocols.support_moments))
    return moments


def load_sums(state: State) -> list[tuple[str, Array]]:
    """The words of each load, with its force and its moment about the origin, as (2, 3)."""
    applied, layout = state.applied, state.layout
    points, places = acting_points(state), places_of(layout.dofs)

    def total(where: Array, values: Array) -> Array:
        nodes, axes = np.divmod(where[where >= 0], 6)
        rows = values[where >= 0, None] * (axes[:, None] == np.arange(6))
        found = summed(layout, points[nodes], rows[:, :3], rows[:, 3:], np.zeros(3))
        # Forces that cancel, as those of a pressure in a closed vessel, leave only rounding.
        found[0, np.abs(found[0]) < 1e-12 * np.abs(rows[:, :3]).sum()] = 0.0
        return found

    @cache
    def of_block(key: str) -> Array:
        numbers = layout.dofs.of(layout.load_blocks[key])[0]
        try:
            return total(places[numbers].ravel(), _block_loads(state, key).ravel())
        except FemError:  # Its class is in no installed plug-in.
            return np.full((2, 3), np.nan)

    def of_term(term: Term, factor: float) -> Array:
        if term.total is not None:
            return factor * term.total
        acting = [key for key in term.factors if factor and key in layout.load_blocks]
        following = sum(term.factors[key] * of_block(key) for key in acting)
        couples = [np.zeros(3), sum((_couple(state, *own) for own in term.arms), np.zeros(3))]
        return factor * (total(term.places, term.forces) + following + couples) + 0.0

    terms = dict(applied.terms)
    if all(term.total is None for term in terms) and (rest := _unlisted(state, places)):
        terms[rest] = 1.0
    return [(term.words, of_term(term, factor)) for term, factor in terms.items()]


def _couple(state: State, nodes: Array, dyads: Array) -> Array:
    """Σ r × F, from r Fᵀ at some nodes. The arms r turn with those."""
    about = state.origin or state
    if about.layout.large:
        turns = about.layout.dofs.at_nodes(about.u, ROTATIONS)[nodes]
        dyads = dyads + rotations.less_identity(turns) @ dyads
    total = dyads.sum(axis=0)
    return (total - total.T)[[1, 2, 0], [2, 0, 1]]


def fixed_face_loads(state: State) -> list[FaceLoad]:
    terms = state.applied.terms.items()
    return [(k * own, nodes, f) for term, k in terms if k for own, nodes, f in term.faces]


def face_loads(state: State) -> list[FaceLoad]:
    """The loads on faces, with those that follow the shape. Only a model with solids has any."""
    found, layout = fixed_face_loads(state), state.layout
    if not any(block.element.loaded_on == "boundary" for block in layout.blocks.values()):
        return []
    for key, block in layout.load_blocks.items():
        on_faces = block.cell_type.dimension == (2 if layout.space == "3d" else 1)
        if on_faces and (factor := state.applied.factors.get(key)):
            with contextlib.suppress(FemError):  # Its class is in no installed plug-in.
                columns, nodes, axes = translation_columns(block)
                forces = np.zeros((*block.nodes.shape, 3))
                forces[:, nodes, axes] = _block_loads(state, key)[:, columns]
                found.append((factor, block.nodes, forces))
    return found


def as_terms(
    sums: Iterable[tuple[str, Array | Sequence]], faces: Sequence[FaceLoad] = ()
) -> dict[Term, float]:
    """Terms that are known by their sums alone. The first keeps the loads on faces of all."""
    return {
        Term(words, total=np.array(total), faces=() if number else faces): 1.0
        for number, (words, total) in enumerate(sums)
    }


def factored_terms(states: Sequence[tuple[float, State]]) -> dict[Term, float]:
    """Those of a sum of factor × state."""
    sums = (
        (f"{factor:g} * " * (factor != 1) + words, factor * total)
        for factor, state in states
        for words, total in load_sums(state)
    )
    faces = [(k * own, nodes, f) for k, state in states for own, nodes, f in face_loads(state)]
    return as_terms(sums, faces)


def _block_loads(state: State, key: str) -> Array:
    """(cells, DOFs): the forces of the block of a load, for a factor of 1."""
    batch = state.whole(key)
    element = batch.block.element
    if state.origin is None or batch.origin is None:
        return -element.forces(batch)[0]
    # A linear solve takes a load in the shape of its origin. One that acted there has a stiffness.
    loads = -element.forces(replace(batch, u=batch.origin.u))[0]
    then, now = (each.applied.factors.get(key) for each in (state.origin, state))
    if then and now and state.base is None:
        K = element.forces(replace(batch.origin, needs_stiffness=True))[1]
        assert K is not None
        loads -= then / now * np.einsum("cij,cj->ci", K, batch.u - batch.origin.u)
    return loads


def _unlisted(state: State, places: Array) -> Term | None:
    """What acts besides the terms: the loads of the start, until they have ramped off."""
    applied, acts = state.applied, places >= 0
    forces = np.zeros(6 * len(state.layout.model.mesh.points))
    forces[places[acts]] = applied.forces[acts]
    factors, size = dict(applied.factors), np.abs(forces).max()
    for term, factor in applied.terms.items():
        forces[term.places] -= factor * term.forces
        size = max(size, np.abs(factor * term.forces).max(initial=0.0))
        for key in term.factors.keys() & factors.keys():
            factors[key] -= factor * term.factors[key]
    left = np.flatnonzero(np.abs(forces) > 1e-12 * size)
    factors = {k: f for k, f in factors.items() if abs(f) > 1e-12 * abs(applied.factors[k])}
    return Term(UNLISTED, left, forces[left], factors) if len(left) or factors else None

"""The velocities of all DOFs, from one that the user gives as vectors at points."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .. import checks
from ..assembly.products import times
from ..assembly.state import State
from ..base.arrays import Array
from ..base.errors import ModelError
from ..contracts.block import Block
from ..contracts.element import GRAVITY, TRANSLATIONS
from ..loads.inertia import Gravity
from ..solving.loading import Loading
from ..solving.operators import Operators
from .cell_cases import equivalent_forces
from .rigid_mass import middle, over_mass, rigid_motions


def first_velocity(operators: Operators, state: State, velocity: checks.Varying) -> Array:
    """(DOFs,), of a vector, one for each node, or a function of position."""
    dofs, elimination = operators.dofs, operators.elimination
    values = checks.evaluate("initial_velocity", velocity, dofs.mesh.points, vector=True)
    given = np.zeros(dofs.size)
    for name, column in zip(TRANSLATIONS, values.T, strict=True):
        numbers = dofs.numbers(name)
        if column.any() and not (numbers >= 0).any():
            raise ModelError(f"initial_velocity has a part along {name}, which no node has.")
        given[numbers[numbers >= 0]] = column[numbers >= 0]
    given[elimination.prescribed] = 0.0
    if dofs.links:
        given, missed = dofs.links.spun((state.origin or state).u, given, elimination.prescribed)
        if np.abs(missed).max() > 1e-7 * np.abs(values).max():
            where = dofs.describe(int(np.abs(missed).argmax()))
            raise ModelError(f"initial_velocity is not that of a rigid link at {where}.")
    if dofs.related:
        given = dofs.related.completed(given)
    rows = elimination.constraints
    broken = np.abs(rows @ given) > 1e-9 * abs(rows).sum(axis=1) * np.abs(given).max()
    if broken.any():
        where = dofs.describe(rows.indices[rows.indptr[np.argmax(broken)]])
        raise ModelError(f"initial_velocity breaks a skew support or a constraint at {where}.")
    given += _within_members(operators, state, velocity, values, given)
    if values.any() and not (given.any() or operators.supports.moves):
        raise ModelError("initial_velocity moves nothing: supports hold all that it names.")
    return given


def _within_members(
    operators: Operators, state: State, velocity: checks.Varying, values: Array, given: Array
) -> Array:
    """What the rotations and the internal modes of members add to the `given` velocities.

    They bring each member nearest to `velocity` between its nodes, by its mass. So the momentum
    b = ∫ Nᵀ ρ v is wanted, which is the weight under an acceleration v.
    """
    layout, T = operators.layout, operators.elimination.T
    members = {key: block for key, block in layout.blocks.items() if _bends(block)}
    moves = np.zeros(len(given))
    moves[layout.dofs.index[:, :3][layout.dofs.index[:, :3] >= 0]] = 1.0
    T = T[:, np.flatnonzero(abs(T).T @ moves == 0)]  # Those that move no node.
    if not (members and T.shape[1]):
        return 0 * given
    still = state.departure()
    M = operators.evaluator.matrix(
        lambda chunk: chunk.block.element.mass_at(still.batch(chunk)), dict.fromkeys(members, 1.0)
    )
    # A weight does not turn the sections, so the part that is a rigid motion is taken apart.
    centre, points = middle(layout), layout.model.mesh.points
    shift, turn = _rigid_part(points - centre, values)

    def rest(x: Array, y: Array, z: Array) -> tuple[Array, ...]:
        at = np.stack(np.broadcast_arrays(x, y, z), axis=-1)
        own = checks.evaluate("initial_velocity", velocity, at, vector=True)
        return tuple(np.moveaxis(own - shift - np.cross(turn, at - centre), -1, 0))

    at_nodes = values - shift - np.cross(turn, points - centre)
    loading = Loading(layout, None, linear=True)
    _Momentum(rest if callable(velocity) else at_nodes, members).apply(loading)
    momentum = equivalent_forces(still, [loading.fixed_loads()]).toarray()[:, 0]
    momentum += times(M, rigid_motions(layout, centre) @ np.append(shift, turn) - given)
    return T @ over_mass(sparse.csr_array(T.T @ M @ T).sorted_indices(), T.T @ momentum)[0]


def _bends(block: Block) -> bool:
    """Whether it has a mass, and a shape between its nodes that a weight acts on."""
    element = block.element
    takes = GRAVITY[0] in element.accepts and "rx" in element.dofs and block.space == "3d"
    return takes and all(law.density for law in element.laws)


def _rigid_part(arms: Array, values: Array) -> tuple[Array, Array]:
    """The shift and the turn of velocities that are those of a rigid body; else none."""
    arms, mean = arms - arms.mean(axis=0), values.mean(axis=0)
    inertia = (arms**2).sum() * np.eye(3) - arms.T @ arms
    turn = np.linalg.pinv(inertia, 1e-12) @ np.cross(arms, values).sum(axis=0)
    rigid = np.abs(mean + np.cross(turn, arms) - values).max() <= 1e-9 * np.abs(values).max()
    return mean * rigid, turn * rigid


class _Momentum(Gravity):
    """The weight of some blocks under a function of position, or under a vector for each node."""

    def __init__(self, vector: checks.Varying, members: dict[str, Block]) -> None:
        super().__init__(vector if callable(vector) else (0, 0, 0))
        self._given, self._members = vector, members

    def apply(self, loading: Loading) -> None:
        for block in self._members.values():
            if (weight := self.weight_of(loading, block)) is not None:
                loading.add_cell_forces(block, weight)

    def _at_nodes(self, block: Block) -> Array:
        if callable(self._given):
            return super()._at_nodes(block)
        return np.asarray(self._given)[block.nodes]

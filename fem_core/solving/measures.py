"""The quantities by which the accuracy of a step through time is judged."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from ..assembly.assembler import chunks_of
from ..assembly.state import State
from ..base import team
from ..base.arrays import Array
from ..base.threads import run_all
from ..contracts.block import Block
from ..dofs.numbering import Dofs

# The least scale of an inelastic strain, and the factor on its size: it only backs up the forces.
_LEAST_STRAIN, _STRAIN_WEIGHT = 1e-5, 10
# How often each of the six components stands in a symmetric tensor.
_IN_A_TENSOR = np.array([1, 1, 1, 2, 2, 2])
_STRAIN = -1


class Measures:
    """`values` has arrays of quantities, and the first is that of the translations.

    They are the DOFs of each kind, and the forces at them. A stiff part may creep unseen beside a
    soft one, and a weak one relax beside a strong one, so each part with a history or a damper
    adds the deformations, forces and inelastic strains of its own cells, unless `parts` is false.
    The parts of a pool share their arrays, but each has quantities of its own in them.

    The last axis of each array runs along a vector, whose length is the same in any axes.
    `squares` is the sum of the squares of the forces at each DOF, and `stiffness` the diagonal.
    """

    checkpointed = ("_roots", "_rounding")

    def __init__(
        self,
        state: State,
        squares: Array,
        stiffness: Array,
        dampers: Collection[str],
        parts: bool = True,
    ) -> None:
        layout, dofs = state.layout, state.layout.dofs
        translation = list(dofs.kinds).index("translation")
        self.kinds = sorted(np.unique(dofs.kind).tolist(), key=lambda kind: kind != translation)
        tables = [_by_owner(dofs, kind) for kind in self.kinds]
        u, forces, diagonals = (
            [np.append(vector, 0.0)[table] for table in tables]
            for vector in (state.u, squares, stiffness)
        )
        self._roots = np.array([np.abs(own.sum(axis=1)).max() ** 0.5 or 1.0 for own in diagonals])
        self.values = u + [np.sqrt(own.sum(axis=1, keepdims=True)) for own in forces]
        # For each array, the first row of each of its quantities.
        self._starts = [np.zeros(1, dtype=int)] * len(self.values)
        # For each further quantity, the first one of its unit, or `_STRAIN`.
        self._alike: list[int] = []
        # The quantities that are the translations and the rotations of the same nodes.
        self._pairs: list[tuple[Array | int, Array | int]] = []
        self._pair(dofs.kinds, dict(zip(self.kinds, range(len(tables)), strict=True)))
        for key, block in layout.blocks.items() if parts else ():
            if key in dampers or block.element.has_history(block):
                self._add_deformations(state, key)
                self._add_stresses(state, key, squares)
        # Positions and imposed strains have rounding of their own, even where nothing moves.
        # Where no force acts, what earlier loads have left may be rounding alone.
        rounds = layout.large or bool(state.applied.imposed) or not state.applied.forces.any()
        rounds &= self.kinds[0] == translation
        radius = np.linalg.norm(dofs.mesh.points - dofs.mesh.points.mean(axis=0), axis=1).max()
        self._rounding = 2e-14 * radius * rounds * self._roots[0]

    @property
    def has_memory(self) -> bool:
        """Whether any part has a history or a damper, without which a step has no error."""
        return bool(self._alike)

    def sizes(self, arrays: Iterable[Array]) -> Array:
        """The longest vector of each quantity, in arrays like `values`."""
        squares = (np.einsum("...i,...i", a, a).reshape(len(a), -1).max(axis=1) for a in arrays)
        return np.concatenate([*map(np.maximum.reduceat, squares, self._starts)]) ** 0.5

    def scales(self, sizes: Array) -> tuple[Array, Array]:
        """For quantities of these `sizes`: what to compare their errors with, and their noise.

        What is held still, or is free of stress, has only rounding to show. So each borrows a
        least scale from the others, by the root of the energy that it would store.
        """
        count, roots = len(self.kinds), self._roots
        per_root = np.concatenate([1 / roots, roots])
        moved, loaded = (sizes[: 2 * count] / per_root).reshape(2, count).max(axis=1)
        least = np.repeat(
            [max(1e-3 * loaded, 1e-4 * moved), max(1e-7 * moved, 1e-4 * loaded)], count
        )
        scales, noise = np.maximum(sizes[: 2 * count], least * per_root), self._rounding * per_root
        own, alike = sizes[2 * count :], np.array(self._alike, dtype=int)
        further = np.where(
            alike == _STRAIN,
            np.maximum(_STRAIN_WEIGHT * own, _LEAST_STRAIN),
            np.maximum(own, np.where(alike < count, 1e-5, 1e-4) * scales[alike]),
        )
        scales = np.append(scales, further)
        noise = np.append(noise, np.where(alike == _STRAIN, 0.0, noise[alike]))
        # A rotation moves a section's outer fibres, beside which a slight shortening is nothing.
        for moves, turns in self._pairs:
            lever = roots[self._pairs[0][1]] / roots[0]
            scales[moves] = np.maximum(scales[moves], lever * sizes[turns])
        return scales, noise

    def _pair(self, names: Iterable[str], quantities: Mapping[int, Array | int]) -> None:
        """`quantities` has the numbers of some for each kind of DOF, whose `names` are in order."""
        named = {name: quantities[k] for k, name in enumerate(names) if k in quantities}
        if {"translation", "rotation"} <= named.keys():
            self._pairs.append((named["translation"], named["rotation"]))

    def _add(self, block: Block, values: Array, alike: int) -> Array:
        """A quantity for each part of a block. It returns their numbers."""
        first = 2 * len(self.kinds) + len(self._alike)
        starts = np.unique(0 if block.part_of is None else block.part_of, return_index=True)[1]
        self.values.append(values)
        self._starts.append(starts)
        self._alike += [alike] * len(starts)
        return first + np.arange(len(starts))

    def _add_deformations(self, state: State, key: str) -> None:
        dofs, block = state.layout.dofs, state.layout.blocks[key]
        own = dofs.kind[dofs.of(block.cut(slice(1)))[0]] if len(self.kinds) > 1 else self.kinds
        added = {}
        for number, kind in enumerate(dofs.kinds.values()):
            if number in own:
                at_cells = dofs.at_nodes(state.u, kind.dofs)[block.nodes]
                if block.nodes.shape[1] > 1:  # From one side of the cell to the other.
                    at_cells = 2 * (at_cells - at_cells.mean(axis=1, keepdims=True))
                added[number] = self._add(block, at_cells, self.kinds.index(number))
        self._pair(dofs.kinds, added)

    def _add_stresses(self, state: State, key: str, squares: Array) -> None:
        layout, block = state.layout, state.layout.blocks[key]
        if (law := getattr(block.element, "material", None)) is None:
            return
        numbers, first_order = layout.dofs.of(block)[0], law.order_in_time < 2
        if len(layout.blocks) > 1 or block.parts:
            # A law of first order has an error even at a held strain, so it is worth a look alone.
            forces = _cell_forces(state, key, numbers) if first_order else np.sqrt(squares)[numbers]
            kinds = layout.dofs.kind[numbers[0]]
            for kind in np.unique(kinds).tolist():
                own = forces[:, kinds == kind]
                own = own if first_order else np.linalg.norm(own, axis=1, keepdims=True)
                self._add(block, own, len(self.kinds) + self.kinds.index(kind))
        # Stresses that balance within a cell show in no force.
        for name, strain in sorted(state.new[key].items()) if first_order else ():
            if name in law.state and name.endswith("strain") and name[0] != "_":
                weights = _IN_A_TENSOR if np.shape(law.state[name]) == (6,) else 1
                mean = (weights * np.square(strain)).mean(axis=tuple(range(1, strain.ndim)))
                self._add(block, _of_all_cells(state, key, np.sqrt(mean))[:, None], _STRAIN)


def _by_owner(dofs: Dofs, kind: int) -> Array:
    """(nodes or unknowns, components): the numbers of the DOFs of a kind, or -1."""
    names = list(dofs.kinds.values())[kind].dofs if kind < len(dofs.kinds) else ()
    nodal = dofs.index[:, [dofs.names.index(name) for name in names if name in dofs.names]]
    others = dofs.nodal + np.flatnonzero(dofs.kind[dofs.nodal :] == kind)
    table = np.full((len(nodal) + len(others), max(nodal.shape[1], 1)), -1)
    table[: len(nodal), : nodal.shape[1]], table[len(nodal) :, 0] = nodal, others
    return table


def _cell_forces(state: State, key: str, numbers: Array) -> Array:
    """(cells, DOFs), from a replay of the last step."""
    block, own = state.layout.blocks[key], state.layout.own(key)
    mine = numbers if own is None else numbers[own]
    chunks, forces = chunks_of(key, block, mine, own), np.zeros(mine.shape)

    def task(number: int) -> None:
        forces[chunks[number].own] = block.element.forces(state.batch(chunks[number]))[0]

    with team.together():
        run_all(task, len(chunks))
    return _of_all_cells(state, key, forces)


def _of_all_cells(state: State, key: str, rows: Array) -> Array:
    return team.joined(rows, state.layout.ranks[key]) if state.layout.ranks else rows

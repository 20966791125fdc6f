"""Rayleigh's damping: C = α M + β K, on all parts or on chosen ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..assembly.assembler import Chunk
from ..assembly.evaluation import Evaluator
from ..assembly.pattern import added
from ..assembly.products import times
from ..assembly.state import State
from ..base.arrays import Array, Arrays, dot
from ..base.errors import ModelError
from ..dofs.layout import Layout
from ..mesh.selection import Selection
from ..solving.loading import Loading

# Under large displacements, stress alone gives a cell a negative stiffness of up to this share.
_GEOMETRIC = 0.02


class RayleighDamping:
    """K is the tangent of the last converged step, so a part that yields is not braked."""

    def __init__(
        self,
        layout: Layout,
        evaluator: Evaluator,
        M: sparse.csr_array,
        factors: tuple[float, float],
        on: Selection | None,
        origin: State | None,
    ) -> None:
        """`M` is that of the reference shape, or of the `origin` of a linear motion."""
        self._layout, self._evaluator, (self._alpha, self._beta) = layout, evaluator, factors
        self._stiff: Arrays | None = None
        self._M, count = M, -1
        heavy = {key: np.ones(len(block), dtype=bool) for key, block in layout.blocks.items()}

        def mass(chunk: Chunk) -> Array | None:
            if origin is None or not layout.large:
                return chunk.block.element.mass(chunk.block)
            return chunk.block.element.mass_at(origin.batch(chunk))

        if on is not None:
            heavy, self._stiff = _chosen(layout, on)
            self._M = evaluator.matrix(lambda chunk: _masked(mass(chunk), heavy, chunk))
            count = sum(int(np.flatnonzero(rows).sum() + rows.sum()) for rows in heavy.values())
        self.on_mass = {key: self._alpha * rows for key, rows in heavy.items()}
        """α, for each cell of each block."""
        self.settings = np.array([*factors, count])
        """They tell whether a later solve has the same damping."""

    def __bool__(self) -> bool:
        return bool(self._alpha or self._beta)

    def changes(self, state: State) -> bool:
        """Whether each step has a matrix of its own."""
        return bool(self._beta) and state.origin is None

    def matrix(self, state: State, velocity: Array) -> sparse.csr_array:
        """With the tangent that led to `state`, less what would feed a motion at `velocity`."""
        C = added(self._M, self._alpha - 1, self._M)
        if not self._beta:
            return C
        if state.origin is not None and self._stiff is None:
            return added(C, self._beta, self._evaluator.stiffness(state.origin))
        state = state.origin or state
        loads = state.applied.factors if self._stiff is None else {}
        K = self._tangent(state, velocity, _GEOMETRIC * self._layout.large, loads)
        if dot(velocity, times(K, velocity)) < 0:  # It buckles.
            K = self._tangent(state, velocity, 0.0, {})
        return added(C, self._beta, K)

    def _tangent(
        self, state: State, velocity: Array, allowed: float, loads: dict[str, float]
    ) -> sparse.csr_array:
        layout = self._layout

        def matrices(chunk: Chunk) -> Array | None:
            element = chunk.block.element
            K = element.forces(replace(state.batch(chunk), needs_stiffness=True))[1]
            # The equation of a multiplier is negative by its nature.
            multipliers = chunk.dofs[0].max() >= layout.dofs.structural
            if K is not None and chunk.key in layout.blocks and not multipliers:
                K = _not_negative(K, velocity[chunk.dofs], layout.dofs.kind[chunk.dofs[0]], allowed)
            return K if self._stiff is None else _masked(K, self._stiff, chunk)

        keys = [key for key in layout.blocks if self._stiff is None or self._stiff[key].any()]
        return self._evaluator.matrix(matrices, dict.fromkeys(keys, 1.0) | loads)


def _chosen(layout: Layout, on: Selection) -> tuple[Arrays, Arrays]:
    """For each block, the cells whose mass counts, and those whose stiffness does.

    A group of cells takes the point masses on its nodes, but not the springs that it stands on.
    """
    several = isinstance(on, list | tuple) and len(on) and all(isinstance(name, str) for name in on)
    heavy, stiff = ({k: np.zeros(len(b), bool) for k, b in layout.blocks.items()} for _ in range(2))
    loading = Loading(layout, None)
    for one in on if several else [on]:  # type: ignore[union-attr]
        selected = loading.select(one)
        for key, block in layout.blocks.items():
            rows = block.rows_in(selected)
            heavy[key][rows] = True
            of_group = not (selected.part or selected.group is None or "vertex" in selected.group)
            stiff[key][rows] |= not (of_group and block.element.placed_on == "nodes")
    if not any(rows.any() for rows in heavy.values()) and not loading.events:
        raise ModelError("Rayleigh's on= holds no whole cell. Select the parts that it damps.")
    return heavy, stiff


def _masked(matrices: Array | None, chosen: Arrays, chunk: Chunk) -> Array | None:
    return None if matrices is None else matrices * chosen[chunk.key][chunk.rows, None, None]


def _not_negative(K: Array, velocity: Array, kinds: Array, allowed: float) -> Array:
    """Without the negative eigenvalues of the cells that soften, beyond the share `allowed`."""
    power = np.einsum("ci,ci->c", velocity, np.einsum("cij,cj->ci", K, velocity))
    stiffness = np.abs(np.einsum("cii->ci", K))
    rows = np.flatnonzero(power < -1e-12 * (stiffness * velocity**2).sum(axis=1))
    if not len(rows):
        return K
    # The DOFs of one kind share a scale, so that neither units nor axes matter.
    alike = kinds[:, None] == kinds
    roots = np.sqrt(stiffness[rows] @ alike / alike.sum(axis=0))
    roots[roots == 0] = 1.0
    scale = roots[:, :, None] * roots[:, None]
    values, vectors = np.linalg.eigh((K[rows] + K[rows].swapaxes(1, 2)) / (2 * scale))
    negative = np.minimum(values, 0) * (values[:, :1] < -allowed)
    K = K.copy()
    K[rows] -= scale * ((vectors * negative[:, None]) @ vectors.swapaxes(1, 2))
    return K

"""Runs the elements chunk by chunk on all cores, and adds up what they return."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from threading import Event

import numpy as np

from .arrays import Array
from .block import Block
from .dofs import Dofs
from .errors import ModelError
from .pattern import Pattern, add_matrices, add_vectors
from .threads import run_all

# Entries of cell matrices in a chunk: large enough to hide Python, small enough to stay in cache.
_CHUNK_ENTRIES = 120_000


@dataclass(frozen=True, eq=False)
class Chunk:
    key: str
    """Which block it is a part of."""
    rows: slice
    block: Block
    dofs: Array


@dataclass(slots=True)
class Contribution:
    """What a chunk adds: its vectors into `into`, and its matrices into the matrix."""

    vectors: Array | None = None
    matrices: Array | None = None
    into: Array | None = None
    vector_factor: float = 1.0
    matrix_factor: float = 1.0


def chunks_of(key: str, block: Block, dofs: Array) -> list[Chunk]:
    count = -(-dofs.size * dofs.shape[1] // _CHUNK_ENTRIES)
    size = -(-len(block) // count)
    cuts = [slice(start, start + size) for start in range(0, len(block), size)]
    return [Chunk(key, rows, block.cut(rows), dofs[rows]) for rows in cuts]


class Assembler:
    """Adds in a fixed order, so that no answer depends on the number of threads.

    A chunk computes at once, but adds only after the earlier chunks that share a DOF with it.
    """

    def __init__(self, dofs: Dofs, blocks: Mapping[str, Block]) -> None:
        self._dofs = dofs
        self._numbered = {key: dofs.of(block) for key, block in blocks.items()}
        chunks = [
            chunk
            for key, block in blocks.items()
            for chunk in chunks_of(key, block, self._numbered[key][0])
        ]
        # Neighbours in the list are mostly neighbours in space. Striding keeps them from waiting.
        stride = max(round(len(chunks) ** 0.5), 1)
        self._chunks = [chunk for offset in range(stride) for chunk in chunks[offset::stride]]
        self._threaded = sum(chunk.dofs.size for chunk in chunks) > 10_000
        self._firsts = {
            key: np.unique(slots, return_index=True)[1]
            for key, (_, slots) in self._numbered.items()
        }
        last = np.full(dofs.owner[-1] + 1, -1)
        self._waits_for = []
        for position, chunk in enumerate(self._chunks):
            # The DOFs of an owner go together, so one of them stands for all.
            firsts = chunk.dofs[:, self._firsts[chunk.key]].ravel()
            owners = dofs.owner.take(firsts)
            self._waits_for.append(np.flatnonzero(np.bincount(last.take(owners) + 1)[1:]))
            last[owners] = position

    @cached_property
    def pattern(self) -> Pattern:
        owner = self._dofs.owner
        firsts = {key: dofs[:, self._firsts[key]] for key, (dofs, _) in self._numbered.items()}
        return Pattern(owner, {key: owner.take(dofs) for key, dofs in firsts.items()})

    def assemble(
        self, compute: Callable[[Chunk], Contribution | None], matrix: bool
    ) -> tuple[Array, Array]:
        """Add up `compute` over all chunks.

        Returns the values of the matrix, and at each DOF the sum of the sizes of its forces.
        """
        pattern = self.pattern if matrix else None
        values = np.zeros(len(pattern.indices) if pattern else 0)
        gross = np.zeros(self._dofs.size)
        done = [Event() for _ in self._chunks]

        def task(position: int) -> None:
            chunk = self._chunks[position]
            try:
                part = compute(chunk)
            except BaseException:
                for event in done:  # Nothing that is added from here on will be used.
                    event.set()
                raise
            try:
                for earlier in self._waits_for[position]:
                    done[earlier].wait()
                if part is not None and part.vectors is not None and part.into is not None:
                    vectors = _checked(chunk, part.vectors, chunk.dofs.shape)
                    add_vectors(vectors, part.vector_factor, chunk.dofs, part.into, gross)
                if part is not None and part.matrices is not None and pattern:
                    shape = (*chunk.dofs.shape, chunk.dofs.shape[1])
                    add_matrices(
                        _checked(chunk, part.matrices, shape),
                        part.matrix_factor,
                        chunk.dofs,
                        self._numbered[chunk.key][1],
                        pattern.places[chunk.key][chunk.rows],
                        pattern.indptr,
                        values,
                    )
            finally:
                done[position].set()

        run_all(task, len(self._chunks), self._threaded)
        return values, gross


def _checked(chunk: Chunk, array: Array, shape: tuple[int, ...]) -> Array:
    # Compiled code does not check its indices, so a wrong shape would read foreign memory.
    if np.shape(array) != shape:
        raise ModelError(
            f"{chunk.block.element!r} returned an array of shape {np.shape(array)}, but its "
            f"{shape[0]} cells with {shape[1]} DOFs each need {shape}."
        )
    return np.ascontiguousarray(array, dtype=float)

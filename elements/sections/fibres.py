"""The fibres of a section: from its strains to theirs, and from their stresses to its own."""

import copy
from typing import Self

import numpy as np

import fem_core as fem


class Fibres:
    """`shares` of the section add up to 1. `strains` is Z: (fibres, the law's, the section's)."""

    _scales: fem.Array | None = None

    def __init__(self, shares: fem.Array, strains: fem.Array) -> None:
        self.shares, self.strains, size = shares, strains, strains.shape[2]
        weighted = strains * shares[:, None, None]
        self.reach = np.abs(strains).max(axis=(0, 1))
        """The largest strain of a fibre, for a unit of each of the section's."""
        self._once = weighted.reshape(-1, size)
        twice = np.einsum("fkm,fln->fklmn", weighted, strains)[: np.flatnonzero(shares)[-1] + 1]
        self._twice = twice.reshape(-1, size**2)
        rows, columns = np.triu_indices(size)
        self._upper = np.ascontiguousarray(twice[..., rows, columns].reshape(-1, len(rows)))
        self._mirrored = np.empty((size, size), dtype=int)
        self._mirrored[rows, columns] = self._mirrored[columns, rows] = range(len(rows))

    def scaled(self, scales: fem.Array) -> Self:
        """For cells that differ in their sections: each has Z times its matrix of `scales`."""
        scaled = copy.copy(self)
        scaled._scales = scales[:, None]
        return scaled

    def cut(self, rows: fem.Array | slice) -> Self:
        """Those of some of the cells."""
        return self if self._scales is None else self.scaled(self._scales[rows, 0])

    def spread(self, e: fem.Array) -> fem.Array:
        """(cells, points × fibres, components): the strains of the fibres."""
        _, components, size = self.strains.shape
        e = e if self._scales is None else e @ self._scales[:, 0].swapaxes(1, 2)
        found = e.reshape(-1, size) @ self.strains.reshape(-1, size).T
        return found.reshape(len(e), -1, components)

    def mean(self, stress: fem.Array) -> fem.Array:
        """(cells, points, components): the section's stress, which does work on its strain."""
        found = stress.reshape(-1, len(self._once)) @ self._once
        found = found.reshape(len(stress), -1, found.shape[1])
        return found if self._scales is None else found @ self._scales[:, 0]

    def stiffness(self, tangent: fem.Array, symmetric: bool = False) -> fem.Array:
        """(cells, points, components, components). A `symmetric` tangent takes half the work."""
        fibres, components, size = self.strains.shape
        bearing = tangent.reshape(-1, fibres * components**2)[:, : len(self._twice)]
        if symmetric:
            found = (bearing @ self._upper).take(self._mirrored, axis=1)
        else:
            found = bearing @ self._twice
        found, scales = found.reshape(len(tangent), -1, size, size), self._scales
        return found if scales is None else scales.swapaxes(2, 3) @ found @ scales

"""A section that an earlier release saved: as its points alone, to which a history belongs.

A point has y, z, its area, and the shears (xy, xz) of a force along y, of one along z, and of a
unit twist. The rim has 3 × 3 points of each plate, or else the two circles of a tube.
"""

import numpy as np

import fem_core as fem

from ...sections.imposed_strains import Piece
from .closed_forms import quadrants
from .shape import table_of


class SavedPoints:
    def __init__(self, inner: fem.Array, rim: fem.Array, J: float) -> None:
        self._inner, self._rim, self._J = inner, rim, J

    def pieces(self) -> list[Piece]:
        rim = self._rim[:, :2]
        if len(rim) % 9 == 0:
            return [Piece(plate[4], plate[8] - plate[4]) for plate in rim.reshape(-1, 9, 2)]
        outer, bore = np.linalg.norm(rim[[0, -1]], axis=1)
        return quadrants(bore, outer)

    def rim(self) -> fem.Array:
        return self._table(self._rim)

    def at(self, places: fem.Array) -> fem.Array:
        pieces = self.pieces()
        if pieces[0].polar:
            known = np.vstack([self._rim, self._inner])
            nearest = np.linalg.norm(places[:, None] - known[:, :2], axis=2).argmin(axis=1)
            return self._table(np.hstack([places, known[nearest, 2:]]))
        u = np.array([piece.natural(places) for piece in pieces])
        own = np.abs(u).max(axis=2).argmin(axis=0)
        parabola = np.linalg.inv(np.vander([-1, 0, 1]))
        a, b = (np.vander(at, 3) @ parabola for at in u[own, np.arange(len(own))].T)
        return self._table(np.einsum("sj,si,sjik->sk", b, a, self._rim.reshape(-1, 3, 3, 9)[own]))

    def fibres(self, shear_areas: fem.Array) -> tuple[fem.Array, fem.Array, fem.Array]:
        """Their areas, their places, and their shears (fibres, 2, 3). The rim follows."""
        points = np.vstack([self._inner, self._rim[:: 4 if len(self._rim) > 40 else 1]])
        areas, shear = points[:, 2], _flows(points)
        stiffness = np.einsum("f,fkm->m", areas, shear**2)
        return areas, points[:, :2], shear * np.sqrt([*np.diag(shear_areas), self._J] / stiffness)

    def _table(self, points: fem.Array) -> fem.Array:
        areas, flows = self._inner[:, 2], _flows(self._inner)
        shear = _flows(points) / [areas @ flows[:, 0, 0], areas @ flows[:, 1, 1], self._J]
        return table_of(
            points[:, :2], np.zeros(len(points)), np.pad(shear, ((0, 0), (0, 0), (0, 1)))
        )


def _flows(points: fem.Array) -> fem.Array:
    return points[:, 3:].reshape(-1, 3, 2).swapaxes(1, 2)

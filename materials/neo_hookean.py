"""The simplest rubber."""

import numpy as np

import fem_core as fem

from . import tables
from .tables import Given

_ROW, _COLUMN = np.array([0, 1, 2, 0, 1, 0]), np.array([0, 1, 2, 1, 2, 2])


class NeoHookean(fem.Material):
    """The energy is shear / 2 × (J^(−2/3) tr C − 3) + bulk / 2 × (J − 1)².

    C is the right Cauchy-Green tensor, and J² its determinant. Both moduli are stresses. For a
    rubber that keeps its volume, take `bulk` a thousand times `shear`.

    >>> rubber = NeoHookean(shear=4e5, bulk=4e8, density=950)
    """

    strain = "green"

    def __init__(
        self,
        shear: Given,
        bulk: Given,
        *,
        density: float | None = None,
        expansion: Given | None = None,
        expansion_from: float | None = None,
    ) -> None:
        super().__init__(density=density, expansion=expansion, expansion_from=expansion_from)
        self.shear = tables.parameter(self, "shear", shear, at_least=0)
        self.bulk = tables.parameter(self, "bulk", bulk, above=0)

    def update(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        moduli = tables.at(points, self.shear, self.bulk)
        stress, tangent, whole = _update(np.ascontiguousarray(points.strain), moduli)
        if not whole:
            raise fem.Cutback("a cell is crushed flat")
        return stress, tangent


@fem.compiled
def _update(strain: fem.Array, moduli: fem.Array) -> tuple[fem.Array, fem.Array, bool]:
    S, D = np.empty((len(strain), 6)), np.empty((len(strain), 6, 6))
    H, B = np.empty((3, 3)), np.empty((3, 3))  # C − I, which keeps a small strain's digits, and C⁻¹
    for p in range(len(strain)):
        row = min(p, moduli.shape[1] - 1)
        G, K = moduli[0, row], moduli[1, row]
        for k in range(6):
            H[_ROW[k], _COLUMN[k]] = H[_COLUMN[k], _ROW[k]] = strain[p, k] * (2 if k < 3 else 1)
        for i in range(3):
            for j in range(3):
                a, b, c, d = (i + 1) % 3, (i + 2) % 3, (j + 1) % 3, (j + 2) % 3
                B[i, j] = H[a, c] * H[b, d] - H[a, d] * H[b, c]
        trace = H[0, 0] + H[1, 1] + H[2, 2]
        growth = trace + B[0, 0] + B[1, 1] + B[2, 2]  # J² − 1
        growth += H[0, 0] * B[0, 0] + H[0, 1] * B[0, 1] + H[0, 2] * B[0, 2]
        if not (growth > -1 and min(H[0, 0], H[1, 1], H[2, 2]) > -1):
            return S, D, False
        for i in range(3):
            for j in range(3):
                B[i, j] = (B[i, j] - H[i, j] + (1 + trace) * (i == j)) / (1 + growth)
        J, mean = np.sqrt(1 + growth), 1 + trace / 3
        shape, pressure = G * J ** (-2 / 3), K * J * growth / (J + 1)
        for k in range(6):
            i, j = _ROW[k], _COLUMN[k]
            spent = B[i, 0] * H[0, j] + B[i, 1] * H[1, j] + B[i, 2] * H[2, j]  # I − C⁻¹
            S[p, k] = shape * (spent - trace / 3 * B[i, j]) + pressure * B[i, j]
            for l in range(6):
                m, n = _ROW[l], _COLUMN[l]
                D[p, k, l] = (
                    (shape * mean - pressure) * (B[i, m] * B[j, n] + B[i, n] * B[j, m])
                    + (2 / 3 * shape * mean + K * J * (2 * J - 1)) * B[i, j] * B[m, n]
                    - 2 / 3 * shape * ((k < 3) * B[m, n] + B[i, j] * (l < 3))
                )
    return S, D, True

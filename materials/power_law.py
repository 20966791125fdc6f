"""Power-law creep (Norton), which is also Glen's law for ice."""

import numpy as np

import fem_core as fem

from . import norton, tables
from .tables import Given


class PowerLawCreep(fem.Material):
    """Elastic, with a creep at constant volume whose uniaxial rate is k σⁿ tᵐ.

    A step is implicit: the Mises stress σ solves σ + 3 G k σⁿ ∫ tᵐ dt = its elastic trial value.
    `E` is a stress, and `k` is per stressⁿ and per timeᵐ⁺¹.
    For ice, k = 2 A / 3^((n + 1) / 2), where A is glaciology's rate factor.

    Fields: "creep_strain" (a tensor) and "equivalent_creep_strain".

    >>> ice = PowerLawCreep(E=9e9, nu=0.33, k=2e-25, n=3)
    """

    strain = "logarithmic"
    flows = True
    state = {"creep_strain": np.zeros(6), "equivalent_creep_strain": 0.0}

    def __init__(
        self,
        E: Given,
        nu: Given,
        k: Given,
        n: Given,
        m: Given = 0,
        *,
        density: float | None = None,
        expansion: Given | None = None,
        expansion_from: float | None = None,
    ) -> None:
        super().__init__(density=density, expansion=expansion, expansion_from=expansion_from)
        self.E = tables.parameter(self, "E", E, above=0)
        self.nu = tables.parameter(self, "Poisson's ratio nu", nu, above=-1, below=0.5)
        self.k, self.n, self.m = norton.constants(self, k, n, m)

    def update(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        values = tables.at(points, self.E, self.nu, self.k, self.n, self.m)
        values[2] *= norton.time_integral(points, values[4])
        creep, total = points.new["creep_strain"], points.new["equivalent_creep_strain"]
        return _update(np.ascontiguousarray(points.strain), values, creep, total)


@fem.compiled
def _update(
    strain: fem.Array, values: fem.Array, creep: fem.Array, total: fem.Array
) -> tuple[fem.Array, fem.Array]:
    stress, D, s = np.empty((len(strain), 6)), np.empty((len(strain), 6, 6)), np.empty(6)
    K = G = k_dt = n = 0.0
    for p in range(len(strain)):
        if p < values.shape[1]:
            E, nu, k_dt, n = values[0, p], values[1, p], values[2, p], values[3, p]
            K, G = E / (3 - 6 * nu), E / (2 + 2 * nu)
        swelling, squares = strain[p, 0] + strain[p, 1] + strain[p, 2], 0.0
        for i in range(6):
            s[i] = (
                2 * G * ((strain[p, i] - swelling / 3 if i < 3 else strain[p, i] / 2) - creep[p, i])
            )
            squares += s[i] ** 2 * (1.5 if i < 3 else 3)
        trial = np.sqrt(squares)
        # The share r of the trial stress that is left solves r + c rⁿ = 1. Newton's method
        # falls to it from above; for n < 1, only in the logarithm of r.
        c = 3 * G * k_dt * trial ** (n - 1) if k_dt > 0 and (trial > 0 or n >= 1) else 0.0
        r = max(c ** (-1 / n), 1e-300) if c > 1 else 1.0
        for _ in range(100):
            step = (r + c * r**n - 1) / (1 + n * c * r ** (n - 1))
            r = r - step if n >= 1 else max(r * np.exp(-step / r), 1e-300)
            if abs(step) <= 1e-14 * r:
                break
        turning = 3 * G * (1 / (1 + n * c * r ** (n - 1)) - r) / squares if squares > 0 else 0.0
        total[p] += c * r**n * trial / (3 * G)
        for i in range(6):
            stress[p, i] = r * s[i] + K * swelling * (i < 3)
            creep[p, i] += c * r**n * s[i] / (2 * G)
            for j in range(6):
                D[p, i, j] = turning * s[i] * s[j] + (K - 2 * G * r / 3) * (i < 3 and j < 3)
            D[p, i, i] += G * r * (2 if i < 3 else 1)
    return stress, D

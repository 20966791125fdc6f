"""Linear elasticity that depends on direction. The element's `axes` or `warp` orient it."""

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem


class Anisotropic(fem.Material):
    """Stress = `stiffness` × strain, in the order 11, 22, 33, 12, 23, 13 with engineering shears.

    `expansion` is one number, three along the axes, or all six strains.

    >>> cubic = Anisotropic(np.diag([170e9, 170e9, 170e9, 80e9, 80e9, 80e9]))
    """

    linear = True
    isotropic = False

    def __init__(
        self,
        stiffness: ArrayLike,
        *,
        density: float | None = None,
        expansion: ArrayLike | None = None,
    ) -> None:
        super().__init__(density=density)
        D = fem.checks.numbers("stiffness", stiffness)
        if D.shape != (6, 6) or np.abs(D - D.T).max() > 1e-6 * np.abs(D).max():
            raise fem.ModelError("stiffness must be a symmetric matrix of 6 × 6 numbers.")
        self.stiffness = (D + D.T) / 2
        if np.linalg.eigvalsh(self.stiffness)[0] <= 0:
            raise fem.ModelError(
                "stiffness must be positive definite: some strain stores no energy."
            )
        self.strains_per_degree = None
        if expansion is not None:
            given = fem.checks.numbers("expansion", expansion)
            if given.shape not in ((), (3,), (6,)):
                raise fem.ModelError("expansion must be one number, or three, or six.")
            self.strains_per_degree = np.zeros(6)
            self.strains_per_degree[: max(given.size, 3)] = given

    def update(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return points.strain @ self.stiffness, self.stiffness

    def thermal_strain(self) -> fem.Array:
        return (
            super().thermal_strain() if self.strains_per_degree is None else self.strains_per_degree
        )


class Orthotropic(Anisotropic):
    """From the engineering constants. `nu12` is the contraction along 2 per extension along 1.

    >>> spruce = Orthotropic(11e9, 0.9e9, 0.5e9, 0.37, 0.47, 0.44, 0.7e9, 0.7e9, 0.03e9)
    """

    def __init__(
        self,
        E1: float,
        E2: float,
        E3: float,
        nu12: float,
        nu13: float,
        nu23: float,
        G12: float,
        G13: float,
        G23: float,
        *,
        density: float | None = None,
        expansion: ArrayLike | None = None,
    ) -> None:
        moduli = {"E1": E1, "E2": E2, "E3": E3, "G12": G12, "G23": G23, "G13": G13}
        compliance = np.diag([1 / fem.checks.number(k, v, above=0) for k, v in moduli.items()])
        for i, j, nu in ((0, 1, nu12), (0, 2, nu13), (1, 2, nu23)):
            ratio = fem.checks.number(f"nu{i + 1}{j + 1}", nu)
            compliance[i, j] = compliance[j, i] = -ratio * compliance[i, i]
        if np.linalg.eigvalsh(compliance)[0] <= 0:
            raise fem.ModelError(
                "These Poisson's ratios are impossible for these moduli: some strain would store "
                "no energy. nu12 is the contraction along 2 per extension along 1."
            )
        super().__init__(np.linalg.inv(compliance), density=density, expansion=expansion)

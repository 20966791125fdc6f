"""Isotropic linear elasticity."""

import numpy as np

import fem_core as fem


class Elastic(fem.Material):
    """Hooke's law, with Young's modulus `E` and Poisson's ratio `nu`.

    Under large displacements it links Green's strain to the second Piola-Kirchhoff stress
    (Saint Venant and Kirchhoff), which suits large rotations with small strains.

    >>> steel = Elastic(E=210e9, nu=0.3, density=7850, expansion=1.2e-5)
    """

    linear = True

    def __init__(
        self, E: float, nu: float, *, density: float | None = None, expansion: float | None = None
    ) -> None:
        super().__init__(density=density, expansion=expansion)
        self.E = fem.checks.number("E", E, above=0)
        self.nu = fem.checks.number("Poisson's ratio nu", nu, above=-1, below=0.5)

    def update(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        shear = self.E / (2 * (1 + self.nu))
        D = np.diag([2.0, 2, 2, 1, 1, 1]) * shear
        D[:3, :3] += 2 * shear * self.nu / (1 - 2 * self.nu)
        return points.strain @ D, D

    def update_plane_stress(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        nu = self.nu
        D = self.E / (1 - nu**2) * np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])
        return points.strain @ D, D

    def update_uniaxial(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        return self.E * points.strain, np.array([[self.E]])

"""Coated woven fabric."""

import numpy as np

import fem_core as fem

from .tables import Given


class Fabric(fem.Material):
    """Orthotropic linear elasticity in plane stress, with axis 1 along the warp.

    `nu` is the contraction of the weft per extension of the warp. Crimp lets it exceed 0.5; it
    needs only nu² < E_warp / E_weft. The moduli are stresses: divide a stiffness per length by
    the thickness that the membrane is given.

    >>> glass = Fabric(E_warp=1.77e9, E_weft=1.9e8, nu=0.94, G=7.0e7)
    """

    linear = True
    isotropic = False

    def __init__(
        self,
        E_warp: float,
        E_weft: float,
        nu: float,
        G: float,
        *,
        density: float | None = None,
        expansion: Given | None = None,
        expansion_from: float | None = None,
    ) -> None:
        super().__init__(density=density, expansion=expansion, expansion_from=expansion_from)
        self.E_warp = fem.checks.number("E_warp", E_warp, above=0)
        self.E_weft = fem.checks.number("E_weft", E_weft, above=0)
        self.G = fem.checks.number("G", G, above=0)
        self.nu = fem.checks.number("Poisson's ratio nu", nu)
        limit = (self.E_warp / self.E_weft) ** 0.5
        if abs(self.nu) >= limit:
            raise fem.ModelError(
                f"Poisson's ratio nu = {self.nu:g} is impossible for these moduli: it must lie "
                f"within ±{limit:.4g}, the root of E_warp / E_weft. It is the weft's contraction "
                "per warp extension; check that warp and weft are not swapped."
            )

    def update_plane_stress(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        coupling = self.nu * self.E_weft
        D = np.array([[self.E_warp, coupling, 0], [coupling, self.E_weft, 0], [0, 0, 0]])
        D /= 1 - self.nu * coupling / self.E_warp
        D[2, 2] = self.G
        return points.strain @ D, D

"""A law from its energy: Mooney-Rivlin rubber, stretched to twice its length."""

import numpy as np

import fem_core as fem
from fem_core import analyses, elements
from fem_core.plugins import kit


class MooneyRivlin(kit.PointLaw):
    c1: float
    c2: float
    bulk: float
    strain = "green"

    def energy(self, strain):
        C = np.eye(3) + 2 * strain
        J = np.sqrt(np.linalg.det(C))
        I1, I2 = np.trace(C), (np.trace(C) ** 2 - np.sum(C * C)) / 2
        shape = self.c1 * (I1 * J ** (-2 / 3) - 3) + self.c2 * (I2 * J ** (-4 / 3) - 3)
        return shape + self.bulk / 2 * (J - 1) ** 2


rubber = MooneyRivlin(c1=0.4e6, c2=0.1e6, bulk=5e9)

if __name__ == "__main__":
    model = fem.Model(fem.Mesh.box(1, 1, 1, 2))
    model.add(elements.Solid(rubber))
    for side, dof in (("left", "ux"), ("front", "uy"), ("bottom", "uz")):
        model.fix(side, dof)
    result = model.solve(analyses.Static([fem.Displacement("top", uz=1)], steps=10))
    force = result.field("reaction", on="top")[:, 2].sum()
    print(
        f"force {force:.0f} N; incompressible theory {2 * (2 - 1 / 4) * (0.4e6 + 0.1e6 / 2):.0f} N"
    )

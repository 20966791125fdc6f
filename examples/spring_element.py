"""An element from its energy: a spring that stiffens, in statics and in free vibration."""

import numpy as np
from scipy.special import ellipk

import fem_core as fem
from fem_core import analyses
from fem_core.plugins import kit


class Duffing(kit.CellElement):
    """Its force is `stiffness` × e + `cubic` × e³ at the extension e."""

    stiffness: float
    cubic: float
    end_mass: float
    cell_types = ("line",)

    def extension(self, x, u):
        return np.linalg.norm((x[1] - x[0]) + (u[1] - u[0])) - np.linalg.norm(x[1] - x[0])

    def energy(self, x, u):
        e = self.extension(x, u)
        return self.stiffness * e**2 / 2 + self.cubic * e**4 / 4

    def output(self, x, u):
        return {"extension": self.extension(x, u)}

    def mass_matrix(self, x):
        return np.array([self.end_mass, self.end_mass])


spring = Duffing(stiffness=100, cubic=1e4, end_mass=2)

if __name__ == "__main__":
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1))
    model.add(spring)
    model.fix("start")
    model.fix("end", "uy", "uz")
    pulled = model.solve(analyses.Static([fem.Force((20, 0, 0), on="end")]), name="pulled")
    half_period = 2 * ellipk(0.25) / np.sqrt(200 / 2)  # Duffing's, at an amplitude of 0.1
    swing = model.solve(
        analyses.Dynamic([], half_period, half_period / 200, every=20), start=pulled
    )
    print(f"extension {pulled.field('extension')[0]:.5f}; theory 0.1")
    print(f"half a period after release {swing.field('extension')[0]:.5f}; theory -0.1")

"""An element with a DOF of its own: heat conduction, in a disc that is heated from within."""

import numpy as np

import fem_core as fem
from fem_core import analyses
from fem_core.plugins import kit


class Conduction(kit.CellElement):
    """Plane conduction. Its "force" is the heat that each node gives off."""

    conductivity: float
    source: float = 0.0
    capacity: float = 0.0
    cell_types = ("triangle", "triangle6", "quad")
    dofs = ("temperature",)

    def points(self, x, cell):
        """For each integration point: the shape functions, their gradients, and its area."""
        rule, found = fem.cells.rule(cell.type, 2), []
        for N, dN, weight in zip(rule.shape, rule.gradient, rule.weights, strict=True):
            jacobian = x[:, :2].T @ dN
            found.append((N, dN @ np.linalg.inv(jacobian), weight * abs(np.linalg.det(jacobian))))
        return found

    def force(self, x, u, cell):
        heat = np.zeros(len(x))
        for N, gradient, area in self.points(x, cell):
            heat += area * (self.conductivity * gradient @ (u[:, 0] @ gradient) - self.source * N)
        return heat

    def damping_matrix(self, x, cell):
        return sum(self.capacity * area * np.outer(N, N) for N, _, area in self.points(x, cell))

    def output(self, x, u, cell):
        gradients = [u[:, 0] @ gradient for _, gradient, _ in self.points(x, cell)]
        return {"heat_flux": np.append(-self.conductivity * sum(gradients) / len(gradients), 0)}


concrete = Conduction(conductivity=2, source=400, capacity=2.4e6)

if __name__ == "__main__":
    model = fem.Model(fem.Mesh.disc(1, 8, cell_type="triangle6"))
    model.add(concrete)
    model.fix("boundary")
    steady = model.solve(analyses.LinearStatic([]), name="steady")
    warming = model.solve(analyses.Dynamic([], 2e5, 2e3, every=20), name="warming")
    # The first term of the series in Bessel functions; the next is below 0.05.
    theory = 50 * (1 - 1.10802 * np.exp(-5.78319 * 2 / 2.4e6 * 2e5))
    print(f"steady centre {steady.dof('temperature').max():.2f} °C; theory 50")
    print(f"after 2e5 s {warming.dof('temperature').max():.2f} °C; theory {theory:.2f}")

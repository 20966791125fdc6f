"""A law with history from its stress update: von Mises plasticity that hardens to a limit."""

import numpy as np

import fem_core as fem
from fem_core import analyses, elements
from fem_core.plugins import kit


class Voce(kit.PointLaw):
    """The yield stress is `first` + `gain` × (1 − exp(−`rate` × plastic strain))."""

    E: float
    nu: float
    first: float
    gain: float
    rate: float
    strain = "logarithmic"
    state = {"plastic": np.zeros((3, 3)), "accumulated": 0.0}

    def stress(self, strain, point):
        G, K = self.E / (2 + 2 * self.nu), self.E / (3 - 6 * self.nu)
        deviator = 2 * G * (strain - point.plastic - np.trace(strain) / 3 * np.eye(3))
        trial = np.sqrt(1.5) * np.linalg.norm(deviator)
        if trial > self.first + self.gain * (1 - np.exp(-self.rate * point.accumulated)):
            flow = 0.0
            for _ in range(50):
                left = self.gain * np.exp(-self.rate * (point.accumulated + flow))
                excess = trial - 3 * G * flow - (self.first + self.gain - left)
                flow += excess / (3 * G + self.rate * left)
                if abs(excess) < 1e-12 * trial:  # after the update, so the derivative is exact
                    break
            point.accumulated += flow
            point.plastic += 1.5 * flow * deviator / trial
            deviator *= 1 - 3 * G * flow / trial
        return deviator + K * np.trace(strain) * np.eye(3)


steel = Voce(E=200e9, nu=0.3, first=250e6, gain=150e6, rate=20)

if __name__ == "__main__":
    model = fem.Model(fem.Mesh.rectangle(0.01, 0.1, (2, 4)))
    model.add(elements.AxisymmetricSolid(steel))
    model.fix("bottom", "uy")
    pulled = model.solve(analyses.Static([fem.Pressure(-350e6, "top")], geometry="linear"))
    released = model.solve(analyses.Static([]), start=pulled, name="released")
    print(f"set {released.displacement[-1, 1] / 0.1:.6f}; theory {np.log(3) / 20:.6f}")

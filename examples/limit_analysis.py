"""An analysis of your own: the factor on the loads at which a stress reaches its limit."""

import fem_core as fem
from fem_core import elements, materials


class FirstYield(fem.Analysis):
    """Raises the loads until the largest Mises stress is `limit`, by the secant method."""

    def __init__(self, loads, limit):
        self.loads = fem.as_loads(loads)
        self.limit = fem.checks.number("limit", limit, above=0)

    def run(self, model, start):
        with fem.System(model, self.loads, start=start) as system:
            factor, step, excess = 0.0, 1.0, -self.limit
            for _ in range(30):
                factor += step
                try:
                    system.advance(factor)
                except fem.Cutback as reason:
                    raise fem.ConvergenceError(f"The factor {factor:g} failed: {reason}.") from None
                peak = fem.envelope([system.result()], "mises").max.max()
                before, excess = excess, peak - self.limit
                if abs(excess) < 1e-8 * self.limit:
                    return system.result()
                step *= excess / (before - excess)
            raise fem.ConvergenceError("The stress does not reach its limit.")


if __name__ == "__main__":
    model = fem.Model(fem.Mesh.line((0, 0, 0), (2, 0, 0), 2))
    model.add(elements.Cable(materials.Elastic(E=200e9, nu=0.3), area=1e-4))
    model.fix([0, 2])
    result = model.solve(FirstYield([fem.Force((0, 0, -1000), on=[1])], limit=1e9))
    theory = 2 * 1e5 * (1.005**2 - 1) ** 0.5 / 1.005 / 1000
    print(f"load factor {result.load_factor:.4f}; theory {theory:.4f}")

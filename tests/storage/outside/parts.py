"""One class of each kind. Saved results name this module and these attributes, so both stay."""

from dataclasses import dataclass

import numpy as np

import fem_core as fem
from fem_core import analyses
from fem_core.plugins import kit


class Rubber(kit.PointLaw):
    shear: float
    lame: float
    strain = "green"

    def energy(self, strain):
        log_volume = np.log(np.linalg.det(np.eye(3) + 2 * strain)) / 2
        return self.shear * (np.trace(strain) - log_volume) + self.lame / 2 * log_volume**2


class CubicSpring(kit.CellElement):
    stiffness: float
    cubic: float = 0.0
    cell_types = ("line",)

    def extension(self, x, u):
        return np.linalg.norm((x[1] - x[0]) + (u[1] - u[0])) - np.linalg.norm(x[1] - x[0])

    def energy(self, x, u):
        e = self.extension(x, u)
        return self.stiffness * e**2 / 2 + self.cubic * e**4 / 4

    def output(self, x, u):
        return {"extension": self.extension(x, u)}


class Pull(fem.Force):
    def __init__(self, size):
        super().__init__((size, 0, 0), "end")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ReachResult(fem.Result):
    reach: float


class Reach(analyses.Static):
    def run(self, model, start):
        found = super().run(model, start)
        return ReachResult(found._state, found._frames, reach=float(found.displacement.max()))


@fem.hook
def fem_materials():
    return {"Rubber": Rubber}


@fem.hook
def fem_elements():
    return {"CubicSpring": CubicSpring}


@fem.hook
def fem_loads():
    return {"Pull": Pull}


@fem.hook
def fem_analyses():
    return {"Reach": Reach}

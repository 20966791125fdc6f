"""The tangent of a sheared neo-Hookean cube of 20³ plain bricks, its law written three ways."""

import json
import time
from statistics import median

import numpy as np
from scipy.sparse.linalg import norm

import fem_core as fem
from fem_core import analyses, elements
from fem_core.plugins import kit

SHEAR, LAME = 1.0, 2.0


class FromEnergy(kit.PointLaw):
    strain = "green"

    def energy(self, strain):
        log_J = np.log(np.linalg.det(np.eye(3) + 2 * strain)) / 2
        return SHEAR * (np.trace(strain) - log_J) + LAME / 2 * log_J**2


class FromStress(kit.PointLaw):
    strain = "green"

    def stress(self, strain):
        C = np.eye(3) + 2 * strain
        return SHEAR * np.eye(3) + (LAME * np.log(np.linalg.det(C)) / 2 - SHEAR) * np.linalg.inv(C)


class ByHand(fem.Material):
    strain = "green"

    def update(self, points):
        return neo_hooke(points.strain)


@fem.compiled
def neo_hooke(E):
    S, D, B = np.empty((len(E), 6)), np.empty((len(E), 6, 6)), np.empty((3, 3))
    first, second = (0, 1, 2, 0, 1, 0), (0, 1, 2, 1, 2, 2)
    for p in range(len(E)):
        a, b, c = 1 + 2 * E[p, 0], 1 + 2 * E[p, 1], 1 + 2 * E[p, 2]
        d, e, f = E[p, 3], E[p, 4], E[p, 5]
        det = a * (b * c - e * e) + d * (e * f - d * c) + f * (d * e - b * f)
        B[0, 0], B[1, 1], B[2, 2] = (
            (b * c - e * e) / det,
            (a * c - f * f) / det,
            (a * b - d * d) / det,
        )
        B[0, 1] = B[1, 0] = (e * f - d * c) / det
        B[1, 2] = B[2, 1] = (d * f - a * e) / det
        B[0, 2] = B[2, 0] = (d * e - b * f) / det
        softened = SHEAR - LAME * np.log(det) / 2
        for m in range(6):
            i, j = first[m], second[m]
            S[p, m] = SHEAR * (i == j) - softened * B[i, j]
            for n in range(m + 1):
                k, l = first[n], second[n]
                mixed = B[i, k] * B[j, l] + B[i, l] * B[j, k]
                D[p, m, n] = D[p, n, m] = LAME * B[i, j] * B[k, l] + softened * mixed
    return S, D


def deformed(law):
    model = fem.Model(fem.Mesh.box(1, 1, 1, 20))
    model.add(elements.Solid(law, "full"))
    shear = fem.Displacement(
        lambda x, y, z: x > -1, ux=lambda x, y, z: 0.2 * y * z, uy=0, uz=lambda x, y, z: 0.1 * x * z
    )
    return fem.System(model, start=model.solve(analyses.Static([shear])))


systems = {law.__name__: deformed(law()) for law in (ByHand, FromEnergy, FromStress)}
times = {name: [] for name in systems}
for _ in range(15):  # In turn, so that a busy moment falls on all alike.
    for name, system in systems.items():
        start = time.perf_counter()
        system.stiffness()
        times[name].append(time.perf_counter() - start)
print(json.dumps({name: [median(times[name]), norm(s.stiffness())] for name, s in systems.items()}))

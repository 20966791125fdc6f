"""The same tangent in FElupe, by its automatic differentiation, with and without its threads."""

import json
import time
from statistics import median

import felupe
import tensortrax.math as tm
from felupe.constitution.tensortrax import Hyperelastic
from scipy.sparse.linalg import norm


def energy(C):
    log_J = tm.log(tm.linalg.det(C)) / 2
    return (tm.trace(C) - 3) / 2 - log_J + log_J**2


mesh = felupe.Cube(n=21)
field = felupe.FieldContainer([felupe.Field(felupe.RegionHexahedron(mesh), dim=3)])
x, y, z = mesh.points.T
field[0].values[:, 0], field[0].values[:, 2] = 0.2 * y * z, 0.1 * x * z
medians = []
for parallel in (False, True):
    body = felupe.SolidBody(Hyperelastic(energy, parallel=parallel), field)
    times = []
    for _ in range(5):
        start = time.perf_counter()
        K = body.assemble.matrix(field, parallel=parallel)
        times.append(time.perf_counter() - start)
    medians.append(median(times))
print(json.dumps({"FElupe": [min(medians), norm(K)]}))

"""How high a round foil cushion rises, for twelve foils, solved side by side with Dask.

    fem run parameter_study.py                          # on this machine's cores
    fem run parameter_study.py -- tcp://scheduler:8786  # on a cluster

It needs Dask's scheduler: pip install distributed
"""

import sys

import fem_core as fem
from fem_core import analyses, elements, materials

RADIUS, MODULUS, PRESSURE = 2.0, 9e8, 400.0


def cushion(thickness, prestress):
    model = fem.Model(fem.Mesh.disc(RADIUS, 10))
    model.add(elements.Membrane(materials.Elastic(MODULUS, 0.3), thickness, prestress))
    model.fix("boundary")
    return model


if __name__ == "__main__":  # Dask's workers import this file too.
    dask = fem.extras.module("distributed", "A study with Dask")
    cases = [(t * 1e-6, n) for t in (100, 200, 300) for n in (0, 250, 500, 1000)]
    inflate = analyses.Static([fem.Pressure(PRESSURE)])

    # A worker takes one case at a time, on one core.
    local = {"threads_per_worker": 1, "env": {"FEM_THREADS": "1"}, "dashboard_address": None}
    with dask.Client(sys.argv[1]) if sys.argv[1:] else dask.Client(**local) as client:
        jobs = [client.submit(cushion(*case).solve, inflate, pure=False) for case in cases]
        results = client.gather(jobs)

    print("thickness (µm)  prestress (N/m)  rise (m)  stress (MPa)")
    for (thickness, prestress), result in zip(cases, results, strict=True):
        rise, stress = result.displacement[:, 2].max(), fem.envelope([result], "mises").max.max()
        print(f"{thickness * 1e6:14.0f}  {prestress:15.0f}  {rise:8.4f}  {stress / 1e6:12.2f}")

    # A result that has come back serves as a start, like any other.
    snow = fem.Traction((0, 0, -300), projected=True)
    cushion(*cases[-1]).solve(analyses.Static([*inflate.loads, snow]), results[-1], "snow")

"""The modes of a steel tank, empty and under suction, by the number of waves round it.

All figures are assumed. The lowest mode of a thin tank has many waves, so all must be tried.
"""

import fem_core as fem
from fem_core import analyses, elements, materials

RADIUS, HEIGHT = 6.0, 9.0

model = fem.Model(fem.Mesh.line((RADIUS, 0), (RADIUS, HEIGHT), 30, cell_type="line3"))
steel = materials.Elastic(E=200e9, nu=0.3, density=7850)
model.add(elements.AxisymmetricShell(steel, thickness=lambda x, y, z: 0.012 - 0.004 * y / HEIGHT))
model.fix("start")
model.fix("end", "ux", "uz")  # A ring at the rim keeps it round.

suction = model.solve(analyses.Static([fem.Pressure(-5e3)]), name="suction")
frequencies = {
    waves: [
        model.solve(analyses.Modal(2, harmonic=waves), start, f"{name}_n{waves}").frequencies[0]
        for name, start in (("empty", None), ("sucked", suction))
    ]
    for waves in (1, 4, 7, 10, 13, 16)
}

print("\nwaves   empty (Hz)   at 5 kPa of suction (Hz)")
for waves, (empty, sucked) in frequencies.items():
    print(f"{waves:5}{empty:13.2f}{sucked:13.2f}")

lowest = min(frequencies, key=lambda waves: frequencies[waves][0])
model.solve(analyses.Modal(3, harmonic=lowest), name="lowest").write("tank.pvd", revolve=96)
print(f"tank.pvd shows the whole tank in its first three modes with {lowest} waves.")

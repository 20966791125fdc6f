"""A steel vessel with a hemispherical head: the shell and the solid, beside shell theory.

All figures are assumed. For a body in ParaView, write a result with revolve=48.
"""

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import MPa

RADIUS, LENGTH, WALL, PRESSURE = 1.0, 1.5, 0.02, 2 * MPa
steel = materials.Elastic(E=200e9, nu=0.3)


def wrap(mesh):
    """Bends a strip onto the vessel: x is the radius, and y runs from mid-length to the apex."""
    radius, along = mesh.points[:, :2].T.copy()
    angle = np.clip(along - 1, 0, 1) * np.pi / 2
    mesh.points[:, 0] = radius * np.cos(angle)
    mesh.points[:, 1] = LENGTH * np.minimum(along, 1) + radius * np.sin(angle)
    return mesh


shell = fem.Model(wrap(fem.Mesh.line((RADIUS, 0), (RADIUS, 2), 80, cell_type="line3")))
shell.add(elements.AxisymmetricShell(steel, WALL))
shell.fix("start", "uy", "rz")
thin = shell.solve(analyses.LinearStatic([fem.Pressure(PRESSURE)]), name="shell")

strip = fem.Mesh.rectangle(WALL, 2, (2, 160), cell_type="quad9", origin=(RADIUS - WALL / 2, 0))
solid = fem.Model(wrap(strip))
solid.add(elements.AxisymmetricSolid(steel))
solid.fix("bottom", "uy")
thick = solid.solve(analyses.LinearStatic([fem.Pressure(PRESSURE, on="left")]), name="solid")

hoop = PRESSURE * RADIUS / WALL
print(f"\n{'Stress outside, in MPa':<32}{'shell':>8}{'solid':>8}{'theory':>8}")
for place, pick, theory in [
    ("hoop, in the cylinder", lambda stress: stress[0, 2], hoop),
    ("at the apex", lambda stress: stress[-1, 2], hoop / 2),
    # The head holds the cylinder back, and it overshoots just below the joint.
    ("hoop, largest", lambda stress: stress[:, 2].max(), 1.032 * hoop),
]:
    outside = (thin.field("stress_top", at="nodes"), thick.field("stress", on="right"))
    values = (*map(pick, outside), theory)
    print(f"{place:<32}" + "".join(f"{value / MPa:8.1f}" for value in values))
print("The solid is loaded on its inner face, whose radius is 1 % smaller than the shell's.")

"""A quarter of the Scordelis-Lo roof, for Shell and for the loads that vary with position."""

import numpy as np

import fem_core as fem
from fem_core import elements, materials


def quarter_roof(cells: int) -> fem.Model:
    mesh = fem.Mesh.rectangle(np.radians(40), 25, cells)
    angle = mesh.points[:, 0].copy()
    mesh.points[:, 0], mesh.points[:, 2] = 25 * np.sin(angle), 25 * np.cos(angle)
    model = fem.Model(mesh)
    model.add(elements.Shell(materials.Elastic(4.32e8, 0), thickness=0.25))
    model.fix("left", "ux", "ry", "rz")
    model.fix("bottom", "uy", "rx", "rz")
    model.fix("top", "ux", "uz")
    return model

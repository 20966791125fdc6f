"""Beams on cells of three nodes, straight and curved."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials

from ..case import EXACT, Figure, case
from .modelling import build

E, G, R = 2e11, 8e10, 2.0
STEEL = materials.Elastic(E, E / (2 * G) - 1)
ELLIPSE = """*NODE
1, 0., 0., 0.
2, 1000., 0., 0.
3, 2000., 0., 0.
*ELEMENT, TYPE=B32R, ELSET=EALL
1, 1, 2, 3
*MATERIAL, NAME=STEEL
*ELASTIC
2e5, 0.
*BEAM SECTION, SECTION=CIRC, ELSET=EALL, MATERIAL=STEEL
100., 150.
0., 0., 1.
*BOUNDARY
1, 1, 6
*STEP
*STATIC
*CLOAD
3, 2, 1e3
*END STEP
"""


def quarter_circle(section: elements.Section, *supports: Any) -> fem.Model:
    """Of four cells, from the x axis to the y axis."""
    angles = np.linspace(0, np.pi / 2, 9)
    points = R * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    cells = {"line3": 2 * np.arange(4)[:, None] + [0, 2, 1]}
    mesh = fem.Mesh(points, cells, {"start": [0], "end": [8]})
    return build(mesh, elements.Beam(STEEL, section), *supports)


@case(
    "Quarter circle with a force at its tip, in four cells",
    EXACT + "Castigliano's theorem",
    Figure("deflection in its plane × EI / P R³", np.pi / 4, 3e-3),
    Figure("across it, with GJ = EI", np.pi - 2, 1e-2),
)
def curved_cantilever() -> Any:
    model = quarter_circle(elements.Section.general(1.0, 1e-6, 1e-6, 1e-6 * E / G), "start")
    result = model.solve(analyses.LinearStatic([fem.Force((0, 1, 1), on="end")]))
    return tuple(result.displacement[-1, 1:] * E * 1e-6 / R**3)


@case(
    "Ring under pressure, in four cells a quarter",
    EXACT + "a funicular load makes no moment",
    Figure("hoop force / q R", 1, 5e-3),
    Figure("peak stress × A / q R, with R / d = 50", 1, 2e-2),
)
def ring_of_curved_cells() -> Any:
    rod = elements.Section.circle(R / 50)
    model = quarter_circle(rod, ("start", "uy", "uz", "rx", "ry", "rz"), ("end", "ux", "rz"))
    pressure = fem.Traction(lambda x, y, z: (x / R, y / R, 0 * z))
    result = model.solve(analyses.LinearStatic([pressure]))
    return result.field("axial_force").max() / R, result.field("mises").max() * rod.area / R


@case(
    "Elliptic cantilever from a CalculiX deck",
    EXACT + "P L³ / 3 E I, with I = π a b³ / 64. Shear adds 0.2 %",
    Figure("tip deflection, mm", 1e3 * 2000**3 / (3 * 2e5 * np.pi * 100 * 150**3 / 64), 5e-3),
)
def elliptic_cantilever() -> Any:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "ellipse.inp")).write_text(ELLIPSE, "utf-8")
        (result,) = fem.run(path)
    return result.displacement[2, 1]

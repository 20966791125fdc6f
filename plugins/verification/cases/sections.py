"""The constants of cross-sections, and their limit torques."""

from typing import Any

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials

from ..case import EXACT, RECOMPUTED, Figure, case
from .modelling import build

PACKAGE = RECOMPUTED + "the package sectionproperties 3.10.2, run on about 2,800 triangles"
TRIANGLE = [(0, 0), (1, 0), (0.5, 3**0.5 / 2)]
DECK = [
    (-3, 0),
    (3, 0),
    (3.6, 2.2),
    (6.5, 2.5),
    (6.5, 2.75),
    (-6.5, 2.75),
    (-6.5, 2.5),
    (-3.6, 2.2),
]
CELLS = [
    [(side * y, z) for y, z in [(2.6, 0.25), (0.15, 0.25), (0.15, 2.45), (3.2, 2.45)]]
    for side in (-1, 1)
]


@case(
    "Equilateral triangle in torsion",
    EXACT + "Saint-Venant's solution, in Timoshenko and Goodier",
    Figure("J / side⁴", 3**0.5 / 80, 1e-3),
    Figure("I_w / side⁶", 3**0.5 / 40320, 1e-3),
    Figure("peak shear × side³ / torque", 20, 5e-3),
)
def triangle() -> Any:
    section = elements.Section.polygon(TRIANGLE)
    beam = elements.Beam(materials.Elastic(1e6, 0.3), section)
    model = build(fem.Mesh.line((0, 0, 0), (10, 0, 0), 1), beam, "start")
    result = model.solve(analyses.LinearStatic([fem.Moment((1, 0, 0), "end")]))
    return section.J, section.I_w, result.field("mises") / 3**0.5


@case(
    "Channel with thin walls",
    EXACT + "Vlasov's theory, for a web of 100 and flanges of 80 on the mid-line, 4 thick",
    Figure("shear centre, from the centroid", -57.72, 0.01),
    Figure("J", 5547, 0.01),
    Figure("I_w", 1.2947e9, 0.02),
)
def thin_channel() -> Any:
    section = elements.Section.channel(82, 104, 4, 4)
    return section.shear_centre[0], section.J, section.I_w


@case(
    "I, box, tee, angle and a deck of two cells",
    PACKAGE,
    Figure("J of each", [1.534e5, 1.2874e8, 61586, 78646, 18.081], 0.01),
    Figure("I_w of each", [1.2584e11, 1.6827e11, 2.9774e7, 1.0692e8, 14.123], 0.02),
    Figure("shear area along z of each", [1999.6, 4311.1, 778.72, 1274.5, 2.3439], 0.01),
    Figure("z of the shear centre of the last three", [26.01, -42.99, -0.4237], 0.01),
)
def constants() -> Any:
    sections = [
        elements.Section.i_beam(150, 300, 7.1, 10.7),
        elements.Section.box(200, 300, 8, 16),
        elements.Section.tee(100, 120, 8, 11),
        elements.Section.angle(100, 150, 10),
        elements.Section.polygon(DECK, CELLS),
    ]
    found = np.array([(s.J, s.I_w, s.shear_area_z, s.shear_centre[1]) for s in sections]).T
    return *found[:3], found[3, 2:]


@case(
    "Limit torques",
    EXACT + "Nádai's sand heap",
    Figure("square, over τ side³", 1 / 3, 0.02),
    Figure("equilateral triangle, over τ side³", 1 / 12, 0.02),
    Figure("thin I, over τ Σ b t² / 2", 1, 0.03),
    Figure("thin box with unequal walls, over 2 τ × enclosed area × the thinner", 1, 0.02),
)
def limit_torques() -> Any:
    def limit(section: elements.Section, twist: float) -> float:
        beam = elements.Beam(materials.VonMises(2e11, 0.3, 3e8), section)
        model = build(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1), beam, "start")
        result = model.solve(
            analyses.Static([fem.Displacement("end", rx=twist)], geometry="linear")
        )
        return -result.reaction_moment[0, 0] / (3e8 / 3**0.5)

    thin = (2 * 0.15 * 0.0107**2 + 0.2786 * 0.0071**2) / 2
    return (
        limit(elements.Section.rectangle(1, 1), 0.1),
        limit(elements.Section.polygon(TRIANGLE), 0.2),
        limit(elements.Section.i_beam(0.15, 0.3, 0.0071, 0.0107), 2.0) / thin,
        limit(elements.Section.box(1.005, 2.01, 0.005, 0.01), 0.1) / (2 * 2 * 0.005),
    )

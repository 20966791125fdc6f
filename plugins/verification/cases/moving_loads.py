"""Influence lines and envelopes, with one cell for each span."""

from typing import Any

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials

from ..case import EXACT, Figure, case
from .modelling import build

SPAN, AXLE, GAP = 20.0, 300e3, 1.2
SHARES = np.array([0.25, 0.5, 0.75])


def girder(spans: int) -> tuple[fem.Model, fem.Array]:
    """So slender that shear adds nothing."""
    mesh = fem.Mesh.line((0, 0, 0), (spans * SPAN, 0, 0), spans)
    beam = elements.Beam(materials.Elastic(2e11, 0.3), elements.Section.general(1, 1e-4, 1e-4, 1))
    piers = (list(range(spans + 1)), "uy", "uz", "rx")
    return build(mesh, beam, piers, ("start", "ux")), mesh.points


@case(
    "Influence lines of two equal spans",
    EXACT + "the three-moment equation, for a unit load at ¼, ½ and ¾ of a span",
    Figure("moment over the pier", SPAN * SHARES * (1 - SHARES**2) / 4, 1e-4),
    Figure("reaction of the pier", SHARES * (3 - SHARES**2) / 2, 1e-4),
)
def influence_lines() -> Any:
    model, path = girder(2)
    frames = model.solve(analyses.MovingLoad([(0, (0, 0, -1))], path, SPAN / 4)).frames[1:4]
    moments = [frame.probe("moment_y", (SPAN, 0, 0)) for frame in frames]
    return np.abs(moments), [frame.reaction[1, 2] for frame in frames]


@case(
    "Two axles on a simple span",
    EXACT + "Barré's rule, with an axle a quarter of their distance from the middle",
    Figure("largest moment", AXLE * (SPAN - GAP / 2) ** 2 / (2 * SPAN), 1e-6),
    Figure("largest reaction", AXLE * (2 - GAP / SPAN), 1e-6),
    Figure("largest shear", AXLE * (2 - GAP / SPAN), 1e-6),
)
def tandem() -> Any:
    model, path = girder(1)
    axles = [(behind, (0, 0, -AXLE)) for behind in (0, GAP)]
    result = model.solve(analyses.MovingLoad(axles, path, 0.1))
    moment = fem.envelope(result, "moment_y")
    reaction, shear = (fem.envelope(result, name).max for name in ("reaction", "shear_force_z"))
    return np.abs([moment.min, moment.max]).max(), reaction[0, 2], shear[0]

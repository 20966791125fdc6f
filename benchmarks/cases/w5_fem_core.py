"""W5: the peak sway of a steel frame that yields in an earthquake."""

from quake import (
    DAMPING,
    DIRECTION,
    DT,
    HARDENING,
    JOINT_MASS,
    SIDE,
    YIELD_STRESS,
    E,
    G,
    frame,
    ground,
    size_asked,
)
from stopwatch import report

import fem_core as fem
from fem_core import analyses, elements, materials


def solve() -> list[float]:
    storeys, across, steps = size_asked()
    points, lines, joints = frame(storeys, across)
    model = fem.Model(fem.Mesh(points, {"line": lines}))
    steel = materials.VonMises(E, E / (2 * G) - 1, YIELD_STRESS, HARDENING, density=0)
    square = elements.Section.rectangle(SIDE, SIDE)
    model.add(elements.Beam(steel, square, shear_modulus=G))  # elastic torsion, as in the peer
    model.add(elements.PointMass(JOINT_MASS), on=joints[1:].ravel())
    model.fix(joints[0])
    quake = fem.GroundAcceleration(DIRECTION, history=ground)
    damping = analyses.Rayleigh(mass=DAMPING)
    result = model.solve(
        analyses.Dynamic([quake], steps * DT, DT, damping=damping, newmark=(0.25, 0.5))
    )
    return [max(abs(frame.displacement[joints[-1, -1], 0]) for frame in result.frames)]


report(solve)

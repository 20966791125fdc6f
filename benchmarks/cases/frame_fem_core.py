"""Frame: the sway of a building's roof under weight and wind, with large displacements."""

from building import AREA, INERTIA, JOINT_LOAD, NU, E, frame
from stopwatch import report

import fem_core as fem
from fem_core import analyses, elements, materials


def solve() -> list[float]:
    points, lines, joints = frame()
    model = fem.Model(fem.Mesh(points, {"line": lines}))
    section = elements.Section.general(AREA, INERTIA, INERTIA, 2 * INERTIA)
    model.add(elements.Beam(materials.Elastic(E, NU), section))
    model.fix(joints[0])
    result = model.solve(analyses.Static([fem.Force(JOINT_LOAD, on=joints[1:].ravel())]))
    return [result.displacement[joints[-1, -1], 0]]


report(solve)

"""Frame in OpenSeesPy: corotational elastic beams, one Newton step, MUMPS."""

import openseespy.opensees as ops
from building import AREA, INERTIA, JOINT_LOAD, NU, E, frame
from opensees_static import analyse
from stopwatch import report


def solve() -> list[float]:
    points, lines, joints = frame()
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for number, point in enumerate(points.tolist()):
        ops.node(number, *point)
    for joint in joints[0].tolist():
        ops.fix(joint, 1, 1, 1, 1, 1, 1)
    ops.geomTransf("Corotational", 1, 1.0, 1.0, 1.0)
    section = (AREA, E, E / (2 + 2 * NU), 2 * INERTIA, INERTIA, INERTIA)
    for number, line in enumerate(lines.tolist()):
        ops.element("elasticBeamColumn", number, *line, *section, 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for joint in joints[1:].ravel().tolist():
        ops.load(joint, *JOINT_LOAD, 0.0, 0.0, 0.0)
    analyse(steps=1)
    return [ops.nodeDisp(int(joints[-1, -1]), 1)]


report(solve)

"""W5 in OpenSeesPy: force-based corotational beams of 10 × 10 fibres, with elastic torsion."""

import openseespy.opensees as ops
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


def solve() -> list[float]:
    storeys, across, steps = size_asked()
    points, lines, joints = frame(storeys, across)
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for number, point in enumerate(points.tolist()):
        ops.node(number, *point)
    for joint in joints[0].tolist():
        ops.fix(joint, 1, 1, 1, 1, 1, 1)
    for joint in joints[1:].ravel().tolist():
        ops.mass(joint, *[JOINT_MASS] * 3, 0.0, 0.0, 0.0)
    ops.uniaxialMaterial("Hardening", 1, E, YIELD_STRESS, HARDENING, 0.0)
    ops.section("Fiber", 1, "-GJ", G * 0.1406 * SIDE**4)
    ops.patch("rect", 1, 10, 10, -SIDE / 2, -SIDE / 2, SIDE / 2, SIDE / 2)
    ops.beamIntegration("Lobatto", 1, 1, 5)
    ops.geomTransf("Corotational", 1, 1.0, 0.0, 0.0)
    ops.geomTransf("Corotational", 2, 0.0, 0.0, 1.0)
    for number, (a, b) in enumerate(lines.tolist()):
        is_level = points[a, 2] == points[b, 2]
        ops.element("forceBeamColumn", number, a, b, 1 + int(is_level), 1)
    record = [ground(step * DT) for step in range(steps + 2)]
    for axis, share in enumerate(DIRECTION[:2], start=1):
        ops.timeSeries("Path", axis, "-dt", DT, "-values", *record, "-factor", share)
        ops.pattern("UniformExcitation", axis, axis, "-accel", axis)
    ops.rayleigh(DAMPING, 0.0, 0.0, 0.0)
    ops.system("BandGeneral")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-6, 50)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    peak = 0.0
    for _ in range(steps):
        if ops.analyze(1, DT):
            raise RuntimeError("OpenSees did not converge.")
        peak = max(peak, abs(ops.nodeDisp(int(joints[-1, -1]), 1)))
    return [peak]


report(solve)

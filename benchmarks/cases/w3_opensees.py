"""W3 in OpenSeesPy: corotational trusses, five Newton steps, MUMPS."""

from itertools import product

import openseespy.opensees as ops
from opensees_static import analyse
from stopwatch import report

BAYS, STEPS = 100, 5


def node(i: int, j: int) -> int:
    return 1 + i + (BAYS + 1) * j


def build() -> None:
    ops.model("basic", "-ndm", 3, "-ndf", 3)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for j, i in product(range(BAYS + 1), repeat=2):
        ops.node(node(i, j), float(i), float(j), 0.0)
        if i in (0, BAYS) or j in (0, BAYS):
            ops.fix(node(i, j), 1, 1, 1)
        else:
            ops.load(node(i, j), 0.0, 0.0, -100.0)
    ops.uniaxialMaterial("Elastic", 1, 1e7)
    ops.uniaxialMaterial("InitStressMaterial", 2, 1, 1e4)
    for index, (row, bay) in enumerate(product(range(1, BAYS), range(BAYS))):
        ops.element("corotTruss", 2 * index + 1, node(bay, row), node(bay + 1, row), 1.0, 2)
        ops.element("corotTruss", 2 * index + 2, node(row, bay), node(row, bay + 1), 1.0, 2)


def solve() -> list[float]:
    ops.wipe()
    build()
    analyse(STEPS)
    return [-ops.nodeDisp(node(BAYS // 2, BAYS // 2), 3)]


report(solve)

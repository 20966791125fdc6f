"""Shell in OpenSeesPy: MITC4 cells, one linear step, MUMPS."""

import math
from itertools import product

import openseespy.opensees as ops
from opensees_static import analyse
from stopwatch import report

CELLS = 100


def solve() -> list[float]:
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    step, row = math.radians(40) / CELLS, CELLS + 1
    for j, i in product(range(row), repeat=2):
        ops.node(i + row * j, 25 * math.sin(i * step), 25 * j / CELLS, 25 * math.cos(i * step))
        left, bottom, top = i == 0, j == 0, j == CELLS
        if left or bottom or top:
            held = (left or top, bottom, top, bottom, left, left or bottom)
            ops.fix(i + row * j, *map(int, held))
        area = 25 * step * 25 / CELLS / (1 + (i in (0, CELLS))) / (1 + (j in (0, CELLS)))
        ops.load(i + row * j, 0.0, 0.0, -90 * area, 0.0, 0.0, 0.0)
    ops.section("ElasticMembranePlateSection", 1, 4.32e8, 0.0, 0.25, 0.0)
    for j, i in product(range(CELLS), repeat=2):
        first = i + row * j
        ops.element("ShellMITC4", first, first, first + 1, first + row + 1, first + row, 1)
    analyse(steps=1, algorithm="Linear")
    return [-ops.nodeDisp(CELLS, 3)]


report(solve)

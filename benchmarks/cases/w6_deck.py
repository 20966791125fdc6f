"""W6 as an .inp deck: a steel cantilever of 32 × 4 × 4 C3D20R, bent until it yields."""

from itertools import product
from pathlib import Path

SIZE, CELLS = (4.0, 0.4, 0.4), (32, 4, 4)
# The nodes of a cell in the format's order, in half cells from its first corner.
_SQUARE, _SIDES = [(0, 0), (2, 0), (2, 2), (0, 2)], [(1, 0), (2, 1), (1, 2), (0, 1)]
_LAYERS = [(_SQUARE, 0), (_SQUARE, 2), (_SIDES, 0), (_SIDES, 2), (_SQUARE, 1)]
_NODES = [(i, j, k) for ring, k in _LAYERS for i, j in ring]

_STEP = """*MATERIAL, NAME=STEEL
*ELASTIC
2.1e11, 0.3
*PLASTIC
3.55e8, 0
5.65e8, 0.1
*SOLID SECTION, ELSET=BODY, MATERIAL=STEEL
*BOUNDARY
ROOT, 1, 3
*STEP, NLGEOM
*STATIC
0.1, 1, 1e-5, 0.1
*BOUNDARY
TIP, 3, 3, -0.3
*NODE PRINT, NSET=TIP, TOTALS=ONLY
RF
*END STEP
"""


def write(path: Path) -> None:
    grid = product(*(range(2 * count + 1) for count in CELLS))
    places = [place for place in grid if sum(index % 2 for index in place) < 2]
    number = {place: n for n, place in enumerate(places, start=1)}
    lines = ["*NODE"]
    for place, n in number.items():
        xyz = (
            index * size / (2 * count)
            for index, size, count in zip(place, SIZE, CELLS, strict=True)
        )
        lines.append(f"{n}, " + ", ".join(f"{x:.6g}" for x in xyz))
    lines.append("*ELEMENT, TYPE=C3D20R, ELSET=BODY")
    for n, (x, y, z) in enumerate(product(*map(range, CELLS)), start=1):
        nodes = [str(number[2 * x + i, 2 * y + j, 2 * z + k]) for i, j, k in _NODES]
        lines += [f"{n}, {', '.join(nodes[:15])},", ", ".join(nodes[15:])]
    for name, end in (("ROOT", 0), ("TIP", 2 * CELLS[0])):
        lines.append(f"*NSET, NSET={name}")
        lines += [f"{n}," for place, n in number.items() if place[0] == end]
    path.write_text("\n".join(lines) + "\n" + _STEP)

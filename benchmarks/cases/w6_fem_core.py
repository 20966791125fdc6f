"""W6: the force that bends a solid cantilever until it yields, from the peer's own deck."""

from pathlib import Path
from tempfile import TemporaryDirectory

import w6_deck
from stopwatch import report

from fem_core import deck


def solve() -> list[float]:
    with TemporaryDirectory() as folder:
        w6_deck.write(path := Path(folder, "w6.inp"))
        result = deck.run(path, dialect="calculix")[-1]
    x = result.mesh.points[:, 0]
    return [result.reaction[x == x.max(), 2].sum()]


report(solve)

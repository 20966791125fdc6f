"""W6 in CalculiX, on two threads. `ccx` must be on the path."""

from pathlib import Path
from tempfile import TemporaryDirectory

import w6_deck
from program import report_program

with TemporaryDirectory() as name:
    folder = Path(name)
    w6_deck.write(folder / "w6.inp")

    def last_reaction() -> list[float]:
        return [float((folder / "w6.dat").read_text().split()[-1])]

    report_program(["ccx", "w6"], folder, last_reaction, OMP_NUM_THREADS="2")

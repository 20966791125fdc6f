"""Time a tiny deck, and the first run of the dome after an install."""

import os
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from processes import RunFailed, run_script

HERE = Path(__file__).resolve().parent
DECK, DOME = HERE / "cases" / "startup_fem_core.py", HERE.parent / "examples" / "air_dome.py"


def later_run(script: Path) -> float:
    run_script(sys.executable, script)  # fills the cache of compiled code
    return median(run_script(sys.executable, script).seconds for _ in range(5))


def first_run(script: Path) -> float:
    with TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        return run_script(sys.executable, script).seconds


def main() -> None:
    later = [later_run(script) for script in (DECK, DOME)]
    first = [median(first_run(script) for _ in range(3)) for script in (DECK, DOME)]
    print("| Deck | First run (s) | Later runs (s) |\n| --- | --- | --- |")
    for name, *seconds in zip(("Ten elements", "The dome"), first, later, strict=True):
        print(f"| {name} | {seconds[0]:.1f} | {seconds[1]:.2f} |")


if __name__ == "__main__":
    try:
        main()
    except RunFailed as error:
        sys.exit(str(error))

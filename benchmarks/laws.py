"""Time assembly with derived tangents, beside a hand-written law and FElupe's derived one."""

import argparse
import json
import math
import sys
from pathlib import Path

from processes import RunFailed, run_script

CASES = Path(__file__).resolve().parent / "cases"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers-python", default=sys.executable, metavar="PATH")
    found = {}
    for python, program in (
        (sys.executable, "fem_core"),
        (parser.parse_args().peers_python, "felupe"),
    ):
        output = run_script(python, CASES / f"laws_{program}.py").output
        found |= json.loads(next(line for line in output.splitlines() if line.startswith("{")))
    by_hand, size = found["ByHand"]
    print("| Law | Assembly (s) | Over the hand-written law |\n| --- | --- | --- |")
    for name, (seconds, norm) in found.items():
        print(f"| {name} | {seconds:.3f} | {seconds / by_hand:.2f} |")
        if not math.isclose(norm, size, rel_tol=1e-10):
            raise RunFailed(f"The matrix of {name} has the norm {norm}, and not {size}.")


if __name__ == "__main__":
    try:
        main()
    except RunFailed as error:
        sys.exit(str(error))

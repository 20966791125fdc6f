"""Time large solids: growth with size, the automatic choice of solver, and two ranks. For Linux."""

import argparse
import json
import math
import os
import subprocess
import sys
from pathlib import Path

from cases.stopwatch import MARKER
from processes import environment

CASES = Path(__file__).resolve().parent / "cases"
OURS = CASES / "large_fem_core.py"
SMALL, LARGE = 32, 69  # bricks along the cube's side
# A virtual machine may take seconds to hand over each fresh gigabyte. With these settings a
# process keeps what it frees, and its second solve shows the arithmetic alone.
WARM = {"MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(2**40), "BENCHMARK_RUNS": "2"}


def measure(*command: object, **variables: str) -> dict[str, float]:
    """The largest of each figure that the processes report."""
    done = subprocess.run(
        [*map(str, command)], env=environment() | variables, capture_output=True, text=True
    )
    lines = [part.splitlines()[0] for part in done.stdout.split(MARKER)[1:]]
    if done.returncode or not lines:
        sys.exit(f"{command} failed:\n{done.stderr[-2000:]}")
    reports = [*map(json.loads, lines)]
    return {name: max(report[name] for report in reports) for name in reports[0]}


def show(name: str, *runs: dict[str, float]) -> None:
    cells = [f"{run['seconds']:.2f} s, {run['bytes'] / 1e9:.2f} GB" for run in runs]
    first, last = runs[0], runs[-1]
    ratios = f"{last['seconds'] / first['seconds']:.2f}, {last['bytes'] / first['bytes']:.2f}"
    print(f"| {name} | {' | '.join(cells)} | {ratios} |", flush=True)


def agree(*runs: dict[str, float]) -> None:
    if not all(math.isclose(run["answer"], runs[0]["answer"], rel_tol=1e-5) for run in runs):
        sys.exit(f"The answers differ: {[run['answer'] for run in runs]}")


def growth(options: argparse.Namespace) -> None:
    sizes = [measure(sys.executable, OURS, size, "auto") for size in (SMALL, LARGE)]
    show("104,544 and 1,014,300 unknowns", *sizes)
    show(
        "The same, warm",
        *(measure(sys.executable, OURS, n, "auto", **WARM) for n in (SMALL, LARGE)),
    )
    if options.peers_python:
        peer = measure(options.peers_python, CASES / "large_ngsolve.py", LARGE)
        agree(sizes[1], peer)
        show("A million unknowns: ours, NGSolve", sizes[1], peer)


def choice(options: argparse.Namespace) -> None:
    for model in ("beam", "plate", "rubber"):
        runs = {
            solver: measure(sys.executable, OURS, model, solver, BENCHMARK_RUNS=count)
            for solver, count in (("pardiso", "3"), ("amg", "2"), ("auto", "3"))
        }
        agree(*runs.values())
        best = min(("pardiso", "amg"), key=lambda solver: runs[solver]["seconds"])
        show(f"{model}: {best}, automatic", runs[best], runs["auto"])


def ranks(options: argparse.Namespace) -> None:
    if options.mpi_prefix:
        start, python = (Path(options.mpi_prefix, "bin", name) for name in ("mpiexec", "python"))
        deck = (python, "-m", "fem_core", "run", OURS, "--", LARGE, "gamg")
        alone = dict.fromkeys(("FEM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        runs = [measure(start, "-n", count, *deck, **alone) for count in (1, 2)]
        agree(*runs)
        show("A million unknowns: one rank, two ranks", *runs)


def main() -> None:
    parts = {part.__name__: part for part in (growth, choice, ranks)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; all by default")
    parser.add_argument("--peers-python", metavar="PATH", help="a Python that has NGSolve")
    parser.add_argument(
        "--mpi-prefix", default=os.environ.get("FEM_MPI_PREFIX"), help="an environment with PETSc"
    )
    options = parser.parse_args()
    print("| Case | First | Second | Second over first: time, memory |\n| --- | --- | --- | --- |")
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()

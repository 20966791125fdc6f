"""Time whole processes of fem_core and of its peers, check their answers, and print a table."""

import argparse
import json
import math
import shutil
import sys
from dataclasses import dataclass
from itertools import combinations
from statistics import median

from cases.stopwatch import MARKER
from processes import Process, RunFailed, run_script
from workloads import OURS, WORKLOADS, Peer, Workload

COLUMNS = [
    "Workload",
    "Peer",
    "Whole process, ours / peer (s)",
    "Ratio",
    "Peak memory, ours / peer (MB)",
    "Target",
    "Goal",
    "The solve in it, ours / peer (s)",
]


@dataclass(frozen=True)
class Measurement:
    """The medians of one program's runs, and the answer of each run."""

    seconds: float
    """From the command to the end of the process."""
    megabytes: float
    solve_seconds: float
    """From building the mesh to the answer."""
    answers: list[list[float]]


def measure(
    workload: Workload, pythons: dict[str, str], repeat: int, faults: list[str]
) -> dict[str, Measurement]:
    """The programs take turns, so that a slow spell of the machine strikes all alike."""
    runs: dict[str, list[Process]] = {program: [] for program in pythons}
    for program in [OURS, *[*pythons] * repeat]:  # The first run fills the cache of compiled code.
        if program not in runs:
            continue
        script = workload.script(program)
        print(f"Running {script.name}", file=sys.stderr)
        try:
            runs[program].append(run_script(pythons[program], script))
            if MARKER not in runs[program][-1].output:
                raise RunFailed(f"{script.name} reported no answer.")
        except RunFailed as error:
            faults.append(str(error))
            del runs[program]
    return {program: medians(processes[-repeat:]) for program, processes in runs.items()}


def medians(processes: list[Process]) -> Measurement:
    reports = [json.loads(p.output.partition(MARKER)[2].splitlines()[0]) for p in processes]
    # A script that only starts another program reports that program's time and memory.
    reports = [
        {"seconds": process.seconds, "bytes": process.peak_bytes} | report
        for process, report in zip(processes, reports, strict=True)
    ]
    return Measurement(
        median(report["seconds"] for report in reports),
        median(report["bytes"] for report in reports) / 1e6,
        median(report["solve"] for report in reports),
        [report["answer"] for report in reports],
    )


def disagreements(workload: Workload, measured: dict[str, Measurement]) -> list[str]:
    def close(a: float, b: float) -> bool:
        return math.isclose(a, b, rel_tol=workload.tolerance)

    runs = [(program, answer) for program, of in measured.items() for answer in of.answers]
    faults = [
        f"{workload.name}: {program} gives {answer}, but entry {index} should be {value}."
        for program, answer in runs
        for index, value in workload.known.items()
        if index >= len(answer) or not close(answer[index], value)
    ]
    faults += [
        f"{workload.name}: {first} gives {a}, but {second} gives {b}."
        for (first, a), (second, b) in combinations(runs, 2)
        if len(a) != len(b) or not all(map(close, a, b))
    ]
    return list(dict.fromkeys(faults))


def table_row(workload: Workload, peer: Peer, measured: dict[str, Measurement]) -> list[str]:
    ours, theirs = measured.get(OURS), measured.get(peer.program)
    ratio = theirs.seconds / ours.seconds if ours and theirs else None

    def both(quantity: str, style: str) -> str:
        figures = (
            format(getattr(of, quantity), style) if of else "failed" for of in (ours, theirs)
        )
        return " / ".join(figures)

    def verdict(target: float | None) -> str:
        if target is None:
            return ""
        if ratio is None:
            return f"{target:g}"
        return f"{target:g} ({'met' if ratio >= target else 'missed'})"

    return [
        workload.name,
        peer.label,
        both("seconds", ".2f"),
        "" if ratio is None else f"{ratio:.2f}",
        both("megabytes", ".0f"),
        verdict(peer.target),
        verdict(peer.goal),
        both("solve_seconds", ".2f"),
    ]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", help=f"of {', '.join(WORKLOADS)}; all by default")
    parser.add_argument(
        "--peers-python",
        default=sys.executable,
        metavar="PATH",
        help="a Python that has benchmarks/requirements.txt installed; this one by default",
    )
    parser.add_argument("--repeat", type=int, default=3, help="runs to take the median of")
    arguments = parser.parse_args()
    for name in arguments.workloads:
        if name not in WORKLOADS:
            parser.error(f"there is no workload {name!r}; choose from {', '.join(WORKLOADS)}")
    if arguments.repeat < 1:
        parser.error("--repeat must be at least 1")
    if not shutil.which(arguments.peers_python):
        parser.error(f"there is no Python at {arguments.peers_python!r}")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    rows, faults = [COLUMNS, ["---"] * len(COLUMNS)], []
    for name in arguments.workloads or WORKLOADS:
        workload = WORKLOADS[name]
        pythons = {OURS: sys.executable}
        pythons |= {peer.program: arguments.peers_python for peer in workload.peers}
        measured = measure(workload, pythons, arguments.repeat, faults)
        faults += disagreements(workload, measured)
        rows += [table_row(workload, peer, measured) for peer in workload.peers]
    for row in rows:
        print(f"| {' | '.join(row)} |")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

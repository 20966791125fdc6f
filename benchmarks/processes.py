"""Run a script in a process of its own, and measure the process. Needs Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

# Two would hold OpenBLAS to other kernels than the best for this processor. With the third, a
# clone's source would be compiled at each import, which no installed package is.
_UNSET = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "PYTHONDONTWRITEBYTECODE")
_MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


class RunFailed(Exception):
    """A script gave no answer."""


@dataclass(frozen=True)
class Process:
    seconds: float
    peak_bytes: int
    output: str


def environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in _UNSET}


def run_script(python: str, script: Path) -> Process:
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        child = subprocess.Popen([python, script], env=environment(), stdout=log, stderr=log)
        # Unlike getrusage, wait4 gives the peak memory of this child alone.
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        output = log.read()
    if child.returncode:
        raise RunFailed(f"{script.name} ended with status {child.returncode}:\n{output[-2000:]}")
    return Process(seconds, usage.ru_maxrss * _MAXRSS_BYTES, output)

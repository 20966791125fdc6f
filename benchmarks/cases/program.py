"""For a peer that is a program of its own, and no Python package. Needs Linux or macOS."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from stopwatch import tell

MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


def report_program(
    command: list[str], folder: Path, answer: Callable[[], Iterable[float]], **variables: str
) -> None:
    """Run `command` in `folder` with these environment variables, then read its `answer`.

    Its own time and memory are reported, without the Python that writes and reads its files.
    """
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, env=os.environ | variables, check=True)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * MAXRSS_BYTES
    tell(answer(), solve=seconds, seconds=seconds, bytes=peak)

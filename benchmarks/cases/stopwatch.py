"""Times a case from inside its process, so that imports are left out."""

import json
import time
from collections.abc import Callable, Iterable
from typing import Any

MARKER = "benchmark report: "


def report(work: Callable[[], Any], answer: Callable[[Any], Iterable[float]] = list) -> None:
    """Print the time of `work`, and the numbers that `answer` then draws from its result."""
    start = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - start
    numbers = [float(number) for number in answer(result)]
    print(MARKER + json.dumps({"seconds": seconds, "answer": numbers}), flush=True)

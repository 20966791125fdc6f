"""Times a case from inside its process, so that imports are left out."""

import json
import time
from collections.abc import Callable, Iterable
from typing import Any

MARKER = "benchmark report: "


def report(work: Callable[[], Any], answer: Callable[[Any], Iterable[float]] = list) -> None:
    """Print the time of `work`, and the numbers that `answer` then draws from its result.

    It runs twice, and the faster run counts. The first also loads compiled code from disk.
    """
    times = []
    for _ in range(2):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        numbers = [float(number) for number in answer(result)]
        del result
    print(
        MARKER
        + json.dumps(
            {"first": times[0], "seconds": min(times), "second": times[1], "answer": numbers}
        ),
        flush=True,
    )

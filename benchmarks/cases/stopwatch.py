"""How a case tells `run.py` its answer, and the time that its solve took."""

import json
import time
from collections.abc import Callable, Iterable

MARKER = "benchmark report: "


def report(work: Callable[[], object], answer: Callable[..., Iterable[float]] = list) -> None:
    """Run `work` once. Print its time, and the numbers that `answer` draws from its result."""
    start = time.perf_counter()
    result = work()
    tell(answer(result), solve=time.perf_counter() - start)


def tell(answer: Iterable[float], **figures: float) -> None:
    numbers = [float(number) for number in answer]
    print(MARKER + json.dumps({"answer": numbers, **figures}), flush=True)

"""Numbers from the words on a line of text."""

import math

import fem_core as fem


def position(words: list[str], line: int) -> list[float]:
    try:
        point = [float(word) for word in words]
    except ValueError:
        point = []
    if len(point) != 3 or not math.isfinite(sum(point)):
        raise fem.ModelError(
            f"Line {line}: {' '.join(words)[:80]!r} is not three numbers, such as 0 1.5 2e-3."
        )
    return point

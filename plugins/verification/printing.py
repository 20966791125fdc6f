"""An outcome as lines for the terminal, or as rows of a Markdown table."""

from collections.abc import Iterator

import numpy as np

from .case import Figure, Outcome

_COLUMNS = "      {:<44}{:>13}{:>13}{:>11}{:>10}{}"
TEXT_HEAD = _COLUMNS.format("", "reference", "ours", "error", "allowed", "")
TABLE_HEAD = (
    "| Case and source | Quantity | Reference | Ours | Worst error | Allowed |\n"
    "|---|---|---|---|---|---|"
)


def as_text(outcome: Outcome) -> Iterator[str]:
    yield f"{'ok' if outcome.passed else 'FAIL':<6}{outcome.case.title}"
    yield f"      {outcome.case.source}"
    for comparison in outcome.comparisons:
        figure = comparison.figure
        rows = zip(figure.values, comparison.ours, comparison.errors, strict=True)
        for row, (value, ours, error) in enumerate(rows):
            yield _COLUMNS.format(
                "" if row else figure.name,
                _number(value),
                _number(ours),
                _error(figure, error),
                _allowed(figure),
                "" if abs(error) <= figure.tolerance else "  FAIL",
            )
    yield from (f"      {fault}" for fault in outcome.faults)


def as_table(outcome: Outcome) -> Iterator[str]:
    rows = [
        [
            comparison.figure.name,
            ", ".join(map(_number, comparison.figure.values)),
            ", ".join(map(_number, comparison.ours)),
            _error(comparison.figure, comparison.errors[np.abs(comparison.errors).argmax()])
            + ("" if comparison.passed else " **FAIL**"),
            _allowed(comparison.figure),
        ]
        for comparison in outcome.comparisons
    ]
    for fault in outcome.faults:
        rows.append([" ".join(fault.replace("|", " ").split()), "", "", "**FAIL**", ""])
    for row, cells in enumerate(rows):
        first = "" if row else f"**{outcome.case.title}.** {outcome.case.source}"
        yield f"| {' | '.join([first, *cells])} |"


def _number(value: float) -> str:
    return f"{value + 0:.7g}"  # Adding 0 takes the sign off a zero.


def _error(figure: Figure, error: float) -> str:
    if figure.absolute:
        return f"{error:+.2g}"
    return f"{100 * error:+.2g} %" if abs(error) >= 1e-6 else f"{100 * error:+.0e} %"


def _allowed(figure: Figure) -> str:
    return f"{figure.tolerance:.3g}" if figure.absolute else f"{100 * figure.tolerance:.3g} %"

"""Results as HTML: a report for a checker, and a summary for notebooks."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import fem_core as fem

__all__: list[str] = []


def _write_one(result: fem.Result, path: Path, title: str | None = None) -> None:
    from .page import write_report

    write_report([result], path, title or result.name)


@fem.hook
def fem_operations() -> dict[str, Callable[..., Any]]:
    from .page import summary_html, write_report

    return {"report": write_report, "summary_html": summary_html}


@fem.hook
def fem_writers() -> dict[str, Callable[..., None]]:
    return {".html": _write_one}

"""The data of the report's charts."""

from typing import Any

import numpy as np

import fem_core as fem

from ..results.kinds import took_time

Chart = dict[str, Any]


def response_charts(result: fem.Result) -> list[Chart]:
    """The node that moves most, and the reactions, from step to step."""
    frames = result.frames
    if len(frames) < 2 or result.kind != "state":
        return []
    kept = frames[0].kept
    node, moved, forces = 0, {}, {}
    if kept is None or "displacement" in kept:
        reach = np.zeros(len(result.mesh.points))
        for frame in frames:
            reach = np.maximum(reach, np.linalg.norm(frame.displacement, axis=1))
        node = int(reach.argmax())
        moved = _components("u", np.array([frame.displacement[node].copy() for frame in frames]))
    if kept is None or "reaction" in kept:
        totals = np.array([frame.sum_of(frame.reaction).force for frame in frames])
        totals[np.abs(totals) < 1e-7 * np.abs(result.reaction).sum()] = 0
        forces = _components("F", totals)
    title = f"Displacement of {result.mesh.describe_node(node)}"
    word, clock = (
        ("time", result.times) if took_time(result) else ("load factor", result.load_factors)
    )
    if isinstance(result, fem.SweepResult):
        word, clock = "position", result.positions
    steps = clock.tolist()
    if word != "load factor":
        first = _chart(title, word, "displacement", [(n, steps, v) for n, v in moved.items()])
    else:
        first = _chart(title, "displacement", word, [(n, v, steps) for n, v in moved.items()])
    sums = [(name, steps, values) for name, values in forces.items()]
    return [c for c in (first, _chart("Sum of reactions", word, "force", sums)) if c["series"]]


def convergence_chart(result: fem.Result) -> Chart:
    """One line for each step, with a gap between them."""
    x: list[int | None] = []
    y: list[float | None] = []
    count = 0
    for errors in result.convergence:
        x += [*range(count + 1, count + len(errors) + 1), None]
        y += [*(max(error, 1e-17) if np.isfinite(error) else None for error in errors), None]
        count += len(errors)
    series = [("residual", x, y)]
    return _chart("Residual, step by step", "iteration", "relative residual", series) | {
        "log": True
    }


def _components(letter: str, vectors: fem.Array) -> dict[str, list[float]]:
    matter = np.abs(vectors).max(axis=0) > 1e-7 * np.abs(vectors).max()
    return {letter + x: vectors[:, k].tolist() for k, x in enumerate("xyz") if matter[k]}


def _chart(title: str, x: str, y: str, series: list[Any]) -> Chart:
    return {"title": title, "x": x, "y": y, "series": series}

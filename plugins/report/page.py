"""Puts the report together, as one file that needs no network."""

import json
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import fem_core as fem

from ..results.kinds import holds_modes, holds_peaks, took_time
from .balance import Balance
from .curves import Chart, convergence_chart, response_charts
from .markup import Markup, joined, note, number, table, tag
from .model import model_tables
from .peaks import peak_tables
from .scene import Scenes

# The browser itself then refuses every request.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)
_HEAD = Markup(
    f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    '<meta name="viewport" content="width=device-width, initial-scale=1">'
    '<link rel="icon" href="data:,">'
)


def summary_html(result: fem.Result) -> str:
    rows = [*result.summary().items(), ("fields", ", ".join(result.field_names))]
    rows += [("load", load) for load in result.loads]
    rows += [(tag("b", "warning"), warning) for warning in result.warnings]
    cells = (tag("tr", *(tag("td", c, style="text-align:left") for c in row)) for row in rows)
    return str(tag("table", tag("caption", tag("b", result.name)), *cells))


def write_report(
    results: Sequence[fem.Result], path: Path, title: str, failure: str | None = None
) -> None:
    """`failure` says why the run stopped, if it did."""
    plotly = fem.extras.module("plotly.offline", "A report").get_plotlyjs()
    names = [f"{k}. {result.name}" for k, result in enumerate(results, start=1)]
    scenes, views, unseen = Scenes(len(results)), [], []
    for name, result in zip(names, results, strict=True):
        try:
            views.append(scenes.of(result, name))
        except fem.ModelError as error:
            unseen.append(note(f"{name} is not shown. {error}"))
    charts: list[Chart] = []
    models = [model_tables(result) for result in results]
    solves = [
        tag("section", tag("h2", names[k]), *_solve(result, charts), id=f"solve-{k}")
        for k, result in enumerate(results)
    ]
    body = tag(
        "main",
        tag("h1", title),
        note(
            f"Finite-element report by fem_core {fem.__version__}, "
            f"{time.strftime('%Y-%m-%d %H:%M %Z')}. Units are those of the model."
        ),
        tag("p", tag("b", "The run did not finish. "), failure, class_="box bad")
        if failure
        else "",
        tag("h2", "Overview"),
        _overview(results, names),
        tag("section", tag("h2", "View"), _viewer() if views else "", *unseen),
        *_models(models, names),
        *solves,
    )
    data = json.dumps({"views": views, "shapes": scenes.shapes, "charts": charts}, allow_nan=False)
    page = tag(
        "html",
        tag("head", _HEAD, tag("title", title), tag("style", _asset("report.css"))),
        tag(
            "body",
            body,
            tag("script", Markup(data.replace("<", "\\u003c")), type="application/json", id="data"),
            tag("script", Markup(plotly)),
            tag("script", _asset("report.js")),
        ),
        lang="en",
    )
    try:
        with fem.runtime.whole_file(path) as partial:
            partial.write_text(f"<!DOCTYPE html>\n{page}\n", "utf-8", "replace")
    except OSError as error:
        raise fem.FemError(f"Cannot write {str(path)!r}: {error.strerror or error}.") from error


def _asset(name: str) -> Markup:
    return Markup(Path(__file__).with_name(name).read_text("utf-8"))


def _overview(results: Sequence[fem.Result], names: list[str]) -> Markup:
    rows = []
    for k, result in enumerate(results):
        count = len(result.warnings)
        warnings = tag("span", count or "None", class_=f"badge {'doubt' if count else 'good'}")
        link = tag("a", names[k], href=f"#solve-{k}")
        if result.kind != "state":
            rows.append((link, "–", _outcome(result), "–", warnings))
        else:
            rows.append(
                (link, result.geometry, _outcome(result), Balance(result).badge(), warnings)
            )
    return table(("Solve", "Geometry", "Outcome", "Balance", "Warnings"), rows)


def _outcome(result: fem.Result) -> str:
    if holds_modes(result):
        return " ".join(next(iter(result.summary().items())))
    figures = result.summary()
    if "largest displacement" not in figures:
        figures = fem.Result.summary(result)
    words = f"largest displacement {figures['largest displacement']}"
    if not holds_peaks(result) and not took_time(result) and result.load_factor != 1:
        return f"{words}, at a load factor of {number(result.load_factor)}"
    return words


def _viewer() -> Markup:
    def choice(label: str) -> Markup:
        return tag("label", label, tag("select", id=label.lower()))

    def entry(label: str, settings: str) -> Markup:
        return tag("label", label, Markup(f"<input {settings}>"))

    controls = tag(
        "div",
        *map(choice, ("Solve", "Field", "Step")),
        entry("Displacements ×", 'id="scale" type="number" step="any"'),
        entry("Mesh", 'id="edges" type="checkbox" checked'),
        entry("Supports", 'id="supports" type="checkbox" checked'),
        class_="controls",
    )
    needs = tag("noscript", "The view and the curves need JavaScript.")
    return joined([controls, needs, tag("div", id="view"), tag("p", id="caption", class_="note")])


def _models(models: list[Markup], names: list[str]) -> Iterator[Markup]:
    for model in dict.fromkeys(models):
        users = [name for name, own in zip(names, models, strict=True) if own == model]
        title = "Model" if len(users) == len(names) else f"Model of {', '.join(users)}"
        yield tag("section", tag("h2", title), model)


def _solve(result: fem.Result, charts: list[Chart]) -> Iterator[Markup]:
    def drawn(many: list[Chart]) -> Markup:
        charts.extend(many)
        return tag("div", *(tag("div", class_="chart") for _ in many), class_="charts")

    figures = (pair for pair in result.summary().items() if not pair[0].startswith("resultant of"))
    facts: list[Any] = [(name[0].upper() + name[1:], text) for name, text in figures]
    if took_time(result):
        facts.insert(0, ("Time", f"{number(result.time)}; the balance is at that time"))
    if result.kind == "state" and result.load_factor != 1:
        facts.insert(0, ("Load factor", f"{number(result.load_factor)}, on the loads below"))
    if result.harmonic:
        facts.append(("Harmonic", f"{result.harmonic}; values are amplitudes"))
    yield tag("div", table((), facts), class_="facts")
    yield tag("h3", "Warnings")
    yield joined([tag("p", w, class_="box doubt") for w in result.warnings] or [tag("p", "None.")])
    if result.loads or result.kind == "state":
        yield tag("h3", "Loads")
        loads = [tag("li", load) for load in result.loads]
        yield tag("ul", *loads, class_="loads") if loads else tag("p", "None are listed.")
    if result.kind != "state":
        yield from (tag("h3", "Modes"), _modes(result))
    else:
        yield from (tag("h3", "Balance and reactions"), Balance(result).tables())
    if not holds_modes(result):
        yield from (tag("h3", "Peak values"), peak_tables(result))
    if curves := response_charts(result):
        yield from (tag("h3", "Curves"), drawn(curves))
    if steps := [errors for errors in result.convergence if errors]:
        yield tag("h3", "Convergence")
        yield tag(
            "p",
            f"Steps: {len(result.convergence)}. Most iterations in one: {max(map(len, steps))}. "
            f"The largest residual that was accepted is {max(e[-1] for e in steps):.1e} of the "
            "forces that act.",
        )
        if max(map(len, steps)) > 2:
            yield drawn([convergence_chart(result)])


def _modes(result: Any) -> Markup:
    if hasattr(result, "buckling_factors"):
        found = {"Buckling factor": list(map(number, result.buckling_factors))}
    else:
        found = {"Frequency": list(map(number, result.frequencies))}
        found["Period"] = [number(1 / f) if f else "–" for f in result.frequencies]
    if hasattr(result, "effective_masses"):
        shares = result.effective_masses / np.where(result.free_mass > 0, result.free_mass, 1)
        for axis, column in zip("xyz", shares.T, strict=True):
            found[f"Mass along {axis}"] = [f"{share:.1%}" for share in column]
    if getattr(result, "effective_inertias", None) is not None:
        free = np.where(result.free_inertia > 0, result.free_inertia, 1)
        for axis, column in zip("xyz", (result.effective_inertias / free).T, strict=True):
            found[f"Inertia about {axis}"] = [f"{share:.1%}" for share in column]
    rows = [(k, *row) for k, row in enumerate(zip(*found.values(), strict=True), start=1)]
    return table(("Mode", *found), rows, range(1, len(found) + 1))

"""Ways to solve a small model, and to read its result back from files."""

import csv
import re

import pytest

import fem_core as fem
from fem_core import analyses, materials


def linear(model, *loads, start=None):
    return model.solve(analyses.LinearStatic(loads), start=start)


def line(element, cells=1, end=(6, 0, 0), **options):
    model = fem.Model(fem.Mesh.line((0, 0, 0), end, cells, **options))
    model.add(element)
    model.fix("start")
    return model


def reloaded(result, folder):
    result.save(folder / "kept.fem")
    return fem.load(folder / "kept.fem")


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def report_of(result, folder):
    pytest.importorskip("plotly")
    result.write(folder / "report.html")
    page = (folder / "report.html").read_text("utf-8")
    main = page[page.index("<main>") : page.index("</main>")]
    return " ".join(re.sub("<[^>]*>", " ", main).split())


class DecksOwn(materials.Elastic):
    """No file can hold this class."""

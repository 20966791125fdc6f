"""Axles on nodes, and paths on curved decks, against statics."""

import numpy as np
import pytest
from models import build
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

LAW = materials.Elastic(30e9, 0.2, density=2500)
BEAM = elements.Beam(LAW, elements.Section.rectangle(0.6, 1.2))
P = 1e5
AXLE, PATH = [(0, (0, 0, -P))], [(0, 0, 0), (20, 0, 0)]


def span(cells, cell_type="line"):
    mesh = fem.Mesh.line(*PATH, cells, cell_type=cell_type)
    return build(mesh, BEAM, ("start", "ux", "uy", "uz", "rx"), ("end", "uy", "uz"))


@pytest.mark.parametrize("step", [5, 2.5], ids=["frame by frame", "in runs"])
@pytest.mark.parametrize(("cells", "kind"), [(1, "line"), (4, "line"), (2, "line3")])
def test_the_shear_envelope_has_an_axle_on_each_side_of_a_node(cells, kind, step):
    """At x it reaches from P (1 − x / L) to −P x / L."""
    result = span(cells, kind).solve(analyses.MovingLoad(AXLE, PATH, step))
    shear, x = fem.envelope(result, "shear_force_z"), np.linspace(0, 1, cells + 1)
    assert shear.min == approx(-P * (1 - x[:-1])) and shear.max == approx(P * x[1:])
    assert shear.min_case[0] == "MovingLoad, position 0"
    assert result.frames[0].field("shear_force_z") == approx(0, abs=1e-6)
    at_nodes = fem.envelope(result, "shear_force_z", at="nodes")
    corners = np.isin(at_nodes.points[:, 0], 20 * x)
    assert at_nodes.max[corners] == approx(P * at_nodes.points[corners, 0] / 20, abs=0.1)
    assert at_nodes.min[corners] == approx(at_nodes.max[corners] - P, abs=0.1)
    at_points = fem.envelope(result, "shear_force_z", at="points")
    assert [at_points.min[0], at_points.max[-1]] == approx([-P, P])


def test_the_axle_at_a_bearing_adds_to_a_dead_load_and_is_saved(tmp_path):
    model = span(2)
    dead = model.solve(analyses.Static([fem.Gravity((0, 0, -10))]))
    lorry = model.solve(analyses.MovingLoad(AXLE, PATH[::-1], 2), dead)
    (dead + 1.5 * (lorry + lorry)).save(tmp_path / "both.fem")
    shear = fem.envelope(fem.load(tmp_path / "both.fem"), "shear_force_z")
    assert [-shear.min[0], shear.max[1]] == approx([25e3 * 0.72 * 10 + 3 * P] * 2, rel=1e-4)


def test_each_span_at_a_joint_has_the_axle_but_a_cross_beam_has_not():
    points = [(0, 0, 0), (10, 0, 0), (10, 0, 0), (20, 0, 0), (0, 3, 0)]
    mesh = fem.Mesh(points, {"line": [(0, 1), (2, 3), (0, 4)]})
    model = build(mesh, BEAM, ([0, 1, 2, 3, 4], "ux", "uy", "uz", "rx"))
    shear = fem.envelope(model.solve(analyses.MovingLoad(AXLE, PATH, 2.5)), "shear_force_z")
    assert np.array([-shear.min, shear.max]) == approx(np.array([[P, P, 0]] * 2), abs=1e-2 * P)


@pytest.mark.parametrize("step", [5, 2])
def test_the_influence_line_of_a_reaction(step):
    result = span(2).solve(analyses.MovingLoad(AXLE, PATH, step))
    share = result.positions / 20
    assert result.influence("reaction", (0, 0, 0))[:, 2] == approx(P * (1 - share), abs=1e-3)
    assert (2 * result).influence("reaction", PATH)[:, 1, 2] == approx(2 * P * share, abs=1e-3)
    with pytest.raises(fem.ModelError, match="Give the place of a support"):
        result.influence("reaction", (1, 0, 0))


def arc(count, radius=100):
    angle = np.linspace(0, 0.6, count)
    return np.column_stack([radius * np.sin(angle), 100 - radius * np.cos(angle), 0 * angle])


def assert_carried(model, path, gap):
    """The reactions balance the axle where the path has it, but for the `gap` to the cells."""
    frame = model.solve(analyses.MovingLoad(AXLE, path, 7)).frames[2]
    way = np.append(0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    total = frame.reaction_sum(about=[np.interp(14, way, x) for x in path.T])
    assert total.force == approx([0, 0, P], abs=1) and total.moment == approx(0, abs=P * gap)


@pytest.mark.parametrize("count", [5, 61])
@pytest.mark.parametrize(
    "cells", [{"line": np.c_[:12, 1:13]}, {"line3": np.c_[0:11:2, 2:13:2, 1:12:2]}], ids=list
)
def test_a_path_on_the_true_curve_of_a_girder(cells, count):
    model = build(fem.Mesh(arc(13), cells), BEAM, [0, 12])
    assert_carried(model, arc(count), max(5, 60 / (count - 1)) ** 2 / 800)
    with pytest.raises(fem.ModelError, match="leaves the deck at"):
        model.solve(analyses.MovingLoad(AXLE, arc(61, np.linspace(100, 100.2, 61)), 7))


@pytest.mark.parametrize("kind", ["quad", "triangle", "quad9", "solid"])
def test_a_path_on_the_true_camber_of_a_slab(kind):
    def cambered(points):
        return points + np.outer(0.4 * (1 - (points[:, 0] / 20 - 1) ** 2), [0, 0, 1])

    if kind == "solid":
        flat, element, top = fem.Mesh.box(40, 8, 1, (10, 1, 1)), elements.Solid(LAW), 1
    else:
        flat = fem.Mesh.rectangle(40, 8, (10, 1), cell_type=kind)
        element, top = elements.Shell(LAW, 0.8), 0
    ends = np.flatnonzero(flat.points[:, 0] % 40 == 0)
    model = build(fem.Mesh(cambered(flat.points), flat.cells), element, ends)
    for count in (6, 41):
        assert_carried(model, cambered(np.linspace((0, 3, top), (40, 3, top), count)), 1e-3)
    with pytest.raises(fem.ModelError, match=r"leaves the deck at \(2\d"):
        astray = cambered(np.linspace((0, 7, top), (40, 9, top), 41))
        model.solve(analyses.MovingLoad(AXLE, astray, 7))

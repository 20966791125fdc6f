"""Loads at hinges, on members that lie over each other, and within a cell that buckles."""

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

STEEL, EI = materials.Elastic(210e9, 0.3), 210e9 * 1e-4


def beam(area=1e-2, I_y=1e-4, I_z=1e-4, **options):
    return elements.Beam(STEEL, elements.Section.general(area, I_y, I_z, 1e-4), **options)


def gerber(cell=(1, 2), release="ry"):
    """A cantilever of 4, and a span of 6 that is hinged to its tip."""
    groups = {"left": {"line": [0]}, "right": {"line": [1]}, "hinge": [1]}
    points = [(0, 0, 0), (4, 0, 0), (10, 0, 0)]
    model = fem.Model(fem.Mesh(points, {"line": [[0, 1], cell]}, groups))
    model.add(beam(), "left", name="a")
    model.add(beam(releases={"hinge": release}), "right", name="b")
    model.fix([0])
    model.fix([2], "uy", "uz", "rx")
    return model


@pytest.mark.parametrize("analysis", [analyses.LinearStatic, analyses.Static])
@pytest.mark.parametrize("cell", [(1, 2), (2, 1)])
@pytest.mark.parametrize(
    ("on", "far", "peaks"),
    [("b", 100, [400, 600]), ("right", 100, [400, 600]), ("a", 0, [600, 0])],
)
def test_a_moment_at_a_hinge_acts_on_the_chosen_member(analysis, cell, on, far, peaks):
    result = gerber(cell).solve(analysis([fem.Moment((0, 600, 0), at=(4, 0, 0), on=on)]))
    assert result.reaction[2, 2] == approx(far, abs=1e-2)
    assert np.abs(result.field("moment_y")) == approx(peaks, abs=1e-2)
    assert abs(result.probe("moment_y", (7, 0, 0))) == approx(3 * far, abs=1e-2)


@pytest.mark.parametrize("cell", [(1, 2), (2, 1)])
def test_a_torque_at_a_released_end_goes_along_its_member(cell):
    load = fem.Moment((600, 0, 0), at=(4, 0, 0), on="b")
    result = gerber(cell, "rx").solve(analyses.LinearStatic([load]))
    assert result.reaction_moment[[0, 2], 0] == approx([0, -600], abs=1e-6)
    assert np.abs(result.field("torque")) == approx([0, 600], abs=1e-6)


def test_a_moment_at_a_hinge_needs_a_member_only_about_the_released_axis():
    with pytest.raises(fem.ModelError, match="either side of the hinge"):
        gerber().solve(analyses.LinearStatic([fem.Moment((0, 600, 0), at=(4, 0, 0))]))
    result = gerber().solve(analyses.LinearStatic([fem.Moment((600, 0, 0), at=(4, 0, 0))]))
    assert result.reaction_moment[[0, 2], 0] == approx([-360, -240])


def overlaid(cells, second):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (10, 0, 0), cells))
    model.add(beam(), name="old")
    model.add(second, overlay=True, name="new")
    model.fix("start", "ux", "uy", "uz", "rx")
    model.fix("end", "uy", "uz")
    return model


@pytest.mark.parametrize("cells", [1, 3])
@pytest.mark.parametrize(
    ("load", "name", "total", "share"),
    [
        (fem.Force((0, 0, -1e4), at=(5, 0, 0)), "moment_y", -25e3, 3 / 4),
        (fem.Force((0, 1e4, 0), at=(5, 0, 0)), "moment_z", -25e3, 1 / 2),
        (fem.Force((1e4, 0, 0), at=(6, 0, 0)), "axial_force", 1e4, 2 / 3),
        (fem.Moment((0, 1e4, 0), at=(6, 0, 0)), "moment_y", 5e3, 3 / 4),
        (fem.Traction((0, 0, -2e3)), "moment_y", -25e3, 3 / 4),
        (fem.Traction((0, 0, -2e3), between=((0, 0, 0), (5, 0, 0))), "moment_y", -12.5e3, 3 / 4),
    ],
)
def test_overlaid_beams_share_a_load_by_their_stiffness(cells, load, name, total, share):
    result = overlaid(cells, beam(2e-2, 3e-4)).solve(analyses.LinearStatic([load]))
    found = [result.probe(name, (5, 0, 0), on=part) for part in ("old", "new")]
    assert found == approx([total * (1 - share), total * share])


def test_overlaid_beams_that_bend_differently_need_a_name():
    model, load = overlaid(1, beam(releases={"end": "ry"})), fem.Traction((0, 0, -2e3))
    with pytest.raises(fem.ModelError, match="different releases"):
        model.solve(analyses.LinearStatic([load]))


def test_a_beam_that_joins_later_shares_only_the_load_that_follows():
    model, load = fem.Model(fem.Mesh.line((0, 0, 0), (10, 0, 0), 10)), fem.Traction((0, 0, -2e3))
    model.add(beam(), name="old")
    model.fix("start")
    start = model.solve(analyses.Static([load], geometry="linear"))
    model.add(beam(), overlay=True, name="new")
    same = model.solve(analyses.Static([load]), start=start)
    assert same.field("moment_y", on="new") == approx(0, abs=1e-3)
    twice = model.solve(analyses.Static([2 * load]), start=start)
    old, new = (twice.field("moment_y", on=part)[0] for part in ("old", "new"))
    assert old + new == approx(2e5)
    assert new == approx(5e4, abs=1.01 * 2e3 / 24)  # Half the fixed-end moment of a cell.


@pytest.mark.parametrize(
    "load",
    [fem.Force((0, 0, 1), at=(1, 0, 0)), fem.Traction((0, 0, 1), between=((0, 0, 0), (1, 0, 0)))],
)
def test_a_place_on_two_cells_between_the_same_nodes_is_refused(load):
    groups = {"a": {"line": [0]}, "b": {"line": [1]}}
    model = fem.Model(fem.Mesh([(0, 0, 0), (4, 0, 0)], {"line": [[0, 1], [1, 0]]}, groups))
    model.add(beam(), "a")
    model.add(beam(), "b", overlay=True)
    model.fix([0])
    with pytest.raises(fem.ModelError, match="two members run"):
        model.solve(analyses.LinearStatic([load]))


def buckled(cells, height):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (0, 0, 8), cells))
    model.add(beam(area=10))
    model.fix("start")
    return model.solve(analyses.Buckling([fem.Force((0, 0, -1), at=(0, 0, height))]))


def test_buckling_warns_of_a_jump_that_the_cell_cannot_follow():
    with pytest.warns(fem.FemWarning, match="too sharply within"):
        buckled(2, 0.2)


@pytest.mark.parametrize(
    ("cells", "height"), [(2, 0.48), (2, 1.4), (2, 2.4), (2, 3.7), (8, 2.5), (8, 5.3)]
)
def test_buckling_under_a_jump_that_the_cells_can_follow(cells, height):
    result = buckled(cells, height)
    assert result.buckling_factors[0] == approx(np.pi**2 * EI / (2 * height) ** 2, rel=0.01)
    assert not result.warnings


@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
def test_a_closure_piece_lies_between_the_tips_that_it_joins(geometry):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (9, 0, 0), 3))
    model.add(beam(), on=[0, 1])
    model.add(beam(), on=[2, 3])
    model.fix([0, 3])
    loaded = analyses.Static([fem.Force((0, 0, -1e3), on=[1, 2])], geometry=geometry)
    start = model.solve(loaded)
    model.add(beam(), on=[1, 2])
    closed = model.solve(loaded, start=start)
    assert closed.probe("displacement", (4.5, 0, 0))[2] == approx(start.displacement[1, 2])
    turned = 1e3 * 3**2 / (2 * EI)
    assert abs(closed.probe("rotation", (3.75, 0, 0))[1]) == approx(turned / 2, rel=1e-3)

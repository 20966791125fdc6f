"""What is reported by default is the true extreme, and what is unknown is never 0."""

import re

import meshio
import numpy as np
import pytest
from pytest import approx
from readings import DecksOwn, line, linear, reloaded, report_of, rows_of

import fem_core as fem
from fem_core import analyses, elements, materials

LAW = materials.Elastic(1000, 0, density=1)
STIFF = materials.Elastic(1e6, 0)
SQUARE = elements.Section.rectangle(0.2, 0.2)
SHAPELESS = elements.Section.general(1, 1, 1, 1)


def propped(law=LAW, section=SHAPELESS):
    """6 long, in one cell: clamped at its start, and on a prop at its end."""
    model = line(elements.Beam(law, section))
    model.fix("end", "uy", "uz")
    return model


@pytest.mark.parametrize("law", [LAW, DecksOwn(1000, 0)])
def test_a_member_has_its_extremes_between_its_points(law, tmp_path):
    """w L² / 8 at the clamp, 9 w L² / 128 at 5 L / 8, and their mean is w L² / 48."""
    solved = linear(propped(law), fem.Traction((0, 0, -2)))
    for result in (solved, reloaded(solved, tmp_path)):
        worst = fem.envelope([result], "moment_y")
        assert result.field("moment_y") == approx([9], rel=1e-6)
        assert (*worst.max, *worst.min) == approx([9, -72 * 9 / 128], rel=1e-6)
        assert result.field("moment_y", at="cells") == approx([-1.5], rel=1e-5)
        assert fem.envelope([result], "moment_y", at="cells").max == approx([-1.5], rel=1e-5)


def test_a_combination_has_the_extremes_of_the_sum():
    model = propped()
    load, couple = fem.Traction((0, 0, -2)), fem.Moment((0, 1, 0), "end")
    both = linear(model, load) + 4 * linear(model, couple)
    x = np.linspace(0, 6, 60001)
    moment = 9 - 7.5 * x + x**2 + 4 * (x / 4 - 0.5)
    worst = fem.envelope([both], "moment_y")
    assert (*worst.max, *worst.min) == approx([moment.max(), moment.min()], rel=1e-6)


def test_of_two_equal_peaks_a_field_has_the_positive_one():
    for sense in (1, -1):
        model = line(elements.Beam(LAW, SHAPELESS))
        model.fix("end")
        assert linear(model, fem.Traction((0, 0, sense))).field("shear_force_z") == approx([3])


def test_every_output_shows_a_members_peak(tmp_path):
    model = line(elements.Beam(LAW, SHAPELESS))
    model.mesh.groups["all"] = {"line": [0]}
    model.fix("end", "uy", "uz")
    result = linear(model, fem.Traction((0, 0, -2)))
    result.write(tmp_path / "a.csv", fields="moment_y")
    assert float(rows_of(tmp_path / "a.csv")[0]["moment_y"]) == approx(9)
    result.write(tmp_path / "a.vtu")
    assert meshio.read(tmp_path / "a.vtu").cell_data["moment_y"][-1] == approx(9)
    words = report_of(result, tmp_path)
    assert "moment_y -5.0625 (3.75, 0, 0) 9 (0, 0, 0)" in words


def test_a_bar_of_three_nodes_has_the_force_of_its_end():
    hung = line(elements.Truss(LAW, 1), cell_type="line3")
    hung.fix(lambda x, y, z: x > -1, "uy", "uz")
    result = linear(hung, fem.Gravity((5, 0, 0)))
    assert result.field("axial_force") == approx([30])
    assert result.field("axial_force", at="cells") == approx([15])


def test_a_shell_of_revolution_has_the_moment_of_its_clamp():
    """p / 2β², for a long thin tube under pressure."""
    model = fem.Model(fem.Mesh.line((10, 0), (10, 4), 16, cell_type="line3"))
    model.add(elements.AxisymmetricShell(LAW, 0.1))
    model.fix("start")
    result = linear(model, fem.Pressure(1e-3, inside=(0, 1, 0)))
    moments, exact = result.field("meridional_moment"), 1e-3 / (2 * 3**0.5)
    assert moments.shape == (16,) and abs(moments[0]) == approx(exact, rel=0.03)
    assert abs(result.field("meridional_moment", at="points")).max() < 0.92 * exact


def stepped(element, cell_type):
    """A cantilever whose two halves have different elements, with a load at one corner."""
    flat = fem.cells.cell_type(cell_type).dimension == 2
    make = fem.Mesh.rectangle if flat else fem.Mesh.box
    mesh = make(*(4, 1, 1)[: 3 - flat], (4, 2, 1)[: 3 - flat], cell_type=cell_type)
    model = fem.Model(mesh)
    model.add(element(1), on=lambda x, y, z: x < 2.01)
    model.add(element(3), on=lambda x, y, z: x > 1.99)
    model.fix("left")
    return model, [int(mesh.points.sum(axis=1).argmax())]


@pytest.mark.parametrize(
    ("element", "cell_type"),
    [
        (lambda k: elements.Shell(LAW, 0.1 * k), "triangle"),
        (lambda k: elements.Shell(LAW, 0.3 / k), "quad"),
        (lambda k: elements.PlaneStress(LAW, k), "triangle6"),
        (lambda k: elements.PlaneStrain(materials.Elastic(1000 * k, 0.3)), "quad"),
        (lambda k: elements.Solid(materials.Elastic(1000 * k, 0.3)), "tetra10"),
    ],
)
def test_no_envelope_lies_inside_the_values_at_the_points(element, cell_type):
    model, corner = stepped(element, cell_type)
    result = linear(model, fem.Force((1e-3, 1e-3, 1e-4 * (element(1).space == "3d")), corner))
    for name in (name for name in result.field_names if "direction" not in name):
        for on in (None, lambda x, y, z: (x > 0.99) & (x < 3.01)):
            worst, points = fem.envelope([result], name, on), result.field(name, on, "points")
            assert worst.max.shape == result.field(name, on).shape
            assert (worst.max.max(axis=0) >= points.max(axis=0)).all(), name
            assert (worst.min.min(axis=0) <= points.min(axis=0)).all(), name
        smooth = result.field(name, at="nodes")
        assert np.array_equal(result.field(name), smooth)
        assert np.array_equal(fem.envelope([result], name, at="nodes").max, smooth)


def test_an_envelope_of_a_linear_stress_stays_exact():
    model = fem.Model(fem.Mesh.rectangle(4, 1, (3, 2), cell_type="quad8"))
    model.add(elements.PlaneStress(LAW, 1))
    model.fix("left")
    worst = fem.envelope([linear(model, fem.Gravity((5, 0, 0)))], "stress")
    for bound in (worst.max, worst.min):
        assert bound[:, 0] == approx(5 * (4 - model.mesh.points[:, 0]), abs=1e-9)


def test_a_report_has_the_peak_of_a_cell_that_averages_hide(tmp_path):
    """Three cells in a row carry one force, and the middle one is thinner, by less than a step."""
    model = fem.Model(fem.Mesh.rectangle(3, 1, (3, 1)))
    model.add(elements.PlaneStress(LAW, np.array([8 / 7.5, 1.0, 8 / 7.5])))
    model.fix("left")
    result = linear(model, fem.Force((4, 0, 0), "right"))
    assert result.field("mises").max() == approx((7.5 + 8) / 2)
    assert fem.envelope([result], "mises").max.max() == approx(8)
    assert re.search(r"mises 7\.5 node \d+ \([^)]*\) 8 \(1\.", report_of(result, tmp_path))


def strip_with_a_rib(rib):
    mesh = fem.Mesh.rectangle(2, 1, (2, 1))
    cells = {**mesh.cells, "line": [[0, 1], [1, 2]]}
    model = fem.Model(fem.Mesh(mesh.points, cells, mesh.groups | {"sheet": {"quad": [0, 1]}}))
    model.add(elements.Shell(LAW, 0.1))
    model.add(rib)
    model.fix(lambda x, y, z: x > -1)
    return linear(model, fem.Displacement(lambda x, y, z: x > -1, ux=lambda x, y, z: 1e-3 * x))


def test_a_surface_does_not_hide_the_member_on_its_edge():
    result = strip_with_a_rib(elements.Truss(materials.Elastic(7000, 0), 1))
    assert result.field("mises") == approx([7, 7, 7, 1, 1, 1])
    assert result.field("mises", at="nodes") == approx(np.ones(6))
    worst = fem.envelope([result], "mises")
    assert (worst.max[0], worst.min[0]) == approx([7, 1])


def half_known():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (4, 0, 0), 2))
    model.add(elements.Beam(LAW, SHAPELESS), on=[0, 1])
    model.add(elements.Beam(LAW, SQUARE), on=[1, 2])
    model.fix("start")
    return linear(model, fem.Force((0.04, 0, 0), "end"))


@pytest.mark.parametrize("name", ["mises", "stress", "principal_stress", "max_axial_stress"])
def test_an_unknown_stress_is_refused(name, tmp_path):
    result = reloaded(half_known(), tmp_path)
    for at in (None, "nodes", "cells", "points"):
        with pytest.raises(fem.ModelError, match=r"unknown in the Beam on line cell 0.*no shape"):
            result.field(name, at=at)
    with pytest.raises(fem.ModelError, match="unknown"):
        fem.envelope([result], name)
    assert result.field(name, on=[1, 2]).max() == approx(1)
    assert np.isnan(result.field(name, blank=True)[0]).all()


def test_a_node_of_a_member_with_no_known_stress_is_refused():
    with pytest.raises(fem.ModelError, match="unknown in the Beam on line cell 0"):
        half_known().field("mises", "start", "nodes")


def test_an_unknown_stress_is_blank_in_files(tmp_path):
    result = half_known()
    result.write(tmp_path / "a.csv", fields=["axial_force", "mises"])
    assert [row["mises"] and float(row["mises"]) for row in rows_of(tmp_path / "a.csv")] == [
        "",
        approx(1),
    ]
    result.write(tmp_path / "a.vtu")
    grid = meshio.read(tmp_path / "a.vtu")
    mises, x = grid.point_data["mises"], grid.points[:, 0]
    assert np.isnan(mises[x < 1.9]).all() and mises[x > 2.1] == approx(1)
    assert re.search(r"mises[^.]* unknown unknown", report_of(result, tmp_path))


def test_a_member_beside_a_shell_is_unknown_too(tmp_path):
    result = strip_with_a_rib(elements.Beam(LAW, SHAPELESS))
    with pytest.raises(fem.ModelError, match="unknown in the Beam"):
        result.field("mises")
    assert result.field("mises", on="sheet") == approx(np.ones(6))
    assert result.field("stress_top")[:, 0] == approx(np.ones(6))
    result.write(tmp_path / "a.csv")
    on_the_rib, *_, off_it = (row["mises"] for row in rows_of(tmp_path / "a.csv"))
    assert on_the_rib == "" and float(off_it) == approx(1)


def test_a_spring_has_no_stress_to_be_unknown():
    assert strip_with_a_rib(elements.Spring(5)).field("mises") == approx(np.ones(6))


@pytest.mark.parametrize("name", ["hoop", "shear", "tendon"])
def test_a_name_that_makes_a_field_of_another_element_is_refused(name):
    model = fem.Model(fem.Mesh.line((15, 0), (15, 8), 2))
    model.add(elements.TendonLayer(LAW, 1e-3, 1e-3, "hoop", name=name))
    model.add(elements.TendonLayer(LAW, 1e-3, 1e-3, "hoop"))
    model.add(elements.AxisymmetricShell(LAW, 0.25))
    model.fix("start", "uy")
    with pytest.raises(fem.ModelError, match=f"'{name}_force', which .* has already"):
        linear(model)


def mast(section, head=(0, 0, 3)):
    """A mass of 2 on a post with none, so that a spectrum of 5 is a force of 10."""
    model = line(elements.Beam(materials.Elastic(1e6, 0, density=0), section), 2, head)
    model.add(elements.PointMass(2), on="end")
    return model


@pytest.mark.parametrize("angle", [0, 30, 45, 135])
def test_a_round_mast_has_one_stress_from_every_direction(angle, tmp_path):
    section, way = elements.Section.tube(0.2, 0.01), np.radians(angle)
    shaken = analyses.ResponseSpectrum(lambda period: 5, (np.cos(way), np.sin(way), 0), 2)
    result, stress = mast(section).solve(shaken), 30 * 0.1 / section.I_y
    for name in ("max_axial_stress", "min_axial_stress", "mises"):
        assert result.field(name) == approx([stress, stress / 2], rel=1e-5)
    assert reloaded(result, tmp_path).field("stress")[0, 2] == approx(stress, rel=1e-5)
    assert abs(result.field("moment_y")[0]) == approx(30 * abs(np.cos(way)), rel=1e-5)
    assert fem.envelope([result], "min_axial_stress").min[0] == approx(-stress, rel=1e-5)
    assert result.probe("mises", (0, 0, 0)) == approx(stress, rel=1e-5)
    result.write(tmp_path / "a.vtu")
    assert meshio.read(tmp_path / "a.vtu").point_data["mises"].max() == approx(stress, rel=1e-5)


def test_the_corner_of_a_section_combines_its_two_modes():
    """Their frequencies differ, so SRSS takes the root of the squares of M / W."""
    shaken = analyses.ResponseSpectrum(lambda period: 5, (1, -2, 0), 2, "SRSS")
    result = mast(elements.Section.rectangle(0.1, 0.2)).solve(shaken)
    expected = np.hypot(30 * 6 / (0.1 * 0.2**2), 60 * 6 / (0.2 * 0.1**2))
    assert result.field("max_axial_stress")[0] == approx(expected, rel=1e-5)


def test_a_spectrum_gives_mises_of_shells_and_members_together():
    """One mode, so each peak is the value of that mode at its amplitude."""
    mesh = fem.Mesh.rectangle(2, 1, (2, 1))
    model = fem.Model(fem.Mesh(mesh.points, {**mesh.cells, "line": [[2, 5]]}, mesh.groups))
    model.add(elements.Shell(LAW, 0.1))
    model.add(elements.Beam(LAW, SQUARE))
    model.fix("left")
    with pytest.warns(fem.FemWarning, match="of the mass"):
        result = model.solve(
            analyses.ResponseSpectrum(lambda period: 1e-3, (0, 0, 1), 1, missing_mass=False)
        )
    mode, amplitude = result.frames[0], result.covariance[0, 0] ** 0.5
    expected = amplitude * mode.field("mises", at="points")
    assert result.field("mises", at="points") == approx(expected, rel=1e-4)
    assert fem.envelope([result], "mises").max.max() >= result.field("mises", at="points").max()


def test_a_departure_has_its_own_worst_fibre():
    """The base bends the post about one axis, and what is added about the other."""
    section = elements.Section.tube(0.2, 0.01)
    model, first = mast(section), fem.Force((1e-3, 0, 0), "end")
    base = linear(model, first)
    added = fem.departure(linear(model, first, fem.Force((0, 2e-3, 0), "end"), start=base), base)
    for name, sign in (("max_axial_stress", 1), ("min_axial_stress", -1), ("mises", 1)):
        assert added.field(name)[0] == approx(sign * 6e-3 * 0.1 / section.I_y, rel=1e-5)


def figure(result, name="largest displacement"):
    return float(result.summary()[name].split(",")[0])


def test_a_summary_has_the_sag_between_the_nodes():
    """That of a propped cantilever is w L⁴ / 184.6 EI, at 0.5785 L."""
    result = linear(propped(), fem.Traction((0, 0, -2)))
    assert figure(result) == approx(2 * 6**4 * (39 + 55 * 33**0.5) / 65536 / 1000, rel=1e-4)
    assert "between nodes at (3.47" in result.summary()["largest displacement"]


def test_a_summary_has_the_peak_of_a_motion(tmp_path):
    """A load that comes at once moves a mass twice as far, after half a period."""
    model = line(elements.Spring(100))
    model.add(elements.PointMass(1), on="end")
    model.fix("end", "uy", "uz")
    period = np.pi / 5
    result = model.solve(analyses.Dynamic([fem.Force((5, 0, 0), "end")], period, period / 60))
    assert figure(result) == approx(0.1, rel=1e-3)
    assert result.summary()["largest displacement"].endswith(f"at time {period / 2:.6g}")
    assert figure(result, "largest displacement at the end") < 1e-4
    assert result.summary()["largest sum of reactions"].startswith("(-9.99")
    assert re.search(
        r"spring_force .* (9\.99\d*|10) \([^)]*\), time 0.314", report_of(result, tmp_path)
    )


def test_a_summary_finds_the_sag_of_a_load_that_has_passed():
    model = line(elements.Beam(materials.Elastic(1000, 0, density=1e-9), SHAPELESS))
    model.fix("end", "uy", "uz", "ry", "rz")
    load = fem.Traction((0, 0, -2), history=[(0, 0), (0.3, 1), (1, 0)])
    result = model.solve(analyses.Dynamic([load], 1, 0.025, geometry="linear"))
    assert figure(result) == approx(2 * 6**4 / 384 / 1000, rel=1e-4)
    assert result.summary()["largest displacement"].endswith("at time 0.3")


def test_radial_reactions_have_no_sum():
    model = fem.Model(fem.Mesh.line((12, 0), (12, 4), 4))
    model.add(elements.AxisymmetricShell(LAW, 0.5))
    model.fix("start", "ux", "uy")
    result = linear(model, fem.Pressure(1, inside=(0, 1, 0)), fem.Gravity((0, -1, 0)))
    assert result.summary()["sum of reactions"] == f"(0, {2 * np.pi * 12 * 4 * 0.5:.6g}, 0)"


def test_the_sides_of_a_fold_do_not_depend_on_the_order_of_the_cells():
    """Three facets round one node lean by 0°, 20° and 40°."""
    lean = np.radians([0, 20, 40])
    points = [(0, 0, 0), (1, 0, 0)] + [(0.5, np.cos(a), np.sin(a)) for a in lean]
    found = []
    for order in ([2, 3, 4], [3, 2, 4], [4, 3, 2]):
        model = fem.Model(fem.Mesh(points, {"triangle": [[0, 1, tip] for tip in order]}))
        model.add(elements.Membrane(LAW, 1))
        model.fix(lambda x, y, z: x > -1)
        pulled = fem.Displacement(lambda x, y, z: x > -1, uy=lambda x, y, z: 1e-3 * y)
        found.append(linear(model, pulled).field("mises"))
    assert found[1] == approx(found[0]) and found[2] == approx(found[0])


def test_a_named_part_never_takes_the_values_of_another(tmp_path):
    model = fem.Model(fem.Mesh.rectangle(1, 1, 1))
    model.add(elements.Shell(LAW, 0.1), name="wall")
    model.add(elements.Membrane(materials.Elastic(3000, 0), 0.01), overlay=True, name="liner")
    model.fix(lambda x, y, z: x > -1)
    result = linear(model, fem.Displacement("right", ux=1e-3))
    for part, stress in (("wall", 1), ("liner", 3)):
        assert fem.envelope([result], "mises", part).max == approx([stress] * 4)
    with pytest.raises(fem.ModelError, match="no cell whose element gives"):
        result.field("force_11", on="liner")
    assert "liner (Membrane) mises 3" in report_of(result, tmp_path)


def test_a_harmonic_has_the_extremes_of_its_whole_circle():
    """A tube that sways: bending peaks at the front, and the shear V / π r t at the sides."""
    model = fem.Model(fem.Mesh.line((2, 0), (2, 2), 4, cell_type="line3"))
    model.add(elements.AxisymmetricShell(LAW, 0.002))
    model.fix("start", "ux", "uy", "uz")
    result = model.solve(analyses.LinearStatic([fem.GroundAcceleration((1, 0, 0))], 1))
    height = 2 - result.field_positions("stress", at="points")[:, 1]
    bending, shear = height**2 / 2, 2 * height
    expected = np.maximum(bending, 3**0.5 * shear)
    assert result.field("mises", at="points")[:4] == approx(expected[:4], rel=0.15)
    worst = fem.envelope([result], "meridional_force")
    assert worst.min == approx(-worst.max) and worst.max.min() > 0
    with pytest.raises(fem.ModelError, match="no amplitude"):
        result.field("principal_stress")


def test_a_path_that_turns_back_counts_at_every_frame():
    """Two shallow bars snap through. Their thrust is largest when they lie flat."""
    mesh = fem.Mesh([(0, 0, 0), (1, 0, 0.1), (2, 0, 0)], {"line": [[0, 1], [1, 2]]})
    model = fem.Model(mesh)
    model.add(elements.Truss(LAW, 1))
    model.fix([0, 2])
    model.fix([1], "ux", "uy")
    path = model.solve(analyses.ArcLength([fem.Force((0, 0, -1), [1])]))
    assert path.field("axial_force").min() > 0
    assert fem.envelope([path], "axial_force").min.min() < 0.9 * 1000 * (1.01**-0.5 - 1)


@pytest.mark.parametrize(
    "add",
    [
        lambda model: model.add(elements.Beam(STIFF, SQUARE)),
        lambda model: model.add(elements.Truss(STIFF, 1)),
        lambda model: model.add(
            elements.Tendon(STIFF, 0.1, 5, path=[(0, 0.5, 0.2), (4, 0.5, 0.7)])
        ),
    ],
)
def test_a_section_takes_every_part_that_it_cuts(add):
    box = fem.Mesh.box(4, 1, 1, (4, 1, 1))
    edge = np.flatnonzero(~box.points[:, 1:].any(axis=1))
    cells = {**box.cells, "line": np.column_stack([edge[:-1], edge[1:]])}
    model = fem.Model(fem.Mesh(box.points, cells, box.groups))
    model.add(elements.Solid(STIFF), name="concrete")
    add(model)
    model.fix("left")
    stressed = model.solve(analyses.Static([], geometry="linear"))
    result = linear(model, fem.Traction((2, 0, -3), "right"), start=stressed)
    whole, concrete = (result.section((1.3, 0.5, 0.5), (1, 0, 0), on) for on in (None, "concrete"))
    assert np.hstack(whole) == approx([2, 0, -3, 0, 3 * 2.7, 0], abs=1e-7)
    assert abs(concrete.force[0] - 2) > 0.1

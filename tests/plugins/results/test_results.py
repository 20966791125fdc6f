import csv

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

LAW = materials.Elastic(1000, 0, density=2, expansion=1e-3)
VOLUMES = ["hexahedron", "hexahedron20", "tetra", "tetra10", "wedge"]
ODD = ["<b>", 'a"b', "=1+1", "屋根"]


def linear(model, *loads, name=None):
    return model.solve(analyses.LinearStatic(loads), name=name)


def cantilever(cell_type="hexahedron", **options):
    """4 long, with a section of 1 by 1."""
    model = fem.Model(fem.Mesh.box(4, 1, 1, (4, 2, 2), cell_type=cell_type))
    model.add(elements.Solid(LAW, **options))
    model.fix("left")
    return model


def beam(cells=2):
    """4 long, simply supported, with EI = 1000 and no shear deformation."""
    model = fem.Model(fem.Mesh.line((0, 0, 0), (4, 0, 0), cells))
    model.add(elements.Beam(LAW, elements.Section(1, 1, 1, 1)))
    model.fix("start", "ux", "uy", "uz", "rx")
    model.fix("end", "uy", "uz")
    return model


def bar(element=None):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1))
    model.add(element or elements.Truss(LAW, 1))
    model.fix("start")
    model.fix("end", "uy", "uz")
    return model


def pull(force):
    return fem.Force((force, 0, 0), "end")


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(params=["solved", "loaded"])
def kept(request, tmp_path):
    def through_a_file(result):
        result.save(tmp_path / "kept.fem")
        return fem.load(tmp_path / "kept.fem")

    return through_a_file if request.param == "loaded" else lambda result: result


@pytest.mark.parametrize("cell_type", VOLUMES)
def test_a_probe_is_exact_in_distorted_cells(cell_type):
    mesh = fem.Mesh.box(4, 1, 1, (4, 2, 2), cell_type=cell_type)
    x, y, z = mesh.points.T
    mesh.points[:, 0] += 0.03 * x * (4 - x) * (y - z)
    model = fem.Model(mesh)
    model.add(elements.Solid(LAW))
    model.fix("left")
    result = linear(model, fem.Displacement("right", ux=0.04))
    points = np.random.default_rng(0).random((40, 3)) * [4, 1, 1]
    assert result.probe("displacement", points)[:, 0] == approx(0.01 * points[:, 0], abs=2e-5)
    assert result.probe("mises", (4, 1, 1)) == approx(10, rel=1e-2)


def test_a_line_follows_the_parabola_of_a_hanging_bar(kept, tmp_path):
    result = kept(linear(cantilever("hexahedron20"), fem.Gravity((5, 0, 0))))
    line = result.along("displacement", (0, 0.3, 0.6), (4, 0.3, 0.6), 12)
    x = np.linspace(0, 4, 12)
    assert line.distance == approx(x)
    assert line.values[:, 0] == approx(10 * (4 * x - x**2 / 2) / 1000)
    assert result.probe("stress", (1.3, 0.2, 0.9))[0] == approx(27)
    line.write(tmp_path / "line.csv")
    assert float(rows_of(tmp_path / "line.csv")[-1]["displacement_x"]) == approx(0.08)


def test_a_point_outside_is_an_error():
    result = linear(cantilever(), fem.Traction((1, 0, 0), "right"))
    with pytest.raises(fem.ModelError, match=r"\(4.001, 0.5, 0.5\) lies outside"):
        result.probe("stress", [(1, 1, 1), (4.001, 0.5, 0.5)])
    with pytest.raises(fem.ModelError, match="outside"):
        result.probe("stress", (90, 0, 0))
    with pytest.raises(fem.ModelError, match="reaction_sum"):
        result.probe("reaction", (0, 0, 0))
    assert result.probe("mises", (4.001, 0.5, 0.5), tolerance=0.01) == approx(1)


def test_a_beam_bends_between_its_nodes(kept):
    result, x = kept(linear(beam(), fem.Traction((0, 0, -3)))), 0.7
    assert abs(result.probe("moment_y", (x, 0, 0))) == approx(3 * x * (4 - x) / 2)
    sag = 3 * x * (4**3 - 2 * 4 * x**2 + x**3) / 24 / 1000
    assert result.probe("displacement", (x, 0, 0))[2] == approx(-sag, rel=1e-5)


def test_the_walls_of_a_fold_are_not_averaged():
    """An angle whose legs are sheared alike: each has its own tensor at the fold."""
    mesh = fem.Mesh.rectangle(1, 2, (1, 2))
    mesh.points[mesh.points[:, 1] > 1.5, 1:] = 1, 1
    model = fem.Model(mesh)
    model.add(elements.Shell(LAW, 0.01))
    model.fix(lambda x, y, z: x > -1)
    result = linear(
        model,
        fem.Displacement(
            lambda x, y, z: x > -1, uy=lambda x, y, z: 1e-3 * y, uz=lambda x, y, z: 2e-3 * z
        ),
    )
    assert result.probe("stress", (0.5, 0.99, 0))[1:3] == approx([1, 0], abs=1e-3)
    assert result.field("stress")[2, 1:3] == approx([0, 2], abs=1e-3)


def test_reactions_sum_to_a_force_and_a_moment(kept):
    result = kept(linear(cantilever(), fem.Traction((0, 0, -3), "right")))
    force, moment = result.reaction_sum("left", about=(0, 0.5, 0.5))
    assert (*force, *moment) == approx([0, 0, 3, 0, -12, 0], abs=1e-9)


def test_reactions_balance_in_the_deformed_shape():
    model = beam(8)
    model.fix("start")
    result = model.solve(analyses.Static([fem.Force((0, 0, -300), [4])]))
    arm = 2 + result.displacement[4, 0]
    assert abs(arm - 2) > 0.01
    assert result.reaction_sum().moment[1] == approx(-300 * arm, rel=1e-7)


@pytest.mark.parametrize("harmonic", [0, 1])
def test_the_reactions_of_a_body_of_revolution(harmonic):
    model = fem.Model(fem.Mesh.line((2, 0), (2, 6), 6))
    model.add(elements.AxisymmetricShell(LAW, 0.1))
    model.fix("start")
    load = fem.Gravity((1, 0, -1) if harmonic else (0, -1, 0))
    load = fem.GroundAcceleration((-1, 0, 0)) if harmonic else load
    force, moment = model.solve(analyses.LinearStatic([load], harmonic)).reaction_sum()
    mass = 2 * 0.1 * 6 * 2 * np.pi * 2
    expected = [-mass, 0, 0, 0, 0, 3 * mass] if harmonic else [0, mass, 0, 0, 0, 0]
    assert (*force, *moment) == approx(expected, abs=1e-6)


@pytest.mark.parametrize("cell_type", VOLUMES)
@pytest.mark.parametrize("x", [0, 1.3, 2, 4])
def test_a_section_obeys_statics_on_a_coarse_mesh(cell_type, x):
    result = linear(cantilever(cell_type), fem.Traction((2, 0, -3), "right"))
    force, moment = result.section((x, 0.5, 0.5), (1, 0.4 * (x == 1.3), 0))
    assert (*force, *moment) == approx([2, 0, -3, 0, 3 * (4 - x), 0], abs=1e-8)


@pytest.mark.parametrize("cell_type", VOLUMES)
@pytest.mark.parametrize("x", [0, 1.3, 2])
def test_a_section_divides_the_weight_where_it_lies(cell_type, x):
    result = linear(cantilever(cell_type), fem.Gravity((0, 0, -5)))
    force, moment = result.section((x, 0.5, 0.5), (1, 0, 0))
    assert (force[2], moment[1]) == approx([-10 * (4 - x), 5 * (4 - x) ** 2], rel=3e-3)


def test_a_section_with_hourglass_control_or_of_a_loaded_sum(kept):
    result = linear(cantilever(formulation="reduced"), fem.Traction((0, 0, -3), "right"))
    assert kept(result).section((1.5, 0.5, 0.5), (-2, 0, 0)).moment[1] == approx(-7.5)
    assert (2 * kept(result)).section((1.5, 0.5, 0.5), (1, 0, 0)).force[2] == approx(-6)


def test_a_section_says_what_it_cannot_know():
    result = linear(cantilever(), fem.Force((1, 0, 0), lambda x, y, z: x == 2))
    with pytest.warns(fem.FemWarning, match="uncertain"):
        result.section((2, 0.5, 0.5), (1, 0, 0))
    with pytest.raises(fem.ModelError, match="cuts no solid"):
        result.section((5, 0, 0), (1, 0, 0))
    with pytest.raises(fem.ModelError, match="needs solid"):
        linear(bar(), pull(1)).section((0.5, 0, 0), (1, 0, 0))


def test_a_combination_computes_mises_anew(kept):
    model = cantilever()
    a = linear(model, fem.Traction((10, 0, 0), "right"), name="dead")
    b = kept(linear(model, fem.Pressure(4, "right"), name="wind"))
    both = kept(1.35 * kept(a) + np.float64(1.5) * b)
    assert both.name == "1.35 * dead + 1.5 * wind"
    assert both.field("mises") == approx(np.full(45, 7.5))
    assert both.reaction_sum().force[0] == approx(-7.5)
    assert sum([a, b]).field("mises")[0] == approx(6)
    assert (b - a).probe("displacement", (4, 0, 0))[0] == approx(-14 * 4 / 1000)
    on = model.solve(analyses.LinearStatic([fem.Pressure(1, "right")]), start=both)
    assert on.field("stress")[0, 0] == approx(-1)


def test_a_combination_of_beams_and_of_heat():
    model = beam()
    down, up = (linear(model, fem.Traction((0, 0, q))) for q in (-3, 1))
    heat = linear(model, fem.Temperature(10))
    both = down + 2 * up + 1.5 * heat
    assert abs(both.probe("moment_y", (1, 0, 0))) == approx(1.5)
    assert both.displacement[-1, 0] == approx(0.06)
    assert both.field("axial_force") == approx([0, 0], abs=1e-9)


def test_what_is_not_linear_cannot_be_combined():
    with pytest.raises(fem.ModelError, match="large displacements"):
        2 * bar().solve(analyses.Static([pull(1)]))
    plastic = bar(elements.Truss(materials.VonMises(1000, 0, 5, hardening=10), 1))
    with pytest.raises(fem.ModelError, match="nonlinear"):
        2 * plastic.solve(analyses.Static([pull(1)], geometry="linear"))
    with pytest.warns(fem.FemWarning, match="elastic range"):
        2 * linear(plastic, pull(4))
    with pytest.raises(fem.ModelError, match="prestress"):
        2 * linear(bar(elements.Cable(LAW, 1, pretension=5)), pull(9))
    with pytest.raises(fem.ModelError, match="different"):
        linear(bar(), pull(1)) + linear(bar(elements.Truss(LAW, 2)), pull(1))
    with pytest.raises(fem.ModelError, match="modes"):
        2 * bar().solve(analyses.Modal(1))


def test_an_envelope_names_the_governing_case(kept, tmp_path):
    cases = [kept(linear(bar(), pull(f), name=n)) for f, n in zip((1, 5, -2), ODD[1:], strict=True)]
    found = fem.envelope(cases, "axial_force")
    assert (found.max, found.min) == (approx([5]), approx([-2]))
    assert (found.max_case[0], found.min_case[0]) == ("=1+1", "屋根")
    found.write(tmp_path / "envelope.csv")
    (row,) = rows_of(tmp_path / "envelope.csv")
    assert (row["max_case_axial_force"], float(row["min_axial_force"])) == ("'=1+1", approx(-2))
    with pytest.raises(fem.ModelError, match="different places"):
        fem.envelope([cases[0], linear(beam(), pull(1))], "displacement")


def test_an_envelope_sees_every_instant():
    swing = bar().solve(analyses.Dynamic([pull(1)], duration=0.15, dt=0.002, geometry="linear"))
    found = fem.envelope({"swing": swing}, "axial_force")
    assert found.max == approx([2], rel=1e-2) and "time" in found.max_case[0]


def test_the_peaks_of_a_spectrum_are_combined_last():
    model = bar(elements.Truss(materials.Elastic(1000, 0, density=0), 1))
    model.add(elements.PointMass(3), on="end")
    peaks = model.solve(analyses.ResponseSpectrum(lambda period: 2, (1, 0, 0), modes=1))
    assert peaks.probe("axial_force", (0.5, 0, 0)) == approx(6)
    assert peaks.reaction_sum().force[0] == approx(6)
    assert fem.envelope([peaks], "axial_force").min == approx([-6])


def test_a_table_keeps_names_as_text_and_gaps_empty(kept, tmp_path):
    mesh = fem.Mesh.rectangle(2, 1, (2, 1))
    mesh.groups |= {name: {"quad": [0]} for name in ODD}
    model = fem.Model(mesh)
    model.add(elements.PlaneStress(LAW, 1), on="=1+1")
    model.fix("left")
    result = kept(linear(model, fem.Displacement(lambda x, y, z: x == 1, ux=0.01)))
    result.write(tmp_path / "nodes.csv")
    rows = rows_of(tmp_path / "nodes.csv")
    assert all(rows[0][f"group:{name}"] == "1" for name in ODD)
    assert (float(rows[1]["stress_xx"]), rows[2]["stress_xx"]) == (approx(10), "")
    result.write(tmp_path / "cells.csv", fields="mises", at="cells", on="屋根")
    (row,) = rows_of(tmp_path / "cells.csv")
    assert (float(row["x"]), float(row["mises"])) == approx((0.5, 10))


def test_a_plot_spans_the_field(kept, tmp_path):
    result = kept(linear(cantilever(), fem.Traction((5, 0, 0), "right"), name="$^$"))
    figure = result.plot("displacement", "x", path=tmp_path / "plot.png")
    assert figure.axes[1].get_ylim() == approx((0, 0.02))
    sagging = linear(beam(), fem.Traction((0, 0, -3))).plot("moment_y")
    assert np.ptp(sagging.axes[1].get_ylim()) == approx(6)
    with pytest.raises(fem.ModelError, match="'xx'"):
        result.plot("stress")


def test_a_notebook_gets_names_as_text():
    text = linear(bar(), pull(1), name="<i>")._repr_html_()
    assert "&lt;i&gt;" in text and "largest displacement" in text


def test_a_section_of_a_bent_sheet_and_a_sum_of_ramped_cases():
    model = fem.Model(fem.Mesh.rectangle(8, 1, (16, 2)))
    model.add(elements.PlaneStress(LAW, 2))
    model.fix("left")
    tip = fem.Force((0, -0.5, 0), [16])
    bent = model.solve(analyses.Static([tip]))
    arm = 8 + bent.displacement[16, 0] - 3.2
    assert abs(arm - 4.8) > 0.01
    assert bent.section((3.2, 0.5), (1, 0)).moment[2] == approx(-0.5 * arm)
    small = model.solve(analyses.Static([tip], geometry="linear"))
    assert (small + 2 * small).section((3.2, 0.5), (1, 0)).moment[2] == approx(-1.5 * 4.8)


def test_a_combination_of_shells_has_the_mises_of_its_faces():
    model = fem.Model(fem.Mesh.rectangle(2, 1, (2, 1)))
    model.add(elements.Shell(LAW, 0.1))
    model.fix("left")
    bent, pulled = (
        linear(model, load)
        for load in (fem.Moment((0, 0.005, 0), "right"), fem.Force((0.1, 0, 0), "right"))
    )
    assert (2 * bent - 1.5 * bent - pulled).field("mises") == approx([0.5 * 6 + 2] * 6)

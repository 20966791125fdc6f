"""Each way of reading a result gives the same peak, at its true place."""

import json
import re

import meshio
import numpy as np
import pytest
from pytest import approx
from readings import DecksOwn, line, linear, reloaded, report_of, rows_of

import fem_core as fem
from fem_core import analyses, elements, materials

LAW = materials.Elastic(1e6, 0, density=1)
AREA, W = 0.2 * 0.3, 0.2 * 0.3**2 / 6
WHEEL = fem.Force((0, 0, -3), at=(2, 0, 0))
"""On the girder it makes P a b / L = 4."""


def girder(law=LAW):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (6, 0, 0), 1))
    model.add(elements.Beam(law, elements.Section.rectangle(0.2, 0.3)))
    model.fix("start", "ux", "uy", "uz", "rx")
    model.fix("end", "uy", "uz")
    return model


def written(result, folder):
    result.write(folder / "a.vtu")
    return meshio.read(folder / "a.vtu")


def cell_data(grid, name):
    return np.concatenate(grid.cell_data[name])


def test_a_probe_has_the_stress_of_its_own_section(tmp_path):
    once = linear(girder(), WHEEL)
    places, moments = [(x, 0, 0) for x in (0, 1, 2, 5)], np.array([0, 2, 4, 1])
    for result, factor in ((once, 1), (reloaded(once, tmp_path), 1), (once - 3 * once, 2)):
        for name, sign in (("max_axial_stress", 1), ("min_axial_stress", -1)):
            assert result.probe(name, places) == approx(sign * factor * moments / W, abs=1e-6)
        assert result.probe("mises", places[1:]) == approx(factor * moments[1:] / W)


def test_a_probe_of_a_law_that_cannot_run_errs_on_the_high_side(tmp_path):
    result = reloaded(linear(girder(DecksOwn(1e6, 0)), WHEEL), tmp_path)
    assert result.probe("mises", (1, 0, 0)) == approx(4 / W)


def test_a_departure_has_its_stress_under_a_load_in_a_cell():
    model, first = girder(), fem.Traction((0, 1e-3, 0))
    base = linear(model, first)
    added = fem.departure(linear(model, first, WHEEL, start=base), base)
    assert added.field("max_axial_stress") == approx([4 / W], rel=1e-5)
    assert added.probe("mises", (1, 0, 0)) == approx(2 / W, rel=1e-5)


def test_a_table_of_nodes_has_the_peaks_of_their_members(tmp_path):
    result = linear(girder(), WHEEL)
    for at, expected in ((None, -4), ("nodes", 0)):
        result.write(tmp_path / "a.csv", fields=["displacement", "moment_y"], at=at)
        moments = [float(row["moment_y"]) for row in rows_of(tmp_path / "a.csv")]
        assert moments == approx([expected] * 2, abs=1e-9)


def test_a_report_does_not_put_the_stress_of_a_cell_at_its_first_node(tmp_path):
    words = report_of(linear(girder(), WHEEL), tmp_path)
    assert "mises 1333.3 the cell round (3, 0, 0)" in words and "moment_y -4 (2, 0, 0)" in words


def test_a_bar_has_the_strain_of_its_end():
    hung = line(elements.Truss(LAW, 0.5))
    hung.fix("end", "uy", "uz")
    result = linear(hung, fem.Gravity((1, 0, 0)))
    assert result.field("axial_strain") == approx([6e-6])
    assert result.field("axial_strain", at="cells") == approx([3e-6])


def test_a_file_has_the_stress_of_a_catenary_at_its_anchor(tmp_path):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (10, 0, 2), 1))
    model.add(elements.Catenary(LAW, 0.01, 11))
    model.fix([0, 1])
    result = model.solve(analyses.Static([fem.Gravity((0, 0, -10))]))
    grid, pull = written(result, tmp_path), np.linalg.norm(result.reaction[1])
    for name, value in (("mises", 100 * pull), ("max_axial_force", pull)):
        assert cell_data(grid, name).max() == approx(value)
        assert result.field(name) == approx([value])


def necked():
    """Three cells in a row carry one force. The middle one has 8, and no node more than 5."""
    model = fem.Model(fem.Mesh.rectangle(3, 1, (3, 1)))
    model.add(elements.PlaneStress(LAW, np.array([4.0, 1.0, 4.0])))
    model.fix("left")
    return linear(model, fem.Force((4, 0, 0), "right"))


def test_a_plot_reaches_the_peaks_that_its_vertices_miss():
    pytest.importorskip("matplotlib")
    propped = line(elements.Beam(LAW, elements.Section.general(1, 1, 1, 1)))
    propped.fix("end", "uy", "uz")
    for figure, expected in (
        (necked().plot("mises"), (2, 8)),
        (linear(propped, fem.Traction((0, 0, -2))).plot("moment_y"), (-72 * 9 / 128, 9)),
    ):
        assert figure.axes[1].get_ylim() == approx(expected)
        assert "least {:g}, largest {:g}".format(*expected) in [t.get_text() for t in figure.texts]


def test_the_view_of_a_report_reaches_them_too(tmp_path):
    pytest.importorskip("plotly")
    necked().write(tmp_path / "a.html")
    ranges = re.search(r'"ranges": ?(\{.*?\})', (tmp_path / "a.html").read_text("utf-8"))
    assert json.loads(ranges[1])["mises"] == approx([2, 8])


def test_a_file_has_the_peak_of_a_cell_whose_mean_is_nil(tmp_path):
    """One cell in pure bending: M y / I at its Gauss points, y = h / 2√3."""
    model = fem.Model(fem.Mesh.rectangle(1, 1, 1))
    model.add(elements.PlaneStress(LAW, 1))
    model.fix("left")
    result = linear(model, fem.Traction(lambda x, y, z: (12 * (y - 0.5), 0, 0), "right"))
    grid = written(result, tmp_path)
    assert cell_data(grid, "mises") == approx([0], abs=1e-9)
    assert cell_data(grid, "peak:mises") == approx([12 / 12**0.5])


def test_the_principal_stresses_of_a_slab_reach_its_faces(tmp_path):
    """6 m / t², where the middle surface has none."""
    model = fem.Model(fem.Mesh.rectangle(2, 1, (2, 1)))
    model.add(elements.Shell(LAW, 0.1))
    model.fix("left")
    result = linear(model, fem.Moment((0, 0.5, 0), "right"))
    worst = fem.envelope([result], "principal_stress")
    assert worst.max[:, 0] == approx([600] * 6) and worst.min[:, 2] == approx([-600] * 6)
    assert re.search(r"principal_stress 1 [^p]* 600 ", report_of(result, tmp_path))
    peaks = cell_data(written(result, tmp_path), "peak:principal_stress")
    assert peaks[:, [0, 2]] == approx(np.array([[600, -600]] * 2))


def test_a_probe_of_a_yielded_cell_lies_between_its_stations():
    """The middle yields. Near its ends the beam is elastic, and the moment linear: 5 x / 2."""
    model = girder(materials.VonMises(1e6, 0.3, 2000, hardening=1e4))
    result = model.solve(analyses.Static([fem.Force((0, 0, -5), at=(3, 0, 0))], geometry="linear"))
    assert result.field("equivalent_plastic_strain") > 0
    assert result.probe("max_axial_stress", (0.5, 0, 0)) == approx(1.25 / W)


def test_a_summary_says_what_the_reactions_leave_out():
    model = girder()
    model.add(elements.GroundSpring(5, "ux"), "end")
    words = linear(model, WHEEL).summary()["sum of reactions"]
    assert words == "(0, 0, 3), without the forces of GroundSpring"


def test_an_envelope_has_both_faces_of_a_beam(tmp_path):
    """N / A ± M / W: the compressed face governs, and the other is in tension all the same."""
    loads = WHEEL, fem.Force((-20, 0, 0), "end")
    expected = [-20 / AREA - 4 / W, -20 / AREA + 4 / W]
    for law in (LAW, DecksOwn(1e6, 0)):
        result = reloaded(linear(girder(law), *loads), tmp_path)
        stress, principal = (fem.envelope([result], n) for n in ("stress", "principal_stress"))
        assert [stress.min[0, 0], stress.max[0, 0]] == approx(expected)
        assert [principal.min[0, 2], principal.max[0, 0]] == approx(expected)

"""A beam under loads between its nodes, against closed forms and against a node at each load."""

import numpy as np
import pytest
from models import build
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

E, NU, L, P = 2e11, 0.3, 6.0, 1e4
STEEL = materials.Elastic(E, NU, density=8000)
BAR = elements.Section.rectangle(0.1, 0.3)
SLENDER = elements.Section.general(0.01, 1e-4, 2e-5, 5e-5)
EI = E * 1e-4
FORCES = ("axial_force", "shear_force_y", "shear_force_z", "torque", "moment_y", "moment_z")
WAY = np.array([2, 3, 6]) / 7


def span(law=STEEL, section=SLENDER, cells=1, clamped=False):
    model = build(fem.Mesh.line((0, 0, 0), (L, 0, 0), cells), elements.Beam(law, section))
    model.fix("start", *() if clamped else ("ux", "uy", "uz", "rx"))
    model.fix("end", *() if clamped else ("uy", "uz"))
    return model


def down(x, **options):
    return fem.Force((0, 0, -P), at=(x, 0, 0), **options)


def at(result, name, *xs):
    return result.probe(name, [(x, 0, 0) for x in xs])


def skew(places, law, releases):
    """Clamped at both ends, with nodes at the given distances along it."""
    count = len(places)
    lines = np.column_stack([np.arange(count - 1), np.arange(1, count)])
    mesh = fem.Mesh(np.outer(places, WAY), {"line": lines}, {"start": [0], "end": [count - 1]})
    return build(mesh, elements.Beam(law, BAR, releases=releases), "start", "end")


@pytest.mark.parametrize("law", [STEEL, materials.VonMises(E, NU, 1e12)], ids=["plain", "fibres"])
@pytest.mark.parametrize(
    "releases", [{}, {"start": ("ry", "rx")}, {"end": ("rx", "rz", "ry"), "start": "rz"}]
)
def test_one_cell_equals_a_member_with_a_node_at_each_load(law, releases):
    force, moment, line = (3e4, -1e4, 2e4), (2e4, 1e4, -3e4), (1e3, 5e3, -8e3)
    stretch = fem.Traction(line, between=(0.5 * WAY, 3.3 * WAY))
    loads = [fem.Force(force, at=1.3 * WAY), fem.Moment(moment, at=4.1 * WAY), stretch]
    one = skew([0, L], law, releases).solve(analyses.Static(loads, geometry="linear"))
    nodal = [fem.Force(force, [2]), fem.Moment(moment, [4]), fem.Traction(line, [1, 2, 3])]
    many = skew([0, 0.5, 1.3, 3.3, 4.1, L], law, releases)
    many = many.solve(analyses.Static(nodal, geometry="linear"))
    assert one.reaction == approx(many.reaction[[0, -1]], abs=1e-3)
    assert one.reaction_moment == approx(many.reaction_moment[[0, -1]], abs=1e-3)
    points = np.outer([0, 0.2, 0.5, 1.29, 1.3, 1.31, 3, 4.09, 4.1, 4.11, 5.5, L], WAY)
    for name in (*FORCES, "displacement", "rotation"):
        expected = many.probe(name, points)
        assert one.probe(name, points) == approx(expected, abs=1e-7 * np.abs(expected).max()), name
    for name, worst in ("mises", max), ("max_axial_stress", max), ("min_axial_stress", min):
        assert one.field(name) == approx([worst(many.field(name))], rel=1e-6)


def test_a_point_load_on_a_clamped_span():
    a, b = 1.5, 4.5
    result = span(clamped=True).solve(analyses.LinearStatic([down(a)]))
    moments = P * a * b / L**2 * np.array([b, -2 * a * b / L, a])
    assert at(result, "moment_y", 0, a, L) == approx(moments, rel=1e-6)
    assert at(result, "displacement", a)[0, 2] == approx(-P * (a * b / L) ** 3 / 3 / EI, rel=1e-6)
    assert np.diff(at(result, "shear_force_z", a - 1e-6, a + 1e-6)) == approx(P)


def test_shear_adds_to_the_sag():
    result = span(section=BAR).solve(analyses.LinearStatic([down(2)]))
    sag = P * 64 / (3 * E * BAR.I_y * L) + P * 8 / L / (E / 2.6 * BAR.shear_area_z)
    assert at(result, "displacement", 2)[0, 2] == approx(-sag, rel=1e-9)
    assert result.field("max_axial_stress") == approx([P * 8 / L / (0.1 * 0.3**2 / 6)])
    assert result.field("moment_y") == approx([-P * 8 / L])


@pytest.mark.parametrize(
    ("load", "total", "middle"),
    [
        (lambda x: (x > 2) & (x < 2.5), 0.5, 0.5625),
        (lambda x: abs(x - 4) < 0.05, 0.1, 0.1),
        (lambda x: x < 2, 2, 1),
        (lambda x: 1 - abs(x - 3) / 3, 3, 3),
        (lambda x: np.sin(np.pi * x / L), 2 * L / np.pi, (L / np.pi) ** 2),
        (lambda x: x / L, 3, L**2 / 16),
    ],
)
@pytest.mark.parametrize("cells", [1, 5])
@pytest.mark.parametrize(("kind", "scale"), [(fem.Traction, 1), (fem.Gravity, 80)])
def test_functions_of_position(load, total, middle, cells, kind, scale):
    loads = [kind(lambda x, y, z: (0, 0, -P / scale * load(x)))]
    result = span(cells=cells).solve(analyses.LinearStatic(loads))
    assert result.reaction[:, 2].sum() == approx(P * total, rel=1e-8)
    assert at(result, "moment_y", 3) == approx(-P * middle, rel=1e-7)


def test_the_worst_stress_of_bending_both_ways_lies_between_the_two_peaks():
    loads = [fem.Traction((0, 0, -P)), fem.Moment((0, 0, 1e4), "end")]
    result = span(section=BAR).solve(analyses.LinearStatic(loads))
    x = np.linspace(0, L, 600001)
    stress = P * x * (L - x) / 2 / (0.1 * 0.3**2 / 6) + 1e4 * x / L / (0.3 * 0.1**2 / 6)
    assert result.field("max_axial_stress") == approx([stress.max()], rel=1e-9)


def test_combinations_keep_each_kink(tmp_path):
    model = span()
    a, b = (model.solve(analyses.LinearStatic([down(x)])) for x in (1, 4))
    b.save(tmp_path / "b.fem")
    both = 1.35 * a + 1.5 * fem.load(tmp_path / "b.fem")
    expected = -P / L * np.array([1.35 * 5 + 1.5 * 2, 1.35 * 2 + 1.5 * 8])
    assert at(both, "moment_y", 1, 4) == approx(expected)
    assert both.field("moment_y") == approx([expected[1]])
    assert np.abs((a - a).field("moment_y")) < 1e-6


def test_a_load_moves_on_from_a_saved_start(tmp_path):
    model = span()
    patch = fem.Traction(lambda x, y, z: (0, 0, -P * (abs(x - 1) < 0.5)))
    model.solve(analyses.Static([patch])).save(tmp_path / "first.fem")
    first = fem.load(tmp_path / "first.fem")
    for analysis in (analyses.Static, analyses.LinearStatic):
        result = model.solve(analysis([down(4)]), first)
        assert at(result, "moment_y", 1, 4) == approx(-P / L * np.array([2, 8]), rel=1e-4)
    added = fem.departure(model.solve(analyses.LinearStatic([patch, down(4)]), first), first)
    assert added.field("moment_y") == approx([-P * 8 / L], rel=1e-4)


@pytest.mark.parametrize("share", [0.5, -0.5], ids=["strut", "tie"])
def test_second_order(share):
    N, a = share * np.pi**2 * EI / L**2, 2.2
    stiff = elements.Section.general(10, 1e-4, 1e-3, 1e-3)
    loads = [down(a), fem.Force((-N, 0, 0), "end")]
    result = span(section=stiff, cells=6).solve(analyses.Static(loads))
    k = np.sqrt(N / EI + 0j)  # Timoshenko and Gere, the beam-column under one lateral load
    moment = (P * np.sin(k * a) * np.sin(k * (L - a)) / (k * np.sin(k * L))).real
    assert at(result, "moment_y", a) == approx(-moment, rel=2e-4)
    sag = (moment - P * a * (L - a) / L) / N
    assert at(result, "displacement", a)[0, 2] == approx(-sag, rel=5e-4)
    # In one cell the sag is rough, but the moment is in balance with it.
    result = span(section=stiff).solve(analyses.Static(loads))
    sag = -at(result, "displacement", a)[0, 2]
    expected = [0, -P * a * (L - a) / L - N * sag, 0]
    assert at(result, "moment_y", 0, a, L) == approx(expected, abs=1e-4 * P)


def test_a_point_moment_keeps_its_size_through_a_large_rotation():
    flat = elements.Section.general(0.01, 1e-4, 1e-2, 1e-2)
    model = build(fem.Mesh.line((0, 0, 0), (L, 0, 0), 8), elements.Beam(STEEL, flat), "start")
    M = 2 * EI / 4
    result = model.solve(analyses.Static([fem.Moment((0, M, 0), at=(4, 0, 0))]))
    assert result.reaction_moment[0] == approx([0, -M, 0], abs=1e-6 * M)
    assert result.rotation[-1, 1] == approx(2, rel=1e-4)
    assert at(result, "moment_y", 3.9, 4.1) == approx([M, 0], abs=1e-5 * M)


def test_creep_scales_the_sag_and_keeps_the_moments():
    law = materials.Viscoelastic(E=materials.Prony(E / 4, [3 * E / 4], [1.0]), nu=NU)
    result = span(law, clamped=True).solve(
        analyses.Creep([down(1.5)], np.linspace(0, 80, 21), geometry="linear")
    )
    a, b = 1.5, 4.5
    assert at(result, "moment_y", 0, a) == approx(
        P * a * b / L**2 * np.array([b, -2 * a * b / L]), rel=1e-5
    )
    sag = -P * (a * b / L) ** 3 / 3 / EI
    assert at(result, "displacement", a)[0, 2] == approx(4 * sag, rel=1e-4)


def test_a_slow_motion_follows_the_history():
    model = span(cells=3)
    load = down(2.5, history=lambda t: np.sin(np.pi * t / 8) ** 2)
    result = model.solve(analyses.Dynamic([load], 4, 0.05, geometry="linear"))
    assert at(result, "moment_y", 2.5) == approx(-P * 2.5 * 3.5 / L, rel=1e-3)
    assert at(result.frames[40], "moment_y", 2.5) == approx(-P * 2.5 * 3.5 / L / 2, rel=1e-3)


def test_a_hinge_forms_under_a_load_at_a_station_and_is_doubted_elsewhere():
    model = span(materials.VonMises(E, NU, 2.5e8), BAR)
    plastic = 2.5e8 * 0.1 * 0.3**2 / 4
    # Within 5 % of the plastic moment the middle section has yielded, by the true moment there.
    result = model.solve(analyses.Static([0.95 * 4 * plastic / L / P * down(3)], geometry="linear"))
    assert result.field("max_axial_stress") == approx([2.5e8], rel=0.01)
    assert result.field("moment_y") == approx([-0.95 * plastic])
    assert result.field("equivalent_plastic_strain")[0] > 1.25e-3
    limit = plastic * L / 8 / P * down(2)
    assert not model.solve(analyses.Static([0.6 * limit], geometry="linear")).warnings
    with pytest.warns(fem.FemWarning, match="Put a node under the load"):
        model.solve(analyses.Static([0.95 * limit], geometry="linear"))


def test_a_beam_takes_the_load_from_a_bar_on_its_cells():
    model = build(fem.Mesh.line((0, 0, 0), (L, 0, 0), 1), elements.Truss(STEEL, 1e-4))
    model.add(elements.Beam(STEEL, SLENDER), overlay=True)
    model.fix([0, 1])
    result = model.solve(analyses.LinearStatic([down(3), fem.Traction((0, 0, -P))]))
    assert abs(result.reaction_moment[0, 1]) == approx(P * L / 8 + P * L**2 / 12)


def test_a_torque_on_a_member_that_spins_freely_is_refused():
    with pytest.raises(fem.ModelError, match="can carry no torque"):
        skew([0, L], STEEL, {"start": "rx", "end": "rx"}).solve(
            analyses.LinearStatic([fem.Moment(WAY, at=WAY)])
        )


@pytest.mark.parametrize("cells", [3, 4])
def test_second_order_under_a_uniform_load_and_a_load_on_a_node(cells):
    N, stiff = np.pi**2 * EI / L**2 / 2, elements.Section.general(10, 1e-4, 1e-3, 1e-3)
    loads = [fem.Traction((0, 0, -P)), down(3), fem.Force((-N, 0, 0), "end")]
    result = span(section=stiff, cells=cells).solve(analyses.Static(loads))
    k, x = np.sqrt(N / EI), np.array([0, 0.7, 1.5, 3])  # Timoshenko and Gere
    uniform = (np.cos(k * (x - L / 2)) / np.cos(k * L / 2) - 1) / k**2
    moments = -P * (uniform + np.sin(k * x) / (2 * k * np.cos(k * L / 2)))
    assert at(result, "moment_y", *x) == approx(moments, rel=3e-3, abs=1e-6 * P)


@pytest.mark.parametrize(
    ("load", "factor"),
    [
        (fem.Force((-1, 0, 0), at=(4.7, 0, 0)), np.pi**2 / 4 / 4.7**2),
        (fem.Traction((-1, 0, 0)), 7.8373 / L**3),
        (fem.Traction((-1, 0, 0), between=((0, 0, 0), (5, 0, 0))), 7.8373 / 5**3),
        (fem.Gravity((-1 / 80, 0, 0)), 7.8373 / L**3),
    ],
)
def test_a_mast_buckles_under_loads_within_its_cells(load, factor):
    """Euler's and Greenhill's columns, with an idle part above the load."""
    section = elements.Section.general(0.01, 1e-4, 1e-3, 1e-3)
    model = build(fem.Mesh.line((0, 0, 0), (L, 0, 0), 3), elements.Beam(STEEL, section), "start")
    found = model.solve(analyses.Buckling([load], 1)).buckling_factors
    assert found == approx([factor * EI], rel=3e-3)


def test_a_span_tips_under_a_load_within_a_cell():
    model = span(section=elements.Section.general(0.01, 1e-2, 1e-5, 1e-6), cells=9)
    model.fix("end", "rx")
    critical = 16.936 * np.sqrt(E * 1e-5 * E / 2.6 * 1e-6) / L**2  # Timoshenko and Gere
    found = model.solve(analyses.Buckling([down(3)], 1)).buckling_factors
    assert found == approx([critical / P], rel=0.01)


def test_a_ring_moment_within_a_cell_of_a_disc():
    """By reciprocity, the centre sags as the ring tilts under a load at the centre."""
    model = build(fem.Mesh.line((0, 0, 0), (2, 0, 0), 40), elements.AxisymmetricShell(STEEL, 0.02))
    model.fix("end")
    result = model.solve(analyses.LinearStatic([fem.Moment((0, 0, 1), at=(1.32, 0, 0))]))
    D = E * 0.02**3 / 12 / (1 - NU**2)
    assert result.displacement[0, 1] == approx(1.32 * np.log(1.32 / 2) / (4 * np.pi * D), rel=5e-3)


def test_nonlinear_creep_under_a_load_between_stations_is_doubted():
    model = span(materials.PowerLawCreep(E, NU, k=1e-26, n=3), BAR)
    assert not model.solve(analyses.Creep([down(3)], [0, 0.5])).warnings
    with pytest.warns(fem.FemWarning, match="Put a node under the load"):
        result = model.solve(analyses.Creep([down(2)], [0, 0.5]))
    assert at(result, "moment_y", 2) == approx(-P * 8 / L, rel=1e-5)


@pytest.mark.parametrize("history", [None, [(0, 1), (1, 1)]])
def test_a_ground_acceleration_loads_a_cell_between_its_nodes(history):
    shaken = fem.GroundAcceleration((0, 0, 2), history=history)
    result, q = span().solve(analyses.LinearStatic([shaken])), 8000 * 0.01 * 2
    assert at(result, "moment_y", L / 2) == approx(-q * L**2 / 8)
    assert abs(result.field("shear_force_z")) == approx(q * L / 2)

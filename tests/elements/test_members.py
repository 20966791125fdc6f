"""Members in one cell, open sections, warping and offsets, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from models import build, everywhere
from pytest import approx
from scipy import integrate, linalg, optimize
from scipy.spatial.transform import Rotation

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.analyses import LinearStatic, Modal, Static
from fem_core.elements import Beam, Section
from fem_core.plugins.verification.cases import members
from fem_core.plugins.verification.cases.members import (
    EI,
    FORKS,
    I_BEAM,
    PINNED,
    SLENDER,
    STEEL,
    E,
    G,
    buckling_factor,
    member,
)

CHANNEL = Section.channel(0.08, 0.2, 0.006, 0.01)
ANGLE = Section.angle(0.08, 0.14, 0.008)
YIELDING = materials.VonMises(E, 0.3, 1e12, density=7850)


@pytest.fixture(params=["modes", "none"])
def with_or_without_modes(request, monkeypatch):
    if request.param == "none":
        monkeypatch.setattr("fem_core.elements.beams.cells._MANY", 0)


# One cell


@pytest.mark.parametrize("law", [STEEL, YIELDING], ids=repr)
def test_a_stocky_column_buckles_at_engessers_load(law):
    section = Section.rectangle(0.5, 0.3)
    model = member(3, 1, Beam(law, section), *members.euler_supports()[3])
    euler = 4 * np.pi**2 * E * section.I_y / 9
    expected = euler / (1 + euler / (G * section.shear_area_z))
    found = buckling_factor(model, fem.Force((-1e6, 0, 0), "end"))
    assert 1e6 * found == approx(expected, rel=2e-3)


@pytest.mark.parametrize("released", [["start"], ["start", "end"]])
def test_releases_pin_a_column(released):
    beam = Beam(STEEL, SLENDER, releases=dict.fromkeys(released, "ry"))
    model = member(10, 1, beam, *members.euler_supports()[3])
    load, root = (np.pi, np.pi) if len(released) == 2 else (4.493409, 3.926602)
    assert buckling_factor(model, fem.Force((-EI / 100, 0, 0), "end")) == approx(load**2, rel=1e-3)
    omega = root**2 * (EI / 78.5e4) ** 0.5
    assert model.solve(Modal(1)).frequencies == approx([omega / 2 / np.pi], rel=1e-3)


def test_a_column_under_its_own_weight():
    """Greenhill's q L³ / EI = 7.837, and a sway of second order from the equation of the slope."""
    model = member(10, 1, Beam(STEEL, SLENDER), "start")
    assert buckling_factor(model, fem.Traction((-EI / 1e3, 0, 0))) == approx(7.8373, rel=1e-4)
    q, H = 4 * EI / 1e3, 1.0

    def rates(x, y):
        return [y[1], y[2], -(H + q * (10 - x) * y[1]) / EI]

    x = np.linspace(0, 10, 50)
    ends = lambda a, b: [a[0], a[1], b[2]]  # noqa: E731
    exact = integrate.solve_bvp(rates, ends, x, np.zeros((3, 50)), tol=1e-10).sol
    result = model.solve(Static([fem.Traction((-q, 0, 0)), fem.Force((0, 0, H), "end")]))
    assert result.displacement[1, 2] == approx(exact(10)[0], rel=1e-3)
    for x in (0, 3, 7):
        assert -result.probe("moment_y", (x, 0, 0)) == approx(EI * exact(x)[2], rel=2e-3)


@pytest.mark.parametrize("sense", [-1, 1])
def test_a_point_load_in_second_order(sense):
    """At half of Euler's load, pressed and pulled."""
    k = np.pi / 8 / 2**0.5
    loads = [fem.Force((sense * k**2 * EI, 0, 0), "end"), fem.Force((0, 0, -10), at=(3, 0, 0))]
    result = member(8, 1, Beam(STEEL, SLENDER), *PINNED).solve(Static(loads))
    sin = np.sin if sense < 0 else np.sinh
    moment = 10 * sin(3 * k) * sin(5 * k) / (k * sin(8 * k))
    assert result.field("moment_y") == approx([-moment], rel=1e-3)
    sag = (moment - 10 * 15 / 8) / (sense * k**2 * EI)
    assert result.probe("displacement", (3, 0, 0))[2] == approx(sag, rel=2e-3)


def test_a_tie_rod_with_a_point_load():
    """With k L = 40, the moment P / 2k dies away on both sides, and the rest hangs as a string."""
    k, rod = 5.0, Section.general(1.0, 1e-9, 1e-9, 1e-9)
    pull = k**2 * E * 1e-9
    loads = [fem.Force((pull, 0, 0), "end"), fem.Force((0, 0, -1), at=(3, 0, 0))]
    result = member(8, 1, Beam(STEEL, rod), *PINNED).solve(Static(loads))
    for x in (2.8, 3):
        assert result.probe("moment_y", (x, 0, 0)) == approx(
            -np.exp(k * (x - 3)) / (2 * k), rel=2e-3
        )
    sag = result.probe("displacement", (3, 0, 0))[2]
    assert sag == approx((0.5 / k - 15 / 8) / pull, rel=2e-3)


def test_a_clamped_wire_in_one_cell_warns():
    model = member(6, 1, Beam(STEEL, Section.circle(0.01)), "start", "end")
    with pytest.warns(fem.FemWarning, match="hangs like a cable"):
        model.solve(Static([fem.Traction((0, 0, -100))]))


def test_the_first_frequencies_in_stretch_and_in_twist():
    section = Section.general(1.0, 1e3, 1e3, 1.0)
    found = member(1, 1, Beam(STEEL, section), "start").solve(Modal(8)).frequencies
    for speed in ((E / 7850) ** 0.5, (G / 7850 / 2e3) ** 0.5):
        assert found[np.abs(found - speed / 4).argmin()] == approx(speed / 4, rel=5e-3)


def test_a_sudden_load_doubles_the_sag():
    model = member(10, 1, Beam(STEEL, SLENDER), "start", "end")
    period = 2 * np.pi / (4.730041**2 * (EI / 78.5e4) ** 0.5)
    load = fem.Traction((0, 0, -1), history=lambda t: 1.0)
    result = model.solve(analyses.Dynamic([load], period / 2, period / 200, geometry="linear"))
    assert result.probe("displacement", (5, 0, 0))[2] == approx(-2e4 / 384 / EI, rel=0.02)


def test_a_plane_frame_stays_in_its_plane_between_the_nodes():
    flat = Section.general(0.01, 2e-5, 1e-7, 1e-8)
    model, push = (
        member(10, 1, Beam(STEEL, flat), "start", ("end", "uy", "rx", "rz")),
        (-EI / 100, 0, 0),
    )
    assert buckling_factor(model, fem.Force(push, "end")) == approx(np.pi**2 / 4, rel=1e-4)
    across = model.solve(LinearStatic([fem.Traction((0, 12, 0))]))
    assert across.field("moment_z") == approx([100])
    # Where every node is a real support, it is no plane frame.
    model = member(10, 1, Beam(STEEL, flat), (everywhere, "uy", "rx", "rz"), *PINNED)
    assert buckling_factor(model, fem.Force(push, "end")) < 4 * np.pi**2 / 200 * 1.001


def test_a_large_model_keeps_its_modes_where_supports_make_short_members(monkeypatch):
    monkeypatch.setattr("fem_core.elements.beams.cells._MANY", 0)
    model = member(80, 8, Beam(STEEL, SLENDER), PINNED[0], (everywhere, "uy", "uz"))
    assert buckling_factor(model, fem.Force((-EI / 100, 0, 0), "end")) == approx(np.pi**2, rel=1e-4)


@pytest.mark.parametrize("direction", [(1, 0, 0), (0.6, 0.8, 0)])
@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
def test_a_hinge_that_is_released_on_both_sides(direction, geometry):
    mesh = fem.Mesh.line((0, 0, 0), 8 * np.array(direction), 2)
    model = build(mesh, Beam(STEEL, SLENDER, releases={(1,): ("ry", "rz")}), [0, 2])
    result = model.solve(Static([fem.Force((0, 0, -1), [1])], geometry=geometry))
    assert result.displacement[1, 2] == approx(-(4**3) / 6 / EI, rel=1e-5)
    assert result.reaction_moment[1] == approx([0, 0, 0], abs=1e-8)
    with pytest.raises(fem.ModelError, match="every member is hinged"):
        model.solve(LinearStatic([fem.Moment((0, 1, 0), [1])]))


def test_a_three_hinged_frame():
    mesh = fem.Mesh([(0, 0, 0), (4, 0, 3), (8, 0, 0)], {"line": [[0, 1], [1, 2]]})
    model = build(mesh, Beam(STEEL, SLENDER, releases={(0, 1, 2): "ry"}), ([0, 2], "ux", "uz"))
    model.fix(everywhere, "uy", "rx", "rz")
    assert model.solve(LinearStatic([fem.Force((0, 0, -6), [1])])).field("axial_force") == approx(
        -5
    )


# Foundations


@pytest.mark.parametrize("waves", [1.5, 6, 20])
@pytest.mark.parametrize("law", [STEEL, YIELDING], ids=repr)
def test_a_force_on_the_end_of_a_free_beam_on_a_bed(waves, law):
    """Hetényi, with β = 1. The bar is so thin that it hardly shears."""
    section = Section.rectangle(0.01, 0.01)
    model, k = member(waves, 1, Beam(law, section), ("start", "ux", "rx")), 4 * E * section.I_y
    model.add(elements.Foundation(k))
    result = model.solve(Static([fem.Force((0, 0, -1e-3), "start")]))
    sh, ch, s, c = np.sinh(waves), np.cosh(waves), np.sin(waves), np.cos(waves)
    sinking = 2e-3 / k * (sh * ch - s * c) / (sh**2 - s**2)
    assert -result.displacement[0, 2] == approx(sinking, rel=1e-3)
    assert result.field("foundation_pressure").max() == approx(k * sinking, rel=1e-3)
    x, back = 0.8, waves - 0.8
    moment = (sh * np.sin(x) * np.sinh(back) - s * np.sinh(x) * np.sin(back)) / (sh**2 - s**2)
    assert result.probe("moment_y", (x, 0, 0)) == approx(1e-3 * moment, rel=1e-3)


def test_a_bed_under_beams_of_several_kinds_and_a_bar():
    groups = {name: {"line": [k]} for k, name in enumerate(["open", "solid", "bar"])}
    model = fem.Model(
        fem.Mesh(np.outer([0, 3, 4, 6], [1, 0, 0]), {"line": [[0, 1], [1, 2], [2, 3]]}, groups)
    )
    model.add(Beam(STEEL, I_BEAM), "open")
    model.add(Beam(STEEL, SLENDER), "solid")
    model.add(elements.Truss(STEEL, 1e-3), "bar")
    model.add(elements.Foundation(2e7))
    model.fix([0], "ux", "rx")
    result = model.solve(LinearStatic([fem.Traction((0, 0, -1e4))]))
    assert result.displacement[:, 2] == approx(-5e-4)
    assert result.field("moment_y") == approx(0, abs=1e-4)


def test_a_span_on_a_bed_vibrates_and_buckles():
    model, k = member(10, 1, Beam(STEEL, SLENDER), *PINNED), 2 * EI * (np.pi / 10) ** 4
    model.add(elements.Foundation(k))
    omega = (1.5 * k / 78.5) ** 0.5
    assert model.solve(Modal(1)).frequencies == approx([omega / 2 / np.pi], rel=1e-3)
    found = buckling_factor(model, fem.Force((-EI / 100, 0, 0), "end"))
    assert found == approx(3 * np.pi**2, rel=1e-3)


# Open sections


@pytest.mark.parametrize("law", [STEEL, YIELDING], ids=repr)
def test_an_angle_bends_about_its_principal_axes(law):
    result = member(2, 1, Beam(law, ANGLE), "start").solve(Static([fem.Moment((0, 1, 0), "end")]))
    s = ANGLE
    k_y, k_z = np.linalg.solve(E * np.array([[s.I_y, -s.I_yz], [-s.I_yz, s.I_z]]), [1, 0])
    assert result.displacement[1, 1:] == approx([2 * k_z, -2 * k_y], rel=1e-4)
    # The corners, from the heel.
    legs = np.array([0.08 * 0.008, 0.132 * 0.008])
    centroid = legs @ [(0.04, 0.004), (0.004, 0.074)] / legs.sum()
    y, z = (np.array([(0, 0), (0.08, 0), (0.08, 0.008), (0.008, 0.14), (0, 0.14)]) - centroid).T
    stress = E * (z * k_y - y * k_z)
    assert result.field("max_axial_stress") == approx([stress.max()], rel=1e-3)
    assert result.field("min_axial_stress") == approx([stress.min()], rel=1e-3)


@pytest.mark.parametrize("law", [STEEL, YIELDING], ids=repr)
def test_a_channel_twists_unless_the_load_is_at_its_shear_centre(law):
    model, (y, _) = member(2, 1, Beam(law, CHANNEL), "start"), CHANNEL.shear_centre
    result = model.solve(LinearStatic([fem.Force((0, 0, -1), "end")]))
    assert result.field("torque") == approx([y])
    assert result.rotation[1, 0] == approx(2 * y / G / CHANNEL.J)
    for load in (fem.Force, fem.Traction):
        result = model.solve(
            LinearStatic([load((0, 0, -1), "end" if load is fem.Force else None, offset=(y, 0))])
        )
        assert result.rotation[1, 0] == approx(0, abs=1e-12)
        assert result.field("torque") == approx([0], abs=1e-9)


@pytest.mark.parametrize("decay", [0.05, 3, 60])
@pytest.mark.parametrize("cells", [1, 5, 10])
def test_a_torque_within_a_span_on_forks(decay, cells, with_or_without_modes):
    """Vlasov, with λ L = `decay` and the torque at 0.3 L."""
    section = Section.general(1e-2, 1e-4, 1e-5, 1e-7, I_w=G * 1e-7 / E / decay**2)
    model = member(1, cells, Beam(STEEL, section), *FORKS)
    result = model.solve(LinearStatic([fem.Moment((1, 0, 0), at=(0.3, 0, 0))]))
    for x in (0.1, 0.28, 0.3):
        bimoment = np.sinh(0.7 * decay) * np.sinh(x * decay) / (decay * np.sinh(decay))
        assert result.probe("bimoment", (x, 0, 0)) == approx(-bimoment, rel=1e-3, abs=1e-6)
        twist = result.probe("rotation", (x, 0, 0))[0]
        assert twist == approx((0.7 * x - bimoment) / (G * section.J), rel=1e-3)


@pytest.mark.parametrize("law", [STEEL, YIELDING], ids=repr)
def test_a_line_load_off_the_shear_centre_between_walls(law):
    model = member(3, 1, Beam(law, CHANNEL, warping=True), "start", "end")
    result = model.solve(Static([fem.Traction((0, 0, 1))], geometry="linear"))
    m, decay = -CHANNEL.shear_centre[0], (G * CHANNEL.J / (E * CHANNEL.I_w)) ** 0.5
    half = 1.5 * decay
    assert result.field("bimoment") == approx([m / decay**2 * (half / np.tanh(half) - 1)], rel=1e-3)
    twist = m / (G * CHANNEL.J) * (9 / 8 - 1.5 / decay * np.tanh(half / 2))
    assert result.probe("rotation", (1.5, 0, 0))[0] == approx(twist, rel=1e-3)


def test_the_stress_of_a_bimoment_creeps_as_that_of_bending():
    law = materials.Viscoelastic(E=materials.Prony(E / 3, [2 * E / 3], [1.0]), nu=0.3)
    section = Section.i_beam(0.15, 0.3, 0.007, 0.01)
    model = member(2, 1, Beam(law, section, warping=True), "start")
    result = model.solve(analyses.Creep([fem.Moment((1, 0, 0), "end")], [0, 100], "linear"))
    first, last = result.frames
    assert last.rotation[1, 0] == approx(3 * first.rotation[1, 0], rel=2e-3)
    # Each flange bends by the bimoment over the distance between them.
    stress = last.field("bimoment")[0] / 0.29 / (0.01 * 0.15**2 / 6)
    assert last.field("max_axial_stress") == approx([stress], rel=0.04)


def test_warping_passes_along_a_member_but_not_round_a_corner():
    points = [(0, 0, 0), (1, 0, 0), (2, 0, 0), (1, 2, 0)]
    groups = {"a": {"line": [0]}, "b": {"line": [1, 2]}}
    model = fem.Model(fem.Mesh(points, {"line": [[0, 1], [2, 1], [1, 3]]}, groups))
    for name in groups:
        model.add(Beam(STEEL, I_BEAM, warping=True), name)
    model.fix([0])
    twist, decay = LinearStatic([fem.Moment((1, 0, 0), [2])]), members._DECAY
    result = model.solve(twist)
    assert result.rotation[2, 0] * G * I_BEAM.J == approx(2 * (1 - np.tanh(decay) / decay))
    assert result.field("bimoment")[2] == approx(0, abs=1e-6)
    assert abs(result.dof_reaction("warping")[0]) == approx(2 * np.tanh(decay) / decay)
    model.fix([1], "warping")
    half = decay / 2
    expected = 2 - np.tanh(half) / half - 2 * np.tanh(half / 2) / half
    assert model.solve(twist).rotation[2, 0] * G * I_BEAM.J == approx(expected)


@pytest.mark.parametrize("cells", [1, 8])
def test_an_i_column_buckles_in_torsion(cells, with_or_without_modes):
    s = Section.general(1e-2, 1e-3, 1e-3, 1e-7, I_w=1e-7)
    load = (G * s.J + np.pi**2 * E * s.I_w / 9) / 0.2
    model = member(3, cells, Beam(STEEL, s), *FORKS)
    assert buckling_factor(model, fem.Force((-load, 0, 0), "end")) == approx(1, rel=1e-3)


@pytest.mark.parametrize("sense", [-1, 1])
def test_a_tee_buckles_later_with_its_flange_in_compression(sense):
    s = Section.tee(0.15, 0.2, 0.008, 0.012)
    # β from thin walls: the flange, and then the stem, about the centroid.
    top = 0.006 + 0.188 * 0.008 * 0.1 / s.area
    a, b, z = top - 0.2, top - 0.012, top - 0.006
    integral = 0.012 * z * (0.15**3 / 12 + 0.15 * z**2) + 0.008 * (b**4 - a**4) / 4
    beta, euler = integral / s.I_y - 2 * s.shear_centre[1], np.pi**2 * E * s.I_z / 25
    root = (beta**2 / 4 + s.I_w / s.I_z + G * s.J / euler) ** 0.5
    moments = fem.Moment((0, sense * 1e3, 0), "start"), fem.Moment((0, -sense * 1e3, 0), "end")
    found = buckling_factor(member(5, 1, Beam(STEEL, s), *FORKS), *moments)
    assert 1e3 * found == approx(euler * (root - sense * beta / 2), rel=5e-3)


@pytest.mark.parametrize("at", [None, 3])
def test_a_clamped_strip_buckles_sideways(at):
    """The moment changes its sign. Sines for the twist, with the lateral bending eliminated."""
    s, (x, w) = Section.general(1, 1, 1e-6, 1e-6), np.polynomial.legendre.leggauss(200)
    x, w, n = np.append(1 + x, 3 + x) * 1.5, np.tile(w, 2) * 1.5, np.arange(1, 60, 2) * np.pi / 6
    M = x * (6 - x) / 2 - 3 if at is None else np.minimum(x, 6 - x) / 2 - 0.75
    bending = np.sin(np.outer(x, n)) * M[:, None]
    bending -= w @ bending / 6  # The clamps take the mean.
    values = linalg.eigvalsh(bending.T * w @ bending / (E * s.I_z), np.diag(3 * G * s.J * n**2))
    load = fem.Traction((0, 0, -1)) if at is None else fem.Force((0, 0, -1), at=(at, 0, 0))
    found = buckling_factor(member(6, 1, Beam(STEEL, s), "start", "end"), load)
    assert found == approx(values[-1] ** -0.5, rel=5e-3)


def test_a_mode_that_is_too_sharp_for_one_cell_warns():
    beam = Beam(STEEL, Section.tee(0.15, 0.2, 0.008, 0.012))
    model = member(6, 1, beam, "start", ("end", "uy", "uz", "rx", "rz"))
    with pytest.warns(fem.FemWarning, match="too sharply"):
        buckling_factor(model, fem.Traction((0, 0, -1e3)))


@pytest.mark.parametrize("turn", ["rx", "rz"])
def test_a_release_at_a_clamp_is_a_support_that_leaves_that_turn_free(turn):
    strip, kept = Section.rectangle(0.02, 0.3), {"rx", "ry", "rz"} - {turn}
    released = member(6, 4, Beam(STEEL, strip, releases={"end": turn}), "start", "end")
    free = member(6, 4, Beam(STEEL, strip), "start", ("end", "ux", "uy", "uz", *kept))
    found, expected = (buckling_factor(own, fem.Traction((0, 0, -1e3))) for own in (released, free))
    assert found == approx(expected, rel=1e-4)


@pytest.mark.parametrize("moved", [False, True])
def test_a_support_of_warping_at_a_joint(moved):
    mesh = fem.Mesh([(0, 0, 0), (2, 0, 0), (0, 2, 0)], {"line": [[0, 1], [0, 2]]})
    model = build(
        mesh, Beam(STEEL, I_BEAM, warping=True), ([0], "ux", "uy", "uz", "rx", "ry", "rz")
    )
    loads = [fem.Moment((1, 0, 0), [1]), *[fem.Displacement([0], warping=0)] * moved]
    if not moved:
        model.fix([0], "warping")
    result, share = model.solve(LinearStatic(loads)), np.tanh(members._DECAY) / members._DECAY
    assert result.rotation[1, 0] * G * I_BEAM.J == approx(2 * (1 - share))
    assert result.dof_reaction("warping")[0] == approx(-2 * share)


def test_the_height_of_a_line_load():
    """A Ritz series of sines for the twist, with the lateral bending eliminated."""
    s, n, (x, w) = I_BEAM, np.arange(1, 16, 2) * np.pi / 6, np.polynomial.legendre.leggauss(60)
    x, w = 3 + 3 * x, 3 * w
    shapes = np.sin(np.outer(x, n))
    bending = shapes.T * w * (x * (6 - x) / 2) ** 2 @ shapes / (E * s.I_z)
    own = np.diag(3 * (G * s.J * n**2 + E * s.I_w * n**4))
    least = lambda q: linalg.eigvalsh(own - q**2 * bending - q * 0.45 * np.eye(8))[0]  # noqa: E731
    load = fem.Traction((0, 0, -1), offset=(0, 0.15))
    found = buckling_factor(member(6, 1, Beam(STEEL, s), *FORKS), load)
    assert found == approx(optimize.brentq(least, 0, 1e5), rel=2e-3)


def test_a_channel_vibrates_in_bending_and_twist_together():
    s, k = CHANNEL, np.pi / 8
    y, polar = s.shear_centre[0], (s.I_y + s.I_z) / s.area
    M = 7850 * s.area * np.array([[1, -y], [-y, y**2 + polar]])
    K = np.diag([E * s.I_y * k**4, G * s.J * k**2 + E * s.I_w * k**4])
    expected = linalg.eigvalsh(K, M)[0] ** 0.5 / (2 * np.pi)
    found = member(8, 1, Beam(STEEL, s), *FORKS).solve(Modal(3)).frequencies
    assert found[np.abs(found - expected).argmin()] == approx(expected, rel=3e-3)


# Offsets


def test_two_offset_beams_bend_as_one_deep_one():
    model, half = fem.Model(fem.Mesh.line((0, 0, 0), (4, 0, 0), 1)), Section.rectangle(0.1, 0.1)
    for sense in (-1, 1):
        model.add(Beam(STEEL, half, offset=(0, 0.05 * sense)), overlay=sense > 0)
    model.fix("start")
    result = model.solve(LinearStatic([fem.Moment((0, 1, 0), "end"), fem.Force((9, 0, 0), "end")]))
    assert result.rotation[1, 1] == approx(4 / (E * 0.1 * 0.2**3 / 12))
    assert result.displacement[1, 0] == approx(36 / (E * 0.02))


def test_forces_act_at_the_centroid_and_supports_on_the_mesh():
    model = member(4, 2, Beam(STEEL, SLENDER, offset=(0.2, 0.3)), "start")
    for load in (fem.Force((1, 0, 0), "end"), fem.Force((1, 0, 0), at=(4, 0, 0))):
        result = model.solve(LinearStatic([load]))
        assert result.field("moment_y") == approx(0, abs=1e-9)
        assert result.reaction_moment[0] == approx([0, -0.3, 0.2])
    for load in (fem.NodalLoad("end", ux=1), fem.Force((1, 0, 0), "end", offset=(-0.2, -0.3))):
        result = model.solve(LinearStatic([load]))
        assert result.field("moment_y") == approx(-0.3)
        assert result.reaction_moment[0] == approx([0, 0, 0], abs=1e-9)
    weight = model.solve(LinearStatic([fem.Gravity((0, 0, -1))]))
    assert weight.reaction_moment[0] == approx(314 * np.array([0.2, -2, 0]), abs=1e-6)
    assert weight.field("torque") == approx(0, abs=1e-6)


@pytest.mark.parametrize("cell_type", ["line", "line3"])
def test_the_resultant_of_a_load_has_its_offsets(cell_type):
    mesh = fem.Mesh.line((0, 0, 0), (4, 0, 0), 2, cell_type=cell_type)
    model = build(mesh, Beam(STEEL, SLENDER, offset=(0.2, 0.3)), "start")
    loads = [fem.Traction((0, 1, 0), offset=(0, 0.2)), fem.Gravity((0, 0, -1))]
    high, weight = model.solve(LinearStatic(loads)).load_resultants().values()
    assert high.moment == approx([-2, 0, 8])
    assert weight.moment == approx(314 * np.array([-0.2, 2, 0]), abs=1e-6)


def on_links(cells, offset):
    """A cantilever whose centroid is drawn, with a rigid arm back to the line at its tip."""
    line = np.linspace((0, *offset), (4, *offset), cells + 1)
    lines = np.column_stack([np.arange(cells), np.arange(cells) + 1])
    model = build(fem.Mesh([*line, (4, 0, 0)], {"line": lines}), Beam(STEEL, SLENDER), [0])
    model.link([cells + 1], to=[cells])
    return model


def test_offsets_turn_with_the_section_as_rigid_links_do():
    force, weight = (-6e4, 9e4, 2e5), fem.Gravity((0, 200, -100))
    linked = on_links(4, (0.2, 0.3))
    expected = linked.solve(Static([fem.Force(force, [5]), weight]))
    model = member(4, 4, Beam(STEEL, SLENDER, offset=(0.2, 0.3)), "start")
    for load in (
        fem.Force(force, "end", offset=(-0.2, -0.3)),
        fem.NodalLoad("end", **dict(zip(("ux", "uy", "uz"), force, strict=True))),
    ):
        result = model.solve(Static([load, weight]))
        assert result.displacement[4] == approx(expected.displacement[5], rel=1e-3)
        assert result.field("torque") == approx(expected.field("torque"), rel=2e-3)
    assert model.solve(Modal(3)).frequencies == approx(linked.solve(Modal(3)).frequencies)
    push = (-1e5, 0, 0)
    found = buckling_factor(model, fem.NodalLoad("end", ux=-1e5))
    assert found == approx(buckling_factor(linked, fem.Force(push, [5])), rel=1e-5)


@pytest.mark.parametrize("warping", [None, True])
@pytest.mark.parametrize("releases", [None, {"end": ("rx", "ry")}])
def test_the_tangent_with_everything(warping, releases):
    beam = Beam(
        materials.Elastic(1, 0.3),
        Section.angle(0.3, 0.5, 0.1),
        warping=warping,
        offset=(0.1, 0.2),
        releases=releases,
    )
    loads = [
        fem.Force((1e-4, 2e-4, -1e-4), at=(0.3, 0, 0), offset=(0.2, -0.3)),
        fem.Traction((2e-4, -1e-4, 1e-4), offset=(-0.1, 0.2)),
    ]
    model = member(1, 1, beam, "start")
    result = model.solve(Static([1e-3 * load for load in loads]))
    batch = result._state.whole(next(iter(result._state.layout.blocks)))
    batch = replace(
        batch, imposed={k: 1e3 * v for k, v in batch.imposed.items()}, needs_stiffness=True
    )
    size, step = batch.u.shape[1], len(beam.dofs)
    turn, turns = (
        Rotation.from_rotvec((1, 2, -0.7)),
        np.array([[3, 4, 5], [step + 3, step + 4, step + 5]]),
    )
    u = np.random.default_rng(0).uniform(-1e-3, 1e-3, size)
    u[turns] += turn.as_rotvec()
    u[step : step + 3] += turn.apply((1, 0, 0)) - (1, 0, 0)

    def forces(change):
        new = u + change
        new[turns] = (
            Rotation.from_rotvec(change[turns]) * Rotation.from_rotvec(u[turns])
        ).as_rotvec()
        return [part[0] for part in beam.forces(replace(batch, u=new[None]))]

    found = np.array([forces(h)[0] - forces(-h)[0] for h in 1e-6 * np.eye(size)]) / 2e-6
    assert forces(np.zeros(size))[1] == approx((found + found.T) / 2, abs=2e-6, rel=1e-8)


@pytest.mark.parametrize(
    ("load", "words"),
    [
        (lambda: fem.Force((0, 0, 1), "end", offset=(0, 1, 0)), r"\(y, z\)"),
        (lambda: fem.Force((0, 0, 1), [2], offset=(0, 1)), "on no beam"),
        (lambda: fem.Traction((0, 0, 1), offset=(0, 1)), "Truss"),
        (lambda: fem.Force((0, 0, 1), [0], offset=(1, 0)), "different axes"),
    ],
)
def test_an_offset_that_is_unclear(load, words):
    groups = {"end": [1], "frame": {"line": [0, 2]}, "bar": {"line": [1]}}
    points = [(0, 0, 0), (1, 0, 0), (2, 0, 0), (0, 1, 0)]
    model = fem.Model(fem.Mesh(points, {"line": [[0, 1], [1, 2], [0, 3]]}, groups))
    model.add(Beam(STEEL, SLENDER), "frame")
    model.add(elements.Truss(STEEL, 1e-3), "bar")
    model.fix([2, 3])
    with pytest.raises(fem.ModelError, match=words):
        model.solve(LinearStatic([load()]))

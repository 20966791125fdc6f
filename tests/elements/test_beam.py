"""Beams against closed forms."""

import numpy as np
import pytest
import viewer
from models import STEEL, Hardening, build, everywhere, order
from pytest import approx
from scipy import optimize
from scipy.spatial.transform import Rotation

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.analyses import LinearStatic, Static
from fem_core.elements import Beam, Section
from fem_core.plugins import kit

E, G, RHO, L = 200e9, 200e9 / 2.6, 7850, 2.0
BAR = Section.rectangle(0.02, 0.04)
THIN = Section.general(1e-2, 2e-8, 1e-8, 1e-8)
EI = E * THIN.I_y
IN_PLANE = (everywhere, "uy", "rx", "rz")


def member(cells, *supports, law=STEEL, section=THIN, end=(L, 0, 0), **options):
    mesh = fem.Mesh.line((0, 0, 0), end, cells)
    return build(mesh, Beam(law, section, **options), *(supports or ["start"]))


def along(result, name):
    """The x of each station, and the field there."""
    x = result.field_positions(name, at="points")[..., 0]
    return x.ravel(), result.field(name, at="points").ravel()


@pytest.mark.parametrize(
    "axes",
    [np.eye(3), Rotation.from_rotvec((1, -2, 0.5)).as_matrix(), [[0, 0, 1], [0, -1, 0], [1, 0, 0]]],
    ids=["level", "skew", "upright"],
)
def test_one_cell_is_an_exact_timoshenko_cantilever(axes):
    axes, s = np.array(axes, float), Section.rectangle(0.4, 0.9)
    up = {"up": axes[2] + axes[0]} if 0 < abs(axes[0, 2]) < 1 else {}
    model = member(1, section=s, end=L * axes[0], **up)
    loads = [fem.Force([1e6, 2e6, 3e6] @ axes, "end"), fem.Moment(4e6 * axes[0], "end")]
    result = model.solve(LinearStatic(loads))
    bent = L**3 / (3 * E * np.array([s.I_z, s.I_y])) + L / (G * 0.3)
    assert axes @ result.displacement[1] == approx([1e6 * L / E / 0.36, *(bent * [2e6, 3e6])])
    turns = [4e6 * L / G / s.J, -3e6 * L**2 / (2 * E * s.I_y), 2e6 * L**2 / (2 * E * s.I_z)]
    assert axes @ result.rotation[1] == approx(turns)
    names = ["axial_force", "shear_force_y", "shear_force_z", "torque", "moment_y", "moment_z"]
    root = [result.field(name, at="nodes")[0] for name in names]
    assert root == approx([1e6, 2e6, 3e6, 4e6, -6e6, 4e6])
    assert axes @ result.reaction_moment[0] == approx([-4e6, 6e6, -4e6])


@pytest.mark.parametrize("cells", [1, 3])
@pytest.mark.parametrize("law", [STEEL, materials.VonMises(E, 0.3, 1e12, density=RHO)])
@pytest.mark.parametrize("case", ["uniform", "gravity", "triangular", "sideways"])
def test_a_clamped_beam_under_a_line_load(case, law, cells):
    q = RHO * BAR.area * 10
    load = {
        "uniform": fem.Traction((0, 0, -q)),
        "gravity": fem.Gravity((0, 0, -10)),
        "triangular": fem.Traction(lambda x, y, z: (0 * x, 0 * x, -q * x / L)),
        "sideways": fem.Traction((q, -q, 0)),
    }[case]
    model = member(cells, "start", "end", law=law, section=BAR)
    result = model.solve(Static([load], geometry="linear"))
    k, name, sign = (1, "y", -1) if case == "sideways" else (2, "z", 1)
    x, moment = along(result, "moment_" + "zy"[k - 1])
    R, M, V, drop = q * L / 2, q * L**2 / 12, q * x, q * x**2 / 2
    if case == "triangular":  # With shear, by the flexibility method.
        phi = 12 * E * BAR.I_y / (G * BAR.shear_area_z * L**2)
        R, M = q * L * (9 + 10 * phi) / 60 / (1 + phi), q * L**2 * (4 + 5 * phi) / 120 / (1 + phi)
        V, drop = q * x**2 / (2 * L), q * x**3 / (6 * L)
    assert result.reaction[0, k] == approx(R)
    assert result.reaction_moment[0, 3 - k] == approx(-sign * M)
    assert sign * moment == approx(M - R * x + drop, abs=1e-5)
    assert along(result, f"shear_force_{name}")[1] == approx(V - R, abs=1e-5)
    assert along(result, "axial_force")[1] == approx((k == 1) * q * (L / 2 - x), abs=1e-5)


def test_snow_on_a_rafter():
    model = member(1, "start", "end", end=(4, 0, 3))
    result = model.solve(LinearStatic([fem.Traction((0, 0, -6), projected=True)]))
    assert result.reaction[:, 2] == approx([12, 12])
    assert result.reaction_moment[:, 1] == approx([-8, 8])


def test_each_of_two_cells_between_the_same_nodes_bends_under_its_load():
    mesh = fem.Mesh([[0, 0, 0], [L, 0, 0]], {"line": [[0, 1], [0, 1]]}, {"b": {"line": [1]}})
    model = fem.Model(mesh)
    model.add(Beam(STEEL, THIN), overlay=True)
    model.fix([0, 1])
    for on, moments in ((None, [1, 1]), ("b", [0, 1])):
        result = model.solve(LinearStatic([fem.Traction((0, 0, -3), on)]))
        assert result.field("moment_y", at="points").reshape(2, 5)[:, 0] == approx(moments)


@pytest.mark.parametrize("law", [STEEL, materials.VonMises(E, 0.3, 1e12)])
def test_a_release_props_a_cantilever(law):
    model = member(2, "start", "end", law=law, section=BAR, releases={"end": "ry"})
    result = model.solve(Static([fem.Traction((0, -8, -8))], geometry="linear"))
    prop = 8 * (L**4 / 8 + (c := E * BAR.I_y / (G * BAR.shear_area_z)) * L**2 / 2)
    prop /= L**3 / 3 + c * L
    assert result.reaction[2] == approx([0, 8, prop])
    assert result.reaction_moment[2] == approx([0, 0, -8 * L**2 / 12], abs=1e-8)


def test_a_pin_ended_brace_swings_as_a_truss_does():
    brace = {"releases": {"start": ("ry", "rz"), "end": ("rx", "ry", "rz")}, "end": (4, 0, 3)}
    model = member(1, "start", "end", **brace)
    result = model.solve(Static([fem.Displacement("end", ux=-0.997, uz=1.004)], steps=4))
    assert result.field("axial_force") == approx([E * 1e-2 * 1e-3], rel=1e-6)


def test_a_hinge_swings_through_a_large_angle():
    model = member(4, "start", ("end", "uy"), releases={"start": "ry"})
    result = model.solve(Static([fem.Displacement("end", uz=-L * np.sin(1.2))], steps=6))
    assert result.displacement[-1, 0] == approx(L * (np.cos(1.2) - 1))
    assert result.rotation[-1] == approx([0, 1.2, 0], abs=1e-6)
    assert result.reaction_moment[0] == approx([0, 0, 0], abs=1e-3)


@pytest.mark.parametrize(("loose", "held"), [("start", "end"), ("end", "start")])
def test_a_section_does_not_twist_with_a_released_node(loose, held):
    model = member(1, held, (loose, "rx"), releases={loose: "rx"})
    loads = [fem.Displacement(loose, rx=0.8), fem.Force((0, 0, 0.01), loose)]
    tip = model.solve(Static(loads)).displacement.sum(axis=0)
    assert tip[1:] / (0.01 * L**3 / (3 * EI)) == approx([0, 1], abs=1e-5)


def test_a_cell_that_is_released_in_torsion_keeps_its_inertia():
    model = member(1, "end", ("start", "ux", "uy", "uz", "ry", "rz"), releases={"end": "rx"})
    model.add(elements.GroundSpring(5, along="rx"), "start")
    # A shaft on a spring k: x tan x = k L / G J, with x = ω L √(ρ I_p / G J).
    x = optimize.brentq(lambda x: x * np.tan(x) - 5 * L / (G * THIN.J), 0, 1.5)
    omega = x / L * (G * THIN.J / (RHO * (THIN.I_y + THIN.I_z))) ** 0.5
    found = model.solve(analyses.Modal(4)).frequencies  # It bends between its ends, too.
    assert found[np.abs(found - omega / (2 * np.pi)).argmin()] == approx(omega / (2 * np.pi))


def test_temperature_and_its_gradient():
    heat = [fem.Temperature(30, gradient=100)]
    free = member(1, section=BAR).solve(LinearStatic(heat))
    assert free.displacement[1] == approx([3e-4 * L, 0, -1e-3 * L**2 / 2])
    assert free.field("mises") == approx([0], abs=1e-3)
    held = member(2, "start", "end", section=BAR).solve(Static(heat))
    assert held.field("axial_force") == approx([-E * BAR.area * 3e-4] * 2)
    assert held.field("moment_y") == approx([-E * BAR.I_y * 1e-3] * 2)
    assert held.field("min_axial_stress") == approx([-E * 1e-5 * 32] * 2)


def bending(root):
    return root**2 / (2 * np.pi * L**2) * (EI / (RHO * THIN.area)) ** 0.5


@pytest.fixture
def without_internal_modes(monkeypatch):
    """As in a large model whose members have many cells."""
    monkeypatch.setattr("fem_core.elements.beams.cells._MANY", 0)


def test_frequencies_converge_at_fourth_order(without_internal_modes):
    found = [member(n, "start").solve(analyses.Modal(4)).frequencies[1::2] for n in (4, 8)]
    assert found[1] == approx(bending(np.array([1.875104, 4.694091])), rel=1e-4)
    assert order([f[1] - bending(4.694091) for f in found]) == approx(4, abs=0.3)


def test_a_free_body():
    found = member(12, IN_PLANE).solve(analyses.Modal(4)).frequencies
    assert found == approx([0, 0, 0, bending(4.730041)], rel=1e-4)
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 1, 1), 4))
    model.add(Beam(STEEL, BAR))
    assert (model.solve(analyses.Modal(7)).frequencies > 0).tolist() == [False] * 6 + [True]


def test_the_frequency_in_torsion():
    model = member(20, "start", (everywhere, "ux", "uy", "uz", "ry", "rz"), section=BAR)
    exact = (G * BAR.J / (RHO * (BAR.I_y + BAR.I_z))) ** 0.5 / (4 * L)
    assert model.solve(analyses.Modal(1)).frequencies == approx([exact], rel=3e-4)


def test_a_rigid_turn_changes_no_frequency():
    model = member(3, section=Section.rectangle(0.1, 0.3))
    turned = model.solve(Static([fem.Displacement("start", ry=0.9, rz=1.2)], steps=4))
    before, after = (model.solve(analyses.Modal(8), start=s).frequencies for s in (None, turned))
    assert after == approx(before, rel=1e-6)


def test_euler_load_and_the_frequency_below_it():
    model = member(8, IN_PLANE, ("start", "ux", "uz"), ("end", "uz"))
    push = fem.Force((-(np.pi**2) * EI / L**2, 0, 0), "end")
    assert model.solve(analyses.Buckling([push], 2)).buckling_factors == approx([1, 4], rel=1e-3)
    found = model.solve(analyses.Modal(1), start=model.solve(Static([0.75 * push]))).frequencies
    assert found == approx([bending(np.pi) / 2], rel=1e-3)


def test_a_column_buckles_under_its_weight():
    """Greenhill's q L³ = 7.837 EI."""
    found = member(16, end=(0, 0, L)).solve(analyses.Buckling([fem.Traction((0, 0, -1))]))
    assert found.buckling_factors == approx([7.837 * E * THIN.I_z / L**3], rel=2e-3)


def test_a_rod_falls_as_a_pendulum():
    """From level, it hangs straight after K(½) / ω, with ω² = 3 g / 2 L."""
    model = member(8, IN_PLANE, ("start", "ux", "uz"), section=Section.rectangle(0.02, 0.08))
    quarter = 1.854075 / (15 / L) ** 0.5
    result = model.solve(analyses.Dynamic([fem.Gravity((0, 0, -10))], quarter, quarter / 60))
    assert result.displacement[-1] == approx([-L, 0, -L], abs=0.005 * L)


def test_spectrum_of_a_leaning_mast(tmp_path):
    """The mass moves across the mast in one mode, and along it in the other."""
    law = materials.Elastic(E, 0.3, density=0)
    model = member(1, "start", IN_PLANE, law=law, section=BAR)
    model.add(elements.PointMass(10), "end")
    for sense in (1, -1):
        result = model.solve(analyses.ResponseSpectrum(lambda T: 3, (4 * sense, 0, 1), 2, "SRSS"))
        assert result.reaction_moment[0] == approx([0, 30 * L, 0])
        assert result.field("moment_y", at="nodes") == approx([30 * L, 0], abs=1e-6)
        peak = np.hypot(120 / BAR.area, 30 * L * 0.02 / BAR.I_y)
        result.write(tmp_path / "peaks.vtu")
        drawn = viewer.arrays(viewer.read(tmp_path / "peaks.vtu").GetPointData())
        for name in ("max_axial_stress", "min_axial_stress", "mises"):
            assert [*result.field(name), drawn[name].max()] == approx([peak] * 2, rel=1e-7)


def test_viscoelastic_creep():
    law = materials.Viscoelastic(E=materials.Prony(1e9, [3e9], [2.0]), nu=0.3)
    loads = [fem.Traction((0, 0, -1e-3)), fem.Moment((1e-3, 0, 0), "end")]
    result = member(2, law=law).solve(analyses.Creep(loads, [1, 8, 40]))
    J = 1e-9 * (1 - 0.75 * np.exp(-np.array([1, 8, 40]) / 8))
    sags = [frame.displacement[-1, 2] for frame in result.frames]
    assert sags == approx(-1e-3 * L**4 / (8 * THIN.I_y) * J, rel=2e-3)
    assert result.rotation[-1, 0] == approx(1e-3 * L * 2.6 * J[-1] / THIN.J, rel=2e-3)


@pytest.mark.parametrize("axis", [0, 1])
def test_steady_power_law_creep(axis):
    law, n = materials.PowerLawCreep(1e4, 0.3, k=1e-3, n=3), 3
    section = Section.rectangle(1, 2) if axis else Section.circle(2)
    # The moments at which the stress at the rim is 1: Mises's for the twist.
    moment = 2 * n / (2 * n + 1) if axis else 2 * np.pi * n / (3 * n + 1) / 3**0.5
    creep = analyses.Creep([fem.Moment(moment * np.eye(3)[axis], "end")], [5, 6])
    first, last = member(1, law=law, section=section).solve(creep).frames
    rate = (last.rotation - first.rotation)[1, axis] / L
    assert rate == approx(1e-3 * (1 if axis else 3**0.5), rel=0.01)


def test_unloading_leaves_a_bend_and_residual_stress():
    """At twice the curvature of first yield, the moment is 11 / 8 of that of first yield."""
    model = member(1, law=materials.VonMises(1e3, 0.3, 1), section=Section.rectangle(1, 2))
    bent = model.solve(Static([fem.Displacement("end", ry=2e-3 * L)], geometry="linear"))
    assert bent.reaction_moment[1, 1] == approx(11 / 8 * 2 / 3, rel=0.01)
    left = model.solve(Static([]), start=bent)
    assert left.rotation[1, 1] == approx(5 / 8 * 1e-3 * L, rel=0.025)
    assert left.field("max_axial_stress") == approx([3 / 8], rel=0.04)
    assert left.field("moment_y") == approx([0], abs=1e-8)


class Hooke(kit.PointLaw):
    def energy(self, strain):
        return 400 * (strain * strain).sum() + 200 * np.trace(strain) ** 2


@pytest.mark.parametrize(("law", "options"), [(Hooke, {}), (Hardening, {"shear_modulus": 400})])
def test_laws_of_users(law, options):
    s, loads = (
        Section.rectangle(1, 2),
        [fem.Force((0, 0, 0.01), "end"), fem.Moment((0.01, 0, 0), [1])],
    )
    result = member(1, law=law(), section=s, **options).solve(Static(loads, geometry="linear"))
    assert result.displacement[1, 2] == approx(0.01 * (L**3 / (3000 * s.I_y) + L / (400 * 5 / 3)))
    assert result.rotation[1, 0] == approx(0.01 * L / (400 * s.J))


@pytest.mark.parametrize("releases", [None, {"end": "ry"}])
def test_the_tangent_at_a_large_deformation(releases):
    beam = Beam(materials.Elastic(1, 0.3), Section.rectangle(0.3, 0.5), releases=releases)
    model = build(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1), beam, "start")
    turn, random = Rotation.from_rotvec((1, 2, -0.7)), np.random.default_rng(0)
    u = np.array([[0, 0, 0, *turn.as_rotvec()], [*turn.apply((1, 0, 0)) - (1, 0, 0), 0, 0, 0]])
    u[1, 3:] = u[0, 3:]
    u += random.uniform(-0.08, 0.08, u.shape)
    modes = random.uniform(-0.03, 0.03, 10)
    with fem.System(model) as system:
        batch = system.state.whole(next(iter(system.operators.layout.blocks)))

    def forces(step):
        step, new, inner = step[:12].reshape(2, 6), u + step[:12].reshape(2, 6), modes + step[12:]
        new[:, 3:] = (
            Rotation.from_rotvec(step[:, 3:]) * Rotation.from_rotvec(u[:, 3:])
        ).as_rotvec()
        batch.u[:], batch.needs_stiffness = np.append(new, inner), True
        return [part[0] for part in beam.forces(batch)]

    found = np.array([forces(h)[0] - forces(-h)[0] for h in 1e-6 * np.eye(22)]) / 2e-6
    assert forces(np.zeros(22))[1] == approx((found + found.T) / 2, abs=1e-8)


def test_the_elastica_converges_at_fourth_order():
    """Mattiasson (1981): at P L² / EI = 2 the tip sags by 0.49346 L."""
    load = [fem.Force((0, 0, 2 * EI / L**2), "end")]
    sags = np.array([member(n).solve(Static(load)).displacement[-1, 2] for n in (2, 4, 8)])
    assert sags[-1] / L == approx(0.49346, abs=2e-5)
    assert order(np.diff(sags)) > 3.5


@pytest.mark.parametrize("steps", [None, 1, 4])
@pytest.mark.parametrize("angle", [np.pi, 2 * np.pi])
@pytest.mark.parametrize("axis", [0, 1])
def test_prescribed_half_and_whole_turns(axis, angle, steps):
    model = member(16, section=Section.general(1e-2, 1e-8, 1e-6, 1e-9 if axis == 0 else 1e-6))
    result = model.solve(Static([fem.Displacement("end", **{"r" + "xy"[axis]: angle})], steps))
    assert result.reaction_moment[-1, axis] == approx([G * 1e-9, E * 1e-8][axis] * angle / L)
    assert result.rotation[:, axis] == approx(np.linspace(0, angle, 17))


@pytest.mark.parametrize("timed", [False, True])
def test_a_beam_joins_a_turned_structure(timed):
    points, groups = (
        [[0, 0, 0], [1, 0, 0], [2, 0, 0]],
        {"old": {"line": [0, 1]}, "new": {"line": [2]}},
    )
    model = fem.Model(fem.Mesh(points, {"line": [[0, 1], [1, 2], [0, 2]]}, groups))
    model.add(Beam(STEEL, THIN), "old")
    model.fix([0])
    turn, push = (
        fem.Displacement([0], rz=np.pi / 2),
        fem.Force((0, 0, 1), [2], history=[(1, 0), (2, 1)]),
    )
    if timed:
        model.add(Beam(STEEL, THIN), "new", joins=0.5)
    turned = model.solve(Static([turn], 4))
    if not timed:
        model.add(Beam(STEEL, THIN), "new")
    result = model.solve(analyses.Creep([turn, push], [1, 2], "nonlinear"), start=turned)
    assert result.frames[0].field("moment_z") == approx([0, 0, 0], abs=1e-6)
    assert result.displacement[2] == approx([-2, 2, L**3 / (6 * EI)], rel=1e-5)


@pytest.mark.parametrize(("mm", "origin"), [(1000, (0, 0, 0)), (1, (5e5, 5.4e6, 300))])
def test_units_and_survey_coordinates(mm, origin):
    mesh = fem.Mesh.line(origin, np.add(origin, (1.2 * mm, 1.6 * mm, 0)), 8)
    section = Section.general(1e-2 * mm**2, *np.array([2e-8, 1e-8, 1e-8]) * mm**4)
    model = build(mesh, Beam(materials.Elastic(E / mm**2, 0.3), section), "start")
    result = model.solve(Static([fem.Force((0, 0, 2 * EI / L**2), "end")]))
    assert result.displacement[-1, 2] / (L * mm) == approx(0.49346, abs=2e-5)


def test_the_file_has_the_nodes_first_and_the_groups(tmp_path):
    groups = {"root": [0], "outer": {"line": [1]}}
    mesh = fem.Mesh([[0, 0, 0], [1, 0, 0], [2, 0, 0]], {"line": [[0, 1], [1, 2]]}, groups)
    result = build(mesh, Beam(STEEL, THIN), "root").solve(LinearStatic([fem.Force((0, 0, 1), [2])]))
    result.write(tmp_path / "beam.vtu")
    grid = viewer.read(tmp_path / "beam.vtu")
    points, data = viewer.points(grid), viewer.arrays(grid.GetPointData())
    x = points[:, 0]
    assert np.array_equal(points[:3], mesh.points)
    assert data["displacement"][:, 2] == approx(x**2 * (3 * L - x) / (6 * EI))
    assert data["moment_y"] == approx(x - L, abs=1e-9)
    assert data["rotation"][:, 1] == approx(-x * (2 * L - x) / (2 * EI))
    assert data["reaction_moment"][0] == approx([0, L, 0])
    read = fem.Mesh.read(tmp_path / "beam.vtu")
    assert read.nodes("root").tolist() == [0]
    assert viewer.sizes(grid)["Length"][read.groups["outer"]["line"]].sum() == approx(1)
    assert read.points[read.nodes("outer"), 0].min() == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"up": (1, 0, 0)}, "along its up"),
        ({"releases": {"end": "uz"}}, "release"),
        ({"releases": {"end": 3}}, "release"),
        ({"warping": "yes"}, "True, False or None"),
        ({"warping": True}, "no I_w"),
        ({"offset": 0.1}, r"\(y, z\)"),
        ({"releases": {"tip": "ry"}}, "tip"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(fem.ModelError, match=words):
        member(2, **options).solve(LinearStatic([fem.Force((0, 0, 1), "end")]))


@pytest.mark.parametrize("axis", [1, 2])
@pytest.mark.parametrize("ends", ["clamped", "pinned", "released"])
@pytest.mark.parametrize("law", [STEEL, materials.VonMises(E, 0.3, 1e9)], ids=repr)
def test_one_cell_sags_under_a_line_load(axis, ends, law):
    """Timoshenko's beam under a uniform load, which also pulls along it."""
    s, q, x = Section.rectangle(0.2, 0.3), 1e3, np.array([0.3, 0.7, 1.0, 1.9])
    pins = [("start", "ux", "uy", "uz", "rx"), ("end", "ux", "uy", "uz")]
    releases = {everywhere: ("ry", "rz")} if ends == "released" else None
    supports = pins if ends == "pinned" else ["start", "end"]
    model = member(1, *supports, law=law, section=s, releases=releases)
    result = model.solve(Static([fem.Traction(q * np.eye(3)[[0, axis]].sum(0))], 1, "linear"))
    span, free, rigidity = x * (L - x), ends != "clamped", E * (s.I_z if axis == 1 else s.I_y)
    sag = q * span * (span + free * L**2) / (24 * rigidity) + q * span / (2 * G * 5 / 6 * s.area)
    turn = q * (L - 2 * x) * (2 * span + free * L**2) / (24 * rigidity)
    points = np.outer(x, (1, 0, 0))
    moved = result.probe("displacement", points)
    assert moved[:, axis] == approx(sag, rel=1e-6)
    assert moved[:, 0] == approx(q * span / (2 * E * s.area), rel=1e-6)
    turned = result.probe("rotation", points)[:, 3 - axis]
    assert turned == approx(turn * (1 if axis == 1 else -1), rel=1e-6)


@pytest.mark.parametrize(
    "load",
    [fem.Centrifugal(10, axis=(1, 0, 0), centre=(0, 0, 3)), fem.GroundAcceleration((0, 0, 300))],
    ids=repr,
)
def test_inertia_bends_a_cell_between_its_nodes(load):
    result, q = member(1, "start", "end").solve(LinearStatic([load])), RHO * THIN.area * 300
    x, moment = along(result, "moment_y")
    assert moment == approx(q * (L**2 / 12 - x * (L - x) / 2))
    assert result.reaction_moment[:, 1] == approx(np.array([-1, 1]) * q * L**2 / 12)

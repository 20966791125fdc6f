"""A temperature or a shrinkage that is a function is integrated through sections and in cells."""

import numpy as np
import pytest
from models import everywhere
from pytest import approx
from scipy.integrate import quad

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.elements import Section

E, NU, ALPHA, DEPTH = 3e10, 0.2, 1e-5, 0.4
CREEPING = {"E": materials.Prony(0.4 * E, [0.6 * E], [10]), "nu": NU, "expansion": ALPHA}
LAWS = {
    "elastic": materials.Elastic(E, NU, expansion=ALPHA),
    "plastic": materials.VonMises(E, NU, 1e9, expansion=ALPHA),
    "creeping": materials.Viscoelastic(**CREEPING),
    "tabled": materials.Elastic({20: E, 70: E}, NU, expansion=ALPHA),
}
# Over s, from −1 at the bottom to 1 at the top.
PROFILES = {
    "linear": lambda s: 20 + 10 * s,
    "fifth": lambda s: 30 * ((1 + s) / 2) ** 5,
    "skin": lambda s: 40.0 * (s > 0.87),
    "kinked": lambda s: np.interp(s, [-1, -0.6, 0.3, 0.75, 1], [2.5, 0, 0, 3, 13]),
}
BREAKS = [-0.6, 0.3, 0.75, 0.87]


def mean(function, low=-1, high=1):
    return quad(function, low, high, points=[s for s in BREAKS if low < s < high])[0] / (high - low)


def residual(profile, s):
    return profile(s) - mean(profile) - 3 * s * mean(lambda s: s * profile(s))


def model_of(mesh, element, *fixed):
    model = fem.Model(mesh, reference_temperature=20)
    model.add(element)
    model.fix(*fixed)
    return model


def solved(model, *loads, start=None):
    result = model.solve(analyses.Static(loads, geometry="linear"), start=start)
    assert not result.warnings
    return result


def slab(law, cell_type="quad", fixed=(0,)):
    mesh = fem.Mesh.rectangle(2, 1, (2, 1), cell_type=cell_type)
    return model_of(mesh, elements.Shell(law, DEPTH), fixed if callable(fixed) else list(fixed))


def across(profile):
    return lambda x, y, z: profile(2 * z / DEPTH)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("name", PROFILES)
def test_a_held_slab(name, law):
    profile, k = PROFILES[name], -E * ALPHA / (1 - NU)
    result = solved(slab(LAWS[law], fixed=everywhere), fem.Temperature(across(profile)))
    assert result.field("force_11") == approx(k * DEPTH * mean(profile), rel=1e-6)
    moment = k * DEPTH**2 / 2 * mean(lambda s: s * profile(s))
    assert result.field("moment_22") == approx(moment, rel=1e-6)
    for field, s in (("stress_top", 1), ("stress", 0), ("stress_bottom", -1)):
        assert result.field(field)[:, 0] == approx(k * profile(s), abs=200)


@pytest.mark.parametrize("cell_type", ["quad", "triangle"])
def test_a_free_slab_keeps_the_self_stress_of_its_shrinkage(cell_type):
    profile, model = PROFILES["fifth"], slab(LAWS["elastic"], cell_type)
    result = solved(model, fem.Shrinkage(across(lambda s: ALPHA * profile(s))))
    top = E * ALPHA / (1 - NU) * residual(profile, 1)
    assert result.field("stress_top")[:, :2] == approx(top, rel=1e-4)
    assert result.field("moment_11") == approx(0, abs=1e-3)
    assert (-2 * result).field("stress_top")[:, 0] == approx(-2 * top, rel=1e-4)


@pytest.mark.parametrize("cell_type", ["line", "line3"])
@pytest.mark.parametrize("law", ["elastic", "plastic", "creeping"])
@pytest.mark.parametrize("way", [1, -1])
def test_a_long_cylinder(way, law, cell_type):
    mesh = fem.Mesh.line(*[(50, 0), (50, 1)][::way], 2, cell_type=cell_type)
    model = model_of(mesh, elements.AxisymmetricShell(LAWS[law], DEPTH), everywhere, "rz")
    model.fix("start", "uy")
    profile, k = PROFILES["kinked"], -E * ALPHA / (1 - NU)
    result = solved(model, fem.Temperature(lambda x, y, z: profile(2 * (x - 50) / DEPTH)))
    moment = way * k * DEPTH**2 / 2 * mean(lambda s: s * profile(s))
    assert result.field("hoop_moment") == approx(moment, rel=1e-3)
    outer = result.field("stress_top" if way > 0 else "stress_bottom")[:, 1]
    assert outer == approx(k * (profile(1) - mean(profile)), rel=1e-3)


def cantilever(law, section, end=(3, 0, 0), cells=1):
    return model_of(fem.Mesh.line((0, 0, 0), end, cells), elements.Beam(law, section), "start")


SECTIONS = {
    "rectangle": (Section.rectangle(0.2, DEPTH), lambda z: 0.2),
    "i_beam": (Section.i_beam(0.2, DEPTH, 0.01, 0.05), lambda z: 0.2 if abs(z) > 0.15 else 0.01),
    "box": (Section.box(0.2, DEPTH, 0.01, 0.05), lambda z: 0.2 if abs(z) > 0.15 else 0.02),
    "circle": (Section.circle(DEPTH), lambda z: 2 * np.sqrt(0.04 - z**2)),
    "tube": (
        Section.tube(DEPTH, 0.05),
        lambda z: 2 * (np.sqrt(0.04 - z**2) - np.sqrt(max(0.0225 - z**2, 0))),
    ),
}


@pytest.mark.parametrize("law", ["elastic", "plastic"])
@pytest.mark.parametrize("name", ["fifth", "skin"])
@pytest.mark.parametrize("shape", SECTIONS)
def test_a_cantilever_curls(shape, name, law):
    (section, width), profile = SECTIONS[shape], PROFILES[name]
    breaks = [-0.15, 0.15, 0.174]
    area, first = (
        quad(lambda z, n=n: profile(5 * z) * width(z) * z**n, -0.2, 0.2, points=breaks)[0]
        for n in (0, 1)
    )
    strain, curvature = ALPHA * area / section.area, ALPHA * first / section.I_y
    result = solved(cantilever(LAWS[law], section), fem.Temperature(across(profile)))
    assert result.displacement[1] == approx([3 * strain, 0, -4.5 * curvature], rel=1e-4, abs=1e-8)
    z = np.linspace(-0.2, 0.2, 4001)
    stress = E * (strain + curvature * z - ALPHA * profile(5 * z))
    if law == "elastic" or name == "fifth":
        assert result.field("min_axial_stress") == approx(stress.min(), rel=0.03)
        assert result.field("max_axial_stress") == approx(stress.max(), rel=0.05)


def test_a_turned_beam_is_heated_across_its_width():
    model = cantilever(LAWS["elastic"], Section.rectangle(DEPTH, 0.1), (0, 3, 0), 2)
    model.fix("end")
    profile = PROFILES["kinked"]
    result = solved(model, fem.Temperature(lambda x, y, z: profile(2 * x / DEPTH)))
    assert result.field("axial_force") == approx(-E * ALPHA * 0.1 * DEPTH * mean(profile))
    moment = E * ALPHA * 0.1 * DEPTH**2 / 2 * mean(lambda s: s * profile(s))
    assert result.field("moment_z") == approx(-moment)
    assert result.field("min_axial_stress") == approx(-E * ALPHA * 13, rel=1e-4)


def test_a_short_stretch_of_a_beam_is_hot_on_top():
    model = cantilever(LAWS["elastic"], Section.rectangle(0.2, DEPTH))
    result = solved(model, fem.Temperature(lambda x, y, z: 50.0 * (abs(x - 1) < 0.08) * (z > 0.1)))
    turn = 0.16 * ALPHA * 50 * 0.1 * 0.15 / (DEPTH**3 / 12)
    assert result.displacement[1, [0, 2]] == approx([0.16 * ALPHA * 50 / 4, -2 * turn], rel=1e-4)


def test_a_section_with_no_shape():
    model = cantilever(LAWS["elastic"], Section.general(0.08, 1e-3, 2e-4, 1e-4))
    result = solved(model, fem.Temperature(lambda x, y, z: (10 + 30 * z) * (x > 2)))
    assert result.displacement[1, [0, 2]] == approx([10 * ALPHA, -15 * ALPHA])
    with pytest.raises(fem.ModelError, match="no shape"):
        solved(model, fem.Temperature(across(PROFILES["skin"])))


@pytest.mark.parametrize("member", ["slab", "beam", "wall"])
def test_a_self_stress_relaxes_across_a_saved_result(member, tmp_path):
    law, profile, k = LAWS["creeping"], PROFILES["fifth"], -ALPHA / (1 - NU)
    load = fem.Temperature(across(profile))
    if member == "slab":
        model, exact = slab(law), k * residual(profile, 1)
    elif member == "beam":
        model, exact = cantilever(law, Section.rectangle(0.2, DEPTH)), -ALPHA * residual(profile, 1)
    else:
        mesh = fem.Mesh.line((5, 0), (5, 1), 1)
        model, exact = model_of(mesh, elements.AxisymmetricShell(law, DEPTH), everywhere), 30 * k
        load = fem.Temperature(lambda x, y, z: profile(2 * (x - 5) / DEPTH))
    field = "min_axial_stress" if member == "beam" else "stress_top"
    first = model.solve(analyses.Creep([load], 4, geometry="linear"), start=solved(model))
    first.save(tmp_path / "first.fem")
    last = model.solve(
        analyses.Creep([load], 15, geometry="linear"), start=fem.load(tmp_path / "first.fem")
    )
    modulus = E * (0.4 + 0.6 * np.exp(-last.time / 10))
    assert last.field(field).min() == approx(modulus * exact, rel=2e-3)


def test_a_hot_face_yields():
    law = materials.VonMises(E, NU, 6e6, expansion=ALPHA)
    shell = elements.Shell(law, DEPTH, layers=41)
    model = model_of(fem.Mesh.rectangle(1, 1, 1), shell, everywhere)
    result = solved(model, fem.Temperature(across(PROFILES["fifth"])))
    assert result.field("stress_top")[:, 0] == approx(-6e6)
    capped = mean(lambda s: min(E * ALPHA / (1 - NU) * PROFILES["fifth"](s), 6e6))
    assert result.field("force_11") == approx(-DEPTH * capped, rel=0.003)


def held_and_heated(mesh, element, function):
    """Σ x R of the reactions along x is ∫ −σ dV where all nodes are held."""
    result = solved(model_of(mesh, element, everywhere), fem.Temperature(function))
    return -mesh.points[:, 0] @ result.reaction[:, 0]


def spot(x, y, z):
    return 50.0 * (np.hypot(x - 0.37, y - 0.21) < 0.026)


@pytest.mark.parametrize("law", ["elastic", "tabled"])
@pytest.mark.parametrize(
    ("cell_type", "make"),
    [
        ("quad", elements.Shell),
        ("triangle", elements.Shell),
        ("quad", elements.PlaneStress),
        ("triangle6", elements.PlaneStress),
        ("quad8", elements.PlaneStress),
    ],
)
def test_a_spot_of_a_twentieth_of_a_cell(cell_type, make, law):
    mesh = fem.Mesh.rectangle(1, 1, 1, cell_type=cell_type)
    found = held_and_heated(mesh, make(LAWS[law], DEPTH), spot)
    assert found == approx(E * ALPHA / (1 - NU) * 50 * np.pi * 0.026**2 * DEPTH, rel=1e-4)


def test_a_jump_between_cells_stays_sharp():
    mesh = fem.Mesh.rectangle(2, 1, (2, 1))
    model = model_of(mesh, elements.PlaneStress(LAWS["elastic"], 1), everywhere)
    result = solved(model, fem.Temperature(lambda x, y, z: 10.0 * (x >= 1)))
    stress = result.field("stress", at="cells")[:, 0]
    assert stress == approx([0, -10 * E * ALPHA / (1 - NU)], abs=10)


@pytest.mark.parametrize("cell_type", ["line", "line3"])
def test_a_hot_stretch_of_a_bar(cell_type):
    mesh = fem.Mesh.line((0, 0, 0), (4, 0, 0), 1, cell_type=cell_type)
    hot = lambda x, y, z: 80.0 * (abs(x - 1.3) < 0.1)  # noqa: E731
    found = held_and_heated(mesh, elements.Truss(LAWS["elastic"], 0.01), hot)
    assert found == approx(E * ALPHA * 0.01 * 80 * 0.2)


@pytest.mark.parametrize("cell_type", ["quad", "triangle"])
def test_a_patch_on_the_top_of_a_slab(cell_type):
    mesh = fem.Mesh.rectangle(1, 1, 1, cell_type=cell_type)
    patch = lambda x, y, z: 50.0 * (abs(x - 0.4) < 0.03) * (abs(y - 0.7) < 0.03) * (z > 0.15)  # noqa: E731
    found = held_and_heated(mesh, elements.Shell(LAWS["elastic"], DEPTH), patch)
    assert found == approx(E * ALPHA / (1 - NU) * 50 * 0.06**2 * 0.05, rel=1e-3)


@pytest.mark.parametrize("cell_type", ["hexahedron", "tetra10", "wedge15"])
def test_a_thin_layer_of_a_solid(cell_type):
    mesh, solid = fem.Mesh.box(1, 1, 1, 1, cell_type=cell_type), elements.Solid(LAWS["elastic"])
    found = held_and_heated(mesh, solid, lambda x, y, z: 50.0 * (abs(z - 0.3) < 0.025))
    assert found == approx(E * ALPHA / (1 - 2 * NU) * 50 * 0.05, rel=1e-3)


def test_a_part_joins_free_of_the_profile_that_it_finds(tmp_path):
    mesh = fem.Mesh.rectangle(2, 1, (2, 1))
    model = fem.Model(mesh)
    model.add(elements.Shell(LAWS["elastic"], DEPTH), lambda x, y, z: x < 1.5)
    model.add(elements.Shell(LAWS["elastic"], DEPTH), lambda x, y, z: x > 0.5, joins=5)
    model.fix(everywhere)
    load = fem.Temperature(across(PROFILES["fifth"]))
    model.solve(analyses.Creep([load], 2)).save(tmp_path / "before.fem")
    model.solve(analyses.Creep([fem.Temperature(30)], 2)).save(tmp_path / "plain.fem")
    assert (tmp_path / "before.fem").stat().st_size < 2 * (tmp_path / "plain.fem").stat().st_size
    last = model.solve(analyses.Creep([load], 8), start=fem.load(tmp_path / "before.fem"))
    top = last.field("stress_top", at="cells")[:, 0]
    assert top == approx([-30 * E * ALPHA / (1 - NU), 0], abs=200)


def test_a_level_through_many_tetrahedra():
    mesh, solid = fem.Mesh.box(1, 1, 1, 4, cell_type="tetra"), elements.Solid(LAWS["elastic"])
    found = held_and_heated(mesh, solid, lambda x, y, z: 50.0 * (x + y + z < 0.9))
    assert found == approx(E * ALPHA / (1 - 2 * NU) * 50 * 0.9**3 / 6, rel=1e-3)


def test_a_hot_stretch_of_a_membrane():
    mesh = fem.Mesh.rectangle(1, 1, 1, cell_type="triangle")
    sheet = elements.Membrane(LAWS["elastic"], 1e-3)
    found = held_and_heated(mesh, sheet, lambda x, y, z: -5.0 * (abs(x - 0.3) < 0.025))
    assert found == approx(-E * ALPHA / (1 - NU) * 5 * 0.05 * 1e-3, rel=1e-4)


def test_bars_have_the_temperature_of_their_own_path():
    model = model_of(
        fem.Mesh.rectangle(2, 1, 1), elements.PlaneStress(LAWS["elastic"], 1), everywhere
    )
    steel = materials.Elastic(2e11, 0.3, expansion=ALPHA)
    model.add(elements.Tendon(steel, 1e-3, 0, "pretensioned", path=[(0, 0.3), (2, 0.3)]))
    result = solved(model, fem.Temperature(lambda x, y, z: 40.0 * (abs(y - 0.3) < 0.05)))
    assert result.field("tendon_force") == approx(-2e8 * ALPHA * 40)


@pytest.mark.parametrize("cell_type", ["quad", "triangle"])
@pytest.mark.parametrize("name", ["linear", "kinked"])
def test_a_round_wall_of_flat_cells(name, cell_type):
    """Their middles lie a tenth of the thickness inside it."""
    flat = fem.Mesh.rectangle(1, 6, (8, 3), cell_type=cell_type)
    angle, z, _ = flat.points.T
    mesh = fem.Mesh(np.column_stack([20 * np.cos(angle), 20 * np.sin(angle), z]), flat.cells)
    model, profile = (
        model_of(mesh, elements.Shell(LAWS["elastic"], DEPTH), everywhere),
        PROFILES[name],
    )
    result = solved(model, fem.Temperature(lambda x, y, z: profile((np.hypot(x, y) - 20) / 0.2)))
    k, inner = -E * ALPHA / (1 - NU), np.abs(angle[flat.cells[cell_type]] - 0.5).max(axis=1) < 0.4
    assert result.field("force_22", at="cells")[inner] == approx(
        k * DEPTH * mean(profile), rel=0.01
    )
    assert result.field("stress_top", at="cells")[inner, 2] == approx(k * profile(1), rel=0.01)


def test_a_dome_of_straight_cells():
    angle = np.linspace(0, 1, 7)
    points = 20 * np.column_stack([np.sin(angle), np.cos(angle)])
    mesh = fem.Mesh(points, {"line": np.arange(6)[:, None] + [0, 1]})
    model = model_of(mesh, elements.AxisymmetricShell(LAWS["elastic"], DEPTH), everywhere)
    result = solved(model, fem.Temperature(lambda x, y, z: 20 + 50 * (np.hypot(x, y) - 20)))
    assert result.field("hoop_force") == approx(-E * ALPHA / (1 - NU) * DEPTH * 20, rel=1e-3)


def test_the_plates_of_a_shallow_fold_stay_flat():
    flat = fem.Mesh.rectangle(12, 4, (4, 2), origin=(-6, 0))
    x, y, _ = flat.points.T
    mesh = fem.Mesh(np.column_stack([x, y, -0.1 * np.abs(x)]), flat.cells)
    model = model_of(mesh, elements.Shell(LAWS["elastic"], DEPTH), everywhere)
    result = solved(model, fem.Temperature(lambda x, y, z: 20 + 50 * (z + 0.1 * np.abs(x))))
    assert result.field("force_22") == approx(-E * ALPHA / (1 - NU) * DEPTH * 20, rel=1e-3)


@pytest.mark.parametrize("law", ["elastic", "creeping"])
def test_a_linear_analysis_adds_to_the_self_stress_of_its_start(law):
    model, load = slab(LAWS[law]), fem.Temperature(across(PROFILES["fifth"]))
    result = model.solve(analyses.LinearStatic([3 * load]), start=solved(model, load))
    top = -3 * E * ALPHA / (1 - NU) * residual(PROFILES["fifth"], 1)
    assert result.field("stress_top")[:, 0] == approx(top, rel=1e-4)


def test_a_heated_beam_that_has_not_moved_is_in_equilibrium():
    law = materials.Elastic(E, NU, expansion=ALPHA, density=2500)
    model = cantilever(law, Section.rectangle(DEPTH, 0.2), (10, 0, 0), 8)
    model.fix("end")
    hot = model.solve(analyses.Static([fem.Temperature(lambda x, y, z: 3000 * z**2)]))
    assert not model.solve(analyses.Modal(1), start=hot).warnings


def test_a_profile_buckles_a_beam_by_its_mean_and_departs_from_a_cold_one():
    model = cantilever(LAWS["elastic"], Section.rectangle(DEPTH, 0.1), (10, 0, 0), 8)
    model.fix("end")
    load = fem.Temperature(lambda x, y, z: 30 * (z / 0.05) ** 2)
    euler = 4 * np.pi**2 * 0.1**2 / 12 / 10**2
    assert model.solve(analyses.Buckling([load], 1)).buckling_factors[0] == approx(
        euler / (10 * ALPHA), rel=0.005
    )
    cold = solved(model)
    added = fem.departure(model.solve(analyses.LinearStatic([load]), start=cold), cold)
    assert added.field("min_axial_stress") == approx(-30 * E * ALPHA, rel=1e-4)


@pytest.mark.parametrize("round_", [False, True])
def test_the_tension_under_a_sunlit_face_peaks_between_the_layers(round_):
    """The top sixth warms to 45. The linear fit is 3.75 + 10 s, and at s = 2/3 the wall is cold."""

    def heated(law):
        mesh = fem.Mesh.line((0, 0), (4, 0), 2) if round_ else fem.Mesh.rectangle(4, 4, 2)
        model = fem.Model(mesh)
        model.add((elements.AxisymmetricShell if round_ else elements.Shell)(law, thickness=0.6))
        model.fix([0])
        sun = fem.Temperature(lambda x, y, z: np.interp(y if round_ else z, [0.2, 0.3], [0, 45]))
        return model.solve(analyses.LinearStatic([sun]))

    result = heated(materials.Elastic(30e9, 0.2, expansion=1e-5))
    peak = fem.envelope([result], "principal_stress").max.max()
    assert peak == approx(30e9 * 1e-5 / 0.8 * (3.75 + 10 * 2 / 3), rel=1e-3)
    chain = materials.EurocodeConcrete(fck=30e6, humidity=70, size=0.6).chain()
    with pytest.warns(fem.FemWarning, match="Concrete cracks"):
        heated(materials.Viscoelastic(E=chain, nu=0.2, age=28 * 86400, expansion=1e-5))

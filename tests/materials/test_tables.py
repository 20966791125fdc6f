"""Tables over temperature, Norton's law in time, and limiting cases, against closed forms."""

import numpy as np
import pytest
from specimens import pulled, specimen

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.plugins import kit

E = {0: 200e3, 400: 100e3}  # 195e3 at 20 °C, and 150e3 at 200 °C.
ALPHA = {400: 3e-5, 0: 1e-5}  # 1.1e-5 and 2e-5.
YIELD = {0: 300, 400: 100}
KINDS = [
    *("Truss", "Solid", "PlaneStress", "Membrane", "AxisymmetricSolid", "AxisymmetricShell"),
    *("Beam", "Shell", "Shell triangle", "Cable"),
]
HEAT = fem.Temperature(180)


def warm(kind, law):
    model, end, axis = specimen(kind, law)
    model.reference_temperature = 20.0
    return model, end, axis


def force(kind, law, analysis, strain, *loads):
    model, end, axis = warm(kind, law)
    move = fem.Displacement(end, **{"u" + "xy"[axis]: strain})
    return model.solve(analysis([move, *loads])).reaction[model.mesh.nodes(end), axis].sum()


def small(loads):
    return analyses.Static(loads, steps=1, geometry="linear")


@pytest.mark.filterwarnings("ignore:.*slack")
@pytest.mark.parametrize("analysis", [small, analyses.LinearStatic])
@pytest.mark.parametrize("kind", KINDS)
def test_moduli_and_secant_expansion(kind, analysis):
    law = materials.Elastic(E, {0: 0.2, 400: 0.3}, expansion=ALPHA, expansion_from=0)
    free = 2e-5 * 200 - 1.1e-5 * 20
    assert force(kind, law, analysis, 0.005, HEAT) == pytest.approx(150e3 * (0.005 - free))


@pytest.mark.parametrize(
    "law",
    [
        materials.Elastic(150e3, 0.3, expansion=ALPHA),
        materials.Orthotropic(
            E, 1e5, 9e4, 0.3, 0.2, 0.1, 0, 0, 0, expansion={0: (1e-5, 0, 0), 400: (3e-5, 0, 0)}
        ),
        materials.Anisotropic({T: value * np.eye(6) for T, value in E.items()}, expansion=ALPHA),
        materials.PowerLawCreep(E, 0.3, {0: 0, 400: 1e-30}, 0.5, expansion=ALPHA),
        materials.VonMises(E, 0.3, {0: 900, 400: 500}, expansion=ALPHA),
        materials.NeoHookean({0: 0, 400: 1e5}, {0: 1e9, 400: 2e9}, expansion=ALPHA),
    ],
    ids=repr,
)
def test_every_law(law):
    shear, bulk = 5e4, 1.5e9
    modulus = 9 * bulk * shear / (3 * bulk + shear) if hasattr(law, "bulk") else 150e3
    found = force("Truss", law, analyses.LinearStatic, 0.005, HEAT)
    assert found == pytest.approx(modulus * (0.005 - 2e-5 * 180))


def test_a_linear_solve_from_a_hot_start_cools_and_modes_follow():
    model, end, _ = warm("Truss", materials.Elastic(E, 0.3, expansion=0, density=1))
    pull = fem.Force((1, 0, 0), end)
    cold = model.solve(analyses.Modal(1)).frequencies[0]
    for analysis in (small, analyses.LinearStatic):
        hot = model.solve(analysis([pull, HEAT]))
        assert hot.field("axial_force") == pytest.approx(1)
        found = model.solve(analyses.Modal(1), start=hot).frequencies[0]
        assert found / cold == pytest.approx((150 / 195) ** 0.5)
        cooled = model.solve(analyses.LinearStatic([pull]), start=hot)
        assert cooled.displacement[1, 0] == pytest.approx(1 / 195e3)


def test_a_hot_column_buckles_at_its_own_modulus():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (100, 0, 0), 8), reference_temperature=20)
    model.add(
        elements.Beam(materials.Elastic(E, 0.3, expansion=0), elements.Section.rectangle(1, 1))
    )
    model.fix("start")
    loads = [HEAT, fem.Force((-1, 0, 0), "end")]
    found = model.solve(analyses.Buckling(loads), start=model.solve(small([HEAT])))
    assert found.buckling_factors[0] == pytest.approx(np.pi**2 * 150e3 / 12 / 200**2, rel=1e-3)
    with pytest.warns(fem.FemWarning, match="moduli of the start"):
        model.solve(analyses.Buckling(loads))


def test_a_thick_shell_is_as_stiff_as_one_of_the_hot_modulus():
    found = []
    for modulus in (E, 150e3):
        model = fem.Model(fem.Mesh.rectangle(2, 1, 2), reference_temperature=20)
        model.add(elements.Shell(materials.VonMises(modulus, 0.3, 1e3, expansion=0), 0.3))
        model.fix("left")
        found.append(model.solve(small([HEAT, fem.Force((0, 0.1, 0.1), "right")])).displacement)
    assert np.allclose(*found, rtol=1e-7, atol=1e-13)


def test_warnings_and_refusals():
    law = materials.Elastic(E, 0.3, expansion=0)
    for analysis in (small, analyses.LinearStatic):
        with pytest.warns(fem.FemWarning, match="leaves a table"):
            assert force("Truss", law, analysis, 1e-3, fem.Temperature(500)) == pytest.approx(100)
    with pytest.raises(fem.ModelError, match="reference_temperature"):
        pulled("Truss", law, [1e-3])
    assert pulled("Truss", materials.Elastic({20: 1e3}, 0.3), [1e-3])[0] == pytest.approx([1])
    with pytest.raises(fem.ModelError, match="no tables"):
        materials.Viscoelastic(E=E, nu=0.3)
    for law in (materials.Elastic(E, 0.3, expansion=0), materials.Elastic(1, 0.3, expansion=ALPHA)):
        model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1), reference_temperature=20)
        model.fix([0, 1])
        with pytest.raises(fem.ModelError, match="over temperature"):
            model.add(elements.Catenary(law, 1, 0.9))
            model.solve(analyses.Static([HEAT]))


@pytest.mark.parametrize("kind", ["Truss", "Solid", "Shell"])
@pytest.mark.parametrize(
    "hardening", [{0: 1e3, 400: 3e3}, {0: [(0.1, 400)], 400: [(0, 100), (0.05, 250), (1, 300)]}]
)
def test_hardening_between_two_temperatures(kind, hardening):
    law = materials.VonMises(E, 0.3, YIELD, hardening, expansion=0)
    assert force(kind, law, small, 0.02 + 240 / 150e3, HEAT) == pytest.approx(240)


@pytest.mark.parametrize("kind", ["Truss", "Solid", "PlaneStress"])
def test_a_kinematic_table(kind):
    law = materials.VonMises(1e5, 0.3, 100, kinematic=[(0, 100), (0.01, 150), (0.03, 170)])
    # The back stress is 60 after 0.02 of plastic strain, and 55 after 0.005 back.
    forces = pulled(kind, law, [0.02 + 160e-5, 0.015 - 45e-5])[0]
    assert forces == pytest.approx([160, -45])


def crept(law, times, history=None):
    model, end, _ = warm("Truss", law)
    pull = fem.Force((150, 0, 0), end, history=history)
    return model.solve(analyses.Creep([pull, HEAT], times, "linear")).displacement[1, 0]


@pytest.mark.parametrize(
    ("k", "n", "m"), [(1e-9, 3, -0.7), (1e-5, 0.5, 1), (1e-6, 1, 0), (0, 5, 0)]
)
def test_norton_in_time(k, n, m):
    law = materials.PowerLawCreep(E, 0.3, {0: 0, 400: 2 * k}, n, m, expansion=0)
    assert crept(law, [1, 3]) == pytest.approx(1e-3 + k * 150**n * 3 ** (m + 1) / (m + 1))


def test_the_stress_above_yield_creeps():
    law = materials.VonMises(E, 0.3, 100, creep=(1e-9, 3, -0.5), expansion=0)
    assert crept(law, [4]) == pytest.approx(1e-3 + 1e-9 * 50**3 * 4)
    law = materials.VonMises(E, 0.3, 0, creep=(1e-9, 3, 0), expansion=0)
    assert crept(law, [4]) == pytest.approx(1e-3 + 1e-9 * 150**3 * 4)


def test_creep_is_off_in_a_static_solve():
    law = materials.VonMises(2e5, 0.3, 100, 1e4, creep=(1e-9, 3, 0))
    assert pulled("Solid", law, [5.75e-3])[0] == pytest.approx([150])  # As CalculiX gives.


def test_zero_yield_and_softening():
    assert pulled("Solid", materials.VonMises(1e5, 0.3, 0, 1e5), [1e-3])[0] == pytest.approx([50])
    with pytest.warns(fem.FemWarning, match="only pressure"):
        materials.VonMises(1e5, 0.3, 0)
    with pytest.warns(fem.FemWarning, match="depend on the mesh"):
        law = materials.VonMises(1e5, 0.3, 100, [(0.002, 0)])
    assert pulled("Truss", law, [0.0015, 0.01])[0] == pytest.approx([50, 0], abs=1e-9)


@pytest.mark.parametrize(
    "law",
    [
        materials.NeoHookean(0, 3e3),
        materials.Viscoelastic(bulk=3e3, shear=materials.Prony(0, [1e3], [1])),
    ],
    ids=repr,
)
def test_no_shear_leaves_the_bulk_modulus(law):
    old = {name: np.zeros((1, *np.shape(value))) for name, value in law.state.items()}
    new = {name: array.copy() for name, array in old.items()}
    stress = law.update(fem.Points(1e-7 * np.eye(6)[:1], old, new, 1e9, 1e9))[0]
    assert stress[0] == pytest.approx([3e-4] * 3 + [0] * 3, rel=1e-5)


TABLE = [(0, 300), (0.001, 350), (0.03, 400)]
# With n < 1, the creep rate has no slope at zero stress, which the kit would ask for.
SUBLINEAR = materials.PowerLawCreep(E, 0.3, 1e-4, {0: 0.4, 400: 1.3}, -0.5)
LAWS = [
    SUBLINEAR,
    materials.Anisotropic({0: 1e5 * np.eye(6), 400: 2e4 * (np.eye(6) + 1)}),
    materials.Elastic(E, {0: 0.2, 400: 0.4}),
    materials.Orthotropic(E, 1e5, 9e4, 0.3, 0.2, 0.1, YIELD, 1e4, 2e4),
    materials.NeoHookean(YIELD, E),
    materials.PowerLawCreep(E, 0.3, {0: 1e-12, 400: 1e-11}, {0: 3, 400: 4}, {0: 0, 400: -0.5}),
    materials.VonMises(E, 0.3, YIELD, {0: TABLE, 400: 2e3}, kinematic={0: 1e3, 400: 0}),
    materials.VonMises(E, 0.3, YIELD, 1e3, kinematic=TABLE, creep=(1e-14, {0: 4, 400: 6}, 0.5)),
    materials.VonMises(E, 0.3, YIELD, creep=(1e-4, 0.5, 0)),
    materials.VonMises(E, 0.3, 0, creep=(1e-40, 5, 0)),
]


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_the_tangent_at_many_temperatures(law):
    if law is not SUBLINEAR:
        kit.check(law)
    strain, T = np.random.default_rng(0).normal(0, 3e-3, (30, 6)), np.linspace(-10, 410, 30)

    def respond(strain):
        old = {name: np.zeros((30, *np.shape(value))) for name, value in law.state.items()}
        new = {name: array.copy() for name, array in old.items()}
        return law.update(fem.Points(strain, old, new, 2.0, 1.0, T))

    columns = [(respond(strain + d)[0] - respond(strain - d)[0]) / 2e-8 for d in 1e-8 * np.eye(6)]
    assert np.allclose(np.stack(columns, axis=2), respond(strain)[1], rtol=0, atol=0.02)


@pytest.mark.filterwarnings("ignore:.*elastic range")
@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_a_saved_law_goes_on_as_it_would_have(law, tmp_path):
    model, end, _ = warm("Truss", law)
    first = model.solve(small([fem.Displacement(end, ux=4e-3)]))
    first.save(tmp_path / "a.fem")
    loaded, back = fem.load(tmp_path / "a.fem"), small([fem.Displacement(end, ux=-4e-3)])
    expected = model.solve(back, start=first).reaction
    for each in (model, loaded.model):
        assert each.solve(back, start=loaded).reaction == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("begin", [0, 5])
def test_a_sudden_strain_relaxes_to_the_yield_stress(begin):
    """With n = 1, the stress above yield decays as exp(−E k t), in one solve or in two."""
    model, end, _ = warm("Truss", materials.VonMises(1e5, 0.3, 100, creep=(1e-5, 1, 0)))
    move = fem.Displacement(end, ux=3e-3, history=[(begin, 0), (begin, 1)])
    first = model.solve(analyses.Creep([move], [begin, begin + 1], "linear"))
    later = model.solve(analyses.Creep([move], [begin + 1, begin + 2]), start=first)
    found = [frame.field("axial_force")[0] for frame in (*first.frames, *later.frames)]
    assert found == pytest.approx(100 + 200 * np.exp([0, -1, -1, -2]), rel=3e-3)
    assert later.reaction[1, 0] == pytest.approx(found[-1])


def test_a_stress_above_yield_lasts_while_no_time_passes():
    model, end, _ = warm("Truss", materials.VonMises(1e5, 0.3, 100, creep=(1e-5, 1, 0), density=1))
    pull = fem.Force((150, 0, 0), end)
    start = model.solve(analyses.Creep([pull], [1], "linear"))
    for analysis in (small, analyses.LinearStatic):
        found = model.solve(analysis([pull]), start=start).displacement[1, 0]
        assert found == pytest.approx(150 / 1e5 + 1e-5 * 50)
    found = model.solve(analyses.Modal(1), start=start).frequencies
    # In logarithmic strain, a bar's stiffness is E − σ. A third of its mass moves.
    assert found == pytest.approx((3 * (1e5 - 150)) ** 0.5 / (2 * np.pi))
    unloaded = model.solve(small([]), start=start)
    again = model.solve(small([fem.Displacement(end, ux=0.01)]), start=unloaded)
    assert again.field("axial_force") == pytest.approx(100)


def test_heating_moves_the_back_stress_of_a_slope_but_not_of_a_table():
    slopes = {0: 1e4, 400: 2e3}
    rows = {T: [(0, 100), (1, 100 + H)] for T, H in slopes.items()}
    for kinematic, back in ((slopes, 60), (rows, 96)):
        law = materials.VonMises(1e5, 0.3, 100, kinematic=kinematic, expansion=0)
        model, end, _ = warm("Truss", law)
        state = model.solve(small([fem.Force((196, 0, 0), end)]))  # A plastic strain of 0.01.
        for pull in (100, back - 100 - 6):
            state = model.solve(small([fem.Force((pull, 0, 0), end), HEAT]), start=state)
        assert state.field("equivalent_plastic_strain") == pytest.approx(0.011)


NU = {0: 0.2, 400: 0.3}
CURVES = {0: [(0, 300), (0.01, 400), (0.05, 420)], 400: [(0, 100), (0.03, 250), (0.1, 300)]}


@pytest.mark.parametrize(
    ("law", "path", "forces"),
    [
        (
            materials.VonMises(E, NU, YIELD, CURVES, expansion=0),
            [(0, 200), (0.02, 200), (0, 200), (0, 350)],
            [0, 297.054, -332.3216, -249.2412],
        ),
        (materials.Elastic(E, NU, expansion=ALPHA, expansion_from=-50), [(1e-3, 200)], [-484.5]),
    ],
    ids=["plastic", "expansion"],
)
def test_against_calculix(law, path, forces):
    """The forces are those of CalculiX 2.20 on one C3D8, along a path of (strain, temperature)."""
    (model, end, _), state = warm("Solid", law), None
    for (strain, T), expected in zip(path, forces, strict=True):
        loads = [fem.Displacement(end, ux=strain), fem.Temperature(T - 20)]
        state = model.solve(small(loads), start=state)
        found = state.reaction[model.mesh.nodes(end), 0].sum()
        assert found == pytest.approx(expected, rel=1e-6, abs=1e-9)


def test_plane_strain_expands_across_its_plane():
    model = fem.Model(fem.Mesh.rectangle(1, 1, 1), reference_temperature=20)
    model.add(elements.PlaneStrain(materials.Elastic(E, NU, expansion=ALPHA)))
    model.fix("left", "ux")
    model.fix("bottom", "uy")
    stress = model.solve(small([HEAT])).field("stress")
    assert stress[:, 2] == pytest.approx(-150e3 * 2e-5 * 180)


def test_elements_of_constant_moduli_refuse_tables():
    law = materials.Elastic(E, 0.3, density=1)
    with pytest.raises(fem.ModelError, match="over temperature"):
        elements.RingTendon(law, 1, 1)
    with pytest.raises(fem.ModelError, match="over temperature"):
        elements.Hoops(law, 0.01, [1])

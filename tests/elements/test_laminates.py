"""Shell.laminate against lamination theory, and against the shell of one material."""

from itertools import product

import meshio
import numpy as np
import pytest
from models import build, distorted, everywhere
from pytest import approx

import fem_core as fem
from fem_core import analyses, materials
from fem_core.analyses import Buckling, Creep, LinearStatic, Modal, Static
from fem_core.elements import Ply, Shell
from fem_core.materials import Elastic, Orthotropic, Prony, Viscoelastic, VonMises

X = (1, 0, 0)
E1, E2, NU12, G12, G13, G23 = 140e3, 10e3, 0.3, 5e3, 4e3, 3e3
ALPHAS = (-1e-6, 3e-5, 3e-5)
CARBON = Orthotropic(E1, E2, E2, NU12, 0.3, 0.4, G12, G13, G23, density=2e-9, expansion=ALPHAS)
LAYUP = [(0.3, 0), (0.2, 35), (0.4, 90), (0.1, -60)]
OWN = {"density": 8e-9, "expansion": 1e-5}
STEEL = Elastic(200e3, 0, **OWN)


@pytest.fixture(params=Shell.cell_types)
def cell(request):
    return request.param


def carbon(layup=LAYUP, **options):
    return Shell.laminate([Ply(CARBON, t, angle) for t, angle in layup], X, **options)


def strip(shell, cell="quad", divisions=(6, 1), length=60, **options):
    model = fem.Model(fem.Mesh.rectangle(length, 10, divisions, cell_type=cell), **options)
    model.add(shell)
    model.fix("left")
    return model


def tip(result):
    return result.field("displacement", "right").mean(axis=0)


def in_ply(strain, angle):
    """By turning the tensor."""
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    axes, (xx, yy, xy) = np.array([[c, s], [-s, c]]), strain
    turned = axes @ np.array([[xx, xy / 2], [xy / 2, yy]]) @ axes.T
    return np.array([turned[0, 0], turned[1, 1], 2 * turned[0, 1]])


Q = np.linalg.inv([[1 / E1, -NU12 / E1, 0], [-NU12 / E1, 1 / E2, 0], [0, 0, 1 / G12]])


def classical(layup):
    """The matrix ABD, the forces of one degree, and the heights of the plies' faces."""
    z = np.cumsum([0, *(t for t, _ in layup)]) - sum(t for t, _ in layup) / 2
    ABD, thermal = np.zeros((6, 6)), np.zeros(6)
    for (_, angle), low, high in zip(layup, z, z[1:], strict=False):
        T = np.column_stack([in_ply(unit, angle) for unit in np.eye(3)])
        a, b, d = ((high**n - low**n) / n for n in (1, 2, 3))
        ABD += np.kron([[a, b], [b, d]], T.T @ Q @ T)
        thermal += np.kron([a, b], T.T @ Q @ [*ALPHAS[:2], 0])
    return ABD, thermal, z


def deformed(points, strains):
    """The six DOFs of an even stretch and curvature."""
    (x, y, _), (a, b, c, k, m, n) = points.T, strains
    w = -(k * x * x + m * y * y + n * x * y) / 2
    rx, ry = -(m * y + n * x / 2), k * x + n * y / 2
    return np.column_stack([a * x + c * y / 2, b * y + c * x / 2, w, rx, ry, 0 * x])


def test_the_patch_test_gives_the_classical_forces_and_stresses(cell):
    mesh = distorted(fem.Mesh.rectangle(30, 20, 3, cell_type=cell))
    strains, edge = 1e-4 * np.array([3, -1, 2, 4, 5, -3]), mesh.nodes("boundary")
    dofs = dict(zip(Shell.dofs, deformed(mesh.points, strains)[edge].T, strict=True))
    result = build(mesh, carbon()).solve(LinearStatic([fem.Displacement(edge, **dofs)]))
    ABD, _, z = classical(LAYUP)
    names = [f"{kind}_{axes}" for kind in ("force", "moment") for axes in ("11", "22", "12")]
    for name, wanted in zip(names, ABD @ strains, strict=True):
        assert result.field(name, at="points") == approx(wanted, rel=1e-6)
    worst = 0.0
    for k, (_, angle) in enumerate(LAYUP):
        for place, at in (("_bottom", z[k]), ("", z[k : k + 2].mean()), ("_top", z[k + 1])):
            a, b, c = Q @ in_ply(strains[:3] + at * strains[3:], angle)
            found = result.probe(f"ply_{k + 1}_stress{place}", (11, 7, 0))
            assert found == approx([a, b, 0, c, 0, 0], abs=1e-5)
            worst = max(worst, fem.tensors.mises(found))
    assert result.field("mises") == approx(worst)
    a, b, c = Q @ (strains[:3] + z[0] * strains[3:])
    assert result.field("stress_bottom")[5] == approx([a, b, 0, c, 0, 0], abs=1e-5)


def test_an_unsymmetric_laminate_curls_as_it_cools(cell):
    mesh = fem.Mesh.rectangle(30, 20, 2, cell_type=cell)
    result = build(mesh, carbon(), [0]).solve(LinearStatic([fem.Temperature(-100)]))
    ABD, thermal, z = classical(LAYUP)
    strains = np.linalg.solve(ABD, -100 * thermal)
    assert result.displacement == approx(deformed(mesh.points, strains)[:, :3], abs=1e-7)
    wanted = Q @ (in_ply(strains[:3] + z[2] * strains[3:], 35) + 100 * np.array([*ALPHAS[:2], 0]))
    assert result.field("ply_2_stress_top")[3, [0, 1, 3]] == approx(wanted)


def test_it_may_be_listed_from_either_side():
    """Cells that run the other way round have the plies, the angles and the offset reversed."""
    mesh = distorted(fem.Mesh.rectangle(30, 20, 3))
    mesh.points[:, 2] = 0.01 * mesh.points[:, 1] ** 2
    turned = fem.Mesh(mesh.points, {"quad": mesh.cells["quad"][:, ::-1]})
    other = carbon([(t, -angle) for t, angle in LAYUP[::-1]], offset=-0.4)
    loads = [fem.Gravity((1e6, 0, -1e7)), fem.Temperature(lambda x, y, z: 2 * z)]
    up, down = (
        build(own, shell, mesh.nodes("left")).solve(Static(loads, 2))
        for own, shell in ((mesh, carbon(offset=0.4)), (turned, other))
    )
    assert down.displacement == approx(up.displacement, rel=1e-5, abs=1e-8)
    assert down.field("stress_top") == approx(up.field("stress_bottom"), abs=1e-4)
    wanted = up.field("ply_2_stress_top") * [1, 1, 1, -1, 1, -1]
    assert down.field("ply_3_stress_bottom") == approx(wanted, abs=1e-4)


def test_the_worst_ply_may_lie_inside(tmp_path):
    model = strip(carbon([(0.2, 90), (0.2, 0), (0.4, 90), (0.2, 0), (0.2, 90)]))
    result = model.solve(LinearStatic([fem.Traction((0, 0, -0.1), on="right")]))
    inner = result.field("ply_4_stress_top", at="points")[:, 0].max()
    assert inner > 5 * result.field("stress_top", at="points")[:, 0].max()
    assert result.field("mises", at="points").max() == approx(inner, rel=0.02)
    for name in ("principal_stress", "ply_4_stress_top"):
        assert fem.envelope([result, -2 * result], name).min.min() == approx(-2 * inner, rel=0.05)
    peaks = model.solve(analyses.ResponseSpectrum([(0, 1e4), (10, 1e4)], (0, 0, 1), modes=8))
    inner = peaks.field("ply_4_stress_top")[:, 0].max()
    assert peaks.field("mises").max() == approx(inner, rel=0.02)
    result.write(tmp_path / "strip.html")
    assert "Orthotropic" in (tmp_path / "strip.html").read_text("utf-8")
    result.write(tmp_path / "strip.vtu")
    written = meshio.read(tmp_path / "strip.vtu").point_data["ply_4_stress_top"]
    assert written == approx(result.field("ply_4_stress_top"), abs=1e-4)


@pytest.mark.parametrize("turned", [False, True])
def test_the_shear_of_an_unsymmetric_sandwich_is_that_of_a_beam(turned):
    """τ = V S / I of the transformed section, and the deflection of its energy."""
    sizes, moduli, shears = np.array([1, 8, 0.5]), np.array([7e4, 200, 2e5]), [2e4, 300, 8e4]
    plies = [
        Ply(Orthotropic(9 * E, E, E, 0, 0, 0, G, 3 * G, G), t, 90)
        if turned
        else Ply(Orthotropic(E, E, E, 0, 0, 0, G, G, 3 * G), t)
        for t, E, G in zip(sizes, moduli, shears, strict=True)
    ]
    model = strip(Shell.laminate(plies, X), divisions=(50, 1), length=200)
    result = model.solve(LinearStatic([fem.Traction((0, 0, 1), on="right")]))
    dz = 1e-3
    z = np.arange(dz / 2, sizes.sum(), dz)
    owner = np.searchsorted(np.cumsum(sizes), z)
    E, G = moduli[owner], np.array(shears)[owner]
    z -= np.average(z, weights=E)
    D = (E * z * z).sum() * dz
    tau = -np.cumsum(E * z) * dz / D
    assert tip(result)[2] == approx(200**3 / (3 * D) + 200 * (tau**2 / G).sum() * dz, rel=5e-4)
    for name, at in (("1_stress", 0.5), ("1_stress_top", 1), ("2_stress", 5), ("3_stress", 9.25)):
        found = result.probe("ply_" + name, (100, 5, 0))[4:]
        wanted = tau[round(at / dz) - 1]
        assert found == approx([-wanted, 0] if turned else [0, wanted], abs=1e-6)
    assert result.probe("stress", (100, 5, 0))[5] == approx(tau[4749])


LAWS = {
    "elastic": (Elastic(200e3, 0.3, **OWN), 0),
    "turned": (CARBON, 25),
    "plane": (materials.Fabric(2e5, 1e5, 0.3, 4e4, **OWN), 25),
    "plastic": (VonMises(200e3, 0.3, 60, hardening=2e4, **OWN), 0),
    "viscous": (Viscoelastic(E=Prony(1e5, [1e5], [1.0]), nu=0.3, **OWN), 0),
    "heated": (Elastic({0: 2e5, 200: 1e5}, 0.3, density=8e-9, expansion={0: 1e-5, 200: 2e-5}), 0),
}


@pytest.mark.parametrize(
    ("name", "cell"),
    sorted({(name, "quad") for name in LAWS} | {*product(("plastic", "turned"), Shell.cell_types)}),
)
def test_equal_plies_are_the_plain_shell(name, cell):
    law, angle = LAWS[name]
    axes = (np.cos(np.radians(angle)), np.sin(np.radians(angle)), 0)
    shells = (
        Shell(law, 2, axes=axes, offset=0.3),
        Shell.laminate([Ply(law, 0.5, angle)] * 4, X, offset=0.3),
    )
    loads = [
        fem.Traction((3, 0.5, -1.5), on="right"),
        fem.Gravity((0, 1e5, -1e5)),
        fem.Temperature(lambda x, y, z: 30 + 10 * z + 5 * z * z, gradient=3),
        fem.Shrinkage(1e-4),
    ]
    results, found = [], []
    for shell in shells:
        model = strip(shell, cell, (3, 1), reference_temperature=20)
        results.append(model.solve(Creep(loads, [1.0]) if name == "viscous" else Static(loads, 2)))
        buckling = model.solve(Buckling([fem.Traction((-1, 0, 0), on="right")], 1))
        found.append([*model.solve(Modal(3)).frequencies, *buckling.buckling_factors])
    assert found[1] == approx(found[0], rel=1e-5)
    names = {"displacement", *results[0].field_names}
    if angle:  # These are in the shell's axes, which differ.
        names = {"displacement", "stress", "stress_top", "mises", "bending_moment"}
    if name == "plastic":  # It may then peak at a depth that only the plies report.
        names.remove("mises")
    for field in (field for field in names if "direction" not in field):
        plain, plied = (result.field(field) for result in results)
        assert plied == approx(plain, abs=3e-3 * np.abs(plain).max()), field
    assert name != "plastic" or results[1].field("equivalent_plastic_strain").max() > 1e-5


def test_each_ply_yields_and_creeps_by_its_own_law():
    """Under one strain their stresses are those of bars."""
    laws = [
        VonMises(2e5, 0, 100),
        Viscoelastic(E=Prony(1e4, [3e4], [1.0]), nu=0),
        VonMises(1e5, 0, 150, hardening=1e4),
        Viscoelastic(E=Prony(2e4, [1e4, 2e4], [0.5, 4.0]), nu=0),
        STEEL,
    ]
    mesh = fem.Mesh.rectangle(10, 10, 1)
    shell = Shell.laminate([Ply(law, 0.2) for law in laws])
    model = build(mesh, shell, (everywhere, "uz", "rx", "ry", "rz"), ("left", "ux"))
    model.fix(everywhere, "uy")
    result = model.solve(Creep([fem.Displacement("right", ux=0.03)], [2.0], "linear"))
    stresses = [result.field(f"ply_{k}_stress")[0] for k in range(1, 6)]
    wanted = [1e4 + 3e4 * np.exp(-2), 2e4 + 1e4 * np.exp(-4) + 2e4 * np.exp(-0.5), 2e5]
    assert [stresses[k][0] for k in (1, 3, 4)] == approx(0.003 * np.array(wanted), rel=1e-3)
    flow = [result.field(f"ply_{k}_equivalent_plastic_strain")[0] for k in (1, 3)]
    assert fem.tensors.mises(np.array(stresses[:3:2])) == approx([100, 150 + 1e4 * flow[1]])
    assert result.field("equivalent_plastic_strain") == approx(flow[0])
    assert flow[0] > flow[1] > 0
    assert result.field("force_11") == approx(0.2 * sum(stress[0] for stress in stresses))


def test_two_metals_reach_their_plastic_moment(cell):
    """The strong one takes as much force as the weak one, so the neutral axis lies between them."""
    plies = [Ply(VonMises(2e5, 0, 300), 1), Ply(VonMises(7e4, 0, 100), 3)]
    model = strip(Shell.laminate(plies), cell, (1, 1), length=10)
    model.fix(everywhere, "uy", "rx", "rz")
    result = model.solve(Static([fem.Displacement("right", ry=0.6)], 8, geometry="linear"))
    assert result.field("moment_11") == approx(2 / 3**0.5 * 300 * 2, rel=0.02)


def test_the_mass_lies_where_the_plies_are(cell):
    """A ply with no mass and no stiffness in its plane is as good as an offset."""
    heavy = Elastic(2e5, 0, density=8e-9)
    stiff_in_shear = Orthotropic(1e-3, 1e-3, 1e-3, 0, 0, 0, 1e-3, 1e5, 1e5, density=0)
    found = []
    for shell in (
        Shell.laminate([Ply(stiff_in_shear, 3), Ply(heavy, 1)], X),
        Shell(heavy, 1, offset=1.5),
    ):
        model = strip(shell, cell)
        total = model.solve(LinearStatic([fem.Gravity((1e6, 0, 0))])).reaction_sum()
        assert total.moment[1] == approx(-1.5 * 8e-3 * 600)
        found.append(model.solve(Modal(2)).frequencies[0])
    assert found[0] == approx(found[1], rel=1e-3)


def test_a_sandwich_strut_buckles_as_engesser_says(cell):
    skin, core = Ply(Elastic(7e4, 0), 0.2), Ply(Orthotropic(1, 1, 1, 0, 0, 0, 1, 20, 20), 9.8)
    model = strip(Shell.laminate([skin, core, skin], X), cell, (16, 1), length=300)
    model.fix(everywhere, "uy", "rx", "rz")
    found = model.solve(Buckling([fem.Traction((-1, 0, 0), on="right")], 1)).buckling_factors
    euler, shear = np.pi**2 * 7e4 * 0.2 * 10**2 / 2 / 600**2, 20 * 10**2 / 9.8
    assert found[0] == approx(1 / (1 / euler + 1 / shear), rel=0.005)


def test_a_step_of_temperature_is_integrated_in_each_ply():
    plies = [Ply(Elastic(1e5, 0, expansion=1e-5), 1), Ply(Elastic(3e5, 0, expansion=2e-5), 1)]
    model = build(fem.Mesh.rectangle(10, 10, 1), Shell.laminate(plies), everywhere)
    result = model.solve(LinearStatic([fem.Temperature(lambda x, y, z: 10.0 * (z > 0.7))]))
    assert result.field("force_11") == approx(-60 * 0.3, rel=1e-3)
    assert result.field("moment_11") == approx(-60 * 0.3 * 0.85, rel=1e-3)
    assert result.field("stress_top")[:, 0] == approx(-60, rel=1e-3)
    assert result.field("ply_1_stress_top") == approx(0, abs=1e-9)


def test_only_the_marked_plies_shrink():
    concrete, mesh = Elastic(3e4, 0), fem.Mesh.rectangle(10, 10, 1)
    shrinking = LinearStatic([fem.Shrinkage(1e-4)])
    shell = Shell.laminate([Ply(STEEL, 0.1), Ply(concrete, 2, shrinks=True)])
    assert build(mesh, shell, everywhere).solve(shrinking).field("force_11") == approx(6)
    with pytest.raises(fem.ModelError, match="shrinks=True"):
        build(mesh, Shell.laminate([Ply(STEEL, 0.1), Ply(concrete, 2)]), [0]).solve(shrinking)


def test_a_ply_tells_when_it_leaves_the_range_of_its_law():
    class Brittle(Elastic):
        def valid_range(self, stress, points):
            return [fem.Limit("the tension", stress[:, 0], 5.0)]

    skin = Ply(STEEL, 1)
    model = strip(Shell.laminate([skin, Ply(Brittle(2e4, 0), 1), skin]))
    model.solve(LinearStatic([fem.Traction((84, 0, 0), on="right")]))
    with pytest.warns(fem.FemWarning, match="the tension of the Brittle of ply 2 is 8, above 5"):
        model.solve(LinearStatic([fem.Traction((168, 0, 0), on="right")]))


def test_faces_that_bend_by_themselves_are_told_of():
    glass, load = Ply(Elastic(7e4, 0.2), 8), fem.Pressure(1e-4)
    with pytest.warns(fem.FemWarning, match="faces also bend by themselves"):
        shell = Shell.laminate([glass, Ply(Elastic(1.5, 0.45), 1.5), glass])
        strip(shell, length=1000).solve(LinearStatic([load]))
    foil = Ply(Viscoelastic(E=Prony(0.5, [1000], [1.0]), nu=0.45), 1.5)
    model = strip(Shell.laminate([glass, foil, glass]), length=1000)
    model.solve(Creep([load], [0.1]))
    with pytest.warns(fem.FemWarning, match="faces also bend by themselves"):
        model.solve(Creep([load], [1e5]))


def test_it_is_saved_with_its_history(tmp_path):
    plies = [Ply(LAWS["plastic"][0], 1, layers=7), Ply(CARBON, 0.5, 30), Ply(LAWS["viscous"][0], 1)]
    model = strip(Shell.laminate(plies, X, offset=0.2), divisions=(2, 1))
    first = model.solve(Static([fem.Traction((0, 0, 3), on="right")], 2))
    assert first.field("ply_1_equivalent_plastic_strain").max() > 0
    first.save(tmp_path / "strip.fem")
    loaded = fem.load(tmp_path / "strip.fem")
    assert loaded.field_names == first.field_names
    assert loaded.field("mises") == approx(first.field("mises"))
    wanted = model.solve(Static([], 2), start=first).field("ply_2_stress")
    for own in (model, loaded.model):
        assert own.solve(Static([], 2), start=loaded).field("ply_2_stress") == approx(wanted)


def _solved(plies, load):
    return strip(Shell.laminate(plies, X)).solve(LinearStatic([load]))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Ply(STEEL, 0), "thickness of a Ply"),
        (lambda: Ply(STEEL, None), "thickness of a Ply"),
        (lambda: Ply(STEEL, lambda x, y, z: x), "is one number"),
        (lambda: Ply(STEEL, 1, np.nan), "angle of a Ply"),
        (lambda: Ply(0.1, STEEL), "needs a material"),
        (lambda: Ply(STEEL, 1, layers=4), "must be odd"),
        (lambda: Shell.laminate([]), "has no plies"),
        (lambda: Shell.laminate(Ply(STEEL, 1)), "needs a list of plies"),
        (lambda: Shell.laminate([(STEEL, 1, 0)]), "Ply 1 is .* no Ply"),
        (lambda: Shell.laminate([Ply(STEEL, 1), Ply(CARBON, 1)]), "Ply 2 is Orthotropic.*axes"),
        (lambda: Shell.laminate([Ply(STEEL, 1, 45)]), "Ply 1 is turned by 45°.*axes"),
        (
            lambda: _solved([Ply(STEEL, 1), Ply(Elastic(1e4, 0), 1)], fem.Gravity((0, 0, -1))),
            "ply 2, Elastic has no density",
        ),
        (
            lambda: _solved([Ply(STEEL, 1), Ply(Elastic(1e4, 0), 1)], fem.Temperature(1)),
            "ply 2, Elastic has no expansion",
        ),
        (
            lambda: _solved([Ply(Orthotropic(1, 1, 1, 0, 0, 0, 1, 0, 1), 1)], fem.Pressure(1)),
            "Ply 1.*no stiffness in transverse shear",
        ),
    ],
)
def test_bad_input_names_the_cause(make, words):
    with pytest.raises(fem.ModelError, match=words):
        make()

"""VonMises against closed forms, in every element that it fits."""

import numpy as np
import pytest
from models import build, everywhere
from pytest import approx
from specimens import pulled, specimen

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.contracts.condensation import condensed

E, NU, Y = 200e3, 0.3, 200.0


def steel(**options):
    return materials.VonMises(E, NU, **{"yield_stress": Y} | options)


BOTH_WAYS = [
    *("Truss", "Solid", "PlaneStress", "AxisymmetricSolid", "AxisymmetricShell"),
    *("Beam", "Shell", "Shell triangle"),
]
H = E / 9  # The tangent modulus is E / 10.
TABLE = [(0.001, 300), (0.003, 340)]
CYCLES = {
    "perfect": ({}, [0.0005, 0.003, 0.0015, -0.003], [100, 200, -100, -200]),
    "isotropic": ({"hardening": H}, [0.003, 0.0008, -0.003], [240, -200, -312]),
    # The elastic range stays 2 Y wide, so it yields again at −160.
    "kinematic": ({"kinematic": H}, [0.003, 0.0008, -0.003, 0.003], [240, -164, -240, 240]),
    "mixed": ({"hardening": H / 2, "kinematic": H / 2}, [0.003, -0.003], [240, -276]),
    "table": ({"hardening": TABLE}, [0.00175, 0.0036, -0.01], [250, 320, -340]),
    "no yield stress": ({"yield_stress": 0, "hardening": H}, [0.003, 0.0025], [60, -40]),
    "only kinematic": ({"yield_stress": 0, "kinematic": H}, [0.003, -0.001], [60, -20]),
}


@pytest.mark.parametrize("cycle", CYCLES)
@pytest.mark.parametrize("kind", BOTH_WAYS)
def test_a_uniaxial_cycle(kind, cycle):
    options, strains, stresses = CYCLES[cycle]
    assert pulled(kind, steel(**options), strains)[0] == approx(stresses, rel=1e-6)


@pytest.mark.parametrize("kind", [*BOTH_WAYS, "Cable", "Membrane", "Membrane triangle"])
def test_yielding_and_unloading_leave_plastic_strain(kind):
    forces, result = pulled(kind, steel(hardening=H), [0.003, 0.002])
    assert forces == approx([240, 40], rel=1e-5)
    assert result.field("equivalent_plastic_strain") == approx(0.0018, rel=1e-5)


@pytest.mark.parametrize("kind", ["Cable", "Membrane"])
def test_what_has_yielded_goes_slack_at_its_new_length(kind):
    forces = pulled(kind, steel(hardening=H), [0.003, 0.001, 0.002], "nonlinear")[0]
    assert forces == approx([240, 0, 40], abs=1.5)  # The strains are logarithmic here.


def test_plane_strain_flows_at_two_over_root_three():
    mesh, supports = fem.Mesh.rectangle(1, 1, 1), [("left", "ux"), ("bottom", "uy")]
    model = build(mesh, elements.PlaneStrain(steel()), *supports)
    result = model.solve(analyses.Static([fem.Displacement("right", ux=0.03)], geometry="linear"))
    assert result.field("stress")[0, :3] == approx(Y / 3**0.5 * np.array([2, 0, 1]), abs=1e-3)


@pytest.mark.parametrize(
    ("form", "kept"),
    [
        ("shell", [0, 1, 3, 4, 5]),
        ("plane_stress", [0, 1, 3]),
        ("beam", [0, 3, 5]),
        ("uniaxial", [0]),
    ],
)
@pytest.mark.parametrize("options", [{"hardening": TABLE}, {"hardening": H, "kinematic": H}])
def test_a_direct_form_equals_the_condensed_one(form, kept, options):
    law, random = steel(**options), np.random.default_rng(1)
    direct = {name: np.zeros((40, *np.shape(value))) for name, value in law.state.items()}
    full = {name: array.copy() for name, array in direct.items()}
    full["_lateral_strain"] = np.zeros((40, 6 - len(kept)))

    def points(strain, state):
        old = {name: array.copy() for name, array in state.items()}
        return fem.Points(strain, old, state, 0.0, 0.0, None, {})

    for strain in random.normal(0, 4e-4, (8, 40, len(kept))).cumsum(axis=0):
        stress, tangent = getattr(law, f"update_{form}")(points(strain, direct))
        expected = condensed(law.update, points(strain, full), tuple(kept), False)
        assert stress == approx(expected[0], abs=1e-7 * Y)
        assert tangent == approx(expected[1], abs=1e-7 * E)
        assert direct["plastic_strain"] == approx(full["plastic_strain"], abs=1e-10)
    assert direct["equivalent_plastic_strain"].max() > 1e-3


@pytest.mark.parametrize(
    "kind", ["Truss", "Cable", "Membrane", "PlaneStress", "Solid", "AxisymmetricSolid"]
)
def test_a_large_stretch_thins_the_section(kind):
    """The law's stress is Kirchhoff's: the true one but for the elastic change of volume."""
    stress = Y + (np.log(1.5) - Y / E) * E * 1000 / (E + 1000)
    taut = {"wrinkling": False} if kind == "Membrane" else {}  # Or nothing fixes its width.
    forces, result = pulled(kind, steel(hardening=1000), [0.5], "nonlinear", **taut)
    assert forces == approx([stress / 1.5], rel=1e-6)
    volume = np.exp((1 - 2 * NU) * stress / E)
    assert result.field("mises") == approx(stress / volume, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "geometry", "excess"),
    [
        *((kind, "linear", 1.05) for kind in ("Truss", "Cable", "Solid", "Shell", "Beam")),
        *((kind, "linear", 7) for kind in ("Truss", "Membrane", "Shell")),
        ("Shell", "nonlinear", 1.05),
    ],
)
def test_a_load_past_the_limit_stops_at_the_limit(kind, geometry, excess):
    model, end, _ = specimen(kind, steel())
    load = fem.Force((excess * Y / len(model.mesh.nodes(end)), 0, 0), end)
    with pytest.raises(fem.ConvergenceError) as caught:
        model.solve(analyses.Static([load], geometry=geometry))
    assert -caught.value.result.reaction[:, 0].sum() == approx(Y, rel=0.02)


def test_a_bar_that_is_held_yields_when_it_is_heated():
    mesh = fem.Mesh.line((0, 0, 0), (1, 0, 0), 1)
    model = build(mesh, elements.Truss(steel(expansion=1e-5), 1), everywhere)
    hot = model.solve(analyses.Static([fem.Temperature(150)], geometry="linear"))
    cold = model.solve(analyses.Static([]), start=hot)
    assert [r.field("axial_force")[0] for r in (hot, cold)] == approx([-200, 100])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"yield_stress": -1}, "yield_stress"),
        ({"hardening": -1}, "hardening"),
        ({"hardening": np.nan}, "hardening"),
        ({"kinematic": -1}, "kinematic"),
        ({"hardening": [1, 2]}, "list of"),
        ({"hardening": [(0, 250), (0.1, 300)]}, "begins at"),
        ({"hardening": [(0.2, 250), (0.1, 300)]}, "must rise"),
        ({"creep": (1, 2)}, "creep must be"),
        ({"hardening": [(200, 0), (300, 0.1)]}, "come first"),
        ({"hardening": [(250, 0.01), (300, 0.1)]}, "come first"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(fem.ModelError, match=words):
        steel(**options)


def test_a_falling_table_warns():
    with pytest.warns(fem.FemWarning, match="depend on the mesh"):
        steel(hardening=[(0.1, 150)])

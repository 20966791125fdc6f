"""What saves a nonlinear solve its work changes no answer, and hides no snap."""

from collections import Counter

import numpy as np
import pytest
from long_models import HARDENING, YIELD_STRESS, E, assert_alike, portal, quake
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.algorithms.extrapolation import Extrapolation
from fem_core.algorithms.secant import Secant
from fem_core.assembly import scratches
from fem_core.elements.beams.alike_cells import AlikeCells
from fem_core.linalg.factorisation import Factorisation
from fem_core.plugins import kit
from fem_core.solving import equilibrium
from fem_core.solving.guesses import Guesses

HARDENINGS = {
    "isotropic": {"hardening": HARDENING},
    "kinematic": {"kinematic": HARDENING},
    "curves": {
        "hardening": [(0, 250), (0.002, 290), (0.05, 330)],
        "kinematic": [(0, 250), (0.001, 280), (0.05, 400)],
    },
}


class Everywhere(materials.VonMises):
    """It inherits no reserve, so it runs in every section."""


def steel(kind=materials.VonMises, **options):
    return kind(E, 0.3, YIELD_STRESS, density=7.85e-9, **(options or HARDENINGS["isotropic"]))


def counted(monkeypatch, owner, name, size=lambda *_: 1):
    count, original = Counter(), getattr(owner, name)

    def counting(*given, **named):
        count[name] += size(*given)
        return original(*given, **named)

    monkeypatch.setattr(owner, name, counting)
    return count


def with_no_short_cuts(monkeypatch):
    monkeypatch.setattr(scratches, "_MOST_ENTRIES", 0)
    monkeypatch.setattr(Guesses, "solved", lambda *_, **named: None)


def strip(law):
    model = fem.Model(fem.Mesh.rectangle(400, 50, (8, 1)))
    model.add(elements.Shell(law, 10))
    model.fix("left")
    history = [(0, 0), (0.02, 1), (0.06, -1), (0.08, 0.3)]
    return model, analyses.Dynamic(
        [fem.Force((0, 0, 500), on="right", history=history)], 0.08, 4e-3
    )


def tower(law, storeys=7):
    """Its many members are alike, and bear their weight."""
    points = [(x, 0, 1000 * level) for level in range(storeys + 1) for x in (0, 1500)]
    lines = [(n, n + 2) for n in range(2 * storeys)] + [
        (n, n + 1) for n in range(2, len(points), 2)
    ]
    model = fem.Model(fem.Mesh(points, {"line": lines}))
    model.add(elements.Beam(law, elements.Section.rectangle(30, 40)))
    model.fix([0, 1])
    ground = fem.GroundAcceleration((6e4, 2e4, 0), history=lambda t: np.sin(12 * t))
    return model, analyses.Dynamic([ground, fem.Gravity((0, 0, -9810))], 0.24, 0.02)


def pushed_portal(law):
    return portal(law), analyses.Static([fem.Force((9e4, 3e3, 0), on=[1])], steps=12)


def bent_block(law):
    model = fem.Model(fem.Mesh.box(100, 10, 10, (6, 1, 2)))
    model.add(elements.Solid(law))
    model.fix("left")
    return model, analyses.Static([fem.Displacement("right", uz=-5)], steps=12)


RUNS = [lambda law: (portal(law), quake()), strip, tower, pushed_portal, bent_block]
quiet = pytest.mark.filterwarnings("ignore:.*Take dt")


def solved(run, law):
    model, analysis = run(law)
    return model.solve(analysis)


@quiet
@pytest.mark.parametrize("run", RUNS[:2])
@pytest.mark.parametrize("hardening", HARDENINGS)
def test_a_section_that_stays_elastic_is_skipped(monkeypatch, run, hardening):
    count = counted(monkeypatch, materials.VonMises, "_update", lambda _, p, c: len(p.strain))
    everywhere = solved(run, steel(Everywhere, **HARDENINGS[hardening]))
    all_points = count.pop("_update")
    skipping = solved(run, steel(**HARDENINGS[hardening]))
    assert count["_update"] < all_points
    assert everywhere.field("equivalent_plastic_strain").max() > 1e-4
    assert_alike(skipping, everywhere)


@quiet
@pytest.mark.parametrize("run", RUNS)
def test_the_plain_way_gives_the_same(monkeypatch, run):
    count = counted(monkeypatch, Factorisation, "factorise")
    tables = counted(monkeypatch, AlikeCells, "geometric_stiffness")
    quick = solved(run, steel())
    few = count.pop("factorise")
    assert bool(tables) == (run is tower)
    with_no_short_cuts(monkeypatch)
    plain = solved(run, steel())
    assert few < count["factorise"] or run in RUNS[:3]
    assert plain.field("equivalent_plastic_strain").max() > 1e-4
    assert_alike(quick, plain)


@quiet
@pytest.mark.parametrize("run", [RUNS[0], pushed_portal, bent_block])
def test_old_factors_give_the_same_in_a_large_model(monkeypatch, run):
    count = counted(monkeypatch, Factorisation, "factorise")
    small = solved(run, steel())
    many = count.pop("factorise")
    monkeypatch.setattr(equilibrium, "_LARGE", 0)
    large = solved(run, steel())
    assert count["factorise"] < many
    assert_alike(large, small)


@pytest.mark.parametrize("steps", [5, 10, 23, 60])
@pytest.mark.parametrize("share", [1.05, 1.6, 3])
def test_a_guess_does_not_hide_a_snap(steps, share):
    """A shallow truss of two bars snaps at 2 E A (h / L)³ / √27."""
    model = fem.Model(fem.Mesh([(0, 0, 0), (100, 0, 1), (200, 0, 0)], {"line": [(0, 1), (1, 2)]}))
    model.add(elements.Truss(steel(), area=1))
    model.fix([0, 2])
    model.fix([1], "ux", "uy")
    push = fem.Force((0, 0, -share * 2 * E * 1e-6 / 27**0.5), on=[1])
    with pytest.warns(match="snaps through") as raised:
        model.solve(analyses.Static([push], steps=steps))
    factor = float(str(raised[0].message).split("factor of ")[1].split()[0].rstrip("."))
    assert factor == approx(1 / share, abs=2e-3)


def test_a_linear_part_keeps_its_stiffness():
    asked = []

    class Spring(fem.Element):
        cell_types = ("line",)

        def is_linear(self, block):
            return True

        def forces(self, batch):
            asked.append(batch.needs_stiffness)
            K = HARDENING * np.kron([[1, -1], [-1, 1]], np.eye(3))
            return batch.u @ K, np.tile(K, (len(batch.u), 1, 1))

    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1))
    model.add(elements.Truss(steel(), area=1))
    model.add(Spring(), overlay=True)
    model.fix("start")
    pull = analyses.Static([fem.Force((500, 0, 0), on="end")], steps=20, geometry="linear")
    stretch = model.solve(pull).displacement[1, 0]
    slope = E * HARDENING / (E + HARDENING)
    assert YIELD_STRESS + slope * (stretch - YIELD_STRESS / E) + HARDENING * stretch == approx(500)
    assert sum(asked) <= 3


def test_the_reserve_of_von_mises_is_the_distance_to_its_cylinder():
    law, stress = steel(kinematic=HARDENING), np.zeros((4, 6))
    stress[1, :3], stress[2, 0], stress[3, 3] = 900, 100, 200
    state = {name: np.zeros((4, *np.shape(first))) for name, first in law.state.items()}
    reserve = law.elastic_reserve(stress, fem.Points(0 * stress, state, state))
    assert reserve == approx((2 / 3) ** 0.5 * np.array([250, 250, 150, 0]))


def test_the_fields_of_a_kits_law_wait_until_they_are_asked_for():
    class Hooke(kit.PointLaw):
        form = "uniaxial"

        def stress(self, strain):
            return 2 * strain

    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1))
    model.add(elements.Truss(Hooke(), area=1))
    model.fix([0, 1])
    result = model.solve(analyses.Static([fem.Displacement("end", ux=0.01)], geometry="linear"))
    assert result._state.fields is None
    assert result.field("axial_force") == approx(0.02)


def test_old_factors_learn_each_step():
    random = np.random.default_rng(0)
    root = random.normal(size=(6, 6))
    K, secant = root @ root.T + np.eye(6), Secant(lambda load: load / 3, np.dot)
    for step in np.linalg.eigh(K)[1].T:  # Steps that are conjugate leave the exact inverse.
        secant.note(step, K @ step)
    secant.note(step, -step)
    load = random.normal(size=6)
    assert secant(load) == approx(np.linalg.solve(K, load))


def test_equal_steps_foretell_a_cubic():
    def way(t):
        return np.array([(t + 1) ** 3 - t**3, 2.0])

    guess, ones = Extrapolation(), np.ones(2)
    for t in range(20, 25):
        guess.note(way(t), 0.1)
    assert guess.way(0.1, ones) == approx(way(25))
    assert guess.way(0.05, ones) is None and guess.on_ramp(-0.1, ones) is None
    assert guess.on_ramp(0.05, ones) == approx(way(24) / 2)

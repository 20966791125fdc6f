"""A base plus factored departures is the linear solve from it under the factored loads."""

import meshio
import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

STEEL = materials.Elastic(200e9, 0.3, expansion=1e-5)
CREEPING = materials.Viscoelastic(
    E=materials.Prony(10e9, [20e9], [10.0]), nu=0.2, density=2500, expansion=1e-5
)
WEIGHT = fem.Gravity((0, 0, -9.81))
WHEEL = fem.Force((0, 2e3, -3e4), at=(3.3, 0, 0))


def girder(kind="post-tensioned"):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (10, 0, 0), 4))
    model.add(elements.Beam(CREEPING, elements.Section.rectangle(0.3, 0.6)), name="girder")
    model.add(elements.Tendon(STEEL, 1e-3, 1e6, kind))
    model.fix("start")
    model.fix("end", "uy", "uz")
    return model


def slab():
    model = fem.Model(fem.Mesh.rectangle(10, 2, (6, 2)))
    model.add(elements.Shell(CREEPING, 0.4))
    model.add(elements.TendonLayer(STEEL, 1e-3, 1e6, (1, 0, 0), z=-0.1))
    model.fix(lambda x, y, z: x < 1e-9)
    model.fix(lambda x, y, z: x > 10 - 1e-9, "uz")
    return model


def crept(model, geometry="nonlinear"):
    return model.solve(analyses.Creep([WEIGHT], [0, 30], geometry), name="crept")


def linear(model, base, *loads, kept=(WEIGHT,)):
    return model.solve(analyses.LinearStatic([*kept, *loads]), start=base)


def added(model, base, *loads, kept=(WEIGHT,)):
    return fem.departure(linear(model, base, *loads, kept=kept), base)


def assert_alike(found, solved):
    assert found.field_names == solved.field_names
    for name in ("displacement", "reaction", *solved.field_names):
        if "direction" not in name:
            expected = solved.field(name)
            assert found.field(name) == approx(expected, abs=1e-6 * np.abs(expected).max() + 1e-9)
    assert found.reaction_sum().moment == approx(solved.reaction_sum().moment, abs=0.1)
    totals = [sum(own.force for own in r.load_resultants().values()) for r in (found, solved)]
    assert totals[0] == approx(totals[1], abs=1e-3)
    assert (found.dof_held("uz") == solved.dof_held("uz")).all()


def test_the_factor_acts_on_the_added_load_and_not_on_the_prestress():
    """The concrete has EA = 3e9 and the bonded tendon 1e9, so that takes a quarter of a pull."""
    model = fem.Model(fem.Mesh.line((0, 0, 0), (10, 0, 0), 1))
    model.add(elements.Truss(materials.Elastic(30e9, 0), 0.1))
    model.add(elements.Tendon(STEEL, 5e-3, 4e6))
    model.fix("start")
    model.fix("end", "uy", "uz")
    base = model.solve(analyses.Static([]))
    factored = base + 1.35 * added(model, base, fem.Force((4e5, 0, 0), "end"), kept=())
    assert factored.field("tendon_force") == approx([4e6 + 1.35e5])
    assert factored.field("axial_force") == approx([-4e6 + 1.35 * 3e5])
    assert factored.reaction_sum().force[0] == approx(-1.35 * 4e5)


@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
@pytest.mark.parametrize("make", [girder, lambda: girder("unbonded"), slab])
def test_several_departures_on_a_crept_base(make, geometry):
    model = make()
    base = crept(model, geometry)
    sun = fem.Temperature(lambda x, y, z: 15 * np.exp(5 * z))
    wheel, warm = added(model, base, WHEEL), added(model, base, sun)
    solved = linear(model, base, 1.35 * WHEEL, 0.9 * sun)
    for found in (
        base + 1.35 * wheel + 0.9 * warm,
        base + (1.35 * wheel + 0.9 * warm),
        sum([0.9 * warm, base, 2 * wheel]) - 0.65 * wheel,
        linear(model, base, 0.9 * sun) + 1.35 * wheel,
    ):
        assert_alike(found, solved)
        assert found.times == [30]
    name = "moment_y" if "moment_y" in solved.field_names else "moment_11"
    points = [(3.3, 0, 0), (6.1, 0, 0)]
    found = base + 1.35 * wheel + 0.9 * warm
    assert found.probe(name, points) == approx(solved.probe(name, points), rel=1e-6)


@pytest.mark.filterwarnings("ignore::fem_core.FemWarning")
@pytest.mark.parametrize("sealed", [False, True])
def test_an_inflated_base(sealed):
    model = fem.Model(fem.Mesh.disc(2, 3))
    model.add(elements.Membrane(materials.Elastic(1e9, 0.3), 1e-3, prestress=500))
    model.fix(lambda x, y, z: np.hypot(x, y) > 1.999)
    air = fem.Pressure(-1000)
    base = model.solve(analyses.Static([air]))
    if sealed:
        air = fem.SealedGas(1000, inside=(0, 0, 1))
        base = model.solve(analyses.Static([air]), start=base)
    wind = fem.Pressure(lambda x, y, z: 40 * x + 20)
    found = base + 1.5 * added(model, base, wind, kept=[air])
    assert_alike(found, linear(model, base, 1.5 * wind, kept=[air]))


def test_the_frames_of_a_motion_stay_and_have_an_envelope():
    model = girder()
    base = model.solve(analyses.Static([WEIGHT], geometry="linear"))
    pushes = [fem.Force((0, 0, -3e4 * k), [2]) for k in (1, 1.5)]

    def moved(push):
        with fem.System(model, [WEIGHT, push], start=base, linear=True) as system:
            for factor in (0.5, 1.0, -0.5):
                system.advance(factor)
                system.keep()
            return system.result()

    found, solved = base + 1.5 * fem.departure(moved(pushes[0]), base), moved(pushes[1])
    found += added(model, base, WHEEL) - added(model, base, WHEEL)
    assert len(found.frames) == 3
    for name in ("moment_y", "tendon_force", "reaction"):
        these, those = fem.envelope(found, name), fem.envelope(solved, name)
        assert these.max == approx(those.max, abs=0.1) and these.min == approx(those.min, abs=0.1)


def test_it_is_written_saved_and_continued(tmp_path):
    model = girder("unbonded")
    base = crept(model)
    solved, wheel = linear(model, base, 1.35 * WHEEL), added(model, base, WHEEL)
    for name, result in (("base", base), ("wheel", wheel), ("sum", base + 1.35 * wheel)):
        result.save(tmp_path / f"{name}.fem")
    base, wheel, whole = (fem.load(tmp_path / f"{name}.fem") for name in ("base", "wheel", "sum"))
    assert_alike(whole, solved)
    assert_alike(base + 1.35 * wheel, solved)
    for ending in ("vtu", "html"):
        whole.write(tmp_path / f"sum.{ending}")
    written = np.concatenate(meshio.read(tmp_path / "sum.vtu").cell_data["tendon_force"])
    assert written.max() == approx(solved.field("tendon_force").max())
    assert_alike(linear(model, whole, WHEEL), linear(model, base, WHEEL))


def test_a_part_that_has_joined_since_takes_only_the_added_loads():
    model, warm = girder(), fem.Temperature(20)
    base = model.solve(analyses.Static([WEIGHT, warm], geometry="linear"))
    model.add(
        elements.Truss(materials.Elastic(200e9, 0.3, density=1e-9, expansion=2e-5), 0.01),
        overlay=True,
    )
    pull, kept = fem.Force((1e5, 0, 0), "end"), (WEIGHT, warm)
    found = base + 1.5 * added(model, base, pull, kept=kept)
    assert_alike(found, linear(model, base, 1.5 * pull, kept=kept))


def test_what_has_no_meaning_is_refused():
    model = girder()
    base, fresh = crept(model), model.solve(analyses.Static([WEIGHT]))
    wheel, mode = added(model, base, WHEEL), model.solve(analyses.Modal(1), start=base).frames[0]
    for words, combine in {
        "start \\+ 1.5 \\* fem.departure": lambda: 1.35 * base + wheel,
        "only to the state that it is measured from": lambda: fresh + wheel,
        "from that frame": lambda: base.frames[0] + wheel,
        "cannot be subtracted": lambda: wheel - base,
        "measured from different states": lambda: wheel + added(model, fresh, WHEEL),
        "only to another mode": lambda: base + mode,
        "did not set out from 'crept'": lambda: fem.departure(linear(model, fresh), base),
        "large displacements": lambda: 2 * (base + wheel),
    }.items():
        with pytest.raises(fem.ModelError, match=words):
            combine()
    small = crept(model, "linear")
    with pytest.raises(fem.ModelError, match="not in proportion"):
        2 * (small + added(model, small, WHEEL))


def test_a_departure_that_holds_more_than_loads_is_refused():
    propped, stressed, bare = girder(), girder(), girder()
    propped.fix([2], "uz")
    stressed.add(elements.Tendon(STEEL, 1e-3, 5e5))
    for first, then, words in (
        (propped, bare, "The support at uz of node 2"),
        (bare, stressed, "Tendon has joined since the base"),
        (stressed, bare, "Tendon has left since the base"),
    ):
        base = crept(first)
        with pytest.raises(fem.ModelError, match=words):
            base + 1.35 * added(then, base, WHEEL)

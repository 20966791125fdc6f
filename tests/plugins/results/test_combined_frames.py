"""Results that took time combine frame by frame."""

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

K = 1e6


def oscillator(damping=0.0):
    """A bar with a mass, whose period is 1."""
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1))
    model.add(elements.Truss(materials.Elastic(E=1e9, nu=0.3, density=0), area=1e-3))
    model.add(elements.PointMass(K / (2 * np.pi) ** 2), [1])
    if damping:
        model.add(elements.Dashpot(damping), overlay=True)
    model.fix([0])
    model.fix([1], "uy", "uz")
    return model


def pull(force, history=None):
    return fem.Force((force, 0, 0), on=[1], history=history)


def static(model, force):
    return model.solve(analyses.LinearStatic([pull(force)]))


def sudden(model, force, dt=0.01, start=None):
    return model.solve(analyses.Dynamic([pull(force)], 1, dt, geometry="linear"), start=start)


def slow(model, history, times=(0, 10)):
    return model.solve(analyses.Creep([pull(1000, history)], times, geometry="linear"))


def extremes(result, name="axial_force"):
    found = fem.envelope([result], name)
    return found.min.min(), found.max.max()


def test_a_sudden_load_doubles_in_every_combination(tmp_path):
    model = oscillator()
    dead, hit = static(model, 500), sudden(model, 1000)
    assert extremes(1.5 * hit) == approx((0, 3000), abs=1)
    assert extremes(dead - hit) == approx((-1500, 500), abs=1)
    assert extremes(sum([hit, dead, sudden(model, -300)])) == approx((500, 1900), abs=1)
    both = dead + hit
    assert both.field("axial_force") == approx(500, abs=1)
    assert both.time == approx(1)
    assert both.frames[25].velocity[1, 0] == approx(2 * np.pi * 1000 / K, rel=1e-3)
    assert both.summary()["largest displacement"].endswith("at time 0.5")
    both.save(tmp_path / "both.fem")
    assert extremes(2 * fem.load(tmp_path / "both.fem")) == approx((1000, 5000), abs=1)
    both.write(tmp_path / "both.pvd")
    assert len(list(tmp_path.glob("both_frames/*.vtu"))) == 101
    both.write(tmp_path / "both.html")
    assert "time 0.5" in (tmp_path / "both.html").read_text(encoding="utf-8")


def test_a_peak_between_the_frames_is_combined():
    model = oscillator()
    early = slow(model, [(0, 0), (3, 1), (10, 0)])
    assert extremes(static(model, 500) + 1.5 * early) == approx((500, 2000))
    late = [(0, 0), (6, 1), (10, 0)]
    with pytest.raises(fem.ModelError, match=r"time 3\.0.*frames\[i\]"):
        early + slow(model, late)
    # At the time 6 the early load has fallen to 4/7.
    a, b = (slow(model, h, (0, 3, 6, 10)) for h in ([(0, 0), (3, 1), (10, 0)], late))
    assert extremes(a + b)[1] == approx(1000 * 11 / 7)


def test_a_load_that_drops_at_a_frame_meets_one_that_does_not():
    model, times = oscillator(), (0, 5, 10)
    drops = slow(model, [(0, 0), (5, 1), (5, 0), (10, 0)], times)
    assert extremes(drops + slow(model, [(0, 0), (10, 1)], times))[1] == approx(1500)


def test_the_time_before_a_prop_leaves_is_factored():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (8, 0, 0), 2))
    section = elements.Section.general(area=0.01, I_y=1e-4, I_z=1e-4, J=2e-4)
    model.add(elements.Beam(materials.Elastic(E=210e9, nu=0.3), section))
    model.fix([0], "ux", "uy", "uz", "rx")
    model.fix([2], "uy", "uz")
    model.fix([1], "uz", leaves=5)
    life = model.solve(analyses.Creep([fem.Traction((0, 0, -1e3))], [0, 10], geometry="linear"))
    # q L² / 8 over two spans of 4, and then in one of 8.
    assert extremes(1.35 * life, "moment_y") == approx((-1.35 * 8000, 1.35 * 2000))


def test_different_times_are_refused_with_the_mend():
    model = oscillator()
    fine, coarse = sudden(model, 1000), sudden(model, 1000, dt=0.02)
    with pytest.raises(fem.ModelError, match=r"different times.*frames\[i\]"):
        fine + coarse
    assert extremes(fine + coarse.frames[25])[1] == approx(4000, rel=1e-3)


def test_a_path_whose_load_falls_keeps_its_peak():
    model = oscillator()
    with fem.System(model, [pull(1000)], geometry="linear") as system:
        for factor in (0.5, 1.0, 0.25):
            system.advance(factor)
            system.keep()
        path = system.result()
    assert extremes(static(model, 100) + 2 * path) == approx((600, 2100))
    with pytest.raises(fem.ModelError, match="different times"):
        path + slow(model, None, (0, 1, 2))


def test_a_rising_load_counts_at_its_end():
    ramp = oscillator().solve(analyses.Static([pull(1000)], steps=4, geometry="linear"))
    assert len((2 * ramp).frames) == 1


def test_a_departure_keeps_its_motion():
    model = oscillator(damping=1.0)
    dead = static(model, 500)
    added = fem.departure(sudden(model, 1500, start=dead), dead)
    assert extremes(added) == approx((0, 2000), abs=1)
    speed = 2 * np.pi * 1000 / K
    assert extremes(added, "dashpot_force") == approx((-speed, speed), rel=2e-3)
    assert added.times[[0, -1]] == approx([0, 1])
    life = slow(model, [(0, 0), (3, 1), (10, 0)])
    with pytest.raises(fem.ModelError, match="result - start"):
        fem.departure(life, dead)
    assert extremes(life - dead) == approx((-500, 500))


@pytest.mark.parametrize(
    "analysis", [analyses.Modal(1), analyses.ResponseSpectrum([(0, 1), (9, 1)], (1, 0, 0), 1)]
)
def test_modes_and_peaks_are_refused(analysis):
    model = oscillator()
    dead, modes = static(model, 500), model.solve(analysis)
    for combine in (lambda: 2 * modes, lambda: dead + modes, lambda: fem.departure(modes, dead)):
        with pytest.raises(fem.ModelError, match="modes or peaks"):
            combine()


CONCRETE = materials.Elastic(24.5e9, 1 / 6, density=2110)
MASS, HEIGHT = 2 * np.pi * 2.5 * 0.07 * 2110 * 10.5, 10.5


def silo(base="fixed"):
    return elements.StaveSilo(CONCRETE, 2.5, 64, 14, 0.75, 0.07, reduction=0.02, base=base)


@pytest.mark.parametrize("base", ["fixed", "joint"])
def test_the_reactions_of_a_silo_hold_its_overturning_moment(base, tmp_path):
    sway = analyses.LinearStatic([fem.GroundAcceleration((1, 0, 0))], harmonic=1)
    result = silo(base).model().solve(sway)
    result.save(tmp_path / "silo.fem")
    for each, factor in ((result, 1), (1.5 * result, 1.5), (fem.load(tmp_path / "silo.fem"), 1)):
        moment = each.reaction_sum("base").moment
        # The ring of flat staves is 0.08 % longer than the circle.
        assert moment == approx([0, 0, -factor * MASS * HEIGHT / 2], rel=1e-3)
    assert not result.reaction_sum("top").moment.any()
    result.write(tmp_path / "silo.html")
    assert "In balance" in (tmp_path / "silo.html").read_text(encoding="utf-8")


def test_the_reactions_of_a_silo_hold_a_torque():
    twist = analyses.LinearStatic([fem.Force((0, 0, 1000), "top")])
    result = silo().model().solve(twist)
    (load,) = result.load_resultants().values()
    assert load.moment[1] != 0
    assert result.reaction_sum().moment == approx(-load.moment)


def test_the_reactions_of_a_silo_under_a_spectrum_balance_its_inertia():
    quake = silo().earthquake([(0, 1), (9, 1)])
    assert abs(quake.result.reaction_sum().moment[2]) == approx(quake.overturning_moment, rel=1e-6)


def test_a_factored_motion_warns_once_of_uplift_on_the_way():
    pulse = fem.GroundAcceleration((1, 0, 0), history=[(0, 1), (0.1, 1), (0.11, 0)])
    motion = silo().model().solve(analyses.Dynamic([pulse], 0.15, 0.002, harmonic=1))
    # It lifts at a steady acceleration of g × 2 × radius / height = 4.7, or half that if sudden.
    with pytest.warns(fem.FemWarning, match="lifts") as caught:
        3.5 * motion
    assert len(caught) == 1

"""What peaks between two frames is kept or warned of, and a sound step is not."""

import re

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

LIGHT = materials.Elastic(200e9, 0.3, density=0)
SECTION = elements.Section.general(0.01, 1e-4, 1e-4, 1e-4)
EI = 2e7
OWN = fem.Traction((0, 0, -1e3))


def span(cells=1):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (10, 0, 0), cells))
    model.add(elements.Beam(LIGHT, SECTION))
    model.fix([0], "ux", "rx")
    model.fix([0, cells], "uy", "uz")
    return model


def column():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (0, 0, 4), 1))
    model.add(elements.Beam(LIGHT, SECTION))
    model.add(elements.PointMass(1e4), on=[1])
    model.fix([0])
    return model


def relaxing_bar():
    """EA / L falls from 3 to 1, with a relaxation time of 1."""
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1))
    model.add(elements.Truss(materials.Viscoelastic(E=materials.Prony(1, [2], [1]), nu=0), 1))
    model.fix([0])
    model.fix([1], "uy", "uz")
    return model


@pytest.mark.parametrize(
    "history",
    [
        [(10, 0), (10, 1), (20, 1), (20, 0)],
        [(10, 0), (15, 1), (20, 0)],
        lambda t: 1.0 * (10 < t < 20),
    ],
    ids=["jumps", "corner", "function"],
)
def test_a_load_that_comes_and_goes_between_frames(history, tmp_path):
    load = fem.Force((0, 0, -1e5), at=(5, 0, 0), history=history)
    solved = span().solve(analyses.Creep([OWN, load], [0, 100], "linear"))
    solved.save(tmp_path / "a.fem")
    sag = 1e5 * 10**3 / 48 / EI + 5 * 1e3 * 10**4 / 384 / EI
    for result in (solved, fem.load(tmp_path / "a.fem")):
        assert result.times.tolist() == [0, 100]
        assert fem.envelope([result], "moment_y").min == approx(-1e5 * 10 / 4 - 1e3 * 10**2 / 8)
        assert float(result.summary()["largest displacement"].split(",")[0]) == approx(sag, 1e-5)
    solved.write(tmp_path / "a.html")
    assert re.search(r"262.?500|2\.625", (tmp_path / "a.html").read_text())


def test_the_force_before_it_relaxes():
    pull = fem.Displacement([1], ux=1e-3)
    result = relaxing_bar().solve(analyses.Creep([pull], [50], "linear"))
    forces = fem.envelope([result], "axial_force")
    assert (forces.min[0], forces.max[0]) == approx((1e-3, 3e-3), rel=2e-3)


def test_a_peak_of_creep_at_no_corner_of_the_load():
    """With J = 1 - 2/3 exp(-t/3) and F = 1 - t/10, u = 1.2 - t/10 - 13/15 exp(-t/3)."""
    pull = fem.Force((1e-3, 0, 0), [1], history=[(0, 1), (10, 0)])
    result = relaxing_bar().solve(analyses.Creep([pull], [0, 10], "linear"))
    peak = 0.9 - 0.3 * np.log(26 / 9)
    assert fem.envelope([result], "displacement").max[1, 0] == approx(1e-3 * peak, rel=5e-3)


def test_the_state_before_a_prop_joins():
    model = span(2)
    model.fix([1], "uz", joins=50)
    growing = fem.Force((0, 0, -1e5), [1], history=[(0, 0), (50, 1), (50, 0)])
    result = model.solve(analyses.Creep([growing], [0, 100], "linear"))
    assert fem.envelope([result], "moment_y").min.min() == approx(-1e5 * 10 / 4)


def test_of_many_cycles_the_largest_is_kept():
    history = [(t, t % 2 * (2 if t == 251 else 1)) for t in range(401)]
    load = fem.Force((0, 0, -1e5), at=(5, 0, 0), history=history)
    result = span().solve(analyses.Creep([load], [0, 400], "linear"))
    assert len(result.peak_states) <= 100
    assert fem.envelope([result], "moment_y").min == approx(-2e5 * 10 / 4)


def test_peaks_for_which_there_is_no_room_are_reported():
    wheel = [
        fem.Force((0, 0, -1e3), [k], history=[(k - 1, 0), (k, 1), (k + 1, 0)])
        for k in range(1, 120)
    ]
    with pytest.warns(fem.FemWarning, match=r"at the time \d+\. Add that to times"):
        span(120).solve(analyses.Creep(wheel, [0, 120], "linear"))


@pytest.mark.parametrize("sway", [1e4, 1e6])
def test_frames_that_skip_a_force_behind_a_larger_sway(sway):
    loads = [fem.Force((sway, 0, -1e5), [1])]
    damping = analyses.Rayleigh.from_ratio(0.05, 1.54, 35.6)
    with pytest.warns(fem.FemWarning, match="every=25.* at the time 0.014"):
        column().solve(analyses.Dynamic(loads, 0.7, 0.001, "linear", damping=damping, every=25))


@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
def test_frames_that_follow_the_motion_are_not_warned_of(geometry):
    push = fem.Force((1e2, 0, 0), [1])
    result = column().solve(analyses.Dynamic([push], 0.7, 0.005, geometry, every=4))
    assert fem.envelope([result], "reaction").min[0, 0] == approx(-2e2, rel=0.01)


OMEGA, STATIC = (3 * EI / 4**3 / 1e4) ** 0.5, 1e4 * 4**3 / (3 * EI)


def after_pulse(width, dt):
    """The sway under a triangular pulse, and its closed form."""
    pulse = fem.Force((1e4, 0, 0), [1], history=[(0.1, 0), (0.1 + width / 2, 1), (0.1 + width, 0)])
    result = column().solve(analyses.Dynamic([pulse], 0.3, dt, "linear"))
    size = STATIC * 8 / (OMEGA * width) * np.sin(OMEGA * width / 4) ** 2
    return result.displacement[1, 0], size * np.sin(OMEGA * (0.2 - width / 2))


@pytest.mark.parametrize("dt", [0.0025, 0.002, 0.005])
def test_a_pulse_that_the_steps_follow_is_not_warned_of(dt):
    found, exact = after_pulse(0.05, dt)
    assert found == approx(exact, rel=3e-3)


def test_the_advised_step_is_about_what_is_needed():
    with pytest.warns(fem.FemWarning, match="steps miss") as caught:
        after_pulse(0.013, 0.01)
    dt = float(re.search(r"Take dt = (\S+)", str(caught[0].message))[1])
    assert dt >= 0.013 / 50
    found, exact = after_pulse(0.013, dt)
    assert found == approx(exact, rel=0.02)


def test_a_steep_rise_is_as_good_as_a_jump_but_a_short_pulse_is_not():
    rise = [(0.1, 0), (0.1 + 1e-6, 1)]
    result = column().solve(
        analyses.Dynamic([fem.Force((1e4, 0, 0), [1], history=rise)], 0.5, 0.005)
    )
    assert fem.envelope([result], "displacement").max[1, 0] == approx(2 * STATIC, rel=2e-3)
    pulse = fem.Force((1e4, 0, 0), [1], history=[*rise, (0.108, 1), (0.108 + 1e-6, 0)])
    with pytest.warns(fem.FemWarning, match="steps miss"):
        column().solve(analyses.Dynamic([pulse], 0.2, 0.005))


def test_a_modulus_in_place_of_the_instant_compliance():
    with pytest.raises(fem.ModelError, match="1 / E"):
        materials.Prony.from_creep(30e9, [2 / 30e9], [100])
    with pytest.warns(fem.FemWarning, match="1 / E"):
        materials.Prony.from_creep(30e3, [2 / 30e3], [100])
    assert materials.Prony.from_creep(1 / 30e9, [2 / 30e9], [100]).long_term == approx(10e9)

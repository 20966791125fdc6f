"""A silo says where it lifts or slides. The figures are those of statics."""

import re

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import g

pytestmark = pytest.mark.filterwarnings("ignore::fem_core.FemWarning")
RADIUS, HEIGHT = 3.05, 18 * 0.762
MASS = 2 * np.pi * RADIUS * 0.08 * HEIGHT * 2110
TIPS = g * RADIUS / (HEIGHT / 2)  # The steady acceleration at which it lifts.


def silo(metre=1.0, **options):
    concrete = materials.Elastic(24.5e9 / metre**2, 1 / 6, density=2110 / metre**4)
    sizes = (0.762 * metre, 0.08 * metre)
    return elements.StaveSilo(concrete, RADIUS * metre, 86, 18, *sizes, 0.02, **options)


def pushed(wall, acceleration):
    load = fem.GroundAcceleration((acceleration, 0, 0))
    return wall.model().solve(analyses.LinearStatic([load], harmonic=1))


def figures(result, word="lifts"):
    (warning,) = (text for text in result.warnings if word in text)
    return tuple(map(float, re.search(r"is (\S+), above (\S+)\. ", warning).groups()))


@pytest.mark.parametrize("base", ["fixed", "joint"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_steady_push_lifts_it_at_weight_times_radius(base, sign):
    assert not pushed(silo(base=base), sign * 0.98 * TIPS).warnings
    restoring = MASS * g * RADIUS
    found = figures(pushed(silo(base=base), sign * 1.5 * TIPS))
    assert found == approx((1.5 * restoring, restoring), rel=5e-3)


def test_a_combination_lifts_it():
    assert figures(2 * pushed(silo(), 0.6 * TIPS))[0] == approx(1.2 * MASS * g * RADIUS, rel=5e-3)


def test_an_earthquake_gives_both_moments():
    peaks = silo(roof_mass=2e3).earthquake([(0, 8.0)])
    assert peaks.restoring_moment == approx((MASS + 2e3) * g * RADIUS, rel=1e-3)
    assert figures(peaks.result) == approx((peaks.overturning_moment, peaks.restoring_moment), 1e-3)
    assert not silo().earthquake([(0, 3.0)]).result.warnings


def test_a_motion_lifts_it_between_its_frames():
    """A sudden push nearly doubles the static moment, half a period later."""
    load = fem.GroundAcceleration((0.8 * TIPS, 0, 0))
    period = 1 / silo().frequency_table([1], 1, shells=False)[0].frequency
    motion = analyses.Dynamic([load], period, period / 50, harmonic=1, every=50)
    assert figures(silo().model().solve(motion))[0] == approx(1.6 * MASS * g * RADIUS, rel=0.05)


def test_only_what_the_contents_hang_on_the_wall_holds_it_down():
    inner, depth = RADIUS - 0.04, 12
    scale = inner / (2 * 0.4 * 0.5)
    hung = 700 * np.pi * inner**2 * (depth - scale * (1 - np.exp(-depth / scale)))
    full = silo(stored=elements.StoredMaterial(700, depth, friction=0.4, pressure_ratio=0.5))
    assert figures(pushed(full, 6))[1] == approx((MASS + hung) * g * RADIUS, rel=2e-3)
    unknown = pushed(silo(stored=elements.StoredMaterial(700, depth)), 6)
    assert figures(unknown, "give friction")[1] == approx(MASS * g * RADIUS, rel=2e-3)


def test_it_slides_at_the_friction_of_its_joints():
    assert not pushed(silo(joint_friction=0.3), 0.29 * g).warnings
    shear, friction = figures(pushed(silo(joint_friction=0.3), 0.36 * g), "slides")
    assert shear / friction == approx(1.2, rel=2e-3)


def test_other_units_need_gravity():
    assert "gravity=" in pushed(silo(1e3), 1.5e3 * TIPS).warnings[0]
    found = figures(pushed(silo(1e3, gravity=1e3 * g), 1.5e3 * TIPS))
    assert found[1] == approx(1e3 * MASS * g * RADIUS, rel=2e-3)

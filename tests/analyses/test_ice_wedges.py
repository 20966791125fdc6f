"""The ice force past the first crack, against the figures of a separate solution of the wedges."""

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses

pytestmark = pytest.mark.filterwarnings("ignore::fem_core.FemWarning")
KGF_CM2 = 98066.5
WEDGES, HINGED_CRACK, FROZEN_CRACK, HINGED_STIFFNESS = 1.058e6, 364512, 419459, 2933896


def sheet(level, edge="hinged", radius=2.5, **options):
    """The example of Enoki and others."""
    ice = (0.5, 15000 * KGF_CM2, 0.3, 20 * KGF_CM2)
    return analyses.IceForce(radius, *ice, level, edge, 1030, **options).run()


@pytest.mark.parametrize("edge", ["hinged", "clamped"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_wedges_govern_a_large_change(edge, sign):
    found = sheet(sign * 0.7, edge)
    assert (found.force, found.governs) == (approx(sign * WEDGES, rel=1e-3), "wedges")
    assert found.level_reached == approx(sign * 0.57, abs=0.005)
    assert found.crack_force == approx(HINGED_CRACK if edge == "hinged" else FROZEN_CRACK, rel=1e-5)
    assert "floods or lifts clear" in found.warnings[0]


def test_the_force_stays_at_the_crack_until_the_softer_wedges_pass_it():
    found = sheet([0.1, 0.15, 0.4])
    assert found.governs.tolist() == ["elastic", "first crack", "wedges"]
    assert found.force[:2] == approx([0.1 * HINGED_STIFFNESS, HINGED_CRACK], rel=1e-5)
    assert found.force[2] == approx(WEDGES * 0.4 / 0.57, rel=0.01)


@pytest.mark.parametrize("edge", ["hinged", "clamped"])
def test_a_larger_change_never_gives_less(edge):
    found = sheet(np.linspace(0, 1, 60)[:, None], edge, radius=[0.6, 2.5, 12, 60])
    assert (np.diff(found.force, axis=0) >= 0).all()
    assert found.force[-1] == approx([sheet(1, edge, a).force for a in (0.6, 2.5, 12, 60)])


def test_a_wide_cone_breaks_the_ice_in_a_ring_first():
    """Along a straight edge the ice is a beam on water, whose moment peaks at β x = π / 4."""
    radius = 5000
    found = sheet(3, radius=radius)
    beta = 1 / (2**0.5 * 6.389772)
    per_length = 20 * KGF_CM2 * 0.5**2 / 6 * beta / (np.exp(-np.pi / 4) * np.sin(np.pi / 4))
    assert found.governs == "first crack"
    assert found.force == approx(2 * np.pi * radius * per_length, rel=3e-3)
    frozen = sheet(3, "clamped", radius)
    assert (frozen.force, frozen.governs) == (approx(found.force), "cracked edge")


@pytest.mark.parametrize("bond", [3e5, 8e5])
def test_the_bond_ends_the_force_on_a_pile_before_or_after_a_crack(bond):
    found = sheet(0.7, "clamped", adfreeze_strength=bond / (2 * np.pi * 2.5 * 0.5))
    assert (found.force, found.governs) == (approx(bond), "adfreeze")
    assert found.frozen_cone_force == approx(WEDGES, rel=1e-3)


def test_the_plate_is_that_of_the_whole_sheet():
    found = sheet(0.7)
    assert found.deflection(2.5) == approx(0.1242417, rel=1e-5)
    plate = found.model(20).solve(analyses.LinearStatic(found.loads()))
    assert -plate.reaction[:, 1].sum() == approx(HINGED_CRACK, rel=0.01)


def test_the_paper_s_edge_gives_the_paper_s_force():
    with pytest.warns(fem.FemWarning):
        assert sheet(0.7, "published").force == approx(310105, rel=1e-5)

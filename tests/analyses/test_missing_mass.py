"""Effective masses for rotation, and the mass that the modes of a spectrum leave out."""

import numpy as np
import pytest
from models import build, everywhere
from pytest import approx
from scipy.linalg import eigh

import fem_core as fem
from fem_core import analyses, elements, materials

RISING = [(0, 2), (0.03, 2), (0.15, 5), (100, 5)]


def chain(stiffnesses, masses):
    """Floors at the heights 3 and 6. The first mass lies on the support."""
    mesh = fem.Mesh.line((0, 0, 0), (0, 0, 6), 2)
    springs = elements.Spring(np.array(stiffnesses), "ux")
    model = build(mesh, springs, "start", (everywhere, "uy", "uz"))
    model.add(elements.PointMass(np.array(masses)), on=[0, 1, 2])
    return model


def beam(cells, E, *supports):
    law, section = materials.Elastic(E, 0, density=500), elements.Section.rectangle(0.1, 0.2)
    return build(fem.Mesh.line((0, 0, 0), (4, 0, 0), cells), elements.Beam(law, section), *supports)


def test_the_missing_mass_is_the_static_response_that_the_modes_lack(tmp_path):
    K, M = np.array([[40.0, -10], [-10, 10]]), np.diag([2.0, 1])
    squares, shapes = eigh(K, M)
    first = shapes[:, 0] * (shapes[:, 0] @ M @ [1, 1])
    mode, rest = 5 * first / squares[0], 2 * np.linalg.solve(K, M @ (1 - first))
    with pytest.warns(fem.FemWarning, match="less than 90 %"):
        solved = chain([30, 10], [7, 2, 1]).solve(analyses.ResponseSpectrum(RISING, (1, 0, 0), 1))
    solved.save(tmp_path / "peaks.fem")
    for result in (solved, fem.load(tmp_path / "peaks.fem")):
        assert (len(result.frames), len(result.missing_mass), len(result.modes)) == (1, 1, 1)
        assert result.displacement[1:, 0] == approx(np.hypot(mode, rest))
        assert result.field("spring_force")[1] == approx(10 * np.hypot(*np.diff([mode, rest])))
        shear = np.hypot(30 * mode[0], 30 * rest[0] + 7 * 2)
        assert (result.base_shear[0], result.reaction[0, 0]) == approx([shear] * 2)
        moment = np.hypot([3, 6] @ K @ mode, [3, 6] @ K @ rest)
        assert result.overturning_moment[1] == approx(moment)
        assert result.acceleration[:, 0] == approx([2, *np.hypot(5 * first, 2 * (1 - first))])


def test_it_can_be_left_out():
    shaking = analyses.ResponseSpectrum([(0, 3)], (1, 0, 0), 2, "SRSS", missing_mass=False)
    light, heavy = (chain([30, 10], [mass, 2, 1]).solve(shaking) for mass in (1, 1000))
    assert heavy.base_shear == approx(light.base_shear) and not heavy.missing_mass


@pytest.mark.parametrize("cells", [1, 4])
@pytest.mark.parametrize("spectrum", [RISING, lambda T: np.interp(T, *np.transpose(RISING))])
def test_a_rigid_beam_carries_its_whole_mass_at_the_ground_s_acceleration(cells, spectrum):
    model = beam(cells, 1e13, ("start", "ux", "uy", "uz", "rx"), ("end", "uy", "uz"))
    result = model.solve(analyses.ResponseSpectrum(spectrum, [(0, 0, 1), (0.3, 0, 0)], 2))
    q = 2 * 500 * 0.02
    assert result.reaction[[0, -1], 2] == approx([q * 4 / 2] * 2)
    assert result.base_shear == approx([0.3 * q * 4, 0, q * 4], abs=1e-5)
    assert result.field("moment_y").max() == approx(q * 4**2 / 8)
    assert result.field("shear_force_z").max() == approx(q * 4 / 2)
    assert result.field("axial_force").max() == approx(0.3 * q * 4)
    bending, shear = 5 * 4**4 / (384 * 1e13 * 0.1 * 0.2**3 / 12), 4**2 / (8 * 5e12 * 0.02 * 5 / 6)
    assert result.probe("displacement", (2, 0, 0))[2] == approx(q * (bending + shear), rel=1e-3)


def test_a_spectrum_with_no_value_at_zero_warns():
    with pytest.warns(fem.FemWarning, match="no value at the period 0"):
        chain([30, 10], [7, 2, 1]).solve(analyses.ResponseSpectrum(lambda T: 1 / T, (1, 0, 0), 2))


def test_effective_inertias_of_two_floors():
    M = np.diag([2.0, 1])
    shapes = eigh([[40, -10], [-10, 10]], M)[1]
    model = chain([30, 10], [7, 2, 1])
    for about, height in ((None, 12 / 10), ((0, 0, -1), -1)):
        result, arms = model.solve(analyses.Modal(2, about=about)), np.array([3, 6]) - height
        assert result.about == approx([0, 0, height])
        assert result.effective_inertias[:, 1] == approx((shapes.T @ M @ arms) ** 2)
        assert result.free_inertia == approx([0, arms @ M @ arms, 0])
    assert result.summary()["share of the inertia about x, y, z"].startswith("0.0%, 100.0%")


def test_a_cantilever_s_first_modes_hold_the_textbook_shares():
    """A shaft's first mode has 8 / π² of its inertia, and a beam's 97.07 % of that at its root."""
    law = materials.Elastic(1e9, 0, density=500)
    slender = elements.Beam(law, elements.Section.general(0.02, 1e-6, 2e-6, 1e-9))
    model = build(fem.Mesh.line((0, 0, 0), (10, 0, 0), 40), slender, "start")
    result = model.solve(analyses.Modal(12, about=(0, 0, 0)))
    twist, bending = result.effective_inertias.max(axis=0)[:2]
    assert twist == approx(8 / np.pi**2 * 500 * 3e-6 * 10, rel=1e-3)
    assert bending == approx(0.9707 * 10 * 10**3 / 3, rel=1e-3)


def test_all_the_modes_add_up_to_the_totals(tmp_path):
    model = beam(2, 1e10, "start")
    with pytest.warns(fem.FemWarning, match="were asked for"):
        every = model.solve(analyses.Modal(200))
    few = model.solve(analyses.Modal(1))
    assert few.free_mass == approx(every.effective_masses.sum(axis=0))
    assert few.free_inertia == approx(every.effective_inertias.sum(axis=0))
    few.write(tmp_path / "modes.html")
    assert "Inertia about z" in (tmp_path / "modes.html").read_text("utf-8")

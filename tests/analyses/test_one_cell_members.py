"""Each analysis on a member of one cell, whose motion lies between its nodes."""

import numpy as np
import pytest
from models import build
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

E, RHO, L, B, H = 2e11, 8000, 4.0, 0.04, 0.02
EI, MASS = E * B * H**3 / 12, RHO * B * H
PINNED = ("start", "ux", "uy", "uz", "rx"), ("end", "uy", "uz")
CLAMPED = "start", ("end", "uy", "uz", "rx", "ry", "rz")
MIDDLE = (L / 2, 0, 0)
FIRST = {PINNED: np.pi**2, CLAMPED: 4.73004**2}
ENDS = pytest.mark.parametrize("ends", [PINNED, CLAMPED], ids=["pinned", "clamped"])


def member(ends, law=None, cells=1):
    beam = elements.Beam(
        law or materials.Elastic(E, 0, density=RHO), elements.Section.rectangle(B, H)
    )
    return build(fem.Mesh.line((0, 0, 0), (L, 0, 0), cells), beam, *ends)


def omega(ends):
    return FIRST[ends] * (EI / MASS) ** 0.5 / L**2


def sags(result):
    return np.array([frame.probe("displacement", MIDDLE)[2] for frame in result.frames])


@ENDS
def test_the_first_mode_and_its_mass(ends):
    result = member(ends).solve(analyses.Modal(1))
    share, peak = (8 / np.pi**2, 2**0.5) if ends is PINNED else (0.6903, 1.5881)
    assert result.effective_masses[0, 2] == approx(share * MASS * L, rel=5e-3)
    assert abs(sags(result)[0]) == approx(peak / (MASS * L) ** 0.5, rel=0.01)
    assert result.free_mass[2] > result.effective_masses[0, 2] * 1.1


def test_the_spectrum_of_a_pinned_member():
    """The first mode carries 4 / π of the acceleration at the middle, in the shape of a sine."""
    shaking = analyses.ResponseSpectrum([(0, 0), (0.1, 0), (0.2, 3), (9, 3)], (0, 0, 1), 6)
    result, q = member(PINNED).solve(shaking), 4 / np.pi * 3 * MASS
    assert result.probe("displacement", MIDDLE)[2] == approx(
        q / MASS / omega(PINNED) ** 2, rel=0.01
    )
    assert result.field("moment_y") == approx([q * L**2 / np.pi**2], rel=0.02)
    assert result.reaction[:, 2] == approx([q * L / np.pi] * 2, rel=0.01)


@ENDS
def test_a_buckling_mode_peaks_at_one_and_is_no_imperfection(ends):
    push = fem.Force((-1, 0, 0), "end")
    result = member(ends).solve(analyses.Buckling([push]))
    euler = np.pi**2 * EI / L**2 * (1 if ends is PINNED else 4)
    assert result.buckling_factors == approx([euler], rel=0.01)
    assert sags(result) == approx([1], rel=1e-3)
    with pytest.raises(fem.ModelError, match="Divide the members"):
        result.imperfect(0.01)
    bowed = member(ends, cells=4).solve(analyses.Buckling([push])).imperfect(0.01)
    assert bowed.mesh.points[2] == approx([L / 2, 0, 0.01])


def test_a_stub_is_crushed_and_does_not_buckle():
    beam = elements.Beam(materials.Elastic(E, 0), elements.Section.circle(1))
    model = build(fem.Mesh.line((0, 0, 0), (0.2, 0, 0), 1), beam, *CLAMPED)
    with pytest.warns(fem.FemWarning, match="probably cannot buckle"):
        model.solve(analyses.Buckling([fem.Force((-1, 0, 0), "end")]))


@pytest.mark.parametrize("damping", [(3.0, 0), (0, 0.008)], ids=["mass", "stiffness"])
def test_a_velocity_between_the_nodes_decays_by_rayleigh(damping):
    w = omega(PINNED)
    zeta = (damping[0] / w + damping[1] * w) / 2
    motion = analyses.Dynamic(
        [],
        2.5 * np.pi / w,
        np.pi / w / 24,
        "linear",
        damping=analyses.Rayleigh(*damping),
        initial_velocity=lambda x, y, z: (0 * x, 0 * x, np.sin(np.pi * x / L)),
        every=2,
    )
    result, damped = member(PINNED).solve(motion), w * (1 - zeta**2) ** 0.5
    expected = np.exp(-zeta * w * result.times) * np.sin(damped * result.times) / damped
    assert sags(result) == approx(expected, abs=0.015 / w)


@pytest.mark.parametrize("given", ["function", "nodes"])
def test_a_member_that_is_given_a_rigid_spin_does_not_vibrate(given):
    def spin(x, y, z):
        return 0 * x, 0.5 * x, 0 * x

    velocity = spin if given == "function" else [(0, 0, 0), (0, 0.5 * L, 0)]
    model = member([("start", "ux", "uy", "uz")])
    result = model.solve(analyses.Dynamic([], 0.1, 0.01, "linear", initial_velocity=velocity))
    assert result.rotation[:, 2] == approx([0.05] * 2)
    assert np.abs(result.field("moment_z")).max() < 1e-5


@ENDS
def test_a_sudden_ground_acceleration_doubles_the_sag_and_a_long_step_warns(ends):
    period, quake = 2 * np.pi / omega(ends), [fem.GroundAcceleration((0, 0, -1))]
    result = member(ends).solve(analyses.Dynamic(quake, period / 2, period / 40, "linear"))
    static = (5 if ends is PINNED else 1) * MASS * L**4 / (384 * EI)
    assert sags(result)[-1] == approx(2 * static, rel=0.02)
    with pytest.warns(fem.FemWarning, match="too long for the motion"):
        member(ends).solve(analyses.Dynamic(quake, 3 * period, period / 6, "linear"))


def test_arc_length_follows_a_clamped_member_to_its_collapse():
    model, collapse = member(CLAMPED, materials.VonMises(E, 0, 2e8)), 4 * 2e8 * B * H**2 / L**2
    load = fem.Traction((0, 0, -2 * collapse), None)
    result = model.solve(analyses.ArcLength([load], max_displacement=1.0, geometry="linear"))
    assert result.ended_at == "max_displacement"
    assert result.probe("displacement", MIDDLE)[2] == approx(-1, rel=1e-3)
    assert result.load_factor == approx(0.5, rel=0.02)


def test_creep_ends_where_a_member_has_sagged_between_its_nodes():
    """A Maxwell body sags by its elastic amount in each unit of k E t."""
    model = member(PINNED, materials.PowerLawCreep(E, 0.3, k=1 / E, n=1))
    elastic, load = 5 * L**4 / (384 * EI), fem.Traction((0, 0, -1), None)
    with pytest.warns(fem.FemWarning, match="max_displacement"):
        result = model.solve(analyses.Creep([load], [9], "linear", max_displacement=3 * elastic))
    assert result.time == approx(2, rel=0.01)


@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
@pytest.mark.parametrize("moves", [False, True])
def test_a_step_that_is_foretold_exactly_raises_no_doubt(geometry, moves):
    """The cell carries its load by itself, so the forces at its nodes are all rounding."""
    model = member(PINNED, materials.PowerLawCreep(E, 0.3, k=1e-9 / E, n=1, density=1e-9))
    load = fem.Traction((0, 0, -1), None, history=[(0, 0), (1e3, 1)] if moves else None)
    ramp = (
        analyses.Dynamic([load], 1e3, 25, geometry)
        if moves
        else analyses.Static([load], 40, geometry)
    )
    result = model.solve(ramp)
    assert result.reaction[:, 2].sum() == approx(L)
    assert not result.warnings

import numpy as np
import pytest
from models import STEEL, Hardening, build, everywhere, order, rod, sheet
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

PULL = fem.Force((8, 0, 0), "end")
GEOMETRIES = pytest.mark.parametrize("geometry", ["linear", "nonlinear"])


def oscillator(divisions=1):
    """Stiffness 8 and mass 2, so ω = 2. With more divisions it has nodes with no mass."""
    model = build(
        fem.Mesh.line((0, 0), (1, 0), divisions),
        elements.Spring(8 * divisions, "ux"),
        "start",
        (everywhere, "uy", "uz"),
    )
    model.add(elements.PointMass(2.0), on="end")
    return model


def track(result, name="displacement", node=-1):
    return np.array([getattr(frame, name)[node, 0] for frame in result.frames])


@GEOMETRIES
@pytest.mark.parametrize("divisions", [1, 3])
def test_a_sudden_load_doubles_the_deflection(divisions, geometry):
    result = oscillator(divisions).solve(analyses.Dynamic([PULL], 4, 0.01, geometry))
    t = result.times
    assert t == approx(np.linspace(0, 4, 401))
    assert track(result) == approx(1 - np.cos(2 * t), abs=5e-4)
    assert track(result, "acceleration") == approx(4 * np.cos(2 * t), abs=2e-3)
    assert track(result, "reaction", 0) == approx(-8 * track(result), abs=1e-6)


def test_a_node_with_no_mass_follows_a_sudden_load_at_once():
    result = oscillator(2).solve(
        analyses.Dynamic([fem.Force((16, 0, 0), [1])], 3, 0.01, spectral_radius=1)
    )
    assert track(result, node=1) == approx(0.5 + track(result) / 2, abs=1e-6)
    assert track(result) == approx(1 - np.cos(2 * result.times), abs=5e-4)


@pytest.mark.parametrize(
    "options", [{}, {"spectral_radius": 0}, {"spectral_radius": 1}, {"newmark": (0.3, 0.5)}]
)
def test_second_order_with_damping_a_start_and_a_jump(options):
    model = oscillator()
    model.add(elements.GroundDashpot(0.8, "ux"), on="end")
    load = fem.Force((8, 0, 0), "end", history=[(1, 1), (1, 0)])
    roots = np.roots([2, 0.8, 8])

    def free(u, v, t):
        return (np.linalg.solve([[1, 1], roots], [u, v]) * np.exp(roots * t)).sum().real

    exact = free(-1, 0.5, 2) - free(-1, 0, 1)
    errors = [
        model.solve(
            analyses.Dynamic([load], 2, dt, initial_velocity=(0.5, 0, 0), **options)
        ).displacement[-1, 0]
        - exact
        for dt in (0.02, 0.01)
    ]
    assert order(errors) == approx(2, abs=0.1)


@pytest.mark.filterwarnings("ignore:The step dt")
def test_energy_is_kept_with_the_dissipation_off_and_lost_with_it_on():
    model = build(
        fem.Mesh.line((0, 0), (1, 0), 5),
        elements.Spring(np.geomspace(1, 1e6, 5), "ux"),
        "start",
        (everywhere, "uy", "uz"),
    )
    model.add(elements.PointMass(1.0))

    def energies(radius):
        start = lambda x, y, z: (np.cos(20 * x), 0, 0)  # noqa: E731
        frames = model.solve(
            analyses.Dynamic([], 100, 0.5, initial_velocity=start, spectral_radius=radius)
        ).frames
        stored = [f.field("spring_force") @ np.diff(f.displacement[:, 0]) for f in frames]
        return (np.array(stored) + [(f.velocity**2).sum() for f in frames]) / 2

    first = (np.cos(4 * np.arange(1, 6)) ** 2).sum() / 2
    assert energies(1) == approx(first, rel=1e-8)
    assert energies(0.5)[-1] < 0.5 * first


def test_a_wave_runs_along_a_rod_and_doubles_at_the_wall():
    model = rod(elements.Truss(materials.Elastic(4, 0, density=1), 1), 200)
    result = model.solve(
        analyses.Dynamic([fem.Force((1e-3, 0, 0), "end")], 3, 0.005, "linear", spectral_radius=0.5)
    )
    assert track(result) == approx(5e-4 * (2 - np.abs(result.times - 2)), abs=1e-5)
    x, force = (np.arange(200) + 0.5) / 100, result.frames[100].field("axial_force")
    assert force[x < 0.8] == approx(0, abs=2e-5) and force[x > 1.4] == approx(1e-3, rel=0.02)
    assert track(result, "reaction", 0)[280:520] == approx(-2e-3, rel=0.02)


def test_rayleigh_damping_gives_its_ratio():
    damping = analyses.Rayleigh.from_ratio(0.05, 1 / np.pi, 5)
    result = oscillator().solve(
        analyses.Dynamic([], 5, 0.005, damping=damping, initial_velocity=(1, 0, 0))
    )
    omega, t = 2 * (1 - 0.05**2) ** 0.5, result.times
    assert track(result) == approx(np.exp(-0.1 * t) * np.sin(omega * t) / omega, abs=1e-4)


def test_a_dashpot_in_series_has_no_mass():
    model = build(
        fem.Mesh.line((0, 0), (1, 0), 1), elements.Dashpot(4.0), "start", ("end", "uy", "uz")
    )
    model.add(elements.GroundSpring(8, "ux"), on="end")
    model.add(elements.PointMass(1.0), on="start")
    result = model.solve(analyses.Dynamic([PULL], 2, 0.01))
    assert track(result) == approx(1 - np.exp(-2 * result.times), abs=2e-4)


def test_shaking_the_ground_equals_moving_the_support():
    shaken = oscillator().solve(
        analyses.Dynamic([fem.GroundAcceleration((1, 0, 0), history=np.cos)], 5, 0.01)
    )
    t = shaken.times
    assert track(shaken) == approx((np.cos(2 * t) - np.cos(t)) / 3, abs=2e-4)
    moved = oscillator().solve(
        analyses.Dynamic(
            [fem.Displacement("start", ux=1, history=lambda t: 1 - np.cos(t))], 5, 0.01
        )
    )
    assert track(moved) - track(moved, node=0) == approx(track(shaken), abs=2e-4)
    assert track(moved, "velocity", 0) == approx(np.sin(t), abs=1e-6)


def test_a_run_continues_with_its_clock_and_velocity():
    model, load = oscillator(), fem.Force((8, 0, 0), "end", history=np.sin)
    options = {"dt": 0.05, "spectral_radius": 1}
    whole = model.solve(analyses.Dynamic([load], 2, **options))
    half = model.solve(analyses.Dynamic([load], 1, **options))
    rest = model.solve(analyses.Dynamic([load], 1, every=10, **options), start=half)
    assert rest.times == approx([1, 1.5, 2])
    assert (rest.displacement, rest.velocity) == (
        approx(whole.displacement),
        approx(whole.velocity),
    )


def test_a_released_load_vibrates_from_its_static_shape():
    model = oscillator()
    result = model.solve(analyses.Dynamic([], 2, 0.01), start=model.solve(analyses.Static([PULL])))
    assert track(result) == approx(np.cos(2 * result.times), abs=3e-4)


def test_a_blow_is_taken_up_by_yielding():
    law = Hardening(density=0)
    model = rod(elements.Truss(law, 1.0), 1, length=1.0)
    model.add(elements.PointMass(1.0), on="end")
    # At a plastic strain of 0.01 the stress is 2, so the work is 0.015 + 2² / 2000.
    result = model.solve(
        analyses.Dynamic([], 0.3, 5e-4, "linear", initial_velocity=(0.034**0.5, 0, 0))
    )
    assert result.field("plastic_strain") == approx([0.01], rel=1e-3)


def test_a_free_body_falls():
    model = build(fem.Mesh.box(1, 1, 1, 1), elements.Solid(STEEL))
    result = model.solve(analyses.Dynamic([fem.Gravity((0, 0, -10))], 1, 0.1))
    assert result.displacement[:, 2] == approx(-5)


@GEOMETRIES
def test_an_inflated_roof_rings_at_its_own_frequency(geometry):
    model, air = sheet(4), fem.Pressure(100)
    inflated = model.solve(analyses.Static([air]))
    modal = model.solve(analyses.Modal(1), start=inflated)
    period, shape = 1 / modal.frequencies[0], 1e-4 * modal.modes[0]
    result = model.solve(
        analyses.Dynamic([air], period / 4, period / 400, geometry, initial_velocity=shape),
        start=inflated,
    )
    assert (result.displacement - inflated.displacement) * 2 * np.pi / period == approx(
        shape, abs=3e-7
    )


def test_a_chimney_under_a_steady_sideways_acceleration():
    model = build(
        fem.Mesh.line((1, 0), (1, 10), 10, cell_type="line3"),
        elements.AxisymmetricShell(STEEL, 0.01),
        "start",
    )
    weight, quake = (
        model.solve(analyses.Static([fem.Gravity((0, -10, 0))])),
        fem.GroundAcceleration((2, 0, 0)),
    )
    damping = analyses.Rayleigh(mass=200)
    result = model.solve(
        analyses.Dynamic([quake], 0.5, 0.005, harmonic=1, damping=damping), start=weight
    )
    assert result.reaction.sum(axis=0) @ [1, 0, -1] == approx(2 * 7850 * 0.2 * np.pi, rel=1e-3)
    with pytest.raises(fem.ModelError, match="harmonic=1"):
        model.solve(analyses.Dynamic([quake], 1, 0.1))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: analyses.Dynamic([], 0.01, 2), "swapped"),
        (lambda: analyses.Dynamic([], 1, 0.1, damping=0.05), "Rayleigh"),
        (lambda: analyses.Dynamic([], 1, 0.1, newmark=(0.1, 0.5)), "beta must be at least 0.25"),
        (lambda: rod(elements.Spring(1)).solve(analyses.Dynamic([], 1, 0.1)), "no mass"),
    ],
)
def test_bad_input(make, words):
    with pytest.raises(fem.ModelError, match=words):
        make()


def test_stiffness_damping_does_not_brake_a_rigid_rotation():
    bar = elements.Truss(materials.Elastic(1e9, 0, density=0), 1e-2)
    model = build(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1), bar, "start", ("end", "uz"))
    model.add(elements.PointMass(1.0), on="end")
    spin = analyses.Dynamic(
        [], 3, 0.005, damping=analyses.Rayleigh(0, 1e-4), initial_velocity=(0, 1, 0)
    )
    assert model.solve(spin).displacement[1] == approx([np.cos(3) - 1, np.sin(3), 0], abs=2e-3)


def test_a_pulse_between_two_steps_is_reported():
    pulse = fem.Force((1, 0, 0), "end", history=[(0.12, 0), (0.15, 1), (0.18, 0)])
    with pytest.warns(fem.FemWarning, match="steps miss"):
        oscillator().solve(analyses.Dynamic([pulse], 1, 0.1))


def test_a_mass_on_a_slope():
    model = build(fem.Mesh([[0, 0, 0]], {}), elements.PointMass(1.0), ([0], "uz"))
    model.add(elements.GroundSpring(1, "ux"))
    model.fix([0], along=(1, -2, 0))
    assert model.solve(analyses.Modal(1)).free_mass == approx([0.8, 0.2, 0])
    with pytest.raises(fem.ModelError, match="breaks a skew support"):
        model.solve(analyses.Dynamic([], 1, 0.1, initial_velocity=(1, 0, 0)))

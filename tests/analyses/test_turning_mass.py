"""Under large displacements the mass of a member turns with it, and its spin is gyroscopic."""

import numpy as np
import pytest
from models import build
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import fem_core as fem
from fem_core import analyses, elements, materials

E, G, RHO = 2e11, 1e11, 8000
LAW = materials.Elastic(E, 0, density=RHO)
pytestmark = pytest.mark.filterwarnings("ignore:The step dt")


def rod(section, cells, *supports, length=2, cell_type="line", **options):
    mesh = fem.Mesh.line((0, 0, 0), (length, 0, 0), cells, cell_type=cell_type)
    return build(mesh, elements.Beam(LAW, section, **options), *supports)


def frequency(times, values):
    values = np.array(values) - np.mean(values)
    k = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))
    crossings = times[k] - values[k] * np.diff(times)[k] / np.diff(values)[k]
    return 1 / np.diff(crossings).mean()


def turned(frame, node):
    return Rotation.from_rotvec(frame.rotation[node].copy())


def thrown(model, moment, duration, steps, node=0):
    """A moment acts for two steps, with the impulse `moment`. Then the body is free."""
    dt = duration / steps
    kick = fem.Moment(np.divide(moment, dt), [node], history=[(0, 0), (dt, 1), (2 * dt, 0)])
    return model.solve(analyses.Dynamic([kick], duration, dt))


def by_euler(inertia, momentum, begin, end):
    """The rotation of a free rigid body with that angular momentum."""

    def rate(time, q):
        R = Rotation.from_quat(q).as_matrix()
        omega = R @ np.linalg.solve(inertia, R.T @ momentum)
        return np.append(q[3] * omega + np.cross(omega, q[:3]), -omega @ q[:3]) / 2

    return Rotation.from_quat(solve_ivp(rate, (begin, end), [0, 0, 0, 1], rtol=1e-9).y[:, -1])


@pytest.mark.parametrize("geometry", ["nonlinear", "linear"])
@pytest.mark.parametrize("mode", ["torsion", "bending"])
def test_a_cantilever_that_has_swung_upright_keeps_its_frequencies(mode, geometry):
    model, swung = rod(elements.Section.circle(0.04), 1, "start"), np.pi / 2
    upright = fem.Displacement("start", ry=-swung)
    if mode == "torsion":
        load, expected = fem.Moment((0, 0, 1), "end"), (G / RHO) ** 0.5 / 8
    else:
        load, expected = fem.Force((1, 0, 0), "end"), 3.516 * 0.01 * (E / RHO) ** 0.5 / (8 * np.pi)
    start = model.solve(analyses.Static([upright], steps=4))
    # A pulse of half a period leaves the first mode almost alone.
    times = np.linspace(0, 1 / expected, 21)
    load = type(load)(
        load.vector, "end", history=np.c_[times, np.sin(np.pi * times / times[-1]) ** 2]
    )
    result = model.solve(
        analyses.Dynamic([upright, load], 3.6 / expected, 0.025 / expected, geometry), start
    )
    free = result.frames[41:]
    moved = [
        turned(f, 1).apply((0, 1, 0))[0] if mode == "torsion" else f.displacement[1, 0]
        for f in free
    ]
    assert frequency(result.times[41:], moved) == approx(expected, rel=5e-3)


@pytest.mark.parametrize(
    "options",
    [{}, {"offset": (0.05, 0.1)}, {"warping": True}, {"cell_type": "line3"}],
    ids=["plain", "offset", "warping", "line3"],
)
def test_a_free_beam_tumbles_as_euler_s_equations_say(options):
    """It is thrown near its middle axis, about which a spin is unstable."""
    b, h, L = 0.2, 0.4, 0.6
    model = rod(elements.Section.rectangle(b, h), 1, length=L, **options)
    inertia = RHO * b * h * L * np.diag([b**2 + h**2, L**2 + h**2, L**2 + b**2]) / 12
    momentum = inertia @ [1.0, 0.5, 3.0]
    result = thrown(model, momentum, 0.8, 40)
    expected = by_euler(inertia, momentum, 0.02, 0.8)
    assert (turned(result, 0) * expected.inv()).magnitude() < 0.01
    centre = np.array([L / 2, *options.get("offset", (0, 0))])
    assert result.displacement[0] + turned(result, 0).apply(centre) == approx(centre, abs=1e-3)


@pytest.mark.parametrize("cell_type", ["line", "line3"])
def test_an_added_mass_tumbles_with_its_beam(cell_type):
    b, h, L, added = 0.2, 0.4, 0.6, 900
    model = rod(elements.Section.rectangle(b, h), 1, length=L, cell_type=cell_type)
    model.add(elements.AddedMass(added))
    inertia = RHO * b * h * L * np.diag([b**2 + h**2, L**2 + h**2, L**2 + b**2]) / 12
    inertia += added * L**3 / 12 * np.diag([0, 1, 1])
    momentum = inertia @ [1.0, 0.5, 3.0]
    expected = by_euler(inertia, momentum, 0.02, 0.6)
    assert (turned(thrown(model, momentum, 0.6, 30), 0) * expected.inv()).magnitude() < 0.01


def test_a_point_mass_tumbles_with_its_node():
    light = elements.Beam(materials.Elastic(E, 0, density=0), elements.Section.circle(0.1))
    model = build(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1), light)
    model.add(elements.PointMass(5, inertia=(1, 3, 2)), on=[0])
    result = thrown(model, (1, 1.5, 6), 0.8, 40)
    expected = by_euler(np.diag([1.0, 3, 2]), np.array([1, 1.5, 6]), 0.02, 0.8)
    assert (turned(result, 0) * expected.inv()).magnitude() < 0.01


def test_a_shell_with_an_offset_spins_about_its_centre_of_mass():
    model = build(fem.Mesh.rectangle(1, 1, 1), elements.Shell(LAW, 0.1, offset=0.3))
    inertia = RHO * 0.1 * (1 + 0.1**2) / 12
    result = thrown(model, (3 * inertia, 0, 0), 1, 50)
    centre = np.array([0.5, 0.5, 0.3])
    assert result.rotation[0, 0] == approx(3 * 0.98, rel=3e-3)
    assert result.displacement[0] + turned(result, 0).apply(centre) == approx(centre, abs=2e-3)


def test_a_spinning_shaft_of_one_cell_bends_at_its_own_frequency():
    """A round and slender shaft hardly feels its spin, though the frame of its cell does."""
    pins = ("start", "ux", "uy", "uz"), ("end", "uy", "uz")
    model, omega = rod(elements.Section.circle(0.02), 1, *pins), np.pi**2 / 4 * 0.005 * 5000
    period = 2 * np.pi / omega
    drive = fem.Displacement("start", rx=0.7 * omega, history=lambda t: t)
    weight = fem.Gravity((0, 0, -1))
    result = model.solve(analyses.Dynamic([drive, weight], 2.1 * period, period / 40))
    sags = np.array([frame.probe("displacement", (1, 0, 0)) for frame in result.frames[::2]])
    assert frequency(result.times[::2], sags[:, 2]) == approx(1 / period, rel=0.01)
    assert sags[:, 2].min() == approx(-2 * 5 * 2**4 / (384 * 0.005**2 * 5000**2), rel=0.02)
    assert np.abs(sags[:, 1]).max() < 0.02 * np.abs(sags[:, 2]).max()


def test_damping_by_the_mass_turns_with_it():
    """Each velocity of a free body then decays as exp(−α t), so its path is the undamped one."""
    b, h, L, alpha = 0.2, 0.4, 0.6, 0.5
    inertia = RHO * b * h * L * np.diag([b**2 + h**2, L**2 + h**2, L**2 + b**2]) / 12
    momentum, dt = inertia @ [1.0, 0.5, 3.0], 0.02
    kick = fem.Moment(momentum / dt, [0], history=[(0, 0), (dt, 1), (2 * dt, 0)])
    model = rod(elements.Section.rectangle(b, h), 1, length=L)
    result = model.solve(analyses.Dynamic([kick], 0.8, dt, damping=analyses.Rayleigh(alpha, 0)))
    expected = by_euler(inertia, momentum, 0, (1 - np.exp(-alpha * 0.78)) / alpha)
    assert (turned(result, 0) * expected.inv()).magnitude() < 0.01

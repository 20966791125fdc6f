"""A Foundation and an AddedMass on long beam cells: layers, modes, pressure and stages."""

import numpy as np
import pytest
from scipy.linalg import expm

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.elements.connectors import on_beams

STEEL = materials.Elastic(E=210e9, nu=0.3, density=7850)
SECTION = elements.Section.general(0.1, 1e-3, 1e-3, 1e-3)
EI, EA, MASS, K = 210e6, 21e9, 785.0, 2e7
BETA = (K / 4 / EI) ** 0.25
PUSH = fem.Force((1e5, 0, 0), on="start")


def pile(*attached, cells=1):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (0, 0, -30), cells))
    for element in (elements.Beam(STEEL, SECTION), *attached):
        model.add(element)
    model.fix("end", "uz", "rz")
    return model


def pinned(waves, *attached, order=1):
    mesh = fem.Mesh.line((0, 0, 0), (waves / BETA, 0, 0), 1)
    if order == 2:
        points = np.outer([0, 1, 0.5], [waves / BETA, 0, 0])
        mesh = fem.Mesh(points, {"line3": [[0, 1, 2]]})
    model = fem.Model(mesh)
    for element in (*attached[1:], elements.Beam(STEEL, SECTION), *attached[:1]):
        model.add(element)
    model.fix([0], "ux", "uy", "uz", "rx")
    model.fix([1], "uy", "uz", "rx")
    return model


def by_transfer_matrices(modulus):
    """The depths, and there the sway and the moment of the pile under `PUSH`."""
    depths = np.linspace(0, 30, 301)
    A, b = np.zeros((4 * len(depths),) * 2), np.zeros(4 * len(depths))
    for i, depth in enumerate(depths[:-1]):
        rates = np.eye(4, k=1)
        rates[3, 0] = -modulus(0, 0, -depth - 0.05) / EI
        A[4 * i : 4 * i + 4, 4 * i : 4 * i + 8] = np.hstack([expm(0.1 * rates), -np.eye(4)])
    A[[-4, -3, -2, -1], [2, 3, -2, -1]], b[-3] = 1, 1e5 / EI
    w = np.linalg.solve(A, b).reshape(-1, 4)
    return depths, w[:, 0], EI * w[:, 2]


@pytest.mark.parametrize(("upper", "depth", "lower"), [(0, 5, 2e7), (1e6, 7, 3e8), (0, 13, 1e9)])
@pytest.mark.parametrize("cells", [1, 4])
def test_a_layered_pile(upper, depth, lower, cells):
    def modulus(x, y, z):
        return np.where(z < -depth, lower, upper)

    depths, sway, moment = by_transfer_matrices(modulus)
    result = pile(elements.Foundation(modulus), cells=cells).solve(analyses.LinearStatic([PUSH]))
    pressure = modulus(0, 0, -depths - 1e-6) * np.abs(sway)
    assert result.displacement[0, 0] == pytest.approx(sway[0], rel=1e-4)
    assert result.field("foundation_pressure").max() == pytest.approx(pressure.max(), rel=1e-3)
    for i in range(3, 200, 14):
        at = (0, 0, -depths[i])
        assert result.probe("foundation_pressure", at) == pytest.approx(
            pressure[i], abs=1e-3 * pressure.max()
        )
        assert abs(result.probe("moment_y", at)) == pytest.approx(
            abs(moment[i]), abs=1e-3 * np.abs(moment).max()
        )


def test_the_shaft_friction_of_a_pile_with_a_free_length():
    friction = 2e9
    model = pile(elements.Foundation(1e3, lambda x, y, z: np.where(z < -7, friction, 0)))
    result = model.solve(analyses.LinearStatic([fem.Force((0, 0, 1e6), on="start")]))
    rate = np.sqrt(friction / EA)
    expected = 1e6 / EA * (7 + np.tanh(23 * rate) / rate)
    assert result.displacement[0, 2] == pytest.approx(expected, rel=1e-3)
    assert result.probe("axial_force", (0, 0, -6)) == pytest.approx(1e6, rel=1e-3)


def test_the_pressure_on_a_pile_in_an_envelope_and_a_saved_result(tmp_path):
    model = pile(elements.Foundation(lambda x, y, z: K + 0 * z))
    small, large = (model.solve(analyses.LinearStatic([k * PUSH])) for k in (1.0, -2.0))
    peak = 2e5 * BETA
    assert fem.envelope([small, large], "foundation_pressure").max.max() == pytest.approx(2 * peak)
    assert (small + large).field("foundation_pressure").max() == pytest.approx(peak)
    small.save(tmp_path / "pile.fem")
    loaded = fem.load(tmp_path / "pile.fem")
    for depth in (0.0, 3.9, 4.1, 6.0):  # It passes through zero at 4.0.
        expected = peak * np.exp(-BETA * depth) * abs(np.cos(BETA * depth))
        found = loaded.probe("foundation_pressure", (0, 0, -depth))
        assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("waves", "order"), [(12, 1), (30, 1), (24, 2)])
@pytest.mark.parametrize("added", [0.0, 3000.0])
def test_no_frequency_of_a_long_cell_is_too_low(waves, order, added):
    model = pinned(waves, elements.Foundation(K), elements.AddedMass(added), order=order)
    result = model.solve(analyses.Modal(8))
    length = waves / BETA
    exact = np.sqrt((K + EI * (np.pi / length) ** 4) / (MASS + added)) / (2 * np.pi)
    # Those of stretching and twisting are the only lower ones.
    stretching = np.sqrt(EA / MASS) / (4 * length) * np.array([1, 3, 5])
    twisting = np.sqrt(210e9 / 2.6 / 2 / 7850) / (2 * length) * np.array([1, 2, 3])
    others = np.append(stretching, twisting)
    lower = result.frequencies[result.frequencies < 0.999 * exact]
    assert (np.abs(lower[:, None] / others - 1).min(axis=1) < 0.1).all()
    assert len(lower) <= (others < exact).sum()
    assert result.frequencies[len(lower) :][:2] == pytest.approx(exact, rel=1e-3)


def test_a_long_cell_on_shaken_ground_is_one_oscillator():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (9 / BETA, 0, 0), 1))
    for element in (elements.Beam(STEEL, SECTION), elements.Foundation(K), elements.AddedMass(900)):
        model.add(element)
    model.fix("start", "ux", "rx")
    omega = np.sqrt(K / (MASS + 900))
    shake = fem.GroundAcceleration((0, 0, 1), history=[(0, 1), (1, 1)])
    result = model.solve(analyses.Dynamic([shake], duration=np.pi / omega, dt=0.05 / omega))
    assert result.probe("displacement", (7, 0, 0))[2] == pytest.approx(-2 / omega**2, rel=2e-3)


def test_a_patch_of_added_mass_has_its_rigid_inertia():
    """A stiff bar on a soft bed bounces at ω² = k L / (m L + the patch)."""
    patch = elements.AddedMass(lambda x, y, z: np.where(abs(x - 1) < 0.1, 5000, 0))
    model = fem.Model(fem.Mesh.line((0, 0, 0), (2, 0, 0), 1))
    for element in (elements.Beam(STEEL, SECTION), elements.Foundation(1e3), patch):
        model.add(element)
    model.fix("start", "ux", "rx")
    expected = np.sqrt(2e3 / (2 * MASS + 1000)) / (2 * np.pi)
    assert model.solve(analyses.Modal(1)).frequencies[0] == pytest.approx(expected, rel=1e-4)


def layers(x, y, z):
    return np.where(x > 5, K, 0)


@pytest.mark.parametrize(
    ("waves", "attached"),
    [
        (6, [elements.Foundation(layers)]),
        (4, [elements.Foundation(K), elements.AddedMass(layers)]),
        (50, [elements.Foundation(K)]),
    ],
)
def test_a_cell_that_cannot_follow_a_vibration_is_refused(waves, attached):
    model = pinned(waves, *attached)
    model.solve(analyses.LinearStatic([fem.Gravity((0, 0, -9.81))]))
    with pytest.raises(fem.ModelError, match=r"too long to vibrate.*Divide"):
        model.solve(analyses.Modal(1))


def test_a_response_needs_shorter_cells_than_a_frequency():
    spectrum = analyses.ResponseSpectrum([(0.001, 1), (10, 1)], (0, 0, 1))
    for analysis in (spectrum, analyses.Dynamic([PUSH], duration=0.01, dt=0.001)):
        with pytest.raises(fem.ModelError, match="at most 10 / β"):
            pinned(12, elements.Foundation(K)).solve(analysis)


def test_two_beds_under_a_long_cell_are_refused():
    model = pile(elements.Foundation(K), elements.Foundation(K))
    with pytest.raises(fem.ModelError, match="the sum of their moduli"):
        model.solve(analyses.LinearStatic([PUSH]))


def replaced(attached, **new):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (4, 0, 0), 1))
    model.add(elements.Beam(STEEL, SECTION), leaves=2)
    model.add(elements.Beam(STEEL, elements.Section.general(0.1, 2e-3, 2e-3, 1e-3)), **new)
    model.add(attached)
    model.fix("start", "ux", "rx")
    load = fem.Traction((0, 0, -1e4))
    return model.solve(analyses.Creep([load], times=[0.5, 3], geometry="linear"))


def test_a_bed_stays_under_a_beam_that_replaces_another():
    result = replaced(elements.Foundation(K), joins=2)
    assert result.probe("displacement", (1, 0, 0))[2] == pytest.approx(-1e4 / K)


def test_a_bed_under_an_overlay_alone_is_refused():
    with pytest.raises(fem.ModelError, match="without overlay=True"):
        replaced(elements.Foundation(K), joins=1, overlay=True)


@pytest.mark.parametrize("order", [1, 2])
def test_a_long_cell_does_not_buckle_falsely(order):
    """It would at half of the true load, which is 2 √(k E I)."""
    model, critical = pinned(20, elements.Foundation(K), order=order), 2 * np.sqrt(K * EI)
    for analysis in (analyses.Buckling, analyses.Static):
        with pytest.raises(fem.ModelError, match=r"more axial force.*Divide"):
            model.solve(analysis([fem.Force((-0.3 * critical, 0, 0), on=[1])]))
    result = model.solve(analyses.Static([fem.Force((-1e-3 * critical, 0, 0), on=[1])]))
    assert result.displacement[1, 0] == pytest.approx(-1e-3 * critical * 20 / BETA / EA)


def test_a_sum_with_a_bed_on_the_nodes_alone_is_refused(monkeypatch):
    """An earlier release saved it so."""
    loads = analyses.LinearStatic([PUSH])
    new = pile(elements.Foundation(1e3)).solve(loads)
    monkeypatch.setattr(on_beams, "hosts_of", lambda *_, **__: ())
    old = pile(elements.Foundation(1e3)).solve(loads)
    with pytest.raises(fem.ModelError, match="Solve that one again"):
        _ = old + new

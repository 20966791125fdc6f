"""The stand-in dome against an independent model, and published membrane solutions."""

import numpy as np
import pytest
from models import SURFACES
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.examples import air_dome

STAND_IN = {
    "A, 25 mmAq: cable force": (17.75, 19.2),
    "A, 55 mmAq: cable force": (49.8, 53.8),
    "A, 85 mmAq: cable force": (82.1, 87.1),
    "B, 85 mmAq, 20 kgf/m2: drop": (0.055, 0.056),
    "B, 85 mmAq, 40 kgf/m2: drop": (0.238, 0.245),
    "B, 85 mmAq, 60 kgf/m2: drop": (0.853, 0.929),
    "B, 85 mmAq, 20 kgf/m2: cable force": (62.7, 69.0),
    "B, 85 mmAq, 40 kgf/m2: cable force": (46.1, 50.0),
    "B, 85 mmAq, 60 kgf/m2: cable force": (34.9, 36.7),
    "C1, 85 mmAq, 60 kgf/m2: drop": (0.537, 0.565),
    "C1, 85 mmAq, 60 kgf/m2: rise of the far side": (0.066, 0.066),
    "C2, 85 mmAq, 105 kgf/m2: drop": (1.063, 1.108),
    "C2, 25 mmAq, 50 kgf/m2: drop": (2.652, 2.974),
}


@pytest.mark.parametrize("truss", [False, True], ids=["type 2", "type 1"])
def test_stand_in_dome(truss, solver):
    expected = {quantity: values[truss] for quantity, values in STAND_IN.items()}
    assert air_dome.run_tests(air_dome.dome(8, truss)) == approx(expected, rel=0.04)


def disc(load, nu=0.3, cell_type="triangle"):
    """Radius 1 and Et = 1, so the load is Hencky's q."""
    divisions = 24 if cell_type in ("triangle", "quad") else 12
    model = fem.Model(fem.Mesh.disc(1, divisions, cell_type=cell_type))
    model.add(elements.Membrane(materials.Elastic(1e3, nu), 1e-3))
    model.fix("boundary")
    return model.solve(analyses.Static([load]))


@pytest.mark.parametrize(("nu", "factor"), [(0.2, 0.677435), (0.3, 0.653443), (0.4, 0.626255)])
def test_hencky_deflection(nu, factor):
    result = disc(fem.Traction((0, 0, 1e-3)), nu)
    assert result.displacement[:, 2].max() == approx(0.1 * factor, rel=0.005)


def test_hencky_stress():
    result = disc(fem.Traction((0, 0, 1e-4)), cell_type="quad9")
    force = result.field("principal_force")[:, 0] / 1e-4 ** (2 / 3)
    assert force[result.mesh.nodes("centre")] == approx(0.431101, rel=0.02)
    assert force[result.mesh.nodes("boundary")] == approx(0.332957, rel=0.02)


@pytest.mark.parametrize(("q", "rise"), [(0.001, 0.065338), (0.01, 0.140729), (0.1, 0.303176)])
def test_disc_under_dead_load(q, rise):
    assert disc(fem.Traction((0, 0, q))).displacement[:, 2].max() == approx(rise, rel=0.003)


@pytest.mark.parametrize("cell_type", SURFACES)
@pytest.mark.parametrize(
    ("q", "rise", "stress"),
    [(0.001, 0.065404, 0.0043288), (0.01, 0.141385, 0.020395), (0.1, 0.309515, 0.101325)],
)
def test_disc_under_follower_pressure(q, rise, stress, cell_type):
    result = disc(fem.Pressure(q), cell_type=cell_type)
    assert result.displacement[:, 2].max() == approx(rise, rel=0.003)
    # The stretch at the centre is equal both ways, so the true force there is S.
    assert result.field("principal_force", on="centre").mean() == approx(stress, rel=0.01)


def airbag(divisions):
    """One quarter of the upper half."""
    side = 0.6 / 2**0.5
    model = fem.Model(fem.Mesh.rectangle(side, side, divisions, cell_type="triangle"))
    model.add(elements.Membrane(materials.Elastic(588e6, 0.4), 0.6e-3))
    for edge, dof in (("left", "ux"), ("bottom", "uy"), ("right", "uz"), ("top", "uz")):
        model.fix(edge, dof)
    return model.solve(analyses.Static([fem.Pressure(5e3)]))


def test_airbag(solver):
    result = airbag(16)
    corners = (result.mesh.points + result.displacement)[result.mesh.cells["triangle"]]
    assert result.displacement[0, 2] == approx(0.217, rel=0.01)
    assert 8 * np.linalg.det(corners).sum() / 6 == approx(0.125, rel=0.015)
    assert result.field("principal_stress")[0, 0] == approx(3.8e6, rel=0.05)


@pytest.mark.parametrize("wrinkled", [False, True])
def test_newton_converges_quadratically_near_the_solution(wrinkled):
    result = airbag(8) if wrinkled else disc(fem.Pressure(0.01))
    assert (result.field("wrinkling", at="cells") == 1).any() == wrinkled
    errors = [error for error in result.convergence[-1] if error > 1e-12]
    first, second, third = np.log(errors[-3:])
    assert (third - second) / (second - first) > 1.7

"""NeoHookean against its energy, and against closed forms in solids, membranes and bars."""

import numpy as np
import pytest
from models import build, everywhere, rod
from proofs import block_of, respond, rigid_motion, tangent_error
from pytest import approx
from scipy.optimize import brentq

import fem_core as fem
from fem_core import analyses, elements, materials

G = 4e5


def cauchy(F, bulk):
    J, b = np.linalg.det(F), F @ F.T
    return G * J ** (-5 / 3) * (b - np.trace(b) / 3 * np.eye(3)) + bulk * (J - 1) * np.eye(3)


def pulled(stretch, bulk):
    """The stretch across, and the force per reference area, in uniaxial stress."""
    across = brentq(lambda a: cauchy(np.diag([stretch, a, a]), bulk)[1, 1], 0.4, 1.5, xtol=1e-15)
    return across, cauchy(np.diag([stretch, across, across]), bulk)[0, 0] * across**2


@pytest.mark.parametrize(
    "F",
    [
        [[1, 1, 0], [0, 1, 0], [0, 0, 1]],
        0.9 * np.eye(3),
        [[1.4, 0.2, -0.1], [0.3, 0.8, 0.2], [0, -0.3, 1.1]],
    ],
    ids=["shear", "squeezed", "general"],
)
def test_a_uniform_deformation(F):
    mesh, F = fem.Mesh.box(1, 1, 1, 1), np.array(F)
    model = build(mesh, elements.Solid(materials.NeoHookean(G, 5 * G)))
    moves = mesh.points @ (F - np.eye(3)).T
    loads = [fem.Displacement([n], ux=x, uy=y, uz=z) for n, (x, y, z) in enumerate(moves)]
    stress = model.solve(analyses.Static(loads)).field("stress", at="cells")[0]
    assert stress == approx(cauchy(F, 5 * G)[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]], abs=1e-7 * G)


@pytest.mark.parametrize("bulk", [5 * G, 1e3 * G])
@pytest.mark.parametrize(
    ("kind", "stretch"),
    [("solid", 0.7), ("solid", 2), ("membrane", 3), ("plane", 3), ("bar", 0.7), ("bar", 3)],
)
def test_uniaxial_stress(kind, stretch, bulk):
    law, held = materials.NeoHookean(G, bulk), [("left", "ux"), ("bottom", "uy")]
    if kind == "solid":
        held = [("left", "ux"), ("front", "uy"), ("bottom", "uz")]
        model = build(fem.Mesh.box(1, 1, 1, 1), elements.Solid(law), *held)
    elif kind == "membrane":
        element = elements.Membrane(law, 1, wrinkling=False)
        model = build(fem.Mesh.rectangle(1, 1, 1), element, *held, (everywhere, "uz"))
    elif kind == "plane":
        model = build(fem.Mesh.rectangle(1, 1, 1), elements.PlaneStress(law, 1), *held)
    else:
        model = rod(elements.Truss(law, 1), 1, length=1)
    end, (across, force) = "end" if kind == "bar" else "right", pulled(stretch, bulk)
    result = model.solve(analyses.Static([fem.Displacement(end, ux=stretch - 1)]))
    assert result.field("reaction", end)[:, 0].sum() == approx(force, rel=1e-6)
    if kind != "bar":
        assert result.displacement[:, 1].sum() / len(model.mesh.points) * 2 == approx(across - 1)
        assert result.field("stress", at="cells")[0, 0] == approx(force / across**2, rel=1e-6)


@pytest.mark.parametrize(
    ("y", "exact"), [(2, 2 - 2**-5), (0.5, 2 - 2**-2)], ids=["biaxial", "wrinkled"]
)
def test_a_membrane_that_keeps_its_volume(y, exact):
    element = elements.Membrane(materials.NeoHookean(G, 1e5 * G), 1e-3)
    held = ("left", "ux"), ("bottom", "uy"), (everywhere, "uz")
    loads = [fem.Displacement("right", ux=1), fem.Displacement("top", uy=y - 1)]
    result = build(fem.Mesh.rectangle(1, 1, 1), element, *held).solve(analyses.Static(loads))
    assert result.field("reaction", "right")[:, 0].sum() == approx(1e-3 * G * exact, rel=1e-4)


def test_small_strains_are_hookes():
    result = rod(elements.Truss(materials.NeoHookean(G, 5 * G), 1)).solve(
        analyses.LinearStatic([fem.Force((1, 0, 0), "end")])
    )
    assert result.displacement[:, 0].max() == approx(2 / (45 / 16 * G), rel=1e-9)


@pytest.mark.parametrize("solid", [True, False])
def test_the_tangent_and_a_rigid_motion(solid):
    law = materials.NeoHookean(G, 20 * G)
    if solid:
        block = block_of(fem.Mesh.box(1, 1, 1, 1, cell_type="tetra"), elements.Solid(law, "full"))
    else:
        block = block_of(fem.Mesh.rectangle(1, 1, 1), elements.Membrane(law, 1, wrinkling=False))
    turned = rigid_motion(block).reshape(len(block), -1)
    assert respond(block, turned)[0] == approx(0, abs=1e-9 * G)
    assert tangent_error(block, np.random.default_rng(0).uniform(-0.15, 0.15, turned.shape)) < 1e-6


@pytest.mark.parametrize("moduli", [(-1, 1), (1, 0), (1, -1), (1, np.inf), (np.nan, 1)])
def test_bad_moduli(moduli):
    with pytest.raises(fem.ModelError):
        materials.NeoHookean(*moduli)

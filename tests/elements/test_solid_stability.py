"""Rubber and perfectly plastic solids are not refused, called unstable or crawled through."""

import numpy as np
import pytest
from models import distorted
from pytest import approx
from scipy.optimize import brentq

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.plugins import kit

G, YIELD = 1e6, 250e6
RUBBER = materials.NeoHookean(shear=G, bulk=1e4 * G, density=1000)
PLASTIC = materials.VonMises(200e9, 0.3, YIELD)
PLANE = ["triangle6", "quad", "quad8", "quad9"]
CASES = [
    *((elements.PlaneStrain, cell) for cell in PLANE),
    *((elements.AxisymmetricSolid, cell) for cell in PLANE),
    *((elements.Solid, cell) for cell in ("wedge15", "hexahedron", "hexahedron20")),
]


def block(element, cell, law, divisions=2):
    """A unit square or cube."""
    if element is elements.Solid:
        mesh = fem.Mesh.box(1, 1, 1, (divisions, 1, divisions), cell_type=cell)
    else:
        mesh = fem.Mesh.rectangle(1, 1, divisions, cell_type=cell)
    model = fem.Model(mesh)
    model.add(element(law))
    return model


def squeezed(element, cell, law, by, geometry="nonlinear"):
    """The result between smooth platens, and its stresses along the load."""
    model, solid = block(element, cell, law), element is elements.Solid
    along = "uz" if solid else "uy"
    model.fix("left", "ux")
    model.fix("bottom", along)
    if solid:
        model.fix("front", "uy")
    load = fem.Displacement("top", **{along: -by})
    result = model.solve(analyses.Static([load], geometry=geometry))
    return result, result.field("stress", at="points")[:, 1 + solid]


@pytest.mark.parametrize(("element", "cell"), CASES)
@pytest.mark.parametrize("stretch", [0.7, 3])
def test_rubber_between_smooth_platens(element, cell, stretch):
    result, stress = squeezed(element, cell, RUBBER, 1 - stretch)
    across = stretch ** (-2 if element is elements.PlaneStrain else -1)
    assert stress == approx(G * (stretch**2 - across), rel=1e-3)
    assert not result.warnings


@pytest.mark.parametrize(("element", "cell"), CASES)
def test_perfect_plasticity_flows_evenly_in_few_steps(element, cell):
    result, stress = squeezed(element, cell, PLASTIC, 0.03, "linear")
    assert stress == approx(-YIELD * (2 / 3**0.5 if element is elements.PlaneStrain else 1))
    assert len(result.convergence) <= 12 and not result.warnings


@pytest.mark.parametrize("cell", ["quad", "hexahedron"])
def test_the_punch_of_prandtl_needs_no_cutback(cell):
    """It bears (2 + π) k. Its edge lies between its last node and the next."""
    if cell == "quad":
        model, down = fem.Model(fem.Mesh.rectangle(3, 1.5, (12, 6))), 1
        model.add(elements.PlaneStrain(PLASTIC))
    else:
        model, down = fem.Model(fem.Mesh.box(3, 1, 1.5, (12, 1, 6))), 2
        model.add(elements.Solid(PLASTIC))
        model.fix("boundary", "uy")
    model.fix("bottom")
    model.fix("right")
    model.fix("left", "ux")
    top = model.mesh.nodes("top")
    punch = top[model.mesh.points[top, 0] < 1.01]
    load = fem.Displacement(punch, **{("ux", "uy", "uz")[down]: -0.05})
    result = model.solve(analyses.Static([load], geometry="linear"))
    width = -result.reaction[punch, down].sum() / ((2 + np.pi) * YIELD / 3**0.5)
    assert 1 < width < 1.25 and len(result.convergence) <= 12


@pytest.mark.parametrize(
    ("element", "cell"), [(elements.PlaneStrain, "quad"), (elements.Solid, "hexahedron")]
)
def test_a_pressure_does_not_change_the_stiffness_of_incompressible_rubber(element, cell):
    """In a rigid box it does no work. The modes of bending must not feel it either."""

    def frequencies(pressure):
        swelling = materials.NeoHookean(G, 1e5 * G, density=1000, expansion=1e-5 / 3)
        mesh = fem.Mesh.box(1, 1, 1, 4) if cell == "hexahedron" else fem.Mesh.rectangle(1, 1, 6)
        model = fem.Model(mesh)
        model.add(element(swelling))
        model.fix("boundary")
        start = model.solve(analyses.Static([fem.Temperature(pressure)]))
        assert start.field("stress")[:, 0] == approx(-pressure * G, rel=1e-3, abs=1)
        return model.solve(analyses.Modal(2), start=start).frequencies

    unstressed = frequencies(0)
    assert frequencies(-2) == approx(unstressed, rel=0.05)
    assert frequencies(2) == approx(unstressed, rel=0.05)


@pytest.mark.parametrize("cell", PLANE)
def test_a_bonded_rubber_pad_is_sheared_by_its_height(cell):
    """Its middle is in simple shear, with the stress G γ, while its corners are in tension."""
    model = fem.Model(fem.Mesh.rectangle(8, 1, (16, 3), cell_type=cell))
    model.add(elements.PlaneStrain(materials.NeoHookean(G, 1e3 * G)))
    model.fix("bottom")
    result = model.solve(analyses.Static([fem.Displacement("top", ux=1, uy=0)]))
    assert result.probe("stress", (4, 0.5, 0))[3] == approx(G, rel=0.01)
    assert len(result.convergence) < 15 and not result.warnings


@pytest.mark.parametrize("cell", PLANE)
@pytest.mark.parametrize(
    "law", [materials.Elastic(3 * G, 0.49999), materials.NeoHookean(G, 5e4 * G)], ids=repr
)
def test_a_thin_pad_bears_a_pressure_of_several_shear_moduli(law, cell):
    """A bonded strip of shape factor S has the modulus 4 G (1 + S²) of Gent and Lindley."""
    divisions = {"quad": (40, 8), "triangle6": (60, 6)}.get(cell, (20, 2))
    model = fem.Model(fem.Mesh.rectangle(20, 1, divisions, cell_type=cell))
    model.add(elements.PlaneStrain(law))
    model.fix("bottom")
    model.fix("left", "ux")
    result = model.solve(analyses.Static([fem.Displacement("top", ux=0, uy=-2e-3)]))
    pressure = result.reaction[model.mesh.nodes("bottom"), 1].sum() / 20
    x = 20 * (12 / 5e4) ** 0.5  # The bulk modulus softens it by the factor of Kelly.
    modulus = 4 * G * (1 + 20**2) * 3 * (1 - np.tanh(x) / x) / x**2
    assert pressure == approx(2e-3 * modulus, rel=0.05) and not result.warnings


@pytest.mark.parametrize("cell", PLANE)
def test_a_hollow_rubber_cylinder_in_plane_strain_is_stable_at_twice_its_bore(cell):
    """p = G (ln(λa / λb) + (1 / λb² − 1 / λa²) / 2), with the hoop stretches of its faces."""
    mesh = fem.Mesh.rectangle(1, np.pi / 2, (8, 16) if cell == "quad" else (4, 6), cell_type=cell)
    radius, angle = 1 + mesh.points[:, 0], mesh.points[:, 1].copy()
    mesh.points[:, :2] = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    model = fem.Model(mesh)
    model.add(elements.PlaneStrain(RUBBER))
    model.fix("bottom", "uy")
    model.fix("top", "ux")
    pressure = G * (np.log(4 / 7**0.5) + (4 / 7 - 1 / 4) / 2)
    result = model.solve(analyses.Static([fem.Pressure(pressure, on="left")]))
    assert result.displacement[0, 0] == approx(1, rel=0.02)
    assert model.solve(analyses.Modal(1), start=result).frequencies[0] > 0
    assert len(result.convergence) < 15 and not result.warnings


def test_one_brick_of_compressible_rubber_still_bends_exactly():
    law = materials.NeoHookean(shear=G, bulk=2 * G / 3)  # E = 2 G, and nu = 0
    model = fem.Model(fem.Mesh.box(10, 1, 1, (2, 1, 1)))
    model.add(elements.Solid(law))
    model.fix("left")
    curvature = 1e-5
    couple = fem.Traction(lambda x, y, z: (2 * G * curvature * (0.5 - z), 0, 0), "right")
    result = model.solve(analyses.Static([couple]))
    assert result.displacement[:, 2].max() == approx(curvature * 10**2 / 2, rel=1e-4)


def test_distorted_bricks_of_rubber_pass_the_patch_test_at_large_strain():
    model = fem.Model(distorted(fem.Mesh.box(1, 1, 1, 2), 0.15))
    model.add(elements.Solid(materials.NeoHookean(G, 50 * G)))
    F = np.array([[1.5, 0.4, 0], [0, 0.8, 0.2], [0.1, 0, 0.85]])
    moves = {
        name: lambda x, y, z, row=row: row[0] * x + row[1] * y + row[2] * z
        for name, row in zip(("ux", "uy", "uz"), F - np.eye(3), strict=True)
    }
    result = model.solve(analyses.Static([fem.Displacement("boundary", **moves)]))
    J, b = np.linalg.det(F), F @ F.T
    stress = G * J ** (-5 / 3) * (b - np.trace(b) / 3 * np.eye(3)) + 50 * G * (J - 1) * np.eye(3)
    found = fem.tensors.to_matrix(result.field("stress", at="points"))
    assert np.abs(found - stress).max() < 1e-6 * G


def test_the_tangent_of_enhanced_rubber_is_consistent():
    kit.check(elements.AxisymmetricSolid(materials.NeoHookean(G, 5 * G, density=1000)))


@pytest.mark.parametrize("steps", [None, 3, 20])
def test_a_snap_under_a_moving_support_is_still_found(steps):
    """Two bars are pushed through a spring, which is softer than they are on their way down."""
    points = [[-1, 0, 0], [0, 0, 0.1], [1, 0, 0], [0, 0, 50]]
    model = fem.Model(fem.Mesh(points, {"line": [[0, 1], [1, 2], [1, 3]]}))
    model.add(elements.Truss(materials.Elastic(1e6, 0), 1.0), on=lambda x, y, z: z < 1)
    model.add(elements.Spring(2500), on=lambda x, y, z: abs(x) < 0.1)
    model.fix([0, 2])
    model.fix([1, 3], "ux", "uy")
    with pytest.warns(fem.FemWarning, match="snaps through"):
        result = model.solve(analyses.Static([fem.Displacement([3], uz=-0.3)], steps))

    def unbalanced(w):
        return 1e6 / 1.01**1.5 * w * (0.1 - w) * (0.2 - w) - 2500 * (0.3 - w)

    assert result.displacement[1, 2] == approx(-brentq(unbalanced, 0.15, 0.3), rel=1e-3)


def test_rubber_under_small_displacements_warns_once_it_misjudges_its_volume():
    model = fem.Model(fem.Mesh.rectangle(20, 1, (20, 2)))
    model.add(elements.PlaneStrain(RUBBER))
    model.fix("bottom")

    def solve(by):
        load = fem.Displacement("top", ux=0, uy=-by)
        return model.solve(analyses.Static([load], geometry="linear"))

    assert not solve(1e-5).warnings
    with pytest.warns(fem.FemWarning, match="too large for small displacements"):
        solve(1e-2)


def test_a_tip_that_begins_inside_a_ball_is_pushed_out_at_once():
    """Pressed on the ball by the whole penalty force, it would slide off."""
    model = fem.Model(fem.Mesh.box(0.1, 0.1, 2, (1, 1, 6), cell_type="hexahedron27"))
    model.add(elements.Solid(materials.Elastic(1e9, 0)))
    model.fix("bottom")
    tip = [int(np.abs(model.mesh.points - [0.1, 0.05, 2]).sum(axis=1).argmin())]
    model.add(elements.Contact.sphere((2.1 - 1e-4, 0.05, 2), 2, stiffness=1e8), on=tip)
    result = model.solve(analyses.Static([fem.Force((0, 1, 0), tip)]))
    bent = 2**3 / (3 * 1e9 * 0.1**4 / 12)
    assert result.displacement[tip[0], :2] == approx([-1e-4, bent], rel=0.01)
    assert len(result.convergence) <= 2 and not result.warnings

import numpy as np
import pytest
from models import STEEL, Stiffening, build, everywhere, mapped, order
from proofs import block_of, respond, tangent_error, zero_modes
from pytest import approx
from scipy.spatial.transform import Rotation

import fem_core as fem
from fem_core import analyses, elements, materials

LINES = pytest.mark.parametrize("cell_type", ["line", "line3"])
UNIT = materials.Elastic(1.0, 0.3, density=1)


def arc(divisions, cell_type, first=-np.pi / 2, last=np.pi / 2, radius=1.0):
    mesh = fem.Mesh.line((first, 0), (last, 0), divisions, cell_type=cell_type)
    return mapped(mesh, lambda x, y, z: (radius * np.cos(x), radius * np.sin(x)))


@LINES
@pytest.mark.parametrize("torsion", [False, True])
@pytest.mark.parametrize("law", [UNIT, Stiffening("logarithmic")], ids=repr)
def test_tangent_matches_differences(cell_type, torsion, law):
    shell = elements.AxisymmetricShell(law, lambda x, y, z: 0.1 + 0.05 * y, torsion=torsion)
    block = block_of(arc(2, cell_type, 0, 1), shell)
    u = 0.03 * np.random.default_rng(0).standard_normal(
        (2, (3 + 3 * torsion) * block.nodes.shape[1])
    )
    assert tangent_error(block, u) < 1e-7


@LINES
def test_a_finite_turn_about_the_axis_gives_no_force(cell_type):
    block = block_of(arc(2, cell_type, 0, 1), elements.AxisymmetricShell(UNIT, 0.1, torsion=True))
    u = np.zeros((*block.nodes.shape, 6))
    u[..., :3] = (
        Rotation.from_rotvec([0, 1.1, 0])
        .apply(block.points.reshape(-1, 3))
        .reshape(block.points.shape)
    )
    u[..., :3] += [0, 2, 0] - block.points
    u[..., 4] = 1.1
    assert np.abs(respond(block, u.reshape(2, -1))[0]).max() < 1e-13


@LINES
@pytest.mark.parametrize(("harmonic", "free"), [(0, 2), (1, 2), (2, 0), (6, 0)])
@pytest.mark.parametrize("shape", ["sphere", "cylinder", "plate"])
def test_rigid_motions_are_the_only_free_ones(cell_type, harmonic, free, shape):
    ends = ((1, 0), (1, 1)) if shape == "cylinder" else ((0, 0), (1, 0))
    mesh = arc(4, cell_type) if shape == "sphere" else fem.Mesh.line(*ends, 4, cell_type=cell_type)
    system = fem.System(
        build(mesh, elements.AxisymmetricShell(UNIT, 0.1, torsion=True)), harmonic=harmonic
    )
    assert zero_modes(system.stiffness().toarray()) == free


@LINES
def test_patch_of_a_plate_in_stretching_and_bending(cell_type):
    mesh = fem.Mesh.line((0, 0), (2, 0), 4, cell_type=cell_type, grading=3)
    model = build(mesh, elements.AxisymmetricShell(materials.Elastic(1e3, 0.3), 0.1), ("end", "uy"))
    result = model.solve(analyses.LinearStatic([fem.Displacement("end", ux=2e-3, rz=0.02)]))
    assert result.displacement[:, 0] == approx(1e-3 * mesh.points[:, 0])
    assert result.dof("rz") == approx(0.01 * mesh.points[:, 0])
    for name in ("meridional", "hoop"):
        assert result.field(f"{name}_force") == approx(100 * 1e-3 / 0.7)
        assert result.field(f"{name}_moment") == approx(0.01 / 12 / 0.7)  # The normal is down.
    assert result.field("mises") == approx(1.5 / 0.7)


@pytest.mark.parametrize("thickness", [1e-4, 0.2], ids=["thin", "thick"])
@pytest.mark.parametrize(("cell_type", "expected"), [("line", 2), ("line3", 3)])
def test_order_of_a_clamped_plate(cell_type, expected, thickness):
    D, errors = 200e9 * thickness**3 / (12 * 0.91), []
    exact = 1 / (64 * D) + 1 / (4 * 5 / 6 * 200e9 / 2.6 * thickness)
    for divisions in (8, 16):
        model = build(
            fem.Mesh.line((1, 0), (0, 0), divisions, cell_type=cell_type),
            elements.AxisymmetricShell(STEEL, thickness),
            "start",
        )
        errors.append(
            model.solve(analyses.LinearStatic([fem.Pressure(1)])).displacement[:, 1].max() / exact
            - 1
        )
    assert abs(errors[1]) < 0.01
    assert abs(errors[1]) < 1e-7 or order(errors) > expected - 0.2


def test_the_edge_of_a_clamped_pipe_under_pressure():
    mesh = fem.Mesh.line((10, 0), (10, 5), 40, cell_type="line3", grading=30)
    model = build(mesh, elements.AxisymmetricShell(STEEL, 0.01), "start")
    result = model.solve(analyses.LinearStatic([fem.Pressure(1e3)]))
    beta = (3 * 0.91) ** 0.25 / 0.1**0.5
    assert result.field("hoop_force")[-1] == approx(1e4)
    assert result.field("meridional_moment", at="nodes")[0] == approx(
        -1e3 / (2 * beta**2), rel=3e-3
    )
    assert result.field("transverse_shear", at="nodes")[0] == approx(1e3 / beta, rel=3e-3)
    assert result.field("stress_bottom", at="nodes")[0, 1] == approx(6e7 / (2 * beta**2), rel=3e-3)
    assert result.dof_reaction("rz")[0] == approx(2 * np.pi * 1e4 / (2 * beta**2), rel=3e-3)


@LINES
def test_a_closed_sphere_inflates_with_no_moments(cell_type):
    model = build(
        arc(60, cell_type),
        elements.AxisymmetricShell(materials.Elastic(1e8, 0.3), 1e-3),
        ("start", "uy"),
    )
    result = model.solve(analyses.Static([fem.Pressure(1e5 * (1.05**2 - 1) / (0.7 * 1.05))]))
    assert result.displacement[:, 0].max() == approx(0.05, rel=2e-3)
    assert result.field("hoop_force", at="cells") == approx(
        1e5 * (1.05**2 - 1) / 1.4, rel=0.05 if cell_type == "line" else 1e-3
    )
    assert np.abs(result.field("hoop_moment", at="cells")).mean() < 1e-3


def test_a_thin_plate_deflects_as_a_membrane():
    mesh = fem.Mesh.line((1, 0), (0, 0), 30, cell_type="line3")
    model = build(
        mesh, elements.AxisymmetricShell(materials.Elastic(1e4, 0.3), 1e-4), ("start", "ux", "uy")
    )
    assert model.solve(analyses.Static([fem.Pressure(0.01)])).displacement[-1, 1] == approx(
        0.141385, rel=1e-3
    )


def test_variable_thickness():
    shell = elements.AxisymmetricShell(materials.Elastic(1e3, 0), lambda x, y, z: 1e-3 * (1 + y))
    model = build(fem.Mesh.line((1, 0), (1, 1), 8, cell_type="line3"), shell, ("start", "uy"))
    result = model.solve(analyses.LinearStatic([fem.Force((0, 2 * np.pi, 0), "end")]))
    assert result.displacement[-1, 1] == approx(np.log(2), rel=1e-6)


def test_a_gradient_through_a_long_pipe():
    model = build(
        fem.Mesh.line((1, 0), (1, 1), 4),
        elements.AxisymmetricShell(STEEL, 0.02),
        ("start", "uy"),
        (everywhere, "rz"),
    )
    result = model.solve(analyses.LinearStatic([fem.Temperature(0, gradient=50 / 0.02)]))
    assert result.field("stress_top")[:, 2] == approx(-200e9 * 1e-5 * 50 / (2 * 0.7))


@LINES
def test_a_tube_bends_as_a_beam_at_harmonic_one(cell_type):
    mesh = fem.Mesh.line((1, 0), (1, 20), 200, cell_type=cell_type)
    model = build(mesh, elements.AxisymmetricShell(materials.Elastic(1e9, 0), 0.01), "start")
    result = model.solve(analyses.LinearStatic([fem.Force((0, 0, -1e3), "end")], harmonic=1))
    exact = 1e3 * 20**3 / (3e9 * np.pi * 0.01) + 1e3 * 20 / (0.5e9 * np.pi * 0.01)
    assert -result.displacement[-1, 2] == approx(exact, rel=1e-3)
    assert result.field("shear_force", at="cells")[100] == approx(-1e3 / np.pi, rel=1e-3)


@LINES
def test_a_lid_and_a_wall_meet_at_a_kink_as_a_solid_does(cell_type):
    line = fem.Mesh.line((0, 0), (2, 0), 200, cell_type=cell_type)
    line = mapped(line, lambda x, y, z: (np.minimum(1, 2 - x), np.minimum(x, 1)))
    solid = fem.Mesh.rectangle(2, 1, (200, 1), cell_type="quad9")

    def mitred(x, y, z):
        a = 1 + 0.01 * (0.5 - y)
        return a * np.minimum(1, 2 - x), a * np.minimum(x, 1)

    models = (
        build(line, elements.AxisymmetricShell(STEEL, 0.01), "start"),
        build(mapped(solid, mitred), elements.AxisymmetricSolid(STEEL), "left"),
    )
    for harmonic in (0, 1, 2, 3):
        shell, body = (model.solve(analyses.Modal(3, harmonic)).frequencies for model in models)
        assert shell == approx(body, rel=0.01)

import numpy as np
import pytest
from models import (
    STEEL,
    SURFACES,
    VOLUMES,
    Stiffening,
    build,
    distorted,
    everywhere,
    mapped,
    near,
    order,
    straightened,
)
from proofs import block_of, respond, rigid_motion, tangent_error, zero_modes
from pytest import approx
from scipy.spatial.transform import Rotation

import fem_core as fem
from fem_core import analyses, elements, materials

UNIT = materials.Elastic(1.0, 0.3, density=1, expansion=1e-3)
WOOD = materials.Orthotropic(
    11, 0.9, 0.5, 0.37, 0.47, 0.44, 0.7, 0.6, 0.03, expansion=(1e-4, 2e-4, 3e-4)
)
KINDS = {
    "solid": elements.Solid,
    "plane strain": elements.PlaneStrain,
    "plane stress": lambda law, *options, **more: elements.PlaneStress(law, 0.5, *options, **more),
    "axisymmetric": elements.AxisymmetricSolid,
}
EVERY_CELL = pytest.mark.parametrize(
    ("kind", "cell_type"),
    [(kind, cell) for kind in KINDS for cell in (VOLUMES if kind == "solid" else SURFACES)],
)


def grid(cell_type, divisions, origin=0.0):
    if cell_type in VOLUMES:
        return fem.Mesh.box(1, 1, 1, divisions, cell_type=cell_type, origin=(origin, 0, 0))
    return fem.Mesh.rectangle(1, 1, divisions, cell_type=cell_type, origin=(origin, 0))


def warped(cell_type):
    mesh = grid(cell_type, 1, origin=0.5)
    return mapped(
        mesh, lambda x, y, z: (x + 0.2 * x * y, y + 0.1 * x * x + 0.1 * z * y, z * (1 + 0.2 * x))
    )


def nudges(block, size):
    width = sum(map(len, block.element.node_dofs(block)))
    return size * np.random.default_rng(3).standard_normal((len(block), width))


@EVERY_CELL
@pytest.mark.parametrize("law", [UNIT, Stiffening("logarithmic")], ids=repr)
def test_tangent_matches_differences(kind, cell_type, law):
    block = block_of(warped(cell_type), KINDS[kind](law))
    assert tangent_error(block, nudges(block, 0.01)) < 1e-6


@pytest.mark.parametrize("formulation", [None, "full", "reduced"])
@pytest.mark.parametrize(
    ("cell_type", "make"),
    [
        ("hexahedron", lambda f: elements.Solid(WOOD, f, axes=((1, 2, 3), (0, 1, 0)))),
        ("quad", lambda f: elements.PlaneStress(WOOD, 1, f, axes=(1, 2))),
        ("quad", lambda f: elements.AxisymmetricSolid(UNIT, f, torsion=True)),
    ],
)
def test_tangent_with_options(cell_type, make, formulation):
    block = block_of(warped(cell_type), make(formulation))
    assert tangent_error(block, nudges(block, 0.02)) < 1e-7


@EVERY_CELL
def test_rigid_motions_are_the_only_free_ones(kind, cell_type):
    block = block_of(warped(cell_type), KINDS[kind](materials.Elastic(1.0, 0.4999)))
    turn = {"solid": (0.4, -1.1, 0.8), "axisymmetric": (0, 0, 0)}.get(kind, (0, 0, 1.2))
    u = rigid_motion(block, turn, (0, 2, 0))[..., : len(block.translations)]
    force, K = respond(block, u.reshape(len(block), -1))
    assert np.abs(force).max() < 1e-10
    assert zero_modes(K[0]) == {"solid": 6, "axisymmetric": 1}.get(kind, 3)


@pytest.mark.parametrize("cell_type", SURFACES)
@pytest.mark.parametrize(("harmonic", "free"), [(0, 2), (1, 2), (2, 0), (5, 0)])
def test_free_motions_at_each_harmonic(cell_type, harmonic, free):
    ring = elements.AxisymmetricSolid(UNIT, torsion=True)
    block = block_of(warped(cell_type), ring, harmonic=harmonic, geometry="linear")
    K = respond(block, nudges(block, 0))[1]
    assert zero_modes(K[0]) == free
    rigid = ring.rigid_motion(block, np.array([1, 2, 3]), np.array([4, 5, 6]), np.zeros(3))
    assert np.abs(K[0] @ rigid[0]).max() < 1e-11 and rigid.any() == bool(free)


@EVERY_CELL
@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
def test_patch(kind, cell_type, geometry):
    mesh = straightened(distorted(grid(cell_type, 3)))
    H = np.array([[0.02, 0.03, -0.01], [0.01, -0.015, 0.02], [0.03, 0.01, 0.025]])
    if kind != "solid":
        H = (
            np.diag([0.02, -0.01, 0])
            if kind == "axisymmetric"
            else H * np.outer([1, 1, 0], [1, 1, 0])
        )
    exact, edge = mesh.points @ H.T, mesh.nodes("boundary")
    moved = {
        name: exact[edge, k] for k, name in enumerate(["ux", "uy", "uz"][: 2 + (kind == "solid")])
    }
    model = build(mesh, KINDS[kind](UNIT))
    result = model.solve(analyses.Static([fem.Displacement(edge, **moved)], geometry=geometry))
    assert result.displacement == approx(exact, abs=1e-9)

    H[2, 2] = H[0, 0] if kind == "axisymmetric" else H[2, 2]
    F = np.eye(3) + H * (geometry == "nonlinear")
    E = (H + H.T + H.T @ (F - np.eye(3))) / 2
    E[2, 2] = -0.3 / 0.7 * np.trace(E) if kind == "plane stress" else E[2, 2]
    S = (E + 0.3 / 0.4 * np.trace(E) * np.eye(3)) / 1.3
    cauchy = fem.tensors.to_vector(F @ S @ F.T / np.linalg.det(F))
    assert np.abs(result.field("stress") - cauchy).max() < 1e-8


@EVERY_CELL
def test_order_of_convergence(kind, cell_type):
    """A field that is free of divergence and curl is in equilibrium in any isotropic solid."""

    def exact(x, y, z):
        if kind == "axisymmetric":  # the gradient of 1 / distance
            return np.array([x, y + 1, 0 * x]) / np.hypot(x, y + 1) ** 3
        if kind == "solid":
            return np.array([x, y + 1, z + 1]) / np.sqrt(x**2 + (y + 1) ** 2 + (z + 1) ** 2) ** 3
        return np.exp(x) * np.array([np.cos(y), -np.sin(y), 0 * x])

    errors, quadratic = [], fem.cells.cell_type(cell_type).order == 2
    for divisions in (4, 8) if kind == "solid" else (8, 16):
        mesh = grid(cell_type, divisions, origin=0.5)
        mesh = straightened(
            mapped(mesh, lambda x, y, z: (x + 0.1 * np.sin(2 * y), y + 0.1 * x * x, z))
        )
        names = ["ux", "uy", "uz"][: 2 + (kind == "solid")]
        moved = {name: lambda x, y, z, k=k: exact(x, y, z)[k] for k, name in enumerate(names)}
        result = build(mesh, KINDS[kind](UNIT)).solve(
            analyses.LinearStatic([fem.Displacement("boundary", **moved)])
        )
        rule, nodes = fem.cells.rule(cell_type, 5), mesh.cells[cell_type]
        difference = (
            rule.shape @ result.displacement[nodes] - exact(*(rule.shape @ mesh.points[nodes]).T).T
        )
        errors.append(np.sqrt(((difference**2).sum(axis=2) @ rule.weights).mean()))
    assert order(errors) > 2 + quadratic - 0.15


@pytest.mark.parametrize("nu", [0, 0.3, 0.4999])
@pytest.mark.parametrize("kind", ["solid", "plane stress", "plane strain"])
def test_one_cell_through_the_depth_bends_exactly(kind, nu):
    mesh = (
        fem.Mesh.box(20, 1, 1, (4, 1, 1)) if kind == "solid" else fem.Mesh.rectangle(20, 1, (4, 1))
    )
    model = build(mesh, KINDS[kind](materials.Elastic(1e3, nu)), ("left", "ux"), [0])
    if kind == "solid":
        model.fix(near(0, 1, 0), "uz")
    moment = fem.Traction(lambda x, y, z: (0.5 - y, 0, 0), "right")
    result = model.solve(analyses.LinearStatic([moment]))
    curvature = (1 - nu**2 * (kind == "plane strain")) / 1e3
    assert result.displacement[mesh.nodes(near(20, 0, 0)), 1] == approx(curvature * 200, rel=1e-6)
    assert result.field("stress")[:, 0] == approx(0.5 - mesh.points[:, 1], abs=1e-6)


@pytest.mark.parametrize("cell_type", ["quad", "quad8", "quad9"])
def test_a_round_plate_bends_with_one_cell_through_its_depth(cell_type):
    mesh = fem.Mesh.rectangle(1, 0.005, (30, 1), cell_type=cell_type)
    model = build(mesh, elements.AxisymmetricSolid(STEEL), (near(1, 0), "uy"))
    result = model.solve(analyses.LinearStatic([fem.Pressure(1, "top")]))
    D = 200e9 * 0.005**3 / (12 * 0.91)
    assert result.displacement[0, 1] == approx(-5.3 / 1.3 / (64 * D), rel=0.003)
    assert result.reaction[:, 1].sum() == approx(np.pi)


@pytest.mark.parametrize(
    ("cell_type", "formulation"), [("tetra", None), ("hexahedron", "full"), ("triangle", None)]
)
def test_cells_that_lock_in_volume_warn(cell_type, formulation):
    kind = elements.Solid if cell_type in VOLUMES else elements.PlaneStrain
    model = build(grid(cell_type, 2), kind(materials.Elastic(1, 0.49), formulation), "left")
    with pytest.warns(fem.FemWarning, match="lock in a nearly incompressible"):
        model.solve(analyses.LinearStatic([fem.Pressure(1, "top")]))


def test_a_slender_part_of_linear_triangles_warns():
    model = build(
        fem.Mesh.rectangle(10, 1, (10, 1), cell_type="triangle"),
        elements.PlaneStress(STEEL, 1),
        "left",
    )
    with pytest.warns(fem.FemWarning, match="lock in bending"):
        model.solve(analyses.LinearStatic([fem.Pressure(1, "top")]))


def test_the_plain_elements():
    def tip(formulation, layers):
        mesh = fem.Mesh.rectangle(20, 1, (20, layers))
        model = build(mesh, elements.PlaneStress(materials.Elastic(1e3, 0), 1, formulation), "left")
        moment = fem.Force((1, 0, 0), near(20, 0)), fem.Force((-1, 0, 0), near(20, 1))
        if layers > 1:
            moment = [fem.Traction(lambda x, y, z: (12 * (0.5 - y), 0, 0), "right")]
        return model.solve(analyses.LinearStatic(moment)).displacement[20, 1] / 2.4

    # Parasitic shear stiffens a square by 3 / 2. One point in each of n layers sees 1 − 1/n² of I.
    assert tip("full", 1) == approx(2 / 3)
    assert tip("reduced", 8) == approx(64 / 63, rel=0.002)
    with pytest.warns(fem.FemWarning, match="hourglassing"):
        tip("reduced", 1)


def test_bricks_and_wedges_share_a_mesh():
    bricks = fem.Mesh.box(2, 1, 1, (2, 1, 1))
    first, second = bricks.cells["hexahedron"]
    cells = {
        "hexahedron": [first],
        "wedge": [second[[0, 1, 2, 4, 5, 6]], second[[0, 2, 3, 4, 6, 7]]],
    }
    mesh = fem.Mesh(bricks.points, cells, bricks.groups)
    model = build(mesh, elements.Solid(UNIT), ("left", "ux"), ("front", "uy"), ("bottom", "uz"))
    result = model.solve(analyses.LinearStatic([fem.Pressure(3)]))
    assert np.allclose(result.field("stress"), [-3, -3, -3, 0, 0, 0])


def test_material_axes_turn_stiffness_and_expansion():
    R = Rotation.from_rotvec([0.3, -0.5, 0.7]).as_matrix()
    model = build(
        grid("hexahedron", 2), elements.Solid(WOOD, axes=(R[:, 0], R[:, 0] + R[:, 1])), [0]
    )
    model.fix(near(1, 0, 0), "uy", "uz")
    model.fix(near(0, 1, 0), "uz")
    loads = [
        fem.Traction((1e-3, 0, 0), "right"),
        fem.Traction((-1e-3, 0, 0), "left"),
        fem.Temperature(2),
    ]
    strain = fem.tensors.to_matrix(model.solve(analyses.LinearStatic(loads)).field("strain")[5])
    s = 1e-3 * np.outer(R[0], R[0])
    normal = np.array(
        [
            [1 / 11, -0.37 / 11, -0.47 / 11],
            [-0.37 / 11, 1 / 0.9, -0.44 / 0.9],
            [-0.47 / 11, -0.44 / 0.9, 2],
        ]
    )
    expected = s / (2 * np.array([[1, 0.7, 0.6], [0.7, 1, 0.03], [0.6, 0.03, 1]]))
    np.fill_diagonal(expected, normal @ s.diagonal() + [2e-4, 4e-4, 6e-4])
    assert R.T @ strain @ R == approx(expected)


@pytest.mark.parametrize("cell_type", ["quad", "quad8"])
def test_a_cantilever_follows_the_elastica(cell_type):
    mesh = fem.Mesh.rectangle(100, 1, (50, 1), cell_type=cell_type)
    model = build(mesh, elements.PlaneStress(materials.Elastic(12e4, 0), 1), "left")
    result = model.solve(analyses.Static([fem.Traction((0, 2, 0), "right")]))
    # Mattiasson's table of elliptic integrals, at P L² / EI = 2.
    assert result.displacement[mesh.nodes("right"), :2].mean(axis=0) == approx(
        [-16.064, 49.346], rel=2e-3
    )


@pytest.mark.parametrize("cell_type", ["quad", "triangle6"])
def test_a_shaft_in_torsion(cell_type):
    model = build(
        fem.Mesh.rectangle(0.1, 1, (4, 2), cell_type=cell_type),
        elements.AxisymmetricSolid(STEEL, torsion=True),
        "bottom",
    )
    result = model.solve(
        analyses.LinearStatic([fem.Traction(lambda x, y, z: (0, 0, 1e8 * x), "top")])
    )
    x, y, _ = result.mesh.points.T
    assert result.displacement[:, 2] == approx(1e8 * x * y / (200e9 / 2.6), abs=1e-12)


def test_a_round_cantilever_at_harmonic_one():
    mesh = fem.Mesh.rectangle(0.1, 4, (2, 40), cell_type="quad9")
    model = build(
        mesh, elements.AxisymmetricSolid(materials.Elastic(1e9, 0, density=1000)), "bottom"
    )
    result = model.solve(analyses.LinearStatic([fem.GroundAcceleration((-1, 0, 0))], harmonic=1))
    load, I = 1000 * np.pi * 0.01, np.pi * 0.1**4 / 4
    shear = load * 4**2 / (2 * 6 / 7 * 0.5e9 * np.pi * 0.01)
    tip = load * 4**4 / (8e9 * I) + shear
    assert result.displacement[mesh.nodes(near(0, 4))[0]] == approx([tip, 0, -tip], rel=1e-3)
    assert result.reaction.sum(axis=0) @ [1, 0, -1] == approx(-4 * load)
    stress = result.field("stress", on=near(0.1, 2))[0, 1]
    assert stress == approx(-load * 2 * 0.1 / I, rel=2e-3)


def test_a_whole_mesh_may_run_clockwise():
    mesh = mapped(grid("quad8", 2), lambda x, y, z: (-x, y))
    model = build(mesh, elements.PlaneStress(UNIT, 0.1), ("left", "ux"), ("bottom", "uy"))
    result = model.solve(analyses.LinearStatic([fem.Pressure(2, "right")]))
    assert np.allclose(result.field("stress"), [-2, 0, 0, 0, 0, 0])
    assert result.reaction[:, 0].sum() == approx(-0.2)


@pytest.mark.parametrize("cell_type", ["hexahedron", "tetra10", "quad"])
def test_an_inverted_cell_is_named(cell_type):
    mesh = grid(cell_type, 2)
    nodes = mesh.cells[cell_type].copy()
    nodes[3] = nodes[3, fem.cells.cell_type(cell_type).mirrored]
    kind = elements.Solid if cell_type in VOLUMES else elements.PlaneStrain
    with pytest.raises(fem.ModelError, match=f"{cell_type} cell 3 .* is inverted"):
        build(fem.Mesh(mesh.points, {cell_type: nodes}), kind(UNIT), everywhere).solve(
            analyses.Static([])
        )


@pytest.mark.parametrize(
    ("mesh", "element", "words"),
    [
        (
            grid("quad", 2, origin=-0.1),
            elements.AxisymmetricSolid(UNIT),
            "cell 0 .* negative radius",
        ),
        (
            fem.Mesh.line((-1, 0), (1, 1), 2),
            elements.AxisymmetricShell(UNIT, 0.1),
            "negative radius",
        ),
        (
            mapped(grid("quad", 1), lambda x, y, z: (x, 0, y)),
            elements.PlaneStrain(UNIT),
            "x-y plane",
        ),
        (
            mapped(grid("hexahedron", 1), lambda x, y, z: (x, y, 0)),
            elements.Solid(UNIT),
            "no volume",
        ),
        (grid("quad", 2), elements.AxisymmetricSolid(UNIT), "nothing holds uy"),
    ],
)
def test_bad_models(mesh, element, words):
    with pytest.raises(fem.ModelError, match=words):
        build(mesh, element).solve(analyses.LinearStatic([]))


def test_a_solid_names_the_direction_that_nothing_holds(solver):
    with pytest.raises(fem.ModelError, match="nothing holds uy"):
        build(grid("hexahedron", 3), elements.Solid(UNIT), ("bottom", "ux", "uz")).solve(
            analyses.Static([fem.Gravity((0, 0, -1e-3))])
        )

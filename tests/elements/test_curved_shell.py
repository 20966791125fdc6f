"""Shell on cells of six, eight and nine nodes, against closed forms."""

import numpy as np
import pytest
from models import build, distorted, near, straightened
from proofs import block_of, respond, rigid_motion, zero_modes
from pytest import approx
from scipy.spatial.transform import Rotation

import fem_core as fem
from fem_core import analyses, materials
from fem_core.analyses import Buckling, LinearStatic, Static
from fem_core.elements import Shell
from fem_core.elements.sections import condensation

E, NU = 1e6, 0.3
LAW = materials.Elastic(E, NU, density=2, expansion=1e-5)
PLAIN = materials.Elastic(E, 0, density=2)
PLANE = E / (1 - NU**2) * np.array([[1, NU, 0], [NU, 1, 0], [0, 0, (1 - NU) / 2]])
TURN = Rotation.from_rotvec((0.4, -1.1, 0.8))
ABOUT_X, ABOUT_Z = ("ux", "ry", "rz"), ("uz", "rx", "ry")


@pytest.fixture(params=["triangle6", "quad8", "quad9"])
def cell(request):
    return request.param


def rectangle(cell, divisions, width=1, height=1):
    return fem.Mesh.rectangle(width, height, divisions, cell_type=cell)


def rough(cell, n):
    """A unit square whose inner corners are shifted at random, by up to a fifth of a cell."""
    mesh = rectangle(cell, n)
    shifts = np.random.default_rng(0).uniform(-0.2, 0.2, mesh.points.shape) / n
    mesh.points[:] += shifts * (np.abs(mesh.points - 0.5) < 0.4999)
    return straightened(mesh)


def rolled(mesh, angle=np.pi / 2):
    """Onto a cylinder of radius 1 about y, from its crown."""
    a = angle * mesh.points[:, 0]
    mesh.points[:, 0], mesh.points[:, 2] = np.sin(a), np.cos(a)
    return mesh


def plate(mesh, t, law=LAW):
    """A unit square on hard simple supports."""
    edges = [(side, "uz", "rx") for side in ("left", "right")]
    edges += [(side, "uz", "ry") for side in ("bottom", "top")]
    return build(mesh, Shell(law, t), *edges, ([0], "ux", "uy"), (near(1, 0, 0), "uy"))


def end_moment(mesh, total):
    """About y, and even along the one edge on the right."""
    nodes = mesh.nodes("right")
    nodes = nodes[mesh.points[nodes, 1].argsort()]
    shares = zip(nodes, (1, 4, 1), strict=True)
    return [fem.Moment((0, total * share / 6, 0), [node]) for node, share in shares]


def uniform(found, expected, tolerance):
    return np.abs(found - expected).max() <= tolerance * np.abs(expected).max()


def mixed():
    """Two triangles, and a quadrilateral to their right."""
    mesh = rectangle("quad9", (2, 1))
    left, right = mesh.cells["quad9"][mesh.points[mesh.cells["quad9"][:, 8], 0].argsort()]
    halves = left[[[0, 1, 2, 4, 5, 8], [0, 2, 3, 8, 6, 7]]]
    return fem.Mesh(mesh.points, {"triangle6": halves, "quad8": [right[:8]]})


@pytest.mark.parametrize("t", [0.2, 1e-3])
@pytest.mark.parametrize("kind", ["triangle6", "quad8", "quad9", "mixed"])
def test_the_patch_test_with_curved_edges(kind, t):
    mesh = mixed() if kind == "mixed" else distorted(rectangle(kind, 3), 0.04)
    e, k = 1e-3 * t * np.array([1, -2, 3]), 1e-3 * np.array([3, 1, -2])
    x, y, _ = mesh.points.T
    w = -(k[0] * x**2 + k[1] * y**2 + k[2] * x * y) / 2
    u = {"ux": e[0] * x + e[2] * y / 2, "uy": e[1] * y + e[2] * x / 2, "uz": w}
    u |= {"rx": -k[1] * y - k[2] * x / 2, "ry": k[0] * x + k[2] * y / 2}
    rim = np.flatnonzero(np.isclose(x * y * (1 - x) * (1 - y), 0))
    moved = fem.Displacement(rim, **{name: values[rim] for name, values in u.items()})
    result = build(mesh, Shell(LAW, t)).solve(LinearStatic([moved]))
    used = np.unique(np.concatenate([nodes.ravel() for nodes in mesh.cells.values()]))
    assert uniform(result.displacement[used, 2], w[used], 1e-8)
    for name, N, M in zip(("11", "22", "12"), t * PLANE @ e, t**3 / 12 * PLANE @ k, strict=True):
        assert uniform(result.field(f"force_{name}")[used], N, 1e-7)
        assert uniform(result.field(f"moment_{name}")[used], M, 1e-7)
    assert np.abs(result.field("shear_13")[used]).max() < 1e-6 * abs(M)


def one_cell(cell, rise=1.0):
    """Tapered, with curved edges, and curved both ways."""
    kind = fem.cells.cell_type(cell)
    a, b = (kind.nodes - kind.nodes.mean(axis=0)).T * (1 if kind.is_simplex else 0.5)
    x, y = a + 0.3 * a * b + 0.1 * b * b, 0.8 * b + 0.2 * a - 0.15 * a * a
    z = rise * (0.3 * x * x + 0.1 * y * y + 0.2 * x * y)
    return fem.Mesh(np.column_stack([x, y, z]), {cell: [range(len(x))]})


@pytest.mark.parametrize("rise", [0, 1])
def test_six_rigid_motions_of_any_size_and_no_other_free_mode(cell, rise):
    block = block_of(one_cell(cell, rise), Shell(LAW, 0.05))
    shifts = rigid_motion(block)
    u = np.concatenate([shifts, 0 * shifts + TURN.as_rotvec()], axis=2).reshape(1, -1)
    force, K = respond(block, u)
    assert np.abs(force).max() < 1e-12 * E
    assert zero_modes(K[0]) == zero_modes(respond(block, 0 * u)[1][0]) == 6
    # The frame takes out a rigid motion anyway, so ask the strains themselves.
    X, turn = block.data["corners"][0], np.array([1.0, 2, 3])
    d = np.hstack([np.cross(turn, X), 0 * X + turn]).ravel()
    assert np.abs(block.element.operators(block)[0][..., : len(d)] @ d).max() < 1e-12


def test_no_corner_comes_first(cell):
    mesh, corners = one_cell(cell), fem.cells.cell_type(cell).corners
    order = np.arange(len(mesh.points))
    order[: 2 * corners] = np.roll(order[: 2 * corners].reshape(2, -1), 1, axis=1).ravel()
    law = materials.Orthotropic(E, E / 4, E / 4, 0.2, 0, 0, E / 9, E / 7, E / 5)
    first, second = (
        respond(block_of(m, Shell(law, 0.02, axes=(1, 1, 0))), np.zeros((1, 6 * len(order))))[1][0]
        for m in (mesh, fem.Mesh(mesh.points, {cell: [order]}))
    )
    columns = (6 * order[:, None] + np.arange(6)).ravel()
    assert uniform(second, first[np.ix_(columns, columns)], 1e-10)


@pytest.mark.parametrize("law", [LAW, materials.VonMises(E, NU, 2e3, 2e4, kinematic=1e4)])
def test_the_tangent_at_a_large_deformation(cell, law, monkeypatch):
    monkeypatch.setattr(condensation, "_LEAST", 0.0)  # It is in the tangent alone, by design.
    block = block_of(one_cell(cell), Shell(law, 0.05))
    noise, *ways = np.random.default_rng(0).normal(size=(9, block.nodes.size, 6))
    shifts = rigid_motion(block)[0] + 0.01 * noise[:, :3]
    turns = Rotation.from_rotvec(0.15 * noise[:, 3:]) * TURN

    def at(step):
        turned = (Rotation.from_rotvec(step[:, 3:]) * turns).as_rotvec()
        return respond(block, np.hstack([shifts + step[:, :3], turned]).reshape(1, -1))

    flat = np.reshape(ways, (8, -1))
    true = np.vstack([at(1e-7 * h)[0] - at(-1e-7 * h)[0] for h in ways]) / 2e-7 @ flat.T
    # The skew part is that of the nodes' moments, which vanishes in equilibrium.
    assert uniform(flat @ at(0 * noise)[1][0] @ flat.T, (true + true.T) / 2, 1e-6)


@pytest.mark.parametrize("t", [0.2, 1e-4])
def test_a_mindlin_plate_converges_at_third_order(cell, t):
    peak = 3 / (np.pi**4 * PLANE[0, 0] * t**3) + 1 / (2 * np.pi**2 * 5 / 6 * PLANE[2, 2] * t)
    load = fem.Pressure(lambda x, y, z: t**4 * np.sin(np.pi * x) * np.sin(np.pi * y))
    # The shape functions of a quad8 have that order only on parallelograms.
    mesh_of, errors = rectangle if cell == "quad8" else rough, []
    for n in (6, 12):
        result = plate(mesh := mesh_of(cell, n), t).solve(LinearStatic([load]))
        x, y = np.pi * mesh.points[:, :2].T
        errors.append(np.std(result.displacement[:, 2] / (peak * t**4) - np.sin(x) * np.sin(y)))
    assert errors[1] < min(5e-4, errors[0] / 7)
    shear = t**4 * np.cos(x) * np.sin(y) / (2 * np.pi)
    assert np.std(result.field("shear_13") - shear) < (0.01 if t > 0.1 else 0.08) * shear.max()
    moment = t**4 * (1 + NU) / (4 * np.pi**2)
    assert result.probe("moment_11", (0.5, 0.5, 0)) == approx(moment, rel=0.02, abs=0)


@pytest.mark.parametrize(("mesh_of", "n", "tolerance"), [(rectangle, 4, 1e-3), (rough, 12, 0.025)])
def test_a_very_thin_arch_bends_without_stretching(cell, mesh_of, n, tolerance):
    """A quarter circle with a force at its tip moves by (3π/4 − 2) P R³ / (E I)."""
    model = build(rolled(mesh_of(cell, n)), Shell(PLAIN, 1e-4), "left")
    result = model.solve(LinearStatic([fem.Traction((0, 0, -1e-6 * E * 1e-12 / 12), "right")]))
    tip = result.field("displacement", "right")[:, 2]
    assert 1e6 * tip == approx(2 - 3 * np.pi / 4, rel=tolerance)


@pytest.mark.parametrize("mesh_of", [rectangle, rough])
def test_a_tank_carries_a_liquid_by_its_hoop_force(cell, mesh_of):
    supports = ("left", *ABOUT_X), ("right", *ABOUT_Z), ("bottom", "uy")
    model = build(mesh := rolled(mesh_of(cell, 10)), Shell(LAW, 0.005), *supports)
    result = model.solve(LinearStatic([fem.Pressure(lambda x, y, z: 0.005 * (1 - y))]))
    x, y, z = mesh.points.T
    hoop = (1 - y)[:, None] * np.column_stack([z * z, 0 * x, x * x, 0 * x, 0 * x, -x * z])
    for face in ("stress_top", "stress_bottom"):
        assert uniform(result.field(face), hoop, 0.02)


@pytest.mark.parametrize("analysis", [LinearStatic, Static])
def test_a_curved_shell_expands_freely(cell, analysis):
    mesh = rolled(rough(cell, 3), 1.0)
    result = build(mesh, Shell(LAW, 0.01), [0]).solve(analysis([fem.Temperature(100)]))
    assert uniform(result.displacement, 1e-3 * (mesh.points - mesh.points[0]), 1e-3)
    assert result.field("mises").max() < 1e-3 * E * 1e-3


def test_a_function_of_temperature_through_a_curved_wall(cell):
    """A long tube cannot bend, so its faces take ∓ E α ΔT / (2 (1 − ν))."""
    ends = [(end, "rx", "rz") for end in ("bottom", "top")]
    mesh = rolled(rectangle(cell, (4, 1), 1, 0.2))
    supports = ("left", *ABOUT_X), ("right", *ABOUT_Z), ("bottom", "uy"), *ends
    heat = fem.Temperature(lambda x, y, z: (np.hypot(x, z) - 1) / 0.05)
    result = build(mesh, Shell(LAW, 0.05), *supports).solve(LinearStatic([heat]))
    assert result.field("stress_top")[:, 1] == approx(-E * 1e-5 / (2 * (1 - NU)), rel=0.01)


def test_a_gradient_of_temperature(cell):
    model = build(distorted(rectangle(cell, 3), 0.04), Shell(LAW, 0.1), [0])
    result = model.solve(LinearStatic([fem.Temperature(2, gradient=5)]))
    assert result.probe("displacement", (1, 1, 0)) == approx([2e-5, 2e-5, -5e-5])


def test_a_cantilever_under_its_weight_and_a_force_within_a_cell(cell):
    model = build(rectangle(cell, (4, 1), 1, 0.1), Shell(PLAIN, 0.01), "left")
    EI = E * 0.1 * 1e-6 / 12
    heavy = model.solve(LinearStatic([fem.Gravity((0, 0, -1e-3))]))
    assert heavy.displacement[:, 2].min() == approx(-2e-6 / (8 * EI), rel=0.003)
    assert heavy.field("shear_13", at="cells").mean() == approx(-1e-5, rel=0.005)
    pushed = model.solve(LinearStatic([fem.Force((0, 0, 1e-6), at=(0.6, 0.05, 0))]))
    assert pushed.displacement[:, 2].max() == approx(1e-6 * 0.36 * 2.4 / (6 * EI), rel=0.005)


def test_a_strip_rolls_into_a_circle_with_its_stresses(cell):
    mesh = rectangle(cell, (16 if cell == "triangle6" else 8, 1), 1, 0.1)
    model = build(mesh, Shell(PLAIN, 0.002), "left")
    result = model.solve(Static(end_moment(mesh, 2 * np.pi * E * 0.1 * 0.002**3 / 12), steps=4))
    a = 2 * np.pi * mesh.points[:, 0]
    circle = np.column_stack([np.sin(a), 2 * np.pi * mesh.points[:, 1], np.cos(a) - 1])
    assert uniform(mesh.points + result.displacement, circle / (2 * np.pi), 0.01)
    along = result.field("stress_top")[:, [0, 2]] / (E * 0.002 * np.pi)
    assert uniform(along, np.column_stack([np.cos(a), np.sin(a)]) ** 2, 0.05)


def test_few_cells_find_frequencies_and_buckling(cell):
    model, D = plate(rectangle(cell, 6), 0.002), PLANE[0, 0] * 0.002**3 / 12
    found = model.solve(analyses.Modal(3)).frequencies
    assert found == approx(np.pi / 2 * np.sqrt(D / 0.004) * np.array([2, 5, 5]), rel=0.01)
    model.fix("left", "ux")
    buckled = model.solve(Buckling([fem.Traction((-1, 0, 0), "right")]))
    assert buckled.buckling_factors == approx([4 * np.pi**2 * D], rel=0.005)


def test_a_ring_buckles_under_a_pressure_that_follows(cell):
    mesh = rolled(rectangle(cell, (6, 1), 1, 0.1))
    supports = ("left", *ABOUT_X), ("right", *ABOUT_Z), ("boundary", "uy")
    model = build(mesh, Shell(PLAIN, 0.01), *supports)
    factors = model.solve(Buckling([fem.Pressure(-E * 1e-6 / 12)])).buckling_factors
    assert factors == approx([3], rel=0.005)


def test_a_strip_creeps_at_the_steady_rate(cell):
    """σ = (κ̇ z / k)^⅓, so the moment per width is 6/7 (κ̇ / k)^⅓ (t / 2)^(7/3)."""
    mesh, law = rectangle(cell, 1, 1, 0.1), materials.PowerLawCreep(E, NU, 1e-9, 3)
    model = build(mesh, Shell(law, 0.01, layers=21), ("left", "ux", "ry"), [0])
    result = model.solve(analyses.Creep(end_moment(mesh, 2e-5), [100, 200], "linear"))
    before, after = (frame.rotation[mesh.nodes("right"), 1] for frame in result.frames)
    assert (after - before) / 100 == approx(1e-9 * (2e-4 * 7 / 6) ** 3 / 0.005**7, rel=0.02)


def test_a_round_plate_collapses_at_its_limit_load(cell):
    """Simply supported, by von Mises: p R² = 6.51 Mp (Hopkins and Wang)."""
    mesh = fem.Mesh.disc(1, 3, cell_type=cell)
    law = materials.VonMises(2e11, 0.3, 4e8)
    model = build(mesh, Shell(law, 0.02, layers=5), ("boundary", "ux", "uy", "uz"))
    sag = fem.Traction((0, 0, -8 * 4e4))
    with pytest.raises(fem.ConvergenceError) as failed:
        model.solve(Static([sag], geometry="linear"))
    assert 8 * failed.value.result.load_factor == approx(6.51, rel=0.015)


def test_a_yielded_shell_is_saved_written_and_unloaded(cell, tmp_path):
    law = materials.VonMises(E, NU, 1e3, 1e5)
    model = build(rolled(rough(cell, 2), 0.8), Shell(law, 0.02), "left")
    loaded = model.solve(Static([fem.Traction((0, 0, -0.12), "right")], steps=2))
    assert loaded.field("equivalent_plastic_strain").max() > 0
    loaded.save(tmp_path / "shell.fem")
    loaded.write(tmp_path / "shell.vtu")
    opened = fem.load(tmp_path / "shell.fem")
    again, whole = (r.model.solve(Static([], steps=1), start=r) for r in (opened, loaded))
    assert uniform(again.field("mises"), whole.field("mises"), 1e-8)


def test_an_offset_wall_has_its_own_radius(cell):
    mesh = rolled(rectangle(cell, (4, 1), 1, 0.3))
    supports = ("left", *ABOUT_X), ("right", *ABOUT_Z), ("bottom", "uy")
    model = build(mesh, Shell(LAW, 0.02, offset=0.1), *supports)
    result = model.solve(LinearStatic([fem.Gravity((0, -1, 0))]))
    assert result.reaction[:, 1].sum() == approx(2 * 0.02 * 0.3 * 1.1 * np.pi / 2, rel=1e-3)


def test_faces_that_point_different_ways():
    mesh = mixed()
    cells = mesh.cells | {"quad8": mesh.cells["quad8"][:, fem.cells.cell_type("quad8").mirrored]}
    model = build(fem.Mesh(mesh.points, cells), Shell(PLAIN, 0.01), lambda x, y, z: x == 0)
    with pytest.warns(fem.FemWarning, match="opposite"):
        model.solve(LinearStatic([]))


def test_a_mid_side_node_far_from_the_middle_is_refused(cell):
    mesh = rectangle(cell, 1)
    mesh.points[mesh.nodes(near(0.5, 0, 0)), 0] = 0.15
    with pytest.raises(fem.ModelError, match="mid-side"):
        build(mesh, Shell(LAW, 0.1), "top").solve(LinearStatic([]))


def test_a_cell_that_spans_a_right_angle_warns(cell):
    model = build(rolled(rectangle(cell, 1), 1.6), Shell(LAW, 0.1), "left")
    with pytest.warns(fem.FemWarning, match="curved by more"):
        model.solve(LinearStatic([]))


def test_one_row_of_long_cells_twists_as_a_thin_strip(cell):
    """By T L / (G J), with J = b t³ / 3, under a couple of forces at each end."""
    model = build(rectangle(cell, (4, 1), 10, 0.5), Shell(PLAIN, 0.002), ("left", "ux", "uy", "uz"))
    model.fix(near(10, 0, 0), "uz")
    result = model.solve(LinearStatic([fem.Force((0, 0, 1e-6), near(10, 0.5, 0))]))
    first, second = (result.probe("rotation", (x, 0.25, 0))[0] for x in (2.5, 7.5))
    assert second - first == approx(0.5e-6 * 5 / (E / 2 * 0.5 * 0.002**3 / 3), rel=0.01)


def test_a_cylinder_has_no_false_buckle_of_the_size_of_a_cell(cell):
    """Its cells are 0.7 of a half wave long. The classical force is E t² / (R √(3 (1 − ν²)))."""
    ends = ("bottom", "ux", "uy", "uz"), ("top", "ux", "uz")
    mesh = rolled(rectangle(cell, (12, 8)))
    model = build(mesh, Shell(LAW, 0.01), ("left", *ABOUT_X), ("right", *ABOUT_Z), *ends)
    factors = model.solve(Buckling([fem.Traction((0, -1, 0), "top")])).buckling_factors
    assert factors == approx([E * 1e-4 / np.sqrt(3 * (1 - NU**2))], rel=0.03)

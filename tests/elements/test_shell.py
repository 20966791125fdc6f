"""Shell against closed forms, and models with an imperfection."""

from pathlib import Path

import numpy as np
import pytest
from models import build, distorted, everywhere, near
from proofs import block_of, respond, rigid_motion, zero_modes
from pytest import approx
from scipy.spatial.transform import Rotation

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.analyses import Buckling, LinearStatic, Static
from fem_core.elements import Shell
from fem_core.elements.sections import condensation
from fem_core.plugins import kit

E, NU = 1e6, 0.3
LAW = materials.Elastic(E, NU, density=2, expansion=1e-5)
PLAIN = materials.Elastic(E, 0)
PLANE = E / (1 - NU**2) * np.array([[1, NU, 0], [NU, 1, 0], [0, 0, (1 - NU) / 2]])
TURN = Rotation.from_rotvec((0.4, -1.1, 0.8))


@pytest.fixture(params=["quad", "triangle"])
def cell(request):
    return request.param


def rectangle(cell, divisions, width=1, height=1):
    return fem.Mesh.rectangle(width, height, divisions, cell_type=cell)


def plate(cell, divisions, t, law=LAW, **options):
    """A unit square on hard simple supports."""
    edges = [(side, "uz", "rx") for side in ("left", "right")]
    edges += [(side, "uz", "ry") for side in ("bottom", "top")]
    held = ([0], "ux", "uy"), (near(1, 0, 0), "uy")
    return build(rectangle(cell, divisions), Shell(law, t, **options), *edges, *held)


def strip(cell, law=PLAIN, t=0.01, divisions=(8, 1), **options):
    return build(rectangle(cell, divisions, 1, 0.1), Shell(law, t, **options), "left")


def tip(result):
    return result.field("displacement", "right").mean(axis=0)


def moved(nodes, u, turns):
    names = ("ux", "uy", "uz", "rx", "ry", "rz")
    return fem.Displacement(nodes, **dict(zip(names, np.hstack([u, turns])[nodes].T, strict=True)))


def tensor(plane, axes):
    xx, yy, xy = plane
    full = axes @ np.array([[xx, xy, 0], [xy, yy, 0], [0, 0, 0]]) @ axes.T
    return full[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def uniform(found, expected, tolerance):
    return np.abs(found - expected).max() <= tolerance * np.abs(expected).max()


def sine(x, y, z):
    return np.sin(np.pi * x) * np.sin(np.pi * y)


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("t", [0.2, 0.002])
def test_the_patch_test_gives_every_field(cell, t, turned):
    mesh = distorted(rectangle(cell, 3))
    e, k = 1e-7 * t * np.array([1, -2, 3]), 1e-7 * np.array([3, 1, -2])
    x, y, _ = mesh.points.T
    w = -(k[0] * x**2 + k[1] * y**2 + k[2] * x * y) / 2
    u = np.column_stack([e[0] * x + e[2] * y / 2, e[1] * y + e[2] * x / 2, w])
    turns = np.column_stack([-k[1] * y - k[2] * x / 2, k[0] * x + k[2] * y / 2, 0 * x])
    model, rim = build(mesh, Shell(LAW, t)), mesh.nodes("boundary")
    if turned:
        rigid = TURN.apply(mesh.points.copy()) - mesh.points
        turns, axes = (TURN * Rotation.from_rotvec(turns)).as_rotvec(), TURN.as_matrix()
        result = model.solve(Static([moved(np.arange(len(x)), rigid + TURN.apply(u), turns)]))
    else:
        result, axes = model.solve(LinearStatic([moved(rim, u, turns)])), np.eye(3)
        assert uniform(result.displacement, u, 1e-8)
    # The square of the slope stretches a plate under large displacements.
    tolerance = 1e-3 if turned else 1e-7
    N, M = t * PLANE @ e, t**3 / 12 * PLANE @ k
    faces = [PLANE @ (e + z * k) for z in (-t / 2, 0, t / 2)]
    expected = {"membrane_force": tensor(N, axes), "bending_moment": tensor(M, axes)}
    for i, (name, face) in enumerate(zip(("11", "22", "12"), ("_bottom", "", "_top"), strict=True)):
        expected |= {f"force_{name}": N[i], f"moment_{name}": M[i]}
        expected[f"stress{face}"] = tensor(faces[i], axes)
    expected["mises"] = max(np.sqrt(a * a - a * b + b * b + 3 * c * c) for a, b, c in faces)
    for name, value in expected.items():
        assert uniform(result.field(name), value, tolerance), name


@pytest.mark.parametrize("t", [0.2, 0.01, 1e-4])
def test_a_mindlin_plate_converges_at_second_order(cell, t):
    exact = 3 / (np.pi**4 * PLANE[0, 0] * t**3) + 1 / (2 * np.pi**2 * 5 / 6 * PLANE[2, 2] * t)
    results = [
        plate(cell, n, t).solve(LinearStatic([fem.Pressure(lambda *x: t**4 * sine(*x))]))
        for n in (8, 16)
    ]
    coarse, fine = (abs(r.displacement[:, 2].max() / (exact * t**4) - 1) for r in results)
    assert fine < min(0.015, coarse / 3.3)
    at = near(0.25, 0.5, 0)
    shear = t**4 * np.cos(np.pi / 4) / (2 * np.pi)
    assert results[1].field("shear_13", at) == approx(shear, rel=0.05, abs=0)
    assert results[1].field("shear_23", near(0.5, 0.75, 0)) == approx(-shear, rel=0.05, abs=0)


@pytest.mark.parametrize("law", [PLAIN, materials.VonMises(E, 0, 1e9)])
@pytest.mark.parametrize("t", [0.3, 0.01])
@pytest.mark.parametrize("axis", [1, 2])
def test_the_shear_of_a_cantilever(cell, law, t, axis):
    options = {"axes": (0, 1, 0)} if axis == 2 else {}
    model = strip(cell, law, t, (16, 2), **options)
    result = model.solve(
        LinearStatic(
            [fem.Force((0, 0, 0.025), "right"), fem.Force((0, 0, 0.025), near(1, 0.05, 0))]
        )
    )
    assert tip(result)[2] == approx(4 / (E * t**3) + 2.4 / (E * t), rel=0.005)
    assert result.field(f"shear_{axis}3", at="cells").mean() == approx(3 - 2 * axis, rel=0.02)
    assert result.field(f"moment_{axis}{axis}", at="cells").mean() == approx(-0.5, rel=0.01)
    assert result.field("stress", at="cells")[:, 5].mean() == approx(1.5 / t, rel=0.02)


@pytest.mark.parametrize("t", [0.02, 0.002])
def test_long_narrow_cells_do_not_yield_in_a_shear_that_is_not_there(t):
    """The load is 0.9 of that of first yield in bending."""
    model = strip("quad", materials.VonMises(E, 0, 100), t, (2, 200))
    load = fem.Traction((0, 0, 90 * t**2 / 3))
    result = model.solve(Static([load], steps=1, geometry="linear"))
    shear = result.field("stress", at="cells")[:, 5]
    assert shear.max() == approx(1.5 * 0.75 * 30 * t, rel=1e-3)
    assert not result.field("equivalent_plastic_strain").any()


def warped(cell):
    points = [(0, 0, 0), (1.1, 0.1, 0.06), (0.9, 1, -0.05), (-0.1, 0.8, 0.08)]
    return fem.Mesh(points, {cell: [range(4 if cell == "quad" else 3)]})


def test_a_warped_cell_has_six_rigid_motions_of_any_size(cell):
    block = block_of(warped(cell), Shell(LAW, 0.1))
    shifts = rigid_motion(block)
    u = np.concatenate([shifts, 0 * shifts + TURN.as_rotvec()], axis=2).reshape(1, -1)
    force, K = respond(block, u)
    assert np.abs(force).max() < 1e-12 * E
    assert zero_modes(K[0]) == zero_modes(respond(block, 0 * u)[1][0]) == 6


@pytest.mark.parametrize("law", [LAW, materials.VonMises(E, NU, 2e3, 2e4, kinematic=1e4)])
def test_the_tangent_at_a_large_deformation(cell, law, monkeypatch):
    monkeypatch.setattr(condensation, "_LEAST", 0.0)  # It is in the tangent alone, by design.
    block = block_of(warped(cell), Shell(law, 0.1))
    noise = np.random.default_rng(0).normal(size=(block.nodes.size, 6))
    shifts = rigid_motion(block)[0] + 0.02 * noise[:, :3]
    turns = Rotation.from_rotvec(0.15 * noise[:, 3:]) * TURN

    def at(step):
        step = step.reshape(-1, 6)
        turned = (Rotation.from_rotvec(step[:, 3:]) * turns).as_rotvec()
        return respond(block, np.hstack([shifts + step[:, :3], turned]).reshape(1, -1))

    K = at(0 * noise)[1][0]
    true = np.vstack([at(h)[0] - at(-h)[0] for h in 1e-6 * np.eye(noise.size)]) / 2e-6
    # The skew part is that of the nodes' moments, which vanishes in equilibrium.
    assert uniform(K, (true + true.T) / 2, 1e-6)


def test_a_tapered_strip(cell):
    model = strip(cell, t=lambda x, y, z: 0.02 - 0.01 * x, divisions=(32, 1))
    result = model.solve(
        LinearStatic([fem.Moment((0, 0.05, 0), "right"), fem.Force((0.05, 0, 0), "right")])
    )
    assert tip(result)[0] == approx(np.log(2) / (0.01 * E), rel=0.002)
    assert result.rotation[-1, 1] == approx(12 / E * (1e4 - 2500) / 0.02, rel=0.005)


def test_a_thickness_for_each_cell(cell):
    mesh = rectangle(cell, (2, 1), 1, 0.1)
    t = np.where(mesh.points[mesh.cells[cell], 0].mean(axis=1) < 0.5, 0.02, 0.01)
    result = build(mesh, Shell(PLAIN, t), "left").solve(
        LinearStatic([fem.Force((0.05, 0, 0), "right")])
    )
    assert result.field("stress", at="cells")[:, 0] == approx(1 / t)


def test_pressure_follows_a_strip_that_bends_far(cell):
    """The resultant of a pressure is normal to the chord, whatever the shape."""
    result = strip(cell, divisions=(16, 1)).solve(Static([fem.Pressure(0.6)]))
    x, _, z = tip(result) + np.array([1, 0, 0])
    assert z > 0.6
    assert result.reaction.sum(axis=0)[::2] == approx([0.06 * z, -0.06 * x], rel=1e-3)
    assert result.reaction_moment[:, 1].sum() == approx(0.03 * (x * x + z * z), rel=1e-3)


@pytest.mark.parametrize("law", [LAW, materials.VonMises(E, NU, 1e9, expansion=1e-5)])
@pytest.mark.parametrize("analysis", [LinearStatic, Static])
def test_temperature_and_its_gradient(cell, law, analysis):
    mesh, heat = distorted(rectangle(cell, 3)), analysis([fem.Temperature(2, gradient=5)])
    held = build(mesh, Shell(law, 0.1), "boundary").solve(heat)
    stress = -E * 1e-5 / (1 - NU)
    assert held.field("force_22") == approx(stress * 2 * 0.1)
    assert held.field("moment_11") == approx(stress * 5 * 0.1**3 / 12)
    assert held.field("stress_top")[:, 0] == approx(stress * 2.25)
    free = build(mesh, Shell(law, 0.1), [0]).solve(heat)
    assert free.displacement[-1] == approx([2e-5, 2e-5, -5e-5], rel=1e-3)
    assert free.field("mises").max() < 1e-3 * abs(stress)


class Hooke(kit.PointLaw):
    modulus: float

    def stress(self, strain, point):
        return self.modulus * strain


@pytest.mark.parametrize(
    ("law", "axes", "modulus"),
    [
        (materials.Orthotropic(E, E / 4, E / 4, 0, 0, 0, E / 9, E / 9, E / 9), (1, 0, 0), E),
        (materials.Orthotropic(E, E / 4, E / 4, 0, 0, 0, E / 9, E / 9, E / 9), (0, 1, 0), E / 4),
        (materials.Fabric(E, E / 5, 0, E / 20), (0, 1, 0), E / 5),
        (materials.NeoHookean(E / 2, E / 3), None, E),
        (Hooke(modulus=E), None, E),
    ],
)
def test_a_law_through_the_thickness(cell, law, axes, modulus):
    result = strip(cell, law, axes=axes).solve(Static([fem.Moment((0, 1e-5, 0), "right")]))
    assert result.rotation[-1, 1] == approx(2e-4 * 12 / (modulus * 1e-6), rel=1e-3)
    assert result.field("stress_top")[:, 0] == approx(12, rel=1e-3)


def test_a_viscoelastic_plate_creeps_as_its_compliance(cell):
    law = materials.Viscoelastic(E=materials.Prony(E / 4, [0.75 * E], [1]), nu=NU)
    times = np.array([0, 2, 40])
    result = plate(cell, 4, 0.01, law).solve(analyses.Creep([fem.Pressure(1e-3)], times))
    w = np.array([frame.displacement[:, 2].max() for frame in result.frames])
    assert w / w[0] == approx(4 - 3 * np.exp(-times / 4), rel=0.003)


def test_a_strip_creeps_at_the_steady_rate(cell):
    """σ = (κ̇ z / k)^⅓, so the moment per width is 6/7 (κ̇ / k)^⅓ (t / 2)^(7/3)."""
    model = build(
        rectangle(cell, (2, 1), 1, 0.1),
        Shell(materials.PowerLawCreep(E, NU, 1e-9, 3), 0.01, layers=21),
        ("left", "ux", "ry"),
        [0],
    )
    result = model.solve(analyses.Creep([fem.Moment((0, 1e-5, 0), "right")], [100, 200], "linear"))
    before, after = (frame.rotation[-1, 1] for frame in result.frames)
    assert (after - before) / 100 == approx(1e-9 * (2e-4 * 7 / 6) ** 3 / 0.005**7, rel=0.02)


@pytest.mark.parametrize("t", [0.05, 0.002])
def test_a_plastic_hinge_forms_at_the_plastic_moment(cell, t):
    law = materials.VonMises(E, NU, 100)
    model = build(rectangle(cell, (2, 1), 1, 0.1), Shell(law, t), ("left", "ux", "ry"), [0])
    with pytest.raises(fem.ConvergenceError) as caught:
        model.solve(
            Static([fem.Moment((0, 1.5 * 25 * t**2 * 0.05, 0), "right")], geometry="linear")
        )
    assert caught.value.result.load_factor == approx(1 / 1.5, rel=0.02)


def test_the_frequencies_and_buckling_of_a_plate(cell):
    model, D = plate(cell, 20, 0.002), PLANE[0, 0] * 0.002**3 / 12
    found = model.solve(analyses.Modal(3)).frequencies
    assert found == approx(np.pi / 2 * np.sqrt(D / 0.004) * np.array([2, 5, 5]), rel=0.02)
    model.fix("left", "ux")
    buckled = model.solve(Buckling([fem.Displacement("right", ux=-1 / (E * 0.002))]))
    assert buckled.buckling_factors == approx([4 * np.pi**2 * D], rel=0.01)


def tube(cell, around=4, along=2, length=0.25):
    """A square tube of side 1 along x, with its normals outwards."""
    mesh = rectangle(cell, (along, 4 * around), length, 4)
    s = mesh.points[:, 1].copy()
    mesh.points[:, 1] = np.interp(s, range(5), [1, 0, 0, 1, 1]) - 0.5
    mesh.points[:, 2] = np.interp(s, range(5), [0, 0, 1, 1, 0]) - 0.5
    _, first, same = np.unique(mesh.points.round(9), axis=0, return_index=True, return_inverse=True)
    return fem.Mesh(mesh.points[first], {cell: same.ravel()[mesh.cells[cell]]})


def test_a_box_in_torsion_follows_bredt(cell):
    mesh = tube(cell, 2, 8, 4)
    model, end = build(mesh, Shell(LAW, 0.01), lambda x, y, z: x == 0), lambda x, y, z: x == 4
    _, y, z = mesh.points[mesh.nodes(end)].T
    twist = fem.Displacement(mesh.nodes(end), uy=-1e-4 * z, uz=1e-4 * y, rx=1e-4)
    result = model.solve(LinearStatic([twist]))
    flow = PLANE[2, 2] * 0.01 * 1e-4 / 4 / 2
    assert np.abs(result.field("force_12", at="cells")) == approx(flow, rel=0.01)
    assert result.field("mises") == approx(3**0.5 * flow / 0.01, rel=0.03)


def test_the_stress_at_a_fold_is_not_averaged_away(cell):
    """Under pressure each wall of a long tube is a clamped beam."""
    model = build(
        tube(cell, 32, 2, 1 / 16), Shell(PLAIN, 0.01), (everywhere, "ux", "ry", "rz"), [0]
    )
    result = model.solve(LinearStatic([fem.Pressure(1e-3)]))
    corner = result.field("mises", near(1 / 32, 0.5, 0.5))
    assert corner == approx(1e-3 * (0.5 / 0.01**2 + 0.5 / 0.01), rel=0.1)  # Half a cell away.


@pytest.mark.parametrize("mixed", [False, True])
def test_faces_that_point_different_ways(cell, mixed):
    mesh = rectangle(cell, (8, 1), 1, 0.1)
    nodes = mesh.cells[cell].copy()
    far = mesh.points[nodes, 0].mean(axis=1) > 0.5
    nodes[far] = nodes[far, ::-1]
    cells = {cell: nodes}
    if mixed:
        quads = rectangle("quad", (8, 1), 1, 0.1).cells["quad"]
        halves = quads[4:, [[2, 1, 0], [3, 2, 0]]].reshape(-1, 3)
        cells = {"quad": quads[:4], "triangle": halves}
    model = build(fem.Mesh(mesh.points, cells, mesh.groups), Shell(PLAIN, 0.01), "left")
    with pytest.warns(fem.FemWarning, match="opposite"):
        result = model.solve(LinearStatic([fem.Moment((0, 1e-5, 0), "right")]))
    assert result.rotation[-1, 1] == approx(2.4e-3)
    assert result.field("mises") == approx(12)


def test_faces_with_no_shell_raise_no_doubt():
    path = Path(__file__).parents[1] / "plugins" / "formats" / "data" / "block1_41.msh"
    model = fem.Model(fem.Mesh.read(path))
    model.add(Shell(PLAIN, 0.1), on="bottom")
    model.fix("bottom")
    result = model.solve(LinearStatic([fem.Displacement("bottom", ux=lambda x, y, z: 1e-3 * x)]))
    assert result.field("force_11", on="bottom") == approx(1e-3 * E * 0.1)
    assert not result.warnings


def test_two_shells_that_point_different_ways():
    mesh = fem.Mesh.rectangle(2, 1, (2, 1))
    quads = mesh.cells["quad"]
    model = fem.Model(fem.Mesh(mesh.points, {"quad": [quads[0], quads[1, ::-1]]}))
    model.add(Shell(PLAIN, 0.1), on=quads[0])
    model.add(Shell(PLAIN, 0.2), on=quads[1])
    model.fix([0, 3])
    with pytest.warns(fem.FemWarning, match="opposite"):
        model.solve(LinearStatic([]))


def test_three_walls_meet_with_no_warning():
    points = [(x, y, z) for y, z in [(0, 0), (1, 0), (-1, 0), (0, 1)] for x in (0, 1)]
    mesh = fem.Mesh(points, {"quad": [(0, 1, 3, 2), (4, 5, 1, 0), (0, 1, 7, 6)]})
    model = build(mesh, Shell(PLAIN, 0.1), [0, 2, 4, 6])
    result = model.solve(LinearStatic([fem.Displacement([1, 3, 5, 7], ux=1e-3)]))
    assert result.field("mises") == approx(1e-3 * E)
    assert not result.warnings


def with_lines(mesh, points, lines):
    cells = {**mesh.cells, "line": lines}
    return fem.Mesh(np.vstack([mesh.points, np.reshape(points, (-1, 3))]), cells, mesh.groups)


def test_a_stiffened_strip(cell):
    mesh = rectangle(cell, (16, 2), 1, 0.1)
    middle = mesh.nodes(lambda x, y, z: np.isclose(y, 0.05))
    mesh = with_lines(mesh, [], np.column_stack([middle[:-1], middle[1:]]))
    model = build(mesh, Shell(PLAIN, 0.01), "left")
    model.add(elements.Beam(PLAIN, elements.Section.rectangle(0.01, 0.02)))
    result = model.solve(LinearStatic([fem.Force((0, 0, 1e-4), middle[-1:])]))
    assert tip(result)[2] == approx(1e-4 * 4 / (E * 1.8e-7), rel=0.005)


@pytest.mark.parametrize(("axis", "inertia"), [(1, 1e-5 / 12), (2, 1e-7 / 12)])
def test_a_beam_continues_a_strip(cell, axis, inertia):
    mesh = rectangle(cell, (10, 2) if cell == "quad" else (160, 16), 1, 0.1)
    joint, end = mesh.nodes(near(1, 0.05, 0))[0], len(mesh.points)
    model = build(with_lines(mesh, (2, 0.05, 0), [[joint, end]]), Shell(PLAIN, 0.01), "left")
    model.add(elements.Beam(PLAIN, elements.Section.rectangle(0.1, 0.01)))
    model.link(np.setdiff1d(mesh.nodes("right"), joint), [joint])
    result = model.solve(LinearStatic([fem.Force(1e-6 * np.eye(3)[axis], [end])]))
    assert result.displacement[end, axis] == approx(8e-6 / (3 * E * inertia), rel=0.015)


def test_a_shell_a_beam_a_membrane_and_a_cable_share_a_pull(cell):
    mesh = rectangle(cell, (2, 1), 1, 0.1)
    model = build(
        with_lines(mesh, [], [[0, 1], [1, 2], [3, 4], [4, 5]]), Shell(PLAIN, 0.01), "left"
    )
    model.add(elements.Membrane(PLAIN, 0.02), overlay=True)
    model.add(elements.Cable(PLAIN, 1e-3), "top")
    model.add(elements.Beam(PLAIN, elements.Section.rectangle(0.1, 0.01)), "bottom")
    result = model.solve(Static([fem.Force((0.025, 0, 0), "right")]))
    assert tip(result)[0] == approx(0.05 / (E * 5e-3), rel=1e-3)


@pytest.mark.parametrize(("unit", "origin"), [(1000, 0), (1, (5e5, 5e6, 300))])
def test_units_and_the_origin_do_not_matter(cell, unit, origin):
    def solved(unit, origin):
        mesh = rectangle(cell, (6, 2), 1, 0.3)
        mesh.points[:, 2] = 0.2 * mesh.points[:, 0] * mesh.points[:, 1]
        mesh.points[:] = unit * mesh.points + origin
        law = materials.VonMises(2e11 / unit**2, NU, 3e8 / unit**2, 1e10 / unit**2)
        model = build(mesh, Shell(law, 0.01 * unit), "left")
        result = model.solve(Static([fem.Pressure(1.8e4 / unit**2)], steps=2))
        assert result.field("equivalent_plastic_strain").max() > 0
        return result.displacement / unit

    assert uniform(solved(unit, origin), solved(1, 0), 1e-5)


def test_a_large_stretch_across_narrow_cells_warns(cell):
    model = build(rectangle(cell, 1, 1, 0.1), Shell(PLAIN, 0.01), "bottom")
    with pytest.warns(fem.FemWarning, match="small strains"):
        model.solve(Static([fem.Displacement("top", uy=0.03)]))


@pytest.mark.parametrize(
    ("law", "options", "words"),
    [
        (LAW, {"thickness": 0}, "thickness"),
        (LAW, {"thickness": lambda x, y, z: 0.5 - x}, "thickness"),
        (LAW, {"thickness": [0.1, 0.1, 0.1]}, "3 values"),
        (LAW, {"layers": 4}, "odd"),
        (LAW, {"axes": (0, 0, 1)}, "normal to its axes"),
        (materials.Fabric(E, E, 0, E), {}, "needs a direction"),
        (E, {}, "material|law"),
    ],
)
def test_bad_input(cell, law, options, words):
    with pytest.raises(fem.ModelError, match=words):
        element = Shell(law, **{"thickness": 0.1} | options)
        build(rectangle(cell, 2), element, "left").solve(LinearStatic([fem.Pressure(1)]))


@pytest.mark.parametrize("corner", [(0.2, 0.2), (-1, 0.5), (1, 0)])
def test_a_bad_quadrilateral_is_refused(corner):
    mesh = fem.Mesh([(0, 0), (1, 0), corner, (0, 1)], {"quad": [range(4)]})
    with pytest.raises(fem.ModelError, match="quad cell 0"):
        build(mesh, Shell(LAW, 0.1), [0, 3]).solve(LinearStatic([fem.Pressure(1)]))


def column(cell):
    supports = ("left", "ux", "uz"), ("right", "uz"), ([0], "uy")
    model = build(rectangle(cell, (24, 1), 1, 0.05), Shell(PLAIN, 0.002), *supports)
    return model, fem.Force((-(np.pi**2) * E * 0.05 * 0.002**3 / 24, 0, 0), "right")


def test_an_imperfection_is_amplified(cell):
    model, euler = column(cell)
    bowed = model.solve(Buckling([euler])).imperfect(1e-3)
    assert np.abs(bowed.mesh.points[:, 2]).max() == approx(1e-3)
    assert not model.mesh.points[:, 2].any()
    result = bowed.solve(Static([0.6 * euler]))
    assert np.abs(result.displacement[:, 2]).max() == approx(1e-3 * 0.6 / 0.4, rel=0.01)


def test_selections_see_the_perfect_shape():
    model, euler = column("quad")
    bowed = model.imperfect(lambda x, y, z: (0 * x, 0 * x, 1e-3 * np.sin(np.pi * x)))
    twice = bowed.imperfect(np.tile((0, 1e-3, 0), (50, 1)))
    result = twice.solve(Static([0.1 * euler]))
    assert len(result.field("displacement", lambda x, y, z: (z == 0) & (y == 0))) == 25
    assert twice.mesh.points[12] == approx([0.5, 1e-3, 1e-3])


def test_bad_imperfections():
    model, euler = column("quad")
    buckled = model.solve(Buckling([euler]))
    for make, words in [
        (lambda: buckled.imperfect(1e-3, mode=2), "only 1"),
        (lambda: buckled.imperfect(np.nan), "amplitude"),
        (lambda: model.imperfect(np.zeros((3, 3))), "offsets"),
        (lambda: buckled.imperfect(1e-3).solve(Static([]), model.solve(Static([]))), "mesh"),
    ]:
        with pytest.raises(fem.ModelError, match=words):
            make()


@pytest.mark.parametrize("cell_type", ["triangle", "quad"])
def test_a_round_plate_collapses_at_its_limit_load(cell_type):
    """Simply supported, by von Mises: p R² = 6.51 Mp (Hopkins and Wang)."""
    model = fem.Model(fem.Mesh.disc(1, 6, cell_type=cell_type))
    model.add(elements.Shell(materials.VonMises(2e11, 0.3, 4e8), 0.02))
    model.fix("boundary", "ux", "uy", "uz")
    with pytest.raises(fem.ConvergenceError) as failed:
        model.solve(analyses.Static([fem.Traction((0, 0, -8 * 4e4))], geometry="linear"))
    assert 8 * failed.value.result.load_factor == approx(6.51, rel=0.015)


def test_triangles_that_may_yield_are_as_stiff_as_elastic_ones():
    results = []
    for law in (materials.Elastic(2e11, 0.3), materials.VonMises(2e11, 0.3, 4e8)):
        model = fem.Model(fem.Mesh.disc(1, 6))
        model.add(elements.Shell(law, 0.02))
        model.fix("boundary", "ux", "uy", "uz")
        results.append(model.solve(analyses.Static([fem.Pressure(1e3)], geometry="linear")))
    elastic, steel = results
    assert steel.displacement == approx(elastic.displacement, abs=1e-12)
    assert steel.field("shear_13") == approx(elastic.field("shear_13"), abs=1e-4)
    moment = steel.probe("moment_11", (0.5, 0, 0))
    assert abs(moment) == approx(1e3 * 3.3 / 16 * 0.75, rel=0.03)


def test_a_clamped_plate_that_is_warmed_does_not_snap():
    model = fem.Model(fem.Mesh.rectangle(1, 1, 6))
    model.add(elements.Shell(materials.VonMises(2e11, 0.3, 3e8, expansion=1e-5), 0.1))
    model.fix("boundary")
    result = model.solve(analyses.Static([fem.Temperature(50)]))
    assert result.field("mises") == approx(2e11 * 5e-4 / 0.7)

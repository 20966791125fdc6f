"""A shell whose middle surface lies off its mesh."""

import numpy as np
import pytest
from models import build, distorted, near
from proofs import block_of, respond, rigid_motion, zero_modes
from pytest import approx

import fem_core as fem
from fem_core import materials
from fem_core.analyses import Buckling, LinearStatic, Modal, Static
from fem_core.elements import Shell

E, RHO, ALPHA = 1e6, 2.0, 1e-5
LAW = materials.Elastic(E, 0.3, density=RHO, expansion=ALPHA)
PLAIN = materials.Elastic(E, 0, density=RHO, expansion=ALPHA)


@pytest.fixture(params=Shell.cell_types)
def cell(request):
    return request.param


def mapped(mesh, function):
    return fem.Mesh(np.column_stack(function(*mesh.points.T)), mesh.cells, mesh.groups)


def strip(cell, offset, height=0.0, t=0.02, divisions=(6, 1)):
    mesh = fem.Mesh.rectangle(1, 0.2, divisions, cell_type=cell)
    mesh = mapped(mesh, lambda x, y, z: (x, y, z + height))
    return build(mesh, Shell(PLAIN, t, offset=offset), "left")


def quarter(cell, radius, offset, t=0.1, divisions=12):
    """Of a cylinder about y, with its normal outwards, on its planes of symmetry."""
    mesh = fem.Mesh.rectangle(np.pi / 2, 0.15, (divisions, 1), cell_type=cell)
    mesh = mapped(mesh, lambda a, y, _: (radius * np.sin(a), y, radius * np.cos(a)))
    held = ("left", "ux", "ry", "rz"), ("right", "uz", "rx", "ry"), ("bottom", "uy", "rx", "rz")
    return build(mesh, Shell(PLAIN, t, offset=offset), *held)


def weight(model):
    return model.solve(LinearStatic([fem.Gravity((0, 0, -1))])).reaction_sum()


def test_a_pull_at_the_nodes_bends_it(cell):
    t, e, pull = 0.02, -0.01, 3.0
    result = strip(cell, e).solve(LinearStatic([fem.Traction((pull, 0, 0), on="right")]))
    curvature = -pull * e / (E * t**3 / 12)
    wanted = [pull / (E * t) - e * curvature, 0, -curvature / 2]
    assert result.field("displacement", "right").mean(axis=0) == approx(wanted, rel=2e-3, abs=1e-6)
    assert result.field("force_11", at="cells").mean() == approx(pull)
    assert result.field("moment_11", at="cells").mean() == approx(-pull * e)
    assert result.field("stress_top", at="cells")[:, 0].mean() == approx(4 * pull / t)


def test_a_tangential_traction_acts_on_the_mesh(cell):
    e, q = 0.05, 2.0
    result = strip(cell, e).solve(LinearStatic([fem.Traction((q, 0, 0))]))
    assert result.reaction_sum().moment[1] == approx(0, abs=1e-9)
    assert result.field("moment_11", at="cells").mean() == approx(-e * q / 2, rel=0.01)


def test_it_is_the_shell_of_its_middle_surface(cell):
    """In its modes, in buckling under its weight, and bent far by that."""
    e, answers = 0.15, []
    for model, arm in ((strip(cell, e, -e), e), (strip(cell, 0), 0)):
        bent = model.solve(Static([fem.Gravity((-30, 2, -100))], steps=3))
        sums = bent.reaction_sum(), *bent.load_resultants().values()
        assert sums[0].moment == approx(-sums[1].moment, abs=1e-6)
        turn = bent.rotation[near(1, 0, -arm)(*bent.mesh.points.T)][0]
        assert turn[1] > 0.5
        answers.append(
            [
                *turn,
                *bent.field("moment_11", at="cells"),
                *model.solve(Modal(4)).frequencies,
                *model.solve(Modal(3), start=bent).frequencies,
                *model.solve(Buckling([fem.Gravity((-1, 0, 0))], 2)).buckling_factors,
            ]
        )
    assert answers[0] == approx(answers[1], rel=1e-5, abs=1e-7)


def test_the_weight_of_a_wall_has_a_moment(cell):
    mesh = mapped(fem.Mesh.rectangle(1, 2, 2, cell_type=cell), lambda x, y, z: (x, z, y))
    total = weight(build(mesh, Shell(LAW, 0.1, offset=0.05), "bottom"))  # Its normal is −y.
    assert total.moment[0] == approx(-0.05 * RHO * 0.2)


def test_the_tangent_and_the_rigid_motions(cell):
    mesh = distorted(fem.Mesh.rectangle(1, 1, 2, cell_type=cell))
    mesh = mapped(mesh, lambda x, y, z: (x, y, 0.1 * x * x))
    shell = Shell(LAW, 0.05, offset=lambda x, y, z: 0.05 + 0.05 * y)
    block = block_of(mesh, shell, geometry="nonlinear")
    turns = np.broadcast_to((0.4, -1.1, 0.8), block.points.shape)
    rigid = np.concatenate([rigid_motion(block), turns], axis=2).reshape(len(block), -1)
    force, K = respond(block, rigid)
    assert zero_modes(K[0]) == 6
    assert np.abs(force).max() < 1e-6

    random = np.random.default_rng(1)
    u = rigid + 0.01 * random.normal(size=rigid.shape)
    step = 1e-6 * random.normal(size=u.shape)
    forces = []
    for sign in (1, -1):
        moved = (u + sign * step).reshape(-1, 6)
        turns = (own.reshape(-1, 6)[:, 3:] for own in (u, sign * step))
        moved[:, 3:] = fem.rotations.FINITE.update(*turns)
        forces.append(respond(block, moved.reshape(u.shape))[0])
    force, K = respond(block, u)
    found = np.einsum("cij,cj->ci", K, step).reshape(-1, 6)
    found[:, 3:] -= np.cross(force.reshape(-1, 6)[:, 3:], step.reshape(-1, 6)[:, 3:]) / 2
    wanted = ((forces[0] - forces[1]) / 2).reshape(-1, 6)
    assert found == approx(wanted, abs=1e-6 * np.abs(wanted).max())


@pytest.mark.parametrize("e", [0.05, -0.05])
def test_a_cylinder_has_the_radius_of_its_middle_surface(cell, e):
    model, t, middle = quarter(cell, 1, e), 0.1, 1 + e
    assert weight(model).force[2] == approx(RHO * t * 0.15 * middle * np.pi / 2, rel=2e-3)
    for load, growth in (
        (fem.Pressure(10), 10 * 1 * middle / (E * t)),  # It acts on the radius of the mesh.
        (fem.Temperature(30), ALPHA * 30 * middle),
        (fem.Centrifugal(2, axis=(0, 1, 0)), RHO * 4 * middle**3 / E),
    ):
        result = model.solve(LinearStatic([load]))
        assert result.displacement[result.mesh.nodes("left"), 2].mean() == approx(growth, rel=0.01)


def test_the_parts_of_a_curved_wall_meet():
    whole = quarter("quad", 1, 0.05)
    cells = whole.mesh.cells["quad"]
    groups = {str(k): {"quad": np.array([k])} for k in range(len(cells))}
    model = fem.Model(fem.Mesh(whole.mesh.points, whole.mesh.cells, groups))
    for name in groups:
        model.add(Shell(PLAIN, 0.1, offset=0.05), on=name)
    model.fix(np.arange(2))
    assert weight(model).force[2] == approx(RHO * 0.1 * 0.15 * 1.05 * np.pi / 2, rel=2e-3)


@pytest.mark.parametrize("e", [0.04, -0.04])
def test_the_walls_of_a_fold_meet_at_their_middle_surfaces(cell, e):
    flat = fem.Mesh.rectangle(2, 0.3, (8, 1), cell_type=cell)
    mesh = mapped(flat, lambda s, y, _: (np.minimum(s, 1), y, np.minimum(1 - s, 0)))
    total = weight(build(mesh, Shell(PLAIN, 0.08, offset=e), "left"))
    assert total.force[2] == approx(RHO * 0.08 * 0.3 * (2 + 2 * e))


def test_a_wall_that_branches_goes_straight_on():
    slab = fem.Mesh.rectangle(2, 0.3, (4, 1))
    web = mapped(fem.Mesh.rectangle(1, 0.3, (2, 1)), lambda s, y, _: (1 + 0 * s, y, -s))
    model = build(fem.Mesh.joined(slab, web).merged(), Shell(PLAIN, 0.1, offset=0.05))
    model.fix(lambda x, y, z: x == 0)
    assert weight(model).force[2] == approx(RHO * 0.1 * 0.3 * 3)


def test_an_offset_may_differ_from_cell_to_cell():
    offsets = np.array([0, 0, 0.01, 0.01, -0.02, 0])
    for given in (offsets, lambda x, y, z: offsets[np.minimum(6 * x, 5).astype(int)]):
        result = strip("quad", given).solve(LinearStatic([fem.Traction((1, 0, 0), on="right")]))
        assert result.field("moment_11", at="cells") == approx(-offsets, abs=1e-9)


def test_a_temperature_is_read_about_the_middle_surface(cell):
    heat = fem.Temperature(lambda x, y, z: 1000 * z)
    result = strip(cell, 0.05).solve(LinearStatic([heat]))
    # The plane of the mesh, at z = 0, keeps its length.
    wanted = [0, 0, -1000 * ALPHA / 2]
    assert result.field("displacement", "right").mean(axis=0) == approx(wanted, abs=2e-4)


def test_a_part_that_joins_in_a_turned_shape_has_turned_arms():
    mesh = fem.Mesh.rectangle(1, 0.2, (2, 1))
    model = build(mesh, Shell(materials.Elastic(1e9, 0, density=0), 0.05))
    model.fix("left", "ux", "uy", "uz", "rx", "rz")
    hanging = model.solve(Static([fem.Displacement("left", ry=np.pi / 2)], steps=4))
    model.add(Shell(PLAIN, 0.05, offset=0.1), overlay=True)
    for angle in (np.pi / 2, np.pi):
        loads = [fem.Displacement("left", ry=angle), fem.Gravity((0, 0, -1))]
        result = model.solve(Static(loads, steps=4), start=hanging)
        arm = 0.5 * np.cos(angle) + 0.1 * np.sin(angle)
        assert result.reaction_sum().moment[1] == approx(-RHO * 0.01 * arm, rel=1e-4)


def test_it_is_saved_and_goes_on(tmp_path):
    model = strip("quad", lambda x, y, z: 0.01 * (1 + x))
    first = model.solve(Static([fem.Gravity((0, 0, -20))]))
    first.save(tmp_path / "strip.fem")
    loaded, further = fem.load(tmp_path / "strip.fem"), Static([fem.Gravity((0, 0, -40))])
    wanted = model.solve(further, start=first).displacement
    assert loaded.model.solve(further, start=loaded).displacement == approx(wanted)


def test_an_offset_past_the_centre_is_refused():
    with pytest.raises(fem.ModelError, match="past the centre of its curvature"):
        weight(quarter("quad", 1, -1.2))
    with pytest.raises(fem.ModelError, match="offset"):
        Shell(LAW, 0.1, offset="top")

"""Rigid links, against the mechanics of rigid bodies."""

import numpy as np
import pytest
from models import STEEL, build, everywhere
from pytest import approx
from scipy.spatial.transform import Rotation

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.analyses import Dynamic, LinearStatic, Static
from fem_core.elements import Beam, Section


def bar(spring=6.0, mass=0.0, top=(0, 0, 2)):
    """A rigid bar that turns about y at node 0."""
    model = fem.Model(fem.Mesh([(0, 0, 0), top], {"line": [[0, 1]]}))
    model.link([1], to=[0])
    model.fix([0], "ux", "uy", "uz", "rx", "rz")
    if spring:
        model.add(elements.GroundSpring(spring, along="ry"), [0])
    if mass:
        model.add(elements.PointMass(mass), [1])
    return model


def test_small_and_large_rotations():
    push = [fem.Force((3, 0, 0), [1])]
    small = bar().solve(LinearStatic(push))
    assert small.displacement[1] == approx([2, 0, 0])
    assert small.reaction == approx(np.array([[-3, 0, 0], [0, 0, 0]]))
    large, angle = bar().solve(Static(push)), 0.7390851332  # It equals its cosine.
    assert large.displacement[1] == approx([2 * np.sin(angle), 0, 2 * angle - 2])
    assert max(map(len, large.convergence)) <= 7


def test_buckling_and_vibration():
    model, down = bar(mass=5), fem.Force((0, 0, -1), [1])
    assert model.solve(analyses.Buckling([down])).buckling_factors == approx([3])
    for start, k in ((None, 6), (model.solve(Static([2 * down])), 2)):
        found = model.solve(analyses.Modal(1), start=start).frequencies
        assert 2 * np.pi * found == approx([(k / 20) ** 0.5])
    pressed = model.solve(LinearStatic([2 * down]))
    assert 2 * np.pi * model.solve(analyses.Modal(1), start=pressed).frequencies == approx(
        [0.1**0.5]
    )
    assert model.solve(analyses.Buckling([3 * down]), start=pressed).buckling_factors == approx([1])


def test_a_spectrum_moves_the_mass_of_a_follower():
    result = bar(mass=5).solve(analyses.ResponseSpectrum(lambda T: 3, (1, 0, 0), 1))
    assert result.reaction[0] == approx([15, 0, 0])
    assert result.mass_shares == approx([1])


def test_arc_length_follows_a_leaning_bar():
    model = bar(top=(2 * np.sin(0.05), 0, 2 * np.cos(0.05)))
    path = model.solve(analyses.ArcLength([fem.Force((0, 0, -6), [1])]))
    turns = np.array([frame.rotation[0, 1] for frame in path.frames])
    assert 2 * path.load_factors * np.sin(turns + 0.05) == approx(turns, abs=1e-6)
    assert turns[-1] > 1.8


def test_a_pendulum_falls():
    quarter = 1.854075 / 5**0.5
    fall = Dynamic([fem.Gravity((0, 0, -10))], quarter, quarter / 100)
    result = bar(0, 5, (2, 0, 0)).solve(fall)
    assert result.displacement[1] == approx([-2, 0, -2], abs=2e-3)
    assert result.reaction[0, 2] == approx(3 * 50, rel=0.005)


@pytest.mark.parametrize("driven", [False, True])
def test_a_whirling_mass_pulls_on_its_leader(driven):
    drive = [fem.Displacement([0], ry=3, history=lambda t: t)] if driven else []
    whirl = Dynamic(drive, 0.5, 0.01, initial_velocity=None if driven else [(0, 0, 0), (6, 0, 0)])
    result = bar(0, 5).solve(whirl)
    for frame in result.frames:
        out = np.array([np.sin(3 * frame.time), 0, np.cos(3 * frame.time)])
        assert frame.displacement[1] == approx(2 * out - (0, 0, 2), abs=2e-3)
        assert frame.reaction[0] == approx(-90 * out, abs=0.5)


def test_a_velocity_that_stretches_a_link_is_refused():
    with pytest.raises(fem.ModelError, match="link"):
        bar(0, 5).solve(Dynamic([], 1, 0.1, initial_velocity=(0, 0, 1)))


@pytest.mark.parametrize("turn", [(0.5, -1, 2), (0, np.pi, 0), (2 * np.pi, 0, 0)])
def test_a_chain_follows_a_prescribed_leader(turn):
    points = np.array([[1, 1, 1], [2, 1, 1], [2, 3, 1], [0, 3, 4.0]])
    model = fem.Model(fem.Mesh(points, {"line": [[2, 3]]}))
    model.add(Beam(STEEL, Section.circle(0.1)))
    model.link([2, 1], to=[1, 0])
    model.fix([0])
    move = fem.Displacement([0], ux=1, **dict(zip(("rx", "ry", "rz"), turn, strict=True)))
    result = model.solve(Static([move]))
    there = Rotation.from_rotvec(turn).apply(points - 1) + np.array([2, 1, 1])
    assert points + result.displacement == approx(there, abs=1e-7)
    assert result.rotation[:3] == approx(np.tile(turn, (3, 1)), abs=1e-7)
    # A whole turn is the same about any axis, so compare the free end as a rotation.
    apart = Rotation.from_rotvec(result.rotation[3].copy()) * Rotation.from_rotvec(turn).inv()
    assert apart.magnitude() < 1e-7


def test_an_offset_load_twists_a_beam():
    model = build(
        fem.Mesh([[0, 0, 0], [2, 0, 0], [2, 3, 0]], {"line": [[0, 1]]}),
        Beam(materials.Elastic(2, 0), Section.general(1, 1, 1, 1)),
        [0],
    )
    model.link([2], to=[1])
    result = model.solve(LinearStatic([fem.Force((0, 0, 1), [2])]))
    assert result.displacement[2, 2] == approx(8 / 6 + 18)
    assert result.rotation[2] == approx([6, -1, 0])
    assert result.reaction_moment[0] == approx([-3, 2, 0])


def test_a_moment_on_a_follower_reaches_its_leader():
    result = bar().solve(Static([fem.Moment((0, 6, 0), [1])]))
    assert result.rotation == approx(np.array([[0, 1, 0]] * 2))


@pytest.mark.parametrize("plane", [False, True])
def test_a_moment_bends_a_solid_through_its_end_face(plane):
    law = materials.Elastic(12, 0)
    if plane:
        mesh, element = (
            fem.Mesh.rectangle(4, 1, (2, 1), cell_type="quad8"),
            elements.PlaneStress(law, 1),
        )
    else:
        mesh, element = (
            fem.Mesh.box(4, 1, 1, (2, 1, 1), cell_type="hexahedron20"),
            elements.Solid(law),
        )
    mesh = fem.Mesh(np.vstack([mesh.points, (5, 0.5, 0.5 * (not plane))]), mesh.cells)
    model, leader = build(mesh, element, lambda x, y, z: x < 1e-9), [len(mesh.points) - 1]
    model.link(lambda x, y, z: abs(x - 4) < 1e-9, to=leader)
    result = model.solve(LinearStatic([fem.Moment((0, 0, 1), leader)]))
    assert result.rotation[-1] == approx([0, 0, 4], abs=1e-8)
    assert result.displacement[-1] == approx([0, 12, 0], abs=1e-8)
    large = model.solve(Static([fem.Moment((0, 0, 0.01), leader)]))
    assert large.rotation[-1, 2] == approx(0.04, rel=1e-3)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda m: m.link([1], to=[1]), "itself"),
        (lambda m: m.link([1], to=everywhere), "one for each"),
        (lambda m: m.link([0], to=[1]), "ring"),
        (lambda m: m.fix([1], "ux"), "follows a link"),
    ],
)
def test_bad_input(spoil, words):
    with pytest.raises(fem.ModelError, match=words):
        spoil(model := bar())
        model.solve(LinearStatic([fem.Force((1, 0, 0), [1])]))


def test_a_loose_link_is_a_mechanism():
    with pytest.raises(fem.ModelError, match="ry"):
        bar(0).solve(LinearStatic([fem.Force((1, 0, 0), [1])]))

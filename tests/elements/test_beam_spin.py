"""Beams under `Centrifugal`: where their mass lies, and the force that it gains as it moves."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core.analyses import Buckling, Creep, LinearStatic, Modal, Static
from fem_core.elements import Beam, Section
from fem_core.materials import Elastic

E, RHO, G, L = 210e9, 7850.0, 0.1, 2.0  # So little weight that a sag stays linear.
STEEL, ROD = Elastic(E, 0.3, density=RHO), Section.circle(0.01)
MASS, EI = RHO * ROD.area, E * ROD.I_y
UNIT = (EI / MASS) ** 0.5 / L**2
"""That of angular speeds."""
WEIGHT = fem.Gravity((0, 0, -G))
either_cell = pytest.mark.parametrize("cell", ["line", "line3"])


def member(cell, start=(0, 0, 0), end=(L, 0, 0), section=ROD, cells=1, **options):
    model = fem.Model(fem.Mesh.line(start, end, cells, cell_type=cell))
    model.add(Beam(STEEL, section, **options))
    return model


def pinned(model):
    model.fix("start", "ux", "uy", "uz", "rx")
    model.fix("end", "uy", "uz", "rx")
    return model


def whirl(speed):
    return fem.Centrifugal(speed * UNIT, axis=(1, 0, 0))


def check_shaft(result, speed, q, rel=1e-3):
    """EI w⁗ − m ω² w = q, between pins."""
    k, x = speed**0.5 / L, np.array([0.0, 0.13, 0.3, 0.5]) * L
    points, c, h = np.outer(x, (1, 0, 0)), np.cos(k * L / 2), np.cosh(k * L / 2)
    x = k * (x - L / 2)
    sag = q / (2 * EI * k**4) * (np.cos(x) / c + np.cosh(x) / h - 2)
    moment = q / (2 * k**2) * (np.cos(x) / c - np.cosh(x) / h)
    shear = q / (2 * k) * (np.sin(x) / c + np.sinh(x) / h)
    assert -result.probe("displacement", points)[:, 2] == approx(sag, abs=rel * sag[-1])
    assert -result.probe("moment_y", points) == approx(moment, abs=rel * moment[-1])
    assert result.probe("shear_force_z", points) == approx(shear, abs=-rel * shear[0])


@either_cell
@pytest.mark.parametrize("speed, flapping", [(3, 4.7973), (6, 7.3604)])
def test_a_blade_of_one_cell(cell, speed, flapping):
    """Wright, Smith, Thresher and Wang (1982). In the plane, the square is less by Ω²."""
    model = member(cell)
    model.fix("start")
    spinning = model.solve(Static([fem.Centrifugal(speed * UNIT)]))
    found = 2 * np.pi * model.solve(Modal(2), start=spinning).frequencies / UNIT
    assert found == approx([(flapping**2 - speed**2) ** 0.5, flapping], rel=5e-4)


@either_cell
def test_spin_amplifies_the_sag_of_a_shaft(cell):
    check_shaft(pinned(member(cell)).solve(Static([whirl(7), WEIGHT])), 7, MASS * G)


@either_cell
def test_a_linear_step_feels_the_spin_of_its_start_only(cell):
    model = pinned(member(cell))
    spinning = model.solve(Static([whirl(7)]))
    check_shaft(model.solve(LinearStatic([whirl(7), WEIGHT]), start=spinning), 7, MASS * G)
    check_shaft(model.solve(LinearStatic([whirl(8), WEIGHT]), start=spinning), 7, MASS * G)
    check_shaft(model.solve(LinearStatic([whirl(7), WEIGHT])), 1e-3, MASS * G)


@either_cell
def test_the_critical_speed_of_a_shaft(cell):
    found = pinned(member(cell)).solve(Buckling([whirl(1)]))
    assert found.buckling_factors[0] == approx(np.pi**4, rel=5e-4)


def test_an_overlay_spins_with_its_own_modes():
    model = pinned(member("line"))
    model.add(Beam(STEEL, ROD), overlay=True)
    sag = model.solve(Static([whirl(7), WEIGHT])).reaction[:, 2].sum()
    half = 7**0.5 / 2
    assert sag == approx(MASS * G * L * (np.tan(half) + np.tanh(half)) / half, rel=1e-3)


def test_a_saved_shaft_goes_on(tmp_path):
    pinned(member("line")).solve(Static([whirl(5), WEIGHT])).save(tmp_path / "shaft.fem")
    saved = fem.load(tmp_path / "shaft.fem")
    check_shaft(saved, 5, MASS * G)
    check_shaft(saved.model.solve(Static([whirl(7), WEIGHT]), start=saved), 7, MASS * G)


def test_a_shaft_goes_on_when_its_overlay_leaves():
    model = pinned(member("line"))
    model.add(Beam(STEEL, ROD), overlay=True, leaves=1)
    check_shaft(model.solve(Creep([whirl(5), WEIGHT], [0, 2])), 5, MASS * G)


def test_a_part_that_joins_late_spins_where_it_stands():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (L, 0, 0), 2))
    model.add(Beam(STEEL, Section.circle(0.1)), on=[0, 1])
    model.add(Beam(STEEL, Section.circle(0.1)), on=[1, 2], joins=2)
    model.fix("start", "ux", "uy", "uz", "rx", "rz")
    lifted = fem.Displacement("start", ry=-1.0, history=[(0, 0), (1, 1)])
    result = model.solve(Creep([lifted, fem.Centrifugal(1)], [0, 0.5, 1, 2, 3]))
    # It runs from the lifted tip to the last node, which is where the mesh has it.
    length = np.hypot(L - np.cos(1), np.sin(1))
    pull = 100 * MASS * (np.cos(1) + length * (np.cos(1) + L)) / 2
    assert result.reaction[0, 0] == approx(-pull, rel=1e-3)


@either_cell
def test_a_governor_swings_far_out(cell):
    """A stiff arm on a hinge stands at cos θ = 3 g / (2 L ω²) from the vertical."""
    first, angle, bar = 0.3, 1.2, Section.circle(0.2)
    model = member(cell, end=(L * np.sin(first), 0, -L * np.cos(first)), section=bar)
    model.fix("start", "ux", "uy", "uz", "rx", "rz")
    square = 3 * G / (2 * L * np.cos([first, angle]))
    held = model.solve(Static([fem.Centrifugal(square[0] ** 0.5), WEIGHT]))
    result = model.solve(Static([fem.Centrifugal(square[1] ** 0.5), WEIGHT], 10), start=held)
    assert result.probe("rotation", (0, 0, 0))[1] == approx(first - angle, rel=1e-4)
    s, weight = np.array([0.2, 0.5, 0.7]), RHO * bar.area * G * L
    points = np.outer(s, (L * np.sin(first), 0, -L * np.cos(first)))
    pull = 0.75 * np.sin(angle) * np.tan(angle) * (1 - s**2) + np.cos(angle) * (1 - s)
    assert result.probe("axial_force", points) == approx(weight * pull, rel=1e-3)
    moment = weight * L * np.sin(angle) * s * (1 - s) ** 2 / 4
    assert np.abs(result.probe("moment_y", points)) == approx(moment, rel=1e-3)


@either_cell
def test_the_acceleration_is_that_of_the_centroid(cell):
    model = member(cell, (1, 0, 0), (1, 0, L), Section.rectangle(0.1, 0.2), offset=(0, 0.2))
    model.fix("start")
    model.fix("end")
    pull = RHO * 0.02 * L * 100 * 1.2
    for load in (fem.Centrifugal(10), fem.Gravity(lambda x, y, z: (100 * x, 100 * y, 0 * z))):
        assert model.solve(LinearStatic([load])).reaction.sum(axis=0)[0] == approx(-pull)
    # This one has a couple about the mesh's line, and is not linear along the cell.
    result = model.solve(LinearStatic([fem.Gravity(lambda x, y, z: (0 * x, x * z**2, 0 * z))]))
    force = RHO * 0.02 * 1.2 * L**3 / 3
    assert result.reaction[:, 1].sum() == approx(-force)
    assert result.reaction_moment[:, 2].sum() == approx(-0.2 * force)


def softening(curved):
    """A batch of the load's block, on a channel with an offset."""
    points = [[1, 0, 0], [2, 1, 0.5], [1.6, 0.4, 0.25]]
    mesh = fem.Mesh(points, {"line3": [[0, 1, 2]]} if curved else {"line": [[0, 2], [2, 1]]})
    model = fem.Model(mesh)
    model.add(Beam(STEEL, Section.channel(0.2, 0.08, 0.006, 0.01), offset=(0.1, 0.2)))
    model.fix([0])
    ((block, _),) = model.solve(Static([fem.Centrifugal(1, axis=(1, 2, 3))])).load_blocks()
    return fem.Batch(block, np.zeros((2, 24)), {}, {}, {}, 0.0, 0.0, needs_stiffness=True)


@pytest.mark.parametrize("curved", [False, True])
def test_the_tangent_after_a_large_rotation(curved):
    batch, update = softening(curved), fem.rotations.FINITE.update
    turn, turns = np.array([[0.7, -0.9, 0.4]]), np.array([3, 4, 5, 9, 10, 11])
    u = 0.03 * np.random.default_rng(0).normal(size=(2, 24))
    u[:, turns] += np.tile(turn, 2)
    u[:, 6:9] += batch.block.local_points[:, 1] @ fem.rotations.less_identity(turn)[0].T

    def force(step):
        moved = u + step
        moved[:, turns] = update(
            u[:, turns].reshape(4, 3), np.tile(step[turns], 2).reshape(4, 3)
        ).reshape(2, 6)
        return batch.block.element.forces(replace(batch, u=moved))[0]

    slopes = np.stack([force(step) - force(-step) for step in 1e-6 * np.eye(24)], axis=2) / 2e-6
    K = batch.block.element.forces(replace(batch, u=u))[1]
    assert approx((slopes + slopes.swapaxes(1, 2)) / 2, abs=1e-7 * np.abs(K).max()) == K


@pytest.mark.parametrize("rise, offset", [(0.3, 0), (0, 0.1)])
def test_an_arm_that_is_turned_about_the_axis_keeps_its_forces(rise, offset):
    x = np.linspace(0, 2, 9)
    points = np.column_stack([x, rise * x * (2 - x), 0 * x])
    model = fem.Model(fem.Mesh(points, {"line3": np.arange(0, 8, 2)[:, None] + [0, 2, 1]}))
    model.add(Beam(STEEL, Section.circle(0.05), offset=(offset, 0)))
    model.fix([0], "ux", "uy", "uz", "rx", "ry")
    first, turned = (
        model.solve(Static([fem.Centrifugal(20), fem.Displacement([0], rz=angle)], 5))
        for angle in (0, np.pi / 2)
    )
    x, y, _ = first.reaction[0]
    assert turned.reaction[0] == approx([-y, x, 0], abs=1e-4 * abs(x))
    assert turned.reaction_moment[0] == approx([0, 0, 0], abs=1e-4 * abs(x))
    assert turned.displacement[-1, :2] + [2, 0] == approx(
        (first.displacement[-1, :2] + [2, 0]) @ [[0, 1], [-1, 0]], abs=1e-5
    )

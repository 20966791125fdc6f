"""Paths through limit points and snap-backs, against the closed form of two shallow bars."""

import sys
from pathlib import Path

import numpy as np
import pytest
from models import Hardening, build, everywhere, rod, sheet
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

RISE = 0.1
LENGTH = np.hypot(1, RISE)


def arch(law=None, hanger=None, metre=1.0):
    """Two bars that meet at node 1. With a `hanger`, a spring joins that to node 3, far above."""
    points = metre * np.array([(-1, 0, 0), (0, 0, RISE), (1, 0, 0), (0, 0, 5)])
    groups = {"bars": {"line": [0, 1]}, "spring": {"line": [2]}}
    model = fem.Model(fem.Mesh(points, {"line": [(0, 1), (1, 2), (1, 3)]}, groups))
    model.add(elements.Truss(law or materials.Elastic(1e6, 0), 1), on="bars")
    if hanger:
        model.add(elements.Spring(hanger), on="spring")
    model.fix([0, 2])
    model.fix(everywhere, "ux", "uy")
    return model


def load_at(drop, force=lambda strain: 1e6 * strain):
    length = np.hypot(1, RISE - drop)
    return -2 * force(length / LENGTH - 1) * (RISE - drop) / length


def drops(result, node=1):
    return np.array([-frame.displacement[node, 2] for frame in result.frames])


def test_it_passes_a_snap_back(solver):
    result = arch(hanger=3e3).solve(analyses.ArcLength([fem.Force((0, 0, -600), [3])]))
    loads = 600 * result.load_factors
    assert loads == approx(load_at(drops(result)), abs=1e-4)
    assert drops(result, 3) == approx(drops(result) + loads / 3e3)
    assert (np.diff(drops(result, 3)) < 0).any() and (np.diff(drops(result)) > 0).all()
    assert 600 * result.limit_factors == approx([381.087, -381.087], rel=1e-3)


def test_a_prescribed_movement_may_turn_back():
    result = arch(hanger=3e3).solve(analyses.ArcLength([fem.Displacement([3], uz=-0.4)]))
    fine = np.linspace(0, 0.1, 10_001)
    assert 0.4 * result.limit_factors[0] == approx((fine + load_at(fine) / 3e3).max(), rel=1e-3)
    assert (result.ended_at, result.displacement[3, 2]) == ("full load", approx(-0.4))


@pytest.mark.parametrize("metre", [1e-3, 1e3])
def test_the_units_do_not_matter(metre):
    result = arch(metre=metre).solve(analyses.ArcLength([fem.Force((0, 0, -500), [1])]))
    assert 500 * result.limit_factors == approx([381.087, -381.087], rel=1e-3)


def test_it_follows_a_law_with_history():
    result = arch(Hardening()).solve(
        analyses.ArcLength([fem.Force((0, 0, -1), [1])], max_displacement=0.09)
    )

    def force(strain):
        return np.maximum(1000 * strain, -1 + 1000 / 11 * (strain + 1e-3))

    assert result.load_factors == approx(load_at(drops(result), force), abs=1e-7)
    highest = load_at(np.linspace(0, 0.1, 100_001), force).max()
    assert result.limit_factors == approx([highest], rel=1e-3)


def test_it_ends_after_max_steps_and_goes_on_from_there():
    model, load = arch(), fem.Force((0, 0, -300), [1])
    with pytest.warns(fem.FemWarning, match="max_steps"):
        first = model.solve(analyses.ArcLength([load], max_steps=3))
    assert (first.ended_at, len(first.frames)) == ("max_steps", 3)
    last = model.solve(analyses.ArcLength([load]), start=first)
    assert load_at(drops(last)[-1]) == approx(300)


def test_it_watches_only_the_selected_nodes():
    path = analyses.ArcLength([fem.Force((0, 0, -600), [3])], max_displacement=0.02, on=[1])
    assert drops(arch(hanger=3e3).solve(path))[-1] == approx(0.02, rel=2e-4)


def test_it_warns_where_a_straight_column_would_buckle():
    groups = {"bar": {"line": [0]}}
    mesh = fem.Mesh([(0, 0, 0), (0, 0, 1)], {"line": [(0, 1)]}, groups)
    model = build(mesh, elements.Truss(materials.Elastic(1e6, 0), 1), [0], ([1], "uy"))
    model.add(elements.GroundSpring(100, along="ux"), on=[1])
    with pytest.warns(fem.FemWarning, match="turns unstable"):
        model.solve(analyses.ArcLength([fem.Force((0, 0, -150), [1])]))


def test_a_lost_path_keeps_its_frames():
    class Brittle(materials.Elastic):
        linear = False

        def update_uniaxial(self, points):
            if points.strain.max() > 0.01:
                raise fem.Cutback("it breaks")
            return super().update_uniaxial(points)

    model = rod(elements.Truss(Brittle(100, 0), 1))
    with pytest.raises(fem.ConvergenceError, match="it breaks") as caught:
        model.solve(analyses.ArcLength([fem.Force((2, 0, 0), "end")]))
    assert caught.value.result.load_factors[-1] == approx(0.5, rel=1e-3)


@pytest.mark.parametrize("hanger", [None, 3e3])
@pytest.mark.parametrize("load", [400, 1e3, 4e3, 8e3, 4e4])
def test_static_points_to_it_after_a_snap(load, hanger):
    force = fem.Force((0, 0, -load), [3 if hanger else 1])
    model = arch(hanger=hanger and max(hanger, load))
    with pytest.warns(fem.FemWarning, match="snaps through.*ArcLength"):
        model.solve(analyses.Static([force]))


@pytest.mark.parametrize("seed", range(8))
def test_a_random_roof_is_in_equilibrium(seed, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, str(Path(__file__).parents[2] / "benchmarks")])
    from roofs import solve

    assert solve(seed)[0] < 1e-6


def test_a_load_that_moves_nothing():
    """Heat takes E t α ΔT / (1 − ν) off the prestress of a sheet that is held all round."""
    model = sheet(prestress=100)
    path = model.solve(analyses.ArcLength([fem.Temperature(3.5)]))
    assert path.ended_at == "full load"
    assert path.field("principal_force") == approx(100 - 1e5 * 3.5e-4 / 0.7)

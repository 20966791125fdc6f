"""The catenary against Irvine's closed forms, and against the cable's own equation integrated."""

import meshio
import numpy as np
import pytest
from models import build
from pytest import approx
from scipy.integrate import cumulative_simpson
from scipy.optimize import brentq

import fem_core as fem
from fem_core import analyses, elements, materials

EA, W, ALPHA = 1e7, 8.0, 1.2e-5
STEEL = materials.Elastic(1e11, 0.3, density=8000, expansion=ALPHA)
WEIGHT = fem.Gravity((0, 0, -10))


def span(end, length, cells=1, origin=(0, 0, 0)):
    mesh = fem.Mesh.line(origin, np.add(origin, end), cells)
    return build(mesh, elements.Catenary(STEEL, 1e-4, length / cells), "start", "end")


def integrated(H, V, length, heating=0):
    """x and z along a cable whose first support pulls back by H and up by V, and its tension."""
    s = np.linspace(0, length, 24001)
    T = np.hypot(H, V - W * s)
    slope = np.array([H + 0 * s, W * s - V]) * (1 / EA + (1 + ALPHA * heating) / T)
    return *cumulative_simpson(slope, x=s, initial=0), T


def level_pull(width, length):
    def gap(H):
        return H * length / EA + 2 * H / W * np.arcsinh(W * length / 2 / H) - width

    return brentq(gap, 1, 1e6)


@pytest.mark.parametrize("heating", [0, 60])
@pytest.mark.parametrize(
    ("H", "V"),
    [(300, 400), (5e4, 400), (200, 100), (200, -300), (3e4, 2e4), (10, 600)],
    ids=["slack", "taut", "inclined", "rising", "stay", "loop"],
)
def test_a_span_has_the_forces_that_shaped_it(H, V, heating):
    x, z, T = integrated(H, V, 100, heating)
    model = span((0.6 * x[-1], 0.8 * x[-1], z[-1]), 100)
    result = model.solve(analyses.Static([WEIGHT, fem.Temperature(heating)]))
    assert result.reaction[0] == approx([-0.6 * H, -0.8 * H, V], rel=1e-7)
    assert result.reaction[1, 2] == approx(100 * W - V, rel=1e-7)
    assert result.field("axial_force", at="points").ravel() == approx(T[::12000], rel=1e-7)
    assert result.field("max_axial_force") == approx([T.max()], rel=1e-7)
    assert result.field("horizontal_force") == approx([H], rel=1e-7)
    assert result.field("sag") == approx([(x * z[-1] / x[-1] - z).max()], rel=1e-6)


@pytest.mark.parametrize("aside", [0, 1e-10])
@pytest.mark.parametrize("up", [1, -1])
def test_a_vertical_cable(up, aside):
    top = (1 + up) // 2
    taut = span((aside, 0, up * 100.01), 100).solve(analyses.Static([WEIGHT]))
    assert taut.reaction[top, 2] == approx(EA * 1e-4 + 50 * W)
    assert taut.field("sag") == approx([0], abs=1e-9)
    # Legs of a and 100 − a hang from the ends, and each stretches by w a² / 2 EA.
    a = 50 + 25 / (1 + 50 * W / EA)
    loop = span((aside, 0, up * 50), 100).solve(analyses.Static([WEIGHT]))
    assert loop.reaction[[top, 1 - top], 2] == approx([W * a, W * (100 - a)])
    assert loop.field("sag") == approx([100 - a + W * (100 - a) ** 2 / 2 / EA])


@pytest.mark.parametrize(("length", "force"), [(99, EA / 99), (101, 0)])
def test_with_no_weight_it_is_a_straight_cable(length, force):
    result = span((100, 0, 0), length).solve(analyses.Static([]))
    assert result.field("axial_force") == approx([force])


@pytest.mark.parametrize("origin", [(0, 0, 0), (5e5, 5e6, 300)])
def test_dividing_a_span_changes_nothing(origin):
    result = span((100, 0, 0), 110, 5, origin).solve(analyses.Static([WEIGHT]))
    assert result.field("horizontal_force") == approx([level_pull(100, 110)] * 5)


def test_millimetres_and_tonnes():
    steel = materials.Elastic(1e5, 0.3, density=8e-9)
    mesh = fem.Mesh.line((0, 0, 0), (1e5, 0, 0), 2)
    model = build(mesh, elements.Catenary(steel, 100, 55e3), "start", "end")
    result = model.solve(analyses.Static([fem.Gravity((0, 0, -1e4))]))
    assert result.field("horizontal_force") == approx([level_pull(100, 110)] * 2)


def test_a_hanging_cable_swings_across_at_the_frequencies_of_a_string():
    model = span((100, 0, 0), 100.1, 30)
    modes = model.solve(analyses.Modal(3), start=model.solve(analyses.Static([WEIGHT])))
    first = (level_pull(100, 100.1) / 0.8) ** 0.5 / 200
    assert modes.frequencies == approx([first, 2 * first, 2 * first], rel=0.005)


def test_the_linear_stiffness_is_the_slope_of_the_closed_form():
    model = span((100, 0, 0), 101)
    hung = model.solve(analyses.Static([WEIGHT]))
    moved = model.solve(analyses.LinearStatic([WEIGHT, fem.Displacement("end", ux=0.01)]), hung)
    slope = (level_pull(100.0001, 101) - level_pull(99.9999, 101)) / 2e-4
    assert moved.reaction[1, 0] - hung.reaction[1, 0] == approx(0.01 * slope, rel=1e-5)


@pytest.mark.parametrize("loads", [[WEIGHT, fem.Temperature(10)], [1.1 * WEIGHT]])
def test_linear_forces_balance_the_reactions(loads):
    model = span((100, 0, 0), 101, 2)
    result = model.solve(analyses.LinearStatic(loads), model.solve(analyses.Static([WEIGHT])))
    assert result.field("horizontal_force") == approx([result.reaction[2, 0]] * 2)


def test_small_displacements_are_doubted_where_they_fail():
    model = span((100, 0, 0), 101, 2)
    hung = model.solve(analyses.Static([WEIGHT]))
    with pytest.warns(fem.FemWarning, match="moves too far"):
        model.solve(analyses.LinearStatic([WEIGHT, fem.Force((5e3, 0, 0), [1])]), hung)
    with pytest.warns(fem.FemWarning, match="moves too far"):
        model.solve(analyses.Creep([WEIGHT], [0, 1], "linear"))


def test_its_curve_is_drawn(tmp_path):
    x, z, T = integrated(200, 100, 100)
    span((x[-1], 0, z[-1]), 100, 2).solve(analyses.Static([WEIGHT])).write(tmp_path / "span.vtu")
    drawn = meshio.read(tmp_path / "span.vtu")
    warped = np.delete(drawn.points + drawn.point_data["displacement"], 24, axis=0)
    assert warped == approx(np.column_stack([x, 0 * x, z])[::500], abs=1e-4)
    assert drawn.cell_data["axial_force"][0] == approx(T[250::500], rel=1e-3)


def test_bad_input():
    with pytest.raises(fem.ModelError, match="length"):
        elements.Catenary(STEEL, 1e-4, 0)
    with pytest.raises(fem.ModelError, match="needs materials"):
        elements.Catenary(materials.NeoHookean(1e6, 1e9), 1e-4, 1)
    with pytest.warns(fem.FemWarning, match="stretched by more"):
        span((100, 0, 0), 50).solve(analyses.Static([WEIGHT]))


def test_an_orthotropic_law_gives_its_modulus_along_the_cable():
    rope = materials.Orthotropic(1e11, 2e10, 1e10, 0.3, 0.2, 0.1, 5e9, 0, 0)
    mesh = fem.Mesh.line((0, 0, 0), (10.01, 0, 0), 1)
    model = build(mesh, elements.Catenary(rope, 1e-4, 10), "start", "end")
    assert model.solve(analyses.Static([])).field("axial_force") == approx([EA * 1e-3])

"""Bars, cables and catenaries under loads between their nodes."""

import numpy as np
import pytest
from models import build
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

EA, W = 1e7, 8.0
STEEL = materials.Elastic(1e11, 0.3, density=8000)
WEIGHT = fem.Gravity((0, 0, -10))


def hanger(kind, cell="line"):
    model = build(
        fem.Mesh.line((0, 0, 0), (0, 0, -10), 1, cell_type=cell), kind(STEEL, 1e-4), "start"
    )
    model.fix(lambda x, y, z: z < 0, "ux", "uy")
    return model


@pytest.mark.parametrize("cell", ["line", "line3"])
@pytest.mark.parametrize("kind", [elements.Truss, elements.Cable])
def test_a_hanger_carries_what_is_below(kind, cell):
    loads = [WEIGHT, fem.Force((0, 0, -50), at=(0, 0, -3)), fem.Force((0, 0, -5), "end")]
    result = hanger(kind, cell).solve(analyses.Static(loads))
    depths = np.array([0, 2.9, 3.1, 10])
    expected = 5 + W * (10 - depths) + 50 * (depths < 3)
    assert result.probe("axial_force", np.outer(depths, [0, 0, -1])) == approx(expected)
    assert result.field("axial_force") == approx([135])
    assert result.field("mises") == approx([135e4])
    assert result.field("axial_force", at="cells") == approx([60])


def test_a_force_across_the_cell_of_a_cable():
    cable, load = elements.Cable(STEEL, 1e-4, 1e3), fem.Force((0, 0, -1), at=(4, 0, 0))
    one, three = (
        build(fem.Mesh.line((0, 0, 0), (9, 0, 0), n), cable, "start", "end") for n in (1, 3)
    )
    with pytest.raises(fem.ModelError, match="Put a node under the load, or use Catenary"):
        one.solve(analyses.Static([load]))
    with pytest.warns(fem.FemWarning, match="stays straight"):
        three.solve(analyses.Static([load]))


def hung(end, length=100):
    mesh = fem.Mesh.line((0, 0, 0), end, 1)
    return build(mesh, elements.Catenary(STEEL, 1e-4, length), "start", "end")


@pytest.mark.parametrize("pull", [(900, 0, -900), (4e4, 300, 1e4), (60, 20, -1200)])
def test_a_catenary_has_the_forces_that_shaped_it(pull):
    """Under its weight, a hanging load, ice on one part and a wind that grows along it."""
    s = (np.arange(100000) + 0.5) / 1e5
    passed = np.outer(100 * W * s + 500 * (s > 0.3) + 1000 * np.maximum(s - 0.6, 0), [0, 0, -1])
    T = pull - passed - np.outer(200 * s**2, [0, 1, 0])
    size = np.linalg.norm(T, axis=1)
    curve = np.cumsum(T * (1 / EA + 1 / size)[:, None], axis=0) / 1e3
    end = curve[-1]
    chord = np.linalg.norm(end)
    loads = [
        WEIGHT,
        fem.Force((0, 0, -500), at=0.3 * end),
        fem.Traction((0, 0, -1000 / chord), between=(0.6 * end, end)),
        fem.Traction(lambda x, y, z: (0, 400 / chord * x / end[0], 0)),
    ]
    result = hung(end).solve(analyses.Static(loads))
    assert -result.reaction[0] == approx(pull, abs=1e-5 * size.max())
    assert result.field("axial_force") == approx([size.max()], rel=1e-4)
    assert result.probe("axial_stress", 0.450005 * end) == approx(size[45000] / 1e-4, rel=1e-5)


@pytest.mark.parametrize(("share", "sag", "level"), [(0.5, 30, 2 / 3), (0.05, 5, 0)])
def test_a_weightless_catenary_under_a_point_load(share, sag, level):
    """It is two straight legs, or else one leg hangs plumb and the other is slack."""
    result = hung((80, 0, 0)).solve(analyses.Static([fem.Force((0, 0, -1), at=(80 * share, 0, 0))]))
    assert result.field("sag") == approx([sag], rel=1e-5)
    assert result.field("horizontal_force") == approx([level], abs=1e-6)
    assert result.reaction[:, 2].sum() == approx(1)


def test_the_least_tension_of_a_catenary_is_at_its_vertex():
    result = hung((80, 0, -15)).solve(analyses.Static([WEIGHT]))
    assert fem.envelope([result], "axial_force").min == approx([result.reaction[1, 0]])

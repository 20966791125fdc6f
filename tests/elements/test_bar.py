import numpy as np
import pytest
from models import STEEL, Hardening, Stiffening, everywhere, order, rod
from proofs import block_of, respond, rigid_motion, tangent_error, zero_modes
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

LINES = pytest.mark.parametrize("cell_type", ["line", "line3"])
LAWS = [materials.Elastic(1.0, 0.3), Stiffening("green"), Stiffening("logarithmic")]


def bent(cell_type):
    mesh = fem.Mesh.line((0, 0, 0), (1, 2, 2), 2, cell_type=cell_type)
    mesh.points[:, 0] += 0.1 * mesh.points[:, 1] ** 2
    return mesh


@LINES
@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.strain)
@pytest.mark.parametrize("geometry", ["nonlinear", "linear"])
def test_tangent_matches_differences(cell_type, law, geometry):
    block = block_of(bent(cell_type), elements.Cable(law, 0.5, 0.04), geometry=geometry)
    u = 0.01 * np.random.default_rng(1).standard_normal((2, 3 * block.nodes.shape[1]))
    assert tangent_error(block, u) < 1e-7


@LINES
def test_rigid_motion_gives_no_force(cell_type):
    block = block_of(bent(cell_type), elements.Truss(materials.Elastic(1.0, 0.3), 1.0))
    assert np.abs(respond(block, rigid_motion(block).reshape(2, -1))[0]).max() < 1e-14


@LINES
def test_a_taut_cable_is_stiff_in_all_but_translation(cell_type):
    block = block_of(bent(cell_type), elements.Cable(STEEL, 1e-4, 1e4))
    assert zero_modes(respond(block, np.zeros((2, 3 * block.nodes.shape[1])))[1][0]) == 3


@LINES
def test_patch_of_unequal_bars(cell_type):
    model = rod(elements.Truss(STEEL, 1e-4), 3, cell_type)
    model.mesh.points[:, 0] += 0.2 * model.mesh.points[:, 0] ** 2
    result = model.solve(analyses.Static([fem.Force((2e4, 0, 0), "end")]))
    assert result.displacement[:, 0] == approx(1e-3 * model.mesh.points[:, 0])
    assert result.field("axial_force") == approx([2e4] * 3)
    assert result.field("stress", at="cells")[0] == approx([2e8, 0, 0, 0, 0, 0])
    assert result.field("axial_strain") == approx([1e-3] * 3)


@pytest.mark.parametrize(("cell_type", "expected"), [("line", 2), ("line3", 4)])
def test_order_of_a_tapered_bar(cell_type, expected):
    bar = elements.Truss(materials.Elastic(1.0, 0), area=lambda x, y, z: 1 + x)
    pull = analyses.LinearStatic([fem.Force((1, 0, 0), "end")])
    ends = [rod(bar, n, cell_type).solve(pull).displacement[:, 0].max() for n in (8, 16)]
    assert order(np.array(ends) - np.log(3)) == approx(expected, abs=0.1)


@pytest.mark.parametrize("law", [STEEL, *LAWS[1:]], ids=lambda law: law.strain)
def test_pretension_is_the_force_in_the_mesh(law):
    model = rod(elements.Cable(law, area=2.0, pretension=0.1))
    model.fix("end")
    result = model.solve(analyses.Static([]))
    assert result.field("axial_force") == approx([0.1, 0.1], rel=1e-10)
    assert result.reaction[[0, -1], 0] == approx([-0.1, 0.1], rel=1e-10)


def test_a_released_cable_returns_to_its_unstressed_length():
    model = rod(elements.Cable(materials.Elastic(100, 0), area=1, pretension=5))
    result = model.solve(analyses.Static([fem.Force((1e-6, 0, 0), "end")]))
    assert 2 + result.displacement[-1, 0] == approx(2 / 1.05)


@pytest.mark.parametrize("geometry", ["nonlinear", "linear"])
def test_a_cable_goes_slack_where_a_truss_is_compressed(geometry):
    push = analyses.Static([fem.Force((1000, 0, 0), [1])], geometry=geometry)
    for kind, forces in ((elements.Truss, [500, -500]), (elements.Cable, [1000, 0])):
        model = rod(kind(STEEL, 1e-4))
        model.fix("end")
        assert model.solve(push).field("axial_force") == approx(forces)


def test_a_slack_cable_does_not_yield_in_compression():
    model = rod(elements.Cable(Hardening(), 1.0))
    result = model.solve(analyses.Static([fem.Displacement("end", ux=-0.1)]))
    assert not result.field("accumulated").any()


def test_a_linear_analysis_warns_of_a_compressed_cable():
    with pytest.warns(fem.FemWarning, match="compression"):
        rod(elements.Cable(STEEL, 1e-4)).solve(
            analyses.LinearStatic([fem.Force((-1, 0, 0), "end")])
        )


@pytest.mark.parametrize("analysis", [analyses.LinearStatic, analyses.Static])
def test_a_taut_string_resists_by_its_tension(analysis):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (10, 0, 0), 10))
    model.add(elements.Cable(STEEL, 1e-4, pretension=1e4))
    model.fix([0, 10])
    result = model.solve(analysis([fem.Traction((0, 0, -0.01))]))
    assert result.displacement[5, 2] == approx(-0.01 * 10**2 / (8 * 1e4), rel=1e-6)


def test_two_bars_carry_the_published_limit_load():
    model = fem.Model(fem.Mesh([[-1, 0, 0], [0, 0, 0.1], [1, 0, 0]], {"line": [[0, 1], [1, 2]]}))
    model.add(elements.Truss(materials.Elastic(1e6, 0), 1.0))
    model.fix([0, 2])
    model.fix(everywhere, "uy")
    result = model.solve(analyses.Static([fem.Displacement([1], uz=-0.042361)]))
    assert result.reaction[1, 2] == approx(-381.087, rel=1e-5)

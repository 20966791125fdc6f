import numpy as np
import pytest
from models import STEEL, build, everywhere, rod, sheet
from proofs import block_of, respond, rigid_motion, tangent_error
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials


def test_a_spring_turns_with_its_line():
    block = block_of(fem.Mesh.line((0, 0, 0), (1, 2, 2), 2), elements.Spring(3.0))
    assert tangent_error(block, 0.2 * np.random.default_rng(0).standard_normal((2, 6))) < 1e-8
    assert np.abs(respond(block, rigid_motion(block).reshape(2, 6))[0]).max() < 1e-14


def test_springs_in_series_and_to_the_ground():
    model = build(
        fem.Mesh([[0, 0], [0, 0], [1, 0]], {"line": [[0, 1], [1, 2]]}),
        elements.Spring(np.array([2, 4]), along="ux"),
    )
    model.add(elements.GroundSpring(8, along="ux"), on=[0])
    result = model.solve(analyses.Static([fem.Force((8, 0, 0), [2])]))
    assert result.displacement[:, 0] == approx([1, 5, 7])
    assert result.field("spring_force") == approx([8, 8, 8])


def test_a_point_mass_has_weight_and_inertia():
    model = fem.Model(fem.Mesh([[0, 0, 0]], {}))
    model.add(elements.PointMass(2.0, inertia=(0, 0, 5)))
    for along, stiffness in (((1, 1, 0), 8), ((1, -1, 0), 18), ("uz", 50), ("rz", 80)):
        model.add(elements.GroundSpring(stiffness, along))
    assert model.solve(analyses.Modal(4)).frequencies * 2 * np.pi == approx([2, 3, 4, 5])
    assert model.solve(analyses.Static([fem.Gravity((0, 0, -10))])).displacement[0] == approx(
        [0, 0, -0.4]
    )


def test_added_mass_slows_a_roof_and_weighs_nothing():
    model = sheet(6, "quad9", prestress=100)
    model.add(elements.AddedMass(3.0))
    assert model.solve(analyses.Modal(1)).frequencies[0] == approx(
        (2 * 100 / 4) ** 0.5 / 2, rel=1e-4
    )
    assert model.solve(analyses.Static([fem.Gravity((0, 0, -1))])).reaction[:, 2].sum() == approx(1)


@pytest.mark.parametrize("cell_type", ["hexahedron", "tetra10"])
def test_a_block_settles_on_its_foundation(cell_type):
    model = build(
        fem.Mesh.box(1, 2, 1, 2, cell_type=cell_type), elements.Solid(materials.Elastic(1e9, 0))
    )
    model.add(elements.Foundation(4e6, tangential=1e6), on="bottom")
    result = model.solve(analyses.LinearStatic([fem.Pressure(8e3, "top")]))
    assert result.displacement[model.mesh.nodes("bottom"), 2] == approx(-2e-3)
    assert result.field("foundation_pressure", on="bottom") == approx(8e3)


def test_a_cable_on_a_foundation():
    model = build(
        fem.Mesh.line((0, 0, 0), (20, 0, 0), 100, cell_type="line3"),
        elements.Cable(STEEL, 1, 9.0),
        "start",
        "end",
    )
    model.add(elements.Foundation(4.0))
    result = model.solve(analyses.LinearStatic([fem.Force((0, 1, 0), [100])]))
    assert result.displacement[100, 1] == approx(1 / (2 * 36**0.5), rel=1e-4)


def test_a_ring_mass_is_a_total_at_every_harmonic():
    shell = elements.AxisymmetricShell(materials.Elastic(1e12, 0, density=0), 0.1)
    model = build(fem.Mesh.line((1, 0), (1, 0.1), 1), shell, (everywhere, "uy", "rz"))
    model.add(elements.PointMass(7.0), on="end")
    model.add(elements.GroundSpring(56, along="ux"), on="end")
    result = model.solve(analyses.Modal(1, harmonic=1))
    assert result.effective_masses[0, 0] == approx(7)
    assert 2 * np.pi * result.frequencies[0] == approx(2, rel=1e-3)


def test_a_dashpot_alone_holds_nothing():
    with pytest.raises(fem.ModelError, match="mechanism"):
        rod(elements.Dashpot(1.0)).solve(analyses.Static([fem.Force((1, 0, 0), "end")]))


def test_a_misspelt_direction():
    with pytest.raises(fem.ModelError, match="Did you mean 'uz'"):
        elements.GroundSpring(1, "uZ")


def test_a_moment_turns_a_rotational_spring():
    model = build(fem.Mesh([[0, 0, 0]], {}), elements.GroundSpring(4, "rz"))
    assert model.solve(analyses.Static([fem.Moment((0, 0, 2), [0])])).dof("rz") == approx([0.5])


def test_a_weight_hangs_on_a_spring_and_swings():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (0, 0, -2), 1))
    model.add(elements.Spring(1e3))
    model.add(elements.PointMass(50), on="end")
    model.fix("start")
    hung = model.solve(analyses.Static([fem.Gravity((0, 0, -10))]))
    assert hung.displacement[1] == approx([0, 0, -0.5])
    swing = model.solve(analyses.Modal(1), start=hung).frequencies[0]
    assert swing == approx(np.sqrt(10 / 2.5) / (2 * np.pi))

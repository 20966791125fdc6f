import numpy as np
import pytest
from models import STEEL, build, near, rod
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

LAW = materials.Elastic(200e9, 0, density=7850)
EULER = np.pi**2 * 200e9 * 0.01**2 / 12 / 4
"""The stress that buckles a cantilever of 1 × 0.01 × 0.01."""


def column(divisions=60):
    return build(fem.Mesh.box(0.01, 0.01, 1, (1, 1, divisions)), elements.Solid(LAW), "bottom")


def push(stress):
    return fem.Traction((0, 0, -stress), "top")


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_euler_column_at_any_size_of_load(scale, solver):
    result = column().solve(analyses.Buckling([push(scale * EULER)], modes=4))
    assert result.buckling_factors * scale == approx([1, 1, 9, 9], rel=3e-3)
    assert np.linalg.norm(result.modes, axis=2).max(axis=1) == approx(1)


@pytest.mark.parametrize("analysis", [analyses.Static, analyses.LinearStatic])
def test_the_factor_is_on_what_is_added_to_the_start(analysis):
    model = column()
    start = model.solve(analysis([push(0.6 * EULER)]))
    result = model.solve(analyses.Buckling([push(0.7 * EULER)]), start=start)
    assert result.buckling_factors == approx([4], rel=2e-3)


def test_a_column_under_its_own_weight():
    result = column().solve(analyses.Buckling([fem.Gravity((0, 0, -1 / 7850))]))
    assert result.buckling_factors[0] == approx(7.837 * 200e9 * 0.01**2 / 12, rel=1e-3)


@pytest.mark.parametrize("divisions", [5, 60], ids=["dense", "Lanczos"])
def test_a_load_that_cannot_buckle_says_so(divisions, solver):
    with pytest.raises(fem.ModelError, match="cannot buckle"):
        column(divisions).solve(analyses.Buckling([push(-1e6)]))
    with pytest.raises(fem.ModelError, match="cannot buckle"):
        rod(elements.Truss(STEEL, 1)).solve(analyses.Buckling([fem.Force((-1, 0, 0), "end")]))


def test_a_stocky_strut_is_found_behind_a_slender_tie(solver):
    one = column().mesh
    nodes = one.cells["hexahedron"]
    points = np.vstack([one.points, one.points * [10, 10, 1] + [1, 0, 0]])
    model = build(
        fem.Mesh(points, {"hexahedron": np.vstack([nodes, nodes + len(one.points)])}),
        elements.Solid(LAW),
        lambda x, y, z: z == 0,
    )
    load = fem.Traction(
        lambda x, y, z: (0, 0, np.where(x < 0.5, 10 * EULER, -100 * EULER)), lambda x, y, z: z == 1
    )
    assert model.solve(analyses.Buckling([load])).buckling_factors == approx([1], rel=0.01)


def test_a_plain_element_buckles_by_differences():
    model = build(fem.Mesh.line((0, 0), (0, 2), 1), elements.Spring(1e6), "start", ("end", "uz"))
    model.add(elements.GroundSpring(3, "ux"), on="end")
    assert model.solve(
        analyses.Buckling([fem.Force((0, -1, 0), "end")])
    ).buckling_factors == approx([6], rel=1e-4)


def test_a_round_column_at_harmonic_one():
    mesh = fem.Mesh.rectangle(0.01, 1, (1, 30), cell_type="quad9")
    model = build(mesh, elements.AxisymmetricSolid(LAW), "bottom")
    result = model.solve(analyses.Buckling([fem.Traction((0, -1, 0), "top")], harmonic=1))
    assert result.buckling_factors[0] == approx(3 * EULER, rel=2e-3)
    assert result.modes[0, mesh.nodes(near(0, 1))[0]] == approx(
        [0.5**0.5, 0, -(0.5**0.5)], abs=1e-3
    )


def test_loads_that_add_nothing_to_the_start():
    model, load = column(10), push(0.5 * EULER)
    with pytest.raises(fem.ModelError, match="add nothing"):
        model.solve(analyses.Buckling([load]), start=model.solve(analyses.Static([load])))


def test_a_prestress_that_settles_has_not_yielded():
    """Two stays hold their node sideways by the sum of force / length."""
    steel = materials.VonMises(200e9, 0.3, 1e9)
    mesh = fem.Mesh.line((0, 0, 0), (3, 0, 0), 2, grading=2)
    model = build(mesh, elements.Cable(steel, 1e-4, pretension=[3e3, 1.5e3]), "start", "end")
    model.fix([1], "uy")
    result = model.solve(analyses.Buckling([fem.Force((-1, 0, 0), [1])]))
    # Both settle at 2e3. The load takes 2/3 off the short cell, and adds 1/3 to the long one.
    assert result.buckling_factors == approx([(2e3 + 2e3 / 2) / (2 / 3 - 1 / 6)], rel=2e-3)
    assert not result.warnings
    start = model.solve(analyses.Static([]))
    with pytest.warns(fem.FemWarning, match="has yielded"):
        model.solve(analyses.Buckling([fem.Force((-1, 0, 0), [1])]), start=start)


@pytest.mark.parametrize("length", [1, 100])
@pytest.mark.parametrize(("cells", "error"), [(2, 0.02), (4, 0.01)])
def test_a_slender_clamped_column_of_few_cells(cells, error, length):
    """The stiffness of a cell in bending says nothing of its strain."""
    beam = elements.Beam(LAW, elements.Section.rectangle(0.01, 0.01))
    mesh = fem.Mesh.line((0, 0, 0), (length, 0, 0), cells)
    model = build(mesh, beam, "start", ("end", "uy", "uz", "rx", "ry", "rz"))
    result = model.solve(analyses.Buckling([fem.Force((-1, 0, 0), "end")], modes=2))
    assert result.buckling_factors == approx([16 * EULER * 1e-4 / length**2] * 2, rel=error)


def test_a_heated_bar_of_two_cells_buckles_with_no_change_of_length():
    beam = elements.Beam(STEEL, elements.Section.rectangle(0.01, 0.01))
    model = build(fem.Mesh.line((0, 0, 0), (2, 0, 0), 2), beam, "start", "end")
    result = model.solve(analyses.Buckling([fem.Temperature(1)]))
    assert result.buckling_factors == approx([np.pi**2 * 0.01**2 / 12 / 1e-5], rel=0.02)


def test_a_soft_spring_under_a_column_is_no_strain_of_the_column():
    """The pad is squeezed to nothing long before, but it takes no part in the mode."""
    mesh = fem.Mesh.line((0, 0, -0.1), (0, 0, 1), 11)
    model, foot = fem.Model(mesh), near(0, 0, 0)
    model.add(elements.Truss(materials.Elastic(1e6, 0), 1e-4), on=lambda x, y, z: z < 1e-9)
    column = elements.Beam(LAW, elements.Section.rectangle(0.01, 0.01))
    model.add(column, on=lambda x, y, z: z > -1e-9)
    model.fix("start")
    model.fix(foot, "ux", "uy", "rx", "ry", "rz")
    result = model.solve(analyses.Buckling([fem.Force((0, 0, -1), "end")]))
    assert result.buckling_factors == approx([EULER * 1e-4], rel=2e-3)


@pytest.mark.parametrize("divisions", [2, 12], ids=["dense", "Lanczos"])
def test_rubber_that_is_pulled_cannot_buckle(divisions):
    """Its bulk modulus is far above the stresses of its first eigenvalue, but not so its shear."""
    rubber = elements.PlaneStrain(materials.NeoHookean(shear=1e6, bulk=1e10))
    model = build(fem.Mesh.rectangle(1, 1, divisions), rubber, "bottom")
    with pytest.raises(fem.ModelError, match="cannot buckle"):
        model.solve(analyses.Buckling([fem.Traction((0, 1, 0), "top")]))


def test_a_stocky_column_is_told_its_strain():
    """Engesser's strain is e / (1 + 2.4 e), with Euler's e = π² / (48 × 1.5²): 7.5 %."""
    beam = elements.Beam(LAW, elements.Section.rectangle(1, 1))
    model = build(fem.Mesh.line((0, 0, 0), (1.5, 0, 0), 8), beam, "start")
    with pytest.warns(fem.FemWarning, match="needs strains of [78] %"):
        model.solve(analyses.Buckling([fem.Force((-1, 0, 0), "end")]))

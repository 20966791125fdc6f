"""Bad input raises ModelError, and names the cause."""

import numpy as np
import pytest
from models import FOIL, STEEL, everywhere, rod, sheet
from pytest import approx
from scipy.spatial.transform import Rotation

import fem_core as fem
from fem_core import analyses, elements

BAR = elements.Truss(STEEL, 1e-4)
BOTH = pytest.mark.parametrize("analysis", [analyses.LinearStatic, analyses.Static])


def refused(words):
    return pytest.raises(fem.ModelError, match=words)


def test_a_misspelt_group_gets_the_nearest_name():
    with refused("no group 'boundry'. Did you mean 'boundary'"):
        sheet().fix("boundry")


def test_an_empty_selection():
    with refused("empty.*z from 0 to 0"):
        sheet().fix(lambda x, y, z: z > 1)


@pytest.mark.parametrize("index", [25, -1])
def test_a_node_index_out_of_range(index):
    with refused(f"index {index} is out of range"):
        sheet().fix([0, index])
    with refused(f"index {index} in cell 0 is out of range"):
        fem.Mesh([[0, 0], [1, 0]], {"line": [[0, index]]})


def test_a_nan_coordinate_also_when_set_later():
    with refused("node 1 .* NaN"):
        fem.Mesh([[0, 0], [np.nan, 0]], {"line": [[0, 1]]})
    model = sheet()
    model.mesh.points[3, 2] = np.nan
    with refused("node 3 .* NaN"):
        model.solve(analyses.Static([]))


@pytest.mark.parametrize("origin", [0, 5e6])
def test_a_cell_with_no_area(origin):
    points = np.array([[0, 0], [0.1, 0.3], [0, 1], [0.3, 0.9]]) + origin
    model = fem.Model(fem.Mesh(points, {"triangle": [[0, 1, 2], [0, 1, 3]]}))
    model.add(elements.Membrane(FOIL, 1e-3))
    with refused("triangle cell 1 .* has no area"):
        model.solve(analyses.Static([]))


def test_all_faults_come_in_one_message():
    mesh = fem.Mesh(
        [[0, 0], [1, 0], [0, 1], [1.5, 1], [0, 0]], {"quad": [[0, 1, 2, 3]], "line": [[0, 4]]}
    )
    model = fem.Model(mesh)
    model.add(elements.Membrane(FOIL, 1e-3))
    model.add(BAR)
    model.fix([0], "uw")
    with refused(r"(?s)4 faults.*folded.*no length.*no DOF 'uw'.*no group 'roof'"):
        model.solve(analyses.Static([fem.Pressure(1, on="roof")]))


@BOTH
def test_an_unused_node_is_harmless_until_it_is_loaded(analysis):
    model = fem.Model(fem.Mesh([[0, 0], [7, 7], [1, 0]], {"line": [[0, 2]]}))
    model.add(BAR)
    model.fix([0])
    model.fix([2], "uy", "uz")
    result = model.solve(analysis([fem.Force((2e4, 0, 0), [2])]))
    assert result.displacement[:, 0] == approx([0, 0, 1e-3])
    model.fix([1])
    with refused(r"node 1 at \(7, 7, 0\), which no element uses"):
        model.solve(analysis([fem.Force((1, 0, 0), [1])]))


@BOTH
@pytest.mark.parametrize("prestress", [0, 100])
def test_missing_supports(analysis, prestress, solver):
    model = fem.Model(fem.Mesh.rectangle(1, 1, 4))
    model.add(elements.Membrane(FOIL, 1e-3, prestress))
    model.fix("boundary", "ux", "uy")
    with refused("nothing holds uz"):
        model.solve(analysis([fem.Pressure(10)]))


@BOTH
def test_a_free_body_under_a_balanced_load(analysis, solver):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 3))
    model.add(BAR)
    model.fix(everywhere, "uy", "uz")
    with refused("nothing holds ux"):
        model.solve(analysis([fem.Force((1, 0, 0), "end"), fem.Force((-1, 0, 0), "start")]))


@pytest.mark.parametrize("seed", range(10))
def test_a_mechanism_that_rounding_hides(seed, solver):
    """A turned square frame with no diagonal, loaded along a post."""
    turn = Rotation.from_rotvec([0, 0, np.random.default_rng(seed).uniform(0.1, 1.4)]).as_matrix()
    points = np.array([[0, 0, 0], [1.1, 0, 0], [1.1, 0.7, 0], [0, 0.7, 0]]) @ turn.T
    model = fem.Model(fem.Mesh(points, {"line": [[1, 2], [2, 3], [3, 0]]}))
    model.add(BAR)
    model.fix([0, 1])
    model.fix(everywhere, "uz")
    with refused("mechanism.*node [23]"):
        model.solve(analyses.LinearStatic([fem.Force(turn[:, 1], [2])]))


def test_a_flat_sheet_in_a_linear_analysis_points_to_static(solver):
    with refused("mechanism.*needs Static"):
        sheet().solve(analyses.LinearStatic([fem.Pressure(1)]))


def test_a_sheet_that_can_spin_is_refused(solver):
    model = fem.Model(fem.Mesh.disc(1, 3))
    model.add(elements.Membrane(FOIL, 1e-3))
    model.fix("boundary", "uz")
    model.fix("centre", "ux", "uy")
    with refused(r"rotation about the direction \(0, 0, -?1\)"):
        model.solve(analyses.Static([fem.Pressure(100)]))


def test_a_second_element_on_a_cell_needs_overlay():
    with refused("overlay=True"):
        rod(BAR).add(BAR)


def test_an_element_that_fits_no_cell():
    with refused("Truss fits line, line3 cells, but the mesh has only triangle"):
        sheet().add(BAR)


def test_a_warp_along_the_normal():
    with refused("normal to its warp"):
        sheet(warp=(0, 0, 1)).solve(analyses.Static([]))


def test_a_function_of_position_written_for_one_point():
    with refused("np.where"):
        sheet().solve(analyses.Static([fem.Pressure(lambda x, y, z: 1 if x > 0 else 0)]))


def test_a_position_is_not_taken_for_node_indices():
    with refused("To select by position"):
        sheet().fix((2.0, 0.0, 0.0))


def test_a_face_that_is_there_twice():
    model = fem.Model(fem.Mesh([[0, 0], [1, 0], [0, 1]], {"triangle": [[0, 1, 2], [1, 2, 0]]}))
    model.add(elements.Membrane(FOIL, 1e-3))
    with refused("in the mesh twice"):
        model.solve(analyses.Static([fem.Pressure(1)]))


def test_shrinkage_in_microstrain():
    with pytest.warns(fem.FemWarning, match="300e-6"):
        rod(BAR, 1).solve(analyses.LinearStatic([fem.Shrinkage(300)]))


def test_a_surface_that_turns_normal_to_its_warp_as_its_shape_is_found():
    model = fem.Model(fem.Mesh.rectangle(1, 1, 2))
    model.add(elements.Membrane(FOIL, 1e-3, prestress=1e3, warp=(1, 0, 0)))
    model.fix("boundary")
    upright = fem.Displacement("boundary", ux=lambda x, y, z: -x, uz=lambda x, y, z: x)
    with refused("On the way to the shape, .* normal to its warp"):
        model.solve(analyses.FormFinding([upright]))

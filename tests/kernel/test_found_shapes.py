"""What is added after form finding selects in the found shape."""

import pickle

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

AIR = fem.Pressure(300)


def flat():
    model = fem.Model(fem.Mesh.disc(5, 4))
    model.add(elements.Membrane(materials.Elastic(9e8, 0.3, density=0), 1e-3, prestress=1000))
    model.fix(lambda x, y, z: (np.hypot(x, y) > 4.99) & (z < 1e-9))
    return model


def held(result):
    return np.flatnonzero(result.dof_held("uz")).tolist()


def test_a_support_sees_the_found_shape_in_each_later_solve(tmp_path):
    flat().solve(analyses.FormFinding([AIR])).save(tmp_path / "found.fem")
    result = fem.load(tmp_path / "found.fem")
    low = np.flatnonzero(result.mesh.points[:, 2] < 1.5).tolist()
    model = flat()
    model.fix(lambda x, y, z: z < 1.5)
    for _ in range(2):
        result = model.solve(analyses.Static([AIR]), start=result)
        assert held(result) == low != list(range(len(model.mesh.points)))


def test_a_support_from_before_stays_on_its_nodes():
    model = flat()
    model.fix(lambda x, y, z: z < 1e-9, "ux")
    found = model.solve(analyses.FormFinding([AIR]))
    assert model.solve(analyses.Static([AIR]), start=found).dof_held("ux").all()


def test_masses_hang_at_heights_that_the_flat_mesh_lacks():
    model = flat()
    found = model.solve(analyses.FormFinding([AIR]))
    for height in (1.0, 2.0):
        model.add(elements.PointMass(1), lambda x, y, z: z > height)  # noqa: B023
    weighed = model.solve(analyses.LinearStatic([AIR, fem.Gravity((0, 0, -1))]), start=found)
    count = sum((found.mesh.points[:, 2] > height).sum() for height in (1, 2))
    assert (weighed.reaction - found.reaction)[:, 2].sum() == approx(count, rel=1e-4)
    with pytest.raises(fem.ModelError, match="No node is in the selection"):
        model.solve(analyses.Static([AIR]))


def test_a_skew_support_takes_its_direction_from_the_found_shape():
    model = flat()
    found = model.solve(analyses.FormFinding([AIR]))
    model.fix("centre", along=lambda x, y, z: (1 + 0 * x, 0 * x, z))
    snow = fem.Traction((0, 0, -10))
    result = model.solve(analyses.LinearStatic([AIR, snow]), start=found)
    centre = model.mesh.nodes("centre")[0]
    along_x, _, along_z = result.reaction[centre]
    assert along_z / along_x == approx(found.mesh.points[centre, 2])


def test_a_selection_that_cannot_be_made_in_the_found_shape_is_refused():
    model = flat()
    found = model.solve(analyses.FormFinding([AIR]))
    sent = pickle.loads(pickle.dumps(model))
    assert held(sent.solve(analyses.Static([AIR]), start=found)) == held(found)
    model.fix(lambda x, y, z: (z == 0) & (np.hypot(x, y) < 1))
    with pytest.raises(fem.ModelError, match="In the found shape of start: No node"):
        model.solve(analyses.Static([AIR]), start=found)
    with pytest.raises(fem.ModelError, match=r"start\.model"):
        pickle.loads(pickle.dumps(model)).solve(analyses.Static([AIR]), start=found)

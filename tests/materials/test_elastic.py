import numpy as np
import pytest
from models import FABRIC, rod
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials


def stiffness(update, size):
    return update(fem.Points(np.eye(size), {}, {}))[0]


def test_compliance_in_three_dimensions():
    compliance = np.linalg.inv(stiffness(materials.Elastic(4, 0.25).update, 6))
    assert compliance[0] == approx([1 / 4, -1 / 16, -1 / 16, 0, 0, 0])
    assert compliance[5, 5] == approx(2.5 / 4)


def test_plane_stress_is_part_of_that_compliance():
    compliance = np.linalg.inv(stiffness(materials.Elastic(4, 0.25).update_plane_stress, 3))
    assert compliance == approx(np.array([[4, -1, 0], [-1, 4, 0], [0, 0, 10]]) / 16)


def test_fabric_contracts_by_nu_across_the_warp():
    strain = np.linalg.solve(stiffness(FABRIC.update_plane_stress, 3), [1416.08e3, 0, 55.898e3])
    assert strain == approx([1, -0.94, 1])


def test_a_law_written_only_in_three_dimensions_serves_a_bar():
    class Hooke(fem.Material):
        def update(self, points):
            return materials.Elastic(1000, 0.4).update(points)

    result = rod(elements.Truss(Hooke(), 2.0)).solve(
        analyses.Static([fem.Force((10, 0, 0), "end")])
    )
    assert result.displacement[-1, 0] == approx(10 * 2 / 2000)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: materials.Elastic(1, 0.5), "nu must be less than 0.5"),
        (lambda: materials.Elastic(1, -1), "nu must be greater than -1"),
        (lambda: materials.Elastic(0, 0.3), "E must be greater than 0"),
        (lambda: materials.Elastic(np.nan, 0.3), "E must be finite"),
        (lambda: materials.Elastic("steel", 0.3), "E must be made of real numbers"),
        (lambda: materials.Elastic(1, 0.3, density=-1), "density"),
        (lambda: materials.Fabric(1, 4, 0.6, 1), "nu = 0.6 is impossible"),
        (lambda: elements.Truss(FABRIC, 1), "Fabric does not fit Truss"),
        (lambda: elements.Membrane(FABRIC, 1), "warp="),
    ],
)
def test_impossible_values_are_named(make, words):
    with pytest.raises(fem.ModelError, match=words):
        make()

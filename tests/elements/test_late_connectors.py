"""What is added to a loaded model acts from where the model stands."""

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import elements, materials
from fem_core.analyses import Creep, LinearStatic, Static
from fem_core.elements import Contact
from fem_core.plugins import kit

K = 100.0  # The stiffness of the bar, whose end is pulled by 1, and then by 3.
GEOMETRIES = pytest.mark.parametrize("geometry", ["linear", "nonlinear"])


class Stop(kit.CellElement):
    """Keeps the second node of a cell from passing x = `at`."""

    at: float
    cell_types, grounded = ("line",), ("ux",)

    def energy(self, x, u):
        return 1e7 / 2 * max(x[1, 0] + u[1, 0] - self.at, 0) ** 2


def bar():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1))
    model.add(elements.Spring(K))
    model.fix("start")
    model.fix("end", "uy", "uz")
    return model


def pull(size, **options):
    return fem.Force((size, 0, 0), "end", **options)


# Each with its place, and the movement of the end under the second pull.
LATE = {
    "plane": (Contact.plane((1.015, 0, 0), (-1, 0, 0), 1e7), "end", 0.015),
    "sphere": (Contact.sphere((2.015, 0, 0), 1, stiffness=1e7), "end", 0.015),
    "function": (Contact(lambda x, y, z: 1.015 - x, 1e7), "end", 0.015),
    "an author's stop": (Stop(at=1.015), None, 0.015),
    "GroundSpring": (elements.GroundSpring(K, "ux"), "end", 0.02),
    "Spring": (elements.Spring(K), None, 0.02),
    "Foundation": (elements.Foundation(0, tangential=3 * K), None, 0.02),
}


def added(name, **options):
    model, (element, on, moved) = bar(), LATE[name]
    if name == "Foundation":  # It lies on what has faces.
        model.add(elements.Truss(materials.Elastic(1e-9, 0), 1), overlay=True)
    before = model.solve(Static([pull(1)], 1, options.pop("geometry")))
    model.add(element, on, overlay=True, **options)
    return model, before, moved


@GEOMETRIES
@pytest.mark.parametrize("name", LATE)
def test_between_two_solves(name, geometry, tmp_path):
    model, before, moved = added(name, geometry=geometry)
    # Under large displacements, the foundation lies along the stretched bar.
    expected = approx(moved, rel=3e-3 if name == "Foundation" else 1e-4)
    after = model.solve(Static([pull(3)], 2), start=before)
    assert after.displacement[1, 0] == expected
    again = model.solve(Static([pull(3)], 1, "nonlinear"), start=after)
    assert again.displacement[1, 0] == expected


@GEOMETRIES
@pytest.mark.parametrize("name", ["plane", "an author's stop", "GroundSpring"])
def test_at_a_later_time(name, geometry):
    model, _, moved = added(name, geometry=geometry, joins=1)
    load = pull(1, history=[(0, 1), (2, 1), (3, 3)])
    assert model.solve(Creep([load], [3], geometry)).displacement[1, 0] == approx(moved, rel=1e-4)


@pytest.mark.parametrize("first", [LinearStatic, lambda loads: Static(loads, 1, "linear"), Static])
def test_a_linear_analysis_sees_the_gap_that_is_left(first):
    model = bar()
    before = model.solve(first([pull(1)]))
    model.add(*LATE["plane"][:2])
    assert model.solve(LinearStatic([pull(1.2)]), start=before).field("gap") == approx(0.003)


@GEOMETRIES
def test_a_surface_may_lie_where_the_mesh_once_was(geometry):
    model = bar()
    before = model.solve(Static([pull(20)], 1, geometry))
    model.add(Contact.plane((1.1, 0, 0), (1, 0, 0), 1e7), "end")
    assert model.solve(Static([]), start=before).field("normal_force") == approx(0.1 * K, rel=1e-4)


@pytest.mark.filterwarnings("ignore:.*has turned by more")
def test_a_foundation_acts_across_a_member_that_has_turned():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1))
    model.add(elements.Truss(materials.Elastic(1e3, 0), 1))

    def placed(shift):
        return [
            fem.Displacement("start", ux=shift, uy=0, uz=0),
            fem.Displacement("end", ux=shift - 1, uy=1, uz=0),
        ]

    upright = model.solve(Static(placed(0), 1))
    model.add(elements.Foundation(K))
    result = model.solve(Static(placed(0.01), 1), start=upright)
    assert result.reaction.sum(axis=0) == approx(np.array([0.01 * K, 0, 0]), abs=1e-9)

"""What is attached to a structure takes its geometry from the shape that is solved."""

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

STEEL = materials.Elastic(1.6e11, 0.3, density=0)
PULL = fem.Force((0, 0, -150), [1])


def rope(*attached):
    """Two cells of 4 m with 25 N/m of force density: 150 N make them 3-4-5 triangles."""
    model = fem.Model(fem.Mesh.line((0, 0, 0), (8, 0, 0), 2))
    model.add(elements.Cable(STEEL, 1e-4, pretension=100))
    model.fix([0, 2])
    for element, on in attached:
        model.add(element, on, overlay=True)
    return model


def mass_in_x(model, start=None):
    # The rope has 125 N in the found shape, and 100 N in one that is given.
    loads = [fem.GroundAcceleration((1, 0, 0)), PULL if start else 0.8 * PULL]
    return model.solve(analyses.LinearStatic(loads), start=start).reaction[:, 0].sum()


@pytest.mark.parametrize("way", ["found", "saved", "imperfect", "moved"])
@pytest.mark.parametrize(
    ("element", "on", "mass"),
    [
        (elements.AddedMass(5, tangential=True), None, 50),
        (elements.AddedMass(5), None, 50 * 0.6**2),
        (elements.AddedMass(lambda x, y, z: -z, tangential=True), None, 15),
        (elements.PointMass(lambda x, y, z: 1 - z), [1], 4),
    ],
)
def test_a_mass_is_that_of_the_new_shape(element, on, mass, way, tmp_path):
    model, start = rope((element, on)), None
    sag = np.array([(0, 0, 0), (0, 0, -3.0), (0, 0, 0)])
    if way == "imperfect":
        model = model.imperfect(sag)
    elif way == "moved":
        model.mesh.points += sag
    else:
        start = model.solve(analyses.FormFinding([PULL], "force density"))
    if way == "saved":
        start.save(tmp_path / "found.fem")
        start = fem.load(tmp_path / "found.fem")
    assert mass_in_x(model, start) == approx(mass)


def test_the_air_on_a_cap():
    """A cap of radius 5 and height 2."""
    model = fem.Model(fem.Mesh.disc(4, 8))
    model.add(elements.Membrane(materials.Elastic(9e8, 0.4, density=0), 1e-3, prestress=2500))
    model.add(elements.AddedMass(5, tangential=True))
    model.fix("boundary")
    found = model.solve(analyses.FormFinding([fem.Pressure(1000)]))
    loads = [fem.Pressure(1000), fem.GroundAcceleration((1, 0, 0))]
    shaken = model.solve(analyses.LinearStatic(loads), start=found)
    assert shaken.reaction[:, 0].sum() == approx(5 * 2 * np.pi * 5 * 2, rel=0.02)


def test_a_foundation_keeps_its_load_and_takes_the_found_shape():
    # The flat bed gives the middle k L / 3 from each cell, 50 N/m, as much as the rope does.
    model = rope((elements.Foundation(18.75), None))
    found = model.solve(analyses.FormFinding([2 * PULL], "force density"))
    assert found.mesh.points[1] == approx([4, 0, -3])
    for analysis in (analyses.Static, analyses.LinearStatic):
        again = model.solve(analysis([2 * PULL]), start=found)
        assert again.displacement == approx(0, abs=1e-9)
        assert again.field("foundation_pressure") == approx([18.75 * 3] * 2)
    # Sideways, the rope has 50 N/m, and the bed is now on two cells of 5 m.
    pushed = model.solve(analyses.LinearStatic([2 * PULL, fem.Force((0, 1, 0), [1])]), start=found)
    assert pushed.displacement[1, 1] == approx(1 / (50 + 2 * 18.75 * 5 / 3))


def test_a_spring_and_a_contact_keep_their_force():
    floor = elements.Contact.plane((0, 0, -2), (0, 0, 1), stiffness=1e7)
    model = rope((elements.GroundSpring(10, "uz"), [1]), (floor, [1]))
    found = model.solve(analyses.FormFinding([PULL], "force density"))
    again = model.solve(analyses.Static([PULL]), start=found)
    assert again.displacement == approx(0, abs=1e-9)
    assert again.field("spring_force") == approx([-20], rel=1e-4)
    assert again.field("normal_force") == approx([150 - 100 - 20], rel=1e-4)

"""Sections against tables: Roark, Timoshenko and Goodier, and Cowper at a Poisson's ratio of 0."""

import numpy as np
import pytest
from models import STEEL, build
from pytest import approx

import fem_core as fem
from fem_core import analyses, materials
from fem_core.elements import Beam, Section

PI = np.pi
# The section, its half width and half height, (area, I_y, I_z), and the plastic moduli.
SHAPES = {
    "rectangle": (Section.rectangle(2, 3), (1, 1.5), (6, 4.5, 2), (4.5, 3)),
    "circle": (Section.circle(2), (1, 1), (PI, PI / 4, PI / 4), (4 / 3, 4 / 3)),
    "tube": (
        Section.tube(2, 0.1),
        (1, 1),
        (0.19 * PI, *[0.3439 * PI / 4] * 2),
        [0.271 * 4 / 3] * 2,
    ),
    "box": (
        Section.box(2, 3, 0.1, 0.2),
        (1, 1.5),
        (6 - 1.8 * 2.6, 4.5 - 1.8 * 2.6**3 / 12, 2 - 2.6 * 1.8**3 / 12),
        (4.5 - 1.8 * 2.6**2 / 4, 3 - 2.6 * 1.8**2 / 4),
    ),
    "i_beam": (
        Section.i_beam(2, 3, 0.1, 0.2),
        (1, 1.5),
        (6 - 1.9 * 2.6, 4.5 - 1.9 * 2.6**3 / 12, (0.4 * 8 + 2.6e-3) / 12),
        (4.5 - 1.9 * 2.6**2 / 4, 0.4 + 2.6 * 0.01 / 4),
    ),
}


def stub(section, law=STEEL, length=1.0):
    return build(fem.Mesh.line((0, 0, 0), (length, 0, 0), 1), Beam(law, section), "start")


@pytest.mark.parametrize("name", SHAPES)
def test_constants_and_rim_stresses(name):
    section, (y, z), (area, I_y, I_z), _ = SHAPES[name]
    assert (section.area, section.I_y, section.I_z) == approx((area, I_y, I_z))
    loads = [fem.Force((5, 0, 0), "end"), fem.Moment((0, 3, 4), "end")]
    result = stub(section).solve(analyses.LinearStatic(loads))
    bending = 5 / I_y if y == z else 3 * z / I_y + 4 * y / I_z
    assert result.field("max_axial_stress") == approx([5 / area + bending], rel=1e-3)
    assert result.field("min_axial_stress") == approx([5 / area - bending], rel=1e-3)


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("axis", [1, 2])
def test_plastic_moduli(name, axis):
    section, _, _, moduli = SHAPES[name]
    bend = fem.Displacement("end", **{"r" + "xyz"[axis]: 1.0})
    model = stub(section, materials.VonMises(1e4, 0.3, 1))
    result = model.solve(analyses.Static([bend], geometry="linear"))
    assert result.reaction_moment[1, axis] == approx(moduli[axis - 1], rel=0.005)


@pytest.mark.parametrize(
    ("section", "J", "modulus"),
    [
        (Section.rectangle(1, 1), 0.1406, 0.208),
        (Section.rectangle(1, 2), 0.229 * 2, 0.246 * 2),
        (Section.rectangle(10, 1), 0.312 * 10, 0.312 * 10),
        (Section.circle(2), PI / 2, PI / 2),
        (Section.tube(2, 0.1), 0.3439 * PI / 2, 0.3439 * PI / 2),
        # Bredt's formulas, which hold for thin walls.
        (Section.box(2.001, 3.002, 1e-3, 2e-3), 4 * 36 / (4 / 2e-3 + 6 / 1e-3), 2 * 6 * 1e-3),
    ],
)
def test_torsion(section, J, modulus):
    result = stub(section).solve(analyses.LinearStatic([fem.Moment((1, 0, 0), "end")]))
    assert result.rotation[1, 0] * 200e9 / 2.6 == approx(1 / J, rel=0.002)
    assert result.field("mises") == approx([3**0.5 / modulus], rel=0.003)


@pytest.mark.parametrize(
    ("name", "share", "peak"), [("rectangle", 5 / 6, 1.5), ("circle", 6 / 7, 1.5)]
)
def test_shear(name, share, peak):
    section = SHAPES[name][0]
    assert (section.shear_area_y, section.shear_area_z) == approx([share * section.area] * 2)
    result = stub(section, length=1e-3).solve(analyses.LinearStatic([fem.Force((0, 0, 1), "end")]))
    assert result.field("mises") == approx([3**0.5 * peak / section.area], rel=1e-3)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Section.rectangle(0, 1), "width"),
        (lambda: Section.tube(0.01, 0.2), "too thick"),
        (lambda: Section.box(1, 1, 0.5), "too thick"),
        (lambda: Section.box(1, 1, 0.1, 0), "flange"),
        (lambda: Section.i_beam(1, 1, 0.1, 0.5), "too thick"),
        (lambda: Section.general(1, 1, np.nan, 1), "I_z"),
        (lambda: Beam(STEEL, 0.1), "needs a section"),
        (lambda: Beam(STEEL, Section.circle(1), shear_modulus=0), "shear_modulus"),
        (lambda: Beam(materials.VonMises(1, 0.3, 1), Section.general(1, 1, 1, 1)), "shape"),
    ],
)
def test_bad_input(make, words):
    with pytest.raises(fem.ModelError, match=words):
        make()

"""The shapes, origins and offsets of a deck's beams, and their warping."""

import numpy as np
import pytest
from abaqus_decks import member, step
from processes import output
from pytest import approx

import fem_core as fem

E, G, L = 210000.0, 210000.0 / 2.6, 100.0
CLAMP = "*BOUNDARY\nSTART, ENCASTRE\n"


def beam(shape, name="B31", divisions=1, options=""):
    """Direction 1 is y, and direction 2 is z."""
    card = f"*BEAM SECTION, ELSET=EALL, MATERIAL=M, {options}SECTION={shape}\n0., 1., 0."
    return member(name.removesuffix("OS"), card, divisions).replace(
        f"TYPE={name.removesuffix('OS')}", f"TYPE={name}"
    )


def general(sizes, more="", name="B31"):
    card = f"*BEAM GENERAL SECTION, ELSET=EALL\n{sizes}\n0., 1., 0.\n{E}, {G}\n{more}"
    return member("B31", card, 1).replace("TYPE=B31", f"TYPE={name}")


def of_plates(*plates):
    """The area, the centroid and ∫ r rᵀ dA of rectangles (left, right, bottom, top)."""
    sides = np.reshape(plates, (-1, 2, 2))
    sizes, centres = np.diff(sides)[..., 0], sides.mean(axis=2)
    areas = sizes.prod(axis=1)
    centroid = areas @ centres / areas.sum()
    arms = centres - centroid
    return areas.sum(), centroid, arms.T * areas @ arms + np.diag(areas @ sizes**2 / 12)


def pulled(area, centroid, inertia):
    """The tip of a cantilever, where a unit force pulls on the origin."""
    slopes = np.linalg.solve(E * inertia, centroid)
    return [L / (E * area) + L * slopes @ centroid, *(slopes * L**2 / 2)]


HEXAGON = 1 - 0.1 / np.cos(np.pi / 6)
SHAPES = {
    "I\n1., 6., 2., 4., .3, .5, .2": of_plates(
        (-1, 1, -1, -0.7), (-0.1, 0.1, -0.7, 4.5), (-2, 2, 4.5, 5)
    ),
    "I\n6., 6., 0., 4., 0., .5, .2": of_plates((-0.1, 0.1, -6, -0.5), (-2, 2, -0.5, 0)),
    "I\n0., 6., 4., 0., .5, 0., .2": of_plates((-2, 2, 0, 0.5), (-0.1, 0.1, 0.5, 6)),
    "I\n-1., 6., 4., 4., .5, .5, .2": of_plates(
        (-2, 2, 1, 1.5), (-0.1, 0.1, 1.5, 6.5), (-2, 2, 6.5, 7)
    ),
    "L\n4., 6., .4, .4": of_plates((-0.2, 3.8, -0.2, 0.2), (-0.2, 0.2, 0.2, 5.8)),
    "L\n4., 6., .6, .2": of_plates((-0.1, 3.9, -0.3, 0.3), (-0.1, 0.1, 0.3, 5.7)),
    "BOX\n4., 6., .6, .4, .2, .3": of_plates(
        (1.4, 2, -3, 3), (-2, -1.8, -3, 3), (-1.8, 1.4, 2.6, 3), (-1.8, 1.4, -3, -2.7)
    ),
    "TRAPEZOID\n4., 3., 2., 1.": (9, np.array([0, 1 / 3]), np.diag([7.5, 6.5])),
    "HEX\n1., .1": (1.5 * 3**0.5 * (1 - HEXAGON**2), np.zeros(2), np.eye(2)),
    "ARBITRARY\n3, 3., 0., 0., 0., .4\n0., 5., .2\n-2., 5., .4": of_plates(
        (-0.1, 3, -0.2, 0.2), (-0.1, 0.1, 0.2, 4.8), (-2, 0.1, 4.8, 5.2)
    ),
    "ARBITRARY\n3, -2., 1., 2., 1., .4\n0., 1., 0.\n0., -4., .2": of_plates(
        (-2, 2, 0.8, 1.2), (-0.1, 0.1, -4, 0.8)
    ),
    "ARBITRARY\n4, 0., 0., 3., 0., .2\n3., 2., .2\n0., 2., .2\n0., 0., .4": of_plates(
        (-0.2, 0.2, -0.1, 2.1), (2.9, 3.1, -0.1, 2.1), (0.2, 2.9, -0.1, 0.1), (0.2, 2.9, 1.9, 2.1)
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_force_acts_on_the_origin_of_the_shape(run, shape):
    (result,) = run(beam(shape) + CLAMP + step("*CLOAD\nEND, 1, 1."), "abaqus")
    assert result.displacement[1] == approx(pulled(*SHAPES[shape]), rel=1e-6, abs=1e-12)


def test_a_slender_beam_keeps_the_product_of_inertia(run):
    (result,) = run(beam(shape := "L\n4., 6., .4, .4", "B33") + CLAMP + step("*CLOAD\nEND, 1, 1."))
    assert result.displacement[1] == approx(pulled(*SHAPES[shape]), rel=1e-6)


def test_a_general_section_with_its_centroid_and_shear_centre(run):
    deck = general("2., 3., 1., 5., 4.", "*CENTROID\n.5, -1.\n*SHEAR CENTER\n.7, .2") + CLAMP
    (pull,), (push,) = (run(deck + step(f"*CLOAD\nEND, {dof}, 1.")) for dof in (1, 3))
    inertia = np.array([[5, 1], [1, 3]])
    assert pull.displacement[1] == approx(pulled(2, np.array([0.5, -1]), inertia))
    assert push.rotation[1, 0] == approx(-0.7 * L / (G * 4))


@pytest.mark.parametrize("name", ["B31", "B32"])
def test_a_line_load_acts_on_the_nodes_and_weight_on_the_centroid(run, name):
    deck = beam("TRAPEZOID\n4., 3., 2., 1.", name) + CLAMP
    loads = ("EALL, PY, 2.", "EALL, GRAV, 1e9, 0., 1., 0.")
    (line,), (weight,) = (run(deck + step(f"*DLOAD\n{load}")) for load in loads)
    assert line.reaction_moment[0] == approx([0, 0, -(L**2)], abs=1e-6)
    assert weight.reaction_moment[0, 0] == approx(7.8 * 9 * L / 3)


def test_a_temperature_is_that_of_the_origin(run):
    deck = beam("TRAPEZOID\n4., 3., 2., 1.").replace("*DENSITY", "*EXPANSION\n1e-5\n*DENSITY")
    (result,) = run(deck + CLAMP + step("*TEMPERATURE\nNALL, 10., 3."))
    assert result.displacement[1] == approx([1e-4 * L, 0, -3e-5 * L**2 / 2], abs=1e-9)


@pytest.mark.parametrize(("held", "clamped"), [("START, 7", 1), ("START, 1, 7", 1), ("", 0)])
def test_dof_7_holds_the_warping(run, held, clamped):
    deck = general("2., 3., 0., 5., .1, 0., 90.", name="B31OS") + CLAMP + held + "\n" * bool(held)
    (result,) = run(deck + step("*CLOAD\nEND, 4, 1."))
    decay = L * (G * 0.1 / (E * 90)) ** 0.5
    assert result.rotation[1, 0] * G * 0.1 / L == approx(1 - clamped * np.tanh(decay) / decay, 1e-5)


def test_a_quadratic_open_beam_is_one_cell_that_warps(run):
    deck = beam("I\n3., 6., 4., 4., .2, .2, .2", "B32OS") + CLAMP + "NALL, 2, 3\nSTART, 7\n"
    (result,) = run(deck + step("*CLOAD\nEND, 4, 1."))
    section = result.blocks[0].element.section
    decay = L * (G * section.J / (E * section.I_w)) ** 0.5
    assert result.field("bimoment") == approx([L * np.tanh(decay) / decay], 1e-4)


# The deflection where the offset ends, by CalculiX 2.20. Along x it prints the sections' mean.
@pytest.mark.parametrize(
    ("option", "shape", "tip"),
    [
        ("OFFSET1", "RECT\n2., 4.", (-0.234375, 0)),
        ("OFFSET2", "RECT\n2., 4.", (0, -0.1171875)),
        ("OFFSET1", "PIPE\n2., .2", (-0.2892464, 0)),
        ("OFFSET2", "BOX\n4., 6., .2, .2, .2, .2", (0, -0.09721608)),
        ("OFFSET1", "CIRC\n2., 4.", (-0.4074108, 0)),
    ],
)
def test_an_offset_counts_at_a_knot(run, option, shape, tip):
    deck = beam(shape, "B32R", 2, f"{option}=0.5, ").replace("210000., 0.3", "2e5, 0.")
    deck += f"*BEAM SECTION, ELSET=LAST, MATERIAL=M, SECTION={shape}\n0., 1., 0.\n"
    (result,) = run(deck + "*BOUNDARY\nSTART, 1, 6\n" + step("*CLOAD\n3, 1, 100."))
    # CalculiX's ellipse is a brick, whose second moments are 2.4 % too small.
    assert result.displacement[2, 1:] == approx(
        tip, rel=0.03 if "CIRC" in shape else 5e-3, abs=1e-9
    )


def test_an_offset_does_not_count_at_a_free_end(run, tmp_path):
    deck = beam("RECT\n2., 4.", "B32R", 2, "OFFSET1=0.5, ") + "*BOUNDARY\nSTART, 1, 6\n"
    (result,) = run(deck + step("*CLOAD\nEND, 1, 100."))
    assert result.displacement[4] == approx([100 * L / (8 * E), 0, 0], abs=1e-9)
    result.save(tmp_path / "offset.fem")
    assert fem.load(tmp_path / "offset.fem").field("axial_force") == approx([100, 100])


@pytest.mark.parametrize("options", ["", "OFFSET1=0.5, "])
def test_saved_beams_go_on_in_a_process_that_has_read_no_deck(run, tmp_path, options):
    deck = beam("RECT\n2., 4.", "B32R", 2, options) + "*BOUNDARY\nSTART, 1, 6\n"
    run(deck + step("*CLOAD\nEND, 1, 100."))[0].save(tmp_path / "pulled.fem")
    script = """
import fem_core as fem
from fem_core import analyses
start = fem.load("pulled.fem")
more = analyses.Static([fem.NodalLoad([4], ux=300)], geometry="linear")
print(start.model.solve(more, start=start).displacement[4, 0])
"""
    assert float(output("-c", script, cwd=tmp_path)) == approx(300 * L / (8 * E))


@pytest.mark.parametrize("name", ["B31", "B32", "B31OS"])
def test_a_table_of_density_weighs_on_the_internal_modes(run, name):
    deck, found = beam("I\n1., 6., 2., 4., .3, .5, .2", name) + CLAMP, []
    deck += "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 100.\n" + step("", "*FREQUENCY\n4")
    for table in ("1e-9, 0.\n3e-9, 100.", "3e-9"):
        found.append(run(deck.replace("7.8e-9", table), "abaqus")[0].frequencies)
    assert found[0] == approx(found[1])


@pytest.mark.parametrize(
    ("deck", "words"),
    [
        (beam("L\n4., 6., 7., .4"), "make no section"),
        (beam("BOX\n4., 6., 3., .2, 2., .2"), "make no section"),
        (beam("ARBITRARY\n3, 0., 0., 1., 0., .1\n1., 1., 0.\n0., 1., .1"), "all be joined"),
        (beam("ARBITRARY\n2, 0., 0., 2., 0., .1\n1., 0., .1"), "lie on each other"),
        (beam("RECT\n1., 2.") + "*CENTROID\n1., 1.\n", "belongs after"),
        (beam("L\n4., 6., .4, .4", "B31OS") + "*BOUNDARY\nEND, 7, 7, .1\n", "held at zero"),
        (beam("L\n4., 6., .4, .4", "B31OS") + step("") + step("*BOUNDARY\nEND, 7"), "all steps"),
    ],
)
def test_what_is_refused(run, deck, words):
    with pytest.raises(fem.ModelError, match=rf"job.inp.*{words}"):
        run(deck + step("*BOUNDARY\nSTART, 1, 6"), "abaqus")

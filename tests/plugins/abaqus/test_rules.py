"""Each program's rules for sets, surfaces, loads that are given again, springs and axes.

With a Poisson's ratio of zero, the bar and the strip have closed forms.
"""

import numpy as np
import pytest
from abaqus_decks import CLAMPED, bar, sheet, step, written
from pytest import approx

import fem_core as fem

LAW = "*ELASTIC\n1000., 0.\n*DENSITY\n2.\n"
BAR = bar("C3D8I", LAW, (2, 1, 1)) + CLAMPED  # 8 × 1 × 1.5, so each element has a mass of 12.
SHELL = "*SHELL SECTION, ELSET=EALL, MATERIAL=M\n0.1"
STRIP = sheet("S4", SHELL, law=LAW) + "*BOUNDARY\nLEFT, 1, 6\n"  # Its area is 16.
SIDES = "*SURFACE, NAME=UP\nEALL, SPOS\n*SURFACE, NAME=DOWN\nEALL, SNEG\n"
BOTH = ("abaqus", "calculix")


def applied(results, axis=0):
    return -results[-1].reaction[:, axis].sum()


@pytest.mark.parametrize(
    ("sets", "load", "once", "repeated"),
    [
        ("*NSET, NSET=A\n3, 6\n*NSET, NSET=C\n6, 9\n*NSET, NSET=D\nA, C", "*CLOAD\nD, 1, 1.", 3, 4),
        ("*NSET, NSET=D\n3, 3, 3", "*CLOAD\nD, 1, 1.", 1, 3),
        ("*NSET, NSET=D, GENERATE\n3, 12, 3\n6, 12, 6", "*CLOAD\nD, 1, 1.", 4, 6),
        ("*NSET, NSET=RIGHT\n3", "*CLOAD\nRIGHT, 1, 1.", 4, 5),
        ("*ELSET, ELSET=D\nLAST, 2", "*DLOAD\nD, P4, -1.", 1.5, 3),
        ("*SURFACE, NAME=S\n2, S4\nLAST, S4", "*DSLOAD\nS, P, -1.", 1.5, 3),
        ("*ELSET, ELSET=D\n2, 2\n*SURFACE, NAME=S\nD, S4", "*DSLOAD\nS, P, -1.", 1.5, 3),
        (
            "*NODE, NSET=A\n3, 8., 0., 0.\n*NSET, NSET=D\nA\n*NODE, NSET=A\n6, 8., 1., 0.",
            "*CLOAD\nD, 1, 1.",
            1,
            2,
        ),
    ],
)
def test_calculix_loads_a_member_as_often_as_it_is_listed(run, sets, load, once, repeated):
    deck = f"{BAR}{sets}\n{step(load)}"
    assert applied(run(deck, "abaqus")) == approx(once)
    assert applied(run(deck, "calculix")) == approx(repeated)
    with pytest.raises(fem.ModelError, match="--dialect"):
        run(deck)


@pytest.mark.parametrize(
    ("sets", "load", "force"),
    [
        ("*NSET, NSET=LEFT\n1\n*NSET, NSET=RIGHT\nRIGHT", "*CLOAD\nRIGHT, 1, 1.", 4),
        ("*ELSET, ELSET=D\nEALL, LAST", "*DLOAD\nD, GRAV, 1., 1., 0., 0.", 24),
        ("*SURFACE, NAME=S\n1, S4\n*SURFACE, NAME=s\n2, S4", "*DSLOAD\nS, P, -1.", 3),
        ("*SURFACE, NAME=S\n2, S4\n*SURFACE, NAME=S, TYPE=NODE\n3", "*DSLOAD\nS, P, -1.", 1.5),
    ],
)
def test_sets_and_surfaces_on_which_both_agree(run, sets, load, force):
    assert applied(run(f"{BAR}{sets}\n{step(load)}")) == approx(force)


def test_a_set_may_name_one_that_later_nodes_make(run):
    assert applied(run("*NSET, NSET=D\nNALL\n" + BAR + step("*CLOAD\nD, 1, 1."))) == approx(12)


def test_a_mesh_has_all_cards_of_a_surface(read):
    mesh = read(BAR + "*SURFACE, NAME=S\n1, S2\n*SURFACE, NAME=S\n2, S2\n")
    assert len(mesh.nodes("S")) == 6


@pytest.mark.parametrize(
    ("sets", "load", "force"),
    [
        ("*ELSET, ELSET=1\n1, 2", "*DLOAD\n1, GRAV, 1., 1., 0., 0.", 12),
        ("*ELSET, ELSET=1\n1, 2", "*DLOAD\n1, CENTRIF, 1., 0., 0., 0., 0., 0., 1.", 12 * 2),
        ("*NSET, NSET=3\nRIGHT", "*CLOAD\n3, 1, 1.", 1),
    ],
)
def test_a_number_is_not_the_set_of_that_name(run, sets, load, force):
    assert applied(run(f"{BAR}{sets}\n{step(load)}", "calculix")) == approx(force)
    with pytest.raises(fem.ModelError, match=r"both the number of one .* and the name of a set"):
        run(f"{BAR}{sets}\n{step(load)}", "abaqus")


def test_an_unsorted_set_keeps_its_repeats_in_an_equation(run):
    ties = "*NSET, NSET=A, UNSORTED\n6, 9, 12\n*NSET, NSET=B, UNSORTED\n3, 3, 6\n"
    ties += "*EQUATION\n2\nA, 1, 1., B, 1, -1.\n"
    held = "*BOUNDARY\nNALL, 2, 3\n*CLOAD\n3, 1, 3."
    (result,) = run(BAR + ties + step(held), "abaqus")
    assert result.displacement[[2, 5, 8, 11], 0] == approx(3 * 8 / 1500)


@pytest.mark.parametrize(
    ("first", "second", "abaqus", "calculix"),
    [
        ("*DSLOAD\nUP, P, 1.", "*DSLOAD\nDOWN, P, 3.", 2, 2),
        ("*DSLOAD\nUP, P, 1.", "*DSLOAD\nUP, P, 3.", -3, -3),
        ("*DLOAD\nEALL, P, 3.", "*DSLOAD\nUP, P, 1.", 2, 2),
        ("*DLOAD\nEALL, P, 3.", "*DSLOAD\nDOWN, P, 1.", 4, 1),
        ("*DLOAD\nEALL, P, 3.", "*DSLOAD, OP=NEW\nUP, P, 1.", 2, -1),
        ("*DSLOAD\nUP, P, 1.", "*DSLOAD\nDOWN, P, 3.\n*DSLOAD, OP=NEW\nDOWN, P, 2.", 5, 4),
    ],
)
def test_each_side_of_a_shell_keeps_its_pressure(run, first, second, abaqus, calculix):
    deck = STRIP.replace("1000.", "1e9") + SIDES + step(first) + step(second)
    assert applied(run(deck, "abaqus"), 2) == approx(16 * abaqus)
    assert applied(run(deck, "calculix"), 2) == approx(16 * calculix)


@pytest.mark.parametrize("dialect", [*BOTH, None])
def test_a_body_load_in_other_digits_is_the_same_load(run, dialect):
    gravity = "*DLOAD\nEALL, GRAV, {}, 0.5, 0., {}"
    deck = BAR + step(gravity.format(1, -0.866025)) + step(gravity.format(2, -0.8660254))
    assert applied(run(deck, dialect)) == approx(24, rel=1e-5)
    spin = "*DLOAD\nEALL, CENTRIF, {}, 0., 0., {}, 0., 0., {}"
    deck = BAR + step(spin.format(1, 0, 1)) + step(spin.format(2, -5, -3))
    assert applied(run(deck, dialect)) == approx(2 * 24 * 4)


def test_only_abaqus_adds_two_spins(run):
    spin = "CENTRIF, 1., 0., 0., 0., 0., 0., 1."
    deck = BAR + step(f"*DLOAD\nEALL, {spin}\nLAST, {spin}")
    assert applied(run(deck, "abaqus")) == approx(24 * 4 + 12 * 6)
    with pytest.raises(fem.ModelError, match="two CENTRIF"):
        run(deck, "calculix")


@pytest.mark.parametrize("dialect", [*BOTH, None])
@pytest.mark.parametrize("load", ["*CLOAD{}\n3, 1, 1.", "*DLOAD{}\n2, P4, 1."])
def test_no_amplitude_is_dropped(run, load, dialect):
    loads = load.format(", AMPLITUDE=Rise") + "\n" + load.format("")
    with pytest.raises(fem.ModelError, match=r"no amplitude, and .* the amplitude Rise"):
        run(BAR + "*AMPLITUDE, NAME=Rise\n0., 0., 1., 3.\n" + step(loads), dialect)


def test_the_pairs_of_an_amplitude_do_not_slip(run):
    with pytest.raises(fem.ModelError, match="time on this line has no value"):
        run(BAR + "*AMPLITUDE, NAME=A\n0.,\n1., 3., 2.\n" + step("*CLOAD, AMPLITUDE=A\n3, 1, 1."))


@pytest.mark.parametrize(
    ("element", "dofs", "force"),
    [
        ("SPRING2\n1, 1, 2", "1, 1", 50),
        ("SPRING2\n1, 2, 1", "1, 1", 5),
        ("SPRINGA\n1, 1, 2", "", 5),
        ("SPRING1\n1, 2", "1", 5),
    ],
)
def test_the_table_of_spring2_is_over_the_first_node_less_the_second(run, element, dofs, force):
    deck = (
        f"*NODE, NSET=NALL\n1, 0., 0., 0.\n2, 1., 0., 0.\n*ELEMENT, ELSET=EALL, TYPE={element}\n"
        f"*SPRING, ELSET=EALL, NONLINEAR\n{dofs}\n-100., -1.\n0., 0.\n10., 1.\n"
        "*BOUNDARY\nNALL, 1, 3\n" + step("*BOUNDARY\n2, 1, 1, 0.5", options=", NLGEOM")
    )
    assert run(deck)[0].reaction[1, 0] == approx(force)


@pytest.mark.parametrize("element", ["SPRING1\n1, 2", "SPRING2\n1, 1, 2"])
def test_a_spring_acts_along_its_orientation(run, element):
    deck = (
        f"*NODE, NSET=NALL\n1, 0., 0., 0.\n2, 1., 0., 0.\n*ELEMENT, ELSET=EALL, TYPE={element}\n"
        "*ORIENTATION, NAME=O\n3., 4., 0., -4., 3., 0.\n"
        f"*SPRING, ELSET=EALL, ORIENTATION=O\n2{', 2' * ('G2' in element)}\n100.\n"
        "*BOUNDARY\nNALL, 1, 3\n" + step("*BOUNDARY\n2, 1, 1, 0.01")
    )
    assert run(deck)[0].reaction[1] == approx([0.64, -0.48, 0])


def modulus_along(run, kind, turn, orientation, dialect):
    """A strip runs along the first column of `turn`. E is 1000 along axis 1, and 100 along 2."""
    flat = fem.Mesh.rectangle(8, 2, (2, 1))
    turn = np.array(turn, dtype=float)
    groups = {name: flat.nodes(name) for name in ("left", "right")}
    deck = written(fem.Mesh(flat.points @ turn.T, flat.cells, groups), kind)
    deck += "*MATERIAL, NAME=M\n*ELASTIC, TYPE=ENGINEERING CONSTANTS\n"
    deck += "1000., 100., 300., 0., 0., 0., 40., 70.\n20.\n"
    deck += orientation and f"*ORIENTATION, NAME=O{orientation}\n"
    deck += f"*{'SHELL' if kind == 'S4' else 'MEMBRANE'} SECTION, ELSET=EALL, MATERIAL=M"
    deck += f"{orientation and ', ORIENTATION=O'}\n0.5\n*BOUNDARY\nNALL, 1, 6\n"
    moves = [
        f"{node}, {dof}, {dof}, {1e-6 * x * part:.12g}"
        for node, x in enumerate(flat.points[:, 0], 1)
        for dof, part in enumerate(turn[:, 0], 1)
    ]
    (result,) = run(deck + step("\n".join(["*BOUNDARY", *moves])), dialect)
    return result.reaction[groups["right"]].sum(axis=0) @ turn[:, 0] / 1e-6


def facing_x(degrees):
    """Along z, with its normal that far from x."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.transpose([[0, 0, 1], [s, -c, 0], [c, s, 0]])


@pytest.mark.parametrize(("degrees", "E"), [(0, 1000), (0.05, 1000), (1, 100), (30, 100)])
def test_z_gives_axis_1_where_x_is_normal(run, degrees, E):
    assert modulus_along(run, "S4", facing_x(degrees), "", None) == approx(E, rel=1e-4)
    assert modulus_along(run, "M3D4", facing_x(degrees), "", "abaqus") == approx(E, rel=1e-4)
    with pytest.raises(fem.ModelError, match="tilt out of the membrane"):
        modulus_along(run, "M3D4", facing_x(degrees), "", "calculix")


@pytest.mark.parametrize(
    ("orientation", "abaqus", "calculix"),
    [
        ("\n1., 0., 0., 0., 1., 0.\n1, 10.", 100, 1000),
        ("\n1., 0., 0., 0., 1., 0.\n3, 90.", 100, 100),
        ("\n1., 0., 0.3, 0., 1., 0.", 1000, 1000),
        ("\n0., 0., 1., 1., 0., 0.\n1, 0.", 1000, 100),
        (", SYSTEM=CYLINDRICAL\n0., 1., -5., 1., 1., -5.", 100, 1000),
    ],
)
def test_which_axis_of_an_orientation_is_projected(run, orientation, abaqus, calculix):
    for dialect, E in zip(BOTH, (abaqus, calculix), strict=True):
        assert modulus_along(run, "S4", np.eye(3), orientation, dialect) == approx(E, rel=1e-4)
    if abaqus == calculix:
        assert modulus_along(run, "S4", np.eye(3), orientation, None) == approx(abaqus, rel=1e-4)
    else:
        with pytest.raises(fem.ModelError, match="--dialect"):
            modulus_along(run, "S4", np.eye(3), orientation, None)

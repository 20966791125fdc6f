"""*SHELL SECTION with OFFSET and COMPOSITE."""

import numpy as np
import pytest
from abaqus_decks import sheet, step, written
from pytest import approx

import fem_core as fem

LAW = "*ELASTIC\n1e6, 0.\n*EXPANSION\n1e-5\n"
LAMINA = "*MATERIAL, NAME=C\n*ELASTIC, TYPE=LAMINA\n1.4e5, 1e4, 0.3, 5e3, 5e3, 3e3\n"
HELD = "*BOUNDARY\nLEFT, 1, 6\n"
PULL = step("*CLOAD\nRIGHT, 1, 10.")  # 10 for each length of the edge


def strip(options, lines="0.1", rest=PULL):
    return sheet("S4", f"*SHELL SECTION, ELSET=EALL, {options}\n{lines}", (2, 1), LAW) + HELD + rest


def tip(results):
    return results[-1].displacement[-1]


@pytest.mark.parametrize(("offset", "side"), [("0.5", 1), ("SPOS", 1), ("sneg", -1), ("-0.5", -1)])
@pytest.mark.parametrize(
    ("kind", "lines"), [("MATERIAL=M", "0.1"), ("COMPOSITE", "0.03, 3, M\n0.07, , M, 0., Ply-2")]
)
def test_abaqus_pulls_at_the_nodes(run, offset, side, kind, lines):
    results = run(strip(f"{kind}, OFFSET={offset}", lines), "abaqus" if "5" in offset else None)
    assert tip(results) == approx([8 * 4e-4, 0, -64 * 3e-3 * side], abs=1e-9)


def test_calculix_pulls_at_the_middle_surface(run):
    deck = strip("MATERIAL=M, OFFSET=0.5")
    assert tip(run(deck, "calculix")) == approx([8e-4, 0, 0], abs=1e-9)
    with pytest.raises(fem.ModelError, match="but in CalculiX on its middle surface"):
        run(deck)


def test_a_gradient_rises_from_the_surface_of_the_nodes(run):
    heat = "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 0.\n" + step(
        "*TEMPERATURE\nNALL, 0., 100."
    )
    found = tip(run(strip("MATERIAL=M, OFFSET=SPOS", rest=heat)))
    assert found[::2] == approx([0, -1e-3 * 32], abs=1e-9)


def test_angles_and_orientations_turn_the_layers(run):
    turned = "*ORIENTATION, NAME=A\n1., 0., 0., 0., 1., 0.\n3, 20.\n"
    turned += "*ORIENTATION, NAME=B\n1., -1., 0., 1., 1., 0.\n"
    lines = "0.02, 3, C, 10.\n0.05, 3, M\n0.03, 3, C, B"
    result = run(strip("COMPOSITE, SYMMETRIC, ORIENTATION=A", lines, LAMINA + turned + PULL))[0]
    shell = result.blocks[0].element
    assert [ply.angle for ply in shell.plies] == approx([10, 0, -65, -65, 0, 10])
    assert [ply.thickness for ply in shell.plies] == [0.02, 0.05, 0.03, 0.03, 0.05, 0.02]
    assert shell.axes == approx([np.cos(np.radians(20)), np.sin(np.radians(20)), 0])


@pytest.mark.parametrize(("other", "parts"), [("ROUND", 1), ("0.", 4)])
def test_layers_may_run_round_an_axis(run, other, parts):
    """The lower one lies along the radius, whatever the other does."""
    mesh = fem.Mesh.rectangle(4, 1, (4, 1), origin=(1, 1))
    deck = written(mesh, "S4") + LAMINA + "*ORIENTATION, NAME=ROUND, SYSTEM=CYLINDRICAL\n"
    deck += "0., 0., 0., 0., 0., 1.\n*SHELL SECTION, ELSET=EALL, COMPOSITE\n"
    deck += f"0.1, , C, ROUND\n0.1, , C, {other}\n*BOUNDARY\nNALL, 2, 6\n"
    moved = "".join(f"{k}, 1, 1, {1e-3 * x}\n" for k, x in enumerate(mesh.points[:, 0], 1))
    result = run(deck + step(f"*BOUNDARY\n{moved}"))[0]
    assert len(result.blocks) == parts
    angles = np.arctan2(1.5, np.arange(4) + 1.5)
    shear = result.field("ply_1_stress", at="cells")[:, 3]
    assert shear == approx(-5e3 * 1e-3 * np.sin(2 * angles), rel=3e-3)


@pytest.mark.parametrize(
    ("options", "lines", "words"),
    [
        ("COMPOSITE", "", "has no layers"),
        ("COMPOSITE", "0., , M", "thickness of a layer must be above zero"),
        ("COMPOSITE", "0.1", "needs the name of its material"),
        ("COMPOSITE", "0.1, , WOOD", "needs the material 'WOOD'"),
        ("COMPOSITE", "0.1, , M, ASKEW", "needs the orientation 'ASKEW'"),
        ("COMPOSITE, MATERIAL=M", "0.1, , M", "both COMPOSITE and MATERIAL"),
        ("MATERIAL=M, SYMMETRIC", "0.1", "only with COMPOSITE"),
        ("MATERIAL=M, OFFSET=TOP", "0.1", "OFFSET"),
    ],
)
def test_a_fault_is_named(run, options, lines, words):
    with pytest.raises(fem.ModelError, match=words):
        run(strip(options, lines))

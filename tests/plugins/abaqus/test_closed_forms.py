"""What CalculiX lacks, or does in another way."""

import subprocess
import sys

import numpy as np
import pytest
from abaqus_decks import (
    BEAM,
    CLAMPED,
    COLD,
    PLANE,
    PULL,
    ROLLERS,
    SHELL,
    STEEL,
    bar,
    member,
    sheet,
    step,
    written,
)
from pytest import approx

import fem_core as fem

# Even strain cannot lock a cell.
pytestmark = pytest.mark.filterwarnings("ignore:.*far too stiff")
E, ABAQUS = 210000.0, "*PREPRINT, ECHO=NO\n"
ASSEMBLY = """*Heading
** Two bars of one part, the second moved and then turned from x to y
*Part, name="A bar"
*Node
1, 0., 0., 0.
2, 2., 0., 0.
*Element, type=T3D2
1, 1, 2
*Elset, elset=all, generate
1, 1, 1
*Nset, nset=foot
1,
*Solid Section, elset=all, material=Steel
0.5,
*End Part
*Assembly, name=Assembly
*Instance, name=one, part="A bar"
*End Instance
*Instance, name=two, part="A bar"
2., 0., 5.
2., 0., 0., 2., 0., 1., 90.
*End Instance
*Nset, nset=tips, instance=one
2,
*Nset, nset=tips, instance=two
2,
*Element, type=Spring1, elset=pad
1, two.2
*Spring, elset=pad
2
25.
*End Assembly
*Material, name=Steel
*Elastic
100., 0.3
*Boundary
one.foot, PINNED
two.foot, ENCASTRE
one.2, 2, 3
two.2, 1
two.2, 3
*Step, name=Pull, nlgeom=NO
Any words may stand here
*Static
1., 1., 1e-05, 1.
*Cload
one.2, 1, 5.
two.2, 2, 5.
*Restart, write, frequency=0
*Output, field, variable=PRESELECT
*End Step
"""


def tip(result, axis=0, on="RIGHT"):
    return result.displacement[result.mesh.nodes(on), axis]


def test_instances_are_placed_and_keep_their_numbers(run):
    (result,) = run(ASSEMBLY)
    assert result.name == "Pull"
    assert result.mesh.points == approx(np.array([[0, 0, 0], [2, 0, 0], [2, 0, 5], [2, 2, 5]]))
    assert result.mesh.node_ids.tolist() == [1, 2, 1, 2]
    assert result.mesh.nodes("two").tolist() == [2, 3]
    assert result.field("displacement", on="tips") == approx(np.array([[0.2, 0, 0], [0, 0.1, 0]]))


@pytest.mark.parametrize(("moduli", "instant"), [(", MODULI=INSTANTANEOUS", 100), ("", 250)])
def test_a_prony_series_relaxes(run, moduli, instant):
    law = f"*ELASTIC{moduli}\n100., 0.3\n*VISCOELASTIC, TIME=PRONY\n0.6, 0.6, 2.\n"
    steps = step("*BOUNDARY\nRIGHT, 1, 1, 0.08") + step("", "*VISCO, CETOL=1e-3\n0.1, 3.")
    first, last = run(bar(law=law) + ROLLERS + steps)
    assert first.field("stress")[:, 0] == approx(0.01 * instant)
    assert last.field("stress")[:, 0] == approx(0.01 * instant * (0.4 + 0.6 * np.exp(-1.5)))


def test_abaqus_ramps_a_support_in_a_visco_step_and_warmth_shifts_its_times(run):
    law = "*ELASTIC, MODULI=INSTANTANEOUS\n100., 0.3\n*VISCOELASTIC, TIME=PRONY\n0.6, 0.6, 20.\n"
    warm = "*TRS\n-10., 2., 10.\n"  # At 0 degrees the times are a tenth.
    moved = step("*BOUNDARY\nRIGHT, 1, 1, 0.08", "*VISCO\n0.1, 3.")
    (result,) = run(bar(law=law + warm) + ROLLERS + moved)
    assert result.field("stress")[:, 0] == approx(0.4 + 0.6 * (1 - np.exp(-1.5)) / 1.5, rel=1e-3)


@pytest.mark.parametrize(("clock", "grown"), [("", 9**0.5 - 4**0.5), (", TIME=CREEP", 5**0.5)])
def test_time_hardening(run, clock, grown):
    law = f"{STEEL}*CREEP, LAW=TIME{clock}\n1e-9, 3., -0.5\n"
    steps = step(PULL, "*STATIC\n4., 4.") + step("", "*VISCO\n1., 5.")
    last = run(ABAQUS + bar(law=law) + ROLLERS + steps)[1]
    assert tip(last) == approx(8 * (100 / E + 2e-3 * grown), rel=1e-6)


def test_kinematic_hardening_with_small_displacements(run):
    law = STEEL + "*PLASTIC, HARDENING=KINEMATIC\n300., 0.\n1300., 0.1\n"
    steps = "".join(step(f"*BOUNDARY\nRIGHT, 1, 1, {u}") for u in (0.06, -0.04))
    slope = E * 1e4 / (E + 1e4)
    for result, strain in zip(run(bar(law=law) + ROLLERS + steps), (0.0075, 0.005), strict=True):
        assert result.field("mises") == approx(300 + slope * (strain - 300 / E))


ARCH = """*NODE
1, -1., 0.
2, 0., 0.1
3, 1., 0.
*ELEMENT, TYPE=T2D2, ELSET=BARS
1, 1, 2
2, 2, 3
*MATERIAL, NAME=M
*ELASTIC
1e6
*SOLID SECTION, ELSET=BARS, MATERIAL=M
1.
*BOUNDARY
1, 1, 2
3, 1, 2
*STEP, NLGEOM
*STATIC, RIKS
0.1, 1., , , {}
*CLOAD
2, 2, {}
*END STEP
"""


def limit_load():
    height = np.linspace(0, 0.1, 2001)
    length = np.hypot(1, height)
    return (2e6 * (1 - length / 1.01**0.5) * height / length).max()


def test_riks_passes_a_limit_point(run):
    (path,) = run(ARCH.format("1.", -1000))
    assert 1000 * path.limit_factors == approx([limit_load(), -limit_load()], rel=2e-3)


def test_riks_rises_past_the_given_load_to_its_displacement(run):
    with pytest.warns(fem.FemWarning, match="stands for 10 times"):
        (path,) = run(ARCH.format(", 2, 2, -0.15", -100))
    assert path.displacement[1, 1] == approx(-0.15, rel=1e-3)
    assert 1000 * path.limit_factors[0] == approx(limit_load(), rel=2e-3)


def test_a_plane_truss_needs_no_support_out_of_its_plane(run):
    deck = ARCH.replace("T2D2", "T3D2").replace(", NLGEOM", "").replace(", RIKS", "").format("", -1)
    assert run(deck)[0].displacement[1] == approx([0, -(1.01**1.5) / 2e4, 0])
    with pytest.raises(fem.ModelError, match=r"the loads drive such a motion.* DOF 3 of node 2"):
        run(deck.replace("2, 2, -1", "2, 3, -1"))


@pytest.mark.parametrize(
    ("section", "I_1", "I_2"),
    [
        ("SECTION=RECT\n1., 2.", 8 / 12, 2 / 12),
        ("SECTION=CIRC\n0.5", np.pi / 64, np.pi / 64),
        ("SECTION=PIPE\n1., 0.5", np.pi / 4 * 15 / 16, np.pi / 4 * 15 / 16),
        ("SECTION=BOX\n2., 3., .1, .2, .1, .2", (54 - 1.8 * 2.6**3) / 12, (24 - 2.6 * 1.8**3) / 12),
        ("SECTION=I\n1.5, 3., 2., 2., .2, .2, .1", (54 - 1.9 * 2.6**3) / 12, (3.2 + 2.6e-3) / 12),
        (None, 3, 5),
    ],
)
def test_beam_sections_and_line_loads(run, section, I_1, I_2):
    card = f"*BEAM SECTION, ELSET=EALL, MATERIAL=M, {section}\n0., 1., 0."
    if section is None:
        card = f"*BEAM GENERAL SECTION, ELSET=EALL\n2., 3., 0., 5., 4.\n0., 1., 0.\n{E}, 8e4"
    loads = step("*DLOAD\nEALL, PY, 0.01\nEALL, PZ, 0.02")
    (result,) = run(ABAQUS + member("B33", card, 2) + "*BOUNDARY\nSTART, ENCASTRE\n" + loads)
    assert result.displacement[2] == approx(np.array([0, 0.01 / I_2, 0.02 / I_1]) * 1e8 / (8 * E))


@pytest.mark.parametrize("name", ["B21", "B22", "B31", "B32"])
def test_a_moment_rolls_a_beam_into_an_arc(run, name):
    card = "*BEAM SECTION, ELSET=EALL, MATERIAL=M, SECTION=RECT\n1., 2."
    deck = member("B32" if name[2] == "2" else "B31", card, 10).replace(
        "TYPE=B3", "TYPE=" + name[:2]
    )
    moment = step(f"*CLOAD\nEND, 6, {E * 8 / 12 / 100}", options=", NLGEOM")
    (result,) = run(deck + "*BOUNDARY\nSTART, 1, 6\n" + moment)
    arc = 100 * np.array([np.sin(1) - 1, 1 - np.cos(1), 0])
    assert result.field("displacement", on="END")[0] == approx(arc, rel=1e-3, abs=1e-9)


def test_a_skew_support_turns_a_beam(run):
    card = "*BEAM SECTION, ELSET=EALL, MATERIAL=M, SECTION=RECT\n1., 1."
    skew = "*TRANSFORM, NSET=END\n1., 0., 0., 0., 3., 4.\n*BOUNDARY\nSTART, 1, 6\n"
    (result,) = run(member("B31", card, 1) + skew + step("*BOUNDARY\nEND, 5, 5, 0.01"))
    assert result.rotation[1] == approx([0, 0.006, 0.008])
    assert result.reaction_moment[2] == approx(E / 1200 * np.array([0, 0.006, 0.008]))


@pytest.mark.parametrize("name", ["S3", "S4R", "M3D3", "M3D4", "M3D6", "CPS3", "CPS4"])
def test_a_lamina_across_its_fibres(run, name):
    keyword = {"S": "SHELL", "M": "MEMBRANE", "C": "SOLID"}[name[0]]
    law = "*ELASTIC, TYPE=LAMINA\n1000., 100., 0.3, 50., 50., 30.\n"
    section = f"*{keyword} SECTION, ELSET=EALL, MATERIAL=M, ORIENTATION=O\n0.1, 5"
    axes = "*ORIENTATION, NAME=O\n1., 0., 0., 0., 1., 0.\n3, 90.\n"
    held = "*BOUNDARY\nLEFT, XSYMM\nBOTTOM, 2\nNALL, 3\n"
    (result,) = run(
        sheet(name, section, law=law) + axes + held + step("*BOUNDARY\nRIGHT, 1, 1, .08")
    )
    assert result.reaction[result.mesh.nodes("RIGHT"), 0].sum() == approx(100 * 0.01 * 0.2)
    assert tip(result, 1, "TOP") == approx(-0.03 * 0.01 * 2)


@pytest.mark.parametrize("name", ["CAX3", "CAX4R"])
def test_a_squeezed_cylinder(run, name):
    loads = step("*DLOAD\nLAST, P2, 0.\n*BOUNDARY\nTOP, 2, 2, -0.002")
    (result,) = run(sheet(name, PLANE) + "*BOUNDARY\nBOTTOM, 2\n" + loads)
    assert result.reaction[result.mesh.nodes("BOTTOM"), 1].sum() == approx(E * 1e-3 * np.pi * 64)


def test_a_shear_modulus_of_zero(run):
    law = "*ELASTIC, TYPE=ORTHO\n100., 0., 100., 0., 0., 100., 0., 0.,\n0.\n"
    deck = bar(law=law) + "*BOUNDARY\nLEFT, 1\nNALL, 2, 3\n" + step("*BOUNDARY\nRIGHT, 1, 1, 0.08")
    assert run(deck)[0].field("stress")[:, 0] == approx(1)


def test_abaqus_carries_loads_past_a_perturbation_and_keeps_its_two_pressures_apart(run):
    model = ABAQUS + bar() + "*SURFACE, NAME=S\nLAST, S4\n" + ROLLERS
    results = run(
        model
        + step(PULL + "\n*DSLOAD\nS, P, -10.")
        + step("*DSLOAD\nS, P, -1.", options=", PERTURBATION")
        + step("")
        + step("*DLOAD, OP=NEW")
    )
    assert [tip(result)[0] * E / 8 for result in results] == approx([110, 1, 110, 10])


def test_calculix_drops_the_forces_before_a_perturbation(run):
    steps = step("*CLOAD\nRIGHT, 1, 9.") + step("", options=", PERTURBATION") + step("")
    results = run(bar() + ROLLERS + steps, "calculix")
    assert tip(results[2]) == approx(0)


@pytest.mark.parametrize(
    ("amplitude", "factor"),
    [
        ("DEFINITION=SMOOTH STEP\n0., 0., 4., 2.", 2 * (10 - 15 / 4 + 6 / 16) / 64),
        ("DEFINITION=EQUALLY SPACED, FIXED INTERVAL=0.4\n0., 1., 3., 4.", 3.5),
        ("SCALEX=2., SHIFTY=1.\n0., 0., 1., 1.", 1.5),
    ],
)
def test_amplitudes(run, amplitude, factor):
    load = step("*DLOAD, AMPLITUDE=A\nLAST, P4, -100.")
    (result,) = run(f"{bar()}{ROLLERS}*AMPLITUDE, NAME=A, {amplitude}\n{load}")
    assert tip(result) == approx(factor * 800 / E)


def test_an_uneven_initial_temperature_strains_nothing(run):
    heat = f"{COLD}RIGHT, 50.\n" + step("*TEMPERATURE\nNALL, 10.\nRIGHT, 60.")
    (result,) = run(bar(law=STEEL + "*EXPANSION\n1e-5\n") + ROLLERS + heat)
    assert tip(result) == approx(8e-4)


def test_an_equation_pairs_off_sets(run):
    even = "*NSET, NSET=REST\n10, 15, 20\n*EQUATION\n2\nREST, 1, 1., 5, 1, -1.\n"
    (result,) = run(bar() + even + ROLLERS + step("*CLOAD\n5, 1, 150."))
    assert tip(result) == approx(800 / E)


def test_modes_up_to_a_frequency(run):
    model = ABAQUS + bar() + "*BOUNDARY\nLEFT, 1\nNALL, 2, 3\n"
    phase = np.pi / 8 * np.array([1, 3])  # The rod modes of four cells with a consistent mass
    modulus = E * 0.7 / (1.3 * 0.4)
    rods = np.sqrt(6 * modulus / 7.8e-9 / 4 * (1 - np.cos(phase)) / (2 + np.cos(phase))) / (
        2 * np.pi
    )
    (result,) = run(model + step("", f"*FREQUENCY, EIGENSOLVER=Lanczos\n, , {1.01 * rods[1]}"))
    assert result.frequencies == approx(rods)


def test_a_step_is_saved_and_written(run, tmp_path):
    heat = step(PULL + "\nLAST, GRAV, 1., 1., 0., 0.\n*TEMPERATURE\nNALL, 10.")
    pushed = step("*DLOAD, OP=NEW\n*CLOAD\nRIGHT, 2, 1.", options=", PERTURBATION")
    for result in run(bar(law=STEEL + "*EXPANSION\n1e-5\n") + CLAMPED + heat + pushed, "calculix"):
        result.write(tmp_path / "a.vtu")
        result.save(tmp_path / "a.fem")
        assert fem.load(tmp_path / "a.fem").field("stress") == approx(result.field("stress"))


def test_a_plastic_curve_holds_true_stress_also_when_hot(run):
    law = STEEL + "*EXPANSION\n1e-5\n*PLASTIC\n900., 0.\n1900., 0.2\n"
    pull = step("*DLOAD\nLAST, P4, -1400.\n*TEMPERATURE\nNALL, 1000.", options=", NLGEOM")
    (result,) = run(bar(law=law, divisions=1) + ROLLERS + COLD + pull)
    assert tip(result) == approx(8 * (1.01 * np.exp(1400 / E + 0.1) - 1), rel=1e-6)


def test_a_hot_sheet_yields_at_its_true_stress(run):
    law = STEEL + "*EXPANSION\n1e-5\n*PLASTIC\n900., 0.\n1900., 0.2\n"
    pull = step("*BOUNDARY\nRIGHT, 1, 1, 0.8\n*TEMPERATURE\nNALL, 1000.", options=", NLGEOM")
    (result,) = run(sheet("CPS4", PLANE, 1, law) + "*BOUNDARY\nLEFT, 1\nBOTTOM, 2\n" + COLD + pull)
    stress = (np.log(1.1 / 1.01) + 900 / 5000) / (1 / E + 1 / 5000)
    assert result.field("mises") == approx(stress, rel=1e-6)


@pytest.mark.parametrize("name", ["C3D8R", "C3D8I", "C3D8H"])
def test_warped_bricks_pass_the_patch_test(run, name):
    deck = bar(divisions=(2, 2, 2)).replace("\n14, 4, 0.5, 0.75", "\n14, 5, 0.65, 0.5")
    assert "0.65" in deck
    (result,) = run(deck.replace("C3D8", name) + ROLLERS + step(PULL))
    assert result.field("mises", at="points") == approx(100)


def test_a_hybrid_ring_of_rubber_keeps_its_volume_and_does_not_lock(run):
    ring = sheet("CAX4", PLANE, (16, 1), "*HYPERELASTIC, NEO HOOKE\n0.5, 0.\n", (4, 0))
    loads = "*BOUNDARY\nNALL, 2\n" + step("*DLOAD\nLAST, P2, -1e-4")
    with pytest.warns(fem.FemWarning, match="D1 of zero"):
        (result,) = run(ABAQUS + ring.replace("CAX4", "CAX4H") + loads)
    assert tip(result, 0, "LEFT") == approx(1e-4 * 4 * 144 / (2 * 128), rel=5e-3)  # Lamé


def test_plane_stress_under_a_point_load(run):
    square = sheet("CPS4", PLANE, (2, 2))
    held = "*BOUNDARY\n" + "".join(f"{side}, 1, 2\n" for side in ("LEFT", "RIGHT", "TOP", "BOTTOM"))
    (result,) = run(square + held + step("*CLOAD\n5, 1, 1."))
    stiffness = 4 * E * 0.05 / 0.91 * (1 / 4 + 0.35 * 4) / 3
    assert result.displacement[4, 0] == approx(1 / stiffness)


def test_a_moment_on_a_turned_section(run):
    (result,) = run(
        member("B31", BEAM, 2) + "*BOUNDARY\nSTART, 1, 6\n" + step("*CLOAD\nEND, 6, 1.")
    )
    weak, strong = 1e4 / (2 * E) * 12 / 2, 1e4 / (2 * E) * 12 / 8
    assert result.displacement[2] == approx([0, (weak + strong) / 2, (weak - strong) / 2])


@pytest.mark.parametrize("name", ["S3", "S4R"])
def test_shells_that_calculix_locks_bend_as_a_strip(run, name):
    strip = sheet(name, SHELL, (16, 2), "*ELASTIC\n210000., 0.\n") + "*BOUNDARY\nLEFT, 1, 6\n"
    (result,) = run(strip + step("*DLOAD\nEALL, P, 1e-4"))
    assert tip(result, 2) == approx(1e-4 * 8**4 / 8 / (E * 0.05**3 / 12), rel=5e-3)


@pytest.mark.parametrize("name", ["S6", "STRI65", "S8", "S8R", "S8R5", "S9R5"])
def test_quadratic_shells_are_solved_as_they_are(run, name):
    cell = "quad8" if "8" in name else "quad9" if "9" in name else "triangle6"
    mesh = fem.Mesh.rectangle(8, 0.5, (4, 1), cell_type=cell)
    deck = f"{written(mesh, name)}*MATERIAL, NAME=M\n*ELASTIC\n210000., 0.\n{SHELL}\n"
    (result,) = run(deck + "*BOUNDARY\nLEFT, 1, 6\n" + step("*DLOAD\nEALL, P, 1e-4"))
    assert tip(result, 2) == approx(1e-4 * 8**4 / 8 / (E * 0.05**3 / 12), rel=1e-3)
    assert list(result.mesh.cells) == [cell]
    assert len(result.mesh.points) == len(mesh.points)


def test_slender_quadratic_beams_are_exact(run):
    deck = member("B32", BEAM, 1) + "*BOUNDARY\nSTART, 1, 6\n" + step("*CLOAD\nEND, 1, 1.")
    assert tip(run(deck)[0], 0, "END") == approx(50 / E)


def test_creep_constants_that_calculix_loses_are_warned_of(run):
    law = STEEL + "*CREEP\n1e-9, 3., 0., 0.\n2e-9, 3., 0., 9.\n"
    with pytest.warns(fem.FemWarning, match=r"line \d+: .*only at the temperatures"):
        run(bar(law=law) + CLAMPED + step(PULL), "calculix")


def test_the_two_load_cases_that_cae_writes_for_buckling(run):
    column = ABAQUS + member("B33", BEAM, 4)
    cases = "".join(f"*Boundary, op=NEW, load case={k}\nSTART, ENCASTRE\n" for k in (1, 2))
    buckle = step(cases + "*Cload\nEND, 1, -1.", "*Buckle\n1, , 2, 30", ", perturbation")
    assert run(column + buckle)[0].buckling_factors == approx([np.pi**2 * E / 6 / 4e4], rel=1e-3)
    with pytest.raises(fem.ModelError, match="same DOFs"):
        run(column + buckle.replace("ENCASTRE\n*Cload", "PINNED\n*Cload"))


def test_the_second_value_of_the_subspace_solver_is_the_highest_frequency(run):
    model = ABAQUS + bar() + CLAMPED
    lowest = run(model + step("", "*Frequency\n4"))[0].frequencies
    card = f"*Frequency, eigensolver=subspace\n4, {1.01 * lowest[1]}, , 8, 30"
    assert run(model + step("", card))[0].frequencies == approx(lowest[:2])


@pytest.mark.parametrize(("initial", "share"), [("YES", 0.5), ("NO", 0.25)])
def test_the_first_acceleration_of_abaqus(run, initial, share):
    card = f"*Dynamic, direct, alpha=0., application=TRANSIENT FIDELITY, initial={initial}\n.1, .1"
    falling = "*BOUNDARY\nNALL, 2, 3\n" + step("*DLOAD\n, GRAV, 10., 1., 0., 0.", card)
    assert tip(run(ABAQUS + bar(law="*ELASTIC\n9.\n*DENSITY\n1.\n") + falling)[0]) == approx(
        share / 10
    )


def test_a_loaded_step_can_be_continued(run, tmp_path):
    law = STEEL + "*PLASTIC\n50., 0.\n1050., 0.1\n"
    run(bar("C3D8I", law) + ROLLERS + step(PULL))[0].save(tmp_path / "a.fem")
    script = (
        "import sys, fem_core as fem; r = fem.load(sys.argv[1]); from fem_core.analyses import *\n"
        "print(r.model.solve(Static([], geometry='linear'), start=r).displacement[:, 0].max())"
    )
    command = [sys.executable, "-c", script, tmp_path / "a.fem"]
    assert float(subprocess.check_output(command, timeout=100)) == approx(8 * 0.005)


@pytest.mark.parametrize("name", ["CPS4", "CPS8R"])
def test_plane_cells_have_their_whole_mass_and_buckle_as_euler_says(run, name):
    law = "*ELASTIC\n210000., 0.\n*DENSITY\n1e-9\n"
    pushed = step("*DLOAD\nLAST, P2, -1.", "*DYNAMIC, DIRECT\n1e-3, 1e-2")
    column = sheet(name, PLANE, (100, 1), law).replace(", 2, 0\n", ", 0.4, 0\n")
    column = column.replace(", 1, 0\n", ", 0.2, 0\n") + "*BOUNDARY\nLEFT, 1, 2\n"
    (moved,) = run(sheet(name, PLANE, law=law) + "*BOUNDARY\nNALL, 2\n" + pushed)
    (buckled,) = run(column + step("*CLOAD\nRIGHT, 1, -1.", "*BUCKLE\n1"))
    assert tip(moved) == approx(1e-4 / 2 / 8e-9, rel=1e-5)
    euler = np.pi**2 * E * 0.05 * 0.4**3 / 12 / 16**2
    assert buckled.buckling_factors * len(tip(buckled)) == approx([euler], rel=0.025)


def test_a_ring_buckles_under_a_pressure_that_turns(run):
    mesh = fem.Mesh.rectangle(1, np.pi / 2, (1, 24), cell_type="quad8")
    radius, angle = 99.5 + mesh.points[:, 0], mesh.points[:, 1]
    points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), 0 * angle])
    ring = written(fem.Mesh(points.round(10), mesh.cells, mesh.groups), "CPS8R")
    ring += f"*MATERIAL, NAME=M\n{STEEL}{PLANE}\n*BOUNDARY\nBOTTOM, 2\nTOP, 1\n"
    critical = 3 * E / 12 / 100**3
    pressed = f"*DLOAD\nEALL, P2, {critical / 2}"
    modes = step("", "*FREQUENCY\n1", ", PERTURBATION")
    free, _, loaded = run(ABAQUS + ring + modes + step(pressed, options=", NLGEOM") + modes)
    assert loaded.frequencies == approx(free.frequencies * 0.5**0.5, rel=5e-3)
    assert run(ABAQUS + ring + step(pressed, "*BUCKLE\n1"))[0].buckling_factors == approx(
        [2], rel=5e-3
    )

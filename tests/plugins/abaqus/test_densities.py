"""*DENSITY over temperature, and the elements that a name stands for."""

import numpy as np
import pytest
from abaqus_decks import COLD, ROLLERS, bar, sheet, step, written
from pytest import approx

import fem_core as fem

pytestmark = pytest.mark.filterwarnings("ignore:.*far too stiff")
LAW = "*ELASTIC\n1e6, 0.\n*DENSITY\n1., 0.\n3., 100.\n"
SECTION = "*{} SECTION, ELSET=EALL, MATERIAL=M{}"


def line(name, section):
    mesh = fem.Mesh.line((0, 0, 0), (8, 0, 0), 4)
    return written(mesh, name) + f"*MATERIAL, NAME=M\n{LAW}{section}\n"


# Each is 8 long with an area of 1.5, and moves only along x.
BARS = {
    "C3D8I": bar("C3D8I", LAW),
    "C3D10": bar("C3D10", LAW),
    "CPS8": sheet("CPS8", SECTION.format("SOLID", "\n0.75"), law=LAW),
    "S4": sheet("S4", SECTION.format("SHELL", "\n0.75"), law=LAW),
    "M3D4": sheet("M3D4", SECTION.format("MEMBRANE", "\n0.75"), law=LAW),
    "T3D2": line("T3D2", SECTION.format("SOLID", "\n1.5")),
    "B31": line("B31", SECTION.format("BEAM", ", SECTION=RECT\n1., 1.5")),
}
WEIGHT = "*DLOAD\nEALL, GRAV, 1., 1., 0., 0."
HOT = "*TEMPERATURE\nNALL, 100.\n"


def held(name):
    rows = [row.split(",") for row in BARS[name].split("*ELEMENT")[0].splitlines()[1:]]
    root = "".join(f"{row[0]}, 1\n" for row in rows if not float(row[1]))
    rising = "".join(f"{row[0]}, {12.5 * float(row[1])}\n" for row in rows)
    return f"{BARS[name]}*BOUNDARY\nNALL, 2, 6\n{root}", rising


@pytest.mark.parametrize("name", BARS)
def test_each_point_has_the_density_of_its_temperature(run, name):
    """ρ = 1 + x / 4, so the mass is 24, and its moment is 112."""
    deck, rising = held(name)
    deck += f"*INITIAL CONDITIONS, TYPE=TEMPERATURE\n{rising}"
    spin = "*DLOAD, OP=NEW\nEALL, CENTRIF, 1., 0., 0., 0., 0., 0., 1."
    weighed, spun = run(deck + step(WEIGHT) + step(spin))
    assert weighed.reaction[:, 0].sum() == approx(-24)
    # E u = ∫ ρ x dx at the tip. A linear cell takes ρ as even, or ρ x as linear.
    assert weighed.displacement[:, 0].max() == approx(112 / 1.5e6, rel=0.02)
    assert spun.reaction[:, 0].sum() == approx(-112, rel=0.02)


@pytest.mark.parametrize("name", BARS)
def test_only_calculix_takes_the_present_density(run, name):
    modes = step("", "*FREQUENCY\n1", ", PERTURBATION")
    deck = held(name)[0] + COLD + step(WEIGHT) + step(HOT) + modes
    for dialect, density in (("abaqus", 1), ("calculix", 3)):
        cold, hot, mode = run(deck, dialect)
        assert cold.reaction[:, 0].sum() == approx(-12)
        assert hot.reaction[:, 0].sum() == approx(-12 * density)
        assert mode.frequencies[0] == approx((1e6 / density) ** 0.5 / 32, rel=0.01)
    with pytest.raises(fem.ModelError, match=r"\*DENSITY counts at the initial .* --dialect"):
        run(held(name)[0] + COLD + step(HOT + WEIGHT))


def test_a_beam_bends_between_its_nodes_under_its_present_weight(run):
    pins = "*BOUNDARY\n1, 1, 4\n5, 2, 3\n"
    deck = BARS["B31"] + pins + COLD + step(HOT + "*DLOAD\nEALL, GRAV, 1., 0., 1., 0.")
    (result,) = run(deck, "calculix")
    assert result.reaction[:, 1].sum() == approx(-36)
    assert abs(result.rotation[0, 2]) == approx(4.5 * 8**3 / (24e6 * 1.5**3 / 12), rel=1e-6)


def test_a_free_body_accelerates_by_its_present_mass(run):
    push = step(HOT + "*CLOAD\nNALL, 1, 9.\n1, 1, -4.5\n5, 1, -4.5", "*DYNAMIC, DIRECT\n0.01, 1.")
    deck = BARS["T3D2"] + "*BOUNDARY\nNALL, 2, 3\n" + COLD + push
    assert run(deck, "calculix")[0].displacement[:, 0] == approx(0.5, rel=0.01)
    assert run(deck, "abaqus")[0].displacement[:, 0] == approx(1.5, rel=0.01)
    with pytest.raises(fem.ModelError, match="density that changes"):
        run(deck.replace("INC=10000", "INC=10000, AMPLITUDE=RAMP"), "calculix")


@pytest.mark.parametrize("procedure", ["*VISCO, DIRECT\n0.25, 1.", "*VISCO, CETOL=1e-4\n0.25, 1."])
def test_weight_follows_the_density_while_it_creeps(run, procedure):
    """Gravity grows as t and the density as 1 + 2 t."""
    deck = held("T3D2")[0] + COLD + step(HOT + WEIGHT, procedure, ", AMPLITUDE=RAMP")
    (result,) = run(deck, "calculix")
    weights = [-frame.reaction[:, 0].sum() for frame in result.frames]
    assert weights == approx(12 * result.times * (1 + 2 * result.times), abs=0.01)


def test_a_density_that_nothing_uses_needs_no_dialect(run):
    (result,) = run(held("T3D2")[0] + COLD + step(HOT + "*CLOAD\n5, 1, 3."))
    assert result.displacement[4, 0] == approx(16e-6)


def tube(name):
    """Radii 1 and 2, in plane strain, under an inner pressure of 1."""
    law = "*MATERIAL, NAME=M\n*ELASTIC\n1000., 0.495\n" + SECTION.format("SOLID", "\n")
    if name == "CAX4":
        mesh, supports = fem.Mesh.rectangle(1, 0.2, (4, 1), origin=(1, 0)), "NALL, 2"
    else:
        solid = name == "C3D8"
        mesh = fem.Mesh.box(1, 1, 0.2, (4, 8, 1)) if solid else fem.Mesh.rectangle(1, 1, (4, 8))
        x, y, z = mesh.points.T
        points = np.column_stack(
            [(1 + x) * np.cos(y * np.pi / 2), (1 + x) * np.sin(y * np.pi / 2), z]
        )
        mesh = fem.Mesh(
            points, mesh.cells, {"a": np.flatnonzero(y == 0), "b": np.flatnonzero(y == 1)}
        )
        supports = "A, 2\nB, 1\nNALL, 3"
    (cells,) = mesh.cells.values()
    inner = np.flatnonzero(np.hypot(*mesh.points[cells[:, 0], :2].T) < 1.01) + 1
    loads = "\n".join(f"{k}, P{6 if name == 'C3D8' else 4}, 1." for k in inner)
    return f"{written(mesh, name)}{law}*BOUNDARY\n{supports}\n" + step(f"*DLOAD\n{loads}")


@pytest.mark.parametrize("name", ["CPE4", "CAX4", "C3D8"])
def test_the_linear_solids_of_abaqus_do_not_lock(run, name):
    lame = 1.495 / 1000 * (1 - 2 * 0.495 + 4) / 3
    assert run(tube(name), "abaqus")[0].displacement[0, 0] == approx(lame, rel=0.02)
    assert run(tube(name), "calculix")[0].displacement[0, 0] < 0.9 * lame
    with pytest.raises(fem.ModelError, match=r"B-bar.*--dialect"):
        run(tube(name))


@pytest.mark.parametrize("options", ["", ", NLGEOM"])
@pytest.mark.parametrize("name", ["C3D8", "C3D8I"])
def test_even_strain_needs_no_dialect(run, name, options):
    deck = (
        bar(name, "*ELASTIC\n1e6, 0.45\n")
        + ROLLERS
        + step("*DLOAD\nLAST, P4, -1.", options=options)
    )
    assert run(deck)[0].displacement[:, 0].max() == approx(8e-6, rel=1e-4)


def test_a_plane_deck_with_a_spring_stays_plane_under_a_density_table(run):
    """At 100 degrees the density is 3, and the spring across the bar does not work."""
    deck = BARS["CPS8"] + "*NODE\n901, 8., -1., 0.\n*ELEMENT, TYPE=SPRINGA, ELSET=S\n901, {}, 901\n"
    rows = [row.split(",") for row in deck.split("*ELEMENT")[0].splitlines()[1:]]
    tip = next(row[0] for row in rows if (float(row[1]), float(row[2])) == (8, 0))
    root = "".join(f"{row[0]}, 1\n" for row in rows if not float(row[1]))
    deck = deck.format(tip) + f"*SPRING, ELSET=S\n\n1.\n*BOUNDARY\nNALL, 2\n901, 1, 2\n{root}"
    deck += f"*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 100.\n{root.replace(', 1', ', 0.')}"
    (modes,) = run(deck + "*STEP\n*FREQUENCY\n1\n*END STEP\n", "abaqus")
    assert modes.frequencies[0] == approx((1e6 / 3) ** 0.5 / 32, rel=0.01)

"""Decks that CalculiX runs too. `tests/plugins/abaqus/renew.py` keeps its numbers."""

import numpy as np

import fem_core as fem

CELLS = {
    "C3D4": "tetra",
    "C3D6": "wedge",
    "C3D8": "hexahedron",
    "C3D10": "tetra10",
    "C3D15": "wedge15",
    "C3D20": "hexahedron20",
}
SURFACES = {"3": "triangle", "4": "quad", "6": "triangle6", "8": "quad8"}
STEEL = "*ELASTIC\n210000., 0.3\n*DENSITY\n7.8e-9\n"
CLAMPED = "*BOUNDARY\nLEFT, 1, 3\n"
ROLLERS = "*BOUNDARY\nLEFT, 1\nFRONT, 2\nBOTTOM, 3\n"


def written(mesh, name):
    """With the sets NALL and EALL, a node set for each side, and LAST for the rightmost cells."""
    lines = ["*NODE, NSET=NALL"]
    lines += [f"{k}, {x:.12g}, {y:.12g}, {z:.12g}" for k, (x, y, z) in enumerate(mesh.points, 1)]
    lines.append(f"*ELEMENT, TYPE={name}, ELSET=EALL")
    ((kind, cells),) = mesh.cells.items()
    for k, nodes in enumerate(cells[:, [0, 2, 1]] if kind == "line3" else cells, 1):
        words = [str(n) for n in (k, *(nodes + 1))]
        lines.append(",\n".join(", ".join(words[i : i + 16]) for i in range(0, len(words), 16)))
    for group in sorted(mesh.groups.keys() - {"boundary"}):
        lines += [f"*NSET, NSET={group.upper()}", *(f"{n + 1}," for n in mesh.nodes(group))]
    x = mesh.points[cells, 0].max(axis=1)
    lines += ["*ELSET, ELSET=LAST", *(f"{k + 1}," for k in np.flatnonzero(x > x.max() - 1e-9))]
    return "\n".join(lines) + "\n"


def bar(name="C3D8", law=STEEL, divisions=(4, 1, 1), section=""):
    mesh = fem.Mesh.box(8, 1, 1.5, divisions, cell_type=CELLS[name.rstrip("RI")])
    return (
        written(mesh, name)
        + f"*MATERIAL, NAME=M\n{law}*SOLID SECTION, ELSET=EALL, MATERIAL=M{section}\n"
    )


def sheet(name, section, divisions=(4, 2), law=STEEL, origin=(0, 0)):
    cell = SURFACES[name.rstrip("R")[-1]]
    mesh = fem.Mesh.rectangle(8, 2, divisions, cell_type=cell, origin=origin)
    return written(mesh, name) + f"*MATERIAL, NAME=M\n{law}{section}\n"


def member(name, section, divisions=20):
    cell = "line3" if name.startswith("B32") else "line"
    mesh = fem.Mesh.line((0, 0, 0), (100, 0, 0), divisions, cell_type=cell)
    return written(mesh, name) + f"*MATERIAL, NAME=M\n{STEEL}{section}\n"


def step(body, procedure="*STATIC", options=""):
    output = (
        "" if procedure[:5] in ("*FREQ", "*BUCK") else "*NODE PRINT, NSET=NALL, GLOBAL=YES\nU\n"
    )
    output += output and "*EL PRINT, ELSET=EALL\nS\n"
    return f"*STEP, INC=10000{options}\n{procedure}\n{body}\n{output}*END STEP\n"


def _temperatures(text, function):
    rows = [line.split(",") for line in text.split("*ELEMENT")[0].splitlines()[1:]]
    return "\n".join(f"{k}, {function(*map(float, xyz)):.6f}" for k, *xyz in rows)


def _heated(name, law, options=""):
    text = bar(name, law, (3, 2, 1))
    field = _temperatures(text, lambda x, y, z: 100 + 4 * x * x + 80 * y * z)
    return (
        f"{text}{CLAMPED}*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 50.\n"
        + step(f"*TEMPERATURE\n{field}", options=options)
        + step("*TEMPERATURE, OP=NEW\nRIGHT, 100.")
    )


BEND = "*CLOAD\nRIGHT, 3, 2.\nRIGHT, 2, -1.\nRIGHT, 1, 30."
PLANE = "*SOLID SECTION, ELSET=EALL, MATERIAL=M\n0.05"
SHELL = "*SHELL SECTION, ELSET=EALL, MATERIAL=M\n0.05"
BEAM = "*BEAM SECTION, ELSET=EALL, MATERIAL=M, SECTION=RECT\n1., 2.\n0., 1., 1."
NL = ", NLGEOM"
FINE = "*STATIC, DIRECT\n0.1, 1."
TABLES = (
    "*ELASTIC\n210000., 0.3, -100.\n120000., 0.35, 600.\n"
    "*EXPANSION, ZERO=20.\n1.e-5, -100.\n1.8e-5, 600.\n*DENSITY\n7.8e-9\n"
)
ORTHO = "*ELASTIC, TYPE=ORTHO\n5e5, 1.2e5, 3e5, 1e5, 0.9e5, 2e5, 8e4, 6e4,\n4e4\n"
ANISO = (
    "*ELASTIC, TYPE=ANISO\n5e5, 1.2e5, 3e5, 1e5, 0.9e5, 2e5, 1e4, 2e4,\n"
    "-1e4, 8e4, 1.5e4, 5e3, -8e3, 3e3, 6e4, 7e3,\n-9e3, 4e3, 6e3, -5e3, 4e4\n"
)
CONSTANTS = (
    "*ELASTIC, TYPE=ENGINEERING CONSTANTS\n1.4e5, 1e4, 1.2e4, 0.3, 0.25, 0.4, 5e3, 6e3,\n3e3\n"
    "*EXPANSION, TYPE=ORTHO\n1e-6, 2e-5, 3e-5\n"
)
TURNED = "*ORIENTATION, NAME=O\n1., 0.4, 0.2, -0.3, 1., 0.5\n"
# Without NLGEOM, the kinematic hardening of CalculiX 2.20 misses the closed form by a third.
CYCLE = "".join(step(f"*BOUNDARY\nRIGHT, 1, 1, {u}", FINE, NL) for u in (0.06, -0.04))
AMPLITUDES = (
    "*AMPLITUDE, NAME=A\n0., 0., 1., 2., 3., -1.\n"
    "*AMPLITUDE, NAME=T, TIME=TOTAL TIME\n0., 0., 10., 5.\n"
)
COLD = "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 0.\n"
PULL = "*DLOAD\nLAST, P4, -100."
SPRINGS = """*NODE, NSET=NALL
1, 0., 0., 0.
2, 3., 4., 0.
3, 9., 0., 0.
*ELEMENT, TYPE=SPRINGA, ELSET=EALL
1, 1, 2
2, 3, 2
*SPRING, ELSET=EALL

10.
*BOUNDARY
1, 1, 3
3, 1, 3
2, 3
"""

DECKS = {
    name.lower(): bar(name, divisions=(4, 2, 2)) + CLAMPED + step(BEND)
    for name in ("C3D4", "C3D6", "C3D8", "C3D8I", "C3D10", "C3D15", "C3D20", "C3D20R")
} | {
    "c3d8r": bar("C3D8R", divisions=(4, 2, 2)) + ROLLERS + step(PULL + "\nEALL, P2, 30."),
    **{
        f"faces of {name.lower()}": bar(name, divisions=(2, 1, 1))
        + CLAMPED
        + step("*DLOAD\n" + "\n".join(f"LAST, P{k}, {k * k}." for k in range(1, count + 1)))
        for name, count in (("C3D10", 4), ("C3D15", 5), ("C3D20", 6))
    },
    **{
        name.lower(): sheet(name, PLANE)
        + "*BOUNDARY\nLEFT, 1, 2\n"
        + step("*CLOAD\nRIGHT, 2, 0.1\n*DLOAD\nLAST, P2, -20.\nEALL, P3, 1.")
        for name in ("CPS6", "CPS8", "CPS8R", "CPE3", "CPE4", "CPE6", "CPE8", "CPE8R")
    },
    **{
        name.lower(): sheet(name, PLANE)
        + "*BOUNDARY\nLEFT, 1\nBOTTOM, 2\n"
        + step("*DLOAD\nLAST, P2, -20.")
        for name in ("CPS4", "CPS4R")
    },
    **{
        name.lower(): sheet(name, PLANE, origin=(5, 0))
        + "*BOUNDARY\nBOTTOM, 2\n"
        + step("*CLOAD\nTOP, 2, 40.\n*DLOAD\nLAST, P2, -20.\nEALL, CENTRIF, 1e7, 0, 0, 0, 0, 1, 0")
        for name in ("CAX4", "CAX6", "CAX8", "CAX8R")
    },
    **{
        f"{name.lower()} bends and rings": bar(name, divisions=(4, 2, 2))
        + CLAMPED
        + step(BEND)
        + step("*DLOAD\nEALL, CENTRIF, 1e8, 0., 0., 0., 0., 0., 1.")
        + step("", "*FREQUENCY\n3")
        for name in ("C3D4", "C3D6", "C3D8R", "C3D8I", "C3D10", "C3D20R")
    },
    **{
        f"{name.lower()} under a sudden load": bar(name, divisions=(3, 2, 2))
        + CLAMPED
        + step(BEND, "*DYNAMIC, DIRECT\n5e-6, 1e-5")
        for name in ("C3D4", "C3D8", "C3D20R")
    },
    "c3d20r in short increments": bar("C3D20R", divisions=(3, 2, 2))
    + CLAMPED
    + step(BEND, "*DYNAMIC, DIRECT\n1e-7, 1e-6"),
    "cpe4r bends": sheet("CPE4R", PLANE.replace("0.05", "1."), (8, 4))
    + "*BOUNDARY\nLEFT, 1, 2\n"
    + step("*CLOAD\nRIGHT, 2, 0.1"),
    "modes round an axis": sheet("CAX8", PLANE, origin=(5, 0))
    + "*BOUNDARY\nLEFT, 1, 2\n"
    + step("", "*FREQUENCY\n3")
    + step("*DLOAD\nLAST, P2, 100.", "*BUCKLE\n2, 1e-6"),
    "disc with spokes": sheet("CAX8", "", (2, 1), origin=(5, 0)).replace(
        "\n2, 2, 3,", "\n*ELEMENT, TYPE=CPS8, ELSET=EALL\n2, 2, 3,"
    )
    + "*SOLID SECTION, ELSET=EALL, MATERIAL=M\n20.\n*BOUNDARY\nBOTTOM, 2\n"
    + step("*DLOAD\nLAST, P2, -20.\nEALL, CENTRIF, 1e7, 0, 0, 0, 0, 1, 0"),
    "buckle under pressure": bar("C3D20") + CLAMPED + step("*DLOAD\nLAST, P4, 10.", "*BUCKLE\n2"),
    "perturbation under pressure": bar("C3D20")
    + CLAMPED
    + step("*DLOAD\nLAST, P4, 200.")
    + step("*CLOAD\nRIGHT, 1, -1.", "*BUCKLE\n2, 1e-6", ", PERTURBATION"),
    "hot and large": bar(law=STEEL + "*EXPANSION\n1e-5\n", divisions=1)
    + ROLLERS
    + COLD
    + step("*BOUNDARY\nRIGHT, 1\n*TEMPERATURE\nNALL, 1500.", options=NL),
    "true stress": bar(law=STEEL + "*PLASTIC\n400., 0.\n800., 0.2\n", divisions=1)
    + ROLLERS
    + step("*DLOAD\nLAST, P4, -440.", "*STATIC, DIRECT\n0.005, 1.", NL),
    "uneven start": bar("C3D20", TABLES)
    + CLAMPED
    + COLD
    + "RIGHT, 400.\nTOP, 150.\n"
    + step(BEND)
    + step("*TEMPERATURE\nNALL, 300."),
    "constants over temperature": bar(
        law="*ELASTIC, TYPE=ENGINEERING CONSTANTS\n2e4, 1e4, 1e4, 0.3, 0.25, 0.4, 5e3, 6e3,\n"
        "3e3, 0.\n2e4, 3e4, 1e4, 0.7, 0.1, 0.1, 1e3, 6e3,\n3e3, 100.\n"
    )
    + ROLLERS
    + COLD
    + step(PULL + "\n*TEMPERATURE\nNALL, 50."),
    "creep at the rows of elastic": bar(
        law=TABLES + "*CREEP\n1e-9, 3., 0., 0.\n5e-9, 3., 0., 99.\n"
    )
    + ROLLERS
    + COLD
    + step(PULL + "\n*TEMPERATURE\nNALL, 50.")
    + step("", "*VISCO, CETOL=1e-3, DIRECT\n0.5, 2."),
    "long increments of creep": bar(law=STEEL + "*CREEP\n1e-8, 3., 0.\n")
    + ROLLERS
    + step("*BOUNDARY\nRIGHT, 1, 1, 0.01")
    + step("", "*VISCO, CETOL=1., DIRECT\n0.3, 1."),
    "rubber with no d1": bar("C3D8", "*HYPERELASTIC, NEO HOOKE\n0.5, 0.\n", 1)
    + ROLLERS
    + step("*BOUNDARY\nRIGHT, 1, 1, 2.", "*STATIC\n0.2, 1."),
    "fluid": bar("C3D8", "*ELASTIC, TYPE=ORTHO\n" + "9., " * 6 + "0., 0.,\n0.\n*DENSITY\n1.\n")
    + "*BOUNDARY\nLEFT, 1\nFRONT, 2\nBACK, 2\nBOTTOM, 3\nTOP, 3\n"
    + step("*DLOAD\nLAST, P4, 0.01", "*DYNAMIC, DIRECT\n0.1, 2.").replace(
        "*EL PRINT, ELSET=EALL\nS\n", ""
    ),
    "nonlinear springs": SPRINGS.replace(
        "EALL\n\n10.", "EALL, NONLINEAR\n\n-9., -1.\n0., 0.\n2., 0.1\n20., 3."
    )
    + step("*CLOAD\n2, 1, 3.\n2, 2, 8.", FINE, NL).replace("*EL PRINT, ELSET=EALL\nS\n", ""),
    "surface": bar("C3D20")
    + f"*SURFACE, NAME=S\nEALL, S2\nLAST, S4\n{CLAMPED}"
    + step("*DSLOAD\nS, P, 3.")
    + step("*DLOAD\nLAST, P4, -50."),
    "body loads": bar("C3D20")
    + CLAMPED
    + step("*DLOAD\nEALL, GRAV, 9810., 0., 0., -2.\nLAST, GRAV, 5000., 0., 1., 0.")
    + step("*DLOAD\nEALL, GRAV, 2000., 0., 0., -1.\nEALL, GRAV, 900., 0., 1., 1.")
    + step("*DLOAD, OP=NEW\nLAST, CENTRIF, 1e6, 0., 2., 0., 0., 0., 1."),
    "spin": bar("C3D20")
    + CLAMPED
    + step("*DLOAD\nEALL, CENTRIF, 4e8, 0, 0, 0, 0, 0, 1", options=NL),
    "orthotropic": bar("C3D20", ORTHO, section=", ORIENTATION=O") + TURNED + CLAMPED + step(BEND),
    "anisotropic": bar("C3D8", ANISO) + CLAMPED + step(BEND),
    "wound": bar("C3D20", CONSTANTS, section=", ORIENTATION=O")
    + "*ORIENTATION, NAME=O, SYSTEM=CYLINDRICAL\n0., -2., -1., 1., -2., -1.\n"
    + CLAMPED
    + COLD
    + step(BEND + "\n*TEMPERATURE\nNALL, 90."),
    "orientation turned": bar("C3D8", ORTHO, section=", ORIENTATION=O")
    + f"{TURNED}2, 35.\n{CLAMPED}"
    + step(BEND),
    **{
        f"heated {n.lower()}": _heated(n, TABLES)
        for n in ("C3D8", "C3D8I", "C3D10", "C3D20", "C3D20R")
    },
    "transform": bar("C3D8")
    + "*TRANSFORM, NSET=RIGHT\n1., 1., 0.5, -1., 1., 0.\n"
    + CLAMPED
    + step("*BOUNDARY\nRIGHT, 2\n*CLOAD\nRIGHT, 1, 5.")
    + step("*BOUNDARY\nRIGHT, 3, 3, 0.01")
    + step("*BOUNDARY, OP=NEW\nLEFT, 1, 3"),
    "cylindrical transform": bar("C3D8")
    + "*TRANSFORM, NSET=RIGHT, TYPE=C\n0., 0.4, 0.7, 1., 0.4, 0.7\n"
    + f"{CLAMPED}RIGHT, 1\n"
    + step("*CLOAD\nRIGHT, 2, 5.\nRIGHT, 3, 20."),
    "equations": bar("C3D8")
    + "*NODE\n99, 9., 0., 0.\n*EQUATION\n3\n5, 3, 1., 10, 2, -2., 99, 1, 0.5\n"
    + "2\n15, 1, 1., 20, 1, 3.\n"
    + CLAMPED
    + step(BEND + "\n*BOUNDARY\n99, 1, 1, 0.02"),
    "carried loads": bar("C3D8")
    + CLAMPED
    + step("*CLOAD\nRIGHT, 3, 2.\nRIGHT, 3, 1.\n*DLOAD\nEALL, P2, 1.\nEALL, P2, 0.5")
    + step("*CLOAD\nRIGHT, 2, 1.\n*DLOAD\nLAST, P2, -4.")
    + step("*CLOAD\nRIGHT, 3, -1.\n*CLOAD, OP=NEW\nRIGHT, 1, 50.")
    + step("*CLOAD, OP=NEW\nRIGHT, 1, 90.\n*BOUNDARY, FIXED\nRIGHT, 2, 3")
    + step("*BOUNDARY, OP=NEW\nLEFT, 1, 3\n*DLOAD, OP=NEW"),
    "amplitudes": bar("C3D8")
    + CLAMPED
    + AMPLITUDES
    + step(
        "*CLOAD, AMPLITUDE=A\nRIGHT, 3, 2.\n*DLOAD, AMPLITUDE=T\nEALL, P3, 1.",
        "*STATIC\n1., 2.",
        NL,
    )
    + step("*BOUNDARY, AMPLITUDE=A, TIME DELAY=0.25\nRIGHT, 1, 1, 0.001")
    + step("*CLOAD, AMPLITUDE=T, TIME DELAY=1.\nRIGHT, 2, 1."),
    "large deflection": bar("C3D20R", divisions=(6, 1, 2))
    + CLAMPED
    + step("*DLOAD\nEALL, P3, 60.", "*STATIC\n0.25, 1.", NL),
    "isotropic hardening": bar(law=STEEL + "*PLASTIC\n300., 0.\n400., 0.004\n450., 0.05\n")
    + ROLLERS
    + CYCLE,
    "kinematic hardening": bar(law=STEEL + "*PLASTIC, HARDENING=KINEMATIC\n300., 0.\n1300., 0.1\n")
    + ROLLERS
    + CYCLE,
    "combined hardening": bar(
        law=STEEL + "*PLASTIC, HARDENING=COMBINED\n300., 0.\n1300., 0.1\n"
        "*CYCLIC HARDENING\n300., 0.\n800., 0.1\n"
    )
    + ROLLERS
    + CYCLE,
    "plastic bending": bar("C3D20R", STEEL + "*PLASTIC\n300., 0.\n2300., 0.1\n", (4, 1, 2))
    + CLAMPED
    + step("*CLOAD\nRIGHT, 3, 2.", FINE)
    + step("*CLOAD\nRIGHT, 3, 0.", FINE),
    "plastic path": bar(law=STEEL + "*PLASTIC\n150., 0.\n1150., 0.1\n")
    + ROLLERS
    + AMPLITUDES
    + step("*DLOAD, AMPLITUDE=A\nLAST, P4, -100.", "*STATIC\n0.125, 3., 1e-6, 0.125"),
    "hot yield": bar(
        law=TABLES + "*PLASTIC\n300., 0., 0.\n900., 0.1, 0.\n100., 0., 600.\n400., 0.1, 600.\n"
    )
    + ROLLERS
    + COLD
    + step("*TEMPERATURE\nNALL, 250.\n*BOUNDARY\nRIGHT, 1", FINE),
    "creep": bar(law=STEEL + "*CREEP\n1e-14, 5., 0.\n")
    + ROLLERS
    + step(PULL)
    + step("", "*VISCO, CETOL=1e-3, DIRECT\n1., 10."),
    "creep in time": bar(law=STEEL + "*CREEP\n1e-14, 5., -0.5\n")
    + ROLLERS
    + step(PULL, "*STATIC\n4., 4.")
    + step("", "*VISCO, CETOL=1e-3, DIRECT\n0.05, 10."),
    "relaxation": bar(
        law=TABLES + "*CREEP\n1e-12, 3., 0., -100.\n5e-12, 3., 0., 600.\n", divisions=1
    )
    + ROLLERS
    + COLD
    + step("*BOUNDARY\nRIGHT, 1\n*TEMPERATURE\nNALL, 100.")
    + step("", "*VISCO, CETOL=1e-3, DIRECT\n0.1, 30."),
    "rubber": bar("C3D8", "*HYPERELASTIC, NEO HOOKE\n0.5, 0.8\n")
    + CLAMPED
    + step("*BOUNDARY\nRIGHT, 1, 1, 2.\nRIGHT, 2, 2, 1.\nRIGHT, 3", "*STATIC\n0.2, 1."),
    "frequency": bar("C3D20") + CLAMPED + step("", "*FREQUENCY\n6"),
    "preloaded frequency": bar("C3D20")
    + CLAMPED
    + step("*CLOAD\nRIGHT, 1, 200.", options=NL)
    + step("", "*FREQUENCY\n3", ", PERTURBATION")
    + step("*CLOAD, OP=NEW\nRIGHT, 2, 1."),
    "loads after a frequency": bar("C3D8")
    + CLAMPED
    + step(BEND + "\n*DLOAD\nEALL, P2, 1.\nEALL, GRAV, 1e8, 0., 1., 0.")
    + step("", "*FREQUENCY\n2")
    + step("*CLOAD\nRIGHT, 2, 1."),
    "buckle": bar("C3D20") + CLAMPED + step("*CLOAD\nRIGHT, 1, -10.", "*BUCKLE\n3, 1e-6"),
    "preloaded buckle": bar("C3D20")
    + CLAMPED
    + step("*CLOAD\nRIGHT, 1, -50.")
    + step("*CLOAD\nRIGHT, 1, -10.", "*BUCKLE\n2, 1e-6", ", PERTURBATION")
    + step("*CLOAD, OP=NEW\nRIGHT, 2, 1."),
    **{
        f"perturbation{name}": bar("C3D20")
        + CLAMPED
        + step("*CLOAD\nRIGHT, 1, 60.\nRIGHT, 3, 0.1", options=options)
        + step("*CLOAD\nRIGHT, 2, 1.", options=", PERTURBATION")
        for name, options in (("", NL), (" of a linear step", ""))
    },
    "dynamic": bar("C3D8")
    + f"{CLAMPED}*AMPLITUDE, NAME=A\n0., 0., 2e-5, 1.\n"
    + step("*CLOAD, AMPLITUDE=A\nRIGHT, 3, 2.", "*DYNAMIC, DIRECT, ALPHA=-0.2\n2e-6, 4e-5")
    + step("", "*DYNAMIC, DIRECT\n1e-6, 3e-5"),
    "damped": bar("C3D8", STEEL + "*DAMPING, ALPHA=2e4, BETA=1e-7\n")
    + CLAMPED
    + step("*CLOAD\nRIGHT, 3, 2.\n*EL FILE\nENER")
    + step("*CLOAD, OP=NEW", "*DYNAMIC, DIRECT\n2e-7, 1e-5"),
    "initial velocity": bar("C3D8")
    + f"{CLAMPED}*INITIAL CONDITIONS, TYPE=VELOCITY\nRIGHT, 3, 100.\n"
    + step("", "*DYNAMIC, DIRECT\n2e-7, 1e-5"),
    "dashpot": bar("C3D8")
    + "*NODE\n99, 8., 0., -3.\n*ELEMENT, TYPE=DASHPOTA, ELSET=D\n50, 5, 99\n"
    + "*DASHPOT, ELSET=D\n\n0.01\n"
    + f"{CLAMPED}99, 1, 3\n*AMPLITUDE, NAME=A\n0., 0., 2e-5, 1.\n"
    + step("*CLOAD, AMPLITUDE=A\nRIGHT, 3, 2.", "*DYNAMIC, DIRECT\n5e-7, 3e-5"),
    "springs": SPRINGS
    + step("*CLOAD\n2, 1, 3.\n2, 2, 8.", options=NL).replace("*EL PRINT, ELSET=EALL\nS\n", ""),
    "mass on springs": bar("C3D8")
    + "*ELEMENT, TYPE=MASS, ELSET=M\n50, 5\n*MASS, ELSET=M\n4e-8\n"
    + "*ELEMENT, TYPE=SPRING1, ELSET=G\n51, 10\n*SPRING, ELSET=G\n3\n900.\n"
    + "*ELEMENT, TYPE=SPRING2, ELSET=H\n52, 15, 3\n*SPRING, ELSET=H\n2, 2\n700.\n"
    + CLAMPED
    + step(BEND + "\n*DLOAD\nM, GRAV, 1e8, 0., 0., 1.")
    + step("", "*FREQUENCY\n3"),
    "t3d2": member("T3D2", "*SOLID SECTION, ELSET=EALL, MATERIAL=M\n0.3", 2)
    + "*BOUNDARY\nSTART, 1\nNALL, 2, 3\n"
    + step("*CLOAD\nEND, 1, 50."),
    "m3d8": sheet("M3D8", SHELL.replace("SHELL", "MEMBRANE"))
    + "*BOUNDARY\nLEFT, 1, 2\nNALL, 3\n"
    + step("*CLOAD\nRIGHT, 1, 1."),
    # CalculiX makes solids of beams and shells, so these agree less closely.
    **{
        f"loose {name.lower()}": member(name, BEAM, divisions)
        + "*BOUNDARY\nSTART, 1, 6\n"
        + step("*CLOAD\nEND, 2, 1.\n*DLOAD\nEALL, GRAV, 1e6, 0., 0., 1.")
        + step("", "*FREQUENCY\n3")
        for name, divisions in (("B31", 40), ("B32R", 10))
    },
    **{
        f"loose {name.lower()}": sheet(
            name, SHELL, divisions, "*ELASTIC\n210000., 0.\n*EXPANSION\n1e-5\n"
        )
        + f"*SURFACE, NAME=S\nEALL, SPOS\n*BOUNDARY\nLEFT, 1, 6\n{COLD}"
        + step("*DLOAD\nEALL, P, 1e-4")
        + step("*DLOAD, OP=NEW\n*DSLOAD\nS, P, 1e-4")
        + step("*DLOAD, OP=NEW\n*TEMPERATURE\nNALL, 0., 100.") * (name != "S4")
        for name, divisions in (("S4", (16, 6)), ("S6", (12, 3)), ("S8R", (8, 3)))
    },
    "loose offsets": sheet("S4", "", (16, 4), "*ELASTIC\n210000., 0.\n")
    + "*SHELL SECTION, ELSET=EALL, MATERIAL=M, OFFSET=0.5\n0.1\n"
    + "*ELSET, ELSET=OUTER, GENERATE\n9, 16\n25, 32\n41, 48\n57, 64\n"
    + "*SHELL SECTION, ELSET=OUTER, MATERIAL=M, OFFSET=-0.25\n0.08\n*BOUNDARY\nLEFT, 1, 6\n"
    + step("*CLOAD\nRIGHT, 1, 1."),
    "loose composite": sheet("S8R", "", (24, 8), f"{STEEL}*EXPANSION\n1e-5\n")
    + "*MATERIAL, NAME=C\n*ELASTIC, TYPE=ENGINEERING CONSTANTS\n"
    + "1.4e5, 1e4, 1e4, 0.3, 0.3, 0.4, 5e3, 5e3,\n3.5e3\n*DENSITY\n1.6e-9\n"
    + "*EXPANSION, TYPE=ORTHO\n0., 3e-5, 3e-5\n"
    + "*ORIENTATION, NAME=A\n0.8, 0.6, 0., -0.6, 0.8, 0.\n"
    + "*ORIENTATION, NAME=B\n0.5, -0.9, 0., 0.9, 0.5, 0.\n"
    + "*SHELL SECTION, ELSET=EALL, COMPOSITE, OFFSET=0.3\n0.04, , C, A\n0.01, , M\n0.03, , C, B\n"
    + f"*BOUNDARY\nLEFT, 1, 6\n{COLD}"
    + step("*DLOAD\nEALL, P, 1e-4")
    + step("*DLOAD, OP=NEW\n*CLOAD\nRIGHT, 1, 0.1")
    + step("*CLOAD, OP=NEW\n*TEMPERATURE\nNALL, 10."),
}

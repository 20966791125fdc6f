"""Members as engineers draw them: in one cell, and with open sections."""

from typing import Any

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import day

from ..case import EXACT, PUBLISHED, Figure, case
from .modelling import build

Beam, Section = elements.Beam, elements.Section
STEEL = materials.Elastic(210e9, 0.3, density=7850)
E, G = 210e9, 210e9 / 2.6
SLENDER = Section.general(0.01, 2e-5, 1e-4, 5e-5)
EI = E * SLENDER.I_y
PINNED = ("start", "ux", "uy", "uz", "rx"), ("end", "uy", "uz")
FORKS = ("start", "ux", "uy", "uz", "rx"), ("end", "uy", "uz", "rx")
TIMOSHENKO = EXACT + "Timoshenko and Gere, Theory of Elastic Stability"
VLASOV = EXACT + "Vlasov's theory of thin-walled beams"


def member(length: float, cells: int, beam: fem.Element, *supports: Any) -> fem.Model:
    return build(fem.Mesh.line((0, 0, 0), (length, 0, 0), cells), beam, *supports)


def buckling_factor(model: fem.Model, *loads: fem.Load) -> float:
    return float(model.solve(analyses.Buckling(loads)).buckling_factors[0])


def euler_supports() -> list[Any]:
    """Clamped and free, pinned, clamped and pinned, and clamped."""
    sliding = ("end", "uy", "uz", "rx", "ry", "rz")
    return [["start"], PINNED, ["start", PINNED[1]], ["start", sliding]]


@case(
    "Euler's four columns, in one cell each",
    TIMOSHENKO,
    Figure("load × L² / EI", [np.pi**2 / 4, np.pi**2, 4.493409**2, 4 * np.pi**2], 1e-2),
    Figure("first ω √(m L⁴ / EI)", np.square([1.875104, np.pi, 3.926602, 4.730041]), 1e-2),
)
def euler_columns(cells: int = 1) -> Any:
    models = [member(10, cells, Beam(STEEL, SLENDER), *own) for own in euler_supports()]
    push, scale = fem.Force((-EI / 100, 0, 0), "end"), (78.5 * 1e4 / EI) ** 0.5
    return (
        [buckling_factor(model, push) for model in models],
        [2 * np.pi * model.solve(analyses.Modal(1)).frequencies[0] * scale for model in models],
    )


@case(
    "Beam-column at half of Euler's load, in one cell",
    TIMOSHENKO,
    Figure("moment in the span / q L²", 2 * (1 / np.cos(np.pi / 8**0.5) - 1) / np.pi**2, 2e-2),
    Figure("moment at the pin / q L²", 0, 1e-4, absolute=True),
)
def beam_column_in_one_cell(cells: int = 1) -> Any:
    model = member(8, cells, Beam(STEEL, SLENDER), *PINNED)
    loads = [fem.Force((-(np.pi**2) * EI / 128, 0, 0), "end"), fem.Traction((0, 0, -10))]
    result = model.solve(analyses.Static(loads))
    return [-result.probe("moment_y", (x, 0, 0)) / 640 for x in (4, 0)]


@case(
    "Brace of a portal, pinned by releases, in one cell",
    TIMOSHENKO,
    Figure("its force at buckling / Euler's load", 1, 1e-2),
)
def brace_in_one_cell() -> Any:
    points, lines = [(0, 0, 0), (0, 0, 3), (4, 0, 3), (4, 0, 0)], [(0, 1), (1, 2), (3, 2), (1, 3)]
    groups: dict[str, Any] = {"frame": {"line": [0, 1, 2]}, "brace": {"line": [3]}}
    model, tube = fem.Model(fem.Mesh(points, {"line": lines}, groups)), Section.tube(0.06, 0.004)
    model.add(Beam(STEEL, Section.general(0.01, 1e-4, 2e-5, 5e-5)), "frame")
    model.add(Beam(STEEL, tube, releases={"brace": ("ry", "rz")}), "brace")
    model.fix([0, 3])
    model.fix([1, 2], "uy")
    wind = fem.Force((1e5, 0, 0), [1])
    force = model.solve(analyses.LinearStatic([wind])).field("axial_force", on="brace")[0]
    return -force * buckling_factor(model, wind) / (np.pi**2 * E * tube.I_y / 25)


@case(
    "Clamped concrete beam that creeps, in one cell",
    EXACT + "the stresses of one material do not change, so the sag grows by 1 + φ",
    Figure("growth of the sag in 50 years / (1 + φ)", 1, 5e-3),
)
def creep_in_one_cell() -> Any:
    code = materials.EurocodeConcrete(fck=40e6, humidity=70, size=0.3)
    concrete = materials.Viscoelastic(E=code.chain(), nu=0.2, age=28 * day, density=2500)
    model = member(12, 1, Beam(concrete, Section.rectangle(0.4, 0.6)), "start", "end")
    result = model.solve(analyses.Creep([fem.Gravity((0, 0, -9.81))], [0, 18262 * day]))
    first, last = (frame.probe("displacement", (6, 0, 0))[2] for frame in result.frames)
    return last / first / (1 + code.creep_coefficient(18290 * day, 28 * day))


@case(
    "Free beam on a foundation, in one cell of βL = 7",
    EXACT + "Hetényi, Beams on Elastic Foundation",
    Figure("sinking under a uniform load × k / q", 1, 1e-6),
    Figure("its moment × β² / q", 0, 1e-6, absolute=True),
    Figure(
        "sinking under a central force × 2k / Pβ",
        (np.cosh(7) + np.cos(7) + 2) / (np.sinh(7) + np.sin(7)),
        1e-2,
    ),
    Figure("its moment × 4β / P", (np.cosh(7) - np.cos(7)) / (np.sinh(7) + np.sin(7)), 1e-2),
)
def grade_beam_in_one_cell(cells: int = 1) -> Any:
    model, k = member(7, cells, Beam(STEEL, SLENDER), ("start", "ux", "rx")), 4 * EI
    model.add(elements.Foundation(k))
    loads = fem.Traction((0, 0, -1)), fem.Force((0, 0, -1), at=(3.5, 0, 0))
    uniform, central = (model.solve(analyses.LinearStatic([load])) for load in loads)
    return (
        -k * uniform.displacement[:, 2],
        uniform.field("moment_y"),
        -2 * k * central.probe("displacement", (3.5, 0, 0))[2],
        -4 * central.probe("moment_y", (3.5, 0, 0)),
    )


@case(
    "Simple span with an added mass, in one cell",
    EXACT + "Euler-Bernoulli beam",
    Figure("moment under a steady acceleration / m a L²", 1 / 8, 1e-6),
    Figure("first ω √(m L⁴ / EI)", np.pi**2, 1e-3),
)
def added_mass_in_one_cell(cells: int = 1) -> Any:
    model = member(6, cells, Beam(materials.Elastic(E, 0.3, density=0), SLENDER), *PINNED)
    model.add(elements.AddedMass(100))
    shaken = model.solve(analyses.LinearStatic([fem.GroundAcceleration((0, 0, 10))]))
    omega = 2 * np.pi * model.solve(analyses.Modal(1)).frequencies[0]
    return -shaken.probe("moment_y", (3, 0, 0)) / 36e3, omega * (100 * 6**4 / EI) ** 0.5


@case(
    "NAFEMS LE5: Z-section cantilever under a torque",
    PUBLISHED + "NAFEMS, The Standard NAFEMS Benchmarks; the sizes of the walls are as recalled",
    Figure("stress at the middle of a flange's edge, MPa", 108, 3e-2),
)
def z_cantilever(cells: int = 1) -> Any:
    half = np.array([(-0.05, -1.05), (1, -1.05), (1, -0.95), (0.05, -0.95)])
    section = Section.polygon(np.vstack([half, -half]))
    model = member(10, cells, Beam(STEEL, section, warping=True), "start")
    result = model.solve(analyses.LinearStatic([fem.Moment((1.2e6, 0, 0), "end")]))
    # On the mid-line of the walls, the sectorial coordinate of that edge is 3/4.
    return abs(result.probe("bimoment", (2.5, 0, 0))) * 0.75 / section.I_w / 1e6


I_BEAM = Section.general(53.81e-4, 8356e-8, 603.8e-8, 20.12e-8, I_w=125_900e-12)
_DECAY = 2 * (G * I_BEAM.J / (E * I_BEAM.I_w)) ** 0.5


@case(
    "I-beam built in and twisted, in one cell",
    VLASOV,
    Figure("twist × GJ / TL, free to warp", 1, 1e-6),
    Figure("the same, held", 1 - np.tanh(_DECAY) / _DECAY, 1e-4),
    Figure("bimoment at the wall / TL", np.tanh(_DECAY) / _DECAY, 1e-4),
)
def twisted_i_beam(cells: int = 1) -> Any:
    twist = analyses.LinearStatic([fem.Moment((1, 0, 0), "end")])
    free, held = (
        member(2, cells, Beam(STEEL, I_BEAM, warping=warping), "start").solve(twist)
        for warping in (None, True)
    )
    turns = [result.rotation[-1, 0] * G * I_BEAM.J / 2 for result in (free, held)]
    return *turns, held.field("bimoment", at="points")[0] / 2


@case(
    "Lateral buckling of an I-beam on forks, in one cell",
    EXACT + "Timoshenko and Gere for the moment, and a Ritz series for the force",
    Figure("uniform moment, kN m", 90.38, 5e-3),
    Figure(
        "central force 150 mm above, at and below the centroid, kN", [59.39, 82.00, 112.56], 5e-3
    ),
)
def buckling_on_forks(cells: int = 1, warping: bool | None = None) -> Any:
    model = member(6, cells, Beam(STEEL, I_BEAM, warping=warping), *FORKS)
    moments = fem.Moment((0, 1e3, 0), "start"), fem.Moment((0, -1e3, 0), "end")
    forces = [fem.Force((0, 0, -1e3), at=(3, 0, 0), offset=(0, z)) for z in (0.15, 0, -0.15)]
    return buckling_factor(model, *moments), [buckling_factor(model, force) for force in forces]


@case(
    "Channel and angle struts that bend and twist, in one cell",
    TIMOSHENKO + ", for thin walls",
    Figure("channel 100 × 80 × 4 on its mid-line, 2 m long, kN", 170.1, 2e-2),
    Figure("angle 100 × 100 × 6, 1.2 m long, kN", 341, 2e-2),
)
def open_struts(cells: int = 1) -> Any:
    struts = (2, Section.channel(0.082, 0.104, 0.004, 0.004)), (1.2, Section.angle(0.1, 0.1, 0.006))
    return [
        buckling_factor(member(L, cells, Beam(STEEL, own), *FORKS), fem.Force((-1e3, 0, 0), "end"))
        for L, own in struts
    ]


@case(
    "Spinning blade, in one cell",
    PUBLISHED + "Wright, Smith, Thresher and Wang (1982), Vibration modes of centrifugally "
    "stiffened beams",
    Figure("ω √(m L⁴ / EI), in the plane and out of it", [(7.3604**2 - 36) ** 0.5, 7.3604], 1e-3),
)
def spinning_blade(cells: int = 1) -> Any:
    """It spins at 6 in those units, which takes 6² from the square of the first."""
    rod = Section.circle(0.01)
    model = member(2, cells, Beam(STEEL, rod), "start")
    unit = (E * rod.I_y / (7850 * rod.area)) ** 0.5 / 2**2
    spinning = model.solve(analyses.Static([fem.Centrifugal(6 * unit)]))
    return 2 * np.pi * model.solve(analyses.Modal(2), start=spinning).frequencies / unit

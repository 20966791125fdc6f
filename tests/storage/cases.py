"""The decks of the results in format_1/. They stand for users' old decks, so their models stay."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from storage.outside import parts

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.analyses import Creep, Dynamic, LinearStatic, Static
from fem_core.elements import Section

COMMON = {"density": 1000.0, "expansion": 1e-5}
PLAIN = materials.Elastic(1e9, 0.25, **COMMON)
STEEL = materials.Elastic(200e9, 0.3, density=7850, expansion=1e-5)
CONCRETE = materials.Elastic(30e9, 0.2, density=2400, expansion=1e-5)
CASES = {}


@dataclass(frozen=True)
class Case:
    model: fem.Model
    steps: Sequence[fem.Analysis]
    """Each starts from the one before. The last result is saved."""
    further: fem.Analysis | None = None
    tolerance: float = 1e-6
    """Of the further step, over its largest value. Steps in time have an error of their own."""


def case(build):
    CASES[build.__name__] = build
    return build


def held(mesh, element, on, temperature=None):
    model = fem.Model(mesh, temperature)
    model.add(element)
    model.fix(on)
    return model


def rod(element, cells=2):
    model = held(fem.Mesh.line((0, 0, 0), (2, 0, 0), cells), element, "start")
    model.fix(lambda x, y, z: x > -1, "uy", "uz")
    return model


def lines(count, cells=2):
    """Lines along x, side by side, in the groups "0", "1", and so on."""
    x = np.linspace(0, 2, cells + 1)
    points = [(along, row, 0) for row in range(count) for along in x]
    first = np.arange(len(points)).reshape(count, -1)[:, :-1].ravel()
    groups = {str(row): {"line": row * cells + np.arange(cells)} for row in range(count)}
    return fem.Mesh(points, {"line": np.column_stack([first, first + 1])}, groups)


def start(x, y, z):
    return x < 1e-9


def end(x, y, z):
    return x > 2 - 1e-9


def block(law, formulation=None, **options):
    return held(
        fem.Mesh.box(2, 1, 1, (2, 1, 1), **options), elements.Solid(law, formulation), "left"
    )


def sheet(element):
    return held(fem.Mesh.rectangle(2, 2, 2), element, "boundary")


def pull(size):
    return fem.Force((size, 0, 0), "end")


def _sections():
    return [
        Section.rectangle(0.1, 0.2),
        Section.circle(0.15),
        Section.tube(0.2, 0.01),
        Section.box(0.15, 0.2, 0.01),
        Section.i_beam(0.15, 0.2, 0.008, 0.012),
    ]


def _cantilevers(law, sections, cells=2):
    model = fem.Model(lines(len(sections), cells))
    for row, section in enumerate(sections):
        model.add(elements.Beam(law, section), str(row))
    model.fix(start)
    return model


@case
def beams_of_each_section():
    model = _cantilevers(STEEL, [*_sections(), Section.general(0.01, 2e-5, 1e-5, 1e-5)])
    loads = [
        fem.Force((900, 200, -500), end),
        fem.Moment((50, 0, 80), end),
        fem.NodalLoad(end, ry=30),
    ]
    return Case(model, [LinearStatic(loads)], LinearStatic([fem.NodalLoad(end, uz=700, rx=20)]))


@case
def beams_that_yield():
    model = _cantilevers(materials.VonMises(200e9, 0.3, 200e6, 2e10), _sections(), cells=1)
    return Case(model, [Static([fem.Displacement(end, uz=-0.02)], 1, "linear")], Static([], 2))


@case
def beam_under_line_loads():
    model = rod(elements.Beam(STEEL, Section.rectangle(0.1, 0.2)))
    loads = [fem.Traction((300, 0, -1e3)), fem.Gravity((0, 0, -9.81)), fem.Temperature(10)]
    return Case(model, [LinearStatic(loads)], LinearStatic([*loads, pull(1e4)]))


@case
def links_ties_and_skew_supports():
    points = [(0, 0, 0), (1, 0, 0), (1, 0, 0), (2, 0, 0), (3, 0, 0), (3, 1, 0)]
    mesh = fem.Mesh(points, {"line": [[0, 1], [2, 3], [3, 4]]}, {"pin": [0]})
    model = held(mesh, elements.Beam(STEEL, Section.circle(0.05), releases={"pin": "ry"}), "pin")
    model.tie([1, 2])
    model.link([5], to=[4])
    model.fix([3], along=(0, 1, 2))
    model.constrain(([4], "uy", 1), ([1], "uy", -2))
    down = [[fem.Force((0, 0, -size), [5])] for size in (200, 300)]
    return Case(model, [Static(down[0], 2, "nonlinear")], Static(down[1], 2))


@case
def cables():
    model = fem.Model(lines(3))
    model.add(elements.Cable(PLAIN, 1e-3, 2e3), "0")
    model.add(elements.Catenary(PLAIN, 1e-3, 0.998), "1")
    model.add(elements.Truss(materials.NeoHookean(4e8, 7e8, **COMMON), 1e-3), "2")
    model.add(elements.Spring(2e5), "2", overlay=True)
    model.add(elements.GroundSpring(3e3, "uz"), [7])
    model.fix(start)
    model.fix(end)
    model.fix([7], "uy")
    weight = fem.Gravity((0, 0, -9.81))
    further = Static([weight, fem.Force((0, 0, -90), [1, 4, 7])], 2)
    return Case(model, [Static([weight], 2, "nonlinear")], further)


@case
def solid_with_attachments():
    law = materials.Orthotropic(2e9, 1e9, 1e9, 0.2, 0.2, 0.3, 4e8, 4e8, 3e8, **COMMON)
    model = block(law)
    model.add(elements.PointMass(50), "right")
    model.add(elements.AddedMass(200), "top")
    model.add(elements.Foundation(1e7, 1e6), "bottom")
    loads = [
        fem.GroundAcceleration((0, 1, 2)),
        fem.Centrifugal(3, (0, 0, 1)),
        fem.Pressure(2e3, "top"),
        fem.Hydrostatic(1e4, 3, "right"),
        fem.Shrinkage(-1e-5),
    ]
    return Case(model, [LinearStatic(loads)], LinearStatic(loads[2:]))


@case
def rubber_on_the_ground():
    model = block(materials.NeoHookean(1e6, 1e7))
    model.add(elements.Contact.plane((0, 0, -0.05), (0, 0, 1), 1e7), "right")
    model.add(elements.Contact.sphere((2, 0.5, 9), 1), "top")
    steps = [Static([fem.Pressure(p, "top")], 2, "nonlinear") for p in (2e4, 3e4)]
    return Case(model, steps[:1], steps[1])


@case
def tetrahedra():
    hooke = np.diag([8e8] * 3 + [4e8] * 3) + np.pad(np.full((3, 3), 4e8), (0, 3))
    mesh = fem.Mesh.box(1, 1, 1, 1, cell_type="tetra")
    model = held(mesh, elements.Solid(materials.Anisotropic(hooke)), "left")
    steps = [LinearStatic([fem.Traction((t, 0, 300), "right")]) for t in (1e3, 2e3)]
    return Case(model, steps[:1], steps[1])


@case
def plane_stress_that_yields():
    law = materials.VonMises(
        {0: 2e5, 100: 1.8e5}, 0.3, 200, [(0, 200), (0.1, 900)], kinematic=5e3, expansion=1e-5
    )
    model = held(fem.Mesh.rectangle(2, 1, (2, 1)), elements.PlaneStress(law, 0.1), "left", 20)
    warm = fem.Temperature(30)
    return Case(model, [Static([warm, fem.Traction((260, 0), "right")], 4)], Static([warm], 2))


@case
def plane_strain_in_creep():
    law = materials.PowerLawCreep(1e3, 0.3, 1e-3, 3)
    model = held(fem.Mesh.rectangle(2, 1, (2, 1)), elements.PlaneStrain(law), "left")
    loads = [fem.Traction((1, 0), "right")]
    return Case(model, [Creep(loads, [0, 2], "linear")], Creep(loads, [4], "linear"), 5e-3)


@case
def viscoelastic_bars():
    series = materials.Prony(1e9, [2e9, 1e9], [1, 10])
    model = fem.Model(lines(3, 1), 20)
    laws = [
        materials.Viscoelastic(E=series, nu=0.3, shift=materials.WLF(17, 50, 18)),
        materials.Viscoelastic(bulk=5e9, shear=series, shift=materials.Arrhenius(5e4, 10)),
        materials.VonMises(2e9, 0.3, 5e5, 1e8, creep=(1e-10, 1, 0)),
    ]
    for row, law in enumerate(laws):
        model.add(elements.Truss(law, 1e-3), str(row))
    model.fix(start)
    model.fix(end, "uy", "uz")
    loads = [fem.Force((1e3, 0, 0), end, history=[(0, 0.4), (2, 1)])]
    return Case(model, [Creep(loads, [0, 2], "linear")], Creep(loads, [5], "linear"), 5e-3)


@case
def prestressed_concrete():
    day = fem.units.day
    chain = materials.EurocodeConcrete(40e6, 70, 0.3).chain()
    model = block(materials.Viscoelastic(E=chain, nu=0.2, age=14 * day))
    relaxation = elements.SteelRelaxation(1860e6)
    path = [(0, 0.5, 0.6), (1, 0.5, 0.4), (2, 0.5, 0.6)]
    losses = {"friction": 0.2, "wobble": 0.01, "anchor_set": 5e-4, "relaxation": relaxation}
    model.add(elements.Tendon(STEEL, 1e-3, 1.3e6, path=path, name="draped", **losses))
    model.add(elements.Tendon(STEEL, 5e-4, 5e5, "unbonded", path=[(0, 0.2, 0.5), (2, 0.2, 0.5)]))
    model.add(
        elements.Tendon(STEEL, 5e-4, 5e5, "pretensioned", path=[(0, 0.8, 0.5), (2, 0.8, 0.5)])
    )
    return Case(model, [Creep([], [0, day], "linear")], Creep([], [3 * day], "linear"), 5e-3)


@case
def prestressed_ring():
    mesh = fem.Mesh.rectangle(0.2, 1, (1, 2), origin=(3, 0, 0))
    model = fem.Model(mesh)
    model.add(elements.AxisymmetricSolid(CONCRETE))
    model.fix("bottom", "uy")
    path = [(3.1, 0), (3.1, 1)]
    model.add(elements.TendonLayer(STEEL, 1e-3, 1e6, "hoop", path=path))
    model.add(elements.TendonLayer(STEEL, 5e-4, 5e5, "meridian", path=path))
    model.add(elements.RingTendon(STEEL, 1e-4, 1e5), "top")
    return Case(model, [Static([], 1, "linear")], Static([fem.Pressure(2e5, "left")], 1))


@case
def tank_at_a_harmonic():
    mesh = fem.Mesh.line((1, 0), (1, 1), 3, cell_type="line3")
    model = held(mesh, elements.AxisymmetricShell(STEEL, 0.01), "start")
    steps = [LinearStatic([fem.Pressure(p)], harmonic=2) for p in (1e3, 3e3)]
    return Case(model, steps[:1], steps[1])


@case
def tank_of_water():
    model = held(fem.Mesh.line((1, 0), (1, 1), 4), elements.AxisymmetricShell(PLAIN, 0.05), "start")
    steps = [Static([fem.Hydrostatic(1e4, h, inside=(0, 0.5, 0))], 1, "nonlinear") for h in (2, 3)]
    return Case(model, steps[:1], steps[1])


@case
def heated_shell():
    model = held(fem.Mesh.rectangle(1, 1, 2), elements.Shell(STEEL, 0.01), "left")
    loads = [fem.Temperature(9, gradient=900), fem.Wind(300, 0.8, inside=(0.5, 0.5, -1))]
    return Case(model, [LinearStatic(loads)], LinearStatic([*loads, fem.Pressure(100)]))


@case
def shell_that_yields():
    law = materials.VonMises(200e9, 0.3, 200e6, 2e10)
    model = held(fem.Mesh.rectangle(1, 0.5, (2, 1)), elements.Shell(law, 0.02), "left")
    steps = [Static([fem.Traction((0, 0, -q))], 3, "nonlinear") for q in (5e4, 1e4)]
    return Case(model, steps[:1], steps[1])


@case
def functions_of_position():
    law = materials.Fabric(8e5, 6e5, 0.3, 3e4)
    element = elements.Membrane(
        law, lambda x, y, z: 1 + x / 4, (900, 800), lambda x, y, z: (1 + 0 * x, y / 4, 0)
    )
    first = Static([fem.Pressure(lambda x, y, z: 300 + 9 * x)], 2)
    return Case(sheet(element), [first], Static([fem.Pressure(90)], 2))


def _foil():
    return sheet(elements.Membrane(PLAIN, 2e-4, 1000))


@case
def found_shape():
    return Case(
        _foil(), [analyses.FormFinding([fem.Pressure(300)])], Static([fem.Pressure(400)], 2)
    )


@case
def loaded_found_shape():
    steps = [analyses.FormFinding([fem.Pressure(300)]), Static([fem.Pressure(400)], 2)]
    return Case(_foil(), steps, Static([fem.Pressure(500)], 2))


@case
def sealed_gas():
    gas = fem.SealedGas(200, volume=0.5, ambient=1e5)
    return Case(_foil(), [Static([gas], 2)], Static([gas, fem.Force((0, 0, -50), [4])], 2))


@case
def pond_of_a_volume():
    snow = fem.Traction((0, 0, -300), projected=True)
    steps = [Static([snow, fem.Ponding(9810, volume=v)], 2) for v in (0.01, 0.02)]
    return Case(_foil(), [Static([snow], 2), steps[0]], steps[1], 1e-3)


@case
def pond_of_a_level():
    steps = [Static([fem.Ponding(9810, level=h)], 2) for h in (0.01, 0.02)]
    return Case(_foil(), steps[:1], steps[1])


@case
def stages():
    law = materials.Viscoelastic(E=materials.Prony(1e3, [1e3], [2]), nu=0.2)
    model = rod(elements.Truss(law, 1))
    model.add(elements.Truss(materials.Elastic(500, 0), 1), overlay=True, joins=1, leaves=5)
    model.add(elements.Spring(300), overlay=True, joins=4)
    model.fix([1], "ux", joins=2)
    loads = [pull(2)]
    return Case(model, [Creep(loads, [0, 3], "linear")], Creep(loads, [6], "linear"), 5e-3)


def _oscillator():
    model = rod(elements.Truss(PLAIN, 1e-5), 1)
    model.add(elements.PointMass(100), "end")
    return model


@case
def damped_motion():
    model = _oscillator()
    model.add(elements.Dashpot(20), overlay=True)
    model.add(elements.GroundDashpot(30, "ux"), "end")
    motion = Dynamic(
        [pull(5)], 0.1, 0.005, "linear", damping=analyses.Rayleigh(0.4, 0.01), every=10
    )
    return Case(model, [motion], motion, 1e-3)


@case
def modes():
    return Case(rod(elements.Truss(STEEL, 1e-4), 3), [analyses.Modal(2)])


@case
def spectrum():
    shaking = analyses.ResponseSpectrum(lambda period: 3, (1, 0, 0), 3)
    return Case(rod(elements.Truss(STEEL, 1e-4), 3), [shaking])


@case
def buckling():
    column = elements.Beam(STEEL, Section.rectangle(0.02, 0.03))
    model = held(fem.Mesh.line((0, 0, 0), (2, 0, 0), 4), column, "start")
    return Case(model, [analyses.Buckling([pull(-1e3)], 2)])


@case
def imperfect_column():
    column = elements.Beam(STEEL, Section.rectangle(0.02, 0.03))
    model = held(fem.Mesh.line((0, 0, 0), (2, 0, 0), 4), column, "start")
    bent = model.imperfect(lambda x, y, z: (0 * x, 1e-3 * x**2, 0 * x))
    return Case(bent, [Static([pull(-1e3)], 2, "nonlinear")], Static([pull(-1.5e3)], 2))


@case
def arc_length():
    mesh = fem.Mesh([(0, 0, 0), (1, 0, 0.05), (2, 0, 0)], {"line": [[0, 1], [1, 2]]})
    model = held(mesh, elements.Truss(PLAIN, 1e-3), [0, 2])
    model.fix([1], "uy")
    steps = [analyses.ArcLength([fem.Force((0, 0, -100), [1])])]
    return Case(model, steps, Static([fem.Force((0, 0, -150), [1])], 2))


def _silo():
    hoops = elements.Hoops(STEEL, 0.014, [0.3, 0.9, 1.5, 2.1], pretension=2e4)
    stored = elements.StoredMaterial(700, 1.6, friction=0.4, pressure_ratio=0.5)
    return elements.StaveSilo(
        CONCRETE, 1.5, 40, 4, 0.6, 0.06, 0.02, hoops=hoops, stored=stored, roof_mass=100
    ).model()


@case
def silo_pushed():
    steps = [LinearStatic([fem.GroundAcceleration((a, 0, 0))], harmonic=1) for a in (0.3, 0.5)]
    return Case(_silo(), steps[:1], steps[1])


@case
def silo_modes():
    return Case(_silo(), [analyses.Modal(2, harmonic=1)])


class OwnLaw(materials.VonMises):
    """A deck's own classes are in no plug-in."""


class OwnBar(elements.Truss):
    pass


class OwnPull(fem.Force):
    pass


@case
def own_classes():
    model = rod(OwnBar(OwnLaw(100, 0.3, 1, 20), 1))
    return Case(model, [Static([OwnPull((2, 0, 0), "end")], 2, "linear")], Static([pull(0.5)], 2))


@case
def outside_plug_in():
    model = rod(elements.Truss(parts.Rubber(shear=40, lame=60), 1))
    model.add(parts.CubicSpring(stiffness=50, cubic=1e3), overlay=True)
    return Case(model, [parts.Reach([parts.Pull(9)], 2, "nonlinear")], Static([parts.Pull(15)], 2))


@case
def combination():
    """Its steps are solved apart, and combined."""
    model = held(fem.Mesh.rectangle(2, 1, (2, 1)), elements.PlaneStress(PLAIN, 0.1), "left")
    steps = [LinearStatic([fem.Traction(t, "right")]) for t in ((1e3, 0), (0, 500))]
    return Case(model, steps)

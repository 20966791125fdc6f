"""Closed forms for creep and relaxation, and a containment against an independent model."""

import numpy as np
import pytest
from models import build, everywhere, mapped, near, order, rod
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.examples import containment, prestressed_beam
from fem_core.examples.containment import CONCRETE
from fem_core.examples.prestressed_beam import MODULUS

BEAM = materials.Viscoelastic(E=MODULUS, nu=0.2)
STEEL = materials.Elastic(200e9, 0.3)
FOREVER = 1e9


def bar(law=BEAM):
    return rod(elements.Truss(law, 1.0), 1, length=1.0)


def over_time(result, read):
    return np.array([read(frame) for frame in result.frames])


def test_relaxation():
    result = bar().solve(analyses.Creep([fem.Displacement("end", ux=1e-4)], [0, 1e5, 3e5, FOREVER]))
    assert over_time(result, lambda f: f.reaction[1, 0]) == approx(
        [2451662.5, 1521814.74, 1053901.65, 980665.0], rel=1e-8
    )


def test_a_ramp_of_strain_is_exact_in_one_step():
    with fem.System(
        bar(), [fem.Displacement("end", ux=1e-4, history=[(0, 0), (2e5, 1)])], geometry="linear"
    ) as system:
        system.advance(time=2e5)
        assert system.result().reaction[1, 0] == approx(1616624.82, rel=1e-8)


def test_creep():
    result = bar().solve(
        analyses.Creep([fem.Force((1e7, 0, 0), "end")], [0, 1e5, 2.5e5, 1e6, FOREVER])
    )
    assert over_time(result, lambda f: f.displacement[1, 0] * 1e4) == approx(
        [4.078865, 6.095945, 7.946366, 10.085102, 10.197162], rel=1e-3
    )


def test_the_update_is_of_second_order():
    errors = []
    for steps in (5, 10, 20, 40):
        with fem.System(bar(), [fem.Force((1e7, 0, 0), "end")], geometry="linear") as system:
            for time in np.linspace(0, 2.5e5, steps + 1):
                system.advance(time=time)
            errors.append(system.result().displacement[1, 0] / 7.946366e-4 - 1)
    assert errors == approx([-1.41e-3, -3.54e-4, -8.85e-5, -2.21e-5], rel=0.01)
    assert order(errors) == approx(2, abs=0.1)


def test_creep_and_recovery_with_few_output_times():
    load = fem.Force((1e7, 0, 0), "end", history=[(4e5, 1), (4e5, 0)])
    t = np.array([3e5, 4e5, 6e5, 1e6])

    def J(t):
        return (t >= 0) * (1 - 0.6 * np.exp(-np.abs(t) / 2.5e5)) / 9.80665e9

    assert over_time(
        bar().solve(analyses.Creep([load], t)), lambda f: f.displacement[1, 0]
    ) == approx(1e7 * (J(t) - J(t - 4e5)), rel=2e-3)


def test_concrete_under_uniaxial_stress():
    model = build(
        fem.Mesh.box(1, 1, 1, 1),
        elements.Solid(CONCRETE),
        ("left", "ux"),
        ("front", "uy"),
        ("bottom", "uz"),
    )
    moved = over_time(
        model.solve(analyses.Creep([fem.Pressure(-1e7, "top")], [0, 100, 300, FOREVER])),
        lambda f: f.displacement[-1] * 1e4,
    )
    assert moved[:, 2] == approx([5.02890, 6.47331, 7.69147, 8.21438], rel=1e-3)
    assert moved[:, 0] == approx([-0.96943, -1.39222, -1.78670, -1.98278], rel=1e-3)


@pytest.mark.parametrize("kind", [elements.PlaneStress, elements.Membrane])
def test_concrete_in_plane_stress(kind):
    model = build(fem.Mesh.rectangle(1, 1, 1), kind(CONCRETE, 1.0), everywhere)
    strain = fem.Displacement(everywhere, ux=lambda x, y, z: 1e-4 * x, uy=lambda x, y, z: 1e-4 * y)
    result = model.solve(analyses.Creep([strain], [0, 100, FOREVER]))
    assert over_time(result, lambda f: f.field("stress")[0, 0] / 1e6) == approx(
        [2.463372, 1.928558, 1.604725], rel=1e-3
    )


PRESTRESSED_BEAMS = pytest.mark.parametrize(
    ("kind", "g", "forces", "cambers"),
    [
        (
            "post-tensioned",
            0,
            [486.132, 473.925, 461.140, 460.627],
            [10.197, 14.877, 18.997, 23.313, 23.485],
        ),
        (
            "post-tensioned",
            9.81,
            [488.154, 477.727, 466.805, 466.368],
            [5.241, 7.515, 9.448, 11.290, 11.340],
        ),
        ("unbonded", 9.81, [487.480, 476.460, 464.917, 464.454], None),
    ],
)


@PRESTRESSED_BEAMS
def test_prestressed_beam(kind, g, forces, cambers, solver):
    result = prestressed_beam.beam(kind).solve(
        analyses.Creep([fem.Gravity((0, -g, 0))], [0, 1e5, 2.5e5, 1e6, FOREVER])
    )
    force, camber = prestressed_beam.at_midspan(result)
    assert 500 - force / 1e3 == approx(500 - np.array([500, *forces]), rel=0.02, abs=1e-6)
    assert cambers is None or camber * 1e3 == approx(cambers, rel=0.02)


def tube(law, inner=1.0, outer=2.0, cell_type="quad9", divisions=10):
    mesh = fem.Mesh.rectangle(
        outer - inner, inner / 10, (divisions, 1), cell_type=cell_type, origin=(inner, 0)
    )
    return build(mesh, elements.AxisymmetricSolid(law), (everywhere, "uy"))


def test_thick_cylinder():
    result = tube(CONCRETE).solve(
        analyses.Creep([fem.Pressure(1e6, "left")], [0, 100, 300, FOREVER])
    )
    assert over_time(result, lambda f: f.displacement[0, 0] * 1e6) == approx(
        [92.263, 119.822, 143.306, 153.543], rel=2e-3
    )
    assert over_time(result, lambda f: f.field("stress")[0, 2]) == approx(1.66667e6, rel=0.01)


def test_jacketed_cylinder():
    mesh = mapped(
        fem.Mesh.rectangle(21, 0.005, (21, 1), cell_type="quad9"),
        lambda x, y, z: (np.interp(x, [0, 20, 21], [0.05, 0.1, 0.103]), y),
    )
    model, core = fem.Model(mesh), lambda x, y, z: x < 0.1001
    model.add(
        elements.AxisymmetricSolid(
            materials.Viscoelastic(bulk=1e9, shear=materials.Prony(0, [375e6], [1]))
        ),
        on=core,
    )
    model.add(elements.AxisymmetricSolid(STEEL), on=lambda x, y, z: x > 0.0999)
    model.fix(everywhere, "uy")
    result = model.solve(analyses.Creep([fem.Pressure(1e6, "left")], [0, 1, 5, 100]))
    stress = over_time(result, lambda f: f.field("stress", on=core) / 1e6)
    assert over_time(result, lambda f: f.displacement[0, 0] * 1e6) == approx(
        [37.423, 57.191, 93.544, 106.185], rel=5e-3
    )
    assert stress[:, -1, 0] == approx([-0.49674, -0.64312, -0.90837, -1], abs=0.01)
    assert stress[:, 0, 2] == approx([0.34203, -0.04832, -0.75566, -1], abs=0.01)


@pytest.mark.parametrize(
    ("shape", "losses"),
    [
        ("cylinder", [21.117, 38.255, 45.047]),
        ("rings", [21.117, 38.255, 45.047]),
        ("sphere", [15.207, 27.131, 31.603]),
    ],
)
def test_thin_shells(shape, losses):
    mesh = fem.Mesh.line(
        (100, 0),
        (100, 1),
        20 if shape == "sphere" else 1,
        cell_type="line3" if shape == "sphere" else "line",
    )
    if shape == "sphere":
        mesh = mapped(mesh, lambda x, y, z: (x * np.cos(y * np.pi / 2), x * np.sin(y * np.pi / 2)))
    model = build(mesh, elements.AxisymmetricShell(CONCRETE, 1.0), ("start", "uy", "rz"))
    area = 0.004 if shape == "rings" else 0.008
    if shape == "rings":
        model.add(elements.RingTendon(STEEL, area, area * 1e9))
    for direction in {"cylinder": ["hoop"], "sphere": ["hoop", "meridian"], "rings": []}[shape]:
        model.add(elements.TendonLayer(STEEL, area, area * 1e9, direction))
    result = model.solve(analyses.Creep([], [100, 300, FOREVER]))
    assert over_time(result, lambda f: f.field("tendon_loss")[0] / area / 1e6) == approx(
        losses, rel=0.01
    )


def test_shifts():
    assert materials.WLF(17.44, 51.6, reference=100)(110) == approx(1.475133e-3, rel=1e-6)
    shift = materials.Arrhenius(40e3, reference=20)
    assert shift(40) == approx(0.3505942, rel=1e-6)
    model = bar(materials.Viscoelastic(E=MODULUS, nu=0.2, shift=shift, expansion=0))
    model.reference_temperature = 20
    loads = [fem.Displacement("end", ux=1e-4), fem.Temperature(20, history=[(5e4, 0), (5e4, 1)])]
    assert model.solve(analyses.Creep(loads, [7e4])).reaction[1, 0] == approx(1484997.5, rel=1e-6)


def test_conversion_both_ways():
    series = materials.Prony(1e9, [2e9, 3e9], [1, 10])
    instant, compliances, times, flow = series.creep_series()
    assert times == approx([1.443829, 41.55617], rel=1e-6) and flow == 0
    assert compliances * 1e10 == approx([0.6556941, 7.677639], rel=1e-6)
    assert series.creep(5) * 1e10 == approx(3.172171, rel=1e-6)
    back = materials.Prony.from_creep(instant, compliances, times)
    assert [back.long_term, *back.moduli, *back.times] == approx([1e9, 2e9, 3e9, 1, 10])
    assert materials.Prony(0, [2], [3]).creep(6) == approx(1.5)


@pytest.mark.parametrize(("per_decade", "error"), [(1, 0.025), (2, 5e-4)])
def test_fit(per_decade, error):
    t = np.geomspace(0.01, 1e4, 121)
    E = 1e9 * (1 + 9 * (1 + t) ** -0.3)
    series = materials.Prony.fit(t, E, per_decade=per_decade)
    assert (
        series.fit_error == approx(np.abs(series.relaxation(t) / E - 1).max())
        and series.fit_error < error
    )


@pytest.fixture(scope="module")
def vessel():
    return containment.containment().solve(analyses.Creep([], [0, 100, 300, 2000]))


@pytest.mark.parametrize(
    ("along", "first", "ratio", "losses"),
    [
        (0.05, -1.792, 1.544, [0.448, 0.809, 0.951]),
        (0.25, -7.606, 1.525, [1.851, 3.329, 3.898]),
        (0.5, -7.313, 1.525, [1.778, 3.197, 3.744]),
        (1, -5.254, 1.524, [1.273, 2.291, 2.684]),
        (1.5, -2.250, 1.510, [0.754, 1.354, 1.585]),
    ],
)
def test_containment_table(vessel, along, first, ratio, losses):
    moved = over_time(vessel, lambda f: containment.radial(f, along) * 1e3)
    assert (moved[0], moved[-1] / moved[0]) == approx((first, ratio), rel=0.03)
    assert over_time(vessel, lambda f: 100 * containment.hoop_loss(f, along))[1:] == approx(
        losses, rel=0.03
    )


def test_containment_figures_and_trends(vessel):
    assert over_time(vessel, lambda f: f.field("displacement", near(0, 60.5))[0, 1])[
        [0, -1]
    ] == approx([-7.893e-3, -11.429e-3], rel=0.03)
    assert vessel.frames[0].field("stress", near(20.5, 20))[0, 2] == approx(-7.787e6, rel=0.03)
    middle = np.abs(vessel.field_positions("meridian_loss")[:, 1] - 20).argmin()
    assert vessel.field("meridian_loss")[middle] / 3826.99e3 == approx(0.00910, rel=0.03)
    base, wall, springline, dome = (containment.hoop_loss(vessel, at) for at in (0.05, 0.5, 1, 1.5))
    assert wall > max(2 * dome, base, springline)

    def relaxed(x, y, component):
        first, last = (
            f.field("stress", near(x, y))[0, component] for f in (vessel.frames[0], vessel)
        )
        return 1 - last / first

    assert relaxed(20, 1, 1) > 4 * relaxed(20, 20, 1) > 0
    assert relaxed(20.5, 20, 2) > relaxed(20.5, 40, 2)
    ratios = [
        containment.radial(vessel, at) / containment.radial(vessel.frames[0], at)
        for at in (0.05, 0.5, 1.5)
    ]
    assert ratios[0] > ratios[1] > ratios[2]


def test_containment_control():
    mesh = containment.containment(10).mesh
    model = build(mesh, elements.AxisymmetricSolid(BEAM), "bottom")
    first, last = model.solve(analyses.Creep([fem.Pressure(4e5, "right")], [0, 2.5e5])).frames
    assert last.field("stress") == approx(first.field("stress"), abs=1)
    assert last.displacement == approx(
        first.displacement * 7.946366 / 4.078865, rel=1e-3, abs=1e-12
    )


@pytest.mark.parametrize(("cell_type", "divisions"), [("quad", 20), ("quad9", 5)])
@pytest.mark.parametrize("n", [1, 3, 5])
def test_a_thick_tube_in_steady_power_law_creep(n, cell_type, divisions):
    law = materials.PowerLawCreep(E=1e3, nu=0.3, k=1e-3, n=n)
    before, after = (
        tube(law, cell_type=cell_type, divisions=divisions)
        .solve(analyses.Creep([fem.Pressure(1, "left")], [100, 101]))
        .frames
    )
    shape = 2 ** (2 / n) - 1
    rate = 1e-3 * 3**0.5 / 2 * (3**0.5 / n * 2 ** (2 / n) / shape) ** n
    assert after.displacement[0, 0] - before.displacement[0, 0] == approx(rate, rel=0.01)
    r = after.field_positions("stress", at="cells")[:, 0]
    assert after.field("stress", at="cells")[:, 2] == approx(
        (1 + (2 / n - 1) * (2 / r) ** (2 / n)) / shape, rel=0.01
    )


@PRESTRESSED_BEAMS
def test_the_prestressed_beam_of_beams(kind, g, forces, cambers):
    """The tendon hangs on rigid links. The reference is Euler and Bernoulli's, with no shear."""
    axis, count = fem.Mesh.line((0, 0, 0), (9, 0, 0), 40), 41
    lines = axis.cells["line"]
    groups = {"concrete": {"line": np.arange(40)}, "tendon": {"line": 40 + np.arange(40)}}
    points = np.vstack([axis.points, axis.points - (0, 0, 0.075)])
    model = fem.Model(fem.Mesh(points, {"line": np.vstack([lines, count + lines])}, groups))
    concrete = materials.Viscoelastic(E=MODULUS, nu=0.2, density=2160 / (0.09 * 9.81))
    section = elements.Section.general(0.09, 0.2 * 0.45**3 / 12, 0.45 * 0.2**3 / 12, 8.6e-4)
    model.add(elements.Beam(concrete, section), on="concrete")
    model.add(elements.Tendon(STEEL, 500e-6, 500e3, kind), on="tendon")
    model.link("tendon", to="concrete")
    model.fix([0], "ux", "uy", "uz", "rx")
    model.fix([40], "uy", "uz")
    result = model.solve(analyses.Creep([fem.Gravity((0, 0, -g))], [0, 1e5, 2.5e5, 1e6, FOREVER]))
    force = over_time(result, lambda f: f.field("tendon_force")[20])
    assert 500 - force / 1e3 == approx(500 - np.array([500, *forces]), rel=0.005, abs=1e-6)
    camber = over_time(result, lambda f: f.displacement[20, 2])
    assert cambers is None or camber * 1e3 == approx(cambers, rel=0.005)

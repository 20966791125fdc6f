"""Tendons that lose force as Akagi and Irobe's concretes creep. The tendons are ASSUMED."""

from typing import Any

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.examples import containment, prestressed_beam  # type: ignore[import-not-found]

from ..case import EXACT, RECOMPUTED, Figure, case
from .creep import FOREVER
from .modelling import build, everywhere, mapped, near, over_time, polar

RESTRAINED = (
    EXACT + "the correspondence principle, for Akagi and Irobe's concrete and ASSUMED steel"
)
STEEL = materials.Elastic(200e9, 0.3)


def _linked_beam(kind: str) -> fem.Model:
    """The tendon hangs on rigid links. The section is rigid in shear, as the reference's is."""
    axis = fem.Mesh.line((0, 0, 0), (9, 0, 0), 40)
    lines = axis.cells["line"]
    groups = {"concrete": {"line": np.arange(40)}, "tendon": {"line": 40 + np.arange(40)}}
    points = np.vstack([axis.points, axis.points - (0, 0, 0.075)])
    model = fem.Model(fem.Mesh(points, {"line": np.vstack([lines, 41 + lines])}, groups))
    concrete = materials.Viscoelastic(
        E=prestressed_beam.MODULUS, nu=0.2, density=2160 / (0.09 * 9.81)
    )
    section = elements.Section.general(0.09, 0.2 * 0.45**3 / 12, 0.45 * 0.2**3 / 12, 8.6e-4)
    model.add(elements.Beam(concrete, section), on="concrete")
    model.add(elements.Tendon(STEEL, 500e-6, 500e3, kind), on="tendon")
    model.link("tendon", to="concrete")
    model.fix([0], "ux", "uy", "uz", "rx")
    model.fix([40], "uy", "uz")
    return model


def _beam_figures(forces: list[float], cambers: list[float] | None = None) -> list[Figure]:
    figures = []
    for model, tolerance in (("beams", 0.005), ("plane", 0.02)):
        figures += [
            Figure(f"{model}: loss at transfer, kN", 0, 1e-6, absolute=True),
            Figure(f"{model}: loss at 1e5, 2.5e5, 1e6 s, ∞", 500 - np.array(forces), tolerance),
        ]
        figures += (
            [Figure(f"{model}: camber from 0 s on, mm", cambers, tolerance)] if cambers else []
        )
    return figures


def _beam(kind: str, g: float) -> Any:
    """At midspan, of a model of beams and then of one in plane stress."""
    times, found = [0, 1e5, 2.5e5, 1e6, FOREVER], []
    line = _linked_beam(kind).solve(analyses.Creep([fem.Gravity((0, 0, -g))], times, "linear"))
    plane = prestressed_beam.beam(kind).solve(
        analyses.Creep([fem.Gravity((0, -g, 0))], times, "linear")
    )
    for force, camber in (
        over_time(line, lambda f: (f.field("tendon_force")[20], f.displacement[20, 2])).T,
        prestressed_beam.at_midspan(plane),
    ):
        found += [500 - force[0] / 1e3, 500 - force[1:] / 1e3]
        found += [] if kind == "unbonded" else [1e3 * camber]
    return found


@case(
    "Post-tensioned beam with no weight",
    RESTRAINED,
    *_beam_figures([486.132, 473.925, 461.140, 460.627], [10.197, 14.877, 18.997, 23.313, 23.485]),
)
def weightless_beam() -> Any:
    return _beam("post-tensioned", 0)


@case(
    "Post-tensioned beam under its weight",
    RESTRAINED,
    *_beam_figures([488.154, 477.727, 466.805, 466.368], [5.241, 7.515, 9.448, 11.290, 11.340]),
)
def bonded_beam() -> Any:
    return _beam("post-tensioned", 9.81)


@case(
    "Beam with an unbonded tendon", RESTRAINED, *_beam_figures([487.480, 476.460, 464.917, 464.454])
)
def unbonded_beam() -> Any:
    return _beam("unbonded", 9.81)


def _losses(mesh: fem.Mesh, area: float, *tendons: fem.Element) -> fem.Array:
    model = build(
        mesh, elements.AxisymmetricShell(containment.CONCRETE, 1.0), ("start", "uy", "rz")
    )
    for tendon in tendons:
        model.add(tendon)
    result = model.solve(analyses.Creep([], [100, 300, FOREVER], "linear"))
    return over_time(result, lambda f: f.field("tendon_loss")[0] / area / 1e6)


@case(
    "Thin cylinder with hoop tendons",
    RESTRAINED,
    Figure("layer: loss at 100, 300 d, ∞, MPa", [21.117, 38.255, 45.047], 0.01),
    Figure("rings: loss at 100, 300 d, ∞, MPa", [21.117, 38.255, 45.047], 0.01),
)
def thin_cylinder() -> Any:
    mesh = fem.Mesh.line((100, 0), (100, 1), 1)
    return (
        _losses(mesh, 0.008, elements.TendonLayer(STEEL, 0.008, 8e6, "hoop")),
        _losses(mesh, 0.004, elements.RingTendon(STEEL, 0.004, 4e6)),
    )


@case(
    "Thin sphere with tendons both ways",
    RESTRAINED,
    Figure("loss at 100, 300 d, ∞, MPa", [15.207, 27.131, 31.603], 0.01),
)
def thin_sphere() -> Any:
    mesh = mapped(fem.Mesh.line((100, 0), (100, np.pi / 2), 20, cell_type="line3"), polar)
    layers = [elements.TendonLayer(STEEL, 0.008, 8e6, way) for way in ("hoop", "meridian")]
    return _losses(mesh, 0.008, *layers)


def crept_vessel() -> fem.Result:
    return containment.containment().solve(analyses.Creep([], [0, 100, 300, 2000], "linear"))


@case(
    "Containment vessel over 2000 days",
    RECOMPUTED
    + "Akagi and Irobe's vessel, on an ASSUMED shape; 2, 10, 20, 40 m up and on the dome",
    Figure("radial movement at transfer, mm", [-1.792, -7.606, -7.313, -5.254, -2.250], 0.03),
    Figure("its growth by 2000 d", [1.544, 1.525, 1.525, 1.524, 1.510], 0.03),
    Figure("hoop loss at 100 d, %", [0.448, 1.851, 1.778, 1.273, 0.754], 0.03),
    Figure("hoop loss at 300 d, %", [0.809, 3.329, 3.197, 2.291, 1.354], 0.03),
    Figure("hoop loss at 2000 d, %", [0.951, 3.898, 3.744, 2.684, 1.585], 0.03),
    Figure("movement of the apex at 0, 2000 d, mm", [-7.893, -11.429], 0.03),
    Figure("20 m up: hoop stress at transfer, MPa", -7.787, 0.03),
    Figure("20 m up: meridional loss at 2000 d, %", 0.910, 0.03),
)
def vessel() -> Any:
    result, places = crept_vessel(), (0.05, 0.25, 0.5, 1, 1.5)
    moved = over_time(result, lambda f: [1e3 * containment.radial(f, at) for at in places])
    losses = over_time(result, lambda f: [100 * containment.hoop_loss(f, at) for at in places])
    middle = np.abs(result.field_positions("meridian_loss")[:, 1] - 20).argmin()
    return (
        moved[0],
        moved[-1] / moved[0],
        *losses[1:],
        over_time(result, lambda f: 1e3 * f.field("displacement", near(0, 60.5))[0, 1])[[0, -1]],
        result.frames[0].field("stress", near(20.5, 20))[0, 2] / 1e6,
        100 * result.field("meridian_loss")[middle] / 3826.99e3,
    )


def _tank(layer: fem.Element, cells: int) -> fem.Result:
    mesh = fem.Mesh.line((12, 0), (12, 24), cells, cell_type="line3")
    wall = elements.AxisymmetricShell(materials.Elastic(36e9, 0.2), thickness=0.5)
    model = build(mesh, wall, ("start", "uy"))
    model.add(layer)
    return model.solve(analyses.Static([], geometry="linear"))


@case(
    "Tank with vertical tendons outside its middle",
    EXACT + "the edge moment −P e, which dies away as exp(−βx) (cos βx + sin βx)",
    Figure("24 cells: moment at the top by path, by z, kNm/m", [-300, -300], 0.03),
    Figure("96 cells: moment 0, 1, 2 m below the top, kNm/m", [-300, -241.30, -140.82], 0.01),
)
def eccentric_layer() -> Any:
    def moments(cells: int, depths: list[float], **where: Any) -> fem.Array:
        result = _tank(elements.TendonLayer(STEEL, 1.5e-3, 2e6, "meridian", **where), cells)
        return result.probe("meridional_moment", [(12, 24 - depth) for depth in depths]) / 1e3

    coarse = np.append(moments(24, [0], path=[(12.15, 0), (12.15, 24)]), moments(24, [0], z=0.15))
    return coarse, moments(96, [0, 1, 2], z=0.15)


@case(
    "Tank whose hoops thin out with height",
    EXACT + "the wall takes the force of the hoops, which falls from 4000 kN/m to none at 30 m",
    Figure("hoop force 6, 12, 18 m up, kN/m", [-3200, -2400, -1600], 1e-4),
)
def graded_layer() -> Any:
    def force(x: fem.Array, y: fem.Array, z: fem.Array) -> fem.Array:
        return 4e6 * (1 - y / 30)

    hoops = elements.TendonLayer(STEEL, lambda x, y, z: force(x, y, z) / 1.3e9, force, "hoop")
    return _tank(hoops, 24).probe("hoop_force", [(12, 6), (12, 12), (12, 18)]) / 1e3


@case(
    "Secondary moments of two spans, with one cell each",
    EXACT
    + "the equivalent loads of a parabolic and a harped tendon, and the three-moment equation",
    Figure("parabolic: moment over the support / P f, reactions × L / P f", [1, 1, -2, 1], 0.003),
    Figure("harped: the same", [0.75, 0.75, -1.5, 0.75], 0.003),
    Figure("harped: primary and whole moment at the harp / P f", [-1, -0.625], 0.003),
)
def secondary_moments() -> Any:
    span, drape, force, found = 30.0, 0.4, 2e6, []
    x = np.linspace(0, 2, 121)
    for depth in (4 * (x % 1) * (1 - x % 1), 1 - np.abs(2 * (x % 1) - 1)):
        beam = elements.Beam(materials.Elastic(35e9, 0.2), elements.Section.rectangle(0.4, 1))
        mesh = fem.Mesh.line((0, 0, 0), (2 * span, 0, 0), 2)
        model = build(mesh, beam, (everywhere, "uy", "uz", "rx"), ("start", "ux"))
        path = np.column_stack([span * x, 0 * x, -drape * depth])
        model.add(elements.Tendon(STEEL, 1.5e-3, force, path=path))
        result = model.solve(analyses.Static([], geometry="linear"))
        sagging = -result.probe("external_moment_y", (span, 0, 0))
        found.append(np.append(sagging, result.reaction[:, 2] * span) / (force * drape))
    at_harp = [result.probe(name, (span / 2, 0, 0)) for name in ("primary_moment_y", "moment_y")]
    return *found, -np.array(at_harp) / (force * drape)

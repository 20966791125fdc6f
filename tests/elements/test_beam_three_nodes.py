"""Beams on line3 cells: straight ones against two line cells, curved ones against closed forms."""

import numpy as np
import pytest
from models import build
from proofs import block_of, respond, rigid_motion
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.elements import Beam, Section

E, NU = 2e11, 0.3
STEEL = materials.Elastic(E, NU, density=8000, expansion=1e-5)
BAR, CHANNEL = Section.rectangle(0.1, 0.3), Section.channel(0.1, 0.3, 0.01, 0.015)
WAY = np.array([2, 3, 6]) / 7
PLACES = np.array([0, 1.2, 3, 4.5, 6])  # The first middle node is off the centre.
FORCES = ("axial_force", "shear_force_y", "shear_force_z", "torque", "moment_y", "moment_z")
SITES = np.outer([0, 0.4, 1.1, 1.2, 1.7, 2.9, 3.3, 4.6, 6], WAY)
INSIDE = np.delete(SITES, 3, axis=0)  # On a jump, each field chooses its own side.
WEIGHT = fem.Gravity((1, 0, -9.81))


def pair(*parts, clamped=("start", "end")):
    """A member of two line3 cells, and the same of four line cells."""
    models = []
    for cells in ({"line3": [[0, 2, 1], [2, 4, 3]]}, {"line": [[0, 1], [1, 2], [2, 3], [3, 4]]}):
        ((kind, nodes),) = cells.items()
        groups = {"start": [0], "end": [4], "first": {kind: np.arange(len(nodes) // 2)}}
        models.append(build(fem.Mesh(np.outer(PLACES, WAY), cells, groups), parts[0], *clamped))
        for part in parts[1:]:
            models[-1].add(part)
    return models


def close(found, expected, tolerance=1e-7):
    assert np.array(found) == approx(
        np.array(expected), abs=tolerance * np.abs(expected).max() + 1e-14
    )


def agree(three, two, names=(), tolerance=1e-7):
    for name in ("displacement", "rotation", "reaction", "reaction_moment"):
        close(getattr(three, name), getattr(two, name), tolerance)
    close(*([r.probe(name, SITES) for name in FORCES] for r in (three, two)), tolerance)
    for name in ("displacement", "rotation", "mises", *names):
        close(three.probe(name, INSIDE), two.probe(name, INSIDE), tolerance)
    lengths = np.diff(PLACES).reshape(2, 2)
    means = np.array([two.field(name, at="cells").reshape(2, 2) for name in FORCES])
    means = (means * lengths).sum(axis=2) / lengths.sum(axis=1)
    close([three.field(name, at="cells") for name in FORCES], means, tolerance)
    close(three.field("mises"), two.field("mises").reshape(2, 2).max(axis=1), tolerance)


LOADS = {
    "weight": [WEIGHT, fem.Traction((0, 2e3, 0), on="first")],
    "functions": [
        fem.Traction(lambda x, y, z: (0 * x, 1e3 * z**2, 1e3 * (z > 1.5))),
        fem.Gravity(lambda x, y, z: (z**2, 0 * x, 0 * x)),
    ],
    "stretch": [fem.Traction((0, 0, -4e3), between=(0.5 * WAY, 3.7 * WAY), offset=(0.05, 0.1))],
    "points": [
        fem.Force((1e4, 0, 0), at=np.outer([0.7, 1.2, 3, 5], WAY), offset=(0, 0.15)),
        fem.Force((0, 1e4, 0), at=np.outer([1.2, 2], WAY)),
        fem.Force((0, 0, 1e4), on=[3]),
        fem.Moment((1e3, 2e3, 0), at=np.outer([1.2, 2.5], WAY)),
    ],
    "heat": [
        fem.Temperature(20, gradient=lambda x, y, z: 10 * z**2),
        fem.Temperature(lambda x, y, z: 300 * (2 * z - 6 * x) ** 2 + z**2),
    ],
}
BEAMS = {
    "plain": Beam(STEEL, BAR, releases={"end": ("ry", "rz")}),
    "offset": Beam(STEEL, CHANNEL, up=(1, 0, 0), offset=(0.02, -0.2)),
    "warping": Beam(STEEL, CHANNEL, warping=True),
}


@pytest.mark.parametrize("beam", BEAMS)
@pytest.mark.parametrize("load", LOADS)
def test_a_straight_cell_is_two_line_cells(beam, load):
    agree(*(m.solve(analyses.LinearStatic(LOADS[load])) for m in pair(BEAMS[beam])), tolerance=1e-5)


def test_large_displacements_buckling_and_modes_from_there():
    loads = [WEIGHT, fem.Force(-3e4 * WAY, on="end"), fem.Force((3e3, 0, 0), at=5 * WAY)]
    models = pair(BEAMS["offset"], clamped=["start"])
    bent = [model.solve(analyses.Static(loads, geometry="nonlinear")) for model in models]
    agree(*bent, tolerance=1e-5)
    close(*(m.solve(analyses.Buckling(loads, 2)).load_factors for m in models))
    modes = (m.solve(analyses.Modal(3), start=r) for m, r in zip(models, bent, strict=True))
    close(*(own.frequencies for own in modes), 1e-5)


def test_yielding_goes_on_from_a_saved_result(tmp_path):
    law, found = materials.VonMises(E, NU, 2e8, hardening=2e9), []
    for model in pair(Beam(law, BAR)):
        first = model.solve(analyses.Static([fem.Traction((1.2e5, 0, 0))], geometry="linear"))
        first.save(tmp_path / "first.fem")
        back = analyses.Static([], geometry="linear")
        found.append(model.solve(back, start=fem.load(tmp_path / "first.fem")))
    assert np.abs(found[0].displacement).max() > 1e-4
    agree(*found, tolerance=1e-5)


def test_a_motion():
    shaking = analyses.Dynamic(
        [fem.GroundAcceleration((3, 0, 0))], 0.002, 0.0002, geometry="linear"
    )
    agree(*(model.solve(shaking) for model in pair(BEAMS["offset"])), tolerance=1e-5)


def test_a_part_that_joins_creeps_in_the_heat():
    law, found = (
        materials.Viscoelastic(
            E=materials.Prony(3e10, [0.5], [5.0]), nu=0.2, density=2500, expansion=1e-5
        ),
        [],
    )
    for model in pair(Beam(law, BAR)):
        model.add(Beam(STEEL, CHANNEL), on="first", overlay=True, joins=2.0, name="plate")
        found.append(model.solve(analyses.Creep([WEIGHT, *LOADS["heat"]], 10.0)))
    close(found[0].displacement, found[1].displacement, 1e-5)
    close(*(r.probe("mises", SITES[:5], on="plate") for r in found), 1e-3)  # That of the steps.


@pytest.mark.parametrize("beam", ["offset", "warping"])
def test_a_bed_and_an_added_mass(beam):
    bed = elements.Foundation(lambda x, y, z: 1e6 * (1 + (z > 2)), tangential=1e5)
    models = pair(BEAMS[beam], bed, elements.AddedMass(50.0), clamped=["start"])
    three, two = (model.solve(analyses.LinearStatic(LOADS["points"])) for model in models)
    agree(three, two, tolerance=1e-5)
    close(*(model.solve(analyses.Modal(4)).frequencies for model in models), 1e-6)


@pytest.mark.parametrize("modulus", [1e7, 1e10])
def test_the_pressure_of_a_bed(modulus):
    models = pair(BEAMS["plain"], elements.Foundation(modulus))
    three, two = (model.solve(analyses.LinearStatic(LOADS["points"])) for model in models)
    agree(three, two, ["foundation_pressure"], 1e-5)
    assert len(three.field("foundation_pressure")) == 2


def test_a_tendon():
    path = np.outer([0, 2, 4.5, 6], WAY) + np.outer([0, -0.1, -0.1, 0.05], [-6, -9, 6.5]) / 12.6
    tendon = elements.Tendon(STEEL, 5e-4, 5e5, path=path, friction=0.2)
    loads = [WEIGHT, fem.Temperature(10, on="first")]
    models = pair(Beam(STEEL, BAR, releases={"end": "ry"}), tendon, clamped=["start"])
    for model in models:
        model.fix("end", along=(-6, -9, 6.5))
    three, two = (model.solve(analyses.Static(loads, geometry="linear")) for model in models)
    for name in ("displacement", "moment_y", "primary_moment_y", "max_axial_stress"):
        close(three.probe(name, INSIDE), two.probe(name, INSIDE), 1e-5)


@pytest.mark.parametrize("parts", [[], [elements.Foundation(1e7)]])
def test_a_moving_load(parts):
    lorry = analyses.MovingLoad([(0, (1e4, 0, 0)), (0.9, (2e4, 0, 0))], [0 * WAY, 6 * WAY], 0.3)
    three, two = (model.solve(lorry) for model in pair(BEAMS["offset"], *parts))
    agree(three.frames[7], two.frames[7], tolerance=1e-5)
    three, two = (fem.envelope(result, "moment_y") for result in (three, two))
    close(three.max, two.max.reshape(2, 2).max(axis=1), 1e-5)
    close(three.min, two.min.reshape(2, 2).min(axis=1), 1e-5)


def test_sums_envelopes_and_drawings(tmp_path):
    found = []
    for model in pair(BEAMS["plain"]):
        a, b = (model.solve(analyses.LinearStatic(LOADS[name])) for name in ("weight", "points"))
        found.append((1.35 * a - b, fem.envelope([a, b], "moment_y")))
    agree(found[0][0], found[1][0])
    close(*(both.max.max() for _, both in found))
    ((three,),), ((two,),) = (total.drawings().values() for total, _ in found)
    kept = np.arange(20) % 10 != 4
    close(three.points, two.points[kept])
    close(three.point_data["displacement"], two.point_data["displacement"][kept])
    found[0][0].write(tmp_path / "sum.vtu")


def test_many_parts_share_a_block():
    mesh = fem.Mesh.line((0, 0, 0), (4, 0, 0), 20, cell_type="line3")
    model, heights = fem.Model(mesh), np.linspace(0.3, 0.2, 20)
    for k, height in enumerate(heights):
        cell = mesh.cells["line3"][k]
        model.add(Beam(STEEL, Section.rectangle(0.1, height)), on=cell)
    model.fix("start")
    result = model.solve(analyses.LinearStatic([fem.Gravity((9.81, 0, 0))]))
    weights = 8000 * 9.81 * 0.1 * heights * 0.2
    assert len(result.blocks) == 1
    assert result.field("axial_force") == approx(weights[::-1].cumsum()[::-1])


def arc(cells, angle=np.pi / 2, radius=2.0):
    angles = np.linspace(0, angle, 2 * cells + 1)
    points = radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    lines = 2 * np.arange(cells)[:, None] + [0, 2, 1]
    return fem.Mesh(points, {"line3": lines}, {"start": [0], "end": [2 * cells]})


ROD = Section.circle(0.04)


def test_a_ring_under_pressure_does_not_bend():
    model, q = build(arc(4), Beam(STEEL, ROD)), 1e3
    model.fix("start", "uy", "uz", "rx", "ry", "rz")
    model.fix("end", "ux", "rz")
    result = model.solve(
        analyses.LinearStatic([fem.Traction(lambda x, y, z: (q * x / 2, q * y / 2, 0 * z))])
    )
    of_chords = q * (2 * np.pi / 16) ** 2 / 12
    assert np.abs(result.field_bounds("moment_z")).max() < 0.01 * of_chords
    assert result.field("axial_force") == approx(2 * q, rel=3e-3)
    assert np.linalg.norm(result.displacement, axis=1) == approx(4 * q / (E * ROD.area), rel=0.01)


@pytest.mark.parametrize(("axis", "error"), [(1, 2e-3), (2, 8e-3)])
def test_a_quarter_circle_converges_to_castigliano(axis, error):
    G, R = E / 2.6, 2.0
    exact = R**3 * np.pi / 4 / (E * ROD.I_y) + (axis == 2) * R**3 * (3 * np.pi / 4 - 2) / (
        G * ROD.J
    )
    slender, errors = Section.general(1e3 * ROD.area, ROD.I_y, ROD.I_z, ROD.J), []
    for cells in (4, 8):
        model = build(arc(cells), Beam(STEEL, slender), "start")
        result = model.solve(analyses.LinearStatic([fem.Force(np.eye(3)[axis], on="end")]))
        errors.append(abs(result.displacement[-1, axis] / exact - 1))
    assert errors[0] < error
    assert errors[1] < errors[0] / 3.9


def test_an_arch_weighs_its_whole_curve():
    model = build(arc(3), Beam(STEEL, ROD), "start")
    result = model.solve(analyses.LinearStatic([fem.Gravity((0, 0, -10))]))
    weight, total = 8e4 * ROD.area * np.pi, result.reaction_sum()
    assert total.force[2] == approx(weight, rel=2e-4)
    assert total.moment[:2] == approx(weight * 4 / np.pi * np.array([1, -1]), rel=4e-4)


def test_a_curved_cell_turns_freely_and_has_its_true_tangent():
    block = block_of(arc(1), Beam(STEEL, CHANNEL, offset=(0.1, 0.05)), geometry="nonlinear")
    nodal = np.dstack([rigid_motion(block), np.tile((0.4, -1.1, 0.8), (1, 3, 1))])
    u = np.pad(nodal.reshape(1, -1), ((0, 0), (0, 24)))
    assert np.abs(respond(block, u)[0]).max() < 1e-12 * E * CHANNEL.area
    u = 0.01 * np.random.default_rng(0).normal(size=u.shape)
    u[:, :18].reshape(3, 6)[:, 3:] = 0.0  # A finite rotation does not advance by addition.
    nudges = 1e-6 * np.eye(u.shape[1])
    slopes = np.vstack([respond(block, u + d)[0] - respond(block, u - d)[0] for d in nudges]) / 2e-6
    close((slopes + slopes.T) / 2, respond(block, u)[1][0])  # The rest cancels at the nodes.


def test_a_stiffener_on_quadratic_shells():
    plan = fem.Mesh.rectangle(4, 0.2, (8, 1), cell_type="quad8")
    x, y, _ = plan.points.T
    edges = [np.flatnonzero(y == side)[x[y == side].argsort()] for side in (0, 0.2)]
    lines = np.vstack([edge[2 * np.arange(8)[:, None] + [0, 2, 1]] for edge in edges])
    law, web = materials.Elastic(E, 0), Section.rectangle(0.01, 0.1)
    model = build(fem.Mesh(plan.points, plan.cells | {"line3": lines}), elements.Shell(law, 0.01))
    model.add(Beam(law, web, offset=(0, -0.055)))
    model.fix(lambda x, y, z: x == 0)
    tip = [edge[-1] for edge in edges]
    result = model.solve(analyses.LinearStatic([fem.Force((0, 0, 50), on=tip)]))
    I = 0.2 * 0.01**3 / 12 + 2 * web.I_y + 0.001 * 0.055**2
    assert result.displacement[tip, 2] == approx(100 * 4**3 / (3 * E * I), rel=0.01)


def test_a_part_with_both_kinds_of_cells():
    cells, ends = {"line": [[2, 3], [3, 4]], "line3": [[0, 2, 1]]}, {"start": [0], "end": [4]}
    mixed = build(fem.Mesh(np.outer(PLACES, WAY), cells, ends), BEAMS["plain"], "start", "end")
    loaded = analyses.LinearStatic(LOADS["points"])
    close(*(model.solve(loaded).displacement for model in (mixed, pair(BEAMS["plain"])[1])))


def test_a_spectrum_is_read_between_the_nodes():
    spectrum = analyses.ResponseSpectrum([(1e-4, 3), (10, 3)], (3, 0, -1), 12)
    with fem.gathered_warnings():
        found = [model.solve(spectrum) for model in pair(BEAMS["plain"])]
    close(*(result.probe("moment_y", 2 * WAY) for result in found), 1e-3)


def test_a_lorry_follows_the_nodes_of_a_curve():
    model = build(mesh := arc(4), Beam(STEEL, BAR), "start")
    result = model.solve(analyses.MovingLoad([(0, (0, 0, -1))], mesh.points, 0.3))
    levers = [frame.reaction_moment[0, :2] + [0, -2] for frame in result.frames[:10]]
    assert np.linalg.norm(levers, axis=1) == approx(2, rel=1e-4)


def test_a_group_of_cells_is_released_at_their_ends():
    model = pair(Beam(STEEL, BAR, releases={"first": "ry"}))[0]
    moments = model.solve(analyses.LinearStatic([WEIGHT])).probe(
        "moment_y", np.outer([0, 1.2, 3], WAY)
    )
    assert np.abs(moments[::2]).max() < 1e-9 * abs(moments[1])


@pytest.mark.parametrize(
    ("releases", "words"), [({(1,): "ry"}, "release at its middle node"), ({"first": "rx"}, "spin")]
)
def test_releases_that_are_refused(releases, words):
    with pytest.raises(fem.ModelError, match=f"line3.*{words}"):
        pair(Beam(STEEL, BAR, releases=releases))[0].solve(analyses.LinearStatic([WEIGHT]))


def test_a_cell_that_folds_back_is_refused():
    mesh = fem.Mesh([(0, 0, 0), (1, 0, 0), (2, 0, 0)], {"line3": [[0, 1, 2]]})
    with pytest.raises(fem.ModelError, match="folds back"):
        build(mesh, Beam(STEEL, BAR), [0]).solve(analyses.LinearStatic([WEIGHT]))

"""Paths in beams, mostly with one cell a span. The section is rigid in shear, as the formulae's."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

E, E_STEEL = 30e9, 200e9
STEEL, CONCRETE = materials.Elastic(E_STEEL, 0.3), materials.Elastic(E, 0.2, density=2500)
SPAN, AREA, P, ARM = 20.0, 2e-3, 2e6, 0.35
SHAPE = elements.Section.rectangle(0.4, 1.0)
RIGID = elements.Section.general(SHAPE.area, SHAPE.I_y, SHAPE.I_z, SHAPE.J)
EA, EI = E * SHAPE.area, E * SHAPE.I_y
GIVE = 1 / (E_STEEL * AREA) + 1 / EA
TRANSFER = analyses.Static([], 1, "linear")


def girder(*tendons, spans=1, cells=1, law=CONCRETE, section=RIGID, cell="line", **options):
    mesh = fem.Mesh.line((0, 0, 0), (spans * SPAN, 0, 0), spans * cells, cell_type=cell)
    model = fem.Model(mesh)
    for tendon in tendons:
        model.add(tendon)
    model.add(elements.Beam(law, section, **options))
    model.fix(lambda x, y, z: np.abs(x / SPAN - np.round(x / SPAN)) < 1e-9, "uy", "uz", "rx")
    model.fix("start", "ux")
    return model


def tendon(*corners, kind="post-tensioned", force=P, area=AREA, **options):
    """Through the points (x, z), or (x, y, z)."""
    path = [(point[0], point[1] * (len(point) == 3), point[-1]) for point in corners]
    return elements.Tendon(STEEL, area, force, kind, path=path, **options)


def straight(z=-ARM, **options):
    return tendon((0, z), (SPAN, z), **options)


def parabolic(spans=1, count=40, **options):
    x = np.linspace(0, spans * SPAN, spans * count + 1)
    return tendon(*zip(x, -4 * ARM * (x / SPAN % 1) * (1 - x / SPAN % 1), strict=True), **options)


def read(result, name, *stations):
    return result.probe(name, [(x, 0, 0) for x in stations])


def supports(result):
    return result.reaction[result.dof_held("uz"), 2]


@pytest.mark.parametrize("cells", [1, 3, 1200])
def test_a_harped_tendon_in_two_spans(cells):
    """Its kinks lift each span by 4 P e / L. Over the support that makes 3 P e / 4."""
    harp = tendon((0, 0), (SPAN / 2, -ARM), (SPAN, 0), (1.5 * SPAN, -ARM), (2 * SPAN, 0))
    result = girder(harp, spans=2, cells=cells).solve(TRANSFER)
    cosine = 1 / np.hypot(1, 2 * ARM / SPAN)
    primary, secondary = P * cosine * ARM, 0.75 * P * cosine * ARM
    assert supports(result) == approx(secondary / SPAN * np.array([1, -2, 1]), rel=1e-4)
    x = np.array([0, 3.7, 10, 16, 20, 30])
    tent, line = 1 - np.abs(x % SPAN / 10 - 1), 1 - np.abs(x / SPAN - 1)
    close = {"abs": 1e-4 * primary}
    assert read(result, "moment_y", *x) == approx(primary * tent - secondary * line, **close)
    assert read(result, "primary_moment_y", *x) == approx(primary * tent, **close)
    assert read(result, "external_moment_y", *x) == approx(-secondary * line, **close)
    assert read(result, "axial_force", *x) == approx(-P * cosine)
    assert fem.envelope([result], "axial_force").max == approx(-P * cosine)


@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
def test_a_parabola_balances_its_load(geometry):
    load = fem.Traction((0, 0, -8 * P * ARM / SPAN**2))
    model = girder(parabolic(2), spans=2)
    alone = model.solve(analyses.Static([], geometry=geometry))
    assert supports(alone) == approx(P * ARM / SPAN * np.array([1, -2, 1]), rel=3e-3)
    balanced = model.solve(analyses.Static([load], geometry=geometry))
    assert np.abs(balanced.field("moment_y")).max() < 3e-3 * P * ARM
    camber = read(alone, "displacement", 8)[0, 2]
    assert abs(read(balanced, "displacement", 8)[0, 2]) < 3e-3 * camber


def test_a_straight_tendon_in_two_spans_and_its_stresses():
    model = girder(tendon((0, -ARM), (2 * SPAN, -ARM)), spans=2)
    assert read(model.solve(TRANSFER), "external_moment_y", SPAN) == approx(-1.5 * P * ARM, 1e-5)
    result = girder(tendon((0, 0), (7, -ARM), (SPAN, 0)), section=SHAPE).solve(TRANSFER)
    force = P / np.hypot(1, ARM / 13)
    least, most = -force / 0.4 + force * ARM / (0.4 / 6) * np.array([-1, 1])
    assert result.field("min_axial_stress") == approx([least], rel=1e-5)
    assert result.field("max_axial_stress") == approx([most], rel=1e-5)
    assert read(result, "min_axial_stress", 7) == approx([least], rel=1e-5)


def test_anchors_within_a_cell_that_runs_the_other_way():
    result = girder(tendon((15, 0.1, -ARM), (4, 0.1, -ARM))).solve(TRANSFER)
    within = np.array([0, 1, 1, 0])
    for name, value in (("axial_force", -P), ("moment_y", P * ARM), ("moment_z", P * 0.1)):
        assert read(result, name, 3.9, 4.1, 14.9, 15.1) == approx(value * within, abs=1e-6 * P)
    assert read(result, "primary_moment_z", 3.9, 4.1) == approx([0, P * 0.1], abs=1e-6 * P)
    camber = P * ARM / EI * ((10**2 - 4**2) + (10**2 - 5**2)) / 4
    assert read(result, "displacement", 10)[0, 2] == approx(camber, rel=1e-5)


def test_a_tendon_that_slopes_beside_the_centroid_twists():
    result = girder(tendon((0, 0.15, 0.3), (SPAN, 0.15, -0.3))).solve(TRANSFER)
    sine = 0.6 / np.hypot(0.6, SPAN)
    assert read(result, "shear_force_z", 5) == approx([P * sine], rel=1e-6)
    # The forks stop the twist that P sin α × 0.15 would give, so that torque is cancelled.
    assert abs(result.reaction_moment[0, 0]) == approx(P * sine * 0.15, rel=1e-5)
    assert read(result, "torque", 5) == approx([0], abs=1e-3)


@pytest.mark.parametrize("cells", [1, 8])
@pytest.mark.parametrize("kind", ["post-tensioned", "pretensioned", "unbonded"])
def test_transfer_and_a_later_load(kind, cells):
    model, load = girder(straight(kind=kind), cells=cells), 2e4
    stressed, give = model.solve(TRANSFER), GIVE + ARM**2 / EI
    force = P / (E_STEEL * AREA * give) if kind == "pretensioned" else P
    assert stressed.field("tendon_force") == approx(force)
    loaded = model.solve(analyses.Static([fem.Traction((0, 0, -load))]), start=stressed)
    x = loaded.field_positions("tendon_force")[:, 0]
    moment = load * (x * (SPAN - x) / 2 - (x[1] - x[0]) ** 2 / 24)  # The mean over each piece.
    moment = moment.mean() if kind == "unbonded" else moment
    gain = moment * ARM / EI / give
    # A cell's axial strain is linear, so the concrete's share of the give is smoothed.
    smoothed = np.ptp(gain) / EA / give / cells**2
    assert loaded.field("tendon_force") - force == approx(gain, abs=smoothed + 1e-6 * np.max(gain))
    x = np.array([1.3, 10])
    assert read(loaded, "external_moment_y", *x) == approx(-load * x * (SPAN - x) / 2, rel=1e-6)


def test_friction_and_anchor_set_along_one_cell():
    """With a loss p per length, the slip reaches √(Δ EA / p) from the jack."""
    result = girder(straight(friction=0.2, wobble=0.01, anchor_set=1e-3)).solve(TRANSFER)
    x, force = result.field_positions("tendon_force")[:, 0], result.field("tendon_force")
    reach = np.sqrt(1e-3 * E_STEEL * AREA / (P * 0.002))
    assert force == approx(P * np.exp(-0.002 * (reach + np.abs(x - reach))), rel=1e-3)
    assert read(result, "moment_y", *x) == approx(force * ARM)


def test_creep_and_relaxation_leave_the_force_of_the_final_modulus():
    law = materials.Viscoelastic(E=materials.Prony(E / 3, [2 * E / 3], [10.0]), nu=0.2)
    for cells, allowed in ((1, 0.005), (4, 0.001)):
        model = girder(parabolic(count=20), law=law, cells=cells)
        result = model.solve(analyses.Creep([], [0, 1e4], "linear"))
        depth = result.field_positions("tendon_force")[:, 2]
        give = E_STEEL * AREA * (1 / EA + depth**2 / EI)
        assert result.field("tendon_force") == approx(P * (1 + give) / (1 + 3 * give), rel=allowed)
        assert np.abs(result.field("external_moment_y")).max() < 1e-4 * P * ARM
    relaxing = straight(relaxation=elements.SteelRelaxation(P / AREA / 0.7, rho1000=2.5))
    result = girder(relaxing, law=materials.Elastic(1e6 * E, 0.2)).solve(
        analyses.Creep([], [0, 1000 * 3600], "linear")
    )
    assert result.field("tendon_loss") == approx(P * 0.66 * 2.5e-5 * np.exp(9.1 * 0.7), rel=1e-3)


@pytest.mark.parametrize("kind", ["post-tensioned", "unbonded"])
@pytest.mark.parametrize("offset", [(0, 0), (0.3, -0.5)])
def test_its_own_force_neither_buckles_nor_softens_a_member(kind, offset):
    force, (y, z) = 2 * np.pi**2 * E * SHAPE.I_z / SPAN**2, offset
    steel = tendon((0, y, z - 0.02), (SPAN, y, z - 0.02), force=force, area=0.01, kind=kind)
    model, plain = girder(steel, offset=offset), girder(offset=offset)
    result = model.solve(analyses.Static([]))
    assert read(result, "moment_y", 0, 10) == approx(force * 0.02, rel=2e-3)
    assert read(result, "displacement", 10)[0, 2] == approx(force * 0.02 * SPAN**2 / 8 / EI, 2e-3)
    frequencies = (each.solve(analyses.Modal(1)).frequencies for each in (model, plain))
    assert next(frequencies) == approx(next(frequencies), rel=3e-3)


@pytest.mark.parametrize("kind", ["post-tensioned", "unbonded"])
def test_a_tendon_on_the_line_cell_of_a_beam_bows_with_it(kind):
    steel = elements.Tendon(STEEL, AREA, 0.4 * np.pi**2 * E * SHAPE.I_z / SPAN**2, kind)
    first = np.pi / 2 / SPAN**2 * np.sqrt(E * SHAPE.I_z / 1000)
    assert girder(steel).solve(analyses.Modal(1)).frequencies == approx([first], rel=2e-3)
    below = girder(steel, offset=(0, ARM)).solve(TRANSFER)
    assert read(below, "primary_moment_y", 3) == approx([steel.force * ARM])


@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
def test_a_prestressed_strut_buckles_at_eulers_load(geometry):
    model, push = girder(straight(z=0)), fem.Force((-1, 0, 0), "end")
    stressed = model.solve(analyses.Static([], geometry=geometry))
    factors = model.solve(analyses.Buckling([push], 1), start=stressed).buckling_factors
    assert factors == approx([np.pi**2 * E * SHAPE.I_z / SPAN**2], rel=2e-3)


def test_a_large_rotation_leaves_its_force_and_the_stiffness_is_exact():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (SPAN, 0, 0), 2))
    model.add(elements.Beam(CONCRETE, elements.Section.tee(1, 1, 0.3, 0.2), offset=(0.1, 0.1)))
    model.add(tendon((0, 0.2, 0.1), (7, 0.1, -0.3), (SPAN, 0, 0.2)))
    model.fix("start", "ux", "uy", "uz", "rx", "rz")
    stressed = model.solve(analyses.Static([fem.Displacement("start", ry=0)]))
    swung = model.solve(analyses.Static([fem.Displacement("start", ry=2.0)]), start=stressed)
    assert swung.field("tendon_force") == approx(P, rel=1e-7)
    assert swung.field("moment_y") == approx(stressed.field("moment_y"), rel=1e-6)

    def error(batch):
        u = 0.05 * np.cos(np.arange(batch.u.size) ** 2.0).reshape(batch.u.shape)
        way, forces = np.sin(np.arange(u.size) ** 2.0).reshape(u.shape), batch.block.element.forces
        ahead, behind = u + 1e-6 * way, u - 1e-6 * way
        for new in (ahead, behind):
            for turns in (slice(3, 6), slice(9, 12)):
                new[:, turns] = fem.rotations.FINITE.update(u[:, turns], (new - u)[:, turns])
        change = forces(replace(batch, u=ahead))[0] - forces(replace(batch, u=behind))[0]
        K = forces(replace(batch, u=u, needs_stiffness=True))[1]
        return (way * change).sum() / 2e-6 / np.einsum("ci,cij,cj", way, K, way) - 1

    assert abs(swung.cell_values(swung.blocks[1], error)) < 1e-7


def test_steel_that_joins_a_sagging_beam_follows_its_sag():
    model, load = girder(), fem.Traction((0, 0, -1e5))
    sagged = model.solve(analyses.Static([load]))
    model.add(straight())
    stressed = model.solve(analyses.Static([load]), start=sagged)
    change = read(stressed, "moment_y", 10) - read(sagged, "moment_y", 10)
    assert change == approx([P * ARM], rel=3e-3)


def test_steel_that_expands_as_the_concrete_feels_no_gradient():
    steel, law = (materials.Elastic(modulus, 0.2, expansion=1e-5) for modulus in (E_STEEL, E))
    bars = elements.Tendon(steel, AREA, 0, path=[(0, 0, -ARM), (SPAN, 0, -ARM)])
    warmed = girder(bars, law=law).solve(analyses.LinearStatic([fem.Temperature(5, gradient=30)]))
    assert warmed.field("tendon_force") == approx(0, abs=1e-3)


def test_its_mass_and_its_weight():
    steel = materials.Elastic(E_STEEL, 0.3, density=7850)
    bars = elements.Tendon(steel, 0.05, 0, path=[(0, 0, 0), (SPAN, 0, 0)])
    model, mass = girder(bars), 2500 * 0.4 + 7850 * 0.05
    weighed = model.solve(analyses.LinearStatic([fem.Gravity((0, 0, -10))]))
    assert read(weighed, "moment_y", 10) == approx([-10 * mass * SPAN**2 / 8], rel=1e-6)
    first = np.pi / 2 / SPAN**2 * np.sqrt(E * SHAPE.I_z / mass)
    assert model.solve(analyses.Modal(1)).frequencies == approx([first], rel=1e-3)


def test_it_passes_piers_and_unlike_beams():
    """The pier is nearer to it than the girder's axis is, and only the tee has warping DOFs."""
    points = [(0, 0, 0), (SPAN, 0, 0), (2 * SPAN, 0, 0), (SPAN, 0, -5)]
    groups = {name: {"line": [k]} for k, name in enumerate(("left", "right", "pier"))}
    model = fem.Model(fem.Mesh(points, {"line": [(0, 1), (2, 1), (3, 1)]}, groups))
    tee = elements.Section.tee(1.5, 1.2, 0.3, 0.2)
    model.add(elements.Beam(CONCRETE, SHAPE), "left")
    model.add(elements.Beam(CONCRETE, tee, offset=(0, 0.1)), "right")
    model.add(elements.Beam(CONCRETE, SHAPE), "pier")
    model.add(tendon((0, -ARM), (2 * SPAN, -ARM), kind="unbonded"))
    model.fix([3])
    result = model.solve(TRANSFER)
    assert read(result, "moment_y", 10, 30) == approx([P * ARM, P * (ARM + 0.1)])
    assert result.field("moment_y", "pier") == approx([0], abs=1e-3)


def test_round_a_curved_girder():
    """It has no supports but one, so all its section forces are primary."""
    angle = np.linspace(0, 1, 13)
    points = 30 * np.column_stack([np.sin(angle), 1 - np.cos(angle), 0 * angle])
    model = fem.Model(fem.Mesh(points, {"line": np.arange(12)[:, None] + [0, 1]}))
    model.add(elements.Beam(CONCRETE, SHAPE))
    angle = np.linspace(0, 1, 50)
    path = np.column_stack([30.1 * np.sin(angle), 30 - 30.1 * np.cos(angle), -ARM + 0 * angle])
    model.add(elements.Tendon(STEEL, AREA, P, path=path))
    model.fix([0])
    result = model.solve(TRANSFER)
    assert result.field("moment_y") == approx(P * ARM, rel=2e-3)
    assert fem.envelope([result], "axial_force").max[1:-1] == approx(-P, rel=2e-3)
    for name in ("external_moment_y", "external_moment_z"):
        assert result.field(name) == approx(0, abs=1e-6 * P)


@pytest.mark.parametrize("kind", ["post-tensioned", "pretensioned"])
def test_round_a_girder_of_curved_cells(kind):
    """The chords of its halves lie 0.1 m inside its arc, and the steel 0.15 m outside that."""
    angle = np.linspace(0, 1, 7)
    points = 30 * np.column_stack([np.sin(angle), 1 - np.cos(angle), 0 * angle])
    model = fem.Model(fem.Mesh(points, {"line3": 2 * np.arange(3)[:, None] + [0, 2, 1]}))
    model.add(elements.Beam(CONCRETE, SHAPE))
    angle = np.linspace(0, 1, 121)
    path = np.column_stack([30.15 * np.sin(angle), 30 - 30.15 * np.cos(angle), 0 * angle])
    model.add(elements.Tendon(STEEL, AREA, P, kind, path=path))
    model.fix([0])
    result = model.solve(TRANSFER)
    give = E_STEEL * AREA * (GIVE + 0.15**2 / (E * SHAPE.I_z))
    force = P / give if kind == "pretensioned" else P
    assert result.field("tendon_force") == approx(force, rel=0.01)
    for name in ("moment_z", "primary_moment_z"):
        assert result.field(name, at="cells") == approx(-force * 0.15, rel=0.02)
    assert result.field("external_moment_z") == approx(0, abs=0.01 * P * 0.15)


def test_on_three_node_cells():
    harp = tendon((0, 0), (7, -ARM), (SPAN, 0), (27, -ARM), (2 * SPAN, 0))
    two, three = (girder(harp, spans=2, cell=cell).solve(TRANSFER) for cell in ("line", "line3"))
    for name in ("moment_y", "external_moment_y"):
        assert read(three, name, 7, 20, 33) == approx(read(two, name, 7, 20, 33))


def test_it_is_saved_continued_and_factored(tmp_path):
    model = girder(parabolic(2, 8, kind="unbonded"), spans=2, section=SHAPE)
    model.solve(analyses.Static([])).save(tmp_path / "stressed.fem")
    base, wheel = fem.load(tmp_path / "stressed.fem"), fem.Force((0, 0, -1e5), at=(7, 0, 0))
    solved = model.solve(analyses.LinearStatic([1.35 * wheel]), start=base)
    added = fem.departure(base.model.solve(analyses.LinearStatic([wheel]), start=base), base)
    for name in ("moment_y", "external_moment_y", "max_axial_stress"):
        assert read(base + 1.35 * added, name, 7, 20) == approx(read(solved, name, 7, 20))
    parts = read(base, "moment_y", 7) + 1.35 * read(added, "moment_y", 7)
    assert parts == approx(read(solved, "moment_y", 7), rel=1e-5)
    solved.write(tmp_path / "girder.vtu")


def test_a_resultant_tendon_may_lie_in_the_void_of_a_box():
    result = girder(straight(), section=elements.Section.box(2, 1.2, 0.2)).solve(TRANSFER)
    assert result.field("moment_y") == approx([P * ARM])


@pytest.mark.parametrize(
    ("steel", "options", "words"),
    [
        (straight(-0.51), {}, r"at \(0, 0, -0.51\), at y = 0, z = -0.51 .* z = -0.5 to 0.5"),
        (tendon((0, 0, 0), (9, 0.3, 0), (20, 0, 0)), {}, "y = -0.2 to 0.2"),
        (tendon((0, -ARM), (20.2, -ARM)), {}, r"at \(20.2, 0, -0.35\), beyond the end"),
        (straight(), {"offset": (0, 0.5)}, "z = -0.85"),
        (straight(-2), {"section": RIGID}, "leaves the concrete"),
        (straight(), {"cells": 2, "releases": {(1,): "ry"}}, "passes a release"),
    ],
)
def test_a_path_that_leaves_the_beam_is_refused(steel, options, words):
    with pytest.raises(fem.ModelError, match=words):
        girder(steel, **{"section": SHAPE} | options).solve(TRANSFER)


def test_a_loss_by_shortening_needs_a_node_at_each_anchor():
    debonded = tendon((5, -ARM), (15, -ARM), kind="pretensioned")
    with pytest.warns(fem.FemWarning, match="Put a node at the anchor"):
        girder(debonded).solve(TRANSFER)
    force = P / (E_STEEL * AREA * (GIVE + ARM**2 / EI))
    assert girder(debonded, cells=4).solve(TRANSFER).field("tendon_force") == approx(force)


def test_prestress_leaves_the_load_of_lateral_buckling():
    """Timoshenko's q L³ = 28.3 √(EI GJ) for a narrow beam, which bends sideways and twists."""
    narrow = elements.Section.general(0.2, 0.1, 6.7e-4, 2.3e-3)
    model = girder(tendon((0, 0), (10, -0.1), (SPAN, 0), kind="unbonded"), section=narrow)
    factors = model.solve(analyses.Buckling([fem.Traction((0, 0, -1))], 1)).buckling_factors
    assert factors == approx([28.3 * np.sqrt(E * 6.7e-4 * E / 2.4 * 2.3e-3) / SPAN**3], rel=0.01)


@pytest.mark.parametrize("share", [0, 1])
def test_steel_at_the_radius_of_gyration_cancels_wagners_term(share):
    """Twist meets GJ + π² E I_w / L² − P (r² − e²), where the compressed concrete has r."""
    shape = elements.Section.i_beam(0.6, 1.0, 0.05, 0.05)
    radius, force = np.sqrt((shape.I_y + shape.I_z) / shape.area), 5e6
    pair = [
        straight(z, kind="unbonded", force=force / 2) for z in (share * radius, -share * radius)
    ]
    models = girder(*pair, section=shape), girder(section=shape)
    modes = [model.solve(analyses.Modal(4)) for model in models]
    twists = [[np.abs(read(m, "rotation", 10)[0, 0]) for m in own.frames] for own in modes]
    stressed, plain = (own.frequencies[np.argmax(t)] for own, t in zip(modes, twists, strict=True))
    resistance = E / 2.4 * shape.J + np.pi**2 * E * shape.I_w / SPAN**2
    left = 1 - force * radius**2 * (1 - share) / resistance
    assert (stressed / plain) ** 2 == approx(left, rel=0.01)


@pytest.mark.parametrize("share", [0.98, 1.02])
def test_concrete_is_checked_for_cracks_at_a_kink(share):
    """C40 cracks at 3.51 MPa, and the top has the tension P (e / W − 1 / A)."""
    chain = materials.EurocodeConcrete(40e6, 70, 0.3).chain()
    law = materials.Viscoelastic(E=chain, nu=0.2, age=28 * fem.units.day)
    force = share * 0.3 * 40 ** (2 / 3) * 1e6 / (ARM / (0.4 / 6) - 1 / 0.4)
    model = girder(tendon((0, 0), (7, -ARM), (SPAN, 0), force=force), law=law, section=SHAPE)
    with pytest.warns(fem.FemWarning, match="leaves its range") if share > 1 else nullcontext():
        model.solve(TRANSFER)


def test_a_path_needs_beams():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (SPAN, 0, 0), 2))
    model.add(elements.Truss(CONCRETE, 0.4))
    model.add(straight())
    with pytest.raises(fem.ModelError, match="is no Beam"):
        model.solve(TRANSFER)

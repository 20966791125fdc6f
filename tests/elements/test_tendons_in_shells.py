"""Paths and layers of tendons off the middle surface. With ν = 0, a strip is a beam."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

E, E_STEEL = 30e9, 200e9
STEEL, CONCRETE = materials.Elastic(E_STEEL, 0.3), materials.Elastic(E, 0, density=2500)
SPAN, DEPTH, AREA, P, ARM = 10.0, 0.3, 1e-3, 1e6, 0.1
EA, EI = E * DEPTH, E * DEPTH**3 / 12
CELLS = elements.Shell.cell_types
TRANSFER = analyses.Static([], 1, "linear")


def at_x(x):
    return lambda X, y, z: np.abs(X - x) < 1e-9


def strip(*tendons, spans=1, cell="quad", cells=20, law=CONCRETE, **options):
    mesh = fem.Mesh.rectangle(spans * SPAN, 1, (spans * cells, 2), cell_type=cell)
    model = fem.Model(mesh)
    for tendon in tendons:  # They come first, which must not matter.
        model.add(tendon)
    model.add(elements.Shell(law, DEPTH, **options))
    for support in range(spans + 1):
        model.fix(at_x(support * SPAN), "uz")
    model.fix([0], "ux", "uy")
    model.fix(lambda x, y, z: (x > spans * SPAN - 1e-9) & (y < 1e-9), "uy")
    return model


def straight(kind="post-tensioned", y=0.5, z=-ARM, force=P, **options):
    return elements.Tendon(STEEL, AREA, force, kind, path=[(0, y, z), (SPAN, y, z)], **options)


def layer(kind="post-tensioned", z=-ARM):
    return elements.TendonLayer(STEEL, AREA, P, (1, 0, 0), z=z, kind=kind)


def across(result, name, x):
    return result.along(name, (x, 0.025, 0), (x, 0.975, 0), 20).values.mean(axis=0)


def draped(spans, drape=ARM, count=37):
    x = np.linspace(0, spans * SPAN, spans * count + 1)
    share = x / SPAN % 1
    return np.column_stack([x, 0.5 + 0 * x, -4 * drape * share * (1 - share)])


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("make", [straight, layer])
@pytest.mark.parametrize("kind", ["post-tensioned", "pretensioned"])
def test_an_eccentric_tendon_bends_a_strip_evenly(cell, make, kind):
    result = strip(make(kind), cell=cell).solve(TRANSFER)
    force = P / (1 + E_STEEL * AREA * (1 / EA + ARM**2 / EI) * (kind == "pretensioned"))
    assert np.median(result.field("tendon_force")) == approx(force, rel=1e-3)
    assert np.median(result.field("primary_moment")) == approx(force * ARM, rel=1e-3)
    assert across(result, "force_11", 5) == approx(-force, rel=2e-3)
    assert across(result, "moment_11", 5) == approx(force * ARM, rel=2e-3)
    camber = force * ARM * SPAN**2 / (8 * EI)
    assert across(result, "displacement", 5)[2] == approx(camber, rel=3e-3)
    assert result.field_positions("tendon_force")[:, 2] == approx(-ARM)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("smeared", [False, True])
def test_two_spans_have_the_secondary_moment_of_the_balanced_load(cell, smeared):
    """The upward load 8 P f / L² gives P f over the support, where the primary moment is 0."""
    tendon = elements.Tendon(STEEL, AREA, P, path=draped(2))
    if smeared:
        tendon = layer(z=lambda x, y, z: -4 * ARM * (x / SPAN % 1) * (1 - x / SPAN % 1))
    result = strip(tendon, spans=2, cell=cell).solve(TRANSFER)
    reactions = [result.reaction_sum(at_x(x)).force[2] for x in (0, SPAN, 2 * SPAN)]
    assert reactions == approx(P * ARM / SPAN * np.array([1, -2, 1]), rel=0.01)
    assert across(result, "moment_11", 5) == approx(P * ARM - P * ARM / 2, rel=0.02)


@pytest.mark.parametrize("kind", ["post-tensioned", "unbonded"])
def test_a_later_load_stretches_it_by_the_strain_at_its_depth(kind):
    paths = [[(0, y, -ARM), (SPAN, y, -ARM)] for y in (0.25, 0.75)]  # These load its width evenly.
    halves = [elements.Tendon(STEEL, AREA / 2, P / 2, kind, path=path) for path in paths]
    model, load = strip(*halves, cells=40), 1e4
    stressed = model.solve(TRANSFER)
    loaded = model.solve(analyses.Static([fem.Traction((0, 0, -load))]), start=stressed)
    moment = load * SPAN**2 / 8 * (2 / 3 if kind == "unbonded" else 1)
    gain = moment * ARM / EI / (1 / (E_STEEL * AREA) + 1 / EA + ARM**2 / EI)
    assert 2 * loaded.field("tendon_force").max() - P == approx(gain, rel=3e-3)


def test_friction_follows_the_angle_of_a_path_that_crosses_the_mesh():
    path = draped(1) + np.linspace(-0.3, 0.4, 38)[:, None] * [0, 1, 0]
    tendon = elements.Tendon(STEEL, AREA, P, path=path, friction=0.2, wobble=0.01)
    result = strip(tendon, cell="triangle", cells=7).solve(TRANSFER)
    x = result.field_positions("tendon_force")[:, 0]
    assert (np.diff(x) > 0).all()
    left = P * np.exp(-0.2 * (8 * ARM / SPAN**2 + 0.01) * x)
    kink = 8 * ARM / SPAN / 37  # The polyline turns in steps, and lags the parabola by up to one.
    assert result.field("tendon_force") == approx(left, rel=0.2 * kink)
    assert np.abs(result.reaction_sum(at_x(0)).force).max() < 1e-6 * P


def test_creep_lowers_its_force_to_that_of_the_final_modulus():
    law = materials.Viscoelastic(E=materials.Prony(E / 3, [2 * E / 3], [10.0]), nu=0)
    result = strip(layer(), law=law, cells=4).solve(analyses.Creep([], [0, 1e4], "linear"))
    give = E_STEEL * AREA * (1 / EA + ARM**2 / EI)
    assert result.field("tendon_force") == approx(P * (1 + give) / (1 + 3 * give), rel=1e-3)


def tube(cell="quad", round_=24, radius=5.0, **options):
    flat = fem.Mesh.rectangle(2 * np.pi, 0.5, (round_, 1), cell_type=cell)
    angle, z, _ = flat.points.T
    points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])
    model = fem.Model(fem.Mesh(points, flat.cells).merged())
    model.add(elements.Shell(CONCRETE, DEPTH, axes=lambda x, y, z: (-y, x, 0), **options))
    model.add(elements.GroundSpring(1e3, "ux"))
    model.add(elements.GroundSpring(1e3, "uy"))
    model.fix(lambda x, y, z: z < 1e-9, "uz")
    return model


@pytest.mark.parametrize("z", [-ARM, ARM])
@pytest.mark.parametrize("corners", [24, 61])
def test_a_hoop_on_either_side_of_a_faceted_wall_presses_all_of_it(z, corners):
    angle = np.linspace(0, 2 * np.pi, corners + 1)
    path = np.column_stack([(5 + z) * np.cos(angle), (5 + z) * np.sin(angle), 0.25 + 0 * angle])
    model = tube()
    model.add(elements.Tendon(STEEL, AREA, P, "pretensioned", path=path))
    result = model.solve(TRANSFER)
    force = P / (1 + E_STEEL * AREA / (0.5 * EA) * 5 / (5 + z))
    assert result.field("tendon_force") == approx(force, rel=5e-3)
    between_anchors = result.field("force_11", at="cells")[1:-1]
    assert between_anchors == approx(-force / 0.5, rel=5e-3)


def test_a_layer_follows_a_direction_that_turns():
    model = tube()
    model.add(elements.TendonLayer(STEEL, AREA, P, lambda x, y, z: (-y, x, 0), z=ARM))
    result = model.solve(TRANSFER)
    assert result.field("force_11") == approx(-P, rel=1e-4)
    assert np.abs(result.field("moment_11")).max() < 1e-3 * P * ARM


def test_its_own_force_does_not_buckle_a_strip():
    """At twice Euler's load, the camber is still that of first order."""
    force = 2 * np.pi**2 * EI / SPAN**2
    tendon = elements.Tendon(STEEL, 0.02, force, path=[(0, 0.5, -0.01), (SPAN, 0.5, -0.01)])
    result = strip(tendon).solve(analyses.Static([]))
    camber = force * 0.01 * SPAN**2 / (8 * EI)
    assert across(result, "displacement", 5)[2] == approx(camber, rel=0.02)


def wall(*tendons, cells=24, **options):
    model = fem.Model(fem.Mesh.line((12, 0), (12, 24), cells, cell_type="line3"))
    law = materials.Elastic(36e9, 0.2, density=2500)
    model.add(elements.AxisymmetricShell(law, 0.5, **options))
    model.fix("start", "uy", *["uz"] * bool(options))
    for tendon in tendons:
        model.add(tendon)
    return model


@pytest.mark.parametrize("where", [{"z": 0.15}, {"path": [(12.15, 0), (12.15, 24)]}])
def test_layers_off_the_middle_of_a_wall_of_revolution(where):
    vertical = elements.TendonLayer(STEEL, 2e-3, 2e6, "meridian", **where)
    result = wall(vertical, cells=96).solve(TRANSFER)
    assert result.probe("meridional_moment", (12, 24, 0)) == approx(-300e3, rel=3e-3)
    assert result.field("primary_moment") == approx(-300e3)
    assert result.probe("meridional_force", (12, 12, 0)) == approx(-2e6)
    hoops = elements.TendonLayer(STEEL, 2e-3, 2e6, "hoop", **where)
    assert wall(hoops).solve(TRANSFER).field("hoop_force") == approx(-2e6)


def test_a_graded_layer_is_saved_and_continued(tmp_path):
    def force(x, y, z):
        return 4e6 * np.maximum(1 - y / 20, 0)

    def area(x, y, z):
        return force(x, y, z) / 1.3e9

    model = wall(elements.TendonLayer(STEEL, area, force, "hoop", z=0.1, strength=1.86e9))
    model.solve(TRANSFER).save(tmp_path / "wall.fem")
    stressed = fem.load(tmp_path / "wall.fem")
    assert stressed.probe("hoop_force", (12, 8, 0)) == approx(-2.4e6, rel=1e-3)
    assert stressed.field("tendon_loss") == approx(0, abs=1e-3)
    for each in (model, stressed.model):
        filled = each.solve(analyses.Static([fem.Pressure(-1e5)]), start=stressed)
        stiffness = E_STEEL * area(0, 8.5, 0) * 12 / 12.1
        gain = 1.2e6 * stiffness / (stiffness + 18e9)
        assert abs(filled.field("tendon_loss")[8]) == approx(gain, rel=2e-3)


def tangent_error(result, move):
    """Between the tendon's stiffness and the differences of its forces, far from rest."""

    def compare(batch):
        forces = batch.block.element.forces
        u = 0.3 * np.cos(np.arange(batch.u.size) ** 2.0).reshape(batch.u.shape)
        way = np.sin(np.arange(u.size) ** 2.0).reshape(u.shape)
        batch = replace(batch, old=batch.new, new={k: v.copy() for k, v in batch.new.items()})
        K = forces(replace(batch, u=u, needs_stiffness=True))[1]
        ahead, behind = (forces(replace(batch, u=move(u, k * way)))[0] for k in (1e-6, -1e-6))
        exact = np.einsum("ci,cij,cj->c", way, K, way)
        return np.einsum("ci,ci->c", way, ahead - behind) / 2e-6 / exact - 1

    block = next(block for block in result.blocks if block.ends is not None)
    return np.abs(result.cell_values(block, compare)).max()


def turned(u, step):
    u, step = u.reshape(len(u), -1, 6), step.reshape(len(u), -1, 6)
    new = u + step
    turns = fem.rotations.FINITE.update(u[..., 3:].reshape(-1, 3), step[..., 3:].reshape(-1, 3))
    new[..., 3:] = turns.reshape(len(u), -1, 3)
    return new.reshape(len(u), -1)


def test_the_stiffness_is_the_derivative_of_the_forces():
    model = strip(elements.Tendon(STEEL, AREA, P, path=draped(1, count=5)), cells=3)
    assert tangent_error(model.solve(analyses.Static([], 1)), turned) < 1e-6
    for direction in ("hoop", "meridian"):
        for options in ({}, {"torsion": True}):
            model = wall(elements.TendonLayer(STEEL, AREA, P, direction, z=0.2), **options)
            assert tangent_error(model.solve(analyses.Static([], 1)), np.add) < 1e-6


def test_a_large_rigid_rotation_leaves_its_force():
    model = fem.Model(fem.Mesh.rectangle(SPAN, 1, (5, 2)))
    model.add(elements.Shell(CONCRETE, DEPTH))
    model.add(elements.Tendon(STEEL, AREA, P, path=draped(1, count=7)))
    model.fix([0], "ux", "uy", "uz", "rx", "rz")
    stressed = model.solve(analyses.Static([fem.Displacement([0], ry=0)], 1))
    swung = model.solve(analyses.Static([fem.Displacement([0], ry=2.0)]), start=stressed)
    assert swung.field("tendon_force") == approx(P, rel=1e-7)


@pytest.mark.parametrize("direction", ["hoop", "meridian"])
def test_a_free_wall_with_layers_tilts_and_sways_without_strain(direction):
    model = fem.Model(fem.Mesh.line((3, 0), (2, 2), 4, cell_type="line3"))
    model.add(elements.AxisymmetricShell(CONCRETE, 0.3))
    model.add(elements.TendonLayer(STEEL, 0.01, 0, direction, z=0.12))
    frequencies = model.solve(analyses.Modal(3, harmonic=1)).frequencies
    assert frequencies[:2] == approx(0, abs=1e-4 * frequencies[2])


def test_its_weight_and_its_temperature_act_at_its_depth():
    steel = materials.Elastic(E_STEEL, 0.3, density=7850, expansion=1e-5)
    law = materials.Elastic(E, 0, density=1e-9, expansion=0)
    path = [(0, 0.5, -ARM), (SPAN, 0.5, -ARM)]
    model = strip(elements.Tendon(steel, AREA, 0, path=path), law=law)
    pulled = model.solve(analyses.LinearStatic([fem.Gravity((10, 0, 0))]))
    assert pulled.reaction_sum().moment[1] == approx(78.5 * SPAN * ARM)
    force = -30e-5 / (1 / (E_STEEL * AREA) + 1 / EA + ARM**2 / EI)
    smeared = strip(elements.TendonLayer(steel, AREA, 0, (1, 0, 0), z=-ARM), law=law)
    for heat in (fem.Temperature(lambda x, y, z: -300 * z), fem.Temperature(0, gradient=-300)):
        for each in (model, smeared):
            warmed = each.solve(analyses.LinearStatic([heat]))
            assert np.median(warmed.field("tendon_force")) == approx(force, rel=1e-3)


@pytest.mark.parametrize(
    ("tendon", "words"),
    [
        (straight(z=-0.16), r"leaves the concrete near \(0, 0.5, -0.16\)"),
        (straight(y=1.1), r"leaves the concrete near \(0, 1.1, -0.1\)"),
        (elements.Tendon(STEEL, AREA, P, path=draped(1, 0.2)), r"leaves the concrete near \(2.6"),
        (
            elements.Tendon(STEEL, AREA, P, path=[(0, 0.5, 0.1), (10.1, 0.5, 0.1)]),
            r"leaves the concrete near \(10.1, 0.5, 0.1\)",
        ),
        (layer(z=0.2), "z is 0.2, but half of the thickness is 0.15"),
        (elements.TendonLayer(STEEL, AREA, P, (0, 0, 1)), "normal to the surface"),
        (elements.TendonLayer(STEEL, AREA, P, "hoop"), "give direction as a vector"),
        (elements.TendonLayer(STEEL, lambda x, y, z: 0 * x, P, (1, 0, 0)), "a force but no area"),
        (elements.TendonLayer(STEEL, lambda x, y, z: 5 - x, P, (1, 0, 0)), "area must be"),
    ],
)
def test_what_does_not_fit_the_shell_is_refused(tendon, words):
    with pytest.raises(fem.ModelError, match=words):
        strip(tendon).solve(TRANSFER)


def test_a_layer_on_a_surface_cannot_slide():
    with pytest.raises(fem.ModelError, match="no single line to slide along"):
        layer("unbonded")
    with pytest.raises(fem.ModelError, match="path and z"):
        elements.TendonLayer(STEEL, AREA, P, "hoop", z=0.1, path=[(1, 0), (1, 1)])


def test_a_path_stays_in_its_web_through_a_diaphragm_and_beside_a_flange():
    """An inverted tee, whose web stands at y = 0.5."""
    flange = fem.Mesh.rectangle(SPAN, 1, (10, 2))
    web = fem.Mesh.rectangle(SPAN, 1, (10, 2)).points[:, [0, 2, 1]] + (0, 0.5, 0)
    plate = fem.Mesh.rectangle(1, 1, 2)
    points = np.vstack([flange.points, web, plate.points[:, [2, 0, 1]] + (5, 0, 0)])
    quads, count = flange.cells["quad"], len(web)
    cells = np.vstack([quads, quads + count, plate.cells["quad"] + 2 * count])
    model = fem.Model(fem.Mesh(points, {"quad": cells}).merged())
    model.add(elements.Shell(CONCRETE, 0.2))
    path = [(0, 0.55, 0.25), (3.3, 0.55, 0.02), (6.7, 0.55, 0.02), (SPAN, 0.55, 0.25)]
    model.add(elements.Tendon(STEEL, AREA, P, path=path))
    model.fix(at_x(0))
    result = model.solve(TRANSFER)
    assert np.abs(result.reaction_sum().moment).max() < 1e-6 * P
    inertia = 0.2 / 12 + 0.4 * 0.25**2 + 0.2**3 / 12
    stress = -P / 0.4 - P * 0.23 * 0.25 / inertia
    assert across(result, "force_11", 4.5) / 0.2 == approx(stress, rel=0.03)


@pytest.mark.parametrize("offset", [-DEPTH / 2, 0.4])
@pytest.mark.parametrize("smeared", [False, True])
def test_in_a_shell_that_lies_off_its_mesh(offset, smeared):
    """The path is where the steel is, but z is measured from the middle surface."""
    tendon = layer("pretensioned") if smeared else straight("pretensioned", z=offset - ARM)
    result = strip(tendon, offset=offset).solve(TRANSFER)
    force = P / (1 + E_STEEL * AREA * (1 / EA + ARM**2 / EI))
    assert np.median(result.field("tendon_force")) == approx(force, rel=1e-3)
    assert np.median(result.field("primary_moment")) == approx(force * ARM, rel=1e-3)
    assert across(result, "moment_11", 5) == approx(force * ARM, rel=2e-3)
    assert result.field_positions("tendon_force")[:, 2] == approx(offset - ARM)


def test_the_faces_of_an_offset_shell_bound_a_path():
    on_the_mesh = strip(straight(z=0), offset=ARM).solve(TRANSFER)
    assert across(on_the_mesh, "moment_11", 5) == approx(P * ARM, rel=2e-3)
    for z in (0, -ARM):
        with pytest.raises(fem.ModelError, match="leaves the concrete"):
            strip(straight(z=z), offset=0.2).solve(TRANSFER)


@pytest.mark.parametrize("offset", [-0.3, 0.3])
def test_a_layer_is_counted_along_the_middle_of_an_offset_tube(offset):
    model = tube(offset=offset)
    model.add(elements.TendonLayer(STEEL, AREA, P, lambda x, y, z: (-y, x, 0)))
    model.add(elements.TendonLayer(STEEL, AREA, P, (0, 0, 1)))
    result = model.solve(TRANSFER)
    for name in ("force_11", "force_22"):
        assert result.field(name) == approx(-P, rel=1e-3)
    assert np.abs(result.field("moment_22")).max() < 1e-3 * P * DEPTH


@pytest.mark.parametrize("make", [straight, layer])
def test_steel_that_joins_a_sagging_strip_follows_its_sag(make):
    """Were it straight, the sag of 0.2 m would treble its lever."""
    model, load = strip(), fem.Traction((0, 0, -1e5))
    sagged = model.solve(analyses.Static([load]))
    model.add(make())
    stressed = model.solve(analyses.Static([load]), start=sagged)
    change = across(stressed, "moment_11", 5) - across(sagged, "moment_11", 5)
    assert change == approx(P * ARM, rel=0.01)


@pytest.mark.parametrize("cell", ["triangle6", "quad8", "quad9"])
def test_a_hoop_in_curved_cells_that_lie_off_their_mesh(cell):
    angle, model = np.linspace(0, 2 * np.pi, 200), tube(cell, 12, offset=0.2)
    path = np.column_stack([5.3 * np.cos(angle), 5.3 * np.sin(angle), 0.25 + 0 * angle])
    model.add(elements.Tendon(STEEL, AREA, P, path=path))
    result = model.solve(TRANSFER)
    assert result.field("force_11", at="cells") == approx(-P / 0.5, rel=2e-3)
    assert result.field("primary_moment") == approx(-P * ARM, rel=0.05)

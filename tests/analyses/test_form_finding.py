"""Found shapes against closed forms, and as the start of other analyses."""

import numpy as np
import pytest
from models import SURFACES, build
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.analyses import FormFinding

FABRIC = materials.Fabric(E_warp=9e8, E_weft=7e8, nu=0.3, G=4e7, density=1300)
STEEL = materials.Elastic(1.3e11, 0.3, density=7850, expansion=1e-5)
WEIGHT, LIFT = fem.Gravity((0, 0, -9.81)), fem.Displacement("high", uz=2.5)
METHODS = ["updated reference", "force density", "elastic"]


def sail(cell_type="triangle", prestress=2e3, force=3e4, ridge=False, unit=1.0, origin=0.0):
    """8 m square, with edge cables, held at its corners. A metre is `unit` long."""
    plan = fem.Mesh.rectangle(8, 8, 8, cell_type=cell_type)
    X, quadratic, lines = plan.points, cell_type not in ("triangle", "quad"), []
    for axis, at in [(1, 0), (0, 8), (1, 8), (0, 0), (0, 4)][: 4 + ridge]:
        row = np.flatnonzero(np.isclose(X[:, axis], at))
        row = row[np.argsort(X[row, 1 - axis])]
        lines.append(
            np.c_[row[:-2:2], row[2::2], row[1::2]] if quadratic else np.c_[row[:-1], row[1:]]
        )
    line, ends = "line3" if quadratic else "line", [side[0, 0] for side in lines]
    groups = {"high": [ends[0], lines[1][-1, 1]], "low": ends[1:3], "edge": {line: range(8)}}
    mesh = fem.Mesh(unit * X + origin, plan.cells | {line: np.vstack(lines)}, groups)
    fabric = materials.Fabric(9e8 / unit**2, 7e8 / unit**2, 0.3, 4e7 / unit**2, density=0)
    steel = materials.Elastic(1.3e11 / unit**2, 0.3, density=7850 / unit**4, expansion=0)
    given = prestress if unit == 1 else prestress / unit
    model = build(mesh, elements.Membrane(fabric, 1e-3 * unit, given, (1, 1, 0)), "high", "low")
    model.add(elements.Cable(steel, 1.5e-4 * unit**2, force))
    return model


def disc(cell_type="triangle", divisions=8):
    sheet = elements.Membrane(FABRIC, 1e-3, 4e3, warp=(1, 0, 0))
    return build(fem.Mesh.disc(4, divisions, cell_type=cell_type), sheet, "boundary")


@pytest.mark.parametrize("cell_type", SURFACES)
def test_an_edge_cable_is_an_arc_of_radius_force_over_prestress(cell_type):
    found = sail(cell_type).solve(FormFinding(tolerance=1e-5))
    x, y, _ = found.mesh.points[found.mesh.nodes("edge")].T
    # Straight cells are chords, which the prestress pushes on at their middles.
    assert np.hypot(x - 4, y + (15**2 - 4**2) ** 0.5) == approx(15, rel=1e-4)
    arc = 2 * 15 * np.arcsin(4 / 15)
    assert found.unstressed_length("edge") == approx(arc / (1 + 3e4 / 1.95e7), rel=3e-4)


@pytest.mark.parametrize("cell_type", SURFACES)
def test_pressure_makes_a_sphere(cell_type):
    found = disc(cell_type).solve(FormFinding([fem.Pressure(1e3)]))
    assert np.linalg.norm(found.mesh.points - (0, 0, -(48**0.5)), axis=1) == approx(8, rel=0.005)
    missed = np.abs(found.field("principal_force", at="points") / 4e3 - 1).max()
    assert found.stress_error == approx(missed, rel=1e-5)


def test_weight_makes_a_shallow_paraboloid():
    found = disc("quad9", 4).solve(FormFinding([WEIGHT]))
    assert found.mesh.points[:, 2].min() == approx(-1.3 * 9.81 * 4**2 / (4 * 4e3), rel=1e-3)


@pytest.mark.parametrize(("warp", "radius"), [((1, 0, 0), 5), ((0, 1, 0), 3)])
def test_a_barrel_takes_its_radius_from_the_yarns_round_it(warp, radius):
    sheet = elements.Membrane(FABRIC, 1e-3, (5e3, 3e3), warp)
    mesh = fem.Mesh.rectangle(4, 1, (8, 1), cell_type="quad9")
    model = build(mesh, sheet, "left", "right", ("top", "uy"), ("bottom", "uy"))
    found = model.solve(FormFinding([fem.Pressure(1e3)], tolerance=1e-5))
    assert found.mesh.points[:, 2].max() == approx(radius - (radius**2 - 4) ** 0.5, rel=1e-3)
    assert found.field("warp_force") == approx(5e3, rel=1e-3)
    assert found.field("weft_force") == approx(3e3, rel=1e-3)


def test_a_ridge_cable_keeps_its_force():
    found = sail(ridge=True).solve(FormFinding([LIFT]))
    assert found.field("axial_force") == approx(3e4, rel=0.01)
    assert found.field("principal_force", at="points") == approx(2e3, rel=0.01)


def test_a_prestress_that_no_shape_has_exactly_is_doubted():
    model = sail(prestress=(4e3, 2e3), force=4e4)
    with pytest.warns(fem.FemWarning, match="differs from the given"):
        found = model.solve(FormFinding([LIFT]))
    assert np.abs(found.field("axial_force") / 4e4 - 1).max() <= found.stress_error + 1e-9
    assert np.abs(model.solve(analyses.Static([]), found).displacement).max() < 1e-9


def test_the_nodes_of_a_heavy_cable_do_not_run_together():
    mesh = fem.Mesh.line((0, 0, 0), (100, 0, 0), 20)
    model = build(mesh, elements.Cable(STEEL, 1e-4, 800), "start", "end")
    with pytest.warns(fem.FemWarning, match="differs from the given"):
        found = model.solve(FormFinding([WEIGHT]))
    assert np.diff(found.mesh.points[:, 0]).min() > 1


def test_a_flying_strut_is_elastic():
    points = [(0, 0, 0), (0, 0, 2), (4, 0, 0), (0, 4, 0), (-4, 0, 0), (0, -4, 0)]
    lines = [(0, 1)] + [(a, b) for a in (0, 1) for b in range(2, 6)]
    groups = {"strut": {"line": [0]}, "stays": {"line": range(1, 9)}}
    model = fem.Model(fem.Mesh(points, {"line": lines}, groups))
    model.add(elements.Truss(STEEL, 1e-3), on="strut")
    model.add(elements.Cable(STEEL, 1e-4, 1e4), on="stays")
    model.fix([2, 3, 4, 5])
    found = model.solve(FormFinding(tolerance=1e-7))
    half = 1 - 4e4 / 17**0.5 / 1.3e8
    assert found.mesh.points[:2, 2] == approx([-half, half])
    assert found.field("axial_force", "strut") == approx([-4e4 * half / np.hypot(4, half)])
    assert found.unstressed_length("strut") == approx(2)


@pytest.mark.parametrize("method", METHODS)
def test_a_mast_that_would_tip_over_is_doubted(method):
    groups = {"mast": {"line": [0]}, "tie": {"line": [1]}}
    model = fem.Model(
        fem.Mesh([(0, 0, 0), (0, 0, 1), (0, 0, -3)], {"line": [(0, 1), (1, 2)]}, groups)
    )
    model.add(elements.Truss(STEEL, 1e-3), on="mast")
    model.add(elements.Cable(STEEL, 1e-5, 1e3), on="tie")
    model.fix([0, 2])
    with pytest.warns(fem.FemWarning, match="unstable"):
        model.solve(FormFinding([], method))


def test_the_elastic_route_strains_the_cable():
    mesh = fem.Mesh.line((0, 0, 0), (8, 0, 0), 2)
    model = build(mesh, elements.Cable(STEEL, 1e-4, 1e4), "start", "end")
    length, unstressed = np.hypot(4, 0.3), 4 / (1 + 1e4 / 1.3e7)
    force = 1.3e7 * (length / unstressed - 1)
    found = model.solve(FormFinding([fem.Force((0, 0, 0.6 * force / length), [1])], "elastic"))
    assert (found.mesh.points[1, 2], found.unstressed_length()) == approx((0.3, 2 * unstressed))
    assert found.field("axial_force") == approx(force)


@pytest.mark.parametrize(("unit", "origin"), [(1e3, 0.0), (1.0, np.array([5e5, 5e6, 300]))])
def test_units_and_origin_do_not_matter(unit, origin):
    loads = [fem.Gravity((0, 0, -9.81 * unit)), unit * LIFT]
    found = sail(unit=unit, origin=origin).solve(FormFinding(loads))
    plain = sail().solve(FormFinding([WEIGHT, LIFT]))
    assert (found.mesh.points - origin) / unit == approx(plain.mesh.points, abs=1e-7)
    assert found.unstressed_length() / unit == approx(plain.unstressed_length())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("cell_type", ["triangle", "quad9"])
def test_the_shape_is_a_start_with_no_residual(method, cell_type):
    model, loads = sail(cell_type), [WEIGHT, fem.Pressure(20)]
    found = model.solve(FormFinding([*loads, 0.2 * LIFT], method))
    assert not found.displacement.any()
    for analysis in (
        analyses.Static(loads),
        analyses.LinearStatic(loads),
        analyses.Creep(loads, [0, 1]),
    ):
        result = model.solve(analysis, start=found)
        assert np.abs(result.displacement).max() < 1e-8
        assert result.reaction == approx(found.reaction, abs=1e-3)


def test_a_found_cap_rests_and_a_found_drum_rings():
    model, loads = disc("quad9", 3), [WEIGHT, fem.Pressure(1e3)]
    found = model.solve(FormFinding(loads))
    assert np.abs(model.solve(analyses.Dynamic(loads, 0.1, 0.02), found).displacement).max() < 1e-8
    more = [WEIGHT, fem.Pressure(1100)]
    assert model.solve(analyses.ArcLength(more), found).displacement == approx(
        model.solve(analyses.Static(more), found).displacement, abs=1e-7
    )
    drum = model.solve(analyses.Modal(1), model.solve(FormFinding()))
    assert drum.frequencies == approx([2.404826 / (8 * np.pi) * (4e3 / 1.3) ** 0.5], rel=1e-3)


def test_a_moved_support_is_selected_before_it_moves():
    mesh = fem.Mesh.line((0, 0, 0), (4, 0, 0), 4)
    model = build(mesh, elements.Cable(STEEL, 1e-4, 1e4), "start", "end")
    pull = fem.Displacement(lambda x, y, z: np.isclose(x, 4), ux=4, uz=0)
    found = model.solve(FormFinding([WEIGHT, pull], "force density"))
    assert not found.reaction[1:-1].any()
    assert found.mesh.points[2, 2] == approx(-0.785 * 9.81 * 8**2 / (8 * 2e4), rel=1e-4)


@pytest.mark.parametrize("force", [9e3, 5e3])
def test_edge_cables_that_would_cross_have_no_shape(force):
    with pytest.raises(fem.ConvergenceError, match="No shape exists") as caught:
        sail(force=force).solve(FormFinding([LIFT]))
    assert caught.value.result is not None


def test_too_few_iterations_do_not_deny_the_shape():
    with pytest.raises(fem.ConvergenceError, match="has not settled in 2 iterations"):
        sail().solve(FormFinding([LIFT], max_iterations=2))


def test_bad_input():
    with pytest.raises(fem.ModelError, match="force density"):
        FormFinding(method="force_density")
    with pytest.raises(fem.ModelError, match="No element has a prestress"):
        sail(prestress=0, force=0).solve(FormFinding([LIFT]))
    with pytest.raises(fem.ModelError, match="no temperature can change it"):
        sail().solve(FormFinding([fem.Temperature(10, on="edge")]))


def test_the_ground_shakes_a_prestressed_cable_too():
    """Beside a point mass, the cable's own inertia must not be dropped."""
    mesh = fem.Mesh.line((0, 0, 0), (10, 0, 0), 2)
    model = build(mesh, elements.Cable(STEEL, 1e-4, pretension=1e5), "start", "end")
    model.add(elements.PointMass(3), on=[1])
    found = model.solve(FormFinding([fem.GroundAcceleration((0, 0, 2))]))
    assert found.reaction[:, 2].sum() == approx(2 * (3 + 7.85), rel=1e-5)
    assert found.mesh.points[1, 2] == approx(-2 * (3 + 7.85 / 2) * 5 / 2e5, rel=1e-5)


def test_a_lift_that_is_listed_again_is_doubted():
    model, lift = sail(), 0.02 * LIFT
    found = model.solve(FormFinding([lift]))
    assert found.loads == (lift.describe(),)
    with pytest.warns(fem.FemWarning, match="already in the shape that was found"):
        again = model.solve(analyses.Static([lift]), start=found)
    assert again.displacement[model.mesh.nodes("high"), 2] == approx(0.05)
    assert not model.solve(analyses.Static([lift / 2]), start=found).warnings


@pytest.mark.parametrize("kind", ["membrane", "cable"])
def test_cells_with_no_prestress_are_named_as_the_cause(kind):
    def partly(x, y, z):
        return np.where(x < 0.5, 1e3, 0.0)

    law = materials.Elastic(1e9, 0.3)
    if kind == "cable":
        model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 6))
        model.add(elements.Cable(law, 1e-4, pretension=partly))
    else:
        model = fem.Model(fem.Mesh.rectangle(1, 1, 6))
        model.add(elements.Membrane(law, 1e-3, prestress=partly))
    model.fix([0, 6] if kind == "cable" else "boundary")
    with pytest.raises(fem.ModelError, match="no prestress"):
        model.solve(analyses.FormFinding([fem.Force((0, 0, 1), [4])]))

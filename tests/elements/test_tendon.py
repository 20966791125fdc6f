import numpy as np
import pytest
import viewer
from models import build, distorted, everywhere, rod, straightened
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

STEEL, CONCRETE = materials.Elastic(200e9, 0.3), materials.Elastic(30e9, 0)


def prism(*tendons):
    """The concrete has EA = 3e9, and each tendon 1e9."""
    model = rod(elements.Truss(CONCRETE, 0.1), 2, length=10)
    for options in tendons:
        model.add(elements.Tendon(STEEL, 5e-3, 4e6, **options))
    return model


@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
@pytest.mark.parametrize(
    ("kind", "force"), [("post-tensioned", 4e6), ("unbonded", 4e6), ("pretensioned", 3e6)]
)
def test_transfer_and_a_later_load(kind, force, geometry):
    model = prism({"kind": kind})
    stressed = model.solve(analyses.Static([], steps=3, geometry=geometry))
    assert stressed.field("tendon_force") == approx([force] * 2)
    assert stressed.field("axial_force") == approx([-force] * 2)
    pulled = model.solve(analyses.Static([fem.Force((4e5, 0, 0), [1])]), start=stressed)
    assert pulled.field("tendon_force") - force == approx(
        [5e4, 5e4] if kind == "unbonded" else [1e5, 0], abs=1
    )


def test_stressing_in_sequence():
    result = prism({"name": "first"}, {"name": "second", "stressed": 5}).solve(
        analyses.Creep([], [4, 5])
    )
    assert result.frames[0].field("second_force") == approx([0, 0])
    assert result.field("second_force") == approx([4e6] * 2)
    assert result.field("first_loss") == approx([1e6] * 2)


@pytest.mark.parametrize("analysis", [analyses.Static, analyses.LinearStatic])
def test_a_static_solve_warns_of_a_tendon_that_waits(analysis):
    model = prism({"name": "late", "stressed": 5})
    with pytest.warns(fem.FemWarning, match="'late' gives no prestress yet: it is stressed at 5"):
        assert model.solve(analysis([])).field("late_force") == approx([0, 0])
    later = model.solve(analysis([]), start=model.solve(analyses.Creep([], [5])))
    assert later.field("late_force") == approx([4e6] * 2)
    assert not later.warnings


def test_relaxation_at_constant_strain():
    model = prism({"relaxation": elements.SteelRelaxation(strength=8e8 / 0.7, hour=1)})
    model.fix(everywhere)
    loss = 0.66 * 2.5 * np.exp(9.1 * 0.7) * 500**0.225 * 1e-5
    assert model.solve(analyses.Creep([], [5e5])).field("tendon_loss") == approx([4e6 * loss] * 2)


@pytest.mark.parametrize("cell_type", ["hexahedron", "tetra10", "wedge"])
def test_an_embedded_tendon_has_the_strain_of_its_host_and_pulls_only_at_its_ends(
    cell_type, tmp_path
):
    mesh = straightened(distorted(fem.Mesh.box(1, 1, 1, 3, cell_type=cell_type), 0.04))
    model = build(mesh, elements.Solid(CONCRETE), everywhere)
    model.add(elements.Tendon(STEEL, 1e-3, 9e5, "pretensioned", path=[(0, 0, 0), (0.5, 1, 1)]))
    result = model.solve(
        analyses.LinearStatic([fem.Displacement(everywhere, uy=lambda x, y, z: 9e-4 * y)])
    )
    assert result.field("tendon_force") == approx(9e5 + 2e8 * 4e-4)
    held = model.solve(analyses.LinearStatic([]))
    assert held.reaction[0] == approx([-3e5, -6e5, -6e5], rel=5e-3)
    assert np.abs(np.delete(held.reaction, mesh.nodes("boundary"), axis=0)).max() < 2e3
    result.write(tmp_path / "tendon.vtu")
    assert viewer.sizes(viewer.read(tmp_path / "tendon.vtu"))["Length"].sum() == approx(
        1.5, rel=1e-4
    )


def arc(**options):
    angles = np.linspace(0, 1, 201)
    model = build(fem.Mesh.rectangle(12, 12, 3), elements.PlaneStress(CONCRETE, 1), everywhere)
    model.add(
        elements.Tendon(
            STEEL, 1e-3, 1e6, path=10 * np.column_stack([np.cos(angles), np.sin(angles)]), **options
        )
    )
    result = model.solve(analyses.LinearStatic([]))
    x, y, _ = result.field_positions("tendon_force").T
    return 10 * np.arctan2(y, x), result.field("tendon_force")


def test_friction_and_anchor_set():
    s, force = arc(friction=0.2, wobble=0.01)
    assert force == approx(1e6 * np.exp(-0.022 * s), rel=1e-3)
    s, force = arc(friction=0.2, jack="both")
    assert force == approx(1e6 * np.exp(-0.02 * np.minimum(s, 10 - s)), rel=1e-3)
    s, force = arc(friction=0.2, anchor_set=2e-3)
    left = 1 - (2e-3 * 2e8 * 0.02 / 1e6) ** 0.5  # of the force, where the slip ends
    assert force == approx(
        1e6 * np.minimum(np.exp(-0.02 * s), left**2 * np.exp(0.02 * s)), rel=2e-3
    )


def test_bonded_prestress_does_not_lower_the_buckling_load():
    def factor(force):
        model = build(
            fem.Mesh.rectangle(10, 0.2, (40, 2)), elements.PlaneStress(CONCRETE, 0.2), "left"
        )
        model.add(elements.Tendon(STEEL, 1e-4, force, path=[(0, 0.1), (10, 0.1)]))
        start = model.solve(analyses.Static([], geometry="linear"))
        return model.solve(
            analyses.Buckling([fem.Traction((-25, 0, 0), "right")]), start=start
        ).buckling_factors[0]

    assert factor(8e4) == approx(np.pi**2 * 4e6 / 400, rel=5e-3)


def test_a_tendon_that_leaves_the_concrete():
    with pytest.raises(fem.ModelError, match=r"leaves the concrete near \(1\.[0-9]"):
        fem.Model(fem.Mesh.rectangle(1, 1, 3)).add(
            elements.Tendon(STEEL, 1e-3, 1e6, path=[(0, 0.5), (1.2, 0.5)])
        )


def test_unbonded_twins_keep_their_own_forces():
    model = prism({"kind": "unbonded"})
    model.add(elements.Tendon(STEEL, 5e-3, 4e6, "unbonded"), joins=5)
    forces = model.solve(analyses.Creep([], [6])).field("tendon_force")
    assert np.sort(forces) == approx([3e6, 3e6, 4e6, 4e6])


@pytest.mark.parametrize("kind", ["post-tensioned", "pretensioned", "unbonded"])
def test_a_prism_springs_back_when_its_tendon_leaves(kind):
    model = prism()
    model.add(elements.Tendon(STEEL, 5e-3, 4e6, kind), leaves=5)
    assert model.solve(analyses.Creep([], [1, 6])).displacement == approx(0, abs=1e-12)


def test_wobble_needs_friction():
    with pytest.raises(fem.ModelError, match="only through friction"):
        elements.Tendon(STEEL, 5e-3, 4e6, wobble=0.01)


@pytest.mark.parametrize("friction", [0, 0.02, 0.2])
@pytest.mark.parametrize("slip", [2e-4, 6e-3])
def test_two_anchors_each_slip(friction, slip):
    s, jacked = arc(friction=friction, jack="both")
    _, seated = arc(friction=friction, jack="both", anchor_set=slip)
    edges = [0.0]
    for middle in s:
        edges.append(2 * middle - edges[-1])
    assert (jacked - seated) @ np.diff(edges) / 2e8 == approx(2 * slip, rel=1e-3)


def test_a_tendon_follows_a_mesh_that_is_shaped_later():
    model = prism({"kind": "pretensioned"})
    model.mesh.points *= 3
    assert model.solve(analyses.Static([])).field("tendon_force") == approx([3e6] * 2)


def test_what_a_tendon_cannot_do_is_refused():
    model = rod(elements.Truss(materials.Elastic(30e9, 0, density=2400), 0.1))
    model.add(elements.Tendon(STEEL, 5e-3, 4e6))
    with pytest.raises(fem.ModelError, match="before a motion begins"):
        model.solve(analyses.Dynamic([], 1, 1))
    plate = build(fem.Mesh.rectangle(1, 1, 2), elements.PlaneStress(CONCRETE, 1))
    plate.add(elements.Tendon(STEEL, 1, 1, path=[(0, 0.3, 0), (1, 0.3, 1)]))
    with pytest.raises(fem.ModelError, match="leaves the concrete"):
        plate.solve(analyses.Static([]))
    star = fem.Mesh([(0, 0), (1, 0), (0, 1), (-1, 0)], {"line": [(0, 1), (0, 2), (0, 3)]})
    with pytest.raises(fem.ModelError, match="branches at node 0"):
        fem.Model(star).add(elements.Tendon(STEEL, 1, 1, "unbonded"))


def test_a_bonded_tendon_that_loses_all_its_prestress_warns():
    model = prism({})
    stressed = model.solve(analyses.Static([], geometry="linear"))
    with pytest.warns(fem.FemWarning, match="lost all its prestress"):
        pushed = model.solve(analyses.Static([fem.Force((-2e7, 0, 0), "end")]), stressed)
    assert pushed.field("tendon_force") == approx([4e6 - 2e7 / 4] * 2)

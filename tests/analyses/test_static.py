import numpy as np
import pytest
from models import FOIL, STEEL, Hardening, everywhere, rod, sheet
from pytest import approx
from scipy.optimize import brentq

import fem_core as fem
from fem_core import analyses, elements, materials

UNITS = pytest.mark.parametrize("metre", [1, 1000], ids=["m and Pa", "mm and MPa"])
SURVEY = np.array([4_512_345.678, 5_987_654.321, 312.5])


@UNITS
@pytest.mark.parametrize("origin", [0, SURVEY], ids=["origin", "survey"])
def test_a_flat_sheet_inflates_in_any_units_and_place(metre, origin, solver):
    mesh = fem.Mesh.disc(1, 8, cell_type="quad9")
    mesh.points = (mesh.points + origin) * metre
    model = fem.Model(mesh)
    model.add(elements.Membrane(materials.Elastic(1e8 / metre**2, 0.3), 1e-3 * metre))
    model.fix("boundary")
    result = model.solve(analyses.Static([fem.Pressure(1e3 / metre**2)]))
    assert result.displacement[:, 2].max() / metre == approx(0.141385, rel=3e-4)


@UNITS
def test_a_flat_net_inflates(metre, solver):
    plan = fem.Mesh.rectangle(2 * metre, 2 * metre, 2)
    lines = [[4, 1], [4, 3], [4, 5], [4, 7]]
    model = fem.Model(fem.Mesh(plan.points, {**plan.cells, "line": lines}, plan.groups))
    model.add(elements.Cable(materials.Elastic(1e9 / metre**2, 0), 1e-4 * metre**2))
    model.fix("boundary")
    result = model.solve(analyses.Static([fem.Pressure(100 / metre**2)]))
    # The centre carries the pressure on 1 m², by four cables of EA = 1e5 N.
    rise = brentq(lambda w: 4e5 * (np.hypot(1, w) - 1) * w / np.hypot(1, w) - 100, 0, 1)
    assert result.displacement[4, 2] / metre == approx(rise)
    assert result.reaction[:, 2].sum() == approx(-400)


@UNITS
@pytest.mark.parametrize("cell_type", ["line", "line3"])
def test_a_straight_slack_cable_sags_to_the_elastic_catenary(metre, cell_type, solver):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (100 * metre, 0, 0), 100, cell_type=cell_type))
    steel = materials.Elastic(2e11 / metre**2, 0.3, density=8000 / metre**4)
    model.add(elements.Cable(steel, 1e-3 * metre**2))
    model.fix("start")
    model.fix("end")
    result = model.solve(analyses.Static([fem.Gravity((0, 0, -10 * metre))]))
    H = brentq(lambda H: H * 100 / 2e8 + H / 40 * np.arcsinh(4000 / H) - 100, 1, 1e7)
    sag = 80 * 100**2 / (8 * 2e8) + (np.hypot(H, 4000) - H) / 80
    assert result.reaction[0] == approx([-H, 0, 4000], rel=1e-4, abs=1e-6)
    assert result.displacement[:, 2].min() / metre == approx(-sag, rel=1e-4)


def test_a_level_chain_with_a_free_end_swings_down():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (10, 0, 0), 20))
    model.add(elements.Cable(STEEL, 1e-3))
    model.fix("start")
    result = model.solve(analyses.Static([fem.Gravity((0, 0, -10))]))
    assert result.displacement[-1] == approx([-10, 0, -10 - 78500 * 50 / 200e9], abs=1e-7)


def test_steps_give_frames_at_equal_shares():
    model = rod(elements.Truss(STEEL, 1e-4))
    result = model.solve(analyses.Static([fem.Force((2e4, 0, 0), "end")], steps=4))
    assert result.load_factors == approx([0.25, 0.5, 0.75, 1])
    assert [frame.displacement[-1, 0] for frame in result.frames] == approx(
        [5e-4, 1e-3, 1.5e-3, 2e-3]
    )


def test_loads_are_totals_and_ramp_from_the_start():
    model, pull = rod(elements.Truss(STEEL, 1e-4)), fem.Force((1e4, 0, 0), "end")
    first = model.solve(analyses.Static([pull]))
    second = model.solve(analyses.Static([3 * pull], steps=2), start=first)
    assert [frame.field("axial_force")[0] for frame in second.frames] == approx([2e4, 3e4])
    assert model.solve(analyses.Static([]), start=second).displacement == approx(0, abs=1e-12)


def test_an_inflated_sheet_lets_go_of_its_pressure():
    model = sheet(prestress=10)
    inflated = model.solve(analyses.Static([fem.Pressure(100)]))
    assert model.solve(analyses.Static([]), start=inflated).displacement == approx(0, abs=1e-9)


def test_load_cases_branch_from_one_state_with_history():
    model, pull = rod(elements.Truss(Hardening(), 1.0)), fem.Force((1, 0, 0), "end")
    yielded = model.solve(analyses.Static([2 * pull], geometry="linear"))
    further = model.solve(analyses.Static([3 * pull]), start=yielded)
    unloaded = model.solve(analyses.Static([]), start=yielded)
    assert further.field("plastic_strain") == approx([0.02, 0.02])
    assert unloaded.displacement[-1, 0] == approx(2 * 0.01)
    assert unloaded.geometry == "linear"


def test_a_displacement_overrides_fix_and_is_released():
    model = rod(elements.Truss(STEEL, 1e-4))
    model.fix("end")
    moved = model.solve(
        analyses.Static([fem.Displacement("end", ux=2e-3), fem.Displacement([1], ux=0)])
    )
    assert moved.reaction[:, 0] == approx([0, -4e4, 4e4])
    back = model.solve(analyses.Static([fem.Force((4e4, 0, 0), [1])]), start=moved)
    assert back.displacement[:, 0] == approx([0, 1e-3, 0])


def test_an_added_support_holds_where_the_node_stands():
    model = rod(elements.Truss(STEEL, 1e-4))
    pulled = model.solve(analyses.Static([fem.Force((1e4, 0, 0), "end")]))
    model.fix("end")
    held = model.solve(analyses.Static([]), start=pulled)
    assert (held.displacement[-1, 0], held.reaction[-1, 0]) == approx((1e-3, 1e4))


@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
def test_an_added_element_joins_stress_free(geometry):
    model, pull = rod(elements.Truss(STEEL, 1e-4), 1), fem.Force((1, 0, 0), "end")
    first = model.solve(analyses.Static([100 * pull], geometry=geometry))
    model.add(elements.Truss(STEEL, 1e-4), overlay=True)
    second = model.solve(analyses.Static([300 * pull]), start=first)
    assert second.field("axial_force") == approx([200, 100], rel=1e-5)


def test_a_changed_mesh_or_law_cannot_continue():
    law = materials.Elastic(1e9, 0.3)
    model = rod(elements.Truss(law, 1e-4))
    first = model.solve(analyses.Static([]))
    law.E = 2e9
    with pytest.raises(fem.ModelError, match=r"law .* has changed"):
        model.solve(analyses.Static([]), start=first)
    model.mesh.points *= 2
    with pytest.raises(fem.ModelError, match="mesh has changed"):
        model.solve(analyses.Static([]), start=first)


def test_linear_static_uses_the_stiffness_of_its_start():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (2, 0, 0), 2))
    model.add(elements.Cable(STEEL, 1e-4))
    model.fix("start")
    model.fix("end", "uy", "uz")
    pull = fem.Force((2e4, 0, 0), "end")
    taut = model.solve(analyses.Static([pull]))
    result = model.solve(analyses.LinearStatic([pull, fem.Force((0, 0, 1e4), [1])]), start=taut)
    assert result.displacement[1, 2] == approx(1e4 * 1.001 / (2 * 2e4))


def test_too_much_load_keeps_the_last_converged_state():
    class Limited(fem.Material):
        def update_uniaxial(self, points):
            return np.tanh(1e3 * points.strain), (1e3 - 1e3 * np.tanh(1e3 * points.strain) ** 2)[
                ..., None
            ]

    with pytest.raises(fem.ConvergenceError, match="load factor") as caught:
        rod(elements.Truss(Limited(), 1.0)).solve(analyses.Static([fem.Force((2, 0, 0), "end")]))
    assert caught.value.result.load_factor == approx(0.5, abs=1e-3)
    assert caught.value.result.reaction[0, 0] == approx(-1, abs=2e-3)


def test_an_unstable_equilibrium_is_not_passed_in_silence(solver):
    model = fem.Model(fem.Mesh([[0, 0], [0, 1], [1, 1]], {"line": [[0, 1], [1, 2]]}))
    model.add(elements.Truss(STEEL, area=np.array([1.0, 1e-9])))  # a column, braced by 200 N/m
    model.fix([0, 2])
    model.fix(everywhere, "uz")
    assert not model.solve(analyses.Static([fem.Force((0, -190, 0), [1])])).warnings
    with pytest.warns(fem.FemWarning, match="unstable"):
        model.solve(analyses.Static([fem.Force((0, -210, 0), [1])]))


def test_a_large_strain_in_a_small_strain_law_is_kept_as_a_warning():
    with pytest.warns(fem.FemWarning, match="small strains"):
        result = rod(elements.Truss(FOIL, 1e-8)).solve(
            analyses.Static([fem.Force((1, 0, 0), "end")])
        )
    assert "small strains" in result.warnings[0]


@pytest.mark.parametrize("steps", [None, 20])
@pytest.mark.parametrize("load", [390, 3000])
def test_a_snap_is_reported_at_its_limit_load(steps, load):
    model = fem.Model(fem.Mesh([[-1, 0, 0], [0, 0, 0.1], [1, 0, 0]], {"line": [[0, 1], [1, 2]]}))
    model.add(elements.Truss(materials.Elastic(1e6, 0), 1.0))
    model.fix([0, 2])
    model.fix([1], "ux", "uy")
    model.solve(analyses.Static([fem.Force((0, 0, -380), [1])], steps))
    with pytest.warns(fem.FemWarning, match="snaps through") as caught:
        model.solve(analyses.Static([fem.Force((0, 0, -load), [1])], steps))
    factor = float(str(caught[0].message).split("factor of ")[1].split(". ")[0])
    assert factor == approx(381.087 / load, abs=2e-3)


def test_a_truss_that_falls_over_is_reported():
    model = fem.Model(fem.Mesh([[0, 0], [4, 0], [2, 2]], {"line": [[0, 1], [1, 2], [2, 0]]}))
    model.add(elements.Truss(STEEL, 1e-5))
    model.fix([0])
    model.fix(everywhere, "uz")
    with pytest.warns(fem.FemWarning, match="support or a brace is missing"):
        model.solve(analyses.Static([fem.Force((0, -1e4, 0), [2])]))


def test_a_light_wire_converges_beside_a_heavy_bar():
    points = [[0, 0], [1, 0], [2, 0], [0, 5], [1, 5]]
    model = fem.Model(fem.Mesh(points, {"line": [[0, 1], [1, 2], [3, 4]]}))
    model.add(elements.Cable(STEEL, np.array([1e-6, 1e-6, 1.0])))
    model.fix([0, 2, 3])
    model.fix([4], "uy", "uz")
    loads = [fem.Force((0, 0, -0.01), [1]), fem.Force((1e8, 0, 0), [4])]
    sag = -model.solve(analyses.Static(loads)).displacement[1, 2]
    assert sag == approx((0.01 / 2e5) ** (1 / 3), rel=1e-3)


def test_a_linear_analysis_warns_when_a_slack_cable_is_stretched():
    model = rod(elements.Cable(STEEL, 1e-4), 1)
    slack = model.solve(analyses.Static([fem.Displacement("end", ux=-1e-3)]))
    with pytest.warns(fem.FemWarning, match="taut again"):
        model.solve(analyses.LinearStatic([fem.Displacement("end", ux=1e-3)]), start=slack)


def test_small_displacements_warn_when_the_prestress_is_lost():
    loads = [fem.Pressure(1), fem.Temperature(5)]  # The heating takes 71 of the 100.
    with pytest.warns(fem.FemWarning, match="lost most of its prestress"):
        sheet(prestress=100).solve(analyses.Static(loads, geometry="linear"))


@pytest.mark.parametrize(
    "element",
    [
        lambda law: elements.Truss(law, 1),
        lambda law: elements.Beam(law, elements.Section.rectangle(1, 1)),
    ],
)
def test_a_linear_solve_warns_beyond_yield(element):
    model = rod(element(materials.VonMises(1e5, 0.3, 10)))
    model.solve(analyses.LinearStatic([fem.Force((9.9, 0, 0), "end")]))
    with pytest.warns(fem.FemWarning, match="beyond the elastic range"):
        model.solve(analyses.LinearStatic([fem.Force((10.3, 0, 0), "end")]))


def test_a_linear_solve_unloads_to_nothing():
    model = fem.Model(fem.Mesh.box(4, 1, 1, (8, 2, 2)))
    model.add(elements.Solid(materials.Elastic(2e11, 0.3)))
    model.fix("left")
    result = loaded = model.solve(analyses.LinearStatic([fem.Pressure(1e5, "top")]))
    for analysis in (analyses.LinearStatic([]), analyses.LinearStatic([]), analyses.Static([])):
        result = model.solve(analysis, start=result)
        assert np.abs(result.displacement).max() < 1e-10 * np.abs(loaded.displacement).max()

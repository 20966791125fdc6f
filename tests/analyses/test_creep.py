import gc
import tracemalloc

import numpy as np
import pytest
from models import build, rod
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import day

SOLID = materials.Viscoelastic(E=materials.Prony(1e3, [1e3], [1]), nu=0.2, density=0)
PULL = fem.Force((1, 0, 0), "end")


def bar(law=SOLID):
    return rod(elements.Truss(law, 1.0), 1, length=1.0)


def J(t):
    return 1e-3 * (1 - 0.5 * np.exp(-t / 2))


def test_a_run_continues_on_one_clock():
    model = bar()
    first = model.solve(analyses.Creep([PULL], [1]))
    second = model.solve(analyses.Creep([2 * PULL], [1, 3]), start=first)
    assert [f.displacement[1, 0] for f in second.frames] == approx(
        [J(1) + J(0), J(3) + J(2)], rel=1e-3
    )
    with pytest.raises(fem.ModelError, match="clock stands at 1"):
        model.solve(analyses.Creep([PULL], [0.5]), start=first)


def test_steps_span_seconds_to_decades():
    series = materials.Prony(1e3, [1e3] * 5, [1, 1e2, 1e4, 1e6, 1e8])
    result = bar(materials.Viscoelastic(E=series, nu=0.2)).solve(analyses.Creep([PULL], [5, 1e9]))
    assert [f.displacement[1, 0] for f in result.frames] == approx(series.creep([5, 1e9]), rel=1e-3)
    assert len(result.convergence) < 200


def test_power_law_relaxation():
    result = bar(materials.PowerLawCreep(1e3, 0.3, k=1e-3, n=3)).solve(
        analyses.Creep([fem.Displacement("end", ux=1e-3)], [1, 100])
    )
    assert [f.reaction[1, 0] for f in result.frames] == approx(
        (1 + 2 * np.array([1, 100])) ** -0.5, rel=4e-3
    )


def test_a_bar_creeps_to_rupture_at_hoff_s_time():
    model = bar(materials.PowerLawCreep(1e6, 0.3, k=1, n=3))
    result = model.solve(analyses.Creep([PULL], [0.2], "nonlinear"))
    assert 1 + result.displacement[1, 0] == approx(0.4 ** (-1 / 3), rel=3e-3)
    with pytest.raises(fem.ConvergenceError) as caught:
        model.solve(analyses.Creep([PULL], [1], "nonlinear", tolerance=1e-2))
    assert caught.value.result.time == approx(1 / 3, rel=0.1)


def test_restrained_and_free_shrinkage():
    model, drying = bar(), fem.Shrinkage(1e-3, history=[(0, 0), (2, 1)])
    assert model.solve(analyses.Creep([drying], [1])).displacement[1, 0] == approx(-5e-4)
    model.fix("end")
    assert model.solve(analyses.Creep([drying], [2])).field("axial_force") == approx(
        [1 + (1 - np.exp(-2)) / 2]
    )


def test_a_support_joins_and_takes_over():
    model = bar()
    model.fix("end", joins=1)
    result = model.solve(analyses.Creep([PULL], [0, 1, 2]))
    assert result.displacement[1, 0] == approx(J(1), rel=1e-3) and result.times == approx([0, 1, 2])
    assert -result.reaction[1, 0] == approx(0.5 * np.exp(-0.5) * (1 - np.exp(-1)), rel=3e-3)


def test_elements_join_stress_free_and_leave():
    mesh = fem.Mesh.line((0, 0), (2, 0), 2)
    model = fem.Model(mesh)
    steel = materials.Elastic(1e3, 0)
    model.add(elements.Truss(steel, 1), on=[0, 1])
    model.add(elements.Truss(steel, 3), on=[0, 1], overlay=True, joins=1, leaves=3)
    model.add(elements.Truss(steel, 1), on=[1, 2], joins=2)
    model.fix("start")
    model.fix([1, 2], "uy", "uz")
    loads = [fem.Force((1, 0, 0), [1]), fem.Force((4, 0, 0), "end", history=[(2, 0), (2, 1)])]
    frames = model.solve(analyses.Creep(loads, [0, 1, 2, 3], "linear")).frames
    assert [f.displacement[1, 0] for f in frames] == approx([1e-3, 1e-3, 2e-3, 5e-3])
    assert frames[2].field("axial_force") == approx([2, 3, 4])


def test_ageing_alone_makes_no_stress():
    series = materials.AgeingProny([1, 100], [1e3, 3e3], [[2e3], [4e3]], [5])
    model = bar(materials.Viscoelastic(E=series, nu=0.2, age=10))
    result = model.solve(analyses.Creep([fem.Displacement("end", ux=1e-3)], [5]))
    assert result.reaction[1, 0] == approx(2 + 3 / np.e)
    with pytest.raises(fem.ModelError, match="strained at the age 0"):
        bar(materials.Viscoelastic(E=series, nu=0.2, age=0)).solve(analyses.Creep([PULL], [1]))
    with pytest.raises(fem.ModelError, match="needs age="):
        materials.Viscoelastic(E=series, nu=0.2)


@pytest.mark.parametrize("age", [3, 28, 365])
def test_the_ageing_chain_gives_the_eurocode_curve_back(age):
    concrete, t = materials.EurocodeConcrete(35e6, 50, 0.2), day * np.array([0, 1, 100, 20000])
    result = bar(materials.Viscoelastic(E=concrete.chain(), nu=0.2, age=age * day)).solve(
        analyses.Creep([PULL], t)
    )
    exact = 1 / concrete.modulus(age * day) + concrete.creep_coefficient(
        age * day + t, age * day
    ) / concrete.modulus(28 * day)
    assert np.array([f.displacement[1, 0] for f in result.frames]) / exact == approx(1, rel=0.01)


def test_a_viscoelastic_spring_damps_a_mass():
    model = bar(materials.Viscoelastic(E=materials.Prony(0, [4.0], [2.5]), nu=0.2, density=0))
    model.add(elements.PointMass(1.0), on="end")
    result = model.solve(analyses.Dynamic([], 3, 0.01, "linear", initial_velocity=(1, 0, 0)))
    omega = (4 - 0.04) ** 0.5
    assert result.field("axial_force") == approx(
        [4 / omega * np.exp(-0.6) * np.sin(3 * omega)], abs=1e-3
    )


def test_a_linear_model_keeps_its_factors_and_its_memory(monkeypatch):
    solver, calls = fem.registry.get("solvers", "superlu"), []
    factorise = solver.factorise
    monkeypatch.setattr(
        solver, "factorise", lambda self, matrix: (calls.append(0), factorise(self, matrix))
    )
    model = build(fem.Mesh.rectangle(1, 1, 12), elements.PlaneStrain(SOLID), "left")
    peaks, steps = [], []
    for tolerance in (1e-2, 1e-2, 1e-4):
        calls.clear()
        gc.collect()
        tracemalloc.start()
        creep = analyses.Creep([fem.Pressure(1, "top")], [5], "linear", tolerance=tolerance)
        result = model.solve(creep)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        steps.append(len(result.convergence))
    assert steps[2] > 5 * steps[1] and peaks[2] < 1.3 * peaks[1] and len(calls) < steps[2] / 3


def test_a_fit_from_a_file_warns_beyond_its_data(tmp_path):
    t = np.geomspace(0.01, 10, 20)
    rows = "".join(f"{a:.6f};{b:.6e}\r\n".replace(".", ",") for a, b in zip(t, J(t), strict=True))
    (tmp_path / "test.csv").write_text("A creep test\r\nt;J\r\n" + rows, "utf-16")
    series = materials.Prony.fit(tmp_path / "test.csv", kind="creep", per_decade=4)
    assert series.relaxation(1.0) == approx(1e3 * (1 + 1 / np.e), rel=5e-3)
    with pytest.warns(fem.FemWarning, match="beyond the last time"):
        bar(materials.Viscoelastic(E=series, nu=0.2)).solve(analyses.Creep([PULL], [20]))


def cold():
    model = bar(materials.Viscoelastic(E=1e3, nu=0.2, shift=materials.WLF(17, 50, 20), expansion=0))
    model.reference_temperature = 20
    model.solve(analyses.Creep([fem.Temperature(-60)], [1]))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: materials.Prony(1, [-1], [1]), "moduli must be at least 0"),
        (lambda: materials.Prony(1, [1], [-1]), "times must be greater than 0"),
        (lambda: materials.Prony(1, [1, 2], [1]), "2 moduli but 1 times"),
        (lambda: materials.Viscoelastic(E=1, shear=1), "bulk= and shear="),
        (lambda: analyses.Creep([], [1, 3, 2]), "2 follows 3"),
        (cold, "WLF shift, the temperature must be greater than -30"),
    ],
)
def test_bad_input(make, words):
    with pytest.raises(fem.ModelError, match=words):
        make()


@pytest.mark.parametrize(
    ("history", "steps"),
    [
        (lambda t: float(t >= 2), [(2, 1)]),
        (lambda t: float(t > 0), [(0, 1)]),
        (lambda t: float(1 < t < 3), [(1, 1), (3, -1)]),
    ],
)
def test_a_function_may_jump(history, steps):
    result = bar().solve(analyses.Creep([fem.Force((1, 0, 0), "end", history=history)], [2, 5]))
    exact = [sum(size * J(t - at) for at, size in steps if at <= t) for t in (2, 5)]
    assert [f.displacement[1, 0] for f in result.frames] == approx(exact, rel=2e-3)


def test_no_step_passes_over_a_season():
    season = fem.Force((1, 0, 0), "end", history=lambda t: np.sin(np.pi * t / 4) ** 2)
    t = np.linspace(0, 8, 20001)
    exact = np.trapezoid(J(8 - t) * np.pi / 4 * np.sin(np.pi * t / 2), t)
    assert bar().solve(analyses.Creep([season], [8])).displacement[1, 0] == approx(exact, abs=2e-6)


def test_a_stiff_part_creeps_accurately_beside_a_soft_one():
    model = fem.Model(fem.Mesh.line((0, 0), (2, 0), 2))
    model.add(elements.Truss(SOLID, 1), on=[0, 1])
    model.add(elements.Truss(materials.Elastic(1, 0), 1), on=[1, 2])
    model.fix("start")
    model.fix([1, 2], "uy", "uz")
    result = model.solve(analyses.Creep([PULL], [6], "linear"))
    assert result.displacement[1, 0] == approx(J(6), rel=2e-3)


@pytest.mark.parametrize("load", [fem.Shrinkage, lambda *a, **k: -fem.Temperature(*a, **k)])
def test_a_closing_piece_feels_only_the_later_strain(load):
    law, model = materials.Elastic(1e3, 0, expansion=1), fem.Model(fem.Mesh.line((0, 0), (2, 0), 2))
    model.add(elements.Truss(law, 1), on=[0, 1])
    model.add(elements.Truss(law, 1), on=[1, 2], joins=1)
    model.fix([0, 2])
    model.fix([1], "uy", "uz")
    result = model.solve(analyses.Creep([load(1e-3, history=[(0, 0), (3, 3)])], [1, 3]))
    assert result.frames[0].field("axial_force") == approx([0, 0], abs=1e-9)
    assert result.field("axial_force") == approx([2, 2])
    back = model.solve(analyses.LinearStatic([load(1e-3)]), start=result)
    assert back.field("axial_force") == approx([0, 0], abs=1e-9)


def test_a_twin_that_replaces_an_element_joins_stress_free():
    steel, model = materials.Elastic(1e3, 0), bar(materials.Elastic(1e3, 0))
    model.add(elements.Truss(steel, 3), overlay=True, leaves=1)
    model.add(elements.Truss(steel, 3), overlay=True, joins=1)
    result = model.solve(analyses.Creep([PULL], [1], "linear"))
    assert result.displacement[1, 0] == approx(1 / 4e3 + 0.75 / 4e3)


def test_a_support_that_will_settle_holds_until_then():
    settling = fem.Displacement("end", ux=1, history=[(10, 0), (20, 1)])
    assert bar().solve(analyses.Creep([PULL, settling], [5])).reaction[1, 0] == approx(-1)


@pytest.mark.parametrize("row", ["0.1,,20", ".1,3O"])
def test_a_faulty_row_is_neither_shifted_nor_skipped(row, tmp_path):
    (tmp_path / "a.csv").write_text(f"1000 h test\nt,E\n{row}\n1,3\n2,2\n3,1\n")
    with pytest.raises(fem.ModelError, match="Line 3"):
        materials.Prony.fit(tmp_path / "a.csv")


def test_a_run_ends_at_a_displacement():
    with pytest.warns(fem.FemWarning, match="ends there"):
        result = bar().solve(analyses.Creep([PULL], [1, 9], max_displacement=J(2)))
    assert result.times == approx([1, 2], rel=0.01)

"""The solver of long runs, against NumPy's dense one."""

import numpy as np
import pytest
from long_models import STEEL, portal, quake
from pytest import approx
from scipy import sparse

import fem_core as fem
from fem_core import analyses, elements
from fem_core.plugins.solvers import square_tiles
from fem_core.plugins.solvers.envelope import envelope_of
from fem_core.plugins.solvers.skyline import Skyline


def network(seed):
    """Nodes of 1 to 10 unknowns, in parts that may be loose, with some rows left out."""
    random = np.random.default_rng(seed)
    count = random.integers(1, 60)
    joined = random.random((count, count)) < random.choice([0.5, 2, 6]) / count
    nodes = np.repeat(np.arange(count), random.integers(1, 11, count))
    dense = random.normal(size=(len(nodes),) * 2) * joined[nodes][:, nodes]
    dense *= random.random(dense.shape) < random.choice([0.2, 1])  # The rows of a node may differ.
    dense += dense.T
    dense += np.diag(np.abs(dense).sum(axis=1) + 0.1)
    rows = np.flatnonzero((random.random(len(nodes)) < 0.9) | (np.arange(len(nodes)) == 0))
    return fem.Submatrix(sparse.csr_array(dense), rows, random.uniform(1, 2, len(rows)), nodes)


@pytest.mark.parametrize("seed", range(40))
def test_it_solves_any_positive_matrix_by_itself(seed):
    matrix, solver = network(seed), Skyline()
    solver.analyse(matrix, True)
    solver.factorise(matrix)
    loads = np.random.default_rng(seed).normal(size=(matrix.shape[0], 3))
    expected = np.linalg.solve(matrix.tocsr().toarray(), loads)
    assert solver.solve(loads) == approx(expected, abs=1e-12)
    assert solver.solve(loads[:, 1]) == approx(expected[:, 1], abs=1e-12)
    assert solver._general is None and solver.negative_pivots == 0


@pytest.mark.parametrize(
    "name", ["subtract_products", "divide", "subtract_times", "subtract_transposed"]
)
def test_each_step_equals_its_plain_form(name):
    step, random = getattr(square_tiles, name), np.random.default_rng(0)
    T, x = random.normal(size=(5, 8, 8)), random.normal(size=24)
    others = {"subtract_products": (np.array([[0, 1], [3, 3], [4, 0]]), 2), "divide": (4,)}
    found, expected = ((T.copy(), 2, *others.get(name, (x.copy(), 2, 1))) for _ in range(2))
    fem.compiled(lambda arguments: step(*arguments))(found)
    step.plain(*expected)
    assert not (np.array_equal(found[0], T) and np.array_equal(found[2], x))
    for ours, theirs in zip(found, expected, strict=True):
        assert ours == approx(theirs, rel=1e-12, abs=1e-12)


def test_a_shuffled_chain_is_put_in_order():
    order = np.random.default_rng(0).permutation(800)
    chain = sparse.diags_array([-1.0, 3, -1], offsets=[-1, 0, 1], shape=(800, 800), format="csr")
    shuffled = chain[order][:, order].sorted_indices()
    # Two tiles in each row, and the two ends stand apart.
    assert len(envelope_of(fem.Submatrix.of(shuffled), 10**6).indices) <= 2 * (100 + 2)


@pytest.mark.parametrize(
    ("divisions", "analysis", "is_taken"),
    [((12, 1, 1), "Static", True), ((12, 1, 1), "LinearStatic", False), (12, "Static", False)],
)
def test_it_is_taken_for_long_runs_of_slender_models(monkeypatch, divisions, analysis, is_taken):
    monkeypatch.delenv("FEM_SOLVER", raising=False)
    used, analyse = [], Skyline.analyse
    monkeypatch.setattr(Skyline, "analyse", lambda *given: used.append(analyse(*given)))
    model = fem.Model(fem.Mesh.box(12, 1, 1, divisions))
    model.add(elements.Solid(STEEL))
    for side, dof in (("left", "ux"), ("front", "uy"), ("bottom", "uz")):
        model.fix(side, dof)
    options = {"steps": 1, "geometry": "linear"} if analysis == "Static" else {}
    result = model.solve(getattr(analyses, analysis)([fem.Pressure(100, "right")], **options))
    assert result.displacement[:, 0].min() == approx(-100 * 12 / 200e3)
    assert bool(used) == is_taken


def test_a_motion_is_the_same_as_with_a_general_solver(monkeypatch):
    found = []
    for name in ("skyline", "superlu"):
        monkeypatch.setenv("FEM_SOLVER", name)
        found.append(portal().solve(quake()).displacement)
    assert found[0] == approx(found[1], abs=1e-7 * np.abs(found[1]).max())


@pytest.mark.parametrize("seed", range(40))
def test_from_both_ends_the_threads_change_no_digit(monkeypatch, seed):
    monkeypatch.setattr("fem_core.plugins.solvers.envelope._WORTH_HALVING", 0)
    matrix, found = network(seed), []
    load = np.cos(np.arange(matrix.shape[0]))
    for threads in "12":
        monkeypatch.setenv("FEM_THREADS", threads)
        solver = Skyline()
        solver.analyse(matrix, True)
        solver.factorise(matrix)
        found.append(solver.solve(load))
    assert np.array_equal(*found) and solver._general is None
    assert matrix.tocsr() @ found[0] == approx(load, abs=1e-11)

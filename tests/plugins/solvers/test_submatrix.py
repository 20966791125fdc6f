"""Solvers read the free part of the assembled matrix in place."""

import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from models import skip_without
from pytest import approx
from scipy import sparse

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.plugins.solvers.aggregation import aggregates, orthonormalise
from fem_core.plugins.solvers.superlu import SuperLU

SQUEEZE = [fem.Pressure(1, "top")]


def on_rollers(divisions, solver):
    model = fem.Model(fem.Mesh.box(1, 1, 1, divisions), solver=solver)
    model.add(elements.Solid(materials.Elastic(1e3, 0.3, density=1), "full"))
    for side, dof in (("left", "ux"), ("front", "uy"), ("bottom", "uz")):
        model.fix(side, dof)
    return model


@pytest.mark.parametrize("threads", ["1", "3"])
def test_its_copies_agree_with_dense_ones(monkeypatch, threads):
    monkeypatch.setenv("FEM_THREADS", threads)
    random = np.random.default_rng(0)
    dense = random.random((900, 900)) * (random.random((900, 900)) < 0.6)
    rows = np.flatnonzero(random.random(900) < 0.8)
    scale, whole = random.uniform(1, 2, len(rows)), sparse.csr_array(dense)
    part = fem.Submatrix(whole, rows, scale, np.arange(900))
    expected = dense[rows][:, rows] * np.outer(scale, scale)
    assert np.allclose(part.tocsr().toarray(), expected, rtol=1e-14, atol=0)
    indptr, indices = part.pattern(upper=True)
    for out in (None, whole.data):
        upper = sparse.csr_array((part.values(indptr, True, out), indices, indptr), part.shape)
        assert np.allclose(upper.toarray(), np.triu(expected), rtol=1e-14, atol=0)


def test_an_outside_solver_gets_a_scaled_copy_of_the_free_part(monkeypatch):
    seen = []

    def factorise(self, matrix, original=SuperLU.factorise):
        seen.append(matrix)
        original(self, matrix)

    monkeypatch.setattr(SuperLU, "in_place", False)
    monkeypatch.setattr(SuperLU, "factorise", factorise)
    result = on_rollers(2, "superlu").solve(analyses.LinearStatic(SQUEEZE))
    assert result.displacement[-1] == approx([3e-4, 3e-4, -1e-3])
    (matrix,) = seen
    assert matrix.format == "csr" and matrix.shape == (54, 54)
    assert matrix.diagonal().max() == approx(1)


def test_modes_take_over_the_factors_of_a_linear_solve(monkeypatch):
    seen = []

    def factorise(self, matrix, original=SuperLU.factorise):
        seen.append(matrix.shape)
        original(self, matrix)

    monkeypatch.setattr(SuperLU, "factorise", factorise)
    model = on_rollers(7, "superlu")
    model.solve(analyses.LinearStatic(SQUEEZE))
    model.solve(analyses.Modal(2))
    assert len(seen) == 1


def test_other_supports_under_the_same_stiffness_get_factors_of_their_own(solver):
    model = on_rollers(7, solver)
    model.solve(analyses.LinearStatic(SQUEEZE))
    model.fix("right", "ux")
    found = model.solve(analyses.LinearStatic(SQUEEZE)).displacement[-1]
    assert found == approx([0, 0.3 * 1.3e-3, -(1 - 0.3**2) * 1e-3])  # plane strain


def test_a_new_pattern_is_ordered_anew(solver):
    with fem.System(on_rollers(2, solver)) as system:
        exact = np.sin(np.arange(54))
        with system.operators.factorisation.another() as factors:
            for offset in (1, 5):
                bands = {"offsets": [-offset, 0, offset], "shape": (54, 54), "format": "csr"}
                matrix = sparse.diags_array([-1.0, 3.0, -1.0], **bands)
                factors.factorise(matrix)
                assert factors.solve(matrix @ exact) == approx(exact)


@pytest.mark.parametrize("shift", [0.0, 1.3], ids=["positive", "indefinite"])
def test_pardiso_counts_negative_pivots_in_rows_that_are_alike(monkeypatch, shift):
    skip_without("pardiso")
    monkeypatch.setenv("FEM_THREADS", "2")
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(40, 40))
    sheet = sparse.kronsum(line, line) - shift * sparse.eye_array(1600)
    matrix = sparse.csr_array(sparse.kron(sheet, np.eye(6) + 0.1, format="csr"))
    along = 2 - 2 * np.cos(np.arange(1, 41) * np.pi / 41)
    exact = np.sin(np.arange(2 * 9600)).reshape(-1, 2)
    with closing(fem.registry.get("solvers", "pardiso")()) as solver:
        solver.analyse(matrix, True)
        solver.factorise(matrix)
        assert solver.negative_pivots == 6 * (along[:, None] + along < shift).sum()
        assert np.abs(solver.solve(matrix @ exact) - exact).max() < 1e-6


def test_aggregates_cover_the_free_nodes_and_keep_their_motions():
    line = sparse.diags_array([1.0, 1, 1], offsets=[-1, 0, 1], shape=(12, 12), format="csr")
    free = ~np.isin(np.arange(12), [0, 8, 10])
    aggregate, count = aggregates(line.indptr, line.indices, free)
    assert list(aggregate) == [-1, 0, 0, 1, 1, 1, 2, 2, -1, -1, -1, -1] and count == 3
    motions = np.random.default_rng(0).random((12, 3, 4))
    motions[..., 3] = motions[..., 0] - motions[..., 1]  # It is nothing new.
    Q = motions.copy()
    R = orthonormalise(Q, aggregate, count)
    assert Q[1:8] @ R[aggregate[1:8]] == approx(motions[1:8])
    assert np.einsum("nai,naj->ij", Q[3:6], Q[3:6]) == approx(np.diag([1, 1, 1, 0]))


def test_multigrid_keeps_no_second_matrix_in_double_precision():
    on_rollers(8, "amg").solve(analyses.LinearStatic(SQUEEZE))  # It may have to be compiled.
    model, entries = on_rollers(24, "amg"), 9 * (3 * 25 - 2) ** 3
    tracemalloc.start()
    model.solve(analyses.LinearStatic(SQUEEZE))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(peak / entries)
    assert peak < 38 * entries

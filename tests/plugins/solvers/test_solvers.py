import numpy as np
import pytest
from models import FOIL, skip_without
from pytest import approx
from scipy import sparse

import fem_core as fem
from fem_core import analyses, elements, materials


@pytest.fixture(params=["superlu", "pardiso", "cholmod", "skyline"])
def name(request):
    skip_without(request.param)
    return request.param


@pytest.mark.parametrize("skew", [0, 0.02], ids=["symmetric", "unsymmetric"])
def test_one_analysis_serves_several_matrices(name, skew):
    solver, exact = fem.registry.get("solvers", name)(), np.sin(np.arange(50))
    for diagonal in (1.0, 0.9, 2.0):
        bands = [-0.5 - skew, diagonal, -0.5 + skew]
        matrix = sparse.diags_array(bands, offsets=[-1, 0, 1], shape=(50, 50), format="csr")
        if diagonal == 1:
            solver.analyse(matrix, not skew)
        solver.factorise(matrix)
        assert solver.solve(matrix @ exact) == approx(exact, abs=1e-9)
        negative = (diagonal < np.cos(np.arange(1, 51) * np.pi / 51)).sum()
        assert solver.negative_pivots == (None if skew else negative)
    solver.close()


def test_a_model_solves_with_a_named_solver(name):
    model = fem.Model(fem.Mesh.disc(1, 8, cell_type="quad9"), solver=name)
    model.add(elements.Membrane(FOIL, 1e-3))
    model.fix("boundary")
    result = model.solve(analyses.Static([fem.Pressure(1e3)]))
    assert result.displacement[:, 2].max() == approx(0.141385, rel=3e-4)


def test_a_misspelt_solver():
    with pytest.raises(fem.ModelError, match="Did you mean 'superlu'"):
        fem.Model(fem.Mesh.disc(1, 2), solver="super_lu")


def test_superlu_stays_on_the_diagonal_of_a_flat_sheet():
    for slope in (0, 1):
        model = fem.Model(fem.Mesh.rectangle(1, 1, 10, cell_type="triangle"))
        model.mesh.points[:, 2] = slope * model.mesh.points[:, 0]
        model.add(elements.Membrane(materials.Elastic(0.25, 0.3), 1))
        model.fix("boundary")
        matrix, solver = fem.System(model).stiffness(), fem.registry.get("solvers", "superlu")()
        solver.analyse(matrix, True)
        solver.factorise(matrix)
        assert solver.negative_pivots is not None


@pytest.mark.parametrize("threads", ["1", "2", "3"])
def test_a_negative_pivot_is_counted_on_any_number_of_threads(name, threads, monkeypatch):
    """Two sheets that only the last unknown joins, as a gas does. That one pivot is negative."""
    monkeypatch.setenv("FEM_THREADS", threads)
    monkeypatch.setattr("fem_core.plugins.solvers.pardiso._WORTH_THREADS", 0)
    line = sparse.diags_array([-1, 2.2, -1], offsets=[-1, 0, 1], shape=(16, 16))
    sheet = sparse.kron(sparse.kronsum(line, line), np.eye(3) + 0.1)
    both, gas = sparse.block_diag([sheet, sheet]), np.full((2 * sheet.shape[0], 1), 0.01)
    matrix = sparse.csr_array(sparse.block_array([[both, gas], [gas.T, [[-1.0]]]], format="csr"))
    matrix.sort_indices()
    solver, exact = fem.registry.get("solvers", name)(), np.sin(np.arange(matrix.shape[0]))
    solver.analyse(matrix, True)
    solver.factorise(matrix)
    assert solver.negative_pivots == 1
    assert solver.solve(matrix @ exact) == approx(exact, abs=1e-9)
    solver.close()

import tracemalloc
import weakref

import numpy as np
import pytest
from models import skip_without
from pytest import approx
from scipy import sparse

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.model import reuse
from fem_core.plugins.solvers.coarsening import _product_pattern, coarsened
from fem_core.plugins.solvers.conjugate_gradients import ConjugateGradients
from fem_core.plugins.solvers.tiling import Tiling

ROLLERS = (("left", "ux"), ("front", "uy"), ("bottom", "uz"))
SQUEEZE = [fem.Pressure(1, "top"), fem.Pressure(1, "bottom")]


@pytest.fixture
def spent(monkeypatch):
    """Multigrid's cycles, and the solvers that have factorised."""
    found = {"cycles": 0, "solvers": []}

    def watch(name, kind):
        def factorise(self, matrix, original=kind.factorise):
            found["solvers"].append(name)
            original(self, matrix)

        monkeypatch.setattr(kind, "factorise", factorise)

    def cycle(self, columns, original=ConjugateGradients.approximate):
        found["cycles"] += 1
        return original(self, columns)

    for name, kind in fem.registry.offered("solvers").items():
        watch(name, kind)
    monkeypatch.setattr(ConjugateGradients, "approximate", cycle)
    monkeypatch.delenv("FEM_SOLVER", raising=False)
    return found


def block(divisions=8, solver="amg", nu=0.3, held=ROLLERS, size=(1, 1, 1), **cells):
    model = fem.Model(fem.Mesh.box(*size, divisions, **cells), solver=solver)
    model.add(elements.Solid(materials.Elastic(1e3, nu, density=1)))
    for side, *dofs in held:
        model.fix(side, *dofs)
    return model


@pytest.mark.parametrize("left_out", [[], [4]], ids=["full", "padded"])
def test_tiled_products_agree_with_dense_ones(left_out):
    random, kept = np.random.default_rng(0), np.delete(np.arange(30), left_out)
    full = random.random((30, 30)) * np.kron(random.random((10, 10)) < 0.3, np.ones((3, 3)))
    full += full.T + np.kron(np.eye(10), np.ones((3, 3)))
    whole, rows = sparse.csr_array(full[kept][:, kept]), np.delete(np.arange(len(kept)), [0, 7])
    matrix = fem.Submatrix(whole, rows, random.uniform(1, 2, len(rows)), kept // 3)
    tiling = Tiling(matrix, 3)
    A, aggregate = tiling.matrix(matrix), np.arange(10, dtype=np.int32) // 4
    x = random.random((len(rows), 19))
    dense = whole.toarray()[rows][:, rows] * np.outer(matrix.scale, matrix.scale)
    assert tiling.apply(A.product, x, matrix.scale, float) == approx(dense @ x)
    T, weights = random.random((10, 3, 6)), random.random((10, 3, 1))
    scale = tiling.padded(matrix.scale[:, None])[..., 0]
    dense = A.dense() * np.outer(scale, scale)
    assert A.single(scale)[0].dense() == approx(dense)
    coarse, found = coarsened(A, scale, T, aggregate, weights)
    plain = sparse.bsr_array((T, aggregate, np.arange(11))).toarray()
    P = plain - weights.reshape(-1, 1) * (dense @ plain)
    x, out = random.random((3, 6, 2), np.float32), np.zeros((10, 3, 2), np.float32)
    found.add_product(x, out)
    assert out.reshape(-1, 2) == approx(P @ x.reshape(-1, 2), rel=1e-5)
    assert found.restricted(out).reshape(-1, 2) == approx(P.T @ out.reshape(-1, 2), rel=1e-5)
    assert coarse.dense() == approx(P.T @ dense @ P)


def hub(size):
    """A diagonal, and one row and column that are full, as those of a link's leader are."""
    matrix = sparse.lil_array(sparse.eye_array(size))
    matrix[1, :] = matrix[:, 1] = 1
    return sparse.csr_array(matrix)


def test_a_full_row_costs_no_memory_in_the_others():
    A, one = hub(20_000), sparse.eye_array(20_000, format="csr")
    arguments = (one.indptr, one.indices, A.indptr, A.indices, 20_000)
    _product_pattern(*arguments)  # It may have to be compiled.
    tracemalloc.start()
    _product_pattern(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e7


def test_a_thread_with_no_rows_loses_none(monkeypatch):
    # A row that is longer than one thread's share leaves the next thread with none.
    ranges = ((0, 2), (2, 5), (2, 2))
    monkeypatch.setattr(
        fem.runtime, "over_rows", lambda task, indptr, cost: [task(*r) for r in ranges]
    )
    A = hub(5)
    indptr, indices = _product_pattern(A.indptr, A.indices, A.indptr, A.indices, 5)
    assert list(indptr) == [0, 5, 10, 15, 20, 25]
    assert (np.sort(indices.reshape(5, 5)) == np.arange(5)).all()


@pytest.mark.parametrize(("divisions", "cell"), [(8, "hexahedron"), (4, "tetra10")])
def test_it_gives_the_closed_form_on_rollers(spent, divisions, cell):
    result = block(divisions, cell_type=cell).solve(analyses.LinearStatic(SQUEEZE))
    assert result.displacement == approx(result.mesh.points * [0.3, 0.3, -1] / 1e3, abs=1e-10)
    assert spent["solvers"] == ["amg"]


def test_its_steps_hardly_grow_with_the_mesh_or_with_slenderness(spent):
    for size, divisions in (((1, 1, 1), 8), ((1, 1, 1), 20), ((1, 1, 30), (4, 4, 120))):
        spent["cycles"] = 0
        model = block(divisions, held=[["bottom"]], size=size)
        model.solve(analyses.LinearStatic([fem.Gravity((1e-6, 0, -1e-6))]))
        assert spent["cycles"] < 45


def test_it_follows_large_displacements_and_constraints(spent):
    found = []
    for solver in ("amg", "superlu"):
        model = block(solver=solver, held=[["bottom"]])
        model.fix("right", along=(1, 1, 0))
        found.append(model.solve(analyses.Static([fem.Gravity((20, 0, 0))])).displacement)
        assert set(spent["solvers"][:1] + spent["solvers"][-1:]) == {"amg", solver}
    assert found[0] == approx(found[1], abs=1e-9)


def test_it_hides_no_mechanism_under_a_balanced_load():
    with pytest.raises(fem.ModelError, match="nothing holds uz"):
        block(held=ROLLERS[:2]).solve(analyses.LinearStatic(SQUEEZE))


def test_it_hides_no_hinge():
    first = fem.Mesh.box(1, 1, 1, 6)
    mesh = fem.Mesh.joined(first, fem.Mesh.box(1, 1, 1, 6, origin=(1, 0, 1))).merged()
    model = fem.Model(mesh, solver="amg")
    model.add(elements.Solid(materials.Elastic(1e3, 0.3)))
    model.fix(lambda x, y, z: z == 0)
    with pytest.raises(fem.ModelError, match="mechanism"):
        model.solve(analyses.LinearStatic([fem.Force((1, 0, 0), lambda x, y, z: x == 0)]))


def test_it_hides_no_instability_under_a_symmetric_load():
    euler = np.pi**2 * 1e3 / 12 / (2 * 20) ** 2
    model = block((3, 3, 40), held=[["bottom"]], size=(1, 1, 20), nu=0)
    model.solve(analyses.Static([fem.Traction((0, 0, -0.9 * euler), "top")]))
    with pytest.warns(fem.FemWarning, match="unstable"):
        model.solve(analyses.Static([fem.Traction((0, 0, -1.1 * euler), "top")]))


@pytest.mark.parametrize(("nu", "last"), [(0.3, True), (0.49999, False)])
def test_the_automatic_choice_gives_way_soon(spent, nu, last):
    skip_without("pardiso")
    result = block(18, None, nu).solve(analyses.LinearStatic(SQUEEZE))
    assert result.displacement == approx(result.mesh.points * [nu, nu, -1] / 1e3, abs=1e-9)
    assert spent["solvers"] == ["amg", "pardiso"][: 1 if last else 2]
    assert spent["cycles"] < 30


@pytest.mark.filterwarnings("ignore:The step dt")
def test_many_solves_with_one_matrix_go_to_a_direct_solver(spent):
    skip_without("pardiso")
    model = block(18, None, held=[["bottom"]])
    model.solve(analyses.Dynamic([fem.Gravity((1, 0, 0))], 0.4, 0.02, geometry="linear"))
    assert spent["solvers"][0] == "amg" and spent["solvers"][-1] == "pardiso"
    assert len(spent["solvers"]) <= 4


def test_load_cases_share_their_factors_until_the_model_changes(spent):
    model = block(solver="superlu")
    for pressure in (1, 2, 3):
        result = model.solve(analyses.LinearStatic([fem.Pressure(pressure, "top")]))
        assert result.displacement[-1, 2] == approx(-pressure / 1e3)
    assert len(spent["solvers"]) == 1
    model.mesh.points[:, 2] *= 2
    assert model.solve(analyses.LinearStatic(SQUEEZE)).displacement[-1, 2] == approx(-2e-3)
    assert len(spent["solvers"]) == 2
    factors = weakref.ref(reuse._kept[0].peek()[2][0].solver)
    del model
    assert factors() is None  # although a result lives on


def test_its_modes_are_those_of_a_direct_solver():
    found = [
        block(8, name, held=[["bottom"]]).solve(analyses.Modal(7)) for name in ("amg", "superlu")
    ]
    assert found[0].frequencies == approx(found[1].frequencies, rel=1e-8)
    assert abs(found[0].modes[2]) == approx(abs(found[1].modes[2]), abs=1e-3)


@pytest.mark.parametrize(
    ("held", "analysis", "name"),
    [
        ([], analyses.Modal(9), "frequencies"),
        ([["bottom"]], analyses.Buckling([fem.Traction((0, 0, -1), "top")], 3), "buckling_factors"),
    ],
    ids=["free", "buckling"],
)
def test_so_are_those_of_a_free_body_and_of_buckling(held, analysis, name):
    found = [
        getattr(block((3, 3, 30), solver, 0.3, held, (1, 1, 10)).solve(analysis), name)
        for solver in ("amg", "superlu")
    ]
    assert found[0] == approx(found[1], rel=1e-7)


def test_modes_are_found_when_the_rough_solve_gives_way(monkeypatch):
    def approximate(self, columns, original=ConjugateGradients.approximate):
        if columns.shape[1] > 1:  # The probe passes.
            raise fem.SingularMatrix("it has stalled")
        return original(self, columns)

    monkeypatch.setattr(ConjugateGradients, "approximate", approximate)
    found = [block(4, name, held=[["top"]]).solve(analyses.Modal(2)) for name in ("amg", "superlu")]
    assert found[0].frequencies == approx(found[1].frequencies, rel=1e-8)


def test_its_answer_does_not_depend_on_the_threads(monkeypatch):
    found = []
    for threads in "13":
        monkeypatch.setenv("FEM_THREADS", threads)
        found.append(block(16).solve(analyses.LinearStatic(SQUEEZE)).displacement)
    assert np.array_equal(*found)


@pytest.mark.parametrize(
    ("solver", "free", "words"),
    [
        (None, 6e7, "Solving for 46,875 unknowns needs about 0.0875 GB"),
        ("superlu", 2e8, "Factorising 45,000 equations needs about"),
        ("pardiso", 2e8, "Factorising 45,000 equations needs about"),
    ],
)
def test_too_large_a_model_is_refused_with_the_estimate(monkeypatch, solver, free, words):
    skip_without(solver)
    monkeypatch.setattr("fem_core.base.memory.free_memory", lambda: free)
    with pytest.raises(fem.ModelError, match=f"{words}.*coarser mesh"):
        block(24, solver).solve(analyses.LinearStatic(SQUEEZE))


def test_memory_limits(monkeypatch):
    monkeypatch.setenv("FEM_MEMORY", "0.001")
    with pytest.raises(fem.ModelError, match=r"64,000,000 cells needs about"):
        fem.Mesh.box(1, 1, 1, 400)
    assert fem.runtime.free_memory() == 0
    monkeypatch.setenv("FEM_MEMORY", "much")
    with pytest.raises(fem.ModelError, match="FEM_MEMORY"):
        fem.runtime.free_memory()

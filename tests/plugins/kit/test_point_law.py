"""Derived tangents against hand-written ones, and what an author's function may hold."""

import math

import numpy as np
import pytest
from models import build, rod
from processes import python
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements
from fem_core.plugins import kit

STRAINS = np.vstack(
    [
        np.zeros(6),
        [0.1, 0.1, 0.1, 0, 0, 0],
        [0.1, 0.1, -0.05, 0, 0, 0],
        np.random.default_rng(0).uniform(-0.1, 0.1, (9, 6)),
    ]
)
HALVED = np.array([1, 1, 1, 0.5, 0.5, 0.5])
FIRST, SECOND = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]


def run(law, strains=STRAINS):
    old = {
        name: np.repeat(np.array(value, float)[None], len(strains), 0)
        for name, value in law.state.items()
    }
    new = {name: array.copy() for name, array in old.items()}
    update = law.update if strains.shape[1] == 6 else law.update_uniaxial
    return *update(fem.Points(strains, old, new, 3.0, 0.5)), new


def neo_hooke_by_hand(strains):
    C = np.eye(3) + 2 * fem.tensors.to_matrix(strains * HALVED)
    inverse, log_J = np.linalg.inv(C), np.log(np.linalg.det(C))[:, None, None] / 2
    mixed = np.einsum("pik,pjl->pijkl", inverse, inverse)
    D = 3 * np.einsum("pij,pkl->pijkl", inverse, inverse) + (2 - 3 * log_J[..., None, None]) * (
        mixed + mixed.swapaxes(3, 4)
    )
    return fem.tensors.to_vector(2 * (np.eye(3) - inverse) + 3 * log_J * inverse), D[
        :, FIRST, SECOND
    ][..., FIRST, SECOND]


class Energy(kit.PointLaw):
    shear: float = 2
    lame: float = 3
    strain = "green"

    def energy(self, strain):
        log_J = np.log(np.linalg.det(np.eye(3) + 2 * strain)) / 2
        return self.shear * (np.trace(strain) - log_J) + self.lame / 2 * log_J**2


class Stress(kit.PointLaw):
    def stress(self, strain):
        C = np.eye(3) + 2 * strain
        return 2 * np.eye(3) + (1.5 * math.log(np.linalg.det(C)) - 2) * np.linalg.inv(C)


class Stretches(kit.PointLaw):
    def energy(self, strain):
        squares = 1 + 2 * np.linalg.eigvalsh(strain)
        log_J = np.log(squares).sum() / 2
        return sum(squares) - 3 - 2 * log_J + 1.5 * log_J**2


class Spectral(kit.PointLaw):
    def stress(self, strain):
        squares, axes = np.linalg.eigh(np.eye(3) + 2 * strain)
        return axes @ np.diag(2 + (1.5 * np.log(squares.prod()) - 2) / squares) @ axes.T


@pytest.mark.parametrize("law", [Energy, Stress, Stretches, Spectral])
def test_derived_tangents_equal_the_hand_written_one(law):
    (stress, tangent, _), (exact_stress, exact_tangent) = run(law()), neo_hooke_by_hand(STRAINS)
    errors = np.abs(tangent - exact_tangent).max(axis=(1, 2)) / np.abs(exact_tangent).max()
    assert np.abs(stress - exact_stress).max() < 1e-13
    # The first three strains have equal eigenvalues, which costs some digits.
    assert errors[3:].max() < 1e-12 and errors[:3].max() < (
        1e-12 if law in (Energy, Stress) else 1e-7
    )


def test_a_return_map_equals_the_consistent_tangent_by_hand():
    from fem_core.examples.plastic_law import Voce

    _, tangent, new = run(Voce(E=260, nu=0.3, first=1, gain=2, rate=20), STRAINS[3:])
    volume = np.outer(*[np.repeat([1, 0], 3)] * 2)
    deviatoric = np.diag(HALVED) - volume / 3
    for D, strain, flow in zip(tangent, STRAINS[3:], new["accumulated"], strict=True):
        s = 200 * deviatoric @ strain
        trial = fem.tensors.mises(s)
        assert trial - 300 * flow == approx(3 - 2 * np.exp(-20 * flow), rel=1e-12)
        turning = (
            9e4 * (flow / trial - 1 / (300 + 40 * np.exp(-20 * flow))) * np.outer(s, s) / trial**2
        )
        exact = 260 / 1.2 * volume + 200 * (1 - 300 * flow / trial) * deviatoric + turning
        assert np.abs(D - exact).max() < 1e-10 * np.abs(exact).max()


def twice(x):
    if x < 0:
        return -2 * x
    return 2 * x


@fem.compiled
def cubed(x):
    return x**3


def with_while(e):
    y, error = 1.0, 1.0
    while abs(error) > 1e-14:
        error = y**3 + y - e
        y -= error / (3 * y * y + 1)
    return y


def with_system(e):
    y = np.ones(4)
    A = np.array([[0, 2, 0, 1], [3, 0, 1, 0], [0, 1, 4, 0], [1, 0, 0, 5.0]])
    for _ in range(40):
        step = np.linalg.solve(A + np.diag(0.3 * y**2), A @ y + 0.1 * y**3 - e)
        y = y - step
        if np.abs(step).max() < 1e-13:
            break
    else:
        raise fem.Cutback("no root")
    return y.sum() * np.linalg.det(A + e)


def with_scratch(e):
    scratch = np.zeros((2, 20))
    row = scratch[1]
    for k in range(20):
        if k % 2:
            continue
        if e * k > 3:
            row[k] = e**2
        elif 0 < e < 0.5 or not e > -0.4:
            scratch[0, k:] += e
    return scratch.sum()


def with_nested_loops(e):
    total, count = 0.0, 0
    while count < 3 + 4 * e:
        count += 1
        term = 1 + e * e
        while True:
            term /= 2
            if term < 0.1:
                break
        total += term
    return total


def with_return_in_a_loop(e):
    for k in range(100):
        if k * 0.07 > e:
            return k * e**2
    return 0.0


def with_table(e):
    for limit, slope in [(-0.5, 100.0), (0.3, 50.0), (9.0, 10.0)]:  # noqa: B007
        if e < limit:
            break
    return slope * e


def with_views_after_a_guard(e):
    if e < -0.9:
        raise fem.Cutback("crushed")
    table, grown = np.zeros((2, 2)), []
    for i in range(2):
        row = table[i]
        row += e * i
    for i in range(20):
        grown.append(e**2 * i)
    return table.sum() + sum(grown) + isinstance(e, float)


def with_late_lambda(e):
    y = 1.0
    residual = lambda: y**3 + y - e  # noqa: E731
    for _ in range(9):
        y = y - residual() / (3 * y * y + 1)
    return y


FUNCTIONS = [
    with_table,
    with_views_after_a_guard,
    with_late_lambda,
    with_while,
    with_system,
    with_scratch,
    with_nested_loops,
    with_return_in_a_loop,
    lambda e: twice(e) + cubed(e) + abs(e) ** 2.5 + max(e, 0.1, e * e) + min([e, 0]),
    lambda e: np.tanh(e) + math.sinh(e) + np.cosh(e) + np.tan(e) + np.arcsin(e) + math.acos(e / 2),
    lambda e: (
        np.arctan2(e, -0.3) + np.hypot(e, 2) + np.cbrt(e) + np.log10(2 + e) + 2**e + np.expm1(e)
    ),
    lambda e: (
        np.where(np.array([e, -e]) > 0, e**2, np.sin(e)).sum() + np.clip(e, -0.2, 0.3) * np.sign(e)
    ),
    lambda e: np.interp(e, [-0.5, 0, 0.5], [1, 0, 3]) + np.sort(np.array([e, 0.1, -e]))[0] ** 3,
    lambda e: np.einsum("i,i", np.cross([e, 1, 2], [0, e, 1]), np.array([e**k for k in range(3)])),
    lambda e: (
        (e if e > 0 else e**2)
        + np.maximum(np.outer([1, e], [e, 2]), 0.2).mean()
        + float(e > 0.3) * e
    ),
]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
@pytest.mark.parametrize("kind", ["stress", "energy"])
def test_what_a_function_may_hold(function, kind):
    """Python's own run of the function, and differences of it, are the reference."""

    def method(self, strain):
        return function(strain)

    law = type("Law", (kit.PointLaw,), {"form": "uniaxial", kind: method})()
    e, h = np.array([-0.63, -0.27, 0.17, 0.41, 0.83]), 1e-4
    low, value, high = (np.array([function(x) for x in e + step]) for step in (-h, 0, h))
    expected = [value, (high - low) / (2 * h), (high - 2 * value + low) / h**2][kind == "energy" :]
    first, second, _ = run(law, e[:, None])
    assert first.ravel() == approx(expected[0], rel=1e-6, abs=1e-6)
    assert second.ravel() == approx(expected[1], rel=1e-4, abs=1e-4)


def test_state_time_and_a_cutback():
    class Damage(kit.PointLaw):
        form, state = "uniaxial", {"worst": 0.1}

        def stress(self, strain, point):
            if strain > 1:
                raise fem.Cutback("torn")
            point.worst = max(point.worst, strain)
            return point.time * point.dt * strain * 0.1 / point.worst

    stress, tangent, new = run(Damage(), np.array([[0.05], [0.4]]))
    assert (stress.ravel(), tangent.ravel(), new["worst"]) == (
        approx([0.075, 0.15]),
        approx([1.5, 0]),
        approx([0.1, 0.4]),
    )
    with pytest.raises(fem.Cutback, match="torn"):
        run(Damage(), np.array([[0.05], [2.0]]))


def test_a_loop_that_never_ends_asks_for_a_smaller_step():
    class Stuck(kit.PointLaw):
        form = "uniaxial"

        def stress(self, strain):
            while strain > 0:
                strain = strain + 1
            return strain

    with pytest.raises(fem.Cutback, match="does not end"):
        run(Stuck(), np.array([[1.0]]))


@pytest.mark.parametrize("uncompiled", ["0", "1"])
def test_one_law_serves_every_element(uncompiled, monkeypatch):
    """With lame = 0 it does not contract, so the force is shear × (λ − 1/λ) × the area."""
    monkeypatch.setenv("FEM_UNCOMPILED", uncompiled)
    law, area = Energy(lame=0), 0.01
    along_x = [("left", "ux"), ([0], "uy", "uz")]
    cases = [
        (
            fem.Mesh.line((0, 0), (1, 0), 1),
            elements.Truss(law, area),
            "end",
            "ux",
            ["start", ("end", "uy", "uz")],
        ),
        (
            fem.Mesh.rectangle(1, 1, 1),
            elements.Membrane(law, area),
            "right",
            "ux",
            [*along_x, ("boundary", "uz")],
        ),
        (fem.Mesh.rectangle(1, area, 1), elements.PlaneStrain(law, "full"), "right", "ux", along_x),
        (
            fem.Mesh.line((1, 0), (1, 1), 1),
            elements.AxisymmetricShell(law, area / 2 / np.pi),
            "end",
            "uy",
            ["start"],
        ),
        (fem.Mesh.box(1, 0.1, 0.1, 1), elements.Solid(law), "right", "ux", ["left"]),
    ]
    for mesh, element, end, dof, supports in cases[: 1 if uncompiled == "1" else None]:
        result = build(mesh, element, *supports).solve(
            analyses.Static([fem.Displacement(end, **{dof: 1})])
        )
        assert result.field("reaction", on=end).sum() == approx(2 * 1.5 * area, rel=1e-7)


def test_a_parameter_may_vary_with_position():
    class Hooke(kit.PointLaw):
        E: float
        form = "uniaxial"

        def stress(self, strain):
            return self.E * strain

    result = rod(elements.Truss(Hooke(lambda x, y, z: 2 * x), 1)).solve(
        analyses.LinearStatic([fem.Force((3, 0, 0), "end")])
    )
    assert result.displacement[:, 0] == approx([0, 3, 4])


def test_parameters_are_checked():
    assert vars(Energy(5, density=1)) == {"shear": 5, "lame": 3, "density": 1}
    for make, words in [
        (lambda: Energy(sheer=1), "takes shear, lame"),
        (lambda: Energy(np.nan), "shear must be finite"),
    ]:
        with pytest.raises(fem.ModelError, match=words):
            make()


def singular_values(e):
    return np.linalg.svd(e * np.eye(2))[1][0]


def varying_index(e):
    return [1.0, 2.0][int(e)]


def misspelt(e):
    return np.sqr(e)


def guarded(e):
    try:
        return 1 / e
    except ZeroDivisionError:
        return 0.0


def falls_off(e):
    if e > 0:
        return e


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (singular_values, "svd cannot be differentiated"),
        (varying_index, "plain number"),
        (misspelt, "no attribute 'sqr'"),
        (guarded, "Try is not supported"),
        (falls_off, "without returning"),
    ],
)
def test_what_cannot_be_compiled_is_refused_at_its_line(function, words):
    class Law(kit.PointLaw):
        form = "uniaxial"

        def stress(self, strain):
            return function(strain)

    with pytest.raises(fem.ModelError, match=words) as caught:
        run(Law(), np.ones((1, 1)))
    assert f"test_point_law.py, line {function.__code__.co_firstlineno + 1}: " in str(caught.value)
    assert len(str(caught.value).splitlines()) == 3


def test_the_compiled_law_is_kept_on_disk_until_its_code_changes(tmp_path):
    deck = """
import numpy as np, fem_core as fem
from fem_core.plugins import kit
class Law(kit.PointLaw):
    k: float
    form = "uniaxial"
    def energy(self, e):
        return self.k * e**{power}
print(Law({k}).update_uniaxial(fem.Points(np.full((1, 1), 2.0), {{}}, {{}}))[0][0, 0])
"""

    def stress(power, k):
        (tmp_path / "deck.py").write_text(deck.format(power=power, k=k))
        done = python("deck.py", cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        return float(done.stdout), "compiling" in done.stderr

    assert [stress(2, 1), stress(2, 5), stress(3, 5)] == [(4, True), (20, False), (60, True)]
    # The same operations with another constant.
    assert [stress("2 * 3", 1), stress("2 * 4", 1)] == [(12, True), (16, True)]


def test_a_function_that_is_traced_wrongly_is_stopped():
    class Law(kit.PointLaw):
        form = "uniaxial"

        def stress(self, strain):
            pulled = False
            if strain > 0:
                pulled = True
            return 2 * strain if pulled is True else strain

    with pytest.raises(fem.ModelError, match="other numbers compiled"):
        run(Law(), np.ones((1, 1)))


def test_a_squared_norm_is_stiff_at_rest_and_a_law_can_be_extended():
    class Stiffer(Energy):
        def energy(self, strain):
            return super().energy(strain) + 4 * np.linalg.norm(strain) ** 2

    assert run(Stiffer())[1][0, 3, 3] == approx(2 + 4)


class Gent(kit.PointLaw):
    """Incompressible, in a bar. It locks at a stretch of 2.69."""

    form, strain = "uniaxial", "green"

    def energy(self, strain):
        square = 1 + 2 * strain
        return -5 / 2 * np.log(1 - (square + 2 / np.sqrt(square) - 3) / 5)


def test_a_solve_stays_where_the_energy_is_defined():
    model, stretch = rod(elements.Truss(Gent(), 1), 1, length=1), 2.65
    force = (stretch - stretch**-2) / (1 - (stretch**2 + 2 / stretch - 3) / 5)
    result = model.solve(analyses.Static([fem.Force((force, 0, 0), "end")]))
    assert result.displacement[1, 0] == approx(stretch - 1)
    with pytest.raises(fem.ConvergenceError, match="energy is not a number"):
        model.solve(analyses.Static([fem.Displacement("end", ux=2)]))


def test_a_parameter_without_a_type():
    class Untyped(kit.PointLaw):
        E = 1.0

        def stress(self, strain):
            return self.E * strain

    with pytest.raises(fem.ModelError, match=r"no parameters\. .*`E: float`"):
        Untyped(E=2.0)


def test_laws_that_differ_in_one_constant_do_not_share_their_code(tmp_path, monkeypatch):
    class Stiffening(kit.PointLaw):
        onset: tuple
        form = "uniaxial"

        def stress(self, strain):
            return strain + max(strain - self.onset[0], 0) ** 2

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    for onset in (0.25, 0.75):
        stress = run(Stiffening((onset,)), np.array([[-2.0], [0.0], [1.0]]))[0]
        assert stress[2, 0] == approx(1 + (1 - onset) ** 2)

"""The logarithmic strain and its pull-back, against SciPy's matrix functions."""

import numpy as np
import pytest
from scipy.linalg import logm
from scipy.spatial.transform import Rotation

import fem_core as fem
from fem_core.contracts.condensation import FORMS
from fem_core.points.logarithmic import Logarithmic

TWICE = np.array([1, 1, 1, 2, 2, 2])
GAPS = [0, 1e-15, 1e-12, 1e-9, 1e-6, 1.2e-5, 1e-4, 0.03, 0.06, 0.5]


def tensor(strain):
    return fem.tensors.to_matrix(strain / TWICE)


def derivative(E, *steps):
    """One ordered term of that of ½ ln(I + 2E) along the steps, from a block triangular matrix."""
    blocks = np.kron(np.eye(len(steps) + 1), np.eye(3) + 2 * E)
    for k, step in enumerate(steps):
        blocks[3 * k : 3 * k + 3, 3 * k + 3 : 3 * k + 6] = 2 * step
    return logm(blocks)[:3, -3:].real / 2


def check(E, components):
    random, size = np.random.default_rng(1), len(components)
    T, D = random.normal(size=size), random.normal(size=(size, size))
    units = [tensor(unit) for unit in np.eye(6)[components]]

    def as_strain(X):
        return (fem.tensors.to_vector(X) * TWICE)[components]

    P = np.column_stack([as_strain(derivative(E, X)) for X in units])
    half = np.array([[T @ as_strain(_even(derivative(E, X, Y))) for X in units] for Y in units])
    found = Logarithmic(as_strain(E)[None], components)
    assert found.strain[0] == pytest.approx(as_strain(derivative(E)), abs=1e-14)
    assert found.stress(T[None])[0] == pytest.approx(T @ P, abs=1e-12)
    assert found.tangent(T[None], D[None])[0] == pytest.approx(
        P.T @ D @ P + half + half.T, abs=1e-9
    )


def _even(X):
    return (X + X.T) / 2


@pytest.mark.parametrize("gap", GAPS)
@pytest.mark.parametrize("third", [-0.3, 0.2, 0.9])
def test_where_two_or_three_principal_strains_meet(gap, third):
    turn = Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix()
    check(turn @ np.diag([0.2, 0.2 + gap, third - gap / 4]) @ turn.T, FORMS["solid"])


@pytest.mark.parametrize("form", FORMS)
def test_each_form(form):
    strain = np.zeros(6)
    strain[FORMS[form]] = np.array([0.3, -0.1, 0.15, 0.2, -0.25, 0.1])[FORMS[form]]
    check(tensor(strain), FORMS[form])


@pytest.mark.parametrize("size", [1e-300, 1e-150, 1e-20, 1e-12])
def test_a_small_strain_keeps_its_digits(size):
    green = size * np.random.default_rng(2).normal(size=(200, 6))
    assert np.abs(Logarithmic(green, FORMS["solid"]).strain - green).max() < 1e-10 * size


@pytest.mark.parametrize(
    ("xx", "words"), [(-0.6, "crushed"), (np.nan, "finite"), (np.inf, "finite")]
)
def test_a_strain_with_no_logarithm_asks_for_a_smaller_step(xx, words):
    with pytest.raises(fem.Cutback, match=words):
        Logarithmic(np.array([[xx, 0, 0, 0.1, 0.1, 0]]), FORMS["solid"])

import numpy as np
import pytest
from pytest import approx

from fem_core import tensors


@pytest.mark.parametrize("size", [1e-200, 1, 1e200])
def test_principal_values_and_directions_agree_with_lapack(size):
    random = np.random.default_rng(0)
    stress = random.standard_normal((500, 6)) * (random.random((500, 6)) < 0.6)
    stress[:50] = stress[:50].round() + np.repeat([1e6, 0], 3)
    matrix = tensors.to_matrix(stress)
    values = tensors.principal_values(size * stress) / size
    assert values == approx(np.linalg.eigvalsh(matrix)[:, ::-1], rel=1e-14, abs=1e-14)
    V = np.stack([tensors.principal_direction(size * stress, rank) for rank in range(3)], axis=2)
    assert np.abs(V.swapaxes(1, 2) @ V - np.eye(3)).max() < 1e-14
    assert np.abs(matrix @ V - V * values[:, None]).max() < 1e-9
    assert (V.max(axis=1) >= -V.min(axis=1)).all()

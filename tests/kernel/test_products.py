"""The threaded products, against SciPy's."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from fem_core.assembling.products import diagonal, product

RANDOM = np.random.default_rng(0)
SIZE = 9000


@pytest.fixture(scope="module")
def matrix():
    """Large enough for the kernels, with rows of any length. Some are empty."""
    rows = np.repeat(np.arange(SIZE), RANDOM.integers(0, 120, SIZE))
    columns = (rows + RANDOM.integers(-150, 150, len(rows))) % SIZE
    return sparse.csr_array((RANDOM.standard_normal(len(rows)), (rows, columns)), (SIZE, SIZE))


@pytest.mark.parametrize("width", [(), (1,), (3,), (4,), (5,), (17,)])
def test_a_product_with_any_number_of_columns(matrix, width):
    x = np.asfortranarray(RANDOM.standard_normal((SIZE, *width)))
    assert np.abs(product(matrix, x) - matrix @ x).max() == approx(0, abs=1e-12)


def test_a_diagonal_with_gaps(matrix):
    assert np.array_equal(diagonal(matrix), matrix.diagonal())
